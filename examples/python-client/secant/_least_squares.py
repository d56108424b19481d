"""secant.least_squares."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from secant import _arguments as arguments
from secant._constraints import set_constraints
from secant._engines import Workers
from secant._objective import Objective
from secant._result import FitResult, fit_from
from secant._server import Server
from secant._solve import Execution, solve


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Callable[..., Any] | bool | str | None = None,
    bounds: Any = (-math.inf, math.inf),
    method: str | None = "auto",
    ftol: float | None = None,
    xtol: float | None = None,
    gtol: float | None = None,
    x_scale: ArrayLike | str | None = None,
    loss: str = "linear",
    f_scale: float = 1.0,
    diff_step: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    absolute_weights: bool = False,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    workers: Workers = 1,
    parallelism: int | None = None,
    vectorized: bool = False,
    journal: str | os.PathLike[str] | None = None,
    tag: str | None = None,
    server: str | Server | None = None,
    timeout: float | None = None,
    retries: int | None = None,
    resend_after: float | None = None,
    time_limit: float | None = None,
    names: Iterable[str] | None = None,
    log: ArrayLike | None = None,
    resolution: ArrayLike | None = None,
    noise: float | None = None,
    relative_noise: float | None = None,
    progress: bool | None = None,
    constraints: Any = (),
    search: str | None = "local",
    seed: int | None = None,
    confidence: float | None = None,
) -> FitResult:
    """Fits x so that the residuals `fun(x, *args, **kwargs)` are small, with standard errors.

    It minimises the cost `sum(f_scale**2 * loss((weights * fun(x) / f_scale)**2)) / 2`. Arguments
    not listed here are as in `minimize`; `target` is a cost, and `noise` that of a residual.

    The residuals may have any shape, and a complex one counts as two. Those that are masked at
    `x0`, or have weight 0, are left out and need not be finite.

    Args:
        jac: A function like `fun` that returns the m by n Jacobian, or True if `fun` returns it
            beside the residuals.
        bounds: (lower, upper), each a number or a vector, or SciPy's Bounds.
        ftol, xtol, gtol: The value, step and gradient tolerances.
        x_scale: The size of a large change in each parameter. With None or "jac" it is found.
        loss: "linear", or "huber", "soft_l1" or "cauchy" to limit the pull of outliers.
        f_scale: The weighted residual at which a robust loss sets in.
        diff_step: The first difference interval, as a fraction of the size of x. Of several,
            the largest is used.
        weights: One for each residual or one for all, usually 1 over the standard deviation.
        absolute_weights: Take the weights as exact, as `curve_fit`'s `absolute_sigma` does.
            Otherwise the covariance is scaled by the scatter of the residuals.
        max_nfev: Another name for `max_evaluations`. Differences count.
        verbose: Anything but 0 shows the progress bar.
    """
    start = arguments.new_start(x0, method, names)
    start.return_residuals = True
    arguments.set_bounds_from_sides(start, bounds)
    if not (isinstance(x_scale, str) and x_scale == "jac"):
        arguments.set_vector(start, "scale", x_scale, "x_scale")
    arguments.set_log(start, log)
    arguments.set_precision(start, resolution, noise, relative_noise)
    arguments.set_field(start.fit, "loss", loss)
    arguments.set_field(start.fit, "loss_scale", f_scale, "f_scale")
    arguments.set_field(start.fit, "absolute_weights", absolute_weights)
    if weights is not None:
        start.fit.weights = arguments.real_array(weights, "weights").tobytes()
    arguments.set_aims(start, search, seed, confidence)
    options = dict(options or {})
    computed = set_constraints(start, constraints, options)
    named = {
        "ftol": ftol,
        "xtol": xtol,
        "gtol": gtol,
        "diff_step": diff_step,
        "max_nfev": max_nfev,
        "max_evaluations": max_evaluations,
        "target": target,
    }
    arguments.set_options(start, tol, [*named.items(), *options.items()], fit=True)

    objective = Objective(
        fun,
        arguments.derivative_source(jac),
        tuple(args) if isinstance(args, tuple | list) else (args,),
        kwargs or {},
        residuals=True,
        vectorized=vectorized,
        weights=start.fit.weights,
        constraints=computed,
    )
    execution = Execution(
        callback=callback,
        workers=workers,
        parallelism=parallelism,
        journal=journal,
        tag=tag,
        server=server,
        timeout=timeout,
        retries=retries,
        resend_after=resend_after,
        time_limit=time_limit,
        progress=True if verbose else progress,
    )
    return solve(objective, start, execution, fit_from)
