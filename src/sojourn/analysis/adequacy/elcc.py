"""Effective load-carrying capability: how much more load the additions carry at the same risk."""

from sojourn.analysis.adequacy import risk
from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task
from sojourn.engines.adequacy.grid import TIE
from sojourn.engines.adequacy.table import OutageTable
from sojourn.errors import MeasureError, MethodError
from sojourn.model.adequacy import Adequacy


def elcc(task: Task[Adequacy]) -> Measure:
    """The most load that can be added to every hour with the additions, less that without them.

    Risk rises with the load in steps, so even the system as it stands may carry a little more.
    """
    model = task.model
    measure = "lole_days" if model.load_step == "day" else model.elcc_measure
    before, demand = task.shared(risk.tables), task.shared(risk.demand)
    after = task.shared(risk.tables, True) if model.added_units else before
    relieved = task.shared(risk.demand, True)
    # Each list holds one table, or the nearest, the kindest and the harshest.
    before, after = (tables * (3 // len(tables)) for tables in (before, after))
    targets = [float(risk.mean_terms(measure, table, demand).sum()) for table in before]
    tail = max(before[0].grid.tail, after[0].grid.tail)
    if tail > 1e-100 and targets[0] < 1e12 * tail:
        raise MethodError(f"the {measure} to be matched is too small for the outage table")

    def headroom(table: OutageTable, loads: risk.Demand, target: float) -> tuple[float, float]:
        return _headroom(measure, table, loads, target, model.elcc_tolerance / 2)

    spare, carried = (
        headroom(before[0], demand, targets[0]),
        headroom(after[0], relieved, targets[0]),
    )
    value = max(0.0, (sum(carried) - sum(spare)) / 2)
    least, most = carried[0] - spare[1], carried[1] - spare[0]
    if not (before[0].grid.is_exact and after[0].grid.is_exact):
        least = (
            headroom(after[2], relieved, targets[1])[0] - headroom(before[1], demand, targets[2])[1]
        )
        most = (
            headroom(after[1], relieved, targets[2])[1] - headroom(before[2], demand, targets[1])[0]
        )
    notes = [f"at a {measure} of {targets[0]:.6g}"]
    if spare[0] > model.elcc_tolerance:
        notes.append(
            f"not counted: {spare[0]:.6g} MW that the system carries without the additions"
        )
    error = max(most - value, value - least) + TIE * after[0].installed
    return Measure(value, error, notes=tuple(notes))


def _headroom(
    measure: str, table: OutageTable, demand: risk.Demand, target: float, tolerance: float
) -> tuple[float, float]:
    """A bracket on the most MW that every hour can gain while the risk stays within `target`."""
    allowed = target * (1 + 4 * table.rounding)

    def holds(extra: float) -> bool:
        return bool(risk.mean_terms(measure, table, demand, extra).sum() <= allowed)

    low = -max(float(net.max()) for net, _ in demand.net())
    high = table.installed - min(float(net.min()) for net, _ in demand.net()) + 1
    if measure == "eens":
        high += target / len(demand.load)
    if holds(high):
        raise MeasureError("the load is never met as it is, so no more load can raise the risk")
    while high - low > tolerance and low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low, high
