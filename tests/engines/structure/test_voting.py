import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from structures import gate, logic_of

from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.structure import Structure


def voting(classes, k):
    return Structure(logic_of(len(classes), gate(Op.AT_LEAST, range(len(classes)), k)), classes)


def up_counts(up, down):
    """By the number up, from the plain product of polynomials."""
    counts = np.ones(1)
    for p, q in zip(up, down, strict=True):
        counts = np.convolve(counts, [q, p])
    return counts


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("sizes", "k"),
    [
        ([1] * 100, 50),
        ([1] * 137, 3),
        ([1] * 137, 130),
        ([1] * 211, 170),
        ([300], 120),
        ([200, 1], 199),
        ([150, 140], 145),
        ([150, 140, 130, 3, 1, 1], 250),
        ([150, 140, 130, 3, 1, 1], 4),
    ],
)
def test_matches_the_product_of_polynomials(sizes, k, compiled, use_loops):
    use_loops(compiled)
    rng = np.random.default_rng(k)
    classes = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    small = rng.uniform(0.1, 1, (len(sizes), 3)) * [0.9, 0.2, 0.2]
    up, down = (np.where([flip, flip, not flip], small, 1 - small) for flip in (False, True))
    structure = voting(classes, k)
    probability = np.array(structure.probability(up, down))
    found = structure.conditional(up, down)
    for column in range(3):
        p, q = up[classes, column], down[classes, column]
        counts = up_counts(p, q)
        exact = counts[k:].sum(), counts[:k].sum()
        assert_allclose(probability[:, column], exact, rtol=structure.rounding, atol=1e-300)
        for variable in np.unique(classes, return_index=True)[1][[0, len(sizes) // 2, -1]]:
            others = up_counts(np.delete(p, variable), np.delete(q, variable))
            given = found.birnbaum, found.down_if_down, found.down_if_up
            exact = others[k - 1], others[:k].sum(), others[: k - 1].sum()
            assert_allclose([x[variable, column] for x in given], exact, rtol=1e-11, atol=1e-300)
    total = (found.birnbaum * small[classes]).sum(axis=0)
    assert_allclose(structure.weighted_birnbaum(up, down, small)[0], total, rtol=1e-11, atol=1e-300)


def test_a_hundred_thousand_equal_parts_keep_their_far_tail():
    n, k, q = 100_000, 50_000, 0.46875
    structure = voting(np.zeros(n, dtype=int), k)
    with mpmath.workdps(30):
        term = (
            mpmath.binomial(n, k - 1) * mpmath.mpf(1 - q) ** (k - 1) * mpmath.mpf(q) ** (n - k + 1)
        )
        critical, exact = term * (n - k + 1) / q, 0
        for working in range(k - 1, k - 400, -1):
            exact += term
            term *= working * q / ((n - working + 1) * (1 - q))
    up, down = np.array([[1 - q, 1, 0]]), np.array([[q, 0, 1]])
    assert 0 < exact < 1e-80
    assert_allclose(structure.probability(up, down)[1], [float(exact), 0, 1], structure.rounding)
    value, error = structure.weighted_birnbaum(up, down, np.ones((1, 3)))
    assert (abs(value - [float(critical), 0, 0]) <= error).all()
    assert error[0] < 1e-9 * value[0]


def test_cut_sets_are_counted_and_ranked_without_listing():
    structure = voting(np.arange(200), 101)
    assert structure.cut_set_count() == math.comb(200, 100)
    first, second = structure.likeliest_cut_sets(np.linspace(0.9, 0.1, 200), 2)
    assert (first[0], second[0]) == (tuple(range(100)), (*range(99), 100))
