"""What a report says of a model with uncertain parameters."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sojourn.analysis import measures as m
from sojourn.analysis.result import Measure, Result
from sojourn.analysis.solve import Request
from sojourn.analysis.task import DefaultTimes, Sampling
from sojourn.analysis.uncertainty.run import Effort, propagate
from sojourn.errors import SojournError
from sojourn.numerics.budget import Budget, OutOfTimeError
from sojourn.report import uncertainty as view
from sojourn.report.findings import Findings, Omission
from sojourn.report.layout import Table
from sojourn.report.page.attempts import NO_TIME
from sojourn.report.page.section import Section, drawn
from sojourn.report.plots.results import MOST_CURVES
from sojourn.report.plots.uncertainty import shares_chart
from sojourn.report.summary import headline_measure
from sojourn.report.tables import pointing_to
from sojourn.report.wording import number, shortened

_MOST_PARAMETERS = 200


def add_ranges(findings: Findings, request: Request, budget: Budget, seconds: float) -> None:
    """The range of the headline comes first, with time of its own, since the first sentence needs
    it. Those of the other measures and of the smooth curves are rougher, and may be left out."""
    main, curves = findings.main, findings.curves
    if not findings.model._uncertainty:
        return
    sampling = Sampling(seed=request.sampling.seed, scheduler=request.sampling.scheduler)

    def spread(names: Iterable[str], times: Any, usual: float, most: float) -> Result | str:
        """The result, or why there is none."""
        times = DefaultTimes(times) if isinstance(main.times, DefaultTimes) else times
        asked = Request(tuple(names), times or None, request.method, sampling)
        budget.left, effort = most * seconds, Effort(seconds=max(usual * seconds, 0.1))
        try:
            with budget.spending(1.0):
                return propagate(findings.model, asked, (), effort, budget)
        except OutOfTimeError:
            return NO_TIME
        except SojournError as error:
            return str(error)

    headline = headline_measure(findings) or next(iter(main))
    if isinstance(first := spread([headline], main.times, 0.4, 4.0), str):
        lack = f"the range over the uncertain parameters is left out: {first}"
        findings.main = replace(main, warnings=(*main.warnings, lack))
        return
    findings.spread, warnings = first, first.warnings
    for finer in (curves, None) if curves else (None,):
        shown = {**main, **(finer or {})}
        names = [n for n, one in shown.items() if n not in m.CUT_SETS and _has_few_names(one)]
        if not finer and set(names) <= {headline}:
            break
        if isinstance(rest := spread(names, (finer or main).times, 0.5, 1.0), str):
            what = "Smooth bands" if finer else f"Ranges other than that of {headline}"
            findings.missing.append(Omission(what, rest, "results"))
            continue
        main, warnings = view.with_ranges(main, rest), warnings + rest.warnings
        findings.curves = curves and view.with_ranges(curves, rest)
        singles = {n: one for n, one in rest.items() if not one.over and n not in first}
        findings.spread = replace(first, measures=first.measures | singles)
        break
    warnings = tuple(dict.fromkeys((*main.warnings, *warnings)))
    findings.main = replace(view.with_ranges(main, first), warnings=warnings)


def _has_few_names(measure: Measure) -> bool:
    return 0 < len(list(measure._leaves())) <= MOST_CURVES


def ranges_section(findings: Findings) -> Section:
    parameters, values = findings.model._uncertainty.parameters, findings.model.parameters
    rows = [
        [one.name, number(values[one.name]) if one.name in values else "", shortened(one.law, 160)]
        for one in parameters[:_MOST_PARAMETERS]
    ]
    more = f"And {len(parameters) - len(rows):,} more." * (len(parameters) > len(rows))
    listed = Table("Uncertain parameters", ["parameter", "taken as", "distribution"], rows, more)
    if (spread := findings.spread) is None:
        return Section("uncertainty", "Uncertainty", tables=[listed])
    name, tables = next(iter(spread)), view.range_tables(spread)
    lead = (
        "The other sections take each uncertain parameter at its best estimate. Here they are "
        "drawn. The wide bands on the charts run from the 5% to the 95% point."
    )
    return Section(
        "uncertainty",
        "Uncertainty",
        lead=[lead, *filter(None, [view.leading(spread, name)])],
        lead_tables=[pointing_to("sojourn uncertainty --format csv", one) for one in tables],
        charts=drawn(shares_chart(spread, name), "uncertainty"),
        notes=[f"Note: {note}." for note in spread.notes if note not in findings.main.notes],
        tables=[listed],
    )
