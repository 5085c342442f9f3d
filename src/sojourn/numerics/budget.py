"""How long work may go on, and who hears of its progress.

Engines call `poll()` between steps. It finds the budget of the task that is being worked on, so
that no engine needs an argument for it, and does nothing where there is none.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[float, str], None]

_QUIET_SECONDS = 0.5  # A step that is over by then is not worth a progress bar.
_BETWEEN_REPORTS = 0.1


class StoppedError(BaseException):
    """Not an Exception, so that no solver takes it for a refusal and tries the next method."""


class OutOfTimeError(StoppedError):
    """The seconds that were allowed for this part of the work have gone."""


class CancelledError(StoppedError):
    """Nobody wants the answer any more."""


class Budget:
    """Seconds of work, a way to stop from another thread, and a listener for progress.

    Only time during which this process is at work is charged, so a busy machine gets as far as an
    idle one. Compiling is not charged. `interrupted` says that Ctrl-C was pressed, and that what
    had been found by then was kept.
    """

    def __init__(self, seconds: float = math.inf, progress: Progress | None = None) -> None:
        self.left, self.progress = seconds, progress
        self.interrupted = False
        self._stop: type[BaseException] | None = None
        self._floor = -math.inf
        self._clocks = _clocks()
        self._next_report = 0.0
        self._lock = threading.Lock()

    def cancel(self) -> None:
        """Make every later poll raise CancelledError. Any thread may call this."""
        self._stop = CancelledError

    def interrupt(self) -> None:
        """As Ctrl-C does: a simulation or a sweep ends with what it has so far."""
        self._stop = self._stop or KeyboardInterrupt

    @contextmanager
    def spending(self, share: float | None = None) -> Iterator[None]:
        """Polls in here reach this budget, and fail once `share` of what is left has gone."""
        self._charge(_CURRENT.get() is self)
        if share is not None and self.left <= 0:
            raise OutOfTimeError
        before, token = self._floor, _CURRENT.set(self)
        if share is not None and math.isfinite(self.left):
            self._floor = max(before, self.left * (1 - share))
        self._next_report = time.monotonic() + _QUIET_SECONDS
        try:
            yield
        finally:
            _CURRENT.reset(token)
            self._floor = before
            self._charge()

    @contextmanager
    def taking_over_progress(self) -> Iterator[Progress]:
        """For work of many steps, which reports on the whole and keeps the steps quiet."""
        listener, self.progress = self.progress, None
        try:
            yield listener or (lambda share, doing: None)
        finally:
            self.progress = listener

    def poll(self, share: float = 0.0, doing: str = "") -> None:
        """Raise if work is to stop. With `doing`, say what is being done and how far it is."""
        if (stop := self._stop) is not None:
            if stop is KeyboardInterrupt:  # Whoever catches it goes on to put the answer together.
                self._stop = None
            raise stop
        if self._floor > -math.inf:
            self._charge()
            if self.left < self._floor:
                raise OutOfTimeError
        if doing and self.progress and (now := time.monotonic()) > self._next_report:
            self._next_report = now + _BETWEEN_REPORTS
            self.progress(min(share, 1.0), doing)

    def _charge(self, counts: bool = True) -> None:
        """Processor time, but no more than the time on the wall where several threads work."""
        with self._lock:
            before, self._clocks = self._clocks, _clocks()
            if counts:
                spent = min(now - then for now, then in zip(self._clocks, before, strict=True))
                self.left -= max(spent, 0.0)


_CURRENT: ContextVar[Budget | None] = ContextVar("budget", default=None)


def poll(share: float = 0.0, doing: str = "") -> None:
    if budget := _CURRENT.get():
        budget.poll(share, doing)


def budget_for(progress: Progress | None = None) -> Budget:
    """The budget that the caller is already spending, or else one without a limit."""
    budget = _CURRENT.get() or Budget()
    budget.progress = progress or budget.progress
    return budget


class _Stopwatch:
    """Clocks that stand still while any thread compiles."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = self._lost = (0.0, 0.0)

    def read(self) -> tuple[float, float]:
        with self._lock:
            now = self._paused_at if self._pauses else (time.process_time(), time.monotonic())
            return now[0] - self._lost[0], now[1] - self._lost[1]

    def pause(self) -> None:
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self._paused_at = time.process_time(), time.monotonic()

    def resume(self) -> None:
        with self._lock:
            self._pauses = max(self._pauses - 1, 0)
            if not self._pauses:
                self._lost = (
                    self._lost[0] + time.process_time() - self._paused_at[0],
                    self._lost[1] + time.monotonic() - self._paused_at[1],
                )


STOPWATCH = _Stopwatch()
_clocks = STOPWATCH.read
