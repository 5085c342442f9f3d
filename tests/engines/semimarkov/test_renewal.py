"""Renewal equations on the cases that defeat a plain grid."""

import mpmath
import numpy as np
import pytest
from oracles import assert_honest
from scipy import integrate, special, stats

import sojourn as sj


def alternating(life, repair):
    moves = [sj.Transition("work", "mend", after=life), sj.Transition("mend", "work", after=repair)]
    return sj.States(up=["work"], down=["mend"], initial="work", transitions=moves)


def solved(model, name, times):
    return sj.solve(model, measures=name, times=times, method="exact")[name]


def inverted(transform, times):
    with mpmath.workdps(40):
        return [float(mpmath.invertlaplace(transform, t, method="talbot")) for t in times]


@pytest.mark.parametrize(
    ("life", "repair"),
    [((0.3, 100), (0.5, 4)), ((2.5, 400), (0.6, 1e-2)), ((0.7, 1e9), (3.3, 1))],
    ids=["infinite densities", "short repairs", "rare failures"],
)
def test_gamma_times_match_the_laplace_transform(life, repair):
    model = alternating(*(sj.Gamma(shape=a, scale=b) for a, b in (life, repair)))
    times = [0.003, 1, 37, 1000, 5000]

    def transforms(s):
        return ((1 + scale * s) ** -mpmath.mpf(shape) for shape, scale in (life, repair))

    def down(s):
        f, g = transforms(s)
        return f * (1 - g) / (s * (1 - f * g))

    def failures(s):
        f, g = transforms(s)
        return f / (s * (1 - f * g))

    assert_honest(solved(model, "unavailability", times), inverted(down, times), 1e-6)
    assert_honest(solved(model, "expected_failures", times), inverted(failures, times), 1e-6)
    mean = np.divide(inverted(lambda s: down(s) / s, times), times)
    assert_honest(solved(model, "mean_unavailability", times), mean, 1e-6)


def test_two_grids_that_cross_at_a_time_do_not_hide_its_error():
    model, times = alternating(sj.Gamma(shape=3, scale=1), sj.Gamma(shape=2, scale=1)), [4.42, 8]
    truth = special.gammainc(5 * np.arange(40)[:, None] + 3, times).sum(axis=0)
    found = solved(model, "expected_failures", times)
    assert (np.abs(found.value - truth) <= found.error).all()
    assert (found.error < 1e-6 * truth).all()


@pytest.mark.parametrize("repair", [8, np.pi, 0.01])
def test_a_fixed_repair_is_exact_at_its_kinks(repair):
    rate = 0.01
    times = np.array([repair / 2, repair, 1.001 * repair, 2 * repair, 2.5 * repair, 100, 1000])
    k = np.arange(200)[:, None]
    left = np.maximum(times - k * repair, 0)
    # The (k + 1)th failure has come, and its repair is not over.
    truth = special.gammainc(k + 1, rate * left) - special.gammainc(
        k + 1, rate * np.maximum(left - repair, 0)
    )
    found = solved(
        alternating(sj.Exponential(rate=rate), sj.Fixed(repair)), "unavailability", times
    )
    np.testing.assert_allclose(found.value, truth.sum(axis=0), rtol=1e-7)
    assert (np.abs(found.value - truth.sum(axis=0)) <= 2 * found.error + 1e-14).all()


def test_fixed_times_alone_give_steps():
    model = alternating(sj.Fixed(0.1), sj.Fixed(0.2))
    times = [0, 0.0999, 0.1, 0.2999, 0.3, 3000.1, 3000.3]
    assert_honest(solved(model, "unavailability", times), [0, 0, 1, 1, 0, 1, 0], atol=1e-12)
    assert_honest(solved(model, "expected_failures", times), [0, 0, 1, 1, 1, 10001, 10001])


def test_a_nearly_periodic_cycle_is_not_smoothed_into_its_mean():
    model = alternating(sj.Normal(mean=6, sd=0.09), sj.Normal(mean=2, sd=0.12))
    times = np.array([803.0, 807.0])
    k = np.arange(80, 120)[:, None]
    began = stats.norm.cdf(times, 8 * k + 6, np.sqrt(0.0225 * k + 0.0081))
    truth = (began - stats.norm.cdf(times, 8 * k + 8, np.sqrt(0.0225 * (k + 1)))).sum(axis=0)
    assert truth[1] > 3 * truth[0]
    assert_honest(solved(model, "unavailability", times), truth, 1e-6)


def test_a_heavy_lognormal_tail():
    """With an exponential life, the transform of the repair is all that is needed."""
    rate, sigma, times = 0.01, 2.5, [30.0, 3000.0, 1e6]
    model = alternating(sj.Exponential(rate=rate), sj.Lognormal(mu=0, sigma=sigma))
    z = np.linspace(-12, 12, 4001)

    def down(s):
        # The path of integration is turned so that the integrand does not oscillate.
        turn = np.angle(s)
        weight = np.exp(-((z - 1j * turn / sigma) ** 2) / 2) / np.sqrt(2 * np.pi)
        short = integrate.trapezoid(-np.expm1(-abs(s) * np.exp(sigma * z)) * weight, z)
        return rate * short / (s * (s + rate * short))

    def talbot(t, count=24):
        angle = np.arange(1, count) * np.pi / count
        radius, cot = 2 * count / (5 * t), 1 / np.tan(angle)
        points = radius * angle * (cot + 1j)
        slopes = 1 + 1j * (angle + (angle * cot - 1) * cot)
        terms = np.exp(t * points) * np.array([down(s) for s in points]) * slopes
        return radius / count * (np.exp(radius * t) * down(radius).real / 2 + terms.real.sum())

    np.testing.assert_allclose(
        solved(model, "unavailability", times).value, list(map(talbot, times)), rtol=1e-6
    )


def test_observed_times_are_followed_one_by_one():
    lives, repairs = [3, 5, 5, 11], [1, 2.5]

    def down(left):
        cases = [(life, life + repair) for life in lives for repair in repairs]
        return np.mean([0 if left < a else 1 if left < b else down(left - b) for a, b in cases])

    times = [3, 5.5, 12, 20.25]
    found = solved(alternating(sj.Empirical(lives), sj.Empirical(repairs)), "unavailability", times)
    assert_honest(found, list(map(down, times)))


def test_too_many_observed_times_show_in_the_error():
    rng = np.random.default_rng(1)
    lives, repairs = rng.gamma(2, 50, 300), rng.gamma(2, 5, 300)
    found = solved(
        alternating(sj.Empirical(lives), sj.Empirical(repairs)), "unavailability", [3000]
    )
    assert (
        abs(found.value[0] - repairs.mean() / (lives.mean() + repairs.mean()))
        <= found.error[0]
        < 0.02
    )


def test_a_first_passage_of_a_billion_cycles():
    moves = [
        sj.Transition("ready", "exposed", rate=1e-3),
        sj.Transition("exposed", "ready", after=sj.Fixed(1)),
        sj.Transition("exposed", "lost", rate=1e-9),
    ]
    model = sj.States(up=["ready", "exposed"], down=["lost"], initial="ready", transitions=moves)
    chance = -np.expm1(-1e-9)
    mean = (1e3 + chance / 1e-9) / chance
    result = sj.solve(model, measures=["mttf", "reliability", "b10_life"], times=[mean, 30 * mean])
    assert_honest(result["mttf"], mean)
    assert_honest(result["reliability"], np.exp([-1, -30]), 1e-6)
    assert_honest(result["b10_life"], -mean * np.log(0.9), 1e-6)


@pytest.mark.parametrize("lost", [1e-9, 1e-18])
def test_a_rare_failure_goes_on_growing_while_survival_looks_settled(lost):
    retired, times = 1e-4, [1e3, 1e5, 1e9]
    moves = [
        sj.Transition("ready", "exposed", rate=1),
        sj.Transition("exposed", "ready", after=sj.Gamma(shape=2.5, scale=0.4)),
        sj.Transition("exposed", "lost", rate=lost),
        sj.Transition("exposed", "retired", rate=retired),
    ]
    up = ["ready", "exposed", "retired"]
    model = sj.States(up=up, down=["lost"], initial="ready", transitions=moves)

    def failed(s):
        leaving = s + lost + retired
        returns = (1 + 0.4 * leaving) ** -2.5
        return lost * (1 - returns) / (leaving * s * (1 + s - returns))

    assert_honest(solved(model, "unreliability", times), inverted(failed, times), 1e-6)


@pytest.mark.parametrize(("count", "rate"), [(18, 1e-5), (30, 1e-5)])
def test_deep_redundancy_with_one_crew_matches_takacs(count, rate, monkeypatch):
    """The machine interference problem, with a fixed repair of 1, from its binomial moments."""
    with mpmath.workdps(400):
        pace, units, products = mpmath.mpf(rate), range(count), [1]
        for j in range(1, count):
            products.append(products[-1] / mpmath.expm1(j * pace))
        terms = [mpmath.binomial(count - 1, j) / products[j] for j in units]
        moments = [products[r] * sum(terms[r:]) / sum(terms) for r in units]
        others_up = [
            sum((-1) ** (r - k) * mpmath.binomial(r, k) * moments[r] for r in units[k:])
            for k in units
        ]
        repairs = 1 - 1 / (1 + count * pace * sum(terms))
        truth = float(1 - sum(repairs * others_up[k] / ((k + 1) * pace) for k in units))
    unit = sj.Component("unit", count=count, life=sj.Exponential(rate=rate), repair=sj.Fixed(1))
    found = solved(sj.System(sj.parallel(unit), crews=1), "steady_unavailability", None)
    assert_honest(found, truth)
    monkeypatch.setattr("sojourn.engines.semimarkov.subordinated._CHEAP_STEPS", 0)
    cut_short = sj.solve(sj.System(sj.parallel(unit), crews=1), measures="steady_unavailability")
    found = cut_short["steady_unavailability"]
    assert abs(found.value - truth) <= found.error < 1e-40


def test_stages_of_any_fixed_lengths_are_exact_with_their_exits():
    stages, rates = [np.pi, 1e-5, np.sqrt(2)], [1e-20, 3e-15, 2e-19]
    moves = [sj.Transition(f"s{i}", f"s{(i + 1) % 3}", after=sj.Fixed(stages[i])) for i in range(3)]
    moves += [sj.Transition(f"s{i}", "lost", rate=rates[i]) for i in range(3)]
    model = sj.States(up=["s0", "s1", "s2"], down=["lost"], initial="s0", transitions=moves)
    times = [np.pi, np.pi + 1e-5, 100 * sum(stages)]
    exposure = np.cumsum(np.multiply(stages, rates)) * [1, 1, 100]
    assert_honest(solved(model, "unreliability", times), exposure, 1e-10)


def test_a_very_singular_density_loses_no_probability():
    model = alternating(sj.Gamma(shape=0.05, scale=10), sj.Fixed(0.7))
    assert_honest(solved(model, "unavailability", [2400.12]), [0.7 / 1.2], 1e-6)
    with pytest.raises(sj.MethodError, match="too sharp"):
        solved(alternating(sj.Gamma(shape=0.005, scale=10), sj.Fixed(0.7)), "availability", [9])
