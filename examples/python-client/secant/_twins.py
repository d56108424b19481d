"""Twins of the generated classes, which pass vectors to and from numpy as blocks of memory.

The generated classes convert each number on its own, which made a fit of 100,000 residuals with a
Jacobian, and a gradient in 100,000 variables, take 1.6 times as long.

A packed list of doubles is encoded exactly as a bytes field is. A server may also send a list
unpacked or in pieces, but the twins read only the relay, which decodes that and packs it whole.
They are made on import, so that threads which begin their first run together get the same classes.
"""

from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

from secant.v1 import secant_pb2


def _with_vectors_as_bytes() -> Any:
    contract = FileDescriptorProto.FromString(secant_pb2.DESCRIPTOR.serialized_pb)
    for message in contract.message_type:
        for field in message.field:
            if field.type == field.TYPE_DOUBLE and field.label == field.LABEL_REPEATED:
                field.type, field.label = field.TYPE_BYTES, field.LABEL_OPTIONAL
    return DescriptorPool().AddSerializedFile(contract.SerializeToString())


CONTRACT = _with_vectors_as_bytes()
CLASSES = {name: GetMessageClass(kind) for name, kind in CONTRACT.message_types_by_name.items()}
