"""The kinds of cost, and those costs of a plant that no chance decides."""

import math
from typing import Any

import numpy as np

from sojourn.analysis.plant import Plant
from sojourn.model.component import Component
from sojourn.model.resources import Costs
from sojourn.model.states import States
from sojourn.numerics import Floats

OF_WORK = ("repair", "maintenance", "inspection")


def decay_of(costs: Costs | None, year: float | None) -> float:
    """The rate at which a cost counts for less, by the model's unit of time."""
    return math.log1p(costs.discount) / year if costs and year else 0.0


def discounted_time(times: Floats, decay: float) -> Floats:
    return -np.expm1(-decay * times) / decay if decay else times


def prices(plant: Plant) -> Floats:
    """By component in use: that of all its units."""
    return np.array([one.price * len(plant.units_of(one)) for one in plant.used], dtype=float)


def kinds_of(plant: Plant, with_price: bool = True) -> list[str]:
    """Those that the plant has."""
    plans = [plan for component in plant.used for plan in component.maintenance]
    present = {
        "price": with_price and any(component.price for component in plant.used),
        "repair": any(way.repair_cost for way in plant.ways),
        "maintenance": any(plan.cost for plan in plans),
        "inspection": any(plan.inspection_cost for plan in plans),
        "holding": any(store.holding_cost for store in plant.stores.values()),
        "down_time": plant.costs and plant.costs.down_time,
        "lost_production": plant.costs and plant.costs.lost_production,
    }
    return [kind for kind, has in present.items() if has]


def certain_costs(plant: Plant, times: Floats | None) -> dict[str, Any]:
    """From 0 to each time or, without times, as long-run rates."""
    holding = sum(store.stock * store.holding_cost for store in plant.stores.values())
    if times is None:
        return {"holding": holding}
    held = discounted_time(times, decay_of(plant.costs, plant.year))
    return {"price": np.full(len(times), prices(plant).sum()), "holding": holding * held}


def dearest(component: Component) -> float:
    """The most that one piece of work on it costs."""
    plans = (max(plan.cost, plan.inspection_cost) for plan in component.maintenance)
    return max([*plans, *(way.repair_cost for way in component._ways)])


def down_cost(plant: Plant) -> float:
    """The rate of cost while nothing is produced."""
    costs = plant.costs or Costs()
    return costs.down_time + costs.lost_production * (plant.demand or 0)


def state_rates(model: States) -> Floats:
    """By state: the rate of cost in it."""
    costs = model.costs or Costs()
    own = np.array([costs.states.get(name, 0.0) for name in model._names])
    return own + costs.down_time * (np.arange(len(own)) >= len(model.up))
