"""SciPy's constrained optimizers, and their settings.

Each is told the linear constraints as linear. Their stopping tests are all but switched off:
only the cost of reaching the goal counts.
"""

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import optimize

from bench.compare.counting import Finished, Trace
from bench.compare.problem import Array

from .counting import Conditions, Recorder, budget
from .problem import Problem

_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Peer:
    name: str
    driver: Callable[..., None]
    settings: Mapping[str, Any] = field(default_factory=dict)

    def run(self, problem: Problem, conditions: Conditions) -> Trace:
        recorder = Recorder(problem, conditions, to_the_end=False)
        with suppress(Finished, np.linalg.LinAlgError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.driver(recorder, **self.settings)
        return recorder.trace


def scipy_constraints(
    problem: Problem, outputs: Callable[[Array], Array], **jacobian: Callable[[Array], Array]
) -> list[Any]:
    constraints = []
    if linear := problem.linear:
        constraints += [optimize.LinearConstraint(problem.coefficients, linear.lower, linear.upper)]
    if computed := problem.computed:
        limits = computed.lower, computed.upper
        constraints += [optimize.NonlinearConstraint(lambda x: outputs(x)[1:], *limits, **jacobian)]
    return constraints


def _start_sizes(problem: Problem) -> Array:
    return np.where(problem.x0 == 0, 1, abs(problem.x0))


def _units(problem: Problem) -> Array:
    """Returns the units in which a peer sees the variables.

    A problem's own suit the peers best. Odd ones are undone as far as the start allows.
    """
    return _start_sizes(problem) if problem.odd_units else np.ones(problem.n)


def _minimize(
    problem: Problem,
    outputs: Callable[[Array], Array],
    jacobian: Callable[[Array], Array] | None,
    method: str,
    **options: float,
) -> None:
    units = _units(problem)
    in_units = replace(problem, coefficients=problem.coefficients * units)
    of_f, of_constraints = {}, {}
    if jacobian:
        of_f["jac"] = lambda y: jacobian(y * units)[0] * units
        of_constraints["jac"] = lambda y: jacobian(y * units)[1:] * units
    optimize.minimize(
        lambda y: outputs(y * units)[0],
        problem.x0 / units,
        method=method,
        bounds=optimize.Bounds(problem.bounds.lower / units, problem.bounds.upper / units),
        constraints=scipy_constraints(in_units, lambda y: outputs(y * units), **of_constraints),
        # Points that repeat are free, so this leaves it to the recorder to end the run.
        options={**options, "maxiter": 2 * budget(problem)},
        **of_f,
    )


def _last_radius(recorder: Recorder) -> float:
    return 1e-6 if recorder.conditions.digits else 1e-8


def _cobyla(recorder: Recorder) -> None:
    _minimize(recorder.problem, recorder.outputs, None, "COBYLA", tol=_last_radius(recorder))


def _cobyqa(recorder: Recorder) -> None:
    """It asks again for the constraints at old points, moved by rounding. That is not charged."""
    problem = recorder.problem
    size = abs(problem.x0) + _units(problem)
    points = np.empty((0, problem.n))

    def outputs(x: Array) -> Array:
        nonlocal points
        same = (abs(points - x) <= _ROUNDING * (abs(x) + size)).all(axis=1)
        if same.any():
            return recorder.outputs(points[same.argmax()])
        points = np.vstack([points, x])
        return recorder.outputs(x)

    _minimize(problem, outputs, None, "COBYQA", final_tr_radius=_last_radius(recorder))


def _slsqp(recorder: Recorder, ahead: bool) -> None:
    """Takes forward differences in one batch, which goes with each trial point if `ahead`."""
    problem, digits = recorder.problem, recorder.conditions.digits
    lower, upper = problem.bounds.lower, problem.bounds.upper
    interval = math.sqrt(5 * 10.0**-digits if digits else math.ulp(1))
    least_size = np.minimum(_start_sizes(problem), _units(problem))

    def with_differences(x: Array) -> tuple[Array, Array]:
        x = x.clip(lower, upper)
        steps = interval * np.maximum(abs(x), least_size)
        steps = np.where(x + steps > upper, -steps, steps)
        outputs = recorder.batch([x, *(x + np.diag(steps))])
        return outputs[0], (outputs[1:] - outputs[0]).T / steps

    def outputs(x: Array) -> Array:
        return with_differences(x)[0] if ahead else recorder.outputs(x.clip(lower, upper))

    _minimize(problem, outputs, lambda x: with_differences(x)[1], "SLSQP", ftol=1e-12)


COBYQA = Peer("COBYQA", _cobyqa)
COBYLA = Peer("COBYLA", _cobyla)
SLSQP = Peer("SLSQP", _slsqp, {"ahead": False})
SLSQP_AHEAD = Peer("SLSQP, differences with each trial", _slsqp, {"ahead": True})
