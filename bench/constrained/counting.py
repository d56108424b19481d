"""Watches a run, and counts its distinct points until one reaches the goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bench.compare.counting import Finished, Improvement, Trace
from bench.compare.problem import Array

from .problem import Problem


def budget(problem: Problem) -> int:
    return 150 * (problem.n + 1)


def many_workers(problem: Problem) -> int:
    return 2 * problem.n + 1


@dataclass(frozen=True)
class Conditions:
    """The digits that a solver sees, and the goal, which is judged on the exact values."""

    digits: int | None
    violation: float
    share_of_gap: float

    def threshold(self, problem: Problem) -> float:
        return problem.best + self.share_of_gap * problem.gap


EXACT = Conditions(None, 1e-6, 1e-4)
SIX_DIGITS = Conditions(6, 1e-4, 1e-3)


class Recorder:
    """The simulation as a solver sees it. A point that was asked for before costs nothing.

    The trace holds each new lowest value among the feasible points.
    """

    def __init__(self, problem: Problem, conditions: Conditions, *, to_the_end: bool) -> None:
        self.problem = problem
        self.conditions = conditions
        self.trace = Trace()
        self._to_the_end = to_the_end
        self._rounds = 0
        self._seen: dict[bytes, Array] = {}

    def outputs(self, x: Array) -> Array:
        return np.array(self.batch([x])[0])

    def batch(self, points: Sequence[Array] | Array) -> Array:
        new = {x.tobytes(): x for x in points if x.tobytes() not in self._seen}
        self._rounds += math.ceil(len(new) / many_workers(self.problem))
        for key, x in new.items():
            self._seen[key] = self._observed(self._record(x))
        return np.array([self._seen[x.tobytes()] for x in points])

    def _record(self, x: Array) -> Array:
        problem, trace = self.problem, self.trace
        solved = trace.lowest <= self.conditions.threshold(problem)
        if not self._to_the_end and (solved or trace.evaluations >= budget(problem)):
            raise Finished
        trace.evaluations += 1
        outputs = problem.simulate(x)
        if outputs[0] < trace.lowest and problem.violation(x, outputs) < self.conditions.violation:
            trace.improvements.append(Improvement(trace.evaluations, self._rounds, outputs[0]))
            trace.best_x = x.tolist()
        return outputs

    def _observed(self, outputs: Array) -> Array:
        digits = self.conditions.digits
        return np.array([float(f"{value:.{digits}g}") for value in outputs]) if digits else outputs
