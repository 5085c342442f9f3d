"""Pairs of features that are each easy alone, against values that are worked out by hand."""

import math

import pytest
from pytest import approx

import sojourn as sj
from sojourn.model.nodes import House


def unit(name, rate=1.0, mends=None, **keys):
    repair = mends and sj.Exponential(rate=mends)
    return sj.Component(name, life=sj.Exponential(rate=rate), repair=repair, **keys)


def found(system, name, **how):
    return sj.solve(system, measures=name, **how)[name]


def simulated(system, name, runs=2000, **how):
    return found(system, name, method="simulation", runs=runs, **how)


def holds(measure, truth, key=None):
    """Whether the truth is within twice the error, or within rounding."""
    value, error = (side if key is None else side[key] for side in (measure.value, measure.error))
    return bool(abs(value - truth) <= 2 * error + 1e-9 * abs(truth))


def test_a_tested_unit_pays_for_failures_at_fixed_instants():
    valve = sj.Component("valve", life=sj.Empirical([0.5, 2]), tested_every=0.75, repair_cost=3)
    assert holds(found(sj.System(valve), "cost_rate", runs=100), 3 * 0.5 / 0.75)


def test_each_unit_of_a_cold_train_pays_for_its_own_failures():
    def part(name, scale, cost):
        return sj.Component(name, life=sj.Weibull(shape=2, scale=scale), repair_cost=cost)

    train = sj.series(part("motor", 1, 0), part("pump", 2, 10))
    system = sj.System(sj.standby(sj.copies(train, n=2)), times=50)
    assert holds(found(system, "cost", runs=2000), 2 * 10 * (1 / 4) / (1 + 1 / 4))


def test_two_units_of_a_cold_train_can_fail_together():
    train = sj.series(sj.Component("seal", count=2, life=sj.Fixed(1)))
    system = sj.System(sj.standby(sj.copies(train, n=2)), times=1.5)
    assert holds(found(system, "failed_count_probability", runs=10), 1, "2")


def test_rotation_puts_off_the_first_failure_in_a_cold_pair():
    pair = [sj.Component(f"up to {high}", life=sj.Uniform(low=1, high=high)) for high in (2, 3)]
    system = sj.System(sj.standby(pair, rotate_every=0.25), times=1.9)
    assert holds(found(system, "failed_count_probability", runs=200), 1, "0")


def test_a_unit_that_is_triggered_at_time_0_pays_for_that_failure():
    card, flaw = unit("card", repair_cost=3), sj.Component("flaw", probability=0.5)
    system = sj.System(card, triggers=sj.Trigger(when=flaw, fails=card), times=1)
    assert holds(found(system, "cost", runs=2000), 3 * (1 - 0.5 * math.exp(-1)))


def test_maintenance_that_takes_no_time_ends_no_spell_up():
    plan = sj.Maintenance(at_age=1, takes=sj.Empirical([0, 0.25]))
    system = sj.System(unit("a", 0, maintenance=plan))
    assert holds(found(system, "mean_up_time", runs=50), 2)


def test_a_house_event_hides_a_unit_with_modes():
    modes = {"x": sj.FailureMode(), "y": sj.FailureMode()}
    hidden = sj.all_of(unit("a", mends=5, modes=modes), House((), occurred=False))
    assert holds(found(sj.System(sj.series(hidden, unit("b", 0.5))), "mttf", runs=2000), 2)


@pytest.mark.parametrize("in_a_group", [False, True])
def test_a_system_that_a_not_gate_stops_from_the_start_stays_down(in_a_group):
    keys = {"count": 2} if in_a_group else {"repair": sj.Fixed(1)}
    worn = sj.Component("worn", life=sj.Weibull(shape=2, scale=1), **keys)
    top = sj.not_(sj.standby(worn) if in_a_group else worn)
    system = sj.System(fault_tree=top, when_down="stop", times=3)
    assert holds(found(system, "unavailability", runs=200), 1)


def test_a_trigger_fails_units_in_the_order_of_their_numbers():
    card, surge = unit("card", 0, mends=1, count=2), unit("surge")
    trigger = sj.Trigger(when=surge, fails=card)
    never = sj.all_of(card.unit(2), House((), occurred=False))
    system = sj.System(sj.series(never, card.unit(1)), triggers=trigger, crews=1, times=2)
    assert holds(found(system, "unavailability"), 2 * math.exp(-2))  # It never waits.


def test_units_in_a_copy_queue_in_the_order_of_their_numbers():
    card, surge = unit("card", 0, mends=1, count=2), unit("surge")
    never = sj.all_of(card.unit(2), House((), occurred=False))
    top = sj.series(sj.copies(sj.series(never, card.unit(1)), n=1))
    system = sj.System(top, triggers=sj.Trigger(when=surge, fails=card), crews=1, times=2)
    assert holds(found(system, "unavailability"), 2 * math.exp(-2))


def test_units_that_keep_in_step_do_not_share_failures_as_if_independent():
    # The first fails only on a whole hour, when the second is never down with it.
    first = sj.Component("first", life=sj.Empirical([1, 2]), repair=sj.Fixed(2))
    second = sj.Component("second", life=sj.Fixed(1.5), repair=sj.Fixed(0.5))
    shares = found(sj.System(sj.parallel(first, second)), "failure_share", runs=20)
    assert holds(shares, 0, "first") and shares.error["first"] < 0.01


def test_simulated_criticality_can_be_negative():
    a, b = sj.Component("a", probability=0.5), sj.Component("b", probability=0.4)
    shares = simulated(sj.System(fault_tree=sj.all_of(a, sj.not_(b))), "criticality")
    assert holds(shares, -0.5 * 0.4 / 0.3, "b") and shares.error["b"] < 0.2


def test_a_simulated_loss_counts_the_output_that_handing_back_would_cost():
    small = unit("small", mends=1, capacity=60)
    large = sj.Component("large", probability=0.5, capacity=100)
    system = sj.System(sj.standby(small, large, policy="ordered"), demand=100)
    losses = simulated(system, "production_loss", runs=500)
    assert holds(losses, 0.5 * (0.5 * 0.6 - 0.5 * 0.4), "small") and losses.error["small"] < 0.03


def test_a_perfect_unit_is_still_maintained_though_it_would_have_failed_for_good():
    plan = sj.Maintenance(at_age=0.9, takes=sj.Exponential(mean=0.1))
    worn = sj.Component("worn", life=sj.Weibull(shape=2, scale=2), maintenance=plan)
    system = sj.System(sj.parallel(worn, unit("b", mends=1)))
    worths = simulated(system, "risk_reduction_worth", runs=100)
    assert holds(worths, 1 / 0.1, "worn") and worths.error["worn"] < 1


def test_a_simulated_worth_of_one_is_not_claimed_as_certain():
    a, b = sj.Component("a", probability=0.5), unit("b", 1e-4)
    worths = simulated(sj.System(sj.series(a, b), times=1), "risk_reduction_worth", runs=300)
    assert holds(worths, 2 - math.exp(-1e-4), "b")


def test_a_simulated_hazard_does_not_look_past_the_next_test():
    valve = sj.Component("valve", life=sj.Weibull(shape=2, scale=4), tested_every=0.5)
    hazard = simulated(sj.System(valve, times=6.4), "hazard", runs=200_000)
    assert holds(hazard, 2 * 0.4 / 16) and hazard.error < 0.025


def test_a_simulated_hazard_does_not_look_past_the_end_of_a_fixed_stay():
    moves = [sj.Transition(*ends, after=sj.Fixed(1)) for ends in ("xy", "yx")]
    risks = [sj.Transition("x", "f", rate=0.1), sj.Transition("y", "f", rate=0.5)]
    graph = sj.States(up=["x", "y"], down=["f"], initial="x", transitions=moves + risks)
    a = unit("a", 0.1)
    modes = {"x": sj.Mode(a), "y": sj.Mode(a, lives={a: sj.Exponential(rate=0.5)})}
    for model in graph, sj.Operation(modes=modes, initial="x", transitions=moves):
        hazard = simulated(model, "hazard", runs=200_000, times=2.97)
        assert holds(hazard, 0.1) and hazard.error < 0.05


def test_the_cost_of_rare_failures_allows_for_those_while_the_system_is_down():
    rare, flaw = unit("rare", 1e-7, repair_cost=1), sj.Component("flaw", probability=0.2)
    cost = simulated(sj.System(sj.series(rare, flaw), times=1), "cost")
    assert holds(cost, 1e-7) and cost.error < 5e-8


def test_repairs_that_no_run_met_may_still_cost():
    life = sj.Weibull(shape=2, scale=1e5)
    valve = sj.Component("valve", life=life, tested_every=1, repair_cost=3)
    assert holds(simulated(sj.System(valve), "cost_rate", runs=50), 3e-10)


def test_a_simulated_cost_rate_of_prices_alone_is_nothing():
    system = sj.System(unit("a", mends=5, price=5))
    assert simulated(system, "cost_rate", runs=20).value == 0


@pytest.mark.parametrize("stops", [False, True])
def test_units_that_stop_ageing_for_good_have_not_failed_in_the_long_run(stops):
    train = sj.series(unit("a"), unit("b", 3))
    top = train if stops else sj.standby(sj.copies(train, n=2))
    system = sj.System(top, when_down="stop" if stops else "run")
    counts = simulated(system, "steady_failed_count_probability", runs=50)
    assert counts.value["1" if stops else "2"] == approx(1)


def test_a_simulated_hazard_does_not_look_past_a_jump_of_a_rate(write):
    graph = write("""
        sojourn: 1
        kind: states
        states: {up: [x], down: [f]}
        initial: x
        transitions: [{from: x, to: f, rate: 0.1 + 0.4 * step(t - 3)}]
    """)
    hazard = simulated(graph, "hazard", runs=200_000, times=2.97)
    assert holds(hazard, 0.1) and hazard.error < 0.05


def test_no_run_reaches_a_long_run_that_waits_for_a_rare_sequence():
    # The wall does fail in the end, after about 10^15 hours.
    linings, wall = unit("lining", 1e-5, mends=1, count=2), unit("wall", 1e-5)
    system = sj.System(wall, sequences=[[linings, wall]])
    with pytest.raises(sj.MethodError, match="to forget its start"):
        simulated(system, "steady_unavailability", runs=20)


@pytest.mark.parametrize("others", [1, 2])
def test_forced_failures_meet_a_common_cause_that_comes_after_others(others):
    pair, rest = unit("pair", 1e-5, mends=1, count=2), unit("rest", 1e-5, mends=1, count=others)
    system = sj.System(sj.parallel(pair, rest), common_cause=sj.CommonCause(pair, beta=0.2))
    truth = (0.2 * 1e-5 / 2) * 1e-5**others  # to first order
    down = simulated(system, "steady_unavailability", runs=200)
    assert holds(down, truth) and down.error < 0.3 * truth


def test_a_component_that_no_run_saw_fail_may_still_cost():
    often, rare = (
        unit("often", mends=9, repair_cost=1e-3, price=5),
        unit("rare", 1e-5, repair_cost=3),
    )
    costs = simulated(sj.System(sj.parallel(often, rare), times=1), "cost_by_component", runs=500)
    assert holds(costs, 3 * -math.expm1(-1e-5), "rare")


def test_forced_failures_allow_for_a_changeover_in_a_spare_gate():
    trains = sj.copies(sj.parallel(unit("a", 1e-5, mends=1, count=2)), n=2)
    system = sj.System(sj.standby(trains, switch=0.5), times=2)
    # To first order, one of two fails, the other follows within its repair, and the switch fails.
    truth, lost = 0.5 * 2e-10 * (2 + math.expm1(-2)), simulated(system, "unreliability", runs=500)
    assert holds(lost, truth) and lost.error < 0.2 * truth


def test_forced_failures_find_the_pairs_that_cut_a_network():
    links = [unit(name, 1e-5, mends=1) for name in "abc"]
    last = sj.Component("d", life=sj.Weibull(shape=2, scale=1e5), repair=sj.Exponential(rate=1))
    ends = [("s", "m"), ("s", "n"), ("m", "n"), ("n", "t")]
    edges = [(*pair, link) for pair, link in zip(ends, [*links, last], strict=True)]
    system = sj.System(sj.network(edges, source="s", sink="t"), times=2)
    truth = 4e-10 + 2 * 2e-10 * (2 + math.expm1(-2))
    lost = simulated(system, "unreliability", runs=2000)
    assert holds(lost, truth) and lost.error < 0.1 * truth


def test_a_common_cause_that_is_forced_again_and_again_stays_within_its_room():
    pumps, fans = unit("pumps", 1e-4, mends=2, count=2), unit("fans", 1e-4, mends=3, count=3)
    system = sj.System(
        sj.series(sj.standby(sj.standby(pumps), unit("spare", 1e-4, mends=3)), sj.parallel(fans)),
        common_cause=sj.CommonCause([pumps, fans.unit(1)], alpha=[0.7, 0.15, 0.15]),
        crews=1,
        times=5,
    )
    assert sj.verify(system, measures="unreliability", runs=1000).passed


def test_the_long_run_waits_for_a_trigger_to_fail_a_unit_that_is_never_renewed():
    fire, door = unit("fire", 1e-2, mends=10), sj.Component("door", probability=0.1)
    system = sj.System(door, triggers=sj.Trigger(when=fire, fails=door, probability=0.5))
    assert simulated(system, "steady_unavailability", runs=50).value == approx(1, abs=1e-3)


def test_runs_that_had_no_job_do_not_bound_the_wait_for_one():
    valves = unit("valves", 1e-9, mends=1, count=2, tested_every=1)
    wait = simulated(sj.System(sj.parallel(valves), crews=1), "crew_wait", runs=50)
    assert wait.error["crews"] == math.inf


def test_a_mission_whose_end_always_loses_its_race_is_endless():
    modes = {name: sj.Mode(unit(name)) for name in "xy"} | {"end": sj.Mode(end=True)}
    stays = ("x", "y", 1), ("y", "x", 1), ("x", "end", 2)
    moves = [sj.Transition(source, to, after=sj.Fixed(stay)) for source, to, stay in stays]
    with pytest.raises(sj.MeasureError, match="may never end"):
        found(sj.Operation(modes=modes, transitions=moves, initial="x"), "mission_unreliability")


@pytest.mark.parametrize(
    ("count", "settings"),
    [
        (2, {"policy": "ordered", "switch": 0.8}),
        (3, {"policy": "ordered", "needed": 2}),
        (4, {"needed": 2}),
    ],
)
def test_identical_members_of_a_group_have_the_losses_of_their_places(count, settings):
    def losses(*members):
        system = sj.System(sj.standby(*members, **settings), demand=60 * settings.get("needed", 1))
        return list(found(system, "production_loss", method="exact").value.values())

    nearly_equal = [unit(f"p{at}", 1 + 1e-9 * at, mends=3, capacity=60) for at in range(count)]
    identical = losses(unit("p", mends=3, count=count, capacity=60))
    assert identical == approx(losses(*nearly_equal), rel=1e-7)
    assert identical[0] > 1.05 * identical[-1]


@pytest.mark.parametrize("count", [3, 100])
def test_forced_failures_warn_of_more_common_causes_than_they_weigh(count):
    pairs = [unit(f"p{at}", 1e-7, mends=1, count=2) for at in range(count)]
    causes = [sj.CommonCause(pair, beta=0.1) for pair in pairs]
    system = sj.System(sj.series(*map(sj.parallel, pairs)), common_cause=causes, times=2)
    result = sj.solve(system, measures="unavailability", method="simulation", runs=100)
    assert any("so many common causes" in text for text in result.warnings) == (count == 100)


@pytest.mark.parametrize("when_down", ["run", "stop"])
def test_a_lone_unit_keeps_the_costs_and_capacities_of_its_modes(when_down):
    """For each hour that it is sound, it is tripped for 0.05 and fouled for 0.4."""
    modes = {
        "trip": sj.FailureMode(life=sj.Exponential(mean=100), repair=sj.Fixed(5), repair_cost=30),
        "fouled": sj.FailureMode(life=sj.Exponential(mean=50), repair=sj.Fixed(20), capacity=30),
    }
    fan = sj.Component("fan", modes=modes, capacity=100, repair_cost=1, crew="fitters")
    system = sj.System(fan, when_down=when_down, demand=100, crews={"fitters": 1})
    assert holds(found(system, "cost_rate", method="exact"), 0.32 / 1.45)
    assert holds(found(system, "production_availability", method="exact"), 1.12 / 1.45)
    assert holds(found(system, "crew_use", method="exact"), 0.45 / 1.45, "fitters")


@pytest.mark.parametrize("when_down", ["run", "stop"])
def test_a_lone_unit_pays_for_its_maintenance(when_down):
    plan = sj.Maintenance(every=40, takes=sj.Fixed(2), cost=3)
    fan = sj.Component("fan", life=sj.Weibull(shape=2, scale=100), maintenance=plan)
    system = sj.System(fan, when_down=when_down, demand=1, times=130)
    assert found(system, "cost", method="exact").value[0] == approx(9)
    assert holds(found(system, "planned_loss", method="exact"), 2 / 40)


@pytest.mark.parametrize("capacities", [(20, 60), (60, 20)])
def test_of_degraded_modes_that_come_together_the_worse_counts(capacities):
    keys = {"life": sj.Fixed(10), "repair": sj.Fixed(5)}
    modes = {f"to {left}": sj.FailureMode(capacity=left, **keys) for left in capacities}
    system = sj.System(sj.Component("fan", modes=modes), demand=100, times=20)
    share = simulated(system, "mean_production_availability", runs=32).value[0]
    assert share == approx((15 + 5 * 0.2) / 20)


@pytest.mark.parametrize("left", [None, 30])
@pytest.mark.parametrize("method", ["auto", "simulation"])
def test_maintenance_of_a_unit_that_had_failed_is_a_planned_loss(method, left):
    plan = sj.Maintenance(every=40, takes=sj.Fixed(2))
    modes = {"wear": sj.FailureMode(life=sj.Exponential(mean=20), capacity=left)}
    fan = sj.Component("fan", modes=modes, capacity=100, maintenance=plan)
    loss = found(sj.System(fan, demand=100), "planned_loss", method=method)
    assert loss.value == approx(2 / 40, rel=2e-3)


@pytest.mark.parametrize("stock", [0, 1])
@pytest.mark.parametrize("turn", [1, -1])
def test_units_found_failed_together_get_spares_in_the_order_of_the_components(turn, stock):
    """Both are found at 2 by different tests. `a` is back at 2.75 if its spare came by 2.25."""
    keys = {"life": sj.Fixed(1.5), "repair": sj.Fixed(0.5), "spare": "kit"}
    a = sj.Component("a", tested_every=1, first_test=2, **keys)
    b = sj.Component("b", tested_every=2, **keys)
    spares = {"kit": sj.Spare(stock=stock, lead_time=sj.Exponential(mean=3))}
    system = sj.System(
        sj.series(a, sj.parallel(b, sj.Component("c", probability=0))),
        components=[a, b][::turn],
        spares=spares,
        times=2.75,
    )
    late = math.exp(-0.25 / 3)  # that one order has not come in time
    down = [late**2 * (1 - stock), late**2 if stock else 1 - (1 - late) ** 2][turn < 0]
    result = simulated(system, "unavailability", runs=4000)
    assert abs(result.value[0] - down) <= 2 * result.error[0]
