"""Order gates, shared spares and triggers: closed forms, bad input, and where features meet."""

import math

import mpmath
import numpy as np
import pytest
from oracles import assert_agree, assert_honest

import sojourn as sj


def part(name, rate=1.0, **keys):
    return sj.Component(name, life=sj.Exponential(rate=rate), **keys)


def mended(name, rate=1.0, **keys):
    return part(name, rate, repair=sj.Exponential(rate=4), **keys)


def exact(system, name, times=(1.0,)):
    return sj.solve(system, measures=name, times=list(times), method="exact")[name]


@mpmath.workdps(32)
def test_order_gates_of_any_lives_match_their_integrals():
    lives = [
        sj.Weibull(shape=0.5, scale=3),
        sj.Weibull(shape=2.5, scale=1),
        sj.Gamma(shape=1.5, rate=1),
    ]
    a, b, c = (sj.Component(name, life=life) for name, life in zip("abc", lives, strict=True))

    def first(t):
        return -mpmath.expm1(-mpmath.sqrt(t / 3))

    def second(t):
        return 2.5 * t**1.5 * mpmath.exp(-(t**2.5))

    def third(t, end):
        return mpmath.gammainc(1.5, t, end, regularized=True)

    times = [1e-4, 1.2]
    in_turn = [
        mpmath.quad(lambda s, t=t: first(s) * second(s) * third(s, t), [0, t]) for t in times
    ]
    found = exact(sj.System(fault_tree=sj.in_order(a, b, c)), "unreliability", times)
    assert found.method == "quadrature"
    assert_honest(found, in_turn, rtol=1e-8)

    def neither(t):
        return 1 - first(t) * third(0, t)

    before = [mpmath.quad(lambda s: second(s) * neither(s), [0, t]) for t in times]
    system = sj.System(fault_tree=sj.fails_first(b, sj.all_of(a, c)))
    assert_honest(exact(system, "unreliability", times), before, rtol=1e-8)
    assert exact(system, "mttf").value == math.inf


def test_a_cold_spare_of_any_life_may_fail_to_start():
    life = sj.Weibull(shape=2, scale=100)
    system = sj.System(sj.standby(sj.Component("set", count=3, life=life, fails_to_start=0.1)))
    assert_honest(exact(system, "mttf"), life.mean * (1 + 2 * 0.9), rtol=1e-6)


def test_a_trigger_without_repair_needs_no_chain_and_is_in_the_cut_sets():
    surge = sj.Component("surge", life=sj.Weibull(shape=2, scale=3))
    card = sj.Component("card", count=40, life=sj.Weibull(shape=1.5, scale=0.4))
    system = sj.System(sj.parallel(card), triggers=[sj.Trigger(when=surge, fails=card)])
    own, struck = float(card.life.cdf(1)), float(surge.life.cdf(1))
    assert_honest(exact(system, "unreliability"), [struck + (1 - struck) * own**40])
    assert exact(system, "cut_sets").value["surge"] == pytest.approx([struck])


def test_triggers_may_go_round_in_a_circle():
    a, b, c = (part(name, 0.2) for name in "abc")
    circle = [sj.Trigger(when=x, fails=y) for x, y in ((a, b), (b, c), (c, a))]
    system = sj.System(sj.parallel(a, b, c), triggers=circle)
    assert_honest(exact(system, "reliability"), [math.exp(-0.6)])


def test_a_rule_holds_within_each_copy():
    supply, card = mended("supply", 0.5), mended("card", 0.1, count=2)
    rules = [sj.Trigger(when=supply, fails=card, probability=0.5)]
    rack = sj.parallel(card, sj.series(supply, part("idle", 0)))
    one = exact(sj.System(rack, triggers=rules), "unavailability").value
    both = sj.System(sj.parallel(sj.copies(rack, n=2)), triggers=rules)
    assert_honest(exact(both, "unavailability"), one**2)


@pytest.mark.parametrize("shared", [False, True])
def test_equal_subtrees_are_counted_and_unequal_ones_are_not(shared):
    def plant(last):
        pool = [part("s1", dormancy=0.5), part("s2", dormancy=0.5)]
        rates = [1, 1, 1, 1, last]
        if shared:
            sides = [sj.standby(part(f"p{at}", rate), *pool) for at, rate in enumerate(rates)]
        else:
            sides = [sj.in_order(pool[0], part(f"p{at}", rate)) for at, rate in enumerate(rates)]
        return sj.System(fault_tree=sj.at_least(sides, k=4))

    equal, near, far = (exact(plant(last), "unreliability") for last in (1, 1 + 1e-10, 2))
    assert equal.states < near.states
    assert equal.value == pytest.approx(near.value, rel=1e-8)
    assert far.value > 1.02 * equal.value


def test_a_sweep_through_equal_rates_keeps_the_subtrees_apart():
    def plant(rate):
        spare = part("s")
        return sj.System(
            sj.parallel(sj.standby(part("a"), spare), sj.standby(part("b", rate), spare))
        )

    swept = sj.sweep(plant, {"rate": [1.0, 3.0]}, measures="mttf").to_frame()
    assert swept["value"].tolist() == pytest.approx([exact(plant(r), "mttf").value for r in (1, 3)])


def test_a_group_that_no_longer_matters_still_takes_the_spare():
    spare = sj.Component("s", probability=0.01)
    seen, unseen = sj.standby(part("a"), spare), sj.standby(part("b", 3), spare)
    system = sj.System(fault_tree=sj.any_of(seen, sj.all_of(unseen, part("never", 0))))
    assert_honest(exact(system, "unreliability", [100]), [0.01 + 0.99 * 0.75])


def test_the_worth_of_an_order_gate_leaves_its_units_as_they_are():
    a, b, c = map(part, "abc")
    system = sj.System(fault_tree=sj.any_of(sj.in_order(a, b), sj.all_of(a, c)), times=[1])
    q, name = 1 - math.exp(-1), "risk_reduction_worth"
    for method in ("exact", "simulation"):
        found = sj.solve(system, measures=name, method=method, seed=1)[name]
        worth, error = (side["in_order(a, b)"][0] for side in (found.value, found.error))
        assert abs(worth - (1 + (1 - q) / 2)) < 2 * error + 1e-12 < 0.05


def test_a_rare_chance_of_a_frequent_trigger_is_sampled():
    card = part("card", 1e-6, count=3, repair=sj.Exponential(mean=10))
    surge = part("surge", 1e-3, repair=sj.Exponential(mean=1))
    system = sj.System(
        sj.parallel(card), triggers=[sj.Trigger(when=surge, fails=card, probability=1e-3)]
    )
    for name in ("unreliability", "steady_unavailability"):
        runs = sj.solve(system, measures=name, times=[1e4], method="simulation", tolerance=0.03)
        assert_agree(runs[name], exact(system, name, [1e4]), rtol=0.045, atol=0)


def features_meet():
    spare = mended("spare", dormancy=0.3, fails_to_start=0.2, repair_cost=2)
    a, b = mended("a", repair_cost=1), mended("b")
    sides = [sj.standby(one, spare) for one in (a, b)]
    yield sj.System(sj.series(sides), crews=1, common_cause=[sj.CommonCause([a, b], beta=0.2)])
    x, y = (part(name, tested_every=0.4, repair=sj.Fixed(0.1)) for name in "xy")
    knock = sj.Trigger(when=mended("surge"), fails=y, probability=0.5)
    yield sj.System(fault_tree=sj.in_order(x, y), triggers=[knock])
    slow = [part(name, repair=sj.Fixed(0.3)) for name in ("p", "q", "r")]
    yield sj.System(sj.series(sj.standby(slow[0], slow[2]), sj.standby(slow[1], slow[2])), crews=1)
    pair = sj.load_sharing(mended("half", count=2), wear={2: 1, 1: 3})
    yield sj.System(sj.standby(mended("main"), pair, dormancy=0.2), when_down="stop")
    turns = sj.standby(mended("t", count=3, fails_to_start=0.3), needed=2, switch=0.9)
    stocked = mended("v", count=3, spare="kit")
    yield sj.System(
        sj.series(turns, sj.parallel(stocked)),
        spares={"kit": sj.Spare(stock=1, lead_time=sj.Exponential(rate=2))},
        triggers=[sj.Trigger(when=turns, fails=stocked, probability=0.6)],
    )


@pytest.mark.parametrize("system", [*features_meet()])
def test_the_methods_agree_where_features_meet(system):
    names = ["unreliability", "mean_unavailability", "steady_unavailability", "failure_frequency"]
    names += ["cost_rate"] * any(one.repair_cost for one in system.components)
    names += ["criticality", "risk_reduction_worth"] * (
        system.crews == 1 and bool(system.common_cause)
    )
    checked = sj.verify(system, measures=names, times=[1.5], seed=3, tolerance=0.03)
    assert {one.verdict for one in checked.comparisons} == {"agrees"}


def test_a_shared_spare_carries_flow_and_waits_for_deferred_work():
    plan = sj.Maintenance(every=1.0, takes=sj.Fixed(0.25), defer=True)
    spare, a, b = (
        part(n, 0, capacity=c, maintenance=p)
        for n, c, p in (("s", 30, ()), ("a", 50, plan), ("b", 50, plan))
    )
    sides = sj.k_of_n(sj.standby(a, spare), sj.standby(b, spare), k=2)
    names = ["production_availability", "steady_unavailability", "planned_loss"]
    found = sj.solve(sj.System(sides, demand=100), measures=names)
    # One pump at a time is away, for half of each period in all, and the spare gives 20 less.
    assert [found[name].value for name in names] == pytest.approx([0.9, 0, 0.1], abs=1e-6)


def test_maintenance_sets_off_no_trigger():
    serviced = part("a", 0, maintenance=sj.Maintenance(every=1.0, takes=sj.Fixed(0.1)))
    b = mended("b", 0)
    system = sj.System(b, triggers=[sj.Trigger(when=serviced, fails=b)])
    assert sj.solve(system, measures="expected_failures", times=[5])["expected_failures"].value == 0


def test_rare_knock_on_outages_are_sampled():
    surge = part("surge", 1e-7, repair=sj.Exponential(rate=10))
    card = part("card", 1e-8, count=2, repair=sj.Exponential(rate=0.01))
    knock = sj.Trigger(when=surge, fails=card, probability=0.02)
    system, name = sj.System(sj.parallel(card), triggers=[knock]), "steady_unavailability"
    runs = sj.solve(system, measures=name, method="simulation", seed=1, tolerance=0.05)[name]
    assert runs.error < 0.06 * runs.value
    assert_agree(runs, exact(system, name), rtol=0.1)


def test_a_simulated_mean_life_is_infinite_if_the_order_can_be_wrong():
    system = sj.System(fault_tree=sj.in_order(part("a"), part("b")))
    assert sj.solve(system, measures="mttf", method="simulation")["mttf"].value == math.inf
    seldom = sj.System(fault_tree=sj.in_order(part("a", 1e9), part("b", 1e-3)))
    result = sj.solve(seldom, measures="mttf", method="simulation", seed=1)
    assert "may be infinite" in result.warnings[0]


def test_an_order_of_triggers_that_matters_is_warned_of():
    s, a, b = part("s"), part("a", 0), part("b", 0)

    def solved(top, *fails):
        system = sj.System(fault_tree=top, triggers=[sj.Trigger(when=s, fails=fails)])
        return sj.solve(system, measures="unreliability", times=[1])

    first, second = solved(sj.in_order(a, b), a, b), solved(sj.in_order(a, b), b, a)
    assert np.r_[first["unreliability"].value, second["unreliability"].value] == pytest.approx(
        [1 - math.exp(-1), 0]
    )
    assert all("their order can change the answer" in one.warnings[0] for one in (first, second))
    assert not solved(sj.in_order(s, sj.all_of(a, b)), a, b).warnings


HEAD = """
sojourn: 1
kind: system
components:
  a: {life: {exponential: {rate: 1}}}
  b: {life: {exponential: {rate: 1}}}
  c: {life: {exponential: {rate: 1}}}
"""


@pytest.mark.parametrize(
    ("rest", "line", "cause"),
    [
        ("structure: {standby: {of: [{parallel: [a, b]}, {parallel: [b, c]}]}}", 7, "overlaps"),
        ("structure: {standby: {of: [{standby: {of: [a, b]}}, b, c]}}", 7, "within or around"),
        ("structure: {standby: {of: [a, {parallel: [b, c]}], rotate_every: 1}}", 7, "can rotate"),
        (
            "structure:\n  series:\n    - standby: {of: [a, c]}\n"
            "    - standby: {of: [b, c], dormancy: 1}",
            10,
            "needs the same",
        ),
        ("structure: {parallel: [a, b, c]}\nsequences: [a, b]", 8, "a list of lists"),
        ("structure: {parallel: [a, b, c]}\nexclusive: [[a, a]]", 8, "one unit twice"),
        ("structure: {parallel: [a, b, c]}\nsequences: [[a]]", 8, "at least two"),
        (
            "structure: {parallel: [a, b]}\ntriggers: {when: c, fails: a, probability: 2}",
            8,
            "probability",
        ),
        (
            "structure: {parallel: [c, {copies: {n: 2, of: a}}, b]}\nexclusive: [[a, b]]",
            8,
            "same copies",
        ),
        (
            "structure: {parallel: [a, b, c]}\nexclusive: [[a, b]]\n"
            "common_cause: {of: [a, c], beta: 0.1}",
            9,
            "write this cause as a trigger",
        ),
    ],
)
def test_bad_input_names_its_line(write, rest, line, cause):
    with pytest.raises(sj.InputError, match=cause) as caught:
        sj.solve(write(HEAD + rest))
    assert f"model.yaml:{line}:" in str(caught.value)


@pytest.mark.parametrize(
    ("system", "warning"),
    [
        (sj.System(part("a", dormancy=0.5)), "'a' is in no standby group"),
        (sj.System(sj.standby(part("a", fails_to_start=0.1), part("b"))), "is never a spare"),
        (sj.System(sj.series(map(sj.standby, [part("a", count=3)] * 2))), "compete for them"),
        (
            sj.System(part("a"), triggers=[sj.Trigger(when=part("b"), fails=part("c"))]),
            "nothing uses its",
        ),
    ],
)
def test_what_has_no_effect_is_warned_of(system, warning):
    assert any(warning in one for one in sj.solve(system).warnings)


def test_other_kinds_and_formats_refuse_what_they_cannot_hold(tmp_path):
    gate = sj.in_order(part("a"), part("b"))
    with pytest.raises(sj.InputError, match="order gates"):
        sj.write_openpsa(sj.System(fault_tree=gate), tmp_path / "tree.xml")
    with pytest.raises(sj.InputError, match="only kind: system takes in_order"):
        sj.solve(sj.Operation(modes={"on": sj.Mode(structure=gate)}, transitions=[], initial="on"))


def test_an_event_tree_may_ask_of_shared_spares():
    spare = part("s")
    first, second = sj.standby(part("a"), spare), sj.standby(part("b", 2), spare)
    tree = sj.EventTree(ask=first, works="safe", fails="lost")
    asked = sj.System(second, event_trees={"trip": tree})
    found = exact(asked, "outcome_probability").value["lost"]
    whole = sj.System(sj.series(first, sj.parallel(second, part("never", 0))))
    assert found == pytest.approx(exact(whole, "unreliability").value, rel=1e-9)
