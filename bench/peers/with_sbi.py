"""The package sbi's neural likelihood and posterior estimation, with its defaults."""

from typing import Any

import numpy as np
import torch  # type: ignore[import-not-found]
from budget import Array, Job
from sbi import inference, utils  # type: ignore[import-not-found]

ROUNDS = 4


def fit(job: Job) -> Array:
    """Learn in rounds, each of which simulates from the posterior so far."""
    torch.manual_seed(job.seed)
    a, b = torch.tensor(job.a).float(), torch.tensor(job.b).float()
    prior: Any = torch.distributions.MultivariateNormal(a, torch.diag(b * b))
    if job.is_uniform:
        prior = utils.BoxUniform(a, b)
    learner = getattr(inference, job.method)(prior, show_progress_bars=False)
    proposal = prior
    for _ in range(ROUNDS):
        theta = proposal.sample((job.simulations // ROUNDS,))
        simulated = torch.tensor(job.simulate(theta.numpy())).float()
        extra = {"proposal": proposal} if job.method == "NPE" else {}
        learner.append_simulations(theta, simulated, **extra).train()
        proposal = learner.build_posterior().set_default_x(torch.tensor(job.observed).float())
    return np.array(proposal.sample((job.samples,)), dtype=float)
