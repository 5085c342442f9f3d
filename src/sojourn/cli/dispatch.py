"""The `sojourn` command. Each of COMMANDS is a module with a function or Typer app `run`."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from sojourn.cli.start_up import tune_process
from sojourn.cli.streams import is_closed_pipe, silence
from sojourn.cli.words import tidied
from sojourn.errors import MethodError, SojournError
from sojourn.version import __version__

COMMANDS = (
    "open",
    "solve",
    "verify",
    "sweep",
    "optimize",
    "uncertainty",
    "report",
    "draw",
    "fit",
    "trend",
    "export",
    "example",
    "schema",
)

_FAULT = 70  # EX_SOFTWARE


def main(arguments: list[str] | None = None) -> int:
    """Run a command. Exit 1 only for a failed check or a missed target, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if arguments is None else arguments
    if arguments is None:  # The process is ours.
        tune_process()
    try:
        code, complaint = _run(words), ""
    except SojournError as error:
        from sojourn.api.showing import inert

        code, complaint = 2, f"{error}\n"
        if isinstance(error, MethodError) and error.details and {"--verbose", "-v"} & set(words):
            complaint += f"{error.details}\n"
        complaint = "\n".join(map(inert, complaint.split("\n")))
    except MemoryError:
        code, complaint = 2, "sojourn: out of memory; ask for fewer times or measures\n"
    except KeyboardInterrupt:
        code, complaint = 130, ""
    except Exception:
        import traceback

        code, complaint = _FAULT, f"{traceback.format_exc()}sojourn: this is a fault in Sojourn\n"
    for stream, text in ((sys.stdout, ""), (sys.stderr, complaint)):
        try:
            print(text, end="", file=stream, flush=True)
        except OSError:
            silence(stream)
    return code


def _run(arguments: list[str]) -> int:
    arguments = tidied(arguments)
    try:
        _app(arguments[0] if arguments else "")(arguments, prog_name="sojourn")
    except SystemExit as stop:
        if not is_closed_pipe(stop.__context__):  # Typer makes that exit 1.
            return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except OSError as error:
        if not is_closed_pipe(error):
            raise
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
        elif "settings" in run.__annotations__:  # It takes a MODEL.
            from sojourn.api.files import sparing_inputs
            from sojourn.cli.lists import with_list_flags

            app.command(name)(sparing_inputs()(with_list_flags(run)))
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
