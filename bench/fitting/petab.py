"""Reads a PEtab problem, an SBML model with its measurements, as a function to be fitted.

Only a part of the format is covered: time courses without pre-equilibration, normal errors of
fixed size, and positive parameters. The formulas are run as Python, so load only what you trust.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import CodeType
from typing import Any

import libsbml
import numpy as np
import roadrunner
import yaml

from ..compare.problem import Array

RELATIVE_TOLERANCE = 1e-8
_ABSOLUTE_TOLERANCE = 1e-12
# A simulation that needs more steps between two measurements has failed.
_MOST_STEPS = 2000
_FUNCTIONS = {"exp": np.exp, "ln": np.log, "log": np.log, "log10": np.log10, "sqrt": np.sqrt}
_TRANSFORMATIONS = {"": "", "lin": "", "log": "log", "log10": "log10"}

_Record = Mapping[str, str]


class Unsupported(ValueError):
    """The problem uses a part of PEtab that is not covered."""


@dataclass(frozen=True)
class _Series:
    """The measurements of one observable under one condition."""

    observable: CodeType
    time_indices: list[int]
    measured: Array
    sigma: Array


@dataclass(frozen=True)
class _Experiment:
    overrides: dict[str, CodeType]
    times: list[float]
    series: list[_Series]


class Model:
    """Noise parameters are held at their nominal values, which makes the fit one of squares."""

    def __init__(self, description: Path) -> None:
        self.name = description.stem
        folder, files = description.parent, yaml.safe_load(description.read_text(encoding="utf-8"))
        parameters = _read(folder / files["parameter_file"])
        paths = {kind: folder / names[0] for kind, names in files["problems"][0].items()}
        observables = {r["observableId"]: r for r in _read(paths["observable_files"])}
        measurements = _read(paths["measurement_files"])

        self._constants = {r["parameterId"]: float(r["nominalValue"]) for r in parameters}
        noise = {n for m in measurements for n in _formula(m, observables, "noise").co_names}
        free = [r for r in parameters if r["estimate"] == "1" and r["parameterId"] not in noise]
        self._free = [r["parameterId"] for r in free]
        self.nominal, self.lower, self.upper = (
            np.array([float(r[column]) for r in free])
            for column in ("nominalValue", "lowerBound", "upperBound")
        )
        if (self.lower <= 0).any():
            raise Unsupported(f"{self.name} has a parameter that need not be positive")

        self._size = len(measurements)
        self._experiments = [
            self._experiment(condition, chosen, observables)
            for condition in _read(paths["condition_files"])
            if (chosen := _under(condition, measurements))
        ]
        self._load_sbml(paths["sbml_files"])

    def residuals(self, parameters: Array) -> Array:
        """They are in standard deviations, and all NaN if the simulation fails."""
        known = self._constants | dict(zip(self._free, parameters.tolist(), strict=True))
        try:
            r = np.concatenate([part for e in self._experiments for part in self._run(e, known)])
        except RuntimeError:
            return np.full(self._size, np.nan)
        return r if np.isfinite(r @ r) else np.full(self._size, np.nan)

    def _experiment(
        self, condition: _Record, measurements: list[_Record], observables: Mapping[str, _Record]
    ) -> _Experiment:
        times = sorted({0.0, *(float(m["time"]) for m in measurements)})
        if times[-1] == np.inf or any(m.get("preequilibrationConditionId") for m in measurements):
            raise Unsupported(f"{self.name} needs a steady state")
        groups = defaultdict(list)
        for m in measurements:
            groups[m["observableId"], m.get("observableParameters")].append(m)
        overrides = {
            name: _compiled(text)
            for name, text in condition.items()
            if name not in ("conditionId", "conditionName")
        }
        series = [self._series(group, times, observables) for group in groups.values()]
        return _Experiment(overrides, times, series)

    def _series(
        self, group: list[_Record], times: list[float], observables: Mapping[str, _Record]
    ) -> _Series:
        observable = observables[group[0]["observableId"]]
        noises = [_formula(m, observables, "noise") for m in group]
        fixed = all(name in self._constants for noise in noises for name in noise.co_names)
        if not fixed or observable.get("noiseDistribution", "") not in ("", "normal"):
            raise Unsupported(f"{self.name} has errors that are not normal, or not of fixed size")
        transformation = _TRANSFORMATIONS[observable.get("observableTransformation", "")]
        measured = np.array([float(m["measurement"]) for m in group])
        return _Series(
            _formula(group[0], observables, "observable", transformation),
            [times.index(float(m["time"])) for m in group],
            _FUNCTIONS[transformation](measured) if transformation else measured,
            np.array([_value(noise, self._constants) for noise in noises]),
        )

    def _load_sbml(self, path: Path) -> None:
        document = libsbml.readSBML(str(path))
        sbml = document.getModel()
        defaults = {p.getId(): p.getValue() for p in sbml.getListOfParameters() if p.getConstant()}
        overridden = {name for e in self._experiments for name in e.overrides}
        given = overridden | self._constants.keys()
        self._constants = defaults | self._constants
        self._initial = {
            a.getSymbol(): _compiled(libsbml.formulaToL3String(a.getMath()))
            for a in sbml.getListOfInitialAssignments()
            if a.getSymbol() not in given
        }

        def selection(name: str) -> str:
            species = sbml.getSpecies(name)
            return f"[{name}]" if species and not species.getHasOnlySubstanceUnits() else name

        inputs = [n for n in sorted(given | self._initial.keys()) if sbml.getElementBySId(n)]
        self._inputs = {name: selection(name) for name in inputs}
        used = {n for e in self._experiments for s in e.series for n in s.observable.co_names}
        self._outputs = sorted(used - self._constants.keys() - _FUNCTIONS.keys())

        roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
        self._simulator: Any = roadrunner.RoadRunner(str(path))
        self._simulator.timeCourseSelections = [selection(name) for name in self._outputs]
        integrator = self._simulator.integrator
        integrator.relative_tolerance = RELATIVE_TOLERANCE
        integrator.absolute_tolerance = _ABSOLUTE_TOLERANCE
        integrator.maximum_num_steps = _MOST_STEPS

    def _run(self, experiment: _Experiment, known: Mapping[str, float]) -> list[Array]:
        values: dict[str, Any] = dict(known)
        for name, formula in (experiment.overrides | self._initial).items():
            values[name] = _value(formula, values)
        self._simulator.reset()
        state = self._simulator.model
        for name, selection in self._inputs.items():
            if name in values:
                state.setValue(selection, values[name])
        course = np.asarray(self._simulator.simulate(times=experiment.times))
        values.update(zip(self._outputs, course.T, strict=True))
        return [
            (_value(s.observable, values)[s.time_indices] - s.measured) / s.sigma
            for s in experiment.series
        ]


def load(folder: Path) -> list[Model]:
    """Takes one problem's folder, or a folder of them."""
    return [Model(path) for path in sorted([*folder.glob("*.yaml"), *folder.glob("*/*.yaml")])]


def _read(path: Path) -> list[_Record]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", restval=""))


def _under(condition: _Record, measurements: Sequence[_Record]) -> list[_Record]:
    return [m for m in measurements if m["simulationConditionId"] == condition["conditionId"]]


def _formula(
    measurement: _Record, observables: Mapping[str, _Record], kind: str, function: str = ""
) -> CodeType:
    """Fills the placeholders of the observable's "noise" or "observable" formula."""
    fillers = measurement.get(f"{kind}Parameters", "").split(";")
    text = re.sub(
        rf"\b{kind}Parameter(\d+)_\w+",
        lambda placeholder: f"({fillers[int(placeholder[1]) - 1]})",
        observables[measurement["observableId"]][f"{kind}Formula"],
    )
    return _compiled(f"{function}({text})")


def _compiled(formula: str) -> CodeType:
    return compile(formula.replace("^", "**"), "<formula>", "eval")


def _value(formula: CodeType, values: Mapping[str, Any]) -> Any:
    return eval(formula, {"__builtins__": _FUNCTIONS}, values)
