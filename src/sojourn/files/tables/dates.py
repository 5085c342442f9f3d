"""Dates and times of day in their usual spellings."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from sojourn.errors import InputError, quoted
from sojourn.files.tables.grid import DATE_ORDERS
from sojourn.files.tables.numbers import MISSING, STORED
from sojourn.numerics import Floats

_MONTH_NAMES = (
    "january januar janvier enero jän",
    "february februar février febrero",
    "march märz mars marzo mrz",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "jst": 9,
}
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_LAST_QUARTER = (datetime.date.max.toordinal() - _EPOCH) * 96  # of an hour, that datetime can hold
_CLOCK_START = re.compile(r"[ T_](?:\d\d?:\d\d|\d\d? ?[aApP]\.?[mM])|(?<=\d{8})[T _]\d{4}")
_CLOCK = re.compile(
    r"(\d\d?)(?::?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)? ?"
    r"([a-z]{1,4})? ?(?:([-+−])(\d\d?)(?::?([0-5]\d))?)?"
)
_PLAIN_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_YEAR_FIRST = re.compile(
    r"((?:19|2\d|99)\d\d)(\d\d)(\d\d)|(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]"
)
_YEAR = r"(?:19|20)\d\d"
_MONTH = re.compile(rf"({_YEAR})(?:[-/]|-?m)(\d\d?)|(\d\d?)[-/]({_YEAR})")
_NAMED_MONTH = re.compile(rf"[^\W\d_]+\.?[ /-]?{_YEAR}|{_YEAR}[ /-][^\W\d_]+")
_QUARTER = re.compile(rf"({_YEAR})[ /-]?q([1-4])|q([1-4])[ /-]({_YEAR})")
_WEEK = re.compile(rf"({_YEAR})-?w(\d\d)")
_WORDS = re.compile(r"(\d{1,4})(?:st|nd|rd|th)?|([^\W\d_]+)")
_LONGEST = 80


def split(cell: str) -> tuple[str, str]:
    """The date and the time of day."""
    match = _CLOCK_START.search(cell)
    return (cell[: match.start()], cell[match.start() + 1 :]) if match else (cell, "")


def plain_iso(cells: list[str]) -> Floats | None:
    """The seconds since 1970 began, quickly, if every cell is like 2020-03-25 14:30:00."""
    if not all(map(_PLAIN_ISO.fullmatch, cells)):
        return None
    try:
        return np.array(cells, dtype="datetime64[us]").astype(np.int64) / 1e6
    except ValueError:
        return None


def is_date(cell: str) -> bool:
    """A bare number such as 20200304 is read as a date only where a date is required."""
    if len(cell) > _LONGEST or cell.isdecimal() or cell.startswith(STORED):
        return False
    date, time = split(cell)
    return bool(readings(date)) and clock(time) is not None


def is_clock(cell: str) -> bool:
    """Whether the cell is a time of day alone, such as 14:30 or 2 PM."""
    return (":" in cell or cell[-1:] in "mM.") and bool(cell) and clock(cell) is not None


def without_day_zero(cell: str) -> str:
    """A spreadsheet may put a time of day on the first day of its calendar."""
    return split(cell)[1] if cell.startswith(("1899-12-3", "1900-01-01")) else cell


def joined(date: str, time: str) -> str:
    """One cell for two. A workbook may pad the date with midnight."""
    day, padding = split(date)
    if time.casefold() in MISSING:
        return date
    return f"{day if clock(padding) == (0, False) else date} {time_of_day(time)}".strip()


def time_of_day(cell: str) -> str:
    """A cell that is known to be one, with colons: it may be 0830, or a share of a day."""
    bare = cell.removeprefix(STORED)
    if re.fullmatch(r"\d{4}|\d{6}", bare) and bare == cell:
        return ":".join(re.findall("..", bare))
    if re.fullmatch(r"0[.,]\d{3,}", bare) or (bare != cell and re.fullmatch(r"0(\.\d+)?", bare)):
        minutes, seconds = divmod(round(86400 * float(bare.replace(",", "."))), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return without_day_zero(cell)


@lru_cache(maxsize=65536)
def readings(text: str) -> dict[str, int]:
    """The days since 1970 that the text means, under each order that makes it a date."""
    text = text[:_LONGEST].casefold().removeprefix(STORED).removesuffix(" at").strip(" ,")
    text = _WEEKDAY.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text):
        return _in_any_order(_day(*(part for part in match.groups() if part)))
    if not (match := _NUMERIC.fullmatch(text)):
        return _in_any_order(_period(text) if is_period(text) else _with_month_name(text))
    first, _, middle, last = match.groups()
    if len(first) == 4:
        return _in_any_order(_day(first, middle, last))
    found = {
        "day-first": _day(last, middle, first),
        "month-first": _day(last, first, middle),
        "year-first": _day(first, middle, last) if len(last) <= 2 else None,
    }
    return {order: day for order, day in found.items() if day is not None}


def has_order(text: str) -> bool:
    """Whether a date is written like 03/04/2020, with no word or leading year to settle it."""
    match = _NUMERIC.fullmatch(_WEEKDAY.sub("", text.casefold()).strip(" ,"))
    return match is not None and len(match[1]) < 4


def is_period(text: str) -> bool:
    """Whether a date is only a month, a quarter or a week. It is read as their first day."""
    forms = (_MONTH, _NAMED_MONTH, _QUARTER, _WEEK)
    return any(form.fullmatch(text.casefold()) for form in forms)


def _period(text: str) -> int | None:
    if match := _MONTH.fullmatch(text):
        return _day(match[1] or match[4], match[2] or match[3], "1")
    if match := _QUARTER.fullmatch(text):
        return _day(match[1] or match[4], 3 * int(match[2] or match[3]) - 2, "1")
    if not (match := _WEEK.fullmatch(text)):
        return _with_month_name(f"{text} 1" if text[0].isdigit() else f"1 {text}")
    try:
        return datetime.date.fromisocalendar(int(match[1]), int(match[2]), 1).toordinal() - _EPOCH
    except ValueError:
        return None


def _in_any_order(day: int | None) -> dict[str, int]:
    return {} if day is None else dict.fromkeys(DATE_ORDERS, day)


def _day(year: str, month: str | int, day: str) -> int | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        return datetime.date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def _with_month_name(text: str) -> int | None:
    if _WORDS.sub("", text).strip(" ,./-"):
        return None
    parts = [part for part in _WORDS.findall(text) if part[1] not in ("of", "de")]
    digits = [number for number, _ in parts if number]
    words = [word for _, word in parts if word]
    if len(digits) != 2 or len(words) != 1 or len(words[0]) < 3:
        return None
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {words[0]}" in f" {names}"]
    day, year = reversed(digits) if len(digits[0]) == 4 else digits
    return _day(year, months[0], day) if len(months) == 1 else None


@lru_cache(maxsize=131072)
def clock(text: str) -> tuple[float, bool] | None:
    """The seconds since midnight, less the zone's offset, and whether there is a zone."""
    if not text:
        return 0.0, False
    if len(text) > _LONGEST or not (match := _CLOCK.fullmatch(text.casefold())):
        return None
    hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = match.groups()
    hour, minute, second = int(hours), int(minutes or 0), float((seconds or "0").replace(",", "."))
    if half:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (half == "p")
    total = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 61 or total > 86400 or (zone and zone not in _ZONES):
        return None
    if sign:
        if int(zone_hours) > 14:
            return None
        offset = 3600 * int(zone_hours) + 60 * int(zone_minutes or 0)
        return total - (offset if sign == "+" else -offset), True
    return total - 3600 * _ZONES.get(zone, 0), zone is not None


def wall_hour(cell: str) -> float:
    """The hour of the day as it is written, whatever its zone."""
    time = re.match(r"[\d:.,]* ?(?:[ap]\.?m)?", split(cell)[1].casefold())
    found = clock(time[0].strip()) if time else None
    return found[0] / 3600 % 24 if found else 0.0


def possible_orders(texts: Iterable[str], orders: Iterable[str] = DATE_ORDERS) -> list[str]:
    """The orders under which the most of these are dates."""
    fitting = dict.fromkeys(orders, 0)
    for text in texts:
        for order in readings(text).keys() & fitting.keys():
            fitting[order] += 1
    return [order for order, count in fitting.items() if count == max(fitting.values())]


def from_local(seconds: list[float], zone: datetime.tzinfo) -> list[float]:
    """Wall-clock times as true ones. Rows that go back within the repeated hour pass it twice."""

    @lru_cache(maxsize=4096)
    def offsets(quarter: int) -> tuple[float, float]:
        wall = datetime.datetime(1970, 1, 1) + datetime.timedelta(
            minutes=15 * min(quarter, _LAST_QUARTER)
        )
        first, second = (zone.utcoffset(wall.replace(fold=fold)) for fold in (0, 1))
        return (first.total_seconds() if first else 0.0, second.total_seconds() if second else 0.0)

    found: list[float] = []
    for wall in seconds:
        first, second = offsets(int(wall // 900)) if wall == wall else (0.0, 0.0)
        again = bool(found) and wall - first <= found[-1] < wall - second
        found.append(wall - (second if again else first))
    return found


def zone(name: str) -> datetime.tzinfo:
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        message = f"unknown timezone {quoted(name)}; name one such as Europe/Warsaw"
        raise InputError(message, key="timezone") from None
