"""The result of a fit, which also holds the model that was fitted."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sojourn.analysis.result import Measure, Result
from sojourn.distributions import Distribution
from sojourn.errors import InputError
from sojourn.files.emitting import as_comments
from sojourn.files.fitted_model import Unknowns, model_text
from sojourn.files.load import read_model
from sojourn.files.output import write_atomically
from sojourn.fitting.estimate import USUAL, Level, statistic
from sojourn.fitting.source import Source
from sojourn.model.states import States
from sojourn.model.system import System


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """`solve` and `uncertainty` run `model` as it is. `distribution` is the one life, if any."""

    model: System | States
    distribution: Distribution | None = None
    _text: str = ""

    def write_model(self, path: str | os.PathLike[str]) -> None:
        """Save `model` as a model file, with the notes and warnings of the fit as comments."""
        comments = [
            f"Made by `sojourn {self.kind}`" + (f" from {self.name}." if self.name else "."),
            *self.notes,
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        write_atomically(path, as_comments(comments) + self._text)


def finished(
    kind: str,
    source: Source,
    measures: dict[str, Measure],
    unknowns: Unknowns,
    level: Level,
    *,
    model: System | States,
    **fields: Any,
) -> Fit:
    """The model is made uncertain just as the file that is written from it will be."""
    text = model_text(model, unknowns, source.time_unit)
    try:
        written = read_model(text, Path("the fitted model"), {}, [])
        model._set(_uncertainty=written._uncertainty, parameters=written.parameters)
    except InputError:
        text = model_text(model, Unknowns(), source.time_unit)
        source.warnings.append(
            "the data leave the fit too open for its uncertainty to be held in numbers, so the "
            "model has only the estimates; do not rely on them"
        )
    if level != USUAL:
        name = "one_sided" if level.one_sided else "two_sided"
        measures["confidence"] = statistic({name: level.confidence}, "as asked")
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
        model=model,
        _text=text,
        **fields,
    )
