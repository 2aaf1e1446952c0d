"""A generator with one pause and next to no work."""

from collections.abc import Generator

import numpy as np

import lazyabcd


def simulate(mu: float, rng: np.random.Generator) -> Generator[lazyabcd.Pause, None, float]:
    yield lazyabcd.Pause("early", mu)
    return rng.normal(mu, 1)


lazyabcd.serve(simulate, pauses={"early": ["x"]})
