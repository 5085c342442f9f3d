"""Lifetime distributions from failures and survivors."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.errors import InputError, listed
from sojourn.fitting.choice import FEWEST_FOR_SHAPE, checked_family, distance, misfit
from sojourn.fitting.estimate import Z95, Estimate, bounded, statistic
from sojourn.fitting.families import FAMILIES
from sojourn.fitting.fit import Fit, finished
from sojourn.fitting.life.columns import HEADERS
from sojourn.fitting.life.table import read_lives
from sojourn.fitting.likelihood import Fitted, fit_families
from sojourn.fitting.lives import Lives, Steps, kaplan_meier
from sojourn.fitting.source import Reading, Source, as_list, counted, is_table
from sojourn.fitting.turnbull import turnbull
from sojourn.model.base import checked_times
from sojourn.model.component import Component
from sojourn.model.system import System

_MOST_POINTS = 300


def fit_life(
    data: Any = None,
    *,
    time: Any = None,
    status: Any = None,
    count: Any = None,
    lower: Any = None,
    upper: Any = None,
    entry: Any = None,
    installed: Any = None,
    failed: Any = None,
    family: str | Sequence[str] | None = None,
    times: Iterable[float | str] | float | None = None,
    time_unit: str | None = None,
    **reading: Unpack[Reading],
) -> Fit:
    """Fit families to lives by maximum likelihood, and take the best by Akaike's criterion.

    `data` is a file, a data frame, a mapping of columns, or an array of times. `time` to
    `installed` are each a header or an array. With `installed`, the other times are dates, and ages
    are counted from it. `failed` lists the status words that mean a failure.

    >>> fit = fit_life([30, 50, 100, 120], status=["F", "F", "S", "S"], family="exponential")
    >>> round(fit["mttf"].value, 6)
    150.0
    """
    names = [str(checked_family("family", name)) for name in as_list(family)] or list(FAMILIES)
    if data is not None and not is_table(data):
        if time is not None:
            raise InputError("give the times once: as the data, or as time")
        data, time = None, data
    roles = dict(zip(HEADERS, (time, status, count, lower, upper, entry, installed), strict=True))
    source = Source(data, roles, reading, time_unit, ["time", "status"])
    lives = read_lives(source, failed)
    fits, refused = fit_families(lives, dict.fromkeys(names))
    reasons = [f"the {name} family cannot be fitted: {why}" for name, why in refused.items()]
    if not fits:
        raise source.error("; ".join(reasons))
    (source.warnings if family else source.notes).extend(
        reason if family else f"{reason.capitalize()}." for reason in reasons
    )
    best, steps = fits[0], _steps(lives)
    _judge(source, fits, steps)
    asked = [source.span("times", one) for one in as_list(times)]
    at = checked_times(asked or _usual_times(lives))
    measures = _comparison(source, fits, steps)
    method = f"maximum likelihood, {best.family.name}"
    measures |= bounded("unreliability", best.unreliability(np.array(at)), method, over=("time",))
    measures["observed_unreliability"], failure_times = _positions(steps)
    unit = Component("unit", life=best.distribution)
    model = System(unit, time_unit=source.time_unit or "hour", times=asked or None)
    return finished(
        "fit life",
        source,
        measures,
        times=at,
        axes={"failure_time": failure_times},
        model=model,
        distribution=best.distribution,
    )


def _steps(lives: Lives) -> Steps:
    return kaplan_meier(lives) if (lives.exact | lives.running).all() else turnbull(lives)


def _usual_times(lives: Lives) -> list[float]:
    ended = lives.high[~lives.running]
    times = np.geomspace(ended.min() / 2, 1.5 * max(ended.max(), lives.low.max()), 12)
    return [float(f"{time:.3g}") for time in times]


def _judge(source: Source, fits: list[Fitted], steps: Steps) -> None:
    best, lives = fits[0], fits[0].lives
    source.warnings += misfit("lives", best.distribution, lives, steps)
    if not steps.settled:
        source.warnings.append(
            "Turnbull's estimate did not settle, so observed_unreliability and family_distance "
            "are rough; the fits do not rest on it"
        )
    if lives.failures < FEWEST_FOR_SHAPE:
        source.warnings.append(
            f"with {counted(lives.failures, 'failure')}, the fit is rough and its bounds are "
            "too narrow"
        )
    if rivals := [fit.family.name for fit in fits[1:] if fit.aic < best.aic + 2]:
        source.notes.append(
            f"The data hardly tell {best.family.name} from {listed(rivals)}: their AIC is within 2."
        )
    means = [fit.distribution.mean for fit in fits if fit.aic < best.aic + 2]
    if max(means) > 2 * min(means):
        source.warnings.append(
            f"families that fit about equally well put the mttf anywhere from {min(means):.3g} to "
            f"{max(means):.3g}; choose one with --family, from what is known of the failure"
        )
    if (reached := float(steps.failed[-1])) < 0.5:
        source.notes.append(
            f"The data reach only the first {100 * reached:.2g}% of failures. The mttf, and all "
            "else beyond that, rests on the family."
        )
    if best.family.name == "normal":
        source.notes.append("The normal is cut off at zero; mean and sd are those before the cut.")


def _comparison(source: Source, fits: list[Fitted], steps: Steps) -> dict[str, Measure]:
    """The best family's estimates under their own names, and then every family's."""
    best, lives = fits[0], fits[0].lives
    method = "maximum likelihood"
    estimates: dict[str, dict[str, Estimate]] = {
        fit.family.name: {name: fit.estimate(name) for name in fit.family.quantities}
        for fit in fits
    }
    if (mean := estimates.get("normal", {}).get("mean")) and mean.lower < 1e-6 * mean.value:
        estimates["normal"]["mean"] = mean._replace(lower=0.0)  # The search ran to its edge.
    measures: dict[str, Measure] = {}
    for name, estimate in estimates[best.family.name].items():
        unit = source.label(best.family.quantities[name].power)
        measures |= bounded(name, estimate, f"{method}, {best.family.name}", unit)
    measures["log_likelihood"] = statistic(best.log_likelihood, f"{method}, {best.family.name}")
    measures["counts"] = statistic(_counts(lives), "count")
    continuous = bool((lives.exact | lives.running).all())
    for name, figure in (
        ("log_likelihood", lambda fit: fit.log_likelihood),
        ("aic", lambda fit: fit.aic),
        ("distance", lambda fit: distance(fit.distribution, steps, continuous=continuous)),
    ):
        measures[f"family_{name}"] = statistic({f.family.name: figure(f) for f in fits}, method)
    flat = {
        f"{family}.{name}": e for family, found in estimates.items() for name, e in found.items()
    }
    return measures | bounded("family_estimates", flat, method)


def _counts(lives: Lives) -> dict[str, int]:
    before = ~lives.running & (lives.low == 0)
    kinds = {
        "exact": lives.exact,
        "right_censored": lives.running,
        "left_censored": before,
        "interval_censored": ~(lives.exact | lives.running | before),
    }
    return {name: round(lives.count[rows].sum()) for name, rows in kinds.items()}


def _positions(steps: Steps) -> tuple[Measure, list[float]]:
    """Points for probability paper: the middle of each step, or its top if times are intervals."""
    intervals = np.isnan(steps.error).all()
    failed = steps.failed if intervals else (steps.failed + steps.before) / 2
    kept = np.arange(len(failed))
    if len(kept) > _MOST_POINTS:  # Thin the middle most, since the tails are what one looks at.
        half = np.geomspace(1, len(kept) / 2, _MOST_POINTS // 2).astype(int)
        kept = np.unique(np.r_[half - 1, len(kept) - half])
    method = "Turnbull" if intervals else "Kaplan-Meier"
    measure = Measure(failed[kept], Z95 * steps.error[kept], method, "", ("failure_time",), True)
    return measure, steps.times[kept].tolist()
