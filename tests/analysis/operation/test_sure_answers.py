"""A simulated operation claims to be sure only of what no run could change."""

import math

import pytest

import sojourn as sj


def simulated(measure, modes, *moves, runs=2000, times=None):
    model = sj.Operation(modes=modes, initial="x", transitions=moves, times=times)
    return sj.solve(model, measures=[measure], method="simulation", runs=runs, seed=1)


def after(source, target, time):
    return sj.Transition(source, target, after=sj.Fixed(time))


def uniform(count=1, low=0):
    return sj.Component("unit", count=count, life=sj.Uniform(low=low, high=low + 1))


@pytest.mark.parametrize("measure", ["mission_unreliability", "unreliability"])
def test_spares_may_outlast_a_mission_that_none_could_alone(measure):
    modes = {"x": sj.standby(uniform(6)), "end": sj.Mode(end=True)}
    found = simulated(measure, modes, after("x", "end", 1.1), runs=20_000, times=[1.1])[measure]
    irwin_hall = (1.1**6 - 6 * 0.1**6) / 720
    assert abs(found.value - irwin_hall) < 2 * found.error < irwin_hall


def test_a_unit_that_is_bound_to_fail_may_do_so_in_either_mode():
    modes, moves = dict.fromkeys("xy", uniform()), [after("x", "y", 0.995), after("y", "x", 0.5)]
    found = simulated("risk_share", modes, *moves, runs=10_000, times=[4])["risk_share"]
    assert abs(found.value["y"] - 0.005) < 2 * found.error["y"] < 0.005


def test_there_is_no_risk_to_share_at_the_shortest_life():
    found = simulated("risk_share", {"x": uniform(low=2)}, after("x", "x", 1.5), times=[2])
    assert found["risk_share"].value["x"] == 0


def test_a_spread_that_no_run_showed_has_an_error_in_the_mixture():
    rare = sj.Component("rare", life=sj.Exponential(rate=1e-7))
    modes = {"x": sj.series(rare, sj.Component("fuse", life=sj.Fixed(1)))}
    found = simulated("mixture_lifetime_sd", modes)["mixture_lifetime_sd"]
    assert found.value == 0 and found.error > math.sqrt(1e-7 / 3)


def test_a_rare_way_into_a_mode_that_lasts_makes_the_mean_life_infinite():
    worn = sj.Component("worn", life=sj.Weibull(shape=2, scale=1))
    modes = {"x": worn, "y": sj.Component("lock", probability=0.1)}
    assert simulated("mttf", modes, sj.Transition("x", "y", rate=1e-7))["mttf"].value == math.inf


def test_a_mode_that_lasts_but_may_be_out_of_reach_gets_a_warning():
    modes = {"x": uniform(), "y": sj.Component("lock", probability=0.1)}
    found = simulated("mttf", modes, after("x", "y", 2))
    assert abs(found["mttf"].value - 0.5) < 2 * found["mttf"].error
    assert any("may never fail once it is in 'y'" in warning for warning in found.warnings)


@pytest.mark.parametrize("rest", [0, 0.5])
def test_the_hazard_is_clear_of_a_life_that_is_about_to_end(rest):
    steady = sj.Component("steady", life=sj.Exponential(rate=1))
    fuse = sj.Component("fuse", life=sj.Fixed(1.02 - rest))
    modes = {"x": steady, "y": sj.series(steady, fuse)}
    found = simulated("hazard", modes, after("x", "y", rest), runs=20_000, times=[1])["hazard"]
    assert abs(found.value - 1) < 2 * found.error < 1.5
