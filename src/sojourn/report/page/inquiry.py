"""What a report works out: the answer of `solve`, and then as much more as its time allows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.methods import by_outcome, task_for
from sojourn.analysis.notes import LeftOut, fact_of
from sojourn.analysis.outcomes.causes import by_risk
from sojourn.analysis.outcomes.risks import moment
from sojourn.analysis.result import Result
from sojourn.analysis.simulation.sampling import EFFORT_UNASKED, Sampler
from sojourn.analysis.solve import Request, answer
from sojourn.analysis.subsystems import alone, simplified, subsystems
from sojourn.analysis.system.cut_sets import single_points
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Sampling, Task
from sojourn.errors import MethodError, SojournError, UnansweredError
from sojourn.model.base import Model
from sojourn.model.system import System
from sojourn.numerics import Floats
from sojourn.numerics.budget import Budget, OutOfTimeError
from sojourn.report.findings import (
    MOST_RANKED,
    Findings,
    Omission,
    Subsystem,
    focus_time,
    has_long_run,
)
from sojourn.report.page.safety import title_of
from sojourn.report.plots.results import MOST_CURVES, is_spread

_POINTS, _FEWER_POINTS, _ENOUGH_POINTS = 121, 41, 100
_ENOUGH_SAMPLED = 11  # More points than this are not worth simulating a second time.
_MOST_TESTS = 100  # More proof tests than this are too close together to draw.
_AT_AN_INSTANT = ("failure_probability", *m.POINT)
_TOLERANCE = 0.02  # of what is simulated besides the main result
_CURVE_SECONDS = 2.0
_EXPLAINED = {
    "cut_sets": "Cut sets",
    "criticality": "Importance",
    "risk_reduction_worth": "Risk reduction worth",
    "risk_achievement_worth": "Risk achievement worth",
    "cut_set_count": "The number of cut sets",
}
_SIMULATED_TOGETHER = ("criticality", "failure_share", "cut_sets")


def _main_result(task: Task, measures: Iterable[str], method: str) -> Result:
    main = answer(task, (), method)
    if names := [name for name in measures if name not in main]:
        # A simulation that the task has shared holds only the measures that were then pending.
        further = task_for(task.model, main.times or None, task.sampling, task.budget)
        more = answer(further, names, method)
        main = replace(
            more,
            measures=main.measures | more.measures,
            times=main.times or more.times,
            axes=main.axes | more.axes,
            warnings=tuple(dict.fromkeys(main.warnings + more.warnings)),
            notes=tuple(dict.fromkeys(main.notes + more.notes)),
            seed=more.seed if main.seed is None else main.seed,
        )
    return main


def work_out(model: Model, request: Request, budget: Budget) -> Findings:
    """The main result is never cut short, and leaves a third of the budget, or two if sampled."""
    seconds, method = budget.left, request.method
    task = task_for(model, request.times, request.sampling, budget)
    main = _main_result(task, request.measures, method)
    simulated = any(one.sampled for one in main.values())
    budget.left = max(budget.left, seconds * (2 if simulated else 1) / 3)
    findings = Findings(model, main)
    if isinstance(model, System) and (model.event_trees or model._gates):
        _find_outcomes(findings, cast(Task[System], task), method)
    if isinstance(model, System) and model._has_top:
        _find_further(findings, cast(Task[System], task), method)
        if "sil" in main and "steady_unavailability" in main:
            _find_integrity(findings, cast(Task[System], task), method)
        _find_causes(findings, cast(Task[System], task), method)
    _find_curves(findings, task, method)
    return findings


def in_stages(model: Model, budget: Budget) -> Iterator[Findings]:
    """For a page that follows edits: the answer of `solve` first, then its blame, then curves."""
    seconds, task = budget.left, task_for(model, budget=budget)
    findings = Findings(model, answer(task))
    yield replace(findings)
    budget.left = seconds
    if isinstance(model, System) and model._has_top and "production_loss" not in findings.main:
        asked = _for_causes(findings, cast(Task[System], task))
        work = partial(_add, findings, asked, "criticality", "auto")
        if lack := _attempt(asked, "The share of the loss", 0.6, work):
            # Where units are many, a simulation counts their failures far more cheaply.
            again = _for_causes(findings, cast(Task[System], task))
            if _attempt(again, lack.what, 1.0, partial(_add_failure_shares, findings, again)):
                findings.missing.append(lack)
        yield replace(findings)
    if not any(one.sampled for one in findings.main.values()):
        budget.left = min(budget.left, _CURVE_SECONDS)
        _find_curves(findings, task, "auto")
        yield findings


def _find_curves(findings: Findings, task: Task, method: str) -> None:
    main = findings.main
    sampled = any(one.sampled for one in main.values() if one.over)
    if not main.times or (sampled and len(main.times) >= _ENOUGH_SAMPLED):
        return
    for points in (_FEWER_POINTS,) if sampled else (_POINTS, _FEWER_POINTS):
        share, choice = 0.7 if points == _POINTS else 1.0, method if sampled else "exact"
        lack = _attempt(
            task, "Smooth curves", share, partial(_add_curves, findings, task, choice, points)
        )
        if not (lack and lack.late):
            break
    findings.missing += [replace(lack, section="results")] if lack else []


def _attempt(task: Task, what: str, share: float, work: Callable[[], None]) -> Omission | None:
    """Do `work` within a share of the time that is left, or say why it was not done."""
    try:
        with task.budget.spending(share):
            work()
    except OutOfTimeError:
        task.forget()
        return Omission(what, "there was not enough time; --time-limit allows more", late=True)
    except SojournError as error:
        return Omission(what, error.reason if isinstance(error, UnansweredError) else error.message)
    except MemoryError:
        return Omission(what, "there was not enough memory")
    return None


def _beside(task: Task, times: Any) -> Task:
    """For more measures, with the seed of `task` but only the usual effort."""
    sampling = Sampling(seed=task.sampling.seed, scheduler=task.sampling.scheduler)
    return task_for(task.model, times, sampling, task.budget)


def _unasked(task: Task, names: Sequence[str], method: str) -> Result:
    """The first measure, and those of the others that come with little effort."""
    seed, sampler = task.seed, task.shared(Sampler)
    sampler.settle_for(EFFORT_UNASKED / 3, _TOLERANCE)
    found = answer(task, names, method, insist=False)
    task.seed = sampler.seed if any(one.sampled for one in found.values()) else seed
    found = replace(found, seed=task.seed)
    if names[0] not in found:
        facts = (fact_of(line, LeftOut) for line in (*found.warnings, *found.notes))
        reasons = (fact.reason for fact in facts if fact and fact.measure == names[0])
        raise MethodError(next(reasons, "it is only simulated, and the method is exact"))
    return found


def _find_further(findings: Findings, task: Task[System], method: str) -> None:
    """What explains the production and the costs of the main result, and the use of resources."""
    main, plant = findings.main, task.shared(system_plant)
    flows = "production_availability" in main
    settles = any(name in main for name in ("steady_unavailability", "cost_rate"))
    steady = (
        ("production", "The levels of output", flows, ("output_probability", "production_loss")),
        ("costs", "The long-run cost by kind", "cost_rate" in main, ("cost_rate_by_kind",)),
        ("resources", "The use of crews", settles, m.CREWS),
    )
    years = ("yearly_production_availability",)
    others = (
        ("costs", "The cost by component", "cost" in main, m.COSTS_OVER_TIME[::-1]),
        ("production", "The spread between years", flows and not plant.is_static, years),
    )
    possible = task.kind.offer(task).possible

    def unknown(names: Iterable[str]) -> list[str]:
        return [name for name in names if name in possible and not findings.measure(name)]

    # One simulation gives every long-run measure, so each of those brings the later ones along.
    for place, (section, what, applies, names) in enumerate((*steady, *others)):
        if applies and (new := unknown(names)):
            new += unknown(n for *_, too, more in steady[place + 1 :] if too for n in more)
            work = partial(_add_further, findings, _beside(task, main.times or None), new, method)
            if lack := _attempt(task, what, 0.4, work):
                findings.missing.append(replace(lack, section=section))


def _add_further(findings: Findings, task: Task, names: Sequence[str], method: str) -> None:
    findings.further = _joined(findings.further, _unasked(task, names, method))


def _joined(earlier: Result | None, found: Result) -> Result:
    if earlier is None:
        return found
    return replace(
        found,
        measures=earlier.measures | found.measures,
        notes=tuple(dict.fromkeys(earlier.notes + found.notes)),
        seed=found.seed if earlier.seed is None else earlier.seed,
    )


def _find_integrity(findings: Findings, task: Task[System], method: str) -> None:
    for what, add in (("The subsystems", _add_subsystems), ("The saw-tooth", _add_saw_tooth)):
        if lack := _attempt(task, what, 0.4, partial(add, findings, task, method)):
            findings.missing.append(replace(lack, section="safety"))


def _add_subsystems(findings: Findings, task: Task[System], method: str) -> None:
    if len(items := subsystems(task.model)) > MOST_RANKED:
        raise MethodError(f"there are over {MOST_RANKED}; name blocks to group them")
    found = []
    for item in items:
        own = task_for(alone(task.model, item), None, _beside(task, None).sampling, task.budget)
        names = ["steady_unavailability", "pfh"]
        result = _unasked(own, names, method) if len(items) > 1 else findings.main
        plain = simplified(own.model, own.shared(system_plant))
        found.append(
            Subsystem(title_of(item), result["steady_unavailability"], result.get("pfh"), plain)
        )
    findings.subsystems = found


def _add_saw_tooth(findings: Findings, task: Task[System], method: str) -> None:
    ways = [way for one in task.shared(system_plant).used for way in one._ways if way.tested_every]
    if not ways:
        return
    intervals = [every for way in ways for every in (way.tested_every, way.overhaul_every) if every]
    last = max(intervals) * (3 if len(set(intervals)) == 1 else 1)
    sampled = findings.main["steady_unavailability"].sampled
    if (tests := _tests(task, last, _MOST_TESTS // 4 if sampled else 4 * _MOST_TESTS)) is None:
        raise MethodError("there are too many tests to draw")
    times = np.r_[0, tests * (1 - 1e-6), tests[:-1] + np.diff(tests) / 50, last * (1 - 1e-6)]
    if not sampled:
        times = np.r_[times, tests[:-1], np.linspace(0, last, _POINTS)[:-1]]
    beside = _beside(task, tuple(np.unique(times[times < last]).tolist()))
    findings.saw_tooth = _unasked(beside, ["unavailability"], method)


def _find_outcomes(findings: Findings, task: Task[System], method: str) -> None:
    """The sequences, and what explains each outcome or top gate: at the latest time, if any."""
    timed = task.shared(moment) == "at times"
    times = (float(task.times.max()),) if timed else None
    own = Task(task.model, by_outcome(), times, task.sampling, task.budget)
    possible = own.kind.offer(own).possible

    def add_sequences() -> None:
        findings.sequences = answer(own, m.SEQUENCES, method, insist=False)

    def add(name: str) -> None:
        found = _at_one_time(answer(own, [name], "exact"))
        for key, part in by_risk(own, found[name]).items():
            known = findings.by_outcome.get(key)
            findings.by_outcome[key] = _joined(known, replace(found, measures={name: part}))

    steps: list[tuple[str, Callable[[], None]]] = []
    if "sequence_probability" in possible:
        steps.append(("The figures of the sequences", add_sequences))
    steps += [(what, partial(add, name)) for name, what in _EXPLAINED.items() if name in possible]
    for what, work in steps:
        if lack := _attempt(own, what, 0.5, work):
            findings.missing.append(replace(lack, section="outcomes"))


def _for_causes(findings: Findings, task: Task[System]) -> Task[System]:
    """Importance is that of the long run or, where there is none, of one time."""
    main = findings.main
    if not task.shared(system_plant).is_static:
        if not has_long_run(main) and main.times:
            findings.when = main.times[focus_time(main)]
        task = cast(Task[System], _beside(task, None))
        task.given_times = None if findings.when is None else (findings.when,)
    return task


def _find_causes(findings: Findings, task: Task[System], method: str) -> None:
    main, task = findings.main, _for_causes(findings, task)

    def attempt(what: str, share: float, name: str) -> bool:
        """Whether the measure is known afterwards."""
        if findings.causes and name in findings.causes:
            return True
        lack = _attempt(task, what, share, partial(_add, findings, task, name, method))
        findings.missing += [lack] if lack else []
        return not lack

    ranked = attempt("Importance", 0.5, "criticality")
    exact = bool(findings.causes and not findings.causes["criticality"].sampled)
    lack = _attempt(task, "Single points of failure", 0.3, partial(_add_points, findings, task))
    findings.missing += [lack] if lack else []
    if ranked:
        attempt("Risk reduction worth", 0.5 if exact else 0.8, "risk_reduction_worth")
    if exact:
        attempt("Birnbaum importance", 0.3, "birnbaum")
        attempt("Risk achievement worth", 0.3, "risk_achievement_worth")
    if attempt("Cut sets", 0.5, "cut_sets"):
        attempt("The number of cut sets", 0.3, "cut_set_count")
        if exact:
            attempt("Fussell-Vesely importance", 0.25, "fussell_vesely")
    if exact and findings.when is None and "failure_frequency" in main:
        attempt("The share of the failures", 0.25, "failure_share")


def _add(findings: Findings, task: Task, name: str, method: str) -> None:
    """Exactly if that can be; but where the risk itself was simulated, only if that is quick."""
    can_simulate = method != "exact" and name in (*_SIMULATED_TOGETHER, "risk_reduction_worth")
    risks = ("steady_unavailability", "failure_probability", "unreliability")
    risk = next((findings.main[one] for one in risks if one in findings.main), None)
    found = None
    if not (can_simulate and risk and risk.sampled):
        try:
            found = answer(task, [name], "exact")
        except MethodError:
            if not can_simulate:
                raise
    if found is None:
        together = name == _SIMULATED_TOGETHER[0]
        found = _unasked(task, _SIMULATED_TOGETHER if together else [name], "auto")
    findings.causes = _joined(findings.causes, _at_one_time(found))


def _add_failure_shares(findings: Findings, task: Task) -> None:
    findings.causes = _at_one_time(_unasked(task, ["failure_share"], "auto"))


def _add_points(findings: Findings, task: Task[System]) -> None:
    """A unit whose every mode leaves it some capacity is never failed."""
    plant = task.shared(system_plant)
    lasting = (one for one in plant.used if all(one._degraded(w) is not None for w in one._ways))
    spared = {plant.name(unit) for one in lasting for unit in plant.units_of(one).tolist()}
    findings.single_points = [name for name in task.shared(single_points) if name not in spared]


def _at_one_time(result: Result) -> Result:
    """Importance is asked for at one time, or does not change: drop the axis."""

    def last(values: dict[str, Any]) -> dict[str, Any]:
        return {key: value[-1] for key, value in values.items()}

    measures = {
        name: replace(one, value=last(one.value), error=last(one.error), over=())
        if one.over
        else one
        for name, one in result.items()
    }
    return replace(result, measures=measures, times=())


def _add_curves(findings: Findings, task: Task, method: str, points: int) -> None:
    """The curves of the main result again, on enough times to be smooth."""
    main, model = findings.main, findings.model
    names = [
        name
        for name, one in main.items()
        if one.over == ("time",) and not isinstance(one.value, dict)
    ]
    if 0 < len(getattr(model, "_names", getattr(model, "modes", ()))) <= MOST_CURVES:
        names.append("state_probability")
    times = _smooth_times(np.array(main.times), points)
    tests = _tests(task, max(main.times))
    if tests is None:
        names = [name for name in names if name not in _AT_AN_INSTANT]
        what = "A curve through the proof tests and planned stops"
        findings.missing.append(Omission(what, "there are too many to draw", "results"))
    elif len(tests := tests[tests > times.min()]):
        # Just before a test, at it, and once the repairs that it starts are likely to be over.
        after = tests[:-1] + np.diff(tests) / 20
        times = np.r_[times, tests * (1 - 1e-6), tests, after]
    if not names or max(main.times) == 0 or len(set(main.times)) >= len(times):
        return
    findings.curves = answer(
        _beside(task, tuple(np.unique(times).tolist())), names, method, insist=False
    )


def _smooth_times(given: Floats, points: int) -> Floats:
    """Even steps, with more at the start, where a system settles. A grid of the user's is kept."""
    last = given.max()
    if len(set(given)) >= _ENOUGH_POINTS:
        return given
    if is_spread(given):
        return np.r_[np.geomspace(given.min(), last, points), given]
    early = last * np.geomspace(1e-3, 2e-2, 6) if points == _POINTS else []
    return np.r_[np.linspace(0, last, points), early, given]


def _tests(task: Task, last: float, most: int = _MOST_TESTS) -> Floats | None:
    """When proof tests and planned stops make a curve jump. None if there are too many to draw."""
    if not isinstance(task.model, System):
        return np.empty(0)
    plant = cast(Task[System], task).shared(system_plant)
    instants: set[float] = set()
    for component in plant.used:
        ways = [way for way in component._ways if way.tested_every]
        plans = [plan for plan in component.maintenance if plan.every and not plan._is_instant]
        for unit in plant.units_of(component).tolist() if ways or plans else ():
            dates = [(plant.first_test(unit, way), way.tested_every) for way in ways]
            dates += [(plant.first_date(unit, plan), plan.every) for plan in plans]
            for first, every in dates:
                assert every
                if last / every > most or len(instants) > most:
                    return None
                instants.update(np.arange(first, last + every, every).tolist())
    return np.array(sorted(time for time in instants if time <= last))
