"""Maintenance, stores, shifts and costs, against closed forms and between the two methods."""

import math
import random

import pytest
from scipy import integrate, stats

import sojourn as sj

WEAR = sj.Weibull(shape=2.5, scale=1000)
BOTH = pytest.mark.parametrize("method", ["exact", "simulation"])


def check(model, method, **truths):
    options = {"tolerance": 0.02} if method == "simulation" else {}
    found = sj.solve(model, measures=list(truths), method=method, **options)
    for name, truth in truths.items():
        value, error = found[name].value, found[name].error
        if isinstance(value, dict):
            (value,), (error,) = value.values(), error.values()
        slack = 2 * float(max(error) if found[name].over else error) * (method == "simulation")
        assert float(value[0] if found[name].over else value) == pytest.approx(
            truth, rel=1e-6, abs=slack
        ), name


def worked(life, until):
    return integrate.quad(lambda t: float(life.sf(t)), 0, until, epsrel=1e-12)[0]


@BOTH
def test_age_replacement_is_a_renewal_reward_cycle(method):
    plan = sj.Maintenance(at_age=500, takes=sj.Fixed(4), cost=100)
    unit = sj.Component("u", life=WEAR, repair=sj.Fixed(30), repair_cost=900, maintenance=[plan])
    fails = float(WEAR.cdf(500))
    away = 30 * fails + 4 * (1 - fails)
    cycle = worked(WEAR, 500) + away
    check(
        sj.System(unit),
        method,
        steady_unavailability=away / cycle,
        failure_frequency=fails / cycle,
        cost_rate=(900 * fails + 100 * (1 - fails)) / cycle,
        mttf=(worked(WEAR, 500) + 4 * (1 - fails)) / fails,
    )


@BOTH
def test_minimal_repair_between_overhauls_follows_the_cumulative_hazard(method):
    plan = sj.Maintenance(every=1500, cost=300)
    unit = sj.Component(
        "u", life=WEAR, repair=sj.Fixed(0), restores=0, repair_cost=100, maintenance=[plan]
    )
    model = sj.System(unit, times=[2000])
    check(
        model,
        method,
        cost_rate=(300 + 100 * 1.5**2.5) / 1500,
        expected_failures=1.5**2.5 + 0.5**2.5,
    )


@BOTH
def test_a_used_unit_has_the_rest_of_its_life(method):
    model = sj.System(sj.Component("u", life=WEAR, age=600), times=[300])
    check(model, method, reliability=math.exp(0.6**2.5 - 0.9**2.5))


@BOTH
def test_modes_do_not_age_during_each_others_repairs(method):
    modes = {
        "trip": sj.FailureMode(life=sj.Exponential(mean=200), repair=sj.Fixed(10)),
        "wear": sj.FailureMode(life=WEAR, repair=sj.Fixed(100), delay=sj.Fixed(20)),
    }
    away = 10 / 200 + 120 / WEAR.mean
    check(
        sj.System(sj.Component("u", modes=modes)), method, steady_unavailability=away / (1 + away)
    )


@BOTH
def test_a_store_for_one_unit_is_erlangs_loss_system(method):
    unit = sj.Component("u", life=sj.Exponential(mean=100), repair=sj.Fixed(0), spare="kit")
    model = sj.System(unit, spares={"kit": sj.Spare(stock=2, lead_time=sj.Fixed(150))})
    orders = stats.poisson(1.5).pmf(range(4)) / stats.poisson(1.5).cdf(3)
    check(
        model,
        method,
        steady_unavailability=orders[3],
        store_empty=orders[2:].sum(),
        spares_used=(1 - orders[3]) / 100,
    )


@BOTH
def test_costs_are_discounted_by_the_year(method):
    life, repair = sj.Exponential(mean=1000), sj.Fixed(0)
    unit = sj.Component("u", count=2, life=life, repair=repair, price=500, repair_cost=80)
    model = sj.System(sj.parallel(unit), costs=sj.Costs(discount=0.1), times=[43800])
    check(model, method, cost=1000 + 0.16 * 8760 * (1 - 1.1**-5) / math.log(1.1))


def test_work_pauses_outside_a_crews_hours():
    """It fails on Friday at 14:00, gets two hours of work, and one more on Monday."""
    unit = sj.Component("u", life=sj.Fixed(110), repair=sj.Fixed(3), crew="day")
    crew = sj.Crew(1, hours=[8, 16], days=["mon", "tue", "wed", "thu", "fri"])
    model = sj.System(unit, crews={"day": crew}, times=[200])
    found = sj.solve(model, measures="mean_unavailability")["mean_unavailability"]
    assert found.value[0] == pytest.approx((168 + 9 - 110) / 200)


@pytest.mark.parametrize(("defer", "down"), [(False, 10), (True, 0)])
def test_deferred_work_never_stops_the_system(defer, down):
    plan = sj.Maintenance(every=100, takes=sj.Fixed(10), defer=defer)
    pair = sj.Component("u", count=2, life=sj.Fixed(1e6), maintenance=[plan])
    model = sj.System(sj.parallel(pair), times=[150])
    found = sj.solve(model, measures=["mean_unavailability", "expected_failures"])
    assert found["mean_unavailability"].value[0] == pytest.approx(down / 150)
    assert found["expected_failures"].value[0] == 0


def test_an_inspection_prevents_the_failures_that_it_finds():
    """Every warning holds just one inspection, once a life is far longer than the warning."""
    plan = sj.Maintenance(inspect_every=10, warning=sj.Fixed(10), finds=0.7, cost=1)
    life = sj.Uniform(low=500, high=1500)
    unit = sj.Component("u", life=life, repair=sj.Fixed(0), maintenance=[plan])
    cycle = 1000 - 0.7 * 5
    check(sj.System(unit), "simulation", failure_frequency=0.3 / cycle, cost_rate=0.7 / cycle)


def test_a_state_graph_has_costs_of_moves_and_of_stays():
    moves = [
        sj.Transition("up", "down", rate=0.01, cost=50),
        sj.Transition("down", "up", after=sj.Fixed(25)),
    ]
    costs = sj.Costs(states={"down": 2})
    graph = sj.States(up=["up"], down=["down"], initial="up", transitions=moves, costs=costs)
    for method in ("exact", "simulation"):
        check(graph, method, cost_rate=(50 + 2 * 25) / 125)


def mixed(seed):
    """Independent stages, so that the exact methods apply, with the older features among them."""
    rng = random.Random(seed)
    life, repair = sj.Weibull(shape=rng.choice([1.5, 3]), scale=100), sj.Lognormal(mean=6, sd=3)
    takes = rng.choice([None, sj.Fixed(2), sj.Exponential(mean=3)])
    plan = sj.Maintenance(at_age=rng.choice([45, 80]), takes=takes, cost=20)
    keys = rng.choice([{"maintenance": [plan]}, {"age": 70}, {"delay": sj.Uniform(low=0, high=9)}])
    kept = sj.Component(
        "kept", count=2, life=life, repair=repair, repair_cost=90, capacity=60, **keys
    )
    quick = {"life": sj.Exponential(mean=80), "repair": sj.Exponential(mean=5), "capacity": 70}
    pair = sj.Component("pair", count=2, spare="kit", repair_cost=15, **quick)
    hidden = sj.Component("hidden", life=sj.Exponential(mean=900), tested_every=40, repair_cost=7)
    group = rng.choice([sj.parallel(pair), sj.standby(pair, switch=0.9, dormancy=0.2)])
    return sj.System(
        sj.series(sj.parallel(sj.copies(sj.parallel(kept), n=rng.choice([1, 2]))), group, hidden),
        spares={"kit": sj.Spare(stock=1, lead_time=sj.Exponential(mean=30), holding_cost=0.1)},
        common_cause=[sj.CommonCause([pair], beta=0.2)] * (seed % 2),
        costs=sj.Costs(down_time=5, lost_production=0.05),
        demand=100,
        times=[130],
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_methods_agree_where_features_meet(seed):
    names = ["mean_unavailability", "expected_failures", "cost", "mean_production_availability"]
    names += ["cost_rate", "production_availability", "store_empty"]
    found = sj.verify(mixed(seed), measures=names, tolerance=0.03)
    assert found.passed
    assert sum(one.verdict == "agrees" for one in found.comparisons) >= 3


@pytest.mark.parametrize(
    ("key", "rest", "cause"),
    [
        ("crew: fiters", "repair: {crews: {fitters: 1}}", "fitters"),
        ("spare: kit", "", "kit"),
        ("restores: 1.2", "", "restores"),
        ("maintenance: [{every: 0}]", "", "no time"),
        ("maintenance: [{at_age: 5, restores: 0}]", "", "no time"),
        ("crew: day", "repair: {crews: {day: {hours: [8, 8]}}}", "never come"),
        ("delay: {fixed: 3 h}", "time_unit: km", "km"),
    ],
)
def test_bad_input_gets_its_line_and_cause(write, key, rest, cause):
    path = write(f"""
        sojourn: 1
        kind: system
        components:
          u: {{life: {{fixed: 9}}, repair: {{fixed: 1}}, {key}}}
        structure: u
        {rest}
    """)
    with pytest.raises(sj.InputError, match=rf"model.yaml:{6 if 'hours' in rest else 4}:.*{cause}"):
        sj.solve(path)


@pytest.mark.parametrize("stock", [120, 100_000])
def test_a_deep_store_is_followed_as_far_as_any_number_can_show(stock):
    """Repairs are instant, so until the store is empty the open orders are Poisson."""
    drive = sj.Component("d", count=2, life=sj.Exponential(rate=0.5), repair=sj.Fixed(0), spare="s")
    store = sj.Spare(stock=stock, lead_time=sj.Exponential(mean=0.25))
    model = sj.System(sj.parallel(drive), spares={"s": store})
    found = sj.solve(model, measures=["store_empty", "spares_used"], method="exact")
    empty = stats.poisson.pmf(stock, 0.25) * (1 + 0.25 / (stock + 1) * (1 + 0.125 / (stock + 2)))
    assert found["store_empty"].value["s"] == pytest.approx(empty, rel=1e-9, abs=0)
    assert found["spares_used"].value["s"] == pytest.approx(1, rel=1e-12)
