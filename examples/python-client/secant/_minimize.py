"""secant.minimize."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from secant import _arguments as arguments
from secant._constraints import set_constraints
from secant._engines import Workers
from secant._objective import Objective
from secant._result import Result, minimum_from
from secant._server import Server
from secant._solve import Execution, solve


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | None = "auto",
    jac: Callable[..., Any] | bool | str | None = None,
    bounds: Any = None,
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    workers: Workers = 1,
    parallelism: int | None = None,
    vectorized: bool = False,
    *,
    journal: str | os.PathLike[str] | None = None,
    tag: str | None = None,
    server: str | Server | None = None,
    timeout: float | None = None,
    retries: int | None = None,
    resend_after: float | None = None,
    time_limit: float | None = None,
    names: Iterable[str] | None = None,
    log: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    resolution: ArrayLike | None = None,
    noise: float | None = None,
    relative_noise: float | None = None,
    progress: bool | None = None,
    hess_inv: bool | None = None,
    hess: None = None,
    hessp: None = None,
    constraints: Any = (),
    search: str | None = "local",
    seed: int | None = None,
    likelihood: bool = False,
    confidence: float | None = None,
) -> Result:
    """Finds a minimum of `fun(x, *args)`, starting from `x0`.

    Returning NaN or an infinity, or raising EvaluationFailed, marks a point as failed. Any other
    exception ends the run and reaches the caller. Ctrl-C returns the best point so far.

    Args:
        method: The name of a method, in any letter case, with - or _.
        jac: A function like `fun` that returns the gradient, or True if `fun` returns it beside
            the value. Without it, the method chooses its own differences.
        bounds: A (lower, upper) pair for each variable, with None for no bound, or SciPy's Bounds.
        tol: The gradient, step and value tolerances. With 0, the run goes on while f falls.
        callback: Called after each iteration with the best x. If its only parameter is named
            `intermediate_result`, that has `x`, `fun`, `maxcv`, `constraints`, `nit`, `nfev` and
            `rounds`. Raising StopIteration ends the run.
        options: Fields of the contract's Stopping and MethodOptions, or SciPy's names for them.
        max_evaluations: The most points to evaluate, differences included.
        target: Stop once f is at or below this.
        workers: A number of local processes (-1 for one a core), an Executor or a Dask client.
        parallelism: How many points can run at once. The default is what `workers` offers.
        vectorized: Call `fun` and `jac` with a k by n array, one point a row, for k answers.
        journal: A file that logs each evaluation. The same call again resumes from it.
        tag: Any text, such as a model's version. A journal with another tag is refused.
        server: The "host:port" of a running server, or a Server. The default is a private one.
        timeout: The seconds that one call of `fun` may take. It runs in another process.
        retries: How often to try a point again after a timeout, a worker's death or
            EvaluationFailed. By default the first two are retried once, and the last is not.
        resend_after: A point that has taken this many times the usual time is also given to an
            idle worker, and the first answer is taken.
        time_limit: The seconds after which the run stops with its best point.
        names: The variables' names, for messages and `Result.parameters`.
        log: True, or a flag for each variable: search in its logarithm. `fun`, the bounds and the
            result stay in your units.
        scale: The size of a large change in each variable.
        resolution: The smallest change in each variable that `fun` can see.
        noise, relative_noise: The error in f, if known: absolute, and as a fraction of f.
        progress: Whether to show a progress bar. By default a terminal gets one.
        hess_inv: Whether to return the inverse Hessian, measured at the minimum. As in SciPy,
            BFGS does so by default.
        hess, hessp: SciPy's arguments. No method uses them, so they are refused.
        constraints: SciPy's LinearConstraint, NonlinearConstraint or dictionary, or Outputs, alone
            or in a list. Their functions run after `fun`, as part of the same evaluation.
        search: "global" looks for the lowest minimum within the bounds, and fills `minima`.
        seed: Chooses the starts of a global search. The same seed gives the same run.
        likelihood: f is a negative log-likelihood, so the result has standard errors.
        confidence: A level such as 0.95, for `intervals` from each parameter's profile. It needs
            a fit or a likelihood.
    """
    if hess is not None or hessp is not None:
        raise ValueError("no method uses hess or hessp; give jac alone")
    options = dict(options or {})
    progress = options.pop("disp", None) or progress

    start = arguments.new_start(x0, method, names)
    start.return_inverse_hessian = arguments.wants_inverse_hessian(start, hess_inv)
    arguments.set_bounds_from_pairs(start, bounds)
    arguments.set_vector(start, "scale", scale)
    arguments.set_log(start, log)
    arguments.set_precision(start, resolution, noise, relative_noise)
    arguments.set_aims(start, search, seed, confidence)
    arguments.set_field(start, "likelihood", likelihood)
    computed = set_constraints(start, constraints, options)
    limits = {"max_evaluations": max_evaluations, "target": target}
    arguments.set_options(start, tol, [*limits.items(), *options.items()])

    objective = Objective(
        fun,
        arguments.derivative_source(jac),
        args if isinstance(args, tuple) else (args,),
        vectorized=vectorized,
        constraints=computed,
    )
    if options.get("maxiter") is not None and not objective.jac:
        arguments.count_iterations_as_scipy_does(start)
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
        progress=progress,
    )
    return solve(objective, start, execution, minimum_from)
