"""An adequacy model as outage tables and net loads, and the risk that these give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from sojourn.analysis.task import Task
from sojourn.engines.adequacy.grid import Unit, choose_grid
from sojourn.engines.adequacy.table import OutageTable, outage_tables
from sojourn.model.adequacy import Adequacy, GeneratingUnit
from sojourn.model.base import SECONDS_IN
from sojourn.numerics import Floats

# The customary seven steps of a normal distribution, one standard deviation apart.
_SEVEN_STEPS = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)


@dataclass(frozen=True)
class Demand:
    """`levels` pairs each factor on the load with its probability. A `daily` load is of peaks."""

    load: Floats
    output: Floats | float
    levels: Sequence[tuple[float, float]]
    daily: bool = False

    def net(self) -> Iterator[tuple[Floats, float]]:
        return ((factor * self.load - self.output, share) for factor, share in self.levels)


def demand(task: Task[Adequacy], with_added: bool = False) -> Demand:
    model = task.model
    load = np.asarray(model.load, dtype=float)
    load = load if model.peak is None else load * (model.peak / load.max())
    sources = (model.renewables, *[model.added_renewables] * with_added)
    outputs = [output for source in sources for output in cast(dict[str, Floats], source).values()]
    spread = model.load_uncertainty
    if not spread:
        levels = [(1.0, 1.0)]
    elif isinstance(spread, float):
        levels = [(1 + (step - 3) * spread, share) for step, share in enumerate(_SEVEN_STEPS)]
    else:
        levels = [(float(level["factor"]), float(level["probability"])) for level in spread]
    return Demand(load, sum(outputs, 0.0), levels, model.load_step == "day")


def tables(task: Task[Adequacy], with_added: bool = False) -> list[OutageTable]:
    model = task.model
    hours = SECONDS_IN[model.time_unit] / SECONDS_IN["hour"]
    given = [*model.units, *(model.added_units if with_added else ())]
    units = [one for unit in given for one in [_unit(unit, hours)] * unit.count]
    grid = choose_grid(units)
    if not grid.is_exact:
        task.note(f"outages are rounded to {grid.step:g} MW, and the errors include the effect")
    return outage_tables(units, grid)


def _unit(unit: GeneratingUnit, hours: float) -> Unit:
    outages = [one for one in unit._outages if one.probability > 0 and unit.capacity > 0]
    return Unit(
        capacity=unit.capacity,
        available=unit._available,
        lost=np.array([unit.capacity - one.capacity for one in outages]),
        probability=np.array([one.probability for one in outages]),
        frequency=np.array([(one.frequency or 0.0) / hours for one in outages]),
    )


def daily_peaks(load: Floats) -> Floats:
    return np.maximum.reduceat(load, np.arange(0, len(load), 24))


def terms(measure: str, table: OutageTable, load: Floats) -> Floats:
    """What each hour, or each day, adds to a measure."""
    if measure == "eens":
        return table.shortfall(load)
    if measure in ("lolf", "hourly_lolf"):
        entries = table.frequency(load)
        entries[1:] += table.rise(load[:-1], load[1:])
        return entries
    return table.probability(daily_peaks(load) if measure == "lole_days" else load)


def mean_terms(measure: str, table: OutageTable, demand: Demand, extra: float = 0.0) -> Floats:
    """The terms over the uncertain load, with `extra` MW added to every hour."""
    if demand.daily:  # Each row is a day's peak already.
        measure = "lolp"
    return np.asarray(
        sum(share * terms(measure, table, net + extra) for net, share in demand.net())
    )
