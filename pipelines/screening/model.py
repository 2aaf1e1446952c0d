"""Predators and prey. A cheap, smooth model screens draws for the costly, exact one.

The cheap model only guides the stopping, so however wrong it is, the posterior is the exact one's.
"""

from collections.abc import Generator
from math import dist, exp, log1p
from random import Random

import lazyabcd

START = (100, 50)
YEARS = 8
MOST_ANIMALS = 5000


def smooth(birth: float, predation: float, death: float) -> list[float]:
    """The Lotka-Volterra equations, in a few coarse steps."""
    prey, predators = map(float, START)
    counts = []
    for _ in range(YEARS):
        for _ in range(5):
            prey = min(prey * exp((birth - predation * predators) / 5), MOST_ANIMALS)
            predators = min(predators * exp((predation * prey - death) / 5), MOST_ANIMALS)
        counts.append(log1p(prey))
    return counts


def exact(birth: float, predation: float, death: float, random: Random) -> list[float]:
    """Every birth, meal and death, by Gillespie's method. Prey stop breeding at MOST_ANIMALS."""
    (prey, predators), time = START, 0.0
    counts: list[float] = []
    while len(counts) < YEARS:
        births = birth * prey if prey < MOST_ANIMALS else 0.0
        meals = predation * prey * predators
        rate = births + meals + death * predators
        time += random.expovariate(rate) if rate else YEARS
        counts += [log1p(prey)] * (min(int(time), YEARS) - len(counts))
        event = random.random() * rate
        if event < births:
            prey += 1
        elif event < births + meals:
            prey, predators = prey - 1, predators + 1
        else:
            predators -= 1
    return counts


def model(
    birth: float, predation: float, death: float, seed: int, target: list[float]
) -> Generator[lazyabcd.Pause, None, lazyabcd.Distance]:
    observed = [log1p(count) for count in target]
    yield lazyabcd.Pause("screened", dist(smooth(birth, predation, death), observed))
    return lazyabcd.Distance(dist(exact(birth, predation, death, Random(seed)), observed))


lazyabcd.serve(model, pauses={"screened": ["smooth_distance"]})
