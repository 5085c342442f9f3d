"""The flags with which `fit` and `trend` read a table."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from sojourn import Result
from sojourn.api.arguments import split_list
from sojourn.cli import common, options
from sojourn.errors import InputError, quoted


def column(text: str) -> Any:
    return Option(metavar="COLUMN", help=text)


TableFile = Annotated[Path, Argument(metavar="TABLE", help="A CSV, TSV, Excel, ODS or JSON file.")]
Units = Annotated[
    list[str] | None, column("Names the unit. Repeat it, or use commas, if several columns do.")
]
TimeUnit = Annotated[
    str | None,
    Option(metavar="UNIT", help="The unit of results, and of times that have none: hour, km, ..."),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Where = Annotated[
    list[str] | None,
    Option(metavar="COLUMN=VALUE", help="Keep these rows; also !=, <, <=, >, >=. Repeatable."),
]
Decimal = Annotated[str | None, Option(metavar="point|comma", help="The decimal sign.")]
Dates = Annotated[
    str | None, Option(metavar="ORDER", help="How dates run: day-first, month-first or year-first.")
]
Timezone = Annotated[
    str | None, Option(metavar="ZONE", help="The zone of local times, such as Europe/Warsaw.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The file's encoding.")]
Delimiter = Annotated[str | None, Option(metavar="SIGN", help="What separates the cells.")]

_CONDITION = re.compile(r"(.+?)(<=|>=|=<|=>|!=|<>|==?|<|>)(.*)", re.DOTALL)
_SPELLINGS = {"=<": "<=", "=>": ">=", "<>": "!="}
_OUTPUTS = ("form", "output", "plot", "write_model")


def _shared_flags(
    *,
    time_unit: TimeUnit = None,
    form: options.FormatFlag = options.Format.table,
    output: options.Output = None,
    plot: options.Plot = None,
    sheet: Sheet = None,
    where: Where = None,
    decimal: Decimal = None,
    dates: Dates = None,
    timezone: Timezone = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
) -> None:
    """Only its signature is used."""


def with_shared_flags(command: Any) -> Callable[..., None]:
    """Show Typer the flags that these commands share, in the place of `**shared`."""
    *own, _ = inspect.signature(command).parameters.values()
    shared = inspect.signature(_shared_flags).parameters.values()
    command.__signature__ = inspect.Signature([*own, *shared])
    command.__annotations__ |= _shared_flags.__annotations__
    return command


def flags_of(given: dict[str, Any]) -> dict[str, Any]:
    """A command's own flags and the shared ones, from its `locals()`."""
    return {key: value for key, value in given.items() if key != "shared"} | given["shared"]


def arguments(flags: dict[str, Any]) -> dict[str, Any]:
    """A command's flags, which bear the names of the Python arguments, as those arguments."""
    given = {key: value for key, value in flags.items() if key not in _OUTPUTS}
    for key in given.keys() & {"unit", "family", "times", "at", "down", "unsafe", "b_life"}:
        if isinstance(given[key], list):
            given[key] = split_list(given[key])
    return given | {"where": _conditions(given["where"])}


def _conditions(texts: list[str] | None) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in texts or ():
        if not (match := _CONDITION.fullmatch(text)):
            raise InputError(f"--where takes COLUMN=VALUE or a comparison, not {quoted(text)}")
        name, sign, value = (part.strip() for part in match.groups())
        sign = _SPELLINGS.get(sign, sign)
        conditions.setdefault(name, []).append(value if sign[0] == "=" else f"{sign} {value}")
    return conditions


def emit(result: Result, flags: dict[str, Any]) -> None:
    """The notes say how the table was understood, and CSV has no place for them."""
    common.emit_result(result, flags["form"], flags["output"], flags["plot"])
    if flags["form"] is not options.Format.table or flags["output"]:
        common.note(result.notes)
