"""The journal's lines and records, as docs/journal-format.md specifies them."""

import codecs
import json
import math
import re
import time
import zlib
from io import RawIOBase
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from secant._objective import Answer, Point
from secant._wire import DOUBLE, Message, enum_name, method_name

Record: TypeAlias = dict[str, Any]

VERSION = 1
# This begins every start record, and so the file, in any version.
_OPENING = b'{"record":"start","format":"secant-journal","version":'
_ENDING = b',"crc":"%08x"}'
_ENDING_LENGTH = len(_ENDING % 0)
# This is never part of a torn line. A power cut can leave zeros after it.
_WHOLE_ENDING = re.compile(rb',"crc":"[0-9a-f]{8}"}(?!\x00)')

_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
_NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


class Evaluation(NamedTuple):
    point: Point
    answer: Answer
    round: int
    iteration: int
    reused: bool = False


def encode(record: Record) -> bytes:
    body = _encode(record)[:-1].encode()
    return body + _ENDING % zlib.crc32(body) + b"\n"


def check_beginning(file: RawIOBase) -> None:
    """Refuses a file whose first bytes cannot be those of a journal."""
    head = file.read(len(codecs.BOM_UTF8 + _OPENING)) or b""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise ValueError("it is in UTF-16; if it is a journal, save it as UTF-8")
    if not _OPENING.startswith(head.removeprefix(codecs.BOM_UTF8)[: len(_OPENING)]):
        raise ValueError("not a Secant journal, or its first line was edited or reformatted")


def trim(line: bytes) -> bytes:
    """Drops the line break, and what an editor may add around a record."""
    return line.removeprefix(codecs.BOM_UTF8).rstrip(b" \t\r\n")


def is_torn(line: bytes) -> bool:
    return not line.endswith(b"\n") and not _WHOLE_ENDING.search(line)


def decode(line: bytes) -> Record:
    """Takes a trimmed line."""
    if line[-_ENDING_LENGTH:] != _ENDING % zlib.crc32(line[:-_ENDING_LENGTH]):
        raise ValueError(
            "its checksum is wrong: it was edited, reformatted or corrupted, "
            "or its line break was changed"
        )
    if not line.startswith(b'{"record":"'):
        raise ValueError('its first key is not "record"')
    record: Record = json.loads(line)
    return record


def stated_version(line: bytes) -> int:
    digits = line[len(_OPENING) :].partition(b",")[0] if line.startswith(_OPENING) else b""
    return int(digits) if digits.isdigit() else 0


def start_record(start: Message, tag: str | None, workers: int) -> Record:
    return _present(
        record="start",
        format="secant-journal",
        version=VERSION,
        x0=_listed(start.x0),
        lower=_listed(start.lower),
        upper=_listed(start.upper),
        method=method_name(start.method),
        supplies=enum_name("Supplies", start.supplies),
        identity={"tag": tag} if tag else None,
        names=list(start.names) or None,
        parallelism=start.parallelism,
        workers=workers,
        started_at=round(time.time(), 6),
    )


def evaluation_record(
    evaluation: Evaluation, f: float, started_at: float, seconds: float
) -> Record:
    point, (value, derivative, failure) = evaluation[:2]
    fit = isinstance(value, bytes)
    return _present(
        record="evaluation",
        id=point.id,
        round=evaluation.round,
        iteration=evaluation.iteration,
        x=_listed(point.x),
        want_derivative=point.want_derivative or None,
        f=None if value is None else _real(f),
        gradient=None if fit else _listed(derivative),
        residuals=_listed(value) if isinstance(value, bytes) else None,
        jacobian=_listed(derivative) if fit else None,
        failure=failure,
        reused=evaluation.reused or None,
        started_at=round(started_at, 6),
        seconds=round(seconds, 6),
    )


def segment_record(x0: bytes, reason: str) -> Record:
    return {"record": "segment", "x0": _listed(x0), "reason": reason}


def result_record(result: Message) -> Record:
    fit = result.fit
    return _present(
        record="result",
        status=enum_name("Status", result.status),
        success=result.success,
        message=result.message,
        x=_listed(result.x),
        f=_real(result.f),
        method=method_name(result.method),
        strategy=result.strategy or None,
        evaluations=result.evaluations,
        derivative_evaluations=result.derivative_evaluations,
        failed_evaluations=result.failed_evaluations,
        rounds=result.rounds,
        iterations=result.iterations,
        restarts=result.restarts,
        residuals=_listed(fit.residuals),
        standard_errors=_listed(fit.standard_errors),
        covariance=_listed(fit.covariance),
        correlation=_listed(fit.correlation),
        on_bound=list(fit.on_bound) or None,
        unidentifiable=list(fit.unidentifiable) or None,
        degrees_of_freedom=fit.degrees_of_freedom or None,
        finished_at=round(time.time(), 6),
    )


def read_evaluation(record: Record, n: int) -> Evaluation:
    """Raises ValueError or TypeError if the record is not a whole evaluation."""
    point = Point(
        read_count(record, "id", 1),
        read_vector(record, "x", n),
        bool(record.get("want_derivative")),
    )
    if ("f" in record) == ("failure" in record):
        raise ValueError("it needs exactly one of f and failure")
    if "failure" in record:
        answer = Answer(failure=str(record["failure"]))
    elif m := len(record.get("residuals", ())):
        jacobian = read_vector(record, "jacobian", m * n) if record.get("jacobian") else None
        answer = Answer(read_vector(record, "residuals", m), jacobian)
    else:
        gradient = read_vector(record, "gradient", n) if record.get("gradient") else None
        answer = Answer(float(record["f"]), gradient)
    counts = read_count(record, "round", 1), read_count(record, "iteration", 0)
    return Evaluation(point, answer, *counts, bool(record.get("reused")))


def read_count(record: Record, key: str, least: int) -> int:
    count = record.get(key, 0)
    if not isinstance(count, int) or count < least:
        raise ValueError(f"it has no {key}")
    return count


def read_vector(record: Record, key: str, size: int) -> bytes:
    vector = np.array(record.get(key, ()), DOUBLE)  # This also reads "NaN" and "Infinity".
    if vector.shape != (size,):
        raise ValueError(f"{key} has {vector.size} numbers, not {size}")
    return vector.tobytes()


def difference(now: Record, logged: Record) -> str | None:
    """Names the first part in which one start record's problem departs from another's."""
    sizes = len(now["x0"]), len(logged["x0"])
    if sizes[0] != sizes[1]:
        return f"x0 has {sizes[0]} numbers, but {sizes[1]} in the journal"
    ours, theirs = _problem(now), _problem(logged)
    for part in ours | theirs:
        if (one := ours.get(part, "")) != (other := theirs.get(part, "")):
            return f"{part} is {one!r:.200}, but {other!r:.200} in the journal"
    return None


def _problem(start: Record) -> dict[str, float | str]:
    n = len(start["x0"])
    vectors = {
        "x0": start["x0"],
        "lower": start.get("lower") or [-math.inf] * n,
        "upper": start.get("upper") or [math.inf] * n,
    }
    return {
        **start.get("identity", {}),
        **{f"{key}[{i}]": float(v) for key, row in vectors.items() for i, v in enumerate(row)},
        "method": start.get("method", ""),
        "the kind of answer": start.get("supplies", ""),
    }


def _present(**members: Any) -> Record:
    return {key: value for key, value in members.items() if value is not None}


def _real(number: float) -> float | str:
    return number if math.isfinite(number) else _NOT_FINITE[str(number)]


def _listed(packed: bytes | None) -> list[Any] | None:
    if not packed:
        return None
    numbers: list[float] = np.frombuffer(packed, DOUBLE).tolist()
    # A sum is the quickest test. One that overflows only takes the slow way.
    return numbers if math.isfinite(sum(numbers)) else list(map(_real, numbers))
