"""The cycles of an outage log, as each of its failure modes sees them."""

import numpy as np

from sojourn.fitting.log.outages import Cycles
from sojourn.fitting.modes import read_modes
from sojourn.fitting.source import Source, tidied
from sojourn.numerics import Bools, Ints


def cycles_by_mode(source: Source, cycles: Cycles) -> dict[str, Cycles]:
    outages = np.zeros(len(source.table), dtype=bool)
    outages[cycles.row] = True
    modes, codes = read_modes(source, outages)
    source.notes.append(
        "Each mode ages while its unit is up, and only a repair of that mode renews it."
        + " Outages that overlap have the mode of the first." * bool(cycles.counts["overlapping"])
    )
    return {mode: _of_mode(cycles, codes[cycles.row] == code) for mode, code in modes.items()}


def _of_mode(cycles: Cycles, own: Bools) -> Cycles:
    """The time up before another mode's outage goes to the next outage of this one."""
    units, count = len(cycles.left_up), int(own.sum())
    unit = cycles.unit[own]
    following: Ints = np.cumsum(own) - own
    ends = np.r_[unit, -1][following] == cycles.unit
    up = np.bincount(following[ends], cycles.up[ends], count).astype(float)
    left_up = cycles.left_up + np.bincount(cycles.unit[~ends], cycles.up[~ends], units)
    # Where the end of an outage was lost, so was the length of the life that spans it.
    gaps = np.r_[False, cycles.lost[:-1]] & ~cycles.first
    up[following[ends & gaps]] = 0
    return Cycles(
        unit,
        tidied(up, float(up.max(initial=0))),
        cycles.down[own],
        cycles.failed[own],
        cycles.repaired[own],
        cycles.lost[own],
        np.r_[True, unit[1:] != unit[:-1]],
        left_up,
        {**cycles.counts, "outages": count, "never_failed": units - len(np.unique(unit))},
        cycles.row[own],
    )
