"""Large structures that must fall apart into cheap pieces."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from structures import gate, logic_of

from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.structure import Structure


def test_gates_nest_deeper_than_any_stack():
    n, q = 5000, 0.3
    gates = [gate(Op.ALL if i % 2 else Op.ANY, [n + i, i]) for i in range(n)]
    structure = Structure(logic_of(n + 1, *gates), np.zeros(n + 1, dtype=int))
    exact = q
    for i in range(n):
        exact = exact + (1 - exact) * q if i % 2 else exact * q
    assert_allclose(structure.probability(np.array([[1 - q]]), np.array([[q]]))[1], exact, 1e-12)
    assert structure.cut_set_count() == n // 2 + 1
    assert structure.nodes <= n


def test_equal_modules_are_solved_once():
    n = 2000
    pairs = [gate(Op.ANY, [2 * i, 2 * i + 1]) for i in range(n)]
    logic = logic_of(2 * n, *pairs, gate(Op.ALL, range(2 * n, 3 * n)))
    structure = Structure(logic, np.arange(2 * n) % 2)
    down = np.array([[1e-100], [1e-90]])
    assert_allclose(structure.probability(1 - down, down)[1], n * 1e-190, rtol=1e-14)
    assert (structure.nodes, structure._plan.slots) == (0, 4)


def test_a_cause_common_to_every_input_needs_no_diagram():
    n = 500
    units = [gate(Op.ALL, [i, n]) for i in range(n)]
    logic = logic_of(n + 1, *units, gate(Op.AT_LEAST, range(n + 1, 2 * n + 1), 250))
    structure = Structure(logic, np.arange(n + 1))
    assert structure.nodes == 0
    assert structure.single_points().tolist() == [n]


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("circular", [False, True])
def test_long_runs_match_their_transfer_matrices(circular, compiled, use_loops):
    use_loops(compiled)
    n, k = 600, 4
    down = np.random.default_rng(1).uniform(0, 0.4, (n, 1))
    product = np.eye(k)
    for q in down[:, 0]:
        step = q * np.eye(k, k, 1)
        step[:, 0] = 1 - q
        product = product @ step
    exact = np.trace(product) if circular else product[0].sum()
    fails, works = (
        Structure(logic_of(n, gate(op, range(n), k, circular=circular)), np.arange(n))
        for op in (Op.RUN_FAILS, Op.RUN_WORKS)
    )
    assert_allclose(fails.probability(1 - down, down)[0], exact, rtol=1e-12)
    assert_allclose(works.probability(down, 1 - down)[1], exact, rtol=1e-12)
    assert fails.cut_set_count() == (n if circular else n - k + 1)
    found = fails.conditional(1 - down, down)
    assert_allclose(found.down_if_down * down + found.down_if_up * (1 - down), 1 - exact, 1e-12)
    slope = fails.weighted_birnbaum(1 - down, down, down)[0]
    assert_allclose(slope, (found.birnbaum * down).sum(), rtol=1e-11)
