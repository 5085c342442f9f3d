import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from structures import Truth, gate, grid, logic_of

from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.structure import Structure


@pytest.mark.parametrize("directed", [False, True])
def test_random_networks_match_a_search_of_every_state(directed):
    rng = np.random.default_rng(3)
    for _ in range(40):
        ends = rng.integers(rng.integers(4, 9), size=(12, 2))
        logic = logic_of(12, gate(Op.NETWORK, range(12), ends=ends, directed=directed))
        truth = Truth(logic)
        up = truth.states.astype(float)
        assert (Structure(logic, np.arange(12)).probability(up, 1 - up)[0] == truth.works).all()


@pytest.mark.parametrize(("size", "directed"), [(6, False), (8, False), (9, True)])
def test_a_grid_at_both_extremes_counts_its_shortest_paths_and_smallest_cuts(size, directed):
    logic = grid(size, directed)
    structure = Structure(logic, np.zeros(logic.variables, dtype=int))
    up, down = structure.probability(np.array([[1e-15, 1]]), np.array([[1, 1e-100]]))
    steps = 2 * size - 2
    assert_allclose(up[0], math.comb(steps, size - 1) * 1e-15**steps, rtol=1e-12)
    assert_allclose(down[1], 2e-200, rtol=1e-12)


def test_the_order_in_which_links_are_listed_costs_nothing():
    routes = 300
    ends = [(end, 2 + route) for end in (0, 1) for route in range(routes)]
    logic = logic_of(2 * routes, gate(Op.NETWORK, range(2 * routes), ends=np.array(ends)))
    structure = Structure(logic, np.zeros(2 * routes, dtype=int))
    half = np.array([[0.5]])
    assert_allclose(structure.probability(half, half)[1], 0.75**routes, rtol=1e-12)
    assert structure.nodes == 2 * routes
