"""The result of a fit, which also holds the model that was fitted."""

import os
from dataclasses import dataclass
from typing import Any

from sojourn.analysis.result import Measure, Result
from sojourn.distributions import Distribution
from sojourn.files.fitted_model import write_model
from sojourn.fitting.source import Source
from sojourn.model.states import States
from sojourn.model.system import System


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """`solve` runs `model` as it is. `distribution` is the fitted life, where there is one."""

    model: System | States
    distribution: Distribution | None = None

    def write_model(self, path: str | os.PathLike[str]) -> None:
        """Save `model` as a model file, with the notes and warnings of the fit as comments."""
        comments = [
            f"Made by `sojourn {self.kind}`" + (f" from {self.name}." if self.name else "."),
            *self.notes,
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        write_model(self.model, path, comments)


def finished(kind: str, source: Source, measures: dict[str, Measure], **fields: Any) -> Fit:
    if source.time_unit is None:
        source.notes.append("The times have no unit, so a model takes them as hours (--time-unit).")
    warnings, notes = source.remarks()
    return Fit(
        kind,
        measures,
        name=source.name,
        time_unit=source.time_unit or "hour",
        warnings=warnings,
        notes=notes,
        **fields,
    )
