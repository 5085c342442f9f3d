"""A model's text as it is being edited, and what the readers make of it."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sojourn import limits
from sojourn.api.files import load
from sojourn.api.workbench.stamps import Stamps, tables_of
from sojourn.errors import InputError, SojournError, listed
from sojourn.files.confinement import confined
from sojourn.files.editing import arranging, parameters, rewriting
from sojourn.files.editing.parameters import Slider
from sojourn.files.editing.sketch import Place, Sketch
from sojourn.files.keys import changed, walk
from sojourn.files.load import is_galileo, is_openpsa, read_source
from sojourn.files.scope import Earlier
from sojourn.files.text import read_text
from sojourn.model.base import Model
from sojourn.report.live.canvas import Plate, editable_plates, fixed_plates

Edit = Callable[[Sketch], Place | None]
_MOST_SLIDERS = 30


def is_foreign(path: Path) -> bool:
    return is_openpsa(path) or is_galileo(path)


@dataclass(frozen=True)
class Draft:
    """`path` is where it would be saved. Nothing outside that folder is read for it."""

    path: Path
    text: str

    def in_place(self) -> AbstractContextManager[None]:
        """Within this, any function that opens `path` gets the text."""
        return confined(self.path.parent, {self.path: self.text.encode("utf-8", "replace")})

    def as_read(self) -> str:
        """The text as the loader sees it, without the odd spaces of text from a web page."""
        with self.in_place():
            return read_text(self.path, limits.MODEL_FILE_BYTES, [])

    def told(self, message: object) -> str:
        """A message without the folder, and with just the line where it is about this file."""
        text = re.sub(rf"{re.escape(str(self.path))}(?::(\d+))?: ", _line_words, str(message))
        return text.replace(str(self.path.parent / "_")[:-1], "") if self.path.parent.name else text


def _line_words(match: re.Match[str]) -> str:
    return f"Line {match[1]}: " if match[1] else ""


@dataclass(frozen=True)
class Reading:
    """It has a `model`, or an `error`, or neither if it is a system with nothing in it yet."""

    draft: Draft
    model: Model | None = None
    error: SojournError | None = None
    data: dict[str, Any] = field(default_factory=dict)  # empty for a file in another format
    tables: Stamps = field(default_factory=dict)  # those that it names, as they were when read

    @property
    def line(self) -> int | None:
        """Of the error, if that is in this file."""
        origin = self.error and self.error.origin
        return origin.line if origin and origin.file == str(self.draft.path) else None

    @property
    def has_table(self) -> bool:
        """Whether the components are in a table that the file names."""
        return bool(getattr(self.model, "_notes", ())) and self.data.get("kind") == "system"

    @property
    def is_editable(self) -> bool:
        """In the diagram and the grid."""
        return self.data.get("kind") == "system" and not self.has_table

    @property
    def is_uncertain(self) -> bool:
        return bool(self.model and self.model._uncertainty)

    @cached_property
    def sketch(self) -> Sketch:
        """To look at, not to change."""
        return Sketch(self.data, self.model)

    def plates(self, selected: Place | None, room: float) -> list[Plate]:
        if self.model is None:
            return []
        if self.is_editable:
            return editable_plates(self.sketch, selected, room)
        return fixed_plates(self.model, room)

    def line_of(self, place: Place) -> int | None:
        entries = dict(walk(rewriting.parsed(self.draft.as_read()), ()))
        entry = entries.get(tuple(key if isinstance(key, str) else str(key + 1) for key in place))
        return entry.line if entry else None

    def sliders(self, known: list[Slider], most: int = _MOST_SLIDERS) -> list[Slider]:
        """One that is `known` keeps its stops while its value is among them.

        A count that was not moved gets new ones, since its bounds often rest on the others.
        """
        values = list(parameters.values_of(self.sketch).items())[:most] if self.model else []
        kept = {
            one.place: one for one in known if not one.whole or one.value != self.sketch[one.place]
        }
        return [
            replace(kept[place], value=value)
            if place in kept and value in kept[place].stops
            else parameters.slider(place, value, self._acceptor(place))
            for place, value in values
        ]

    def _acceptor(self, place: Place) -> Callable[[str], bool]:
        def accepts(value: str) -> bool:
            source, earlier = self._source
            document = changed(source.document, tuple(map(str, place)), value)
            try:
                with self.draft.in_place():
                    replace(source, document=document).model(earlier)
            except SojournError:
                return False
            return True

        return accepts

    @cached_property
    def _source(self) -> tuple[Any, Earlier]:
        with self.draft.in_place():
            return read_source(self.draft.path, {}), {}

    def edited(self, edit: Edit) -> "tuple[Reading, Place | None, list[str]]":
        """The new reading, what to select, and notes. An edit that breaks the model is refused."""
        if self.error or not self.data:
            raise InputError("mend the error in the text first, or undo it")
        text = self.draft.as_read()
        sketch = Sketch(rewriting.data_of(text), self.model)
        selected = edit(sketch)
        after = read(replace(self.draft, text=rewriting.rewritten(text, sketch.data)))
        if after.error:
            raise InputError(after.error.message)
        return after, selected, [*sketch.notes, *after._grown_in_series(self)]

    def _grown_in_series(self, before: "Reading") -> list[str]:
        """A note if a component has just got several units, and nothing says how many must work."""
        sketch, old = self.sketch, before.sketch.built
        several = (name for name, one in sketch.built.items() if one.count > 1)
        grown = {name for name in several if name not in old or old[name].count == 1}
        names = [
            name
            for slot, owner in (sketch.owners().items() if grown and self.is_editable else ())
            if isinstance(name := sketch[slot], str)
            and name in grown
            and sketch.word(owner) in (None, *arranging.IN_LINE)
        ]
        note = (
            f"All the units of {listed(dict.fromkeys(names), 6)} are in series. For redundancy, "
            "say how many must work under Needed."
        )
        return [note] * bool(names)

    def take_in_table(self, sketch: Sketch) -> None:
        """An edit that writes out the rows of the table of components."""
        sketch.data = rewriting.plain(self._source[0].document)


def read(draft: Draft) -> Reading:
    data: Any = {}
    if not is_foreign(draft.path):
        with suppress(InputError):  # The loader says what is wrong.
            data = rewriting.data_of(draft.as_read())
    if _is_empty(data):
        return Reading(draft, data=data)
    tables = tables_of(data, draft.path.parent)
    try:
        with draft.in_place():
            return Reading(draft, load(draft.path), data=data, tables=tables)
    except SojournError as error:
        return Reading(draft, error=error, tables=tables)


def _is_empty(data: Any) -> bool:
    if not isinstance(data, dict) or (data.get("sojourn"), data.get("kind")) != ("1", "system"):
        return False
    return not any(
        map(data.get, ("components", "blocks", "structure", "fault_tree", "event_trees"))
    )
