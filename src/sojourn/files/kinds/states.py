"""kind: states"""

from collections.abc import Iterator
from typing import Any

from sojourn import limits
from sojourn.errors import InputError, Origin, quoted, suggestion
from sojourn.files import shapes
from sojourn.files.document import Entry
from sojourn.files.graph import INITIAL, TRANSITIONS, read_initial, read_transitions
from sojourn.files.resources import STATE_COSTS, read_costs
from sojourn.files.scope import Scope
from sojourn.model.states import CLASSES, States

_STATES = shapes.record(**dict.fromkeys(CLASSES, shapes.one_or_more(shapes.NAME)))
SCHEMA = shapes.model(
    "states",
    "states initial transitions",
    states=shapes.either(_STATES, shapes.ref("table")),
    initial=INITIAL,
    transitions=TRANSITIONS,
    costs=STATE_COSTS,
)


def read(document: Entry, scope: Scope, common: dict[str, Any]) -> States:
    fields = document.pairs()
    return States(
        **_classes(fields["states"], scope),
        initial=read_initial(fields["initial"], scope),
        transitions=read_transitions(fields["transitions"], scope),
        costs=read_costs(fields["costs"], scope, STATE_COSTS) if "costs" in fields else None,
        **common,
    )


def _classes(entry: Entry, scope: Scope) -> dict[str, Any]:
    found: dict[str, dict[str, None]] = {key: {} for key in CLASSES}
    for name, key, origin in _listed(entry, scope):
        if key not in found:
            raise InputError(f"unknown class {quoted(key)}; {suggestion(key, CLASSES)}", origin)
        if any(name in names for names in found.values()):
            raise InputError(f"the state {quoted(name)} is listed twice", origin)
        found[key][name] = None
    return {key: list(names) for key, names in found.items()}


def _listed(entry: Entry, scope: Scope) -> Iterator[tuple[str, str, Origin]]:
    if isinstance(entry.value, list) or (
        isinstance(entry.value, dict) and "file" not in entry.value
    ):
        for key, names in entry.fields(_STATES).items():
            yield from ((name.text(), key, name.origin) for name in names.one_or_more())
        return
    from sojourn.files.table_entry import table_from

    table = table_from(entry, scope, ("state", "class"))
    if len(table) > limits.STATES:
        raise entry.error(f"the table has over {limits.STATES:,} states")
    for row, (name, key) in enumerate(zip(table.texts("state"), table.texts("class"), strict=True)):
        yield name, key.lower(), table.origin(row)
