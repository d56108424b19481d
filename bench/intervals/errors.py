"""Scores the standard errors of likelihoods."""

from collections.abc import Callable, Sequence

import numpy as np

import secant

from ..compare.problem import Array
from . import exact
from .ends import RIGHT, Counted, migrad, percent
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


def _worst(errors: Array | None, truth: Array) -> float:
    return float(np.nan_to_num(abs(np.array(errors, float) / truth - 1).max(), nan=np.inf))


def _secant(problem: Problem, condition: str, truth: Array) -> tuple[float, int]:
    plain, result = (
        secant.minimize(_spoiled(problem, condition), problem.start, progress=False, likelihood=on)
        for on in (False, True)
    )
    return _worst(result.stderr, truth), result.nfev - plain.nfev


def _hesse(problem: Problem, condition: str, truth: Array) -> tuple[float, int]:
    """The better of two runs counts: one is told the precision of f, which Secant has to find."""
    runs = []
    for precision in (None, CONDITIONS[condition][1] / abs(problem.function(problem.start))):
        counted = Counted(_spoiled(problem, condition))
        minuit = migrad(counted, problem, precision or None)
        counted.calls = 0
        runs.append((_worst(np.array(minuit.hesse().errors), truth), counted.calls))
    return min(runs)


def line(condition: str, problems: Sequence[Problem]) -> list[str]:
    """A problem is right if all of its errors are."""
    truths = [exact.likelihood_errors(p.function, p.start)[1] for p in problems]
    columns = []
    for solver in (_secant, _hesse):
        runs = [solver(p, condition, truth) for p, truth in zip(problems, truths, strict=True)]
        worst, costs = np.transpose(runs)
        columns.append([str(np.sum(worst <= RIGHT)), percent(worst.max()), f"{costs.mean():.0f}"])
    return [condition, *(cell for pair in zip(*columns, strict=True) for cell in pair)]
