"""Watches a run, and turns what it saw into costs and ratios."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from .problem import Array, Problem

# The first two are counted until a problem is solved, and the others until the run ends.
Unit = Literal["evaluations", "rounds", "evaluations in all", "rounds in all"]

# No problem is ever negative, so a run that has come this far, as a fraction of f(x0), cannot
# move the threshold of the tightest tolerance by more than 0.1%. Ending it saves much time.
FINISHED = 1e-8


def budget(problem: Problem) -> int:
    return problem.gradients * (problem.n + 1)


def many_workers(problem: Problem) -> int:
    return 2 * problem.n + 1


@dataclass(frozen=True)
class Conditions:
    """What a solver is told of the function, and how long it may go on."""

    digits: int | None = None
    noise: float = 0.0  # the half-width of a uniform relative error
    gradient: bool = False
    to_the_end: bool = False  # the run is not ended for it when f comes near zero

    @property
    def relative_error(self) -> float:
        return self.noise + (5 * 10.0**-self.digits if self.digits else math.ulp(1))


class Improvement(NamedTuple):
    evaluations: int
    rounds: int
    f: float


@dataclass
class Trace:
    """Each new lowest true value of a run, with what it had cost by then."""

    improvements: list[Improvement] = field(default_factory=list)
    best_x: list[float] = field(default_factory=list)
    evaluations: int = 0
    rounds: int = 0

    @property
    def lowest(self) -> float:
        return self.improvements[-1].f if self.improvements else math.inf

    def cost(self, threshold: float, unit: Unit) -> float:
        """Returns infinity if the run never reached the threshold."""
        if unit.endswith("in all"):
            spent = self.rounds if unit == "rounds in all" else self.evaluations
            return spent if self.lowest <= threshold else math.inf
        reached = (getattr(step, unit) for step in self.improvements if step.f <= threshold)
        return next(reached, math.inf)


class Finished(Exception):
    """Ends a run from inside its function."""


class Recorder:
    """The function as a solver sees it. Each call is one batch. The run is ended at `goal`."""

    def __init__(self, problem: Problem, conditions: Conditions, goal: float = -math.inf) -> None:
        self.problem = problem
        self.conditions = conditions
        self.trace = Trace()
        self._rounds = 0
        self._random = problem.random("noise")
        near_zero = FINISHED * problem.value(problem.x0)
        self._low_enough = goal if conditions.to_the_end else max(goal, near_zero)

    def batch(self, points: Sequence[Array] | Array) -> Array:
        self._rounds += math.ceil(len(points) / many_workers(self.problem))
        return np.array([self._observed(self._record(x)) for x in points])

    def value(self, x: Array) -> float:
        self._rounds += 1
        return self._observed(self._record(x))

    def _record(self, x: Array) -> float:
        if self.trace.evaluations >= budget(self.problem) or self.trace.lowest <= self._low_enough:
            raise Finished
        bounds = self.problem.bounds
        if bounds is not None and ((x < bounds[:, 0]) | (x > bounds[:, 1])).any():
            raise ValueError(f"the point {x} is outside the bounds")
        self.trace.evaluations += 1
        self.trace.rounds = self._rounds
        f = self.problem.value(x)
        if f < self.trace.lowest:
            self.trace.improvements.append(Improvement(self.trace.evaluations, self._rounds, f))
            self.trace.best_x = x.tolist()
        return f

    def _observed(self, f: float) -> float:
        noise, digits = self.conditions.noise, self.conditions.digits
        if noise:
            f *= 1 + self._random.uniform(-noise, noise)
        if digits:
            f = float(f"{f:.{digits}g}")
        return f if math.isfinite(f) else math.inf


def threshold(f0: float, traces: Iterable[Trace], tolerance: float) -> float:
    """Returns the value at or below which a problem is solved (Moré and Wild's test)."""
    lowest = min(f0, *(trace.lowest for trace in traces))
    return lowest + tolerance * (f0 - lowest)


class Comparison(NamedTuple):
    ratio: float  # NaN if no problem was solved by both
    solved: int
    solved_by_peer: int


def compare(costs: Sequence[tuple[float, float]]) -> Comparison:
    """Takes our cost and the peer's for each problem, with infinity for a failure."""
    ratios = [ours / theirs for ours, theirs in costs if max(ours, theirs) < math.inf]
    return Comparison(
        statistics.geometric_mean(ratios) if ratios else math.nan,
        sum(ours < math.inf for ours, _ in costs),
        sum(theirs < math.inf for _, theirs in costs),
    )
