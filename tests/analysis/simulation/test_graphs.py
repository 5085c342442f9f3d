"""State graphs and operation processes, in the cases that no exact method covers."""

import math

import numpy as np
import pytest
from scipy import integrate

import sojourn as sj
from sojourn import Transition as Move


def simulate(model, measure, times=None, runs=40_000):
    return sj.solve(model, measures=measure, times=times, method="simulation", runs=runs)[measure]


def close(found, truth):
    assert np.all(np.abs(found.value - np.asarray(truth)) <= 2 * found.error)
    assert np.all(found.error <= 0.05 * np.asarray(truth))


def graph(*moves, up=("up",)):
    return sj.States(up=up, down=["down"], initial="up", transitions=moves)


def test_a_varying_rate_races_a_general_clock():
    wear = sj.Weibull(shape=3, scale=50)
    model = graph(Move("up", "down", rate=lambda t: t / 900), Move("up", "down", after=wear))

    def survival(t):
        return math.exp(-t * t / 1800 - (t / 50) ** 3)

    close(simulate(model, "reliability", [20, 50]), [survival(20), survival(50)])
    close(simulate(model, "mttf"), integrate.quad(survival, 0, 500)[0])
    with pytest.raises(sj.MeasureError):
        simulate(model, "steady_availability")


def test_a_varying_rate_runs_from_the_start_and_a_clock_from_its_state():
    moves = Move("up", "late", after=sj.Fixed(10)), Move("late", "down", rate=lambda t: t / 100)
    close(simulate(graph(*moves, up=["up", "late"]), "reliability", [15]), [math.exp(-0.625)])


def test_a_negative_rate_is_named_with_its_time():
    model = graph(Move("up", "down", rate=lambda t: 0.01 - t / 3000))
    close(simulate(model, "reliability", [29]), [math.exp(29 * 29 / 6000 - 0.29)])
    with pytest.raises(sj.InputError, match=r"from 'up' to 'down' is negative at t = 30\b"):
        simulate(model, "reliability", [31])


def test_a_rate_that_dies_away_gives_no_finite_mean():
    with pytest.raises(sj.MethodError, match="may never leave"):
        simulate(graph(Move("up", "down", rate=lambda t: np.exp(-t))), "mttf")
    with pytest.raises(sj.MethodError, match="may be infinite"):
        simulate(graph(Move("up", "down", rate=lambda t: 1 / (1 + t))), "mttf")


def test_a_tie_names_both_clocks():
    model = graph(Move("up", "down", after=sj.Fixed(5)), Move("up", "up", after=sj.Fixed(5)))
    with pytest.raises(sj.InputError, match="'up' to 'down' and from 'up' to 'up' both fire"):
        simulate(model, "availability", [9])


def test_a_tie_for_one_state_leaves_only_unequal_costs_in_doubt():
    def model(*costs):
        tied = (Move("up", "down", after=sj.Fixed(5), cost=cost) for cost in costs)
        return graph(*tied, Move("down", "up", rate=1))

    close(simulate(model(3, 7), "steady_unavailability"), 1 / 6)
    close(simulate(model(3, 7), "unavailability", [6]), [math.exp(-1)])
    close(simulate(model(3, 3), "cost_rate"), 3 / 6)
    for measure in ("cost", "cost_rate"):
        with pytest.raises(sj.InputError, match="both fire"):
            simulate(model(3, 7), measure, [6])


def test_a_loop_of_zero_time_events_is_named():
    model = graph(Move("up", "down", after=sj.Fixed(0)), Move("down", "up", after=sj.Fixed(0)))
    with pytest.raises(sj.InputError, match="zero-time events: 'up', 'down'"):
        simulate(model, "availability", [9])


def test_a_periodic_graph_is_exact():
    model = graph(Move("up", "down", after=sj.Fixed(0.7)), Move("down", "up", after=sj.Fixed(0.1)))
    assert simulate(model, "steady_availability").value == pytest.approx(7 / 8, rel=1e-14)
    assert simulate(model, "availability", [0.7, 0.8, 80]).value.tolist() == [0, 1, 1]


def test_a_clock_that_cannot_win_leads_nowhere():
    model = graph(Move("up", "up", after=sj.Fixed(3)), Move("up", "down", after=sj.Fixed(5)))
    assert simulate(model, "mttf").value == math.inf
    assert simulate(model, "steady_state_probability").value == {"up": 1, "down": 0}


def alternating(first, second, stay):
    moves = [Move("a", "b", after=sj.Fixed(stay)), Move("b", "a", after=sj.Fixed(stay))]
    return sj.Operation(modes={"a": first, "b": second}, initial="a", transitions=moves)


def test_a_component_keeps_its_cumulative_hazard():
    belt = sj.Component("belt", life=sj.Weibull(shape=2, scale=20))
    model = alternating(belt, sj.Mode(belt, lives={belt: sj.Weibull(shape=3, scale=15)}), 10)
    age = 15 * 0.25 ** (1 / 3)
    close(simulate(model, "reliability", [15]), [math.exp(-(((age + 5) / 15) ** 3))])


def test_a_component_does_not_age_in_a_mode_that_does_not_use_it():
    one, two = (sj.Component(name, life=sj.Fixed(life)) for name, life in (("x", 25), ("y", 99)))
    assert simulate(alternating(one, two, 10), "mttf").value == 45
    assert simulate(alternating(sj.standby(one, two), two, 10), "mttf").value == 124


def test_the_system_fails_on_entering_a_mode_that_needs_a_failed_part():
    one, two = (sj.Component(name, life=sj.Fixed(life)) for name, life in (("x", 3), ("y", 99)))
    assert simulate(alternating(sj.parallel(one, two), one, 10), "mttf").value == 10
