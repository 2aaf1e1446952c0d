"""The protocol's messages.

They are built from a descriptor, since generated code would tie users to one version of protobuf.
"""

from __future__ import annotations

from functools import cache
from importlib import resources
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

_PACKAGE = "lazyabcd.v1"
_pool = descriptor_pool.DescriptorPool()
_files = descriptor_pb2.FileDescriptorSet.FromString(
    resources.files("lazyabcd").joinpath("simulator.binpb").read_bytes()
)


def _add_packed(original: str, columns: tuple[str, ...]) -> None:
    """Declare a message again with some lists as bytes, which look the same on the wire.

    numpy reads and writes those whole, where protobuf makes an object of every number.
    """
    messages = _files.file[0].message_type
    packed = messages.add()
    packed.CopyFrom(next(each for each in messages if each.name == original))
    packed.name = f"Packed{original}"
    for field in packed.field:
        if field.name in columns:
            field.type, field.label = field.TYPE_BYTES, field.LABEL_OPTIONAL
            field.ClearField("type_name")


_add_packed("StartRequest", ("ids", "seeds", "parameters"))
_add_packed("Outcomes", ("ids", "kinds", "pauses", "costs", "sizes", "values"))
_pool.Add(_files.file[0])

SERVICE = _pool.FindServiceByName(f"{_PACKAGE}.Simulator")

_kinds = _pool.FindEnumTypeByName(f"{_PACKAGE}.Kind").values_by_name
PASSED, PAUSED, SUMMARIES, DISTANCE, LOG_LIKELIHOOD, FAILED = (
    int(_kinds[f"KIND_{name}"].number)
    for name in ("PASSED", "PAUSED", "SUMMARIES", "DISTANCE", "LOG_LIKELIHOOD", "FAILED")
)


@cache
def message(name: str) -> Any:
    """Return the class of a message."""
    return message_factory.GetMessageClass(_pool.FindMessageTypeByName(f"{_PACKAGE}.{name}"))
