"""What a run returns."""

from collections.abc import ItemsView, Iterator, KeysView, ValuesView
from dataclasses import dataclass, fields
from typing import Any, Generic, TypeVar

import numpy as np

from secant._wire import Array, Message, enum_name, method_name, unpack

Value = TypeVar("Value")


class _Subscriptable:
    """Allows `result["x"]`, `"x" in result` and `dict(result)`, as SciPy's results do."""

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def keys(self) -> KeysView[str]:
        return vars(self).keys()

    def values(self) -> ValuesView[Any]:
        return vars(self).values()

    def items(self) -> ItemsView[str, Any]:
        return vars(self).items()

    def get(self, name: str, default: Any = None) -> Any:
        return vars(self).get(name, default)


@dataclass(eq=False)
class Iterate(_Subscriptable):
    """The best point so far, as a callback gets it."""

    x: Array
    fun: float
    nit: int
    nfev: int
    rounds: int


@dataclass(eq=False)
class FitIterate(Iterate):
    """`fun` is the cost too."""

    def __post_init__(self) -> None:
        self.cost = self.fun


@dataclass(eq=False)
class _Outcome(_Subscriptable, Generic[Value]):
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

    @property
    def parameters(self) -> dict[str, float]:
        """Maps each variable's name to its value."""
        names = self.names or [f"x[{i}]" for i in range(self.x.size)]
        return dict(zip(names, self.x.tolist(), strict=True))

    def __str__(self) -> str:
        shown = ((f.name, getattr(self, f.name)) for f in fields(self))
        with np.printoptions(threshold=20):
            return "\n".join(
                f"{name:>18}: " + str(value).replace("\n", "\n" + " " * 20)
                for name, value in shown
                if value is not None
            )


@dataclass(eq=False)
class Result(_Outcome[float]):
    """The outcome of `minimize`.

    Attributes:
        x: The best point evaluated.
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
    """

    hess_inv: Array | None


@dataclass(eq=False)
class FitResult(_Outcome[Array]):
    """The outcome of `least_squares`. It has the attributes of Result, but for `hess_inv`.

    Attributes:
        fun: The residuals at x, unweighted and flattened, with NaN in any gaps.
        cost: Half the sum of the squared residuals, after weights and loss.
        stderr, covariance, correlation: The uncertainty of x. Entries are NaN for a parameter
            that is on a bound or not identifiable, and all are NaN if the fit did not succeed.
        on_bound, unidentifiable: The indices of those parameters.
        degrees_of_freedom: The residuals that count, less the parameters that they determine.
    """

    cost: float
    stderr: Array
    covariance: Array
    correlation: Array
    on_bound: tuple[int, ...]
    unidentifiable: tuple[int, ...]
    degrees_of_freedom: int


def minimum_from(result: Message, start: Message) -> Result:
    shared = _shared_fields(result, start)
    hess_inv = _square(result.inverse_hessian, shared["x"].size) if result.inverse_hessian else None
    return Result(**shared, fun=result.f, hess_inv=hess_inv)


def fit_from(result: Message, start: Message) -> FitResult:
    shared, fit = _shared_fields(result, start), result.fit
    n = shared["x"].size
    return FitResult(
        **shared,
        fun=unpack(fit.residuals),
        cost=result.f,
        stderr=unpack(fit.standard_errors) if fit.standard_errors else np.full(n, np.nan),
        covariance=_square(fit.covariance, n),
        correlation=_square(fit.correlation, n),
        on_bound=tuple(fit.on_bound),
        unidentifiable=tuple(fit.unidentifiable),
        degrees_of_freedom=fit.degrees_of_freedom,
    )


def _square(packed: bytes, n: int) -> Array:
    # Broadcasting takes no memory, however large n is.
    return unpack(packed).reshape(n, n) if packed else np.broadcast_to(np.nan, (n, n))


def _shared_fields(result: Message, start: Message) -> dict[str, Any]:
    return {
        "x": unpack(result.x),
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
    }
