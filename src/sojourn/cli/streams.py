"""Standard output and error, once their reader has gone."""

import errno
import os
from contextlib import suppress
from typing import TextIO


def is_closed_pipe(error: BaseException | None) -> bool:
    """Windows reports one as an invalid argument."""
    invalid = os.name == "nt" and getattr(error, "errno", None) == errno.EINVAL
    return isinstance(error, BrokenPipeError) or invalid


def silence(stream: TextIO) -> None:
    """Or Python would fail again on its way out, when it flushes the stream."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
