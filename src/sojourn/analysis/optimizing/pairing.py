"""Telling simulated designs apart by their differences under common random numbers.

Two designs with the same luck differ far more steadily than their own errors suggest. How much so
is measured: both are simulated again from several fresh seeds, which the search has not seen.
"""

import math
from dataclasses import replace

import numpy as np

from sojourn.analysis.optimizing.trials import Trial, Trials
from sojourn.analysis.parametric import Parametric
from sojourn.analysis.task import USUAL_TOLERANCE
from sojourn.numerics import Floats

SEEDS = 8

_STUDENT = 3.4995  # 99%, with 7 degrees of freedom, since one search makes several comparisons
_MOST_DESIGNS = 24


class Pairing:
    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.scores: dict[Trial, Floats] = {}

    def is_level(self, trial: Trial, best: Trial) -> bool:
        """Whether a design could be as good as the best."""
        return trial.ties_with(best) and not self.is_worse(trial, best)

    def is_worse(self, trial: Trial, other: Trial) -> bool:
        """False wherever the pairs leave that open."""
        new = {trial, other} - self.scores.keys()
        if trial is other or not (trial.readings[0].sampled and other.readings[0].sampled):
            return False
        if (self.trials.stopped and new) or len(self.scores) + len(new) > _MOST_DESIGNS:
            return False
        with np.errstate(invalid="ignore"):
            gaps = self._scores(trial) - self._scores(other)
            return bool(gaps.mean() > _STUDENT * gaps.std(ddof=1) / math.sqrt(SEEDS))

    def _scores(self, trial: Trial) -> Floats:
        if trial not in self.scores:
            self.trials.tell(f"comparing close designs: {len(self.scores) + 1}")
            self.scores[trial] = np.array([self._again(trial, n) for n in range(1, SEEDS + 1)])
        return self.scores[trial]

    def _again(self, trial: Trial, number: int) -> float:
        """With a quarter of the usual effort."""
        model, objective = self.trials.model, self.trials.aims[0]
        given = model.request.sampling
        sampling = replace(
            given,
            seed=((given.seed or 0) + 7919 * number) % 2**63,
            runs=given.runs and max(given.runs // 4, 2),
            tolerance=None if given.runs else min(2 * (given.tolerance or USUAL_TOLERANCE), 0.9),
        )
        request = replace(model.request, measures=(objective.measure,), sampling=sampling)
        outcome = Parametric(model.build, request, model.budget).solve(trial.values)
        if model.budget.interrupted:
            raise KeyboardInterrupt
        if isinstance(outcome, Exception):
            return math.nan
        return float(np.max(objective.sign * objective.numbers(trial.values, outcome)[0]))
