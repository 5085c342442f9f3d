"""Importance sampling, where counting a gate's failed inputs says little of the risk."""

import math

import pytest

import sojourn as sj


def unit(name, mends=1.0, **keys):
    repair = mends and sj.Exponential(rate=mends)
    return sj.Component(name, life=sj.Exponential(rate=1e-5), repair=repair, **keys)


def trigger_after_a_failed_start():
    pumps, fans = unit("pumps", count=3, fails_to_start=0.2), unit("fans", count=3)
    top = sj.parallel(sj.standby(pumps, switch=0.8), sj.at_least(fans, k=2))
    return top, {"triggers": sj.Trigger(when=unit("fire"), fails=fans)}


def common_cause_in_an_order_gate():
    pair = unit("pair", mends=200, count=2)
    top = sj.parallel(sj.in_order(pair), unit("other"))
    return top, {"common_cause": sj.CommonCause(pair, beta=0.3)}


def common_cause_beside_a_unit_that_is_never_repaired():
    three = unit("three", count=3)
    top = sj.parallel(sj.at_least(three, k=2), unit("wall", mends=None))
    return top, {"common_cause": sj.CommonCause(three, alpha=[0.7, 0.15, 0.15])}


def failure_that_outlasts_the_one_that_allowed_it():
    lining, wall = unit("lining", mends=300), unit("wall")
    return sj.parallel(wall, unit("other")), {"sequences": [[lining, wall]]}


def failed_switch_behind_a_fixed_chance():
    group = sj.standby(unit("pair", mends=50, count=2), switch=0)
    return sj.parallel(group, sj.Component("valves", probability=0.2, count=2), unit("other")), {}


def spare_that_stays_on_duty_and_serves_elsewhere():
    spare = unit("spare", mends=100)
    group = sj.parallel(sj.standby(unit("main", mends=100), spare), unit("more", count=2))
    return sj.series(group, sj.parallel(spare, unit("other"))), {}


def main_that_may_not_start_again():
    return sj.standby(unit("main", mends=50, dormancy=1, fails_to_start=0.2), unit("spare")), {}


def nothing_but_a_common_cause():
    pair = unit("pair", count=2)
    top = sj.parallel(pair, unit("others", count=2))
    return top, {"common_cause": sj.CommonCause(pair, beta=1)}


def brief_failures_during_a_lasting_one():
    return sj.parallel(unit("pair", mends=200, count=2), unit("wall", mends=None)), {}


def brief_repair_that_waits_for_a_long_one():
    return sj.parallel(unit("quick", mends=300), unit("slow")), {"crews": 1}


def cold_spare_that_takes_its_turn():
    group = sj.standby(unit("main"), unit("spare", mends=0.5), rotate_every=0.75)
    return sj.series(group, sj.parallel(unit("others", count=40))), {}


def one_unit_beside_a_far_safer_block():
    block = sj.parallel(sj.copies(sj.parallel(unit("pair", mends=10, count=2)), n=2))
    return sj.series(sj.parallel(block, unit("lone")), sj.parallel(unit("others", count=30))), {}


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (trigger_after_a_failed_start, "unreliability"),
        (common_cause_in_an_order_gate, "failure_frequency"),
        (common_cause_beside_a_unit_that_is_never_repaired, "unreliability"),
        (failure_that_outlasts_the_one_that_allowed_it, "unreliability"),
        (failure_that_outlasts_the_one_that_allowed_it, "failure_frequency"),
        (failed_switch_behind_a_fixed_chance, "unreliability"),
        (spare_that_stays_on_duty_and_serves_elsewhere, "unreliability"),
        (main_that_may_not_start_again, "unreliability"),
        (cold_spare_that_takes_its_turn, "unreliability"),
        (one_unit_beside_a_far_safer_block, "failure_frequency"),
        (nothing_but_a_common_cause, "failure_frequency"),
        (brief_failures_during_a_lasting_one, "unavailability"),
        (brief_repair_that_waits_for_a_long_one, "unavailability"),
    ],
)
def test_forced_failures_find_what_the_exact_methods_do(make, name):
    top, more = make()
    system, runs = sj.System(top, times=2, **more), 300 if name == "failure_frequency" else 10_000
    exact = sj.solve(system, measures=name, method="exact")[name].value
    found = sj.solve(system, measures=name, method="simulation", runs=runs)[name]
    assert abs(found.value - exact) <= 2 * found.error <= 0.5 * exact


def test_plain_runs_are_checked_for_a_lasting_outage_that_needs_a_sequence():
    lining, wall = unit("lining"), unit("wall", mends=None)
    top = sj.series(unit("often", mends=500, count=2), wall)
    system, name = sj.System(top, sequences=[[lining, wall]], times=4e4), "mean_unavailability"
    found = sj.solve(system, measures=name, method="simulation", runs=1000)[name]
    truth = 2 * 1e-5 / 500 + 1e-10 * 4e4 / 2
    assert abs(found.value - truth) <= 2 * found.error <= truth


def test_a_cold_spare_is_forced_while_the_main_unit_is_maintained():
    main = unit("main", maintenance=sj.Maintenance(every=10, takes=sj.Fixed(0.5)))
    top = sj.series(
        sj.standby(main, unit("spare"), policy="ordered"), sj.parallel(unit("x", count=40))
    )
    found = sj.solve(sj.System(top, times=35), measures="unreliability", runs=500)["unreliability"]
    truth = 3 * 0.5 * 1e-5
    assert abs(found.value - truth) <= 2 * found.error <= 0.5 * truth


def test_an_outage_that_begins_with_a_repair_is_counted():
    system = sj.System(sj.not_(unit("alarm")), times=2)
    name, repairs = "expected_failures", 1e-5 * (2 + math.expm1(-2))
    found = sj.solve(system, measures=name, method="simulation", runs=500)[name]
    assert abs(found.value - repairs) <= 2 * found.error <= 0.2 * repairs


def test_a_second_failure_keeps_draining_a_buffer_after_the_first_is_mended():
    pumps = sj.Component("pumps", count=2, life=sj.Exponential(rate=1e-8), repair=sj.Fixed(10))
    other = sj.Component("other", life=sj.Exponential(rate=1e-16), repair=sj.Fixed(10))
    system = sj.System(sj.series(sj.buffer(sj.series(pumps), lasts=12), other), times=1e4)
    found = sj.solve(system, measures="unreliability", runs=2000)["unreliability"]
    truth = 1e4 * (2e-8 * 8e-8 + 1e-16)  # The second must come 2 to 10 after the first.
    assert abs(found.value - truth) <= 2 * found.error <= 0.5 * truth


def test_a_store_stays_empty_after_the_repair_that_emptied_it():
    pump = unit("pump", mends=1000, spare="kit")
    system = sj.System(pump, spares={"kit": sj.Spare(stock=1, lead_time=sj.Exponential(mean=500))})
    asked = {"measures": "mean_unavailability", "times": 200}
    truth = sj.solve(system, method="exact", **asked)["mean_unavailability"].value
    found = sj.solve(system, method="simulation", runs=2000, **asked)["mean_unavailability"]
    assert abs(found.value - truth) <= 2 * found.error <= 0.5 * truth


@pytest.mark.parametrize("lasts", [2, 13])
def test_a_buffer_that_seldom_runs_out_is_warned_of(lasts):
    top = sj.series(sj.buffer(unit("pump"), lasts=lasts), sj.parallel(unit("pair", count=2)))
    result = sj.solve(sj.System(top, times=50), measures="unreliability", runs=300)
    assert any("outlast a buffer" in text for text in result.warnings) == (lasts == 13)


@pytest.mark.parametrize("spare", [0, 40])
def test_a_large_dynamic_plant_is_warned_of(spare):
    top, more = trigger_after_a_failed_start()
    others = [sj.parallel(unit("others", count=spare))] if spare else []
    system = sj.System(sj.series(top, *others), times=2, **more)
    result = sj.solve(system, measures="unreliability", method="simulation", runs=300)
    assert any("may be too low" in text for text in result.warnings) == bool(spare)


def seldom(name, rate=1e-8, takes=10, **keys):
    return sj.Component(name, life=sj.Exponential(rate=rate), repair=sj.Fixed(takes), **keys)


@pytest.mark.parametrize("measure", ["unreliability", "expected_failures"])
def test_the_error_allows_for_an_inspected_unit_that_no_run_saw_fail(measure):
    plan = sj.Maintenance(inspect_every=100, warning=sj.Fixed(50))
    top = sj.series(seldom("pump", maintenance=[plan]), seldom("valve", rate=1e-9))
    result = sj.solve(sj.System(top, times=2000), measures=measure, method="simulation", runs=200)
    found, truth = result[measure], (1e-8 / 2 + 1e-9) * 2000
    assert abs(found.value[0] - truth) <= found.error[0]
    assert any("inspected" in text for text in result.warnings)


@pytest.mark.parametrize("takes", [0.001, 10])
def test_a_store_that_is_seldom_empty_is_warned_of_if_the_wait_counts(takes):
    spares = {"kit": sj.Spare(stock=1, lead_time=sj.Fixed(500))}
    system = sj.System(seldom("pump", takes=takes, spare="kit"), spares=spares, times=2000)
    result = sj.solve(system, measures="expected_failures", method="simulation", runs=200)
    assert any("left empty" in text for text in result.warnings) == (takes < 1)


def test_a_long_life_is_not_cut_short_by_rounding_that_drains_a_buffer():
    pumps = sj.series(seldom("pump", count=2))
    found = sj.solve(sj.System(sj.buffer(pumps, lasts=12)), measures="mttf", tolerance=0.2)["mttf"]
    assert found.value == pytest.approx(1 / (2 * 1e-8**2 * 8), abs=2 * found.error)


def test_a_unit_that_is_in_every_rare_outage_has_a_criticality_of_one():
    system = sj.System(sj.parallel(unit("a", mends=50), unit("b", mends=80)), crews=1)
    found = sj.solve(system, measures="criticality", method="simulation")["criticality"]
    assert found.value == pytest.approx({"a": 1, "b": 1})
    assert all(0 < error < 0.01 for error in found.error.values())


def test_a_tiny_share_allows_for_the_ways_that_were_not_forced():
    rates = [1.8e-8, 9e-10, 3.3e-9, 1.5e-7, 1e-8, 5e-7], [0.5, 0.4, 0.015, 0.16, 0.08, 0.2]
    a, b, c, *three = (
        sj.Component(f"u{at}", life=sj.Exponential(rate=fails), repair=sj.Exponential(rate=mends))
        for at, (fails, mends) in enumerate(zip(*rates, strict=True))
    )
    system = sj.System(sj.parallel(sj.parallel(a, b), sj.series(c, sj.k_of_n(three, k=2))))
    exact = sj.solve(system, measures="criticality")["criticality"].value
    found = sj.solve(system, measures="criticality", method="simulation")["criticality"]
    assert all(abs(found.value[name] - exact[name]) <= found.error[name] for name in exact)
