"""Units that age only part of the time need runs that hold several of their lives."""

import pytest

import sojourn as sj
from sojourn.analysis.methods import task_for
from sojourn.analysis.simulation.ageing import Ageing
from sojourn.analysis.simulation.parts import SimulatedPlant
from sojourn.analysis.simulation.steady import run_length
from sojourn.analysis.system_plant import system_plant


def unit(name, life, repair, **more):
    life = sj.Exponential(mean=life) if isinstance(life, int | float) else life
    return sj.Component(name, life=life, repair=repair and sj.Exponential(mean=repair), **more)


WEARING = sj.Gamma(shape=4, scale=25)
MAIN, OTHER, SPARE = unit("main", 99.9, 0.1), unit("other", 99.9, 0.1), unit("spare", WEARING, 0.1)
HOG = unit("hog", 0.001, 0.999)  # It works for a thousandth of the time, as MAIN is down.
LOST = sj.Component("lost", probability=1)


def ordered(*members, **more):
    return sj.standby(*members, policy="ordered", **more)


def busy(top, life=10, **rules):
    """With something that has frequent events, and next to never fails the system."""
    aside = sj.parallel(unit("busy", life, life / 1000), unit("backup", 1e12, 0.001))
    return sj.System(sj.series(top, aside), **rules)


def span_of(system):
    task = task_for(system)
    task.asked = True
    return run_length(task, SimulatedPlant.of(task.shared(system_plant)))[0]


IDLE, SURGE = unit("idle", 1e15, 0.1), unit("surge", 99.9, 0.1)
SLOW = {
    "cold": (busy(ordered(MAIN, SPARE)), 1e-3),
    "nearly cold": (busy(ordered(MAIN, SPARE, dormancy=1e-3)), 2e-3),
    "third": (busy(ordered(unit("pair", 9.7, 0.3, count=2), SPARE)), 0.03**2),
    "warm third": (busy(sj.standby(MAIN, OTHER, SPARE, dormancy=2e-4)), 1e-3),
    "in a block": (busy(ordered(MAIN, sj.parallel(SPARE, LOST))), 1e-3),
    "shared": (busy(sj.series(sj.standby(MAIN, SPARE), sj.standby(OTHER, SPARE))), 2e-3),
    "never repaired": (busy(ordered(MAIN, sj.parallel(unit("spare", 100, None), LOST))), 1e-3),
    "behind a trigger": (
        busy(ordered(IDLE, SPARE), triggers=[sj.Trigger(when=SURGE, fails=[IDLE])]),
        1e-3,
    ),
    "in a sequence": (busy(sj.parallel(MAIN, SPARE), sequences=[[MAIN, SPARE]]), 1e-3),
    "exclusive": (busy(SPARE, exclusive=[[HOG, SPARE]]), 1e-3),
    "stopped": (sj.System(sj.series(HOG, unit("spare", WEARING, 100)), when_down="stop"), 1e-3),
}


@pytest.mark.parametrize("case", SLOW)
def test_a_run_holds_several_lives(case):
    system, speed = SLOW[case]
    assert 8 < span_of(system) * speed / WEARING.mean < 150


def test_a_spare_that_is_new_whenever_it_is_called_needs_no_longer_runs():
    assert span_of(busy(sj.standby(MAIN, OTHER, SPARE))) < 300 * WEARING.mean


def test_a_cold_spare_reaches_its_long_run():
    """It fails once in each life's worth of the main unit's outages, and so fails the system."""
    system = busy(ordered(MAIN, SPARE), life=100)
    found = sj.solve(system, measures="failure_frequency", method="simulation", runs=24)
    found = found["failure_frequency"]
    assert abs(found.value - 1e-3 / WEARING.mean) < 1.5 * found.error < 3e-6


def test_the_life_behind_a_shared_spare_is_not_judged_by_its_youth():
    main, other, spare = (
        unit("a", 300, 1),
        unit("b", 300, 1),
        unit("s", sj.Gamma(shape=4, scale=75), 1),
    )
    system = busy(sj.series(sj.standby(main, spare), sj.standby(other, spare)), life=50)
    exact, found = (
        sj.solve(system, measures="mttf", **given)["mttf"]
        for given in ({"method": "exact"}, {"method": "simulation", "tolerance": 0.05})
    )
    assert abs(found.value - exact.value) < 1.5 * found.error


def test_unequal_members_get_to_take_turns():
    pairs = unit("a", 100, 1, count=2), unit("b", 30, 0.1, count=2)
    # A pair first fails after about life² / (2 × repair).
    assert span_of(busy(sj.standby(*map(sj.parallel, pairs)))) > 8 * 30**2 / 0.2


def test_a_long_run_that_is_out_of_reach_is_refused():
    system = busy(ordered(MAIN, OTHER, SPARE), life=0.1)
    with pytest.raises(sj.MethodError, match="'spare' is so seldom in use"):
        sj.solve(system, measures="steady_unavailability", method="simulation")


def test_one_that_hardly_matters_is_only_warned_of():
    system = sj.System(sj.series(ordered(MAIN, OTHER, SPARE), unit("weak", 9, 1)))
    found = sj.solve(system, measures="steady_unavailability", method="simulation", runs=50)
    assert found["steady_unavailability"].value == pytest.approx(0.1, rel=0.03)
    assert any("seldom in use (spare)" in warning for warning in found.warnings)


@pytest.mark.parametrize("why", ["switch", "start", "sequence"])
def test_a_duty_that_only_two_failures_together_pass_on_is_long_remembered(why):
    life, quick = sj.Exponential(mean=1e4), sj.Exponential(mean=0.1)
    balks = {"fails_to_start": 1} if why == "start" else {}
    main = sj.Component("main", life=life, repair=sj.Exponential(mean=0.5), **balks)
    spare, gate = (sj.Component(name, life=life, repair=quick) for name in ("spare", "gate"))
    group = sj.standby(main, spare, switch=float(why != "switch"), dormancy=1)
    system = sj.System(group, sequences=[[gate, main, spare]] * (why == "sequence"))
    memory = Ageing(SimulatedPlant.of(task_for(system).shared(system_plant))).memories.max()
    assert memory == pytest.approx(1e4**2 / 0.1, rel=0.01)
