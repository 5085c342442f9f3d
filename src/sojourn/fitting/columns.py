"""What a column looks like, by its header and its cells."""

import re
import unicodedata
from itertools import pairwise
from typing import Any

COUNT_WORDS = {"count", "counts", "qty", "quantity", "freq", "frequency", "occurrences", "anzahl"}
_LABEL_WORDS = {"id", "serial", "sn", "index", "row", "lot", "batch", "year", "code"}
_DATE_WORDS = {"date", "day", "datum", "data", "fecha", "on"}
_CLOCK_WORDS = {"time", "hour", "zeit", "uhrzeit", "heure", "hora", "at", "of", "hh", "mm", "ss"}
_DURATION_WORDS = {"repair", "down", "outage", "stop", "duration"}  # "down time" may be a length


def words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def says_date(header: str) -> bool:
    said = set(words(header)) & {"date", "datetime", "datum", "fecha", "timestamp", "epoch", "unix"}
    return bool(said) or header.casefold().endswith(("date", "datum"))


def name_key(name: str) -> str:
    """Case and spaces do not tell names apart."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def whole_numbers(table: Any, header: str) -> list[int]:
    """The first cells of a column if all are whole numbers, and else nothing."""
    matches = [re.fullmatch(r"(\d{1,15})(?:[.,]0+)?", cell) for cell in table.sample(header)]
    return [int(match[1]) for match in matches if match] if all(matches) else []


def numbers_rows(values: list[int]) -> bool:
    """Whether the values run like 1, 2, 3, 4."""
    return len(values) > 3 and all(after - before == 1 for before, after in pairwise(values))


def could_count(table: Any, header: str) -> bool:
    """Whether a column could say how many units each row stands for."""
    values, said = whole_numbers(table, header), set(words(header))
    if not set(values) - {1}:
        return False
    if said & COUNT_WORDS:
        return True
    return not (said & _LABEL_WORDS or numbers_rows(values) or table.unit(header))


def belong_together(date: str, clock: str) -> bool:
    """Whether two headers are alike but for date and time, as `Start date` and `Start time` are."""
    stem, other = (
        set(words(re.sub("(?i)(?<=[a-z]{3})(date|time|datum|zeit)$", r" \1", header)))
        - _DATE_WORDS
        - _CLOCK_WORDS
        for header in (date, clock.replace("Uhrzeit", "Zeit"))
    )
    return stem == other and not stem & _DURATION_WORDS
