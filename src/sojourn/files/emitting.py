"""Plain data as YAML in the manual's style: what is short stands on one line."""

import re
import textwrap
from collections.abc import Iterable
from typing import Any

from sojourn.files.document import NULLS

_WIDTH = 100
# Other programs would read a bare 007 as 7.
_PLAIN = re.compile(r"(?!0\d+$)(?:[\w(.+]|-\d)(?:[\w .+\-*/()^%]*[\w.+\-*/()^%])?|<<")


def flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if value is None:
        return "null"
    if _PLAIN.fullmatch(value) and value not in NULLS and not value.startswith("..."):
        return str(value)
    return '"' + "".join(map(_escaped, value)) + '"'


def _escaped(sign: str) -> str:
    if sign in '"\\':
        return "\\" + sign
    return sign if sign.isprintable() else f"\\U{ord(sign):08x}"


def fits(value: Any, column: int) -> bool:
    """Whether it stays on the line where it starts."""
    return not value or isinstance(value, str) or column + len(flow(value)) <= _WIDTH


def block(value: Any, indent: int) -> str:
    """A mapping or a list that starts at the column `indent`."""
    if isinstance(value, dict):
        lines = [flow(key) + after_key(key, one, indent) for key, one in value.items()]
    else:
        lines = [f"- {item(one, indent + 2)}" for one in value]
    return ("\n" + " " * indent).join(lines)


def item(value: Any, indent: int) -> str:
    return flow(value) if fits(value, indent) else block(value, indent)


def after_key(key: str, value: Any, indent: int) -> str:
    """From the colon on. Each of a model's components, blocks and parameters gets a line."""
    listing = not indent and key in ("components", "blocks", "parameters")
    if fits(value, indent + len(key) + 2) and not (listing and value and isinstance(value, dict)):
        return f": {flow(value)}"
    return f":\n{' ' * (indent + 2)}{block(value, indent + 2)}"


def as_comments(comments: Iterable[str], indent: int = 0) -> str:
    """Whatever could end a comment, and so make YAML of the rest, becomes a space."""
    texts = ("".join(sign if sign.isprintable() else " " for sign in one) for one in comments)
    lines = (line for text in texts for line in textwrap.wrap(text, _WIDTH - 2 - indent))
    return "".join(f"{' ' * indent}# {line}\n" for line in lines)
