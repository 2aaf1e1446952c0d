"""The epidemic of sir.c, in its three stages. SIR_LIBRARY names the compiled library."""

import os
from ctypes import CDLL, c_double, c_int32, c_uint64

import numpy as np

import lazyabcd

POPULATION, INFECTED, EARLY = 100_000, 1000, 1000
Counts = c_int32 * 2

library = CDLL(os.environ["SIR_LIBRARY"])
library.spread.argtypes = [Counts, c_double, c_int32, c_uint64]
library.sample.argtypes = [c_int32, c_uint64]


class Epidemic:
    """One simulation, which a tool that cannot pause advances until it has the result."""

    def __init__(self, R0: float, rng: np.random.Generator) -> None:
        self.R0, self.rng, self.stage = R0, rng, 0
        self.susceptible, self.infectious = POPULATION - INFECTED, INFECTED

    def advance(self) -> lazyabcd.Pause | int:
        """Go on to the next pause, or to the number of recovered in the sample."""
        self.stage += 1
        seed = self.rng.bit_generator.random_raw()
        if self.stage == 3:
            return int(library.sample(POPULATION - self.susceptible, seed))
        counts = Counts(self.susceptible, self.infectious)
        library.spread(counts, self.R0, EARLY if self.stage == 1 else 2 * POPULATION, seed)
        self.susceptible, self.infectious = counts
        if self.stage == 1:
            return lazyabcd.Pause("early", self.infectious)
        return lazyabcd.Pause("ended", POPULATION - self.susceptible)


if __name__ == "__main__":
    lazyabcd.serve(Epidemic, pauses={"early": ["I"], "ended": ["recovered"]})
