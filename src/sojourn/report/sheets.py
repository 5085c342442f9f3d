"""A result laid out as the sheets of a workbook: its tables, with every row and every digit."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from sojourn.analysis.optimizing.optimum import Optimum
from sojourn.analysis.result import Result
from sojourn.analysis.sweep import Sweep
from sojourn.analysis.verify import Verification
from sojourn.report import optimum, shown, sweeps
from sojourn.report.tables import axis_heading, heading, is_single
from sojourn.report.workbook import Sheet
from sojourn.version import __version__
from sojourn.views import Shown

_MOST_ACROSS = 50  # A curve for each of more names than this has a row for each number.


def sheets_of(found: Shown) -> Iterator[Sheet]:
    result = found if isinstance(found, Result) else None
    notes: list[str] = []
    if isinstance(found, Optimum):
        yield from optimum.sheets(found)
    if result is not None:
        yield from result_sheets(result)
    elif isinstance(found, Sweep):
        yield from sweeps.sheets(found)
        notes = [f"target: {target}" for target in found.targets]
    else:
        yield Sheet("Comparisons", *shown.long_form(found))
        notes = [f"verdict: {found.verdict}"] if isinstance(found, Verification) else []
    yield _about(found.warnings, result, notes)


def result_sheets(result: Result) -> Iterator[Sheet]:
    """The single numbers, then the measures that share their axes or names, side by side."""
    singles = [
        [name, one.value, one.error, one.unit, one.method]
        for name, one in result.items()
        if is_single(one)
    ]
    if singles:
        yield Sheet("Measures", ["measure", "value", "error", "unit", "method"], singles)
    groups: dict[tuple[Any, ...], list[str]] = {}
    for name, one in result.items():
        if not is_single(one):
            keys = tuple(one.value) if isinstance(one.value, dict) else None
            alone = name if one.over and keys is not None else ""
            groups.setdefault((one.over, keys, alone), []).append(name)
    for (over, keys, alone), names in groups.items():
        if alone and len(over) == 1 and 0 < len(keys) <= _MOST_ACROSS:
            yield _names_across(result, alone)
        else:
            yield _measures_across(result, names, over, keys)


def _about(warnings: Sequence[str], result: Result | None, more: Sequence[str]) -> Sheet:
    """What a reader needs beside the numbers. Warnings come first."""
    rows: list[list[Any]] = [["warning", None, text] for text in warnings]
    rows += [["note", None, text] for text in more]
    if result is not None:
        rows += [["model", None, result.name]] * bool(result.name)
        rows += [["kind", None, result.kind], ["time unit", None, result.time_unit]]
        rows += [["parameter", name, value] for name, value in result.parameters.items()]
        rows += [["note", None, text] for text in result.notes]
        for name, one in result.items():
            sampled = "; its error is a 95% half-width" * one.sampled
            rows.append(["method", name, one.method + sampled])
            rows += [["note", name, text] for text in one.notes]
        rows += [["seed", None, str(result.seed)]] * (result.seed is not None)
    rows.append(["version", None, f"Sojourn {__version__}"])
    return Sheet("Warnings and notes" if warnings else "Notes", ["what", "of", "value"], rows)


def _names_across(result: Result, name: str) -> Sheet:
    one = result[name]
    header, columns = [axis_heading(result, one.over[0])], [result._points(one.over[0])]
    for key, value, error in one._leaves():
        header += [heading(key or "", one), f"error of {key}"]
        columns += [np.broadcast_to(part, len(columns[0])).tolist() for part in (value, error)]
    return Sheet(name, header, zip(*columns, strict=True))


def _measures_across(
    result: Result, names: list[str], over: tuple[str, ...], keys: tuple[str, ...] | None
) -> Sheet:
    places = list(product(*(result._points(axis) for axis in over)))
    header = ["name"] * (keys is not None) + [axis_heading(result, axis) for axis in over]
    for name in names:
        header += [heading(name, result[name]), f"error of {name}"]

    def rows() -> Iterator[list[Any]]:
        for leaves in zip(*(result[name]._leaves() for name in names), strict=True):
            lead = [leaves[0][0]] * (keys is not None)
            columns = [
                np.broadcast_to(np.ravel(part), len(places)).tolist()
                for leaf in leaves
                for part in leaf[1:]
            ]
            yield from ([*lead, *at, *row] for at, *row in zip(places, *columns, strict=True))

    title = f"By {' and '.join(over)}" if over and len(names) > 1 else ", ".join(names)
    return Sheet(title, header, rows())
