"""The other optimizers, and their settings.

Their stopping tests are all but switched off: only the cost of reaching a value counts, so
stopping early could only lose them problems. The peers in `AT_DEFAULTS` keep their own tests.
"""

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import nlopt
import numpy as np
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
    largest_n: float = math.inf

    def run(self, problem: Problem, conditions: Conditions) -> Trace:
        recorder = Recorder(problem, conditions)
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

BFGS = Peer("SciPy BFGS", _quasi_newton, _BFGS)
LBFGSB = Peer("SciPy L-BFGS-B", _quasi_newton, _LBFGSB)
INFORMED_BFGS = Peer("SciPy BFGS, told the error", _batched, {**_BFGS, "central": True})
OPTIM_PARALLEL = Peer("optimParallel, central", _batched, {**_LBFGSB, "central": True})
OPTIM_PARALLEL_FORWARD = Peer("optimParallel, forward", _batched, {**_LBFGSB, "central": False})
NEWUOA = Peer("NEWUOA", _powell, {"algorithm": nlopt.LN_NEWUOA, "final_radius": 1e-12})
BOBYQA = Peer("BOBYQA", _powell, {"algorithm": nlopt.LN_BOBYQA, "final_radius": 1e-12})
NELDER_MEAD = Peer(
    "Nelder–Mead",
    _nelder_mead,
    {"adaptive": True, "xatol": 1e-12, "fatol": 0, "maxiter": _UNLIMITED, "maxfev": _UNLIMITED},
)
# Its own work for each point takes hundreds of times as long as these functions do.
COBYQA = Peer(
    "COBYQA (n ≤ 4)",
    _cobyqa,
    {"final_tr_radius": 1e-8, "maxiter": _UNLIMITED, "maxfev": _UNLIMITED},
    largest_n=4,
)

# NLopt has no stopping rule by default, so NEWUOA gets the final radius that PRIMA defaults to.
AT_DEFAULTS = (
    Peer("SciPy BFGS, default stop", _quasi_newton, {"method": "BFGS", "options": {}}),
    Peer("SciPy L-BFGS-B, default stop", _quasi_newton, {"method": "L-BFGS-B", "options": {}}),
    Peer("NEWUOA, default stop", _powell, {"algorithm": nlopt.LN_NEWUOA, "final_radius": 1e-6}),
    Peer("Nelder–Mead, default stop", _nelder_mead, {"adaptive": True}),
    Peer("COBYQA (n ≤ 4), default stop", _cobyqa, largest_n=COBYQA.largest_n),
)
