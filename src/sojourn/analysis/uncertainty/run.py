"""Draw the uncertain parameters, in doubling rounds, until the answers are known well enough."""

import time
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn import checks, limits
from sojourn.analysis.notes import Remark
from sojourn.analysis.result import Result
from sojourn.analysis.reuse import Reuse
from sojourn.analysis.solve import Request, solve
from sojourn.analysis.targets import Target
from sojourn.analysis.task import Sampling
from sojourn.analysis.uncertainty import refusals
from sojourn.analysis.uncertainty.answer import Answer
from sojourn.analysis.uncertainty.points import SETS
from sojourn.analysis.uncertainty.study import ENOUGH_RUNS, Study
from sojourn.errors import InputError
from sojourn.model.base import Model
from sojourn.model.uncertain import Uncertainty
from sojourn.numerics import Floats
from sojourn.numerics.budget import Budget, Progress

TOLERANCE = 0.01
FEWEST_SAMPLES = 4 * SETS

_FIRST, _FIRST_SIMULATED, _FIRST_AT_ONCE = 256, 128, 8192
_FEWEST_TO_STOP = 512  # Fewer exact draws say too little of their own error.
_USUAL_MOST = 2**18
_USUAL_SECONDS, _ASKED_SECONDS = 30.0, 3600.0
# Unasked, the first of these that the model usually gives, and all that it has of the others.
_HEADLINES = (
    *("steady_unavailability", "failure_probability", "mission_unreliability"),
    *("unsafety", "unreliability", "mttf"),
)
_BESIDES = ("production_availability", "cost_rate", "pfh", "outcome_frequency", "expected_failures")


@dataclass(frozen=True)
class Effort:
    """How many draws: until the `tolerance` is met or about these `seconds` pass, or `samples`."""

    tolerance: float | None = None
    samples: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.tolerance is not None and self.samples is not None:
            raise InputError("give a tolerance or a number of samples, not both")
        Sampling(tolerance=self.tolerance)
        if self.samples is not None:
            count = checks.whole("samples", self.samples, FEWEST_SAMPLES, limits.SAMPLES)
            self.__dict__["samples"] = -(-count // SETS) * SETS


def propagate(
    model: Model,
    request: Request,
    targets: Sequence[Target],
    effort: Effort,
    budget: Budget,
    uncertainty: Uncertainty | None = None,
) -> Result:
    """`model` is the one at the best estimate. On Ctrl-C, the rounds that are complete are kept."""
    with model._blamed(), budget.spending(), budget.taking_over_progress() as progress:
        uncertainty = _checked(uncertainty or model._uncertainty)
        reuse, sampling = Reuse(), request.sampling
        # The best estimate only shows the shape of the answers, and how much work they are.
        rough = Sampling(runs=sampling.runs or ENOUGH_RUNS, seed=sampling.seed)
        if not request.measures:
            usual = solve(model, replace(request, sampling=rough), budget, reuse)
            request = replace(request, measures=_headlines(usual))
        best = solve(model, replace(request, sampling=rough), budget, reuse)
        if budget.interrupted:
            raise KeyboardInterrupt
        for target in targets:
            target.verdict(best)  # It refuses a name that the measure does not have.
        study = Study(model, uncertainty, request, targets, best, budget, reuse)
        most = _most_samples(study, effort)
        study.prepare(effort.tolerance or TOLERANCE)
        with _connected(sampling.scheduler) as client, np.errstate(all="ignore"):
            answer, growth, short = _rounds(study, effort, most, client, progress)
            warnings = _left_out(study) + list(_idle(study, sampling))
            notes: list[Remark] = list(_how(study, targets))
            asked = effort.tolerance is not None or budget.interrupted
            (warnings if asked else notes).extend(short)
            return answer.result(growth, warnings, notes)


def _checked(uncertainty: Uncertainty | None) -> Uncertainty:
    if uncertainty is None:
        raise InputError(
            "no parameter that the model uses is uncertain; write one as a distribution, such as "
            "`lam: {lognormal: {median: 1e-4, error_factor: 3}}` under `parameters`"
        )
    if (count := len(uncertainty.parameters)) > limits.UNCERTAIN_PARAMETERS:
        most = limits.UNCERTAIN_PARAMETERS
        message = f"there are {count:,} uncertain parameters, and the limit is {most:,}"
        raise InputError(message, uncertainty.parameters[most].origin)
    return uncertainty


def _connected(scheduler: Any) -> Any:
    if scheduler is None:
        return nullcontext()
    from sojourn.engines.simulation.workers import connected

    return connected(scheduler)


def _headlines(best: Result) -> tuple[str, ...]:
    names = [name for name in _HEADLINES if name in best]
    if names and names[0] == _HEADLINES[0] and not 0 < best[names[0]].value < 1 - 1e-12:
        names = names[1:] or names
    singles = [name for name, one in best.items() if isinstance(one.value, float)]
    return tuple([*names[:1], *(name for name in _BESIDES if name in best)] or singles or best)


def _most_samples(study: Study, effort: Effort) -> int:
    width = study.question.parameters + study.rows.value.shape[1]
    room = min(limits.SAMPLED_NUMBERS // (width + 2 * study.rows.value.shape[1]), limits.SAMPLES)
    if room < (wanted := effort.samples or FEWEST_SAMPLES):
        raise InputError(
            f"{wanted:,} samples of {width:,} parameters and values are too many to keep; there is "
            f"room for {room:,}, so ask for fewer samples, times or measures"
        )
    return effort.samples or 1 << (room.bit_length() - 1)


def _rounds(
    study: Study, effort: Effort, most: int, client: Any, progress: Progress
) -> tuple[Answer, Floats, list[str]]:
    """The answer, the growth of its tails, and what there is to say if it stopped short."""
    tolerance = effort.tolerance or TOLERANCE
    if not (effort.tolerance or effort.samples):
        most = min(most, _USUAL_MOST)
    seconds = effort.seconds or (_ASKED_SECONDS if effort.tolerance else _USUAL_SECONDS)
    first = _FIRST_SIMULATED if study.simulated or effort.seconds else _FIRST
    if first * study.seconds > 2 * seconds:
        first = FEWEST_SAMPLES
    total = min(_FIRST_AT_ONCE * (2 if effort.samples else 1) if study.at_once else first, most)
    growth, spent = None, 0.0
    while True:
        began = time.monotonic()
        study.extend(total - len(study.rows), client, progress, effort.samples or total)
        spent += (last := time.monotonic() - began)
        count, refused = len(study.rows), len(study.rows.refusals)
        if refused > 3 * refusals.MOST_LEFT_OUT * count:  # More draws would not bring that down.
            _left_out(study)
        if effort.samples and count < most and not study.budget.interrupted:
            total = min(2 * total, most)
            continue
        answer = Answer(study)
        growth = answer.growth() if growth is None else growth
        if study.budget.interrupted:
            return answer, growth, [f"interrupted; the errors are those of {count:,} draws"]
        if effort.samples:
            return answer, growth, []
        reached = answer.shortfall(~(growth > 0.45))
        if reached <= tolerance and (count >= min(_FEWEST_TO_STOP, most) or study.simulated):
            return answer, growth, []
        if count >= most or spent + 2 * last > seconds:
            text = (
                f"the sampling reached its bound on effort at ±{reached:.2%}, short of "
                f"±{tolerance:.2%}; ask for {'' if effort.tolerance else 'a tolerance or '}a "
                "number of samples to go on"
            )
            return answer, growth, [text] * bool(reached > tolerance)
        total *= 2


def _left_out(study: Study) -> list[str]:
    parameters = study.uncertainty.parameters
    return refusals.explained(study.rows.refusals, study.scores, parameters, study.refuses)


def _idle(study: Study, sampling: Sampling) -> Iterator[str]:
    if sampling.runs is not None and not study.rows.simulated:
        yield "runs has no effect, since no draw was simulated; samples sets the number of draws"
    if sampling.scheduler is not None and study.at_once:
        yield "the scheduler has no effect: all draws are solved here in one pass, which is faster"


def _how(study: Study, targets: Sequence[Target]) -> Iterator[str]:
    count, parameters = len(study.rows), study.question.parameters
    yield (
        f"{count:,} draws of {parameters:,} uncertain parameter{'s' * (parameters > 1)}, in {SETS} "
        "sets of scrambled Sobol points"
    )
    if study.rows.simulated:
        yield (
            f"{study.rows.simulated:,} draws were simulated, each twice with "
            f"{study.question.request.sampling.runs:,} runs; that noise is kept out of the spread"
        )
    if between := len(study.rows.interpolated):
        yield (
            f"{count - between:,} draws were solved, and the rest interpolated among those; the "
            "errors allow for that"
        )
    if targets:
        yield f"target_probability is the chance that {' and '.join(map(str, targets))}"
