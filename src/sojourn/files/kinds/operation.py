"""kind: operation"""

from typing import Any

from sojourn.errors import quoted, suggestion
from sojourn.files import shapes
from sojourn.files.distributions import read_distribution
from sojourn.files.document import Entry
from sojourn.files.graph import INITIAL, TRANSITIONS, read_initial, read_transitions
from sojourn.files.scope import Scope
from sojourn.files.structure import BLOCKS, COMPONENTS, Parts
from sojourn.model.operation import Mode, Operation

_MODE = {
    **shapes.record(
        structure=shapes.NODE, lives=shapes.mapping_of(shapes.DISTRIBUTION), end=shapes.FLAG
    ),
    "anyOf": [{"required": ["structure"]}, {"required": ["end"]}],
}
SCHEMA = shapes.model(
    "operation",
    "components modes initial transitions",
    components=COMPONENTS,
    blocks=BLOCKS,
    modes=shapes.mapping_of(_MODE),
    initial=INITIAL,
    transitions=TRANSITIONS,
)


def read(document: Entry, scope: Scope, common: dict[str, Any]) -> Operation:
    fields = document.pairs()
    parts = Parts(fields, scope)
    modes = {name: _mode(entry, parts) for name, entry in fields["modes"].pairs().items()}
    parts.finish()
    return Operation(
        components=list(parts.components.values()),
        modes=modes,
        initial=read_initial(fields["initial"], scope),
        transitions=read_transitions(fields["transitions"], scope),
        **common,
    )


def _mode(entry: Entry, parts: Parts) -> Mode:
    fields = entry.fields(_MODE)
    lives = {}
    for name, life in (fields["lives"].pairs() if "lives" in fields else {}).items():
        if name not in parts.components:
            hint = suggestion(name, parts.components)
            raise life.error(f"unknown component {quoted(name)}; {hint}")
        lives[name] = read_distribution(life, parts.scope)
    structure = [parts.node(fields["structure"])] if "structure" in fields else []
    with entry.blamed():
        end = "end" in fields and fields["end"].flag()
        return Mode(*structure, lives=lives, end=end, _origin=entry.origin)
