"""The rows of an outage log, as records with a start and an end, or as events that pair up."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.errors import listed, quoted
from sojourn.fitting.columns import words
from sojourn.fitting.ends import backward_rows, read_ends
from sojourn.fitting.source import TIME_HEADERS, Source, as_list
from sojourn.numerics import Floats, Ints

START_HEADERS = ("start", "start time", "started", "failed", "failed at", "down", "from", "begin")
END_HEADERS = ("end", "end time", "ended", "restored", "repaired", "fixed", "up", "to", "finish")
START_WORDS = ("start", "started", "begin", "began", "opened", "failed", "tripped")
END_WORDS = (
    *("end", "ended", "fixed", "restored", "repaired", "resolved", "closed", "cleared"),
    *("finish", "finished"),
)
DURATION_HEADERS = ("duration", "downtime", "repair time", "time to repair", "ttr")
_EVENT_HEADERS = ("event", "event type", "status", "state", "type", "action")
_DOWN = {"down", "fail", "failure", "fault", "outage", "trip", "off", "offline", "stop", "stopped"}
_UP = {"up", "ok", "on", "online", "running", "restore", "recovered", "recovery", "restart"}
_SIGNALS = {"alarm", "fault", "failure", "trip", "outage", "error", "down", "downtime"}


@dataclass(frozen=True, eq=False)
class Records:
    """An outage that began before the log has a start of −inf, and an open one an end of inf.

    `row_units` and `row_times` cover every row of the table, outage or not.
    """

    unit: Ints
    start: Floats
    end: Floats
    row: Ints
    names: list[str]
    row_units: Ints
    row_times: Floats
    counts: dict[str, int]


def read_records(source: Source, failed: Any, restored: Any) -> Records:
    source.join_dates()
    as_events = bool(source.find("event") or source.find("time") or failed or restored)
    start = None if as_events else source.find("start", START_HEADERS, START_WORDS)
    if start is None and (as_events or source.find("event", _EVENT_HEADERS)):
        return _from_events(source, as_list(failed), as_list(restored))
    dated = [h for h in source.unused if "failure" in words(h) and source.table.is_dates(h)]
    start = source.need("start", (*TIME_HEADERS, *dated * (len(dated) == 1)))
    if source.table.is_days(start) and "start" not in source.given:
        _find_time_of_start(source)
    start = source.dated("start")
    end, duration = _last_column(source)
    names, units = source.units()
    source.settle_unit(start, end)
    starts = source.start_clock(start)
    if duration:
        _remark_on_unit(source, start, duration)
    ends = _ends(source, starts)
    source.refuse(np.isnan(starts) & ~np.isnan(ends), start, "is empty, but the row has an end")
    last, fault = (end, "is before its start") if end else (str(duration), "is negative")
    backward = backward_rows(source, ends < starts, last, fault)
    starts[backward] = ends[backward] = np.nan
    rows = np.flatnonzero(~np.isnan(starts))
    counts = {"records": len(rows), "out_of_order": _out_of_order(units[rows], starts[rows])}
    if backward.any():
        counts["ends_before_start"] = int(backward.sum())
    closed = np.where(np.isnan(ends[rows]), np.inf, ends[rows])
    spans = np.array([starts, np.fmax(starts, ends)])
    return Records(units[rows], starts[rows], closed, rows, names, units, spans, counts)


def _find_time_of_start(source: Source) -> None:
    """Beside a date, `Time down` and `Time up` are the start and the end."""
    clocks = list(filter(source.table.is_clocks, source.unused))
    down, up = ([h for h in clocks if word in words(h)] for word in ("down", "up"))
    if len(down) == len(up) == 1 and not source.find("end"):
        source.declare("start", down[0])
        source.declare("end", up[0])


def _last_column(source: Source) -> tuple[str | None, str | None]:
    """The header of the ends, or else that of the durations."""
    if source.find("duration"):
        source.ignore_columns(["end"], "--duration says when each outage ends")
    elif end := source.find("end", END_HEADERS, END_WORDS):
        # A time of day cannot show an outage of over a day, and a duration can.
        by_clock = "end" not in source.given and source.table.is_clocks(end)
        if not (by_clock and source.find("duration", DURATION_HEADERS)):
            return end, None
        del source.taken["end"]
    elif not source.find("duration", DURATION_HEADERS):
        source.need("end")
    return None, source.find("duration")


def _remark_on_unit(source: Source, start: str, duration: str) -> None:
    own = source.table.unit(duration) or source.table.has_durations(duration)
    if own and not source.time_unit:
        source.warnings.append(
            f"{quoted(start)} has no unit, and is taken in {source.table.unit(duration) or 'hour'}s"
            f" to match {quoted(duration)}; to be sure, give --time-unit"
        )
    elif not own and not source.asked_unit:
        taken = "in the unit of the starts" if source.epoch is None else "in hours"
        source.notes.append(f"The durations have no unit, and are taken {taken}.")


def _ends(source: Source, starts: Floats) -> Floats:
    if end := source.find("end"):
        return read_ends(source, source.need("start"), end, starts)
    return starts + source.spans(source.need("duration"), allow_empty=True)


def row_times(source: Source) -> Floats:
    """The first and last moment of each row, once the columns and the clock are settled."""
    if source.find("event"):
        return np.array(2 * [source.moments(source.need("time"))])
    starts = source.moments(source.need("start"))
    return np.array([starts, np.fmax(starts, _ends(source, starts))])


def _out_of_order(units: Ints, times: Floats) -> int:
    """How many rows are earlier than the row above them of the same unit."""
    order = np.argsort(units, kind="stable")
    return int(np.sum((np.diff(times[order]) < 0) & (np.diff(units[order]) == 0)))


def _from_events(source: Source, failed: list[Any], restored: list[Any]) -> Records:
    event = source.need("event", _EVENT_HEADERS)
    if "start" in source.given and not source.find("time"):
        source.taken["time"] = source.taken.pop("start")
    source.ignore_columns(("start", "end", "duration"), "each row is read as one event")
    source.need("time", (*TIME_HEADERS, *START_HEADERS), ("time", "date"))
    time = source.dated("time")
    _doubt_picked_events(source)
    names, units = source.units()
    times = source.start_clock(time)
    kinds = _event_kinds(source, event, failed, restored)
    source.refuse(np.isnan(times) & (kinds != 0), time, "is empty")
    source.refuse(~np.isnan(times) & (kinds == 0), event, "is empty")
    rows = np.flatnonzero(kinds)
    order = rows[np.lexsort((-kinds[rows], times[rows], units[rows]))]
    pairs, stray = _paired(order.tolist(), units.tolist(), kinds.tolist(), times.tolist())
    if stray:
        source.warnings.append(
            f"ends that have no start are left out: {len(stray):,}, as at {source.place(stray[0])}"
        )
    first, last = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    counts = {
        "records": len(first),
        "out_of_order": _out_of_order(units[rows], times[rows]),
        "ends_without_start": len(stray),
    }
    row = np.where(first < 0, last, first)
    starts = np.where(first < 0, -np.inf, times[first])
    ends = np.where(last < 0, np.inf, times[last])
    return Records(units[row], starts, ends, row, names, units, np.array([times, times]), counts)


def _doubt_picked_events(source: Source) -> None:
    for header, kept in source.conditions.items():
        blank = np.array([not cell for cell in source.table.whole().texts(header, checked=False)])
        if (blank & ~kept).any():
            source.warnings.append(
                f"events with nothing in {quoted(header)} are left out, and may be the ends of "
                f"outages; to keep them, add --where {quoted(f'{header}=', 200)}"
            )


def _paired(
    order: list[int], units: list[int], kinds: list[int], times: list[float]
) -> tuple[list[tuple[int, int]], list[int]]:
    """The rows of each start and its end, −1 for one that is missing; and the ends left over.

    An end closes the latest open start, so that one lost end does not spoil all later pairs.
    """
    pairs: list[tuple[int, int]] = []
    stray: list[int] = []
    waiting: list[int] = []
    previous = -1
    for row in order:
        new_unit = previous < 0 or units[row] != units[previous]
        if new_unit:
            pairs += [(start, -1) for start in waiting]
            waiting.clear()
        if kinds[row] > 0:
            waiting.append(row)
        elif waiting or new_unit:
            pairs.append((waiting.pop() if waiting else -1, row))
        elif pairs[-1][1] >= 0 and times[row] == times[pairs[-1][1]]:
            pairs.append(pairs[-1])
        else:
            stray.append(row)
        previous = row
    return pairs + [(start, -1) for start in waiting], stray


def _event_kinds(source: Source, header: str, failed: list[Any], restored: list[Any]) -> Ints:
    """1 where an outage starts, −1 where one ends, and 0 for an empty cell."""
    texts, codes = source.categories(header)
    said = {str(word).casefold(): k for k, given in ((1, failed), (-1, restored)) for word in given}
    present = {text.casefold() for text in texts}
    if both := [word for word in failed if said[str(word).casefold()] < 0]:
        raise source.error(f"{quoted(both[0])} is given as both failed and restored")
    for key, given in (("failed", failed), ("restored", restored)):
        for word in given:
            if str(word).casefold() not in present:
                source.ignore(key, f"no row has {quoted(word)} in {quoted(header)}")
    if (present - said.keys()) & {"on", "off"} and set(words(header)) & _SIGNALS:
        raise source.error(
            f"on and off could be the unit's, or those of {quoted(header)}; give --failed and "
            "--restored"
        )
    kinds = np.array([said.get(text.casefold()) or _event_kind(text) for text in texts])
    unknown = (kinds == 0) & np.array([bool(text) for text in texts])
    fault = "is not a known event; name the words with --failed and --restored"
    source.refuse(unknown[codes], header, fault)
    starting, ending = (
        listed(quoted(texts[i]) for i in np.flatnonzero(kinds == kind)) or "nothing"
        for kind in (1, -1)
    )
    source.notes.append(f"Events read: {starting} starts an outage; {ending} ends one.")
    if {"start", "stop"} <= present - said.keys():
        raise source.error(
            "start and stop could be the unit's or the outage's; give --failed and --restored"
        )
    return kinds[codes]


def _event_kind(text: str) -> int:
    """A word such as `end` outranks one such as `fault`, as in `fault_end`."""
    found = set(words(text))
    for starts, ends in ((set(START_WORDS), set(END_WORDS)), (_DOWN, _UP)):
        if found & (starts | ends):
            return bool(found & starts) - bool(found & ends)
    return 0
