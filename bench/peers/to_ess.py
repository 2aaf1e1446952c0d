"""Runs another tool on one problem, and prints the result in the form of summary.json.

The only argument is a Setting in JSON.
"""

import importlib
import json
import logging
import math
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from problems import PROBLEMS, Problem


@dataclass(frozen=True)
class Setting:
    """As peerSetting in peers.go."""

    tool: str
    problem: str
    seed: int
    epsilon: float
    size: int
    early: int
    local: bool
    scaling: float
    batch: int
    wider: Sequence[float] = ()


# Each parameter's values, their weights, and the number of simulations.
Sample = tuple[Any, Any, int]


def with_pyabc(pyabc: Any, problem: Problem, s: Setting) -> Sample:
    """Run in one process with the store in memory, which takes the least CPU."""
    rng, names = np.random.default_rng(s.seed), list(problem.priors)
    np.random.seed(s.seed)  # pyABC draws from the global generator
    sizes = [s.early] * len(s.wider) + [s.size]
    transition = pyabc.LocalTransition if s.local else pyabc.MultivariateNormalTransition
    abc = pyabc.ABCSMC(
        lambda theta: {"y": np.array(problem.simulate(*(theta[name] for name in names), rng))},
        pyabc.Distribution(**{name: pyabc.RV(*law) for name, law in problem.priors.items()}),
        lambda x, y: math.dist(x["y"], y["y"]),
        sampler=pyabc.SingleCoreSampler(),
        population_size=pyabc.populationstrategy.ListPopulationSize(sizes),
        eps=pyabc.ListEpsilon([*s.wider, s.epsilon]),
        transitions=transition(scaling=s.scaling),
    )
    abc.new("sqlite://", {"y": np.array(problem.observed)}).stores_sum_stats = False
    history = abc.run(minimum_epsilon=s.epsilon)
    values, weights = history.get_distribution()
    return [values[name].to_numpy() for name in names], weights, int(history.total_nr_simulations)


def with_elfi(elfi: Any, problem: Problem, s: Setting) -> Sample:
    """Run rejection if there is no wider tolerance, and otherwise SMC."""
    rng = np.random.default_rng(s.seed)

    def simulate(*columns: Any, **_: Any) -> Any:
        if problem.vectorised:
            return np.column_stack(problem.simulate(*columns, rng))
        rows = np.column_stack(columns).tolist()
        return np.array([problem.simulate(*row, rng) for row in rows])

    priors = [elfi.Prior(*law, name=name) for name, law in problem.priors.items()]
    simulator = elfi.Simulator(simulate, *priors, observed=np.array([problem.observed]), name="y")
    distance = elfi.Distance("euclidean", simulator, name="distance")
    if s.wider:
        sampler = elfi.SMC(distance, batch_size=s.batch, seed=s.seed)
        sampler.sample(s.early, thresholds=s.wider, bar=False)
        result = sampler.sample(s.size, thresholds=[s.epsilon], bar=False)
        weights = result.weights
    else:
        sampler = elfi.Rejection(distance, batch_size=s.batch, seed=s.seed)
        result = sampler.sample(s.size, threshold=s.epsilon, bar=False)
        weights = np.ones(s.size)
    return [result.samples[prior.name] for prior in priors], weights, int(result.n_sim)


def main() -> None:
    """Print the estimates, and the CPU seconds of the work alone, without the imports."""
    setting = Setting(**json.loads(sys.argv[1]))
    tool, problem = importlib.import_module(setting.tool), PROBLEMS[setting.problem]()
    logging.disable(logging.INFO)
    imported = time.process_time()
    run = {"pyabc": with_pyabc, "elfi": with_elfi}[setting.tool]
    columns, weights, simulations = run(tool, problem, setting)
    working = time.process_time() - imported
    weights = weights / weights.sum()
    values = columns[0]
    mean = weights @ values
    estimates = {"mean": mean, "sd": math.sqrt(weights @ (values - mean) ** 2)}
    step = {
        "draws": simulations,
        "ess": 1 / (weights @ weights),
        "parameters": {next(iter(problem.priors)): estimates},
        "sample": np.column_stack([*columns, weights]).tolist(),
        "cpu_seconds": {"total": working},
    }
    print(json.dumps({"steps": [step]}))


main()
