"""Files that include others. Nothing outside the model's folder is ever opened."""

import os
import re
from pathlib import Path

from sojourn.errors import quoted
from sojourn.files.openpsa.elements import XML_FILE_BYTES, Element, parse

_ROOTS = ("opsa-mef", "open-psa")
_ALL_DEFINITIONS = "xpointer(/opsa-mef/*)"


def parse_whole(path: Path) -> Element:
    """The file's root, with each include replaced by what it names."""
    return _Includer(path).whole(path, 0)


class _Includer:
    def __init__(self, path: Path) -> None:
        self.folder = Path(os.path.realpath(path.parent))
        self.seen: dict[Path, Element | None] = {Path(os.path.realpath(path)): None}
        self.bytes = 0

    def whole(self, path: Path, depth: int) -> Element:
        root = parse(path, depth)
        found: dict[Element, list[Element]] = {}
        for element, _, deep in root.includes:
            if element is root:
                raise element.error("a file cannot be just an include; put it in <opsa-mef>")
            other = self.whole(self._target(element, path), deep)
            root.notes = [*root.notes, *other.notes]
            other.attributes = _plain(other)
            found[element] = other.children if other.tag in _ROOTS else [other]
        for parent in {parent for _, parent, _ in root.includes}:
            parent.children = [one for old in parent.children for one in found.get(old, [old])]
        return root

    def _target(self, element: Element, within: Path) -> Path:
        element.parts(0)
        element.attributes = _plain(element)
        key = "file" if element.tag == "include" else "href"
        element.allow(key, *["parse", "xpointer"] * (key == "href"))
        element.choice("parse", ("xml",))
        element.choice("xpointer", (_ALL_DEFINITIONS,))
        name = element.text(key)
        path = within.parent / name
        real = Path(os.path.realpath(path))
        if re.match(r"[A-Za-z][\w+.-]+:", name) or not real.is_relative_to(self.folder):
            how = ", through a link" * Path(os.path.abspath(path)).is_relative_to(self.folder)
            raise element.error(
                f"the included file {quoted(name)} lies outside the model's folder"
                f"{how * (':' not in name)}; copy it in, or name it beside the model's own file"
            )
        if not os.path.isfile(real):
            raise element.error(f"there is no file {quoted(name)} to include")
        if real in self.seen:
            earlier = self.seen[real]
            how = f"included, at {earlier.origin}" if earlier else "the model's own file"
            raise element.error(f"{quoted(name)} is already {how}")
        self.seen[real] = element
        self.bytes += real.stat().st_size
        if self.bytes > XML_FILE_BYTES:
            raise element.error(f"the included files come to over {XML_FILE_BYTES >> 20} MB")
        return path


def _plain(element: Element) -> dict[str, str]:
    """Its attributes, without the declarations of namespaces."""
    return {key: text for key, text in element.attributes.items() if not key.startswith("xmlns")}
