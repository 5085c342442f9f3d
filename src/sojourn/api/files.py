"""Opening models and results, and writing models."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sojourn.analysis.result import Result
from sojourn.errors import InputError, listed, quoted
from sojourn.files.load import read_files, read_result
from sojourn.model.base import Model

FilePath = str | os.PathLike[str]


def load(
    path: FilePath,
    *more: FilePath,
    parameters: Mapping[str, Any] | None = None,
    top: str | None = None,
) -> Model:
    """Read a model file: YAML, JSON, or Open-PSA XML.

    `parameters` overrides the file's own, with numbers, text such as "2/year", or distributions.
    An Open-PSA model may go on in `more` files, and `top` chooses its top gate.
    """
    return read_files([Path(one) for one in (path, *more)], parameters or {}, top)


def load_result(path: FilePath) -> Result:
    """Read a result that was saved as JSON."""
    return read_result(Path(path))


def write_openpsa(
    model: Model | FilePath, path: FilePath, *, mission_time: float | None = None
) -> None:
    """Write a system as a fault tree in Open-PSA XML, or refuse if that would change it.

    Events are laws of the reader's mission time, in hours. With `mission_time`, in the model's
    time unit, each is instead its probability of being down at that time.
    """
    write_file(path, openpsa_text(opened(model, "write_openpsa"), mission_time))


def openpsa_text(model: Model, mission_time: float | None) -> str:
    from sojourn.files.openpsa import write

    return write.openpsa_text(model, mission_time)


def export_warnings(model: Model) -> list[str]:
    names = [one.name for one in model._uncertainty.parameters] if model._uncertainty else []
    lost = f"the uncertainty of {listed(names, 6)} is not exported; best estimates stand for it"
    return [*model._remarks, *[lost] * bool(names)]


def write_file(path: FilePath, content: str | bytes) -> None:
    from sojourn.files.output import write_atomically

    write_atomically(path, content)


def opened(model: Model | FilePath, function: str) -> Model:
    """A model may be given as the path of its file."""
    if isinstance(model, str | os.PathLike):
        return load(model)
    if not isinstance(model, Model):
        raise InputError(
            f"{function} takes a model, such as System(...) or load(path), not {quoted(model)}"
        )
    return model
