"""Systems against timelines worked out by hand, and against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn.analysis.simulation import sampling


def simulate(model, measure, times=None, **options):
    options = options or {"runs": 20_000}
    return sj.solve(model, measures=measure, times=times, method="simulation", **options)[measure]


def close(found, truth, width=0.05):
    assert np.all(np.abs(found.value - np.asarray(truth)) <= 2 * found.error)
    assert np.all(found.error <= width * np.asarray(truth))


def fixed(name, life, repair=None, **more):
    repair = None if repair is None else sj.Fixed(repair)
    return sj.Component(name, life=sj.Fixed(life), repair=repair, **more)


def outages(system, until):
    """The spells for which a system of whole-numbered times is down."""
    down = simulate(system, "unavailability", range(until)).value
    assert set(down) <= {0, 1}
    return np.flatnonzero(np.diff(np.r_[0, down, 0])).reshape(-1, 2).tolist()


def test_nothing_ages_while_a_stopped_system_is_down():
    system = sj.System(sj.series(fixed("a", 100, 10), fixed("b", 120, 10)), when_down="stop")
    assert outages(system, 300) == [[100, 110], [130, 140], [220, 230], [270, 280]]
    assert simulate(system, "mean_availability", [0, 300]).value == pytest.approx(
        [1, 26 / 30], 1e-14
    )
    steady = simulate(system, "steady_availability")
    assert abs(steady.value - 600 / 700) <= steady.error < 1e-8  # Both fail at an age of 600.


@pytest.mark.parametrize(
    ("order", "repaired"),
    [("first_failed", (40, 30, 20)), ("priority", (30, 40, 20)), ("preemptive", (24, 32, 40))],
)
def test_the_order_of_repair(order, repaired):
    parts = [fixed("a", 14, 10), fixed("b", 12, 10), fixed("c", 10, 10)]
    always = sj.Component("always", probability=0)
    for part, start, end in zip(parts, (14, 12, 10), repaired, strict=True):
        top = sj.series(part, sj.parallel(always, *parts))
        found = outages(sj.System(top, components=parts, crews=1, order=order), 41)[0]
        # Under preemption, a fails again at 38 and holds c up once more.
        assert found == [start, 41 if (order, part.name) == ("preemptive", "c") else end]


def test_events_at_one_instant_are_applied_together():
    # One is repaired at 0.1 + 0.2, just as the other fails at 0.3.
    system = sj.System(sj.parallel(fixed("a", 0.1, 0.2), fixed("b", 0.3, 0.05)))
    assert simulate(system, "expected_failures", [0.9, 1.0]).value.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("options", "life"),
    [({}, 30), ({"dormancy": 0.5}, 25), ({"dormancy": 1}, 20), ({"switch": 0}, 10)],
)
def test_a_spare_ages_at_its_dormancy(options, life):
    group = sj.standby(fixed("a", 10), fixed("b", 20), **options)
    assert simulate(sj.System(group), "mttf").value == life


def test_policies_and_rotation():
    main, spare = fixed("main", 10, 2), fixed("spare", 5, 100)
    assert outages(sj.System(sj.standby(main, spare)), 40) == [[25, 27], [37, 39]]
    assert outages(sj.System(sj.standby(main, spare, policy="ordered")), 40) == [[35, 36]]
    # In turns of 4: a fails at 18, when b has run for 8, and so lasts until 25.
    turns = sj.standby(fixed("a", 10, 50), fixed("b", 15, 50), rotate_every=4)
    assert outages(sj.System(turns), 80) == [[25, 68]]


def test_load_sharing_with_a_train():
    train = sj.series(fixed("a", 10, 10), fixed("b", 11, 100))
    group = sj.load_sharing(train, fixed("c", 14), needed=1, wear={2: 0.5, 1: 1})
    assert outages(sj.System(group), 40) == [[24, 30], [31, 40]]


def test_a_failure_is_hidden_until_its_test():
    assert outages(sj.System(fixed("v", 7, tested_every=10)), 25) == [[7, 10], [17, 20]]
    assert outages(sj.System(fixed("v", 6, 5, tested_every=10)), 30) == [[6, 15], [26, 30]]
    pair = fixed("v", 7, count=2, tested_every=10, staggered=True)
    assert outages(sj.System(sj.series(pair)), 21) == [[7, 10], [12, 15], [17, 20]]


def test_test_coverage_splits_any_hazard():
    life = sj.Weibull(shape=2, scale=100)
    valve = sj.Component("v", life=life, tested_every=30, test_coverage=0.6, overhaul_every=90)
    times = np.array([29, 80, 115])
    hazard = 0.6 * (times % 30 / 100) ** 2 + 0.4 * (times % 90 / 100) ** 2
    close(simulate(sj.System(valve), "unavailability", times), -np.expm1(-hazard), 0.07)


def test_a_common_cause_of_ageing_units():
    units = sj.Component("u", count=3, life=sj.Weibull(shape=2, scale=100))
    system = sj.System(sj.parallel(units), common_cause=sj.CommonCause([units], beta=0.2))
    truth = 1 - math.exp(-0.2 * 0.64) * (1 - (1 - math.exp(-0.8 * 0.64)) ** 3)
    close(simulate(system, "unreliability", [80]), [truth])


@pytest.mark.parametrize(
    "life",
    [
        stats.fisk(6, scale=10),
        stats.poisson(4),
        sj.Shocks(rate=2, stress=sj.Normal(mean=4, sd=1), strength=sj.Normal(mean=5, sd=0.3)),
    ],
    ids=["scipy", "discrete", "shocks"],
)
def test_foreign_lives(life):
    part = sj.Component("part", life=life)
    system = sj.System(part)
    close(simulate(system, "mttf"), part.life.mean)
    close(simulate(system, "lifetime_sd"), part.life.sd)
    close(simulate(system, "b10_life"), part.life.ppf(0.1), 0.06)


def test_many_different_lives():
    lives = [sj.Weibull(shape=1 + at / 50, scale=900) for at in range(40)]
    lives += [sj.Lognormal(mu=5, sigma=0.5 + at / 50) for at in range(20)]
    system = sj.System(sj.series(*(sj.Component(f"p{i}", life=x) for i, x in enumerate(lives))))
    close(simulate(system, "reliability", [20]), [np.prod([life.sf(20) for life in lives])])


def test_nearly_regular_units_forget_that_they_started_together():
    pair = sj.Component("u", count=2, life=sj.Fixed(100), repair=sj.Exponential(mean=4))
    found = simulate(sj.System(sj.parallel(pair)), "steady_unavailability", tolerance=0.03)
    close(found, (4 / 104) ** 2)


def test_the_long_run_of_parts_that_are_never_repaired():
    pump = sj.Component("pump", life=sj.Exponential(mean=9), repair=sj.Fixed(1))
    pipe = sj.Component("pipe", life=sj.Weibull(shape=3, scale=1e12))
    found = simulate(sj.System(sj.series(pump, pipe)), "steady_availability")
    assert (found.value, found.error) == (0, 0)
    close(simulate(sj.System(sj.standby(pump, pipe)), "steady_availability", runs=500), 0.9)
    with pytest.raises(sj.MeasureError, match="failures stop"):
        simulate(sj.System(sj.series(pump, pipe)), "mean_up_time")


def test_a_failed_switch_over_can_be_final():
    first = sj.Component("first", life=sj.Exponential(mean=50))
    pump = sj.Component("pump", life=sj.Exponential(mean=9), repair=sj.Fixed(1))
    system = sj.System(sj.standby(first, pump, switch=0.8))
    close(simulate(system, "steady_availability", runs=2000), 0.8 * 0.9)


def test_a_mean_that_does_not_exist_is_not_approximated(monkeypatch):
    pump = sj.Component("pump", life=sj.Exponential(mean=9), repair=sj.Fixed(1))
    relay, heavy = (
        sj.Component("relay", probability=0.999),
        sj.Component("h", life=stats.lomax(0.9)),
    )
    assert simulate(sj.System(sj.parallel(pump, relay)), "mttf").value == math.inf
    assert simulate(sj.System(sj.parallel(pump, heavy)), "mttf").value == math.inf
    monkeypatch.setattr(sampling, "EFFORT_TOLERANCE", 1e6)
    never = sj.System(sj.parallel(fixed("a", 6, 4), fixed("b", 11, 1e-3, tested_every=10)))
    with pytest.raises(sj.MethodError, match="had not ended"):
        simulate(never, "mttf", tolerance=0.1)


@pytest.mark.parametrize("crews", [None, 1])
def test_a_loop_of_zero_time_events_is_named(crews):
    system = sj.System(sj.series(fixed("fine", 9, 1), fixed("blink", 0, 0)), crews=crews)
    with pytest.raises(sj.InputError, match=r"loop of zero-time events at t = 0: 'blink'"):
        simulate(system, "availability", [1])


def test_where_no_failure_is_seen_there_is_an_upper_bound():
    fleet = sj.Component("u", count=400, life=sj.Empirical([0.5] + [9] * 999))  # never forced
    asked = {"measures": "unreliability", "times": [0, 1], "method": "simulation"}
    result = sj.solve(sj.System(sj.k_of_n(fleet, k=390)), runs=1000, **asked)
    assert result["unreliability"].value.tolist() == [0, 0]
    assert result["unreliability"].error == pytest.approx([0, 0.003], rel=0.01)
    assert "upper bound" in result.warnings[0]


def test_stopped_early_it_gives_what_it_has(monkeypatch):
    def interrupt(share, doing):
        raise KeyboardInterrupt

    system = sj.System(sj.Component("u", life=sj.Weibull(shape=2, scale=1)))
    asked = {"measures": "mttf", "method": "simulation", "tolerance": 1e-6}
    interrupted = sj.solve(system, progress=interrupt, **asked)
    monkeypatch.setattr(sampling, "EFFORT_TOLERANCE", 1e6)
    for result, word in ((interrupted, "interrupted"), (sj.solve(system, **asked), "on effort")):
        close(result["mttf"], math.gamma(1.5))
        assert word in result.warnings[0]


STEADY = sj.Component("steady", life=sj.Exponential(rate=0.3))
BOUNDED = sj.Component("bounded", life=sj.Uniform(low=1, high=1.4))
BLINKING = sj.Component("blinking", life=sj.Exponential(rate=0.1), repair=sj.Fixed(0))


@pytest.mark.parametrize(
    ("structure", "time", "truth"),
    [
        (sj.series(STEADY, sj.standby(fixed("a", 1, count=2))), 1.95, 0.3),
        (sj.series(STEADY, sj.load_sharing(fixed("a", 1, count=2), wear={2: 0.5, 1: 1})),
         1.95, 0.3),
        (sj.standby(fixed("a", 1), BOUNDED, dormancy=0.3), 2, 10),
        # The warm spare lasts until 1.7, and the third unit then starts to age.
        (sj.standby(fixed("a", 1), fixed("b", 1), replace(STEADY, dormancy=0), dormancy=0.3),
         1.69, 0),
        (sj.parallel(fixed("a", 1, 0.25), BLINKING), 20.5, 0),
        (sj.Component("steep", life=sj.Weibull(shape=100, scale=1)), 0.97, 100 * 0.97**99),
    ],
)  # fmt: skip
def test_a_hazard_does_not_look_past_the_end_of_a_life(structure, time, truth):
    asked = {"measures": "hazard", "times": [time], "method": "simulation", "runs": 10_000}
    found = sj.solve(sj.System(structure), **asked)["hazard"]
    assert abs(found.value - truth) <= found.error < max(truth, 0.1)
