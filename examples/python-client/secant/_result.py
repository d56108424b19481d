"""What a run returns."""

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from secant import _details as details
from secant._details import ConstraintState, Minimum, Profile, Subscriptable
from secant._summary import describe, describe_fit
from secant._wire import Array, Message, enum_name, enum_values, method_name, unpack

Value = TypeVar("Value")


@dataclass(eq=False)
class Iterate(Subscriptable):
    """The best point so far, as a callback gets it."""

    x: Array
    fun: float
    nit: int
    nfev: int
    rounds: int
    maxcv: float
    constraints: tuple[ConstraintState, ...]


@dataclass(eq=False)
class FitIterate(Iterate):
    """`fun` is the cost too."""

    def __post_init__(self) -> None:
        self.cost = self.fun


@dataclass(eq=False, repr=False)
class _Outcome(Subscriptable, Generic[Value]):
    x: Array
    fun: Value
    success: bool
    status: str
    message: str
    nfev: int
    njev: int
    nit: int
    rounds: int
    failed_evaluations: int
    restarts: int
    method: str
    strategy: str
    names: tuple[str, ...] | None
    _: KW_ONLY
    constraints: tuple[ConstraintState, ...] = ()
    maxcv: float = 0.0
    multipliers: Array = field(default_factory=lambda: np.empty(0))
    minima: tuple[Minimum, ...] = ()
    search_values: Array = field(default_factory=lambda: np.empty(0))
    confidence: float | None = None
    intervals: Array | None = None
    interval_ends: tuple[tuple[str, str], ...] | None = None
    profiles: tuple[Profile, ...] | None = None
    profile_threshold: float | None = None
    # Why a variable is no ordinary estimate, by its index.
    _marks: dict[int, str] | None = None

    @property
    def parameters(self) -> dict[str, float]:
        """Maps each variable's name to its value."""
        names = self.names or [f"x[{i}]" for i in range(self.x.size)]
        return dict(zip(names, self.x.tolist(), strict=True))

    def __repr__(self) -> str:
        with np.printoptions(threshold=20):
            lines = [
                f"{name:>18}: " + _listed(name, value).replace("\n", "\n" + " " * 20)
                for name, value in self.items()
                if value is not None and (not hasattr(value, "__len__") or len(value))
            ]
        return "\n".join(lines)


def _listed(name: str, value: Any) -> str:
    """These would fill pages, and `print` has a table of each."""
    return (
        f"({len(value)} entries)" if name in ("constraints", "minima", "profiles") else str(value)
    )


@dataclass(eq=False, repr=False)
class Result(_Outcome[float]):
    """The outcome of `minimize`. Printing it gives a summary to quote.

    Attributes:
        x: The best point evaluated: with constraints the best feasible, or the least infeasible.
        fun: The value that the function returned at x.
        success: Whether the status is "converged", "target_reached" or "precision_limit".
        status: Why the run ended, as a name from the contract's Status in lower case.
        message: The same for a person, with the deciding numbers.
        nfev, njev, nit: The points evaluated, the derivatives used, and the iterations.
        rounds: The batches of points that the run waited for.
        failed_evaluations: The points that gave no finite value.
        restarts: The times that the method threw its curvature away.
        method, strategy: The method that ran, and how it was set up.
        names: The variables' names, if they were given.
        hess_inv: The inverse Hessian at x, if it was asked for and could be measured.
        constraints: The state at x of each constrained value, in the order given.
        maxcv, multipliers: The largest of their violations, and their multipliers.
        minima: The distinct minima of a global search, the best first.
        search_values: The value at which each of its searches ended, in rising order.
        confidence, intervals: The level asked for, and each parameter's lower and upper end.
        interval_ends: What ended each side: "crossing", "bound", "open" or "not_found".
        profiles, profile_threshold: Each parameter's profile, and the f at which it crosses.
        stderr, covariance, correlation, on_bound, unidentifiable: A likelihood's, as in FitResult.
    """

    hess_inv: Array | None
    _: KW_ONLY
    stderr: Array | None = None
    covariance: Array | None = None
    correlation: Array | None = None
    on_bound: tuple[int, ...] | None = None
    unidentifiable: tuple[int, ...] | None = None

    def __str__(self) -> str:
        return describe(self, self._marks or {})


@dataclass(eq=False, repr=False)
class FitResult(_Outcome[Array]):
    """The outcome of `least_squares`. It has the attributes of Result, but for `hess_inv`.

    Attributes:
        fun: The residuals at x, unweighted and flattened, with NaN in any gaps.
        cost: Half the sum of the squared residuals, after weights and loss.
        stderr, covariance, correlation: The uncertainty of x. Entries are NaN for a parameter
            that is on a bound or not identifiable, and all are NaN if the fit did not succeed.
        on_bound, unidentifiable: The indices of those parameters.
        degrees_of_freedom: The residuals that count, less the parameters that they determine.
        measurements: The residuals that count.
        chi_square, reduced_chi_square: The sum of their weighted squares, and that over the
            degrees of freedom.
        aic, bic: The information criteria, for rival models of the same data. They are NaN with
            a robust loss.
    """

    cost: float
    stderr: Array
    covariance: Array
    correlation: Array
    on_bound: tuple[int, ...]
    unidentifiable: tuple[int, ...]
    degrees_of_freedom: int
    _: KW_ONLY
    measurements: int = 0
    chi_square: float = math.nan
    reduced_chi_square: float = math.nan
    aic: float = math.nan
    bic: float = math.nan

    def __str__(self) -> str:
        return describe_fit(self, self._marks or {})


def minimum_from(result: Message, start: Message) -> Result:
    shared = _shared_fields(result, start)
    n = shared["x"].size
    hess_inv = _square(result.inverse_hessian, n) if result.inverse_hessian else None
    uncertainty = _uncertainty(result.fit, n) if start.likelihood else {}
    return Result(**shared, **uncertainty, fun=result.f, hess_inv=hess_inv)


def fit_from(result: Message, start: Message) -> FitResult:
    shared, fit = _shared_fields(result, start), result.fit
    residuals = unpack(fit.residuals)
    return FitResult(
        **shared,
        **_uncertainty(fit, shared["x"].size),
        **_goodness(residuals, start.fit, fit.degrees_of_freedom),
        fun=residuals,
        cost=result.f,
        degrees_of_freedom=fit.degrees_of_freedom,
    )


def _uncertainty(fit: Message, n: int) -> dict[str, Any]:
    return {
        "stderr": unpack(fit.standard_errors) if fit.standard_errors else np.full(n, np.nan),
        "covariance": _square(fit.covariance, n),
        "correlation": _square(fit.correlation, n),
        "on_bound": tuple(fit.on_bound),
        "unidentifiable": tuple(fit.unidentifiable),
    }


def _goodness(residuals: Array, options: Message, freedom: int) -> dict[str, Any]:
    """Leaves out what is not defined. 0 degrees of freedom stands for an unknown number."""
    weights = unpack(options.weights) if options.weights else np.ones(1)
    if not residuals.size or residuals.size % weights.size:
        return {}
    # One weight may serve all residuals, or both parts of a complex one.
    weights = np.repeat(weights, residuals.size // weights.size)
    counted = (weights > 0) & np.isfinite(residuals)
    with np.errstate(over="ignore"):
        count, chi_square = (
            int(counted.sum()),
            float(np.sum((weights[counted] * residuals[counted]) ** 2)),
        )
    figures: dict[str, Any] = {"measurements": count, "chi_square": chi_square} if count else {}
    if not (count and freedom):
        return figures
    figures["reduced_chi_square"] = chi_square / freedom
    robust = options.loss > enum_values("Loss")["linear"]
    if not robust and (options.absolute_weights or chi_square / count > 0):
        # The deviance is -2 ln L, less a constant that rival models of the same data share.
        deviance = chi_square if options.absolute_weights else count * math.log(chi_square / count)
        figures["aic"] = deviance + 2 * (count - freedom)
        figures["bic"] = deviance + math.log(count) * (count - freedom)
    return figures


def _marks(x: Array, start: Message, fit: Message) -> dict[int, str]:
    lower = unpack(start.lower) if start.lower else -np.inf
    upper = unpack(start.upper) if start.upper else np.inf
    # A later mark replaces an earlier one.
    marked = {
        "undetermined": fit.unidentifiable,
        "on a bound": fit.on_bound,
        "on its upper bound": np.flatnonzero(x == upper).tolist(),
        "on its lower bound": np.flatnonzero(x == lower).tolist(),
        "fixed": np.flatnonzero(lower == upper).tolist(),
    }
    return {index: mark for mark, indices in marked.items() for index in indices}


def _square(packed: bytes, n: int) -> Array:
    # Broadcasting takes no memory, however large n is.
    return unpack(packed).reshape(n, n) if packed else np.broadcast_to(np.nan, (n, n))


def _shared_fields(result: Message, start: Message) -> dict[str, Any]:
    x = unpack(result.x)
    return {
        "x": x,
        "success": result.success,
        "status": enum_name("Status", result.status),
        "message": result.message,
        "nfev": result.evaluations,
        "njev": result.derivative_evaluations,
        "nit": result.iterations,
        "rounds": result.rounds,
        "failed_evaluations": result.failed_evaluations,
        "restarts": result.restarts,
        "method": method_name(result.method),
        "strategy": result.strategy,
        "names": tuple(start.names) or None,
        **details.constraint_fields(result, start),
        **details.search_fields(result),
        **details.interval_fields(result, start),
        "_marks": _marks(x, start, result.fit),
    }
