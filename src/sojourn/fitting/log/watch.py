"""The observation window of each unit of an outage log."""

from typing import Any

import numpy as np

from sojourn.errors import quoted
from sojourn.fitting.log.records import Records
from sojourn.fitting.source import Source, counted
from sojourn.fitting.window import extents, unit_times
from sojourn.numerics import Floats


def windows(
    source: Source, records: Records, since: Any, until: Any, by: str | None, fleet: int | None
) -> tuple[Floats, Floats]:
    """When each unit came under watch, and when it left. Units that the log omits come last."""
    if not len(records.start):
        raise source.error("there are no failures in the log, so there is nothing to fit")
    count = len(records.names)
    opens = unit_times(source, "since", since, records.row_units, count)
    closes = unit_times(source, "until", until, records.row_units, count)
    given = {"--since": since, "--until": until}
    first, last = _spanned(source, records, by)
    if by is None and (missing := [flag for flag, edge in given.items() if edge is None]):
        source.warnings.append(
            f"the log's own {'first and last records' if missing[1:] else 'edge'} must stand for "
            f"{' and '.join(missing)}; give the true window, since quiet time at its ends counts"
        )
        _doubt_one_window(source, records)
    if by is not None and not np.isnan(opens + closes).any():
        source.ignore("window_by", "--since and --until set every window")
    elif by is not None and np.ptp(first) == np.ptp(last) == 0:
        source.ignore("window_by", "every group has the window of the whole log")
    opens, closes = (
        np.where(np.isnan(opens), first, opens),
        np.where(np.isnan(closes), last, closes),
    )
    if (empty := ~(closes >= opens)).any():
        unit = int(empty.argmax())
        whose = f" of {quoted(records.names[unit])}" if records.names[unit] else ""
        fault = (
            "has no record to set it" if np.isnan(opens + closes)[unit] else "ends before it starts"
        )
        raise source.error(f"the window{whose} {fault}", np.argmax(records.row_units == unit))
    shared = np.ptp(opens) == np.ptp(closes) == 0
    source.notes.append(
        f"{'The window runs' if shared else 'Units have their own windows,'} from "
        f"{source.shown(opens.min())} to {source.shown(closes.max())}."
    )
    if fleet is None:
        if count > 1:
            source.notes.append(
                f"The fleet is the {count:,} units that the log names; add any others with --fleet."
            )
        return opens, closes
    if fleet < count:
        raise source.error(f"the fleet is {fleet:,}, but the log names {counted(count, 'unit')}")
    if fleet > count and not shared:
        source.warnings.append(
            f"{counted(fleet - count, 'unit')} that the log never names: each is given a window of "
            "the mean length; to give one its own, add a row for it with no start or end"
        )
    more = np.zeros(fleet - count)
    return np.r_[opens, more], np.r_[closes, more + np.mean(closes - opens)]


def _spanned(source: Source, records: Records, by: str | None) -> tuple[Floats, Floats]:
    """For each unit, the first and last time of its group, or of the whole log."""
    groups = np.zeros(len(records.row_units), dtype=np.int64)
    of_unit = np.zeros(len(records.names), dtype=np.int64)
    if by is not None:
        header = source.declare("window_by", by)
        groups = source.names(header)[1]
        of_unit[records.row_units] = groups
        fault = "differs from another row of the same unit, which can have one window only"
        source.refuse(groups != of_unit[records.row_units], header, fault)
    first, last = extents(records.row_times, groups)
    return first[of_unit], last[of_unit]


def _doubt_one_window(source: Source, records: Records) -> None:
    """Warn if the first of several unit columns has groups that were in service at other times."""
    if len(headers := source.taken.get("unit", [])) > 1:
        groups = source.names(headers[0])[1]
        first, last = extents(records.row_times, groups)
        brief = last - first < (np.nanmax(last) - np.nanmin(first)) / 2
        if (brief & (np.bincount(groups) >= 30)).any():
            source.warnings.append(
                f"some groups of {quoted(headers[0])} have all their records in less than half of "
                "the window, and count as up for the rest; if they were not in service then, give "
                f"--window-by {quoted(headers[0])}"
            )
