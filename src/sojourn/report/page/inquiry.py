"""What a report works out: the answer of `solve`, and then as much more as its time allows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from sojourn.analysis import measures as m
from sojourn.analysis.methods import by_outcome, task_for
from sojourn.analysis.outcomes.causes import by_risk
from sojourn.analysis.outcomes.risks import moment
from sojourn.analysis.result import Result
from sojourn.analysis.solve import Request, answer
from sojourn.analysis.subsystems import alone, simplified, subsystems
from sojourn.analysis.system.cut_sets import single_points
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.errors import MethodError
from sojourn.model.base import Model
from sojourn.model.system import System
from sojourn.numerics.budget import Budget
from sojourn.report.findings import (
    MOST_RANKED,
    Findings,
    Subsystem,
    focus_time,
    has_long_run,
)
from sojourn.report.page.attempts import attempted, task_beside, unasked
from sojourn.report.page.curves import add_saw_tooth, find_curves
from sojourn.report.page.safety import title_of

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
    find_curves(findings, task, method)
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
        if lack := attempted(asked, "The share of the loss", 0.6, work):
            # Where units are many, a simulation counts their failures far more cheaply.
            again = _for_causes(findings, cast(Task[System], task))
            if attempted(again, lack.what, 1.0, partial(_add_failure_shares, findings, again)):
                findings.missing.append(lack)
        yield replace(findings)
    if not any(one.sampled for one in findings.main.values()):
        budget.left = min(budget.left, _CURVE_SECONDS)
        find_curves(findings, task, "auto")
        yield findings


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
            work = partial(
                _add_further, findings, task_beside(task, main.times or None), new, method
            )
            if lack := attempted(task, what, 0.4, work):
                findings.missing.append(replace(lack, section=section))


def _add_further(findings: Findings, task: Task, names: Sequence[str], method: str) -> None:
    findings.further = _joined(findings.further, unasked(task, names, method))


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
    for what, add in (("The subsystems", _add_subsystems), ("The saw-tooth", add_saw_tooth)):
        if lack := attempted(task, what, 0.4, partial(add, findings, task, method)):
            findings.missing.append(replace(lack, section="safety"))


def _add_subsystems(findings: Findings, task: Task[System], method: str) -> None:
    if len(items := subsystems(task.model)) > MOST_RANKED:
        raise MethodError(f"there are over {MOST_RANKED}; name blocks to group them")
    found = []
    for item in items:
        own = task_for(alone(task.model, item), None, task_beside(task, None).sampling, task.budget)
        names = ["steady_unavailability", "pfh"]
        result = unasked(own, names, method) if len(items) > 1 else findings.main
        plain = simplified(own.model, own.shared(system_plant))
        found.append(
            Subsystem(title_of(item), result["steady_unavailability"], result.get("pfh"), plain)
        )
    findings.subsystems = found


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
        if lack := attempted(own, what, 0.5, work):
            findings.missing.append(replace(lack, section="outcomes"))


def _for_causes(findings: Findings, task: Task[System]) -> Task[System]:
    """Importance is that of the long run or, where there is none, of one time."""
    main = findings.main
    if not task.shared(system_plant).is_static:
        if not has_long_run(main) and main.times:
            findings.when = main.times[focus_time(main)]
        task = cast(Task[System], task_beside(task, None))
        task.given_times = None if findings.when is None else (findings.when,)
    return task


def _find_causes(findings: Findings, task: Task[System], method: str) -> None:
    main, task = findings.main, _for_causes(findings, task)

    def attempt(what: str, share: float, name: str) -> bool:
        """Whether the measure is known afterwards."""
        if findings.causes and name in findings.causes:
            return True
        lack = attempted(task, what, share, partial(_add, findings, task, name, method))
        findings.missing += [lack] if lack else []
        return not lack

    ranked = attempt("Importance", 0.5, "criticality")
    exact = bool(findings.causes and not findings.causes["criticality"].sampled)
    lack = attempted(task, "Single points of failure", 0.3, partial(_add_points, findings, task))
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
        found = unasked(task, _SIMULATED_TOGETHER if together else [name], "auto")
    findings.causes = _joined(findings.causes, _at_one_time(found))


def _add_failure_shares(findings: Findings, task: Task) -> None:
    findings.causes = _at_one_time(unasked(task, ["failure_share"], "auto"))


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
