"""What a list leaves to a default, judged once its keys have been set or varied."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from sojourn.errors import Origin, listed, located
from sojourn.files.document import Entry
from sojourn.files.equipment.groups import Group
from sojourn.files.equipment.rows import Rows
from sojourn.files.expressions import NAME
from sojourn.files.keys import Keys, walk
from sojourn.files.remedies import remedy
from sojourn.files.units import TIME_UNITS
from sojourn.model.system import System

_MOST_SHARE = 1.5
# Flows whose names hold their time. Power is sold by the hour.
_PERIOD_OF = {
    unit: period
    for period, units in {
        "minute": "gpm lpm cfm scfm",
        "hour": "tph bph kw mw gw",
        "day": "tpd mtpd bpd bopd bwpd boepd kbpd kbd mbd mgd mld mscfd mmscfd mmcfd",
        "year": "tpa tpy ktpa mtpa",
    }.items()
    for unit in units.split()
}


def in_series(
    rows: Rows, groups: Sequence[Group], document: Entry, varied: Collection[Keys] = ()
) -> Iterator[str]:
    """Of the `groups` that have nothing under Needed, those that have or may get several units."""
    components = document.pairs()["components"].pairs()

    def is_several(tag: str) -> bool:
        count = components[tag].pairs().get("count")
        is_one = count is None or count.value in ("1", "1.0")
        return not is_one or ("components", tag, "count") in varied

    def is_varied(group: Group) -> bool:
        return any(("components", one.tag, "count") in varied for one in group.members)

    found = [one for one in groups if len(one.members) > 1 or is_several(one.members[0].tag)]
    if found:
        found.sort(key=is_varied, reverse=True)
        where = "under Needed"
        if "needed" not in rows.columns:
            where = remedy("in a column headed Needed", in_workbench=where)
        yield located(
            f"no number is needed for {listed((one.label for one in found), 6)}, so all "
            f"{'their' if found[1:] else 'its'} units are in series, and each further one is "
            f"another way to fail; for redundancy, say how many must work {where}, such as 1",
            rows.table.origin(found[0].rows[0]),
        )


def of_demand(rows: Rows, model: System) -> Iterator[str]:
    """A parameter or a range that is written as 90% comes to 0.9, beside capacities such as 50."""
    if rows.capacity_unit == "%" and model.demand is not None and model.demand <= _MOST_SHARE:
        yield located(
            f"the capacities are percentages, so the demand is taken as {model.demand:g}%; for "
            f"{100 * model.demand:g}%, make it {100 * model.demand:g}, with no % sign",
            Origin(rows.table.file),
        )


def of_costs(rows: Rows, document: Entry) -> Iterator[str]:
    """For a list that is the whole model, and so can price no loss in its cells."""
    fields, origin = document.pairs(), Origin(rows.table.file)
    costs = fields["costs"].pairs() if "costs" in fields else {}
    has_money = any(column.endswith(("price", "cost")) for column in rows.columns)
    if "demand" in fields and has_money and not costs.keys() & {"lost_production", "down_time"}:
        yield located(
            "lost production and down time have no price, so cost leaves them out; to count them, "
            "give --set costs.lost_production=PRICE or --set costs.down_time=PRICE/h",
            origin,
        )


def of_lost_production(rows: Rows, document: Entry, overrides: Mapping[str, Any]) -> Iterator[str]:
    """A price with no unit is by the model's unit of time, which may not be that of the flows."""
    fields = document.pairs()
    price = fields["costs"].pairs().get("lost_production") if "costs" in fields else None
    if price is None or (period := other_period(rows)) is None:
        return
    written = fields["parameters"].pairs() if "parameters" in fields else {}
    texts = {name: _texts(entry) for name, entry in written.items()}
    texts |= {name: value if isinstance(value, str) else "" for name, value in overrides.items()}
    words = NAME.findall(_texts(price))
    for word in words:
        words += [new for new in NAME.findall(texts.get(word, "")) if new not in words]
    if not any(word.lower() in TIME_UNITS for word in words if word not in texts):
        yield located(
            f"costs.lost_production has no unit, so it is the price of being 1 "
            f"{rows.capacity_unit} short for {'an' if rows.time_unit == 'hour' else 'a'} "
            f"{rows.time_unit}; for the price of an amount, end it with the time of the "
            f"capacities, as in 12/{period or 'day'}",
            Origin(rows.table.file),
        )


def other_period(rows: Rows) -> str | None:
    """The time by which the capacities are given, if it is not the model's. Empty if unknown."""
    unit = rows.capacity_unit.replace(" per ", "/")
    if "/" in unit:
        word = unit.rpartition("/")[2].strip()
        period = "year" if word == "a" else TIME_UNITS.get(word, "")
    elif not (period := _PERIOD_OF.get(unit, "")):
        return None
    return period if period != rows.time_unit and rows.time_unit in TIME_UNITS else None


def _texts(entry: Entry) -> str:
    leaves = (entry, *(inner for _, inner in walk(entry, ())))
    return " ".join(one.value for one in leaves if isinstance(one.value, str))
