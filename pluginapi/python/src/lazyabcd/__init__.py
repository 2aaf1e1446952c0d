"""Write a simulator for lazyabcd in Python.

import lazyabcd

def simulate(drift, rng):
    x = 0
    for day in range(30):
        x += rng.normal(drift, 1)
        yield x

lazyabcd.serve(simulate)
"""

from ._batch import BatchRandom
from ._results import Distance, Part, Pause
from ._serve import serve

__all__ = ["BatchRandom", "Distance", "Part", "Pause", "serve"]
