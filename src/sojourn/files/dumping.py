"""The text of the model files that Sojourn writes afresh."""

import io
import textwrap
from collections.abc import Iterable
from typing import Any

from ruamel.yaml import YAML


def dumped(data: Any) -> str:
    """No line is folded."""
    text, writer = io.StringIO(), YAML()
    writer.width = 2**20
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.dump(data, text)
    return text.getvalue()


def as_comments(comments: Iterable[str]) -> str:
    lines = (line for text in comments for line in textwrap.wrap(one_line(text), 98))
    return "".join(f"# {line}\n" for line in lines)


def one_line(text: str) -> str:
    """Whatever could end a comment, and so make YAML of the rest, becomes a space."""
    return "".join(sign if sign.isprintable() else " " for sign in text)
