"""Runs Secant and a row's peers on one problem."""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import secant
from bench.compare.cache import remembered
from bench.compare.counting import Trace
from bench.compare.problem import Array

from .counting import Conditions, Recorder, budget, many_workers
from .judge import Verdict, judge
from .peers import Peer, scipy_constraints
from .problem import Problem
from .rows import Row

VERSIONS = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "optiprofiler"))
# Raise this when a change to a driver or to the counting alters the traces.
_REVISION = 1


@dataclass(frozen=True)
class Outcome:
    """The costs of solving one problem, which are infinite for a failure."""

    problem: Problem
    cost: float
    peer_costs: dict[Peer, float]
    ending: str  # how Secant's run ended
    verdict: Verdict


def measure(row: Row, problem: Problem, cache: Path) -> Outcome:
    solved = row.conditions.threshold(problem)
    peer_costs = {
        peer: peer_trace(peer, problem, row.conditions, cache).cost(solved, row.unit)
        for peer in row.peers
    }
    trace, ending, verdict = _run_secant(row, problem)
    return Outcome(problem, trace.cost(solved, row.unit), peer_costs, ending, verdict)


def peer_trace(peer: Peer, problem: Problem, conditions: Conditions, cache: Path) -> Trace:
    facts = (
        (_REVISION, VERSIONS, peer.driver.__name__, peer.settings),
        (problem.name, problem.x0.tolist(), problem.best, f"{problem.gap:.6g}"),
        (conditions, budget(problem)),
    )
    return remembered(cache, facts, lambda: peer.run(problem, conditions))


def _run_secant(row: Row, problem: Problem) -> tuple[Trace, str, Verdict]:
    recorder = Recorder(problem, row.conditions, to_the_end=True)

    def values(points: Array) -> Array:
        return recorder.batch(points)[:, 0]

    try:
        result = secant.minimize(
            values,
            problem.x0,
            bounds=list(zip(problem.bounds.lower, problem.bounds.upper, strict=True)),
            constraints=scipy_constraints(problem, recorder.outputs),
            max_evaluations=budget(problem),
            parallelism=many_workers(problem) if row.unit == "rounds" else 1,
            vectorized=True,  # This shows the recorder each round whole.
            progress=False,
        )
    except (secant.ServerError, ValueError) as error:
        return Trace(), str(error), Verdict.ERROR
    ending = f"{result.status} after {recorder.trace.evaluations}"
    return recorder.trace, ending, judge(problem, row.conditions, result.x, result.status)
