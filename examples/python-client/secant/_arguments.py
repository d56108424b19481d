"""Turns the caller's arguments into a Start. The server judges their values."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from secant._errors import InvalidRequestError
from secant._wire import (
    DOUBLE,
    MAX_MESSAGE_BYTES,
    Array,
    Message,
    enum_values,
    length,
    message_class,
    pack,
)

# Stands for an infinite budget. An unset one would be the server's default.
UNLIMITED = 2**53
# Beyond these numbers of variables the default method is L-BFGS, and no Hessian is measured.
_MOST_MODELLED, _MOST_MEASURED = 128, 100

_SCIPY_METHODS = {"l_bfgs_b": "lbfgs", "lm": "levenberg_marquardt"}
_SCIPY_CONSTRAINED = ("slsqp", "cobyla", "cobyqa", "trust-constr")
_SCIPY_OPTIONS = {
    "c1": "sufficient_decrease",
    "c2": "curvature",
    "diff_step": "difference_step",
    "finite_diff_rel_step": "difference_step",
    "ftol": "value_tolerance",
    "gtol": "gradient_tolerance",
    "max_nfev": "max_evaluations",
    "maxcor": "memory",
    "maxfev": "max_evaluations",
    "maxfun": "max_evaluations",
    "maxiter": "max_iterations",
    "xrtol": "step_tolerance",
    "xtol": "step_tolerance",
}
_TOLERANCES = ("gradient_tolerance", "step_tolerance", "value_tolerance")


def new_start(x0: ArrayLike, method: str | None, names: Iterable[str] | None) -> Message:
    x = real_array(x0, "x0")
    if x.ndim > 1 or x.size == 0:
        raise ValueError(f"x0 must be a number or a vector of them, not of shape {x.shape}")
    start = message_class("Start")(x0=x.tobytes(), max_message_bytes=MAX_MESSAGE_BYTES)
    if isinstance(method, str) and method.lower() in _SCIPY_CONSTRAINED:
        raise ValueError(f"method {method!r} is SciPy's; leave it out, as 'auto' takes constraints")
    if method is not None:
        start.method = _enum_number("Method", method, "method", _SCIPY_METHODS)
    if names is not None:
        listed = [names] if isinstance(names, str) else list(names)
        if not all(isinstance(name, str) for name in listed) or len(set(listed)) != len(listed):
            raise ValueError(f"names must be distinct strings, not {listed!r:.200}")
        start.names.extend(listed)
    return start


def _enum_number(
    enum: str, given: Any, label: str, aliases: Mapping[str, str] | None = None
) -> int:
    """Looks up a name in any letter case, with - or _."""
    values = enum_values(enum)
    name = given.lower().replace("-", "_") if isinstance(given, str) else ""
    name = (aliases or {}).get(name, name)
    if name not in values:
        raise ValueError(f"{label} must be one of {', '.join(values)}, not {given!r}")
    return values[name]


def derivative_source(jac: Any) -> Callable[..., Any] | bool:
    if callable(jac):
        return jac  # type: ignore[no-any-return]
    if isinstance(jac, bool | np.bool_):
        return bool(jac)
    if jac is None or (isinstance(jac, str) and jac in ("2-point", "3-point")):
        return False
    raise ValueError(f"jac must be a function, True, None, '2-point' or '3-point', not {jac!r:.80}")


def set_vector(start: Message, field: str, values: ArrayLike | None, label: str = "") -> None:
    """Sets a field of n numbers. One number stands for all."""
    if values is not None:
        setattr(start, field, pack(_per_variable(start, values, label or field)))


def set_log(start: Message, log: ArrayLike | None) -> None:
    if log is None:
        return
    flags = np.asarray(log)
    if flags.dtype.kind not in "biu" or not np.isin(flags, (0, 1)).all():
        raise TypeError(f"log must be True, or True or False for each variable, not {log!r:.80}")
    # A list of one may be meant as an index, so it does not stand for all.
    if flags.ndim and flags.shape != (n := length(start.x0),):
        raise ValueError(f"log has shape {flags.shape}, but x0 has {n} variables")
    start.log.extend(np.broadcast_to(flags.astype(bool), length(start.x0)).tolist())


def set_precision(
    start: Message, resolution: ArrayLike | None, noise: float | None, relative_noise: float | None
) -> None:
    set_vector(start, "resolution", resolution)
    set_field(start, "noise", noise)
    set_field(start, "relative_noise", relative_noise)


def set_aims(
    start: Message, search: str | None, seed: int | None, confidence: float | None
) -> None:
    set_field(start, "search", search)
    set_field(start, "seed", seed)
    set_field(start, "confidence", confidence)
    if start.search == enum_values("Search")["local"]:
        start.ClearField("search")  # It is the default, which other clients' journals leave unset.


def set_bounds_from_pairs(start: Message, bounds: Any) -> None:
    """Takes bounds as scipy.optimize.minimize does: a (lower, upper) pair for each variable."""
    if bounds is None or hasattr(bounds, "lb"):
        set_bounds_from_sides(start, bounds)
        return
    pairs = bounds if isinstance(bounds, np.ndarray) else np.array(list(bounds), dtype=object)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError("bounds must hold a (lower, upper) pair for each variable, or be Bounds")
    set_bounds_from_sides(start, pairs.T)


def set_bounds_from_sides(start: Message, bounds: Any) -> None:
    """Takes bounds as scipy.optimize.least_squares does: all lower bounds, then all upper."""
    if bounds is None:
        return
    sides = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else tuple(bounds)
    if len(sides) != 2:
        raise ValueError(f"bounds must be (lower, upper) or Bounds, not {len(sides)} items")
    for field, side, unbounded in zip(("lower", "upper"), sides, (-np.inf, np.inf), strict=True):
        label = f"bounds ({field})"
        limits = _per_variable(start, limit_array(side, unbounded, label), label)
        if (limits != unbounded).any():
            setattr(start, field, pack(limits))


def set_options(
    start: Message, tol: float | None, given: Iterable[tuple[str, Any]], *, fit: bool = False
) -> None:
    """Sets fields of Stopping and MethodOptions, given by their own names or by SciPy's."""
    owners = {
        field.name: part
        for part in (start.stopping, start.options)
        for field in part.DESCRIPTOR.fields
    }
    spellings: dict[str, str] = {}
    for key, value in given:
        name = _SCIPY_OPTIONS.get(key, key)
        if value is None:
            continue
        if name not in owners:
            raise ValueError(f"unknown option {key!r}; the options are {', '.join(owners)}")
        if name in spellings:
            raise ValueError(f"{name} is given twice, as {spellings[name]} and as {key}")
        spellings[name] = key
        if name == "difference_step" and key != name:
            _set_scipys_step(start, value, key, fit=fit)
            continue
        unlimited = name.startswith("max_") and value == math.inf
        set_field(owners[name], name, UNLIMITED if unlimited else value, key)
    for name in _TOLERANCES:
        if name not in spellings:
            set_field(start.stopping, name, tol, "tol")


def _is_auto(start: Message) -> bool:
    return start.method in (0, enum_values("Method")["auto"])


def _set_scipys_step(start: Message, steps: ArrayLike, label: str, *, fit: bool) -> None:
    """The default method has no such option, and finds its own intervals for values."""
    each = _per_variable(start, steps, label)
    if not ((each > 0) & (each < 1)).all():
        raise InvalidRequestError(
            f"{label} must be between 0 and 1, not {steps!r:.80}", "INVALID_ARGUMENT"
        )
    if fit and _is_auto(start):
        start.method = enum_values("Method")["levenberg_marquardt"]
    if not _is_auto(start):
        start.options.difference_step = float(each.max())


def count_iterations_as_scipy_does(start: Message) -> None:
    """One of SciPy's takes n + 1 evaluations, and one of the default method's a single one."""
    if _is_auto(start) and (n := length(start.x0)) <= _MOST_MODELLED:
        start.stopping.max_iterations = min(start.stopping.max_iterations * (n + 1), UNLIMITED)


def wants_inverse_hessian(start: Message, asked: bool | None) -> bool:
    if asked is None:
        return start.method == enum_values("Method")["bfgs"] and length(start.x0) <= _MOST_MEASURED
    return bool(asked)


def set_field(message: Message, name: str, value: Any, label: str = "") -> None:
    """Sets a single number, flag or enum, unless the value is None."""
    if value is None:
        return
    field, label = message.DESCRIPTOR.fields_by_name[name], label or name
    if field.enum_type:
        value = _enum_number(field.enum_type.name, value, label)
    elif field.type == field.TYPE_BOOL:
        if value not in (False, True):
            raise TypeError(f"{label} must be True or False, not {value!r}")
        value = bool(value)
    elif field.type == field.TYPE_DOUBLE:
        value = real_number(value, label)
    else:
        value = whole_number(value, label, 0)
    try:
        setattr(message, name, value)
    except ValueError:
        raise ValueError(f"{label} is too large: {value}") from None


def real_number(value: Any, label: str) -> float:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{label} must be a number, not {value!r:.80}")
    return float(value)


def whole_number(value: Any, label: str, least: int) -> int:
    """Also takes a float such as 1e4."""
    if not real_number(value, label).is_integer() or value < least:
        raise ValueError(f"{label} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def seconds(value: float | None, label: str) -> float | None:
    if value is not None and not real_number(value, label) > 0:
        raise ValueError(f"{label} must be a positive number of seconds, not {value!r}")
    return None if value is None or value == math.inf else float(value)


def _per_variable(start: Message, values: ArrayLike, label: str) -> Array:
    array, n = real_array(values, label), length(start.x0)
    if array.ndim > 1 or array.size not in (1, n):
        raise ValueError(f"{label} has shape {array.shape}, but x0 has {n} variables")
    return np.broadcast_to(array, n)


def limit_array(values: Any, missing: float, label: str) -> Array:
    """None stands for `missing`."""
    array = np.asarray(values)
    if array.dtype == object:
        values = np.where(array == np.array(None), missing, array)
    return real_array(values, label)


def real_array(values: ArrayLike, label: str) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "fiubO":
            return array.astype(DOUBLE, copy=False)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{label} must hold real numbers, not {values!r:.80}")
