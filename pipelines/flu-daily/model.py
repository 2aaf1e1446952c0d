"""Influenza in a boarding school: pupils are infected, spread it, and then lie in bed."""

from math import exp

import numpy as np

import lazyabcd

DAYS = 14
STEPS_A_DAY = 12


class Outbreak:
    """A class can be saved, so a promising outbreak is split into copies."""

    def __init__(
        self,
        R0: float,
        days_infectious: float,
        days_in_bed: float,
        rng: np.random.Generator,
        pupils: int,
    ) -> None:
        self.contacts = R0 / days_infectious / pupils / STEPS_A_DAY
        self.to_bed = 1 - exp(-1 / days_infectious / STEPS_A_DAY)
        self.to_class = 1 - exp(-1 / days_in_bed / STEPS_A_DAY)
        self.rng, self.day, self.state = rng, 0, (pupils - 1, 1, 0)

    def advance(self) -> lazyabcd.Part | None:
        """Return the number in bed on the next day, from two days after the first case."""
        if self.day == DAYS:
            return None
        self.day += 1
        susceptible, infectious, in_bed = self.state
        binomial, contacts, to_bed, to_class = (
            self.rng.binomial,
            self.contacts,
            self.to_bed,
            self.to_class,
        )
        for _ in range(2 * STEPS_A_DAY if self.day == 1 else STEPS_A_DAY):
            infected = binomial(susceptible, 1 - exp(-contacts * infectious))
            bedridden = binomial(infectious, to_bed)
            susceptible -= infected
            infectious += infected - bedridden
            in_bed += bedridden - binomial(in_bed, to_class)
        self.state = susceptible, infectious, in_bed
        return lazyabcd.Part(in_bed)


if __name__ == "__main__":
    lazyabcd.serve(Outbreak, summaries=[f"day{day}" for day in range(1, DAYS + 1)])
