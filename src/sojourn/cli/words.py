"""The command line as people type it, put into the form that Typer takes."""

import os
import re
from itertools import pairwise

from sojourn.errors import InputError, Origin

_STARTS_AS_NUMBER = re.compile(r"\.?\d")
_FILE_NAME = re.compile(r".*\.[A-Za-z]{3,4}")
_SHORT_OUTPUT = re.compile(r"-(?P<verbose>v*)o=?(?P<file>.*)", re.DOTALL)
_OUTPUTS = ("-o", "--output")
_WRITERS = (*_OUTPUTS, "--plot", "--write-model")
_WITH_FORMAT = ("solve", "verify", "sweep", "optimize", "uncertainty", "fit", "trend")
_ENDING = re.compile(r"\.[a-z][a-z0-9]{0,7}")  # Not that of `run-0.5`, or of a name from mktemp.
_ANY_TEXT = (".txt", ".text", ".out", ".log", ".dat", ".tmp")
# By command or flag: the endings that fit what it writes, and that in words.
_RESULT = (".txt", ".json", ".csv", ".xlsx"), "text, JSON, CSV or a workbook"
_WRITES = {
    **dict.fromkeys(_WITH_FORMAT, _RESULT),
    "report": ((".html", ".htm"), "an HTML page, which a browser can print"),
    "schema": ((".json",), "JSON"),
    "--write-model": ((".yaml", ".yml"), "YAML"),
}


def tidied(arguments: list[str]) -> list[str]:
    """Before any work is done, it also refuses an output that is misnamed, or is another file."""
    words = _gathered([part for word in arguments for part in _apart(word)])
    written = {at + 1: flag for at, flag in enumerate(words[:-1]) if flag in _WRITERS}
    for at in written:
        others = (word for place, word in enumerate(words) if place and place != at)
        if any(_same_file(words[at], other) for other in others if not other.startswith("-")):
            raise InputError(
                "this command reads or writes this file already; write to another",
                Origin(words[at]),
            )
    for at, flag in written.items():
        _check_ending(words[at], words[0] if flag in _OUTPUTS else flag)
    outputs = [words[at] for at, flag in written.items() if flag in _OUTPUTS]
    if outputs and words[0] in _WITH_FORMAT:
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


def ending_of(output: str | os.PathLike[str]) -> str:
    """The ending by which a file's name promises a format; or nothing, if it suits any text."""
    suffix = os.path.splitext(output)[1].lower()
    return suffix if _ENDING.fullmatch(suffix) and suffix not in _ANY_TEXT else ""


def _check_ending(output: str, writer: str) -> None:
    """Pictures and exports have their format chosen, and checked, where they are made."""
    if writer in _WRITES and (ending := ending_of(output)):
        fitting, what = _WRITES[writer]
        if ending not in fitting:
            message = f"{writer} writes {what}, not {ending}; end the name in "
            raise InputError(message + " or ".join(fitting), Origin(output))


def _format_of(output: str, words: list[str]) -> list[str]:
    """The `--format` that a file's name implies. One that is given must agree with it."""
    implied = ending_of(output).removeprefix(".")
    given = [after for word, after in pairwise(words) if word == "--format"]
    given += [word.partition("=")[2] for word in words if word.startswith("--format=")]
    if implied == "xlsx":
        if given:
            raise InputError("a workbook has a format of its own; drop --format", Origin(output))
        return []
    if implied and (other := next((one for one in given if one != implied), None)):
        message = f"--format {other} contradicts the ending .{implied}; change one of them"
        raise InputError(message, Origin(output))
    return ["--format", implied] if implied and not given else []
