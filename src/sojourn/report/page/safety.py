"""The section of a report on a safety function: its band, its saw-tooth and its subsystems."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sojourn.analysis.bands import HIGH_DEMAND, LOW_DEMAND
from sojourn.analysis.result import Result
from sojourn.errors import listed
from sojourn.model import nodes
from sojourn.report.describe import name_of
from sojourn.report.findings import Findings, Subsystem
from sojourn.report.integrity import band_text, reduction
from sojourn.report.layout import Table
from sojourn.report.page.section import Section, drawn, left_out
from sojourn.report.phrases import figure, percent, span_text, stated
from sojourn.report.plots.chart import Chart, Series, bar
from sojourn.report.plots.results import MOST_BARS
from sojourn.report.tables import axis_heading

_LIMITS = (
    "The band is that of random hardware failures alone. A claim of that SIL must also meet the "
    "architectural constraints (hardware fault tolerance) and the requirements on systematic "
    "capability of IEC 61508 or IEC 61511, and this report checks neither. Every rate in the "
    "model is taken as one of dangerous failures."
)


def safety_section(findings: Findings) -> Iterator[Section]:
    """Nothing, for a system whose SIL was not worked out."""
    if not {"sil", "steady_unavailability"} <= findings.main.keys():
        return
    charts = [_saw_tooth(findings, findings.saw_tooth)] if findings.saw_tooth else []
    parts = findings.subsystems
    if len(parts) > 1 and any(one.pfd.value for one in parts):
        charts.append(_shares(parts))
    yield Section(
        "safety",
        "Safety function",
        lead=[_LIMITS],
        lead_tables=[_figures(findings)],
        charts=drawn(charts, "safety"),
        tables=[_subsystems(parts, (findings.model._year or 8760) / 8760)] if parts else [],
        points_title="Left out",
        points=left_out(findings, "safety"),
    )


def title_of(item: nodes.Item) -> str:
    """Its name, or else those of its components."""
    inside = (name_of(one) for one in nodes.walk([item]) if not isinstance(one, nodes.Node))
    return name_of(item) or listed(dict.fromkeys(inside), 3)


def _figures(findings: Findings) -> Table:
    pfd = findings.main["steady_unavailability"]
    rows = [["PFDavg", stated(pfd), f"{band_text(pfd)}, for low demand"]]
    rows += [["Risk reduction factor", stated(reduction(pfd)), ""]] if pfd.value else []
    if curve := findings.saw_tooth:
        at = int(curve["unavailability"].value.argmax())
        when = span_text(float(f"{curve.times[at]:.4g}"), curve.time_unit)
        rows.append(["Highest PFD drawn", stated(curve["unavailability"], at=at), f"near {when}"])
    if often := findings.main.get("pfh"):
        remark = f"{band_text(often, HIGH_DEMAND)}, for high demand, if a detected failure trips"
        remark += " the plant"
        if pfd.value >= LOW_DEMAND[0]:  # A function that is already failed cannot fail again.
            remark = "no band: the function is failed for much of the time, which lowers this"
        rows.append(["PFH", f"{stated(often)} per hour", remark])
    return Table("", ["figure", "value", "remark"], rows)


def _saw_tooth(findings: Findings, curve: Result) -> Chart:
    times, down = np.array(curve.times), curve["unavailability"]
    pfd, level = findings.main["steady_unavailability"], findings.main["sil"].value

    def line(label: str, value: float) -> Series:
        return Series(label, np.linspace(0, times[-1], 50), np.full(50, value), np.zeros(50))

    series = [Series("PFD", times, down.value, down.error), line("PFDavg", pfd.value)]
    if level and LOW_DEMAND[level - 1] < 2 * down.value.max():
        series.append(line(f"limit of SIL {level}", LOW_DEMAND[level - 1]))
    chart = Chart("Probability of failure on demand", series, y_label="PFD")
    return replace(chart, x_label=axis_heading(curve, "time"))


def _shares(parts: list[Subsystem]) -> Chart:
    total = sum(one.pfd.value for one in parts) / 100
    largest = sorted(parts, key=lambda one: -one.pfd.value)[:MOST_BARS]
    bars = [bar(one.name, one.pfd.value / total, one.pfd.error / total) for one in largest]
    return Chart("Share of each subsystem", bars, "ranking", x_label="share of the PFDavg (%)")


def _subsystems(parts: list[Subsystem], per_hour: float) -> Table:
    """`per_hour` turns a rate in the model's unit into one by the hour."""
    total = sum(one.pfd.value for one in parts) or np.nan

    def row(one: Subsystem) -> list[str]:
        plain = one.simplified
        return [
            one.name + (f" ({plain.k}oo{plain.n})" if plain else ""),
            percent(one.pfd.value / total, one.pfd.error / total),
            stated(one.pfd),
            figure(plain.pfd) if plain else "-",
            stated(one.pfh) if one.pfh else "-",
            figure(plain.pfh * per_hour) if plain else "-",
        ]

    header = ["subsystem", "share", "PFDavg", "simplified", "PFH (per hour)", "simplified"]
    footer = (
        "Each subsystem is solved on its own, and its share is of the sum of their PFDavg. The "
        "simplified figures follow IEC 61508-6, annex B. They are given only for a plain vote "
        "among like channels, with complete tests that are not staggered."
    )
    return Table("Subsystems", header, list(map(row, parts)), footer)
