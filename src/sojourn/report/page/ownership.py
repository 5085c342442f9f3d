"""The sections of a report on what a system costs, and on how busy its crews and stores are."""

from collections.abc import Iterator

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.plant import Plant
from sojourn.analysis.result import Measure
from sojourn.report import spending
from sojourn.report.findings import MOST_RANKED, Findings
from sojourn.report.layout import Table
from sojourn.report.page.section import Section, drawn, left_out
from sojourn.report.phrases import (
    capitalized,
    mean_span,
    money,
    part_of,
    percent,
    span_text,
    stated,
    yearly,
)
from sojourn.report.plots.chart import Chart, bar
from sojourn.report.plots.results import MOST_BARS
from sojourn.report.wording import number

SHOWN = ("cost_by_component", "cost_rate_by_kind", *m.CREWS, *m.STORES)


def cost_section(findings: Findings) -> Iterator[Section]:
    """Nothing, if there is no cost to break down."""
    main, parts = findings.main, []
    if main.times and max(main.times) > 0:
        at, over = int(np.argmax(main.times)), span_text(max(main.times), main.time_unit)
        if kinds := findings.measure("cost_by_kind"):
            own = {spending.KINDS.get(k, k): part_of(kinds, k, at) for k in kinds.value}
            parts.append(_breakdown(f"Cost over {over}, by kind", "kind", "cost", own))
        if components := findings.measure("cost_by_component"):
            own = {name: part_of(components, name, at) for name in components.value}
            note = "Only prices and work. Holding, down time and lost production have no component."
            title = f"Cost over {over}, by component"
            parts.append(_breakdown(title, "component", "cost", own, note=note))
    if rates := findings.measure("cost_rate_by_kind"):
        factor, period = yearly(main.time_unit)
        own = {spending.KINDS.get(kind, kind): part_of(rates, kind) for kind in rates.value}
        note = "Without prices or discount."
        parts.append(_breakdown("Long-run cost", "kind", f"cost {period}", own, factor, note))
    parts, missing = [part for part in parts if part[0].rows], left_out(findings, "costs")
    if parts or missing:
        yield Section(
            "costs",
            "Cost of ownership",
            lead=[capitalized(text) for text in spending.sentences(findings)],
            charts=drawn([chart for _, chart in parts if chart], "costs"),
            tables=[table for table, _ in parts],
            points_title="Left out",
            points=missing,
        )


def _breakdown(
    title: str, by: str, label: str, parts: dict[str, Measure], factor: float = 1.0, note: str = ""
) -> tuple[Table, Chart | None]:
    ranked = [name for name, one in parts.items() if one.value > 0]
    ranked.sort(key=lambda name: -parts[name].value)
    total = sum(parts[name].value for name in ranked)
    rows = [
        [
            name,
            money(parts[name].value * factor, parts[name].error * factor, 4),
            percent(parts[name].value / total, digits=2),
        ]
        for name in ranked[:MOST_RANKED]
    ]
    more = f" These are the {len(rows)} dearest of {len(ranked):,}." * (len(ranked) > len(rows))
    bars = [bar(n, parts[n].value * factor, parts[n].error * factor) for n in ranked[:MOST_BARS]]
    chart = Chart(title, bars, "ranking", x_label=label) if bars[1:] else None
    return Table(title, [by, label, "share"], rows, (note + more).strip()), chart


def resources_section(findings: Findings) -> Iterator[Section]:
    """Nothing, if there are neither crews nor stores."""
    tables = [table for table in (_crews(findings), _stores(findings)) if table.rows]
    if (missing := left_out(findings, "resources")) or tables:
        title = "Crews and stores"
        yield Section("resources", title, tables=tables, points_title="Left out", points=missing)


def _share(measure: Measure | None, name: str) -> str:
    return percent(measure.value[name], measure.error[name]) if measure else "-"


def _crews(findings: Findings) -> Table:
    use, wait = map(findings.measure, m.CREWS)
    counts = {Plant.crew_name(name): crew.count for name, crew in findings.model._crews.items()}
    scale, known = mean_span(findings.main.time_unit), use or wait
    rows = [
        [
            name,
            number(counts[name]),
            _share(use, name),
            stated(part_of(wait, name), scale) if wait else "-",
        ]
        for name in (known.value if known else ())
    ]
    footer = "In the long run. Busy is the share of their working hours that they spend on jobs."
    return Table("Crews", ["crew", "count", "busy", "mean wait of a job"], rows, footer)


def _stores(findings: Findings) -> Table:
    used, empty = map(findings.measure, m.STORES)
    (factor, period), known = yearly(findings.main.time_unit), used or empty
    rows = [
        [
            name,
            number(findings.model.spares[name].stock),
            stated(part_of(used, name), times=factor) if used else "-",
            _share(empty, name),
        ]
        for name in (known.value if known else ())
    ]
    footer = "In the long run. Empty is the share of the time with none in stock."
    return Table("Stores", ["spare", "stock", f"used {period}", "empty"], rows, footer)
