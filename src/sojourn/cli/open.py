"""sojourn open"""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sojourn.errors import InputError

Model = Annotated[
    Path | None, Argument(metavar="[MODEL]", help="A model to start from, or a folder to work in.")
]
Port = Annotated[
    int, Option(metavar="N", min=0, max=65535, show_default=False, help="By default, a free one.")
]
NoBrowser = Annotated[bool, Option("--no-browser", help="Only print the address.")]


def run(model: Model = None, port: Port = 0, no_browser: NoBrowser = False) -> None:
    """Draw and edit a model in the browser, with the answer following each edit."""
    if find_spec("nicegui") is None:
        raise InputError(
            'sojourn open needs the extra "app". In the folder that Sojourn was installed from, '
            'run: pip install ".[app]"'
        )
    from sojourn.app.server import serve

    serve(model or Path(), port, browser=not no_browser)
