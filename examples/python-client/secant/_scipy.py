"""Secant as a method of scipy.optimize.minimize."""

import inspect
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from secant._minimize import minimize
from secant._run import INTERRUPTED

# The numbers that SciPy's own methods give to the same outcomes.
_STATUS_NUMBERS = {
    "evaluation_limit": 1,
    "iteration_limit": 1,
    "failed_start": 3,
    "infeasible": 4,
    "stopped": 99,
}
_OTHER_FAILURE = 2


def scipy_method(fun: Callable[..., Any], x0: ArrayLike, args: Any = (), **given: Any) -> Any:
    """Runs Secant from `scipy.optimize.minimize(fun, x0, method=secant.scipy_method)`.

    SciPy's `options` may hold any argument or option of `secant.minimize`, such as `workers` or
    `method`. The result is an OptimizeResult, whose `status` is a number as in SciPy; `reason`
    holds Secant's name for it. Ctrl-C raises KeyboardInterrupt, whose `result` has the best point.
    """
    from scipy.optimize import OptimizeResult

    # For jac=True SciPy splits the function in two around a cache, which threads would corrupt.
    if type(fun).__name__ == "MemoizeJac":
        fun, given["jac"] = vars(fun)["fun"], True
    parameters = inspect.signature(minimize).parameters
    keywords = {key: given.pop(key) for key in list(given) if key in parameters}
    keywords["options"] = {**keywords.get("options", {}), **given}
    result = minimize(fun, x0, args, **keywords)
    number = 0 if result.success else _STATUS_NUMBERS.get(result.status, _OTHER_FAILURE)
    known = {key: value for key, value in result.items() if value is not None}
    theirs = OptimizeResult(known, status=number, reason=result.status)
    if result.status == "stopped" and INTERRUPTED in result.message:
        # A driver such as basinhopping would take a result for leave to go on.
        interrupt = KeyboardInterrupt()
        vars(interrupt)["result"] = theirs
        raise interrupt
    return theirs
