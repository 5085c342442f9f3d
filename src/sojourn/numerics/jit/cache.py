"""Compiled kernels on disk, kept so that a fault in them costs a compile and no more."""

import os
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from sojourn.version import __version__


class Entry:
    """The file for one `variant` of a function. It is replaced when the `sources` change."""

    def __init__(self, function: Callable[..., Any], variant: Any, sources: int) -> None:
        self._source = Path(file_of(function)).absolute()
        identity = repr((str(self._source), function.__qualname__, variant)).encode()
        self._name = f"{self._source.stem}.{function.__name__}.{zlib.crc32(identity):08x}.kernel"
        self._head = identity + repr((__version__, sources, digest_of_folder(__file__))).encode()

    def read(self) -> bytes | None:
        """Machine code with a changed byte would still load, and crash or give a wrong number."""
        for folder in self._folders(create=False):
            with suppress(OSError):
                saved = (folder / self._name).read_bytes()
                if saved.startswith(self._head) and saved[-4:] == _checksum(saved[:-4]):
                    return saved[len(self._head) : -4]
        return None

    def write(self, content: bytes) -> None:
        """Where nothing can be written, the kernel is compiled in each run."""
        content = self._head + content
        for folder in self._folders(create=True):
            draft = folder / f"{self._name}.{os.urandom(6).hex()}"
            with suppress(OSError):
                try:
                    folder.mkdir(parents=True, exist_ok=True)
                    draft.write_bytes(content + _checksum(content))
                    draft.replace(folder / self._name)
                    return
                finally:
                    draft.unlink(missing_ok=True)

    def _folders(self, create: bool) -> Iterator[Path]:
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen) / "sojourn"
        else:
            yield self._source.parent / "__pycache__"
            home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
            if os.path.isabs(home):
                yield Path(home) / "sojourn"
        yield from _private_folder(create)


def file_of(function: Callable[..., Any]) -> str:
    """Its module's. Code from a lone .pyc file names only the place where that was built."""
    return str(function.__globals__.get("__file__") or function.__code__.co_filename)


def digest_of_folder(source: str) -> int:
    """Of the Python files beside `source`, as they were when it was first asked for."""
    return _digest(os.path.dirname(source))


@cache
def _digest(folder: str) -> int:
    """Where the files cannot be read, as in an archive, it matches no saved kernel."""
    digest = 0
    try:
        for name in sorted(os.listdir(folder or ".")):
            if name.endswith((".py", ".pyc")) and not name.startswith("."):  # an editor's lock
                with open(os.path.join(folder, name), "rb", buffering=0) as file:
                    digest = zlib.crc32(file.read(), digest)
    except OSError:
        digest = 0
    return digest or int.from_bytes(os.urandom(8))


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def _private_folder(create: bool) -> Iterator[Path]:
    """A temporary folder, if only this user can write to it, since it holds machine code."""
    import tempfile

    try:
        user = os.getuid()
        folder = Path(tempfile.gettempdir()) / f"sojourn-kernels-{user}"
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return
    if stat.S_ISDIR(status.st_mode) and status.st_uid == user and not status.st_mode & 0o077:
        yield folder
