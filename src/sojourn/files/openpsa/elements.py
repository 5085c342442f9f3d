"""XML as elements that know their lines. No entity is ever declared, fetched or expanded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from sojourn.errors import InputError, Origin, listed, quoted, suggestion
from sojourn.files.text import read_bytes

XML_FILE_BYTES = 64 * 2**20
XML_DEPTH = 200

OWN_NAME = "sojourn-name"  # the attribute that keeps a name which the format forbids
FREQUENCY = "sojourn-frequency"  # that of an initiating event, per hour
INCLUDES = ("include", "xi:include")
EVENT_TREES = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
)

_NOTES = ("label", "attributes")  # for people and editors; they never change an answer
_UNSUPPORTED = {
    "define-alignment": "mission phases from XML; write them as a model of kind operation",
    "define-extern-library": "external libraries",
    "define-extern-function": "external functions",
    "extern-function": "external functions",
}


@dataclass(eq=False, slots=True)
class Element:
    """`known_as` is the name that it was exported from. A root's `notes` are all <attribute>s,
    and its `includes` are the elements that name other files, each with its parent and depth."""

    tag: str
    attributes: dict[str, str]
    children: list["Element"]
    file: str
    line: int
    known_as: str | None = None
    notes: Sequence["Element"] = ()
    includes: Sequence[tuple["Element", "Element", int]] = ()

    @property
    def origin(self) -> Origin:
        return Origin(self.file, self.line)

    def error(self, message: str) -> InputError:
        return InputError(message, self.origin)

    def unknown(self, what: str, known: list[str]) -> InputError:
        return self.error(f"{quoted(self.tag)} is not {what}; {suggestion(self.tag, known)}")

    def allow(self, *keys: str) -> None:
        """Refuse every other attribute, since it might have changed the answer."""
        for key in self.attributes:
            if key not in keys:
                takes = f"it takes {listed(keys)}" if keys else "it takes none"
                raise self.error(f"<{self.tag}> has the unknown attribute {quoted(key)}; {takes}")

    def text(self, key: str) -> str:
        if not (value := self.attributes.get(key, "").strip()):
            raise self.error(f"<{self.tag}> needs the attribute {key}")
        return value

    def choice(self, key: str, choices: tuple[str, ...]) -> str | None:
        if key not in self.attributes:
            return None
        if (value := self.text(key)) not in choices:
            raise self.error(f"unknown {key} {quoted(value)}; {suggestion(value, choices)}")
        return value

    def flag(self) -> bool:
        self.allow("value")
        self.parts(0)
        self.text("value")
        return self.choice("value", ("true", "false", "1", "0")) in ("true", "1")

    def whole(self, key: str) -> int:
        value = self.text(key)
        if not (value.isascii() and value.isdecimal() and len(value) < 16):
            raise self.error(f"{key} must be a whole number from 0 up, not {quoted(value)}")
        return int(value)

    def parts(self, *counts: int) -> list["Element"]:
        """The children, which must be one of `counts` in number, or else at least one."""
        found = len(self.children)
        if found not in counts if counts else not found:
            wanted = " or ".join(map(str, counts)) or "at least 1"
            raise self.error(f"<{self.tag}> must hold {wanted} element(s), and holds {found}")
        return self.children

    def walk(self) -> Iterator["Element"]:
        stack = [self]
        while stack:
            yield (element := stack.pop())
            stack += reversed(element.children)


def parse(path: Path, depth: int = 0) -> Element:
    """The root element, without labels and attribute lists. It stands `depth` elements deep."""
    data = read_bytes(path, XML_FILE_BYTES)
    builder = _Builder(str(path), depth)
    try:
        builder.parser.Parse(data, True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        if "mismatched" in reason and len(builder.open) > 1:
            reason += f"; <{builder.open[-1].tag}> from line {builder.open[-1].line} is still open"
        raise InputError(f"malformed XML: {reason}", Origin(str(path), error.lineno)) from None
    except InputError:
        raise
    except (ValueError, LookupError):
        raise builder.error("the file's encoding is not supported; save it as UTF-8") from None
    if not builder.open[0].children:
        raise builder.error("an Open-PSA model starts with <opsa-mef>")
    root = builder.open[0].children[0]
    root.notes, root.includes = builder.notes, builder.includes
    return root


class _Builder:
    def __init__(self, file: str, depth: int) -> None:
        self.file, self.depth = file, depth
        self.includes: list[tuple[Element, Element, int]] = []
        self.open = [Element("", {}, [], file, 1)]
        self.within_note = 0
        self.notes: list[Element] = []
        self.parser = parser = expat.ParserCreate()
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        parser.CharacterDataHandler = self.text
        parser.StartDoctypeDeclHandler = self.doctype

    def error(self, message: str) -> InputError:
        return InputError(message, Origin(self.file, self.parser.CurrentLineNumber))

    def doctype(self, name: str, system: str | None, public: str | None, internal: int) -> None:
        if system is not None or public is not None or internal:
            raise self.error(
                "external and expanding entities are refused, and so is a DOCTYPE that could "
                "declare them; remove the DOCTYPE"
            )

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, [], self.file, self.parser.CurrentLineNumber)
        if self.depth + len(self.open) > XML_DEPTH:
            raise element.error(f"elements nest more than {XML_DEPTH} deep; name some as gates")
        if tag in _UNSUPPORTED:
            raise element.error(f"<{tag}> is not supported: Sojourn reads no {_UNSUPPORTED[tag]}")
        if self.within_note and tag != "attribute":
            raise element.error(f"{quoted(tag)} cannot stand inside <{self.open[-1].tag}>")
        if self.within_note and attributes.get("name") == OWN_NAME:
            self.open[-2].known_as = element.text("value") and attributes["value"]
        elif self.within_note and attributes.get("name") == FREQUENCY:
            self.open[-2].attributes[FREQUENCY] = element.text("value")
        elif self.within_note:
            self.notes.append(element)
        if self.within_note or tag in _NOTES:
            self.within_note += 1
        else:
            self.open[-1].children.append(element)
        if tag in INCLUDES:
            self.includes.append((element, self.open[-1], self.depth + len(self.open)))
        self.open.append(element)

    def end(self, tag: str) -> None:
        self.open.pop()
        if self.within_note:
            self.within_note -= 1

    def text(self, text: str) -> None:
        if not (text.isspace() or self.within_note):
            raise self.error(
                f"stray text {quoted(text.strip())} in <{self.open[-1].tag}>; values go in "
                "attributes, and remarks in <label>"
            )
