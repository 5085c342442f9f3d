"""Single values of a model file, named by the end of their path of keys, as in `pump.count`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from sojourn import checks
from sojourn.errors import InputError, Origin, listed, quoted, suggestion
from sojourn.files.document import Entry

Keys = tuple[str, ...]

IMPLIED = {
    "crews": ("repair", "crews"),
    "order": ("repair", "order"),
    "when_down": ("when_down",),
    "demand": ("demand",),
    **{key: ("costs", key) for key in ("lost_production", "down_time", "discount")},
}


def keys_of(document: Entry, name: str, parameters: Iterable[str]) -> Keys:
    """The whole path that `name` is the end of."""
    entries = dict(walk(document, ()))
    dotted = {keys: "." + ".".join(keys) for keys in entries}
    found = [keys for keys in entries if dotted[keys].endswith(f".{name}")]
    found = [keys for keys in found if dotted[keys] == f".{name}"] or found
    if len(found) > 1:
        choices = listed((dotted[keys][1:] for keys in found), 6)
        raise document.error(f"{quoted(name)} could be any of {choices}; name one")
    if found:
        if isinstance(entries[found[0]].value, list | dict):
            raise entries[found[0]].error(f"{quoted(name)} is not a single value; name one in it")
        return found[0]
    if (last := name.rpartition(".")[2]) in IMPLIED and name in (
        last,
        ".".join(IMPLIED[last]),
    ):
        return IMPLIED[last]
    parent = name.rpartition(".")[0]  # A key that has a default need not be in the file.
    owners = [k for k, e in entries.items() if isinstance(e.value, dict)]
    owners = [keys for keys in owners if parent and dotted[keys].endswith(f".{parent}")]
    if len(owners) == 1:
        return (*owners[0], last)
    hint = suggestion(name, [*parameters, *(text[1:] for text in dotted.values())])
    message = f"{quoted(name)} is neither a parameter nor a key of the model; {hint}"
    raise InputError(message, Origin(document.file))


def scalar(name: str, value: Any) -> str:
    if isinstance(value, str | bool):
        return value if isinstance(value, str) else str(value).lower()
    return repr(checks.finite(name, value))


def walk(entry: Entry, keys: Keys) -> Iterator[tuple[Keys, Entry]]:
    """Items of a list are counted from 1."""
    for key, inner in _children(entry).items():
        yield (*keys, key), inner
        yield from walk(inner, (*keys, key))


def _children(entry: Entry) -> dict[str, Entry]:
    if isinstance(entry.value, list):
        return {str(at): item for at, item in enumerate(entry.value, 1)}
    return dict(entry.value) if isinstance(entry.value, dict) else {}


def changed(entry: Entry, keys: Keys, text: str) -> Entry:
    """A copy with this value at the end of `keys`. Whatever is off that path is shared."""
    if not keys:
        return replace(entry, value=text)
    children = _children(entry)
    inner = children.get(keys[0]) or Entry({}, entry.file, entry.line, keys[0])
    children[keys[0]] = changed(inner, keys[1:], text)
    return replace(entry, value=[*children.values()] if isinstance(entry.value, list) else children)
