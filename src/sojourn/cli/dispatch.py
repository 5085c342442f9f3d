"""The `sojourn` command. Each of COMMANDS is a module with a function or Typer app `run`."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from sojourn.cli.words import tidied
from sojourn.errors import SojournError
from sojourn.version import __version__

COMMANDS = (
    "solve",
    "verify",
    "sweep",
    "report",
    "draw",
    "fit",
    "trend",
    "export",
    "example",
    "schema",
)


def main(arguments: list[str] | None = None) -> int:
    """Run a command. Exit 0; 1 for a failed check or missed target; 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        arguments = tidied(sys.argv[1:] if arguments is None else arguments)
        _app(arguments[0] if arguments else "")(arguments, prog_name="sojourn")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except SojournError as error:
        print(error, file=sys.stderr)
        return 2
    except MemoryError:
        print("sojourn: out of memory; ask for fewer times or measures", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _app(wanted: str) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_top)
    for name in [wanted] if wanted in COMMANDS else COMMANDS:  # Start-up pays for one command.
        run = import_module(f"sojourn.cli.{name}").run
        if isinstance(run, typer.Typer):
            app.add_typer(run, name=name)
        else:
            app.command(name)(run)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sojourn {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A workbench for reliability, availability and safety. Start with: sojourn example"""
