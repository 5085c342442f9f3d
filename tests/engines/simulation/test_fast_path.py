"""The fast path gives the histories that the handlers do, where no failure is rare."""

import random

import numpy as np
import pytest

import sojourn as sj
from sojourn.analysis.simulation import fast_edges, plant_arrays

MEASURES = ["mean_unavailability", "expected_failures", "unreliability"]


def plant(seed):
    luck, units = random.Random(seed), []
    at_once, stop = sj.Maintenance(at_age=6), sj.Maintenance(at_age=9, takes=sj.Fixed(0.5))
    deferred = sj.Maintenance(every=7, takes=sj.Fixed(1), defer=True)
    for at in range(3):
        life = luck.choice([sj.Weibull(shape=2, scale=10), sj.Exponential(mean=9), sj.Fixed(8)])
        repair = luck.choice([sj.Lognormal(mean=1, sd=1), sj.Fixed(1)])
        plans = luck.choice([[], at_once, at_once, stop, deferred]) if seed % 2 else []
        own = {"repair": repair, "maintenance": plans, "age": luck.choice([0, 0, 4])}
        units.append(sj.Component(f"u{at}", count=2, life=life, **own))
    shocked = sj.Component("s", count=2, life=sj.Exponential(mean=12), repair=sj.Fixed(1))
    return sj.System(
        sj.k_of_n([*units, shocked], k=luck.choice([6, 7])),
        common_cause=sj.CommonCause(shocked, beta=0.3),
        crews=luck.choice([1, 2, 3, None]),
        order=luck.choice(["first_failed", "first_failed", "priority", "preemptive"]),
        times=[15, 60],
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_numbers_are_the_same_without_it(seed, monkeypatch):
    asked = {"measures": MEASURES, "method": "simulation", "runs": 400}
    monkeypatch.setattr(fast_edges, "_MOST_DRAWS", [1, 4, 32][seed % 3])
    found = sj.solve(plant(seed), **asked)
    monkeypatch.setattr(plant_arrays, "fast_edges", lambda _, rows, *__: np.full(len(rows), -1))
    for name, other in sj.solve(plant(seed), **asked).items():
        assert found[name].value == pytest.approx(other.value, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("given", [{}, {"crews": 1}, {"when_down": "stop"}])
def test_units_that_fail_together_are_down_together_though_repair_takes_no_time(given):
    pair = sj.Component("pair", count=2, life=sj.Fixed(10), repair=sj.Fixed(0))
    system = sj.System(sj.parallel(pair), times=[10, 20, 35, 300], **given)
    asked = {"measures": ["expected_failures", "unavailability"], "method": "simulation"}
    found = sj.solve(system, **asked, runs=100)
    assert found["expected_failures"].value == pytest.approx([1, 2, 3, 30])
    assert not found["unavailability"].value.any()


def test_a_failure_counts_where_a_planned_stop_begins_in_the_same_instant():
    worn = sj.Component("worn", life=sj.Fixed(6), repair=sj.Fixed(1))
    plan = sj.Maintenance(at_age=6, takes=sj.Fixed(1))
    serviced = sj.Component("serviced", life=sj.Fixed(99), repair=sj.Fixed(1), maintenance=plan)
    system = sj.System(sj.parallel(worn, serviced), times=[10])
    found = sj.solve(system, measures="expected_failures", method="simulation", runs=100)
    assert found["expected_failures"].value == pytest.approx(1)


def test_a_unit_drains_the_buffer_that_it_feeds():
    pump = sj.Component("pump", life=sj.Exponential(mean=9), repair=sj.Exponential(mean=1))
    system = sj.System(sj.buffer(pump, lasts=2))
    down = sj.solve(system, measures="steady_unavailability", runs=300)["steady_unavailability"]
    assert abs(down.value - 0.1 * np.exp(-2)) < 2 * down.error < 0.003
