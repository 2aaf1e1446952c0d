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
