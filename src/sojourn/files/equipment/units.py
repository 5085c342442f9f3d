"""The components of an equipment list: a row each, or a row for each of their modes."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from sojourn import limits
from sojourn.errors import quoted
from sojourn.files import shapes
from sojourn.files.document import Entry
from sojourn.files.equipment.headers import LIFE, MODE_KEYS, PLAN, PLAN_KEYS, SHAPES, UNIT_KEYS
from sojourn.files.equipment.rows import Rows

_AGREE = 0.05  # Two columns that give one mean life may differ by this much, from rounding.
UNREPAIRED = "is empty, so this is never repaired"
NO_REPAIRS = "there is no column of MTTR, so nothing is repaired"
_DOWN_TIME = re.compile(r"mdt|down", re.IGNORECASE)
_WHOLE = re.compile(
    r"overall|summary|(?:(?:overall|whole|entire) )?(?:system|plant|station|facility)(?: overall)?",
    re.IGNORECASE,
)
_LETTERED = re.compile(r"(?<![A-Za-z])[A-Z](?: ?/ ?[A-Z])+$")  # P-201 A/B/C


@dataclass
class Equipment:
    """One tag, and the rows that describe it."""

    tag: str
    rows: list[int] = field(default_factory=list)


def equipment_of(rows: Rows) -> list[Equipment]:
    found: dict[str, Equipment] = {}
    modes: dict[tuple[str, str], int] = {}
    key, continued = "", []
    for row in range(len(rows)):
        tag, mode = rows.text("tag", row), rows.text("mode", row)
        if tag is None and not (mode and key):
            raise rows.error("tag", row, "is empty; every row needs a tag")
        continued += [row] * (tag is None)
        key = key if tag is None else tag.casefold()
        if (earlier := modes.setdefault((key, (mode or "").casefold()), row)) != row:
            if mode:
                raise rows.error("mode", row, f"is repeated; it is on {rows.place(earlier)} too")
            raise rows.error(
                "tag",
                row,
                f"is repeated; it is on {rows.place(earlier)} too. Give each its own tag, or one "
                "row a quantity, or each row a failure mode",
            )
        found.setdefault(key, Equipment(tag or "")).rows.append(row)
    rows.warn("tag", continued, "is empty, so this is taken as a mode of the tag above")
    _doubt_gaps(rows, list(found.values()))
    return list(found.values())


def shared(rows: Rows, column: str, some: list[int], whose: str) -> int | None:
    """The first of these rows that fills a column, on which all that fill it must agree."""
    filled = [row for row in some if rows.text(column, row)]
    texts = [(rows.text(column, row) or "").casefold() for row in filled]
    for row, text in zip(filled, texts, strict=True):
        if text != texts[0]:
            first = f"{rows.text(column, filled[0])} on {rows.place(filled[0])}"
            raise rows.error(column, row, f"disagrees with {first}; {whose} has one {column}")
    return filled[0] if filled else None


def quantity(rows: Rows, one: Equipment) -> float:
    """NaN if it depends on a parameter."""
    if (row := shared(rows, "quantity", one.rows, quoted(one.tag))) is None:
        return 1
    count = rows.size("quantity", row)
    if count == count and not (count.is_integer() and 1 <= count <= limits.UNITS):
        raise rows.error("quantity", row, f"should be a whole number from 1 to {limits.UNITS:,}")
    return count


def component(rows: Rows, one: Equipment) -> Entry:
    fields: dict[str, Any] = {}
    modes = [row for row in one.rows if rows.text("mode", row)]
    own = [row for row in one.rows if row not in modes]
    if own and modes and _has_failure_data(rows, own[0]):
        others = f"{quoted(one.tag)} has a mode on {rows.place(modes[0])}"
        raise rows.error("mode", own[0], f"is empty, but {others}; name this one too")
    if quantity(rows, one) != 1:
        fields["count"] = _value(rows, "quantity", one.rows, one.tag, "count")
    left = _capacities(rows, one, own, modes, fields)
    if len(one.rows) == 1 and not left:
        modes, own = [], one.rows
    for key in UNIT_KEYS:
        if key != "capacity":
            some = own if modes and key in MODE_KEYS else one.rows
            fields[key] = _value(rows, key, some, one.tag, key)
    if own:
        fields = {"count": None, **_life_and_repair(rows, own[0], needed=not modes), **fields}
    fields["modes"] = {
        rows.text("mode", row): _mode(rows, row, left.get(row)) for row in modes
    } or None
    fields["maintenance"] = _plans(rows, one) or None
    return rows.entry({k: v for k, v in fields.items() if v is not None}, one.rows[0], one.tag)


def _value(rows: Rows, column: str, some: list[int], tag: str, key: str) -> Entry | None:
    if column not in rows.columns or (row := shared(rows, column, some, quoted(tag))) is None:
        return None
    text = rows.text(column, row)
    return rows.entry({"fixed": text} if SHAPES[column] is shapes.DISTRIBUTION else text, row, key)


def _mode(rows: Rows, row: int, capacity: str | None) -> Entry:
    keys = (key for key in MODE_KEYS if key in UNIT_KEYS and key != "capacity")
    fields = _life_and_repair(rows, row, needed=True)
    fields |= {key: _value(rows, key, [row], "", key) for key in keys} | {"capacity": capacity}
    given = {key: value for key, value in fields.items() if value is not None}
    return rows.entry(given, row, rows.text("mode", row) or "")


def _capacities(
    rows: Rows, one: Equipment, own: list[int], modes: list[int], fields: dict[str, Any]
) -> dict[int, str | None]:
    """Put the unit's capacity among its `fields`, and give what each degraded mode leaves.

    A list repeats the unit's capacity on the rows of its modes, where a model file would mean by
    it that the mode takes nothing away.
    """
    filled = [row for row in one.rows if rows.text("capacity", row)]
    left = {row: text for row in one.rows if (text := rows.text("degraded_capacity", row))}
    if own and own[0] in left:
        raise rows.error("degraded_capacity", own[0], "needs a failure mode in its row")
    if filled:
        full = next((row for row in own if row in filled), None)
        full = max(filled, key=lambda row: rows.size("capacity", row)) if full is None else full
        fields["capacity"] = rows.entry(rows.text("capacity", full), full, "capacity")
        if rows.size("capacity", full) == 0:
            rows.warn("capacity", [full], "lets nothing through; for no limit, leave it empty")
        elif full != one.rows[0] and len(filled) == 1:
            rows.warn("capacity", [full], "is taken as the whole unit's, and not as its mode's")
        for row in filled:
            size, most = rows.size("capacity", row), rows.size("capacity", full)
            if rows.text("capacity", row) == rows.text("capacity", full) or size == 0:
                continue
            if not size < most or "degraded_capacity" in rows.columns:
                shared(rows, "capacity", [full, row], quoted(one.tag))
            rows.warn("capacity", [row], "is less than its unit's, so is what this mode leaves")
            left[row] = rows.text("capacity", row) or ""
    return {row: text for row, text in left.items() if row in modes and text != "0"}


def _plans(rows: Rows, one: Equipment) -> list[Entry]:
    """Maintenance is of the whole unit, so a plan that its modes repeat counts once."""
    plans: dict[tuple[str | None, ...], Entry] = {}
    keys = [key for key in PLAN_KEYS if PLAN + key in rows.columns]
    for row in one.rows if keys else ():
        texts = tuple(rows.text(PLAN + key, row) for key in keys)
        if set(texts) - {None, "false"} and texts not in plans:
            given = {key: _value(rows, PLAN + key, [row], one.tag, key) for key in keys}
            plans[texts] = rows.entry({k: v for k, v in given.items() if v}, row, "maintenance")
    return list(plans.values())


def _has_failure_data(rows: Rows, row: int) -> bool:
    return any(rows.text(column, row) for column in (*LIFE, "probability"))


def _life_and_repair(rows: Rows, row: int, *, needed: bool) -> dict[str, Any]:
    if needed and not _has_failure_data(rows, row):
        column = next(column for column in (*LIFE, "probability") if column in rows.columns)
        raise rows.error(
            column,
            row,
            f"is empty, so {quoted(rows.text('tag', row) or rows.text('mode', row))} has no "
            "failure data; give it some, or take the row out",
        )
    repair: Any = None
    if mttr := rows.text("mttr", row):
        repair = {"fixed": "0"} if rows.size("mttr", row) == 0 else {"exponential": {"mean": mttr}}
    return {"life": _life(rows, row), "repair": repair}


def _life(rows: Rows, row: int) -> dict[str, Any] | None:
    mean, rate, shape, scale, location = (rows.text(column, row) for column in LIFE)
    for column in ("mtbf", "shape", "scale"):
        if rows.size(column, row) == 0:
            raise rows.error(column, row, "must be above 0; what never fails has a rate of 0")
    if (scale or location) and not shape:
        raise rows.error("scale" if scale else "weibull_location", row, "needs a shape beside it")
    _check_one_life(rows, row)
    if not shape:
        if not (mean or rate):
            return None
        return {"exponential": {"mean": mean} if mean else {"rate": rate}}
    if not scale:
        size = rows.size("mtbf", row) if mean else 1 / (rows.size("failure_rate", row) or math.nan)
        size = (size - _location(rows, row)) / _mean_over_scale(rows.size("shape", row))
        if not size > 0:
            raise rows.error("shape", row, "needs a scale beside it, or an MTBF that is a number")
        scale = f"{size:.15g} {rows.time_unit}{'s' * (rows.time_unit != 'km')}"
    return {
        "weibull": {"shape": shape, "scale": scale} | ({"location": location} if location else {})
    }


def _location(rows: Rows, row: int) -> float:
    return rows.size("weibull_location", row) if rows.text("weibull_location", row) else 0.0


def _mean_over_scale(shape: float) -> float:
    return math.inf if shape < 0.01 else math.gamma(1 + 1 / shape)


def _check_one_life(rows: Rows, row: int) -> None:
    """A list often works out a rate from an MTBF. Then the two must say the same."""
    rate, scale = rows.size("failure_rate", row), rows.size("scale", row)
    means = {
        "scale": scale * _mean_over_scale(rows.size("shape", row)) + _location(rows, row),
        "mtbf": rows.size("mtbf", row),
        "failure_rate": 1 / rate if rate else math.inf,
    }
    first, *others = [column for column in means if rows.text(column, row)] or [""]
    for column in others:
        if not math.isclose(means[column], means[first], rel_tol=_AGREE):
            raise rows.error(
                column,
                row,
                f"means a life of {means[column]:.4g} {rows.time_unit}s, and {rows.header(first)} "
                f"one of {means[first]:.4g}; empty one of the two",
            )


def _doubt_gaps(rows: Rows, equipment: list[Equipment]) -> None:
    unrepaired, miscounted = [], []
    for one in equipment:
        if not any(rows.text("mttr", r) and not rows.text("mode", r) for r in one.rows):
            living = (row for row in one.rows if any(rows.text(column, row) for column in LIFE))
            living = (row for row in living if not rows.text("tested_every", row))
            unrepaired += [row for row in living if not rows.text("mttr", row)]
        letters = _LETTERED.search(one.tag)
        if letters and letters[0].count("/") + 1 != (count := quantity(rows, one)) == count:
            miscounted.append(one.rows[0])
    if "mttr" in rows.columns:
        rows.warn("mttr", unrepaired, UNREPAIRED)
    elif unrepaired:
        rows.table.warn(NO_REPAIRS)
    if "mttr" in rows.columns and _DOWN_TIME.search(rows.header("mttr")):
        twice = [r for r in range(len(rows)) if rows.text("mttr", r) and rows.size("delay", r) > 0]
        doubt = f"is added to {rows.header('mttr')}, though a down time usually includes the delay"
        rows.warn("delay", twice, doubt)
    wholes = [one.rows[0] for one in equipment if _WHOLE.fullmatch(one.tag) and len(equipment) > 1]
    rows.warn("tag", wholes, "is taken as one more item; if it sums up the others, delete its row")
    rows.warn(
        "tag", miscounted, "has more or fewer letters than its quantity, which is what counts"
    )
