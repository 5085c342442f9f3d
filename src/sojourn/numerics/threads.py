"""Threads for kernels that release the GIL."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import TypeVar

from sojourn.errors import InputError, quoted

T = TypeVar("T")
R = TypeVar("R")


def thread_count() -> int:
    """The cores that this process may use, unless SOJOURN_THREADS says otherwise."""
    if wanted := os.environ.get("SOJOURN_THREADS"):
        if not wanted.isdecimal() or not 1 <= int(wanted) <= 1024:
            raise InputError(f"SOJOURN_THREADS must be from 1 to 1024, not {quoted(wanted)}")
        return int(wanted)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_threads(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`function` of each item, in order.

    The caller takes every item that no other thread has begun, so it never waits for one to wake.
    """
    threads = thread_count()
    if threads == 1 or len(items) <= 1:
        return [function(item) for item in items]
    pool = _pool(threads - 1, os.getpid())
    futures = [pool.submit(copy_context().run, function, item) for item in items]  # for the budget
    try:
        own = {at: function(items[at]) for at, future in enumerate(futures) if future.cancel()}
        return [own[at] if at in own else future.result() for at, future in enumerate(futures)]
    finally:
        for future in futures:
            future.cancel()


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="sojourn")


# Before SciPy 1.17, LSODA keeps its state in globals. It calls Python at each step, so threads
# would gain nothing from running it side by side.
LSODA_LOCK = threading.RLock()
