"""The results of `fit` and `trend`, laid out for a terminal."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis.result import Result
from sojourn.fitting.clock import date_text
from sojourn.model.base import SECONDS_IN
from sojourn.report.layout import Table
from sojourn.report.wording import number, units

_MOST_ROWS = 120
_PARAMETERS = (
    *("family_estimates", "life_parameters", "repair_parameters", "stay_parameters"),
    "coefficients",
)
_BOUNDED = ("value", "95% from", "to")


def tables(result: Result) -> list[Table]:
    layout = {"fit life": _life, "fit log": _log, "fit process": _process, "trend": _trend}
    found = (layout | {"fit recurrence": _recurrence})[result.kind](result)
    return [_shortened(_at_level(table, result)) for table in found if table.rows]


def level_text(result: Result) -> str:
    """Such as "95%", or "one-sided 90%"."""
    if "confidence" not in result:
        return "95%"
    ((sides, level),) = result["confidence"].value.items()
    return "one-sided " * (sides == "one_sided") + f"{100 * level:.10g}%"


def _at_level(table: Table, result: Result) -> Table:
    header = [f"{level_text(result)} from" if top == _BOUNDED[1] else top for top in table.header]
    return replace(table, header=header)


def _shortened(table: Table) -> Table:
    if (more := len(table.rows) - _MOST_ROWS) <= 0:
        return table
    footer = f"{more:,} more rows are in --format csv. {table.footer}"
    return Table(table.title, table.header, table.rows[:_MOST_ROWS], footer)


def _figure(value: float, digits: int = 4) -> str:
    return "-" if math.isnan(value) else f"{float(f'{value:.{digits}g}'):.12g}"


def _cells(
    result: Result, name: str, key: str | None = None, place: int | None = None
) -> list[str]:
    """An estimate and its bounds, to the digits that its error warrants.

    A parameter has at least five, so that it can be checked against a published fit.
    """

    def picked(values: Any) -> float:
        values = values if key is None else values[key]
        return values if place is None else values[place]

    value, error = picked(result[name].value), picked(result[name].error)
    digits, least = 6, 5 if name in _PARAMETERS else 3
    if 0 < error < math.inf and 0 < abs(value) < math.inf:
        digits = min(10, max(least, math.floor(math.log10(abs(value)) - math.log10(error)) + 3))
    sides = (picked(result[f"{name}_{side}"].value) for side in ("lower", "upper"))
    return [_compact(one, digits) for one in (value, *sides)]


def _compact(value: float, digits: int) -> str:
    return f"{value:.{digits}g}" if abs(value) >= 1e9 else _figure(value, digits)


def _keys(result: Result, name: str) -> list[Any]:
    """The names under a measure, or None alone if it has none."""
    return list(value) if isinstance(value := result[name].value, dict) else [None]


def _title(result: Result, text: str) -> str:
    return f"{result.name}: {text}" if result.name else text.capitalize()


def _counts(result: Result) -> Table:
    rows = [[key.replace("_", " "), number(int(n))] for key, n in result["counts"].value.items()]
    return Table(_title(result, "what the table holds"), ["", "count"], rows)


def _life(result: Result) -> Iterator[Table]:
    yield _counts(result)
    if "family_aic" not in result:
        yield _estimates(result, [name for name in result if not result[name].over])
        yield _by_age(result, "Unreliability", "unreliability")
        return
    aic, families = result["family_aic"].value, _keys(result, "family_aic")
    best = {key.rpartition(": ")[0]: key for key in reversed(families)}  # by mode
    rows = [
        [
            family,
            f"{result['family_log_likelihood'].value[family]:.3f}",
            f"{aic[family]:.2f}",
            f"{aic[family] - aic[best[family.rpartition(': ')[0]]]:.2f}",
            _figure(result["family_distance"].value[family], 2),
        ]
        for family in families
    ]
    yield Table(
        "Families, best first", ["", "log-likelihood", "AIC", "over best", "distance"], rows
    )
    rows = []
    for key in _keys(result, "family_estimates"):
        mode, colon, rest = key.rpartition(": ")
        family, name = rest.split(".", 1)
        if not mode or best[mode] == f"{mode}: {family}":
            rows.append([mode + colon + family, name, *_cells(result, "family_estimates", key)])
    unit = result["mttf"].unit
    yield Table("Estimates", ["", "", *_BOUNDED], rows, f"Times are in {units(unit)}." * bool(unit))
    title = f"Unreliability ({families[0]})" if "" in best else "Unreliability by each mode alone"
    yield _by_age(result, title, "unreliability")


def _by_age(result: Result, title: str, name: str) -> Table:
    keys = _keys(result, name)
    rows = [
        [*[key] * (key is not None), f"{time:g}", *_cells(result, name, key, place)]
        for key in keys
        for place, time in enumerate(result.times)
    ]
    return Table(title, [*["mode"] * (keys != [None]), "time", *_BOUNDED], rows)


def _estimates(result: Result, names: Iterable[str], title: str = "Estimates") -> Table:
    """Those of these measures that the result has with bounds."""
    rows = [
        [name + f" ({key})" * (key is not None), *_cells(result, name, key), result[name].unit]
        for name in names
        if f"{name}_lower" in result
        for key in _keys(result, name)
    ]
    return Table(title, ["", *_BOUNDED, "unit"], rows)


def _recurrence(result: Result) -> Iterator[Table]:
    yield _counts(result)
    yield _by_age(result, "Failures of a unit so far, as observed", "mean_cumulative_failures")
    names = ("shape", "scale", "restores", "growth_rate", "current_mtbf")
    if "restores" in result:
        yield _estimates(result, names, "Power law with imperfect repair")
        return
    chance, shape = result["trend_p_value"].value, result["shape"].value
    way = f"Failures come {'faster' if shape > 1 else 'more slowly'} with age"
    footer = f"{way if chance < 0.05 else 'The data show no clear trend'} (p = {chance:.2g})."
    yield replace(_estimates(result, names, "Power law with minimal repair"), footer=footer)
    yield _by_age(result, "Failures of a unit so far, as fitted", "expected_failures")


def _log(result: Result) -> Iterator[Table]:
    yield _counts(result)
    names = (
        *("observed_availability", "model_availability"),
        *("observed_unavailability", "model_unavailability"),
        *("mtbf", "mean_life", "mttr", "mean_repair"),
    )
    yield _estimates(result, names, "One unit, as observed and as fitted")
    rows, rivals = [], []
    for part in ("life", "repair"):
        name = f"{part}_parameters"
        if "failures" in result:
            for key in _keys(result, name):
                mode, _, rest = key.rpartition(": ")
                rows.append([f"{mode}: {part}", *rest.split("."), *_cells(result, name, key)])
            continue
        family = result[name].method.rpartition(" ")[2]
        rows += [[part, family, key, *_cells(result, name, key)] for key in _keys(result, name)]
        if f"{part}_aic" in result and len(aic := result[f"{part}_aic"].value) > 1:
            over = (f"{family} {value - min(aic.values()):.1f}" for family, value in aic.items())
            rivals.append(f"AIC over the lowest, {part}: {', '.join(over)}")
    yield Table("Distributions", ["", "family", "", *_BOUNDED], rows, "\n".join(rivals))
    yield _renewal(result)


def _renewal(result: Result) -> Table:
    names = ("trend_score", "trend_p_value", "dependence_score", "dependence_p_value")
    rows = [
        [key, *(_figure(result[name].value[key], 2) for name in names)]
        for key in _keys(result, names[0])
    ]
    return Table("Tests of renewal", ["", "trend z", "p", "dependence z", "p"], rows)


def _process(result: Result) -> Iterator[Table]:
    yield _counts(result)
    shares, unit = result["observed_share"].value, result["total_time"].unit
    rows = [
        [mode, _figure(t, 6), _figure(shares[mode])]
        for mode, t in result["total_time"].value.items()
    ]
    yield Table("Modes", ["", f"time ({unit})" if unit else "time", "share"], rows)
    rows = [
        [
            key,
            number(int(n)),
            *_cells(result, "probability", key),
            *_cells(result, "mean_stay", key),
        ]
        for key, n in result["changes"].value.items()
    ]
    header = ["", "seen", "probability", *_BOUNDED[1:], "mean stay", *_BOUNDED[1:]]
    yield Table("Changes of mode", header, rows)
    rows = [
        [*key.rsplit(": ", 1), *_cells(result, "stay_parameters", key)]
        for key in _keys(result, "stay_parameters")
    ]
    yield Table("Distributions of the stays", ["", "", *_BOUNDED], rows)
    yield _renewal(result)


def _trend(result: Result) -> Iterator[Table]:
    """The answers first, then the equation, and then those that it was chosen from."""
    first, *others = _answers(result)
    title = f"{result.name}: {first.title[0].lower()}{first.title[1:]}"
    yield Table(title, first.header, first.rows) if result.name else first
    yield from others
    errors = result["standard_errors"].value
    rows = [
        [key, *_cells(result, "coefficients", key), _figure(errors[key], 3)]
        for key in _keys(result, "coefficients")
    ]
    method = result["coefficients"].method
    footer = _goodness(result, method) if _keys(result, "forecast") == [None] else ""
    title = f"The coefficients of x′ ({method})"
    yield Table(title, ["term", *_BOUNDED, "standard error"], rows, footer)
    if "candidate_error" in result:
        yield from _candidates(result)


def _goodness(result: Result, method: str) -> str:
    """A constant slope explains none of the spread of the differences, however good the line."""
    text = f"residual sd {result['residual_sd'].value:.3g}"
    text += f", condition number {result['condition_number'].value:.3g}"
    if method != "trajectory" and _keys(result, "coefficients") == ["1"]:
        return text
    of = "readings" if method == "trajectory" else "differences"
    return f"R² of the {of} {result['r_squared'].value:.6f}, {text}"


def _answers(result: Result) -> Iterator[Table]:
    if "crossing_time" in result:
        yield _crossings(result)
    yield _over_time(result, "Forecast of a new reading", "forecast", result.times)
    if "repair_effect" in result:
        times = result["repair_time"].value
        yield _over_time(result, "Effect of each repair", "repair_effect", times)
    if "held_out" in result:
        rows = [
            [key.replace("_", " "), _figure(v, 3)] for key, v in result["held_out"].value.items()
        ]
        yield Table("On the readings that were held out", ["", "value"], rows)


def _date(result: Result, time: float) -> str:
    """A time of a dated series, written as its start is: to the day or to the minute."""
    day, *rest = result.axes["start_date"][0].split()
    clock = [part for part in rest if ":" in part]
    start = np.datetime64(" ".join([day, *clock]), "s").astype(np.int64)
    text = date_text(float(start) + time * SECONDS_IN[result.time_unit], by_day=not clock)
    return " ".join([text, *rest[len(clock) :]]) if text else _figure(time)


def _crossings(result: Result) -> Table:
    def cells(unit: str | None, place: int) -> list[str]:
        if "start_date" not in result.axes:
            return _cells(result, "crossing_time", unit, place)
        sides = (result[f"crossing_time{side}"].value for side in ("", "_lower", "_upper"))
        return [_date(result, (one if unit is None else one[unit])[place]) for one in sides]

    rows = {
        unit: [[f"{x:.10g}", *cells(unit, place)] for place, x in enumerate(result.axes["limit"])]
        for unit in _keys(result, "crossing_time")
    }
    heading = "date" if "start_date" in result.axes else "t"
    return _by_unit("When a limit is crossed", ["limit", heading, *_BOUNDED[1:]], rows)


def _over_time(result: Result, title: str, name: str, times: Any) -> Table:
    dated = "start_date" in result.axes
    rows = {
        unit: [
            [_date(result, t) if dated else f"{t:.10g}", *_cells(result, name, unit, place)]
            for place, t in enumerate(times[unit] if isinstance(times, dict) else times)
            if not np.isnan(t)
        ]
        for unit in _keys(result, name)
    }
    return _by_unit(title, ["date" if dated else "t", *_BOUNDED], rows)


def _by_unit(title: str, header: list[str], rows: dict[Any, list[list[str]]]) -> Table:
    if None in rows:
        return Table(title, header, rows[None])
    return Table(title, ["unit", *header], [[unit, *row] for unit in rows for row in rows[unit]])


def _candidates(result: Result) -> Iterator[Table]:
    """As in the paper's table 3, with each coefficient's standard error in brackets."""
    rows = [[terms, _compact(e, 3)] for terms, e in result["candidate_error"].value.items()]
    if "candidate_coefficients" not in result:
        yield Table("Candidates, best first", ["terms", "forecast error"], rows)
        return
    fits = result["candidate_r_squared"].value
    rows = [
        [str(n), *row, f"{fits[row[0]]:.5f}".replace("nan", "-")] for n, row in enumerate(rows, 1)
    ]
    yield Table("Candidates, best first", ["", "terms", "forecast error", "R²"], rows)
    values, errors = (
        result[f"candidate_{part}"].value for part in ("coefficients", "standard_errors")
    )

    def fitted(terms: str) -> str:
        keys = (key for key in values if key.startswith(f"{terms}: "))
        return ", ".join(f"{values[key]:.5g} ({errors[key]:.2g})" for key in keys)

    header = ["", "term by term, and then any delta, omega, phi and m"]
    yield Table(
        "Their coefficients (standard errors)", header, [[r[0], fitted(r[1])] for r in rows]
    )
