"""A log of modes, as stays: each in one mode, and either followed by another or cut short."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.fitting.doubts import doubt_days, doubt_spare
from sojourn.fitting.ends import backward_rows, read_ends
from sojourn.fitting.log.records import END_HEADERS, END_WORDS, START_HEADERS, START_WORDS
from sojourn.fitting.picking import doubt_stays
from sojourn.fitting.source import TIME_HEADERS, Source, counted, tidied
from sojourn.fitting.window import unit_times
from sojourn.numerics import Floats, Ints

MOST_MODES = 50
UNSEEN = -1


@dataclass(frozen=True, eq=False)
class Stays:
    """In order of unit and time. `following` is UNSEEN where the stay was cut short."""

    modes: list[str]
    unit: Ints
    mode: Ints
    following: Ints
    length: Floats
    counts: dict[str, int]


def read_stays(source: Source, until: Any) -> Stays:
    source.expect([until])
    source.join_dates()
    header = source.need("mode", ("mode", "state", "status", "phase"), ("mode", "state"))
    source.find("duration", ("duration", "sojourn", "sojourn time", "length", "stay"))
    if not source.find("time", (*START_HEADERS, *TIME_HEADERS, "entered"), START_WORDS):
        source.find("duration", ("hours", "days", "minutes")) or source.need("time")
    _choose_ends(source)
    if source.is_header(until):
        source.declare("until", until)
    names, unit = source.units()
    modes, mode = _modes(source, header)
    start, end = _times(source, unit)
    if last_column := source.find("end") or source.find("duration"):
        fault = "is before its start" if source.find("end") else "is negative"
        backward = backward_rows(source, end < start, last_column, fault)
        mode[backward], end[backward] = UNSEEN, np.nan
    closes = unit_times(source, "until", until, unit, len(names))
    source.note_columns()
    doubt_spare(source, "stay")
    doubt_stays(source)
    rows, counts = _ordered(source, unit, start, end, mode)
    unit, mode, start, end = unit[rows], mode[rows], start[rows], end[rows]
    last = np.r_[unit[1:] != unit[:-1], True]
    after = np.where(last, np.nan, np.r_[start[1:], 0])
    end = _closed_up(source, rows, start, end, after)
    edge = np.where(np.isnan(closes), np.nanmax(np.r_[start, end]), closes)
    if (np.isnan(end) & np.isnan(closes[unit]) & (mode != UNSEEN)).any():
        source.warnings.append(
            "a last stay with no end is cut short at the log's latest time; give the true end of "
            "the window with --until"
        )
    if (
        until is not None
        and ((end <= closes[unit]) | (mode == UNSEEN) & (start <= closes[unit])).all()
    ):
        source.ignore("until", "every stay has ended by then")
    end = np.where(np.isnan(end), np.maximum(start, edge[unit]), end)
    following = np.where(end == after, np.r_[mode[1:], UNSEEN], UNSEEN)
    following[end > closes[unit]] = UNSEEN
    kept = (mode != UNSEEN) & ~(start > closes[unit])
    counts["outside_window"] = int(np.sum(start > closes[unit]))
    if not kept.any():
        raise source.error("no stay lies within the window")
    length = np.fmin(end, closes[unit]) - start
    doubt_days(source, "stays", length[kept], "time", "end")
    largest = float(np.abs(np.r_[start, end]).max())
    counts["units"] = len(names)
    return _joined(modes, unit[kept], mode[kept], following[kept], length[kept], largest, counts)


def _choose_ends(source: Source) -> None:
    if not source.find("time"):
        source.ignore_columns(["end"], "with no column of starts, the durations are added up")
        return
    source.dated("time")
    if "duration" in source.given and "end" not in source.given:
        return
    if source.find("end", (*END_HEADERS, "left"), END_WORDS):
        source.ignore_columns(["duration"], "--end says when each stay ends")


def _modes(source: Source, header: str) -> tuple[list[str], Ints]:
    """An empty cell says that the unit was no longer watched."""
    texts, codes = source.names(header)
    places = {mode: place for place, mode in enumerate(filter(None, texts))}
    if len(places) > MOST_MODES:
        raise source.error(f"there are {len(places):,} modes, and the limit is {MOST_MODES}")
    return list(places), np.array([places.get(text, UNSEEN) for text in texts])[codes]


def _times(source: Source, unit: Ints) -> tuple[Floats, Floats]:
    """When each row's stay starts, and when it ends, or NaN if the next row is to say."""
    time, end, duration = (source.find(role) for role in ("time", "end", "duration"))
    if time is None:
        lengths = source.spans(source.need("duration"))
        source.refuse(lengths < 0, source.need("duration"), "is negative")
        starts, ends = np.zeros((2, len(unit)))
        order = np.argsort(unit, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(unit[order])) + 1):
            ends[rows] = np.cumsum(lengths[rows])
            starts[rows[1:]] = ends[rows[:-1]]
        return starts, ends
    source.settle_unit(time, end)
    starts = source.start_clock(time)
    source.refuse(np.isnan(starts), time, "is empty")
    if end:
        return starts, read_ends(source, time, end, starts)
    if not duration:
        return starts, np.full(len(unit), np.nan)
    lengths = source.spans(duration, allow_empty=True)
    # Durations are often rounded, so they count only where no later start says better.
    latest = np.full(unit.max() + 1, -np.inf)
    np.maximum.at(latest, unit, starts)
    return starts, np.where((starts == latest[unit]) | (lengths <= 0), starts + lengths, np.nan)


def _ordered(
    source: Source, unit: Ints, start: Floats, end: Floats, mode: Ints
) -> tuple[Ints, dict[str, int]]:
    """The rows in order, without duplicates and stays of no length."""
    rows = np.lexsort((end, start, unit))
    last = np.r_[np.diff(unit[rows]) != 0, True]
    instant = (start == end)[rows] & ~last
    rows = rows[~instant]
    again = np.r_[False, (np.diff(unit[rows]) == 0) & (np.diff(start[rows]) == 0)]
    if (clash := again & np.r_[False, np.diff(mode[rows]) != 0]).any():
        one, other = sorted(rows[clash.argmax() - 1 :][:2])
        raise source.error(
            f"the time {source.shown(start[one])} is repeated from {source.place(one)} with "
            "another mode; a unit is in one mode at a time, so mend it, or give --unit",
            other,
        )
    counts = {
        "records": len(unit),
        "duplicates": int(again.sum()),
        "zero_length": int(instant.sum()),
    }
    return rows[~again], counts


def _closed_up(source: Source, rows: Ints, start: Floats, end: Floats, after: Floats) -> Floats:
    """Ends, with the next start where they are missing. A real gap cuts a stay short."""
    gaps = tidied(after - end, float(np.abs(start).max()))
    if (gaps < 0).any():
        place = int((gaps < 0).argmax())
        message = f"this stay ends after the next one, at {source.place(rows[place + 1])}, starts"
        raise source.error(message, rows[place])
    known = gaps[~np.isnan(gaps)]
    if len(known) > 1 and known[0] > 0 and np.allclose(known, known[0], rtol=1e-6, atol=0):
        source.notes.append(
            f"Each end is {known[0]:.3g} before the next start, and is moved to it."
        )
    elif (gaps > 0).any():
        source.warnings.append(
            f"the log has {counted(np.sum(gaps > 0), 'gap')}, as after "
            f"{source.place(rows[(gaps > 0).argmax()])}; a stay before a gap counts as cut short"
        )
        return np.where((gaps > 0) | np.isnan(after), end, after)
    return np.where(np.isnan(after), end, after)


def _joined(
    modes: list[str],
    unit: Ints,
    mode: Ints,
    following: Ints,
    length: Floats,
    largest: float,
    counts: dict[str, int],
) -> Stays:
    """Successive rows in one mode are one stay. Modes that no stay is in are dropped."""
    tails = np.flatnonzero(following != mode)
    heads = np.r_[0, tails[:-1] + 1]
    counts |= {
        "same_mode": len(mode) - len(heads),
        "stays": len(heads),
        "censored": int(np.sum(following[tails] == UNSEEN)),
    }
    used = np.unique(mode)
    renumbered = np.full(len(modes) + 1, UNSEEN)
    renumbered[used] = np.arange(len(used))
    lengths = np.maximum(tidied(np.add.reduceat(length, heads), largest), 1e-14 * largest)
    return Stays(
        [modes[place] for place in used],
        unit[heads],
        renumbered[mode[heads]],
        renumbered[following[tails]],
        np.where(np.add.reduceat(length, heads) > 0, lengths, 0),
        counts,
    )
