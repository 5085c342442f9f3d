"""What commands share: opening the model, showing progress, and printing."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from sojourn.api import showing
from sojourn.api.arguments import parse_settings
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
    """It will `tell` how a table was read. A result that is shown as a table says so itself."""
    first = files[0]
    if not first.exists() and first.stem in (examples := catalogue()):
        hint = f"`sojourn example {first.stem}` copies the example: {examples[first.stem]}"
        raise InputError(f"there is no such file; {hint}", Origin(str(first)))
    model = load(*files, parameters=parse_settings(settings), top=top)
    if tell:
        note(model._notes)
    return model


def destination(output: Path | None, files: list[Path], suffix: str) -> Path:
    """Where to write: by default in the current folder, under the name of the model's file."""
    return output or Path(files[0].stem + suffix)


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
    warn(warnings)


def say(lines: Iterable[str]) -> None:
    """To standard error. Lines may quote a user's file, which must not steer the terminal."""
    _print("".join(f"{showing.inert(line)}\n" for line in lines), sys.stderr)


def note(notes: Iterable[str]) -> None:
    say(f"note: {one}" for one in notes)


def warn(warnings: Iterable[str]) -> None:
    say(f"warning: {one}" for one in warnings)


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
        warn(found.warnings)
        return
    if form is Format.table:
        colour = output is None and sys.stdout.isatty()
        text = showing.text(found, model, colour=colour, verbose=verbose)
    else:
        text = found.to_json() if form is Format.json else found.to_csv()
    emit(text, output, found.warnings, for_people=form is Format.table)
