"""Keeping a command from writing over a file that it has read, such as a model's table."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from sojourn.errors import InputError, Origin

_READ: ContextVar[set[Path] | None] = ContextVar("read", default=None)


@contextmanager
def sparing_inputs() -> Iterator[None]:
    token = _READ.set(set())
    try:
        yield
    finally:
        _READ.reset(token)


def note_input(path: Path) -> None:
    if (read := _READ.get()) is not None:
        read.add(path)


def check_is_no_input(path: Path) -> None:
    if os.path.isfile(path) and any(
        os.path.isfile(one) and path.samefile(one) for one in _READ.get() or ()
    ):
        raise InputError("the model reads this file; write to another", Origin(str(path)))
