"""sojourn export"""

from typing import Annotated

from typer import Option

from sojourn.api import arguments
from sojourn.api.files import export_warnings, openpsa_text
from sojourn.cli import common, options
from sojourn.errors import InputError

MissionTime = Annotated[
    str | None,
    Option(metavar="T", help="Write each event as its probability at this time, not as a law."),
]


def run(
    files: options.Files,
    output: options.Output = None,
    mission_time: MissionTime = None,
    settings: options.Settings = None,
    top: options.Top = None,
) -> None:
    """Write a system as a fault tree in Open-PSA XML."""
    model = common.open_model(files, settings, top)
    if output is not None and output.suffix.lower() in (".yaml", ".yml", ".json"):
        raise InputError(f"export writes Open-PSA XML; name the file {output.with_suffix('.xml')}")
    time = None
    if mission_time is not None:
        times = arguments.parse_times([mission_time], model) or []
        if len(times) != 1:
            raise InputError("--mission-time takes one time")
        (time,) = times
    common.emit(openpsa_text(model, time), output, export_warnings(model))
