"""The rows that `where` picks."""

import operator
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sojourn.errors import InputError, Origin, quoted, suggestion
from sojourn.files.tables import dates, numbers
from sojourn.files.tables.table import Table

_COMPARISON = re.compile(r"(<=|>=|!=|<|>)\s*(.*)", re.DOTALL)
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}

Mask = NDArray[np.bool_]


def matching_rows(table: Table, where: Mapping[str, Any]) -> list[int]:
    keep = np.ones(len(table), dtype=bool)
    for name, condition in where.items():
        keep &= meets(table, str(name), condition)
    if not keep.any():
        raise InputError("no row meets every condition of where", Origin(table.file))
    return np.flatnonzero(keep).tolist()


def meets(table: Table, name: str, condition: Any) -> Mask:
    """A row must equal one of the plain values, if there are any, and pass every comparison."""
    if isinstance(condition, Mapping):
        if list(condition) != ["not"]:
            raise InputError(f"where takes a value, a list or {{not: ...}} for {quoted(name)}")
        return ~meets(table, name, condition["not"])
    given = condition if isinstance(condition, list | tuple | set) else [condition]
    keep = np.ones(len(table), dtype=bool)
    plain = []
    for text in ("" if one is None else str(one).strip() for one in given):
        if not (match := _COMPARISON.fullmatch(text)):
            plain.append(text)
        elif match[1] == "!=":
            keep &= ~_equals(table, name, [match[2]])
        else:
            values, bound = _sides(table, name, match[2])
            keep &= _OPERATORS[match[1]](values, bound)
            if (empty := np.isnan(values)).any():
                message = (
                    f"{quoted(name)} is empty in {empty.sum():,} rows, which fail {quoted(text)}"
                )
                table.warn(message, int(empty.argmax()))
    return keep & _equals(table, name, plain) if plain or not given else keep


def _sides(table: Table, name: str, bound: str) -> tuple[Any, float]:
    if (number := numbers.value(bound, "point")) is not None and "," not in bound:
        return table.numbers(name, allow_empty=True), number
    date, time = dates.split(bound)
    day, clock = dates.readings(date).get("year-first"), dates.clock(time)
    if day is None or clock is None or not re.match(r"\d{4}", bound):
        message = f"where compares {quoted(name)} with {quoted(bound)}; give a number or 2024-03-31"
        raise InputError(message, key="where")
    moment = np.array([86400 * day + clock[0]])
    return table.dates(name, allow_empty=True), (moment if clock[1] else table.true_times(moment))[
        0
    ]


def _key(text: str) -> str:
    """Case and spacing do not matter, and 2.0 is 2."""
    whole = re.fullmatch(r"(-?\d+)[.,]00?", text)
    return whole[1] if whole else " ".join(text.casefold().split())


def _equals(table: Table, name: str, values: list[str]) -> Mask:
    cells = table.texts(name)
    keys = {cell: _key(cell) for cell in dict.fromkeys(cells)}
    present, wanted = set(keys.values()), {_key(value) for value in values}
    for value in values:
        if value and _key(value) not in present:  # A slip would otherwise pick the wrong rows.
            message = f"no row has {quoted(value)} in {quoted(name)}; {suggestion(value, keys)}"
            raise InputError(message, Origin(table.file))
    return np.array([keys[cell] in wanted for cell in cells], dtype=bool)
