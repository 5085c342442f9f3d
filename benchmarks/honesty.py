"""How often the 95% intervals of default simulated runs hold the truth, on twenty plants.

Each plant has fast units beside slow ones. It has a crew for every unit, or exponential times, so
the exact methods give the truth.
"""

import argparse
import random

import numpy as np

import sojourn as sj
from sojourn.analysis import measures
from sojourn.analysis.methods import task_for
from sojourn.analysis.solve import answer
from sojourn.analysis.task import Sampling

PLANTS = 20
MEASURES = ("steady_unavailability", "failure_frequency", "mean_down_time", "unavailability")


def plant(number: int) -> sj.System:
    rng, crewed = random.Random(number), number % 4 == 3

    def component(name: str, count: int, mean: float, away: float) -> sj.Component:
        life: sj.Distribution = sj.Weibull(shape=rng.choice([0.8, 1.3, 2.5]), scale=mean)
        repair: sj.Distribution = rng.choice([sj.Fixed(away), sj.Lognormal(mean=away, sd=away)])
        if crewed or mean > 1e5:
            life = sj.Exponential(mean=mean)
        if crewed:
            repair = sj.Exponential(mean=away)
        return sj.Component(name, count=count, life=life, repair=repair)

    size = rng.choice([3, 4] if crewed else [3, 6, 12])
    fast = component("fast", size, rng.choice([500, 3000]), rng.choice([5, 30]))
    single = component("single", 1, 10 ** rng.uniform(4, 6), rng.choice([1, 4, 20]))
    slow = component("slow", 2, 10 ** rng.uniform(5.5, 7), rng.choice([500, 3000, 8760]))
    stages = [sj.k_of_n(fast, k=size - rng.choice([1, 2])), single, sj.parallel(slow)]
    if number % 4 == 1:
        life = sj.Exponential(mean=10 ** rng.uniform(5, 6))
        stages.append(sj.parallel(sj.Component("hidden", count=2, life=life, tested_every=4380)))
    if number % 4 == 2:
        life, repair = sj.Exponential(mean=2e4), sj.Exponential(mean=50)
        stages.append(
            sj.standby(sj.Component("pump", count=2, life=life, repair=repair), switch=0.99)
        )
    return sj.System(sj.series(stages), crews=2 if crewed else None, times=[4000])


def held(number: int, seeds: range) -> np.ndarray:
    """By seed and measure."""
    model = plant(number)
    truth, hits = sj.solve(model, measures=MEASURES, method="exact"), []
    for seed in seeds:
        # A default run, without the first failure, which takes most of its time.
        task = task_for(model, sampling=Sampling(seed=seed))
        found = answer(task, (*measures.POINT, *measures.LONG_RUN), "simulation", insist=False)
        misses = (np.abs(found[name].value - truth[name].value) for name in MEASURES)
        hits.append([np.all(m <= found[n].error) for m, n in zip(misses, MEASURES, strict=True)])
    return np.array(hits)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    count, shares = parser.parse_args().seeds, []
    for at in range(PLANTS):
        shares.append(held(at, range(100 * at, 100 * at + count)).mean(axis=0))
        print(f"plant {at}: {shares[-1].mean():.0%}", shares[-1].round(2), flush=True)
    print(f"all: {np.mean(shares):.1%}; the worst plant: {np.mean(shares, axis=1).min():.0%}")
