"""Runs Secant and a row's peers on one problem."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import secant

from . import peers
from .cache import Cache
from .counting import (
    Comparison,
    Conditions,
    Finished,
    Recorder,
    Trace,
    budget,
    compare,
    many_workers,
    threshold,
)
from .peers import Peer
from .problem import Array, Problem, boxed
from .rows import Row

# What these reach on the exact function counts in every row without bounds. Otherwise a problem
# on which noise stopped everyone early would count as solved.
_REFERENCES = (peers.BFGS, peers.LBFGSB, peers.NEWUOA)
ERROR = "error"


@dataclass(frozen=True)
class Outcome:
    """The costs of solving one problem, which are infinite for a failure."""

    problem: Problem
    cost: float
    peer_costs: dict[Peer, float]
    ending: str  # how Secant's run ended


# The outcomes by row, and then by the name of the set.
Results = dict[Row, dict[str, list[Outcome]]]


def against(peer: Peer, outcomes: Sequence[Outcome]) -> Comparison:
    return compare([(o.cost, o.peer_costs[peer]) for o in outcomes if peer in o.peer_costs])


def measure(row: Row, problem: Problem, tolerance: float, cache: Cache) -> Outcome:
    references = [cache.trace(peer, problem, Conditions()) for peer in _REFERENCES]
    if row.boxed:
        problem = boxed(problem, np.array(min(references, key=lambda t: t.lowest).best_x))
        references = []
    traces = {
        peer: cache.trace(peer, problem, row.conditions)
        for peer in row.targets
        if problem.n <= peer.largest_n
    }
    ours, ending = _run_secant(row, problem)
    solved = threshold(problem.value(problem.x0), [ours, *traces.values(), *references], tolerance)
    peer_costs = {peer: trace.cost(solved, row.unit) for peer, trace in traces.items()}
    return Outcome(problem, ours.cost(solved, row.unit), peer_costs, ending)


def _run_secant(row: Row, problem: Problem) -> tuple[Trace, str]:
    recorder = Recorder(problem, row.conditions)

    def gradients(points: Array) -> Array:
        return np.array([problem.gradient(x) for x in points])

    try:
        ending = secant.minimize(
            recorder.batch,
            problem.x0,
            jac=gradients if row.conditions.gradient else None,
            bounds=problem.bounds,
            max_evaluations=budget(problem),
            parallelism=many_workers(problem) if row.unit == "rounds" else 1,
            vectorized=True,  # This shows the recorder each round whole.
            progress=False,
        ).status
    except Finished:
        ending = "near zero"
    except (secant.ServerError, ValueError) as error:
        return Trace(), f"{ERROR}: {error}"
    return recorder.trace, ending
