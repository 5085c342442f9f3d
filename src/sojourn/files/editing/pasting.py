"""Rows that are copied from a spreadsheet into a system's components."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from sojourn.errors import InputError, quoted
from sojourn.files.confinement import confined
from sojourn.files.editing import arranging, cells
from sojourn.files.editing.merging import merge
from sojourn.files.editing.sketch import Sketch
from sojourn.files.emitting import block
from sojourn.files.equipment.headers import names_of
from sojourn.files.load import read_source
from sojourn.files.tables import headers

_TABLE = "pasted rows.tsv"
_LOOKED_AT = 10  # rows, for a header under titles
_FAILURE = ("mtbf", "failure_rate", "scale", "probability")


def paste(
    sketch: Sketch, text: str, folder: Path, names: Sequence[str], columns: Sequence[str]
) -> None:
    """With a header, the rows are an equipment list.

    Without one, they fill `columns` in turn: of the components that they name, if the first column
    is the name, and otherwise of `names`.
    """
    try:
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter="\t"))
    except csv.Error as error:
        raise InputError(f"the pasted text is not a table: {error}") from None
    tags = {headers.key(name) for name in names_of("tag")}
    known = {headers.key(name) for key in (*_FAILURE, "mttr") for name in names_of(key)}
    for row in rows[:_LOOKED_AT]:
        stems = {headers.parse(cell).stem for cell in row}
        if len(stems) > 1 and stems & (known | tags) and not _has_figures(row):
            return _paste_list(sketch, text, folder)
    rows = [[cell.strip() for cell in row] for row in rows]
    return _paste_cells(sketch, rows, names, columns)


def _has_figures(row: list[str]) -> bool:
    return any(cell.strip()[:1].isdigit() for cell in row)


def _paste_cells(
    sketch: Sketch, rows: list[list[str]], names: Sequence[str], columns: Sequence[str]
) -> None:
    named = list(columns[:1]) == ["name"]
    if not named and len(rows) > len(names):
        raise InputError(f"{len(rows)} rows do not fit here; for new ones, paste the names too")
    seen: set[str] = set()
    for at, row in enumerate(rows):
        if any(row[len(columns) :]):
            raise InputError(f"row {at + 1} has more cells than fit; paste the header row too")
        given = dict(zip(columns, row, strict=False))
        if not any(row):
            continue
        name = given.pop("name") if named else names[at]
        if not name or name in seen:
            raise InputError(f"row {at + 1} needs a name of its own")
        seen.add(name)
        if name not in sketch.components:
            if not any(map(given.get, _FAILURE)):
                raise InputError(f"{quoted(name)} has no MTBF, failure rate, scale or probability")
            sketch["components", name] = {}
            arranging.append(sketch, name)
        if given.get("shape") and not given.get("scale") and any(map(given.get, _FAILURE)):
            raise InputError(f"{quoted(name)} has a shape but no scale; paste the header row too")
        if sum(bool(given.get(key)) for key in _FAILURE) > 1:
            raise InputError(f"{quoted(name)} has more than one of MTBF, rate, scale, probability")
        # Blanks first, so that none takes away what another cell of the row gives.
        for column in sorted(given, key=lambda key: (bool(given[key]), key in ("shape", "needed"))):
            cells.set_cell(sketch, name, column, given[column])


def _paste_list(sketch: Sketch, text: str, folder: Path) -> None:
    kept = ("sojourn", "kind", "time_unit", "parameters", "repair", "spares")
    around = {key: sketch.data[key] for key in kept if key in sketch.data} | {"components": _TABLE}
    path = folder / "pasted rows.yaml"
    with confined(folder, {path: block(around, 0).encode(), folder / _TABLE: text.encode()}):
        source = read_source(path, {})
    assert source.listed
    sketch.notes += [one for one in source.remarks if one not in source.listed.remarks]
    merge(sketch, source.listed)
