"""The contract's messages, with vectors as bytes.

A packed list of doubles is encoded exactly as a bytes field is. These twins of the generated
classes therefore pass vectors to and from numpy as whole blocks of memory.
"""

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


@cache
def message_class(name: str) -> type[Message]:
    from google.protobuf.message_factory import GetMessageClass

    return GetMessageClass(_pool().FindMessageTypeByName(f"secant.v1.{name}"))


@cache
def enum_values(name: str) -> dict[str, int]:
    """Maps an enum's names, in lower case and without their prefix, to their numbers."""
    unspecified, *values = _pool().FindEnumTypeByName(f"secant.v1.{name}").values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    return {value.name.removeprefix(prefix).lower(): value.number for value in values}


def enum_name(name: str, number: int) -> str:
    """Names a value. A newer server may send one that this package does not know."""
    names = (key for key, value in enum_values(name).items() if value == number)
    return next(names, f"unknown_{number}")


@cache
def _pool() -> Any:
    from google.protobuf.descriptor_pb2 import FileDescriptorProto
    from google.protobuf.descriptor_pool import DescriptorPool

    from secant.v1 import secant_pb2

    contract = FileDescriptorProto.FromString(secant_pb2.DESCRIPTOR.serialized_pb)
    for message in contract.message_type:
        for field in message.field:
            if field.type == field.TYPE_DOUBLE and field.label == field.LABEL_REPEATED:
                field.type, field.label = field.TYPE_BYTES, field.LABEL_OPTIONAL
    pool = DescriptorPool()
    pool.AddSerializedFile(contract.SerializeToString())
    return pool
