"""The drawings of each kind of model, with the words that explain them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from sojourn.analysis.result import Result
from sojourn.model.nodes import Buffer, FailsFirst, InOrder, Item, Node, Not, Standby, walk
from sojourn.model.states import CLASSES
from sojourn.report.describe import chance_range, name_of, rule, transition_text
from sojourn.report.diagram import blocks, event_trees, shades, states, trees
from sojourn.report.diagram.picture import AMBER, WHITE, Outline, Picture, box, column, label
from sojourn.report.diagram.sheets import Sheets
from sojourn.report.losses import Loss
from sojourn.report.outcomes import sequence_columns
from sojourn.report.phrases import span_text
from sojourn.report.wording import counted, inert, number, units

MOST_MODES = 12
_MOST_UNITS = 20


@dataclass
class Drawing:
    """`abridged` if some names or members cannot be read from it."""

    title: str
    sheets: list[Picture]
    notes: list[str] = field(default_factory=list)
    abridged: bool = False

    def titled(self) -> list[Picture]:
        """The sheets, with the title above the first."""
        first, *rest = self.sheets
        return [column([label(self.title, [], 600, centred=False), first], 8), *rest]


def drawings(
    model: Any,
    room: float,
    most_sheets: int,
    losses: Sequence[Loss] = (),
    sequences: Result | None = None,
) -> list[Drawing]:
    """`room` is the width to aim for, in pixels. An impact model has no drawing.

    `sequences` has the numbers to write on event trees.
    """
    match model.kind:
        case "system":
            others = [*event_tree_drawings(model, sequences), *_asked(model, room, most_sheets)]
            others += _rules(model, room)
            if not model._has_top:
                return others
            title, style = ("Fault tree", trees) if model.fault_tree else ("Block diagram", blocks)
            drawing = _structure(title, model._top, style, room, most_sheets, losses)
            if any(isinstance(item, Buffer) for item in walk([model._top])):
                drawing.notes.append(f"How long a buffer lasts is in {units(model.time_unit)}.")
            return [drawing, *others]
        case "states":
            classes = {name: kind for kind in CLASSES for name in getattr(model, kind)}
            return [_process("State graph", model, classes, room)]
        case "operation":
            return list(_operation(model, room, most_sheets))
        case "crossing":
            return [_crossing(model, room)]
        case "adequacy":
            return [_generation(model, room)]
    return []


def _rules(model: Any, room: float) -> list[Drawing]:
    gates = [trees.RuleGate.drawn(one) for one in model._rules[:MOST_MODES]]
    pictures = [trees.sheet(gate, Sheets(gate, 1), room) for gate in gates]
    drawing = Drawing("Dependent failures", pictures, ["Inputs go from left to right, and down."])
    if more := len(model._rules) - len(gates):
        drawing.notes.append(f"The other {counted(more, 'rule')} are not drawn.")
        drawing.abridged = True
    return [drawing] * bool(gates)


def event_tree_drawings(model: Any, sequences: Result | None) -> Iterator[Drawing]:
    shown = list(model._initiators.items())[:MOST_MODES]
    for name, tree in shown:
        often = (
            [] if tree.frequency is None else [f"{number(tree.frequency)} per {model.time_unit}"]
        )
        columns = sequence_columns(name, tree, sequences) if sequences else {}
        picture = event_trees.tree((name, often), tree._sequences, columns)
        drawing = Drawing(f"Event tree: {inert(name)}", [picture])
        if sequences and any(one.over for one in sequences.values()):
            when = span_text(max(sequences.times), model.time_unit)
            drawing.notes.append(f"The figures are for an initiating event at {when}.")
        if (more := len(tree._sequences) - event_trees.MOST_ROWS) > 0:
            drawing.notes.append(f"The other {counted(more, 'sequence')} are not drawn.")
        if name == shown[-1][0] and (more := len(model._initiators) - len(shown)):
            drawing.notes.append(f"The other {counted(more, 'tree')} are not drawn.")
        yield drawing


def _asked(model: Any, room: float, most: int) -> Iterator[Drawing]:
    """The structures behind the questions, or the several top gates."""
    items = (one.of[0] if isinstance(one, Not) and not one.name else one for one in model._asked)
    found = [item for item in dict.fromkeys(items) if isinstance(item, Node)]
    names = {gate: name for name, gate in model._gates.items()}
    for item in (shown := found[:MOST_MODES]):
        name = inert(names.get(item) or name_of(item) or rule(item))
        title, style = ("Fault tree", trees) if item.is_gate else ("Block diagram", blocks)
        drawing = _structure(f"{title}: {name}", item, style, room, max(2, most // len(shown)))
        if item is shown[-1] and (more := len(found) - len(shown)):
            drawing.notes.append(f"The other {counted(more, 'structure')} are not drawn.")
            drawing.abridged = True
        yield drawing


def _structure(
    title: str,
    top: Item,
    style: Any,
    room: float,
    most: int,
    losses: Sequence[Loss] = (),
    cut: bool = False,
) -> Drawing:
    sheets, fewer = Sheets(top, most, losses), most if cut else max(2, most // 3)
    pictures = [(item, style.sheet(item, sheets, room)) for _, item in sheets]
    if sheets.overflowed and most > fewer:  # Where it cannot all be shown, the top will do.
        return _structure(title, top, style, room, fewer, losses, cut=True)
    drawing = Drawing(title, [picture for _, picture in pictures], abridged=sheets.abridged)
    marks = [mark for picture in drawing.sheets for _, _, mark in picture.flattened()]
    if any("×" in getattr(mark, "words", "") for mark in marks):
        drawing.notes.append("× n stands for n members of the same layout, of which one is drawn.")
    if any(getattr(mark, "fill", None) == AMBER for mark in marks):
        drawing.notes.append("An amber box is one item that appears in several places.")
    if style is trees and any(
        isinstance(item, InOrder | FailsFirst | Standby) for item in walk([top])
    ):
        drawing.notes.append("The inputs of PAND, POR and SPARE go from left to right, and down.")
    if sheets.shades:
        drawing.notes.append(shades.NOTE)
    if len(pictures) > 1:
        drawing.sheets = [
            column([label(f"Sheet {place}", [name_of(item)], room, centred=False), picture], 6)
            for place, (item, picture) in enumerate(pictures, 1)
        ]
        drawing.notes += ["A triangle gives the sheet where its gate goes on."] * (style is trees)
    if sheets.overflowed or any(getattr(mark, "words", "").endswith(" more") for mark in marks):
        drawing.notes.append("The structure is too large to draw in full.")
    return drawing


def _process(title: str, model: Any, classes: dict[str, str], room: float) -> Drawing:
    links = [(move.source, move.target) for move in model.transitions]
    texts = map(transition_text, model.transitions)
    unit = model.time_unit
    scale = f"A plain number is a rate per {unit}, and times are in {units(unit)}."
    return _graph(title, classes, model.initial, links, texts, room, scale)


def _graph(
    title: str, classes: Any, initial: Any, links: Any, texts: Any, room: float, scale: str
) -> Drawing:
    picture = states.graph(classes, initial, links, texts, room)
    if states.is_folded(len(classes), links):
        scale = (
            f"The {counted(len(classes), 'state')} and {counted(len(links), 'transition')} are "
            "folded by class, and by the fewest moves that reach them from the start. "
            "Only the moves that lead further from the start are drawn."
        )
    elif len(links) > states.MOST_LABELLED:
        scale = "There are too many transitions to label."
    return Drawing(title, [picture], [scale])


def _operation(model: Any, room: float, most: int) -> Iterator[Drawing]:
    yield _process("Modes", model, dict.fromkeys(model.modes, ""), room)
    shown = model._stages[:MOST_MODES]
    for name in shown:
        top, title = model.modes[name].structure, f"Mode: {inert(name)}"
        drawing = _structure(title, top, blocks, room, max(2, most // len(shown)))
        if name == shown[-1] and (more := len(model._stages) - len(shown)):
            drawing.notes.append(f"The other {counted(more, 'mode')} are not drawn.")
            drawing.abridged = True
        yield drawing


def _crossing(model: Any, room: float) -> Drawing:
    if model.states:
        classes = {name: side for side in ("above", "below") for name in model.states[side]}
        moves = {(one["from"], one["to"]): one["probability"] for one in model.transitions}
    else:
        classes = {"above": "above", "below": "below"}
        recovery = 1 - model.failure if model.recovery is None else model.recovery
        moves = {("above", "below"): model.failure, ("below", "above"): recovery}
    scale = "An arrow gives the probability of that move in one step, or its range over the steps."
    texts = map(chance_range, moves.values())
    return _graph("States", classes, model.initial, list(moves), texts, room, scale)


def _generation(model: Any, room: float) -> Drawing:
    """The units on one bus bar, and the load that it feeds."""
    ranked = sorted(model.units, key=lambda unit: -unit.capacity * unit.count)
    shown, rest = ranked[:_MOST_UNITS], ranked[_MOST_UNITS:]
    boxes = [
        box(inert(unit.name), [f"{unit.count:,} × {number(unit.capacity)} MW"], room=104, least=104)
        for unit in shown
    ]
    if rest:
        capacity = number(sum(unit.capacity * unit.count for unit in rest))
        boxes.append(box(f"{len(rest):,} more", [f"{capacity} MW"], WHITE, least=104))
    abreast, whole = max(2, min(int(room // 114) - 1, 6)), Picture()
    for start in range(0, len(boxes), abreast):
        row = boxes[start : start + abreast]
        bar = whole.height + max(one.height for one in row) + 10
        for place, one in enumerate(row):
            x = 16 + 114 * place
            whole.put(one, x, whole.height)
            whole.wire((x + 52, whole.height + one.height), (x + 52, bar))
        whole.put(Outline([(0, bar), (x + 52, bar)], weight=2.4))
        whole.wire((0, bar), (0, bar + 12))
        whole.width, whole.height = max(whole.width, x + 108), bar + 12
    peak = number(model.peak or float(model.load.max()))
    load = box("load", [f"peak {peak} MW"], AMBER, least=104)
    first_bar, level = max(one.height for one in boxes[:abreast]) + 10, whole.height + 20
    whole.put(Outline([(0, first_bar), (0, level), (16, level)], weight=2.4))
    whole.put(load, 16, level - load.height / 2)
    whole.height = level + load.height / 2
    return Drawing("Generating units", [whole], ["The network between them is taken as perfect."])
