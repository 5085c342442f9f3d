"""One model file, parsed once, and read with other values for some of its parameters or keys."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sojourn import checks, limits
from sojourn.errors import InputError, Origin, listed, quoted, suggestion
from sojourn.files.document import Entry, parse_document
from sojourn.files.load import is_openpsa, model_of, openpsa_reader
from sojourn.files.scope import Earlier
from sojourn.files.text import read_text
from sojourn.model.base import Model

Keys = tuple[str, ...]

_IMPLIED = {"crews": ("repair", "crews"), "order": ("repair", "order"), "when_down": ("when_down",)}


class Variants:
    """Call it with a value for each of `names` to get that model.

    A name is a parameter of the file, or else the end of a path of keys, such as `pump.count`.
    """

    def __init__(
        self, path: str | os.PathLike[str], names: list[str], fixed: Mapping[str, Any]
    ) -> None:
        self.path, self.fixed = Path(path), dict(fixed)
        self.remarks: list[str] = []
        self.places: dict[str, Keys] = {}
        self.earlier: Earlier = {}
        self.openpsa = openpsa_reader([self.path], None) if is_openpsa(self.path) else None
        if not self.openpsa:
            text = read_text(self.path, limits.MODEL_FILE_BYTES, self.remarks)
            self.document = parse_document(text, str(self.path))
            fields = self.document.pairs()
            known = fields["parameters"].pairs() if "parameters" in fields else {}
            self.places = {name: self._find(name, known) for name in names if name not in known}

    def __call__(self, /, **values: Any) -> Model:
        parameters = self.fixed | {k: v for k, v in values.items() if k not in self.places}
        if self.openpsa:
            return self.openpsa(parameters)
        document = self.document
        for name, keys in self.places.items():
            document = _changed(document, keys, _scalar(name, values[name]))
        return model_of(document, self.path.parent, parameters, list(self.remarks), self.earlier)

    def _find(self, name: str, parameters: Mapping[str, Entry]) -> Keys:
        entries = dict(_walk(self.document, ()))
        dotted = {keys: "." + ".".join(keys) for keys in entries}
        found = [keys for keys in entries if dotted[keys].endswith(f".{name}")]
        found = [keys for keys in found if dotted[keys] == f".{name}"] or found
        if len(found) > 1:
            choices = listed((dotted[keys][1:] for keys in found), 6)
            raise self.document.error(f"{quoted(name)} could be any of {choices}; name one")
        if found:
            if isinstance(entries[found[0]].value, list | dict):
                raise entries[found[0]].error(
                    f"{quoted(name)} is not a single value; name one in it"
                )
            return found[0]
        if (last := name.rpartition(".")[2]) in _IMPLIED and name in (
            last,
            ".".join(_IMPLIED[last]),
        ):
            return _IMPLIED[last]
        parent = name.rpartition(".")[0]  # A key that has a default need not be in the file.
        owners = [k for k, e in entries.items() if isinstance(e.value, dict)]
        owners = [keys for keys in owners if parent and dotted[keys].endswith(f".{parent}")]
        if len(owners) == 1:
            return (*owners[0], last)
        hint = suggestion(name, [*parameters, *(text[1:] for text in dotted.values())])
        message = f"{quoted(name)} is neither a parameter nor a key of the model; {hint}"
        raise InputError(message, Origin(str(self.path)))


def _scalar(name: str, value: Any) -> str:
    if isinstance(value, str | bool):
        return value if isinstance(value, str) else str(value).lower()
    return repr(checks.finite(name, value))


def _walk(entry: Entry, keys: Keys) -> Iterator[tuple[Keys, Entry]]:
    """Items of a list are counted from 1."""
    for key, inner in _children(entry).items():
        yield (*keys, key), inner
        yield from _walk(inner, (*keys, key))


def _children(entry: Entry) -> dict[str, Entry]:
    if isinstance(entry.value, list):
        return {str(at): item for at, item in enumerate(entry.value, 1)}
    return dict(entry.value) if isinstance(entry.value, dict) else {}


def _changed(entry: Entry, keys: Keys, text: str) -> Entry:
    """A copy with this value at the end of `keys`. Whatever is off that path is shared."""
    if not keys:
        return replace(entry, value=text)
    children = _children(entry)
    inner = children.get(keys[0]) or Entry({}, entry.file, entry.line, keys[0])
    children[keys[0]] = _changed(inner, keys[1:], text)
    return replace(entry, value=[*children.values()] if isinstance(entry.value, list) else children)
