"""Event trees, from left to right, with a row for each sequence."""

from collections.abc import Sequence

from sojourn.model.event_trees import AccidentSequence, Step
from sojourn.report.diagram.picture import AMBER, GREY, SIZE, SMALL, Outline, Picture, Text, box
from sojourn.report.wording import inert, shortened, text_width

MOST_ROWS = 120

_ROW, _HEAD, _GAP = 34, 16, 14
_LONGEST = 40


def tree(
    start: tuple[str, list[str]],
    sequences: Sequence[AccidentSequence],
    columns: dict[str, list[str]],
) -> Picture:
    """`start` is the initiating event's name and details. `columns` go beside the sequences."""
    first = box(inert(start[0]), start[1], AMBER)
    shown = sequences[:MOST_ROWS]
    edges = [first.width + _GAP]
    for depth in range(max(len(one.steps) for one in shown)):
        steps = {one.steps[depth] for one in shown if depth < len(one.steps)}
        edges.append(edges[-1] + _GAP + max(text_width(w, SMALL) for s in steps for w in _words(s)))
    top = _HEAD + max(first.height, _ROW) / 2
    picture = Picture(edges[-1] + _GAP, top + _ROW * (len(shown) - 1) + top - _HEAD)
    rows = [(one.steps, top + _ROW * place) for place, one in enumerate(shown)]
    level = _fork(picture, rows, 0, edges)
    picture.wire((first.width, level), (edges[0], level))
    picture.put(first, 0, level - first.height / 2)
    ends = {
        "no.": [str(number) for number in range(1, len(shown) + 1)],
        "outcome": [shortened(inert(one.outcome), _LONGEST) for one in shown],
    }
    for heading, cells in (ends | columns).items():
        x, cells = picture.width + _GAP / 2, cells[: len(shown)]
        picture.put(Text(heading, SMALL, GREY, centred=False), x, SMALL)
        for (_, y), cell in zip(rows, cells, strict=True):
            picture.put(Text(cell, centred=False), x, y + 0.35 * SIZE)
        widths = [text_width(heading, SMALL), *(text_width(cell, SIZE) for cell in cells)]
        picture.width = x + max(widths) + _GAP / 2
    return picture


def _words(step: Step) -> list[str]:
    return [shortened(inert(word), _LONGEST) for word in step]


def _fork(
    picture: Picture, rows: list[tuple[tuple[Step, ...], float]], depth: int, edges: list[float]
) -> float:
    """Draw what follows the steps that these rows share, and give the height at which it starts."""
    x = edges[depth]
    if len(rows[0][0]) == depth:
        picture.wire((x, rows[0][1]), (edges[-1] + _GAP, rows[0][1]))
        return rows[0][1]
    paths: dict[Step, list[tuple[tuple[Step, ...], float]]] = {}
    for row in rows:
        paths.setdefault(row[0][depth], []).append(row)
    levels = []
    for step, own in paths.items():
        levels.append(y := _fork(picture, own, depth + 1, edges))
        question, answer = _words(step)
        picture.wire((x, y), (edges[depth + 1], y))
        picture.put(Text(question, SMALL, centred=False), x + 6, y - 4)
        picture.put(Text(answer, SMALL, GREY, centred=False), x + 6, y + SMALL + 1)
    picture.put(Outline([(x, levels[0]), (x, levels[-1])]))
    return (levels[0] + levels[-1]) / 2
