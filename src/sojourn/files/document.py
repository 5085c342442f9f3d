"""YAML as a tree of entries that know their lines.

Scalars stay text until a reader says what it expects, so `no` can be a name and `1e1` a number.
The tree is built from the parser's events, which lets limits apply before anything is expanded.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from sojourn import limits
from sojourn.errors import InputError, Origin, SojournError, listed, quoted, suggestion

NULLS = ("", "~", "null", "Null", "NULL")
_CORE_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {
    None,
    "!",
    *(_CORE_TAG + tag for tag in ("str", "int", "float", "bool", "seq", "map")),
}
_MOST_BYTES_FOR_SLOW_PARSER = 1_000_000
# Both parsers end a line at these, as YAML 1.1 did, which brings the rest of a comment to life.
# They are parsed as code points that Unicode sets aside for a program's own use.
HIDDEN = str.maketrans("\x85\u2028\u2029", "\ufdd0\ufdd1\ufdd2")
_SHOWN = {hidden: sign for sign, hidden in HIDDEN.items()}


@dataclass(slots=True, eq=False)
class Entry:
    """`key` is the key that this entry stands under, for messages."""

    value: "str | list[Entry] | dict[str, Entry] | None"
    file: str
    line: int | None
    key: str = ""
    size: int = 1
    height: int = 1

    @property
    def origin(self) -> Origin:
        return Origin(self.file, self.line)

    def error(self, message: str) -> InputError:
        return InputError(message, self.origin)

    def text(self, expected: str = "a name") -> str:
        if not isinstance(self.value, str):
            raise self._mismatch(expected)
        return self.value

    def flag(self) -> bool:
        if self.text("true or false").lower() not in ("true", "false"):
            raise self._mismatch("true or false")
        return self.text().lower() == "true"

    def items(self) -> "list[Entry]":
        if not isinstance(self.value, list):
            raise self._mismatch("a list, such as [a, b]")
        return self.value

    def one_or_more(self) -> "list[Entry]":
        return self.value if isinstance(self.value, list) else [self]

    def pairs(self) -> "dict[str, Entry]":
        if not isinstance(self.value, dict):
            raise self._mismatch("a mapping, such as {key: value}")
        return self.value

    def fields(self, schema: dict[str, Any]) -> "dict[str, Entry]":
        """The pairs, checked against the keys of an object's JSON Schema."""
        known = schema["properties"]
        if not isinstance(self.value, dict):
            raise self._mismatch(f"a mapping, with keys from {listed(known)}")
        pairs = self.value
        for key, entry in pairs.items():
            if key not in known:
                hint = suggestion(key, known)
                if entry.value is None and ":" in key:
                    hint = "put a space after the colon"
                elif entry.value is None and key[:1].isdigit():
                    hint = "write numbers with a decimal point, and no commas"
                raise entry.error(f"unknown key {quoted(key)}; {hint}")
        for key in schema.get("required", ()):
            if key not in pairs:
                raise self.error(f"{self.key or 'the model'} needs the key {quoted(key)}")
        return pairs

    def choice(self, noun: str, known: Iterable[str]) -> "tuple[str, Entry]":
        """The single pair of a mapping whose key says what it is, such as {weibull: ...}."""
        known = list(known)
        if not isinstance(self.value, dict) or not self.value:
            raise self._mismatch(f"a {noun}, such as {{{known[0]}: ...}}")
        for key, entry in self.value.items():
            if key not in known and (len(self.value) == 1 or not self.value.keys() & known):
                raise entry.error(f"unknown {noun} {quoted(key)}; {suggestion(key, known)}")
        if len(self.value) > 1:
            first = next(key for key in self.value if key in known)
            other = next(entry for key, entry in self.value.items() if key != first)
            raise other.error(
                f"a {noun} has one key, and {quoted(other.key)} stands beside {quoted(first)}; "
                "is it indented too little?"
            )
        return next(iter(self.value.items()))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give errors raised within this entry's line, or that of the key that they name."""
        try:
            yield
        except SojournError as error:
            error.origin = error.origin or (self._find(error.key) or self).origin
            raise

    def _find(self, key: str | None) -> "Entry | None":
        if not isinstance(self.value, dict) or key is None:
            return None
        levels = [self.value, *(e.value for e in self.value.values() if isinstance(e.value, dict))]
        return next((level[key] for level in levels if key in level), None)

    def _mismatch(self, expected: str) -> InputError:
        found = {type(None): "nothing", list: "a list", dict: "a mapping"}.get(type(self.value))
        subject = quoted(self.key) if self.key else "the file"
        return self.error(f"{subject} should be {expected}, but is {found or quoted(self.value)}")


def entry_of(value: object, origin: Origin, key: str = "") -> Entry:
    """Plain data as entries that stand at `origin`. An entry within it is kept as it is."""
    inner: str | list[Entry] | dict[str, Entry]
    if isinstance(value, Entry):
        return value
    if isinstance(value, dict):
        inner = {name: entry_of(one, origin, name) for name, one in value.items()}
    elif isinstance(value, list):
        inner = [entry_of(one, origin, key) for one in value]
    else:
        inner = str(value)
    return Entry(inner, origin.file, origin.line, key)


def parse_document(text: str, file: str) -> Entry:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import MarkedYAMLError, YAMLError

    if text.count("\n") + text.count(",") > limits.MODEL_FILE_ITEMS:
        message = f"the file has over {limits.MODEL_FILE_ITEMS:,} lines and commas; use a table"
        raise InputError(message, Origin(file))
    text = text if text.isascii() else text.translate(HIDDEN)
    try:
        try:
            return _build(YAML(typ="safe").parse(text), file)
        except YAMLError:
            # The fast parser refuses a little that YAML 1.2 allows, such as [a:b].
            if len(text) > _MOST_BYTES_FOR_SLOW_PARSER:
                raise
            return _build(YAML(typ="safe", pure=True).parse(text), file)
    except MarkedYAMLError as error:
        mark, start = error.problem_mark, error.context_mark
        context = f" ({error.context} from line {start.line + 1})" if start else ""
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        origin = Origin(file, mark.line + 1 if mark else None)
        raise InputError(f"not valid YAML: {error.problem}{context}{hint}", origin) from None
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        reason = str(error).partition("\n")[0]
        raise InputError(f"not valid YAML: {reason}", Origin(file, line)) from None


def _build(stream: Iterable[Any], file: str) -> Entry:
    from ruamel.yaml import events

    root = Entry([], file, 1)
    stack: list[list[Any]] = [[root, None, None]]  # an open entry, its anchor, its pending key
    anchors: dict[str, Entry] = {}
    aliased = 0
    for event in stream:
        line, anchor = event.start_mark.line + 1, getattr(event, "anchor", None)
        if getattr(event, "tag", None) not in _PLAIN_TAGS:
            raise InputError(f"the tag {quoted(event.tag)} is not supported", Origin(file, line))
        if isinstance(event, events.ScalarEvent):
            is_key = isinstance(stack[-1][0].value, dict) and stack[-1][2] is None
            empty = not event.style and not is_key and event.value in NULLS
            entry = Entry(None if empty else str(event.value).translate(_SHOWN), file, line)
        elif isinstance(event, events.CollectionStartEvent):
            entry = Entry({} if isinstance(event, events.MappingStartEvent) else [], file, line)
            entry.key = stack[-1][2].value if stack[-1][2] else stack[-1][0].key
            stack.append([entry, anchor, None])
            _check_depth(len(stack), entry)
            continue
        elif isinstance(event, events.CollectionEndEvent):
            entry, anchor, _ = stack.pop()
            _merge(entry)
        elif isinstance(event, events.AliasEvent):
            if anchor not in anchors:
                message = f"the alias *{anchor} names no anchor that is complete before it"
                raise InputError(message, Origin(file, line))
            entry, anchor = replace(anchors[str(anchor)], line=line), None
            _check_depth(len(stack) + entry.height, entry)
            if (aliased := aliased + entry.size) > limits.YAML_ALIAS_VALUES:
                raise entry.error(f"aliases expand to over {limits.YAML_ALIAS_VALUES:,} values")
        else:
            continue
        if anchor:
            anchors[anchor] = entry
        _attach(stack[-1], entry)
    documents = [entry for entry in root.items() if entry.value is not None]
    if len(documents) > 1:
        raise documents[1].error("a second document starts here; a file holds one model")
    if not documents:
        raise root.error("the file is empty")
    return documents[0]


def _attach(frame: list[Any], entry: Entry) -> None:
    parent, _, key = frame
    parent.size += entry.size
    parent.height = max(parent.height, entry.height + 1)
    if isinstance(parent.value, list):
        entry.key = parent.key
        parent.value.append(entry)
    elif key is None:
        if not isinstance(entry.value, str):
            raise entry.error("a key must be a name, not a list or a mapping")
        if (earlier := parent.value.get(entry.value)) is not None:
            message = f"the key {quoted(entry.value)} is repeated; it is on line {earlier.line} too"
            raise entry.error(message)
        frame[2] = entry
    else:
        entry.key, entry.line = key.value, key.line
        parent.value[key.value] = entry
        frame[2] = None


def _merge(entry: Entry) -> None:
    """Apply YAML's merge key: `<<: *base` supplies the keys that the mapping lacks."""
    if isinstance(entry.value, dict) and "<<" in entry.value:
        for base in entry.value.pop("<<").one_or_more():
            for key, inherited in base.pairs().items():
                entry.value.setdefault(key, inherited)


def _check_depth(depth: int, entry: Entry) -> None:
    if depth > limits.YAML_DEPTH:
        raise entry.error(f"nested over {limits.YAML_DEPTH} deep; name inner parts as blocks")
