"""Which charts show a search: the objective against each target's measure, and each choice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sojourn.analysis.optimizing.optimum import Optimum
from sojourn.analysis.optimizing.trials import Trial
from sojourn.analysis.sweep import label, shown
from sojourn.report.optimum import aim_heading, choice_heading
from sojourn.report.plots.chart import Chart, Series
from sojourn.report.plots.results import is_spread, needs_log

_MOST_CURVES = 6


def optimum_charts(found: Optimum) -> list[Chart]:
    solved = [trial for trial in found._trials.values() if trial.result is not None]
    axes = [axis for axis, choice in enumerate(found._choices) if choice.last]
    axes.sort(key=lambda axis: not found._choices[axis].is_continuous)
    trade_offs = [_trade_off(found, solved, place) for place in range(1, len(found._aims))]
    axes = [axis for axis in axes if axis != found._aims[0].axis]
    if trade_offs and len(axes) > 3:  # Each of many choices alone says little.
        return trade_offs
    charts = trade_offs + [_against(found, solved, axis) for axis in axes]
    return charts or [_against(found, solved, 0)]


def _series(name: str, trials: Sequence[Trial], x: Sequence[float], place: int) -> Series:
    readings = [trial.readings[place] for trial in trials]
    return Series(
        name,
        np.array(x, dtype=float),
        np.array([one.value for one in readings]),
        np.array([one.error for one in readings]),
    )


def _word(found: Optimum) -> str:
    return "best" if found.best else "nearest"


def _trade_off(found: Optimum, solved: list[Trial], place: int) -> Chart:
    """The designs that no other beats in both, among those that were solved."""
    objective, aim, best = found._aims[0], found._aims[place], found._chosen
    front: list[Trial] = []
    for trial in sorted(solved, key=lambda t: (t.score, aim.sign * t.readings[place].value)):
        value = aim.sign * trial.readings[place].value
        if not front or value < aim.sign * front[-1].readings[place].value:
            front.append(trial)
    if objective.axis is not None and len(found._choices) == 1:
        front = solved

    def series(name: str, trials: list[Trial]) -> Series:
        return _series(name, trials, [trial.readings[0].value for trial in trials], place)

    assert aim.target is not None
    assert best.result is not None
    line, point = series("designs solved", front), series(_word(found), [best])
    chart = Chart(
        f"{aim} against {objective}",
        [line],
        x_label=aim_heading(found, objective),
        y_label=aim_heading(found, aim),
        log_x=is_spread(line.x),
        log_y=needs_log(aim.measure, line.value) or is_spread(line.value),
        chosen=point,
    )
    return (
        chart
        if aim.target.moves(best.result)
        else replace(chart, level=aim.target.limit(best.result))
    )


def _against(found: Optimum, solved: list[Trial], axis: int) -> Chart:
    """Through the best design; one continuous range gets a curve for each of the other choices."""
    choice, best, objective = found._choices[axis], found._chosen, found._aims[0]
    lines: dict[str, list[Trial]] = {}
    for trial in [best, *sorted(solved, key=lambda trial: trial.rank)]:
        rest = label({name: value for name, value in trial.values.items() if name != choice.name})
        if trial not in (line := lines.setdefault(rest, [])):
            line.append(trial)
    others = [one for one in found._choices if one is not choice]
    several = len(others) == 1 and not others[0].is_continuous
    curves = list(lines.items())[: _MOST_CURVES if several else 1]
    if not choice.is_continuous and any(one.is_continuous for one in others):
        leaders = {t.point[axis]: t for t in sorted(solved, key=lambda t: t.rank, reverse=True)}
        curves = [("the rest at their best", list(leaders.values()))]

    def series(name: str, trials: list[Trial]) -> Series:
        x = [t.values[choice.name] if choice.is_numeric else t.point[axis] for t in trials]
        return _series(name, trials, x, 0)

    drawn = [series(name or str(objective), trials) for name, trials in curves]
    values = np.concatenate([one.value for one in drawn])
    return Chart(
        f"{objective} against {choice.name}",
        drawn,
        x_label=choice_heading(found, choice.name),
        y_label=aim_heading(found, objective),
        log_x=is_spread(drawn[0].x),
        log_y=needs_log(objective.measure, values) or is_spread(values),
        ticks=[] if choice.is_numeric else [shown(option) for option in choice.options],
        chosen=series(_word(found), [best]),
    )
