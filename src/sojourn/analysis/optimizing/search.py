"""Search for the best design, and put the answer together."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import islice, product
from typing import Any

import numpy as np

from sojourn.analysis.notes import Remark, worded
from sojourn.analysis.optimizing import verdicts
from sojourn.analysis.optimizing.choices import Choice, Point, is_number, moved
from sojourn.analysis.optimizing.continuous import reach, search_continuous
from sojourn.analysis.optimizing.discrete import RUNNERS_UP, search_discrete
from sojourn.analysis.optimizing.facts import Uses, facts_of
from sojourn.analysis.optimizing.optimum import Finding, Optimum
from sojourn.analysis.optimizing.pairing import Pairing
from sojourn.analysis.optimizing.trials import Aim, ExhaustedError, Trial, Trials
from sojourn.analysis.optimizing.verdicts import Ending
from sojourn.analysis.parametric import Parametric
from sojourn.analysis.result import Measure, Result
from sojourn.analysis.solve import solve
from sojourn.analysis.sweep import Design, design_of
from sojourn.errors import SojournError

_APART = 0.04  # of a range
_MOST_STARTS = 200
_MOST_UNANSWERED = 8  # Each may have taken minutes, and the rest will hardly fare better.
_FOR_THE_ANSWER = 400  # designs, to find how sharp the best is


@dataclass(frozen=True)
class Problem:
    """`aims` starts with the objective. `units` has the power of time of choices that have one."""

    choices: tuple[Choice, ...]
    aims: tuple[Aim, ...]
    further: tuple[str, ...] = ()  # measures to give of the best design alone
    uses: Uses | None = None
    units: dict[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def optimize(model: Parametric, problem: Problem) -> Optimum:
    """On Ctrl-C, the best design so far is the answer."""
    times_are_open = model.request.times is None
    with model.budget.taking_over_progress() as progress, model.budget.spending():
        trials, ending = Trials(model, problem.choices, problem.aims, progress), Ending()
        pairing = Pairing(trials)
        try:
            try:
                ending.grounds = _search(trials, problem)
            except ExhaustedError:
                ending.exhausted = True
            trials.spare = _FOR_THE_ANSWER
            best = ending.best = _chosen(pairing)
            with suppress(ExhaustedError):
                _look_around(pairing, best, ending)
            if problem.further:
                ending.further = _further(model, best, problem.further)
        except KeyboardInterrupt:
            if trials.best is None or trials.best.result is None:
                raise
            ending.interrupted = True
        trials.stopped = True
    ending.best = ending.best or trials.best
    assert ending.best is not None
    ending.times_are_open = times_are_open and not model.build(**ending.best.values).times
    return _optimum(pairing, ending.best, problem, ending)


def _further(model: Parametric, design: Trial, measures: tuple[str, ...]) -> Result:
    request = replace(model.request, measures=measures)
    return solve(model.build(**design.values), request, model.budget, model.reuse)


def _search(trials: Trials, problem: Problem) -> str | None:
    base = _start(trials)
    if problem.further:  # A name that is misspelt should not come to light after the search.
        _further(trials.model, base, problem.further)
    if any(choice.is_continuous for choice in trials.choices):
        search_continuous(trials, base)
        return None
    numeric = all(choice.is_numeric for choice in trials.choices)
    facts = facts_of(trials.model.build(**base.values), problem.uses if numeric else None)
    return search_discrete(trials, base, facts)


def _start(trials: Trials) -> Trial:
    """Some design that can be solved."""
    unanswered = 0
    for point in islice(_starts(trials.choices), _MOST_STARTS):
        if (trial := trials(point)).result is not None:
            return trial
        if (unanswered := unanswered + trial.is_unknown) >= _MOST_UNANSWERED:
            break
    raise _first_refusal(trials)


def _starts(choices: Sequence[Choice]) -> Iterator[Point]:
    def at(shares: Sequence[float]) -> Point:
        pairs = zip(choices, shares, strict=True)
        return tuple(s if c.is_continuous else round(s * c.last) for c, s in pairs)

    yield from (at([share] * len(choices)) for share in (0.5, 1, 0))
    yield from map(at, islice(product((0, 1), repeat=len(choices)), 32))
    random = np.random.default_rng(0)
    while True:
        yield at((random.random(len(choices)) ** random.choice([1, 3])).tolist())


def _first_refusal(trials: Trials) -> SojournError:
    solved = sorted(trials.solved.values(), key=lambda trial: not trial.is_unknown)
    return next(trial.outcome for trial in solved if isinstance(trial.outcome, SojournError))


def _chosen(pairing: Pairing) -> Trial:
    """Where an exact objective is level out to the end of a range, the end is the best."""
    trials, best = pairing.trials, pairing.trials.best
    assert best is not None
    for axis, choice in enumerate(trials.choices if best.meets else ()):
        for end in (0, 1) if choice.is_continuous and not trials.sampled else ():
            if (other := trials(moved(best.point, axis, end))).meets and other.ties_with(best):
                best = other
    for rival in _leaders(trials, best)[: 2 * RUNNERS_UP]:
        if rival.meets and rival.ties_with(best) and pairing.is_worse(best, rival):
            best = rival
    return best


def _look_around(pairing: Pairing, best: Trial, ending: Ending) -> None:
    """A reach takes in every design that is as good, in another dip or along a valley too."""
    trials = pairing.trials
    for axis, choice in enumerate(trials.choices if best.meets else ()):
        if choice.is_continuous and not ending.exhausted:
            low, high = reach(pairing, best, axis)
            for trial in list(trials.solved.values()):
                at, alike = trial.point[axis], _counted(trials, trial) == _counted(trials, best)
                if alike and not low <= at <= high and pairing.is_level(trial, best):
                    low, high = min(low, at), max(high, at)
            ending.reaches[choice.name] = choice.value(low), choice.value(high)
            ends = (trials(moved(best.point, axis, at)) for at in {low, high} & {0, 1})
            if any(pairing.is_level(end, best) for end in ends):
                ending.level_to_an_end.add(choice.name)
    if best.meets:
        ending.unmaintained = verdicts.unmaintained(trials, best)


def _optimum(pairing: Pairing, best: Trial, problem: Problem, ending: Ending) -> Optimum:
    trials = pairing.trials
    result = best.result
    assert result is not None
    if more := ending.further:
        result = replace(
            result,
            measures=result.measures | more.measures,
            times=result.times or more.times,
            axes=result.axes | more.axes,
            warnings=tuple(dict.fromkeys(result.warnings + more.warnings)),
            notes=tuple(dict.fromkeys(result.notes + more.notes)),
            seed=more.seed if result.seed is None else result.seed,
        )
    targets = [aim.target for aim in trials.aims if aim.target]
    designs = {t: design_of(t.values, t.outcome, targets) for t in trials.solved.values()}
    ties, runners_up = _rivals(pairing, best)
    spans = {c.name: (c.span.low, c.span.high) for c in trials.choices if c.is_continuous}
    ending.paired = bool(pairing.scores)
    proven, proof = verdicts.proof(trials, best, ties, ending)
    said = verdicts.remarks(trials, best, ties, ending)
    notes: list[Remark] = [*map(Finding, [proof, *said.findings]), *result.notes]
    own = {key.name: getattr(result, key.name) for key in fields(Result)}
    values = _as_measure(best, spans | ending.reaches, ending.grounds or "search")
    own |= {
        "measures": {"best" if best.meets else "nearest": values, **result.measures},
        "warnings": (*problem.warnings, *said.warnings, *result.warnings),
        "notes": worded(notes),
    }
    objective = trials.aims[0]

    def listed(some: Sequence[Trial]) -> tuple[Design, ...]:
        return tuple(designs[trial] for trial in some)

    return Optimum(
        **own,
        objective=f"{'minimize' if objective.sign > 0 else 'maximize'} {objective}",
        targets=tuple(map(str, targets)),
        proven=proven,
        best=designs[best] if best.meets else None,
        ties=listed(ties),
        runners_up=listed(runners_up),
        designs=tuple(designs.values()),
        _aims=trials.aims,
        _choices=trials.choices,
        _chosen=best,
        _trials={design: trial for trial, design in designs.items()},
        _units=problem.units,
    )


def _counted(trials: Trials, trial: Trial) -> tuple[Any, ...]:
    return tuple(trial.values[c.name] for c in trials.choices if not c.is_continuous)


def _leaders(trials: Trials, best: Trial) -> list[Trial]:
    """The other designs, in order. Those that differ only in continuous choices count once."""
    leaders = {_counted(trials, best): best}
    for trial in sorted(trials.solved.values(), key=lambda trial: trial.rank):
        if trial.result is not None:
            leaders.setdefault(_counted(trials, trial), trial)
    return list(leaders.values())[1:]


def _rivals(pairing: Pairing, best: Trial) -> tuple[list[Trial], list[Trial]]:
    others = _leaders(pairing.trials, best)
    if not best.meets:
        return [], others[:RUNNERS_UP]
    if all(choice.is_continuous for choice in pairing.trials.choices):
        return [], _further_off(pairing.trials, best)
    level = {trial: pairing.is_level(trial, best) for trial in others}
    return [t for t in others if level[t]], [t for t in others if t.meets and not level[t]][
        :RUNNERS_UP
    ]


def _further_off(trials: Trials, best: Trial) -> list[Trial]:
    """In a range the next best is the same design, so runners-up keep their distance."""
    kept = [best]
    for trial in sorted(trials.solved.values(), key=lambda trial: trial.rank):
        apart = all(math.dist(trial.point, other.point) > _APART for other in kept)
        if len(kept) <= RUNNERS_UP and trial.meets and apart and not trial.ties_with(best):
            kept.append(trial)
    return kept[1:]


def _as_measure(best: Trial, reaches: Mapping[str, tuple[float, float]], method: str) -> Measure:
    """A measure holds only numbers, so a word that was chosen is a name: `when_down=stop`."""
    assert best.result is not None
    value, error = {}, {}
    for name, given in best.values.items():
        number = given if is_number(given) else best.result.parameters.get(name, math.nan)
        key = f"{name}={given}" if math.isnan(number) else name
        value[key] = 1.0 if math.isnan(number) else float(number)
        error[key] = max((abs(end - number) for end in reaches.get(name, ())), default=0.0)
    return Measure(value, error, method)
