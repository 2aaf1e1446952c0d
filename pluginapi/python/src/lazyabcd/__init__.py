"""Write a simulator for lazyabcd in Python.

import lazyabcd

def simulate(drift, rng):
    x = drift * 10 + rng.normal(0, 10**0.5)
    yield lazyabcd.Pause("early", x)
    return x + drift * 90 + rng.normal(0, 90**0.5)

lazyabcd.serve(simulate, pauses={"early": ["x"]}, summaries=["end"])
"""

from ._batch import BatchRandom
from ._results import Distance, Pause
from ._serve import serve

__all__ = ["BatchRandom", "Distance", "Pause", "serve"]
