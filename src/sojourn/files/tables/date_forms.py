"""Dates that an export has disguised: as numbers, as stand-ins for none, or half converted."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass

from sojourn.files.tables import dates, numbers
from sojourn.files.tables.numbers import STORED

_EPOCH = datetime.datetime(1970, 1, 1)
_SERIAL_OF_EPOCH = 25569
_LAST_SERIAL = 2958465  # 9999-12-31
_FIRST_DAY, _LAST_DAY = 2 - _SERIAL_OF_EPOCH, 375_835  # 1900-01-01 and 2999-01-01
_NO_DATE = re.compile(
    rf"{STORED}?(?:0[0:./ T-]*|9{{8}}|{_LAST_SERIAL}(?:[.,]\d*)?)"
    r"|1900-01-00.*|0?[01][./]0?[01][./]1900.*"
    r"|(?:still )?(?:open|down|ongoing)|in progress|pending|tbd|offen|infinity",
    re.IGNORECASE,
)
_DIGITS = re.compile(r"((?:19|20)\d\d)(\d\d)(?:(\d\d)(?:[ T_-]?(\d\d)(\d\d)(\d\d)?)?)?")


@dataclass(frozen=True)
class Counting:
    """A way to write moments as numbers: as digits, or as a count of steps of `seconds`."""

    name: str
    unit: str | None = None
    seconds: float = 0.0
    zero: float = 0.0
    low: float = 0.0
    high: float = 0.0

    def text(self, cell: str, decimal: str = "point") -> str | None:
        """The cell as an ISO date, if it is one of this kind."""
        if not self.seconds:
            return _from_digits(cell.removeprefix(STORED).removesuffix(".0"), self is MONTHS)
        count = numbers.value(cell, decimal)
        if count is None or not self.low <= count < self.high:
            return None
        seconds = (count - self.zero) * self.seconds
        if self is SERIAL:  # Five decimals of a day are good to about a second.
            return (_EPOCH + datetime.timedelta(seconds=round(seconds))).isoformat(" ")
        return (_EPOCH + datetime.timedelta(seconds=seconds)).isoformat(" ") + "Z"


DIGITS = Counting("dates such as 20240331")
MONTHS = Counting("months such as 202403")
SERIAL = Counting("a spreadsheet's dates", "day", 86400, _SERIAL_OF_EPOCH, 18264, 73051)
COUNTINGS = (
    DIGITS,
    MONTHS,
    SERIAL,
    Counting("Unix times", "second", 1, 0, 6e8, 4.2e9),
    Counting("Unix times in milliseconds", "second", 1e-3, 0, 6e11, 4.2e12),
)


def _from_digits(cell: str, months: bool) -> str | None:
    if not (match := _DIGITS.fullmatch(cell)) or months == bool(match[3]):
        return None
    year, month, day, hour, minute, second = map(int, match.groups("0"))
    try:
        return datetime.datetime(year, month, day + months, hour, minute, second).isoformat(" ")
    except ValueError:
        return None


def resembles_date(cell: str) -> bool:
    """Whether a number could be a date in a form that is not read, as 231120 and 2023.05 could."""
    if re.fullmatch(r"(?:19|20)\d\d[.,](?:0[1-9]|1[0-2]?)", cell):
        return True
    if not re.fullmatch(r"\d{6,8}", cell):
        return False
    digits = cell.zfill(8) if len(cell) == 7 else cell
    if len(digits) == 8 and digits[4:6] not in ("19", "20"):
        return _from_digits(digits, months=False) is not None
    return bool(dates.readings(f"{digits[:2]}/{digits[2:4]}/{digits[4:]}"))


def stands_for_none(cell: str) -> bool:
    """Whether a cell is what a database writes where it has no date, such as 9999-12-31."""
    if _NO_DATE.fullmatch(cell):
        return True
    return any(map(is_far, dates.readings(dates.split(cell)[0]).values()))


def is_far(day: float) -> bool:
    return day <= _FIRST_DAY or day >= _LAST_DAY


def swapped(day: int) -> int | None:
    """The date with its day and month exchanged, if that is one."""
    date = _EPOCH + datetime.timedelta(days=day)
    return (date.replace(month=date.day, day=date.month) - _EPOCH).days if date.day <= 12 else None


@dataclass(frozen=True)
class Conversion:
    """The different dates of a column, by what a spreadsheet set to the other order makes of them.

    It converts 03/12/2023, wrongly, and leaves 20/11/2023 as text. So in a column that it has
    spoilt, no converted date has a day above 12, and no date that it could have read is left.
    """

    converted: frozenset[int]
    left: frozenset[str]
    readable: bool

    @staticmethod
    def of(texts: Iterable[str]) -> "Conversion":
        converted, left, readable = set(), set(), False
        for text in texts:
            days = dates.readings(text)
            if not days or stands_for_none(text):
                continue
            if not dates.has_order(text):
                converted.add(days["year-first"])
            elif "day-first" in days and "month-first" in days:
                readable = True
            else:
                left.add(text)
        return Conversion(frozenset(converted), frozenset(left), readable)

    @property
    def could_be_spoilt(self) -> bool:
        return not self.readable and all(swapped(day) is not None for day in self.converted)

    @property
    def matters(self) -> bool:
        return any(swapped(day) not in (day, None) for day in self.converted)


def chance_of_pattern(columns: Iterable[Conversion]) -> float:
    """That sound dates would fall so by luck, when 12 days of 30 could be months."""
    columns = list(columns)
    converted = frozenset().union(*(column.converted for column in columns))
    return 0.4 ** len(converted) * 0.6 ** len(frozenset().union(*(c.left for c in columns)))
