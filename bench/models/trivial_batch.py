"""A normal mean with one observation, a whole batch at a time."""

from typing import Any

import lazyabcd


def observe(mu: Any, rng: lazyabcd.BatchRandom) -> Any:
    """Return an observation for each mean."""
    return rng.normal(mu, 1)


lazyabcd.serve(observe, batch=True)
