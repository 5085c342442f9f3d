"""sojourn example"""

from pathlib import Path
from typing import Annotated

import typer

from sojourn.api.examples import catalogue, copy_example


def run(name: Annotated[str | None, typer.Argument(help="The example to copy.")] = None) -> None:
    """List the examples, or copy one into this folder."""
    if name is None:
        examples = catalogue()
        width = max(map(len, examples))
        for example, description in examples.items():
            print(f"{example:{width}}  {description}")
    else:
        for path in copy_example(name, Path()):
            print(f"Wrote {path}")
