"""An answer does not depend on which other times or measures were asked for."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import sojourn as sj
from sojourn.engines.semimarkov import arrivals

T = sj.Transition
POINTS = ["unavailability", "mean_unavailability", "unreliability", "expected_failures"]


def graph(*moves):
    return sj.States(up=["a", "b"], down=["c"], initial="a", transitions=moves)


def alternating(step=1.0, share=0.5):
    wait = sj.Fixed(step)
    return graph(
        T("a", "b", probability=1 - share, after=wait),
        T("a", "c", probability=share, after=wait),
        T("b", "a", after=wait),
        T("c", "a", after=wait),
    )


def random_model(kind, rng):
    rate, repair = rng.uniform(0.01, 0.1), rng.uniform(0.5, 2)
    life, worn = sj.Exponential(rate=rate), sj.Weibull(shape=rng.uniform(1.2, 3), scale=1 / rate)
    mend = sj.Exponential(rate=repair)
    valve = sj.Component("valve", life=sj.Weibull(shape=2, scale=500))

    def pumps(count=2, **keys):
        return sj.parallel(sj.Component("pump", count=count, **keys))

    match kind:
        case "fixed":
            return alternating(rng.uniform(0.5, 2), rate)
        case "markov":
            return sj.System(pumps(3, life=life, repair=mend), crews=1)
        case "large markov":
            many = sj.Component("pump", count=400, life=sj.Exponential(rate=rate / 50), repair=mend)
            return sj.System(sj.k_of_n(many, k=397), crews=1)
        case "varying":
            wear = T("a", "b", rate=lambda t: rate * t**2 / (100 + t**2))
            return graph(wear, T("b", "c", rate=rate), T("c", "a", rate=rate))
        case "semi-markov":
            back = T("c", "a", after=sj.Fixed(repair))
            return graph(T("a", "b", after=worn), T("b", "c", rate=repair), back)
        case "regenerative":
            return sj.System(pumps(life=life, repair=sj.Fixed(repair)), crews=1)
        case "scheduled":
            return sj.System(pumps(life=life, repair=mend, tested_every=7), crews=1)
    return sj.System(sj.series(valve, pumps(life=life, repair=mend)))


@pytest.fixture
def few_steps(monkeypatch):
    """Fixed instants are then too many to follow after a few thousand, not a million."""
    monkeypatch.setattr(arrivals, "_MOST_STEPS", (4000, 800, 800, 800, 800, math.inf))


@pytest.mark.parametrize(
    "kind",
    [
        "fixed",
        "markov",
        "large markov",
        "varying",
        "semi-markov",
        "regenerative",
        "scheduled",
        "structure",
    ],
)
def test_a_late_time_and_other_measures_leave_early_answers_alone(kind, few_steps, seed=0):
    rng = np.random.default_rng([seed, len(kind)])
    model, early = random_model(kind, rng), sorted(rng.uniform(1, 60, 2))
    late = 10 ** rng.uniform(3.5, 4) * (1 if kind in ("varying", "semi-markov") else 50)
    whole = sj.solve(model, measures=["b10_life", *POINTS], times=[late, *early], method="exact")
    for name in POINTS:
        alone = sj.solve(model, measures=[name], times=early, method="exact")[name]
        value, error = whole[name].value[1:], whole[name].error[1:]
        assert (abs(value - alone.value) <= error + alone.error).all(), name
        assert (error <= 10 * alone.error + 1e-6 * value + 1e-50).all(), name
    alone = sj.solve(model, measures=["b10_life"], times=[late], method="exact")["b10_life"]
    assert whole["b10_life"].value == approx(alone.value, rel=1e-4)


@pytest.mark.parametrize("late", [1e5, 1e40])
def test_a_period_of_two_is_kept_however_late_another_time_is(few_steps, late):
    found = sj.solve(alternating(), measures=["unavailability"], times=[1000, 1001, late])
    assert found["unavailability"].value[:2] == approx([0, 0.5], abs=1e-12)
    assert found["unavailability"].error[:2].max() < 1e-10


def test_a_later_time_does_not_take_the_panels_of_an_integral(few_steps):
    timer = sj.Component("timer", life=sj.Fixed(10), repair=sj.Fixed(2))
    other = sj.Component("other", probability=0.5)
    model = sj.System(sj.parallel(timer, other))
    alone, both = (
        sj.solve(model, measures=["mean_unavailability"], times=times)["mean_unavailability"]
        for times in ([600], [600, 9000])
    )
    assert abs(both.value[0] - 1 / 12) <= both.error[0] <= 2 * alone.error[0] < 1e-6


def test_a_million_tests_leave_the_first_year_exact():
    valve = sj.Component("valve", count=2, life=sj.Exponential(rate=1e-4), tested_every=730)
    names, times = ["mean_unavailability", "expected_failures"], np.array([8760, 7.3e8])
    found = sj.solve(sj.System(sj.parallel(valve)), measures=names, times=times, method="exact")
    mean = 1 + (2 * math.expm1(-0.073) - math.expm1(-0.146) / 2) / 0.073
    assert found[names[0]].value == approx([mean, mean], rel=1e-9)
    assert found[names[1]].value == approx(times / 730 * math.expm1(-0.073) ** 2, rel=1e-9)


def test_a_late_time_does_not_hide_an_early_pulse():
    pulse = T("a", "c", rate=lambda t: np.exp(-(((t - 3) / 0.1) ** 2)))
    found = sj.solve(graph(pulse), measures=["unreliability"], times=[10, 1e8])["unreliability"]
    assert found.value == approx([-math.expm1(-0.1 * math.sqrt(math.pi))] * 2, rel=1e-9)


def test_varying_rates_are_solved_in_several_threads():
    def failed(rate):
        model = graph(T("a", "c", rate=lambda t: rate * t))
        return sj.solve(model, measures=["unreliability"], times=[2])["unreliability"].value[0]

    rates = np.array([0.1, 0.2, 0.3, 0.4])
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(failed, rates)) == approx(-np.expm1(-2 * rates), rel=1e-9)
