"""Calls the user's function and checks what it returns. This also runs on workers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from secant._errors import EvaluationFailed, InvalidRequestError
from secant._wire import DOUBLE, Array, length, unpack

_MAX_FAILURE_TEXT = 1000
# The NaN that marks a residual as masked or weightless, which the relay knows as GapBits.
_GAP_BITS = np.array(0x7FF8_0000_6D61_736B, "<u8")
_GAP = _GAP_BITS.view(DOUBLE)


class Point(NamedTuple):
    id: int
    x: bytes
    want_derivative: bool


class Answer(NamedTuple):
    """The outcome at a point. Vectors are packed, so reusing an output buffer cannot alter them."""

    value: float | bytes | None = None  # f, or the residuals, or None after a failure
    derivative: bytes | None = None
    failure: str | None = None
    constraints: bytes | None = None
    constraint_jacobian: bytes | None = None
    constraint_sizes: tuple[int, ...] = ()  # empty if all are 1

    def has_values(self) -> bool:
        """False for any kind of failed point."""
        if self.constraints and not np.isfinite(np.frombuffer(self.constraints, DOUBLE)).all():
            return False
        return finite(self.value)


class Computed(NamedTuple):
    """A constraint that each point must compute. Without `fun`, it is the objective's c."""

    label: str
    size: int | None  # None if the limits leave open how many values there are
    fun: Callable[..., Any] | None = None
    jac: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()


def failed(reason: str) -> Answer:
    # Protobuf takes only valid UTF-8, which the output of a simulator need not be.
    return Answer(failure=reason[:_MAX_FAILURE_TEXT].encode(errors="replace").decode())


@dataclass(frozen=True)
class Objective:
    fun: Callable[..., Any]
    jac: Callable[..., Any] | bool  # True if fun returns the derivative beside the value
    args: tuple[Any, ...]
    kwargs: Mapping[str, Any] = field(default_factory=dict)
    residuals: bool = False
    vectorized: bool = False
    weights: bytes = b""
    constraints: tuple[Computed, ...] = ()

    @cached_property
    def has_outputs(self) -> bool:
        return any(constraint.fun is None for constraint in self.constraints)

    def evaluate(self, points: Sequence[Point]) -> list[Answer]:
        """Makes one call of the function: for one point, or for many if it is vectorized."""
        try:
            return self._evaluate_rows(points) if self.vectorized else [self._evaluate(points[0])]
        except EvaluationFailed as failure:
            return [failed(str(failure))] * len(points)

    def _evaluate(self, point: Point) -> Answer:
        value, outputs, derivative = self._call_fun(unpack(point.x))
        answer = Answer(self._checked_value(value))
        if self.constraints and finite(answer.value):
            answer = self._with_constraints(answer, point, outputs)
        if not point.want_derivative or not answer.has_values():
            return answer
        if callable(self.jac):
            derivative = _call_jac(self.jac, unpack(point.x), self.args, self.kwargs)
        return self._with_derivatives(answer, point, *self._split_derivative(derivative))

    def _evaluate_rows(self, points: Sequence[Point]) -> list[Answer]:
        returned, outputs, derivatives = self._call_fun(_stack(points))
        rows = _rows(returned_numbers(returned, "fun", self.residuals), len(points), "fun")
        if self.residuals or rows.ndim > 1:
            answers = [Answer(self._checked_value(row)) for row in rows]
        else:
            answers = list(map(Answer, rows.tolist()))
        if self.constraints:
            answers = self._rows_with_constraints(answers, points, outputs)
        if not self.jac:
            return answers

        wanted = [i for i, p in enumerate(points) if p.want_derivative and answers[i].has_values()]
        if not wanted:
            return answers
        given: Sequence[int] = range(len(points))
        if callable(self.jac):
            given, x = wanted, _stack([points[i] for i in wanted])
            derivatives = _call_jac(self.jac, x, self.args, self.kwargs)
        parts = [
            _optional_rows(part, len(given), "jac", self.residuals)
            for part in self._split_derivative(derivatives)
        ]
        by_point = dict(zip(given, zip(*parts, strict=True), strict=True))
        for i in wanted:
            answers[i] = self._with_derivatives(answers[i], points[i], *by_point[i])
        return answers

    def _call_fun(self, x: Array) -> tuple[Any, Any, Any]:
        """Returns the value, the constrained outputs and the derivative, all unchecked."""
        value, outputs, derivative = self.fun(x, *self.args, **self.kwargs), None, None
        if self.has_outputs and is_lone_failure(value):
            return value, None, None
        if self.jac is True:
            rule = "with jac=True, fun must return a pair: its value and its derivative"
            value, derivative = as_pair(value, rule)
        if self.has_outputs and not is_lone_failure(value):
            value, outputs = as_pair(value, self._outputs_rule())
        return value, outputs, derivative

    def _split_derivative(self, derivative: Any) -> tuple[Any, Any]:
        if derivative is None or not self.has_outputs:
            return derivative, None
        return as_pair(derivative, self._outputs_rule())

    def _outputs_rule(self) -> str:
        value, slope = ("residuals", "jacobian") if self.residuals else ("f", "gradient")
        values, slopes = f"({value}, c)", f"({slope}, c_jacobian)"
        if self.jac is True:
            return f"with Outputs and jac=True, fun must return ({values}, {slopes})"
        return f"with Outputs, fun must return {values}" + (
            f", and jac {slopes}" if self.jac else ""
        )

    def _rows_with_constraints(
        self, answers: list[Answer], points: Sequence[Point], outputs: Any
    ) -> list[Answer]:
        """A separate constraint takes one point at a time, and its failure spares the others."""
        for i, row in enumerate(_optional_rows(outputs, len(points), "fun")):
            try:
                if finite(answers[i].value):
                    answers[i] = self._with_constraints(answers[i], points[i], row)
            except EvaluationFailed:
                if len(points) == 1:
                    raise
                answers[i] = Answer(self._checked_value(math.nan))
        return answers

    def _with_constraints(self, answer: Answer, point: Point, outputs: Any) -> Answer:
        parts, sizes = [], []
        for each in self.constraints:
            values = each.fun(unpack(point.x), *each.args) if each.fun else outputs
            parts.append(_checked_constraints(values, each))
            sizes += [length(parts[-1])] if each.size is None else [1] * each.size
        uneven = tuple(sizes) if set(sizes) != {1} else ()
        return answer._replace(constraints=b"".join(parts), constraint_sizes=uneven)

    def _with_derivatives(
        self, answer: Answer, point: Point, derivative: Any, of_outputs: Any
    ) -> Answer:
        derivative = _checked_derivative(derivative, point, answer.value)
        if not self.constraints:
            return Answer(answer.value, derivative)
        blocks, place, n = [], 0, length(point.x)
        for each in self.constraints:
            rows = of_outputs if each.fun is None else None
            if each.jac:
                rows = _call_jac(each.jac, unpack(point.x), each.args, {})
            size = each.size or (answer.constraint_sizes[place] if answer.constraint_sizes else 1)
            blocks.append(_checked_rows(rows, each, size, n))
            place += each.size or 1
        jacobian = np.concatenate(blocks)
        known = None if np.isnan(jacobian).all() else jacobian.tobytes()
        return answer._replace(derivative=derivative, constraint_jacobian=known)

    def _checked_value(self, value: Any) -> float | bytes:
        if isinstance(value, float) and not self.residuals:
            return float(value)
        array = returned_numbers(value, "fun", self.residuals)
        if self.residuals:
            return self._checked_residuals(array)
        if array.size != 1:
            raise ValueError(
                f"fun must return one number, not shape {array.shape}; "
                "for a vector of residuals, use secant.least_squares"
            )
        return float(array.item())

    def _checked_residuals(self, array: Array) -> bytes:
        """Flattens them. A complex one becomes its real part and its imaginary part."""
        if array.size == 0:
            raise ValueError(f"fun must return a vector of residuals, not shape {array.shape}")
        flat = array.ravel().view(DOUBLE)
        weights = np.frombuffer(self.weights, DOUBLE)
        if weights.size > 1 and weights.size not in (array.size, flat.size) and finite(flat.data):
            message = f"fun returned {array.size} residuals, but weights has {weights.size}"
            raise InvalidRequestError(message, "INVALID_ARGUMENT")
        if np.isfinite(flat).all():
            return flat.tobytes()
        if weights.size in (array.size, flat.size):
            weightless = np.repeat(weights == 0, flat.size // weights.size)
            flat = np.where(weightless & ~np.isfinite(flat), _GAP, flat)
        # With nothing left to fit, the point has failed.
        return (np.full_like(flat, np.nan) if _gaps(flat).all() else flat).tobytes()


def _call_jac(
    jac: Callable[..., Any], x: Array, args: tuple[Any, ...], kwargs: Mapping[str, Any]
) -> Any:
    """Returns None where there is no derivative. The server then takes differences."""
    try:
        return jac(x, *args, **kwargs)
    except EvaluationFailed:
        return None


def _stack(points: Sequence[Point]) -> Array:
    rows = bytearray().join([point.x for point in points])
    return np.frombuffer(rows, DOUBLE).reshape(len(points), -1)


def _gaps(residuals: Array) -> Any:
    return residuals.view(_GAP_BITS.dtype) == _GAP_BITS


def has_gaps(value: float | bytes | None) -> bool:
    return isinstance(value, bytes) and bool(_gaps(np.frombuffer(value, DOUBLE)).any())


def finite(value: float | bytes | memoryview | None) -> bool:
    """Gaps in residuals do not count."""
    if isinstance(value, bytes | memoryview):
        residuals = np.frombuffer(value, DOUBLE)
        good = np.isfinite(residuals)
        return bool(good.all() or (good | _gaps(residuals)).all())
    return value is not None and math.isfinite(value)


def is_pair(returned: Any) -> bool:
    return isinstance(returned, tuple | list) and len(returned) == 2


def as_pair(returned: Any, rule: str) -> tuple[Any, Any]:
    if not is_pair(returned):
        raise TypeError(f"{rule}, not {returned!r:.80}")
    return returned[0], returned[1]


def is_lone_failure(returned: Any) -> bool:
    """A simulation that failed has no outputs to give beside its NaN."""
    if isinstance(returned, np.ndarray):
        return returned.dtype.kind == "f" and not np.isfinite(returned).any()
    return isinstance(returned, float | np.floating) and not math.isfinite(returned)


def returned_numbers(returned: Any, source: str, residuals: bool = False) -> Array:
    """Residuals and their derivatives may be complex."""
    if hasattr(returned, "toarray"):  # a sparse matrix
        returned = returned.toarray()
    elif residuals and isinstance(returned, list | tuple) and _holds_masks(returned):
        returned = np.ma.stack(returned)
    array = np.asarray(returned)
    # Conversion alone would read None as NaN, parse text and drop imaginary parts.
    if returned is None or array.dtype.kind not in ("fiubOc" if residuals else "fiubO"):
        raise TypeError(f"{source} must return real numbers, not {returned!r:.80}")
    is_complex = array.dtype.kind == "c"
    if isinstance(returned, np.ma.MaskedArray):
        gap = np.full(2, _GAP).view("<c16")[0] if is_complex else _GAP
        array = np.where(np.ma.getmaskarray(returned), gap, array)
    return array.astype("<c16" if is_complex else DOUBLE, copy=False)


def _holds_masks(items: Sequence[Any]) -> bool:
    return any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, items)))


def _rows(array: Array, count: int, source: str) -> Array:
    if count == 1 and array.ndim == 0:
        return array.reshape(1)
    if array.shape[:1] != (count,):
        raise ValueError(
            f"with vectorized=True, {source} gets one point a row and must return one answer a "
            f"row; for {count} points it returned shape {array.shape}"
        )
    return array


def _optional_rows(returned: Any, count: int, source: str, residuals: bool = False) -> list[Any]:
    if returned is None:
        return [None] * count
    return list(_rows(returned_numbers(returned, source, residuals), count, source))


def _checked_constraints(returned: Any, constraint: Computed) -> bytes:
    if isinstance(returned, Mapping) or np.asarray(returned).dtype.kind == "b":
        raise TypeError(
            f"{constraint.label} must return the numbers that are limited, not {returned!r:.80}"
        )
    values = returned_numbers(returned, constraint.label).ravel()
    if constraint.size in (None, values.size):
        return values.tobytes()
    if values.size == 1 and not np.isfinite(values[0]):
        return values.tobytes() * (constraint.size or 1)
    raise ValueError(
        f"{constraint.label} returned {values.size} constrained values, "
        f"but there are limits for {constraint.size}"
    )


def _checked_rows(returned: Any, constraint: Computed, size: int, n: int) -> Array:
    if returned is None:
        return np.full((size, n), np.nan)
    source = f"the jac of {constraint.label}" if constraint.fun else "jac"
    rows = returned_numbers(returned, source)
    # Single rows that were concatenated, as shards' are, come flat.
    if rows.shape != (size * n,) and rows.squeeze().shape != tuple(k for k in (size, n) if k != 1):
        raise ValueError(
            f"{source} must give the constraints' Jacobian in shape {(size, n)}, not {rows.shape}"
        )
    return rows.reshape(size, n).copy()  # The next constraint may reuse the buffer.


def _checked_derivative(derivative: Any, point: Point, value: float | bytes | None) -> bytes | None:
    if derivative is None:
        return None
    array = returned_numbers(derivative, "jac", isinstance(value, bytes))
    n = length(point.x)
    if array.dtype.kind == "c" and array.size % n == 0 and (n == 1 or array.shape[-1] == n):
        rows = array.reshape(-1, n)
        array = np.stack([rows.real, rows.imag], axis=1).reshape(-1, n)
    elif isinstance(value, bytes) and array.ndim > 2 and array.shape[-1] == n:
        array = array.reshape(-1, n)
    shape = (length(value), n) if isinstance(value, bytes) else (n,)
    if array.dtype != DOUBLE or array.squeeze().shape != tuple(k for k in shape if k != 1):
        raise ValueError(f"the derivative must have shape {shape}, not {array.shape}")
    return array.tobytes()
