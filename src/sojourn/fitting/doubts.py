"""Warnings about what a log or a series holds, but the fit does not use or cannot resolve."""

from collections.abc import Iterator

import numpy as np

from sojourn.errors import InputError, listed, quoted
from sojourn.fitting.columns import COUNT_WORDS, could_count, name_key, words
from sojourn.fitting.source import Source, counted
from sojourn.fitting.window import extents
from sojourn.numerics import Floats, Ints

_ENOUGH_DAYS = 10
_SERVICE_WORDS = {
    *("commissioned", "commissioning", "installed", "installation", "install", "service", "since"),
    *("retired", "retirement", "decommissioned", "decommissioning", "scrapped", "sold", "until"),
}
_NOT_ALIKE = ("pm", "planned", "scheduled", "preventive", "preventative", "suspended", "censored")


def doubt_spare(source: Source, record: str) -> None:
    """Warn of columns that a log leaves unused, though they would change what it says."""
    moments = ((role, source.find(role)) for role in ("start", "end", "time"))
    dated = [(role, header) for role, header in moments if header and source.table.is_days(header)]
    for header in source.spare:
        if dated and source.table.is_clocks(header):
            place = source.table.headers.index
            role, date = min(dated, key=lambda one: abs(place(header) - place(one[1]) - 1))
            source.warnings.append(
                f"{quoted(header)} is not used; if it has the times of day of {quoted(date)}, "
                f"give --{role} {quoted(f'{date},{header}', 200)}"
            )
        elif source.epoch is None and _could_date(source, header):
            source.warnings.append(
                f"{quoted(header)} is not used; if the times are hours of those days, write them "
                "like 14:30"
            )
        elif set(words(header)) & COUNT_WORDS and could_count(source.table, header):
            source.warnings.append(
                f"{quoted(header)} is not used: each row is one {record}, whatever its count"
            )
        elif marks := [c for c in source.table.sample(header) if name_key(c) in _NOT_ALIKE]:
            source.warnings.append(
                f"rows with {quoted(marks[0])} in {quoted(header)} count like any other; to "
                f"leave them out, give --where {quoted(f'{header}!={marks[0]}', 200)}"
            )


def spare_dates(source: Source) -> Iterator[tuple[str, Floats]]:
    """The unused columns that can be read as dates, on the clock of the fit."""
    for header in source.spare if source.epoch is not None else ():
        said = len(source.warnings)
        try:
            if not source.table.is_dates(header):
                continue
            moments = source.moments(header)
        except InputError:
            continue
        finally:
            del source.warnings[said:]
        yield header, moments


def doubt_service(
    source: Source, units: Ints, times: Floats, opens: Floats, closes: Floats
) -> None:
    """Warn of unused dates, one for each unit, that lie between its records and its window's edge.

    `units` and `times` are by row, the latter with its first and last moment.
    """
    first, last = extents(times, units)
    has_repeats = bool((extents(times[[0, 0]], units)[1] > first).any())
    for header, moments in spare_dates(source):
        date, latest = extents(np.array([moments, moments]), units)
        if (latest > date).any() or not (has_repeats or set(words(header)) & _SERVICE_WORDS):
            continue
        inside = (date > opens[: len(date)]) & (date < closes[: len(date)])
        if inside.any() and not (date > first).any():
            edge = "entered service", "before", "--since a column with the later"
        elif inside.any() and not (date < last).any():
            edge = "left service", "after", "--until a column with the earlier"
        else:
            continue
        source.warnings.append(
            f"{quoted(header)} is not used; if it says when each unit {edge[0]}, time {edge[1]} "
            f"that counts as time up for {counted(inside.sum(), 'unit')}, and the fit is too "
            f"hopeful: give {edge[2]} of that date and the log's own"
        )


def _could_date(source: Source, header: str) -> bool:
    """Whether a column has dates, beside times that all lie within a day."""
    time = source.find("start") or source.find("time")
    if not (time and source.table.is_days(header)) or source.table.unit(time):
        return False
    return bool(np.fmax.reduce(source.moments(time)) <= 24)


def doubt_days(source: Source, noun: str, lengths: Floats, *roles: str) -> None:
    """Warn if dates with no time of day are too coarse for the lengths between them."""
    coarse = [h for role in roles if (h := source.find(role)) and source.table.is_days(h)]
    if periods := list(filter(source.table.is_periods, coarse)):
        source.warnings.append(
            f"the dates in {listed(map(quoted, periods))} name no day, so each is taken as the "
            f"first of its month, quarter or week, and the {noun} may be out by that much"
        )
    elif coarse and len(lengths):
        days = source.days(float(np.median(lengths)))
        if days < _ENOUGH_DAYS:
            source.warnings.append(
                f"the dates in {listed(map(quoted, coarse))} have no time of day, so the "
                f"{noun} may each be out by up to a day, and half last {days:.2g} days or "
                f'less; to add a column of times, write --{roles[0]} "Date,Time"'
            )
