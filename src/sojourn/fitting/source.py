"""The table that a fit reads: which column is which, and its times on one clock."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from sojourn.errors import InputError, Origin, listed, quoted, suggestion
from sojourn.files import field_data
from sojourn.files.tables.selection import meets
from sojourn.fitting.clock import Clock
from sojourn.fitting.columns import belong_together, name_key, says_date, words
from sojourn.numerics import Bools, Floats, Ints

UNIT_HEADERS = (
    *("unit", "unit id", "asset", "asset id", "equipment", "equipment id", "machine", "machine id"),
    *("node", "node id", "server", "host", "device", "device id", "tag", "serial", "serial number"),
    *("specimen", "series", "component", "item", "pump", "vehicle"),
)
TIME_HEADERS = ("time", "t", "timestamp", "date", "datetime", "event time")

_UNPUNCTUATED = re.compile(r"(?<=[^\W\d])[-_.#]+0*|(?<=[^\W\d])0+(?=\d)")


class Reading(TypedDict, total=False):
    """How to read a table, as a model file's `{file, sheet, where, ...}` says it."""

    sheet: str | int | None
    where: Mapping[str, Any] | None
    decimal: str | None
    dates: str | None
    timezone: str | None
    encoding: str | None
    delimiter: str | None


def is_table(data: Any) -> bool:
    return isinstance(data, str | os.PathLike | Mapping) or hasattr(data, "columns")


def as_list(given: Any) -> list[Any]:
    """An argument that takes one thing or several."""
    if given is None:
        return []
    single = (
        isinstance(given, str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0
    )
    return [given] if single else list(given)


class Source(Clock):
    """`roles` maps each thing that a fit needs to a header, to an array, or to None to look for it.

    The role `unit` may have several headers. "Date,Time" joins two columns into one of moments.
    """

    def __init__(
        self,
        data: Any,
        roles: Mapping[str, Any],
        reading: Reading,
        time_unit: str | None,
        usual: Iterable[str] = (),
    ) -> None:
        for key in reading.keys() - Reading.__annotations__.keys():
            hint = suggestion(key, [*roles, *Reading.__annotations__])
            raise InputError(f"unknown argument {quoted(key)}; {hint}")
        if data is not None and not is_table(data):
            raise InputError("the data must be a file, a data frame or a mapping of columns")
        super().__init__(time_unit, reading.get("dates"), reading.get("timezone"))
        self.warnings, self.notes = [], []
        self._reading = reading
        self.name = Path(data).name if isinstance(data, str | os.PathLike) else None
        self.given, arrays = _headers_and_arrays(data, roles)
        self.arrays = set(arrays)
        named = [header for headers in self.given.values() for header in headers]
        named += [part for header in named if "," in header for part in header.split(",")]
        self.table = field_data.open_table(data, arrays, reading, self.warnings, [*named, *usual])
        if not len(self.table):
            raise self.error("the table has no rows")
        self.taken: dict[str, list[str]] = {}
        self._joined: dict[str, str] = {}  # a column of dates or of times, and the two as one
        self._date_of: dict[str, str] = {}  # the other way round
        self.conditions: dict[str, Bools] = {}  # by header, the rows of the whole table that pass
        for name, condition in (reading.get("where") or {}).items():
            header, kept = (
                self.table.header(str(name)),
                meets(self.table.whole(), str(name), condition),
            )
            self.conditions[header] = kept & self.conditions.get(header, True)
        for role, headers in self.given.items():
            self.taken[role] = [self._header(role, header) for header in headers]

    def _pair(self, name: str) -> list[str]:
        parts = [part.strip() for part in name.split(",")]
        found = len(parts) == 2 and all(map(self.table.has, parts))
        timed = found and (any(map(self.table.is_dates, parts)) or self.table.counting(parts[0]))
        return parts if timed else []

    def _join(self, date: str, clock: str) -> str:
        date = self.table.header(date)
        if counting := self.table.counting(date):
            self.table.count_as_dates(date, counting)
        header = self.table.join(date, clock)
        self._date_of[header] = date
        self._joined |= {self.table.header(part): header for part in (date, clock)}
        return header

    def join_dates(self) -> None:
        """Make one column of each pair such as `Start date` and `Start time`."""
        free = [header for header in self.table.headers if header not in self._joined]
        clocks = list(filter(self.table.is_clocks, free))
        roles = {header: role for role, headers in self.taken.items() for header in headers}
        dated = [h for h in free if clocks and self.table.sample(h) and says_date(h)]
        for header in dated:
            self.holds_dates(header)
        for date in filter(self.table.is_days, free if clocks else ()):
            mates = [h for h in clocks if belong_together(date, h) and h not in self._joined]
            given = [roles[header] for header in (date, *mates) if header in roles]
            if len(mates) == 1 and len(given) < 2 and set(given) <= {"start", "end", "time"}:
                header = self._join(date, mates[0])
                self.taken |= {role: [header] for role in given}

    def _header(self, role: str, name: str) -> str:
        if name not in self.table.headers and (pair := self._pair(name)):
            date, clock = reversed(pair) if self.table.is_clocks(pair[0]) else pair
            if role == "end" and self._is_date_of_start(self.table.header(date)):
                return self.table.header(clock)  # It may be past midnight, and so not on that date.
            return self._join(date, clock)
        if not self.table.has(name):
            hint = f"the columns are {listed(map(quoted, self.table.headers), 40)}"
            raise self.error(f"there is no column {quoted(name)} for {role}; {hint}")
        return self.whole(name)

    def _is_date_of_start(self, date: str) -> bool:
        starts = [header for role in ("start", "time") for header in self.taken.get(role, ())]
        if any(self._date_of.get(header) == date for header in starts):
            return True
        return not any(h != date and self.table.is_days(h) for h in self.table.headers)

    def dated(self, role: str) -> str:
        """The header for a role, joined to the column of dates if it has only times of day."""
        header = self.need(role)
        if not self.table.is_clocks(header):
            return header
        days = [h for h in self.unused if self.table.is_days(h) and not self.table.is_periods(h)]
        if len(days) > 1:
            raise self.error(
                f"{quoted(header)} has times of day; name their dates too, as in "
                f"--{role} {quoted(f'{days[0]},{header}', 200)}"
            )
        if days:
            self.taken[role] = [self._join(days[0], header)]
        return self.taken[role][0]

    def ignore(self, key: str, reason: str) -> None:
        self.warnings.append(f"--{key.replace('_', '-')} has no effect: {reason}")

    def ignore_columns(self, roles: Iterable[str], reason: str) -> None:
        for role in roles:
            if self.taken.pop(role, None) and role in self.given:
                self.ignore(role, reason)

    def remarks(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The warnings and the notes, once everything has been read."""
        for key, reason in (
            ("decimal", "no number that was read is text with a point or a comma"),
            ("dates", "no date that was read is written like 03/04/2020"),
            ("timezone", "no date that was read lacks a zone of its own"),
        ):
            if self._reading.get(key) is not None and not self.table.used(key):
                self.ignore(key, reason)
        for header, kept in self.conditions.items():
            if kept.all():
                self.ignore("where", f"every row meets the condition on {quoted(header)}")
        return tuple(dict.fromkeys(self.warnings)), tuple(dict.fromkeys(self.notes))

    def whole(self, name: str) -> str:
        """A column's header or, if it has been joined to another, that of the two."""
        header = self.table.header(name)
        return self._joined.get(header, header)

    def declare(self, role: str, name: str) -> str:
        """Take a column for a role that is known only once the table is open."""
        self.taken[role] = [self._header(role, name)]
        return self.taken[role][0]

    @property
    def unused(self) -> list[str]:
        used = {header for headers in self.taken.values() for header in headers}
        return [h for h in self.table.headers if h not in used and h not in self._joined]

    @property
    def spare(self) -> list[str]:
        """The unused columns that hold something, and that `where` does not look at."""
        others = (header for header in self.unused if header not in self.conditions)
        return [h for h in others if self.table.headers.count(h) > 1 or self.table.sample(h)]

    def find(self, role: str, names: Sequence[str] = (), parts: Iterable[str] = ()) -> str | None:
        """The header for a role: as given, or one of `names`, or the only one with such a word."""
        if role not in self.taken:
            unused = self.unused
            found = [self.whole(name) for name in names if self.table.has(name)]
            close = [header for header in unused if set(words(header)) & set(parts)]
            found = [header for header in found if header in unused] or close * (len(close) == 1)
            if not found:
                return None
            self.taken[role] = found[:1]
        return self.taken[role][0]

    def need(
        self, role: str, names: Sequence[str] = (), parts: Iterable[str] = (), layout: str = ""
    ) -> str:
        if (header := self.find(role, names, parts)) is None:
            raise self.error(
                f"which column has the {role.replace('_', ' ')}? Name it with "
                f"--{role.replace('_', '-')}; the columns are "
                f"{listed(map(quoted, self.table.headers), 40)}{layout and '. '}{layout}"
            )
        return header

    def note_columns(self) -> None:
        pairs = (f"{role}: {', '.join(map(quoted, names))}" for role, names in self.taken.items())
        rest = f" Not used: {listed(map(quoted, spare))}." if (spare := self.spare) else ""
        self.notes.insert(0, f"Columns taken as {'; '.join(pairs)}.{rest}")

    def error(self, message: str, row: Any = None) -> InputError:
        if row is None:
            return InputError(message, Origin(self.table.file))
        origin = self.table.origin(int(row))
        return InputError(message if origin.line else f"in {self.place(row)}, {message}", origin)

    def place(self, row: Any) -> str:
        line = self.table.origin(int(row)).line
        return f"line {line}" if line else f"row {int(row) + 1}"

    def refuse(self, faulty: Bools, header: str, fault: str) -> None:
        """Raise an error that names the first faulty cell, if there is one."""
        if faulty.any():
            more = f" ({faulty.sum():,} rows are like this)" if faulty.sum() > 1 else ""
            raise self.table.cell_error(header, int(faulty.argmax()), fault + more)

    def categories(self, header: str) -> tuple[list[str], Ints]:
        """The different texts of a column, in order of appearance, and each row's among them."""
        return _coded(self.table.texts(header))

    def names(self, header: str) -> tuple[list[str], Ints]:
        """As `categories`, but names that differ only in case or spaces are one."""
        texts, codes = self.categories(header)
        first: dict[str, str] = {}
        names, places = _coded(first.setdefault(name_key(text), text) for text in texts)
        if merged := [
            (text, names[p]) for text, p in zip(texts, places, strict=True) if text != names[p]
        ]:
            pairs = listed((f"{quoted(text)} as {quoted(name)}" for text, name in merged), 5)
            self.warnings.append(
                f"names in {quoted(header)} that differ only in case or spaces are one: {pairs}"
            )
        alike: dict[str, str] = {}
        for name in names:
            other = alike.setdefault(_UNPUNCTUATED.sub("", name_key(name)), name)
            if other != name:
                self.warnings.append(
                    f"{quoted(other)} and {quoted(name)} in {quoted(header)} are taken as "
                    "different; if they are the same, spell them alike"
                )
                break
        return names, places[codes]

    def units(self, *, warn: bool = True) -> tuple[list[str], Ints]:
        if self.find("unit", UNIT_HEADERS) is None:
            if spare := [h for h in self.spare if warn or self._holds_names(h)]:
                self.warnings.append(
                    "no column names the unit, so all rows are taken as one unit; if that is "
                    f"wrong, give --unit one of {listed(map(quoted, spare))}"
                )
            return [""], np.zeros(len(self.table), dtype=np.int64)
        columns = [np.array(n, dtype=object)[c] for n, c in map(self.names, self.taken["unit"])]
        keys, codes = _coded(zip(*columns, strict=True))
        blank = np.array([not any(key) for key in keys])
        self.refuse(blank[codes], self.taken["unit"][0], "is empty, and each row needs its unit")
        names = ["/".join(key) for key in keys]
        return (names if len(set(names)) == len(names) else list(map(str, keys))), codes

    def _holds_names(self, header: str) -> bool:
        """A few different texts, each on several rows."""
        cells = self.table.sample(header)
        filled = len(cells) >= min(len(self.table), 1000)
        worded = all(any(map(str.isalpha, cell)) for cell in cells)
        return filled and worded and 1 < len(set(cells)) <= len(cells) / 3

    def is_header(self, given: Any) -> bool:
        return isinstance(given, str) and bool(self.table.has(given) or self._pair(given))


def _headers_and_arrays(
    data: Any, roles: Mapping[str, Any]
) -> tuple[dict[str, list[str]], dict[str, Any]]:
    headers, arrays = {}, {}
    for role, given in roles.items():
        if given is None:
            continue
        several = role == "unit" and data is not None and isinstance(given, list | tuple)
        if several and not isinstance(data, str | os.PathLike):
            several = any(one in data for one in given[:1])
        if isinstance(given, str) or several:
            if names := [str(name) for name in as_list(given)]:
                headers[role] = names
        else:
            headers[role], arrays[role] = [role], given
    return headers, arrays


def _coded(keys: Iterable[Any]) -> tuple[list[Any], Ints]:
    seen: dict[Any, int] = {}
    codes = np.fromiter((seen.setdefault(key, len(seen)) for key in keys), dtype=np.int64)
    return list(seen), codes


def tidied(spans: Floats, largest: float) -> Floats:
    """Differences of times up to `largest`, less the rounding that would tell equal ones apart."""
    return np.round(spans, 13 - int(np.log10(max(largest, 1e-250)) // 1))


def counted(count: Any, noun: str) -> str:
    return f"{int(count):,} {noun}{'s' * (int(count) != 1)}"
