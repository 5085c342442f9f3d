"""Warnings about what a log or a series holds, but the fit does not use or cannot resolve."""

import numpy as np

from sojourn.errors import listed, quoted
from sojourn.fitting.columns import COUNT_WORDS, could_count, name_key, words
from sojourn.fitting.source import Source
from sojourn.numerics import Floats

_ENOUGH_DAYS = 10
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
