import itertools
import math
import random
from collections import Counter

import pytest

import sojourn as sj


@pytest.fixture(scope="module")
def tree():
    """A system, and its minimal cut sets from every state."""
    rng = random.Random(1)
    parts = [sj.Component(f"c{i}", probability=rng.uniform(0.01, 0.6)) for i in range(13)]
    groups = [(rng.sample(parts, size), k) for size, k in ((10, 5), (8, 4), (5, 3), (2, 2))]

    def fails(down):
        return any(len(down.intersection(group)) >= k for group, k in groups)

    states = (frozenset(c) for n in range(6) for c in itertools.combinations(parts, n))
    minimal = [s for s in states if fails(s) and not any(fails(s - {one}) for one in s)]
    system = sj.System(fault_tree=sj.any_of(sj.at_least(group, k=k) for group, k in groups))
    sets = {frozenset(c.name for c in s): math.prod(c.probability for c in s) for s in minimal}
    return system, dict(sorted(sets.items(), key=lambda pair: -pair[1]))


@pytest.mark.parametrize(
    "limits",
    [
        {"max_cut_sets": 130},
        {"max_cut_sets": 10**6},
        {"max_order": 1},
        {"max_order": 4},
        {"max_order": 4, "max_cut_sets": 7},
        {"cut_off": 1e-3},
        {"cut_off": 1e-3, "max_order": 3},
    ],
)
def test_limits_against_every_state(tree, limits):
    system, sets = tree
    order, least = limits.get("max_order", 99), limits.get("cut_off", 0)
    wanted = [pair for pair in sets.items() if len(pair[0]) <= order and pair[1] >= least]
    found = sj.solve(system, **limits)["cut_sets"].value
    assert len(sets) > 130
    assert {frozenset(key.split(" & ")): value for key, value in found.items()} == pytest.approx(
        dict(wanted[: limits.get("max_cut_sets")])
    )


def test_counts_by_order(tree):
    system, sets = tree
    found = sj.solve(system, measures="cut_set_count_by_order")["cut_set_count_by_order"].value
    assert found == Counter(str(len(one)) for one in sets)


def test_short_sets_are_found_behind_very_many_likelier_ones():
    many = sj.at_least(sj.Component("a", count=60, probability=0.5), k=20)
    system = sj.System(fault_tree=sj.any_of(many, sj.Component("b", probability=1e-12)))
    assert list(sj.solve(system, max_order=19)["cut_sets"].value) == ["b"]


def test_a_limit_that_limits_nothing_is_warned_of(tree):
    result = sj.solve(tree[0], measures="cut_set_count", max_order=2)
    assert result.warnings == (
        "max_order has no effect, since it limits only the measure cut_sets",
    )
