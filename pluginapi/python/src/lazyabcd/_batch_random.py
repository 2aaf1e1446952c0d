"""Random numbers for a model that simulates a whole batch at once."""

from __future__ import annotations

import importlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._results import MisuseError

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _mix(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's output function, in place."""
    z ^= z >> np.uint64(30)
    z *= np.uint64(0xBF58476D1CE4E5B9)
    z ^= z >> np.uint64(27)
    z *= np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return z


class BatchRandom:
    """Random numbers with a stream for each simulation of a batch.

    One shared generator would make a result depend on what else is in its batch. Each
    method returns an array of one value per simulation, or with `size` a row of so many.
    """

    def __init__(self, seeds: ArrayLike) -> None:
        self._keys = _mix(np.array(seeds, dtype=np.uint64))
        self._used = 0

    def random(self, size: int | None = None) -> NDArray[np.float64]:
        """Return numbers strictly between 0 and 1, which an inverse CDF turns into any law."""
        count = 1 if size is None else size
        if not isinstance(count, (int, np.integer)):
            raise MisuseError(f"size is the count for each simulation, not a shape such as {size}")
        steps = np.arange(self._used + 1, self._used + count + 1, dtype=np.uint64) * _GOLDEN
        self._used += count
        bits = _mix(self._keys[:, None] + steps) >> np.uint64(12)
        numbers: NDArray[np.float64] = (bits + 0.5) / 2.0**52
        return numbers[:, 0] if size is None else numbers

    def uniform(
        self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: int | None = None
    ) -> NDArray[np.float64]:
        """Return uniform numbers. The bounds may have a value for each simulation."""
        return _shift(self.random(size), low, np.subtract(high, low))

    def normal(
        self, mean: ArrayLike = 0.0, sd: ArrayLike = 1.0, size: int | None = None
    ) -> NDArray[np.float64]:
        """Return normal numbers, by Box and Muller's method."""
        radius = np.sqrt(-2 * np.log(self.random(size)))
        return _shift(radius * np.cos(2 * np.pi * self.random(size)), mean, sd)

    def exponential(self, mean: ArrayLike = 1.0, size: int | None = None) -> NDArray[np.float64]:
        """Return exponential numbers."""
        return _shift(-np.log(self.random(size)), 0.0, mean)

    def standard_normal(self, size: int | None = None) -> NDArray[np.float64]:
        """Return normal numbers with the mean 0 and the sd 1."""
        return self.normal(size=size)

    def lognormal(
        self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: int | None = None
    ) -> NDArray[np.float64]:
        """Return numbers whose logs are normal."""
        numbers: NDArray[np.float64] = np.exp(self.normal(mean, sigma, size))
        return numbers

    def integers(
        self, low: ArrayLike, high: ArrayLike | None = None, size: int | None = None
    ) -> NDArray[np.int64]:
        """Return whole numbers from low to below high, or from 0 to below low."""
        numbers = self.uniform(0, low, size) if high is None else self.uniform(low, high, size)
        return np.floor(numbers).astype(np.int64)

    def gamma(
        self, shape: ArrayLike, scale: ArrayLike = 1.0, size: int | None = None
    ) -> NDArray[np.float64]:
        """Return gamma numbers. This and the laws below need scipy."""
        return _shift(self._invert("gamma", size, shape), 0.0, scale)

    def beta(self, a: ArrayLike, b: ArrayLike, size: int | None = None) -> NDArray[np.float64]:
        """Return beta numbers."""
        return self._invert("beta", size, a, b)

    def standard_t(self, df: ArrayLike, size: int | None = None) -> NDArray[np.float64]:
        """Return Student's t."""
        return self._invert("t", size, df)

    def poisson(self, lam: ArrayLike = 1.0, size: int | None = None) -> NDArray[np.int64]:
        """Return Poisson counts."""
        return self._invert("poisson", size, lam).astype(np.int64)

    def binomial(self, n: ArrayLike, p: ArrayLike, size: int | None = None) -> NDArray[np.int64]:
        """Return the successes in n trials."""
        return self._invert("binom", size, n, p).astype(np.int64)

    def negative_binomial(
        self, n: ArrayLike, p: ArrayLike, size: int | None = None
    ) -> NDArray[np.int64]:
        """Return the failures before n successes."""
        return self._invert("nbinom", size, n, p).astype(np.int64)

    def _invert(self, law: str, size: int | None, *arguments: Any) -> NDArray[np.float64]:
        """Use the inverse CDF, which takes one number for each, whatever its arguments."""
        shape = np.broadcast_shapes(*(np.shape(np.transpose(a)) for a in arguments))
        if size is None and len(shape) == 2:  # a row of arguments for each simulation
            size = shape[0]
        inverse = getattr(importlib.import_module("scipy.stats"), law).ppf
        numbers: NDArray[np.float64] = inverse(self.random(size).T, *map(np.transpose, arguments)).T
        if np.isnan(numbers).any():
            raise ValueError(f"an argument of the {law} distribution is out of its range")
        return numbers


def _shift(numbers: NDArray[np.float64], by: ArrayLike, scale: ArrayLike) -> NDArray[np.float64]:
    """Scale and shift each simulation's row. Transposing lines the arguments up with the rows."""
    shifted: NDArray[np.float64] = (numbers.T * np.transpose(scale) + np.transpose(by)).T
    return shifted
