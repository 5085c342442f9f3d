"""What a condition of `where` picks: some of the units, a period, or some of each unit's rows."""

import numpy as np

from sojourn.errors import listed, quoted
from sojourn.fitting.columns import name_key, words
from sojourn.fitting.source import Source, counted
from sojourn.numerics import Bools

_OF_EVENTS = {
    *("cause", "reason", "mode", "fault", "failure", "symptom", "defect", "damage", "alarm"),
    *("event", "status", "state", "severity", "priority", "planned", "ursache", "grund"),
}
_OF_UNITS = {
    *("site", "plant", "station", "location", "area", "line", "building", "region", "country"),
    *("model", "make", "manufacturer", "vendor", "supplier", "fleet", "system", "cluster", "rack"),
    *("batch", "lot", "customer", "owner", "unit", "machine", "asset", "equipment"),
}
_OF_PERIODS = {"year", "quarter", "month", "week", "period", "date"}


def _taken_as(source: Source, header: str, *roles: str) -> bool:
    return any(source.whole(header) in source.taken.get(role, ()) for role in roles)


def picks_period(source: Source, header: str) -> bool:
    if _taken_as(source, header, "start", "end", "time"):
        return True
    return bool(words(header)) and set(words(header)) <= _OF_PERIODS


def _unit_keys(source: Source) -> list[tuple[str, ...]]:
    """For every row of the whole table."""
    table = source.table.whole()
    columns = [table.texts(header, checked=False) for header in source.taken.get("unit", ())]
    keys = zip(*(map(name_key, column) for column in columns), strict=True)
    return list(keys) if columns else [("the only one",)] * len(table)


def _varies(source: Source, header: str, units: list[tuple[str, ...]]) -> bool:
    """Whether some unit has two values in a column."""
    cells = map(name_key, source.table.whole().texts(header, checked=False))
    pairs = {(unit, cell) for unit, cell in zip(units, cells, strict=True) if cell and any(unit)}
    return len(pairs) > len({unit for unit, _ in pairs})


def watched_rows(source: Source) -> tuple[Bools, Bools]:
    """In the whole table, the rows whose units were exposed, and those also within the period."""
    units = _unit_keys(source)
    exposed = np.array([any(unit) for unit in units])
    in_period = np.ones(len(units), dtype=bool)
    for header, kept in source.conditions.items():
        if _taken_as(source, header, "unit", "window_by", "since", "until"):
            exposed &= kept
        elif picks_period(source, header):
            in_period &= kept
        elif _picks_units(source, header, kept, units):
            exposed &= kept
    return exposed, exposed & in_period


def _picks_units(source: Source, header: str, kept: Bools, units: list[tuple[str, ...]]) -> bool:
    """A column with one value for each unit may describe the units, or their only outages."""
    said, varies = set(words(header)), _varies(source, header, units)
    others = {u for u in units if any(u)} - {u for u, keep in zip(units, kept, strict=True) if keep}
    of_events = bool(said & _OF_EVENTS) or _taken_as(source, header, "duration", "event")
    of_units = bool(said & _OF_UNITS) and not of_events
    picks_units = bool(others) and (of_units or not (varies or of_events))
    whom = (
        f"{counted(len(others), 'unit')} with no row that meets the condition on {quoted(header)}"
    )
    if picks_units and of_units and not varies:
        source.notes.append(f"Left out of the fleet: {whom}.")
    elif picks_units:
        source.warnings.append(
            f"left out of the fleet: {whom}; if that column describes outages and not units, they "
            "were exposed too, so count them with --fleet"
        )
    elif others and not varies and not _taken_as(source, header, "duration", "event"):
        source.warnings.append(
            f"counted as up throughout: {whom}; if that column describes units and not outages, "
            "add it to --unit"
        )
    elif others:
        source.notes.append(f"Counted as up throughout: {whom}.")
    return picks_units


def doubt_lives(source: Source) -> None:
    """Units that failed in another way, or not at all, survived the way that was picked."""
    for header, kept in source.conditions.items():
        timed = _taken_as(source, header, "time", "lower", "upper")
        if kept.all() or not (
            timed or set(words(header)) & _OF_EVENTS or _taken_as(source, header, "status")
        ):
            continue
        remedy = (
            "a fit needs the long lives and the short ones alike"
            if timed
            else f"to count them as survivors, use --status {quoted(header)} with --failed"
        )
        source.warnings.append(
            f"the condition on {quoted(header)} leaves out {counted(np.sum(~kept), 'row')} and "
            f"the time that those units ran, which biases the fit; {remedy}"
        )


def doubt_histories(source: Source) -> None:
    """A unit is taken as watched from new, and one with no row left is not watched at all."""
    units = _unit_keys(source) if source.conditions else []
    for header, kept in source.conditions.items():
        if kept.all() or _taken_as(source, header, "unit", "installed", "until"):
            continue
        picked = {unit for unit, keep in zip(units, kept, strict=True) if keep}
        others = {unit for unit in units if any(unit)} - picked
        varies = _varies(source, header, units)
        if _taken_as(source, header, "time") or (varies and picks_period(source, header)):
            source.warnings.append(
                f"the condition on {quoted(header)} leaves out {counted(np.sum(~kept), 'row')}, "
                "but each unit still counts as watched from new, which biases the fit; to end the "
                "watch earlier, give --until"
            )
        elif others and (varies or set(words(header)) & _OF_EVENTS):
            source.warnings.append(
                f"the condition on {quoted(header)} leaves out {counted(len(others), 'unit')} and "
                "the time that they ran, so the fit is too gloomy; keep a row for the end of each"
            )


def doubt_stays(source: Source) -> None:
    units = _unit_keys(source) if source.conditions else []
    inner = [
        quoted(header)
        for header, kept in source.conditions.items()
        if not kept.all() and not picks_period(source, header) and _varies(source, header, units)
    ]
    if inner:
        source.warnings.append(
            f"the condition on {listed(inner)} leaves out some stays of a unit, so the stays on "
            "either side may be taken to follow one another"
        )
