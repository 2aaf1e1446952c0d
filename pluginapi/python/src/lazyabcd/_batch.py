"""Runs models that simulate a whole batch at once with numpy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _globals, _wire
from ._batch_random import BatchRandom
from ._labels import Arranger
from ._results import Distance, MisuseError, cpu_seconds, explain
from ._signature import Signature


@dataclass
class _Piece:
    """The outcomes of consecutive simulations: a row of values for each, or why one failed."""

    kind: int
    values: NDArray[np.float64]
    seconds: float
    message: str = ""


class BatchRunner:
    """Answers Start for a batch model, which has no pauses."""

    def __init__(
        self,
        model: Callable[..., Any],
        signature: Signature,
        arranger: Arranger,
        shared: bool,
        likelihood: bool,
    ) -> None:
        self._arranger = arranger
        self._shared = shared
        self._model = model
        self._signature = signature
        self._kind = _wire.LOG_LIKELIHOOD if likelihood else _wire.SUMMARIES
        # Once glibc has freed a block this large, it keeps the memory of smaller ones. Otherwise
        # each batch's arrays come as new pages, which costs a cheap model a fifth of its time.
        np.empty(16 << 20, np.uint8)

    def start(self, request: Any) -> Any:
        """Simulate a batch. The request and the answer are packed."""
        seeds = np.frombuffer(request.seeds, "<u8")
        rows = np.frombuffer(request.parameters, "<f8").reshape(len(seeds), -1)
        pieces = list(self._simulate(rows, seeds))
        counts = [len(piece.values) for piece in pieces]
        costs = [piece.seconds / len(piece.values) for piece in pieces]
        return _wire.message("PackedOutcomes")(
            ids=request.ids,
            kinds=b"".join(_varint(p.kind) * len(p.values) for p in pieces),
            pauses=bytes(len(seeds)),
            costs=np.repeat(np.array(costs, "<f8"), counts).tobytes(),
            sizes=b"".join(_varint(p.values.shape[1]) * len(p.values) for p in pieces),
            values=b"".join(p.values.astype("<f8", copy=False).tobytes() for p in pieces),
            messages=[p.message for p in pieces if p.kind == _wire.FAILED],
        )

    def _simulate(self, rows: NDArray[np.float64], seeds: NDArray[np.uint64]) -> Iterator[_Piece]:
        """Halve a batch that raises, so that only the simulations at fault fail."""
        began = cpu_seconds()
        try:
            kind, values = self._call(rows, seeds)
        except (Exception, SystemExit) as error:
            if len(seeds) == 1:
                yield _Piece(_wire.FAILED, np.empty((1, 0)), cpu_seconds() - began, explain(error))
                return
        else:
            yield _Piece(kind, values, cpu_seconds() - began)
            return
        wasted = cpu_seconds() - began
        for half in (slice(None, len(seeds) // 2), slice(len(seeds) // 2, None)):
            for piece in self._simulate(rows[half], seeds[half]):
                piece.seconds += wasted * len(piece.values) / len(seeds)
                yield piece

    def _call(
        self, rows: NDArray[np.float64], seeds: NDArray[np.uint64]
    ) -> tuple[int, NDArray[np.float64]]:
        signature = self._signature
        arguments: dict[str, Any] = {
            key: rows[:, place].copy() for key, place in signature.places.items()
        }
        _globals.seed(int(seeds[0]))
        if signature.takes_rng and self._shared:
            arguments["rng"] = np.random.default_rng([int(seeds[0]), len(seeds)])
        elif signature.takes_rng:
            arguments["rng"] = BatchRandom(seeds)
        if signature.takes_seed:
            arguments["seed"] = (seeds & np.uint64(0x7FFFFFFF)).astype(np.int64)
        result = self._model(**arguments, **signature.constants)
        if isinstance(result, Distance):
            kind, values = _wire.DISTANCE, Arranger().batch(result.value, len(rows))
        else:
            kind, values = self._kind, self._arranger.batch(result, len(rows))
        if len(values) != len(rows):
            raise MisuseError("a batch model must return a row for each simulation")
        return kind, values


def _varint(number: int) -> bytes:
    """Return a number as protobuf packs it: seven bits to a byte, the lowest first."""
    return bytes([number]) if number < 128 else bytes([128 | number & 127]) + _varint(number >> 7)
