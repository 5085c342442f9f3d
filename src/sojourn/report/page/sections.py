"""The sections of a report, in their order."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis.methods import kind_named
from sojourn.analysis.notes import SinglePoints, fact_of
from sojourn.analysis.result import Measure, Result
from sojourn.report import tables
from sojourn.report.diagram.drawings import Drawing, drawings
from sojourn.report.diagram.output import svg
from sojourn.report.findings import Findings
from sojourn.report.inputs import input_tables
from sojourn.report.layout import Table
from sojourn.report.losses import Loss, by_component
from sojourn.report.page import ownership, production
from sojourn.report.page.assumptions import assumptions
from sojourn.report.page.causes import causes_section
from sojourn.report.page.outcomes import outcomes_section
from sojourn.report.page.ranges import ranges_section
from sojourn.report.page.safety import safety_section
from sojourn.report.page.section import Section, drawn
from sojourn.report.plots.chart import Chart, Series
from sojourn.report.plots.results import band, charts, is_spread
from sojourn.report.wording import margin, units

MOST_SHEETS, MOST_INPUT_ROWS = 10, 600

_WIDE, _NARROW = 860, 370  # pixels for a diagram, on a desk and on a phone
_MOST_NOTES = 30


def sections(findings: Findings) -> Iterator[Section]:
    model = findings.model
    lost = findings.measure("production_loss")
    losses = by_component(model, lost) if lost else []
    yield from production.production_section(findings, losses)
    yield from safety_section(findings)
    found = drawings(model, _WIDE, MOST_SHEETS, losses, findings.sequences)
    if found:
        yield _diagrams(findings, found, losses)
    if model.kind == "system":
        yield from ownership.cost_section(findings)
        yield from ownership.resources_section(findings)
    yield _results(findings)
    if model._uncertainty:
        yield ranges_section(findings)
    if model.kind == "system" and (model.event_trees or model._gates):
        yield outcomes_section(findings)
    if model.kind == "system" and model._has_top:
        yield causes_section(findings)
    inputs = input_tables(model, MOST_INPUT_ROWS, structure=any(one.abridged for one in found))
    yield Section(
        "inputs", "Inputs", tables=inputs, points_title="Assumptions", points=assumptions(model)
    )
    yield _methods(findings)


def _diagrams(findings: Findings, found: list[Drawing], losses: list[Loss]) -> Section:
    """A diagram that is too wide for a phone is laid out a second time, narrower."""

    def version(drawing: Drawing) -> dict[str, Any]:
        sheets = [svg(sheet, drawing.title) for sheet in drawing.sheets]
        return {"sheets": sheets, "note": " ".join(drawing.notes)}

    narrow, plates = drawings(findings.model, _NARROW, MOST_SHEETS, losses, findings.sequences), []
    for wide, other in zip(found, narrow, strict=True):
        fits = max(sheet.width for sheet in wide.sheets) <= 1.15 * _NARROW
        versions = [version(one) for one in ([wide] if fits else [wide, other])]
        plates.append({"title": wide.title, "versions": versions})
    return Section("diagram", found[0].title if len(found) == 1 else "Diagrams", plates=plates)


def _results(findings: Findings) -> Section:
    result, specs = findings.main, kind_named(findings.model.kind).measures
    explained = [name for name in result if findings.causes and name in findings.causes]
    rest = [name for name in result if name not in explained or result[name].over]
    apart = ownership.SHOWN + production.SHOWN * ("production_availability" in result)
    rest = [name for name in rest if name not in apart or result[name].over]
    rows = [
        [name, _quantity(result, name), margin(one.error), specs[name].meaning]
        for name in rest
        if tables.is_single(one := result[name])
    ]
    shown = result_charts(findings, rest)
    notes = [f"Note: {n}." for n in result.notes if not fact_of(n, SinglePoints)]
    notes += [
        f"{one.what}: left out, as {one.why}."
        for one in findings.missing
        if one.section == "results"
    ]
    marks = ["Dots mark the times in the tables."] * any(chart.marks for chart in shown)
    if any(one.sampled for one in result.values()):
        marks.append("The bands, bars and errors of simulated numbers are 95% intervals.")
    elif any(chart.style != "ranking" for chart in shown):
        marks.append("A curve's error band shows only where it is wider than the line.")
    listed = tables.series_tables(result, rest)
    return Section(
        "results",
        "Results",
        lead_tables=[Table("", ["measure", "value", "error", "meaning"], rows)] * bool(rows),
        charts=drawn(shown, "results"),
        notes=[" ".join(marks)] * bool(marks) + notes,
        tables=[tables.pointing_to("sojourn solve --format csv", table) for table in listed],
    )


def _quantity(result: Result, name: str) -> str:
    text = tables.single_text(result, name)
    return text if text in ("inf", "-") else f"{text} {units(result[name].unit)}".strip()


def result_charts(findings: Findings, names: list[str]) -> list[Chart]:
    """Each curve on the finer times if it has them, with dots at the times that are listed."""
    main, finer = findings.main, findings.curves
    names = [name for name in names if not tables.is_single(main[name])]
    smooth = charts(finer) if finer else []
    coarse = {name: main[name] for name in names if not (finer and name in finer)}
    found = [
        replace(chart, marks=list(_listed(main, chart)), log_x=is_spread(np.array(main.times)))
        for chart in smooth
    ]
    return found + (charts(replace(main, measures=coarse)) if coarse else [])


def _listed(main: Result, chart: Chart) -> Iterator[Series]:
    for name in chart.measures if len(main.times) <= tables.MOST_ROWS else ():
        for key, value, error in main[name]._leaves() if name in main else ():
            yield Series(key or name, np.array(main.times), value, error, band(main[name], key))


def _largest_errors(measure: Measure) -> tuple[float, float]:
    """Absolute, and relative among the values that are not negligible beside the largest."""
    leaves = [(v, e) for _, v, e in measure._leaves() if not isinstance(v, int)] or [(0.0, 0.0)]
    values, errors = (np.abs(np.array(side)).ravel() for side in zip(*leaves, strict=True))
    known = np.isfinite(values) & ~np.isnan(errors)
    notable = known & (values > 1e-6 * values[known].max(initial=0))
    return errors[known].max(initial=0), (errors[notable] / values[notable]).max(initial=0)


def _methods(findings: Findings) -> Section:
    rows = []
    notes: dict[str, None] = {}
    for result in findings.results:
        for name, one in result.items():
            if result is findings.causes and name in findings.main and not findings.main[name].over:
                continue
            worst, share = _largest_errors(one)
            finer = " (as drawn)" if result is findings.curves else ""
            rows.append([name + finer, one.method, margin(worst), margin(share)])
            notes |= dict.fromkeys(one.notes)
    header = ["measure", "method", "largest error", "relative"]
    footer = (
        "An error estimates the absolute error or, for simulation, is the 95% half-width. The "
        "relative error leaves out values under a millionth of the measure's largest. Errors are "
        "those before rounding for print; sojourn solve --format json gives every digit."
    )
    points = [f"{note}." for note in notes][:_MOST_NOTES]
    points += [f"And {len(notes) - len(points):,} more."] * (len(notes) > len(points))
    return Section(
        "methods",
        "Methods and errors",
        tables=[Table("", header, rows, footer)],
        points_title="How the methods went",
        points=points,
    )
