"""A function in a box, and a recorder that holds every solver to the same budget."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..compare.counting import Finished, Improvement, Trace
from ..compare.problem import Array


@dataclass(frozen=True)
class Task:
    """The function gives a value, or if `fit` the residuals of a fit in logarithms."""

    name: str
    function: Callable[[Array], Array | float]
    lower: Array
    upper: Array
    budget: int
    # A run is ended for it at this value, or sum of squares.
    low_enough: float
    fit: bool = False

    @property
    def seed(self) -> int:
        return zlib.crc32(self.name.encode()) >> 1

    def starts(self) -> Callable[[], Array]:
        """Every solver gets the same series."""
        random = np.random.default_rng(self.seed)
        if self.fit:
            return lambda: np.exp(random.uniform(np.log(self.lower), np.log(self.upper)))
        return lambda: random.uniform(self.lower, self.upper)


class Recorder:
    """A batch takes as many rounds as the workers need for it."""

    def __init__(self, task: Task, workers: int = 1) -> None:
        self.task, self.workers = task, workers
        self.trace = Trace()
        self.rounds = 0

    @property
    def left(self) -> int:
        return self.task.budget - self.trace.evaluations

    def batch(self, points: Array) -> Array:
        self.rounds += math.ceil(len(points) / self.workers)
        return np.array([self._record(x) for x in points])

    def value(self, x: Array) -> float:
        self.rounds += 1
        return float(self._record(x))

    def _record(self, x: Array) -> Array | float:
        if self.left <= 0 or self.trace.lowest <= self.task.low_enough:
            raise Finished
        self.trace.evaluations += 1
        output = self.task.function(x)
        f = float(np.sum(np.square(output)) if self.task.fit else output)
        if f < self.trace.lowest:
            self.trace.improvements.append(Improvement(self.trace.evaluations, self.rounds, f))
        return output
