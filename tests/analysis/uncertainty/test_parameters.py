"""How uncertain parameters are written, and what is refused."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats
from uncertain_models import (
    LEVELS,
    PRODUCT,
    PUMP,
    RATE,
    SIGMA,
    TRUE_RATE,
    holds,
    one_event,
    system,
)

import sojourn as sj


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (RATE, TRUE_RATE),
        ("{lognormal: {mean: 1e-3, error_factor: 3}}", stats.lognorm(SIGMA, scale=8.0007e-4)),
        ("{beta: {a: 2, b: 400}}", stats.beta(2, 400)),
        ("{observed: {failures: 1, demands: 300}}", stats.beta(1.5, 299.5)),
        ("{gamma: {shape: 3, mean: 0.03}}", stats.gamma(3, scale=0.01)),
        ("{normal: {mean: 0.5, sd: 0.01}}", stats.norm(0.5, 0.01)),
        ("{uniform: {low: 10%, high: 30%}}", stats.uniform(0.1, 0.2)),
        ("{triangular: {low: 0, mode: 0.1, high: 0.4}}", stats.triang(0.25, scale=0.4)),
        ("{weibull: {shape: 2, scale: 0.01}}", stats.weibull_min(2, scale=0.01)),
    ],
)
def test_a_parameter_has_its_distribution_and_is_solved_at_its_mean(write, law, truth):
    path = write(one_event(law))
    solved = sj.solve(path)
    assert solved["failure_probability"].value == pytest.approx(truth.mean(), rel=1e-4)
    assert any("q is taken at its mean" in note for note in solved.notes)
    found = sj.uncertainty(path)["failure_probability"]
    for key, value in {"mean": truth.mean(), "sd": truth.std()}.items():
        assert holds(found, key, value, 1.5) and found.error[key] < 0.05 * value
    for key, level in LEVELS.items():
        assert holds(found, key, truth.ppf(level), 1.5)
        assert found.error[key] <= 0.0101 * found.value[key]


def test_one_parameter_is_one_draw_wherever_it_is_used(write):
    text = system(
        "{q: {beta: {a: 2, b: 400}}, half: q / 2}",
        "{a: {probability: q}, b: {probability: 2 * half}}",
        "fault_tree: {all: [a, b]}",
    )
    found = sj.uncertainty(write(text))["failure_probability"]
    assert holds(found, "mean", stats.beta(2, 400).moment(2))


def test_a_distribution_may_depend_on_another_uncertain_parameter(write):
    text = system(
        "{q: {lognormal: {median: m, sigma: 0.3}}, m: {lognormal: {median: 1e-3, sigma: 0.4}}}",
        "{a: {probability: q}}",
    )
    found = sj.uncertainty(write(text))
    assert holds(found["failure_probability"], "p95", stats.lognorm(0.5, scale=1e-3).ppf(0.95))
    shares = found["failure_probability_variance_share"]
    assert holds(shares, "m", math.expm1(0.16) / math.expm1(0.25))
    assert holds(shares, "q", 1.0)


def test_observed_failures_carry_units_and_give_bands_on_a_curve(write):
    text = system(
        "{lam: {observed: {failures: 2, in: 12 years}}}",
        "{a: {life: {exponential: {rate: lam}}}}",
        "structure: a\ntime_unit: day\ntimes: [0, 1 year, 5 years]",
    )
    found = sj.uncertainty(write(text), measures="unreliability", target="unreliability <= 0.5")
    rate, years = stats.gamma(2.5, scale=1 / 12), np.array([0, 1, 5])
    assert holds(found["unreliability"], "mean", 1 - (1 + years / 12) ** -2.5)
    assert holds(found["unreliability"], "p95", -np.expm1(-rate.ppf(0.95) * years))
    chance = found["target_probability"]
    assert abs(chance.value - rate.cdf(math.log(2) / 5)) <= 2 * chance.error


def test_impossible_draws_name_their_parameter_and_say_how_often(write):
    with pytest.raises(sj.InputError, match=r"model.yaml:3: 'x' makes .* draws \(12\.\d%\)"):
        sj.uncertainty(write(PRODUCT.replace("1e-3", "0.5")))
    (warning,) = sj.uncertainty(write(PRODUCT.replace("2e-3", "0.45"))).warnings
    assert "'y' makes the model impossible" in warning
    share = float(warning.split("(")[1].split("%")[0]) / 100
    assert share == pytest.approx(stats.lognorm(0.3, scale=0.45).sf(1), rel=0.1)


def test_two_parameters_can_be_at_fault_together(write):
    law = "{uniform: {low: 0, high: 0.6}}"
    text = system(
        f"{{x: {law}, idle: {law}, y: {law}}}",
        "{a: {probability: x + y}, b: {probability: idle}}",
        "structure: {series: [a, b]}",
    )
    with pytest.raises(sj.InputError, match="'x' with 'y' makes the model impossible"):
        sj.uncertainty(write(text))


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("{lognormal: {median: 0.1, error_factor: 0.5}}", "error_factor must be above 1"),
        ("{lognormal: {median: 0.1, error_factor: 3, sigma: 1}}", "exactly one of"),
        ("{betta: {a: 1, b: 2}}", "did you mean 'beta'"),
        ("{beta: {a: 1 h, b: 2}}", "a should be a pure number"),
        ("{beta: {a: 1, b: 2}, best: 3}", "best is 3"),
        ("{observed: {failures: 1.5, in: 3}}", "whole number"),
        ("{observed: {failures: 1}}", "one of in"),
        ("{observed: {failures: 3, demands: 2}}", "more failures than demands"),
        ("{uniform: {low: 1/year, high: 3 h}}", "does not suit the unit"),
        ("{lognormal: {mu: 0, sigma: 50}}", "no finite mean"),
        ("{normal: {mean: q, sd: 1}}", "in a circle"),
    ],
)
def test_a_wrong_distribution_is_refused_at_its_line(write, law, message):
    with pytest.raises(sj.InputError, match=f"model.yaml:3: .*{message}"):
        sj.load(write(one_event(law)))


def test_an_observed_rate_is_not_taken_for_a_time_or_a_probability(write):
    with pytest.raises(sj.InputError, match="probability should be a pure number"):
        sj.load(write(one_event("{observed: {failures: 1, in: 500}}")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samples": 10}, "from 64 up"),
        ({"samples": 10**9}, "the limit is"),
        ({"samples": 64, "tolerance": 0.1}, "not both"),
        ({"parameters": {"lam": 1e-3}}, "no parameter that the model uses is uncertain"),
        ({"measures": "availability", "times": range(10**5), "samples": 4096}, "too many"),
    ],
)
def test_wrong_arguments_are_refused(write, arguments, message):
    with pytest.raises(sj.InputError, match=message):
        sj.uncertainty(write(PUMP.replace("fixed: 24", "exponential: {mean: 9}")), **arguments)


def test_a_changed_copy_of_a_model_does_not_keep_the_draws_of_the_original(write):
    with pytest.raises(sj.InputError, match="no parameter"):
        sj.uncertainty(dataclasses.replace(sj.load(write(PUMP)), crews=1))


def test_python_gives_distributions_to_a_function_or_a_file(write):
    def pump(lam, mend):
        life = sj.Exponential(rate=lam)
        return sj.System(sj.Component("a", life=life, repair=sj.Fixed(mend)))

    given = {"lam": stats.gamma(4, scale=1e-3)}
    top = 24 * given["lam"].ppf(0.95)
    for found in (
        sj.uncertainty(pump, parameters=given | {"mend": 24}, samples=64),
        sj.uncertainty(write(PUMP), parameters=given),
    ):
        assert holds(found["steady_unavailability"], "p95", top / (1 + top))
