"""Diagnostic coverage, PFH and SIL, against closed forms, one another and the simulator."""

import math

import numpy as np
import pytest
from oracles import assert_agree, assert_honest
from pytest import approx
from scipy import integrate

import sojourn as sj
from sojourn.analysis.system import assembly

YEAR = 8760.0


def channels(name="channel", count=2, rate=2.5e-6, coverage=0.9, **more):
    more = {"tested_every": YEAR, "repair": sj.Fixed(8), **more}
    life = sj.Exponential(rate=rate)
    return sj.Component(name, count=count, life=life, diagnostic_coverage=coverage, **more)


def voted(unit, k=1, beta=0.1, beta_detected=0.05, **more):
    cause = sj.CommonCause([unit], beta=beta, beta_detected=beta_detected)
    return sj.System(sj.k_of_n(unit, k=k), common_cause=[cause], **more)


def exact(model, name, times=None):
    return sj.solve(model, measures=name, times=times, method="exact")[name]


def test_one_channel_is_a_tested_part_in_series_with_a_repaired_one():
    rate, repair = 1e-4, 50.0
    undetected, detected = 0.3 * rate, 0.7 * rate
    # It is found failed with this chance, and then starts the interval under repair.
    fresh, late = (-math.expm1(-undetected * time) for time in (YEAR, YEAR - repair))
    found = fresh / (1 + fresh - late)
    up = ((1 - found) * fresh + found * late) / undetected / YEAR / (1 + detected * repair)
    system = sj.System(channels(count=1, rate=rate, coverage=0.7, repair=sj.Fixed(repair)))
    assert_honest(exact(system, "steady_unavailability"), 1 - up)
    assert_honest(exact(system, "pfh"), undetected * up)
    assert_honest(exact(system, "failure_frequency"), rate * up)


@pytest.mark.parametrize(("k", "n"), [(1, 2), (2, 2), (2, 3), (1, 3), (2, 4)])
def test_a_vote_is_near_that_of_independent_causes(k, n):
    """With every cause a part of its own, the answer differs by about rate × repair time."""
    rate, repair = 1e-6, 8
    undetected, detected = 0.4 * rate, 0.6 * rate

    def sides(t):
        hidden = t + YEAR * (t < repair)
        own = -math.expm1(-0.9 * undetected * hidden - 0.95 * detected * repair)
        spared = math.exp(-0.1 * undetected * hidden - 0.05 * detected * repair)
        working = [math.comb(n, j) * (1 - own) ** j * own ** (n - j) for j in range(n + 1)]
        failing = undetected * (0.1 * sum(working[k:]) + 0.9 * k * working[k])
        return np.array([1 - spared + spared * sum(working[:k]), spared * failing])

    pfd, pfh = integrate.quad_vec(sides, 0, YEAR, points=[repair], epsrel=1e-9)[0] / YEAR
    result = sj.solve(voted(channels(count=n, rate=rate, coverage=0.6), k), method="exact")
    assert result["steady_unavailability"].value == approx(pfd, rel=1e-4)
    assert result["pfh"].value == approx(pfh, rel=1e-4)
    assert result["sil"].value == math.ceil(-math.log10(pfd)) - 1
    assert not result.warnings


def test_pfh_is_by_the_hour_in_any_unit():
    days = channels(rate=24 * 2.5e-6, tested_every=365, repair=sj.Fixed(1 / 3))
    assert_agree(
        exact(voted(days, time_unit="day"), "pfh"), exact(voted(channels()), "pfh"), 1e-9, 0
    )


def test_without_diagnostics_pfh_is_the_failure_frequency():
    system = voted(channels(coverage=0), beta_detected=None)
    assert exact(system, "pfh").value == exact(system, "failure_frequency").value


def test_coverage_equals_two_components_in_series():
    repair = sj.Exponential(mean=30)
    one = channels(rate=1e-4, repair=repair, staggered=True)
    hidden = channels("du", rate=1e-5, coverage=0, repair=repair, staggered=True)
    seen = sj.Component("dd", count=2, life=sj.Exponential(rate=9e-5), repair=repair)
    apart = sj.System(
        sj.parallel([sj.series(hidden.unit(i), seen.unit(i)) for i in (1, 2)]),
        common_cause=[sj.CommonCause([hidden], beta=0.1), sj.CommonCause([seen], beta=0.05)],
    )
    for name in ("steady_unavailability", "pfh", "mttf"):
        assert_agree(exact(voted(one), name), exact(apart, name), 1e-9, 0)


@pytest.mark.parametrize(
    ("pfd", "level"), [(0.5, 0), (0.1, 0), (0.02, 1), (2e-3, 2), (2e-4, 3), (2e-5, 4), (1e-9, 4)]
)
def test_the_bands(pfd, level):
    assert exact(sj.System(sj.Component("trip", probability=pfd)), "sil").value == level


def test_a_band_that_the_error_leaves_open_says_so():
    system = sj.System(channels(count=1, rate=2.07e-5, coverage=0, tested_every=1000, repair=None))
    assert exact(system, "steady_unavailability").value == approx(0.01, rel=0.03)
    result = sj.solve(system, measures="sil", method="simulation", runs=4, seed=1)
    assert result["sil"].error == 1
    assert any("sil may be from 1 to 2" in warning for warning in result.warnings)


def test_subsystems_solved_apart_give_what_the_whole_does(monkeypatch):
    sensor, logic = channels("sensor", rate=1e-4), channels("logic", 1, 1e-5)
    valve = channels("valve", rate=3e-5, coverage=0.3, tested_every=YEAR / 2)
    loop = sj.System(
        sj.series(sj.parallel(sensor), logic, sj.parallel(valve)),
        common_cause=[sj.CommonCause([one], beta=0.1) for one in (sensor, valve)],
    )
    names = "steady_unavailability pfh failure_frequency failure_share criticality birnbaum"
    names += " risk_reduction_worth risk_achievement_worth fussell_vesely cut_sets"
    apart = sj.solve(loop, measures=names.split(), method="exact")
    monkeypatch.setattr(assembly, "_FEW_CASES", math.inf)
    for name, whole in sj.solve(loop, measures=names.split(), method="exact").items():
        assert apart[name].value == approx(whole.value, rel=1e-9, abs=0), name


OFTEN = {"rate": 4e-3, "coverage": 0.6, "tested_every": 100, "repair": sj.Fixed(20)}
QUEUED = OFTEN | {"repair": sj.Exponential(mean=20)}


@pytest.mark.parametrize(
    "system",
    [
        voted(channels(count=3, **OFTEN), 2, 0.3, 0.1),
        voted(channels(**OFTEN, test_coverage=0.7, overhaul_every=300, staggered=True)),
        voted(channels(**QUEUED), crews=1),
        voted(channels(**QUEUED), when_down="stop"),
        sj.System(sj.parallel(channels(**QUEUED))),
    ],
)
def test_the_simulator_agrees(system):
    names = ["steady_unavailability", "pfh", "failure_frequency", "sil"]
    check = sj.verify(system, measures=names, tolerance=0.01, seed=3)
    assert [one.verdict for one in check.comparisons[:3]] == ["agrees"] * 3
    assert check.comparisons[3].verdict != "disagrees"


def test_a_tested_mode_is_undetected_and_an_untested_one_is_not():
    modes = {
        "stuck": sj.FailureMode(life=sj.Exponential(rate=1e-3), tested_every=200),
        "open": sj.FailureMode(life=sj.Exponential(rate=3e-3)),
    }
    system = sj.System(sj.Component("valve", modes=modes, repair=sj.Fixed(5)))
    result = sj.solve(system, measures=["pfh", "steady_availability"], tolerance=0.01, seed=1)
    assert result["pfh"].value == approx(1e-3 * result["steady_availability"].value, rel=0.03)


def test_maintenance_and_detected_failures_do_not_overlap():
    plan = sj.Maintenance(every=100, takes=sj.Fixed(50))
    unit = channels(count=1, rate=1e-2, coverage=1, repair=sj.Fixed(1e-3), maintenance=[plan])
    found = sj.solve(sj.System(unit), measures="failure_frequency", tolerance=0.01, seed=1)
    assert found["failure_frequency"].value == approx(5e-3, rel=0.03)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"tested_every": None}, "needs tested_every"),
        ({"repair": None}, "needs a repair"),
        ({"coverage": 90}, "diagnostic_coverage"),
    ],
)
def test_coverage_that_cannot_act_is_refused(more, message):
    with pytest.raises(sj.InputError, match=message):
        channels(**more)


def test_coverage_of_a_life_that_wears_is_refused():
    life = sj.Weibull(shape=2, scale=1e5)
    with pytest.raises(sj.InputError, match="needs an exponential life"):
        sj.Component("v", life=life, repair=sj.Fixed(8), tested_every=9, diagnostic_coverage=0.5)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (voted(channels(coverage=0)), "beta_detected has no effect"),
        (voted(channels(coverage=1)), "beta has no effect"),
        (sj.System(channels(coverage=1, count=1)), "the tests of 'channel' have no effect"),
        (sj.System(channels(count=1, test_coverage=0.9)), "tests or overhaul_every"),
    ],
)
def test_warnings(system, message):
    assert any(message in one for one in sj.solve(system, measures="sil").warnings)


def test_a_system_without_tests_has_no_pfh():
    pump = sj.Component("pump", life=sj.Exponential(rate=1e-3), repair=sj.Fixed(8))
    with pytest.raises(sj.SojournError, match="no failure goes undetected"):
        exact(sj.System(pump), "pfh")


def test_the_loss_of_a_unit_is_of_all_its_failures():
    system = sj.System(channels(count=1, capacity=10, **OFTEN), demand=10)
    result = sj.solve(system, measures=["production_loss", "steady_unavailability"], seed=1)
    lost = result["production_loss"]
    assert (
        abs(lost.value["channel"] - result["steady_unavailability"].value)
        < 3 * lost.error["channel"]
    )


def test_pfh_counts_a_dynamic_gate_of_tested_units():
    first, second = (channels(name, 1, 5e-3, 0, tested_every=100, repair=None) for name in "ab")
    seen = sj.Component("seen", life=sj.Exponential(rate=1e-3), repair=sj.Exponential(mean=0.01))
    ordered = sj.in_order(first, second)
    truth = exact(sj.System(fault_tree=ordered), "pfh").value
    found = sj.solve(sj.System(fault_tree=sj.any_of(ordered, seen)), measures="pfh", seed=1)["pfh"]
    assert truth > 0
    assert abs(found.value - truth) < 3 * found.error + 1e-4 * truth


def test_a_part_that_is_never_repaired_is_named_beside_the_band():
    cable = sj.Component("cable", life=sj.Exponential(rate=1e-8))
    found = sj.solve(sj.System(sj.series(channels(count=1), cable)), measures="sil")
    assert any("'cable' has failed for good" in one for one in found.warnings), found.warnings


def test_a_target_for_pfh_is_by_the_hour_in_a_model_of_years(write):
    path = write("""
        sojourn: 1
        kind: system
        time_unit: year
        components: {valve: {life: {exponential: {rate: 2e-7/h}}, tested_every: 1}}
        structure: valve
    """)
    for limit, met in (("1e-6/h", True), ("1e-7/h", False), ("1e-6", True)):
        found = sj.sweep(path, {"valve.count": [1]}, target=[f"pfh<{limit}"])
        assert found.designs[0].verdict == ("meets" if met else "misses")
