"""Reliability block diagrams, laid out from the inside outward to fit a given width."""

from collections.abc import Sequence

from sojourn.model import nodes
from sojourn.model.component import component_of
from sojourn.model.nodes import Item, Node
from sojourn.report.describe import law, name_of, rule
from sojourn.report.diagram import graphs
from sojourn.report.diagram.picture import (
    BLUE,
    PALE,
    RULE,
    WHITE,
    Outline,
    Picture,
    box,
    circle,
    corners,
    label,
)
from sojourn.report.diagram.sheets import Member, Sheets

MOST_IN_SERIES, MOST_STACKED, MOST_LINKS = 30, 10, 40

_GAP, _PAD = 14, 8
_LEAST_ROOM = 170
_TALLEST = 560  # A member taller than this moves to a sheet of its own, so that sheets fit a page.
_DEEPEST = 6
_BOXES = 70  # on one sheet, after which further nodes move to other sheets
_IN_LINE = (nodes.Series, nodes.AnyOf, nodes.Consecutive, nodes.Buffer)
_SELF_EVIDENT = (nodes.Series, nodes.AnyOf, nodes.Parallel, nodes.AllOf)


def sheet(top: Item, sheets: Sheets, room: float) -> Picture:
    member = Member(top, 1, name_of(top))
    inner = _Sheet(sheets).member(member, room - 2 * _GAP, 0)
    picture = _led(inner, _GAP)
    picture.put(circle(3, WHITE), 0, picture.entry)
    picture.put(circle(3, WHITE), picture.width, picture.exit)
    return picture


class _Sheet:
    def __init__(self, sheets: Sheets) -> None:
        self.sheets = sheets
        self.boxes = 0

    def member(self, member: Member, room: float, depth: int) -> Picture:
        picture = self._drawn(member, room, depth)
        picture.shows = member
        return picture

    def _drawn(self, member: Member, room: float, depth: int) -> Picture:
        item = member.item
        self.boxes += 1
        if item is None:
            fill, words = self.sheets.look(member, WHITE)
            return box(member.name, words, fill)
        repeated = self.sheets.is_repeated(item)
        if not isinstance(item, Node):
            fill, words = self.sheets.look(member, BLUE)
            capacity = None if member.mixed else component_of(item).capacity
            limit = [] if capacity is None else [f"capacity {law(capacity)}"]
            return box(member.name, [member.multiple, *limit, *words], fill)
        if isinstance(item, nodes.House):
            return box(member.name, [rule(item)], WHITE)
        cramped = room < _LEAST_ROOM or depth >= _DEEPEST or self.boxes > _BOXES
        if depth and (cramped or repeated):
            return self._reference(member, item)
        details = [] if isinstance(item, _SELF_EVIDENT) else [rule(item)]
        name = f"{member.name} {member.multiple}".strip()
        framed = bool(name or details)
        known = dict(self.sheets.numbers)
        inner = self._inside(item, room - 2 * _PAD * framed, depth + 1)
        if depth and inner.height > _TALLEST:
            self.sheets.numbers = known
            return self._reference(member, item)
        return _framed(inner, name, details, room) if framed else inner

    def _reference(self, member: Member, node: Node) -> Picture:
        number = self.sheets.refer(node)
        where = f"see sheet {number}" if number else "not drawn"
        fill, words = self.sheets.look(member, PALE)
        return box(f"{member.name} {member.multiple}".strip(), [rule(node), *words, where], fill)

    def _inside(self, node: Node, room: float, depth: int) -> Picture:
        if isinstance(node, nodes.Network):
            return self._network(node, room)
        in_line = isinstance(node, _IN_LINE)
        members = self.sheets.members(node, MOST_IN_SERIES if in_line else MOST_STACKED)
        pictures = [self.member(member, room - 2 * _GAP, depth) for member in members]
        if isinstance(node, nodes.Consecutive):  # A member's own parts are not neighbours.
            pictures = [
                _framed(picture, "", [], room) if _is_bare(member) else picture
                for member, picture in zip(members, pictures, strict=True)
            ]
        whole = _in_line(pictures, room) if in_line else _stacked(pictures, node)
        folded = len(pictures) == 1 < node.size and isinstance(node, _SELF_EVIDENT)
        return _framed(whole, "", [rule(node)], room) if folded else whole

    def _network(self, node: nodes.Network, room: float) -> Picture:
        if len(node.of) > MOST_LINKS:
            self.sheets.abridged = True
            return box(f"{len(node.of):,} links", ["too many to draw"], WHITE)
        links = [self.member(Member(item, 1, name_of(item)), 0, 1) for item in node.of]
        return graphs.network(node, links)


def _is_bare(member: Member) -> bool:
    return isinstance(member.item, _SELF_EVIDENT) and member.count == 1 and not member.name


def _led(
    inner: Picture, lead: float, top: float = 0, bottom: float = 0, least: float = 0
) -> Picture:
    """With a wire leading in and one leading out."""
    wide = max(inner.width + 2 * lead, least)
    left = (wide - inner.width) / 2
    picture = Picture(wide, inner.height + top + bottom, inner.entry + top, inner.exit + top)
    picture.wire((0, picture.entry), (left, picture.entry))
    picture.wire((wide - left, picture.exit), (wide, picture.exit))
    picture.put(inner, left, top)
    return picture


def _framed(inner: Picture, name: str, details: list[str], room: float) -> Picture:
    caption = label(name, details, max(inner.width, min(room - 2 * _PAD, 150)), centred=False)
    picture = _led(inner, _PAD, caption.height + _PAD + 2, _PAD, caption.width + 2 * _PAD)
    picture.put(Outline([*corners(picture.width, picture.height), (0, 0)], None, RULE, dashed=True))
    picture.put(caption, _PAD, 4)
    return picture


def _row(pictures: Sequence[Picture]) -> Picture:
    """Each picture's entry is level with the exit of the one before."""
    tops, level = [], 0.0
    for picture in pictures:
        tops.append(level - picture.entry)
        level += picture.exit - picture.entry
    shift = -min(tops)
    row = Picture(-_GAP, 0, shift, level + shift)
    for picture, top in zip(pictures, tops, strict=True):
        if row.width > 0:
            y = top + shift + picture.entry
            row.wire((row.width, y), (row.width + _GAP, y))
        row.put(picture, row.width + _GAP, top + shift)
        row.width += _GAP + picture.width
        row.height = max(row.height, top + shift + picture.height)
    return row


def _in_line(pictures: Sequence[Picture], room: float) -> Picture:
    """A line that is too long for the room goes on below, as text does."""
    if (whole := _row(pictures)).width <= room:
        return whole
    lines: list[list[Picture]] = [[]]
    for picture in pictures:
        if lines[-1] and sum(p.width + _GAP for p in (*lines[-1], picture)) + _GAP > room:
            lines.append([])
        lines[-1].append(picture)
    rows = [_row(line) for line in lines]
    whole = Picture(max(row.width for row in rows) + 2 * _GAP, entry=rows[0].entry)
    trail = [(0.0, whole.entry)]
    for row in rows:
        top, right = whole.height, _GAP + row.width
        whole.wire(*trail, (trail[-1][0], top + row.entry), (_GAP, top + row.entry))
        whole.put(row, _GAP, top)
        whole.exit, whole.height = top + row.exit, top + row.height + 2 * _PAD + 4
        turn, between = right + _GAP / 2, whole.height - _PAD - 2
        trail = [(right, whole.exit), (turn, whole.exit), (turn, between), (_GAP / 2, between)]
    whole.wire(trail[0], (whole.width, whole.exit))
    whole.height -= 2 * _PAD + 4
    return whole


def _stacked(pictures: Sequence[Picture], node: Node) -> Picture:
    """Between two bus bars. A node that counts its members gets the usual mark on the way out."""
    wide = max(picture.width for picture in pictures) + 2 * _GAP
    whole = Picture(wide, -_PAD)
    entries, exits = [], []
    for picture in pictures:
        top = whole.height + _PAD
        whole.put(_led(picture, 0, least=wide), 0, top)
        entries.append(top + picture.entry)
        exits.append(top + picture.exit)
        whole.height = top + picture.height
    for x, ends in ((0, entries), (wide, exits)):
        whole.put(Outline([(x, ends[0] - 6), (x, ends[-1] + 6)], weight=2.4))
    whole.entry, whole.exit = (entries[0] + entries[-1]) / 2, (exits[0] + exits[-1]) / 2
    needed = node.k if isinstance(node, nodes.KOfN) else getattr(node, "needed", 0)
    if needed and node.size < 100:
        return _row([whole, box(f"{needed}/{node.size}", fill=WHITE, least=28)])
    return whole
