"""Work that is kept from one solution of a model to the next."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")

ROOM = 3_000_000


class Reuse:
    """Values by a key that says all that they depend on. The least recently used go first.

    `room` bounds the sum of their sizes, which count states, transitions or nodes.
    """

    def __init__(self, room: int = ROOM) -> None:
        self.room = room
        self._used = 0
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def kept(self, key: Hashable, make: Callable[[], T], size: Callable[[T], int]) -> T:
        if not self.room:
            return make()
        if key in self._kept:
            self._kept.move_to_end(key)
            value: T = self._kept[key][0]
            return value
        value = make()
        # Even a small thing holds some memory, and the newest is kept however large it is.
        self._kept[key] = value, (weight := max(size(value), 1000))
        self._used += weight
        while self._used > self.room and len(self._kept) > 1:
            self._used -= self._kept.popitem(last=False)[1][1]
        return value

    def clear(self) -> None:
        self._kept.clear()
        self._used = 0
