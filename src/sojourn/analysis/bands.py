"""Safety integrity levels: the bands that IEC 61508 sets for the chance of a dangerous failure."""

from dataclasses import replace

from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task

LOW_DEMAND = (1e-1, 1e-2, 1e-3, 1e-4)  # PFDavg is below these in levels 1 to 4
HIGH_DEMAND = (1e-5, 1e-6, 1e-7, 1e-8)  # and PFH below these


def band(value: float, limits: tuple[float, ...] = LOW_DEMAND) -> int:
    return sum(bool(value < limit) for limit in limits)


def sil_of(task: Task, pfd: Measure) -> Measure:
    """Its error is how many levels off it can be, within the error of the PFDavg."""
    level, worst, best = (band(pfd.value + side * pfd.error) for side in (0, 1, -1))
    if worst < best:
        task.warn(
            f"sil may be from {worst} to {best}, since the PFDavg of {pfd.value:.3g} ± "
            f"{pfd.error:.2g} lies on the edge of a band"
        )
    return replace(pfd, value=level, error=max(level - worst, best - level))


def hours_in(task: Task) -> float:
    """In one unit of the model's time."""
    return 8760 / (task.model._year or 8760)
