"""A recurrence table: the ages at which each unit failed, and at which watching it ended."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.distributions import Distribution
from sojourn.errors import listed, quoted
from sojourn.fitting.doubts import doubt_service, doubt_spare
from sojourn.fitting.life.columns import HEADERS, TIME_WORDS, find_dates, holds_statuses
from sojourn.fitting.life.status import FAILED, RUNNING, UNSAID, read_statuses
from sojourn.fitting.life.table import read_ages, read_installed
from sojourn.fitting.lives import Lives
from sojourn.fitting.picking import doubt_histories
from sojourn.fitting.source import UNIT_HEADERS, Source, counted, tidied
from sojourn.fitting.window import extents
from sojourn.numerics import Bools, Floats, Ints

_LAYOUT = (
    "A recurrence table has a row for each failure, with the unit and its age since new, and a row "
    "for the age at which watching each unit ended, as in the lines `unit,age,status`, `A,410,F`, "
    "`A,600,S`"
)
_UNITS = (*UNIT_HEADERS, "id", "system", "system id", "engine")
_WORDS = {
    **dict.fromkeys(("repair", "repaired", "replacement", "replaced"), FAILED),
    **dict.fromkeys(("e", "end", "ended", "endofwatch", "endofhistory", "retired"), RUNNING),
}


@dataclass(frozen=True, eq=False)
class Histories:
    """Failures are in order of `unit` and `age`. `ends` is by unit."""

    unit: Ints
    age: Floats
    ends: Floats

    def _spells(self, restores: float) -> tuple[Floats, Floats]:
        """The ages at which each time up starts and ends: those that end in a failure, and then
        each unit's last. A repair takes this share off the whole age (Kijima II)."""
        first = np.r_[True, self.unit[1:] != self.unit[:-1]]
        gaps = self.age - np.where(first, 0, np.r_[0, self.age[:-1]])
        reached = self.age if restores == 0 else _reached(gaps, first, 1 - restores)
        left, last = (1 - restores) * reached, np.r_[first[1:], True]
        kept, since = np.zeros((2, len(self.ends)))
        kept[self.unit[last]], since[self.unit[last]] = left[last], self.age[last]
        starts = np.r_[np.where(first, 0, np.r_[0, left[:-1]]), kept]
        return starts, np.r_[reached, kept + (self.ends - since)]

    def lives(self, restores: float) -> Lives:
        """Each time up is a life that is entered late."""
        starts, ends = self._spells(restores)
        failed = np.arange(len(ends)) < len(self.age)
        return Lives.of(ends, np.where(failed, ends, np.inf), 1, starts)

    def hazards(self, life: Distribution, restores: float) -> tuple[Ints, Floats, Bools]:
        """For each time up, in order: its unit, the hazard it used up, and whether it failed."""
        starts, ends = map(life.cumulative_hazard, self._spells(restores))
        unit = np.r_[self.unit, np.arange(len(self.ends))]
        order = np.argsort(unit, kind="stable")
        return unit[order], (ends - starts)[order], order < len(self.age)


def _reached(gaps: Floats, first: Bools, share: float) -> Floats:
    """x[n] = gaps[n] + share·x[n−1] within each unit, by doubling the reach of the sum."""
    sums, factors, step = gaps.copy(), np.where(first, 0.0, share), 1
    while factors.any():
        sums[step:] += factors[step:] * sums[:-step]
        factors[step:] = factors[step:] * factors[:-step]
        step *= 2
    return sums


def read_histories(source: Source, failed: Any, until: Any) -> Histories:
    _find_columns(source, until)
    born = read_installed(source)
    names, unit = source.units()
    doubt_histories(source)
    kinds, age = read_statuses(source, failed, _WORDS), read_ages(source, "time", born)
    header = source.need("time")
    source.refuse(np.isnan(age), header, "is empty")
    fails = (kinds == FAILED) | (kinds == UNSAID)
    if status := source.find("status"):
        source.refuse(~fails & (kinds != RUNNING), status, "is neither a failure nor an end")
    source.refuse(fails & (age == 0), header, "is a failure at age 0, which no power law allows")
    ends, last = np.full((2, len(names)), -np.inf)
    np.maximum.at(ends, unit[~fails], age[~fails])
    np.maximum.at(last, unit[fails], age[fails])
    fault = "is after watching this unit ended; an age counts from new, not from the last failure"
    source.refuse(fails & (age > ends[unit]) & np.isfinite(ends[unit]), header, fault)
    ends = _ends(source, names, unit, ends, last, until, born)
    if late := int(np.sum(fails & (age > ends[unit]))):
        source.notes.append(f"{counted(late, 'failure')} after --until: left out.")
    _doubt_gaps(source, unit[fails], age[fails])
    source.note_columns()
    doubt_spare(source, "failure")
    if born is not None:
        new = extents(np.array([born, born]), unit)[0]
        failed_at = np.where(fails, born + age, np.nan)
        doubt_service(source, unit, np.array([failed_at, failed_at]), new, new + ends)
    rows = np.flatnonzero(fails & (age <= ends[unit]))
    if not len(rows):
        raise source.error("there are no failures while the units are watched, so nothing to fit")
    rows = rows[np.lexsort((age[rows], unit[rows]))]
    largest = float(ends.max())
    return Histories(unit[rows], tidied(age[rows], largest), tidied(ends, largest))


def _find_columns(source: Source, until: Any) -> None:
    if source.is_header(until):
        source.declare("until", str(until))
    for role, usual in (("time", HEADERS["time"]), ("status", HEADERS["status"]), ("unit", _UNITS)):
        source.find(role, usual)
    find_dates(source)
    worded = [header for header in source.unused if holds_statuses(source, header)]
    source.find("status", worded * (len(worded) == 1))
    time = source.need("time", source.unused * (len(source.unused) == 1), TIME_WORDS, _LAYOUT)
    if source.table.is_dates(time) and not source.find("installed"):
        raise source.error(
            f"{quoted(time)} holds dates, not ages; name the column that has each unit's date of "
            f"installation with --installed. {_LAYOUT}"
        )


def _ends(
    source: Source,
    names: list[str],
    unit: Ints,
    ends: Floats,
    last: Floats,
    until: Any,
    born: Floats | None,
) -> Floats:
    """The earlier of a unit's own end and `until` or, with neither, its last failure."""
    limit = np.full(len(ends), -np.inf)
    if source.find("until"):
        np.fmax.at(limit, unit, read_ages(source, "until", born))
    elif until is not None:
        ages = source.moment("until", until) - (np.zeros(len(unit)) if born is None else born)
        np.maximum.at(limit, unit, np.maximum(ages, 0))
    given = np.isfinite(limit)
    if until is not None and not (given & (np.isinf(ends) | (limit < ends))).any():
        source.ignore("until", "watching every unit had ended by then")
    ends = np.where(given & (np.isinf(ends) | (limit < ends)), limit, ends)
    if (open_ended := np.isinf(ends)).any():
        which = listed((quoted(names[at]) for at in np.flatnonzero(open_ended)), 4)
        source.warnings.append(
            f"watching {which if any(names) else 'the unit'} is taken to end at the last failure; "
            "if it went on, the fit is too gloomy: give --until, or a row for each end"
        )
    return np.where(open_ended, last, ends)


def _doubt_gaps(source: Source, unit: Ints, age: Floats) -> None:
    """Ages rise from row to row of a unit, or fall; times between failures do neither."""
    order = np.argsort(unit, kind="stable")
    steps = np.diff(age[order])[np.diff(unit[order]) == 0]
    if len(steps) >= 5 and min(np.mean(steps < 0), np.mean(steps > 0)) > 0.25:
        source.warnings.append(
            "the ages of a unit go up and down from row to row; they are taken as ages since new, "
            "so if they are times between failures, add them up first"
        )
