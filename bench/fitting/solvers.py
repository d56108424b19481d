"""Secant and its peers. Only the cost of reaching a value counts, so no peer may stop early."""

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import dfols
import numpy as np
from scipy import optimize

import secant

from ..compare.cache import remembered
from ..compare.counting import Finished, Trace
from ..compare.problem import Array
from .recorder import Recorder, Residuals

_TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}
_FINAL_RADIUS = 1e-12
_UNBOUNDED = (-math.inf, math.inf)
# A failed simulation gives a peer the start's residuals times this. DFO-LS would give up at a
# NaN, and a huge value would wreck its model.
_FAILURE_FACTOR = 3


def run_secant(recorder: Recorder, method: str) -> secant.FitResult | None:
    """Returns None if the recorder ended the run."""
    fit = recorder.fit
    with suppress(Finished):
        return secant.least_squares(
            recorder.batch,
            fit.x0,
            bounds=fit.bounds or _UNBOUNDED,
            method=method,
            max_evaluations=fit.budget,
            parallelism=recorder.workers,
            vectorized=True,  # This shows the recorder each round whole.
            progress=False,
        )
    return None


@dataclass(frozen=True, eq=False)
class Peer:
    name: str
    package: str
    driver: Callable[..., None]
    settings: Mapping[str, Any] = field(default_factory=dict)

    def trace(self, recorder: Recorder, cache_folder: Path) -> Trace:
        """Runs the peer, unless it has already run on just this fit with these settings."""
        fit = recorder.fit
        facts = (
            (versions("numpy", "scipy", self.package), self.driver.__name__, self.settings),
            (fit.name, fit.budget, fit.relative_error, fit.sum_of_squares(fit.x0)),
            [np.asarray(v).tolist() for v in (fit.x0, fit.bounds, fit.sizes)],
            (recorder.conditions, recorder.workers, recorder.low_enough),
        )
        return remembered(cache_folder, facts, lambda: self._run(recorder))

    def _run(self, recorder: Recorder) -> Trace:
        with suppress(Finished), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.driver(recorder, **self.settings)
        return recorder.trace


@cache
def versions(*packages: str) -> str:
    return ", ".join(f"{package} {version(package)}" for package in packages)


def _never_nan(recorder: Recorder) -> Residuals:
    """Makes up for failed simulations, and for rounding that steps just beyond a bound."""
    fit = recorder.fit
    failure = _FAILURE_FACTOR * fit.residuals(fit.x0)

    def residuals(x: Array) -> Array:
        r = recorder.one(x.clip(*fit.bounds) if fit.bounds else x)
        return failure if np.isnan(r).any() else r

    return residuals


def _scipy(recorder: Recorder, **options: str) -> None:
    """Where the residuals have an error, the difference interval suits it."""
    fit, digits = recorder.fit, recorder.conditions.digits
    error = fit.relative_error + recorder.conditions.noise + (10.0**-digits if digits else 0)
    lower, upper = fit.bounds or _UNBOUNDED
    sizes = np.where(fit.x0 == 0, 1, abs(fit.x0)) if fit.sizes is None else fit.sizes
    residuals = _never_nan(recorder)
    seen: dict[bytes, Array] = {}

    def remembering(x: Array) -> Array:
        seen[x.tobytes()] = residuals(x)
        return seen[x.tobytes()]

    def jacobian(x: Array) -> Array:
        # SciPy's own relative interval vanishes where x does.
        h = math.sqrt(error) * np.maximum(abs(x), sizes)
        h = np.where(x + h > upper, -h, h)
        changes = np.array(recorder.batch(x + np.diag(h))) - seen[x.tobytes()]
        return np.array(np.where(np.isnan(changes), 0, changes).T / h)

    optimize.least_squares(
        remembering,
        fit.x0,
        jacobian if error else "2-point",
        (lower, upper),
        max_nfev=fit.budget,
        workers=lambda _, points: recorder.batch(points),
        **_TIGHT,
        **options,
    )


def _dfols(recorder: Recorder, scaled: bool = False, noisy: bool = False) -> None:
    """If scaled, it moves from the start in units of the variables' sizes."""
    fit, residuals = recorder.fit, _never_nan(recorder)
    origin, unit = (fit.x0, fit.sizes) if scaled and fit.sizes is not None else (0.0, 1.0)
    x0 = (fit.x0 - origin) / unit
    bounds = fit.bounds and tuple((side - origin) / unit for side in fit.bounds)
    # This is its default, but it refuses a radius that does not fit between the bounds.
    radius = 0.1 * max(1, abs(x0).max())
    np.random.seed(0)  # noqa: NPY002 (its restarts draw from the global generator)
    dfols.solve(
        lambda y: residuals(origin + unit * y),
        x0,
        bounds=bounds,
        rhobeg=min(radius, min(bounds[1] - bounds[0]) / 2) if bounds else radius,
        rhoend=_FINAL_RADIUS,
        maxfun=fit.budget,
        objfun_has_noise=noisy,
        do_logging=False,
    )


def _tranquilo(recorder: Recorder, **options: str) -> None:
    from tranquilo.tranquilo import _tranquilo as solve  # Importing numba is slow.

    solve(
        functype="least_squares",
        batch_fun=lambda points, *_: recorder.batch(points),
        x=recorder.fit.x0.copy(),
        n_cores=recorder.workers,
        batch_size=recorder.workers,
        convergence_relative_criterion_tolerance=_FINAL_RADIUS,
        convergence_relative_gradient_tolerance=_FINAL_RADIUS,
        convergence_relative_params_tolerance=_FINAL_RADIUS,
        stopping_max_criterion_evaluations=recorder.fit.budget,
        stopping_max_iterations=recorder.fit.budget,
        **options,
    )


TRF = Peer("SciPy trf", "scipy", _scipy, {"method": "trf"})
SCALED_TRF = Peer("SciPy trf, scaled", "scipy", _scipy, {"method": "trf", "x_scale": "jac"})
LM = Peer("SciPy lm", "scipy", _scipy, {"method": "lm"})
DFOLS = Peer("DFO-LS", "DFO-LS", _dfols)
SCALED_DFOLS = Peer("DFO-LS, scaled", "DFO-LS", _dfols, {"scaled": True})
NOISY_DFOLS = Peer("DFO-LS, noisy mode", "DFO-LS", _dfols, {"noisy": True})
# By default it would leave all workers but one idle while it tries a step.
TRANQUILO = Peer(
    "tranquilo", "tranquilo", _tranquilo, {"acceptance_decider": "classic_line_search"}
)
