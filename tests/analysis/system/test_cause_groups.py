"""MGL and alpha-factor groups, against sums over every set of events, the simulator and SCRAM."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from openpsa import needs_scram, probability, scram
from oracles import assert_agree, assert_honest
from pytest import approx

import sojourn as sj

MGL, ALPHA = {"mgl": [0.1, 0.3]}, {"alpha": [0.95, 0.035, 0.015]}
# Of three units: the share of one unit's failures that take it alone, one given pair, or all.
SHARES = [
    (MGL, (0.9, 0.1 * 0.7 / 2, 0.1 * 0.3)),
    (ALPHA, (0.95 / 1.065, 0.035 / 1.065, 3 * 0.015 / 1.065)),
]


def group(factors, k=2, count=3, **fields):
    pump = sj.Component("pump", count=count, **fields)
    return sj.System(sj.k_of_n(pump, k=k), common_cause=[sj.CommonCause([pump], **factors)])


def exact(model, name, times=None):
    return sj.solve(model, measures=name, times=times, method="exact")[name]


def by_enumeration(chances, fails):
    """`chances` are those of the event of a set of 1, 2 and 3 units."""
    sets = [set(one) for size in (1, 2, 3) for one in combinations(range(3), size)]
    total = 0.0
    for occurred in product((False, True), repeat=len(sets)):
        events = list(zip(sets, occurred, strict=True))
        if fails(set().union(*(one for one, yes in events if yes))):
            total += math.prod(
                chances[len(one) - 1] if yes else 1 - chances[len(one) - 1] for one, yes in events
            )
    return total


@pytest.mark.parametrize(("factors", "shares"), SHARES)
def test_probabilities_and_hazards_are_shared_out(factors, shares):
    truth = by_enumeration([0.2 * share for share in shares], lambda down: len(down) > 1)
    assert_honest(exact(group(factors, probability=0.2), "failure_probability"), truth)
    chances = [-math.expm1(-share * 0.25) for share in shares]
    truth = by_enumeration(chances, lambda down: len(down) > 1)
    worn = group(factors, life=sj.Weibull(shape=2, scale=100))
    assert_honest(exact(worn, "unreliability", [50]), [truth])


def test_a_unit_that_nothing_uses_counts_in_the_size():
    pump = sj.Component("pump", count=3, probability=0.2)
    pair = sj.parallel(pump.unit(1), pump.unit(3))
    system = sj.System(pair, common_cause=[sj.CommonCause([pump], **MGL)])
    truth = by_enumeration([0.2 * share for share in SHARES[0][1]], lambda down: {0, 2} <= down)
    assert_honest(exact(system, "failure_probability"), truth)


@pytest.mark.parametrize("seed", range(6))
def test_the_three_models_agree_where_they_say_the_same(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 5))
    unit = {"life": sj.Exponential(rate=0.01), "repair": sj.Exponential(mean=5), "count": count}
    alpha = rng.dirichlet(np.ones(count))
    reach = np.cumsum((alpha * np.arange(1, count + 1))[::-1])[::-1]
    pairs = [
        ({"alpha": alpha}, {"mgl": reach[1:] / reach[:-1]}),
        ({"beta": alpha[0]}, {"mgl": [alpha[0], *[1] * (count - 2)]}),
    ]
    for pair in pairs:
        one, other = (exact(group(factors, **unit), "steady_unavailability") for factors in pair)
        assert_agree(one, other, 1e-10, 0)


@pytest.mark.parametrize(
    "system",
    [
        group(ALPHA, probability=0.1),
        group(MGL, life=sj.Exponential(rate=0.01), repair=sj.Fixed(5)),
        group(
            MGL | {"beta_detected": 0.4},
            life=sj.Exponential(rate=0.005),
            repair=sj.Fixed(10),
            tested_every=50,
            diagnostic_coverage=0.7,
        ),
    ],
)
def test_the_simulator_agrees(system):
    check = sj.verify(system, measures="steady_unavailability", tolerance=0.01, seed=5)
    assert [one.verdict for one in check.comparisons] == ["agrees"]


def test_each_set_is_named_in_the_cut_sets():
    sets = exact(group(MGL, probability=0.002), "cut_sets").value
    assert sets["common cause of pump"] == approx(6e-5)
    assert sets["common cause of pump.1, pump.3"] == approx(7e-5)


@pytest.mark.parametrize("factors", [MGL, ALPHA])
@pytest.mark.parametrize("fields", [{"probability": 0.2}, {"life": sj.Exponential(rate=1e-4)}])
@pytest.mark.parametrize("reader", ["sojourn", pytest.param("scram", marks=needs_scram)])
def test_a_group_is_written_to_open_psa(factors, fields, reader, tmp_path):
    system, path = group(factors, **fields), tmp_path / "group.xml"
    sj.write_openpsa(system, path)
    assert ("define-CCF-group" in path.read_text()) == ("probability" in fields)
    found = scram(path) if reader == "scram" else probability(sj.load(path))
    assert found == approx(probability(system, times=[8760]), rel=6e-6)
    if "probability" in fields:
        ((key, given),), (cause,) = factors.items(), sj.load(path).common_cause
        assert getattr(cause, key) == approx(given)


@pytest.mark.parametrize(
    ("count", "factors", "line", "message"),
    [
        (3, "mgl: [0.1]", 7, "this group has 3 units, so mgl needs 2 factors"),
        (2, "alpha: [0.9, 0.06, 0.04]", 7, "so alpha needs 2 factors"),
        (3, "alpha: [0.9, 0.06, 0.01]", 7, "must sum to 1, and these sum to 0.97"),
        (3, "mgl: [0.1, 30]", 7, "mgl"),
        (3, "mgl: []", 7, "one or more"),
        (3, "beta_detected: 0.1", 6, "exactly one of beta, mgl and alpha"),
        (2, "alpha: [0.9, 0.1]\n    beta_detected: 0.1", 8, "needs beta or mgl"),
        (40, f"mgl: {[0.5] * 39}", 7, "over 4,095 different sets"),
    ],
)
def test_bad_factors_get_their_line_and_cause(count, factors, line, message, tmp_path):
    (path := tmp_path / "model.yaml").write_text(
        f"sojourn: 1\nkind: system\ncomponents: {{pump: {{count: {count}, probability: 0.1}}}}\n"
        f"structure: {{parallel: [pump]}}\ncommon_cause:\n  - of: [pump]\n    {factors}\n"
    )
    with pytest.raises(sj.InputError, match=message) as caught:
        sj.solve(path)
    assert caught.value.origin.line == line
