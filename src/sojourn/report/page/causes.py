"""The section of a report on which components and cut sets matter."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from sojourn.analysis.measures import MEASURES
from sojourn.analysis.notes import CauseShare, PartlySimulated, fact_of
from sojourn.analysis.result import Measure, Result
from sojourn.report.findings import MOST_RANKED, Findings, fall_in_risk, ranked_by, ranking
from sojourn.report.layout import Table
from sojourn.report.page.section import Section, drawn, left_out
from sojourn.report.phrases import span_text
from sojourn.report.plots.chart import Chart, bar
from sojourn.report.plots.results import MOST_BARS, is_wide
from sojourn.report.summary import is_coherent
from sojourn.report.tables import cut_set_quantity, heading
from sojourn.report.wording import counted, cut_set, number, with_margin

_COLUMNS = {
    "risk_reduction_worth": "Reduction worth",
    "criticality": "Criticality",
    "failure_share": "Failure share",
    "birnbaum": "Birnbaum",
    "fussell_vesely": "Fussell-Vesely",
    "risk_achievement_worth": "Achievement worth",
}


def causes_section(findings: Findings) -> Section:
    parts = list(_parts(findings))
    if findings.when is not None:
        when = span_text(findings.when, findings.main.time_unit)
        lead = [f"These figures concern the probability that the system is failed at {when}."]
    else:
        settled = "steady_unavailability" in findings.main
        lead = ["These figures concern the long-run unavailability."] * settled
    if findings.model.demand:
        lead.append("They count only the outages of the whole system, and not a reduced output.")
    notes = findings.causes.notes if findings.causes else ()
    lead += [
        f"Note: {note}."
        for note in notes
        if fact_of(note, CauseShare) or fact_of(note, PartlySimulated)
    ]
    return Section(
        "causes",
        "Importance and cut sets",
        lead=lead if findings.causes else [],
        charts=drawn([chart for _, chart in parts if chart], "causes"),
        tables=[table for table, _ in parts],
        points_title="Left out",
        points=left_out(findings, "causes"),
    )


def _parts(findings: Findings) -> Iterator[tuple[Table, Chart | None]]:
    causes = findings.causes
    if causes and ranked_by(causes):
        yield importance_table(causes, is_coherent(findings.model))
    if causes and "cut_sets" in causes:
        yield cut_set_table(causes)


def _bars(
    title: str, label: str, measure: Measure, keys: Iterable[tuple[str, str]]
) -> Chart | None:
    """`keys` pairs the name of each bar with its key in the measure. One bar is no chart."""
    bars = [bar(name, measure.value[key], measure.error[key]) for name, key in keys]
    bars = bars[:MOST_BARS]
    wide = label == "probability" and is_wide(np.array([one.value[0] for one in bars]), 1)
    return Chart(title, bars, "ranking", x_label=label, log_x=wide) if len(bars) > 1 else None


def importance_table(causes: Result, coherent: bool) -> tuple[Table, Chart | None]:
    leading = ranked_by(causes) or ""
    if all(map(math.isnan, causes[leading].value.values())):
        why = (
            "No run found the system failed"
            if causes[leading].sampled
            else "The system is not failed then"
        )
        return Table("Importance", [], [], f"{why}, so nothing ranks."), None
    ranked, names = ranking(causes), [name for name in _COLUMNS if name in causes]
    columns = [causes[name] for name in names]
    rows = [[one.name, *(_cell(c, one.first) for c in columns)] for one in ranked[:MOST_RANKED]]
    notes = []
    if any(one.count > 1 for one in ranked[:MOST_RANKED]):
        notes.append("A row for several units gives the figures of each one.")
    if more := sum(one.count for one in ranked[MOST_RANKED:]):
        notes.append(f"Not listed: {more:,} more, none of a higher {_COLUMNS[leading].lower()}.")
    if not coherent:
        notes.append("With not or xor gates a failure can help, and its importance is negative.")
    meanings = " ".join(f"{_COLUMNS[name]}: {MEASURES[name].meaning}." for name in names)
    header = ["Component", *(_COLUMNS[name] for name in names)]
    keys = [(one.name, one.first) for one in ranked[:MOST_BARS]]
    if leading == "criticality":
        chart = _bars("Most critical components", leading, causes[leading], keys)
    else:
        falls = {key: fall_in_risk(causes[leading], key) for _, key in keys}
        value, error = ({key: pair[side] for key, pair in falls.items()} for side in (0, 1))
        label = "share of the risk that goes if it never fails"
        chart = _bars("What would help most", label, Measure(value, error), keys)
    return Table("Importance", header, rows, f"{' '.join(notes)}\n{meanings}".strip()), chart


def _cell(measure: Measure, key: str) -> str:
    value, error = measure.value[key], measure.error[key]
    if measure.sampled and math.isfinite(value):
        return with_margin(value, error)
    return number(value, error, digits=3)


def cut_set_table(causes: Result, subject: str = "The system") -> tuple[Table, Chart | None]:
    sets = causes["cut_sets"]
    if not sets.value:
        return Table("Minimal cut sets", [], [], "No set of failures fails this system."), None
    keys = (
        sorted(sets.value, key=lambda key: -sets.value[key]) if sets.sampled else list(sets.value)
    )[:MOST_RANKED]
    rows = [[cut_set(key), _cell(sets, key)] for key in keys]
    footer = f"These are the {len(keys)} likeliest." * (len(sets.value) > len(keys))
    if count := causes.get("cut_set_count"):
        footer = f"{subject} has {counted(count.value, 'minimal cut set')}. {footer}".strip()
    chart = _bars(
        "Likeliest cut sets", "probability", sets, zip(map(cut_set, keys), keys, strict=True)
    )
    header = ["failed together", heading(cut_set_quantity(sets), sets)]
    return Table("Minimal cut sets", header, rows, footer), chart
