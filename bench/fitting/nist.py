"""NIST's Statistical Reference Datasets for nonlinear regression, read from a folder."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy import arctan, cos, exp, pi, sin
from numpy.typing import NDArray

Array = NDArray[np.float64]
Model = Callable[..., Any]


def _rational(degree: int) -> Model:
    polynomial = np.polynomial.polynomial.polyval
    return lambda b, x: polynomial(x, b[: degree + 1]) / polynomial(x, [1, *b[degree + 1 :]])


def _saturation(b: Array, x: Array) -> Any:
    return b[0] * (1 - exp(-b[1] * x))


def _chwirut(b: Array, x: Array) -> Any:
    return exp(-b[0] * x) / (b[1] + b[2] * x)


def _lanczos(b: Array, x: Array) -> Any:
    return sum(b[k] * exp(-b[k + 1] * x) for k in (0, 2, 4))


def _gauss(b: Array, x: Array) -> Any:
    peaks = sum(b[k] * exp(-((x - b[k + 1]) ** 2) / b[k + 2] ** 2) for k in (2, 5))
    return b[0] * exp(-b[1] * x) + peaks


def _enso(b: Array, x: Array) -> Any:
    cycles = ((12, b[1], b[2]), b[3:6], b[6:9])
    return b[0] + sum(c * cos(2 * pi * x / t) + s * sin(2 * pi * x / t) for t, c, s in cycles)


MODELS: dict[str, Model] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD": _saturation,
    "Chwirut1": _chwirut,
    "Chwirut2": _chwirut,
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _enso,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1": _gauss,
    "Gauss2": _gauss,
    "Gauss3": _gauss,
    "Hahn1": _rational(3),
    "Kirby2": _rational(2),
    "Lanczos1": _lanczos,
    "Lanczos2": _lanczos,
    "Lanczos3": _lanczos,
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1a": _saturation,
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x1, x2: b[0] - b[1] * x1 * exp(-b[2] * x2),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
    "Thurber": _rational(3),
}


@dataclass(frozen=True)
class Certified:
    """One data set from one of its two starts."""

    name: str
    residuals: Callable[[Array], Array]
    start: Array
    parameters: Array
    deviations: Array


def load(folder: Path) -> list[Certified]:
    return [run for name in MODELS for run in _read(folder / f"{name}.dat")]


def _read(path: Path) -> list[Certified]:
    text = path.read_text()
    table = np.loadtxt(re.findall(r"^ *b\d+ *=(.*)$", text, re.MULTILINE))
    y, *predictors = np.loadtxt(text.rpartition("Data:")[2].splitlines()[1:]).T
    if path.stem == "Nelson":  # Its model is for log y.
        y = np.log(y)

    def residuals(b: Array) -> Array:
        return np.asarray(MODELS[path.stem](b, *predictors) - y)

    return [
        Certified(f"{path.stem} {k + 1}", residuals, table[:, k], table[:, 2], table[:, 3])
        for k in (0, 1)
    ]


def correct_digits(found: Array, certified: Array) -> float:
    """The log relative error of the worst entry, from 0 to the 11 digits that are certified."""
    error = float(np.max(np.abs(found / certified - 1)))
    return -float(np.log10(max(error, 1e-11))) if error < 1 else 0.0
