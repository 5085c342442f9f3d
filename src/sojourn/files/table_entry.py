"""A table named in a model file: a path, or {file, sheet, columns, where, ...}."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sojourn.errors import Origin, listed, located, quoted, suggestion
from sojourn.files import shapes
from sojourn.files.confinement import is_file
from sojourn.files.document import Entry
from sojourn.files.scope import Scope
from sojourn.files.shapes import NAME, either, mapping_of, one_or_more, record
from sojourn.files.tables import Table, read_table
from sojourn.files.tables.grid import DATE_ORDERS, DECIMALS

_TEXT: shapes.Schema = {"type": "string"}
_VALUES = one_or_more({"type": ["string", "number", "boolean", "null"]})
_REFERENCE = record(
    "file",
    file=_TEXT,
    sheet=NAME,
    columns=mapping_of(one_or_more(NAME)),
    where=mapping_of(either(_VALUES, record("not", not_=_VALUES))),
    decimal=shapes.words(*DECIMALS),
    dates=shapes.words(*DATE_ORDERS),
    timezone=_TEXT,
    encoding=_TEXT,
    delimiter=_TEXT,
)
SCHEMA = either(_TEXT, _REFERENCE)


def is_table(entry: Entry) -> bool:
    """Whether the entry is text or has the key `file`. Rule out numbers and names first."""
    if isinstance(entry.value, dict):
        return "file" in entry.value and isinstance(entry.value["file"].value, str)
    return isinstance(entry.value, str)


def table_from(
    entry: Entry, scope: Scope, names: Iterable[str] = (), hints: Iterable[str] = ()
) -> Table:
    """`names`, if given, are all the columns that the caller reads.

    They help to find the header, unless `hints` has headers that tell it better.
    """
    names = list(names)
    role = " ".join(["table", *names])
    table = scope.kept(entry, role, lambda: _opened(entry, scope, names, list(hints) or names))
    scope.tables.append((entry, table))
    return table


def table_remarks(tables: Sequence[tuple[Entry, Table]]) -> Iterator[str]:
    """Once a model is read: what was guessed in its tables, and what in them has no effect."""
    for entry, table in tables:
        yield from table.remarks
        for key in table.idle_options:
            yield located(f"{key} has no effect, since no cell that is read needs it", entry.origin)
        twins = [
            other
            for _, other in tables
            if (other.file, other.headers) == (table.file, table.headers)
        ]
        if unread := [name for name in table.unread if all(name in t.unread for t in twins)]:
            columns = f"column{'s' * (len(unread) > 1)} {listed(map(quoted, unread), 8)}"
            yield located(f"nothing uses the {columns}", Origin(table.file))


def _opened(entry: Entry, scope: Scope, names: list[str], hints: list[str]) -> Table:
    fields = entry.fields(_REFERENCE) if isinstance(entry.value, dict) else {"file": entry}
    options: dict[str, Any] = {
        key: field.text()
        for key, field in fields.items()
        if key not in ("file", "columns", "where")
    }
    if "columns" in fields:
        options["columns"] = {}
        for name, given in fields["columns"].pairs().items():
            if names and name not in names:
                raise given.error(f"no column {quoted(name)} is used; {suggestion(name, names)}")
            options["columns"][name] = [header.text() for header in given.one_or_more()]
    if "where" in fields:
        options["where"] = {name: _plain(one) for name, one in fields["where"].pairs().items()}
    written = fields["file"].text("the path of a table")
    with fields["file"].blamed():
        path = located_file(written, scope.folder)
    if path is None:
        message = f"there is no file {quoted(written, 200)}; paths start from the model's folder"
        raise fields["file"].error(message)
    with entry.blamed():
        return read_table(path, expected=hints, **options)


def located_file(written: str, folder: Path) -> Path | None:
    """A path written on Windows, with backslashes, is found elsewhere too."""
    paths = (folder / written, folder / written.replace("\\", "/"))
    return next(filter(is_file, paths), None)


def _plain(entry: Entry) -> Any:
    if isinstance(entry.value, dict):
        return {key: _plain(inner) for key, inner in entry.value.items()}
    return ["" if one.value is None else one.text("a value") for one in entry.one_or_more()]
