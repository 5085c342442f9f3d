"""Failure modes in field data: the column that names them, and measures that are by mode."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.errors import SojournError, listed, quoted
from sojourn.fitting.columns import name_key, words
from sojourn.fitting.source import Source
from sojourn.numerics import Bools, Ints

MOST_MODES = 50

_MODE_WORDS = {"mode", "modes", "failuremode", "mechanism", "fehlerart", "ausfallart"}
_CAUSE_WORDS = {"cause", "reason", "symptom", "defect", "ursache"}
_FAILURE_WORDS = {"failure", "fault", "failed", "damage", "problem"}
_SORT_WORDS = {"type", "kind", "code", "class", "category", "part", "component"}
_RUNNING_WORDS = {"operating", "operation", "operational", "run", "running", "duty", "control"}


def doubt_pooled(source: Source, failures: Bools) -> None:
    """Warn of a column that seems to give these rows several modes, if none was named as such."""
    for header in () if source.find("mode") else source.unused:
        said = set(words(header))
        plain = bool(said & _MODE_WORDS) and not said & _RUNNING_WORDS
        likely = said & _CAUSE_WORDS or (
            said & _FAILURE_WORDS and said <= _FAILURE_WORDS | _SORT_WORDS | {"of"}
        )
        if not ((plain or likely) and source.table.sample(header)) or source.table.is_dates(header):
            continue
        cells = np.array(source.table.texts(header, checked=False), dtype=object)[failures]
        modes = list({name_key(cell): cell for cell in dict.fromkeys(cells) if cell}.values())
        # Text that differs in nearly every row is a remark or a serial number.
        if len(modes) > 1 and (plain or len(modes) <= min(MOST_MODES, max(len(cells) / 2, 3))):
            source.warnings.append(
                f"{quoted(header)} is not used, so {listed(map(quoted, modes), 4)} are pooled in "
                "one life, which can hide the wear of one of them; to fit each failure mode, give "
                f"--mode {quoted(header)}"
            )


def read_modes(source: Source, failures: Bools) -> tuple[dict[str, int], Ints]:
    """The number of each mode that one of these rows has, and the number in every row."""
    header = source.need("mode")
    names, codes = source.names(header)
    blank = np.array([not name for name in names])[codes]
    source.refuse(blank & failures, header, "is empty; give this failure a mode, such as unknown")
    seen = np.unique(codes[failures]).tolist()
    if len(seen) > MOST_MODES:
        raise source.error(
            f"{quoted(header)} has {len(seen):,} modes, and the limit is {MOST_MODES}"
        )
    return {names[code]: code for code in seen}, codes


@contextmanager
def about(source: Source, mode: str | None) -> Iterator[None]:
    """Whatever is said in here names the mode, if there is one."""
    if mode is None:
        yield
        return
    warned, noted = len(source.warnings), len(source.notes)
    try:
        yield
    except SojournError as error:
        error.message = f"for the mode {quoted(mode)}, {error.message}"
        raise
    source.warnings[warned:] = [f"{quoted(mode)}: {text}" for text in source.warnings[warned:]]
    source.notes[noted:] = [f"{quoted(mode)}: {text}" for text in source.notes[noted:]]


def by_mode(found: Mapping[str, Mapping[str, Measure]]) -> dict[str, Measure]:
    """Each mode's measures as one. A name within a measure becomes `MODE: NAME`."""
    merged = {}
    for name in dict.fromkeys(name for measures in found.values() for name in measures):
        own = {mode: measures[name] for mode, measures in found.items() if name in measures}
        leaves = {
            mode if key is None else f"{mode}: {key}": (value, error)
            for mode, one in own.items()
            for key, value, error in one._leaves()
        }
        methods = {one.method for one in own.values()}
        first = next(iter(own.values()))
        merged[name] = replace(
            first,
            value={key: pair[0] for key, pair in leaves.items()},
            error={key: pair[1] for key, pair in leaves.items()},
            method=first.method if len(methods) == 1 else "maximum likelihood",
        )
    return merged
