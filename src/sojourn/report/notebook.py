"""How models and results show themselves in a notebook."""

from sojourn.analysis.result import Result
from sojourn.model.base import Model
from sojourn.report import describe
from sojourn.report.diagram.drawings import drawings
from sojourn.report.diagram.output import svg
from sojourn.report.inputs import input_tables
from sojourn.report.markup import filled
from sojourn.report.tables import pointing_to, remarks, result_tables
from sojourn.views import Shown

_ROOM, _MOST_SHEETS, _MOST_ROWS = 760, 3, 20


def html(found: Shown | Model) -> str:
    if isinstance(found, Model):
        return _model_html(found)
    assert isinstance(found, Result)
    return _result_html(found)


def _result_html(result: Result) -> str:
    return filled(
        "notebook.html",
        title="",
        warnings=result.warnings,
        pictures=[],
        tables=[pointing_to("to_frame()", table) for table in result_tables(result)],
        notes=remarks(result),
    )


def _model_html(model: Model) -> str:
    """Nothing is solved, so showing a model is quick."""
    found = drawings(model, _ROOM, _MOST_SHEETS)
    pictures = [
        svg(sheet, drawing.title)
        for drawing in found
        for sheet in (drawing.titled() if len(found) > 1 else drawing.sheets)
    ]
    return filled(
        "notebook.html",
        title=describe.title(model),
        warnings=model._remarks,
        pictures=pictures,
        tables=input_tables(model, _MOST_ROWS),
        notes=list(dict.fromkeys(note for drawing in found for note in drawing.notes)),
    )
