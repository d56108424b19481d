"""Scores the standard errors of likelihoods."""

from collections.abc import Callable, Sequence

import numpy as np

import secant

from ..compare.problem import Array
from . import exact
from .ends import RIGHT, Counted, migrad
from .problems import Function, Problem

HEADING = ["Right", "HESSE", "Worst", "HESSE", "Evaluations", "HESSE"]

# Each spoils a value, given a normal deviate. The number is the error that this leaves in it.
CONDITIONS: dict[str, tuple[Callable[[float, float], float], float]] = {
    "Exact": (lambda f, _: f, 0),
    "Plus 1e9": (lambda f, _: f + 1e9, 0),
    "Three decimals": (lambda f, _: round(f, 3), 5e-4),
    "Noise of 1e-4": (lambda f, deviate: f + 1e-4 * deviate, 1e-4),
}


def _spoiled(problem: Problem, condition: str) -> Function:
    spoil, random = CONDITIONS[condition][0], np.random.default_rng(0)
    return lambda x: spoil(float(problem.function(x)), random.normal())


def _secant(problem: Problem, condition: str) -> tuple[Array, int]:
    plain, result = (
        secant.minimize(_spoiled(problem, condition), problem.start, progress=False, likelihood=on)
        for on in (False, True)
    )
    return np.array(result.stderr, float), result.nfev - plain.nfev


def _hesse(problem: Problem, condition: str) -> tuple[Array, int]:
    """It is told the precision of f, which Secant has to find."""
    counted, error = Counted(_spoiled(problem, condition)), CONDITIONS[condition][1]
    minuit = migrad(counted, problem.start, error / abs(problem.function(problem.start)) or None)
    counted.calls = 0
    return np.array(minuit.hesse().errors), counted.calls


def line(condition: str, problems: Sequence[Problem]) -> list[str]:
    """A problem is right if all of its errors are."""
    truths = [exact.likelihood_errors(p.function, p.start)[1] for p in problems]
    columns = []
    for solver in (_secant, _hesse):
        found, costs = zip(*(solver(p, condition) for p in problems), strict=True)
        shares = [abs(errors / truth - 1).max() for errors, truth in zip(found, truths, strict=True)]
        worst = np.nan_to_num(shares, nan=np.inf)
        columns.append([str(np.sum(worst <= RIGHT)), f"{worst.max():.1%}", f"{np.mean(costs):.0f}"])
    return [condition, *(cell for pair in zip(*columns, strict=True) for cell in pair)]
