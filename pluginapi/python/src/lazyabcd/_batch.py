"""Runs models that simulate a whole batch at once with numpy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _wire
from ._results import Distance, MisuseError, Outcomes, explain
from ._signature import Signature

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _mix(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's output function."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


class BatchRandom:
    """Random numbers with a stream for each simulation of a batch.

    One shared generator would make a result depend on what else is in its batch. Each
    method returns an array of one value per simulation, or with `size` a row of so many.
    """

    def __init__(self, seeds: ArrayLike) -> None:
        self._keys = _mix(np.asarray(seeds, dtype=np.uint64))
        self._used = 0

    def random(self, size: int | None = None) -> NDArray[np.float64]:
        """Return numbers strictly between 0 and 1, which an inverse CDF turns into any law."""
        count = 1 if size is None else size
        if not isinstance(count, (int, np.integer)):
            raise MisuseError(f"size is the count for each simulation, not a shape such as {size}")
        steps = np.arange(self._used + 1, self._used + count + 1, dtype=np.uint64) * _GOLDEN
        self._used += count
        bits = _mix(self._keys[:, None] + steps) >> np.uint64(12)
        numbers: NDArray[np.float64] = (bits + 0.5) / 2.0**52
        return numbers[:, 0] if size is None else numbers

    def uniform(
        self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: int | None = None
    ) -> NDArray[np.float64]:
        """Return uniform numbers. The bounds may have a value for each simulation."""
        return _shift(self.random(size), low, np.subtract(high, low))

    def normal(
        self, mean: ArrayLike = 0.0, sd: ArrayLike = 1.0, size: int | None = None
    ) -> NDArray[np.float64]:
        """Return normal numbers, by Box and Muller's method."""
        radius = np.sqrt(-2 * np.log(self.random(size)))
        return _shift(radius * np.cos(2 * np.pi * self.random(size)), mean, sd)

    def exponential(self, mean: ArrayLike = 1.0, size: int | None = None) -> NDArray[np.float64]:
        """Return exponential numbers."""
        return _shift(-np.log(self.random(size)), 0.0, mean)


def _shift(numbers: NDArray[np.float64], by: ArrayLike, scale: ArrayLike) -> NDArray[np.float64]:
    """Scale and shift each simulation's row. Transposing lines the arguments up with the rows."""
    shifted: NDArray[np.float64] = (numbers.T * np.transpose(scale) + np.transpose(by)).T
    return shifted


class BatchRunner:
    """Answers Start for such a model, which has no pauses."""

    def __init__(self, model: Callable[..., Any], signature: Signature) -> None:
        self._model = model
        self._signature = signature

    def start(self, request: Any) -> Outcomes:
        """Simulate a batch."""
        ids = np.array(request.ids, dtype=np.uint64)
        outcomes = Outcomes()
        rows = np.array(request.parameters).reshape(len(ids), -1)
        self._simulate(ids, rows, np.array(request.seeds, dtype=np.uint64), outcomes)
        return outcomes

    def _simulate(
        self,
        ids: NDArray[np.uint64],
        rows: NDArray[np.float64],
        seeds: NDArray[np.uint64],
        outcomes: Outcomes,
    ) -> None:
        """Halve a batch that raises, so that only the simulations at fault fail."""
        try:
            kind, values = self._call(rows, seeds)
        except (Exception, SystemExit) as error:
            if len(ids) == 1:
                outcomes.fail(int(ids[0]), explain(error))
                return
        else:
            outcomes.add_all(ids.tolist(), kind, values)
            return
        for half in (slice(None, len(ids) // 2), slice(len(ids) // 2, None)):
            self._simulate(ids[half], rows[half], seeds[half], outcomes)

    def _call(
        self, rows: NDArray[np.float64], seeds: NDArray[np.uint64]
    ) -> tuple[int, NDArray[np.float64]]:
        signature = self._signature
        arguments: dict[str, Any] = {
            key: rows[:, place].copy() for key, place in signature.places.items()
        }
        if signature.takes_rng:
            arguments["rng"] = BatchRandom(seeds)
        if signature.takes_seed:
            arguments["seed"] = (seeds & np.uint64(0x7FFFFFFF)).astype(np.int64)
        result = self._model(**arguments, **signature.constants)
        kind = _wire.SUMMARIES
        if isinstance(result, Distance):
            kind, result = _wire.DISTANCE, result.value
        # A list is of columns: telling by the shape would fail when the batch happens to be square.
        values = np.column_stack(result if isinstance(result, (list, tuple)) else [result])
        if len(values) != len(rows):
            raise MisuseError("a batch model must return a row for each simulation")
        return kind, values.astype(float)
