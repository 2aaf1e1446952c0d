"""A population that changed its size, in msprime (Baumdicker and others 2022).

The genome comes in stretches that are independent, so the first ones already show a hopeless run.
"""

from collections.abc import Iterator

import msprime  # type: ignore[import-not-found, import-untyped, unused-ignore]
import numpy as np

import lazyabcd

STRETCHES, BASES, PEOPLE, GENERATIONS_AGO = 8, 400_000, 10, 2000
MUTATION_RATE, RECOMBINATION_RATE = 1.25e-8, 1e-8


def genome(
    size_now: float, size_before: float, rng: np.random.Generator
) -> Iterator[tuple[float, float]]:
    """Yield each stretch's log diversity and Tajima's D, in about the units of their noise."""
    history = msprime.Demography()
    history.add_population(initial_size=size_now)
    history.add_population_parameters_change(GENERATIONS_AGO, initial_size=size_before)
    for ancestry_seed, mutation_seed in rng.integers(1, 2**31, (STRETCHES, 2)):
        ancestry = msprime.sim_ancestry(
            PEOPLE,
            demography=history,
            sequence_length=BASES,
            recombination_rate=RECOMBINATION_RATE,
            random_seed=ancestry_seed,
        )
        sample = msprime.sim_mutations(ancestry, rate=MUTATION_RATE, random_seed=mutation_seed)
        yield np.log(sample.diversity() + 1e-7) / 0.2, np.nan_to_num(sample.Tajimas_D()) / 0.4


lazyabcd.serve(genome)
