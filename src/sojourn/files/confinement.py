"""Keeping reads and writes within one folder, where some files may not be on the disk yet.

Every reader gets its bytes from `text.read_bytes`, and every writer goes through `output`, so the
bounds hold for whatever a model names. Outside `confined`, there are none.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from sojourn.errors import InputError, quoted

_BOUNDS: ContextVar[tuple[Path, Mapping[Path, bytes]] | None] = ContextVar("bounds", default=None)


@contextmanager
def confined(folder: Path, unsaved: Mapping[Path, bytes] | None = None) -> Iterator[None]:
    """Refuse any path that leads out of `folder`, and read `unsaved` in place of those files."""
    token = _BOUNDS.set((Path(os.path.realpath(folder)), unsaved or {}))
    try:
        yield
    finally:
        _BOUNDS.reset(token)


def unsaved_bytes(path: Path) -> bytes | None:
    bounds = _BOUNDS.get()
    return bounds[1].get(path) if bounds else None


def check_within(path: Path) -> None:
    """Links are followed. The message is the same whether or not there is such a file."""
    if (bounds := _BOUNDS.get()) is None:
        return
    folder = bounds[0]
    # A path on another drive is not even resolved, which for a network share would connect to it.
    near = path.absolute().anchor == folder.anchor and "\0" not in str(path)
    if not (near and Path(os.path.realpath(path)).is_relative_to(folder)):
        shown = path.relative_to(folder) if path.is_relative_to(folder) else path
        raise InputError(
            f"{quoted(shown, 200)} leads outside the model's folder, which is all that the "
            "workbench may use; copy the file into it"
        )


def is_file(path: Path) -> bool:
    if unsaved_bytes(path) is not None:
        return True
    check_within(path)
    return os.path.isfile(path)
