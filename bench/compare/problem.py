"""A test problem, and the copies made of it."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Problem:
    """A function that is never negative, with its exact gradient and its start."""

    name: str
    value: Callable[[Array], float]
    gradient: Callable[[Array], Array]
    x0: Array
    bounds: Array | None = None  # a row of (lower, upper) for each variable
    gradients: int = 200  # the budget, in units of n + 1 evaluations

    @property
    def n(self) -> int:
        return self.x0.size

    def random(self, purpose: str) -> np.random.Generator:
        """Returns a generator that depends on the problem's name and the purpose alone."""
        return np.random.default_rng(zlib.crc32(f"{self.name} {purpose}".encode()))


def shifted(problem: Problem) -> Problem:
    """Moves the origin, so that the size of the start says little about the scales."""
    offset = problem.random("shift").uniform(-10, 10, problem.n) * np.maximum(1, abs(problem.x0))
    return _substituted(problem, "shifted", np.eye(problem.n), -offset)


def rotated(problem: Problem) -> Problem:
    """Turns the axes, so that no variable can be minimised on its own."""
    q, r = np.linalg.qr(problem.random("rotation").standard_normal((problem.n, problem.n)))
    return _substituted(problem, "rotated", q * np.sign(np.diag(r)), np.zeros(problem.n))


def rescaled(problem: Problem) -> Problem:
    """Changes each variable's unit by a factor of up to 100 either way."""
    units = 10 ** problem.random("units").uniform(-2, 2, problem.n)
    return _substituted(problem, "rescaled", np.diag(units), np.zeros(problem.n))


def boxed(problem: Problem, minimizer: Array) -> Problem:
    """Adds a box that holds the start, and cuts off `minimizer` in a third of the variables."""
    random, x0 = problem.random("box"), problem.x0
    travel = minimizer - x0
    size = np.maximum(abs(travel), 0.1 * np.maximum(1, abs(x0)))
    lower = np.minimum(x0, minimizer) - size * random.uniform(1, 3, problem.n)
    upper = np.maximum(x0, minimizer) + size * random.uniform(1, 3, problem.n)
    moving = np.flatnonzero(abs(travel) > 1e-6 * abs(travel).max())
    for i in random.permutation(moving)[: -(-problem.n // 3)]:
        side = upper if travel[i] > 0 else lower
        side[i] = x0[i] + travel[i] * random.uniform(0.5, 0.9)
    return replace(problem, bounds=np.column_stack([lower, upper]))


def _substituted(problem: Problem, kind: str, matrix: Array, offset: Array) -> Problem:
    """Returns the problem in the variables y, where x = matrix @ y + offset."""
    return Problem(
        f"{problem.name} {kind}",
        lambda y: problem.value(matrix @ y + offset),
        lambda y: matrix.T @ problem.gradient(matrix @ y + offset),
        np.asarray(np.linalg.solve(matrix, problem.x0 - offset), np.float64),
    )
