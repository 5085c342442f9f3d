"""sojourn schema"""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from sojourn.api.examples import json_schema
from sojourn.cli import common

Written = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write it here.")]


def run(output: Written = None) -> None:
    """Print the JSON Schema of model files, for editors."""
    common.emit(json.dumps(json_schema(), indent=1) + "\n", output)
