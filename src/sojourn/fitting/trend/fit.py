"""Trends in short series, by Guo and Guo's differential equation associated regression (DEAR)."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Unpack

import numpy as np

from sojourn import checks, limits
from sojourn.analysis.result import Measure, Result
from sojourn.errors import InputError, MethodError, listed, quoted
from sojourn.fitting.estimate import bounded, statistic
from sojourn.fitting.source import Reading, Source, as_list, counted, is_table
from sojourn.fitting.trend import equation as equations
from sojourn.fitting.trend.equation import Equation, equation_of
from sojourn.fitting.trend.estimators import ESTIMATORS, Dynamics, Method, estimate, freedom_of
from sojourn.fitting.trend.forecast import Forecast
from sojourn.fitting.trend.measures import collect
from sojourn.fitting.trend.outlook import LIMIT_SPANS, coefficient_estimates, horizon_of, outlook_of
from sojourn.fitting.trend.ranking import Ranked, rank
from sojourn.fitting.trend.series import EACH, Series, read_series
from sojourn.numerics import Floats

MOST_LIMITS = 10
_UNEVEN = 5

_CURVES = {
    "1": "a straight line, and the coefficient is its slope",
    "1,t": "a parabola",
    "x": "an exponential, and the coefficient is its rate of growth",
    "1,x": "an exponential towards, or away from, a constant level",
}


def trend(
    data: Any = None,
    value: Any = None,
    *,
    time: Any = None,
    unit: str | Sequence[Any] | None = None,
    terms: str | Sequence[str] | None = None,
    family: str | int | None = None,
    degree: int | None = None,
    estimator: str = "least-squares",
    level: str = "primitive",
    difference: str | None = None,
    fuzzy: float | tuple[float, float] | None = None,
    at: Any = None,
    limit: float | Sequence[float] | None = None,
    repairs: Any = None,
    hold_out: int = 0,
    time_unit: str | None = None,
    **reading: Unpack[Reading],
) -> Result:
    """Fit x′ = Σ θ_j f_j(t, x) to a short series, and solve it to forecast.

    `data` is a file, a data frame or a mapping of columns, and `time`, `value` and `unit` are each
    a header or an array; or call `trend(times, values)`. With no `terms` or `family`, candidates
    are ranked by forecast error. `repairs` is a header, a list of times, or "each". `hold_out`
    keeps that many readings at the end of each series out of the fit, and tests it on them.

    >>> result = trend([0, 1, 2, 3], [1, 2, 4, 8], terms="x", estimator="trajectory", at=5)
    >>> round(result["forecast"].value.item(), 6)
    32.0
    """
    method = _method(estimator, "backward" if difference is None else difference, fuzzy)
    rates = checks.one_of("level", level, ("primitive", "derivative")) == "derivative"
    bounds = [checks.finite("limit", one) for one in as_list(limit)]
    checks.whole("the number of limits", len(bounds), 0, MOST_LIMITS)
    hold_out = checks.whole("hold_out", hold_out, 0)
    source = _source(data, {"time": time, "value": value, "unit": unit}, reading, time_unit)
    source.expect(as_list(at))
    whole = read_series(source, rates, repairs)
    every = [_without_last(source, series, hold_out) for series in whole]
    given = _terms(terms, family, degree)
    if given is None:
        fits, measures = _best(source, every, method, degree)
    else:
        equation = equation_of(given, source.time_unit or "hour")
        fits, measures = [_fitted(source, equation, series, method) for series in every], {}
    _doubt_options(source, fits[0], difference)
    times = _times(source, every, at)
    outlooks = [outlook_of(source, fit, times, bounds) for fit in fits]
    _remark(source, fits, [outlook.warnings for outlook in outlooks], bool(bounds))
    each = isinstance(repairs, str) and repairs == EACH and not source.find("repairs")
    found = collect(outlooks, estimator, bounds, each, source.label())
    if source.epoch is not None:
        found.axes["start_date"] = [source.date(0)]
    if hold_out:
        measures |= _held_out(fits, whole)
    warnings, notes = source.remarks()
    return Result(
        "trend",
        found.measures | measures,
        name=source.name,
        time_unit=source.time_unit or "hour",
        times=tuple(times.tolist()),
        axes=found.axes,
        warnings=warnings,
        notes=notes,
    )


def _method(estimator: str, difference: str, fuzzy: Any) -> Method:
    checks.one_of("estimator", estimator, ESTIMATORS)
    checks.one_of("difference", difference, ("backward", "midpoint"))
    widths = [checks.non_negative("fuzzy", one) for one in as_list(fuzzy)]
    if len(widths) > 2 or (widths and estimator != "chance"):
        raise InputError("fuzzy takes one or two widths, for the chance estimator", key="fuzzy")
    return Method(estimator, difference, (widths[0], widths[-1]) if widths else None)


def _source(data: Any, roles: dict[str, Any], reading: Reading, time_unit: str | None) -> Source:
    if data is not None and not is_table(data):
        role = "value" if roles["value"] is None else "time"
        if roles[role] is not None:
            raise InputError("give the times and the values once each")
        data, roles = None, roles | {role: data}
    return Source(data, roles, reading, time_unit, ["t", "x"])


def _terms(terms: Any, family: str | int | None, degree: int | None) -> Any:
    if terms is not None and (family is not None or degree is not None):
        raise InputError("give either terms, or a family and its degree")
    if degree is not None:
        degree = checks.whole("degree", degree, 0, equations.MOST_DEGREE)
    if family is None:
        return terms
    name = str(family).lower()
    name = dict(zip("1234567", equations.FAMILIES, strict=False)).get(name, name)
    checks.one_of("family", name, equations.FAMILIES)
    if degree is not None and "polynomial" not in name:
        raise InputError(f"the {name} family has no polynomial, and so no degree", key="degree")
    return equations.family_terms(name, degree)


def _without_last(source: Source, series: Series, count: int) -> Series:
    if len(series) - count < 3:
        raise source.error(f"holding out {count} leaves fewer than 3 readings", series.rows[-1])
    if series.repaired[len(series) - count :].any():
        raise source.error(
            "there is a repair among the readings that are held out", series.rows[-1]
        )
    return series.first(len(series) - count)


def _fitted(source: Source, equation: Equation, series: Series, method: Method) -> Dynamics:
    whose = f" of {quoted(series.name)}" if series.name else ""
    if (freedom := freedom_of(equation, series)) < 1:
        raise source.error(
            f"the series{whose} ends here, with too few points for the terms: it has "
            f"{len(series)}, and {counted(len(equation.parameters), 'parameter')} "
            f"need{'s' * (len(equation.parameters) == 1)} {len(series) + 1 - freedom}",
            series.rows[-1],
        )
    try:
        return estimate(equation, series, method)
    except MethodError as error:
        message = f"{quoted(equation.name)} cannot be fitted to the series{whose}: {error.message}"
        raise MethodError(message, source.error("").origin) from None


def _best(
    source: Source, every: list[Series], method: Method, degree: int | None
) -> tuple[list[Dynamics], dict[str, Measure]]:
    """The best candidate that can be fitted to every series, and the table of all of them."""
    ranked = rank([equation_of(terms) for terms in equations.candidates(degree)], every, method)
    fits: dict[Ranked, list[Dynamics]] = {}
    for one in ranked:
        if math.isfinite(one.error) and (len(every) == 1 or not fits):
            with suppress(MethodError, InputError):
                fits[one] = [_fitted(source, one.equation, series, method) for series in every]
    if not fits:
        message = "no candidate could be tried on readings that it was not fitted to; give --terms"
        raise source.error(message, every[0].rows[-1])
    best = next(iter(fits))
    shown = list(fits) if len(every) == 1 else ranked[ranked.index(best) :]
    errors = {one.equation.name: one.error for one in shown if math.isfinite(one.error)}
    if failed := [quoted(one.equation.name) for one in ranked if one.equation.name not in errors]:
        source.notes.append(f"No fit, or no finite forecast: {listed(failed, 30)}.")
    source.notes.append(
        f"The terms {quoted(best.equation.name)} forecast the last readings best. The intervals "
        "take that choice as right."
    )
    measures = {"candidate_error": statistic(errors, "root mean square of trial forecasts")}
    if len(every) == 1:
        measures |= _candidates([found[0] for found in fits.values()], method.estimator)
    return fits[best], measures


def _candidates(fits: list[Dynamics], method: str) -> dict[str, Measure]:
    estimates, errors = {}, {}
    for fit in fits:
        for (term, one), error in zip(
            coefficient_estimates(fit).items(), fit.standard_errors, strict=False
        ):
            estimates[f"{fit.equation.name}: {term}"] = one
            errors[f"{fit.equation.name}: {term}"] = error
    return {
        "candidate_r_squared": statistic({f.equation.name: f.r_squared for f in fits}, method),
        "candidate_coefficients": bounded("all", estimates, method)["all"],
        "candidate_standard_errors": statistic(errors, method),
    }


def _doubt_options(source: Source, fit: Dynamics, difference: str | None) -> None:
    if difference is not None and not fit.regressed:
        source.ignore("difference", "a trajectory is fitted to the readings, not to differences")
    elif difference is not None and fit.equation.terms == ("1",):
        source.ignore("difference", "the slope of a straight line is the same all along a step")
    if fit.regressed and np.ptp(np.log(fit.series.steps)) > math.log(_UNEVEN):
        source.notes.append(
            "The steps are uneven, and each counts by its length. If the scatter is mostly that of "
            "measurement, the trajectory estimator gives narrower intervals."
        )


def _times(source: Source, every: list[Series], at: Any) -> Floats:
    """As asked, or else the next three steps."""
    latest = max(every, key=lambda series: series.t[-1])
    checks.whole("the number of times", len(as_list(at)), 0, limits.TIMES)
    times = np.array([source.moment("at", one) for one in as_list(at)])
    if not len(times):
        ahead = latest.t[-1] + latest.steps[-1] * np.arange(1, 4)
        return np.array([float(f"{time:.14g}") for time in ahead])
    if times.min() < (first := max(series.t[0] for series in every)):
        message = (
            f"a forecast cannot be for a time before the first reading, at {source.shown(first)}"
        )
        raise InputError(message, key="at")
    return times


def _remark(source: Source, fits: list[Dynamics], warnings: list[list[str]], limit: bool) -> None:
    for fit, said in zip(fits, warnings, strict=True):
        whose = f"unit {quoted(fit.series.name)}: " if fit.series.name else ""
        source.warnings += [whose + warning for warning in said]
    if not fits[0].series.rates and (curve := _CURVES.get(fits[0].equation.name)):
        source.notes.append(
            f"With the terms {quoted(fits[0].equation.name)}, the trend is {curve}."
        )
    if fits[0].equation.mirrored:
        source.notes.append("With delta and the coefficient of x exchanged, the curve is the same.")
    if fits[0].series.rates:
        source.notes.append("The readings and forecasts are of x′, and x is their running total.")
    if limit:
        source.notes.append(
            f"A limit is sought for {LIMIT_SPANS} times the length of the series, or up to the "
            "last forecast if that is later; inf means not by then."
        )


def _held_out(fits: list[Dynamics], whole: list[Series]) -> dict[str, Measure]:
    misses, covered = [], []
    for fit, series in zip(fits, whole, strict=True):
        times, readings = series.t[len(fit.series) :], series.readings[len(fit.series) :]
        forecast = Forecast(fit, horizon_of(fit.series, times)).at(times)
        misses += np.nan_to_num(
            np.abs(forecast.value - readings), nan=np.inf, posinf=np.inf
        ).tolist()
        covered += ((forecast.lower <= readings) & (readings <= forecast.upper)).tolist()
    figures = {
        "rms_error": math.hypot(*misses) / math.sqrt(len(misses)),
        "mean_error": float(np.mean(misses)),
        "largest_error": max(misses),
        "coverage": float(np.mean(covered)),
    }
    return {"held_out": statistic(figures, "forecasts of readings that were held out")}
