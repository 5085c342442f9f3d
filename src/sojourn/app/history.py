"""Undo and redo, over whole texts, so that all views share them."""

import time
from collections import deque
from collections.abc import Hashable

from sojourn.api.workbench.editing import Place

State = tuple[str, Place | None]  # the text, and what was selected

_STEPS = 200
_PAUSE = 1.0  # seconds, after which further typing or dragging is another step


class History:
    def __init__(self) -> None:
        self.past: deque[State] = deque(maxlen=_STEPS)
        self.future: deque[State] = deque()
        self._gesture: Hashable = None
        self._when = 0.0

    def record(self, before: State, gesture: Hashable = None) -> None:
        """Changes of one `gesture` in quick succession are one step."""
        now = time.monotonic()
        if gesture is None or gesture != self._gesture or now - self._when > _PAUSE:
            self.past.append(before)
        self._gesture, self._when = gesture, now
        self.future.clear()

    def step(self, present: State, *, back: bool) -> State | None:
        source, target = (self.past, self.future) if back else (self.future, self.past)
        if not source:
            return None
        self._gesture = None
        target.append(present)
        return source.pop()
