"""The flags for a MODEL that is an equipment list. Every command that takes `--set` has them."""

import inspect
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Annotated, Any

from typer import Option

from sojourn.api.arguments import overridden, split_list
from sojourn.api.files import is_equipment_list
from sojourn.cli.common import warn
from sojourn.errors import InputError, Origin, quoted


def _flag(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=f"For an equipment list: {text}")


def _flags(
    *,
    demand: Annotated[str | None, _flag("FLOW", "the flow that is wanted.")] = None,
    crews: Annotated[
        list[str] | None, _flag("N", "the crews, as 2 or fitters=2,riggers=1.")
    ] = None,
    sheet: Annotated[str | None, _flag("NAME", "the sheet of the workbook.")] = None,
    decimal: Annotated[str | None, _flag("point|comma", "the decimal sign.")] = None,
    encoding: Annotated[str | None, _flag("NAME", "the file's encoding.")] = None,
    delimiter: Annotated[str | None, _flag("SIGN", "what separates the cells.")] = None,
) -> None:
    """Only its signature is used."""


def with_list_flags(command: Callable[..., None]) -> Callable[..., None]:
    """They reach the command among its `settings`, as they reach `load` among its parameters."""
    own, added = inspect.signature(command).parameters, inspect.signature(_flags).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        flags = {name: value for name in added if (value := given.pop(name)) is not None}
        path = given["files"][0] if "files" in given else given["file"]
        if flags and path.exists() and not is_equipment_list(path):
            name = next(iter(flags))
            other = f", or use --set {name}=VALUE" * (name in ("demand", "crews"))
            raise InputError(
                f"--{name} is for an equipment list; in a model file, write {name} as a key{other}",
                Origin(str(path)),
            )
        settings = [*(given["settings"] or ()), *_settings(flags)]
        warn(overridden(settings))
        command(**given | {"settings": settings})

    run.__signature__ = inspect.Signature([*own.values(), *added.values()])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | _flags.__annotations__
    return run


def _settings(flags: dict[str, Any]) -> Iterator[str]:
    crews = split_list(flags.pop("crews", None))
    if len(crews) > 1 and not all("=" in crew for crew in crews):
        raise InputError("--crews takes one number, or names with theirs: fitters=2,riggers=1")
    yield from (f"crews.{crew}" if "=" in crew else f"crews={crew}" for crew in crews)
    for name, value in flags.items():
        value = {",": "comma", " ": "space", "\t": "tab"}.get(value, value)
        if "," in value:
            hint = "give its number, from 1" if name == "sheet" else "write it with no comma"
            raise InputError(f"--{name} cannot take {quoted(value)}; {hint}")
        yield f"{name}={value}"
