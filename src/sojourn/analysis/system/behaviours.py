"""A unit's modes, delays, crews, spares and maintenance, in the terms of the exact engines."""

from dataclasses import replace

from sojourn.analysis.plant import Plant
from sojourn.distributions import Fixed
from sojourn.distributions.derived import aged, combined
from sojourn.engines.generation.cluster import Behaviour, Plan, Upkeep, Way
from sojourn.model.component import Component
from sojourn.model.maintenance import Maintenance


def with_upkeep(
    basic: Behaviour, plant: Plant, unit: int, share: float, counts_planned: bool
) -> Behaviour:
    """`basic` is the unit's first way to fail, as far as its life, repair and tests go."""
    component = plant.component_of(unit)
    if not (component._has_upkeep or plant.pools):
        return basic
    ways = tuple(_way(component, way, share) for way in component._ways)
    first, way = component._ways[0], ways[0]
    pools = [name for name in plant.binding_pools if name in plant.pools_of(component)]
    stores = [one.spare for one in component._ways if one.spare]
    stores += [plan.spare for plan in component.maintenance if plan.spare]
    if isinstance(way.delay, Fixed) and isinstance(way.repair, Fixed) and not (pools or stores):
        way = replace(way, delay=None, repair=Fixed(way.delay.value + way.repair.value))
    found = replace(
        basic, repair=way.repair, delay=way.delay, pools=tuple(pools), stores=tuple(stores)
    )
    shifts = any(plant.shifts(pool) for pool in pools)
    used = way.age > 0 and (first._is_renewed or first.test_coverage < 1)
    if not (component.modes or component.maintenance or way.restores < 1 or used or shifts):
        return replace(found, life=aged(way.life, way.age))
    plans = tuple(_plan(plant, unit, plan) for plan in component.maintenance)
    obstacles = {
        "its crew keeps hours": shifts,
        "it can wait for a crew or a spare": bool(pools or stores),
        "it is tested": component._is_tested,
        "it is inspected": any(plan.inspect_every for plan in component.maintenance),
        "its maintenance waits for the system": any(
            plan.defer and plan.takes for plan in component.maintenance
        ),
    }
    obstacle = next((reason for reason, holds in obstacles.items() if holds), "")
    return replace(
        found, upkeep=Upkeep(ways, plans, obstacle, counts_planned, component._is_tested)
    )


def _way(component: Component, way: Component, share: float) -> Way:
    life, repair, delay = combined([(share, way.life)]), way.repair, way.delay
    if delay and not delay.mean:
        delay = None
    ages = life._constant_rate is None
    return Way(
        life, repair, delay, way.restores if ages else 1.0, way.age * ages, component._degraded(way)
    )


def _plan(plant: Plant, unit: int, plan: Maintenance) -> Plan:
    component = plant.component_of(unit)
    return Plan(
        at_age=plan.at_age or 0.0,
        every=plan._period or 0.0,
        first=plant.first_date(unit, plan) if plan._period else 0.0,
        takes=None if plan._is_instant else plan.takes,
        restores=plan.restores,
        age=component.age,
        kept_by_repairs=1.0 if component.modes else 1 - component.restores,
    )
