"""Lifetime distributions from failures and survivors."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sojourn import checks
from sojourn.analysis.result import Measure
from sojourn.errors import InputError, listed
from sojourn.files.field_data import is_moment
from sojourn.files.fitted_model import Unknowns
from sojourn.fitting.choice import FEWEST_FOR_SHAPE, distance, misfit
from sojourn.fitting.estimate import Z95, Level, bounded, statistic
from sojourn.fitting.fit import Fit, finished
from sojourn.fitting.immortal import immortal
from sojourn.fitting.life.columns import HEADERS
from sojourn.fitting.life.request import (
    LifeRequest,
    add_life,
    checked_b_lives,
    checked_families,
    checked_shape,
)
from sojourn.fitting.life.table import no_failures, read_rows
from sojourn.fitting.life.variants import lives_by_mode, unfailed
from sojourn.fitting.life.weibull import with_no_failure
from sojourn.fitting.likelihood import Fitted
from sojourn.fitting.lives import Lives, Steps, kaplan_meier
from sojourn.fitting.modes import about, by_mode
from sojourn.fitting.source import Reading, Source, as_list, counted, is_table
from sojourn.fitting.turnbull import turnbull
from sojourn.fitting.unknowns import add_known_shape, stem_of
from sojourn.model.base import checked_times
from sojourn.model.component import Component
from sojourn.model.maintenance import FailureMode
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
    mode: Any = None,
    failed: Any = None,
    family: str | Sequence[str] | None = None,
    shape: float | None = None,
    location: float | str | None = None,
    b_life: Iterable[float | str] | float | None = None,
    times: Iterable[float | str] | float | None = None,
    confidence: float = 0.95,
    one_sided: bool = False,
    time_unit: str | None = None,
    **reading: Unpack[Reading],
) -> Fit:
    """Fit families to lives by maximum likelihood, and take the best by Akaike's criterion.

    `data` is a file, a data frame, a mapping of columns, or an array of times. `time` to
    `mode` are each a header or an array. With `installed`, the other times are dates, and ages
    are counted from it; `entry` may then be the one date on which the records began. With `mode`,
    each failure mode has its own fit. `failed` lists the status words that mean a failure. A
    Weibull may have a known `shape`, and a `location`: an age, or "auto". `b_life` lists
    percentages. Bounds have this `confidence`, each alone if `one_sided`.

    >>> fit = fit_life([30, 50, 100, 120], status=["F", "F", "S", "S"], family="exponential")
    >>> round(fit["mttf"].value, 6)
    150.0
    """
    families = checked_families(family, special=shape is not None or location is not None)
    shape, level = checked_shape(shape, location), Level.checked(confidence, one_sided)
    if data is not None and not is_table(data):
        if time is not None:
            raise InputError("give the times once: as the data, or as time")
        data, time = None, data
    began, entry = (entry, None) if is_moment(entry) else (None, entry)
    roles = dict(zip(HEADERS, (time, status, count, lower, upper, entry, installed), strict=True))
    source = Source(data, roles | {"mode": mode}, reading, time_unit, ["time", "status"])
    rows = read_rows(source, failed, began)
    lives, start = Lives.of(*rows), None
    if location != "auto":
        start = checks.non_negative("location", source.span("location", location or 0))
    families = families or ("weibull",) * (location is not None)
    asked = LifeRequest(families, shape, start, level, checked_b_lives(b_life))
    if not lives.failures and (shape is None or mode is not None or not len(lives.low)):
        raise no_failures(source, lives)
    given = [source.span("times", one) for one in as_list(times)]
    at = checked_times(given or _usual_times(lives))
    unknowns, axes = Unknowns(), {}
    if mode is not None:
        measures, unit = _by_mode(source, lives_by_mode(source, rows), asked, at, unknowns)
        measures["counts"] = statistic(_counts(lives), "count")
    elif lives.failures:
        measures, best, steps = _one_life(source, lives, asked, at)
        measures["observed_unreliability"], axes["failure_time"] = _positions(steps)
        add_life(unknowns, ("life",), "life", best)
        unit = Component("unit", life=best.distribution)
    else:
        measures = unfailed(source, lives, asked, np.array(at))
        unit = Component("unit", life=with_no_failure(lives, shape or 1.0, start or 0.0, 0.5))
        add_known_shape(unknowns, ("life",), "life", unit.life, 0.5, 0.5)
    return finished(
        "fit life",
        source,
        measures,
        unknowns,
        level,
        times=at,
        axes=axes,
        model=System(unit, time_unit=source.time_unit or "hour", times=given or None),
        distribution=unit.life,
    )


def _one_life(
    source: Source, lives: Lives, asked: LifeRequest, times: Sequence[float]
) -> tuple[dict[str, Measure], Fitted, Steps]:
    fits, steps = asked.fits(source, lives), _steps(lives)
    _judge(source, fits, steps)
    measures, best = _comparison(source, fits, steps), fits[0]
    method, failed = f"maximum likelihood, {best.family.name}", best.unreliability(np.array(times))
    return measures | bounded("unreliability", failed, method, over=("time",)), best, steps


def _by_mode(
    source: Source,
    modes: dict[str, Lives],
    asked: LifeRequest,
    times: Sequence[float],
    unknowns: Unknowns,
) -> tuple[dict[str, Measure], Component]:
    found, ways = {}, {}
    for mode, lives in modes.items():
        with about(source, mode):
            own = asked
            if lives.failures < 2 and asked.shape is None and asked.families != ("exponential",):
                source.warnings.append("one failure tells no shape, so the life is exponential")
                own = replace(asked, families=("exponential",), location=0.0)
            found[mode], best, steps = _one_life(source, lives, own, times)
        failed, error = steps.at(np.array(times))
        seen = Measure(failed, Z95 * error, "observed", over=("time",), sampled=True)
        found[mode] |= {"failures": statistic(round(lives.failures), "count")}
        found[mode] |= {"observed_unreliability": seen}
        add_life(unknowns, (mode, "life"), stem_of(mode), best)
        ways[mode] = FailureMode(life=best.distribution)
    return by_mode(found), Component("unit", modes=ways)


def _steps(lives: Lives) -> Steps:
    return kaplan_meier(lives) if (lives.exact | lives.running).all() else turnbull(lives)


def _usual_times(lives: Lives) -> list[float]:
    ended = lives.high[~lives.running] if lives.failures else lives.low
    times = np.geomspace(ended.min() / 2, 1.5 * max(ended.max(), lives.low.max()), 12)
    return [float(f"{time:.3g}") for time in times]


def _judge(source: Source, fits: list[Fitted], steps: Steps) -> None:
    best, lives = fits[0], fits[0].observed
    source.warnings += misfit("lives", best.distribution, lives, steps)
    source.warnings += immortal(best.distribution, lives, best.log_likelihood)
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
    best, lives = fits[0], fits[0].observed
    method = "maximum likelihood"
    found = {fit.family.name: fit.estimates() for fit in fits}
    estimates = {key: {name: pair[0] for name, pair in own.items()} for key, own in found.items()}
    if (mean := estimates.get("normal", {}).get("mean")) and mean.lower < 1e-6 * mean.value:
        estimates["normal"]["mean"] = mean._replace(lower=0.0)  # The search ran to its edge.
    measures: dict[str, Measure] = {}
    for name, estimate in estimates[best.family.name].items():
        unit = source.label(found[best.family.name][name][1])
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
