"""A fit, and the function as a solver sees it."""

import math
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..compare.counting import Conditions, Finished, Improvement, Trace
from ..compare.problem import Array

Residuals = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Fit:
    name: str
    residuals: Residuals
    x0: Array
    budget: int
    bounds: tuple[Array, Array] | None = None
    # What a careful user would tell a peer: each variable's size, and the simulator's accuracy.
    sizes: Array | None = None
    relative_error: float = 0.0

    def sum_of_squares(self, x: Array) -> float:
        r = self.residuals(x)
        return float(r @ r)


class Recorder:
    """Counts evaluations and rounds, and notes each new lowest true sum of squares."""

    def __init__(
        self,
        fit: Fit,
        conditions: Conditions | None = None,
        workers: int = 1,
        low_enough: float = -math.inf,
    ) -> None:
        self.fit = fit
        self.conditions = conditions or Conditions()
        self.workers = workers
        self.low_enough = low_enough
        self.trace = Trace()
        self._rounds = 0
        self._random = np.random.default_rng(zlib.crc32(fit.name.encode()))

    def batch(self, points: Iterable[Array]) -> list[Array]:
        answers, trace = [], self.trace
        for k, x in enumerate(points):
            if trace.evaluations >= self.fit.budget or trace.lowest <= self.low_enough:
                raise Finished
            trace.evaluations += 1
            self._rounds += k % self.workers == 0
            r = self.fit.residuals(x)
            if (f := float(r @ r)) < trace.lowest:
                trace.improvements.append(Improvement(trace.evaluations, self._rounds, f))
            answers.append(self._observed(r))
        return answers

    def one(self, x: Array) -> Array:
        return self.batch([x])[0]

    def _observed(self, r: Array) -> Array:
        noise, digits = self.conditions.noise, self.conditions.digits
        if noise:
            r = r * (1 + self._random.uniform(-noise, noise, r.size))
        return np.array([float(f"{v:.{digits}g}") for v in r]) if digits else r
