"""Systems without repair, and why systems fail."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import Machine, assert_honest, chain_measures, sum_over_states
from scipy import integrate, special

import sojourn as sj
from sojourn.analysis import measures as m


def exponential(name, rate, **more):
    return sj.Component(name, life=sj.Exponential(rate=rate), **more)


@given(st.floats(0.2, 30), st.floats(-8, 12), st.integers(1, 5000))
def test_a_series_of_weibull_units_is_weibull(shape, decades, count):
    unit = sj.Component("u", count=count, life=sj.Weibull(shape=shape, scale=10**decades))
    whole = sj.Weibull(shape=shape, scale=10**decades / count ** (1 / shape))
    times = whole.ppf([1e-25, 0.5])
    result = sj.solve(sj.System(sj.series(unit)), times=times)
    assert_honest(result["unreliability"], [1e-25, 0.5])
    assert_honest(result["hazard"], whole.hazard(times))
    assert_honest(result["mttf"], whole.mean)
    assert_honest(result["lifetime_sd"], whole.sd)
    assert_honest(result["b10_life"], whole.ppf(0.1))


def test_k_of_n_exponential_units_have_harmonic_moments():
    result = sj.solve(sj.System(sj.k_of_n(exponential("u", 0.01, count=1000), k=400)))
    stages = 100 / np.arange(400, 1001)
    assert_honest(result["mttf"], stages.sum())
    assert_honest(result["lifetime_sd"], math.sqrt((stages**2).sum()))
    assert 0 < result["reliability"].value[-1] < 0.1 or result["reliability"].value[-1] == 0


def test_lives_far_apart_and_lives_that_jump():
    short, long = exponential("short", 1e6), sj.Component("long", life=sj.Fixed(1e9))
    flaky = sj.Component("flaky", probability=1 - 2.0**-40)
    result = sj.solve(sj.System(sj.parallel(short, sj.series(flaky, long))), times=[1])
    assert_honest(result["mttf"], 1e-6 * (1 - 2.0**-40) + 1e9 * 2.0**-40)
    result = sj.solve(sj.System(long))
    assert (result["mttf"].value, result["b10_life"].value) == pytest.approx((1e9, 1e9), rel=1e-12)
    assert result["lifetime_sd"].value <= result["lifetime_sd"].error + 1e-9


def test_a_system_that_may_never_fail_or_is_failed_at_once():
    relay, unit = sj.Component("relay", probability=0.2), exponential("u", 1)
    result = sj.solve(sj.System(sj.parallel(relay, unit)), times=[1])
    assert (result["mttf"].value, result["lifetime_sd"].value) == (math.inf, math.inf)
    assert_honest(result["b10_life"], math.log(2))
    result = sj.solve(sj.System(sj.series(relay, unit)), times=[1])
    assert (result["mttf"].value, result["b10_life"].value) == pytest.approx((0.8, 0))


@pytest.mark.parametrize(("shape", "hazard"), [(0.3, math.inf), (0.5, 1), (0.8, 0)])
def test_the_hazard_at_zero_is_its_limit(shape, hazard):
    unit = sj.Component("u", count=2, life=sj.Weibull(shape=shape, scale=1))
    found = sj.solve(sj.System(sj.parallel(unit)), measures="hazard", times=[0])
    assert found["hazard"].value[0] == pytest.approx(hazard)


def test_heavy_tails_under_shocks():
    def mttf(spread, count):
        life = sj.Shocks(
            rate=0.5, stress=sj.Normal(mean=400, sd=40), strength=sj.Normal(mean=450, sd=spread)
        )
        return sj.solve(
            sj.System(sj.series(sj.Component("u", count=count, life=life))),
            measures="mttf",
            times=[1],
        )["mttf"]

    assert mttf(50, 1).value == math.inf
    assert mttf(50, 3).value < math.inf
    z = np.linspace(-20, 20, 8001)
    weights = np.exp(-z * z / 2 - special.log_ndtr(-(50 + 20 * z) / 40)) / math.sqrt(2 * math.pi)
    assert_honest(mttf(20, 1), np.trapezoid(weights, z) / 0.5)


def test_blocks_nest_to_any_depth():
    node = exponential("u0", 1)
    for level in range(1, 3000):
        node = sj.series(sj.parallel(node), exponential(f"u{level}", 1))
    assert_honest(
        sj.solve(sj.System(node), measures="reliability", times=[1e-3])["reliability"],
        [math.exp(-3)],
    )


def test_copies_are_independent_and_a_name_used_twice_is_not():
    unit = sj.Component("u", probability=0.1)
    for node, truth in (
        (sj.parallel(unit, unit), 0.1),
        (sj.parallel(sj.copies(unit, n=2), unit), 1e-3),
    ):
        assert_honest(sj.solve(sj.System(node))["failure_probability"], truth)


def test_a_name_twice_in_one_list_gets_a_warning():
    (warning,) = sj.solve(sj.System(sj.parallel([exponential("u", 1)] * 2))).warnings
    assert "'u' is listed twice in one parallel" in warning


def test_with_negation_the_first_failure_is_not_the_present_state():
    a, b = exponential("a", 1), exponential("b", 2)
    result = sj.solve(
        sj.System(fault_tree=sj.all_of(a, sj.not_(b))),
        measures=["unavailability", "unreliability"],
        times=[1],
    )
    assert_honest(result["unavailability"], [-math.expm1(-1) * math.exp(-2)])
    assert_honest(result["unreliability"], [-math.expm1(-3) / 3])


def test_importance_by_its_definitions():
    chances = [0.01, 0.02, 0.1, 0.03, 0.05]
    cuts = [{0, 1}, {3, 4}, {0, 2, 4}, {1, 2, 3}]
    events = [sj.Component(name, probability=q) for name, q in zip("abcde", chances, strict=True)]
    tree = sj.any_of(sj.all_of(events[unit] for unit in cut) for cut in cuts)
    names = [name for name in m.IMPORTANCE if name != "failure_share"]  # It needs lives.
    result = sj.solve(sj.System(fault_tree=tree), measures=[*names, *m.CUT_SETS])

    def risk(sets, forced=None, value=None):
        given = [value if unit == forced else q for unit, q in enumerate(chances)]
        return sum_over_states(lambda failed: not any(cut <= failed for cut in sets), given)

    for unit, name in enumerate("abcde"):
        base, worst, best = risk(cuts), risk(cuts, unit, 1), risk(cuts, unit, 0)
        own = risk([cut for cut in cuts if unit in cut])
        truth = [
            worst - best,
            (worst - best) * chances[unit] / base,
            own / base,
            worst / base,
            base / best,
        ]
        assert [result[measure].value[name] for measure in names] == pytest.approx(truth, rel=1e-11)
    assert list(result["cut_sets"].value)[:2] == ["d & e", "a & b"]
    assert result["cut_set_count"].value == 4


def test_an_infinite_importance_and_a_single_point_of_failure():
    a, b = sj.Component("a", probability=0.1), sj.Component("b", probability=0.2)
    result = sj.solve(sj.System(sj.parallel(a, b)), measures="risk_reduction_worth")
    assert result.to_dict()["measures"]["risk_reduction_worth"]["value"] == {"a": "inf", "b": "inf"}
    assert sj.solve(sj.System(sj.series(a, b))).notes == ("single points of failure: a, b",)


def test_importance_and_cut_sets_of_units_that_share_a_crew():
    pump = exponential("pump", 0.3, count=3, repair=sj.Exponential(rate=2))
    valve = exponential("valve", 0.1, repair=sj.Exponential(rate=1))
    system = sj.System(sj.series(sj.k_of_n(pump, k=2), valve), crews=1, times=[2])
    result = sj.solve(system, measures=["birnbaum", "criticality", "cut_sets"])

    def works(failed, group=True):
        return len(failed - {3}) < 2 and 3 not in failed

    machine = Machine([(1, 0.3, 1, 2, 0)] * 3 + [(1, 0.1, 1, 1, 1)], works, crews=1)
    states, generator = machine.chain()
    now, truth = chain_measures(generator, [machine.up(state) for state in states], 2)
    for unit, name in ((1, "pump.2"), (3, "valve")):
        critical = np.array([works(s[2] - {unit}) and not works(s[2] | {unit}) for s in states])
        assert result["birnbaum"].value[name] == pytest.approx([now @ critical])
        critical &= [unit in state[2] for state in states]
        assert result["criticality"].value[name] == pytest.approx(
            [now @ critical / truth["unavailability"]]
        )
    assert result["cut_sets"].value["pump.1 & pump.3"] == pytest.approx(
        [now @ [{0, 2} <= s[2] for s in states]]
    )


def test_a_life_that_runs_on_after_the_system_has_failed_adds_nothing_to_its_mean():
    """The ageing unit and one plain one run. The group fails with the second of three units."""
    life = sj.Weibull(shape=1.7, scale=3.2)
    group = sj.standby(sj.Component("old", life=life), exponential("e", 0.7, count=2), needed=2)

    def alive(t):
        # With the ageing unit gone at s, and no other failure until then, two plain units run.
        gone = integrate.quad(lambda s: life.pdf(s) * math.exp(-0.7 * s - 1.4 * (t - s)), 0, t)
        return life.sf(t) * math.exp(-0.7 * t) * (1 + 0.7 * t) + gone[0]

    found = sj.solve(sj.System(group), measures="mttf", method="exact")["mttf"]
    assert found.value == pytest.approx(integrate.quad(alive, 0, 60)[0], rel=1e-7)
