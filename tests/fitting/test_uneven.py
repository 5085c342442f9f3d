import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sojourn as sj

DAYS = np.array([0, 728, 1463, 2191, 2198, 2926, 3654])
WALL = np.array([12.7, 12.3, 11.9, 11.5, 11.54, 11.1, 10.7])


@pytest.mark.parametrize("estimator", ["least-squares", "chance", "trajectory"])
def test_a_second_reading_a_week_later_does_not_thicken_a_wall(estimator):
    slope = sj.trend(DAYS, WALL, terms="1", estimator=estimator)["coefficients"].value["1"]
    assert slope == pytest.approx(np.polyfit(DAYS, WALL, 1)[0], rel=0.03)


@given(st.integers(0, 1000))
def test_a_drift_has_the_estimate_and_interval_of_a_wiener_process(seed):
    random = np.random.default_rng(seed)
    steps = 10 ** random.uniform(-2, 1, 8)
    rises = 0.5 * steps + np.sqrt(steps) * random.normal(size=8)
    t, x = np.r_[0, steps.cumsum()], np.r_[0, rises.cumsum()]
    result = sj.trend(t, x, terms="1", at=t[-1] + 3)
    drift = x[-1] / t[-1]
    variance = np.sum((rises - drift * steps) ** 2 / steps) / 7
    assert result["coefficients"].value["1"] == pytest.approx(drift)
    half = stats.t.ppf(0.975, 7) * np.sqrt(variance * (3 + 9 / t[-1]))
    assert result["forecast"].error == pytest.approx([half], rel=1e-5)


def test_several_terms_are_weighted_least_squares():
    steps = np.diff(DAYS)
    expected = np.polyfit(WALL[1:], np.diff(WALL) / steps, 1, w=np.sqrt(steps))
    found = sj.trend(DAYS, WALL, terms="x,1")["coefficients"].value
    assert list(found.values()) == pytest.approx(expected)


@pytest.mark.parametrize("estimator", ["least-squares", "trajectory"])
def test_a_rate_counts_by_the_time_that_it_held(estimator):
    result = sj.trend(
        [0, 10, 11, 20], [2, 2, 30, 2], terms="1", level="derivative", estimator=estimator
    )
    assert result["coefficients"].value["1"] == pytest.approx((19 * 2 + 30) / 20)
