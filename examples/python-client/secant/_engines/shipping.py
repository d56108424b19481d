"""Carries the function to other processes, and its exceptions back."""

import pickle
import time
import traceback
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from secant._objective import Answer, Objective, Point


def dumps(thing: object) -> bytes:
    """Unlike pickle alone, this takes lambdas, closures and functions from a notebook."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise TypeError(
            f"fun, args and constraints must be picklable to run in another process: {error}"
        ) from error


class Answered(NamedTuple):
    answers: list[Answer]
    seconds: float  # as timed by the worker, without any wait in a queue


class _RemoteTraceback(Exception):
    pass


class Raised:
    """An exception from the function. As a value, it cannot be taken for a fault of the pool."""

    def __init__(self, error: BaseException, trace: str = "") -> None:
        self.error = error
        self.trace = trace

    def __reduce__(self) -> tuple[Any, ...]:
        trace = self.trace or "".join(traceback.format_exception(self.error))
        return _load_raised, (_dumps_error(self.error), trace)


def call(objective: Objective, points: Sequence[Point]) -> Answered | Raised:
    began = time.monotonic()
    try:
        return Answered(objective.evaluate(points), time.monotonic() - began)
    except BaseException as error:
        return Raised(error)


def unwrap(outcome: Answered | Raised) -> Answered:
    if not isinstance(outcome, Raised):
        return outcome
    if outcome.trace:
        raise outcome.error from _RemoteTraceback(f"in a worker:\n{outcome.trace.rstrip()}")
    raise outcome.error


def _load_raised(error: bytes, trace: str) -> Raised:
    return Raised(pickle.loads(error), trace)


@dataclass
class _Uninitialised:
    """Unpickles as an exception without calling its __init__, whose signature may be any."""

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self.error), self.error.args, vars(self.error))


def _rebuild(kind: type[BaseException], args: tuple[Any, ...], state: dict[str, Any]) -> Any:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(state)
    return error


def _dumps_error(error: BaseException) -> bytes:
    import cloudpickle

    for form in (error, _Uninitialised(error)):
        try:
            data = bytes(cloudpickle.dumps(form))
            if str(pickle.loads(data)) == str(error):
                return data
        except Exception:
            continue
    return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))


class Parcel:
    """An objective that is pickled at most once, and unpickled once in each process."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self._key = uuid.uuid4().hex

    @cached_property
    def _data(self) -> bytes:
        return dumps(self.objective)

    def __call__(self, points: Sequence[Point]) -> Answered | Raised:
        return call(self.objective, points)

    def __reduce__(self) -> tuple[Any, ...]:
        return _open_parcel, (self._key, self._data)


_MOST_OPENED = 4
_opened: dict[str, Parcel] = {}


def _open_parcel(key: str, data: bytes) -> Parcel:
    if key not in _opened:
        for old in list(_opened)[: 1 - _MOST_OPENED]:
            del _opened[old]
        _opened[key] = Parcel(pickle.loads(data))
    return _opened[key]
