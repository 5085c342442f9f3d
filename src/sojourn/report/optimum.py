"""The best design and its rivals, as text and as sheets."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

from sojourn.analysis.notes import fact_of
from sojourn.analysis.optimizing.optimum import Finding, Optimum
from sojourn.analysis.optimizing.trials import Aim, Reading, Trial
from sojourn.analysis.result import Result
from sojourn.analysis.sweep import Design, shown
from sojourn.analysis.targets import UNDECIDED
from sojourn.model.base import SECONDS_IN
from sojourn.report import terminal
from sojourn.report.layout import Table
from sojourn.report.sweeps import name_heading, screenfuls
from sojourn.report.tables import heading
from sojourn.report.wording import number, units, with_margin
from sojourn.report.workbook import Sheet

_MOST_TIES = 10


def text(found: Optimum, *, colour: bool, warnings: bool, verbose: bool) -> str:
    """The answer in words, the rivals, and then what else is known of the best design."""
    words, rivals, rest = parts(found)
    return (
        terminal.paragraph(words, colour=colour)
        + (terminal.render(rivals, colour=colour) + "\n" if rivals else "")
        + terminal.result_text(rest, colour=colour, warnings=warnings, verbose=verbose)
    )


def parts(found: Optimum) -> tuple[str, list[Table], Result]:
    findings = [note for note in found.notes if fact_of(note, Finding)]
    own = {key.name: getattr(found, key.name) for key in fields(Result)}
    own["measures"] = {k: one for k, one in found.items() if k not in ("best", "nearest")}
    own["notes"] = tuple(note for note in found.notes if note not in findings)
    return " ".join([_answer(found), *findings]), list(_tables(found)), Result(**own)


def sheets(found: Optimum) -> Iterator[Sheet]:
    header = [choice_heading(found, choice.name) for choice in found._choices]
    for aim in _measured(found):
        header += [aim_heading(found, aim), f"error of {aim}"]

    def cells(trial: Trial) -> list[Any]:
        readings = [_reading(found, trial, aim) for aim in _measured(found)]
        numbers = [x for one in readings for x in ((one.value, one.error) if one else (None, None))]
        return [*trial.values.values(), *numbers]

    ranked = ([word, *cells(trial)] for word, trial in _ranking(found, len(found.ties)))
    yield Sheet("Ranking", ["design", *header], ranked)
    every = sorted(found._trials.items(), key=lambda pair: pair[1].rank)
    rows = ([*cells(trial), design.verdict, design.problem] for design, trial in every)
    yield Sheet("Designs", [*header, "verdict", "problem"], rows)


def choice_heading(found: Optimum, name: str) -> str:
    return name_heading(name, found._units.get(name, 0), found.time_unit)


def aim_heading(found: Optimum, aim: Aim) -> str:
    if aim.axis is not None:
        return choice_heading(found, aim.measure)
    assert found._chosen.result is not None
    is_curve = aim.is_curve(found._chosen.values, found._chosen.result)
    worst = ("greatest " if aim.sign > 0 else "least ") * is_curve
    return worst + heading(str(aim), found[aim.measure])


def _measured(found: Optimum) -> list[Aim]:
    aims = {aim_heading(found, aim): aim for aim in found._aims if aim.axis is None}
    return list(aims.values())


def _reading(found: Optimum, trial: Trial, aim: Aim) -> Reading | None:
    return trial.readings[found._aims.index(aim)] if trial.readings else None


def _said(reading: Reading, digits: int = 6) -> str:
    if reading.sampled:
        return with_margin(reading.value, reading.error)
    return number(reading.value, reading.error, digits=digits)


def _column(readings: list[Reading]) -> list[str]:
    """With as many digits as it takes to show which is better."""
    columns = [[_said(one, digits) for one in readings] for digits in (6, 8, 10, 12)]
    return max(columns, key=lambda cells: len(set(cells)))


def _value(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else shown(value)


def _with_unit(found: Optimum, name: str, value: Any) -> str:
    """A long time is given in a larger unit too."""
    power, unit = found._units.get(name, 0), found.time_unit
    if not power or isinstance(value, str):
        return _value(value)
    said = f"{_value(value)} {units(unit) if power > 0 else f'per {unit}'}"
    for larger in ("year", "month", "day") if power > 0 and unit in SECONDS_IN else ():
        size = SECONDS_IN[larger] / SECONDS_IN[unit]
        if size > 1 and value >= 2 * size:
            return f"{said} ({value / size:.3g} {larger}s)"
    return said


def _answer(found: Optimum) -> str:
    chosen, objective = found._chosen, found._aims[0]
    design = ", ".join(f"{n}={_with_unit(found, n, v)}" for n, v in chosen.values.items())
    goal = " and ".join(found.targets)
    if found.best is None:
        return f"No design was found that meets {goal}. The nearest is {design}."
    most = f"{'least' if objective.sign > 0 else 'greatest'} {objective}"
    most += f" with {goal}" * bool(goal)
    if objective.axis is not None:
        return f"The design of the {most} is {design}."
    unit = units(found[objective.measure].unit)
    return f"The {most} is {_said(chosen.readings[0])}{f' {unit}' * bool(unit)}, at {design}."


def _ranking(found: Optimum, most_ties: int) -> Iterator[tuple[str, Trial]]:
    def trials(designs: Sequence[Design]) -> list[Trial]:
        return [found._trials[design] for design in designs]

    yield "best" if found.best else "nearest", found._chosen
    for trial in trials(found.ties[:most_ties]):
        yield UNDECIDED if trial.verdict == UNDECIDED else "tie", trial
    for trial in trials(found.runners_up):
        yield "runner-up" if found.best else trial.verdict or "", trial


def _tables(found: Optimum) -> Iterator[Table]:
    words, trials = zip(*_ranking(found, _MOST_TIES), strict=True)
    if len(trials) == 1:
        return
    columns = [
        [choice_heading(found, c.name), *(_value(trial.values[c.name]) for trial in trials)]
        for c in found._choices
    ]
    columns += [
        [aim_heading(found, aim), *_column([t.readings[found._aims.index(aim)] for t in trials])]
        for aim in _measured(found)
    ]
    for chosen in screenfuls([["design", *words]], columns):
        header, *rows = zip(*chosen, strict=True)
        yield Table("", header, rows)
