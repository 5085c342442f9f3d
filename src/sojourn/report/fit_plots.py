"""Plots of the results of `fit` and `trend`. They need only the result, so a saved one will do."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn import distributions
from sojourn.analysis.result import Result
from sojourn.distributions.named import NAMED
from sojourn.fitting.families import FAMILIES
from sojourn.model.base import SECONDS_IN
from sojourn.numerics import Floats
from sojourn.report.fit_text import level_text
from sojourn.report.wording import units

_MOST_NAMED = 10
_LEVELS = (*(10.0**-n for n in range(12, 1, -1)), 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999)


def draw(result: Result, ax: Any) -> Any:
    """Draw on the axes, or on new ones in a figure, and return them."""
    ax = ax.add_subplot() if hasattr(ax, "add_subplot") else ax
    with np.errstate(all="ignore"):
        life = _probability if "failure_time" in result.axes else _unreliabilities
        plots = {"fit life": life, "fit recurrence": _cumulative, "trend": _chart}
        plot = plots.get(result.kind, _survival)
        handles = plot(result, ax)
    # Handles are listed by hand, since matplotlib hides a label that starts with an underscore.
    legend = ax.legend(list(handles.values()), [" "] * len(handles), fontsize="small")
    for text, label in zip(legend.get_texts(), handles, strict=True):
        text.set(text=_printable(label), parse_math=False, usetex=False)
    ax.set_title(_printable(result.name or result.kind), parse_math=False, usetex=False)
    ax.grid(visible=True, alpha=0.3)
    return ax


def _printable(text: str) -> str:
    text = "".join(sign if sign.isprintable() else " " for sign in text)
    return text if len(text) <= 60 else text[:57] + "..."


def _with_unit(word: str, unit: str) -> str:
    return f"{word} ({units(unit)})" if unit else word


def _logarithmic(ax: Any, ratio: float) -> None:
    """Plain numbers at 1, 2 and 5, since the default labels collide over a decade or two."""
    from matplotlib.ticker import LogLocator, NullFormatter

    ax.set_xscale("log")
    if ratio < 300:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())


def _paper(family: str) -> Callable[[Any], Floats]:
    """The scale of probability on which the family is a straight line; Weibull's, for the gamma."""
    from scipy.special import ndtri

    return ndtri if family.endswith("normal") else lambda p: np.log(-np.log1p(-np.asarray(p)))


def _probability(result: Result, ax: Any) -> dict[str, Any]:
    families = list(result["family_aic"].value)
    height, times = _paper(families[0]), np.array(result.axes["failure_time"])
    observed = height(result["observed_unreliability"].value)
    label = f"failures ({result['observed_unreliability'].method})"
    (points,) = ax.plot(times, observed, "o", color="black", markersize=4, zorder=4)
    handles = {label: points}
    asked = np.array([time for time in result.times if time > 0] or times)
    grid = np.geomspace(min(times[0] / 2, asked.min()), max(1.5 * times[-1], asked.max()), 200)
    curves = [height(_family(result, family).cdf(grid)) for family in families]
    for place, (family, curve) in enumerate(zip(families, curves, strict=True)):
        style = {"linewidth": 1, "linestyle": "--"} if place else {"linewidth": 2}
        (handles[family],) = ax.plot(grid, curve, color=f"C{place}", **style)
    order = np.argsort(result.times)
    ends = [height(result[f"unreliability_{side}"].value[order]) for side in ("lower", "upper")]
    band = ax.fill_between if len(order) >= 10 else ax.vlines
    handles[f"{level_text(result)} bounds"] = band(
        np.array(result.times)[order], *ends, color="C0", alpha=0.2
    )
    shown = np.r_[observed, np.interp(times[[0, -1]], grid, curves[0])]
    shown = shown[np.isfinite(shown)] if np.isfinite(shown).any() else np.zeros(1)
    low, high = shown.min() - 0.7, shown.max() + 0.7
    levels = [level for level in _LEVELS if low <= height(level) <= high]
    ax.set_yticks(height(levels), [f"{100 * level:g}%" for level in levels])
    ax.set_ylim(low, high)
    if families[0] != "normal":
        _logarithmic(ax, grid[-1] / grid[0])
    ax.set(xlabel=_with_unit("age", result["mttf"].unit), ylabel="failed")
    return handles


def _family(result: Result, family: str) -> distributions.Distribution:
    estimates = result["family_estimates"].value
    keys = {name: f"{family}.{name}" for name in (*FAMILIES[family].parameters, "location")}
    given = {name: estimates[key] for name, key in keys.items() if key in estimates}
    return distributions.as_time("life", NAMED[family](**given))


def _unreliabilities(result: Result, ax: Any) -> dict[str, Any]:
    """Each mode alone within its bounds or, with no failure, just those."""
    order = np.argsort(result.times)
    times, handles = np.array(result.times)[order], {}
    names = ("unreliability", "unreliability_lower", "unreliability_upper")
    for place, (mode, _, _) in enumerate(result["unreliability"]._leaves()):
        values = (result[name].value for name in names)
        value, *ends = ((one if mode is None else one[mode])[order] for one in values)
        colour = f"C{place % 10}"
        band = ax.fill_between(times, *ends, color=colour, alpha=0.15, linewidth=0)
        (line,) = ax.plot(times, value, color=colour)
        if mode is None:
            handles[f"{level_text(result)} bound"] = band
            continue
        seen = result["observed_unreliability"].value[mode][order]
        ax.plot(times, seen, "o", color=colour, markersize=4)
        if place < _MOST_NAMED:
            handles[mode] = line
    ax.set(xlabel=_with_unit("age", result["mttf"].unit), ylabel="share failed")
    return handles


def _cumulative(result: Result, ax: Any) -> dict[str, Any]:
    ages, name = np.r_[0, result.axes["failure_time"]], "observed_cumulative_failures"
    value, *ends = (np.r_[0, result[name + side].value] for side in ("", "_lower", "_upper"))
    handles = {"observed": ax.step(ages, value, where="post", color="black")[0]}
    band = ax.fill_between(ages, *ends, step="post", color="C0", alpha=0.15, linewidth=0)
    handles[f"{level_text(result)} bounds"] = band
    if "restores" not in result:
        grid = np.linspace(0, max(ages[-1], *result.times), 200)
        curve = (grid / result["scale"].value) ** result["shape"].value
        (handles["power law"],) = ax.plot(grid, curve, "--", color="C1")
    ax.set(xlabel=_with_unit("age", result["scale"].unit), ylabel="failures of a unit so far")
    return handles


def _survival(result: Result, ax: Any) -> dict[str, Any]:
    durations, observed = result.axes["duration"], result["observed_survival"]
    handles = {}
    for place, (name, fitted) in enumerate(result["fitted_survival"].value.items()):
        value, error, colour = observed.value[name], observed.error[name], f"C{place % 10}"
        ends = np.clip([value - error, value + error], 0, 1)
        ax.fill_between(durations, *ends, step="mid", color=colour, alpha=0.15, linewidth=0)
        ax.step(durations, value, where="mid", color=colour, linewidth=1)
        (line,) = ax.plot(durations, fitted, "--", color=colour, linewidth=2)
        if place < _MOST_NAMED:
            handles[name] = line
    ax.set(
        xscale="log", ylim=(0, 1.02), ylabel="share lasting longer: observed, and fitted (dashed)"
    )
    ax.set_xlabel(_with_unit("duration", result["total_time"].unit))
    return handles


def _chart(result: Result, ax: Any) -> dict[str, Any]:
    """The readings, what the fit made of them, and the forecast with its band."""
    units = list(observed) if isinstance(observed := result["observed"].value, dict) else [None]
    handles: dict[str, Any] = {}
    seen, ahead = [], []
    for place, unit in enumerate(units):
        of: dict[str, Any] = {
            name: m.value.get(unit) if isinstance(m.value, dict) else m.value
            for name, m in result.items()
        }
        for name in of.keys() & {"reading_time", "chart_time", "repair_time"}:
            of[name] = _on_axis(result, of[name])
        colour, t = f"C{place % 10}", of["reading_time"]
        (points,) = ax.plot(t, of["observed"], "o", color=colour, markersize=4)
        mended = np.isin(t, of.get("repair_time", ()))
        fitted = np.where(mended & (mended.sum() < np.isfinite(t).sum() - 1), np.nan, of["fitted"])
        (line,) = ax.plot(t, fitted, color=colour, linewidth=1)
        (curve,) = ax.plot(of["chart_time"], of["chart"], "--", color=colour)
        ends = np.clip([of["chart_lower"], of["chart_upper"]], -1e100, 1e100)
        ends[:, ~np.isfinite(of["chart"])] = np.nan
        band = ax.fill_between(of["chart_time"], *ends, color=colour, alpha=0.15, linewidth=0)
        if unit is None:
            handles |= {"readings": points, "fitted": line, "forecast": curve, "95% band": band}
            for time in t[mended & np.isnan(fitted)]:
                handles["repair"] = ax.axvline(time, color="grey", linestyle=":")
        elif place < _MOST_NAMED:
            handles[unit] = points
        seen.append(of["observed"])
        ahead.append(np.r_[of["chart"], ends.ravel()])
    limits = result.axes.get("limit", [])
    for limit in limits:
        handles["limit"] = ax.axhline(limit, color="firebrick", linewidth=1.5)
    ax.set(ylim=_range(np.r_[np.concatenate(seen), limits], np.concatenate(ahead)))
    ax.set(xlabel=_with_unit("t", result["reading_time"].unit), ylabel="reading")
    if "start_date" in result.axes:
        _as_calendar(ax, result.axes["start_date"][0])
    return handles


def _on_axis(result: Result, times: Floats) -> Floats:
    """The times of a dated series as matplotlib counts dates, and others as they are."""
    if "start_date" not in result.axes:
        return times
    from matplotlib.dates import date2num

    start = date2num(np.datetime64(result.axes["start_date"][0].removesuffix(" UTC")))
    return start + times * SECONDS_IN[result.time_unit] / SECONDS_IN["day"]


def _as_calendar(ax: Any, start: str) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

    first, last = date2num(np.array(["0002-01-01", "9000-01-01"], dtype="datetime64[D]"))
    ax.set_xlim(np.clip(ax.get_xlim(), first, last))
    ax.xaxis.set_major_locator(locator := AutoDateLocator())
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    ax.set_xlabel("date (UTC)" if start.endswith("UTC") else "date")


def _range(sure: Floats, forecast: Floats) -> tuple[float, float]:
    """All of the readings and limits, and as much of the forecast as does not dwarf them."""
    low, high = float(np.nanmin(sure)), float(np.nanmax(sure))
    span = (high - low) or abs(high) or 1.0
    shown = np.r_[
        low, high, np.clip(forecast[~np.isnan(forecast)], low - 2 * span, high + 2 * span)
    ]
    return shown.min() - span / 20, shown.max() + span / 20
