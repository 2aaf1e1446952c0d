"""Gives each simulation its own state of the global generators of numpy and random.

numba's are seeded too, but their whole state cannot be saved.
"""

from __future__ import annotations

import random
import sys
import time
from typing import Any

import numpy as np

# Seeding takes about as long as the rest of a trivial simulation. So it ends after this many that
# left the generators alone, if each took under _QUICK seconds.
_PROBATION, _QUICK = 30, 1e-3


def numba_states() -> list[tuple[Any, Any]]:
    """Return numba's helper with each of its two states, if numba has been imported."""
    helper = sys.modules.get("numba._helperlib")
    if helper is None:
        return []
    return [(helper, helper.rnd_get_np_state_ptr()), (helper, helper.rnd_get_py_state_ptr())]


def seed(number: int) -> None:
    """Put each global generator at the start of a stream."""
    # They share one algorithm, so equal seeds would give them equal numbers.
    random.seed(number)
    np.random.seed(number % 2**32)
    for i, (helper, state) in enumerate(numba_states()):
        helper.rnd_seed(state, (number + (i + 1) * 0x9E3779B9) % 2**32)


def save() -> Any:
    """Return the states of the generators of random and numpy."""
    return random.getstate(), np.random.get_state()


def restore(states: Any) -> None:
    """Put back the states that save returned."""
    random.setstate(states[0])
    np.random.set_state(states[1])


def _fingerprint() -> Any:
    """Return something that changes whenever a global generator is used."""
    own, numpys = save()
    numba = [helper.rnd_get_state(state) for helper, state in numba_states()]
    return own[1][0], own[1][-1], numpys[1][0], numpys[2], [(at, key[0]) for at, key in numba]


class Globals:
    """Seeds, saves and restores the generators, unless a quick model proves not to use them."""

    def __init__(self) -> None:
        self.active = True
        self._used = False
        self._begun = 0
        self._seconds = 0.0
        self._since = time.perf_counter()
        self._fingerprint: Any = None
        self._states: Any = None

    def enter(self, states: Any) -> None:
        """Ready the generators for a simulation. states is its seed, until it has used them."""
        self._states = states
        if not self.active:
            return
        if isinstance(states, int):
            seed(states)
        else:
            restore(states)
        self._begun += 1
        self._fingerprint, self._since = _fingerprint(), time.perf_counter()

    def leave(self, halted: bool) -> Any:
        """Return what a simulation needs to go on.

        Tuning goes by the size of a snapshot, so that must not depend on other simulations.
        """
        if not self.active or (self._used and not halted):
            return self._states
        self._seconds += time.perf_counter() - self._since
        if _fingerprint() == self._fingerprint:
            return self._states
        self._used = True
        return save()

    def review(self) -> None:
        """Decide, between batches, whether the generators need to be seeded and saved."""
        if self._used:
            return
        if not self.active:
            self.active = self._used = _fingerprint() != self._fingerprint
        elif self._begun >= _PROBATION and self._seconds < _QUICK * self._begun:
            self.active, self._fingerprint = False, _fingerprint()
