"""The draws of a study, as a result."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.analysis.notes import AtBestEstimate, Remark, fact_of, worded
from sojourn.analysis.result import Measure, Result
from sojourn.analysis.uncertainty import refusals, tails
from sojourn.analysis.uncertainty.outputs import Output
from sojourn.analysis.uncertainty.points import SETS, mean_of, membership
from sojourn.analysis.uncertainty.shares import rank_scores, variance_shares
from sojourn.analysis.uncertainty.statistics import LONG_TAIL, Figure, Sample
from sojourn.analysis.uncertainty.study import Study
from sojourn.errors import MethodError, listed
from sojourn.numerics import Bools, Floats

KIND = "uncertainty"
SHARE = "_variance_share"
TARGET = "target_probability"

_NEGLIGIBLE = 0.01  # of a curve's largest value; below that, the tolerance is not relative
_SHARE_WORK = 2**26  # draws × parameters × columns
_SHARE_DRAWS = 2**20  # The fit holds some 150 numbers for each.
_MOST_WARNINGS = 5
_ALMOST = 0.98


class Answer:
    def __init__(self, study: Study) -> None:
        self.study, self.rows, self.outputs = study, study.rows, study.question.outputs
        rows, self.kept = self.rows, self.rows.solved
        unsolved = sum(isinstance(one, MethodError) for one in rows.refusals.values())
        kept, lost = self.kept, unsolved / len(rows)
        parts = rows.value[kept], rows.error[kept], rows.noise[kept]
        self.sample = Sample(*parts, membership(kept), lost)

    @cached_property
    def chance(self) -> Figure | None:
        """That all the targets hold, at all the times."""
        question, sample = self.study.question, self.sample
        if not question.targets:
            return None
        places = {(one.measure, one.key): one.place for one in self.outputs}

        def meets(values: Floats, slack: float = 0.0) -> Floats:
            found = np.ones(len(values), dtype=bool)
            for target, limit in zip(question.targets, self.rows.limits[self.kept].T, strict=True):
                own = places[target.measure, target.key]
                moved = slack * np.nan_to_num(sample.error[:, own]) * (1 - 2 * ("<" in target.sign))
                found &= target.holds(values[:, own] + moved, limit[:, None]).all(axis=1)
            return found[:, None] * 1.0

        value, error = mean_of(meets(sample.denoised), sample.sets)
        count = len(self.kept)
        # Where every draw agrees, the rule of three bounds what none of them met.
        error = np.maximum(error, (2 if 0 < value[0] < 1 else 3) / count)
        other = (meets(sample.denoised, 1) - meets(sample.denoised, -1)).mean(axis=0) + sample.lost
        if sample.noisy.any():
            left = np.mean([meets(half) for half in sample.halves]) - value
            value, other = np.clip(value - left, 0, 1), other + np.abs(left)
            other += np.abs(meets(sample.value).mean() - value) / 2
        return Figure(value, error, other)

    def shortfall(self, moments: Bools) -> float:
        """The largest relative sampling error. The mean counts only in the columns `moments`."""
        worst = float(self.chance.sampling[0]) if self.chance else 0.0
        for key, figure in {"mean": self.sample.mean, **self.sample.percentiles}.items():
            for output in self.outputs:
                value, error = np.abs(figure.value[output.place]), figure.sampling[output.place]
                counts = np.isfinite(value) & (moments[output.place] | (key != "mean"))
                size = np.minimum(value, 1 - value) if output.is_probability else value
                floor = _NEGLIGIBLE * np.max(size, where=counts, initial=0)
                error = error - figure.other[output.place]  # No draw is known better than that.
                ratios = error / np.maximum(size, max(floor, 1e-300))
                worst = max(worst, np.max(ratios, where=counts & (error > 0), initial=0))
        return worst

    def growth(self) -> Floats:
        """As `tails.growth`. A probability has every moment."""
        unbounded = ~self.sample.undefined & ~self.sample.infinite
        for output in self.outputs:
            unbounded[output.place] &= not output.is_probability
        scores = self.study.scores[:, self.kept]
        return tails.growth(scores, self.sample.value, unbounded, self.study.probe)

    def result(self, growth: Floats, warnings: list[str], notes: list[Remark]) -> Result:
        sample, question = self.sample, self.study.question
        no_mean, no_sd = growth >= _ALMOST, growth >= _ALMOST / 2
        mean, sd = sample.mean, sample.sd
        figures = {
            "mean": replace(mean, value=np.where(no_mean, np.inf * mean.value, mean.value)),
            "sd": replace(sd, value=np.where(no_sd, np.inf, sd.value)),
            **sample.percentiles,
        }
        values = {key: figure.value for key, figure in figures.items()}
        errors = {key: figure.error for key, figure in figures.items()}
        shares = self._shares(no_sd | sample.infinite)
        names = [one.name for one in self.study.uncertainty.parameters]
        measures = {}
        for output in self.outputs:
            best = question.best[output.measure]
            methods = listed(self.rows.methods.get(output.measure, ()), 3)
            whole = Measure(0, 0, f"Sobol points, by {methods}", best.unit, best.over, sampled=True)
            measures[output.name] = replace(
                whole, value=_picked(values, output), error=_picked(errors, output)
            )
            share, error = (_picked(dict(zip(names, x, strict=True)), output) for x in shares)
            measures[output.name + SHARE] = replace(
                whole, value=share, error=error, method="first-order Sobol index", unit=""
            )
        if chance := self.chance:
            measures[TARGET] = Measure(
                chance.value[0], chance.error[0], "Sobol points", sampled=True
            )
        said = [*self._of_the_best(), *warnings, *self._of_moments(growth), *self._of_draws()]
        own = [note for note in question.best.notes if not fact_of(note, AtBestEstimate)]
        return replace(
            question.best,
            kind=KIND,
            measures=measures,
            warnings=tuple(dict.fromkeys(said)),
            notes=worded([*notes, *(note for note in own if not self.rows.simulated)]),
            seed=question.seed,
        )

    def _shares(self, ranked: Bools) -> tuple[Floats, Floats]:
        """Where there is no variance to share out, the ranks of the measure stand in for it."""
        sample, parameters = self.sample, self.rows.parameters[self.kept]
        work = parameters.shape[1] * sample.value.shape[1]
        count = max(1 << max(_SHARE_WORK // work, 1).bit_length(), 16 * SETS)
        # The first 2**n draws are as many from each set, and the errors are those of these alone.
        first = self.kept < min(count, _SHARE_DRAWS)
        if not first.all():
            parts = sample.value[first], sample.error[first], sample.noise[first]
            sample = Sample(*parts, sample.sets[:, first])
        centred, squares = sample.centred.copy(), sample.squares.copy()
        for column in np.flatnonzero(ranked & ~sample.undefined):
            scores = rank_scores(sample.value[:, column])
            centred[:, column] = scores - scores.mean()
            squares[:, column] = centred[:, column] ** 2
        # A spread that the errors of the method could explain is nobody's.
        idle = ~ranked & (sample.sd.value <= sample.sd.other)
        idle |= ~ranked & sample.noisy & (sample.sd.value <= sample.sd.error)
        squares[:, idle] = 0
        value, error = variance_shares(parameters[first], centred, squares, sample.sets)
        error[:, idle & sample.noisy] = 1
        value[:, self.sample.undefined] = error[:, self.sample.undefined] = np.nan
        return value, error

    def _of_the_best(self) -> Iterator[str]:
        """What is said of the model itself. How well the best estimate was solved is no matter."""
        kinds = set(map(refusals.kind_of, self.rows.warnings))
        for warning in self.study.question.best.warnings:
            if (
                self.study.at_once
                or warning in self.study.remarks
                or refusals.kind_of(warning) in kinds
            ):
                yield warning

    def _of_draws(self) -> Iterator[str]:
        known = set(map(refusals.kind_of, self.study.question.best.warnings))
        counts: dict[str, list[Any]] = {}
        for text, count in self.rows.warnings.items():
            if (kind := refusals.kind_of(text)) not in known:
                counts.setdefault(kind, [text, 0])[1] += count
        ranked = sorted(counts.values(), key=lambda pair: -pair[1])
        solved = len(self.rows) - len(self.rows.interpolated)
        for text, count in ranked[:_MOST_WARNINGS]:
            yield f"in {refusals.share_text(min(count, solved), solved)}: {text}"
        if len(ranked) > _MOST_WARNINGS:
            yield f"some draws have {len(ranked) - _MOST_WARNINGS:,} further kinds of warning"

    def _of_moments(self, growth: Floats) -> Iterator[str]:
        sample = self.sample
        heavy = np.isnan(growth) & (tails.apparent_growth(sample.value) > 0.5)
        varies = sample.sd.value > sample.sd.other + 1e-12 * sample.size
        long = varies & (sample.tail > LONG_TAIL) & ~heavy & ~(growth >= _ALMOST / 2)
        instead = "quote the percentiles; the variance shares are those of its rank"
        for columns, text in (
            (sample.undefined, "is undefined in some draws, or not among the names or points that "
             "they give, and is left empty there"),
            (sample.infinite & ~sample.undefined, f"is infinite in some draws, so its mean and sd "
             f"do not exist; {instead}"),
            (growth >= _ALMOST, f"has no finite mean or sd: they do not exist, since it grows too "
             f"fast in the tail of the parameters; {instead}"),
            ((growth >= _ALMOST / 2) & (growth < _ALMOST), f"has no finite sd: it does not exist, "
             f"so the error of the mean is unreliable; {instead}"),
            (heavy, "has so long a tail that its mean and sd may not exist, and their errors are "
             "unreliable; quote the percentiles"),
            (long, "has so long a tail that a few draws decide its sd, which may be larger than "
             "its error allows; quote the percentiles"),
        ):  # fmt: skip
            if names := [one.name for one in self.outputs if columns[one.place].any()]:
                yield f"{listed(names, 6)} {text}"


def _picked(rows: dict[str, Floats], output: Output) -> dict[str, Floats]:
    return {key: row[output.place].reshape(output.shape) for key, row in rows.items()}
