"""Code that lists the keys of a component by hand would pass over a new key in silence."""

from dataclasses import fields

import pytest

import sojourn as sj
from sojourn.analysis.expansion import expand

LIFE, REPAIR = sj.Weibull(shape=2, scale=100), sj.Fixed(1)
REPAIRED, TESTED = {"repair": REPAIR}, {"tested_every": 10}

# A new key goes into one of these three, with a value and any keys that it needs.
OF_EVERY_KIND = {"name", "life", "probability", "count"}
UPKEEP = {
    "age": {"age": 5},
    "delay": {"delay": REPAIR, **REPAIRED},
    "restores": {"restores": 0.5, **REPAIRED},
    "spare": {"spare": "store", **REPAIRED},
    "maintenance": {"maintenance": [sj.Maintenance(at_age=50)]},
    "modes": {"modes": {"worn": sj.FailureMode(life=LIFE)}},
}
READ_ELSEWHERE = {
    "repair": REPAIRED,
    "crew": {"crew": "fitters", **REPAIRED},
    "tested_every": TESTED,
    "first_test": {"first_test": 1, **TESTED},
    "staggered": {"staggered": True, **TESTED},
    "test_coverage": {"test_coverage": 0.5, **TESTED},
    "overhaul_every": {"overhaul_every": 20, **TESTED},
    "test_renews": {"test_renews": False, **TESTED},
    "diagnostic_coverage": {
        "diagnostic_coverage": 0.5,
        "life": sj.Exponential(rate=1),
        **TESTED,
        **REPAIRED,
    },
    "price": {"price": 1},
    "repair_cost": {"repair_cost": 1},
    "capacity": {"capacity": 1},
    "dormancy": {"dormancy": 0.5},
    "fails_to_start": {"fails_to_start": 0.1},
}
EXAMPLES = UPKEEP | READ_ELSEWHERE


def having(key):
    return sj.Component("a", **{"life": LIFE} | EXAMPLES[key])


def test_every_key_is_accounted_for():
    keys = {key.name for key in fields(sj.Component) if not key.name.startswith("_")}
    assert keys == OF_EVERY_KIND | EXAMPLES.keys()


@pytest.mark.parametrize("key", EXAMPLES)
def test_upkeep_is_seen_by_the_exact_methods_and_the_simulator(key):
    one = having(key)
    assert one._has_upkeep == (key in UPKEEP)
    # The simulator's plain records hold an age, and a spare shows as the plant's store.
    assert expand([one], [one]).needs_upkeep == (key in UPKEEP.keys() - {"age", "spare"})


@pytest.mark.parametrize("key", EXAMPLES)
def test_an_operation_model_refuses_the_keys_that_it_does_not_read(key):
    with pytest.raises(sj.SojournError, match="kind: system"):
        sj.Operation(modes={"run": having(key)}, initial="run", transitions=[])
