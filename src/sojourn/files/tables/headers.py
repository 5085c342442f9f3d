"""Column headers: a name, whatever its case and spacing, and perhaps a unit after it."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from sojourn.files.tables import multipliers
from sojourn.files.tables.durations import FOREIGN_UNITS, PARTS_OF_SECOND
from sojourn.files.tables.multipliers import Multiplier
from sojourn.files.units import TIME_UNITS

MEGAWATTS_IN = {  # In a table of hours, energy is mean power.
    f"{prefix}w{ending}": size
    for ending in ("", "h", "e")
    for prefix, size in (("k", 1e-3), ("m", 1.0), ("g", 1e3))
}
SHARES_IN = {"%": 0.01, "pct": 0.01, "percent": 0.01, "pu": 1.0, "p.u.": 1.0, "-": 1.0}

# Headers that break a tie between rows that could each be the header.
USUAL = ("name", "time", "date", "timestamp", "hour", "load", "from", "state", "status", "event")

_KNOWN = {*TIME_UNITS, *MEGAWATTS_IN, *SHARES_IN, "fit", "fits", "fpmh", "deg", "degrees", "°"}
_KNOWN |= {*PARTS_OF_SECOND, *FOREIGN_UNITS} - {"mon", "std", "mn"}  # Monday, a deviation, a force
_TIME = "|".join(sorted(TIME_UNITS, key=len, reverse=True))
_BRACKETED = re.compile(r"(.*\S)\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_PER = re.compile(rf"(.*?\w)(?:[\s_,]+(?:1\s*/|per[\s_])|\s*/)\s*({_TIME})")
_LAST_WORD = re.compile(r"(.*?\w)(?:[\s_,/-]+(?:in[\s_])?([a-z°μ]+)|[\s_,]*(%))")
_MULTIPLE = r"10{2,}|1e\d|10\^\d|million|thousand"
_SCALED = re.compile(rf"(.*?\w)(?:[\s_]+per)?[\s_/]+((?:{_MULTIPLE})s?[\s_]*(?:{_TIME}))")
_INNER = re.compile(
    r"(?<![a-z])(?:[kmg]wh?|(?:(?:milli)?second|minute|hour|day|week|month|year|hr|min|sec)s)"
    r"(?![a-z])"
)
_CAMEL = re.compile(
    r"(?<=[a-z]{2}|In)(?=(?:[kMG]W|Ms|Millis|(?:Millisecond|Second|Minute|Hour|Day|Week|Month|Year)s"
    r"|(?:Sec|Min|Hr)s?)$)|(?<=[a-z]{2})(?=In(?:Ms|Millis|[A-Z][a-z]+s)$)"
)
_CLOCK_FORM = re.compile(r"(?<![a-z])\[?(d{1,2}|h{1,3}|m{1,3})\]?(?::(?:hh?|mm?|ss?|min)){1,3}\b")
_UNIT_LIKE = re.compile(rf"\d|{_MULTIPLE}|%|^(?:[kmgt]?(?:wh?|va)|p\.?u\.?|rad(?:ians)?)$")
_RATE = re.compile(rf"(?:[a-z1]*\s*/|(?:[a-z]+\s)?per[\s_])\s*({_TIME})|({_TIME})\^?[-−]1")


@dataclass(frozen=True)
class Header:
    """`whole` and `stem` are keys of the header with and without its `suffix`."""

    whole: str
    stem: str
    suffix: str
    multiplier: Multiplier = Multiplier()  # noqa: RUF009
    clock: str | None = None  # the unit of the first part, where the suffix is like h:mm


def key(text: str) -> str:
    """What is left to compare once case, spacing and punctuation are gone."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\W_]+", "", folded) or folded.strip()


@lru_cache(maxsize=4096)
def parse(text: str) -> Header:
    spaced = multipliers.with_carets(_CAMEL.sub(" ", text[:200]))
    plain = " ".join(unicodedata.normalize("NFKC", spaced).casefold().split()).rstrip(":*")
    if form := _CLOCK_FORM.search(plain):
        first = {"d": "day", "h": "hour", "m": "minute"}[form[1][0]]
        return Header(key(text), key(_CLOCK_FORM.sub("", plain)), "", clock=first)
    rest, multiplier = multipliers.taken_out(plain)
    found = _parsed(text, plain) if rest == plain else _parsed(rest, rest)
    if rest != plain and not found.suffix and rest in TIME_UNITS:
        found = replace(found, suffix=rest)
    return replace(found, whole=key(text), multiplier=multiplier)


def _parsed(text: str, plain: str) -> Header:
    if match := _BRACKETED.fullmatch(plain):
        suffix, inner = match[2].strip().removeprefix("in "), _INNER.findall(match[1])
        is_remark = len(inner) == 1 and not is_unit(suffix) and not re.search(_MULTIPLE, suffix)
        return Header(key(text), key(match[1]), inner[0] if is_remark else suffix)
    if match := _SCALED.fullmatch(plain):
        return Header(key(text), key(match[1]), match[2])
    if match := _PER.fullmatch(plain):
        return Header(key(text), key(match[1]), f"/{match[2]}")
    if (match := _LAST_WORD.fullmatch(plain)) and (match[2] or match[3]) in _KNOWN:
        return Header(key(text), key(match[1]), match[2] or match[3])
    # A unit may stand elsewhere, as in "Load (kW) north" or "days to repair".
    inner = [word for word in re.findall(r"[(\[]([^()\[\]]*)[)\]]", plain) if is_unit(word)]
    inner = inner or _INNER.findall(plain)
    return Header(key(text), key(text), inner[0] if len(inner) == 1 else "")


def time_unit(suffix: str) -> tuple[str, int] | None:
    """The word for a unit of time in a suffix, and its power: ("h", -1) for "1/h"."""
    suffix = suffix.rstrip(".")
    if suffix in TIME_UNITS or suffix in FOREIGN_UNITS:
        return FOREIGN_UNITS.get(suffix, suffix), 1
    if suffix in PARTS_OF_SECOND:
        return "s", 1
    if suffix in ("fit", "fits", "fpmh"):
        return suffix, -1
    match = _RATE.fullmatch(suffix)
    return (match[1] or match[2], -1) if match else None


def is_unit(text: str) -> bool:
    word = multipliers.taken_out(multipliers.with_carets(text).casefold().strip("()[] "))[0]
    return word in _KNOWN or time_unit(word) is not None or bool(_CLOCK_FORM.fullmatch(word))


def unit_text(header: str) -> str:
    """The unit of a header with its multiplier, as it could stand in the brackets of another."""
    found = parse(header)
    size, per = found.multiplier
    if size == 1:
        return found.suffix if is_unit(found.suffix) else ""
    return f"per {size:.0f} {found.suffix.lstrip('/')}" if per else f"{size:.0e} {found.suffix}"


def could_scale(suffix: str) -> bool:
    """Whether a suffix that cannot be converted is still too like a unit to be passed over."""
    return _UNIT_LIKE.search(suffix) is not None


def matching(name: str, headers: list[str]) -> list[int]:
    """The columns that `name` could mean. A closer match hides the looser ones."""
    wanted, parsed = key(name), [parse(header) for header in headers]
    return (
        [place for place, header in enumerate(headers) if header == name != ""]
        or [place for place, header in enumerate(parsed) if header.whole == wanted != ""]
        or [place for place, header in enumerate(parsed) if header.stem == wanted != ""]
    )
