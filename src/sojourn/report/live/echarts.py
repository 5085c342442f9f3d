"""A chart as the options of Apache ECharts, which draws it in the browser."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sojourn.numerics import Floats
from sojourn.report.phrases import NOTABLE, figure, percent
from sojourn.report.plots.chart import COLOURS, Chart, Series, drawn_points
from sojourn.report.wording import fitted, inert, with_margin

_GREY, _PINNED = "#55626f", "#8a94a0"
_FEW = 30  # A curve of no more points shows them.
# A key that starts with a colon holds JavaScript. No user's text is ever put into one.
_NUMBER = (
    "x => typeof x != 'number' ? x : x && (Math.abs(x) < 1e-3 || Math.abs(x) >= 1e7) "
    "? (+x.toPrecision(3)).toExponential() : String(+x.toPrecision(x > 0.99 && x < 1 ? 10 : 5))"
)


def options(chart: Chart, pinned: Chart | None = None) -> dict[str, Any]:
    """The curves of a `pinned` design are drawn too, if they are on the same axes."""
    common = {
        "animation": False,
        "color": list(COLOURS),
        "title": {"text": inert(chart.title), "left": 0, "top": 0, "textStyle": {"fontSize": 13}},
        "aria": {"enabled": True, "label": {"description": f"Chart: {inert(chart.title)}"}},
        "tooltip": {"trigger": "axis", "confine": True, ":valueFormatter": _NUMBER},
    }
    if chart.style in ("ranking", "pareto"):
        return common | _bars(chart)
    same = pinned and (pinned.x_label, pinned.y_label) == (chart.x_label, chart.y_label)
    return common | _lines(chart, pinned if same else None)


def _axis(name: str, log: bool, **more: Any) -> dict[str, Any]:
    return {
        "type": "log" if log else "value",
        "name": inert(name),
        "nameLocation": "middle",
        "nameGap": 24,
        "splitNumber": 4,
        "axisLabel": {":formatter": _NUMBER, "hideOverlap": True, "color": _GREY},
        "splitLine": {"lineStyle": {"color": "#eef1f4"}},
        **more,
    }


def _bars(chart: Chart) -> dict[str, Any]:
    """Each has its figure beside it, so they need no axis, and a short one can still be read."""
    bars = [
        {"value": value, "label": {"formatter": _figure(one, chart.y_label == "%")}}
        for one in chart.series
        for value in _numbers(one.value[:1], False)
    ]
    names = [fitted(one.label, 14) for one in chart.series]
    across = _axis(chart.x_label, False, nameGap=6, axisLabel={"show": False}, max="dataMax")
    label = {"show": True, "position": "right", "color": _GREY}
    return {
        "grid": {"left": 4, "right": 84, "top": 28, "bottom": 20 if chart.x_label else 4},
        "legend": {"show": False},
        "xAxis": across | {"splitLine": {"show": False}},
        "yAxis": {"type": "category", "data": names, "inverse": True},
        "series": [{"type": "bar", "data": bars, "barMaxWidth": 16, "label": label}],
    }


def _figure(bar: Series, is_share: bool) -> str:
    value, error = float(bar.value[0]), float(bar.error[0])
    if is_share and value >= 0:
        return percent(value, error, 2)
    return with_margin(value, error) if error > NOTABLE * abs(value) else figure(value)


def _lines(chart: Chart, pinned: Chart | None) -> dict[str, Any]:
    series = [
        part
        for at, one in enumerate(chart.series)
        for part in _curve(chart, one, inert(one.label), COLOURS[at % len(COLOURS)], "solid")
    ]
    for one in pinned.series if pinned else ():
        name = "pinned" if len(chart.series) == 1 else f"{inert(one.label)}, pinned"
        series += _curve(chart, one, name, _PINNED, "dashed")
    if chart.chosen:
        point = [[float(chart.chosen.x[0]), float(chart.chosen.value[0])]]
        series.append(
            {"type": "scatter", "name": chart.chosen.label, "data": point, "color": "#000"}
        )
    if chart.level is not None:
        ends = np.array(
            [min(one.x.min() for one in chart.series), max(one.x.max() for one in chart.series)]
        )
        level = Series("target", ends, np.full(2, chart.level), np.zeros(2))
        series += _curve(chart, level, "target", "#b3261e", "dotted")
    names = list(dict.fromkeys(one["name"] for one in series))
    across = _axis(chart.x_label, chart.log_x, min="dataMin", max="dataMax")
    highest = max((y or 0 for one in series for _, y in one["data"]), default=0)
    top = 1 if 0.999 < highest < 1 + 1e-9 else None  # A probability's axis ends there.
    if chart.ticks:
        across = {"type": "category", "data": list(map(inert, chart.ticks))}
    return {
        "grid": {"left": 4, "right": 20, "top": 32, "bottom": 60 if len(names) > 1 else 38},
        "legend": {"show": len(names) > 1, "data": names, "bottom": 0, "type": "scroll"},
        "xAxis": across,
        "yAxis": _axis("", chart.log_y, scale=chart.style != "counts", max=top),
        "series": series,
    }


def _curve(chart: Chart, one: Series, name: str, colour: str, dash: str) -> Iterator[Any]:
    """With thin lines for its range, or for its error where that would show."""
    kept = drawn_points(one)

    def line(values: Floats, **style: Any) -> dict[str, Any]:
        pairs = zip(
            _numbers(one.x[kept], chart.log_x), _numbers(values[kept], chart.log_y), strict=True
        )
        return {
            "type": "bar" if chart.style == "counts" else "line",
            "name": name,
            "data": [list(pair) for pair in pairs if pair[0] is not None],
            "color": colour,
            "showSymbol": len(kept) <= _FEW and not style,
            "lineStyle": {"type": dash, "width": 2, "opacity": 1, **style},
            "tooltip": {"show": not style},
        }

    yield line(one.value)
    ends: Any = one.ends
    if ends is None and np.any(one.error > 1e-3 * np.abs(one.value)):
        ends = (np.maximum(one.value - one.error, 0), one.value + one.error)
    for end in ends if ends is not None and chart.style == "lines" else ():
        yield line(end, width=1, opacity=0.5)


def _numbers(values: Floats, log: bool) -> list[float | None]:
    usable = np.isfinite(values) & ((values > 1e-300) | (not log))
    return [float(value) if fine else None for value, fine in zip(values, usable, strict=True)]
