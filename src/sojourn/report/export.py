"""Results as JSON, CSV and data frames."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from sojourn.analysis.result import Result


def json_text(data: dict[str, Any]) -> str:
    """One top-level key a line, and one measure a line: readable, and short for long curves."""

    def lines(pairs: dict[str, Any], indent: str) -> str:
        rows = (
            f"{indent} {json.dumps(key)}: "
            + (
                lines(value, " ")
                if key == "measures" and not indent and isinstance(value, dict)
                else json.dumps(value, allow_nan=False)
            )
            for key, value in pairs.items()
        )
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"

    return lines(data, "") + "\n"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, str) and (value[:1] in "\t\r" or value.lstrip()[:1] in "=+-@"):
            return "'" + value if value.strip() else value
        return None if isinstance(value, float) and math.isnan(value) else value

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (header, *rows):
        # A semicolon or tab splits a cell in some locales, and a bare CR ends a row.
        risky = any(isinstance(value, str) and set(value) & set(";\t\r") for value in row)
        quoting = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        (quoting if risky else writer).writerow([cell(value) for value in row])
    return buffer.getvalue()


def _axes(result: Result) -> list[str]:
    over = (axis for measure in result.values() for axis in measure.over)
    return list(dict.fromkeys(["time", *over]))


def result_header(result: Result) -> list[str]:
    return ["measure", "name", *_axes(result), "value", "error", "unit", "method"]


def result_rows(result: Result) -> Iterator[list[Any]]:
    axes = _axes(result)
    for name, measure in result.items():
        for key, value, error in measure._leaves():
            over = measure.over if np.ndim(value) else ()
            places = product(*(result._points(axis) for axis in over))
            values, errors = np.ravel(value).tolist(), np.ravel(error).tolist()
            for place, one, margin in zip(places, values, errors, strict=True):
                at = dict(zip(over, place, strict=True))
                yield [name, key, *map(at.get, axes), one, margin, measure.unit, measure.method]
