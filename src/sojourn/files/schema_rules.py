"""What models check of their values, said again in JSON Schema so that an editor can show it.

The readers' own pieces give the keys and their types. A rule here holds for a number that is
written out; arithmetic, names and sums are beyond a schema, and only the reader checks them.
"""

from typing import Any

from sojourn.files.shapes import Schema, ref
from sojourn.files.units import TIME_UNITS, USAGE_UNITS

_SHARE: Schema = {"minimum": 0, "maximum": 1}
_POSITIVE: Schema = {"exclusiveMinimum": 0}
_NOT_NEGATIVE: Schema = {"minimum": 0}
_WHOLE: Schema = {"minimum": 1, "multipleOf": 1}
_FILLED: Schema = {"minItems": 1, "minProperties": 1}
_NOT_BELOW_ZERO: Schema = {
    "properties": {
        "fixed": _NOT_NEGATIVE,
        "empirical": {"items": _NOT_NEGATIVE},
        "uniform": {"properties": {"low": _NOT_NEGATIVE}},
        "triangular": {"properties": {"low": _NOT_NEGATIVE}},
    }
}


def _each(rule: Schema) -> Schema:
    """For one value, or each of a list."""
    return {**rule, "items": rule, "minItems": 1, "minLength": 1}


def _any_case(words: Any) -> Schema:
    spelt = ("".join(f"[{letter}{letter.upper()}]" for letter in word) for word in words)
    return {"pattern": f"^({'|'.join(spelt)})$"}


def _for(keys: str, rule: Any) -> dict[str, Any]:
    return dict.fromkeys(keys.split(), rule)


_BY_KEY = {
    **_for("test_coverage fails_to_start beta dormancy switch outage_rate restores finds", _SHARE),
    **_for("diagnostic_coverage beta_detected", _SHARE),
    **_for("probability failure recovery mgl alpha", _each(_SHARE)),
    **_for("k n needed crews fails_at works_at steps", _WHOLE),
    **_for("shape scale sigma sd median tested_every overhaul_every rotate_every", _POSITIVE),
    **_for("peak elcc_tolerance target_per_year demand at_age every inspect_every", _POSITIVE),
    **_for(
        "first_test capacity mttf mttr per_year factor rate speed mass resistance", _NOT_NEGATIVE
    ),
    **_for("age first lasts price cost repair_cost inspection_cost holding_cost", _NOT_NEGATIVE),
    **_for("down_time lost_production", _NOT_NEGATIVE),
    "discount": {"minimum": 0, "exclusiveMaximum": 1},
    "stock": {"minimum": 0, "multipleOf": 1},
    **_for("times speeds", _each(_NOT_NEGATIVE)),
    **_for("of series parallel any all xor links empirical components modes units", _FILLED),
    **_for("in_order fails_first fails", _FILLED),
    **_for("above below collisions states", _FILLED),
    "load": _each(_NOT_NEGATIVE),
    "count": {"minimum": 0, "multipleOf": 1},
    "wear": {"additionalProperties": _NOT_NEGATIVE, "minProperties": 1},
    "eccentricity": {
        **_SHARE,
        "additionalProperties": _SHARE,
        "minProperties": 1,
        "not": {"type": "array"},
    },
    "angles": _each({"minimum": 0, "maximum": 180}),
    "points": {"minimum": 2, "multipleOf": 1},
    "initial": {"additionalProperties": _SHARE, "minProperties": 1},
    "time_unit": _any_case(TIME_UNITS | USAGE_UNITS),
}


def _one_set_of(*choices: str) -> Schema:
    """Exactly one of these sets of keys, and no key of another."""
    every = {key for choice in choices for key in choice.split()}
    return {
        "anyOf": [
            {"required": keys, "properties": dict.fromkeys(sorted(every - set(keys)), False)}
            for keys in map(str.split, choices)
        ]
    }


def _positive(keys: str) -> Schema:
    return {"properties": _for(keys, _POSITIVE)}


_NEEDED_BY_ONE_LIFE = {
    **_for("repair tested_every maintenance", ["life"]),
    **_for("first_test overhaul_every test_renews", ["tested_every"]),
    **_for("delay spare", ["repair"]),
}

# An equipment list brings its own structure.
_LIST_ALONE: Schema = {
    "properties": {"components": ref("table"), "structure": False, "fault_tree": False}
}

_TREES_ALONE: Schema = {
    "required": ["event_trees"],
    "properties": {"structure": False, "fault_tree": False},
}

# A mapping that may have all the keys on the left follows the first such rule.
_BY_KEYS: dict[str, list[Schema]] = {
    "life probability": [
        {"anyOf": [_one_set_of("life", "probability"), {"required": ["modes"]}]},
        {"properties": {"count": _WHOLE, "life": _NOT_BELOW_ZERO, "repair": _NOT_BELOW_ZERO}},
        {"anyOf": [{"required": ["modes"]}, {"dependentRequired": _NEEDED_BY_ONE_LIFE}]},
    ],
    "mgl alpha": [
        _one_set_of("beta", "mgl", "alpha"),
        {"not": {"required": ["alpha", "beta_detected"]}},
    ],
    "at_age every": [_one_set_of("at_age", "every", "inspect_every warning")],
    "structure fault_tree": [
        {"anyOf": [_one_set_of("structure", "fault_tree"), _LIST_ALONE, _TREES_ALONE]}
    ],
    "frequency ask": [{"properties": {"frequency": _NOT_NEGATIVE}}],
    "rate after": [_one_set_of("rate", "after"), {"properties": {"after": _NOT_BELOW_ZERO}}],
    "fails_at works_at": [_one_set_of("fails_at", "works_at")],
    "mu error_factor": [
        _one_set_of(
            *("mu sigma", "median sigma", "mean sd"),
            *("mu error_factor", "median error_factor", "mean error_factor"),
        ),
        _positive("mean"),
        {"properties": {"error_factor": {"exclusiveMinimum": 1}}},
    ],
    "a b": [_positive("a b")],
    "failures demands": [
        _one_set_of("in", "demands"),
        _positive("in"),
        {"properties": {"failures": {"minimum": 0, "multipleOf": 1}, "demands": _WHOLE}},
    ],
    "mu sigma": [_one_set_of("mu sigma", "median sigma", "mean sd"), _positive("mean")],
    "shape scale rate mean": [_one_set_of("scale", "rate", "mean"), _positive("rate mean")],
    "rate mean": [_one_set_of("rate", "mean"), _positive("mean")],
    "failure states": [
        {"anyOf": [{"required": ["failure"]}, {"required": ["states", "transitions"]}]},
        {"not": {"required": ["failure", "states"]}},
    ],
    "mttf outage_rate": [
        {"anyOf": [{"required": ["outage_rate"]}, {"required": ["mttf", "mttr"]}]}
    ],
    "rate stress": [_positive("rate")],
    "speeds angles": [
        _positive("mass"),
        {"dependentRequired": {"speeds": ["mass", "angles"], "angles": ["mass", "speeds"]}},
        {"dependentRequired": _for("resistance target_per_year", ["collisions"])},
    ],
    "from to points": [{"properties": {"from": _NOT_NEGATIVE, "to": _POSITIVE}}],
}


def with_rules(piece: Any) -> Any:
    """A copy of a schema, with the rules added to each mapping that has fixed keys."""
    if isinstance(piece, list):
        return [with_rules(item) for item in piece]
    if not isinstance(piece, dict):
        return piece
    found = {key: with_rules(value) for key, value in piece.items()}
    if piece.get("additionalProperties") is False:
        keys = piece["properties"].keys()
        rules = next((r for named, r in _BY_KEYS.items() if keys >= set(named.split())), [])
        values = {key: _BY_KEY[key] for key in keys if key in _BY_KEY}
        if rules := [*rules, *([{"properties": values}] if values else [])]:
            found["allOf"] = [*found.get("allOf", ()), *rules]
    return found
