"""One section of a report, as plain data for its template."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sojourn.report.figures import house_style, inline_svg
from sojourn.report.findings import Findings
from sojourn.report.layout import Table
from sojourn.report.plots.chart import Chart, draw_chart

_CHART = (4.2, 3.0)  # inches


@dataclass
class Section:
    """Its parts appear in this order. Charts and plates hold SVG; all else is plain text."""

    anchor: str
    title: str
    lead: Sequence[str] = ()
    lead_tables: Sequence[Table] = ()
    plates: Sequence[dict[str, Any]] = ()
    charts: Sequence[dict[str, str]] = ()
    notes: Sequence[str] = ()
    tables: list[Table] = field(default_factory=list)
    points_title: str = ""
    points: Sequence[str] = ()


def drawn(charts: Sequence[Chart], anchor: str) -> list[dict[str, str]]:
    from matplotlib.figure import Figure

    found = []
    for place, chart in enumerate(charts):
        with house_style(f"{anchor} {place}"):
            size = (_CHART[0], _CHART[1] + 0.17 * chart.legend_rows)
            figure = Figure(figsize=size, layout="constrained")
            draw_chart(chart, figure.add_subplot())
            found.append({"title": chart.title, "svg": inline_svg(figure)})
    return found


def left_out(findings: Findings, anchor: str) -> list[str]:
    return [f"{one.what}: {one.why}." for one in findings.missing if one.section == anchor]
