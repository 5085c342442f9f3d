"""Triggers, sequences and exclusive sets in model files."""

from typing import Any

from sojourn.files import shapes
from sojourn.files.document import Entry
from sojourn.files.shapes import NAME, NODE, NUMBER, record
from sojourn.files.structure import Parts
from sojourn.model.dependence import Restriction, Trigger

_TRIGGER = record("when fails", when=NODE, fails=shapes.one_or_more(NAME), probability=NUMBER)
_SETS = shapes.list_of(shapes.list_of(NAME))
RULES = {"triggers": shapes.one_or_more(_TRIGGER), "sequences": _SETS, "exclusive": _SETS}


def read_rules(fields: dict[str, Entry], parts: Parts) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if "triggers" in fields:
        found["triggers"] = [_trigger(entry, parts) for entry in fields["triggers"].one_or_more()]
    for key in ("sequences", "exclusive"):
        if key in fields:
            found[key] = [_restriction(entry, key, parts) for entry in fields[key].items()]
    return found


def _trigger(entry: Entry, parts: Parts) -> Trigger:
    given = parts.scope.arguments(entry, _TRIGGER)
    fields = entry.pairs()
    given["when"] = parts.node(fields["when"], gates=True)
    given["fails"] = [parts.node(one) for one in fields["fails"].one_or_more()]
    with entry.blamed():
        return Trigger(**given, _origin=entry.origin)


def _restriction(entry: Entry, key: str, parts: Parts) -> Restriction:
    if not isinstance(entry.value, list):
        raise entry.error(f"{key} takes a list of lists, such as [[a, b]]")
    members = [parts.node(one) for one in entry.value]
    with entry.blamed():
        return Restriction(members, key == "exclusive", _origin=entry.origin)
