import numpy as np
import pytest
from scipy.optimize import minimize

from sojourn.fitting.lives import Lives, kaplan_meier
from sojourn.fitting.turnbull import turnbull


def test_exact_times_give_kaplan_meier_even_with_late_entry_and_a_huge_fleet():
    low = np.array([2.0, 3, 5, 5, 8, 9])
    lives = Lives.of(
        low, [2, np.inf, 5, np.inf, 8, np.inf], [1, 2, 3, 1, 2, 1e9], [0, 0, 0, 4, 6, 0]
    )
    assert turnbull(lives).failed == pytest.approx(kaplan_meier(lives).failed, rel=1e-7)


@pytest.mark.parametrize("late", [0, 1])
def test_it_is_the_peak_that_a_general_optimiser_finds(late):
    low = np.array([0, 0, 1, 2, 1, 3, 2, 4, 0, 1])
    high = np.array([1, 2, 3, 3, 2, 4, np.inf, np.inf, 3, np.inf])
    entry = late * np.array([0, 0, 0, 2, 1, 2, 1, 3, 0, 0])
    count = np.array([3, 2, 4, 5, 3, 4, 2, 6, 2, 1])
    cells = np.arange(1, 6)
    inside, seen = (cells > low[:, None]) & (cells <= high[:, None]), cells > entry[:, None]

    def loss(z):
        return -count @ np.log((inside @ np.exp(z)) / (seen @ np.exp(z)))

    mass = np.exp(minimize(loss, np.zeros(5), tol=1e-10).x)
    steps = turnbull(Lives.of(low, high, count, entry))
    assert steps.settled
    assert steps.at(cells[:4])[0] == pytest.approx(mass.cumsum()[:4] / mass.sum(), abs=1e-5)
