"""ELFI's rejection with its regression adjustment, and its Gaussian process, BOLFI."""

from typing import Any

import elfi  # type: ignore[import-not-found]
import numpy as np
from budget import Array, Job

BATCH = 25


def fit(job: Job) -> Array:
    """Both methods divide each summary by its sd under the prior."""
    priors = job.scipy_priors()
    nodes = [elfi.Prior(*law, name=name) for name, law in priors.items()]

    def simulate(*columns: Any, **_: Any) -> Array:
        return job.simulate(np.column_stack(columns))

    simulator = elfi.Simulator(simulate, *nodes, observed=job.observed[None], name="y")
    summaries = [
        elfi.Summary(lambda y, k=k: y[:, k], simulator, name=f"y{k}")
        for k in range(len(job.observed))
    ]
    if job.method == "BOLFI":
        return bolfi(job, simulator)
    distance = elfi.AdaptiveDistance(*summaries)
    names = [summary.name for summary in summaries]
    rejection = elfi.Rejection(distance, batch_size=BATCH, seed=job.seed, output_names=names)
    # The regression needs several points for each summary.
    accepted = min(max(100, 8 * len(names)), job.simulations // 2)
    sample = rejection.sample(accepted, n_sim=job.simulations, bar=False)
    adjusted = elfi.adjust_posterior(sample, distance.model, names, list(priors))
    return job.smoothed(adjusted.samples_array, np.ones(accepted))


def bolfi(job: Job, simulator: Any) -> Array:
    """Model the log of the distance, as ELFI's tutorial does."""
    pilot = simulator.generate(BATCH)
    distance = elfi.Distance("seuclidean", simulator, V=pilot.var(0) + 1e-12)
    low, high = (job.a, job.b) if job.is_uniform else (job.a - 4 * job.b, job.a + 4 * job.b)
    bounds = dict(zip(job.scipy_priors(), zip(low, high, strict=True), strict=True))
    rest = job.simulations - BATCH
    method = elfi.BOLFI(
        elfi.Operation(np.log, distance),
        batch_size=BATCH,
        initial_evidence=max(rest // 4 // BATCH, 1) * BATCH,
        update_interval=max(rest // 8, BATCH),
        bounds=bounds,
        acq_noise_var=dict(zip(bounds, ((high - low) / 20) ** 2, strict=True)),
        seed=job.seed,
    )
    posterior = method.fit(n_evidence=rest, bar=False)
    # Importance sampling, as its own sampler takes many minutes with so many points.
    rng = np.random.default_rng(job.seed)
    mean, covariance = (low + high) / 2, np.diag((high - low) ** 2 / 12)
    for _ in range(6):
        z = rng.standard_normal((5000, len(mean)))
        points = mean + z @ np.linalg.cholesky(1.5 * covariance).T
        logs = np.nan_to_num(posterior.logpdf(points).ravel() + (z * z).sum(1) / 2, nan=-np.inf)
        weights = np.exp(logs - logs.max())
        mean = np.average(points, 0, weights)
        covariance = 0.9 * np.cov(points.T, aweights=weights, ddof=0) + 0.1 * covariance
    kept = np.argsort(-weights)[:2000]
    return job.smoothed(points[kept], weights[kept])
