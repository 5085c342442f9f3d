"""A model whose components came from a list, as the text of a model file."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ruamel.yaml.comments import CommentedMap, CommentedSeq

from sojourn.files.document import Entry
from sojourn.files.dumping import as_comments, dumped, one_line
from sojourn.files.equipment.document import Listed

_FIRST = ("sojourn", "kind", "name", "time_unit", "parameters")
_LINE = 80  # What is no longer than about this stands on one line.


def yaml_text(listed: Listed, parameters: Mapping[str, float | str]) -> str:
    """Descriptions and notes become comments."""
    data = _data(listed.document)[0]
    data.fa.set_block_style()
    for name, value in parameters.items():
        data["parameters"][name] = _scalar(str(value))
    for key in _FIRST[::-1]:
        if key in data:
            data.move_to_end(key, last=False)
    data["components"].fa.set_block_style()
    for tag, fields in data["components"].items():
        fields.fa.set_block_style()
        if tag in listed.descriptions:
            comment = one_line(listed.descriptions[tag])
            data["components"].yaml_set_comment_before_after_key(tag, before=comment, indent=2)
    return as_comments(listed.notes) + dumped(data)


def _data(entry: Entry) -> tuple[Any, int]:
    """With about the length that it has on one line."""
    data: Any
    if isinstance(entry.value, dict):
        inner = {key: _data(one) for key, one in entry.value.items()}
        data = CommentedMap({key: value for key, (value, _) in inner.items()})
        length = sum(len(key) + 4 + size for key, (_, size) in inner.items())
    elif isinstance(entry.value, list):
        items = [_data(one) for one in entry.value]
        data = CommentedSeq(value for value, _ in items)
        length = sum(2 + size for _, size in items)
    else:
        return _scalar(entry.value), len(entry.value or "")
    if length <= _LINE:
        data.fa.set_flow_style()
    return data, length


def _scalar(text: str | None) -> Any:
    """Text that looks like a number would be quoted. A tag such as 007 must be."""
    for kind in (int, float):
        with suppress(ValueError):
            if text and text[-1].isdigit() and str(kind(text)) == text:
                return kind(text)
    return {"true": True, "false": False}.get(text or "", text)
