"""Default runs of made-up plants: stages of one to three ageing units, which share a few crews."""

import random

import numpy as np
from measure import Work, side

import sojourn as sj

SIZES = ((40, 2), (500, 14))  # stages, and crews
HOURS = 175_200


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


def _system(count: int, crews: int, times: list[float]) -> sj.System:
    structure = sj.series([sj.k_of_n(one, k=max(one.count - 1, 1)) for one in stages(count)])
    return sj.System(structure, crews=crews, times=times)


def ours() -> Work:
    """The small plant's mean unavailability, to within ±1%."""
    system, name = _system(*SIZES[0], [HOURS]), "mean_unavailability"
    return lambda: sj.solve(system, measures=name, tolerance=0.01)[name].value.tolist()


def repyability(within: float) -> Work:
    import surpyval
    from repyability import PerfectReliability, RepairableRBD

    edges, units, needed, before = [], {}, {}, "in"
    for part in stages(SIZES[0][0]):
        after = f"after {part.name}"
        for name in (f"{part.name}.{at}" for at in range(part.count)):
            edges += [(before, name), (name, after)]
            units[name] = {
                "reliability": surpyval.Weibull.from_params([part.life.scale, part.life.shape]),
                "repairability": surpyval.LogNormal.from_params(
                    [part.repair.mu, part.repair.sigma]
                ),
            }
        units[after], needed[after], before = PerfectReliability, max(part.count - 1, 1), after
    diagram = RepairableRBD([*edges, (before, "out")], units, k=needed, repair_crews=SIZES[0][1])

    def work() -> list[float]:
        found = diagram.availability(
            HOURS,
            mc_samples=50,
            tolerance=within,
            control_variate=True,
            seed=1,
            curve_points=2,
        )
        return [1 - found.mean_availability]

    return work


def default_run(count: int, crews: int) -> Work:
    """Gives the number of units, and the widest interval of an unavailability as a share of it."""
    parts, system = stages(count), _system(count, crews, [720, 8760, HOURS])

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
