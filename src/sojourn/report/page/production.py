"""The section of a report on what a plant delivers, and what loses the rest."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.report.findings import MOST_RANKED, Findings
from sojourn.report.layout import Table
from sojourn.report.losses import Loss
from sojourn.report.page.section import Section, drawn, left_out
from sojourn.report.phrases import percent
from sojourn.report.plots.chart import Chart, bar
from sojourn.report.plots.results import MOST_BARS, is_wide
from sojourn.report.wording import counted, number

SHOWN = ("production_loss", "output_probability", "yearly_production_availability")

_YEARS = {
    "p10": "P10: one year in ten is below",
    "p50": "P50: half of the years are below",
    "p90": "P90: one year in ten is above",
}


def production_section(findings: Findings, losses: list[Loss]) -> Iterator[Section]:
    """Nothing, for a plant with no long-run output."""
    if "production_availability" not in findings.main:
        return
    parts = [_losses(losses)] if any(one.value > 0 for one in losses) else []
    if levels := findings.measure("output_probability"):
        parts.append(_levels(levels, findings.model.demand))
    yield Section(
        "production",
        "Production",
        lead_tables=[_figures(findings)],
        charts=drawn([chart for _, chart in parts if chart], "production"),
        tables=[table for table, _ in parts],
        points_title="Left out",
        points=left_out(findings, "production"),
    )


def _figures(findings: Findings) -> Table:
    met = findings.main["production_availability"]
    rows = [
        ["Production availability", percent(met.value, met.error)],
        ["Shortfall", percent(1 - met.value, met.error)],
    ]
    if planned := findings.measure("planned_loss"):
        rows.append(["Loss to planned work", percent(planned.value, planned.error)])
    if years := findings.measure("yearly_production_availability"):
        rows += [[_YEARS[key], percent(years.value[key], years.error[key])] for key in _YEARS]
    return Table("", ["in the long run", "share of the demand"], rows)


def _losses(losses: list[Loss]) -> tuple[Table, Chart | None]:
    losses = [one for one in losses if one.value > 0]
    total, rest = sum(one.value for one in losses), losses[MOST_RANKED:]
    so_far = accumulate(one.value / total for one in losses)
    rows = [
        [
            one.component.name,
            number(len(one.by_unit)),
            percent(one.value, one.error),
            percent(share),
        ]
        for one, share in zip(losses[:MOST_RANKED], so_far, strict=False)
    ]
    footer = (
        "A unit's loss is the share of the demand that restoring it alone would bring back. "
        "A row sums a component's units."
    )
    if rest:
        lost = percent(sum(one.value for one in rest), sum(one.error for one in rest))
        footer += f" Not listed: {counted(len(rest), 'component')} that lose {lost} in all."
    bars = [bar(one.component.name, 100 * one.value, 100 * one.error) for one in losses]
    if len(others := losses[MOST_BARS:]) > 1:
        value, error = sum(one.value for one in others), sum(one.error for one in others)
        bars[MOST_BARS:] = [bar(f"{len(others):,} others", 100 * value, 100 * error)]
    header = ["component", "units", "loss", "running share of all losses"]
    chart = Chart("Losses of production", bars, "pareto", y_label="loss (% of the demand)")
    return Table("Losses", header, rows, footer), chart


def _levels(levels: Measure, demand: float) -> tuple[Table, Chart | None]:
    falling = sorted(levels.value, key=lambda key: -float(key))
    at_least = dict(zip(falling, accumulate(levels.value[key] for key in falling), strict=True))
    doubts = dict(zip(falling, accumulate(levels.error[key] for key in falling), strict=True))
    # What is at least the lowest level is certain, so the error is also that of the levels below.
    whole = sum(levels.error.values())

    def likeliest(most: int) -> list[str]:
        kept = set(sorted(falling, key=lambda key: -levels.value[key])[:most])
        return [key for key in falling if key in kept]

    rows = [
        [
            key,
            percent(float(key) / demand),
            percent(levels.value[key], levels.error[key]),
            percent(min(at_least[key], 1), max(min(doubts[key], whole - doubts[key]), 0)),
        ]
        for key in likeliest(MOST_RANKED)
    ]
    notes = [f"These are the {len(rows)} likeliest of {len(falling):,} levels."]
    notes *= len(rows) < len(falling)
    notes += ["A simulation counts levels that are close together at their mean."] * levels.sampled
    header = ["output", "of the demand", "share of the time", "this or more"]
    bars = [bar(f"output {k}", levels.value[k], levels.error[k]) for k in likeliest(MOST_BARS)]
    title = "Levels of output" + f" ({len(bars)} likeliest)" * (len(bars) < len(falling))
    wide = is_wide(np.array([one.value[0] for one in bars]), 1)
    chart = Chart(title, bars, "ranking", x_label="share of the time", log_x=wide)
    return Table("Levels of output", header, rows, " ".join(notes)), chart if bars[1:] else None
