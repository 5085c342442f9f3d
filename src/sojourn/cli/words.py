"""The command line as people type it, put into the form that Typer takes."""

import os
import re

from sojourn.errors import InputError, Origin

_STARTS_AS_NUMBER = re.compile(r"\.?\d")
_FILE_NAME = re.compile(r".*\.[A-Za-z]{3,4}")
_SHORT_OUTPUT = re.compile(r"-(?P<verbose>v*)o=?(?P<file>.*)", re.DOTALL)
_OUTPUTS = ("-o", "--output")
_WRITERS = (*_OUTPUTS, "--plot", "--write-model")
_WITH_FORMAT = ("solve", "verify", "sweep", "optimize", "uncertainty", "fit", "trend")
NEVER_WRITTEN = (".xlsx", ".xls", ".xlsm", ".xlsb", ".ods", ".docx", ".pdf", ".png", ".svg")


def tidied(arguments: list[str]) -> list[str]:
    """It also refuses, before any work is done, to write over another file of the command."""
    words = _gathered([part for word in arguments for part in _apart(word)])
    written = {at + 1: flag for at, flag in enumerate(words[:-1]) if flag in _WRITERS}
    for at in written:
        others = (word for place, word in enumerate(words) if place and place != at)
        if any(_same_file(words[at], other) for other in others if not other.startswith("-")):
            raise InputError(
                "this command reads or writes this file already; write to another",
                Origin(words[at]),
            )
    outputs = [words[at] for at, flag in written.items() if flag in _OUTPUTS]
    if outputs and words[0] in (*_WITH_FORMAT, "report"):
        words += _format_of(outputs[-1], words)  # Typer takes the last.
    return words


def _apart(word: str) -> list[str]:
    """A flag that writes becomes a word of its own, from `--plot=FILE`, `-oFILE` or `-vo`."""
    if word.partition("=")[0] in _WRITERS:
        return word.split("=", 1)
    if match := _SHORT_OUTPUT.fullmatch(word):
        return [*["-v"] * bool(match["verbose"]), "-o", *[match["file"]] * bool(match["file"])]
    return [word]


def _gathered(arguments: list[str]) -> list[str]:
    """`--times 1 2 days` becomes `--times '1,2 days'`, and `-m a b` becomes `-m a,b`."""
    gathered: list[str] = []
    for word in arguments:
        flag = gathered[-2] if len(gathered) > 1 else ""
        if flag == "--times" and not _FILE_NAME.fullmatch(word):
            from sojourn.api.arguments import is_time_unit

            if _STARTS_AS_NUMBER.match(word) or is_time_unit(word):
                gathered[-1] += (" " if is_time_unit(word) else ",") + word
                continue
        if flag in ("-m", "--measure") and word.isidentifier() and not os.path.exists(word):
            gathered[-1] += f",{word}"
            continue
        gathered.append(word)
    return gathered


def _same_file(output: str, other: str) -> bool:
    if os.path.isfile(output) and os.path.isfile(other):
        return os.path.samefile(output, other)
    return os.path.abspath(output) == os.path.abspath(other) and bool(_FILE_NAME.fullmatch(output))


def _format_of(output: str, words: list[str]) -> list[str]:
    """The `--format` that a file's name implies, unless one is given."""
    suffix, is_report = os.path.splitext(output)[1].lower(), words[0] == "report"
    given = is_report or any(word.partition("=")[0] == "--format" for word in words)
    if suffix == ".xlsx" and not is_report:
        if given:
            raise InputError("a workbook has a format of its own; drop --format", Origin(output))
    elif suffix in NEVER_WRITTEN:
        page = "an HTML page, which a browser can print"
        hint = page if is_report else "text, JSON, CSV or an .xlsx workbook"
        raise InputError(f"this command writes {hint}, not {suffix}", Origin(output))
    return ["--format", suffix[1:]] if suffix in (".json", ".csv") and not given else []
