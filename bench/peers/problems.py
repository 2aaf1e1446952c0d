"""The problems of contests.go, as the other tools need them."""

import math
import runpy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Problem:
    """Each prior is the name of a law in scipy.stats, and its arguments."""

    priors: dict[str, tuple[Any, ...]]
    observed: Sequence[float]
    # It takes the parameters and a generator.
    simulate: Callable[..., Any]
    # Whether the parameters may be arrays.
    vectorised: bool = False


def sir() -> Problem:
    """Return the paper's case, with the simulator in C."""
    epidemic = runpy.run_path(str(ROOT / "bench/models/sir.py"))["Epidemic"]

    def simulate(r0: float, rng: np.random.Generator) -> list[int]:
        simulation = epidemic(r0, rng)
        simulation.advance()
        simulation.advance()
        return [simulation.advance()]

    return Problem({"R0": ("gamma", 3)}, [73], simulate)


def daily() -> Problem:
    """Return the example flu-daily."""
    outbreak = runpy.run_path(str(ROOT / "pipelines/flu-daily/model.py"))["Outbreak"]

    def simulate(*arguments: Any) -> list[float]:
        return [part.values[0] for part in iter(outbreak(*arguments, pupils=763).advance, None)]

    days = ("uniform", 0.5, 4.5)
    priors = {"R0": ("uniform", 1, 7), "days_infectious": days, "days_in_bed": days}
    return Problem(priors, [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4], simulate)


def moons() -> Problem:
    """Return the two moons of published_tasks.go."""

    def simulate(a: Any, b: Any, rng: np.random.Generator) -> list[Any]:
        angle = rng.uniform(-math.pi / 2, math.pi / 2, np.shape(a))
        radius = rng.normal(0.1, 0.01, np.shape(a))
        along, across = abs(a + b) / math.sqrt(2), (b - a) / math.sqrt(2)
        return [radius * np.cos(angle) + 0.25 - along, radius * np.sin(angle) + across]

    return Problem({"a": ("uniform", -1, 2), "b": ("uniform", -1, 2)}, [0, 0], simulate, True)


def trivial() -> Problem:
    """Return a normal mean with one observation."""
    return Problem({"mu": ("norm", 0, 2)}, [1], lambda mu, rng: [rng.normal(mu, 1)], True)


PROBLEMS = {problem.__name__: problem for problem in (sir, daily, moons, trivial)}
