"""Intervals and errors that spare no evaluations, from SciPy and exact derivatives."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, stats

from ..compare.problem import Array
from .problems import Function

LEVEL = 0.95
_TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}
# A profile is followed in steps of this share of a standard error, or of the distance so far.
_STEP = 0.1
# It is open if it has not closed at this many standard errors.
_FAR = 1e4

# It takes a start, the variable to hold and its value, and returns the least point and f there.
Held = Callable[[Array, int, float], tuple[Array, float]]


def derivative(function: Function, x: Array) -> Array:
    """By complex steps, which lose no digits."""
    steps = 1e-30 * np.where(x == 0, 1, abs(x))
    changes = [np.imag(function(x + 1j * row)) for row in np.diag(steps)]
    return np.asarray(np.transpose(changes) / steps)


def fit_intervals(residuals: Function, start: Array) -> tuple[Array, Array]:
    """Returns the fit, and the ends from the F test."""

    def fit(function: Function, x0: Array) -> Any:
        jacobian = lambda x: derivative(function, x)  # noqa: E731
        return optimize.least_squares(function, x0, jacobian, method="lm", x_scale="jac", **_TIGHT)

    def held(x: Array, j: int, value: float) -> tuple[Array, float]:
        rest = fit(lambda y: residuals(np.insert(y, j, value)), np.delete(x, j))
        return np.insert(rest.x, j, value), rest.cost

    best = fit(residuals, start)
    freedom = best.fun.size - start.size
    variance, norms = 2 * best.cost / freedom, np.linalg.norm(best.jac, axis=0)
    errors = np.sqrt(variance) * np.linalg.norm(np.linalg.pinv(best.jac / norms), axis=1) / norms
    level = best.cost + variance * stats.f.ppf(LEVEL, 1, freedom) / 2
    return best.x, _ends(held, best.x, errors, level)


def likelihood_errors(f: Function, start: Array) -> tuple[Array, Array]:
    """Returns the minimum, and the standard errors there."""
    x = _newton(f, start)
    return x, np.sqrt(np.diag(np.linalg.inv(_hessian(f, x))))


def likelihood_intervals(f: Function, start: Array) -> tuple[Array, Array]:
    def held(x: Array, j: int, value: float) -> tuple[Array, float]:
        x = np.insert(_newton(lambda y: f(np.insert(y, j, value)), np.delete(x, j)), j, value)
        return x, f(x)

    x, errors = likelihood_errors(f, start)
    return x, _ends(held, x, errors, f(x) + stats.chi2.ppf(LEVEL, 1) / 2)


def _hessian(f: Function, x: Array) -> Array:
    steps = 1e-7 * abs(x)
    rows = np.array([derivative(f, x + h) - derivative(f, x - h) for h in np.diag(steps)])
    return np.asarray((rows / steps[:, None] + rows.T / steps) / 4)


def _newton(f: Function, x: Array) -> Array:
    for _ in range(100):
        gradient, hessian = derivative(f, x), _hessian(f, x)
        units = abs(np.diag(hessian)) ** -0.5
        values, vectors = np.linalg.eigh(hessian * np.outer(units, units))
        step = -units * (vectors @ (vectors.T @ (units * gradient) / abs(values)))
        if -gradient @ step < 1e-10:
            return np.asarray(x + step)
        while not f(x + step) <= f(x):
            step /= 2
        x = x + step
    raise ArithmeticError("Newton's method did not converge")


def _ends(held: Held, x: Array, errors: Array, level: float) -> Array:
    sides = [[_end(held, x, j, s * e, level) for s in (-1, 1)] for j, e in enumerate(errors)]
    return np.array(sides)


def _end(held: Held, x: Array, j: int, error: float, level: float) -> float:
    """Each fit starts from the last, and a step that changes f by much is halved."""
    centre, lowest = x[j], held(x, j, x[j])[1]
    f, distance, share = lowest, 0.0, _STEP
    while distance < _FAR:
        ahead = distance + share * max(1, distance)
        point, value = held(x, j, centre + ahead * error)
        if not abs(value - f) < (level - lowest) / 4 and share > _STEP**5:
            share /= 2
        elif value > level:
            break
        else:
            x, f, distance, share = point, value, ahead, min(2 * share, _STEP)
    else:
        return float(np.copysign(np.inf, error))
    root = optimize.brentq(
        lambda t: held(x, j, centre + t * error)[1] - level, distance, ahead, rtol=1e-7
    )
    return float(centre + root * error)
