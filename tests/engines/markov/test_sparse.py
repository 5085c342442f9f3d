"""NumPy, SciPy and the kernels each do what dense arithmetic does."""

import numpy as np
import pytest

from sojourn.engines.markov import sparse
from sojourn.engines.markov.sparse import Sparse


@pytest.fixture(params=["numpy", "scipy", "kernels"])
def made(request, monkeypatch):
    monkeypatch.setattr(sparse, "_FEW", 10**6 if request.param == "numpy" else -1)

    def make(seed, height, width):
        luck = np.random.default_rng(seed)
        row = np.sort(luck.integers(height, size=luck.integers(2 * height)))
        column, value = luck.integers(width, size=len(row)).astype(np.int32), luck.random(len(row))
        dense = np.zeros((height, width))
        np.add.at(dense, (row, column), value)
        start = np.searchsorted(row, np.arange(height + 1))
        return Sparse(start, column, value, width, request.param == "kernels"), dense, luck

    return make


def test_products_with_empty_rows_and_repeated_entries(made):
    for seed in range(30):
        matrix, dense, luck = made(seed, 12, 7)
        right, left = luck.random(7), luck.random(12)
        assert matrix.times(right) == pytest.approx(dense @ right, rel=1e-14)
        assert matrix.transposed().times(left) == pytest.approx(left @ dense, rel=1e-14)


def test_what_is_reached_from_none_one_or_several(made):
    for seed in range(40):
        matrix, dense, luck = made(seed, 15, 15)
        first = luck.permutation(15) < seed % 4
        paths = np.linalg.matrix_power((dense > 0) | np.eye(15, dtype=bool), 15)
        assert (matrix.reachable(first) == paths[first].any(axis=0)).all()
