"""Scores the answers on NIST's certified fits."""

import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize

import secant

from ..compare.problem import Array
from . import nist
from .recorder import Fit, Recorder, Residuals

_SOLVED_DIGITS, _ERROR_DIGITS = 4, 3
_TIGHT: dict[str, Any] = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "max_nfev": 10_000}


def _secant(residuals: Residuals, x0: Array, **settings: Any) -> tuple[Array, Array]:
    fit = secant.least_squares(residuals, x0, progress=False, **settings)
    return fit.x, fit.stderr


def _scipy(residuals: Residuals, x0: Array, **settings: Any) -> tuple[Array, Array]:
    """The standard errors come from its last Jacobian, as `curve_fit` has them."""
    fit = optimize.least_squares(residuals, x0, **settings)
    _, singular, rows = np.linalg.svd(fit.jac, full_matrices=False)
    variance = 2 * fit.cost / (fit.fun.size - x0.size)
    return fit.x, np.sqrt(variance) * np.linalg.norm(rows.T / singular, axis=1)


def _solvers(method: str) -> dict[str, Callable[[Residuals, Array], tuple[Array, Array]]]:
    return {
        "Secant": partial(_secant, method=method),
        "SciPy lm": partial(_scipy, method="lm"),
        "SciPy trf": partial(_scipy, method="trf"),
        "Secant, tol=0": partial(_secant, method=method, tol=0),
        "SciPy lm, tight": partial(_scipy, method="lm", jac="3-point", **_TIGHT),
        "SciPy trf, tight": partial(_scipy, method="trf", jac="3-point", **_TIGHT),
    }


def table(folder: Path, method: str) -> list[list[str]]:
    runs = nist.load(folder)
    title = f"NIST, {len(runs)} runs"
    lines = [[title, "Solved", "Mean LRE", "Errors to 3 digits", "Evaluations", "Median"]]
    for name, solver in _solvers(method).items():
        digits, error_digits, evaluations = [], [], []
        for run in runs:
            recorder = Recorder(Fit(run.name, run.residuals, run.start, budget=10**9))
            x, errors = solver(recorder.one, run.start)
            digits.append(nist.correct_digits(x, run.parameters))
            error_digits.append(nist.correct_digits(errors, run.deviations))
            evaluations.append(recorder.trace.evaluations)
        lines.append(
            [
                name,
                str(sum(d > _SOLVED_DIGITS for d in digits)),
                f"{statistics.mean(digits):.1f}",
                str(sum(d >= _ERROR_DIGITS for d in error_digits)),
                str(sum(evaluations)),
                f"{statistics.median(evaluations):.0f}",
            ]
        )
    return lines
