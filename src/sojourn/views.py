"""The one place where a call goes upward: a result or a model shows itself.

Each function imports its view when it is called, which keeps the views out of the start-up time.
"""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sojourn.model.base import Model


class Shown:
    """What results, verifications and sweeps share: they print, and export themselves."""

    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        from sojourn.report import shown

        return shown.text(self, warnings=True)

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each number."""
        from sojourn.report import shown

        return shown.frame(self)

    def to_csv(self) -> str:
        """The rows of `to_frame`, as CSV text."""
        from sojourn.report import shown

        return shown.csv(self)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write an .xlsx workbook with a sheet for each table, and one of warnings and notes."""
        from sojourn.report.sheets import sheets_of
        from sojourn.report.workbook import write_workbook

        write_workbook(sheets_of(self), path)

    def to_json(self) -> str:
        """What `--format json` prints. `load_result` reads that of a result."""
        from sojourn.report.export import json_text

        return json_text(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError


def plot(found: Shown, ax: Any, measures: str | Iterable[str] | None = None) -> Any:
    from sojourn.report.plots.panels import plot

    return plot(found, ax, measures=measures)


def html(found: "Shown | Model") -> str:
    from sojourn.report.notebook import html

    return html(found)
