"""One chart: what is in it, and how it is drawn on matplotlib's axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn.numerics import Floats, Ints
from sojourn.report.wording import fitted, number, text_width

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_DASHES = ("-", "--", "-.", ":")
_MOST_MARKED = 30  # A curve of no more points than this shows them.
_FEWEST_BANDED = 10  # Fewer points have error bars in place of a band.
_BUCKETS = 500  # A longer curve keeps the lowest and highest point of each.
_DECADES = 30
_AS_TEXT = {"parse_math": False, "usetex": False}


@dataclass(frozen=True)
class Series:
    """`ends` is [low or high, points]: the range over the uncertain parameters."""

    label: str
    x: Floats
    value: Floats
    error: Floats
    ends: Floats | None = None


def bar(label: str, value: float, error: float) -> Series:
    """One bar of a ranking or a Pareto chart."""
    return Series(label, np.zeros(1), np.array([value]), np.array([error]))


@dataclass(frozen=True)
class Chart:
    """`style` is "lines", "counts" (a bar for each count), "ranking" (a bar for each series) or
    "pareto" (those bars upright, under their running total).

    `marks` are further points, for the series of the same label, and `level` is a target. `ticks`
    name the places 0, 1, 2 and so on, where x is not a plain number.
    """

    title: str
    series: Sequence[Series]
    style: str = "lines"
    x_label: str = ""
    y_label: str = ""
    log_x: bool = False
    log_y: bool = False
    marks: Sequence[Series] = ()
    level: float | None = None
    ticks: Sequence[str] = ()
    measures: tuple[str, ...] = ()
    chosen: Series | None = None  # one point, to stand out from the lines

    @property
    def legend_rows(self) -> int:
        """The rows of a legend that is too large to stand among the curves, and goes below."""
        crowded = self.style == "lines" and len(self.series) > 3
        return math.ceil(len(self.series) / _legend_columns(self)) if crowded else 0


def _legend_columns(chart: Chart) -> int:
    return 3 if max(text_width(series.label) for series in chart.series) <= 6 else 2


def draw_chart(chart: Chart, ax: Any) -> None:
    with np.errstate(all="ignore"):
        styles = {"lines": _lines, "counts": _counts, "ranking": _ranking, "pareto": _pareto}
        styles[chart.style](chart, ax)
    ax.set_title(fitted(chart.title, 26), loc="left", **_AS_TEXT)
    ax.set_xlabel(fitted(chart.x_label, 30), **_AS_TEXT)
    ax.set_ylabel(fitted(chart.y_label, 20), **_AS_TEXT)
    ax.grid(visible=True, axis={"ranking": "x", "pareto": "y"}.get(chart.style, "both"), alpha=0.25)
    ax.set_axisbelow(True)


def _finite(values: Floats) -> Floats:
    return np.where(np.abs(values) < 1e300, values, np.nan)


def drawn_points(series: Series) -> Ints:
    order = np.argsort(series.x, kind="stable")
    if len(order) <= 4 * _BUCKETS:
        return order
    value = np.nan_to_num(series.value)
    ends = (
        part[sorted((value[part].argmin(), value[part].argmax()))]
        for part in np.array_split(order, _BUCKETS)
    )
    return np.r_[order[0], *ends, order[-1]]


def _lines(chart: Chart, ax: Any) -> None:
    handles, marks = [], {series.label: series for series in chart.marks}
    # Curves that are added to the user's own go on through the colours.
    first = sum(not line.get_label().startswith("_") for line in ax.lines)
    for place, series in enumerate(chart.series, first):
        kept, colour = drawn_points(series), COLOURS[place % len(COLOURS)]
        x, value, error = series.x[kept], _finite(series.value[kept]), series.error[kept]
        style = {"linestyle": _DASHES[place % 4], "linewidth": 1.6 if len(x) < 900 else 0.6}
        handles += ax.plot(x, value, color=colour, label=_legend_text(series.label), **style)
        if len(x) <= _MOST_MARKED:
            _points(ax, series, colour, bars=len(x) < _FEWEST_BANDED)
        if len(x) >= _FEWEST_BANDED and np.any(error > 1e-4 * np.abs(value)):
            ends = _finite(np.array(_band(value, error)))
            ax.fill_between(x, *ends, color=colour, alpha=0.22, linewidth=0)
        if series.label in marks:
            _points(ax, marks[series.label], colour)
        _range(ax, series if series.ends is not None else marks.get(series.label, series), colour)
    labels = [series.label for series in chart.series]
    if chart.level is not None:
        handles.append(ax.axhline(chart.level, color="#b3261e", linewidth=1))
        labels.append("target")
    if chart.chosen is not None:
        handles += ax.plot(chart.chosen.x, _finite(chart.chosen.value), "k*", markersize=11)
        labels.append(chart.chosen.label)
    _scale_y(chart, ax)
    if chart.ticks:
        words = [fitted(tick, 9).replace("$", r"\$") for tick in chart.ticks]
        ax.set_xticks(range(len(words)), words, rotation=30 * (len(words) > 4))
    elif chart.log_x:
        _logarithmic(ax.xaxis, ax.set_xscale)
    else:
        _linear(ax.xaxis, all((series.x % 1 == 0).all() for series in chart.series))
    if len(handles) > 1:
        _legend(chart, ax, handles, labels)


def _range(ax: Any, series: Series, colour: str) -> None:
    if series.ends is not None:
        kept = drawn_points(series)
        x, ends = series.x[kept], _finite(series.ends[:, kept])
        if len(x) > 2:
            ax.fill_between(x, *ends, color=colour, alpha=0.15, linewidth=0)
        else:
            ax.vlines(x, *ends, color=colour, alpha=0.25, linewidth=7)


def _legend_text(label: str) -> str:
    """Safe for a legend that the user makes later, where dollars would start a formula."""
    return fitted(label, 24).replace("$", r"\$").lstrip("_") or "curve"


def _legend(chart: Chart, ax: Any, handles: list[Any], labels: list[str]) -> None:
    """Matplotlib hides a label that starts with an underscore, so the texts are set afterwards."""
    place: dict[str, Any] = {}
    if chart.legend_rows:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.4}
        place["ncols"] = _legend_columns(chart)
    legend = ax.legend(handles, [" "] * len(handles), fontsize="small", **place)
    legend.get_frame().set(linewidth=0, alpha=0.75)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=fitted(label, 10.5 if chart.legend_rows else 20), **_AS_TEXT)


def _band(value: Floats, error: Floats) -> tuple[Floats, Floats]:
    """No measure that is positive can be negative within its error."""
    return np.where(value >= 0, np.maximum(value - error, 0), value - error), value + error


def _points(ax: Any, series: Series, colour: str, bars: bool = True) -> None:
    value = _finite(series.value)
    ax.plot(series.x, value, "o", color=colour, markersize=3.5)
    if bars and np.any(series.error > 1e-4 * np.abs(value)):
        ends = _finite(np.array(_band(value, series.error)))
        ax.vlines(series.x, *ends, color=colour, linewidth=1)


def _scale_y(chart: Chart, ax: Any) -> None:
    everything = [*chart.series, *chart.marks]
    everything += [
        replace(s, value=end) for s in everything if s.ends is not None for end in s.ends
    ]
    values = _finite(np.concatenate([series.value for series in everything]))
    if not chart.log_y or not (values > 0).any():
        _linear(ax.yaxis)
        if not (values < 0).any() and np.nanmin(values, initial=np.inf) < 0.6 * ax.get_ylim()[1]:
            ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1], auto=None)
        return
    # A curve that rises from 0 would otherwise spend most of the axis on its first instants.
    lows = [
        np.quantile(seen, 0.04 if _MOST_MARKED < len(seen) < 1000 and not chart.log_x else 0)
        for series in everything
        if len(seen := series.value[_finite(series.value) > 0])
    ]
    tops = _finite(np.concatenate([series.value + series.error for series in everything]))
    high = max(np.nanmax(np.r_[values, tops]), chart.level or 0)
    low = max(min(*lows, chart.level or math.inf), high * 10.0**-_DECADES, 1e-300)
    _logarithmic(ax.yaxis, ax.set_yscale)
    ax.set_ylim(min(low / 1.5, high / 10), high * max(1.5, (high / low) ** 0.04), auto=None)


def _tick(value: float, _: Any = None) -> str:
    text = f"{value:.12g}" if 1e-3 <= abs(value) < 1e7 else number(value, digits=10)
    return "0" if abs(value) < 1e-300 else text.replace("e-0", "e-").replace("e+0", "e")


def _linear(axis: Any, whole: bool = False) -> None:
    """Ticks in full: an offset in the corner is easily missed."""
    from matplotlib.ticker import MaxNLocator

    bins = 5 if axis.axis_name == "x" else 6
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(_tick)


def _logarithmic(axis: Any, set_scale: Any) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    set_scale("log")
    axis.set_major_locator(LogLocator(numticks=7))
    axis.set_major_formatter(_tick)

    def minor(value: float, _: Any) -> str:
        low, high = axis.get_view_interval()
        return _tick(value) if high < 60 * low and f"{value:.0e}"[0] in "25" else ""

    axis.set_minor_formatter(minor if axis.axis_name == "y" else NullFormatter())


def _counts(chart: Chart, ax: Any) -> None:
    (series,) = chart.series
    if len(series.x) > 60:
        _lines(chart, ax)
        return
    ax.bar(series.x, series.value, color=COLOURS[0], width=0.7)
    _linear(ax.xaxis, whole=True)
    _scale_y(chart, ax)


def _ranking(chart: Chart, ax: Any) -> None:
    """Each name stands above its bar, where it has the whole width of the chart."""
    values = np.array([series.value[0] for series in chart.series], dtype=float)
    errors = np.array([series.error[0] for series in chart.series], dtype=float)
    lengths, places = np.nan_to_num(_finite(values)), np.arange(len(values))
    ax.barh(places + 0.22, lengths, height=0.34, color=COLOURS[0])
    if np.any(errors > 1e-4 * np.abs(lengths)):
        ax.hlines(places + 0.22, *_finite(np.array(_band(lengths, errors))), color="black")
    for place, series in enumerate(chart.series):
        where = {
            "transform": ax.get_yaxis_transform(),
            "fontsize": "small",
            "in_layout": False,
            **_AS_TEXT,
        }
        ax.text(0.01, place - 0.06, fitted(series.label, 29), **where)
        ax.text(
            1, place - 0.06, number(values[place], errors[place], digits=3), ha="right", **where
        )
    ax.set(yticks=[], ylim=(max(len(values), 4) - 0.4, -0.6))
    if chart.log_x and (lengths > 0).any():
        _logarithmic(ax.xaxis, ax.set_xscale)
        ax.set_xlim(left=lengths[lengths > 0].min() / 5)
    else:
        _linear(ax.xaxis)
        ax.set_xlim(left=None if (lengths < 0).any() else 0)


def _pareto(chart: Chart, ax: Any) -> None:
    values = np.array([series.value[0] for series in chart.series], dtype=float)
    errors = np.array([series.error[0] for series in chart.series], dtype=float)
    places = np.arange(len(values))
    ax.bar(places, values, color=COLOURS[0], width=0.7)
    if np.any(errors > 1e-4 * values):
        ax.vlines(places, *_finite(np.array(_band(values, errors))), color="black", linewidth=1)
    names = [fitted(series.label, 8) for series in chart.series]
    ax.set_xticks(places, names, rotation=40, ha="right", rotation_mode="anchor", **_AS_TEXT)
    ax.set(xlim=(-0.6, max(len(values), 3) - 0.4), ylim=(0, None))
    _linear(ax.yaxis)
    total = ax.twinx()
    total.plot(places, 100 * np.cumsum(values) / values.sum(), "o-", color=COLOURS[1], markersize=3)
    total.set_ylim(0, 105)
    total.set_ylabel("running share of all (%)", color=COLOURS[1])
    total.spines["right"].set_visible(True)
