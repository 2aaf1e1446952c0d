"""A random walk. Its arguments are filled by name, from the prior and from model.config."""

from collections.abc import Generator

import numpy as np

import lazyabcd


def walk(drift: float, rng: np.random.Generator) -> Generator[lazyabcd.Pause, None, float]:
    x = 0.0
    for step in range(1, 101):
        x += rng.normal(drift, 1)
        if step == 10:
            yield lazyabcd.Pause("early", x)  # a hopeless run may end here
    return x


lazyabcd.serve(walk, pauses={"early": ["x"]}, summaries=["end"])
