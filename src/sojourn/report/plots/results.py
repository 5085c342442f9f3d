"""Which charts show a result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis.measures import COMPLEMENTS
from sojourn.analysis.result import Measure, Result
from sojourn.errors import InputError, listed, quoted
from sojourn.numerics import Floats
from sojourn.report.plots.chart import Chart, Series
from sojourn.report.tables import AXIS_UNITS, axis_heading, is_single, likely_range
from sojourn.report.uncertainty import ends_of
from sojourn.report.wording import point, units

MOST_CURVES, MOST_BARS = 8, 8

_SMALL = 0.01
_WIDE = 1000  # Values that differ by more than this factor go on a logarithmic axis.
_PARTNERS = {
    "mean_unavailability": "unavailability",
    "mean_availability": "availability",
    "mixture_reliability": "reliability",
}
_TITLES = {
    "unreliability": "Probability of a failure by then",
    "reliability": "Probability of no failure by then",
    "unavailability": "Probability of being down",
    "availability": "Probability of being up",
    "mean_unavailability": "Share of the time down so far (PFDavg)",
    "failure_probability": "Probability of being failed",
    "unsafety": "Probability of an unsafe state by then",
    "hazard": "Rate of the first failure",
    "state_probability": "Probability of each state",
    "steady_state_probability": "Long-run share of the time",
    "mode_mttf": "Mean life if it stayed in one mode",
    "lolp": "Probability of a shortfall, by hour",
    "hourly_lolf": "Expected entries into shortfall, by hour",
    "below_probability": "Probability of being below the level",
    "crossing_probability": "Probability of a crossing",
    "steps_below_pmf": "Probability of each number of steps below",
    "crossings_pmf": "Probability of each number of falls",
}


def charts(result: Result) -> list[Chart]:
    """A chart for each measure that adds something, the curves first."""
    names = [name for name in result if not is_single(result[name]) and _has_values(result, name)]
    names = [name for name in names if not _is_redundant(result, name)]
    groups: dict[str, list[str]] = {}
    for name in sorted(names, key=lambda name: not result[name].over):
        partner = _PARTNERS.get(name)
        groups.setdefault(partner if partner in names else name, []).append(name)  # type: ignore[arg-type]
    return [chart_of(result, group) for group in groups.values()] or list(_singles(result))


def _has_values(result: Result, name: str) -> bool:
    return any(True for _ in result[name]._leaves())


def _is_redundant(result: Result, name: str) -> bool:
    """Of a probability and its complement, the one near 0 is the one that can be read."""
    if name == "unreliability" and "reliability" in result:
        value = result[name].value
        return bool(np.nanmax(value) > 0.1 and not ((value > 0) & (value < _SMALL)).any())
    if (other := result.get(COMPLEMENTS.get(name, ""))) is None:
        return False
    return name != "reliability" or bool(np.nanmax(other.value) <= 0.1)


def chart_of(result: Result, names: Sequence[str]) -> Chart:
    """The named measures on one pair of axes."""
    for name in names:
        if name not in result:
            raise InputError(f"no {quoted(name)} to plot; the result has {listed(result, 40)}")
    first = result[names[0]]
    if any(result[name].over != first.over for name in names):
        raise InputError(f"{listed(names)} are not over the same axis, so they need separate plots")
    title = _TITLES.get(names[0], names[0].replace("_", " ").capitalize())
    if names[0] == "mean_unavailability" and len(names) > 1:
        title = _TITLES["unavailability"]
    elif len({_PARTNERS.get(name, name) for name in names}) > 1:
        title = ""
    series = [one for name in names for one in _series(result, name, len(names) > 1)]
    most = MOST_CURVES if first.over else MOST_BARS
    if len(series) > most or (not first.over and isinstance(first.value, dict)):
        title += f" ({most} largest of {len(series):,})" * (len(series) > most)
        series = sorted(series, key=lambda one: -np.nanmax(one.value, initial=0))[:most]
    unit = units(first.unit) if len({result[name].unit for name in names}) == 1 else ""
    label = ", ".join(names[: 1 if title else None]) + (f" ({unit})" if unit else "")
    values = np.concatenate([one.value for one in series] or [np.zeros(0)])
    chart = Chart(title, series, measures=tuple(names))
    if not first.over:
        return replace(chart, style="ranking", x_label=label, log_x=is_wide(values, 1))
    axis, x = first.over[0], np.array(result._points(first.over[0]), dtype=float)
    return replace(
        chart,
        style="counts" if names[0].endswith("_pmf") and len(series) == 1 else "lines",
        x_label=axis_heading(result, axis),
        y_label=label,
        log_x=axis == "time" and is_spread(x),
        log_y=len(first.over) == 1 and needs_log(names[0], values),
    )


def is_spread(x: Floats) -> bool:
    """Whether points were chosen by their order of magnitude, not by even steps."""
    return bool(len(x) > 2 and x.min() > 0 and x.max() >= 100 * x.min() and _is_skewed(x))


def _is_skewed(x: Floats) -> bool:
    return bool(np.median(x) < 0.2 * x.max())


def is_wide(values: Floats, share: float) -> bool:
    """Whether the largest `share` of the positive values span several orders of magnitude."""
    positive = values[(values > 0) & np.isfinite(values)]
    if not len(positive) or (values < 0).any():
        return False
    return bool(positive.max() > _WIDE * np.quantile(positive, 1 - share))


def needs_log(name: str, values: Floats) -> bool:
    if name in COMPLEMENTS or name in _PARTNERS.keys() - {"mean_unavailability"}:
        return False
    if "hazard" in name:  # A rate that rises from 0 is best seen as it is.
        return is_wide(values, 0.3)
    is_chance = name in _TITLES and "mttf" not in name
    is_chance |= name == "steady_unavailability"
    least = np.min(values, where=values > 0, initial=1)
    if is_chance and (0 < np.nanmax(values, initial=0) < _SMALL):
        return True
    return is_wide(values, 0.9) or (name in ("unreliability", "unsafety") and bool(least < _SMALL))


def _series(result: Result, name: str, prefixed: bool) -> Iterator[Series]:
    one = result[name]
    x = np.array(result._points(one.over[0]) if one.over else [0], dtype=float)
    if len(one.over) == 2:
        across = result._points(one.over[1])
        for place in np.unique(np.linspace(0, len(across) - 1, MOST_CURVES).round().astype(int)):
            label = f"{name} " * prefixed + f"{point(across[place])} {AXIS_UNITS[one.over[1]]}"
            yield Series(label, x, one.value[:, place], one.error[:, place])
        return
    for key, value, error in one._leaves():
        if isinstance(value, int):
            value = float(min(value, 10**308))
        value, error = np.atleast_1d(value), np.atleast_1d(error)
        kept = likely_range(value) if name.endswith("_pmf") else slice(None)
        label = name if key is None else f"{name}: " * prefixed + key
        yield Series(label, x[kept], value[kept], error[kept], band(one, key, kept))


def band(one: Measure, key: str | None, kept: Any = slice(None)) -> Floats | None:
    ends = ends_of(one, key)
    return np.array([np.atleast_1d(end.value)[kept] for end in ends]) if ends else None


def _singles(result: Result) -> Iterator[Chart]:
    """With no curve to draw, the single numbers are bars, in a chart for each unit."""
    by_unit: dict[str, list[str]] = {}
    for name, one in result.items():
        if is_single(one):
            by_unit.setdefault(name if isinstance(one.value, int) else one.unit, []).append(name)
    for names in by_unit.values():
        yield replace(chart_of(result, names), title="", x_label=units(result[names[0]].unit))
