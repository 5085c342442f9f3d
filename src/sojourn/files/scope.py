"""What the entries of one model file are read against: its time unit, parameters and folder."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from sojourn import checks, limits
from sojourn.errors import InputError, listed, located, quoted, suggestion
from sojourn.files import shapes
from sojourn.files.document import Entry
from sojourn.files.expressions import NAME, PLAIN_NUMBER, TIME, Quantity, evaluate
from sojourn.files.programs import TimeFunction
from sojourn.files.units import has_unit

if TYPE_CHECKING:
    from sojourn.files.tables import Table

T = TypeVar("T")

THOUSANDS = re.compile(r"0\d\d(\D.*)?")

_POWERS = {id(shapes.NUMBER): 0, id(shapes.TIME): 1, id(shapes.RATE): -1}
_KINDS_OF_NUMBER: dict[Any, str] = {0: "a pure number", 1: "a time", -1: "a rate"}


@dataclass(frozen=True)
class _Reading:
    """What was made of an entry, and all that went into it."""

    entry: Entry
    time_unit: str
    parameters: dict[str, Quantity | None]
    remarks: list[str]
    tables: "list[tuple[Entry, Table]]"
    value: Any


Earlier = dict[tuple[int | None, str, str], _Reading]
# The value of a parameter that is a distribution, given a way to work out the numbers in that.
Drawing = Callable[[str, Entry, "Scope", Callable[[Entry], Quantity]], Quantity]


class Scope:
    def __init__(
        self,
        folder: Path,
        time_unit: str,
        remarks: list[str] | None = None,
        earlier: Earlier | None = None,
    ) -> None:
        self.folder = folder
        self.time_unit = time_unit
        self.remarks = [] if remarks is None else remarks
        self.values: dict[str, Quantity] = {}
        self.entries: dict[str, Entry] = {}
        self.used: set[str] = set()
        self.tables: list[tuple[Entry, Table]] = []
        self._needs: dict[str, set[str]] = {}
        self._earlier = earlier

    def kept(self, entry: Entry, role: str, read: Callable[[], T]) -> T:
        """`read()`, unless this entry was read before and nothing that it uses has changed."""
        if self._earlier is None:
            return read()
        old = self._earlier.get(key := (entry.line, entry.key, role))
        same = old and old.entry is entry and old.time_unit == self.time_unit
        if old and same and all(self.values.get(n) == v for n, v in old.parameters.items()):
            self.used.update(old.parameters)
            self.remarks += old.remarks
            self.tables += old.tables
            return cast(T, old.value)
        before, self.used = self.used, set()
        said, opened = len(self.remarks), len(self.tables)
        value = read()
        used = {name: self.values.get(name) for name in self.used}
        self._earlier[key] = _Reading(
            entry, self.time_unit, used, self.remarks[said:], self.tables[opened:], value
        )
        self.used |= before
        return value

    def define(
        self,
        written: Mapping[str, Entry],
        overrides: Mapping[str, Any],
        draw: Drawing | None = None,
    ) -> None:
        """Work out the parameters, which may refer to one another in any order."""
        self.entries = entries = dict(written)
        for name, entry in entries.items():
            if not NAME.fullmatch(name) or name in ("t", "per"):
                raise entry.error(
                    f"{quoted(name)} cannot name a parameter; use letters, digits and _, "
                    "other than t and per"
                )
        for name, value in overrides.items():
            if name not in entries:
                raise InputError(f"unknown parameter {quoted(name)}; {suggestion(name, entries)}")
            text = value if isinstance(value, str) else repr(checks.finite(name, value))
            entries[name] = Entry(text, f"the value set for {name}", None, name)
        for name in entries:
            path = [name]
            while path:
                try:
                    self._define(path[-1], entries, draw)
                    path.pop()
                except _UndefinedError as missing:
                    if missing.name in path[-1000:] or len(path) > len(entries):
                        cycle = listed([*path[path.index(missing.name) :], missing.name])
                        message = f"these parameters are defined in a circle: {cycle}"
                        raise entries[missing.name].error(message) from None
                    path.append(missing.name)
        for name, value in overrides.items():
            bare = isinstance(value, str) and PLAIN_NUMBER.fullmatch(value)
            if bare and (given := _with_unit(written[name])):
                verb = "is" if given == written[name].value else "is written with"
                self.warn(
                    written[name],
                    f"{name} {verb} {quoted(given)} here, but was set without a unit, so it is "
                    f"taken in the model's own: the {self.time_unit}",
                )

    def _define(self, name: str, entries: Mapping[str, Entry], draw: Drawing | None) -> None:
        def lookup(other: str) -> Quantity | None:
            if other in entries and other not in self.values:
                raise _UndefinedError(other)
            self._needs.setdefault(name, set()).add(other)
            return self.values.get(other)

        if name not in self.values:
            if draw and isinstance(entries[name].value, dict):
                value = draw(
                    name, entries[name], self, lambda e: self._evaluate(e, lookup, entries)
                )
            else:
                value = self._evaluate(entries[name], lookup, entries)
            self.values[name] = value if value.has_unit else replace(value, power=None)

    def uses(self, name: str) -> set[str]:
        """The parameters that this one is written in terms of."""
        return self._needs.get(name, set()) & self.entries.keys()

    def needed(self) -> set[str]:
        """The parameters that the model uses, itself or through other parameters."""
        found, waiting = set(self.used), list(self.used)
        while waiting:
            new = self._needs.get(waiting.pop(), set()) - found
            found |= new
            waiting += new
        return found

    def _lookup(self, name: str) -> Quantity | None:
        self.used.add(name)
        return self.values.get(name)

    def _evaluate(self, entry: Entry, lookup: Any, known: Mapping[str, Any]) -> Quantity:
        with entry.blamed():
            return evaluate(
                entry.text("a number"),
                self.time_unit,
                lookup,
                lambda: list(known),
                lambda message: self.warn(entry, message),
            )

    def warn(self, entry: Entry, message: str) -> None:
        self.remarks.append(located(message, entry.origin))

    def number(self, entry: Entry, power: int = 0) -> float:
        """A pure number, or with `power` 1 a time and with −1 a rate, in the model's time unit."""
        if isinstance(entry.value, str) and PLAIN_NUMBER.fullmatch(entry.value):
            return float(entry.value)
        return self._checked(entry, self._evaluate(entry, self._lookup, self.values), power).value

    def numbers(self, entries: list[Entry], power: int = 0) -> list[float]:
        self.check_commas(entries)
        return [self.number(entry, power) for entry in entries]

    @staticmethod
    def check_commas(entries: list[Entry]) -> None:
        """`1,000` is two numbers in a YAML list, and the second gives that away."""
        for entry in entries[1:]:
            if isinstance(entry.value, str) and THOUSANDS.fullmatch(entry.value):
                raise entry.error(f"commas separate values, so {entry.value} is read on its own")

    def varying_rate(self, entry: Entry) -> float | TimeFunction:
        """A rate that may depend on t."""
        if isinstance(entry.value, str) and PLAIN_NUMBER.fullmatch(entry.value):
            return float(entry.value)
        rate = self._evaluate(entry, lambda n: TIME if n == "t" else self._lookup(n), self.values)
        self._checked(entry, rate, -1)
        return TimeFunction(entry.text(), rate.value) if rate.varies else rate.value

    def _checked(self, entry: Entry, quantity: Quantity, power: int) -> Quantity:
        if quantity.has_unit and quantity.power not in (None, power):
            found = _KINDS_OF_NUMBER.get(quantity.power, f"a time to the power {quantity.power:g}")
            example = {0: "", 1: ", such as 8 h", -1: ", such as 2/year"}[power]
            fraction = "; a unit binds to the number before it" * (
                "/" in entry.text() and power == 1
            )
            raise entry.error(
                f"{entry.key} should be {_KINDS_OF_NUMBER[power]}{example}, "
                f"but {quoted(entry.value)} is {found}{fraction}"
            )
        return quantity

    def arguments(self, entry: Entry, schema: shapes.Schema) -> dict[str, Any]:
        """An object's fields, with numbers, names and flags converted, and the rest as entries."""
        found: dict[str, Any] = {}
        for key, field in entry.fields(schema).items():
            shape = schema["properties"][key]
            if id(shape) in _POWERS:
                found[key] = self.number(field, _POWERS[id(shape)])
            elif shape is shapes.NAME or "enum" in shape:
                found[key] = field.text()
            else:
                found[key] = field.flag() if shape is shapes.FLAG else field
        return found

    def times(self, entry: Entry) -> list[float]:
        if not isinstance(entry.value, dict):
            return self.numbers(entry.one_or_more(), 1)
        given = self.arguments(entry, shapes.TIME_RANGE)
        with entry.blamed():
            start = checks.non_negative("from", given.get("from", 0))
            end = checks.positive("to", given["to"])
            points = checks.whole("points", given.get("points", 101), 2, limits.TIMES)
            spacing = checks.one_of("spacing", given.get("spacing", "linear"), ("linear", "log"))
            if end <= start:
                raise InputError("to must be later than from", key="to")
            if spacing == "log":
                return np.geomspace(checks.positive("from", start), end, points).tolist()
            return np.linspace(start, end, points).tolist()


def number_in(
    text: str, what: str, time_unit: str, parameters: Mapping[str, float], power: int | None = None
) -> float:
    """Arithmetic with units, as in a model file. `power` is that of time, if it is known."""
    scope, entry = Scope(Path(), time_unit), Entry(text, what, None, "the value")
    scope.values = {name: Quantity(value, None) for name, value in parameters.items()}
    if power is not None:
        return scope.number(entry, power)
    return scope._evaluate(entry, scope.values.get, scope.values).value


def _with_unit(entry: Entry) -> str | None:
    """The first number in an entry that is written with a unit."""
    if isinstance(entry.value, str):
        return entry.value if has_unit(entry.value) else None
    inner = entry.value.values() if isinstance(entry.value, dict) else entry.value or ()
    return next(filter(None, map(_with_unit, inner)), None)


class _UndefinedError(Exception):
    def __init__(self, name: str) -> None:
        self.name = name
