"""pyABC's SMC, with its adaptive distance, and learned summaries if there are many."""

import contextlib
from typing import Any

import numpy as np
import pyabc  # type: ignore[import-not-found]
from budget import Array, Job


class SpentError(Exception):
    """pyABC checks its own limit only between generations."""


def fit(job: Job) -> Array:
    """Return the last generation that was finished in time."""
    np.random.seed(job.seed)  # pyABC draws from the global generator
    priors = job.scipy_priors()

    def model(theta: Any) -> dict[str, Array]:
        if job.simulated == job.simulations:
            raise SpentError
        return {"y": job.simulate(np.array([[theta[name] for name in priors]]))[0]}

    options = {}
    if len(job.observed) > len(priors):
        when = pyabc.util.EventIxs(sims=int(0.4 * job.simulations))
        options["sumstat"] = pyabc.PredictorSumstat(pyabc.LinearPredictor(), fit_ixs=when)
    # Small populations leave room for several generations. The first costs three times its size.
    size = min(max(int(1.5 * job.simulations**0.5), 3 * len(priors)), job.simulations // 5)
    abc = pyabc.ABCSMC(
        model,
        pyabc.Distribution(**{name: pyabc.RV(*law) for name, law in priors.items()}),
        pyabc.AdaptivePNormDistance(p=1, scale_function=pyabc.distance.mad, **options),
        population_size=size,
        sampler=pyabc.SingleCoreSampler(),
    )
    history = abc.new("sqlite://", {"y": job.observed})
    with contextlib.suppress(SpentError):
        abc.run()
    values, weights = history.get_distribution()
    return job.smoothed(values[list(priors)].to_numpy(), weights)
