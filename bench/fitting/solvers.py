"""The solvers, behind one signature, and the function as they see it."""

import math
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import dfols
import numpy as np
from scipy import optimize

import secant

from ..compare.counting import Finished, Improvement, Trace
from ..compare.problem import Array

Residuals = Callable[[Array], Array]


@dataclass
class Recorder:
    """Counts evaluations and rounds, and notes each new lowest true sum of squares."""

    residuals: Residuals
    budget: int
    workers: int = 1
    digits: int | None = None
    low_enough: float = -math.inf

    def __post_init__(self) -> None:
        self.trace, self.evaluations, self.rounds = Trace(), 0, 0

    def batch(self, points: Iterable[Array]) -> list[Array]:
        answers = []
        for k, x in enumerate(points):
            if self.evaluations >= self.budget or self.trace.lowest <= self.low_enough:
                raise Finished
            self.evaluations += 1
            self.rounds += k % self.workers == 0
            r = self.residuals(x)
            if (f := float(r @ r)) < self.trace.lowest:
                self.trace.improvements.append(Improvement(self.evaluations, self.rounds, f))
            answers.append(
                np.array([float(f"{v:.{self.digits}g}") for v in r]) if self.digits else r
            )
        return answers

    def one(self, x: Array) -> Array:
        return self.batch([x])[0]


def run_secant(recorder: Recorder, x0: Array) -> None:
    secant.least_squares(
        recorder.batch, x0, parallelism=recorder.workers, vectorized=True, progress=False
    )


def run_scipy(method: str, recorder: Recorder, x0: Array) -> None:
    """Its tolerances are all but off, and its interval suits the digits printed."""
    interval = math.sqrt(10.0**-recorder.digits) if recorder.digits else None

    def jacobian(x: Array) -> Array:
        # SciPy's own relative interval vanishes where x does.
        assert interval
        h = interval * np.maximum(abs(x), np.where(x0 == 0, 1, abs(x0)))
        return np.array((np.array(recorder.batch(x + np.diag(h))) - seen[x.tobytes()]).T / h)

    def remembered(x: Array) -> Array:
        seen[x.tobytes()] = recorder.one(x)
        return seen[x.tobytes()]

    seen: dict[bytes, Array] = {}
    optimize.least_squares(
        remembered,
        x0,
        jacobian if interval else "2-point",
        method=method,
        ftol=1e-15,
        xtol=1e-15,
        gtol=1e-15,
        max_nfev=recorder.budget,
        workers=lambda _, points: recorder.batch(points),
    )


def run_dfols(recorder: Recorder, x0: Array) -> None:
    dfols.solve(recorder.one, x0, maxfun=recorder.budget, rhoend=1e-12, do_logging=False)


def trace_of(solver: Callable[[Recorder, Array], Any], recorder: Recorder, x0: Array) -> Trace:
    with suppress(Finished), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solver(recorder, x0.copy())
    return recorder.trace
