"""Event trees in model files."""

from sojourn import limits
from sojourn.errors import listed, quoted
from sojourn.files import shapes
from sojourn.files.document import Entry
from sojourn.files.shapes import NAME, NODE, RATE, record
from sojourn.files.structure import Parts
from sojourn.model.event_trees import EventTree

_BRANCH = shapes.ref("branch")
_QUESTION = record("ask works fails", ask=NODE, works=_BRANCH, fails=_BRANCH)
_TREE = record("ask works fails", frequency=RATE, **_QUESTION["properties"])
BRANCH_SCHEMA = shapes.either(NAME, _QUESTION)
EVENT_TREES = {**shapes.mapping_of(_TREE), "minProperties": 1}


def read_event_trees(entry: Entry, parts: Parts) -> dict[str, EventTree]:
    if not entry.pairs():
        raise entry.error("event_trees needs at least one tree")
    reader = _Reader(entry.pairs(), parts)
    return {name: reader.tree(name, own, 0) for name, own in entry.pairs().items()}


class _Reader:
    """A branch that names another tree carries on in that one."""

    def __init__(self, entries: dict[str, Entry], parts: Parts) -> None:
        self.entries, self.parts = entries, parts
        self.built: dict[str, EventTree] = {}
        self.open: list[str] = []

    def tree(self, name: str, named_at: Entry, depth: int) -> EventTree:
        if name in self.open:
            cycle = listed(map(quoted, [*self.open[self.open.index(name) :], name]))
            raise named_at.error(f"these event trees link to one another in a cycle: {cycle}")
        if name not in self.built:
            self.open.append(name)
            self.built[name] = self._question(self.entries[name], _TREE, depth)
            self.open.pop()
        return self.built[name]

    def _question(self, entry: Entry, schema: shapes.Schema, depth: int) -> EventTree:
        if depth == limits.QUESTIONS:
            raise entry.error(f"this takes a sequence past {limits.QUESTIONS} questions")
        given = self.parts.scope.arguments(entry, schema)
        given["ask"] = self.parts.node(given["ask"], gates=True)
        for key in ("works", "fails"):
            given[key] = self._branch(given[key], depth + 1)
        with entry.blamed():
            return EventTree(**given, _origin=entry.origin)

    def _branch(self, entry: Entry, depth: int) -> str | EventTree:
        if isinstance(entry.value, dict):
            return self._question(entry, _QUESTION, depth)
        name = entry.text("an outcome, a tree, or a question such as {ask: ...}")
        return self.tree(name, entry, depth) if name in self.entries else name
