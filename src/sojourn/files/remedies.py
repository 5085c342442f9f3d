"""Advice that the reader of a message can follow where they are.

A list that is opened in the workbench becomes a model that no longer names it. So there are neither
flags nor options of the table to set, and the advice must be another.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IN_WORKBENCH = ContextVar("in_workbench", default=False)


@contextmanager
def advising_the_workbench() -> Iterator[None]:
    token = _IN_WORKBENCH.set(True)
    try:
        yield
    finally:
        _IN_WORKBENCH.reset(token)


def remedy(usual: str, *, in_workbench: str) -> str:
    return in_workbench if _IN_WORKBENCH.get() else usual
