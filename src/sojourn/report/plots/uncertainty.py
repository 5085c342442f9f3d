"""Charts of the result of `uncertainty`: medians in their bands, and who is to blame for those."""

from collections.abc import Sequence
from dataclasses import replace

from sojourn.analysis.result import Measure, Result
from sojourn.errors import InputError, listed, quoted
from sojourn.report.plots.chart import Chart, bar
from sojourn.report.plots.results import MOST_BARS, chart_of
from sojourn.report.uncertainty import ranked_shares, spreads, with_ranges


def uncertainty_charts(result: Result, names: Sequence[str] = ()) -> list[Chart]:
    found = spreads(result)
    for name in names:
        if name not in found:
            raise InputError(f"no {quoted(name)} to plot; the result has {listed(found, 40)}")
    charts = []
    for name in names or found:
        charts += [_range(result, name), *shares_chart(result, name)]
    return charts


def _range(result: Result, name: str) -> Chart:
    one = result[name]
    if not one.over:
        kept = ("p05", "p50", "mean", "p95")
        bars = [bar(key, one.value[key], one.error[key]) for key in kept]
        return replace(chart_of(result, [name]), series=bars)
    median = Measure(one.value["p50"], one.error["p50"], unit=one.unit, over=one.over)
    chart = chart_of(with_ranges(replace(result, measures={name: median}), result), [name])
    return replace(chart, y_label=f"median and 90% range{f' ({one.unit})' * bool(one.unit)}")


def shares_chart(result: Result, name: str) -> list[Chart]:
    """None where one parameter has it all."""
    bars = [bar(*share) for share in ranked_shares(result, name)[:MOST_BARS]]
    if len(bars) < 2 or not bars[0].value[0] > 0:
        return []
    return [Chart("Whose uncertainty matters", bars, "ranking", f"share of variance: {name}")]
