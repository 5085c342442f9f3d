"""sojourn draw"""

from pathlib import Path
from typing import Annotated

from typer import Option

from sojourn.api.reports import draw
from sojourn.cli import common, options

Picture = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="SVG, PNG or PDF. By default, MODEL.svg here."),
]


def run(
    files: options.Files,
    output: Picture = None,
    settings: options.Settings = None,
    top: options.Top = None,
) -> None:
    """Draw a model's block diagram, fault tree, event trees or state graph."""
    model = common.open_model(files, settings, top)
    target = common.destination(output, files, ".svg")
    draw(model, target)
    common.warn(model._remarks)
    if output is None:
        common.say([f"wrote {target}"])
