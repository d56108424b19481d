"""The contract's messages and enums. Protobuf is imported on first use, so workers skip it."""

from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
# The classes are made at run time, so their fields cannot be typed.
Message: TypeAlias = Any

DOUBLE = np.dtype("<f8")
MAX_MESSAGE_BYTES = 2**31 - 1


def pack(values: ArrayLike) -> bytes:
    return np.asarray(values, DOUBLE).tobytes()


def unpack(data: bytes) -> Array:
    """Returns a writable copy of the vector."""
    return np.frombuffer(data, DOUBLE).copy()


def length(packed: bytes) -> int:
    return len(packed) // DOUBLE.itemsize


@cache
def message_class(name: str) -> type[Message]:
    from secant._twins import CLASSES

    return CLASSES[name]


@cache
def enum_values(name: str) -> dict[str, int]:
    """Maps an enum's names, in lower case and without their prefix, to their numbers."""
    from secant._twins import CONTRACT

    unspecified, *values = CONTRACT.enum_types_by_name[name].values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    return {value.name.removeprefix(prefix).lower(): value.number for value in values}


def enum_name(name: str, number: int) -> str:
    """Names a value. A newer server may send one that this package does not know."""
    names = (key for key, value in enum_values(name).items() if value == number)
    return next(names, f"unknown_{number}")


def method_name(number: int) -> str:
    return enum_name("Method", number) if number else "auto"
