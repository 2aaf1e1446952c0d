"""Runs models that simulate a whole batch at once with numpy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _globals, _wire
from ._batch_random import BatchRandom
from ._labels import Arranger
from ._results import Distance, MisuseError, Outcomes, explain
from ._signature import Signature


class BatchRunner:
    """Answers Start for such a model, which has no pauses."""

    def __init__(
        self, model: Callable[..., Any], signature: Signature, arranger: Arranger, shared: bool
    ) -> None:
        self._arranger = arranger
        self._shared = shared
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
            kind, values = _wire.SUMMARIES, self._arranger.batch(result, len(rows))
        if len(values) != len(rows):
            raise MisuseError("a batch model must return a row for each simulation")
        return kind, values
