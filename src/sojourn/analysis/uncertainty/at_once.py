"""Thousands of draws in one pass over a structure, where only independent units are uncertain."""

import math
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from sojourn.analysis.measures import EVENT_TREES
from sojourn.analysis.methods import task_for
from sojourn.analysis.reuse import Reuse
from sojourn.analysis.system.assembly import Assembly
from sojourn.analysis.system.availability import assembled
from sojourn.analysis.system.modules import Purpose
from sojourn.analysis.system.sources import certain_state
from sojourn.analysis.task import Task
from sojourn.analysis.uncertainty.draws import Question
from sojourn.analysis.uncertainty.outputs import Output, Rows
from sojourn.engines.structure.folded import FREE
from sojourn.errors import MethodError, NotApplicableError
from sojourn.model.system import System
from sojourn.model.uncertain import Columns, Uncertainty
from sojourn.numerics import Floats
from sojourn.numerics.budget import Budget, poll
from sojourn.numerics.threads import in_threads

_UP, _DOWN = 0, 1
_SIDES = {
    **dict.fromkeys(("availability", "steady_availability", "reliability"), _UP),
    **dict.fromkeys(("unavailability", "steady_unavailability", "unreliability"), _DOWN),
    "failure_probability": _DOWN,
}
_FEWEST_IN_A_THREAD = 1024


@dataclass(frozen=True, eq=False)
class _Moment:
    """The structure at one time, with the chances of all its classes in the trial draw."""

    assembly: Assembly
    classes: dict[int, list[str]]  # the uncertain components in each
    time: float
    up: Floats
    down: Floats
    error: float  # relative


@dataclass(frozen=True)
class _Addend:
    """One side of a moment, times `weight`; or, if the frequency `rate_of` is drawn, times that
    and `factor`."""

    moment: _Moment
    side: int
    weight: float = 1.0
    factor: float = 1.0
    rate_of: str | None = None


class AtOnce:
    """Raises NotApplicableError unless it can answer.

    The structure is that of the `trial` draw. Units that are alike there by chance are found out in
    each batch.
    """

    def __init__(
        self,
        uncertainty: Uncertainty,
        question: Question,
        trial: tuple[Any, Floats],
        budget: Budget,
        reuse: Reuse,
    ) -> None:
        model, scores = trial
        self.uncertainty, self.question = uncertainty, question
        measures = {output.measure for output in question.outputs}
        if not (isinstance(model, System) and measures <= {*_SIDES, *EVENT_TREES}):
            raise NotApplicableError("the measures need more than the structure")
        self.names = set(self._columns(scores[:, None]).units)
        task = task_for(model, question.request.times, budget=budget, reuse=reuse)
        self.moments: dict[tuple[Task[System], float], _Moment] = {}
        self.wanted = [
            self._addends(task, output, time)
            for output in question.outputs
            for time in self._times(output)
        ]

    def _addends(self, task: Task[System], output: Output, time: float) -> list[_Addend]:
        if output.key is None:
            return [_Addend(self._moment(task, output, time), _SIDES[output.measure])]
        from sojourn.analysis.outcomes import risks

        if output.measure in EVENT_TREES and task.shared(risks.moment) == "long run":
            time = math.inf
        return [
            _Addend(
                self._moment(task.shared(risks.task_of, term.top, ()), output, time),
                _DOWN,
                term.weight,
                term.factor,
                term.rate_of,
            )
            for term in risks.risks_of(task, output.measure)[output.key]
        ]

    def _columns(self, scores: Floats) -> Columns:
        if (columns := self.uncertainty.columns(scores)) is None:
            raise NotApplicableError("the parameters do more than set chances")
        return columns

    def _times(self, output: Output) -> tuple[float, ...]:
        if output.measure.startswith("steady"):
            return (math.inf,)
        return self.question.best.times if output.shape else (0.0,)

    def _moment(self, task: Task[System], output: Output, time: float) -> _Moment:
        settled = math.isinf(time)
        try:
            assembly = task.shared(assembled, Purpose.LONG_RUN if settled else Purpose.OVER_TIME)
        except MethodError as refusal:
            raise NotApplicableError(refusal.message) from None
        plant = assembly.layout.plant
        lasting = assembly.structure.coherent and not plant.may_recover
        if output.measure.endswith("reliability") and not lasting:
            raise NotApplicableError("a first failure is more than a state")
        struck = {plant.component_of(u).name for one in plant.causes for u in one.units.tolist()}
        if (
            struck & self.names
            or assembly.shared
            or (settled and any(s.period for s in assembly.sources))
        ):
            raise NotApplicableError("units depend on one another, or on the calendar")
        if (task, time) not in self.moments:
            (inputs,) = assembly.inputs(np.array([0.0 if settled else time]), False)
            doubt = 0.0
            if inputs.doubt is not None:  # The answer is linear in the chances of each variable.
                least = np.maximum(np.minimum(inputs.up, inputs.down), 1e-300)
                doubt = float((inputs.doubt / least)[assembly.classes].sum())
            classes = _classes(assembly, self.names)
            self.moments[task, time] = _Moment(
                assembly, classes, time, inputs.up, inputs.down, doubt
            )
        return self.moments[task, time]

    def rows(self, scores: Floats) -> tuple[Rows, list[int]]:
        """The answers, and the draws that have none here and are to be solved one by one."""
        columns, rows = self._columns(scores), self.question.blank(scores.shape[1])
        sides = {moment: _sides(moment, columns) for moment in self.moments.values()}
        rates = {name: np.where(x >= 0, x, np.nan) for name, x in columns.frequencies.items()}
        rows.value[:] = rows.error[:] = 0 * sum(rates.values(), np.zeros(len(rows)))[:, None]
        for place, addends in enumerate(self.wanted):
            for one in addends:
                moment, chance = one.moment, sides[one.moment][one.side]
                weight = one.factor * rates[one.rate_of] if one.rate_of in rates else one.weight
                rows.value[:, place] += (value := weight * chance)
                rows.error[:, place] += value * (moment.assembly.rounding(chance) + moment.error)
        rows.parameters[:], rows.noise[:] = columns.values.T, 0.0
        rows.limits[:] = self.question.limits
        odd = np.isnan(rows.value).any(axis=1) | ~np.isfinite(columns.values).all(axis=0)
        return rows, np.flatnonzero(odd).tolist()


def _classes(assembly: Assembly, names: set[str]) -> dict[int, list[str]]:
    plant, alone = assembly.layout.plant, set(assembly.alone.tolist())
    members: dict[int, dict[str, None]] = {}
    for unit in np.flatnonzero(assembly.layout.live[: plant.units]).tolist():
        name = plant.component_of(unit).name
        if unit in alone:
            members.setdefault(int(assembly.classes[unit]), {})[name] = None
        elif name in names:
            raise NotApplicableError("an uncertain unit depends on others")
    found = {number: list(own) for number, own in members.items() if names & own.keys()}
    plain = assembly.plain.units
    for number, own in found.items():
        folded = number < len(plain) and certain_state(plain[number]) != FREE
        if folded or not names.issuperset(own):
            raise NotApplicableError("the trial draw is a special case")
    return found


def _sides(moment: _Moment, columns: Columns) -> Floats:
    """[up or down, draws]. NaN for a draw that is impossible, or does not suit this structure."""
    count = columns.values.shape[1]
    both = np.repeat(np.array([moment.up, moment.down]), count, axis=2)
    with np.errstate(all="ignore"):
        found = {name: chances(moment.time) for name, chances in columns.units.items()}
    if None in found.values():
        raise NotApplicableError("a unit has no formula at this time")
    chances = cast(dict[str, tuple[Floats, Floats]], found)
    # A unit that the structure does not reach can still make the model impossible.
    unsuited = np.zeros(count, dtype=bool)
    for _, down in chances.values():
        unsuited |= np.isnan(down)
    for number, (first, *others) in moment.classes.items():
        both[0, number], both[1, number] = chances[first]
        for other in others:
            unsuited |= chances[other][1] != chances[first][1]
    both[:, :, unsuited] = 0.5

    def evaluate(part: Floats) -> Floats:
        poll()
        return np.array(moment.assembly.structure.probability(part[0], part[1]))

    first_part, *parts = np.array_split(both, max(count // _FEWEST_IN_A_THREAD, 1), axis=2)
    # The first goes alone, since it may load the compiled loop that the threads then share.
    sides = np.hstack([evaluate(first_part), *in_threads(evaluate, parts)])
    return np.where(unsuited, np.nan, sides)
