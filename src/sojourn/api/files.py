"""Opening models and results, and writing models."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sojourn.analysis.result import Result
from sojourn.errors import InputError, Origin, listed, quoted
from sojourn.files.inputs import sparing_inputs as sparing_inputs
from sojourn.files.load import is_equipment_list as is_equipment_list
from sojourn.files.load import is_galileo as is_galileo
from sojourn.files.load import is_openpsa, read_files, read_result, read_source
from sojourn.model.base import Model

FilePath = str | os.PathLike[str]


def load(
    path: FilePath,
    *more: FilePath,
    parameters: Mapping[str, Any] | None = None,
    top: str | None = None,
) -> Model:
    """Read a model file: YAML, JSON, Open-PSA XML, Galileo, or an equipment list.

    `parameters` overrides the file's own, with numbers, text such as "2/year", or distributions;
    those of an equipment list are `demand`, `crews`, `costs.lost_production`, `costs.down_time`
    and `costs.discount`. An Open-PSA model may go on in `more` files, and `top` chooses its top
    gate.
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
    time unit, each is instead its probability of being down at that time. Uncertain parameters
    become random deviates where that is exact, and a UserWarning names the others.
    """
    model = opened(model, "write_openpsa")
    write_file(path, openpsa_text(model, mission_time))
    for message in _lost(model, mission_time):
        warnings.warn(message, stacklevel=2)


def write_galileo(model: Model | FilePath, path: FilePath) -> None:
    """Write a system as a dynamic fault tree in a Galileo file, or refuse if that would change it.

    A UserWarning names any uncertain parameters, for which their best estimates stand.
    """
    model = opened(model, "write_galileo")
    write_file(path, galileo_text(model))
    for message in galileo_warnings(model):
        warnings.warn(message, stacklevel=2)


def galileo_text(model: Model) -> str:
    from sojourn.files.galileo import write

    return write.galileo_text(model)


def galileo_warnings(model: Model) -> list[str]:
    names = [one.name for one in model._uncertainty.parameters] if model._uncertainty else []
    lost = f"the uncertainty of {listed(names, 6)} is not exported; best estimates stand for it"
    return [lost] * bool(names)


def write_yaml(
    equipment: FilePath, path: FilePath, *, parameters: Mapping[str, float | str] | None = None
) -> None:
    """Write the model file that an equipment list or a Galileo file stands for.

    `parameters` are as in `load`.
    """
    write_file(path, yaml_text(Path(equipment), parameters or {}))


def yaml_text(path: Path, parameters: Mapping[str, float | str]) -> str:
    from sojourn.files.equipment import writing
    from sojourn.files.equipment.document import Listed

    source = None if is_openpsa(path) else read_source(path, parameters)
    if source is None or not (source.listed or is_galileo(path)):
        raise InputError(
            "only a Galileo file, an equipment list, or a model that takes its components from a "
            "list is written as YAML; for Open-PSA, end the name in .xml",
            Origin(str(path)),
        )
    source.model()  # What is written can be read.
    return writing.yaml_text(source.listed or Listed(source.document, [], []), source.parameters)


def openpsa_text(model: Model, mission_time: float | None) -> str:
    from sojourn.files.openpsa import write

    return write.openpsa_text(model, mission_time)


def export_warnings(model: Model, mission_time: float | None = None) -> list[str]:
    return [*model._remarks, *_lost(model, mission_time)]


def _lost(model: Model, mission_time: float | None) -> list[str]:
    return [*_lost_times(model, mission_time), *_lost_uncertainty(model, mission_time)]


def _lost_times(model: Model, mission_time: float | None) -> list[str]:
    """The outcomes of event trees would change without any sign of it, as they name no time."""
    ages = not all(one._is_static for one in getattr(model, "components", ()))
    if mission_time is not None or not (ages and getattr(model, "event_trees", None)):
        return []
    return [
        "Open-PSA does not say when the questions of an event tree are asked, so its reader will "
        "take its own mission time, and not this model's times or long run; give a mission time "
        "to write the probabilities at one time"
    ]


def _lost_uncertainty(model: Model, mission_time: float | None) -> list[str]:
    from sojourn.files.openpsa.write_deviates import deviates_of

    names = deviates_of(model, mission_time).lost
    lost = (
        f"the uncertainty of {listed(names, 6)} is not exported, since Open-PSA has no exact form "
        "for it here; best estimates stand for it"
    )
    return [lost] * bool(names)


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
