"""Model files and saved results, opened."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sojourn import checks, limits
from sojourn.analysis.result import Result, result_from_dict
from sojourn.errors import InputError, Origin, quoted, suggestion
from sojourn.files.document import Entry, parse_document
from sojourn.files.drawn import DrawnFile
from sojourn.files.kinds.readers import reader_of
from sojourn.files.scope import Earlier, Scope
from sojourn.files.text import read_text
from sojourn.files.uncertain import Draw, split_given
from sojourn.files.units import TIME_UNITS, USAGE_UNITS
from sojourn.model.base import KINDS, SECONDS_IN, USAGE, KindName, Model
from sojourn.version import FORMAT_VERSION

Parameters = Mapping[str, Any]  # numbers, text or distributions


def is_openpsa(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".opsa")


def read_files(paths: Sequence[Path], parameters: Parameters, top: str | None = None) -> Model:
    if is_openpsa(paths[0]):
        return openpsa_reader(paths, top)(parameters)
    if len(paths) > 1 or top is not None:
        raise InputError("only an Open-PSA XML model takes several files or a choice of top gate")
    remarks: list[str] = []
    text = read_text(paths[0], limits.MODEL_FILE_BYTES, remarks)
    return read_model(text, paths[0], parameters, remarks)


def openpsa_reader(paths: Sequence[Path], top: str | None) -> Callable[[Parameters], Model]:
    """The files are parsed once, and the model is made from them for any parameters."""
    from sojourn.files.openpsa.elements import parse
    from sojourn.files.openpsa.read import read_openpsa

    return partial(read_openpsa, [parse(path) for path in paths], top=top)


def read_model(text: str, path: Path, parameters: Parameters, remarks: list[str]) -> Model:
    """The model in `text`. Its messages name `path`, and its tables lie beside that."""
    return model_of(parse_document(text, str(path)), path.parent, parameters, remarks)


def model_of(
    document: Entry,
    folder: Path,
    parameters: Parameters,
    remarks: list[str],
    earlier: Earlier | None = None,
) -> Model:
    """`earlier` holds what was read of this document before, and is brought up to date."""
    values, laws = split_given(parameters)
    draw = Draw(laws)
    model, scope = _read(document, folder, values, remarks, earlier, draw)
    needed = scope.needed() if draw.laws else set()
    if names := [name for name in scope.entries if name in draw.laws and name in needed]:
        uncertain = [draw.described(name, scope.entries[name]) for name in names]
        again = partial(_drawn, document, folder, values, {})
        model._set(_uncertainty=DrawnFile(uncertain, again, document, draw, scope))
    return model


def _drawn(
    document: Entry, folder: Path, values: Parameters, earlier: Earlier, draw: Draw
) -> Model:
    return _read(document, folder, values, [], earlier, draw)[0]


def _read(
    document: Entry,
    folder: Path,
    parameters: Parameters,
    remarks: list[str],
    earlier: Earlier | None,
    draw: Draw,
) -> tuple[Model, Scope]:
    with document.blamed():
        reader = reader_of(_kind(document))
        fields = document.fields(reader.SCHEMA)
        scope = Scope(folder, _time_unit(fields.get("time_unit")), remarks, earlier)
        written = fields["parameters"].pairs() if "parameters" in fields else {}
        scope.define(draw.standing_in(written), parameters, draw)
        common: dict[str, Any] = {
            "name": fields["name"].text() if "name" in fields else None,
            "time_unit": scope.time_unit,
            "times": scope.times(fields["times"]) if "times" in fields else None,
            "parameters": {name: scope.values[name].value for name in written},
            "_origin": document.origin,
            "_lines": {key: entry.line for key, entry in fields.items()},
        }
        model = reader.read(document, scope, common)
    if scope.tables:
        from sojourn.files.table_entry import table_remarks

        scope.remarks += table_remarks(scope.tables)
    needed = scope.needed()
    for name, entry in written.items():
        if name not in needed:
            scope.warn(entry, f"nothing uses the parameter {quoted(name)}")
    model._set(_remarks=tuple(dict.fromkeys(scope.remarks)))
    return model, scope


def read_result(path: Path) -> Result:
    """Read a result that was saved as JSON."""
    text = read_text(path, limits.RESULT_FILE_BYTES, [])
    try:
        return result_from_dict(json.loads(text))
    except InputError as error:
        raise InputError(error.message, Origin(str(path))) from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        origin = Origin(str(path), getattr(error, "lineno", None))
        raise InputError("this is not a result saved with --format json", origin) from None


def _kind(document: Entry) -> KindName:
    if not isinstance(document.value, dict) or "sojourn" not in document.value:
        raise document.error(f"a model file starts with its format: `sojourn: {FORMAT_VERSION}`")
    fields = document.value
    if (version := fields["sojourn"].text("a format version")) != str(FORMAT_VERSION):
        newer = "upgrade Sojourn" if version.isdecimal() else f"write `sojourn: {FORMAT_VERSION}`"
        raise fields["sojourn"].error(
            f"this file has format {quoted(version)}, and this release reads "
            f"format {FORMAT_VERSION}; {newer}"
        )
    if "kind" not in fields:
        raise document.error(f"the model needs a kind; {suggestion('', KINDS)}")
    return checks.one_of("kind", fields["kind"].text(), KINDS)


def _time_unit(entry: Entry | None) -> str:
    word = entry.text() if entry else "hour"
    return checks.one_of(
        "time_unit", (TIME_UNITS | USAGE_UNITS).get(word.lower(), word), (*SECONDS_IN, *USAGE)
    )
