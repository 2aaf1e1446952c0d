"""An outbreak with a lockdown, in Covasim (Kerr and others 2021)."""

from collections.abc import Iterator
from math import sqrt

import covasim  # type: ignore[import-not-found, import-untyped, unused-ignore]

import lazyabcd

WEEKS, LOCKDOWN_DAY = 16, 28


def outbreak(beta: float, lockdown: float, seed: int, people: int) -> Iterator[float]:
    """Yield the root of each week's symptomatic cases. Roots have about the same noise."""
    sim = covasim.Sim(
        pop_size=people,
        pop_infected=20,
        n_days=7 * WEEKS,
        beta=beta,
        use_waning=False,
        interventions=covasim.change_beta(LOCKDOWN_DAY, lockdown),
        rand_seed=seed,  # from version 4 on, each simulation has generators of its own
        verbose=0,
    )
    sim.initialize()
    for week in range(WEEKS):
        for _ in range(7):
            sim.step()
        yield sqrt(sim.results["new_symptomatic"].values[7 * week : 7 * week + 7].sum())


lazyabcd.serve(outbreak)
