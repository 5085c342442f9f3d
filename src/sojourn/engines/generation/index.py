"""Numbering millions of states as they are met: a compiled hash table over their rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sojourn.numerics.jit import compiled

_CHUNK = 256


class HashIndex:
    """New rows are appended to `rows`, which must have room for them."""

    def __init__(self, rows: np.ndarray) -> None:
        self.words, self.count = rows.view(np.uint64), 0
        self.table = np.zeros(0, dtype=np.int32)
        self.slots = np.empty(_CHUNK, np.uint64)

    def numbers(self, parts: Sequence[np.ndarray]) -> np.ndarray | None:
        """Of the rows of all the parts, in turn. None if the room has run out."""
        found, at = np.empty(sum(map(len, parts)), dtype=np.int32), 0
        for part in parts:
            self._make_room(min(self.count + len(part), len(self.words)))
            self._enter(np.ascontiguousarray(part).view(np.uint64), found[at : at + len(part)])
            if self.count < 0:
                return None
            at += len(part)
        return found

    def _enter(self, batch: np.ndarray, found: np.ndarray) -> None:
        given, known, width = batch.ravel(), self.words.ravel(), self.words.shape[1]
        self.count = _number(given, known, width, self.table, self.slots, self.count, found)

    def _make_room(self, count: int) -> None:
        """A sparse table has few collisions, but one far too large wastes memory and the cache."""
        size = 1 << min(8 * count, 2 * len(self.words)).bit_length()
        if 4 * count >= len(self.table) and size > len(self.table):
            known, self.count = self.words[: self.count], 0
            self.table = np.zeros(size, dtype=np.int32)
            self._enter(known, np.empty(len(known), dtype=np.int32))


@compiled
def _number(
    given: Any, known: Any, words: int, table: Any, slots: Any, count: int, found: Any
) -> int:
    """Short passes without a branch find most rows, so that their cache misses overlap.

    Indices are unsigned, which spares each a test for negative ones.
    """
    mask, width, one = np.uint64(len(table) - 1), np.uint64(words), np.uint64(1)

    def differs(row: Any, number: Any) -> bool:
        bits = np.uint64(0)
        for word in range(width):
            bits |= given[row * width + word] ^ known[np.uint64(number) * width + word]
        return bool(bits)

    for start in range(0, len(found), _CHUNK):
        first, end = np.uint64(start), np.uint64(min(start + _CHUNK, len(found)))
        for row in range(first, end):
            code = np.uint64(0)
            for word in range(width):
                code = (code ^ given[row * width + word]) * np.uint64(0x9E3779B97F4A7C15)
                code ^= code >> np.uint64(29)
            slots[row - first] = (code * np.uint64(0xBF58476D1CE4E5B9)) >> np.uint64(33) & mask
        for row in range(first, end):
            found[row] = table[slots[row - first]] - 1
        for row in range(first, end):
            found[row] |= -np.int32(differs(row, max(found[row], 0)))
        for row in range(first, end):
            if found[row] >= 0:
                continue
            slot = slots[row - first]
            while table[slot] and differs(row, table[slot] - 1):
                slot = (slot + one) & mask
            if not table[slot]:
                if count * words == len(known):
                    return -1
                for word in range(width):
                    known[np.uint64(count) * width + word] = given[row * width + word]
                count += 1
                table[slot] = count
            found[row] = table[slot] - 1
    return count
