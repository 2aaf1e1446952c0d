"""What a model gives, and its translation into the protocol's outcomes."""

from __future__ import annotations

import os
import reprlib
import time
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _wire

_MISSING = ("None", "<NA>")


class Pause:
    """A place where the simulation may be stopped, with its statistics: numbers or arrays."""

    __slots__ = ("name", "statistics")

    def __init__(self, name: str, *statistics: Any) -> None:
        self.name = name
        self.statistics = statistics


class Part:
    """The next summaries of a series, from a class's advance(). A generator just yields them."""

    __slots__ = ("values",)

    def __init__(self, *values: Any) -> None:
        self.values = values


@dataclass(frozen=True)
class Distance:
    """A result in place of summaries, from a model that compares with the data itself."""

    value: Any


class MisuseError(Exception):
    """A model has broken a rule of this package. Its traceback would not help."""


def flatten(values: Any) -> list[float]:
    """Return a number, or any nesting of sequences and arrays, as a list of numbers."""
    if isinstance(values, (float, int)):
        return [float(values)]
    if isinstance(values, (list, tuple)):
        return [number for value in values for number in flatten(value)]
    if isinstance(values, Mapping):
        raise MisuseError("the model gave a dict; name its keys in serve, as summaries=[…]")
    flat: list[float] = numbers(values).ravel().tolist()
    return flat


def numbers(values: Any) -> NDArray[np.float64]:
    """Return some values as an array of their own shape, with NaN for what is masked or missing."""
    try:
        if hasattr(values, "iloc"):
            values = values.to_numpy(dtype=float, na_value=np.nan)
        array = np.asanyarray(values)
        if array.dtype.kind == "O":  # a None or pandas' NA among numbers
            array = np.array([np.nan if str(x) in _MISSING else x for x in array.flat])
            array = array.reshape(np.shape(values))
    except (TypeError, ValueError):
        array = np.array("")
    if array.dtype.kind not in "biuf":
        raise MisuseError(f"{reprlib.repr(values)} is not a number, or an array of numbers")
    filled: NDArray[np.float64] = array.astype(float)
    return filled.filled(np.nan) if hasattr(filled, "filled") else filled


def explain(error: BaseException) -> str:
    """Return a traceback without this package's own frames."""
    if isinstance(error, MisuseError):
        return str(error)
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
    return text.encode(errors="replace").decode()


def cpu_seconds() -> float:
    """Return the CPU time of this process and its children so far."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class Outcomes:
    """The answer to one request, by column."""

    def __init__(self) -> None:
        self.ids: list[int] = []
        self.kinds: list[int] = []
        self.pauses: list[int] = []
        self.costs: list[float] = []
        self.sizes: list[int] = []
        self.part_sizes: list[int] = []
        self.values: list[float] = []
        self.messages: list[str] = []
        self._cpu = cpu_seconds()
        self._clock = time.perf_counter()

    def add(
        self, simulation: int, kind: int, values: list[float], pause: int = 0, part_size: int = 0
    ) -> None:
        """Add an outcome, whose cost is the time since the last."""
        now = time.perf_counter()
        self.costs.append(now - self._clock)
        self._clock = now
        self.ids.append(simulation)
        self.kinds.append(kind)
        self.pauses.append(pause)
        self.sizes.append(len(values))
        self.part_sizes.append(part_size)
        self.values += values

    def fail(self, simulation: int, message: str) -> None:
        """Add a failure."""
        self.add(simulation, _wire.FAILED, [])
        self.messages.append(message)

    def to_wire(self, likelihood: bool) -> Any:
        """Return the message. With `likelihood`, a result is a log-likelihood."""
        if likelihood:
            self.kinds = [_wire.LOG_LIKELIHOOD if k == _wire.SUMMARIES else k for k in self.kinds]
        # The clock only shares out the CPU time, which is slow to ask for.
        scale = (cpu_seconds() - self._cpu) / max(sum(self.costs), 1e-12)
        return _wire.message("Outcomes")(
            ids=self.ids,
            kinds=self.kinds,
            pauses=self.pauses,
            costs=[scale * cost for cost in self.costs],
            sizes=self.sizes,
            part_sizes=self.part_sizes if any(self.part_sizes) else (),
            values=self.values,
            messages=self.messages,
        )
