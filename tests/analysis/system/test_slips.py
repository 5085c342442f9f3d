"""Keys that meet in ways that are easy to get wrong, against closed forms and plain chains."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import sojourn as sj

E = sj.Exponential


def value(model, name, **options):
    return sj.solve(model, measures=name, **options)[name].value


def warned(model, words):
    name = "cut_set_count" if model.kind == "system" else "mode_mttf"
    return any(words in warning for warning in sj.solve(model, measures=name).warnings)


def mean_down(rate, length):
    return 1 + math.expm1(-rate * length) / (rate * length)


@pytest.mark.parametrize(("tests", "overhauls", "gaps"), [(3, 1, [1]), (2, 3, [2, 1, 1, 2])])
def test_an_overhaul_renews_a_unit_that_tests_cover_wholly(tests, overhauls, gaps):
    valve = sj.Component("v", life=E(rate=0.1), tested_every=tests, overhaul_every=overhauls)
    expected = sum(gap * mean_down(0.1, gap) for gap in gaps) / sum(gaps)
    assert value(sj.System(valve), "steady_unavailability") == approx(expected, rel=1e-9)
    assert sj.verify(sj.System(valve), measures="steady_unavailability").verdict == "agrees"


def test_copies_are_staggered_as_a_count_is():
    valve = sj.Component("v", life=E(rate=0.01), tested_every=6, staggered=True)
    copied, counted = sj.parallel(sj.copies(valve, n=3)), sj.parallel(replace(valve, count=3))
    found = [value(sj.System(top), "mean_unavailability", times=[20]) for top in (copied, counted)]
    assert found[0] == approx(found[1], rel=1e-12)


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("first", [0, 5, 12, 24, 30, 36, 48])
def test_a_first_date_that_spoils_the_staggering_is_warned_of(count, first):
    places = np.sort(first * np.arange(1, count + 1) / count % 12)
    gaps = np.diff(np.r_[places, places[0] + 12])
    plan = sj.Maintenance(every=12, first=first, staggered=True)
    for keys in (
        {"tested_every": 12, "first_test": first, "staggered": True},
        {"maintenance": plan},
    ):
        unit = sj.Component("v", life=E(rate=0.01), price=1, **keys)
        for top in (replace(unit, count=count), sj.copies(unit, n=count)):
            said = " ".join(sj.solve(sj.System(sj.parallel(top)), measures="price").warnings)
            assert ("spread them evenly" in said) == (np.ptp(gaps) > 0)
            assert ("fall together" in said or "no effect" in said) == (gaps.max() == 12)


def test_tests_that_every_mode_overrides_are_warned_of():
    modes = {"stuck": sj.FailureMode(life=E(rate=0.01), tested_every=6, first_test=2)}
    model = sj.System(sj.Component("v", modes=modes, tested_every=9, first_test=4))
    assert all(warned(model, f"{key} of 'v' has no") for key in ("tested_every", "first_test"))


def test_staggering_moves_the_tests_of_the_one_unit_that_is_used():
    valve = sj.Component("v", count=2, life=E(rate=0.01), tested_every=6, staggered=True)
    early, late = (sj.System(valve.unit(number)) for number in (1, 2))
    assert value(early, "unavailability", times=[4]) == approx([-math.expm1(-0.01)])
    assert warned(late, "staggered has no effect") and not warned(early, "staggered")


@pytest.mark.parametrize("repair", [0.0, 0.3, 2.5])
def test_a_test_that_only_reveals(repair):
    life = sj.Weibull(shape=3, scale=12)
    fixed = sj.Fixed(repair) if repair else None
    valve = sj.Component("v", life=life, repair=fixed, tested_every=1, test_renews=False)
    cycle = sum(life.sf(max(n - repair, 0)) for n in range(200))
    assert value(sj.System(valve), "steady_unavailability") == approx(1 - life.mean / cycle, 1e-8)
    assert value(sj.System(valve), "mttf") == approx(life.mean, rel=1e-9)
    names = ["unavailability", "mean_unavailability", "expected_failures", "failure_frequency"]
    found = sj.verify(sj.System(valve), measures=names, times=[0.5, 9.9, 24.2, 300.7], runs=40_000)
    assert found.verdict == "agrees"


def test_revealing_tests_in_a_chain_agree_with_the_renewal_equation():
    unit = sj.Component("a", life=sj.Gamma(shape=3, scale=2), tested_every=1, test_renews=False)
    chained = replace(unit, overhaul_every=1000)  # This sends it to the scheduled chain.
    alone, other = (
        value(sj.System(u), "unavailability", times=[7.5, 30.2]) for u in (unit, chained)
    )
    assert alone == approx(other, rel=1e-9)


def test_a_test_that_renews_a_wearing_unit_is_warned_of_until_it_is_confirmed():
    valve = sj.Component("v", life=sj.Weibull(shape=3, scale=60), tested_every=1)
    assert warned(sj.System(valve), "test_renews: false")
    assert not warned(sj.System(replace(valve, test_renews=True)), "renew")


def test_a_part_ages_in_a_mode_that_gives_it_a_life_and_does_not_use_it():
    engine, gear = (sj.Component(name, life=E(rate=1e-2)) for name in ("engine", "gear"))
    modes = {"cruise": sj.Mode(engine, lives={gear: E(rate=0.1)}), "land": sj.series(engine, gear)}
    moves = [sj.Transition("cruise", "land", after=sj.Fixed(8))]
    flight = sj.Operation(modes=modes, initial="cruise", transitions=moves, times=[7, 9])
    found = sj.solve(flight, measures="reliability")["reliability"]
    assert np.all(np.abs(found.value - np.exp([-0.07, -0.09 - 0.81])) <= 2 * found.error)


def test_copies_that_may_not_mean_what_they_seem_are_warned_of():
    psu = sj.Component("psu", count=2, life=E(rate=1e-5))
    racks = sj.parallel(sj.copies(sj.parallel(psu), n=2))
    assert warned(sj.System(racks, common_cause=[sj.CommonCause([psu], beta=0.1)]), "all 2 copies")
    engine = sj.Component("engine", life=E(rate=1e-3))
    pair, moves = sj.copies(engine, n=2), [sj.Transition("a", "b", rate=1)]
    for second, surprising in ((sj.copies(engine, n=2), True), (pair, False)):
        modes = {"a": sj.parallel(pair), "b": sj.series(second)}
        flight = sj.Operation(modes=modes, initial="a", transitions=moves)
        assert warned(flight, "other hardware") == surprising
    assert warned(sj.System(sj.series(engine, sj.parallel(pair))), "other hardware")


def test_a_system_that_stops_has_only_one_failed_unit_to_blame():
    parts = [sj.Component(name, life=E(rate=rate)) for name, rate in (("a", 1e-3), ("b", 3e-3))]
    model = sj.System(sj.series(parts), when_down="stop", times=[1000])
    for name in ("criticality", "fussell_vesely", "failure_share"):
        assert value(model, name)["a"] == approx([0.25], rel=1e-9)
    assert value(model, "risk_reduction_worth")["a"] == approx([math.expm1(-4) / math.expm1(-3)])


@pytest.mark.parametrize("seed", range(6))
def test_risk_reduction_worth_is_what_a_perfect_unit_brings(seed):
    rng = np.random.default_rng(seed)
    times = [7.0] if seed % 2 else None
    rates = dict(zip("abcde", rng.uniform(0.02, 0.3, (5, 2)).tolist(), strict=True))

    def plant(perfect=""):
        a, b, c, d, e = parts = [
            sj.Component(name, life=E(rate=fails * (name not in perfect)), repair=E(rate=mends))
            for name, (fails, mends) in rates.items()
        ]
        return sj.System(
            sj.series(a, sj.parallel(b, c), sj.standby(d, e, dormancy=0.5, name="de")),
            components=parts,
            crews=[1, 2, None][seed % 3],
            order="preemptive" if seed < 2 else "first_failed",
            when_down="stop" if seed > 3 else "run",
            times=times,
        )

    name = "unavailability" if times else "steady_unavailability"
    for unit, worth in value(plant(), "risk_reduction_worth").items():
        assert worth == approx(value(plant(), name) / value(plant(unit), name), rel=1e-9)


def test_failure_shares_of_ageing_units_are_barlow_and_proschans():
    x, y, z = lives = [sj.Weibull(shape=shape, scale=10) for shape in (0.7, 2, 3)]
    a, b, c = (sj.Component(name, life=life) for name, life in zip("abc", lives, strict=True))
    shares = value(sj.System(sj.series(a, sj.parallel(b, c))), "failure_share", times=[9])
    by_b = integrate.quad(lambda t: y.pdf(t) * z.cdf(t) * x.sf(t), 0, 9)[0]
    assert shares["b"] == approx([by_b / (1 - x.sf(9) * (1 - y.cdf(9) * z.cdf(9)))], rel=1e-7)


def test_a_probability_in_a_table_of_transitions(write):
    write("from,to,rate,probability\na,b,1,90%\na,c,1,p\n", "moves.csv")
    model = write("""
        sojourn: 1
        kind: states
        parameters: {p: 0.1}
        states: {up: [a], down: [b], unsafe: [c]}
        initial: a
        transitions: moves.csv
    """)
    assert value(model, "unsafety", times=[1]) == approx([-0.1 * math.expm1(-1)], rel=1e-12)


@pytest.mark.parametrize(
    ("link", "directed", "idle"),
    [("tm", True, True), ("tm", False, False), ("mx", False, True), ("xy", False, True)],
)
def test_a_link_that_no_path_takes_is_warned_of(link, directed, idle):
    a, b, c = (sj.Component(name, probability=0.1) for name in "abc")
    top = sj.network(
        [("s", "m", a), ("m", "t", b), (*link, c)], source="s", sink="t", directed=directed
    )
    assert warned(sj.System(top), "no path") == idle
