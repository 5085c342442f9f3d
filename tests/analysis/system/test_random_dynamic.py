"""Random dynamic trees: the generated chains and the simulator, beside the manual's rules."""

import os

import numpy as np
import pytest
from dynamic_trees import Literal, random_tree
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply

import sojourn as sj

SEEDS = int(os.environ.get("SOJOURN_TEST_SEEDS", 16))
TIME = 1.3


def truth(tree):
    if (chain := Literal(tree).chain()) is None:
        return None
    initial, generator, down = chain
    failing = generator[:, down].sum(axis=1) * ~down
    wide = np.block([[generator, failing[:, None]], [np.zeros((1, len(down) + 1))]])
    now = expm_multiply(csr_array(wide.T) * TIME, np.r_[initial, 0])
    first = expm_multiply(csr_array(generator.T * ~down) * TIME, initial)
    return {
        "unavailability": now[:-1][down].sum(),
        "unreliability": first[down].sum(),
        "expected_failures": now[-1],
    }


@pytest.mark.parametrize("repaired", [False, True])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_both_engines_follow_the_rules(seed, repaired):
    tree = random_tree(seed, repaired)
    system, known = tree.system(), truth(tree)
    names = ["unavailability", "unreliability", "expected_failures"]
    exact = {}
    for name in names:
        try:
            exact[name] = sj.solve(system, measures=name, times=[TIME], method="exact")[name].value[
                0
            ]
        except sj.MethodError as refusal:
            assert any(word in str(refusal.details) for word in ("not or xor", "states"))
    for name in exact if known else ():
        assert exact[name] == pytest.approx(known[name], rel=1e-8, abs=1e-12), name
    runs = sj.solve(system, measures=names, times=[TIME], method="simulation", runs=6000, seed=1)
    for name, value in (known or exact).items():
        assert abs(runs[name].value[0] - value) <= 2.3 * runs[name].error[0] + 1e-12, name
