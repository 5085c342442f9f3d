"""The section of a report on which components and cut sets matter."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from sojourn.analysis.measures import MEASURES
from sojourn.analysis.notes import CauseShare, fact_of
from sojourn.analysis.result import Measure, Result
from sojourn.report.findings import MOST_RANKED, Findings, ranking
from sojourn.report.layout import Table
from sojourn.report.page.section import Section, drawn
from sojourn.report.plots.chart import Chart, Series
from sojourn.report.plots.results import MOST_BARS, is_wide
from sojourn.report.summary import is_coherent, span_text
from sojourn.report.wording import counted, cut_set, number, with_margin

_COLUMNS = {
    "criticality": "Criticality",
    "birnbaum": "Birnbaum",
    "fussell_vesely": "Fussell-Vesely",
    "risk_achievement_worth": "Achievement worth",
    "risk_reduction_worth": "Reduction worth",
}


def causes_section(findings: Findings) -> Section:
    parts = list(_parts(findings))
    if findings.when is not None:
        when = span_text(findings.when, findings.main.time_unit)
        lead = [f"These figures concern the probability that the system is failed at {when}."]
    else:
        settled = "steady_unavailability" in findings.main
        lead = ["These figures concern the long-run unavailability."] * settled
    notes = findings.causes.notes if findings.causes else ()
    lead += [f"Note: {note}." for note in notes if fact_of(note, CauseShare)]
    return Section(
        "causes",
        "Importance and cut sets",
        lead=lead if findings.causes else [],
        charts=drawn([chart for _, chart in parts if chart], "causes"),
        tables=[table for table, _ in parts],
        points_title="Left out",
        points=[f"{one.what}: {one.why}." for one in findings.missing if not one.about_curves],
    )


def _parts(findings: Findings) -> Iterator[tuple[Table, Chart | None]]:
    causes = findings.causes
    if causes and "criticality" in causes:
        yield _importance(causes, is_coherent(findings.model))
    if findings.removed:
        yield _removed(findings, findings.removed)
    if causes and "cut_sets" in causes:
        yield _cut_sets(causes)
    if findings.bare_cut_sets is not None:
        rows = [
            [cut_set(" & ".join(one)) or "(always)", str(len(one))]
            for one in findings.bare_cut_sets
        ]
        more = f"These are the {MOST_RANKED} smallest; there are more." * (len(rows) > MOST_RANKED)
        footer = more if rows else "No set of failures fails this system."
        yield (
            Table("Minimal cut sets", ["failed together", "order"], rows[:MOST_RANKED], footer),
            None,
        )


def _bars(
    title: str, label: str, measure: Measure, keys: Iterable[tuple[str, str]]
) -> Chart | None:
    """`keys` pairs the name of each bar with its key in the measure. One bar is no chart."""
    at = np.zeros(1)
    bars = [
        Series(name, at, at + measure.value[key], at + measure.error[key]) for name, key in keys
    ]
    bars = bars[:MOST_BARS]
    wide = label == "probability" and is_wide(np.array([bar.value[0] for bar in bars]), 1)
    return Chart(title, bars, "ranking", x_label=label, log_x=wide) if len(bars) > 1 else None


def _importance(causes: Result, coherent: bool) -> tuple[Table, Chart | None]:
    if all(map(math.isnan, causes["criticality"].value.values())):
        return Table("Importance", [], [], "The system is not failed then, so nothing ranks."), None
    ranked, names = ranking(causes), [name for name in _COLUMNS if name in causes]
    columns = [causes[name] for name in names]
    rows = [
        [one.name, *(number(c.value[one.first], c.error[one.first], digits=3) for c in columns)]
        for one in ranked[:MOST_RANKED]
    ]
    notes = []
    if any(one.count > 1 for one in ranked[:MOST_RANKED]):
        notes.append("A row for several units gives the figures of each one.")
    if more := sum(one.count for one in ranked[MOST_RANKED:]):
        notes.append(f"Not listed: {more:,} more, none of a higher criticality.")
    if not coherent:
        notes.append("With not or xor gates a failure can help, and its importance is negative.")
    meanings = " ".join(f"{_COLUMNS[name]}: {MEASURES[name].meaning}." for name in names)
    header = ["Component", *(_COLUMNS[name] for name in names)]
    keys = [(one.name, one.first) for one in ranked[:MOST_BARS]]
    chart = _bars("Most critical components", "criticality", causes["criticality"], keys)
    return Table("Importance", header, rows, f"{' '.join(notes)}\n{meanings}".strip()), chart


def _removed(findings: Findings, shares: Measure) -> tuple[Table, Chart | None]:
    risk = "long-run unavailability"
    if findings.when is not None:
        risk = f"unreliability at {span_text(findings.when, findings.main.time_unit)}"
    names = sorted(shares.value, key=lambda name: -shares.value[name])
    rows = [[name, with_margin(shares.value[name], shares.error[name])] for name in names]
    footer = "The system was solved again for each row, with all units of that component perfect."
    table = Table("If a component never failed", ["component", f"fall in the {risk}"], rows, footer)
    keys = zip(names, names, strict=True)
    return table, _bars(
        "If a component never failed", f"share of the {risk} that goes", shares, keys
    )


def _cut_sets(causes: Result) -> tuple[Table, Chart | None]:
    sets = causes["cut_sets"]
    if not sets.value:
        return Table("Minimal cut sets", [], [], "No set of failures fails this system."), None
    keys = list(sets.value)[:MOST_RANKED]
    rows = [[cut_set(key), number(sets.value[key], sets.error[key], digits=3)] for key in keys]
    footer = f"These are the {len(keys)} likeliest." * (len(sets.value) > len(keys))
    if count := causes.get("cut_set_count"):
        footer = f"The system has {counted(count.value, 'minimal cut set')}. {footer}".strip()
    chart = _bars(
        "Likeliest cut sets", "probability", sets, zip(map(cut_set, keys), keys, strict=True)
    )
    return Table("Minimal cut sets", ["failed together", "probability"], rows, footer), chart
