"""Warnings of crews, spares, maintenance and flows that have no effect, or a surprising one."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from sojourn.analysis.costs import kinds_of
from sojourn.analysis.plant import Plant
from sojourn.engines.structure.logic import Op
from sojourn.errors import listed, located, quoted
from sojourn.model.component import Component
from sojourn.model.maintenance import Maintenance
from sojourn.model.system import System
from sojourn.numerics.lattice import is_multiple


def upkeep_doubts(system: System, plant: Plant) -> Iterator[str]:
    for message in _of_crews(system, plant):
        yield located(message, system._key_origin("repair"))
    for name in system.spares.keys() - plant.stores.keys():
        yield located(f"nothing uses the spare {quoted(name)}", system.spares[name]._origin)
    for component in (one for one in plant.used if one._has_upkeep):
        for message in _of_component(plant, component):
            yield located(message, component._origin)
    limited = [quoted(one.name) for one in plant.used if one._limits_flow]
    if limited and not plant.demand:
        message = f"the capacity of {listed(limited, 4)} has no effect, since there is no demand"
        yield located(message, system._key_origin("components"))
    if plant.costs and plant.costs.discount and not kinds_of(plant, with_price=False):
        message = "discount has no effect, since nothing is paid after time 0"
        yield located(message, system._key_origin("costs"))


def _of_crews(system: System, plant: Plant) -> Iterator[str]:
    if isinstance(system.crews, Mapping):
        for name in system.crews.keys() - plant.pools.keys():
            yield f"nothing uses the crew {quoted(name)}"
        if alone := [quoted(one.name) for one in plant.used if _lacks_crew(plant, one)]:
            yield f"no crew is named for {listed(alone, 4)}, so each unit has one of its own"
    elif system.crews and plant.users_of("") < 2:
        yield "crews has no effect, since there are not two units with a repair to share them"
        return
    if plant.order == "first_failed":
        return
    if not plant.binding_pools:
        yield "order has no effect, since no unit ever waits for a crew"
    elif all(sum(p in plant.pools_of(one) for one in plant.used) < 2 for p in plant.binding_pools):
        yield "order has no effect, since it ranks components, and no two wait for the same crew"


def _lacks_crew(plant: Plant, component: Component) -> bool:
    repairs = any(way.repair and way.repair.mean and not way.crew for way in component._ways)
    plans = (plan for plan in component.maintenance if not plan._is_instant)
    return repairs or any(plant.pool_of(component, plan) is None for plan in plans)


def _of_component(plant: Plant, component: Component) -> Iterator[str]:
    name, plans, ways = quoted(component.name), component.maintenance, component._ways
    by_age = [plan.at_age for plan in plans if plan.at_age]
    if not component._is_static and all(way.life._constant_rate is not None for way in ways):
        constant = f"since {name} fails at a constant rate, whatever its age"
        if not by_age and any(way.age for way in ways):
            yield f"age has no effect, {constant}"
        if not by_age and any(one.restores < 1 for one in component._works):
            yield f"restores has no effect, {constant}"
        # It also finds what is hidden, or stands for the time that a test takes.
        bypassed = component._is_tested or not all(way.repair for way in ways)
        if any(not plan.inspect_every for plan in plans) and not bypassed:
            yield f"maintenance by age or calendar prevents no failure, {constant}"
    for key in _SHARED_BY_MODES if component.modes else ():
        given = getattr(component, key) != getattr(Component, key)
        hidden = all(getattr(mode, key) is not None for mode in (component.modes or {}).values())
        if given and hidden and not (key in ("age", "crew") and plans):
            yield f"the {key} of {name} has no effect, since each of its modes has its own"
    resets = min((plan.at_age for plan in plans if plan.at_age and not plan.defer), default=None)
    for plan in plans:
        if plan.defer and plan._is_instant:
            yield f"defer has no effect, since this maintenance of {name} takes no time"
        elif plan.defer and _is_indispensable(plant, component):
            yield (
                f"the system cannot do without {name}, so its deferred maintenance is done only "
                "while something else keeps the system down"
            )
        elif plan.defer and plant.buffers:
            yield (
                f"defer takes a buffer to keep the system up, so maintenance of {name} behind one "
                "starts even if it will outlast it"
            )
        if plan.crew and plan._is_instant:
            yield f"crew has no effect, since this maintenance of {name} takes no time"
        if plan.at_age and len(ways) == 1 and _ends_before(ways[0], plan.at_age):
            yield f"{name} always fails before it reaches at_age {plan.at_age:g}"
        if plan.staggered:
            yield from staggering_doubts(plant, component, plan)
        if resets and plan.at_age and plan.at_age > resets:
            yield (
                f"{name} is maintained at the age of {resets:g}, so it does not reach at_age "
                f"{plan.at_age:g} unless that work waits; use every for the rarer work"
            )


def staggering_doubts(
    plant: Plant, owner: Component, work: Component | Maintenance
) -> Iterator[str]:
    """Of a staggered plan of the `owner`, or the tests of one of its ways."""
    if isinstance(work, Maintenance):
        name, dates, key, first, every = owner.name, "dates", "first", work.first, work._period
    else:
        name, dates, key = work.name, "tests", "first_test"
        first, every = work.first_test, work.tested_every
    name, units = quoted(name), plant.units_of(owner)
    if len(units) == 1 and plant.turn[units[0]] == 1:
        yield f"staggered has no effect on the one unit of {name}; {key} moves its {dates}"
        return
    if owner.count > 1 and len(set(plant.number[units].tolist())) < len(units):
        yield f"the {dates} of {name} are staggered within each of its copies, and alike in all"
    if first is None or every is None:
        return
    # Units are first due a step apart, and keep those places within every later interval.
    turns = owner.count if owner.count > 1 else len(units)
    step, remedy = first / turns, f"leave {key} out to spread them evenly"
    if not first:
        yield f"staggered has no effect, since {key} is 0 for every unit of {name}; {remedy}"
    elif is_multiple(step, every):
        yield (
            f"the units of {name} start {step:g} apart, which is a whole number of intervals, so "
            f"their {dates} then fall together in spite of staggered; {remedy}"
        )
    elif not (is_multiple(first, every) and math.gcd(round(first / every), turns) == 1):
        yield (
            f"staggered divides {key} among the units of {name}, so they start {step:g} apart, "
            f"and their {dates} fall unevenly in the interval of {every:g}; {remedy}"
        )


def _ends_before(way: Component, age: float) -> bool:
    return bool(way.life and way.restores == 1 and not way.life.sf(age * (1 - 1e-9)) > 0)


def _is_indispensable(plant: Plant, component: Component) -> bool:
    """Whether one of its units is in series with the top."""
    logic, units = plant.logic, set(np.asarray(plant.units_of(component)).tolist())
    reached, waiting = {logic.top}, [logic.top]
    while waiting:
        if (node := waiting.pop()) >= logic.variables and node not in plant.buffers:
            gate = logic.gates[node - logic.variables]
            if gate.op is Op.ALL or (gate.op is Op.AT_LEAST and gate.k == len(gate.inputs)):
                waiting += set(gate.inputs.tolist()) - reached
                reached.update(waiting)
    return not units.isdisjoint(reached)


_SHARED_BY_MODES = (
    *("life", "repair", "delay", "age", "restores", "crew", "spare", "repair_cost"),
    *("tested_every", "first_test", "test_renews"),
)
