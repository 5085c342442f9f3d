"""The time to a system's first failure.

Parts in series that share nothing fail independently, so their reliabilities multiply. Those in
which a failure is for good need only the structure. Each of the others is one cluster, followed
until it first goes down.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.passage import CurvePassage, passage_estimate
from sojourn.analysis.result import Measure
from sojourn.analysis.system.assembly import Assembly, described, is_monotone, solved_source
from sojourn.analysis.system.availability import assembled, at_times
from sojourn.analysis.system.clusters import ALONE, cut_out
from sojourn.analysis.system.layout import Layout, system_layout
from sojourn.analysis.system.modules import Module, Purpose
from sojourn.analysis.system.series import independent, series_factors
from sojourn.analysis.system.sources import ModuleSource
from sojourn.analysis.task import Task
from sojourn.distributions import Exponential
from sojourn.distributions.course import Course
from sojourn.distributions.derived import aged, combined
from sojourn.distributions.scaled import Scaled
from sojourn.engines.generation.cluster import Behaviour
from sojourn.engines.process import Passage, Survival
from sojourn.errors import NotApplicableError
from sojourn.model.system import System
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.estimate import Estimate, within

_MOST_CORNERS = 300


def solve(task: Task[System], name: str) -> Measure:
    series = task.shared(system_series)
    if name in ("reliability", "unreliability") and series.lasting and not series.repaired:
        found = task.shared(at_times, series.lasting).occupied[int(name == "unreliability")]
    else:
        found = passage_estimate(task, task.shared(system_passage, name == "hazard"), name)
    joined_by = "quadrature" if name in m.LIFETIME[:2] else "structure"
    return described(found, series.solved, None if series.whole else joined_by)


@dataclass(frozen=True, eq=False)
class Series:
    lasting: Assembly | None
    repaired: Counter[ModuleSource]
    solved: list[tuple[str, Module]]

    @property
    def whole(self) -> ModuleSource | None:
        """The module that is the whole system, if one is."""
        if self.lasting:
            return None if self.repaired else self.lasting.only
        return next(iter(self.repaired)) if self.repaired.total() == 1 else None

    def at(self, times: Floats, densities: bool) -> Survival:
        none = within(np.zeros(len(times)))
        found = Survival(within(np.ones(len(times))), none, none)
        if self.lasting:
            own = self.lasting.at(times, failures=densities)
            density = _finite_at_zero(self.lasting, times, own.crossed[0]) if densities else none
            found = Survival(own.occupied[0], own.occupied[1], density)
        for source, count in self.repaired.items():
            part = source.passage.at(times)
            while count:  # By squaring, for many identical modules.
                found = _both(found, part) if count % 2 else found
                part, count = _both(part, part), count // 2
        return found

    def passage(self, densities: bool = False) -> Passage:
        if self.whole:
            return self.whole.passage
        lasting, sources = self.lasting, list(self.repaired)
        marks = [source.marks for source in sources[:12]] + ([lasting.marks] if lasting else [])
        corners = [lasting.corners] if lasting else []
        schedule = {one for source in sources for one in source.schedule}
        for first, every in schedule:
            corners.append(first + every * np.arange(_MOST_CORNERS / len(schedule)))
        rough = any(module.method != "markov" for _, module in self.solved)
        return CurvePassage(
            lambda times: self.at(times, densities),
            np.concatenate(marks),
            np.concatenate([[], *corners]),
            1e-6 if schedule else 1e-8 if rough else 1e-12,
        )


def system_series(task: Task[System]) -> Series:
    layout = task.shared(system_layout)
    if not layout.having(lambda unit: unit.renewed).any() and _only_worsens(layout):
        lasting = task.shared(assembled, Purpose.OVER_TIME)
        return Series(lasting, Counter(), lasting.solved)
    return series_of(task, layout)


def system_passage(task: Task[System], densities: bool) -> Passage:
    return task.shared(system_series).passage(densities)


def series_of(task: Task, layout: Layout) -> Series:
    plans = [plan for unit in layout.behaviours if unit.upkeep for plan in unit.upkeep.plans]
    if layout.plant.buffers or (layout.stops and any(plan.takes for plan in plans)):
        raise NotApplicableError("a buffer or a planned stop holds up the failure of the system")
    factors = series_factors(layout.logic)
    behaviours = tuple(map(_as_chain, layout.behaviours))
    layout = _without_vain_repairs(replace(layout, behaviours=behaviours, stops=False), factors)
    parts, owner = independent(layout, factors)
    changing = {root: nodes for root, (nodes, changes) in parts.items() if changes}
    others = [node for nodes, changes in parts.values() if not changes for node in nodes]
    repaired: Counter[ModuleSource] = Counter()
    solved: list[tuple[str, Module]] = []
    if changing:
        whole = layout.under([node for nodes in changing.values() for node in nodes])
        for cut in cut_out(whole, np.where(np.isin(owner, list(changing)), owner, ALONE))[1]:
            source = solved_source(task, cut, Purpose.FIRST_FAILURE)
            repaired[source] += 1
            solved.append((cut.label, source.module))
        if not others:
            return Series(None, repaired, solved)
    lasting = Assembly(task, layout.under(others), Purpose.OVER_TIME)
    return Series(lasting, repaired, solved + lasting.solved)


def _as_chain(unit: Behaviour) -> Behaviour:
    if not (isinstance(unit.life, Course) and unit.life._two_states):
        return unit
    at_once, fails, returns = unit.life._two_states
    return Behaviour(Exponential(rate=fails), Exponential(rate=returns), at_once)


def _only_worsens(layout: Layout) -> bool:
    return is_monotone(layout) or not layout.having(lambda unit: unit.life).any()


def _without_vain_repairs(layout: Layout, factors: list[int]) -> Layout:
    """A unit in series is never repaired before the system fails, so it needs no crew."""
    behaviours, behaviour = list(layout.behaviours), layout.behaviour.copy()
    stripped: dict[int, int] = {}
    for node in factors:
        number = int(behaviour[node]) if node < len(behaviour) else -1
        if number >= 0 and (unit := behaviours[number]).renewed and unit.life:
            if number not in stripped:
                stripped[number] = len(behaviours)
                behaviours.append(_until_first_failure(unit))
            behaviour[node] = stripped[number]
    return replace(layout, behaviours=tuple(behaviours), behaviour=behaviour)


def _until_first_failure(unit: Behaviour) -> Behaviour:
    """Tests and overhauls still matter to a unit that ages, if they make it new."""
    assert unit.life is not None
    if upkeep := unit.upkeep:
        if upkeep.plans or upkeep.is_tested or any(way.degraded is not None for way in upkeep.ways):
            return unit
        return Behaviour(combined([(1.0, aged(way.life, way.age)) for way in upkeep.ways]))
    life = Scaled(unit.life, 1.0, unit.probability) if unit.probability else unit.life
    if unit.life._constant_rate is not None:
        return Behaviour(life)
    if unit.keeps_age:
        return Behaviour(life, tests=(unit.overhauls, unit.overhauls) if unit.overhauls else None)
    return Behaviour(life, tests=unit.tests, overhauls=unit.overhauls)


def _both(first: Survival, second: Survival) -> Survival:
    """Two independent parts in series."""
    failed = first.failed + first.alive * second.failed
    return Survival(
        first.alive * second.alive,
        failed + within(0 * failed.value, 0, EPSILON * failed.value),
        first.density * second.alive + first.alive * second.density,
    )


def _finite_at_zero(assembly: Assembly, times: Floats, density: Estimate) -> Estimate:
    """A unit's infinite density at 0, times no chance of mattering, is settled by the limit."""
    odd = (times == 0) & ~np.isfinite(density.value)
    if odd.any():
        later, earlier = assembly.at(np.array([1e-100, 1e-200]), failures=True).crossed.value[0]
        steady = math.isclose(earlier, later, rel_tol=1e-9)
        density.value[odd] = earlier if steady else math.inf if earlier > later else 0.0
        density.error[odd] = 1e-9 * earlier * steady
    return density
