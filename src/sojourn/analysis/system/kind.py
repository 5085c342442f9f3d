"""Which measures a system has."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.costs import kinds_of
from sojourn.analysis.horizon import round_times
from sojourn.analysis.passage import mean_of, quantile
from sojourn.analysis.plant import Plant
from sojourn.analysis.result import Measure
from sojourn.analysis.system.first_failure import system_passage
from sojourn.analysis.system.layout import system_layout
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Offer, Task
from sojourn.distributions.course import Course
from sojourn.engines.periodic.schedule import SLACK, since_last
from sojourn.errors import MethodError, listed, located, quoted
from sojourn.model.component import Component, Piece
from sojourn.model.system import System
from sojourn.numerics import Floats

_EVERY = (
    "failure_probability",
    *m.FIRST_FAILURE,
    *m.POINT,
    *m.INTERVAL,
    *m.LONG_RUN,
    *m.INTEGRITY,
    "failed_count_probability",
    "steady_failed_count_probability",
    *m.PRODUCTION,
    "price",
    *m.COSTS,
    *m.CREWS,
    *m.STORES,
    *m.EVENT_TREES,
    *m.ALL_CUT_SETS,
    *m.IMPORTANCE,
)
_LIVES_SHOWN = 5
_YEARS_COSTED = 20
_MOST_EXPLAINED = 60  # A tree of more events than this gets its cut sets only when asked.
_MOST_CAUSES_EXPLAINED = 255  # So does one of more common causes than a group of eight can have.


def offer(task: Task[System]) -> Offer:
    plant = task.shared(system_plant)
    costs = kinds_of(plant)
    usual, lacking = _usual(task), _lacking(plant, costs) | dict(task.model._lacking)
    if plant.is_static:
        lacking["failure_share"] = "no unit has a life, so none fails before another"
    elif reason := lacking.get("expected_failures"):
        lacking["failure_share"] = reason
    for name, source in zip(
        m.INTEGRITY, ("failure_frequency", "steady_unavailability"), strict=True
    ):
        if source in lacking:
            lacking[name] = lacking[source]
    lacking = lacking_of_trees(task.model) | lacking
    possible = tuple(name for name in usual.possible if name not in lacking)
    besides = (*_besides(task, costs), *m.OUTCOMES, *["cut_sets"] * bool(task.listing.limited_by))
    return Offer(
        possible,
        tuple(n for n in usual.default + besides if n in possible) or m.CUT_SETS,
        lacking,
    )


def lacking_of_trees(system: System) -> dict[str, str]:
    if not system.event_trees:
        return dict.fromkeys(m.EVENT_TREES, "give it event_trees")
    bare = [quoted(name) for name, tree in system._initiators.items() if tree.frequency is None]
    reason = f"no frequency is given for {listed(bare, 4)}"
    return dict.fromkeys(("outcome_frequency", "sequence_frequency"), reason) if bare else {}


def _lacking(plant: Plant, costs: list[str]) -> dict[str, str]:
    def unless(has: object, names: Iterable[str], reason: str) -> dict[str, str]:
        return {} if has else dict.fromkeys(names, reason)

    worn = [
        way.name
        for way in plant.ways
        if way.restores == 0 and way.life._constant_rate is None and not _is_made_younger(way)
    ]
    steady = (*m.LONG_RUN, *m.OTHER_LONG_RUN)
    by_the_clock = ("yearly_production_availability", "pfh")
    formulas = any(isinstance(one.life, Course) for one in plant.used)
    renewed = plant.is_static or plant.may_recover
    return {
        **unless(not worn, steady, f"nothing makes {listed(worn, 3)} younger, so it never settles"),
        **unless(plant.year, by_the_clock, "its unit is not one of time"),
        **unless(
            plant.is_tested, ["pfh"], "no unit has tested_every, so no failure goes undetected"
        ),
        **unless(not formulas, ["pfh"], "the law of an event does not say whether it is detected"),
        **unless(not plant.buffers, ["pfh"], "behind a buffer, no unit's failure begins an outage"),
        **unless(renewed, ["sil"], "no unit is tested or repaired, so its long run tells nothing"),
        **unless(plant.demand, m.PRODUCTION, "give it a demand"),
        **unless(costs, ("price", *m.COSTS), "give it prices or costs"),
        **unless(plant.pools, m.CREWS, "give it crews, under repair"),
        **unless(plant.stores, m.STORES, "give it spares"),
    }


def _is_made_younger(way: Component) -> bool:
    tested = way.overhaul_every or (way.tested_every and way.test_renews is not False)
    return bool(tested or any(plan.restores for plan in way.maintenance))


def _is_never_found(one: Component) -> bool:
    """Whether some of its failures wait for ever."""
    renewed = one.overhaul_every or any(plan.every or plan.at_age for plan in one.maintenance)
    lasting = (way for way in one._ways if way.life and not (way.repair or way.tested_every))
    mortal = any(
        way.life._constant_rate != 0 and not isinstance(way.life, Course) for way in lasting
    )
    return (mortal or Piece.MISSED in one._pieces) and not renewed


def _besides(task: Task[System], costs: list[str]) -> tuple[str, ...]:
    """The usual measures of whatever else the model states."""
    plant = task.shared(system_plant)
    renewed = plant.is_renewed
    names = ["price"] * ("price" in costs)
    if set(costs) - {"price"}:
        names += ["cost", "cost_by_kind", *["cost_rate"] * (renewed or plant.is_static)]
    if plant.demand:
        steady = ["production_availability", "production_loss"]
        names += steady * (renewed or plant.is_static) + ["mean_production_availability"] * (
            not plant.is_static and (not renewed or bool(task.given_times))
        )
        names += ["planned_loss"] * any(
            plan.takes for one in plant.used for plan in one.maintenance
        )
    names += m.CREWS if isinstance(task.model.crews, Mapping) else ()
    names += ["expected_failures"] * any(way.restores < 1 for way in plant.ways)
    return (*names, *m.STORES, *m.INTEGRITY * task.model._is_safety_function)


def _usual(task: Task[System]) -> Offer:
    plant = task.shared(system_plant)
    components = plant.used
    if plant.is_static:
        small = plant.units <= _MOST_EXPLAINED and len(plant.causes) <= _MOST_CAUSES_EXPLAINED
        return Offer(_EVERY, ("failure_probability", *(m.CUT_SETS if small else ())))
    default: tuple[str, ...] = m.FIRST_FAILURE
    if plant.is_tested:
        default = ("unavailability", "mean_unavailability", "steady_unavailability")
    elif any(
        component._is_repaired or any(p.every for p in component.maintenance)
        for component in components
    ):
        default = ("reliability", "unreliability", "mttf", *m.POINT, *m.LONG_RUN)
    if task.model.fault_tree is not None:
        # A fault tree is asked whether its top event holds, which needs no first passage.
        default = tuple(name for name in default if name not in ("hazard", *m.POINT))
        default = (
            "failure_probability",
            *(n for n in default if not (plant.is_renewed and n in m.FIRST_FAILURE)),
        )
    return Offer(_EVERY, default)


def default_times(task: Task[System]) -> Floats:
    plant: Plant = task.shared(system_plant)
    if plant.year and plant.costs and plant.costs.discount:
        return plant.year * np.linspace(0, _YEARS_COSTED, 11)
    if intervals := [way.tested_every for c in plant.used for way in c._ways if way.tested_every]:
        return np.linspace(0, 2 * max(intervals), 11)
    sample = plant.used[:: max(len(plant.used) // 20, 1)]
    lives = [float(way.life.isf(0.5)) for one in sample for way in one._ways if way.life]
    horizon = min((life for life in lives if 0 < life < math.inf), default=1.0)
    if lives:
        with np.errstate(all="ignore"), suppress(MethodError):
            passage = task.shared(system_passage, False)
            if any(component._is_repaired for component in plant.used):
                horizon = min(
                    horizon, _LIVES_SHOWN * task.shared(mean_of, passage).value or horizon
                )
            elif 0 < (most := quantile(passage.at, 0.9, horizon, 0.05).value) < math.inf:
                horizon = most
    return round_times(horizon)


def _note_order(task: Task[System], plant: Plant, sampled: bool) -> None:
    """Say how far cut sets and importances follow what is dynamic."""
    dependence = plant.dependence
    if dependence.elements:
        task.note(
            "in cut sets and importances, an order gate or a standby group is one item, whose "
            "chance allows for order and for shared spares; they show no order among the items"
        )
    if dependence.knocks and (sampled or task.shared(system_layout).dependence.knocks):
        task.warn(
            "cut sets and importances do not trace these triggers: a triggered failure counts as "
            "that of the unit, and the trigger has no row unless the structure names it"
        )
    if dependence.guards:
        task.note("cut sets include those that a sequence or an exclusive set rules out")


def review(task: Task[System], found: dict[str, Measure]) -> None:
    """Round times tend to fall on tests, where a tested system is at its very best."""
    plant = task.shared(system_plant)
    if plant.is_static and task.model.times and not any(one.over for one in found.values()):
        message = "times has no effect, since no unit has a life"
        task.warn(located(message, task.model._key_origin("times")))
    judged = () if found.keys().isdisjoint(m.INTEGRITY) else plant.used
    if lost := [quoted(one.name) for one in judged if _is_never_found(one)]:
        task.warn(
            f"sil and pfh are of the long run, in which {listed(lost, 4)} has failed for good, in "
            "a way that nothing finds or repairs; give it a repair, tests or overhaul_every, at "
            "the life of the plant if need be"
        )
    for name in [name for name in (*m.CUT_SETS, *m.IMPORTANCE) if name in found][:1]:
        _note_order(task, plant, found[name].sampled)
    instant = ("failure_probability", *m.POINT, *m.EVENT_TREES, *m.CUT_SETS[1:], *m.IMPORTANCE)
    names = [name for name in instant if name in found]
    if task.listing.limited_by and "cut_sets" in found and found["cut_sets"].sampled:
        key = task.listing.limited_by[0]
        task.warn(f"{key} has no effect, since only the likeliest cut sets are simulated")
    if not (names and task.given_times and any(c.tested_every for c in plant.used)):
        return
    tested = np.flatnonzero(
        np.array([bool(c.tested_every) for c in plant.components])[plant.component]
    )
    on_test = np.zeros(len(task.times), dtype=bool)
    for first, every in {
        (plant.first_test(u), plant.component_of(u).tested_every) for u in tested[:1000]
    }:
        on_test |= (since_last(task.times, first, every or 0)[1] == 0) & (
            task.times >= first * (1 - SLACK)
        )
    if len(times := task.times[on_test & (task.times > 0)]):
        (task.warn if task.asked else task.note)(
            f"a proof test falls at t = {listed((f'{time:g}' for time in times), 4)}, so "
            f"{names[0]} there is its value just after the test; the worst is just before, and "
            "mean_unavailability is the average"
        )
