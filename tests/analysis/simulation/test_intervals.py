"""Rare failures, and whether 95% intervals hold the truth 95% of the time."""

import math

import numpy as np
import pytest
from scipy import integrate

import sojourn as sj
from sojourn import Transition as Move
from sojourn.analysis.methods import task_for
from sojourn.analysis.simulation.formulas import Interval
from sojourn.analysis.simulation.sampling import Sampler


def units(count, rate, repair, **more):
    return sj.Component("u", count=count, life=sj.Exponential(rate=rate), repair=repair, **more)


def one_crew(count, ratio):
    """The chance that all are failed, in the birth-death chain."""
    terms = [math.perm(count, failed) * ratio**failed for failed in range(count + 1)]
    return terms[-1] / sum(terms)


def ladder(steps, rate):
    names = [f"s{at}" for at in range(steps + 1)]
    moves = [Move(names[at], names[at + 1], rate=(steps - at) * rate) for at in range(steps)]
    moves += [Move(names[at + 1], names[at], rate=1) for at in range(steps)]
    return sj.States(up=names[:-1], down=names[-1:], initial="s0", transitions=moves)


def simulate(model, measure, **options):
    return sj.solve(model, measures=measure, method="simulation", times=[1000], **options)[measure]


TRIPLE = sj.System(sj.parallel(units(3, 1e-5, sj.Exponential(rate=0.5))), crews=1)
WORN = sj.Component("u", count=3, life=sj.Weibull(shape=2, scale=1e4), repair=sj.Fixed(1))
AGEING = sj.Component("u", count=2, life=sj.Gamma(shape=3, mean=50), repair=sj.Fixed(10))
TESTED = sj.System(sj.parallel(units(3, 1e-7, None, tested_every=1000)))
PFD = integrate.quad(lambda t: (-math.expm1(-1e-7 * t)) ** 3, 0, 1000, epsabs=0)[0] / 1000
SWITCHED = sj.standby(units(4, 1e-5, sj.Exponential(rate=1)), switch=1 - 1e-7)
SLOW = sj.Component("slow", life=sj.Exponential(mean=1e9), repair=sj.Exponential(mean=1e3))
TRAINS = sj.series(sj.copies(sj.parallel(units(3, 1e-4, sj.Lognormal(mean=1, sd=1))), n=2), SLOW)
HIDDEN = sj.States(
    up=["up"],
    down=["trip", "wreck"],
    initial="up",
    transitions=[
        Move("up", "trip", rate=0.01),
        Move("trip", "up", after=sj.Fixed(1), probability=1 - 1e-9),
        Move("trip", "wreck", after=sj.Fixed(1), probability=1e-9),
        Move("wreck", "up", after=sj.Fixed(1e9)),
    ],
)


@pytest.mark.parametrize(
    ("model", "measure", "truth"),
    [
        (TRIPLE, "steady_unavailability", one_crew(3, 2e-5)),
        (TRIPLE, "mttf", 1 / (0.5 * one_crew(3, 2e-5))),
        (TRIPLE, "expected_failures", 996 * 0.5 * one_crew(3, 2e-5)),
        (sj.System(sj.parallel(units(8, 5e-3, sj.Exponential(rate=1))), crews=1),
         "steady_unavailability", one_crew(8, 5e-3)),
        (sj.System(sj.parallel(WORN)), "steady_unavailability", (1e4 * math.gamma(1.5) + 1) ** -3),
        (sj.System(sj.parallel(sj.Component("u", count=4, life=WORN.life))),
         "unreliability", math.expm1(-0.01) ** 4),
        (TESTED, "mean_unavailability", PFD),
        (sj.System(SWITCHED), "steady_unavailability", 1e-12),
        (sj.System(TRAINS), "steady_unavailability", 1e-6),
        (ladder(20, 0.01), "steady_unavailability", one_crew(20, 0.01)),
        (ladder(3, 1e-6), "mttf", 1 / one_crew(3, 1e-6)),
        (HIDDEN, "steady_unavailability", 2 / 102),
    ],
)  # fmt: skip
def test_rare_failures_are_estimated_to_five_per_cent(model, measure, truth):
    found = simulate(model, measure, tolerance=0.05)
    assert abs(found.value - truth) <= 2 * found.error <= 0.1001 * found.value


@pytest.mark.parametrize("model", [TRIPLE, ladder(3, 1e-5)])
def test_every_point_of_a_rare_curve_is_right(model):
    asked = {"measures": ["unreliability", "mean_unavailability"], "times": [0, 1, 30, 4000]}
    found = sj.verify(model, tolerance=0.05, **asked)
    assert {one.verdict for one in found.comparisons} == {"agrees"}, found


@pytest.mark.parametrize(
    ("model", "measure", "truth", "options"),
    [
        (sj.System(sj.parallel(AGEING)), "steady_unavailability", 1 / 36, {"runs": 40}),
        (sj.System(sj.parallel(units(2, 0.01, None))), "mttf", 150, {"runs": 300}),
        (TRIPLE, "steady_unavailability", one_crew(3, 2e-5), {"runs": 40}),
        (TESTED, "mean_unavailability", PFD, {"runs": 1000}),
        (ladder(6, 0.002), "steady_unavailability", one_crew(6, 0.002), {"runs": 1000}),
    ],
)
def test_intervals_cover_the_truth(model, measure, truth, options):
    found = [simulate(model, measure, seed=seed, **options) for seed in range(200)]
    covered = sum(bool(abs(one.value - truth) <= one.error) for one in found)
    assert 181 <= covered <= 199


def test_the_note_on_effort_quotes_the_error_that_is_reported():
    task = task_for(TRIPLE)
    value, error, bias = np.array([[2.0], [0.06], [0.1]])
    found = Sampler(task).reported("mttf", Interval(value, error, value < 0, bias))
    assert found.error / found.value == pytest.approx([0.08])
    assert "bound on effort at ±8.00%" in task.notes[0]


def test_a_cost_that_no_run_met_is_not_said_to_be_exactly_0():
    pump = sj.Component("pump", count=3, life=sj.Lognormal(mean=2, sd=1))
    seal = sj.Component(
        "seal", life=sj.Weibull(shape=9, scale=9), repair=sj.Fixed(0), repair_cost=5
    )
    stock = sj.parallel(sj.standby(pump), seal)
    plants = (
        sj.System(sj.standby(pump), costs=sj.Costs(down_time=10), times=[0.7]),
        sj.System(stock, times=[0.7]),
    )
    for plant, names in zip(plants, (["cost_by_kind"], ["cost_by_component"]), strict=True):
        asked = {"measures": ["cost", *names]}
        exact, found = (
            sj.solve(plant, **asked),
            sj.solve(plant, **asked, method="simulation", runs=64),
        )
        for name in exact:
            for (_, true, _), (_, value, error) in zip(
                exact[name]._leaves(), found[name]._leaves(), strict=True
            ):
                assert np.all(np.abs(value - true) <= error), name


def test_a_costly_state_that_no_run_met_is_allowed_for():
    moves = [sj.Transition("on", "off", rate=1), sj.Transition("off", "on", rate=1)]
    moves += [sj.Transition("on", "odd", rate=1e-9, cost=7), sj.Transition("odd", "on", rate=1)]
    costs = sj.Costs(states={"odd": 3})
    model = sj.States(
        up=["on", "off", "odd"], initial="on", transitions=moves, costs=costs, times=[2]
    )
    exact = sj.solve(model, measures=["cost", "cost_rate"])
    found = sj.solve(model, measures=["cost", "cost_rate"], method="simulation", runs=200)
    for name in exact:
        assert np.all(np.abs(found[name].value - exact[name].value) <= 2 * found[name].error), name


def in_series(a, b):
    return sj.System(sj.series(sj.Component("a", **a), sj.Component("b", **b)))


def mended(life, repair):
    return {"life": sj.Exponential(mean=life), "repair": sj.Exponential(mean=repair)}


def blame(model, measure, **given):
    found = sj.solve(model, measures=measure, method="simulation", runs=100, **given)[measure]
    return found.value["b"], found.error["b"]


@pytest.mark.parametrize("life", [1e8, 1e5])
def test_the_worth_of_a_unit_that_no_run_saw_fail_is_not_certain(life):
    value, error = blame(in_series(mended(10, 1), mended(life, 1)), "risk_reduction_worth")
    assert abs(value - (1 + 10 / (life + 1))) <= error < 0.01


@pytest.mark.parametrize(
    ("measure", "truth"),
    [("risk_reduction_worth", 0.9901 / 0.99), ("criticality", 1e-4 / 0.9901), ("cut_sets", 0.01)],
)
def test_a_system_that_is_nearly_sure_to_be_down_bounds_little(measure, truth):
    lives = ({"life": sj.Exponential(rate=-math.log1p(-p))} for p in (0.99, 0.01))
    model = in_series(*lives)
    for seed in range(8):
        value, error = blame(model, measure, times=[1], seed=seed)
        assert abs(value - truth) <= 1.5 * error


def test_rare_failures_are_forced_during_common_outages_too():
    value, error = blame(in_series(mended(2, 1), mended(1e9, 1)), "cut_sets")
    assert abs(value - 1e-9) <= 1.5 * error


@pytest.mark.parametrize("time", [0.5, 1.05, 3])
def test_blame_is_right_far_in_the_early_tail_of_a_life(time):
    model = in_series({"life": sj.Exponential(rate=0.01)}, {"life": sj.Weibull(shape=30, scale=10)})
    found = sj.solve(model, measures="criticality", method="simulation", runs=2000, times=[time])
    value, error = found["criticality"].value["b"], found["criticality"].error["b"]
    assert abs(value - (time / 10) ** 30 / math.expm1(0.01 * time)) <= 1.5 * error < value


def test_what_holds_with_everything_working_is_allowed_for_under_importance_sampling():
    pump = sj.Component("pump", capacity=50, **mended(1e6, 1))
    short = sj.System(pump, demand=100, costs=sj.Costs(lost_production=1))
    overhaul = [sj.Maintenance(every=4, takes=sj.Fixed(1))]
    planned = in_series(
        {"life": sj.Exponential(rate=0), "maintenance": overhaul}, {"life": pump.life}
    )
    for model, name, truth in [
        (short, "cost", 250 + 50e-6 * (4 + math.exp(-5))),
        (planned, "mean_unavailability", 0.2 + 1.6e-6),
    ]:
        found = sj.solve(model, measures=name, method="simulation", times=[5], tolerance=1e-4)[name]
        assert abs(found.value - truth) <= found.error < 1e-4 * truth


MENDED = mended(1e5, 1 / 3)
FIRST, OTHER = sj.Component("first", **MENDED), sj.Component("other", **MENDED)
FAULT = sj.Component("fault", probability=0.2)
STRUCK = {"components": [FIRST, OTHER, FAULT], "triggers": [sj.Trigger(when=FAULT, fails=[FIRST])]}
OVERHAUL = [sj.Maintenance(every=10, takes=sj.Exponential(rate=3))]
USUAL, LATE = 1e-5 / 3, math.exp(-12)


@pytest.mark.parametrize(
    ("model", "measure", "time", "truth"),
    [
        (sj.System(FIRST, **STRUCK), "unavailability", 4, USUAL + 0.2 * LATE),
        (sj.System(sj.parallel(FIRST, OTHER), **STRUCK),
         "hazard", 4, 1e-5 * (2 * USUAL + 0.2 * LATE)),
        (in_series(MENDED | {"life": sj.Fixed(10)}, MENDED), "unavailability", 14, USUAL + LATE),
        (in_series(MENDED | {"life": sj.Normal(mean=10, sd=0.1)}, MENDED),
         "unavailability", 14, USUAL + LATE * math.exp(0.045)),
        (in_series(MENDED | {"maintenance": OVERHAUL}, MENDED),
         "unavailability", 24, 2 * USUAL + LATE),
    ],
)  # fmt: skip
def test_an_outage_that_seldom_lasts_until_the_time_is_allowed_for(model, measure, time, truth):
    asked = {"measures": measure, "method": "simulation", "runs": 1200}
    found = sj.solve(model, times=[time], **asked)[measure]
    assert abs(found.value - truth) <= found.error < 2 * truth
    later = sj.solve(model, times=[time + 5], **asked)[measure]
    assert later.error < 0.3 * later.value
