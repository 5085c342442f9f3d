"""The words and codes that say whether a unit failed."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from sojourn.errors import listed, quoted
from sojourn.fitting.columns import words
from sojourn.fitting.life.sense import is_coded, yes_means_failed
from sojourn.fitting.source import Source, as_list, counted
from sojourn.numerics import Ints

FAILED, RUNNING, BEFORE, BETWEEN, UNSAID = range(5)

_MEANINGS = ("failed", "still running", "failed before that time", "failed within the interval")
_WORDS = {
    FAILED: "f fail failed failure fault event dead death died broken exact observed uncensored",
    RUNNING: "s c r rc suspended suspension susp censored cens right rightcensored survived "
    "survivor running alive working operating inservice ok",
    BEFORE: "l lc left leftcensored",
    BETWEEN: "i ic interval intervalcensored",
}
KINDS = {word: kind for kind, spellings in _WORDS.items() for word in spellings.split()}
_YES, _NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n")
FLAGS = {*_YES, *_NO}
_USUAL = "F, S, failed, censored, left, interval, 1 or 0"
_SURVIVOR_MARK = re.compile(r"(?<=\w) ?\+$|^> ?(?=[\d.])")


def read_statuses(source: Source, failed: Any, more: Mapping[str, int] | None = None) -> Ints:
    """From the status column, or from marks on the times, as in 600+. `more` are further words."""
    time = source.find("time")
    marked = source.table.take_marks(time, _SURVIVOR_MARK) if time else np.zeros(0, dtype=bool)
    if not (time and marked.any()):
        return _statuses(source, failed, more or {})
    source.notes.append(
        f"Marked with + or >, and so still running: {counted(marked.sum(), 'row')}."
    )
    if failed is None and not source.find("status"):
        return np.where(marked, RUNNING, UNSAID)
    kinds = _statuses(source, failed, more or {})
    fault = "is marked as still running, but the row's status says otherwise"
    source.refuse(marked & (kinds != RUNNING), time, fault)
    return kinds


def _statuses(source: Source, failed: Any, more: Mapping[str, int]) -> Ints:
    if (header := source.find("status")) is None:
        if failed is not None:
            source.need("status")
        if mode := source.find("mode"):
            return _by_modes(source, mode)
        if not source.find("upper"):
            said = "there is no status column, so every row is taken as a failure"
            if source.spare:
                others = listed(map(quoted, source.spare))
                source.warnings.append(f"{said}; if that is wrong, give --status one of {others}")
            else:
                source.notes.append(f"{said.capitalize()}.")
        return np.full(len(source.table), UNSAID)
    texts, codes = source.categories(header)
    keys = [status_key(text) for text in texts]
    meanings = dict(more) | _meanings(source, header, keys, as_list(failed))
    kinds = np.array([meanings.get(key, -1) for key in keys])
    fault = f"is not a known status; use {_USUAL}, or name the words for a failure with --failed"
    source.refuse(kinds[codes] < 0, header, fault)
    read = [
        f"{listed(quoted(texts[i]) for i in np.flatnonzero(kinds == kind))} as {meaning}"
        for kind, meaning in enumerate(_MEANINGS)
        if kind in kinds
    ]
    source.notes.append(f"Status read: {'; '.join(read)}.")
    return kinds[codes]


def _by_modes(source: Source, header: str) -> Ints:
    """With no status, a unit has failed if it has a mode."""
    texts, codes = source.categories(header)
    keys = [status_key(text) for text in texts]
    # A single letter is as likely to name a mode.
    idle = [
        key in ("", "-", "none") or (len(key) > 1 and KINDS.get(key) == RUNNING) for key in keys
    ]
    for text, key in zip(texts, keys, strict=True):
        if key in ("s", "c", "0"):
            source.warnings.append(
                f"{quoted(text)} in {quoted(header)} is taken as a mode; if it marks a survivor, "
                "leave those cells empty"
            )
    running = listed(quoted(text) for text, runs in zip(texts, idle, strict=True) if runs)
    if running:
        source.notes.append(f"There is no status column. Still running: the mode {running}.")
    elif source.spare:
        source.warnings.append(
            "there is no status column, so every row is taken as a failure; if that is wrong, give "
            f"--status one of {listed(map(quoted, source.spare))}"
        )
    return np.where(np.array(idle)[codes], RUNNING, UNSAID)


def status_key(text: object) -> str:
    word = str(text).strip().casefold().removesuffix(".0")
    return word if word.lstrip("-").isdecimal() else "".join(words(word)) or word


def _yes_means_failed(source: Source, header: str, keys: list[str]) -> bool:
    """An array has no header to say otherwise, so there true is a failure, as documented."""
    if (sense := yes_means_failed(header)) is not None:
        return sense
    flags = FLAGS.intersection(keys) - ({"1", "0"} if is_coded(header) else set())
    if flags and "status" not in source.arrays:
        row = next(
            r for r, cell in enumerate(source.table.texts(header)) if status_key(cell) in flags
        )
        yes, no = (
            ("1", "0")
            if flags <= {"1", "0"}
            else next(pair for pair in zip(_YES[1:], _NO[1:], strict=True) if flags & set(pair))
        )
        raise source.table.cell_error(
            header,
            row,
            "could mean failed or still running, and the header does not say which; give "
            f"--failed {yes} or --failed {no}",
        )
    return True


def _meanings(source: Source, header: str, keys: list[str], failed: list[Any]) -> dict[str, int]:
    blank = {"": UNSAID} if source.find("upper") else {}
    if failed:
        for word in failed:
            if status_key(word) not in keys:
                raise source.error(f"no row has {quoted(word)} in the column {quoted(header)}")
        bounded = {word: kind for word, kind in KINDS.items() if kind > RUNNING and len(word) > 2}
        others = dict.fromkeys(filter(None, keys), RUNNING)
        named = {status_key(word) for word in failed}
        named |= {word for alike in (_YES, _NO) if named & set(alike[1:]) for word in alike[1:]}
        return others | bounded | blank | dict.fromkeys(named, FAILED)
    if not _yes_means_failed(source, header, keys):
        if set(words(header)) & {"censor", "censoring", "cens"} and "1" in keys:
            source.warnings.append(
                f"1 in {quoted(header)} is read as still running, but programs differ on this; "
                f"give --failed 1 if it means failed{', or --failed 0 to confirm' * ('0' in keys)}"
            )
        flags = dict.fromkeys(_YES, RUNNING) | dict.fromkeys(_NO, FAILED)
        return KINDS | blank | flags | {"-1": BEFORE, "2": BETWEEN, "none": FAILED}
    return KINDS | blank | dict.fromkeys(_YES, FAILED) | dict.fromkeys(_NO, RUNNING)
