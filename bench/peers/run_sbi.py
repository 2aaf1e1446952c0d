"""Fits one task with the package sbi, in four rounds of 250 simulations, and prints JSON.

It has its defaults, and the help of a careful user: logs of lognormal parameters and of
positive summaries that are skewed. Its CPU time leaves out its imports.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from typing import Any

import torch  # type: ignore[import-not-found]
from sbi import inference, utils  # type: ignore[import-not-found]


def fit(job: dict[str, Any]) -> Any:
    family = job["prior"][0][0]
    a, b = (torch.tensor([float(m[i]) for m in job["prior"]]) for i in (1, 2))
    prior = utils.BoxUniform(a, b)
    if family != "uniform":
        prior = torch.distributions.MultivariateNormal(a, torch.diag(b * b))

    def natural(theta: Any) -> Any:
        return theta.exp() if family == "lognormal" else theta

    def scaled(y: Any) -> Any:
        return (y + 1e-10).log() if family == "lognormal" else y

    def simulate(theta: Any) -> Any:
        request = json.dumps(natural(theta).tolist())
        return scaled(
            torch.tensor(
                json.loads(subprocess.check_output(job["simulator"], input=request, text=True))
            ).float()
        )

    learner = getattr(inference, job["tool"])(prior, show_progress_bars=False)
    proposal = prior
    for _ in range(4):
        theta = proposal.sample((250,))
        extra = {"proposal": proposal} if job["tool"] == "NPE" else {}
        learner.append_simulations(theta, simulate(theta), **extra).train()
        proposal = learner.build_posterior().set_default_x(
            scaled(torch.tensor(job["observed"]).float())
        )
    return natural(proposal.sample((job["samples"],))).tolist()


def main() -> None:
    job, began = json.loads(sys.argv[1]), time.process_time()
    torch.manual_seed(job["seed"])
    with (
        tempfile.TemporaryDirectory() as logs,
        contextlib.chdir(logs),
        contextlib.redirect_stdout(sys.stderr),
    ):
        sample = fit(job)
    print(json.dumps({"sample": sample, "cpu": time.process_time() - began}))


main()
