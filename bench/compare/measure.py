"""Runs Secant and a row's peers on one problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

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
    Unit,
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
class Race:
    """How one problem is run in one row."""

    tolerance: float
    peers: Sequence[Peer]
    peers_to_the_end: Sequence[Peer] = ()


# Secant's cost and each peer's, which are infinite for a failure.
Costs = Mapping[Peer, tuple[float, float]]


@dataclass(frozen=True)
class Outcome:
    problem: Problem
    cost: float
    first_hit: Costs
    until_the_end: Costs
    ending: str  # how Secant's run ended


# The outcomes by row, and then by the name of the set.
Results = dict[Row, dict[str, list[Outcome]]]


def against(peer: Peer, costs: Sequence[Costs]) -> Comparison:
    return compare([by_peer[peer] for by_peer in costs if peer in by_peer])


def measure(row: Row, problem: Problem, race: Race, cache: Cache) -> Outcome:
    references = [cache.trace(peer, problem, Conditions()) for peer in _REFERENCES]
    if row.boxed:
        problem = boxed(problem, np.array(min(references, key=lambda t: t.lowest).best_x))
        references = []
    whole = replace(row.conditions, to_the_end=True)
    workers = many_workers(problem) if row.unit == "rounds" else 1
    conditions = whole if race.peers_to_the_end else row.conditions
    ours, ending = cache.ours(_run_secant, problem, conditions, workers)

    def goal(*traces: Trace) -> float:
        return threshold(problem.value(problem.x0), [*references, *traces], race.tolerance)

    slow = [peer for peer in race.peers if problem.n > peer.slow_above]
    traces = {p: cache.trace(p, problem, row.conditions) for p in race.peers if p not in slow}
    ends = {p: cache.trace(p.at_default_stop(), problem, whole) for p in race.peers_to_the_end}
    for peer in slow:
        # The goal leaves Secant out at first, so that the trace outlives a change to Secant.
        theirs, everyones = goal(*traces.values()), goal(ours, *traces.values(), *ends.values())
        trace = cache.trace(peer, problem, row.conditions, theirs)
        if everyones < trace.lowest <= theirs:
            trace = cache.trace(peer, problem, row.conditions, everyones)
        traces[peer] = trace
    solved = goal(ours, *traces.values(), *ends.values())

    def costs(by_peer: Mapping[Peer, Trace], unit: Unit) -> Costs:
        return {p: (ours.cost(solved, unit), t.cost(solved, unit)) for p, t in by_peer.items()}

    in_all: Unit = "rounds in all" if row.unit == "rounds" else "evaluations in all"
    cost = ours.cost(solved, row.unit)
    return Outcome(problem, cost, costs(traces, row.unit), costs(ends, in_all), ending)


def _run_secant(problem: Problem, conditions: Conditions, workers: int) -> tuple[Trace, str]:
    recorder = Recorder(problem, conditions)

    def gradients(points: Array) -> Array:
        return np.array([problem.gradient(x) for x in points])

    try:
        ending = secant.minimize(
            recorder.batch,
            problem.x0,
            jac=gradients if conditions.gradient else None,
            bounds=problem.bounds,
            max_evaluations=budget(problem),
            parallelism=workers,
            vectorized=True,  # This shows the recorder each round whole.
            progress=False,
        ).status
    except Finished:
        ending = "near zero"
    except (secant.ServerError, ValueError) as error:
        return Trace(), f"{ERROR}: {error}"
    return recorder.trace, ending
