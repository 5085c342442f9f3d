"""Making a YAML text hold other data, and leaving every byte that need not change.

A round trip through a YAML library would restyle the whole file, and takes seconds for a plant.
Here the old data is compared with the new, and each difference is a splice of the text. The reader
of model files then confirms that the text says what was meant.
"""

from functools import lru_cache
from typing import Any

from sojourn.errors import InputError
from sojourn.files import emitting
from sojourn.files.document import Entry, parse_document
from sojourn.files.editing.spans import Span, Spans

_LONGEST = 120
_PASSES = 6  # Aliases are written out, entries removed and entries added, each in its own.


def plain(entry: Entry) -> Any:
    """Mappings, lists and text."""
    if isinstance(entry.value, dict):
        return {key: plain(one) for key, one in entry.value.items()}
    return [plain(one) for one in entry.value] if isinstance(entry.value, list) else entry.value


@lru_cache(maxsize=4)
def parsed(text: str) -> Entry:
    return parse_document(text, "the model")


def data_of(text: str) -> Any:
    return plain(parsed(text))


def rewritten(text: str, data: Any) -> str:
    """Comments go only with the lines of an entry that is removed."""
    result = text
    try:
        for _ in range(_PASSES):
            if (old := data_of(result)) == data:
                return result
            result = _Splices(result).toward(old, data)
    except InputError:
        pass
    # No splice suits this layout, so the text is written afresh, under its comments.
    lines = [*Spans(text).comments(0, len(text)), emitting.block(data, 0)]
    result = "\n".join(lines) + "\n"
    if data_of(result) != data:
        raise InputError("this change cannot be written into the file; make it in the YAML")
    return result


class _Splices:
    def __init__(self, text: str) -> None:
        self.text, self.spans = text, Spans(text)
        self.found: list[tuple[int, int, str]] = []

    def toward(self, old: Any, new: Any) -> str:
        self._change(self.spans.root, old, new)
        # An alias keeps its value when its anchor changes or goes.
        shared = [alias for alias, anchor in self.spans.aliases if self._touches(anchor)]
        if shared:
            self.found = [(one.start, one.end, emitting.flow(one.value)) for one in shared]
        pieces, done = [], 0
        for start, end, words in sorted(self.found, key=lambda splice: splice[:2]):
            if start < done:
                raise InputError("two changes overlap")
            pieces += [self.text[done:start], words]
            done = end
        return "".join(pieces) + self.text[done:]

    def _touches(self, span: Span) -> bool:
        last = span.end if span.flow or not span.inner else self.spans.line_end(span.end)
        return any(start <= last and end > span.start for start, end, _ in self.found)

    def _change(self, span: Span, old: Any, new: Any) -> None:
        if old == new:
            return
        count = len(self.found)
        # `[a: 1]` holds a mapping with no braces, to which nothing can be added.
        usable = span.inner and new and (not span.flow or self.text[span.end - 1] in "]}")
        usable = usable and not self._outgrows(span, new)
        if usable and isinstance(span.inner, dict) and isinstance(new, dict):
            done = self._mapping(span, span.inner, old, new)
        elif usable and isinstance(span.inner, list) and isinstance(new, list):
            done = self._list(span, span.inner, old, new)
        else:
            done = False
        if not done:
            del self.found[count:]
            self._replace(span, new)

    def _outgrows(self, span: Span, new: Any) -> bool:
        """Whether what stood on one line of usual length would make that line far too long."""
        if not span.flow or span.in_flow or "\n" in self.text[span.start : span.end]:
            return False
        longer = self._column(span.start) + len(emitting.flow(new))
        return self._column(span.end) <= _LONGEST < longer

    def _mapping(self, span: Span, inner: dict[str, Span], old: Any, new: Any) -> bool:
        if "<<" in inner and old.keys() - new.keys():
            return False
        pairs = zip(old, new, strict=False)
        renamed = {was: now for was, now in pairs if was not in new and now not in old}
        kept = {renamed.get(key, key): key for key in inner if key in new or key in renamed}
        for now, was in kept.items():
            if now != was and (key := inner[was].key):
                self.found.append((key.start, key.end, emitting.flow(now)))
            self._change(inner[was], old[was], new[now])
        children = list(inner.values())
        staying = {*kept.values(), "<<"}
        if gone := {at for at, key in enumerate(inner) if key not in staying}:
            return self._remove(span, children, gone)
        added: dict[Span | None, dict[str, Any]] = {}
        before = inner.get("<<")
        for name, value in new.items():
            if name in kept:
                before = inner[kept[name]]
            elif name not in old or old[name] != value:  # The latter overrides a merged key.
                added.setdefault(before, {})[name] = value
        return all(self._add(span, children[0], after, more) for after, more in added.items())

    def _list(self, span: Span, inner: list[Span], old: Any, new: Any) -> bool:
        shorter, tail = min(len(old), len(new)), 0
        while tail < shorter and old[-1 - tail] == new[-1 - tail]:
            tail += 1
        head = shorter - tail
        for at in range(head):
            self._change(inner[at], old[at], new[at])
        if len(old) > len(new):
            return self._remove(span, inner, set(range(head, len(old) - tail)))
        more = new[head : len(new) - tail]
        return not more or self._add(span, inner[0], inner[head - 1] if head else None, more)

    def _start(self, child: Span) -> int | None:
        """Of an entry in a block: its key, or else its dash."""
        if child.key:
            return child.key.start
        line = self.spans.line_start(child.start)
        lead = self.text[line : child.start].rstrip()
        return line + len(lead) - 1 if lead.endswith("-") else None

    def _column(self, at: int) -> int:
        return at - self.spans.line_start(at)

    def _add(self, span: Span, first: Span, after: Span | None, more: Any) -> bool:
        if span.flow:
            words = emitting.flow(more)[1:-1]
            at, words = (after.end, f", {words}") if after else (first.head, f"{words}, ")
        elif (start := self._start(first)) is None:
            return False
        else:
            words, gap = emitting.block(more, self._column(start)), "\n" + " " * self._column(start)
            at = self.spans.line_end(after.end) if after else start
            words = gap + words if after else words + gap
        self.found.append((at, at, words))
        return True

    def _remove(self, span: Span, children: list[Span], gone: set[int]) -> bool:
        last_kept = max(set(range(len(children))) - gone, default=None)
        if last_kept is None:
            return False
        for at in gone:
            child = children[at]
            if span.flow and at < last_kept:
                self._overwrite(child.head, children[at + 1].head, "", span.head)
            elif span.flow:
                self._overwrite(children[at - 1].end, child.end, "", span.head)
            else:
                start = self._start(child)
                line = self.spans.line_start(start or 0)
                if not line or self.text[line:start].strip():
                    return False
                self.found.append((line - 1, self.spans.line_end(child.end), ""))
        return True

    def _replace(self, span: Span, new: Any) -> None:
        if span.in_flow or (isinstance(new, str) and span.inner is None):
            words = " " * (span.start == span.end) + emitting.flow(new)
            self._overwrite(span.start, span.end, words, span.head)
        elif span.key:
            words = emitting.after_key(span.key.value or "", new, self._column(span.key.start))
            self._overwrite(span.key.end, span.end, words, span.head)
        else:
            write = emitting.block if span is self.spans.root else emitting.item
            self._overwrite(span.start, span.end, write(new, self._column(span.start)), span.head)

    def _overwrite(self, start: int, end: int, words: str, above: int) -> None:
        """The comments in between move up, to before the line of `above`."""
        line = self.spans.line_start(above)
        lead = self.text[line:above]
        indent = lead[: len(lead) - len(lead.lstrip())]
        self.found += [(line, line, f"{indent}{one}\n") for one in self.spans.comments(start, end)]
        self.found.append((start, end, words))
