import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn.distributions import as_time
from sojourn.engines.simulation.rates import integrate_rate
from sojourn.engines.simulation.tables import tabulate
from sojourn.files.expressions import TIME, evaluate
from sojourn.files.programs import TimeFunction

STRESS, STRENGTH = sj.Normal(mean=400, sd=60), sj.Normal(mean=600, sd=40)
SMOOTH = [
    sj.Weibull(shape=0.3, scale=5),
    sj.Weibull(shape=40, scale=1e9),
    sj.Gamma(shape=0.2, scale=3),
    sj.Lognormal(mu=-3, sigma=2.5),
    sj.Normal(mean=1000, sd=1),
    sj.Normal(mean=1, sd=2),
    sj.Uniform(low=3, high=4),
    sj.Triangular(low=0, mode=1, high=7),
    stats.lomax(1.5),
    stats.weibull_min(2, loc=5),
    stats.beta(0.5, 0.5),
]


def read(table, x):
    piece = table[table["x"].searchsorted(x, side="right") - 1]
    z = (x - piece["x"]) * piece["stretch"]
    return piece["y"] + z * (piece["c1"] + z * (piece["c2"] + z * piece["c3"]))


@pytest.mark.parametrize("share", [1.0, 0.1])
@pytest.mark.parametrize("given", SMOOTH, ids=range(len(SMOOTH)))
def test_a_table_gives_the_quantiles(given, share):
    life, hazards = as_time("life", given), np.geomspace(1e-4, 12, 3001)
    times = read(tabulate(life, share), share * hazards)
    assert times == pytest.approx(life.isf(np.exp(-hazards)), rel=3e-5)
    middle = hazards < 3
    assert times[middle] == pytest.approx(life.isf(np.exp(-hazards[middle])), rel=2e-7)


def test_the_early_tail_keeps_its_relative_accuracy():
    life, hazards = sj.Weibull(shape=2.5, scale=10), np.geomspace(1e-25, 1e-4, 999)
    assert read(tabulate(life, 1.0), hazards) == pytest.approx(10 * hazards**0.4, rel=2e-5, abs=0)


@pytest.mark.parametrize(
    "given",
    [
        sj.Lognormal(mu=9, sigma=0.5),
        sj.Gamma(shape=50, scale=1),
        sj.Weibull(shape=30, scale=10),
        sj.Normal(mean=1000, sd=1),
        stats.invgauss(0.5),
    ],
)
def test_the_chance_of_a_very_early_end_is_right(given):
    life, hazards = as_time("life", given), np.geomspace(1e-250, 1e-3, 999)
    found = life.cumulative_hazard(read(tabulate(life, 1.0), hazards))
    assert found == pytest.approx(hazards, rel=3e-5, abs=0)


def test_an_early_tail_that_is_only_rounding_keeps_the_table_small():
    assert len(tabulate(as_time("life", stats.foldnorm(3)), 1.0)) < 1000


def test_a_life_under_shocks_is_tabulated_from_its_hazard_alone():
    life = sj.Shocks(rate=0.5, stress=STRESS, strength=STRENGTH)
    hazards = np.geomspace(1e-3, 10, 30)
    assert life.cumulative_hazard(read(tabulate(life, 1.0), hazards)) == pytest.approx(hazards)


def test_atoms_are_exact():
    hazards = -np.log([0.9, 0.76, 0.74, 0.26, 0.24, 1e-9])
    assert read(tabulate(sj.Empirical([0, 2, 2, 7]), 1.0), hazards).tolist() == [0, 0, 2, 2, 7, 7]


def test_a_gap_in_a_distribution_is_never_drawn():
    life = as_time("life", stats.rv_histogram(([1, 0, 1], [0, 1, 2, 3]))())
    times = read(tabulate(life, 1.0), np.log(2) + np.array([-1e-6, 1e-6]))
    assert times == pytest.approx([1, 2], abs=1e-5)


def expression(text):
    return TimeFunction(text, evaluate(text, "hour", lambda name: TIME).value)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        (lambda t: 0.5 / t**0.5, np.sqrt),
        (lambda t: 1 + np.sin(t), lambda t: t + 1 - np.cos(t)),
        (lambda t: 2.0 if t < 40 else 0.0, lambda t: 2 * np.minimum(t, 40)),
        (expression("step(t - 5) * step(5.001 - t)"), lambda t: np.clip(t - 5, 0, 0.001)),
    ],
)
def test_a_varying_rate_is_integrated(rate, integral):
    times = np.linspace(0.1, 99, 500)
    assert read(integrate_rate(rate, 100).table, times) == pytest.approx(integral(times), rel=1e-7)


@pytest.mark.parametrize("rate", [lambda t: 1 - t / 30, lambda t: np.sqrt(30 - t)])
def test_a_table_ends_where_its_rate_goes_wrong(rate):
    found = integrate_rate(rate, 100)
    assert found.end == pytest.approx(30)
    assert not found.fault >= 0
