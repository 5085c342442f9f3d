"""sojourn draw"""

import sys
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
    target = destination(output, files, ".svg")
    draw(model, target)
    common.emit("", None, model._remarks)
    if output is None:
        print(f"wrote {target}", file=sys.stderr)


def destination(output: Path | None, files: list[Path], suffix: str) -> Path:
    """Where to write: by default in the current folder, under the name of the model's file."""
    return output or Path(files[0].stem + suffix)
