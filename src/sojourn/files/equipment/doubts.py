"""What a list leaves to a default, judged once its keys have been set or varied."""

from collections.abc import Collection, Iterator, Sequence

from sojourn.errors import Origin, listed, located
from sojourn.files.document import Entry
from sojourn.files.equipment.groups import Group
from sojourn.files.equipment.rows import Rows
from sojourn.files.expressions import PLAIN_NUMBER
from sojourn.files.keys import Keys
from sojourn.model.system import System

_MOST_SHARE = 1.5
_HOURS = ("", "h", "hr", "hrs", "hour")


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
        where = "under Needed" if "needed" in rows.columns else "in a column headed Needed"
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
    amount, _, period = rows.capacity_unit.partition("/")
    price = costs["lost_production"].value if "lost_production" in costs else None
    is_bare = isinstance(price, str) and PLAIN_NUMBER.fullmatch(price)
    if is_bare and period not in _HOURS and "time_unit" not in fields:
        yield located(
            f"costs.lost_production has no unit, so it is the price of being 1 {amount}/{period} "
            "short for an hour; for the price of an amount, end it with the time of the "
            "capacities, as in 12/day",
            origin,
        )
