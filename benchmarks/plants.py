"""Default runs of made-up plants: stages of one to three ageing units, which share a few crews."""

import random

import numpy as np
from measure import Work, side

import sojourn as sj

SIZES = ((40, 2), (500, 14))  # stages, and crews


def stages(count: int) -> list[sj.Component]:
    rng = random.Random(count)
    return [
        sj.Component(
            f"stage{number}",
            count=rng.choice([1, 2, 2, 3] if number < 40 else [2, 2, 3]),
            life=sj.Weibull(shape=rng.uniform(1, 2.5), scale=rng.uniform(7e3, 5e4)),
            repair=sj.Lognormal(mean=rng.uniform(5, 75), sd=10),
        )
        for number in range(count)
    ]


def default_run(count: int, crews: int) -> Work:
    """Gives the number of units, and the widest interval of an unavailability as a share of it."""
    parts = stages(count)
    structure = sj.series([sj.k_of_n(one, k=max(one.count - 1, 1)) for one in parts])
    system = sj.System(structure, crews=crews, times=[720, 8760, 175_200])

    def work() -> list[float]:
        found = sj.solve(system)
        own = (found[name] for name in ("unavailability", "steady_unavailability"))
        return [sum(p.count for p in parts), max(np.max(one.error / one.value) for one in own)]

    return work


def table() -> bool:
    print("\n| Units | Crews | Seconds | Widest interval | Peak MB |\n|---|---|---|---|---|")
    runs = [(crews, side(default_run, count, crews, repeats=2)) for count, crews in SIZES]
    for crews, run in runs:
        units, widest = run.answer or (0, np.nan)
        cells = f"{run.seconds:.2g} | {run.failure or f'±{widest:.1%}'} | {run.megabytes:.0f}"
        print(f"| {units:,} | {crews} | {cells} |", flush=True)
    return not any(run.failure for _, run in runs)
