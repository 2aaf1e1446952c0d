"""Fit a slow simulator to data.

import lazyabcd, scipy.stats

def walk(drift, rng):
    x = 0
    for day in range(5):
        x += rng.normal(drift, 1)
        yield x

fit = lazyabcd.fit(walk, {"drift": scipy.stats.norm(0, 2)}, [1, 1, 3, 4, 6], simulations=1000)

`serve` offers such a model to a pipeline file, `run` runs one, and `load` reads a stored run.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._batch_random import BatchRandom
from ._results import Distance, Part, Pause
from ._serve import serve

if TYPE_CHECKING:
    from ._fit import fit, run
    from ._program import Caution, InputError, RunError
    from ._result import Fit, load

__all__ = [
    "BatchRandom",
    "Caution",
    "Distance",
    "Fit",
    "InputError",
    "Part",
    "Pause",
    "RunError",
    "fit",
    "load",
    "run",
    "serve",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import the rest when it is asked for, so that a model that only serves starts quickly."""
        for module in ("._program", "._result", "._fit") if name in __all__ else ():
            if found := getattr(importlib.import_module(module, __name__), name, None):
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
