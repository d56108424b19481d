"""The Moré–Wild and Cartis–Roberts sums of squares, as optimagic implements them."""

import importlib.util
from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType
from typing import Any
from unittest.mock import patch

import numpy as np

from .problem import Array, Problem

Residuals = Callable[[Any], Any]

_COMPLEX_STEP = 1e-100
_LARGEST_CUT = 20


def more_wild() -> list[Problem]:
    # optimagic adds a problem of 100 variables to the paper's 53.
    return [p for p in _load("more_wild") if not p.name.endswith("_medium")]


def cartis_roberts_full() -> list[Problem]:
    return list(_load("cartis_roberts"))


def cartis_roberts() -> list[Problem]:
    """Returns the set at sizes that take minutes, where its own take hours."""
    distinct: dict[tuple[int, float], Problem] = {}
    for problem in map(_cut, _load("cartis_roberts")):
        if problem.n <= _LARGEST_CUT:
            # Some problems differ only in the part that was cut.
            distinct.setdefault((problem.n, problem.value(problem.x0 + 0.1)), problem)
    return list(distinct.values())


def _cut(problem: Problem) -> Problem:
    """Keeps the start's first variables, as many as the function takes up to the limit."""
    for n in range(_LARGEST_CUT, _LARGEST_CUT // 2, -1):
        try:
            problem.value(problem.x0[:n])
        except (IndexError, ValueError):
            continue
        return Problem(f"{problem.name}_{n}", problem.value, problem.gradient, problem.x0[:n])
    return problem


def _load(name: str) -> Iterator[Problem]:
    table = f"{name.upper()}_PROBLEMS"
    real = getattr(_plain_copy(name), table)
    analytic = getattr(_complex_copy(name), table)
    for key, entry in real.items():
        yield Problem(
            key,
            partial(_sum_of_squares, entry["fun"]),
            partial(_gradient, analytic[key]["fun"]),
            np.array(entry["start_x"], np.float64),
        )


def _sum_of_squares(residuals: Residuals, x: Array) -> float:
    r = residuals(x)
    return float(r @ r)


def _gradient(residuals: Residuals, x: Array) -> Array:
    """Takes complex steps, which subtract nothing and so are exact to rounding."""
    stepped = x + 1j * _COMPLEX_STEP * np.eye(x.size)
    return np.array([(r @ r).imag / _COMPLEX_STEP for r in map(residuals, stepped)])


def _plain_copy(name: str) -> ModuleType:
    """Loads one of optimagic's sets afresh. Numba checks no index and takes no complex x."""
    spec = importlib.util.find_spec(f"optimagic.benchmarking.{name}")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    with patch("optimagic.config.IS_NUMBA_INSTALLED", False):
        spec.loader.exec_module(module)
    return module


def _complex_copy(name: str) -> ModuleType:
    """Returns a set whose functions take complex points."""
    module = _plain_copy(name)
    complex_numpy = ModuleType("numpy")
    vars(complex_numpy).update(
        vars(np),
        zeros=lambda shape, dtype=None: np.zeros(shape, complex),
        ones=lambda shape, dtype=None: np.ones(shape, complex),
        empty=lambda shape, dtype=None: np.empty(shape, complex),
        abs=lambda z: z * np.sign(z.real),
    )
    vars(module)["np"] = complex_numpy
    # The Cartis–Roberts set borrows functions from the other.
    for entry in vars(module)[f"{name.upper()}_PROBLEMS"].values():
        function = entry["fun"]
        if not isinstance(function, partial) and function.__module__ != module.__name__:
            entry["fun"] = getattr(_complex_copy("more_wild"), function.__name__)
    return module
