"""Turns the caller's constraints into the contract's. SciPy's are known by their attributes."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from secant._arguments import limit_array, real_array, real_number
from secant._objective import Computed
from secant._wire import DOUBLE, MAX_MESSAGE_BYTES, Array, Message, length, pack

# The options with which SciPy's COBYLA and COBYQA set the violation that counts as feasible.
_TOLERANCE_OPTIONS = ("catol", "feasibility_tol")
_UPPER_LIMITS = {"eq": 0.0, "ineq": math.inf}


@dataclass(frozen=True, eq=False)
class Outputs:
    """Limits on values that `fun` computes anyway. It then returns `(f, c)` or `(residuals, c)`.

    A derivative is a pair likewise: `jac` returns `(gradient, c_jacobian)`, and with `jac=True`,
    `fun` returns `((f, c), (gradient, c_jacobian))`. Either derivative may be None.

    Args:
        lower, upper: A limit for each value of c, or one for all. None or an infinity is no
            limit, and equal limits make an equality.
        names: The values' names, for messages and the result.
        tolerance: The violation that still counts as feasible, for each value or for all. By
            default it follows the value's size, digits and noise.
    """

    lower: ArrayLike | Sequence[float | None] | None = None
    upper: ArrayLike | Sequence[float | None] | None = None
    _: KW_ONLY
    names: Sequence[str] | None = None
    tolerance: ArrayLike | Sequence[float | None] | None = None


def set_constraints(start: Message, given: Any, options: dict[str, Any]) -> tuple[Computed, ...]:
    """Takes its own entries out of the options, and returns what each point must compute."""
    tolerance = _take_tolerance(options)
    alone = isinstance(given, Mapping | str) or not isinstance(given, Iterable)
    constraints = [] if given is None else [given] if alone else list(given)
    if sum(isinstance(constraint, Outputs) for constraint in constraints) > 1:
        raise ValueError("constraints holds several Outputs; fun returns one c, so join them")
    computed = []
    for index, constraint in enumerate(constraints):
        label = f"constraints[{index}]"
        if isinstance(constraint, Outputs):
            computed.append(_add_outputs(start, constraint, label))
        elif isinstance(constraint, Mapping):
            computed.append(_add_dictionary(start, constraint, label))
        elif _has(constraint, "A", "lb", "ub"):
            _add_linear(start, constraint, label)
        elif _has(constraint, "fun", "lb", "ub"):
            computed.append(_add_nonlinear(start, constraint, label))
        else:
            raise TypeError(
                f"{label} must be a LinearConstraint, a NonlinearConstraint, a dictionary with "
                f"type and fun, or secant.Outputs, not {constraint!r:.80}"
            )
    for added in start.constraints:
        if tolerance is not None and not added.HasField("tolerance"):
            added.tolerance = tolerance
    return tuple(computed)


def _take_tolerance(options: dict[str, Any]) -> float | None:
    given = [(key, options.pop(key, None)) for key in _TOLERANCE_OPTIONS]
    values = [real_number(value, key) for key, value in given if value is not None]
    if len(values) > 1:
        raise ValueError(f"the tolerance is given twice, as {' and as '.join(_TOLERANCE_OPTIONS)}")
    return values[0] if values else None


def _has(constraint: Any, *attributes: str) -> bool:
    return all(hasattr(constraint, attribute) for attribute in attributes)


def _add_outputs(start: Message, outputs: Outputs, label: str) -> Computed:
    names = outputs.names
    if names is not None:
        names = [names] if isinstance(names, str) else list(names)
        if not all(isinstance(name, str) for name in names) or len(set(names)) != len(names):
            raise ValueError(f"{label}: names must be distinct strings, not {names!r:.200}")
    limits = _limits(label, outputs.lower, outputs.upper, outputs.tolerance, names)
    _add(start, label, limits, names)
    return Computed("fun", len(limits) if limits.ndim > 1 else None)


def _add_dictionary(start: Message, entry: Mapping[str, Any], label: str) -> Computed:
    kind = entry.get("type")
    if not isinstance(kind, str) or kind.lower() not in _UPPER_LIMITS:
        raise ValueError(f"{label} needs the type 'eq' or 'ineq', not {kind!r:.80}")
    names = [str(entry["name"])] if "name" in entry else None
    _add(start, label, _limits(label, 0.0, _UPPER_LIMITS[kind.lower()]), names)
    args = entry.get("args", ())
    args = tuple(args) if isinstance(args, tuple | list | np.ndarray) else (args,)
    return _separate(label, None, entry.get("fun"), entry.get("jac"), args)


def _add_nonlinear(start: Message, constraint: Any, label: str) -> Computed:
    if np.any(getattr(constraint, "keep_feasible", False)):
        warnings.warn(
            f"{label}: keep_feasible cannot be promised for a nonlinear constraint, so points "
            "that break it may be evaluated; only bounds and linear constraints always hold",
            RuntimeWarning,
            stacklevel=4,
        )
    limits = _limits(label, constraint.lb, constraint.ub)
    _add(start, label, limits)
    # In SciPy, a list of one limit stands for all too.
    count = len(limits) if limits.ndim > 1 and len(limits) > 1 else None
    return _separate(label, count, constraint.fun, getattr(constraint, "jac", None))


def _separate(
    label: str, count: int | None, fun: Any, jac: Any, args: tuple[Any, ...] = ()
) -> Computed:
    if not callable(fun):
        raise TypeError(f"{label} needs a function as its fun, not {fun!r:.80}")
    if not (callable(jac) or jac is None or isinstance(jac, str)):
        raise TypeError(f"{label}: jac must be a function or None, not {jac!r:.80}")
    return Computed(label, count, fun, jac if callable(jac) else None, args)


def _add_linear(start: Message, constraint: Any, label: str) -> None:
    matrix, n = constraint.A, length(start.x0)
    if hasattr(matrix, "toarray"):
        if math.prod(matrix.shape) * DOUBLE.itemsize > MAX_MESSAGE_BYTES:
            raise ValueError(f"{label}: A, of shape {matrix.shape}, is too large to send in full")
        matrix = matrix.toarray()
    rows = np.atleast_2d(real_array(matrix, f"{label}: A"))
    if rows.shape[1:] != (n,):
        raise ValueError(f"{label}: A has shape {rows.shape}, but x0 has {n} variables")
    if not np.isfinite(rows).all():
        raise ValueError(f"{label}: A must hold finite numbers")
    if not len(rows):
        return
    limits = np.atleast_2d(_limits(label, constraint.lb, constraint.ub))
    if len(limits) not in (1, len(rows)):
        raise ValueError(f"{label} has {len(limits)} limits, but A has {len(rows)} rows")
    limits = np.broadcast_to(limits, (len(rows), limits.shape[1]))
    for added, row in zip(_add(start, label, limits), rows, strict=True):
        added.coefficients = pack(row)


def _limits(
    label: str, lower: Any, upper: Any, tolerance: Any = None, names: Sequence[str] | None = None
) -> Array:
    """Returns a row (lower, upper, tolerance or NaN) for each value, or a vector for any number."""
    given = {
        "lower": limit_array(lower, -math.inf, f"{label}: the lower limit"),
        "upper": limit_array(upper, math.inf, f"{label}: the upper limit"),
        "tolerance": limit_array(tolerance, math.nan, f"{label}: tolerance"),
    }
    sizes = {key: array.size for key, array in given.items() if array.ndim}
    if names is not None:
        sizes["names"] = len(names)
    count = max(sizes.values(), default=1)
    if not count or set(sizes.values()) - {1, count} or sizes.get("names", count) != count:
        described = ", ".join(f"{key} has {size}" for key, size in sizes.items())
        raise ValueError(f"{label} needs one entry for each value, or one for all: {described}")
    limits = np.stack([np.resize(array, count) for array in given.values()], axis=1)
    for low, high, _ in limits:
        if not low <= high or low == math.inf or high == -math.inf:
            raise ValueError(f"{label}: no value lies between the limits {low:g} and {high:g}")
    return limits if sizes else limits[0]


def _add(
    start: Message, label: str, limits: Array, names: Sequence[str] | None = None
) -> list[Message]:
    rows = np.atleast_2d(limits).tolist()
    names = names or ([label] if len(rows) == 1 else [f"{label}[{i}]" for i in range(len(rows))])
    return [
        start.constraints.add(
            name=name,
            lower=None if lower == -math.inf else lower,
            upper=None if upper == math.inf else upper,
            tolerance=None if math.isnan(tolerance) else tolerance,
        )
        for name, (lower, upper, tolerance) in zip(names, rows, strict=True)
    ]
