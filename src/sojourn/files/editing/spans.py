"""Where each value of a YAML text begins and ends."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from sojourn.files.document import HIDDEN, NULLS


@dataclass(slots=True, eq=False)
class Span:
    """`value` is what is written there, with aliases followed. `key` is the one it stands under."""

    start: int
    end: int
    value: Any
    inner: "dict[str, Span] | list[Span] | None" = None
    flow: bool = False
    in_flow: bool = False
    key: "Span | None" = None

    @property
    def head(self) -> int:
        return self.key.start if self.key else self.start


class Spans:
    """Of a text that `parse_document` accepts. `aliases` pairs each alias with its anchor."""

    def __init__(self, text: str) -> None:
        self.text = text
        hidden = text if text.isascii() else text.translate(HIDDEN)
        try:
            self._index(YAML(typ="safe").parse(hidden))
        except YAMLError:
            self._index(YAML(typ="safe", pure=True).parse(hidden))

    def _index(self, stream: Iterable[Any]) -> None:
        lines = [0, *accumulate(len(line) + 1 for line in self.text.split("\n"))]
        self.aliases: list[tuple[Span, Span]] = []
        self._scalars: list[tuple[int, int]] = []
        documents: list[Span] = []
        stack: list[Span] = [Span(0, 0, [], documents)]
        keys: list[Span | None] = [None]
        anchors: dict[str, Span] = {}
        for event in stream:
            start, end = (lines[m.line] + m.column for m in (event.start_mark, event.end_mark))
            if isinstance(event, events.CollectionStartEvent):
                kind = dict if isinstance(event, events.MappingStartEvent) else list
                stack.append(Span(start, end, kind(), kind(), bool(event.flow_style)))
                keys.append(None)
                anchors[event.anchor] = stack[-1]
                continue
            if isinstance(event, events.CollectionEndEvent):
                span = stack.pop()
                keys.pop()
                span.end = end if span.flow else span.end
            elif isinstance(event, events.ScalarEvent):
                empty = not event.style and event.value in NULLS
                end = start + len(self.text[start:end].rstrip())
                span = anchors[event.anchor] = Span(start, end, None if empty else event.value)
                self._scalars.append((start, end))
            elif isinstance(event, events.AliasEvent):
                span = Span(start, end, anchors[event.anchor].value)
                self.aliases.append((span, anchors[event.anchor]))
            else:
                continue
            parent = stack[-1]
            span.in_flow, parent.end = parent.flow, span.end
            if isinstance(parent.inner, list):
                parent.inner.append(span)
                parent.value.append(span.value)
            elif (key := keys[-1]) is None:
                keys[-1] = span
            elif parent.inner is not None:
                name = self.text[key.start : key.end] if key.value is None else key.value
                span.key, keys[-1] = key, None
                parent.inner[name], parent.value[name] = span, span.value
        self.root = next(one for one in documents if one.value is not None)

    def line_start(self, at: int) -> int:
        return self.text.rfind("\n", 0, at) + 1

    def line_end(self, at: int) -> int:
        found = self.text.find("\n", at)
        return len(self.text) if found < 0 else found

    def comments(self, start: int, end: int) -> Iterator[str]:
        """A # within a scalar starts none."""
        after = start
        for mark in re.compile("#").finditer(self.text, start, end):
            at = mark.start()
            before = bisect_left(self._scalars, (at, at)) - 1
            if at >= after and not (before >= 0 and at < self._scalars[before][1]):
                after = self.line_end(at)
                yield self.text[at:after]
