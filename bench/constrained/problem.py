"""A constrained test problem, and its copy in other units."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bench.compare.problem import Array

# An infeasible start may have any f, even the best. The gap is at least this share of the best
# value, so that six digits of f can still resolve a thousandth of it.
_LEAST_GAP = 0.01


@dataclass(frozen=True, eq=False)
class Limits:
    """What some quantities must lie between, and the unit of each one's violation."""

    lower: Array
    upper: Array
    unit: Array

    def __len__(self) -> int:
        return self.lower.size

    def violation(self, values: Array) -> float:
        beyond = np.maximum(self.lower - values, values - self.upper) / self.unit
        return float(np.nan_to_num(beyond, nan=np.inf).max(initial=0))

    def times(self, factors: Array) -> "Limits":
        return Limits(self.lower * factors, self.upper * factors, self.unit * factors)


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    simulate: Callable[[Array], Array]  # gives f, and then the computed constraints
    x0: Array  # within the bounds
    bounds: Limits
    coefficients: Array  # a row for each linear constraint
    linear: Limits
    computed: Limits
    best: float  # the lowest feasible value known
    odd_units: bool = False

    @property
    def n(self) -> int:
        return self.x0.size

    @cached_property
    def gap(self) -> float:
        start = float(self.simulate(self.x0)[0])
        return max(abs(start - self.best), _LEAST_GAP * abs(self.best)) or 1.0

    def violation(self, x: Array, outputs: Array) -> float:
        return max(
            self.bounds.violation(x),
            self.linear.violation(self.coefficients @ x),
            self.computed.violation(outputs[1:]),
        )


def rescaled(problem: Problem) -> Problem:
    """Changes each variable's unit by up to 100 either way, and each constraint's by up to 1000."""
    random = np.random.default_rng(zlib.crc32(f"{problem.name} units".encode()))
    variables = 10 ** random.uniform(-2, 2, problem.n)
    linear = 10 ** random.uniform(-3, 3, len(problem.linear))
    computed = 10 ** random.uniform(-3, 3, len(problem.computed))
    outputs = np.append(1, computed)
    return replace(
        problem,
        name=f"{problem.name}-r",
        simulate=lambda x: problem.simulate(x / variables) * outputs,
        x0=problem.x0 * variables,
        bounds=problem.bounds.times(variables),
        coefficients=problem.coefficients * np.outer(linear, 1 / variables),
        linear=problem.linear.times(linear),
        computed=problem.computed.times(computed),
        odd_units=True,
    )
