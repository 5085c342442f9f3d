"""A sweep as tables for a terminal, as CSV and as a data frame."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sojourn.analysis.result import Result
from sojourn.analysis.sweep import Design, Sweep, label, shown
from sojourn.analysis.targets import Target
from sojourn.errors import listed
from sojourn.report.export import result_header, result_rows
from sojourn.report.layout import SCREEN, Table
from sojourn.report.wording import number, units
from sojourn.report.workbook import Sheet

_MOST_NAMES = 8

Column = tuple[str, str | None]


def tables(sweep: Sweep) -> list[Table]:
    """A curve is shown by its worst point if it has a target, and otherwise by its last."""
    results = [design.result for design in sweep.designs if design.result]
    columns = _columns(sweep, results)
    designs = sweep.designs
    fixed = [
        [
            name_heading(name, sweep._units.get(name, 0), results[0].time_unit),
            *(shown(design.values[name]) for design in designs),
        ]
        for name in sweep.varied
    ]
    rest = [
        [_heading(results, c, target), *(_cell(d, c, target) for d in designs)]
        for c, target in columns.items()
    ]
    if sweep.targets:
        aimed = sum(target is not None for target in columns.values())
        rest.insert(aimed, ["target", *(d.verdict or "left out" for d in designs)])
    found: list[Table] = []
    for chosen in screenfuls(fixed, rest):
        header, *rows = zip(*chosen, strict=True)
        found.append(Table("" if found else results[0].name or results[0].kind, header, rows))
    return [*found, Table("", [], [], "\n".join(_summary(sweep)))]


def name_heading(name: str, power: int, time_unit: str) -> str:
    """A varied parameter, with its unit if it is a time (`power` 1) or a rate."""
    return f"{name} ({units(time_unit) if power > 0 else f'per {time_unit}'})" if power else name


def sheets(sweep: Sweep) -> Iterator[Sheet]:
    """The table of the terminal with numbers in it, and then every number."""
    results = [design.result for design in sweep.designs if design.result]
    columns = _columns(sweep, results)
    header = [name_heading(n, sweep._units.get(n, 0), results[0].time_unit) for n in sweep.varied]
    for column, target in columns.items():
        header += [_heading(results, column, target), f"error of {' '.join(filter(None, column))}"]
    rows = (
        [
            *design.values.values(),
            *(x for c, target in columns.items() for x in _pick(design, c, target) or (None, None)),
            design.verdict,
            design.problem,
        ]
        for design in sweep.designs
    )
    yield Sheet("Designs", [*header, "verdict", "problem"], rows)
    yield Sheet("Every number", *long_form(sweep))


def long_form(sweep: Sweep) -> tuple[list[str], list[list[Any]]]:
    headers = (result_header(design.result) for design in sweep.designs if design.result)
    own = max(headers, key=len)
    rows = []
    for design in sweep.designs:
        result = design.result
        keys = result_header(result) if result else []
        for row in result_rows(result) if result else [[]]:
            cells = dict(zip(keys, row, strict=True))
            rows.append(
                [*design.values.values(), *map(cells.get, own), design.verdict, design.problem]
            )
    own += ["verdict", "problem"]
    return [*(f"{name} (varied)" if name in own else name for name in sweep.varied), *own], rows


def screenfuls(fixed: list[list[str]], rest: list[list[str]]) -> Iterator[list[list[str]]]:
    """As many columns as fit side by side, each time after those of the parameters."""
    chosen: list[list[str]] = []
    for column in rest:
        width = sum(max(map(len, cells)) + 2 for cells in (*fixed, *chosen, column)) - 2
        if chosen and width > SCREEN:
            yield fixed + chosen
            chosen = []
        chosen.append(column)
    yield fixed + chosen


def _heading(results: list[Result], column: Column, target: Target | None) -> str:
    name, key = column
    results = [result for result in results if name in result]
    measure, words = results[0][name], name + (f" {key}" if key else "")
    axes = [results[0]._points(axis) for axis in measure.over]
    if target and any(len(points) > 1 for points in axes):
        words = f"{'least' if '>' in target.sign else 'greatest'} {words}"
    elif axes:
        ends = {tuple(result._points(axis)[-1] for axis in measure.over) for result in results}
        place = dict(zip(measure.over, next(iter(ends)), strict=True))
        words += f" at {label(place).replace('time=', '')}" if len(ends) == 1 else " at the end"
    return words + (f" ({measure.unit})" if measure.unit else "")


def _columns(sweep: Sweep, results: list[Result]) -> dict[Column, Target | None]:
    columns: dict[Column, Target | None] = {(t.measure, t.key): t for t in sweep._targets}
    for result in results:
        for name, measure in result.items():
            for key, _, _ in list(measure._leaves())[:_MOST_NAMES]:
                columns.setdefault((name, key), None)
    return columns


def _pick(design: Design, column: Column, target: Target | None) -> tuple[float, float] | None:
    name, key = column
    if not design.result or name not in design.result:
        return None
    for own, value, error in design.result[name]._leaves():
        if own == key:
            if np.ndim(value):
                at = int((np.argmin if ">" in target.sign else np.argmax)(value)) if target else -1
                return float(np.ravel(value)[at]), float(np.ravel(error)[at])
            return value, error
    return None


def _cell(design: Design, column: Column, target: Target | None) -> str:
    if not (design.result and (picked := _pick(design, column, target))):
        return "-"
    value, error = picked
    loose = design.result[column[0]].sampled or error > 1e-6 * abs(value)
    return number(value, error) + (f" ± {error:.1e}" if loose and error else "")


def _summary(sweep: Sweep) -> Iterator[str]:
    methods = (m.method for d in sweep.designs if d.result for m in d.result.values())
    yield f"method: {listed(dict.fromkeys(methods))}"
    if sweep.targets:
        meeting = [label(design.values) for design in sweep.meeting]
        which = f": {'; '.join(meeting)}" if 0 < len(meeting) <= _MOST_NAMES else ""
        goal = " and ".join(sweep.targets)
        yield f"{len(meeting):,} of {len(sweep.designs):,} designs meet {goal}{which}"
