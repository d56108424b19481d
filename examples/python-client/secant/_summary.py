"""A result as text that can be quoted. It follows `secant run`: see internal/cli/summary."""

import math
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from secant._details import ConstraintState
    from secant._result import FitResult, Result

Outcome: TypeAlias = "Result | FitResult"

_ERROR_DIGITS = 2
# As many as any float holds, and the power of ten below which dividing by one loses some.
_MOST_DIGITS, _LEAST_EXPONENT = 15, -290
_STRONG_CORRELATION = 0.7
# The multiple of the standard error beyond which an interval's end has digits of its own.
_FAR_END = 100
# Longer tables are cut short. The result itself has every row.
_MOST_ROWS, _MOST_PAIRS, _MOST_MINIMA, _MOST_COORDINATES = 100, 10, 8, 6
_END_NOTES = {"bound": "at a bound", "open": "open", "not_found": "not found"}
_SPELLED = {"χ²": "chi-square", "±": "+/-", "≥": ">=", "≤": "<=", "∞": "inf", "…": "..."}


def describe(result: "Result", marks: dict[int, str]) -> str:
    return _text(result, marks, [f"f = {_in_full(result.fun)}"])


def describe_fit(result: "FitResult", marks: dict[int, str]) -> str:
    return _text(result, marks, _goodness(result))


def _text(result: Outcome, marks: dict[int, str], quality: list[str]) -> str:
    tables = [
        _parameters(result, marks),
        _intervals(result, marks),
        _constraints(result),
        _correlations(result),
        _minima(result),
    ]
    ending = [*quality, _verdict(result), _spent(result)]
    return _printable("\n\n".join("\n".join(lines) for lines in [*tables, ending] if lines))


def round_to_error(value: float, error: float) -> tuple[str, str]:
    """Writes an error to two digits, and a value to the same place and with the same exponent."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return _in_full(value), _in_full(error)
    place = _exponent(error, _ERROR_DIGITS) - _ERROR_DIGITS + 1
    lead = _exponent(max(abs(value), error), _MOST_DIGITS)
    if lead - place >= _MOST_DIGITS or lead < _LEAST_EXPONENT:
        return _in_full(value), f"{error:.{_ERROR_DIGITS}g}"
    lead = max(lead, place + 1)
    if -3 <= lead < 6 and place <= 0:
        return _fixed(value, -place), _fixed(error, -place)
    unit, power = float(f"1e{lead}"), f"e{lead:+03d}"
    return _fixed(value / unit, lead - place) + power, _fixed(error / unit, lead - place) + power


def _exponent(value: float, digits: int) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _fixed(value: float, decimals: int) -> str:
    text = f"{value:.{decimals}f}"
    return text if text.strip("-0.") else text.removeprefix("-")


def _in_full(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _percent(value: float, error: float) -> str:
    percent = 100 * error / abs(value) if value else math.nan
    if not math.isfinite(percent):
        return ""
    return f"{percent:.0f}%" if 99.5 <= percent < 1e6 else f"{percent:.2g}%"


def _name(result: Outcome, index: int) -> str:
    return result.names[index] if result.names else f"x[{index}]"


def _reached_minimum(result: Outcome) -> bool:
    """A run whose budget ends among the profiles is no success, but keeps its errors."""
    return result.success or (result.stderr is not None and not np.isnan(result.stderr).all())


def _parameters(result: Outcome, marks: dict[int, str]) -> list[str]:
    errors = result.stderr if _reached_minimum(result) else None
    rows = [["parameter", "value", "" if errors is None else "standard error"]]
    for i, value in enumerate(result.x[:_MOST_ROWS].tolist()):
        mark, error = marks.get(i, ""), math.nan if errors is None else float(errors[i])
        if math.isfinite(error) and mark != "fixed":
            rounded, uncertainty = round_to_error(value, error)
            cells = [rounded, f"± {uncertainty}", f"{_percent(value, error)} {mark}".strip()]
        else:
            cells = [_in_full(value), mark or ("" if errors is None else "none"), ""]
        rows.append([_name(result, i), *cells])
    return _columns(rows) + _more(result.x.size, _MOST_ROWS)


def _intervals(result: Outcome, marks: dict[int, str]) -> list[str]:
    if result.confidence is None or result.intervals is None or result.interval_ends is None:
        return []
    if not _reached_minimum(result):
        return ["There are no intervals, since they follow a search that has succeeded."]
    rows = []
    for i, kinds in enumerate(result.interval_ends[:_MOST_ROWS]):
        if marks.get(i) == "fixed":
            continue
        value, error = (
            float(result.x[i]),
            math.nan if result.stderr is None else float(result.stderr[i]),
        )
        ends = zip(result.intervals[i].tolist(), kinds, strict=True)
        lower, upper = (_end(end, kind, value, error) for end, kind in ends)
        sides = zip(kinds, ("below", "above"), strict=True)
        note = ", ".join(f"{_END_NOTES[kind]} {side}" for kind, side in sides if kind in _END_NOTES)
        rows.append([f"  {_name(result, i)}", lower, "to", upper, note])
    heading = f"{100 * result.confidence:.10g}% intervals, from the profiles:"
    return [heading, *_columns(rows), *_more(result.x.size, _MOST_ROWS)]


def _end(end: float, kind: str, value: float, error: float) -> str:
    """Keeps two digits of its distance from the value, and of an end that is decades nearer 0."""
    if kind != "crossing":
        return f"{end:.6g}".replace("inf", "∞").replace("nan", "?")
    size = abs(end - value)
    if size <= _FAR_END * error:
        size = min(size, error)
    return round_to_error(end, abs(end) if 0 < abs(end) < size / 10 else size)[0]


def _correlations(result: Outcome) -> list[str]:
    matrix = result.correlation
    if matrix is None or not np.isfinite(matrix.diagonal()).any():
        return []
    strong = np.argwhere(np.triu(np.abs(matrix) >= _STRONG_CORRELATION, 1)).tolist()
    strong.sort(key=lambda pair: -abs(matrix[pair[0], pair[1]]))
    rows = [
        [f"  {_name(result, i)}, {_name(result, j)}", f"{matrix[i, j]:+.3f}"]
        for i, j in strong[:_MOST_PAIRS]
    ]
    return (
        ["Strong correlations:", *_columns(rows), *_more(len(strong), _MOST_PAIRS)] if rows else []
    )


def _constraints(result: Outcome) -> list[str]:
    if not result.constraints:
        return []
    rows = [["constraint", "value", "limits", "state", ""]]
    for state in result.constraints[:_MOST_ROWS]:
        multiplier = f"{state.multiplier + 0:.4g}" if math.isfinite(state.multiplier) else ""
        rows.append([state.name, _quantity(state.value), _limits(state), _state(state), multiplier])
        if multiplier:
            rows[0][-1] = "multiplier"
    return _columns(rows) + _more(len(result.constraints), _MOST_ROWS)


def _quantity(value: float) -> str:
    return f"{value:.7g}"


def _limits(state: "ConstraintState") -> str:
    lower, upper = _quantity(state.lower), _quantity(state.upper)
    if state.lower == state.upper:
        return f"= {lower}"
    if state.upper == math.inf:
        return "none" if state.lower == -math.inf else f"≥ {lower}"
    return f"≤ {upper}" if state.lower == -math.inf else f"{lower} to {upper}"


def _state(state: "ConstraintState") -> str:
    """Owns up to a violation that is tolerated, if the value as written shows one."""
    if state.violation > state.tolerance:
        return f"violated by {state.violation:.3g}"
    if _quantity(min(max(state.value, state.lower), state.upper)) != _quantity(state.value):
        return f"active, within {state.tolerance:.2g}"
    return "active" if state.active else "inactive"


def _minima(result: Outcome) -> list[str]:
    if not result.minima:
        return []
    names = [_name(result, i) for i in range(min(result.x.size, _MOST_COORDINATES))]
    rows = [["  f", "searches", *names, "…" if len(names) < result.x.size else ""]]
    for minimum in result.minima[:_MOST_MINIMA]:
        place = [f"{value:.5g}" for value in minimum.x[: len(names)]]
        doubt = "" if minimum.verified else "not verified"
        rows.append([f"  {minimum.fun:.7g}", str(minimum.searches), *place, doubt])
    heading = "Distinct minima, the best first:"
    return [heading, *_columns(rows), *_more(len(result.minima), _MOST_MINIMA)]


def _goodness(result: "FitResult") -> list[str]:
    if not result.measurements:
        return [f"f = {_in_full(result.cost)}"]
    lines = [f"χ² = {result.chi_square:.5g} from {_count(result.measurements, 'measurement')}"]
    if left_out := result.fun.size - result.measurements:
        lines[-1] += f" ({left_out} more left out)"
    if result.degrees_of_freedom:
        lines[-1] += f", with {_count(result.degrees_of_freedom, 'degree')} of freedom"
        lines.append(f"reduced χ² = {result.reduced_chi_square:.4g}")
    if math.isfinite(result.aic):
        lines[-1] += f", AIC = {result.aic:.2f}, BIC = {result.bic:.2f}"
    return [*lines, f"f = {result.cost:.6g}, the fit's cost"]


def _verdict(result: Outcome) -> str:
    """The message stays whole, and may begin with the outcome already."""
    failure = "Infeasible" if result.status == "infeasible" else "Not converged"
    outcome = "Converged" if result.success else failure
    repeats = result.message.startswith(outcome.lower())
    return result.message if repeats else f"{outcome}: {result.message}"


def _spent(result: Outcome) -> str:
    failures = f" ({result.failed_evaluations} failed)" if result.failed_evaluations else ""
    return (
        f"{_count(result.nfev, 'evaluation')}{failures} in {_count(result.rounds, 'round')} "
        f"and {_count(result.nit, 'iteration')}, by {result.method}"
    )


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def _more(total: int, shown: int) -> list[str]:
    return [f"  and {total - shown} more"] if total > shown else []


def _columns(rows: Sequence[Iterable[str]]) -> list[str]:
    widths: dict[int, int] = {}
    for row in rows:
        for place, cell in enumerate(row):
            widths[place] = max(widths.get(place, 0), len(cell))
    return ["  ".join(cell.ljust(widths[i]) for i, cell in enumerate(row)).rstrip() for row in rows]


def _printable(text: str) -> str:
    """A simulator's words must not drive the terminal, nor ours fail on a narrow encoding."""
    text = "".join("?" if unicodedata.category(c) == "Cc" and c not in "\n\t" else c for c in text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign, spelled in _SPELLED.items():
        if sign.encode(encoding, "ignore").decode(encoding) != sign:
            text = text.replace(sign, spelled)
    return text
