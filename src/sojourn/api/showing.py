"""What a command prints of a result, a verification or a sweep."""

from sojourn.analysis.result import Result
from sojourn.api.files import FilePath
from sojourn.model.base import Model
from sojourn.report import shown, terminal
from sojourn.report.wording import inert as inert
from sojourn.views import Shown


def text(found: Shown, model: Model | None, *, colour: bool, verbose: bool) -> str:
    """With its `model`, a result opens with the answer in words."""
    tables = shown.text(found, colour=colour, verbose=verbose)
    if model is None or not isinstance(found, Result):
        return tables
    from sojourn.report.summary import opening

    return terminal.paragraph(opening(model, found), colour=colour) + tables


def save_plot(found: Shown, path: FilePath) -> None:
    from sojourn.report.plots.panels import save_plot

    save_plot(found, path)
