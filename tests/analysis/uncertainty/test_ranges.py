"""Ranges and their errors, against closed forms and SciPy's distributions."""

import math

import numpy as np
import pytest
from scipy import stats
from uncertain_models import (
    LEVELS,
    PRODUCT,
    STATES,
    TRUE_RATE,
    holds,
    one_event,
    system,
)

import sojourn as sj
from sojourn.analysis.uncertainty.points import Points, membership
from sojourn.analysis.uncertainty.statistics import Sample


def test_the_errors_hold_the_truth_about_95_times_in_100(write):
    model, truth = sj.load(write(PRODUCT)), stats.lognorm(math.sqrt(0.45), scale=2e-6)
    shares = {"x": math.expm1(0.36) / math.expm1(0.45), "y": math.expm1(0.09) / math.expm1(0.45)}
    wanted = {"mean": truth.mean(), "sd": truth.std()}
    wanted |= {key: truth.ppf(level) for key, level in LEVELS.items()}
    held = []
    for seed in range(40):
        found = sj.uncertainty(model, samples=1024, seed=seed, target="failure_probability < 4e-6")
        chance = found["target_probability"]
        held.append(
            [holds(found["failure_probability"], k, v, 1) for k, v in wanted.items()]
            + [holds(found["failure_probability_variance_share"], *x, 1) for x in shares.items()]
            + [abs(chance.value - truth.cdf(4e-6)) <= chance.error]
        )
    assert np.mean(held, axis=0).min() >= 0.85
    assert np.mean(held) >= 0.92


def test_the_noise_of_a_simulation_is_kept_out_of_the_spread(write):
    """With 16 runs, the noise of one simulation is as large as the true spread."""
    text = system("{m: {uniform: {low: 600, high: 1400}}}", "{a: {life: {exponential: {mean: m}}}}")
    asked = {"measures": "mttf", "method": "simulation", "runs": 16, "samples": 256, "seed": 1}
    found, sd = sj.uncertainty(write(text), **asked, target="mttf > 800"), 800 / math.sqrt(12)
    mttf, chance = found["mttf"], found["target_probability"]
    assert holds(mttf, "sd", sd, 1.2)
    assert mttf.value["sd"] + mttf.error["sd"] < math.hypot(sd, 250 / math.sqrt(2))
    assert holds(mttf, "p95", 1360, 1.2)
    assert abs(chance.value - 0.75) <= 1.2 * chance.error


@pytest.mark.parametrize("noise", [0.1, 0.6])
def test_noisy_draws_have_honest_errors(noise):
    truth, held = stats.lognorm(0.5), []
    for seed in range(40):
        true = np.exp(0.5 * Points(1, seed).take(512)).T
        first, second = true * np.random.default_rng(seed).gamma(noise**-2, noise**2, (2, 512, 1))
        parts = (first + second) / 2, 0 * true, (first - second) / 2
        sample = Sample(*parts, membership(np.arange(512)))
        pairs = [(sample.percentiles[key], truth.ppf(level)) for key, level in LEVELS.items()]
        pairs.append((sample.sd, truth.std()))
        held.append([abs(found.value - value) <= found.error for found, value in pairs])
    assert np.mean(held, axis=0).min() >= 0.85


@pytest.mark.parametrize(
    ("failures", "lacking"), [(0, ("mean", "sd")), (1, ("sd",)), (3, ())], ids=str
)
def test_a_moment_that_does_not_exist_is_said_not_to(write, failures, lacking):
    text = system(
        f"{{lam: {{observed: {{failures: {failures}, in: 1000}}}}}}",
        "{a: {life: {exponential: {rate: lam}}}}",
    )
    found = sj.uncertainty(write(text), measures="mttf", samples=128)
    value = found["mttf"].value
    assert tuple(key for key in ("mean", "sd") if value[key] == math.inf) == lacking
    assert any("not exist" in warning for warning in found.warnings) == bool(lacking)
    assert holds(found["mttf"], "p50", stats.invgamma(failures + 0.5, scale=1000).median())


def test_a_cut_set_that_is_a_frequency_may_have_no_mean(write):
    """The inverse of an exponential time has none."""
    path = write(
        """
        sojourn: 1
        kind: system
        parameters: {gap: {exponential: {mean: 10}}}
        components: {a: {probability: 0.1}}
        event_trees: {x: {frequency: 1 / gap, ask: a, works: ok, fails: bad}}"""
    )
    found = sj.uncertainty(path, measures="cut_sets", samples=256)
    assert found["cut_sets[bad: x & a]"].value["mean"] == math.inf
    assert "no finite mean" in found.warnings[0]


@pytest.mark.parametrize(("factor", "warned"), [(3, 0), (10, None), (30, 1)])
def test_the_sd_of_a_long_tail_is_within_its_error_or_warned_of(write, factor, warned):
    model = sj.load(write(one_event(f"{{lognormal: {{median: 1e-9, error_factor: {factor}}}}}")))
    truth = stats.lognorm(math.log(factor) / stats.norm.ppf(0.95), scale=1e-9).std()
    found = [sj.uncertainty(model, samples=4096, seed=seed) for seed in range(30)]
    said = np.array([any("a few draws decide" in text for text in one.warnings) for one in found])
    held = np.array([holds(one["failure_probability"], "sd", truth, 1) for one in found])
    assert (held | said).mean() >= 0.9
    assert warned is None or (said == warned).all()


def test_a_long_lognormal_tail_still_has_a_mean(write):
    text = system(
        "{lam: {lognormal: {median: 1e-3, error_factor: 30}}}",
        "{a: {life: {exponential: {rate: lam}}}}",
    )
    found = sj.uncertainty(write(text), measures="mttf", samples=128)["mttf"]
    assert math.isfinite(found.value["mean"] + found.value["sd"])


def test_a_measure_by_name_gives_a_range_for_each_name(write):
    asked = {"samples": 128, "target": "steady_state_probability[out] < 0.1"}
    found = sj.uncertainty(write(STATES), **asked)
    assert holds(found["steady_state_probability[out]"], "p50", 1 / 11)
    assert holds(found["steady_state_probability[ok]"], "p50", 10 / 11)
    assert found["target_probability"].value == pytest.approx(TRUE_RATE.cdf(1 / 900), abs=0.02)


@pytest.mark.parametrize(
    ("body", "measure"),
    [
        ("kind: crossing\nfailure: [0.03, x / 10, 0.05]\nrecovery: [0, 0.9, 0.9]", "crossings_pmf"),
        (
            "kind: adequacy\nunits: [{name: u, count: 3, capacity: 50, outage_rate: x / 10}]\n"
            "load: [60, 110, 90]",
            "lole",
        ),
        ("kind: impact\nmass: 3000 * x\nspeeds: [1, 2]\nangles: [30, 90]", "force"),
        (
            "kind: operation\ncomponents: {a: {life: {exponential: {rate: x}}}}\ninitial: m\n"
            "modes: {m: {structure: a}, n: {structure: a}}\n"
            "transitions: [{from: m, to: n, rate: 1}, {from: n, to: m, rate: 2}]",
            "mttf",
        ),
    ],
)
def test_every_kind_of_model_may_be_uncertain(write, body, measure):
    path = write(f"sojourn: 1\nparameters: {{x: {{uniform: {{low: 1, high: 2}}}}}}\n{body}\n")
    found = sj.uncertainty(path, measures=measure, samples=64)
    middle = sj.solve(sj.load(path, parameters={"x": 1.5}), measures=measure)[measure].value
    assert holds(found[measure], "p50", middle)
    assert np.any(found[measure].value["sd"] > 0) and "p50" in repr(found)
    assert found.plot().figure.axes
