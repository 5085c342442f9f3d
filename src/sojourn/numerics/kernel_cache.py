"""Numba's cache of compiled kernels, made so that a fault in it costs a compile and no more."""

import os
import stat
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime.nrt import rtsys


def keep_on_disk(kernel: Any) -> None:
    """As `cache=True` does. Where nothing can be written, the kernel is compiled in each run."""
    with suppress(Exception):
        try:
            kernel._cache = _Cache(kernel.py_func)
        except RuntimeError:  # Neither the install folder nor the home folder can be written.
            before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _private_folder()  # type: ignore[attr-defined]
            try:
                kernel._cache = _Cache(kernel.py_func)
            finally:
                numba.config.CACHE_DIR = before  # type: ignore[attr-defined]


class _Cache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports all that it could compile, which takes longer than the rest."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


class _CheckedFiles(IndexDataCacheFile):
    """Machine code with a changed byte still loads, and then crashes or computes something else."""

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(content + _checksum(content))

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        if _checksum(content[:-4]) != content[-4:]:
            raise ValueError("the cached kernel is damaged")
        return super()._load_data(name)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def _private_folder() -> str:
    """A cache folder that only this user can write to, since the cache holds machine code."""
    try:
        user = os.getuid()
        folder = Path(tempfile.gettempdir()) / f"sojourn-kernels-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return ""
    private = stat.S_ISDIR(status.st_mode) and status.st_uid == user and not status.st_mode & 0o077
    return str(folder) if private else ""
