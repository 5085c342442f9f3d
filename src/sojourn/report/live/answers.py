"""Results as the workbench shows them. All HTML comes from templates, which escape every text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sojourn.analysis.optimizing.optimum import Optimum
from sojourn.analysis.result import Result
from sojourn.analysis.verify import Verification
from sojourn.report import optimum, tables, uncertainty
from sojourn.report.findings import Findings, Omission
from sojourn.report.layout import Table
from sojourn.report.live import echarts
from sojourn.report.live.blame import blame_of
from sojourn.report.live.figures import change, key_figures
from sojourn.report.markup import filled
from sojourn.report.page.check import check_section, verdict_text
from sojourn.report.page.document import merged_warnings
from sojourn.report.page.sections import result_charts
from sojourn.report.plots.chart import Chart
from sojourn.report.plots.optimum import optimum_charts
from sojourn.report.plots.uncertainty import uncertainty_charts
from sojourn.report.summary import glosses, sentences

_MOST_CHARTS = 6


class Answer:
    """What is known of one design. Making it takes the time, and showing it next to none."""

    def __init__(self, findings: Findings) -> None:
        self.result = main = findings.main
        self.sentences = sentences(findings)
        self.figures = key_figures(findings)
        self.blame = blame_of(findings) if findings.model.kind == "system" else None
        missing = [f"{one.what}: left out, as {_why(one)}." for one in findings.missing]
        self.warnings = merged_warnings(main.warnings)
        if findings.model._uncertainty:
            missing.append(
                "Each uncertain parameter is at its best estimate. Uncertainty gives the range."
            )
        names = [name for name in main if name != "production_loss"]
        curves = [one for one in result_charts(findings, names) if one.title]
        self._charts = [*(self.blame.chart() if self.blame else ()), *curves][:_MOST_CHARTS]
        self._small_print = [*glosses(self.sentences, findings), *missing]
        self.details = _tables(tables.result_tables(main), tables.remarks(main))

    def summary(self, pinned: "Answer | None") -> str:
        before = {one.title: one for one in pinned.figures} if pinned else {}
        figures = [
            (one, old := before.get(one.title), *(change(one, old) if old else ("", 0)))
            for one in self.figures
        ]
        return filled(
            "answer.html", sentences=self.sentences, figures=figures, notes=self._small_print
        )

    def charts(self, pinned: "Answer | None") -> list[dict[str, Any]]:
        before = {one.measures: one for one in pinned._charts} if pinned else {}
        return [echarts.options(one, before.get(one.measures)) for one in self._charts]


def _why(omission: Omission) -> str:
    return "it takes too long here; the report allows more time" if omission.late else omission.why


def _tables(found: Sequence[Table], notes: Sequence[str] = ()) -> str:
    listed = [tables.pointing_to("sojourn solve --format csv", one) for one in found]
    return filled("tables.html", tables=listed, notes=notes)


@dataclass(frozen=True)
class Study:
    """The outcome of a button. `best` has the values of a design that can be taken over."""

    words: str
    tables: str
    warnings: Sequence[str]
    passed: bool = True
    charts: list[dict[str, Any]] = field(default_factory=list)
    best: dict[str, Any] = field(default_factory=dict)


def _drawn(charts: Sequence[Chart]) -> list[dict[str, Any]]:
    return [echarts.options(one) for one in charts[:_MOST_CHARTS]]


def of_check(check: Verification) -> Study:
    listed = _tables(check_section(check).tables)
    return Study(verdict_text(check), listed, check.warnings, check.passed)


def of_optimum(found: Optimum) -> Study:
    words, rivals, rest = optimum.parts(found)
    listed = _tables([*rivals, *tables.result_tables(rest)], tables.remarks(rest))
    best = dict(found.best.values) if found.best else {}
    return Study(words, listed, found.warnings, bool(best), _drawn(optimum_charts(found)), best)


def of_spread(best: Findings, spread: Result, measure: str) -> Study:
    """The sentence of the best estimate, with its range."""
    ranged = Findings(best.model, uncertainty.with_ranges(best.main, spread), spread=spread)
    listed = _tables(tables.result_tables(spread), tables.remarks(spread))
    charts = _drawn(uncertainty_charts(spread))
    words = [sentences(ranged)[0]]
    if f"{measure}_variance_share" in spread:
        words.append(uncertainty.leading(spread, measure))
    return Study(" ".join(words), listed, spread.warnings, charts=charts)
