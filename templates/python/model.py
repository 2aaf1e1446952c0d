"""A random walk. Its arguments are filled by name, from the prior and from model.config."""

from collections.abc import Iterator

import numpy as np

import lazyabcd


def walk(drift: float, rng: np.random.Generator) -> Iterator[float]:
    x = 0.0
    for step in range(1, 101):
        x += rng.normal(drift, 1)
        if step % 10 == 0:
            yield x  # the next summary; a hopeless run may end here


lazyabcd.serve(walk)
