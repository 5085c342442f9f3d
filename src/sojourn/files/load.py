"""Model files and saved results, opened."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sojourn import checks, limits
from sojourn.analysis.result import Result, result_from_dict
from sojourn.errors import InputError, Origin, located, quoted, suggestion
from sojourn.files.confinement import is_file
from sojourn.files.document import Entry, parse_document
from sojourn.files.drawn import DrawnFile
from sojourn.files.expressions import PLAIN_NUMBER
from sojourn.files.keys import IMPLIED, Keys, changed, keys_of, scalar, walk
from sojourn.files.kinds.readers import reader_of
from sojourn.files.scope import Earlier, Scope
from sojourn.files.text import read_text
from sojourn.files.uncertain import Draw, split_given
from sojourn.files.units import checked_unit, has_unit
from sojourn.model.base import KINDS, KindName, Model
from sojourn.version import FORMAT_VERSION

if TYPE_CHECKING:
    from sojourn.files.equipment.document import Listed

Parameters = Mapping[str, Any]  # numbers, text or distributions

_TABLES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def is_openpsa(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".opsa")


def is_galileo(path: Path) -> bool:
    return path.suffix.lower() == ".dft"


def read_files(paths: Sequence[Path], parameters: Parameters, top: str | None = None) -> Model:
    if is_openpsa(paths[0]):
        return openpsa_reader(paths, top)(parameters)
    if len(paths) > 1 or top is not None:
        hint = "; --outcome chooses an outcome of event trees" * (top is not None)
        raise InputError(
            f"only an Open-PSA XML model takes several files or a choice of top gate{hint}"
        )
    return read_source(paths[0], parameters).model()


@dataclass(frozen=True)
class Source:
    """A model file or an equipment list, parsed, with a list's rows written out as components.

    `parameters` are those of the ones given that are still to be set, and `varied` the keys
    that take other values in other models of the same study.
    """

    document: Entry
    folder: Path
    parameters: Parameters
    remarks: list[str]
    listed: "Listed | None" = None
    varied: Collection[Keys] = ()

    def model(self, earlier: Earlier | None = None) -> Model:
        if not (listed := self.listed):
            return model_of(self.document, self.folder, self.parameters, [*self.remarks], earlier)
        document = listed.in_its_unit(self.document)
        remarks = [*self.remarks, *listed.doubts(document, self.varied, self.parameters)]
        model = model_of(document, self.folder, self.parameters, remarks, earlier)
        model._set(_notes=tuple(listed.notes), _remarks=(*model._remarks, *listed.doubts_of(model)))
        return model


def is_equipment_list(path: Path) -> bool:
    """A spreadsheet saves tab-separated text as .txt, and a model file may be called that too."""
    if path.suffix.lower() == ".txt" and is_file(path):
        return "sojourn" not in read_text(path, limits.MODEL_FILE_BYTES, [])
    return path.suffix.lower() in _TABLES


def read_source(path: Path, parameters: Parameters, varied: Collection[str] = ()) -> Source:
    """A name with a dot cannot be a parameter's, and sets a key, as `pump.count` does."""
    is_list = is_equipment_list(path)
    keys = [n for n in parameters if "." in str(n) and not (is_list and n.startswith("crews."))]
    own = {name: value for name, value in parameters.items() if name not in keys}
    if is_list:
        from sojourn.files.equipment.document import whole_model

        listed = whole_model(path, own, varied)
        source = Source(listed.document, path.parent, {}, listed.remarks, listed)
    elif is_galileo(path):
        from sojourn.files.galileo.document import galileo_document

        warnings: list[str] = []
        source = Source(galileo_document(path, warnings), path.parent, own, warnings)
    else:
        remarks: list[str] = []
        source = _source_of(read_text(path, limits.MODEL_FILE_BYTES, remarks), path, own, remarks)
    implied = _implied(source)
    rest = {name: value for name, value in source.parameters.items() if name not in implied}
    source = replace(source, parameters=rest)
    for name in (*keys, *implied):
        source = _with_key(source, name, parameters[name])
    return source


def _implied(source: Source) -> list[str]:
    """The names, such as `demand`, that are set, and are keys of any system but no parameters."""
    names = [name for name in source.parameters if name in IMPLIED]
    if not names or _kind(source.document) != "system":
        return []
    fields = source.document.pairs()
    known = fields["parameters"].pairs() if "parameters" in fields else {}
    return [name for name in names if name not in known]


def _with_key(source: Source, name: str, value: float | str) -> Source:
    place = keys_of(source.document, name, ())
    old = dict(walk(source.document, ())).get(place)
    bare = isinstance(value, str) and PLAIN_NUMBER.fullmatch(value)
    if bare and old and isinstance(old.value, str) and has_unit(old.value):
        unit = _time_unit(source.document.pairs().get("time_unit"))
        message = (
            f"{name} is {quoted(old.value)} here, but was set without a unit, so it is taken in "
            f"the model's own: the {unit}"
        )
        source.remarks.append(located(message, old.origin))
    document = changed(source.document, place, scalar(name, value))
    listed = source.listed and replace(source.listed, document=document)
    return replace(source, document=document, listed=listed)


def _source_of(text: str, path: Path, parameters: Parameters, remarks: list[str]) -> Source:
    document = parse_document(text, str(path))
    with document.blamed():
        schema, fields = reader_of(_kind(document)).SCHEMA, document.pairs()
        if "components" in schema["properties"] and _names_table(fields.get("components")):
            from sojourn.files.equipment.document import with_components

            listed = with_components(document, path.parent, _time_unit(fields.get("time_unit")))
            remarks = remarks + listed.remarks
            return Source(listed.document, path.parent, parameters, remarks, listed)
    return Source(document, path.parent, parameters, remarks)


def _names_table(entry: Entry | None) -> bool:
    """As `is_table`, which would import the reader of tables for every model."""
    inner = entry.value.get("file") if entry and isinstance(entry.value, dict) else entry
    return inner is not None and isinstance(inner.value, str)


def openpsa_reader(paths: Sequence[Path], top: str | None) -> Callable[[Parameters], Model]:
    """The files are parsed once, and the model is made from them for any parameters."""
    from sojourn.files.openpsa.includes import parse_whole
    from sojourn.files.openpsa.read import read_openpsa

    return partial(read_openpsa, [parse_whole(path) for path in paths], top=top)


def read_model(text: str, path: Path, parameters: Parameters, remarks: list[str]) -> Model:
    """The model in `text`. Its messages name `path`, and its tables lie beside that."""
    return _source_of(text, path, parameters, remarks).model()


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
    return checked_unit(entry.text()) if entry else "hour"
