import numpy as np
import pytest
from scipy.special import ndtri

from sojourn import limits
from sojourn.numerics import sobol
from sojourn.numerics.probit import probit


def test_the_direction_numbers_are_those_of_scipy(monkeypatch):
    read = sobol.directions(300)
    monkeypatch.setattr(sobol, "_table", lambda: None)
    assert (read == sobol.directions(300)).all()


def test_scrambled_points_stay_balanced_and_differ_between_sets():
    points = sobol.Sobol(5, 16, seed=1).points(0, 256)
    assert (np.arange(256) == np.sort((256 * points).astype(int), axis=0).T).all()
    squares = (16 * points[..., :2]).astype(int) @ [16, 1]
    assert (np.arange(256) == np.sort(squares, axis=0).T).all()
    assert len(np.unique(points)) == points.size
    assert limits.SAMPLES <= 16 * 2**sobol.MOST_DIGITS


@pytest.mark.parametrize("seed", range(3))
def test_the_first_points_of_all_sets_are_a_latin_hypercube(seed):
    points = sobol.Sobol(40, 16, seed).points(0, 4).reshape(64, 40)
    assert (np.arange(64) == np.sort((64 * points).astype(int), axis=0).T).all()


def test_normal_quantiles_agree_with_scipy():
    p = np.r_[np.geomspace(1e-300, 0.4, 20_000), 1 - np.geomspace(1e-15, 0.49, 20_000)]
    assert probit(p) == pytest.approx(ndtri(p), rel=1e-14)
