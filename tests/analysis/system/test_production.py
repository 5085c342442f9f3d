"""Flow through every node, against sums over all states."""

import itertools
import random

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import sojourn as sj

BRIDGE = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]


def unit(name, capacity, down=0.1):
    life, repair = sj.Exponential(mean=100 * (1 - down)), sj.Lognormal(mean=100 * down, sd=5)
    return sj.Component(name, life=life, repair=repair, capacity=capacity)


def through_bridge(given):
    room = np.zeros((4, 4), dtype=np.int32)
    for (a, b), flow in zip(BRIDGE, given, strict=True):
        room[a, b] = room[b, a] = flow
    return maximum_flow(csr_array(room), 0, 3).flow_value


SHAPES = {
    "stages": (
        lambda u: sj.series(sj.parallel(u[:2]), sj.parallel(sj.series(u[2:4]), u[4])),
        lambda g: min(sum(g[:2]), min(g[2:4]) + g[4]),
    ),
    "voting": (
        lambda u: sj.parallel(sj.k_of_n(u[:4], k=3), u[4]),
        lambda g: sum(g[:4]) * (np.count_nonzero(g[:4]) >= 3) + g[4],
    ),
    "bridge": (
        lambda u: sj.network([(*e, c) for e, c in zip(BRIDGE, u, strict=True)], source=0, sink=3),
        through_bridge,
    ),
}


@pytest.mark.parametrize("method", ["exact", "simulation"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(2))
def test_output_and_losses_match_a_sum_over_states(seed, shape, method):
    rng, (build, flow) = random.Random(seed), SHAPES[shape]
    sizes, downs = rng.choices([30, 45, 70], k=5), rng.choices([0.05, 0.2], k=5)
    units = [unit(f"u{at}", sizes[at], downs[at]) for at in range(5)]
    mean, losses, levels = 0.0, np.zeros(5), {}
    for up in map(np.array, itertools.product((0, 1), repeat=5)):
        chance = np.where(up, 1 - np.array(downs), downs).prod()
        level, *cured = (min(flow(list(sizes * (up | one))), 80) for one in np.eye(6, 5, -1, int))
        mean += chance * level / 80
        losses += chance * (np.array(cured) - level) / 80
        levels[level] = levels.get(level, 0) + chance
    names = ["production_availability", "production_loss", "output_probability"]
    options = {"tolerance": 0.05} if method == "simulation" else {}
    found = sj.solve(sj.System(build(units), demand=80), measures=names, method=method, **options)
    whole, loss, spread = (found[name] for name in names)
    assert abs(whole.value - mean) <= 2 * whole.error + 1e-13
    for at in range(5):
        assert abs(loss.value[f"u{at}"] - losses[at]) <= 2.3 * loss.error[f"u{at}"] + 1e-13
    for level, chance in spread.value.items():
        assert abs(chance - levels[float(level)]) <= 2.3 * spread.error[level] + 1e-13


def test_a_buffer_hides_the_start_of_each_outage():
    pump = sj.Component("pump", life=sj.Exponential(mean=100), repair=sj.Exponential(mean=10))
    names = ["production_availability", "failure_frequency"]
    found = sj.solve(sj.System(sj.buffer(pump, lasts=5), demand=1), measures=names, tolerance=0.02)
    outlasting = np.exp(-0.5) / 110
    for name, truth in zip(names, (1 - 10 * outlasting, outlasting), strict=True):
        assert abs(found[name].value - truth) <= 2 * found[name].error


def test_planned_work_has_its_own_loss():
    plan = sj.Maintenance(every=100, takes=sj.Fixed(10), staggered=True)
    pair = sj.Component("u", count=2, life=sj.Fixed(1e9), capacity=60, maintenance=[plan])
    names = ["planned_loss", "yearly_production_availability"]
    found = sj.solve(sj.System(sj.parallel(pair), demand=100), measures=names)
    assert found["planned_loss"].value == pytest.approx(0.2 * 0.4, rel=1e-4)
    assert list(found[names[1]].value.values()) == pytest.approx([0.92] * 3, abs=0.005)


def test_merged_levels_are_in_the_error():
    rng = np.random.default_rng(1)
    sizes = rng.uniform(1, 2, 40)
    units = [unit(f"u{at}", size) for at, size in enumerate(sizes)]
    model = sj.System(sj.parallel(units), demand=sizes.sum())
    found = sj.solve(model, measures="production_availability", method="exact")
    assert (
        abs(found["production_availability"].value - 0.9) <= found["production_availability"].error
    )
    assert found["production_availability"].error < 0.02


def test_a_capacity_in_two_branches_is_refused_and_a_short_plant_is_warned_of():
    a, b, c = (unit(name, 50) for name in "abc")
    with pytest.raises(sj.InputError, match="network"):
        sj.solve(sj.System(sj.parallel(sj.series(a, b), sj.series(a, c)), demand=100))
    found = sj.solve(sj.System(a, demand=100), measures="production_availability")
    assert found["production_availability"].value == pytest.approx(0.45)
    assert any("short of the demand" in warning for warning in found.warnings)
