"""Random plants with modes, delays, stores, trades and capacities, against a brute-force chain."""

import os
import random

import numpy as np
import pytest
from workshop import Way, Workshop

import sojourn as sj

SEEDS = range(int(os.environ.get("SOJOURN_TEST_SEEDS", "14")))
TIME = 3.0
BLAME = ("criticality", "failure_share")


def exponential(rate):
    return rate and sj.Exponential(rate=rate)


def draw(seed):
    rng = random.Random(seed)
    trades = rng.choice([[None], ["fitters"], ["fitters", "sparks"]])
    counts, components, units, capacities = rng.choice([(1, 2), (1, 1, 1), (2, 1)]), [], [], []
    for place, count in enumerate(counts):
        capacity = rng.choice([40.0, 60.0, 100.0])
        ways = [
            Way(
                rng.choice([0.1, 0.3]),
                rng.choice([1.0, 2.5]),
                rng.choice([None, None, 3.0]),
                rng.choice(trades),
                rng.choice([None, "kit"]),
                rng.choice([10.0, 70.0]),
                rng.choice([None, capacity / 2]) if mode else None,
            )
            for mode in range(rng.choice([1, 1, 2]) if count == 1 else 1)
        ]
        keys = [
            {
                "life": exponential(way.rate),
                "repair": exponential(way.repair),
                "delay": exponential(way.delay),
                "crew": way.crew,
                "spare": way.spare,
                "repair_cost": way.cost,
            }
            for way in ways
        ]
        modes = {
            f"m{at}": sj.FailureMode(**keys[at], capacity=w.level) for at, w in enumerate(ways)
        }
        given = keys[0] if len(ways) == 1 else {"modes": modes}
        components.append(sj.Component(f"c{place}", count=count, capacity=capacity, **given))
        units += [ways] * count
        capacities += [capacity] * count
    items = [c.unit(i + 1) if c.count > 1 else c for c in components for i in range(c.count)]
    names = [
        f"{c.name}.{i + 1}" if c.count > 1 else c.name for c in components for i in range(c.count)
    ]
    k = rng.choice([0, 1, 2])

    def flow(given):
        working = [level for level in given[not k :] if level is not None]
        if k:
            return sum(working) if len(working) >= k else None
        return min(given[0], sum(working)) if working and given[0] is not None else None

    used = [way for ways in units for way in ways]
    crews = {way.crew: 1 for way in used if way.crew}
    stores = {way.spare: (seed % 3, 0.8) for way in used if way.spare}
    stop = rng.random() < 0.2
    system = sj.System(
        sj.k_of_n(items, k=k) if k else sj.series(items[0], sj.parallel(items[1:])),
        components=components,
        crews=crews or None,
        spares={n: sj.Spare(stock=s, lead_time=exponential(r)) for n, (s, r) in stores.items()},
        costs=sj.Costs(down_time=30),
        when_down="stop" if stop else "run",
        demand=100,
    )
    truth = Workshop(units, capacities, flow, 100, crews, stores, stop).measures(names, TIME, 30)
    return system, {name: value for name, value in truth.items() if np.size(value) and value != {}}


def solve(system, names, **options):
    """Blame is that of the long run if no times are given."""
    found = {}
    for times in (None, [TIME]):
        if own := [name for name in names if (name in BLAME) == (times is None)]:
            found |= sj.solve(system, measures=own, times=times, **options)
    return found


def misses(measure, truth):
    if isinstance(truth, dict):
        sides = ([side[key] for key in truth] for side in (measure.value, measure.error, truth))
    else:
        sides = measure.value, measure.error, truth
    value, error, truth = (np.ravel(side) for side in sides)
    return np.abs(value - truth), error, truth


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_is_solved_exactly_matches_the_chain(seed):
    system, truths = draw(seed)
    for name, truth in truths.items():
        try:
            found = solve(system, [name], method="exact")[name]
        except sj.MethodError:
            hard = any(c.modes or (c.delay and c.spare) for c in system.components)
            assert hard or name != "steady_unavailability"
            continue
        miss, _, size = misses(found, truth)
        assert (miss <= 1e-6 * size + 1e-10).all(), (name, found.value, truth)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_simulator_matches_the_chain(seed):
    system, truths = draw(seed)
    found = solve(system, list(truths), method="simulation", tolerance=0.08)
    for name, truth in truths.items():
        miss, error, _ = misses(found[name], truth)
        assert (miss <= 2.3 * error + 1e-10).all(), (name, found[name].value, truth)
