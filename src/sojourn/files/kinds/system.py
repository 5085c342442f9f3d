"""kind: system"""

from typing import Any

from sojourn.files import resources, shapes
from sojourn.files.dependence import RULES, read_rules
from sojourn.files.document import Entry
from sojourn.files.event_trees import EVENT_TREES, read_event_trees
from sojourn.files.scope import Scope
from sojourn.files.shapes import NAME, NODE, NUMBER, record
from sojourn.files.structure import BLOCKS, COMPONENTS, Parts
from sojourn.model.component import CommonCause
from sojourn.model.system import ORDERS, WHEN_DOWN, System

_REPAIR = record(crews=resources.CREWS, order=shapes.words(*ORDERS))
_CAUSE = record(
    "of",
    of=shapes.one_or_more(NAME),
    beta=NUMBER,
    beta_detected=NUMBER,
    mgl=shapes.one_or_more(NUMBER),
    alpha=shapes.one_or_more(NUMBER),
)
SCHEMA = shapes.model(
    "system",
    "components",
    components=COMPONENTS,
    blocks=BLOCKS,
    structure=NODE,
    fault_tree=NODE,
    event_trees=EVENT_TREES,
    repair=_REPAIR,
    when_down=shapes.words(*WHEN_DOWN),
    common_cause=shapes.one_or_more(_CAUSE),
    spares=resources.SPARES,
    costs=resources.SYSTEM_COSTS,
    demand=NUMBER,
    **RULES,
)


def read(document: Entry, scope: Scope, common: dict[str, Any]) -> System:
    fields = document.pairs()
    parts = Parts(fields, scope)
    arguments: dict[str, Any] = {
        key: parts.node(fields[key], gates=key == "fault_tree")
        for key in ("structure", "fault_tree")
        if key in fields
    }
    if "event_trees" in fields:
        arguments["event_trees"] = read_event_trees(fields["event_trees"], parts)
    if "repair" in fields:
        arguments |= scope.arguments(fields["repair"], _REPAIR)
    if "crews" in arguments:
        arguments["crews"] = resources.read_crews(arguments["crews"], scope)
    if "spares" in fields:
        arguments["spares"] = resources.read_spares(fields["spares"], scope)
    if "costs" in fields:
        arguments["costs"] = resources.read_costs(fields["costs"], scope, resources.SYSTEM_COSTS)
    if "demand" in fields:
        arguments["demand"] = scope.number(fields["demand"])
    if "when_down" in fields:
        arguments["when_down"] = fields["when_down"].text()
    if "common_cause" in fields:
        causes = fields["common_cause"].one_or_more()
        arguments["common_cause"] = [_cause(entry, parts) for entry in causes]
    arguments |= read_rules(fields, parts)
    parts.finish()
    return System(components=list(parts.components.values()), **arguments, **common)


def _cause(entry: Entry, parts: Parts) -> CommonCause:
    given = parts.scope.arguments(entry, _CAUSE)
    members: list[Any] = [parts.node(member) for member in given.pop("of").one_or_more()]
    for key in given.keys() & {"mgl", "alpha"}:
        given[key] = parts.scope.numbers(given[key].one_or_more())
    with entry.blamed():
        cause = CommonCause(members, **given, _origin=entry.origin)
    cause._set(_places={key: one.origin for key, one in entry.pairs().items()})
    return cause
