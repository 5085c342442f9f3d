"""A structure drawn for editing: the usual diagram, with a region for each member.

Nothing is folded, since each box must be one thing to edit. A long list is shown a page at a time.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from sojourn.files.editing.sketch import Place, Sketch
from sojourn.model import nodes
from sojourn.model.component import component_of
from sojourn.model.nodes import Item, Node
from sojourn.report.describe import name_of, rule
from sojourn.report.diagram import blocks, trees
from sojourn.report.diagram.drawings import MOST_MODES, Drawing, drawings, event_tree_drawings
from sojourn.report.diagram.output import MARGIN, svg
from sojourn.report.diagram.picture import WHITE, Picture, column, label
from sojourn.report.diagram.sheets import MOST_WRITTEN_OUT, Member, Sheets, as_one, written_out
from sojourn.report.phrases import figure, mean_span

_MOST_SHEETS, _PAGE = 6, 16
_SPARE_LINE = "\N{WORD JOINER}"  # The page writes a box's share of the loss here, once it is known.


@dataclass(frozen=True)
class Region:
    """`kind` is "unit", "group", or "more" for a box that leads to other members."""

    slot: Place
    kind: str
    member: Member
    box: tuple[float, float, float, float]

    @property
    def key(self) -> str:
        """What it shows, in a way that outlasts most edits."""
        return json.dumps([self.member.name or self.slot, self.kind])

    @property
    def label(self) -> str:
        item = self.member.item
        return ", ".join(
            filter(None, [self.member.name, rule(item) if isinstance(item, Node) else ""])
        )


@dataclass(frozen=True)
class Plate:
    svg: str
    regions: list[Region] = field(default_factory=list)
    note: str = ""


@dataclass(frozen=True)
class _Placed(Member):
    slot: Place = ()
    among: tuple[Item, ...] = ()  # the members that a box for more stands for


def fixed_plates(model: Any, room: float) -> list[Plate]:
    """For what is only looked at."""
    return list(map(_fixed, drawings(model, room, _MOST_SHEETS)))


def _fixed(drawing: Drawing) -> Plate:
    return Plate(svg(column(drawing.titled(), 16), drawing.title), note=" ".join(drawing.notes))


def editable_plates(sketch: Sketch, selected: Place | None, room: float) -> list[Plate]:
    """Any event trees, and then one plate with the structures.

    If the selection lies too deep for the sheets, the drawing starts from nearer to it.
    """
    items, owners = sketch.items(), sketch.owners()
    trail: list[Place] = []
    while selected:
        trail, selected = [*trail, selected], owners.get(selected)
    distinct = {items[root]: root for root in reversed(sketch.roots)}
    distinct |= {items[root]: root for root in trail[-1:]}
    whole = [root for root in sketch.roots if distinct[items[root]] == root]
    for roots in (whole[:MOST_MODES], *([slot] for slot in (*trail[:2][::-1], *trail[:1]))):
        sheets = _Sheets(sketch, items, roots, trail)
        picture = sheets.drawn(room)
        regions = list(sheets.regions(picture))
        if not trail or _is_open(sketch, regions, trail[0]):
            break
    note = "" if roots == whole else "This is a part of the model. The grid leads to the rest."
    title = "Fault tree" if sketch.is_tree else "Block diagram"
    questions = map(_fixed, event_tree_drawings(sketch.model, None))
    return [*questions, Plate(svg(picture, title), regions, note)]


def _is_open(sketch: Sketch, regions: list[Region], slot: Place) -> bool:
    shown, members = {one.slot for one in regions}, sketch.members(slot)
    if sketch.word(slot) == "copies":  # It is drawn as its one member.
        members = []
    return slot in shown and (not members or not shown.isdisjoint(members))


class _Sheets(Sheets):
    def __init__(
        self, sketch: Sketch, items: dict[Place, Item], roots: list[Place], trail: list[Place]
    ) -> None:
        tops = [items[root] for root in roots]
        super().__init__(nodes.Series(tuple(tops)), _MOST_SHEETS + len(tops) - 1)
        self.numbers = {item: number for number, item in enumerate(tops, 1)}
        self.sketch, self.trail = sketch, trail
        self.slots = {item: slot for slot, item in reversed(items.items())}
        self.slots |= dict(zip(tops, roots, strict=True))

    def drawn(self, room: float) -> Picture:
        style = trees if self.sketch.is_tree else blocks
        sheets = [(number, item, style.sheet(item, self, room)) for number, item in self]
        parts = []
        for number, item, picture in sheets:
            title = label(f"Sheet {number}", [name_of(item)], room, centred=False)
            parts.append(column([title, picture], 6) if len(sheets) > 1 else picture)
        return column(parts, 24)

    def regions(self, picture: Picture) -> Iterator[Region]:
        for x, y, part in picture.regions(MARGIN, MARGIN):
            member = part.shows
            assert isinstance(member, Member)
            slot = member.slot if isinstance(member, _Placed) else self.slots.get(member.item)  # type: ignore[arg-type]
            if slot:
                kind = "group" if isinstance(member.item, Node) else "unit"
                box = (x, y, part.width, part.height)
                yield Region(slot, kind if member.item else "more", member, box)

    def members(self, node: Node, most: int) -> list[Member]:
        slots = self.sketch.members(self.slots[node])
        pairs = list(zip(slots, node.of, strict=True))
        if node.size <= most:
            return [one for slot, item in pairs for one in _boxes(slot, item, MOST_WRITTEN_OUT)]
        size = len(pairs) if len(pairs) <= most else min(most - 2, _PAGE)
        start = next((at for at, slot in enumerate(slots) if slot in self.trail), 0) // size * size
        end = start + size
        found = [one for slot, item in pairs[start:end] for one in _boxes(slot, item, 1)]
        if start:
            name = f"‹ {start:,} before"
            found.insert(0, _Placed(None, 1, name, slot=slots[start - 1], among=node.of[:start]))
        if rest := node.of[end:]:
            found.append(_Placed(None, 1, f"{len(rest):,} more ›", slot=slots[end], among=rest))
        return found

    def look(self, member: Member, usual: str) -> tuple[str, list[str]]:
        item = member.item
        words = ["repeated"] * (item is not None and self.is_repeated(item))
        if item is None or isinstance(item, Node):
            return WHITE, [*words, *[_SPARE_LINE] * (item is None)]
        return WHITE, [*self._figures(item), *words, _SPARE_LINE]

    def _figures(self, item: Item) -> Iterator[str]:
        component, scale = component_of(item), mean_span(self.sketch.model.time_unit)  # type: ignore[union-attr, arg-type]
        life = "MTBF" if component.repair else "MTTF"
        for word, law in ((life, component.life), ("MTTR", component.repair)):
            if law is not None:
                factor, unit = scale(mean) if (mean := float(law.mean)) < 1e300 else (1, "")
                text = figure(mean * factor)
                unit = unit.replace("hour(s)", "h").replace("(s)", "s" * (text != "1"))
                yield f"{word} {text}{unit}"
        if component.modes:
            yield f"{len(component.modes)} failure mode{'s' * (len(component.modes) > 1)}"
        if component.probability is not None and not self.sketch.is_tree:
            yield f"p = {figure(component.probability)}"


def _boxes(slot: Place, item: Item, most: int) -> list[Member]:
    found = written_out(item) if nodes.width(item) <= most else [as_one(item)]
    return [_Placed(one.item, one.count, one.name, slot=slot) for one in found]
