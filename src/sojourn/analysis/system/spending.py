"""What a plant costs, and how busy its crews and stores are."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from sojourn.analysis import costs
from sojourn.analysis import measures as m
from sojourn.analysis.plant import Plant
from sojourn.analysis.result import Measure
from sojourn.analysis.system import availability
from sojourn.analysis.system.activity import Activity, Period, Work
from sojourn.analysis.system.assembly import described
from sojourn.analysis.system.layout import system_layout
from sojourn.analysis.system.modules import Module
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.engines.process import by_label
from sojourn.errors import NotApplicableError
from sojourn.model.component import Component
from sojourn.model.maintenance import Maintenance
from sojourn.model.system import System
from sojourn.numerics import EPSILON
from sojourn.numerics.estimate import Estimate, stack, within

Parts = dict[str, Estimate]
Solved = list[tuple[str, Module]]


def solve(task: Task[System], name: str) -> Measure:
    plant = task.shared(system_plant)
    if name == "price":
        price = float(costs.prices(plant).sum())
        return Measure(price, price * EPSILON * (price != round(price)), "sum")
    if name in m.CREWS + m.STORES:
        return _by_name(*_resources(task, name))
    timed = name in m.COSTS_OVER_TIME
    if name == "cost_by_component":
        _, by_component, solved = task.shared(_of_work, timed)
        return _by_name(by_component, solved)
    by_kind, solved = task.shared(_by_kind, timed)
    if name.endswith("by_kind"):
        return _by_name(by_kind, solved)
    return described(stack(by_kind.values()).sum() * within(1.0, 4 * EPSILON), solved, "rewards")


def _by_name(parts: Parts, solved: Solved) -> Measure:
    value, error = (
        {key: getattr(one, side) for key, one in parts.items()} for side in ("value", "error")
    )
    return replace(described(within(0.0), solved, "rewards"), value=value, error=error)


def _period(task: Task[System], timed: bool) -> Period:
    plant = task.shared(system_plant)
    return Period(task.times, costs.decay_of(plant.costs, plant.year)) if timed else Period()


def _of_work(task: Task[System], timed: bool) -> tuple[Parts, Parts, Solved]:
    """Repairs and maintenance by kind; and those, with the prices, by component."""
    plant, activity = (
        task.shared(system_plant),
        Activity(task, task.shared(system_layout, True), _period(task, timed)),
    )
    none = within(np.zeros(len(task.times)) if timed else 0.0)
    by_kind: Parts = defaultdict(lambda: none)
    prices = zip(plant.used, costs.prices(plant).tolist(), strict=True)
    by_component = {one.name: none + within(price, EPSILON) for one, price in prices}
    for unit, work, count in activity.counts(costs.dearest):
        planned = isinstance(work, Maintenance)
        spent = count * (work.cost if isinstance(work, Maintenance) else work.repair_cost)
        by_kind["maintenance" if planned else "repair"] += spent
        by_component[plant.component_of(unit).name] += spent
    return by_kind, by_component, activity.solved


def _by_kind(task: Task[System], timed: bool) -> tuple[Parts, Solved]:
    plant, period = task.shared(system_plant), _period(task, timed)
    of_work, _, solved = task.shared(_of_work, timed)
    kinds, rates = costs.kinds_of(plant, timed), plant.costs
    found = {kind: of_work[kind] for kind in costs.OF_WORK}
    found |= {
        k: within(v, 8 * EPSILON) for k, v in costs.certain_costs(plant, period.times).items()
    }
    if rates and rates.down_time:
        assembly = task.shared(availability.assembled, period.purpose)
        found["down_time"] = availability.time_down(task, assembly, period.decay) * rates.down_time
        solved = solved + assembly.solved
    if rates and rates.lost_production:
        from sojourn.analysis.system import production

        output = task.shared(production.plant_output, period.purpose)
        lost = (
            output.lost_by(task.times, period.decay)
            if timed
            else task.shared(production.steady_shortfall)
        )
        found["lost_production"] = lost * (rates.lost_production * output.demand)
        solved = solved + output.whole.solved
    return {kind: found[kind] for kind in kinds} or {"holding": found["holding"]}, solved


def _resources(task: Task[System], name: str) -> tuple[Parts, Solved]:
    """By Little's law, from the rates of work and the mean numbers that wait."""
    plant, activity = (
        task.shared(system_plant),
        Activity(task, task.shared(system_layout, True), Period()),
    )
    if name == "store_empty":
        return {
            store: _mean_of(activity, "stores", store) for store in plant.stores
        }, activity.solved
    keys = plant.stores if name == "spares_used" else plant.pools
    jobs, busy = (dict.fromkeys(keys, within(0.0)) for _ in range(2))

    def owner(component: Component, work: Work) -> str | None:
        return work.spare if name == "spares_used" else _pool(plant, component, work)

    def is_user(one: Component) -> bool:
        return any(owner(one, work) is not None for work in one._works)

    for unit, work, rate in activity.counts(is_user):
        if (key := owner(plant.component_of(unit), work)) is not None:
            time = work.takes if isinstance(work, Maintenance) else work.repair
            jobs[key], busy[key] = jobs[key] + rate, busy[key] + rate * (time.mean if time else 0.0)
    if name == "spares_used":
        return jobs, activity.solved
    found = {}
    for pool in plant.pools:
        if name == "crew_use":
            found[plant.crew_name(pool)] = busy[pool] * (1 / plant.crews_on_duty(pool))
        else:
            waits = pool in plant.binding_pools and jobs[pool].value > 0
            found[plant.crew_name(pool)] = (
                _mean_of(activity, "pools", pool) / jobs[pool] if waits else within(0.0)
            )
    return found, activity.solved


def _pool(plant: Plant, component: Component, work: Work) -> str | None:
    if isinstance(work, Maintenance):
        return plant.pool_of(component, work)
    return plant.pool_of(work) if work.repair else None


def _mean_of(activity: Activity, kind: str, name: str) -> Estimate:
    """The mean number that wait for some crews, or the chance that a store is empty."""
    cut = next((cut for cut in activity.cuts if name in getattr(cut, kind)), None)
    module = None if cut is None else activity.module(cut)
    table = None if module is None else module.waiting if kind == "pools" else module.empty
    if cut is None or module is None or table is None:
        raise NotApplicableError("the method that solves these units does not follow their waits")
    counts = table[:, getattr(cut, kind).index(name)].astype(np.int64)
    view, sizes = by_label(counts, int(counts.max()) + 1), np.arange(counts.max() + 1)[:, None]
    return activity.summed(
        module.process, module, lambda found: (found.occupied * sizes).sum()[None], view
    )[0]
