"""What is only ever simulated, against a plain simulator that shares nothing with the package."""

import math
import random

import pytest
import reference_models as reference

import sojourn as sj


def assert_alike(plant, truths, runs, alone):
    """The measures that are asked for choose the kernel, so some are also asked for `alone`."""
    model = reference.as_model(plant)
    for names in (truths, *([name] for name in alone)):
        found = reference.simulated(model, names, method="simulation", runs=runs)
        for name, (value, noise) in found.items():
            truth, doubt = truths[name]
            assert abs(value - truth) <= 4 * math.hypot(noise, doubt), name


@pytest.mark.parametrize("seed", [7, 17, 23, 32, 36, 40])
def test_over_time(seed):
    plant = reference.random_plant(seed, richness=0.4)
    truths = reference.over_time(plant, 250, random.Random(seed))
    assert_alike(plant, truths, 1000, ["mean_unavailability"])


@pytest.mark.parametrize("seed", [3, 4])
def test_the_long_run_and_the_mean_life(seed):
    plant, luck = reference.random_plant(seed, richness=0.3), random.Random(seed)
    assert_alike(plant, reference.long_run(plant, 12, luck), 32, ["steady_unavailability"])
    assert_alike(plant, reference.mean_life(plant, 300, luck), 1000, [])


def test_plain_units_behind_buffers():
    """Nothing else keeps these units off the fast path."""
    keys = {"life": ("weibull", 2, 60), "repair": ("uniform", 2, 14)}
    pair = ("k_of_n", 1, [("buffer", 2, ["a"]), "b"])
    top = ("series", None, [pair, ("buffer", 3, [("buffer", 4, ["c"])])])
    plant = {"components": dict.fromkeys("abc", keys), "structure": top}
    truths = reference.over_time(plant, 250, random.Random(0))
    assert_alike(plant, truths, 500, ["expected_failures"])


@pytest.mark.parametrize(("lasts", "crews", "truth"), [(2, None, 9), (0, None, 10), (None, 1, 10)])
def test_deferred_work_starts_as_soon_as_the_system_is_down(lasts, crews, truth):
    """The pump is away from 20 to 30. The valve's work takes 9, and has been due since 5."""

    def unit(name, **plan):
        plans = [sj.Maintenance(every=1000, **plan)]
        return sj.Component(name, life=sj.Fixed(1e4), maintenance=plans, crew=crews and name)

    pump = unit("pump", first=20, takes=sj.Fixed(10))
    valve = unit("valve", first=5, takes=sj.Fixed(9), defer=True, cost=1)
    top = sj.series(valve, pump if lasts is None else sj.buffer(pump, lasts=lasts))
    shift = crews and dict.fromkeys(["pump", "valve"], sj.Crew(1, days=["mon", "tue"]))
    result = sj.solve(
        sj.System(top, crews=shift, times=100), measures=["cost", "mean_unavailability"]
    )
    assert result["cost"].value[0] == pytest.approx(1)
    assert result["mean_unavailability"].value[0] == pytest.approx(truth / 100)


@pytest.mark.parametrize("defer", [False, True])
def test_work_that_need_not_be_deferred_hands_over_as_any_other(defer):
    """At 15 the crew brings `a` back and takes `b` away, and the spare that has waited steps in."""
    keys = {"life": sj.Fixed(1e4), "repair": sj.Fixed(5)}
    plan = sj.Maintenance(every=1000, first=12, takes=sj.Fixed(5), defer=defer)
    a = sj.Component("a", life=sj.Fixed(10), repair=sj.Fixed(5), capacity=100)
    b = sj.Component("b", capacity=100, maintenance=plan, **keys)
    c = sj.Component("c", capacity=50, **keys)
    system = sj.System(sj.standby(a, b, c), crews=1, demand=100, times=20)
    name = "mean_production_availability"
    assert sj.solve(system, measures=name)[name].value[0] == pytest.approx(17.5 / 20)


@pytest.mark.parametrize("seed", [71, 122, 143])
def test_modes_shared_loads_and_common_causes(seed):
    plant = reference.mixed_plant(seed, richness=0.3)
    assert_alike(plant, reference.over_time(plant, 200, random.Random(seed)), 1000, [])


def test_modes_and_shared_loads_that_leave_nothing_to_chance():
    """One run of each must then agree to rounding, so small slips in the rules show too."""
    for seed in range(80):
        plant = reference.without_chance(reference.mixed_plant(seed, richness=0.4))
        truths = reference.over_time(plant, 2, random.Random(0))
        found = reference.simulated(reference.as_model(plant), truths, method="simulation", runs=32)
        for name, (value, _) in found.items():
            assert value == pytest.approx(truths[name][0], abs=1e-5), (seed, name)


def test_deferred_work_starts_as_soon_as_instant_work_brings_a_unit_back():
    """`b` is failed from 10 until it is replaced at 20. The work on `a` has been due since 15."""
    plan = sj.Maintenance(every=1000, first=15, takes=sj.Fixed(2), defer=True, cost=1)
    a = sj.Component("a", life=sj.Fixed(1e4), maintenance=plan)
    b = sj.Component("b", life=sj.Fixed(10), maintenance=sj.Maintenance(every=20))
    result = sj.solve(sj.System(sj.parallel(a, b), times=[19, 21]), measures="cost")
    assert list(result["cost"].value) == pytest.approx([0, 1])
