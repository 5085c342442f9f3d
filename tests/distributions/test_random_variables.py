import math

import numpy as np
import pytest
from scipy import stats

import sojourn as sj

pytestmark = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
TIMES = [0.5, 2.2, 4]


def made(family, **shapes):
    return stats.make_distribution(family)(**shapes)


@pytest.mark.parametrize(
    ("make", "frozen"),
    [
        (lambda: stats.Uniform(a=1, b=5), stats.uniform(1, 4)),
        (lambda: 3 * made(stats.weibull_min, c=2) + 1, stats.weibull_min(2, 1, 3)),
        (lambda: 3 * made(stats.fisk, c=4), stats.fisk(4, scale=3)),
        (lambda: stats.truncate(stats.Normal(mu=2, sigma=1), 1, 5), stats.truncnorm(-1, 3, 2)),
        (lambda: stats.truncate(stats.Normal(mu=2, sigma=1), 0), stats.truncnorm(-2, np.inf, 2)),
        (lambda: stats.exp(stats.Normal(mu=1, sigma=0.5)), stats.lognorm(0.5, scale=math.e)),
        (lambda: stats.abs(stats.Normal()), stats.halfnorm()),
        (lambda: stats.Binomial(n=9, p=0.3), stats.binom(9, 0.3)),
        (lambda: made(stats.poisson, mu=3), stats.poisson(3)),
    ],
)
def test_a_random_variable_is_its_frozen_twin(make, frozen):
    result = sj.solve(sj.System(sj.Component("u", life=make())), times=TIMES)
    np.testing.assert_allclose(result["reliability"].value, frozen.sf(TIMES), rtol=1e-11)
    assert result["mttf"].value == pytest.approx(frozen.mean(), rel=1e-9)


def test_a_mixture_with_a_narrow_part():
    parts = [stats.Uniform(a=0, b=10), stats.Uniform(a=3, b=3.001), 5 * made(stats.expon)]
    mixed = stats.Mixture(parts, weights=[0.5, 0.01, 0.49])
    mean = 2.5 + 0.030005 + 2.45
    result = sj.solve(sj.System(sj.Component("u", life=mixed)), times=[4])
    assert result["reliability"].value == pytest.approx([0.3 + 0.49 * math.exp(-0.8)], rel=1e-12)
    assert result["mttf"].value == pytest.approx(mean, rel=1e-10)
    unit = sj.Component("u", life=sj.Exponential(mean=20), repair=mixed)
    steady = sj.solve(sj.System(unit), measures=["steady_availability"])["steady_availability"]
    assert steady.value == pytest.approx(20 / (20 + mean), rel=1e-9)


def test_sojourns_own_families_are_recognised():
    def life(given):
        return sj.Component("u", life=given).life

    assert life(100 * made(stats.expon)) == sj.Exponential(mean=100)
    assert life(3 * made(stats.weibull_min, c=2)) == sj.Weibull(shape=2, scale=3)
    assert life(2 * made(stats.gamma, a=3)) == sj.Gamma(shape=3, mean=6)
    assert life(2 * stats.Normal() + 9) == life(sj.Normal(mean=9, sd=2))
    assert not isinstance(life(made(stats.weibull_min, c=1.0001)), sj.Exponential)


def test_bad_random_variables():
    for given in (stats.Normal(mu=[1, 2], sigma=1), stats.Normal(mu=1, sigma=-1)):
        with pytest.raises(sj.InputError, match="one distribution, with valid parameters"):
            sj.Component("u", life=given)
    with pytest.raises(sj.InputError, match="cannot go below 0"):
        sj.Component("u", life=stats.Uniform(a=-1, b=1))


@pytest.mark.parametrize("name", ["WeibullPH", "CoxPH", "WeibullAFT"])
def test_a_regression_model_is_refused(name):
    surpyval = pytest.importorskip("surpyval")
    random = np.random.default_rng(0)
    fitted = getattr(surpyval, name).fit(x=random.weibull(2, 30), Z=random.random((30, 1)))
    with pytest.raises(sj.InputError, match="regression model"):
        sj.Component("u", life=fitted)
