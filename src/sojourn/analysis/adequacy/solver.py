"""The measures of an adequacy model, each with the error that rounding leaves in it."""

import numpy as np

from sojourn.analysis.adequacy import risk
from sojourn.analysis.adequacy.elcc import elcc
from sojourn.analysis.adequacy.kind import MEASURES
from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task
from sojourn.engines.adequacy.joint import crossing_probability, fitting_tables
from sojourn.engines.adequacy.table import OutageTable
from sojourn.model.adequacy import Adequacy
from sojourn.numerics import EPSILON, Floats


def solve(task: Task[Adequacy], measure: str) -> Measure:
    if measure == "elcc":
        return elcc(task)
    tables, demand = task.shared(risk.tables), task.shared(risk.demand)
    hours = len(demand.load)
    task.note(f"totals are over the {hours:,} {task.model.load_step}s of the load table")
    if not demand.daily and hours in (364, 365, 366):
        task.warn(f"the {hours} loads are taken as hours; for daily peaks, set `load_step: day`")
    if measure == "lole_days" and hours % 24 and not demand.daily:
        task.warn(f"lole_days counts the last {hours % 24} of the load's hours as a day")
    if measure == "crossing_probability":
        value, error = _crossing(tables, demand)
    else:
        value, *rounded = (risk.mean_terms(measure, table, demand) for table in tables)
        error = _error(measure, value, rounded, tables, demand)
    if MEASURES[measure].over != ("hour",):
        return Measure(value.sum(), error.sum())
    if "hour" not in task.axes:
        task.axes["hour"] = list(range(1, hours + 1))
    return Measure(value, error)


def _error(
    measure: str,
    value: Floats,
    rounded: list[Floats],
    tables: list[OutageTable],
    demand: risk.Demand,
) -> Floats:
    table = tables[0]
    error, scale = table.rounding * value, 1.0
    if rounded:  # The truth lies between these two, but for the frequencies.
        error += np.maximum(abs(rounded[0] - value), abs(rounded[1] - value))
    if measure == "eens":
        scale = table.installed
        error += 4 * EPSILON * table.installed * risk.mean_terms("lolp", table, demand)
    elif "lolf" in measure:
        scale = 2 + table.fastest_rate
        lesser = sum(share * table.lesser_side(net) for net, share in demand.net())
        error += table.rounding * scale * lesser
        failing = sum(u.frequency.sum() / u.available for u, _ in table.units if u.available)
        if rounded:
            error += _in_doubt(tables, demand) * 2 * failing + _rise_in_doubt(tables, demand)
    return error + scale * table.grid.tail


def _in_doubt(tables: list[OutageTable], demand: risk.Demand) -> Floats:
    """The probability of the states that rounding may put on the wrong side of each hour's load."""
    least, most = (risk.mean_terms("lolp", table, demand) for table in tables[1:])
    return abs(most - least)


def _rise_in_doubt(tables: list[OutageTable], demand: risk.Demand) -> Floats:
    """The same for the shortfalls that a rise in the load starts."""
    doubt = _in_doubt(tables, demand)
    rises = np.any([np.diff(net) > 0 for net, _ in demand.net()], axis=0)
    return np.r_[0.0, rises * (doubt[1:] + doubt[:-1])]


def _crossing(tables: list[OutageTable], demand: risk.Demand) -> tuple[Floats, Floats]:
    loads, shares = zip(*demand.net(), strict=True)
    tables = fitting_tables(tables, min(float(load.min()) for load in loads))
    value = np.array(shares) @ np.array(crossing_probability(tables[0], list(loads)))
    error = 4 * tables[0].rounding * value + tables[0].grid.tail
    if len(tables) > 1:
        doubt = _in_doubt(tables, demand)
        error += doubt + np.r_[doubt[:1], doubt[:-1]]
    return value, error
