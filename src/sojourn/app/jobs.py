"""Calculations that run beside the page, tell their progress, and can be dropped."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Generic, TypeVar
from weakref import WeakSet

from sojourn.api.workbench.studies import Budget, CancelledError
from sojourn.errors import SojournError

T = TypeVar("T")

_JOBS: "WeakSet[Job[Any]]" = WeakSet()


def cancel_all() -> None:
    for job in list(_JOBS):
        job.cancel()


class Job(Generic[T]):
    """Runs `work` on a thread of its own, so that one that is slow to stop holds up no other.

    `found` is the latest thing that the work has yielded. `changed` is called in the event loop
    whenever there is news, and never once the job is cancelled.
    """

    def __init__(self, work: Callable[[], Iterable[T]], changed: Callable[[], None]) -> None:
        self.found: T | None = None
        self.failure = ""
        self.running = True
        self.share, self.doing = 0.0, ""
        self._changed, self._loop = changed, asyncio.get_running_loop()
        self._budget = Budget(progress=lambda share, doing: self._post(share=share, doing=doing))
        _JOBS.add(self)
        threading.Thread(target=self._run, args=[work], daemon=True).start()

    def cancel(self) -> None:
        self.running = False
        self._budget.cancel()

    def _run(self, work: Callable[[], Iterable[T]]) -> None:
        failure = ""
        try:
            with self._budget.spending():
                for found in work():
                    self._budget.poll()
                    self._post(found=found, share=0.0, doing="")
        except CancelledError:
            return
        except SojournError as error:
            failure = str(error)
        except MemoryError:
            failure = "there was not enough memory"
        except Exception as error:
            logging.getLogger("sojourn").exception("this is a fault in Sojourn")
            failure = f"this is a fault in Sojourn, and the terminal has the details: {error!r}"
        self._post(running=False, failure=failure)

    def _post(self, **news: Any) -> None:
        def arrive() -> None:
            if self.running:
                vars(self).update(news)
                self._changed()

        with suppress(RuntimeError):  # The server has stopped.
            self._loop.call_soon_threadsafe(arrive)
