"""Calls the user's function and checks what it returns. This also runs on workers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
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

    def evaluate(self, points: Sequence[Point]) -> list[Answer]:
        """Makes one call of the function: for one point, or for many if it is vectorized."""
        try:
            return self._evaluate_rows(points) if self.vectorized else [self._evaluate(points[0])]
        except EvaluationFailed as failure:
            return [failed(str(failure))] * len(points)

    def _evaluate(self, point: Point) -> Answer:
        value = self.fun(unpack(point.x), *self.args, **self.kwargs)
        derivative = None
        if self.jac is True:
            value, derivative = _pair(value)
        value = self._checked_value(value)
        if not point.want_derivative or not finite(value):
            return Answer(value)
        if callable(self.jac):
            derivative = self._call_jac(self.jac, unpack(point.x))
        return Answer(value, _checked_derivative(derivative, point, value))

    def _evaluate_rows(self, points: Sequence[Point]) -> list[Answer]:
        returned = self.fun(_stack(points), *self.args, **self.kwargs)
        derivatives = None
        if self.jac is True:
            returned, derivatives = _pair(returned)
        rows = _rows(returned_numbers(returned, "fun", self.residuals), len(points), "fun")
        if self.residuals or rows.ndim > 1:
            answers = [Answer(self._checked_value(row)) for row in rows]
        else:
            answers = list(map(Answer, rows.tolist()))
        if not self.jac:
            return answers

        given: Sequence[int] = range(len(points))
        if callable(self.jac):
            given = [i for i in given if points[i].want_derivative and finite(answers[i].value)]
            if given:
                derivatives = self._call_jac(self.jac, _stack([points[i] for i in given]))
        if derivatives is not None:
            rows = _rows(returned_numbers(derivatives, "jac", self.residuals), len(given), "jac")
            for i, row in zip(given, rows, strict=True):
                if points[i].want_derivative and finite(value := answers[i].value):
                    answers[i] = Answer(value, _checked_derivative(row, points[i], value))
        return answers

    def _call_jac(self, jac: Callable[..., Any], x: Array) -> Any:
        """Returns None where there is no derivative. The server then takes differences."""
        try:
            return jac(x, *self.args, **self.kwargs)
        except EvaluationFailed:
            return None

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


def _pair(returned: Any) -> tuple[Any, Any]:
    if not is_pair(returned):
        raise TypeError("with jac=True, fun must return a pair: its value and its derivative")
    return returned[0], returned[1]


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
