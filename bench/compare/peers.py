"""The other optimizers, and their settings.

Their stopping tests are all but switched off: only the cost of reaching a value counts, so
stopping early could only lose them problems. `Peer.at_default_stop` restores their own tests.
"""

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import nlopt
import numpy as np
import pybobyqa
from scipy import optimize

from .counting import Conditions, Finished, Recorder, Trace, budget
from .problem import Array, Problem

_UNLIMITED = 10**9
# Interpolation cannot take infinities. PRIMA and PDFO cap values in the same way.
_BARRIER = 1e30


@dataclass(frozen=True, eq=False)
class Peer:
    name: str
    driver: Callable[..., None]
    settings: Mapping[str, Any] = field(default_factory=dict)
    default_stop: Mapping[str, Any] | None = None  # the settings with its own stopping tests
    slow_above: float = math.inf  # in more variables, its arithmetic takes milliseconds a point
    package: str | None = None  # one whose version matters to this peer alone

    def at_default_stop(self) -> "Peer":
        assert self.default_stop is not None
        return replace(self, settings=self.default_stop)

    def run(self, problem: Problem, conditions: Conditions, goal: float = -math.inf) -> Trace:
        recorder = Recorder(problem, conditions, goal)
        with suppress(Finished), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.driver(recorder, **self.settings)
        return recorder.trace


def _radius(problem: Problem) -> float:
    """Returns the first step of the methods that need one, as Moré and Wild choose it."""
    return max(1.0, float(abs(problem.x0).max()))


def _steps(problem: Problem) -> Array:
    """Returns the radius for each variable, cut down to fit the box."""
    steps = np.full(problem.n, _radius(problem))
    return steps if problem.bounds is None else steps.clip(max=np.ptp(problem.bounds, axis=1) / 4)


def _inside(problem: Problem, x: Array) -> Array:
    """Undoes the rounding that takes a solver's rescaled point just beyond a bound."""
    return x if problem.bounds is None else x.clip(*problem.bounds.T)


def _capped(recorder: Recorder, x: Array) -> float:
    return min(recorder.value(_inside(recorder.problem, x)), _BARRIER)


def _quasi_newton(recorder: Recorder, method: str, options: Mapping[str, float]) -> None:
    problem = recorder.problem

    def workers(_: object, points: Any) -> list[Array]:
        return list(recorder.batch([_inside(problem, x) for x in points])[:, None])

    optimize.minimize(
        lambda x: recorder.value(_inside(problem, x)),
        problem.x0,
        method=method,
        jac=problem.gradient if recorder.conditions.gradient else "2-point",
        bounds=problem.bounds,
        options={**options, "workers": workers},
    )


def _batched(recorder: Recorder, method: str, options: Mapping[str, float], central: bool) -> None:
    """Sends each point with its differences, whose interval suits the error in f."""
    n = recorder.problem.n
    interval = recorder.conditions.relative_error ** (1 / 3 if central else 1 / 2)

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        h = interval * np.maximum(1, abs(x))
        behind = x - np.diag(h) if central else []
        f = recorder.batch([x, *(x + np.diag(h)), *behind])
        ahead = f[1 : n + 1]
        return f[0], (ahead - f[n + 1 :]) / (2 * h) if central else (ahead - f[0]) / h

    optimize.minimize(
        value_and_gradient, recorder.problem.x0, method=method, jac=True, options=options
    )


def _nelder_mead(recorder: Recorder, **options: float) -> None:
    problem = recorder.problem
    simplex = problem.x0 + _radius(problem) * np.eye(problem.n + 1, problem.n, -1)
    optimize.minimize(
        recorder.value,
        problem.x0,
        method="Nelder-Mead",
        options={**options, "initial_simplex": simplex},
    )


def _cobyqa(recorder: Recorder, **options: float) -> None:
    problem = recorder.problem
    optimize.minimize(
        lambda x: _capped(recorder, x),
        problem.x0,
        method="COBYQA",
        options={**options, "initial_tr_radius": _radius(problem)},
    )


def _py_bobyqa(recorder: Recorder, **options: Any) -> None:
    problem = recorder.problem
    np.random.seed(0)  # noqa: NPY002 (it draws from the global generator)
    pybobyqa.solve(
        lambda x: _capped(recorder, x),
        problem.x0,
        maxfun=budget(problem),
        do_logging=False,
        **options,
    )


def _powell(recorder: Recorder, algorithm: int, final_radius: float) -> None:
    problem = recorder.problem
    solver = nlopt.opt(algorithm, problem.n)
    solver.set_min_objective(lambda x, _: _capped(recorder, x))
    solver.set_initial_step(_steps(problem))
    solver.set_xtol_rel(final_radius)
    solver.set_maxeval(budget(problem))
    if problem.bounds is not None:
        solver.set_lower_bounds(problem.bounds[:, 0].copy())
        solver.set_upper_bounds(problem.bounds[:, 1].copy())
    with suppress(nlopt.RoundoffLimited):
        solver.optimize(problem.x0)


_BFGS = {"method": "BFGS", "options": {"gtol": 0, "maxiter": _UNLIMITED}}
_LBFGSB = {
    "method": "L-BFGS-B",
    "options": {"gtol": 0, "ftol": 0, "maxiter": _UNLIMITED, "maxfun": _UNLIMITED},
}


def _scipy(name: str, driver: Callable[..., None], tight: Mapping[str, Any], **more: bool) -> Peer:
    return Peer(name, driver, {**tight, **more}, {**tight, "options": {}, **more})


def _nlopt(name: str, algorithm: int) -> Peer:
    # NLopt has no stopping rule by default, so it gets the final radius that PRIMA defaults to.
    tight, default = ({"algorithm": algorithm, "final_radius": r} for r in (1e-12, 1e-6))
    return Peer(name, _powell, tight, default)


BFGS = _scipy("BFGS", _quasi_newton, _BFGS)
LBFGSB = _scipy("L-BFGS-B", _quasi_newton, _LBFGSB)
INFORMED_BFGS = _scipy("BFGS, told the error", _batched, _BFGS, central=True)
BATCHED_BFGS = _scipy("BFGS, batched forward", _batched, _BFGS, central=False)
OPTIM_PARALLEL = _scipy("L-BFGS-B, batched central", _batched, _LBFGSB, central=True)
OPTIM_PARALLEL_FORWARD = _scipy("L-BFGS-B, batched forward", _batched, _LBFGSB, central=False)
NEWUOA = _nlopt("NEWUOA", nlopt.LN_NEWUOA)
BOBYQA = _nlopt("BOBYQA", nlopt.LN_BOBYQA)
NELDER_MEAD = Peer(
    "Nelder–Mead",
    _nelder_mead,
    {"adaptive": True, "xatol": 1e-12, "fatol": 0, "maxiter": _UNLIMITED, "maxfev": _UNLIMITED},
    default_stop={"adaptive": True},
)
COBYQA = Peer(
    "COBYQA",
    _cobyqa,
    {"final_tr_radius": 1e-8, "maxiter": _UNLIMITED, "maxfev": _UNLIMITED},
    default_stop={},
    slow_above=4,
)
# Its noisy mode restarts where others stop, so its cost until the end would say little.
PY_BOBYQA = Peer(
    "Py-BOBYQA",
    _py_bobyqa,
    {"objfun_has_noise": True, "user_params": {"restarts.max_unsuccessful_restarts": _UNLIMITED}},
    slow_above=0,
    package="Py-BOBYQA",
)
