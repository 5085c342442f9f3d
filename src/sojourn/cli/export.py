"""sojourn export"""

from pathlib import Path
from typing import Annotated

from typer import Option

from sojourn.api import arguments
from sojourn.api.files import (
    export_warnings,
    galileo_text,
    galileo_warnings,
    is_galileo,
    openpsa_text,
    yaml_text,
)
from sojourn.cli import common, options
from sojourn.cli.words import NEVER_WRITTEN
from sojourn.errors import InputError

Written = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write here: .xml, .dft or .yaml."),
]
MissionTime = Annotated[
    str | None,
    Option(metavar="T", help="Write each event as its probability at this time, not as a law."),
]


def run(
    files: options.Files,
    output: Written = None,
    mission_time: MissionTime = None,
    settings: options.Settings = None,
    top: options.Top = None,
) -> None:
    """Write a system as Open-PSA XML or Galileo, or a list or a Galileo file as YAML."""
    model = common.open_model(files, settings, top)
    suffix = output.suffix.lower() if output else ""
    converts = bool(model._notes) or is_galileo(files[0])  # Only an equipment list has notes.
    if suffix == ".dft" or (suffix in (".yaml", ".yml") and converts):
        if mission_time is not None:
            other = "Galileo" if suffix == ".dft" else "YAML"
            raise InputError(f"--mission-time is for Open-PSA XML, and not for {other}")
        if suffix == ".dft":
            common.emit(galileo_text(model), output, [*model._remarks, *galileo_warnings(model)])
        else:
            text = yaml_text(files[0], arguments.parse_settings(settings))
            common.emit(text, output, model._remarks)
        return
    if output is not None and suffix in (".yaml", ".yml", ".json", ".csv", *NEVER_WRITTEN):
        raise InputError(
            f"export writes Open-PSA XML or Galileo; name the file {output.with_suffix('.xml')}"
            f" or {output.with_suffix('.dft')}"
            + f", or {output.with_suffix('.yaml')} for a model file"
            * converts
        )
    time = None
    if mission_time is not None:
        times = arguments.parse_times([mission_time], model, "--mission-time") or []
        if len(times) != 1:
            raise InputError("--mission-time takes one time")
        (time,) = times
    common.emit(openpsa_text(model, time), output, export_warnings(model, time))
