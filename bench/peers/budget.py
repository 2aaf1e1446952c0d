"""What another tool gets for a fit with a fixed number of simulations.

It has the help of a careful user: logs of the parameters whose priors call for them, and of
summaries that are positive and skewed.
"""

import json
import subprocess
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Job:
    """As budgetJob in peers_budget.go. All of the prior is of one kind, uniform or normal."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.method: str = given["method"]
        self.seed: int = given["seed"]
        self.simulations: int = given["simulations"]
        self.samples: int = given["samples"]
        families, a, b = (np.array(column) for column in zip(*given["prior"], strict=True))
        self.is_uniform: bool = families[0].endswith("uniform")
        self._logged = np.char.startswith(families, "log")
        ends = families == "loguniform"
        a, b = a.astype(float), b.astype(float)
        a[ends], b[ends] = np.log(a[ends]), np.log(b[ends])
        # The ends of each uniform distribution, or the mean and the sd of each normal one.
        self.a: Array = a
        self.b: Array = b
        self._skewed: bool = given["skewed"]
        self.observed = self._scaled(given["observed"])
        self.simulator_seconds, self.simulated = 0.0, 0
        pipe = subprocess.PIPE
        self._simulator = subprocess.Popen(given["simulator"], stdin=pipe, stdout=pipe, text=True)

    def natural(self, thetas: Array) -> Array:
        """Undo the logs of some rows of parameters."""
        rows = np.array(thetas, dtype=float)
        rows[:, self._logged] = np.exp(rows[:, self._logged])
        return rows

    def simulate(self, thetas: Array) -> Array:
        """Return the summaries for each row of parameters."""
        assert self._simulator.stdin and self._simulator.stdout
        print(json.dumps(self.natural(thetas).tolist()), file=self._simulator.stdin, flush=True)
        answer = json.loads(self._simulator.stdout.readline())
        self.simulator_seconds += answer["seconds"]
        self.simulated += len(thetas)
        return self._scaled(answer["summaries"])

    def scipy_priors(self) -> dict[str, tuple[str, float, float]]:
        """Return each parameter's law, location and scale, by a name that sorts in their order."""
        law, scales = ("uniform", self.b - self.a) if self.is_uniform else ("norm", self.b)
        return {f"p{j:02}": (law, self.a[j], scales[j]) for j in range(len(self.a))}

    def smoothed(self, points: Array, weights: Array) -> Array:
        """Return distinct draws from a kernel density estimate, which a classifier needs.

        The kernel has the points' own shape, and the width that predicts left-out points best.
        """
        rng, d = np.random.default_rng(self.seed), points.shape[1]
        weights = weights / weights.sum()
        root = np.linalg.cholesky(np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(d))
        white = np.linalg.solve(root, points.T).T
        squares = ((white[:, None] - white) ** 2).sum(2) + np.diag(np.full(len(points), np.inf))

        def held_out(width: float) -> float:
            densities = np.exp(-squares / (2 * width**2)) @ weights / width**d
            return float(weights @ np.log(densities + 1e-300))

        width = max(np.geomspace(0.01, 0.9, 40), key=held_out)
        # Drawing the points together keeps their variance as it is.
        mean, n = weights @ points, 20 * self.samples
        centres = mean + (rng.choice(points, n, p=weights) - mean) * np.sqrt(1 - width**2)
        draws: Array = centres + width * rng.standard_normal((n, d)) @ root.T
        if self.is_uniform:
            inside = ((self.a <= draws) & (draws <= self.b)).all(1)
            draws = np.clip(draws[np.argsort(~inside, kind="stable")], self.a, self.b)
        return draws[: self.samples]

    def _scaled(self, summaries: Any) -> Array:
        values = np.array(summaries, dtype=float)
        return np.log(values + 1e-10) if self._skewed else values
