"""Which process describes one unit with modes, delays, imperfect repair or maintenance."""

import math

from sojourn.analysis.system.modules import Purpose
from sojourn.distributions import Distribution
from sojourn.distributions.derived import aged, combined
from sojourn.engines.generation.cluster import Plan, Upkeep, Way
from sojourn.engines.upkeep.conditions import ByMeans, MinimalRepair, RenewalCycle, Undisturbed
from sojourn.engines.upkeep.process import Conditions, UpOrDown
from sojourn.engines.upkeep.replacement import BlockReplacement, ReplacedLife
from sojourn.errors import NotApplicableError


def process_of(upkeep: Upkeep, purpose: Purpose) -> UpOrDown:
    if upkeep.obstacle:
        raise NotApplicableError(upkeep.obstacle)
    ways, plan = upkeep.ways, upkeep.plans[0] if upkeep.plans else None
    if len(upkeep.plans) > 1 or (plan and plan.restores < 1):
        raise NotApplicableError("it has several plans of maintenance, or one that restores a part")
    if plan and any(len(way.life._atoms[0]) for way in ways):
        raise NotApplicableError("a failure can fall at the very time of maintenance")
    if upkeep.counts_planned and plan and plan.takes and plan.takes.cdf(0) > 0:
        raise NotApplicableError("its maintenance may take no time, and is then no outage")
    conditions: Conditions
    if purpose is Purpose.FIRST_FAILURE:
        conditions = _until_failure(ways, plan)
    elif plan and plan.every:
        conditions = _by_calendar(ways, plan, upkeep.counts_planned)
    elif purpose is Purpose.LONG_RUN and _only_means_matter(ways, plan):
        conditions = ByMeans(ways, plan)
    else:
        conditions = _undisturbed(ways, plan, False)
    return UpOrDown(conditions, ways, upkeep.counts_planned and bool(plan and plan.takes))


def first_life(ways: tuple[Way, ...], new: bool = False) -> Distribution:
    return combined([(1.0, aged(way.life, 0 if new else way.age)) for way in ways])


def _until_failure(ways: tuple[Way, ...], plan: Plan | None) -> RenewalCycle | ReplacedLife:
    if (
        plan is None
        or any(way.degraded is not None for way in ways)
        or (plan.takes and plan.takes.sd)
    ):
        if plan and plan.every:
            raise NotApplicableError("work by the calendar meets repairs, or takes a varying time")
        return _renewing(tuple(_unrepaired(way) for way in ways), plan, False)
    pause = plan.takes.mean if plan.takes else 0.0
    first, every = (
        (plan.first, plan.every)
        if plan.every
        else (max(plan.at_age - plan.age, 0), plan.at_age + pause)
    )
    if pause >= every:
        raise NotApplicableError("its maintenance takes longer than the interval")
    return ReplacedLife(first_life(ways), first_life(ways, True), first, every, pause)


def _unrepaired(way: Way) -> Way:
    return way if way.degraded is not None else Way(way.life, age=way.age)


def _by_calendar(ways: tuple[Way, ...], plan: Plan, counts_planned: bool) -> BlockReplacement:
    pause = plan.takes.mean if plan.takes else 0.0
    if (plan.takes and plan.takes.sd) or pause >= plan.every:
        raise NotApplicableError(
            "its maintenance takes a varying time, or longer than the interval"
        )
    if not all(way.is_instant or not way.repair for way in ways):
        raise NotApplicableError("a repair can be under way when maintenance falls due")
    if counts_planned and pause:
        raise NotApplicableError("its planned outages begin at fixed instants")
    before, between = (_undisturbed(ways, None, new) for new in (False, True))
    return BlockReplacement(before, between, plan.first, plan.every, pause)


def _undisturbed(ways: tuple[Way, ...], plan: Plan | None, new: bool) -> Undisturbed:
    """Over time, with no work by the calendar."""
    if len(ways) == 1 and not plan and ways[0].is_instant and ways[0].restores == 0:
        return MinimalRepair(ways[0].life, 0 if new else ways[0].age)
    return _renewing(ways, plan, new)


def _renewing(ways: tuple[Way, ...], plan: Plan | None, new: bool) -> RenewalCycle:
    if any(way.restores < 1 for way in ways):
        raise NotApplicableError("a repair leaves some of its age")
    repaired = any(way.repair for way in ways)
    ageing = any(way.life._constant_rate is None for way in ways)
    if repaired and ((len(ways) > 1 and ageing) or (plan and plan.kept_by_repairs)):
        raise NotApplicableError("it keeps an age through a repair")
    return RenewalCycle(ways, plan, new)


def _only_means_matter(ways: tuple[Way, ...], plan: Plan | None) -> bool:
    times = [time for way in ways for time in (way.life, way.repair, way.delay) if time]
    if plan and all(way.life._constant_rate == 0 for way in ways):
        return True
    if not all(way.repair and way.life.mean for way in ways) or any(
        math.isinf(t.mean) for t in times
    ):
        return False
    if plan is None:
        return all(way.restores == 1 and not len(way.life._atoms[0]) for way in ways)
    ageless = all(way.restores == 0 or way.life._constant_rate is not None for way in ways)
    return ageless and plan.kept_by_repairs == 1
