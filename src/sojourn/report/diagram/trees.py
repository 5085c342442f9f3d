"""Fault trees, top down, with the usual symbols. A sheet holds as many gates as fit its width."""

from collections import deque
from dataclasses import dataclass, field

from sojourn.model import nodes
from sojourn.model.component import component_of
from sojourn.model.dependence import Restriction, Trigger
from sojourn.model.nodes import Item, Node
from sojourn.report.describe import effect, law, name_of, rule
from sojourn.report.diagram.picture import (
    AMBER,
    BLUE,
    PALE,
    SMALL,
    WHITE,
    Outline,
    Picture,
    Text,
    box,
    circle,
)
from sojourn.report.diagram.sheets import Member, Sheets

MOST_INPUTS = 12

_COLUMN, _BOX = 122, 100
_DEEPEST = 5
_SYMBOL, _DROP = 30, 12
# Cubic Bézier outlines, hanging from (0, 0). A straight side has its ends for handles.
# fmt: off
_AND = [(0, 0), (9, 0), (16, 7), (16, 16), (16, 16), (16, 30), (16, 30), (16, 30), (-16, 30),
        (-16, 30), (-16, 30), (-16, 16), (-16, 16), (-16, 7), (-9, 0), (0, 0)]
_OR = [(0, 0), (12, 6), (17, 16), (17, 32), (8, 24), (-8, 24), (-17, 32), (-17, 16), (-12, 6),
       (0, 0)]
# fmt: on
_TRANSFER = [(0, 0), (15, 23), (-15, 23)]
_BLOCK = [(-20, 0), (20, 0), (20, 30), (-20, 30)]
_HOUSE = [(0, 0), (11, 8), (11, 22), (-11, 22), (-11, 8)]


@dataclass
class _Event:
    member: Member
    inputs: list["_Event"] = field(default_factory=list)

    @property
    def is_gate(self) -> bool:
        return isinstance(self.member.item, Node) and bool(self.member.item.of)

    def columns(self, abreast: int) -> list[list["_Event"]]:
        """A column for each gate that is opened. The other inputs stand abreast, or hang in one."""
        if isinstance(self.member.item, _ORDERED) and any(event.inputs for event in self.inputs):
            return [[event] for event in self.inputs]
        opened = [[event] for event in self.inputs if event.inputs]
        closed = [event for event in self.inputs if not event.inputs]
        spread = min(abreast, len(closed))
        size = -(-len(closed) // spread) if closed else 1
        return [closed[start : start + size] for start in range(0, len(closed), size)] + opened

    def span(self, abreast: int) -> int:
        return sum(events[0].span(abreast) for events in self.columns(abreast)) or 1

    def length(self) -> int:
        """In boxes, from top to bottom, if inputs hang in one column."""
        hanging = sum(not event.inputs for event in self.inputs)
        return 1 + max([hanging, *(event.length() for event in self.inputs)])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RuleGate(Node):
    """A trigger or a restriction, as the gate that other tools draw it with. It has no output."""

    word = "rule"
    symbol: str

    @classmethod
    def drawn(cls, given: Trigger | Restriction) -> "RuleGate":
        if isinstance(given, Trigger):
            symbol = "FDEP" if given.probability == 1 else "PDEP"
            return cls(given._items, symbol=symbol, name=f"The others {effect(given)}")
        symbol = "MUTEX" if given.exclusive else "SEQ"
        return cls(
            given._items,
            symbol=symbol,
            name=f"{'Of these,' if given.exclusive else 'These'} {effect(given)}",
        )


_ORDERED = (nodes.InOrder, nodes.FailsFirst, nodes.Standby, RuleGate)


def sheet(top: Item, sheets: Sheets, room: float) -> Picture:
    most = max(2, int(room // _COLUMN))
    root = _opened(top, sheets, most)
    abreast = next((n for n in range(most, 1, -1) if root.span(n) <= most), 1)
    return _subtree(root, sheets, abreast)


def _opened(top: Item, sheets: Sheets, most: int) -> _Event:
    """Open gates level by level while the sheet has room. A repeated gate is never opened."""
    root = _Event(Member(top, 1, name_of(top) or "top event" * (sheets.numbers[top] == 1)))
    queue = deque([(root, 0)])
    while queue:
        event, depth = queue.popleft()
        node = event.member.item
        if not isinstance(node, Node) or (depth and sheets.is_repeated(node)) or depth == _DEEPEST:
            continue
        event.inputs = [_Event(member) for member in sheets.members(node, MOST_INPUTS)]
        if depth and (root.span(1) > most or root.length() > MOST_INPUTS + 1):
            event.inputs = []
        queue.extend((below, depth + 1) for below in event.inputs)
    return root


def _subtree(event: _Event, sheets: Sheets, abreast: int) -> Picture:
    """The picture's `entry` is how far across its top a wire joins it."""
    head = _head(event, sheets)
    if not event.inputs:
        return head
    parts = [
        _hanging([_subtree(one, sheets, abreast) for one in events])
        for events in event.columns(abreast)
    ]
    whole, bar, joins = Picture(), head.height + _DROP / 2, []
    for part in parts:
        joins.append(whole.width + part.entry)
        whole.wire((joins[-1], bar), (joins[-1], bar + _DROP))
        whole.put(part, whole.width, bar + _DROP)
        whole.width += part.width
        whole.height = max(whole.height, bar + _DROP + part.height)
    whole.entry = min(max((joins[0] + joins[-1]) / 2, head.entry), whole.width - head.entry)
    whole.wire((min(joins[0], whole.entry), bar), (max(joins[-1], whole.entry), bar))
    whole.wire((whole.entry, head.height - 8), (whole.entry, bar))
    whole.put(head, whole.entry - head.entry, 0)
    return whole


def _hanging(heads: list[Picture]) -> Picture:
    if len(heads) == 1:
        return heads[0]
    whole = Picture(_COLUMN, entry=3)
    for head in heads:
        level = whole.height + 14
        whole.wire((3, level), ((_COLUMN - _BOX) / 2, level))
        whole.put(head, 0, whole.height)
        whole.height += head.height + 6
    whole.wire((3, 0), (3, level))
    return whole


def _head(event: _Event, sheets: Sheets) -> Picture:
    """An event's box, with the symbol under it."""
    member, item = event.member, event.member.item
    details, fill = [], WHITE
    if isinstance(item, Node):
        details, fill = (
            [rule(item)] * (not member.name or not _is_standard(item, bool(event.inputs))),
            PALE,
        )
    elif item is not None:
        chance = component_of(item).probability
        details, fill = [] if chance is None or member.mixed else [f"p = {law(chance, 3)}"], BLUE
    if not event.inputs:
        fill, words = sheets.look(member, fill)
        details += words
    elif item is not None and sheets.is_repeated(item) and not sheets.shades:
        fill = AMBER
    name = f"{member.name} {member.multiple}".strip()
    plate, symbol = box(name, details, fill, room=_BOX, least=_BOX), _symbol(event, sheets)
    plate.shows = member
    head = Picture(_COLUMN, plate.height + 4 + symbol.height, entry=_COLUMN / 2)
    head.put(plate, (_COLUMN - plate.width) / 2, 0)
    if symbol.height:
        head.wire((head.entry, plate.height), (head.entry, plate.height + 4))
        head.put(symbol, head.entry, plate.height + 4)
    return head


def _is_standard(node: Node, opened: bool) -> bool:
    """Whether its symbol, here or on another sheet, says all that there is to say."""
    words = ("series", "parallel", "any", "all", "not", "xor", "at_least", "k_of_n", "rule")
    return node.word in words and (not opened or node.size < 1000)


def _symbol(event: _Event, sheets: Sheets) -> Picture:
    item, symbol = event.member.item, Picture(height=23)
    if item is None:
        return Picture()
    if not isinstance(item, Node):
        symbol.put(circle(7, WHITE), 0, 7)
        symbol.height = 14
    elif not event.is_gate:
        symbol.put(Outline(_HOUSE, WHITE))
    elif not event.inputs:
        symbol.put(Outline(_TRANSFER, WHITE))
        symbol.put(Text(str(sheets.refer(item) or "…"), SMALL), 0, 20)
    else:
        word, outline = _gate(item)
        symbol.height = _SYMBOL
        symbol.put(Outline(outline, WHITE, curved=outline is not _BLOCK))
        if isinstance(item, nodes.InOrder | nodes.FailsFirst):  # The bar marks a priority gate.
            symbol.put(Outline([(-16, 24), (16, 24)] if outline is _AND else [(-13, 11), (13, 11)]))
        elif outline is _BLOCK:
            symbol.put(Outline([(-20, 20), (20, 20)]))
            symbol.put(Outline([(-7, 20), (-7, 30)]))
        level = 14 if outline is _BLOCK else 20 if isinstance(item, nodes.InOrder) else 22
        symbol.put(Text(word, 10 if len(word) < 4 else 9), 0, level)
    return symbol


def _gate(node: Node) -> tuple[str, list[tuple[int, int]]]:
    """The word in a gate, and its outline. A node of a block diagram is shown by how it fails."""
    match node:
        case nodes.Series() | nodes.AnyOf():
            return "OR", _OR
        case nodes.Parallel() | nodes.AllOf():
            return "AND", _AND
        case nodes.InOrder():
            return "PAND", _AND
        case nodes.FailsFirst():
            return "POR", _OR
        case nodes.Standby():
            return "SPARE", _BLOCK
        case RuleGate():
            return node.symbol, _BLOCK
        case nodes.Xor() | nodes.Not():
            return node.word.upper(), _OR
        case nodes.AtLeast() | nodes.KOfN():
            failed = node.k if node.is_gate else node.size - node.k + 1
            return f"≥{failed}" if failed < 1000 else "≥k", _OR
    return "*", _AND
