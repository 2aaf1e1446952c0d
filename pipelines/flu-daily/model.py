"""Influenza in a boarding school: pupils are infected, spread it, and then lie in bed."""

from collections.abc import Generator
from math import exp

import numpy as np

import lazyabcd

DAYS = 14
STEPS_A_DAY = 12
PAUSE_DAYS = (2, 4, 6, 9)


def outbreak(
    R0: float, days_infectious: float, days_in_bed: float, rng: np.random.Generator, pupils: int
) -> Generator[lazyabcd.Pause, None, list[int]]:
    """Return the number in bed on each day. The count starts two days after the first case."""
    susceptible, infectious, in_bed = pupils - 1, 1, 0
    contacts = R0 / days_infectious / pupils / STEPS_A_DAY
    to_bed = 1 - exp(-1 / days_infectious / STEPS_A_DAY)
    to_class = 1 - exp(-1 / days_in_bed / STEPS_A_DAY)
    counts = []
    for day in range(DAYS + 1):
        for _ in range(STEPS_A_DAY):
            infected = rng.binomial(susceptible, 1 - exp(-contacts * infectious))
            bedridden = rng.binomial(infectious, to_bed)
            susceptible -= infected
            infectious += infected - bedridden
            in_bed += bedridden - rng.binomial(in_bed, to_class)
        counts.append(in_bed)
        if day in PAUSE_DAYS:
            # The statistics may be anything that the model knows, observed or not.
            yield lazyabcd.Pause(f"day{day}", in_bed, infectious, susceptible)
    return counts[1:]


if __name__ == "__main__":
    lazyabcd.serve(
        outbreak,
        pauses={f"day{day}": ["in_bed", "infectious", "susceptible"] for day in PAUSE_DAYS},
        summaries=[f"day{day}" for day in range(1, DAYS + 1)],
    )
