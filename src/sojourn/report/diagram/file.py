"""A model's diagrams, one under another in a file."""

from sojourn.analysis.measures import SEQUENCES
from sojourn.analysis.methods import task_for
from sojourn.analysis.result import Result
from sojourn.analysis.solve import answer
from sojourn.errors import InputError
from sojourn.model.base import Model
from sojourn.report import describe
from sojourn.report.diagram.drawings import drawings
from sojourn.report.diagram.output import painted, svg
from sojourn.report.diagram.picture import column, label

MOST_SHEETS = 40
_ROOM = 1100


def diagram_file(model: Model, form: str) -> str | bytes:
    """`form` is svg, png or pdf."""
    found = drawings(model, _ROOM, MOST_SHEETS, sequences=_sequences(model))
    if not found:
        message = f"a model of kind {model.kind} has no diagram; plot its result instead"
        raise InputError(message, model._key_origin("kind"))
    title = describe.title(model)
    parts = [label(title, [], _ROOM, centred=False)]
    for drawing in found:
        parts += drawing.titled() if len(found) > 1 else drawing.sheets
        room = max(360, *(sheet.width for sheet in drawing.sheets))
        parts += [label("", drawing.notes, room, centred=False, whole=True)] * bool(drawing.notes)
    picture = column(parts, 16)
    return svg(picture, title) if form == "svg" else painted(picture, form)


def _sequences(model: Model) -> Result | None:
    if not getattr(model, "event_trees", None):
        return None
    task = task_for(model)
    possible = task.kind.offer(task).possible
    names = [name for name in SEQUENCES if name in possible]
    return answer(task, names, insist=False) if names else None
