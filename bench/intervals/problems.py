"""Fits and likelihoods of seeded data. Each takes complex parameters, for exact derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy import cos, exp, log, pi

from ..compare.problem import Array
from ..fitting import nist

Function = Callable[[Any], Any]


@dataclass(frozen=True)
class Problem:
    """The function gives residuals, or a negative log-likelihood."""

    name: str
    function: Function
    start: Array


# Each has its model, true parameters, abscissae and scatter.
_CURVES: dict[str, tuple[nist.Model, list[float], Array, float]] = {
    "Michaelis-Menten": (lambda b, x: b[0] * x / (b[1] + x), [10, 4], np.linspace(0.3, 5, 14), 0.3),
    "Hill": (
        lambda b, x: b[3] + b[0] / (1 + (b[1] / x) ** b[2]),
        [100, 3e-7, 1.4, 5],
        np.geomspace(1e-8, 4e-6, 16),
        3,
    ),
    "two decays": (
        lambda b, x: b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x),
        [3, 0.5, 5, 2.5],
        np.linspace(0, 6, 40),
        0.06,
    ),
    "absorption": (
        lambda b, x: b[0] * (exp(-b[1] * x) - exp(-b[2] * x)),
        [12, 0.15, 1.2],
        np.geomspace(0.25, 24, 11),
        0.4,
    ),
    "Arrhenius": (lambda b, x: b[0] * exp(-b[1] / x), [2e9, 7e3], np.linspace(300, 340, 12), 0.08),
    "power law": (lambda b, x: b[0] * x ** b[1] + b[2], [2, 0.5, 1], np.linspace(1, 20, 20), 0.15),
    "resonance": (
        lambda b, x: b[0] / (1 + ((x - b[1]) / b[2]) ** 2) + b[3] + b[4] * x,
        [2, 5, 0.8, 1, 0.1],
        np.linspace(0, 10, 50),
        0.3,
    ),
    "ring-down": (
        lambda b, x: b[0] * exp(-b[1] * x) * cos(b[2] * x + b[3]),
        [1, 0.4, 3, 0.5],
        np.linspace(0, 8, 60),
        0.15,
    ),
}


def curves(seeds: int) -> list[Problem]:
    return [_curve(name, seed) for name in _CURVES for seed in range(seeds)]


def _curve(name: str, seed: int) -> Problem:
    model, parameters, x, scatter = _CURVES[name]
    truth = np.array(parameters, float)
    y = model(truth, x) + np.random.default_rng(seed).normal(0, scatter, x.size)
    return Problem(f"{name} {seed}", lambda b: model(b, x) - y, truth)


def certified(folder: Path) -> list[Problem]:
    """They start from the certified answers, so that every solver profiles the same minimum."""
    runs = nist.load(folder)[::2]
    return [Problem(run.name.split()[0], run.residuals, run.parameters) for run in runs]


def likelihoods(seeds: int) -> list[Problem]:
    makers = (_normal, _weibull, _counts, _logistic, _peak, _student)
    problems = []
    for make in makers:
        for seed in range(seeds):
            function, start = make(np.random.default_rng(seed))
            problems.append(Problem(f"{make.__name__[1:]} {seed}", function, np.array(start)))
    return problems


Made = tuple[Function, list[float]]


def _normal(random: np.random.Generator) -> Made:
    """A wavelength in metres."""
    y = random.normal(6.3e-7, 2e-9, 25)
    return lambda b: np.sum(((y - b[0]) / b[1]) ** 2 / 2 + log(b[1])), [6.31e-7, 3e-9]


def _weibull(random: np.random.Generator) -> Made:
    """Cycles to failure."""
    y = 4e6 * random.weibull(1.7, 30)
    return lambda b: np.sum((y / b[0]) ** b[1] - log(b[1] / y) - b[1] * log(y / b[0])), [3e6, 1.5]


def _counts(random: np.random.Generator) -> Made:
    """A trend over calendar years, whose parameters are correlated to 0.99999."""
    year = np.arange(1995.0, 2025)
    y = random.poisson(exp(-58 + 0.03 * year))
    return lambda b: np.sum(exp(b[0] + b[1] * year) - y * (b[0] + b[1] * year)), [-58.2, 0.03]


def _logistic(random: np.random.Generator) -> Made:
    units = np.array([1, 100, 0.01, 1, 10, 1])
    x = np.column_stack([np.ones(200), random.normal(1, 1, (200, 5))]) * units
    truth = np.array([-1, 1, -0.5, 0.3, 0.6, -0.4]) / units
    y = random.random(200) < 1 / (1 + exp(-x @ truth))
    return lambda b: np.sum(log(1 + exp(x @ b)) - y * (x @ b)), list(0.8 * truth)


def _peak(random: np.random.Generator) -> Made:
    """A histogram of a signal on a falling background."""
    x = np.linspace(100, 160, 60)

    def expected(b: Any) -> Any:
        signal = b[0] * exp(-(((x - b[1]) / b[2]) ** 2) / 2) / (b[2] * (2 * pi) ** 0.5)
        return signal + b[3] * exp(-(x - 100) / b[4])

    y = random.poisson(expected([200, 125, 2, 100, 40]))
    return lambda b: np.sum(expected(b) - y * log(expected(b))), [170.0, 124.5, 2.3, 90, 45]


def _student(random: np.random.Generator) -> Made:
    x = np.linspace(0, 10, 40)
    y = 2 + 0.5 * x + 0.3 * random.standard_t(3, 40)

    def function(b: Any) -> Any:
        return np.sum(2 * log(1 + ((y - b[0] - b[1] * x) / b[2]) ** 2 / 3) + log(b[2]))

    return function, [1.8, 0.55, 0.4]
