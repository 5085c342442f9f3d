"""State graphs: closed forms, and the three methods against one another."""

import random

import numpy as np
import pytest
from oracles import assert_agree, assert_honest, disguised
from scipy import integrate, special

import sojourn as sj
from sojourn.analysis import measures as m

T = sj.Transition


def graph(moves, up="a", down="b", unsafe="", initial="a", **more):
    return sj.States(
        up=list(up),
        down=list(down),
        unsafe=list(unsafe),
        initial=initial,
        transitions=moves,
        **more,
    )


def random_graph(seed, move):
    rng = random.Random(seed)
    moves = [move("a", "b", 0.8), move("b", "c", 0.3), move("c", "d", 0.2)]
    moves += [
        move(*rng.choices("abcd", k=2), rng.uniform(0.1, 2)) for _ in range(rng.randint(0, 6))
    ]
    return graph(moves, "ab", "c", "d", rng.choice(["a", {"a": 0.7, "c": 0.3}]), times=[0, 0.4, 9])


def answers(model, names):
    found = {}
    for name in names:
        try:
            found[name] = sj.solve(model, measures=name, method="exact")[name]
        except sj.MeasureError:
            found[name] = None
    return found


OVER_TIME = m.FIRST_FAILURE + m.POINT + m.INTERVAL + m.SAFETY + m.STATES_OVER_TIME


@pytest.mark.parametrize("seed", range(8))
def test_exponential_clocks_give_the_markov_answers(seed):
    names = OVER_TIME + m.LONG_RUN + m.STATES_LONG_RUN
    truth = answers(random_graph(seed, lambda a, b, rate: T(a, b, rate=rate)), names)
    found = answers(random_graph(seed, lambda a, b, rate: T(a, b, after=disguised(1, rate))), names)
    for name in names:
        assert (found[name] is None) == (truth[name] is None)
        if truth[name]:
            assert (truth[name].method, found[name].method) == ("markov", "semi-markov")
            assert_agree(found[name], truth[name])


@pytest.mark.parametrize("seed", range(2))
def test_constant_functions_give_the_markov_answers(seed):
    truth = sj.solve(random_graph(seed, lambda a, b, r: T(a, b, rate=r)), measures=OVER_TIME)
    found = sj.solve(
        random_graph(seed, lambda a, b, r: T(a, b, rate=lambda t: r)), measures=OVER_TIME
    )
    for name in OVER_TIME:
        assert found[name].method == "ode"
        assert_agree(found[name], truth[name], 1e-9, 1e-14)


def test_a_reducible_chain_settles_by_where_it_starts():
    moves = [T("a", "b", rate=1), T("a", "c", rate=3), T("c", "d", rate=2), T("d", "c", rate=6)]
    result = sj.solve(graph(moves, "ac", "bd"), measures=m.STATES_LONG_RUN + m.LONG_RUN)
    assert result["steady_state_probability"].value == pytest.approx(
        {"a": 0, "b": 0.25, "c": 0.5625, "d": 0.1875}
    )
    assert result["embedded_probability"].value == pytest.approx(
        {"a": 0, "b": 0.25, "c": 0.375, "d": 0.375}
    )
    assert result["mean_sojourn"].value == pytest.approx(
        {"a": 0.25, "b": np.inf, "c": 0.5, "d": 1 / 6}
    )
    assert_honest(result["failure_frequency"], 1.125)


def test_drawn_exponentials_of_different_rates_are_not_a_race():
    moves = [T("a", "b", probability=0.5, rate=1), T("a", "b", probability=0.5, rate=10)]
    result = sj.solve(graph(moves), measures=["reliability", "mttf"], times=[1])
    assert_honest(result["reliability"], [(np.exp(-1) + np.exp(-10)) / 2])
    assert_honest(result["mttf"], 0.55)


def test_clocks_race_with_each_other_and_with_a_drawn_one():
    first, second, drawn = (
        sj.Weibull(shape=0.6, scale=9),
        sj.Uniform(low=1, high=6),
        sj.Lognormal(mu=1, sigma=1),
    )
    moves = [T("a", "b", after=first), T("a", "c", after=second), T("a", "b", rate=0.1)]
    moves += [
        T("a", "d", probability=0.3, after=drawn),
        T("a", "c", probability=0.7, after=sj.Fixed(4)),
    ]
    found = sj.solve(graph(moves, "a", "bcd"), measures="steady_state_probability")

    def density(t):
        return 0.3 * drawn.pdf(t) * first.sf(t) * second.sf(t) * np.exp(-0.1 * t)

    truth = integrate.quad(density, 0, 6, points=[1, 4], epsabs=1e-14)[0]
    shares = found["steady_state_probability"].value
    assert (shares["d"], sum(shares.values())) == pytest.approx((truth, 1), rel=1e-11)


def test_a_tie_names_both_clocks():
    moves = [T("a", "b", after=sj.Fixed(0.1 + 0.2)), T("a", "c", after=sj.Fixed(0.3))]
    with pytest.raises(sj.InputError, match=r"from 'a' to 'b' and from 'a' to 'c' tie at 0\.3"):
        sj.solve(graph(moves, "a", "bc"))
    sooner = [*moves, T("a", "b", after=sj.Fixed(0.1))]
    assert_honest(sj.solve(graph(sooner, "a", "bc"))["mttf"], 0.1)


def test_a_loop_that_takes_no_time_is_named():
    with pytest.raises(sj.InputError, match="no time passes in the loop of 'a', 'b'"):
        sj.solve(graph([T("a", "b", after=sj.Fixed(0)), T("b", "a", after=sj.Fixed(0))]))


def test_a_state_may_take_no_time():
    moves = [T("a", "c", rate=2), T("b", "a", rate=5)]
    moves += [T("c", to, probability=0.5, after=sj.Fixed(0)) for to in "ab"]
    result = sj.solve(graph(moves, "ac"), measures=["unavailability", "mttf"], times=[0.2])
    assert_honest(result["unavailability"], [-np.expm1(-1.2) / 6], 1e-6)
    assert_honest(result["mttf"], 1)
    fleeting = graph(moves, "a", "bc", times=[0.7])
    assert sj.verify(fleeting, measures=["mttf", "expected_failures"]).verdict == "agrees"


def test_infinite_means_are_infinite():
    from scipy import stats

    moves = [T("a", "b", after=stats.lomax(0.8)), T("b", "a", rate=1)]
    result = sj.solve(graph(moves), measures=["mttf", "lifetime_sd", "steady_availability"])
    assert [measure.value for measure in result.values()] == [np.inf, np.inf, 1]
    result = sj.solve(
        graph([T("a", "b", after=stats.lomax(1.5)), T("a", "b", after=stats.lomax(0.2))]),
        measures=m.LIFETIME,
    )
    assert_honest(result["mttf"], 1 / 0.7)
    assert result["lifetime_sd"].value == np.inf


def varying(write, rate, times="[1, 10]"):
    text = "sojourn: 1\nkind: states\nstates: {up: [a], down: [b]}\ninitial: a\ntransitions:\n"
    return sj.load(write(f"{text}  - {{from: a, to: b, rate: '{rate}'}}\ntimes: {times}\n"))


@pytest.mark.parametrize(
    ("rate", "exposure", "mttf"),
    [
        ("0.5 / sqrt(t)", np.sqrt, 2),
        ("1e-20 * t", lambda t: 5e-21 * t * t, np.sqrt(np.pi / 2e-20)),
        ("3 / (1 + t)", lambda t: 3 * np.log1p(t), 0.5),
        ("0.5 / (1 + t)", lambda t: 0.5 * np.log1p(t), np.inf),
        ("exp(-t)", lambda t: -np.expm1(-t), np.inf),
        ("50 * exp(-t)", lambda t: -50 * np.expm1(-t), np.inf),
        ("0.2 * step(t - 5)", lambda t: 0.2 * np.maximum(t - 5, 0), 10),
        ("step(t - 7) * step(7.00001 - t)", lambda t: (7.00001 - 7) * (t > 7), np.inf),
        (
            "1 + exp(-(200 * (t - 3))^2)",
            lambda t: t + np.sqrt(np.pi) / 400 * special.erfc(200 * (3 - t)),
            None,
        ),
    ],
)
def test_rates_that_vary(write, rate, exposure, mttf):
    model, times = varying(write, rate), np.array([1.0, 10.0])
    found = sj.solve(model, measures="unreliability")["unreliability"]
    np.testing.assert_allclose(found.value, -np.expm1(-exposure(times)), rtol=1e-9)
    if mttf:
        assert_honest(sj.solve(model, measures="mttf", method="exact")["mttf"], mttf)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("0.5 - 0.1 * t", r":6: the rate from 'a' to 'b' is negative at t = 5\b"),
        ("sqrt(3 - t)", r":6: the rate from 'a' to 'b' is undefined at t = 3\b"),
        ("t - 1", r":6: .* is negative at t = 0$"),
        ("1 / t", ":6: .* has no integral"),
    ],
)
def test_a_bad_rate_names_the_transition_and_the_time(write, rate, message):
    with pytest.raises(sj.InputError, match=message):
        sj.solve(varying(write, rate))


def test_a_varying_model_has_no_steady_state(write):
    with pytest.raises(sj.MeasureError, match=r"no steady state$"):
        sj.solve(varying(write, "t"), measures="steady_availability")


def test_a_state_that_nothing_reaches_gets_a_warning():
    result = sj.solve(graph([T("a", "b", rate=1), T("c", "a", rate=1)], "ac"))
    assert result.warnings == ("nothing reaches the state 'c'",)


@pytest.mark.parametrize(
    ("rival", "chance"),
    [(sj.Fixed(3), 0), (sj.Uniform(low=2, high=4), 0), (sj.Uniform(low=1, high=3), 0.125)],
)
def test_so_does_one_whose_move_always_loses_its_race(rival, chance):
    moves = [T("a", "b", after=sj.Uniform(low=0, high=2)), T("a", "c", after=rival)]
    result = sj.solve(graph(moves, "ab", "c"), measures="steady_unavailability")
    assert result["steady_unavailability"].value == pytest.approx(chance, rel=1e-9, abs=0)
    assert result.warnings == ("nothing reaches the state 'c'",) * (not chance)


@pytest.mark.parametrize(
    ("rate", "exposure"),
    [
        ("0.1 * step(1 - (t - 5003)^2)", 0.2),
        ("0.1 * max(0, 1 - (t - 5003)^2)", 0.4 / 3),
        ("0.1 * exp(-(t - 5003)^2)", 0.1 * np.sqrt(np.pi)),
        ("1e-3 * step(sin(2 * pi * t / 8760) - 0.99999)", 87.6 * np.arccos(0.99999) / np.pi),
    ],
)
def test_a_brief_pulse_is_not_stepped_over(write, rate, exposure):
    model, truth = varying(write, rate, "[87600]"), -np.expm1(-exposure)
    found = sj.solve(model, measures="unreliability")["unreliability"]
    assert found.value == pytest.approx([truth], rel=1e-9)
    sampled = sj.solve(model, measures="unreliability", method="simulation", runs=20_000)
    assert abs(sampled["unreliability"].value - truth) < 2 * sampled["unreliability"].error


def test_a_power_law_may_have_a_mean_but_no_spread(write):
    result = sj.solve(varying(write, "1.5 / (1 + t)"), measures=["mttf", "lifetime_sd"])
    assert_honest(result["mttf"], 2)
    assert result["lifetime_sd"].value == np.inf


def test_a_python_rate_may_jump_from_zero():
    model = graph([T("a", "b", rate=lambda t: 0 if t < 100 else 0.01)], times=[50, 200])
    found = sj.solve(model, measures="unreliability")["unreliability"]
    assert found.value == pytest.approx([0, -np.expm1(-1)], rel=1e-9)


def test_a_chain_that_is_too_stiff_is_not_handed_to_slower_methods(monkeypatch):
    def refuse(*_):
        raise sj.MethodError("too stiff")

    monkeypatch.setattr("sojourn.engines.markov.process.MarkovProcess._advance", refuse)
    found = sj.solve(graph([T("a", "b", rate=1)]), measures="reliability", times=[1])
    assert found["reliability"].sampled
    assert found["reliability"].notes[-3:] == (
        "not by markov: too stiff",
        "not by ode: no rate varies",
        "not by semi-markov: it has no clock with memory",
    )
