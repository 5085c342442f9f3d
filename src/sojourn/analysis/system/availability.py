"""Whether a system is up: at a time, on average until then, and in the long run."""

from collections.abc import Callable

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.plant import Plant
from sojourn.analysis.result import Measure
from sojourn.analysis.system.assembly import Assembly, is_monotone
from sojourn.analysis.system.layout import system_layout
from sojourn.analysis.system.modules import Purpose
from sojourn.analysis.system.sources import ModuleSource
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.analysis.up_down import NEEDS_FAILURES, in_the_long_run, over_time
from sojourn.distributions.course import Course
from sojourn.engines.periodic.schedule import SLACK, occurrences
from sojourn.engines.process import HasLongRun, HasTotal, Snapshot, View
from sojourn.errors import NotApplicableError
from sojourn.model.system import System
from sojourn.numerics import Bools, Floats
from sojourn.numerics.estimate import Estimate, stack, within
from sojourn.numerics.lattice import common_period, common_step
from sojourn.numerics.quadrature import integrate_from_zero
from sojourn.numerics.stages import stages

MOST_INSTANTS = 30_000
_STAGE = 16.0
_SETTLING = 100  # test intervals


def solve(task: Task[System], name: str) -> Measure:
    failures = name in NEEDS_FAILURES
    if not failures and _is_never_down(task.shared(system_plant)):
        value = float("unavailability" not in name and name != "failure_probability")
        shape = () if name in m.LONG_RUN else task.times.shape
        return Measure(np.full(shape, value)[()], np.zeros(shape)[()], "instant repair")
    if name == "mean_down_time" and _is_never_down(task.shared(system_plant)):
        return Measure(0.0, 0.0, "instant repair")
    if name in m.LONG_RUN:
        assembly = task.shared(assembled, Purpose.LONG_RUN)
        if name.startswith("mean") and any(
            plan.takes for one in assembly.layout.plant.used for plan in one.maintenance
        ):  # A spell up or down ends with any outage, planned or not.
            assembly = task.shared(_with_planned_outages)
        return assembly.measure(in_the_long_run(name, task.shared(long_run, assembly, failures)))
    assembly = task.shared(assembled, Purpose.OVER_TIME)
    if name == "failure_probability":
        if assembly.layout.plant.is_static:
            return assembly.measure(assembly.at(np.zeros(1)).occupied[1, 0])
        name = "unavailability"
    found = over_time(
        name,
        task.times,
        lambda: task.shared(at_times, assembly),
        lambda: task.shared(_totals, assembly, failures),
    )
    return assembly.measure(found)


def _is_never_down(plant: Plant) -> bool:
    """Of one unit that keeps some age, and is repaired at once: as a fit of recurrences has it.

    No engine follows that age, and a simulated repair takes a trace of time, which would show.
    """
    if plant.units != 1 or plant.logic.top != 0 or plant.pools or plant.stores:
        return False
    (one,) = plant.used
    waits = one.modes or one.maintenance or one.delay or one.tested_every
    return bool(one.repair and not one.repair.mean and 0 < one.restores < 1 and not waits)


def assembled(task: Task[System], purpose: Purpose, merge: bool = True) -> Assembly:
    return Assembly(task, task.shared(system_layout), purpose, merge=merge)


def _with_planned_outages(task: Task[System]) -> Assembly:
    return Assembly(task, task.shared(system_layout, False, True), Purpose.LONG_RUN)


def time_down(task: Task[System], assembly: Assembly, decay: float) -> Estimate:
    """Up to each of the task's times, and discounted; or its share of the long run."""
    if assembly.purpose is Purpose.LONG_RUN:
        return task.shared(long_run, assembly, False).occupied[1]
    if not decay:
        return task.shared(_totals, assembly, False).occupied[1]
    marks, only = landmarks(assembly, task.times), assembly.only
    if only and isinstance(only.module.process, HasTotal):  # That is far smoother than the chance.
        total = only.module.process.total(only.view)
        return by_parts(lambda t: total(t).occupied[1:], task.times, marks, decay)[0]
    return integral(lambda t: assembly.at(t).occupied[1:] * np.exp(-decay * t), task.times, marks)[
        0
    ]


def at_times(task: Task[System], assembly: Assembly) -> Snapshot:
    return assembly.at(task.times)


def _totals(task: Task[System], assembly: Assembly, failures: bool) -> Snapshot:
    times, only = task.times, assembly.only
    if failures and not (only or _ever_renewed(assembly)) and is_monotone(assembly.layout):
        down = assembly.at(np.r_[0, times]).occupied[1]
        return Snapshot(within(times), stack([down[1:] + down[0] * -1.0]))
    if failures:
        check_failures_are_gradual(assembly)
    if only and isinstance(only.module.process, HasTotal):
        return only.module.process.total(only.view)(times)
    schedule = {series for source in assembly.sources for series in source.schedule}
    late = (
        sum(np.maximum(times - first, 0) / every + 1 for first, every in schedule) > MOST_INSTANTS
    )
    if np.any(late):
        return _totals_by_periods(task, assembly, failures, np.asarray(late))
    return _followed(assembly, failures, times)


def _totals_by_periods(
    task: Task[System], assembly: Assembly, failures: bool, late: Bools
) -> Snapshot:
    """Past too many tests to follow, each period adds what one does in the long run, provided that
    an early period already does. What that one differs by counts as error in every later one."""
    limit = task.shared(assembled, Purpose.LONG_RUN)
    period, schedule = settled_period(limit, failures)[0], [s.schedule for s in assembly.sources]
    assert period is not None
    lead = max(first for own in schedule for first, _ in own)
    start = lead + max(period, _SETTLING * min(every for own in schedule for _, every in own))
    periods = np.where(late, np.maximum((task.times - start) // period, 0), 0)
    times = np.where(periods > 0, start + (task.times - start) % period, task.times)
    found = _followed(assembly, failures, np.r_[times, start, start + period])
    steady, parts = task.shared(long_run, limit, failures), []
    for total, mean in ((found.occupied, steady.occupied), (found.crossed, steady.crossed)):
        each = mean[: len(total.value), None] * period
        gap = np.abs(total.value[:, -1:] - total.value[:, -2:-1] - each.value)
        if (gap > 1e-6 * each.value).any():
            raise NotApplicableError(
                f"the system has not settled, and has over {MOST_INSTANTS:,} tests to follow"
            )
        parts.append(total[:, :-2] + (each + Estimate(0, gap)) * periods)
    return Snapshot(*parts)


def _followed(assembly: Assembly, failures: bool, times: Floats) -> Snapshot:
    return _integrated(assembly, failures, times, landmarks(assembly, times))


def landmarks(assembly: Assembly, times: Floats) -> Floats:
    """Where the system's curves turn or jump, up to the last of `times`."""
    schedule = {series for source in assembly.sources for series in source.schedule}
    instants = occurrences(list(schedule), float(times.max()), MOST_INSTANTS)
    instants += [course._instants(float(times.max())) for course in _courses(assembly)]
    return np.concatenate([assembly.marks, assembly.corners, *instants])


def long_run(task: Task[System], assembly: Assembly, failures: bool) -> Snapshot:
    only = assembly.only
    if failures:
        check_failures_are_gradual(assembly, settled=True)
    if only and isinstance(only.module.process, HasLongRun):
        return task.shared(_own_long_run, only.module.process, only.view)
    period, instants = settled_period(assembly, failures)
    if period is None:
        found = assembly.at(np.zeros(1), failures=failures)
        return Snapshot(found.occupied[:, 0], found.crossed[:, 0])
    found = _integrated(assembly, failures, np.array([period]), instants)
    return Snapshot(found.occupied[:, 0] * (1 / period), found.crossed[:, 0] * (1 / period))


def _own_long_run(task: Task[System], process: HasLongRun, view: View) -> Snapshot:
    return process.long_run(view)


def settled_period(assembly: Assembly, failures: bool = False) -> tuple[float | None, Floats]:
    """The period with which the long run repeats, if it does, and its scheduled instants.

    Modules are independent in the long run only if at most one of them keeps to a lattice of its
    own; scheduled modules keep to the calendar, and are averaged over a common period.
    """
    sources = assembly.sources
    periods = [source.period for source in sources if source.period]
    repeats = np.bincount(assembly.classes, minlength=assembly.count)
    locked = sum(
        repeats[assembly.single[source]] if source in assembly.single else 1
        for source in sources
        if not source.period and _keeps_time(source, failures or bool(periods))
    )
    if locked + bool(periods) > 1:
        raise NotApplicableError("units with fixed or observed lives can stay in step for ever")
    if not periods:
        return None, np.empty(0)
    if (period := common_period(periods)) is None:
        raise NotApplicableError("the intervals of the tests have no common multiple")
    schedule = {(first % every, every) for source in sources for first, every in source.schedule}
    return period, np.concatenate(occurrences(list(schedule), period, MOST_INSTANTS))


def _keeps_time(source: ModuleSource, any_lattice: bool) -> bool:
    """Whether a module may cycle with no continuous time to blur its phase.

    A unit whose cycles can end at every point of the lattice that its times lie on is, in the long
    run, as likely to be up in one cell as in the next. That is enough, unless `any_lattice` counts.
    """
    cluster = source.module.cluster
    for upkeep in (unit.upkeep for unit in source.units if unit.upkeep and unit.upkeep.plans):
        plan = upkeep.plans[0]  # Only a failure, or work of varying length, shifts its cycle.
        shifts = any(
            way.life.cdf(plan.at_age)
            and ((way.repair and way.repair.sd) or not plan.kept_by_repairs)
            for way in upkeep.ways
        )
        return bool(plan.takes and not plan.takes.sd and not shifts)
    observed = [time._atoms[0] for time in cluster.times if time._atoms[1].sum() > 1 - 1e-9]
    if not source.renewed or not observed:
        return False
    if any(unit.upkeep or unit.delay or unit.stores for unit in source.units):
        return len(observed) == len(cluster.times)
    if cluster.teams or sum(unit.count for unit in cluster.classes) > 1:
        return any(unit.life and unit.life._atoms[1].sum() > 1 - 1e-9 for unit in source.units)
    if len(observed) < 2:
        return False
    values = np.concatenate(observed)
    if (step := common_step(values[values > 0])) is None:
        return len(values) == 2
    lives, repairs = (np.round(times / step).astype(int) for times in observed)
    return any_lattice or np.gcd.reduce(np.r_[lives + repairs[0], lives[0] + repairs]) > 1


def _ever_renewed(assembly: Assembly) -> bool:
    return bool(assembly.plain.cycling) or any(source.renewed for source in assembly.sources)


def _courses(assembly: Assembly) -> list[Course]:
    lives = (unit.life for source in assembly.sources for unit in source.units)
    return [life for life in lives if isinstance(life, Course)]


def check_failures_are_gradual(assembly: Assembly, settled: bool = False) -> None:
    """A rate of failure cannot count failures at fixed instants."""
    if not all(course._has_rate for course in _courses(assembly)):
        raise NotApplicableError("an event has no rate of failure")
    units = [unit for source in assembly.sources for unit in source.units]
    scheduled = any(source.period for source in assembly.sources)
    if scheduled and not is_monotone(assembly.layout):
        raise NotApplicableError("with not or xor gates, a test can fail the system")
    if (assembly.only or settled) and not scheduled:
        return
    lives = [unit.life for unit in units] + ([] if settled else list(assembly.plain.lives))
    if any(life and len(life._atoms[0]) for life in lives):
        raise NotApplicableError("units fail at fixed instants")


def _integrated(assembly: Assembly, failures: bool, times: Floats, marks: Floats) -> Snapshot:
    def curve(points: Floats) -> Estimate:
        found = assembly.at(points, failures=failures)
        rates = [found.crossed[0]] if failures else []
        return stack([found.occupied[0], found.occupied[1], *rates])

    found = integral(curve, times, graded(curve, times, marks) if failures else marks)
    return Snapshot(found[:2], found[2:])


def by_parts(
    total: Callable[[Floats], Estimate], times: Floats, marks: Floats, decay: float
) -> Estimate:
    """∫ exp(−δs) dN(s) = exp(−δt) N(t) + δ ∫ exp(−δs) N(s) ds, which holds where N jumps too."""
    found = total(times) * np.exp(-decay * times)
    if decay and times.any():
        found += integral(lambda t: total(t) * (decay * np.exp(-decay * t)), times, marks)
    return found


def graded(curve: Callable[[Floats], Estimate], times: Floats, marks: Floats) -> Floats:
    """The marks, with more towards 0 if a rate is infinite there."""
    if np.isfinite(curve(np.zeros(1)).value).all():
        return marks
    points = np.r_[marks, times]
    return np.r_[marks, np.min(points, where=points > 0, initial=1.0) * 8.0 ** -np.arange(1, 40)]


def integral(curve: Callable[[Floats], Estimate], times: Floats, marks: Floats) -> Estimate:
    """From 0 to each time. Late times share neither tolerance nor panels with early ones."""
    found: Estimate | None = None
    for stage in stages(times, _STAGE):
        while stage.any():
            part, rough = _integral(curve, times[stage], marks)
            found = found or Estimate(*np.zeros((2, len(part.value), len(times))))
            found.value[:, stage], found.error[:, stage] = part.value, part.error
            # Where the panels ran out, the earlier times would have fared better alone.
            stage[stage] = rough & (times[stage] < 0.6 * times[stage].max())
    assert found is not None
    return found


def _integral(
    curve: Callable[[Floats], Estimate], times: Floats, marks: Floats
) -> tuple[Estimate, Bools]:
    """No more finely than the curve's own error warrants; and the times that fall short of that."""
    probe = curve(times.max() * np.array([0.37, 0.81, 1]))
    noise = np.max(probe.error.max(axis=1) / np.maximum(probe.value.max(axis=1), 1e-300))
    seen, ends = [], np.unique(np.r_[marks, times, np.inf])

    def values(points: Floats) -> Floats:
        # A curve takes a time within rounding of an instant to be after it, so stay clear of that.
        found = curve(
            np.minimum(points, ends[np.searchsorted(ends, points, "right")] * (1 - 3 * SLACK))
        )
        seen.append(np.vstack([points, found.error]))
        return np.nan_to_num(found.value, posinf=0)

    rtol = float(np.clip(noise, 1e-12, 1e-6))
    value, error = integrate_from_zero(values, times, marks, rtol)
    table = np.nan_to_num(np.hstack(seen), posinf=0)
    points, errors = np.split(table[:, np.argsort(table[0])], [1])
    areas = np.cumsum(np.diff(points) * np.maximum(errors[:, 1:], errors[:, :-1]), axis=1)
    passed = np.pad(areas, ((0, 0), (1, 0)))[
        :, np.maximum(np.searchsorted(points[0], times) - 1, 0)
    ]
    return Estimate(value, error + passed), (error > 100 * rtol * np.abs(value) + passed).any(
        axis=0
    )
