"""The units and the time that a log covers, though `where` keeps only some of its outages."""

import copy
from dataclasses import replace

import numpy as np

from sojourn.errors import InputError, quoted
from sojourn.fitting.log.records import Records, row_times
from sojourn.fitting.picking import picks_period, watched_rows
from sojourn.fitting.source import Source


def with_exposure(source: Source, records: Records, edges_given: bool) -> tuple[Source, Records]:
    """The table and the records, with the other rows of exposed units put after the picked ones."""
    if not source.conditions:
        return source, records
    exposed, timed = watched_rows(source)
    exposed[source.table.rows] = False
    for header, kept in source.conditions.items():
        if edges_given and picks_period(source, header) and not kept.all():
            source.warnings.append(
                f"the condition on {quoted(header)} leaves outages out, but does not shorten the "
                "window; see that --since and --until mark the same period"
            )
    others = np.flatnonzero(exposed)
    if not len(others):
        return source, records
    source.notes.append("Time in the outages that --where leaves out counts as time up.")
    wide = _over(source, [*source.table.rows, *others.tolist()])
    names, units = wide.units()
    times = np.full((2, len(others)), np.nan)
    if timed[others].any():
        rest = _over(source, others[timed[others]].tolist())
        rest.warnings, rest.notes = [], []
        try:
            times[:, timed[others]] = row_times(rest)
        except InputError as error:  # Rows are often left out just because they are faulty.
            if not edges_given:
                source.warnings.append(
                    f"the rows that were left out do not set the window: {error}"
                )
    spans = np.c_[records.row_times, times]
    return wide, replace(records, names=names, row_units=units, row_times=spans)


def _over(source: Source, rows: list[int]) -> Source:
    other = copy.copy(source)
    other.table = source.table.whole().picked(rows)
    return other
