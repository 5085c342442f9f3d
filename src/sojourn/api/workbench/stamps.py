"""A cheap sign that a file has changed on the disk, without reading it."""

import os
import re
from pathlib import Path
from typing import Any

from sojourn.errors import InputError
from sojourn.files.confinement import check_within, confined

Stamp = tuple[int, ...]  # empty where there is no file that the workbench may read
Stamps = dict[Path, Stamp]

_TABLE = re.compile(r"\.(csv|tsv|tab|txt|dat|json|xls[xmb]?|ods)$", re.IGNORECASE)


def stamp_of(path: Path, folder: Path) -> Stamp:
    try:
        with confined(folder):
            check_within(path)
        found = os.stat(path)
    except (InputError, OSError, ValueError):
        return ()
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def tables_of(data: Any, folder: Path) -> Stamps:
    """Of every value in a model's plain data that looks like the path of a table."""
    paths, waiting = set(), [data]
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict | list):
            waiting += value.values() if isinstance(value, dict) else value
        elif isinstance(value, str) and _TABLE.search(value):
            paths.add(folder / value.replace("\\", "/"))
    return {path: stamp_of(path, folder) for path in sorted(paths)}
