"""What can be said of the best design: whether it is proven, and what should give pause."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from sojourn.analysis.optimizing import upkeep
from sojourn.analysis.optimizing.choices import Choice, moved
from sojourn.analysis.optimizing.discrete import EVERY, MONOTONE, SEPARATE
from sojourn.analysis.optimizing.trials import MOST_TIES, Trial, Trials
from sojourn.analysis.result import Result
from sojourn.analysis.sweep import label
from sojourn.analysis.targets import MISSES, UNDECIDED
from sojourn.errors import SojournError, listed
from sojourn.model.system import System

_GROUNDS = {
    EVERY: "all {size} designs were tried",
    SEPARATE: "the stages are independent and in series, so {solved:,} solutions settle all "
    "{size} designs",
    MONOTONE: "a further unit cannot make this system worse or cheaper, so {solved:,} solutions "
    "settle all {size} designs",
}
_BEYOND, _NO_FURTHER = "; a better design may lie beyond it", ", and the model allows no further."
_MOST_NAMED = 4
_NOTICEABLE = 2e-3  # A choice that is known to this share of itself is not called level.


@dataclass
class Ending:
    """How the search ended. `reaches` has the values that bracket each continuous choice, and
    `unmaintained` the best design without each maintenance whose interval is a choice.
    """

    grounds: str | None = None
    exhausted: bool = False
    interrupted: bool = False
    times_are_open: bool = False
    paired: bool = False
    best: Trial | None = None
    further: Result | None = None
    reaches: dict[str, tuple[float, float]] = field(default_factory=dict)
    level_to_an_end: set[str] = field(default_factory=set)
    unmaintained: dict[str, Trial] = field(default_factory=dict)


@dataclass
class Remarks:
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def unmaintained(trials: Trials, best: Trial) -> dict[str, Trial]:
    found, build = {}, trials.model.build
    model = build(**best.values)
    if not (isinstance(model, System) and any(one.maintenance for one in model.components)):
        return {}
    for axis, choice in enumerate(trials.choices):
        at = best.point[axis]
        step = 0.01 if choice.is_continuous else 1
        other = at + step if at + step <= choice.last else max(at - step, 0)
        try:
            if plans := upkeep.retimed(
                model, build(**trials.values(moved(best.point, axis, other)))
            ):
                outcome = trials.model.solve_built(upkeep.without(model, plans))
                found[choice.name] = trials.judged(best.point, best.values, outcome)
        except SojournError:  # The unit cannot do without it, as where only maintenance has a crew.
            continue
    return found


def proof(trials: Trials, best: Trial, ties: Sequence[Trial], ending: Ending) -> tuple[bool, str]:
    solved = list(trials.solved.values())
    size = math.prod(len(choice.options) for choice in trials.choices)
    written = f"{size:,}" if size < 1e15 else f"{Decimal(size):.1e}"
    claim = "the best" if best.meets else "that no design meets the targets"
    doubtful = [t for t in (ties if best.meets else solved) if t.verdict == UNDECIDED]
    if ending.interrupted:
        why = f"the search was interrupted after {len(solved):,} designs"
    elif ending.exhausted:
        why = f"the search stopped at its limit, after {len(solved):,} designs"
    elif not size:
        why = f"a continuous range cannot be tried in full; {len(solved):,} designs were solved"
    elif ending.grounds is None:
        why = (
            f"{len(solved):,} of {written} designs were solved, and nothing in the model rules out "
            "the rest"
        )
    else:
        why = _GROUNDS[ending.grounds].format(size=written, solved=len(solved))
        if trials.sampled:
            why += ", but by simulation"
        elif unknown := sum(trial.is_unknown for trial in solved):
            why += f", but {unknown:,} could not be solved"
        elif doubtful:
            why += f", but for {len(doubtful):,} a target lies within the error"
        else:
            return True, f"It is proven {claim}: {why}."
    return False, f"It is not proven {claim}: {why}."


def remarks(trials: Trials, best: Trial, ties: Sequence[Trial], ending: Ending) -> Remarks:
    said, result, solved = Remarks(), best.result, trials.solved.values()
    assert result is not None
    if ending.interrupted:
        said.warnings.append(f"interrupted after {len(solved):,} designs; this is the best so far")
    if best.meets:
        _sharpness(trials, best, ties, ending, said)
        names = [choice.name for choice in trials.choices]
        idle = [name for name in names if _never_pays(trials, best, name, ending, said)]
        _ends_of_ranges(trials, best, idle, said)
    else:
        goal = " and ".join(str(aim.target) for aim in trials.aims[1:])
        sure = " with its error to spare" * any(trial.verdict == UNDECIDED for trial in solved)
        said.warnings.append(
            f"no design that was solved meets {goal}{sure}; the numbers are those of the nearest, "
            f"{label(best.values)}"
        )
    if trials.aims[0].is_curve(best.values, result):
        said.findings.append(f"Since {trials.aims[0]} is a curve, its worst point counts.")
    curves = [aim for aim in trials.aims if aim.is_curve(best.values, result)]
    timed = [aim for aim in curves if "time" in result[aim.measure].over]
    if timed and ending.times_are_open:
        said.warnings.append(
            f"{timed[0]} depends on the time, and no times are given, so designs are compared up "
            f"to t = {max(result.times):g}; give the times that matter"
        )
    said.warnings += _left_out(trials)
    return said


def _sharpness(
    trials: Trials, best: Trial, ties: Sequence[Trial], ending: Ending, said: Remarks
) -> None:
    before = len(said.findings)
    if ties:
        named = "; ".join(label(trial.values) for trial in ties[:_MOST_NAMED])
        least = " at least" * (trials.ties >= MOST_TIES and ending.grounds != EVERY)
        more = f"; and{least} {len(ties) - _MOST_NAMED:,} more" * (len(ties) > _MOST_NAMED)
        said.findings.append(f"These cannot be told from it: {named}{more}.")
    for at, choice in zip(best.point, trials.choices, strict=True):
        if choice.name in ending.reaches:
            low, high = ending.reaches[choice.name]
            if high - low > 2 * _NOTICEABLE * max(abs(low), abs(high)):
                said.findings.append(
                    f"The errors leave the best {choice.name} anywhere from {low:.4g} "
                    f"to {high:.4g}."
                )
            if 0 < at < 1 and choice.name in ending.level_to_an_end:
                said.warnings.append(
                    f"the best {choice.name} cannot be told from the end of its range; a better "
                    "design may lie beyond it"
                )
    if trials.sampled and len(said.findings) > before:
        said.findings.append("A smaller tolerance would tell more designs apart.")
    if ending.paired:
        said.findings.append("Close designs were compared again, on fresh common random numbers.")


def _never_pays(trials: Trials, best: Trial, name: str, ending: Ending, said: Remarks) -> bool:
    """Whether the maintenance that this choice times never pays."""
    other, objective = ending.unmaintained.get(name), trials.aims[0]
    if other is None or other.result is None or objective.axis is not None:
        return False
    without, at_best = (f"{trial.readings[0].value:.6g}" for trial in (other, best))
    if other.meets and other.ties_with(best):
        within = " by more than the errors" * (other.score > best.score and trials.sampled)
        said.warnings.append(
            f"maintenance never pays{within} at the values of {name} that were tried: without it, "
            f"{objective} is {without}, against {at_best} at best with it"
        )
        return True
    if other.verdict == MISSES:
        said.findings.append(f"Without the maintenance that {name} times, a target is missed.")
    else:
        said.findings.append(
            f"Without the maintenance that {name} times, {objective} would be {without}."
        )
    return False


def _ends_of_ranges(trials: Trials, best: Trial, idle: list[str], said: Remarks) -> None:
    """Nothing better lies past an end that the model sets itself, or where maintenance is idle."""
    ends: dict[tuple[str, str], dict[str, object]] = {}
    for at, choice in zip(best.point, trials.choices, strict=True):
        is_range = choice.is_continuous or isinstance(choice.options, range) or choice.last > 1
        if is_range and choice.is_numeric and choice.last and at in (0, choice.last):
            beyond = "" if choice.name in idle else _BEYOND
            beyond = beyond if _goes_on(trials, best, choice, at) else _NO_FURTHER
            where = ends.setdefault(("upper" if at else "lower", beyond), {})
            where[choice.name] = best.values[choice.name]
    for (side, beyond), values in ends.items():
        verb, whose = ("are", "their ranges") if len(values) > 1 else ("is", "its range")
        text = f"{label(values)} {verb} at the {side} end of {whose}{beyond}"
        (said.findings if beyond == _NO_FURTHER else said.warnings).append(text)


def _goes_on(trials: Trials, best: Trial, choice: Choice, at: float) -> bool:
    value = best.values[choice.name]
    inner = choice.value(abs(at - (1e-3 if choice.is_continuous else 1)))
    step = max(min(value - inner, 1), -1)
    try:
        trials.model.build(**best.values | {choice.name: value + step})
    except (SojournError, ArithmeticError, LookupError, ValueError):
        return False
    return True


def _left_out(trials: Trials) -> Iterator[str]:
    refused = [trial for trial in trials.solved.values() if trial.result is None]
    for unknown, what in ((True, "could not be solved"), (False, "is not possible")):
        if some := [trial for trial in refused if trial.is_unknown == unknown]:
            first = listed([label(some[0].values), *some[1:]], 1)
            yield f"{first}: left out, since it {what}: {some[0].outcome}"
