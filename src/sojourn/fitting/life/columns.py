"""Which column of life data is which, and whether one that matters is left over."""

from sojourn.errors import quoted
from sojourn.files.tables.date_forms import DIGITS
from sojourn.fitting.columns import (
    COUNT_WORDS,
    could_count,
    numbers_rows,
    says_date,
    whole_numbers,
    words,
)
from sojourn.fitting.life.sense import yes_means_failed
from sojourn.fitting.life.status import FAILED, FLAGS, KINDS, status_key
from sojourn.fitting.source import Source

HEADERS = {
    "time": (
        *("time", "t", "life", "lifetime", "age", "duration", "time to failure", "ttf", "hours"),
        *("days", "weeks", "months", "years", "minutes", "seconds", "cycles", "km", "miles", "x"),
        *("state end time", "time to f or s", "time failed", "distance", "mileage", "demands"),
        *("kilometres", "kilometers"),
    ),
    "status": (
        *("status", "event", "state", "failed", "failure", "outcome", "censored", "censoring"),
        *("censor", "cens", "suspended", "f/s", "f or s", "observed", "c", "state f or s"),
    ),
    "count": (
        *("count", "counts", "quantity", "qty", "frequency", "freq", "n", "number of units"),
        *("number in state", "number in group", "number of items", "no of units", "unit count"),
    ),
    "lower": ("lower", "left", "low", "from", "time from", "lower time", "xl"),
    "upper": ("upper", "right", "high", "to", "time to", "upper time", "xr"),
    "entry": ("entry", "entry age", "age at entry"),
    "installed": (
        *("installed", "installed on", "install date", "installation date", "date installed"),
        *("commissioned", "commissioning date", "in service date", "in service since"),
    ),
}
LAYOUT = (
    "Life data have a row for each unit, with its age at failure or when last seen, and F (failed) "
    "or S (still running), as in the lines `time,status`, `410,F`, `600,S`; a column `count` says "
    "how many units a row stands for"
)

_INSPECTED = ("last inspected", "last inspected time", "last inspection")
TIME_WORDS = ("time", "life", "age", "hours", "cycles", "km", "miles")
_STATUS_WORDS = {"status", "censored", "censor", "censoring", "suspended", "failed", "failure"}
_SURVIVOR_WORDS = {"suspensions", "suspended", "survivors", "censored"}
_START_WORDS = {"start", "begin", "from", "lower", "entry", "inspected"}


def find_columns(source: Source) -> None:
    """By the usual headers, and then by what the remaining columns hold."""
    upper = source.find("upper", HEADERS["upper"])
    lower = source.find("lower", (*_INSPECTED, *HEADERS["lower"] * bool(upper)))
    named = set(source.given)
    for role in ("time", "status", "count", "entry"):
        source.find(role, HEADERS[role])
    find_dates(source)
    for role, fits in (("status", holds_statuses), ("count", _holds_counts)):
        if (
            not source.find(role)
            and len(found := [h for h in source.unused if fits(source, h)]) == 1
        ):
            source.declare(role, found[0])
    if not (lower or upper):
        source.find("time", source.unused if len(source.unused) == 1 else (), TIME_WORDS)
    _check_layout(source)
    source.note_columns()
    for header in source.spare:
        _doubt(source, header, named)
    count = source.find("count")
    if count and "count" not in named and numbers_rows(whole_numbers(source.table, count)):
        source.warnings.append(
            f"{quoted(count)} is taken as a count of units; if it only numbers the rows, rename it"
        )


def find_dates(source: Source) -> None:
    """A date of installation is taken unasked only if the table has no ages."""
    ages = [header for role in ("time", "lower", "upper") if (header := source.find(role))]
    if not source.find("installed") and all(map(source.table.is_dates, ages)):
        named = [name for name in HEADERS["installed"] if source.table.has(name)]
        source.find("installed", list(filter(source.table.is_dates, named)))
    if source.find("installed") and not ages:
        status = source.find("status")
        if status and "status" not in source.given and source.table.is_dates(status):
            del source.taken["status"]  # `Failed` says when, and not whether.
        dated = [header for header in source.spare if source.table.is_dates(header)]
        timed = [h for h in source.spare if set(words(h)) & set(TIME_WORDS) and h not in dated]
        if timed and "installed" not in source.given:
            del source.taken["installed"]
        else:
            source.need("time", dated * (len(dated) == 1), layout=LAYOUT)


def _holds_words(source: Source, header: str) -> bool:
    """Only status words, and one that means failed, so that L and R may be left and right."""
    kinds = {KINDS.get(status_key(cell)) for cell in source.table.sample(header)}
    return None not in kinds and FAILED in kinds


def _holds_flags(source: Source, header: str) -> bool:
    keys = {status_key(cell) for cell in source.table.sample(header)}
    return bool(keys) and keys <= FLAGS


def holds_statuses(source: Source, header: str) -> bool:
    """A column of 1 and 0 needs a header that says what they mean."""
    said = set(words(header))
    plain = said & _STATUS_WORDS and said <= _STATUS_WORDS | {"is", "right", "flag", "indicator"}
    plain = plain or yes_means_failed(header) is not None
    return _holds_words(source, header) or bool(plain and _holds_flags(source, header))


def _holds_counts(source: Source, header: str) -> bool:
    values, said = whole_numbers(source.table, header), set(words(header))
    plain = said <= COUNT_WORDS | {"units", "items", "of", "number", "no"}
    repeats = 1 in values and len(set(values)) < len(values)
    return plain and bool(values) and bool(said & COUNT_WORDS or (repeats and "units" in said))


def _check_layout(source: Source) -> None:
    ages = [header for role in ("time", "lower", "upper") if (header := source.find(role))]
    if not source.find("installed") and (dated := next(filter(source.table.is_dates, ages), None)):
        raise source.error(
            f"{quoted(dated)} holds dates, not ages; name the column that has each unit's date of "
            f"installation with --installed. {LAYOUT}"
        )
    for header in () if source.find("installed") else ages:
        if (counting := source.table.counting(header)) and (
            counting is DIGITS or says_date(header)
        ):
            source.warnings.append(
                f"{quoted(header)} is read as ages, but could be {counting.name}; if so, give "
                "--installed"
            )
    for header in () if source.find("status") or source.find("upper") else source.spare:
        if set(words(header)) & _SURVIVOR_WORDS and not _holds_flags(source, header):
            raise source.error(
                f"the survivors have a column of their own, {quoted(header)}. {LAYOUT}"
            )
    status = source.find("status")
    if (
        status
        and "status" not in source.given
        and max(whole_numbers(source.table, status), default=0) > 9
    ):
        raise source.error(f"{quoted(status)} holds ages or counts, not statuses. {LAYOUT}")
    if not ages:
        source.need("time", layout=LAYOUT)


def _doubt(source: Source, header: str, named: set[str]) -> None:
    """Warn of a column that is not used, if it looks as though it should be."""
    status = source.find("status")
    if _holds_words(source, header) or _holds_flags(source, header):
        if "status" in named or not status:  # With none, the reading of statuses has its own say.
            return
        if not holds_statuses(source, header) and not set(words(header)) & _STATUS_WORDS:
            return
        could, flags = f"holds the statuses, and not {quoted(status)}", ["status"]
    elif set(words(header)) & _START_WORDS and not (source.find("lower") or source.find("entry")):
        if source.table.is_dates(header):
            return
        could, flags = "has the age at the last inspection, or at entry", ["lower", "entry"]
    elif not source.find("count") and could_count(source.table, header):
        could, flags = "says how many units each row stands for", ["count"]
    else:
        return
    advice = " or ".join(f"--{flag} {quoted(header)}" for flag in flags)
    source.warnings.append(f"{quoted(header)} is not used; if it {could}, give {advice}")
