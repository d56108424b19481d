import math

import numpy as np
import pytest

from bench.constrained import hock_schittkowski
from bench.constrained.counting import EXACT, SIX_DIGITS, Recorder
from bench.constrained.designs import DESIGNS
from bench.constrained.judge import Verdict, judge
from bench.constrained.peers import COBYLA, COBYQA, SLSQP, SLSQP_AHEAD
from bench.constrained.problem import rescaled


@pytest.mark.parametrize("problem", DESIGNS, ids=lambda problem: problem.name)
def test_a_design_has_its_published_minimum(problem):
    trace = SLSQP.run(problem, SIX_DIGITS)
    assert trace.lowest == pytest.approx(problem.best, abs=2e-3 * problem.gap)


@pytest.mark.parametrize("peer", [COBYQA, COBYLA, SLSQP, SLSQP_AHEAD], ids=lambda peer: peer.name)
def test_a_peer_stops_at_the_goal(peer):
    problem = rescaled(hock_schittkowski.load(22))
    trace = peer.run(problem, EXACT)
    assert trace.cost(EXACT.threshold(problem), "evaluations") == trace.evaluations


def test_only_distinct_points_cost_and_only_feasible_ones_count():
    problem = hock_schittkowski.load(22)  # Its minimum is at (1, 1), on both constraints.
    recorder = Recorder(problem, SIX_DIGITS, to_the_end=True)
    lower_but_infeasible = np.array([1.2345678, 1])
    seen = recorder.batch([problem.x0, lower_but_infeasible, problem.x0])
    assert seen[1, 0] == 0.585886
    assert math.isinf(recorder.trace.lowest)
    recorder.outputs(lower_but_infeasible)
    recorder.outputs(np.ones(2))
    assert recorder.trace.improvements == [(3, 2, 1)]


def test_a_rescaled_copy_has_the_same_violation():
    for problem in DESIGNS:
        copy = rescaled(problem)
        for side in ("lower", "upper"):
            x, y = getattr(problem.bounds, side), getattr(copy.bounds, side)
            violation = problem.violation(x, problem.simulate(x))
            assert copy.violation(y, copy.simulate(y)) == pytest.approx(violation)


@pytest.mark.parametrize(
    ("number", "x", "status", "verdict"),
    [
        (22, [1, 1], "converged", Verdict.SUCCESS),
        (22, [1, 1], "stalled", Verdict.DENIED),
        (22, [1.001, 1], "converged", Verdict.INFEASIBLE),
        (22, [0.9, 1], "converged", Verdict.FALSE),
        (22, [0.9, 1], "stalled", Verdict.FAILURE),
        (44, [3, 0, 4, 0], "converged", Verdict.SUCCESS),  # a local minimum, not the lowest
        (33, [0, 0, 2], "converged", Verdict.FALSE),  # a saddle
    ],
)
def test_verdicts(number, x, status, verdict):
    assert judge(hock_schittkowski.load(number), EXACT, np.array(x, float), status) is verdict
