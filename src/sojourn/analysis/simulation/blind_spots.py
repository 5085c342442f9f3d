"""What plain runs of a plant can miss, and what importance sampling can miss as well."""

import math

from sojourn.analysis.simulation.parts import SimulatedPlant
from sojourn.engines.dependence import OrderGate
from sojourn.engines.simulation.upkeep_records import FEW_PARTS, MOST_SUPPOSED
from sojourn.engines.structure.logic import Logic, Op

_SELDOM_DRAINS = 1e-3  # of the outages; the runs show enough of what is likelier


def may_hide_the_rare(simulated: SimulatedPlant) -> bool:
    """Whether plain runs can miss an outage that the rough chances do not know to be rare."""
    plant = simulated.plant
    in_order = any(isinstance(one, OrderGate) for one in plant.dependence.elements)
    slight = any(0 < part.chance < 1e-3 for part in simulated.parts) and not plant.is_static
    return slight or in_order or bool(plant.dependence.guards or plant.buffers)


def only_counts(logic: Logic) -> bool:
    return all(gate.op in (Op.ALL, Op.ANY, Op.AT_LEAST) for gate in logic.gates)


def _seldom_drains(simulated: SimulatedPlant, buffer: int, lasts: float) -> bool:
    units = set(simulated.plant.units_below(buffer))
    repairs = {part.repair for part in simulated.parts if part.unit in units and part.repair}
    return any(0 < repair.sf(lasts) < _SELDOM_DRAINS for repair in repairs)


def inspects(simulated: SimulatedPlant) -> bool:
    return any(plan.inspect_every for plan in simulated.plans)


def _seldom_runs_out(simulated: SimulatedPlant, name: str) -> bool:
    """Whether a store is too seldom empty for the runs, and the wait then long enough to count."""
    store = simulated.plant.stores[name]
    users = [p for p in simulated.parts if p.way and p.repair and p.way.spare == name]
    lead, load = store.lead_time.mean, sum(part.typical_rate() for part in users)
    if not 0 < (orders := load * lead) < store.stock:
        return False
    # The open orders have a Poisson law.
    empty = math.exp(store.stock * math.log(orders) - orders - math.lgamma(store.stock + 1))
    briefest = min(part.repair.mean for part in users if part.repair)
    usual = max(briefest - sum(simulated.plant.buffers.values()), 0)
    return empty < _SELDOM_DRAINS and empty * lead / (store.stock + 1) > _SELDOM_DRAINS * usual


def may_miss(simulated: SimulatedPlant, is_guided: bool) -> str:
    """A warning where importance sampling can neither aim well nor try every way to fail."""
    plant, is_large = simulated.plant, len(simulated.parts) > FEW_PARTS
    strikes = sum(part.unit < 0 for part in simulated.parts) + len(simulated.sets_off)
    if is_large and plant.is_dynamic:
        ways = "the dynamic gates, triggers or failed starts of so large a plant"
    elif is_large and not (is_guided or plant.is_static or only_counts(plant.logic)):
        ways = "the networks, runs or negations of so large a plant"
    elif any(_seldom_drains(simulated, node, lasts) for node, lasts in plant.buffers.items()):
        ways = "repairs that outlast a buffer, which it does not force"
    elif any(_seldom_runs_out(simulated, name) for name in plant.stores):
        ways = "a store that failures now mended have left empty"
    elif inspects(simulated):
        ways = "units that are inspected, whose failures it does not force"
    elif strikes * (plant.logic.variables + len(plant.logic.gates)) > MOST_SUPPOSED:
        ways = "so many common causes"
    else:
        return ""
    return (
        f"importance sampling can miss some ways to fail through {ways}, so a rare figure may be "
        "too low by more than its error"
    )
