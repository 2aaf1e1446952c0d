"""The generators that simulations get as rng.

Making or unpickling one takes longer than all else that this package does for a
simulation, so they are used again, with their state set directly.
"""

from __future__ import annotations

import copyreg
import io
import pickle
from typing import Any

import numpy as np

_MOST_SPARE = 512
_spare: list[np.random.Generator] = []


class _Parent(np.random.SeedSequence):
    """Makes rng.spawn go by the stream, not by the first seed, which all generators share."""

    bits: np.random.BitGenerator

    def spawn(self, n_children: int) -> list[Any]:
        return np.random.SeedSequence(self.bits.random_raw(2).tolist()).spawn(n_children)


def take() -> np.random.Generator:
    """Return a generator in any state."""
    if _spare:
        return _spare.pop()
    parent = _Parent(0)
    parent.bits = np.random.PCG64DXSM(parent)
    return np.random.Generator(parent.bits)


def give_back(rng: np.random.Generator) -> None:
    """Keep a generator that its simulation no longer needs."""
    if len(_spare) < _MOST_SPARE:
        _spare.append(rng)


def seed(rng: np.random.Generator, number: int) -> None:
    """Put a generator at the start of a stream."""
    spread = (number * 0x9E3779B97F4A7C15F39CC0605CEDC835) % 2**128
    rng.bit_generator.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": spread, "inc": (spread >> 32) << 1 | 1},
        "has_uint32": 0,
        "uinteger": 0,
    }


def pickle_without(value: Any, rng: np.random.Generator | None) -> bytes:
    """Pickle a value so that, when it is loaded, one from take stands wherever it had rng."""
    file = io.BytesIO()
    pickler = pickle.Pickler(file, pickle.HIGHEST_PROTOCOL)
    if rng is not None:
        bits = rng.bit_generator
        pickler.dispatch_table = {
            **copyreg.dispatch_table,
            type(rng): lambda any_: (take, ()) if any_ is rng else any_.__reduce__(),
            type(bits): lambda any_: (
                (getattr, (rng, "bit_generator")) if any_ is bits else any_.__reduce__()
            ),
        }
    pickler.dump(value)
    return file.getvalue()
