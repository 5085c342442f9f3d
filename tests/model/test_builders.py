import dataclasses

import pytest

import sojourn as sj

A, B, C = (sj.Component(name, probability=0.1) for name in "abc")


def test_members_come_singly_in_lists_or_as_of():
    ways = (sj.k_of_n(A, B, C, k=2), sj.k_of_n([A, B], C, k=2), sj.k_of_n(k=2, of=[A, B, C]))
    assert [node.of for node in ways] == [(A, B, C)] * 3


def test_models_are_frozen_and_replace_makes_a_variant():
    system = sj.System(sj.series(A, B))
    with pytest.raises(dataclasses.FrozenInstanceError):
        system.crews = 2
    assert dataclasses.replace(system, crews=2).components == (A, B)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sj.System(sj.series(A, sj.Component("a", probability=0.2))), "two different"),
        (lambda: sj.series(A, "b"), "must be a component or a node"),
        (lambda: sj.System(), "exactly one of structure and fault_tree"),
        (lambda: sj.load_sharing(A, sj.parallel(B, C), wear={1: 2, 2: 1}), "components or series"),
        (lambda: sj.Component("u", probability=0.1, tested_every=5), "needs a life"),
        (lambda: sj.Component("u", life=sj.Fixed(1), test_coverage=0.5), "needs tested_every"),
        (lambda: sj.CommonCause([A, sj.Component("d", probability=0.3)], beta=0.1), "differ"),
        (lambda: sj.network([("s", "x", A), ("y", "t", B)], source="s", sink="t"), "no path"),
    ],
)
def test_python_gets_the_checks_that_files_do(make, message):
    with pytest.raises(sj.InputError, match=message):
        make()
