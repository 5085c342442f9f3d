"""What commands share: opening the model, showing progress, and printing."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from sojourn.api import showing
from sojourn.api.arguments import parse_settings
from sojourn.api.arguments import split_list as split_list
from sojourn.api.examples import catalogue
from sojourn.api.files import load, write_file
from sojourn.cli.options import Format
from sojourn.cli.streams import is_closed_pipe, silence
from sojourn.errors import InputError, Origin
from sojourn.model.base import Model
from sojourn.views import Shown


def open_model(
    files: list[Path], settings: list[str] | None, top: str | None, *, tell: bool = True
) -> Model:
    """It says how a table was read, unless the command's result will `tell` that."""
    first = files[0]
    if not first.exists() and first.stem in (examples := catalogue()):
        hint = f"`sojourn example {first.stem}` copies the example: {examples[first.stem]}"
        raise InputError(f"there is no such file; {hint}", Origin(str(first)))
    model = load(*files, parameters=parse_settings(settings), top=top)
    if tell:
        _print("".join(f"note: {showing.inert(note)}\n" for note in model._notes), sys.stderr)
    return model


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None] | None]:
    """A bar on standard error, if that is a terminal. It appears when it is first told anything."""
    if not sys.stderr.isatty():
        yield None
        return
    bars: list[Any] = []

    def update(share: float, doing: str) -> None:
        if not bars:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            columns = (
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TimeElapsedColumn(),
            )
            bars.append(Progress(*columns, console=Console(stderr=True), transient=True))
            bars[0].add_task("", total=1)
            bars[0].start()
        bars[0].update(bars[0].task_ids[0], completed=share, description=doing)

    try:
        yield update
    finally:
        for bar in bars:
            bar.stop()


def emit(
    text: str, output: Path | None = None, warnings: Iterable[str] = (), *, for_people: bool = False
) -> None:
    """Results to standard output or a file; warnings to standard error.

    What a program is to read is UTF-8, whatever the code page of the terminal.
    """
    if output is not None:
        write_file(output, text)
    elif for_people or sys.stdout.isatty() or not hasattr(sys.stdout, "reconfigure"):
        _print(text, sys.stdout)
    else:
        encoding, errors = sys.stdout.encoding, sys.stdout.errors
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
        _print(text, sys.stdout)
        sys.stdout.reconfigure(encoding=encoding, errors=errors)
    _print("".join(f"warning: {warning}\n" for warning in warnings), sys.stderr)


def _print(text: str, stream: TextIO) -> None:
    """A reader that has gone, such as `head`, changes neither the work nor the exit code."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        silence(stream)
        if not is_closed_pipe(error):
            raise InputError(f"cannot write the output: {error.strerror}".lower()) from None


def emit_result(
    found: Shown,
    form: Format,
    output: Path | None,
    plot: Path | None = None,
    *,
    model: Model | None = None,
    verbose: bool = False,
) -> None:
    if plot is not None:
        showing.save_plot(found, plot)
    if output is not None and output.suffix.lower() == ".xlsx":
        found.to_excel(output)
        emit("", None, found.warnings)
        return
    if form is Format.table:
        colour = output is None and sys.stdout.isatty()
        text = showing.text(found, model, colour=colour, verbose=verbose)
    else:
        text = found.to_json() if form is Format.json else found.to_csv()
    emit(text, output, found.warnings, for_people=form is Format.table)
