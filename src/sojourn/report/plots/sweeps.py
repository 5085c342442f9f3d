"""Which charts show a sweep: each measure against the parameter that takes the most values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sojourn.analysis.measures import COMPLEMENTS
from sojourn.analysis.sweep import Design, Sweep, label, shown
from sojourn.analysis.targets import Target
from sojourn.errors import InputError, listed, quoted
from sojourn.report.plots.chart import Chart, Series
from sojourn.report.plots.results import MOST_CURVES, is_spread, needs_log
from sojourn.report.tables import heading
from sojourn.report.wording import point, units

_MOST_NAMED = 10


def sweep_charts(sweep: Sweep, names: Sequence[str]) -> list[Chart]:
    """The measures that have a target come first."""
    results = [design.result for design in sweep.designs if design.result]
    known = dict.fromkeys(name for result in results for name in result)
    for name in names:
        if name not in known:
            raise InputError(f"no {quoted(name)} to plot; the sweep has {listed(known, 40)}")
    targets = sweep._targets
    aimed = [target.measure for target in targets]
    others = [name for name in known if name not in aimed and COMPLEMENTS.get(name) not in known]
    found = [_chart(sweep, t.measure, t) for t in targets if t.measure in (names or known)]
    found += [_chart(sweep, name, None) for name in names or others if name not in aimed]
    return [chart for chart in found if chart.series]


def _chart(sweep: Sweep, name: str, target: Target | None) -> Chart:
    designs = [design for design in sweep.designs if design.result and name in design.result]
    along = max(sweep.varied, key=lambda key: len({d.values[key] for d in sweep.designs}))
    given = list(dict.fromkeys(design.values[along] for design in sweep.designs))
    places = _places(designs, along, given)
    named = not places or (len(given) <= _MOST_NAMED and any(isinstance(v, str) for v in given))
    if named:  # Values such as 2/year read best as they were written.
        given.sort(key=lambda value: places.get(value, 0))
        places = {value: float(place) for place, value in enumerate(given)}
    ticks = [shown(value) for value in given] * named
    lines: dict[str, list[tuple[float, float, float]]] = {}
    for design in designs:
        rest = label({key: value for key, value in design.values.items() if key != along})
        for key, value, error in _numbers(design, name, target):
            words = ", ".join(filter(None, [key, rest])) or name
            lines.setdefault(words, []).append((places[design.values[along]], value, error))
    series = [Series(words, *np.array(rows).T) for words, rows in lines.items()]
    result = designs[0].result
    assert result is not None
    cut = f" ({MOST_CURVES} of {len(series):,})" * (len(series) > MOST_CURVES)
    values = np.concatenate([one.value for one in series] or [np.zeros(0)])
    chart = Chart(
        _title(designs, name, target) + cut,
        series[:MOST_CURVES],
        x_label=along,
        y_label=heading(name, result[name]),
        log_x=is_spread(np.array(list(places.values()))),
        log_y=needs_log(name, values),
        ticks=ticks,
    )
    limits = {target.limit(d.result) for d in designs if d.result} if target else set()
    return replace(chart, level=limits.pop()) if len(limits) == 1 else chart


def _places(designs: list[Design], along: str, given: list[object]) -> dict[object, float]:
    """Values as numbers, those with units as the model read them. Empty if some are not numbers."""
    read = {d.values[along]: d.result.parameters.get(along) for d in designs if d.result}
    places = {
        value: value if isinstance(value, int | float) else read.get(value) for value in given
    }
    if any(places[value] is None for value in read):
        return {}
    return {value: float(place) for value, place in places.items() if place is not None}


def _numbers(design: Design, name: str, target: Target | None) -> list[tuple[str, float, float]]:
    """As in the table: of a curve, its worst point if it has a target, and otherwise its last."""
    assert design.result is not None
    found = []
    for key, value, error in design.result[name]._leaves():
        if target is None or key == target.key:
            value = float(min(value, 10**300)) if isinstance(value, int) else value
            at = int((np.argmin if ">" in target.sign else np.argmax)(value)) if target else -1
            found.append((key or "", float(np.ravel(value)[at]), float(np.ravel(error)[at])))
    return found


def _title(designs: list[Design], name: str, target: Target | None) -> str:
    results = [design.result for design in designs if design.result]
    if not (over := results[0][name].over):
        return name
    if target:
        return f"{'least' if '>' in target.sign else 'greatest'} {name}"
    ends = {result._points(over[0])[-1] for result in results}
    if len(ends) > 1 or over != ("time",):
        return f"{name} at the last {' and '.join(over)}"
    return f"{name} at {point(ends.pop())} {units(results[0].time_unit)}"
