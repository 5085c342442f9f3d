"""The memory and the work that decision diagrams may take."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sojourn.errors import InputError, MethodError, quoted

DEFAULT_MEMORY_MB = 3000

_MOST_STEPS: ContextVar[float] = ContextVar("most_steps", default=math.inf)


class OutgrownError(MethodError):
    """A diagram is too large."""


class OverlongError(OutgrownError):
    """A diagram might have fitted, but was given up at a `step_limit`."""


def allowance() -> int:
    """In bytes."""
    wanted = os.environ.get("SOJOURN_MEMORY_MB") or str(DEFAULT_MEMORY_MB)
    if not (wanted.isdecimal() and len(wanted) < 10 and int(wanted) > 0):
        raise InputError(f"SOJOURN_MEMORY_MB must be a whole number from 1, not {quoted(wanted)}")
    return int(wanted) << 20


def outgrown(what: str) -> OutgrownError:
    return OutgrownError(
        f"the decision diagram of {what} outgrew its memory limit of {allowance() >> 20:,} MB; "
        "set SOJOURN_MEMORY_MB to allow more"
    )


def require(size: int, what: str) -> None:
    """Refuse, before it is made, a diagram that needs `size` bytes."""
    if size > allowance():
        raise outgrown(what)


@contextmanager
def step_limit(steps: float) -> Iterator[None]:
    """Within this, a module's diagram is given up after so many operations."""
    token = _MOST_STEPS.set(steps)
    try:
        yield
    finally:
        _MOST_STEPS.reset(token)


def most_steps() -> float:
    return _MOST_STEPS.get()


def overlong(what: str) -> OverlongError:
    return OverlongError(
        f"the decision diagram of {what} was given up after {most_steps():,.0f} operations; the "
        "method exact goes on until memory runs out"
    )
