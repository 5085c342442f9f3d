"""What a report says of a model with uncertain parameters."""

from contextlib import suppress
from dataclasses import replace

from sojourn.analysis import measures as m
from sojourn.analysis.solve import Request
from sojourn.analysis.task import Sampling
from sojourn.analysis.uncertainty.run import Effort, propagate
from sojourn.errors import SojournError
from sojourn.numerics.budget import Budget, OutOfTimeError
from sojourn.report import uncertainty as view
from sojourn.report.findings import Findings
from sojourn.report.layout import Table
from sojourn.report.page.section import Section, drawn
from sojourn.report.plots.results import MOST_CURVES
from sojourn.report.plots.uncertainty import shares_chart
from sojourn.report.summary import headline_measure
from sojourn.report.tables import pointing_to
from sojourn.report.wording import number, shortened

_TOLERANCE = 0.02
_MOST_PARAMETERS = 200
# Each try: whether it has the smooth curves, whether all the measures, and its share of the limit.
_TRIES = ((True, True, 0.7), (False, True, 1.0), (False, False, 4.0))


def add_ranges(findings: Findings, request: Request, budget: Budget, seconds: float) -> None:
    """The range has time of its own, since the first sentence needs it. If there is too little for
    smooth bands, or for every measure, it makes do with less."""
    main, curves = findings.main, findings.curves
    if not findings.model._uncertainty:
        return
    sampling = Sampling(seed=request.sampling.seed, scheduler=request.sampling.scheduler)
    why = "there was not enough time; --time-limit allows more"
    for smooth, whole, share in _TRIES[curves is None :]:
        shown = {**main, **(curves if smooth and curves else {})}
        names = [
            name
            for name, one in shown.items()
            if name not in m.CUT_SETS and len(list(one._leaves())) <= MOST_CURVES
        ]
        names = names if whole else [headline_measure(findings) or names[0]]
        if not names:
            return
        times = (curves.times if smooth and curves else main.times) or None
        asked = Request(tuple(names), times, request.method, sampling)
        budget.left = share * seconds
        try:
            with suppress(OutOfTimeError), budget.spending(1.0):
                effort = Effort(_TOLERANCE, seconds=min(share, 0.5) * seconds / 2)
                findings.spread = propagate(findings.model, asked, (), effort, budget)
                break
        except SojournError as error:
            why = str(error)
    if (spread := findings.spread) is None:
        lack = f"the range over the uncertain parameters is left out: {why}"
        findings.main = replace(main, warnings=(*main.warnings, lack))
        return
    warnings = tuple(dict.fromkeys((*main.warnings, *spread.warnings)))
    findings.main = replace(view.with_ranges(main, spread), warnings=warnings)
    findings.curves = curves and view.with_ranges(curves, spread)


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
    found = view.spreads(spread)
    name = headline_measure(findings)
    name = name if name in found else next(iter(found))
    kept = [key for key, one in found.items() if not one.over or key == name]
    brief = {key: one for key, one in spread.items() if key.removesuffix("_variance_share") in kept}
    tables = view.range_tables(replace(spread, measures=brief))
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
