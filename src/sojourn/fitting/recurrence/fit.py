"""Recurrent failures: how many to expect, whether they come faster, and what a repair restores."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sojourn import checks
from sojourn.analysis.result import Measure
from sojourn.distributions import Fixed
from sojourn.errors import MethodError
from sojourn.files.fitted_model import Unknowns
from sojourn.fitting.choice import FEWEST_FOR_SHAPE
from sojourn.fitting.estimate import Z95, Estimate, Level, bounded, statistic
from sojourn.fitting.families import FAMILIES
from sojourn.fitting.fit import Fit, finished
from sojourn.fitting.likelihood import Fitted, fit_family
from sojourn.fitting.profile import Profile
from sojourn.fitting.recurrence.cumulative import mean_cumulative
from sojourn.fitting.recurrence.histories import Histories, read_histories
from sojourn.fitting.source import Reading, Source, as_list, counted, is_table
from sojourn.fitting.unknowns import add_fit, add_profile
from sojourn.model.base import checked_times
from sojourn.model.component import Component
from sojourn.model.system import System
from sojourn.numerics import Floats

_MOST_POINTS = 300
_SURPRISE = 0.01


def fit_recurrence(
    data: Any = None,
    *,
    unit: str | Sequence[Any] | None = None,
    time: Any = None,
    status: Any = None,
    installed: Any = None,
    failed: Any = None,
    until: Any = None,
    repair: str = "minimal",
    times: Iterable[float | str] | float | None = None,
    confidence: float = 0.95,
    one_sided: bool = False,
    time_unit: str | None = None,
    **reading: Unpack[Reading],
) -> Fit:
    """Fit a power law to units that fail again and again, and count their failures by age.

    A row is a unit, its age since new, and whether it failed then or watching ended. `until` ends
    the watch of all. A "minimal" `repair` leaves a unit as old as it was (Crow-AMSAA), and an
    "imperfect" one takes a fitted share off its age.

    >>> fit = fit_recurrence([10, 40, 90], until=100)
    >>> round(fit["shape"].value, 4)
    0.9025
    """
    checks.one_of("repair", repair, ("minimal", "imperfect"))
    level = Level.checked(confidence, one_sided)
    if data is not None and not is_table(data) and time is None:
        data, time = None, data
    roles = {"unit": unit, "time": time, "status": status, "installed": installed}
    source = Source(data, roles, reading, time_unit, ["time", "status"])
    histories, unknowns = read_histories(source, failed, until), Unknowns()
    oldest = float(histories.ends.max())
    asked = [source.span("times", one) for one in as_list(times)]
    usual = [min(float(f"{t:.3g}"), oldest) for t in np.linspace(0, oldest, 11)[1:]]
    at = checked_times(asked or usual)
    measures, steps = _observed(source, histories, np.array(at), level)
    try:
        if repair == "minimal":
            fit = replace(fit_family(FAMILIES["weibull"], histories.lives(0)), level=level)
            measures |= _minimal(source, histories, fit, np.array(at))
            add_fit(unknowns, ("life",), "life", fit)
            restores = 0.0
        else:
            profile = Profile(histories.lives, np.linspace(0, 1, 21), open_end=False)
            fit, restores = profile.best, profile.peak
            measures |= _imperfect(source, histories, profile, level)
            name = add_profile(unknowns, ("life",), "life", "restores", profile)
            unknowns.texts["restores",] = name
    except MethodError as error:
        raise source.error(f"the power law cannot be fitted: {error.message}") from None
    _judge(source, histories, fit, restores)
    part = Component("unit", life=fit.distribution, repair=Fixed(0), restores=restores)
    source.notes.append("The table has no repair times, so in the model a repair takes none.")
    return finished(
        "fit recurrence",
        source,
        measures,
        unknowns,
        level,
        times=at,
        axes={"failure_time": steps},
        model=System(part, time_unit=source.time_unit or "hour", times=at),
        distribution=fit.distribution,
    )


def _observed(
    source: Source, histories: Histories, times: Floats, level: Level
) -> tuple[dict[str, Measure], list[float]]:
    found = mean_cumulative(histories, times, level)
    if np.isnan(found.value).any():
        source.warnings.append(
            f"no unit was watched past the age of {histories.ends.max():.6g}, so "
            "mean_cumulative_failures is left empty there"
        )
    ages = np.unique(histories.age)
    ages = ages[np.unique(np.linspace(0, len(ages) - 1, _MOST_POINTS).round().astype(int))]
    steps = mean_cumulative(histories, ages, level)
    counts = {"units": len(histories.ends), "failures": len(histories.age)}
    return {
        "counts": statistic(counts, "count"),
        **bounded("mean_cumulative_failures", found, "Nelson", over=("time",)),
        **bounded("observed_cumulative_failures", steps, "Nelson", over=("failure_time",)),
    }, ages.tolist()


def _chance_of(gain: float) -> float:
    """That one more parameter, if it were idle, would raise the log-likelihood so much."""
    return math.erfc(math.sqrt(max(gain, 0.0)))


def _minimal(
    source: Source, histories: Histories, fit: Fitted, times: Floats
) -> dict[str, Measure]:
    method, oldest = "maximum likelihood, power law", float(histories.ends.max())

    def by_logarithm(of: Any) -> Estimate:
        with np.errstate(all="ignore"):
            value = of(fit.distribution)
            spread = np.nan_to_num(fit.standard_error(lambda at: np.log(of(fit.family.at(at)))))
        factor = np.exp(fit.level.score * spread)
        return Estimate(value, Z95 * spread * value, value / factor, value * factor)

    shape = fit.estimate("shape")
    growth = Estimate(1 - shape.value, shape.error, 1 - shape.upper, 1 - shape.lower)
    count = len(histories.age)
    steady = count * (math.log(count / histories.ends.sum()) - 1)
    expected = by_logarithm(lambda life: life.cumulative_hazard(times))
    current = by_logarithm(lambda life: 1 / life.hazard(oldest))
    return {
        **bounded("shape", shape, method),
        **bounded("scale", fit.estimate("scale"), method, source.label()),
        **bounded("growth_rate", growth, method),
        **bounded("current_mtbf", current, method, source.label()),
        **bounded("expected_failures", expected, method, over=("time",)),
        "log_likelihood": statistic(fit.log_likelihood, method),
        "trend_p_value": statistic(_chance_of(fit.log_likelihood - steady), "likelihood ratio"),
    }


def _imperfect(
    source: Source, histories: Histories, profile: Profile, level: Level
) -> dict[str, Measure]:
    method, restores = "maximum likelihood, Kijima II", profile.third(level)
    if restores.upper - restores.lower > 0.9:
        source.warnings.append(
            "the data hardly tell how much a repair restores: its bounds span nearly all from 0 to "
            "1, as they do with few failures or a shape near 1"
        )
    if ties := int(np.sum((np.diff(histories.age) == 0) & (np.diff(histories.unit) == 0))):
        source.warnings.append(
            f"{counted(ties, 'failure')} came at the very age of the one before, which counts "
            "against a good repair; if they are one event, keep one row"
        )
    shape = profile.estimate(lambda fit, _: fit.estimate("shape"), level)
    scale = profile.estimate(lambda fit, _: fit.estimate("scale"), level)
    return {
        **bounded("shape", shape, method),
        **bounded("scale", scale, method, source.label()),
        **bounded("restores", restores, method),
        "log_likelihood": statistic(profile.best.log_likelihood, method),
    }


def _judge(source: Source, histories: Histories, fit: Fitted, restores: float) -> None:
    """Under the model, the hazard that is used up from one failure to the next is exponential, and
    a unit's failures differ from the hazard that it used up as a Poisson count would."""
    from scipy.special import chdtrc, kolmogorov

    if (count := len(histories.age)) < FEWEST_FOR_SHAPE:
        source.warnings.append(
            f"with {counted(count, 'failure')}, the fit is rough and its bounds are too narrow"
        )
        return
    unit, used, failed = histories.hazards(fit.distribution, restores)
    expected = np.bincount(unit, used)
    seen, enough = np.bincount(unit, failed), expected > 0
    if enough.sum() > 2 and expected[enough].mean() >= 1:
        spread = np.sum((seen - expected)[enough] ** 2) / expected[enough].mean()
        if spread > 1.5 * enough.sum() and chdtrc(enough.sum() - 1, spread) < _SURPRISE / 10:
            source.warnings.append(
                "some units fail much more often than others, which one power law for all cannot "
                "show, so its bounds are too narrow; those of mean_cumulative_failures allow for it"
            )
    # Laid end to end, the units' hazards make a Poisson process of rate 1.
    gaps = np.sort(np.diff(np.r_[0, np.cumsum(used)[failed]]))
    distance = np.abs(-np.expm1(-gaps) - (np.arange(count) + 0.5) / count).max()
    if distance > 0.05 and kolmogorov(distance * math.sqrt(count)) < _SURPRISE:
        other = "; try --repair imperfect" * (restores == 0)
        source.warnings.append(
            f"the times between failures do not suit the fitted law, whose bounds do not allow for "
            f"that{other}"
        )
