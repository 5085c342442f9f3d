"""Writing a file whole or not at all."""

import os
import shutil
from pathlib import Path

from sojourn.errors import InputError, Origin
from sojourn.files.confinement import check_within
from sojourn.files.inputs import check_is_no_input


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` in one step, so that a failed or interrupted run leaves it as it was."""
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    check_within(Path(path))
    check_is_no_input(Path(path))
    target = Path(os.path.realpath(path))
    draft = target.parent / f".sojourn-{os.urandom(6).hex()}.tmp"
    try:
        if Path(path).exists() and not Path(path).is_file():  # A pipe or device is not replaced.
            Path(path).write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"cannot write the file: {reason}", Origin(os.fspath(path))) from None
