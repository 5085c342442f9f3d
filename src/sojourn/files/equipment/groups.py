"""The structure of an equipment list: each group is a k-of-n, and all else is in series."""

import re
from collections import Counter
from dataclasses import dataclass, field

from sojourn.errors import quoted
from sojourn.files.document import Entry
from sojourn.files.equipment.rows import Rows
from sojourn.files.equipment.units import Equipment, quantity, shared
from sojourn.files.expressions import NAME

_SLIPS = re.compile(r"(?<!\d)[\s._-]|[\s._-](?!\d)|(?<=[a-z]{3})s$")
_NEEDED = re.compile(r"(\d{1,9})(?:[.,]0+)?(?: ?(?:oo|of|out of|/|v) ?(\d{1,9}))?", re.IGNORECASE)


@dataclass
class Group:
    """Equipment in no group is one on its own, with no name and no `block`."""

    name: str | None
    members: list[Equipment] = field(default_factory=list)
    needed: str | None = None
    block: str | None = None

    @property
    def rows(self) -> list[int]:
        return [row for member in self.members for row in member.rows]

    @property
    def label(self) -> str:
        return f"the group {quoted(self.name)}" if self.name else quoted(self.members[0].tag)


def structure_of(
    rows: Rows, equipment: list[Equipment]
) -> tuple[dict[str, Entry], Entry, list[Group]]:
    """A block for each group, the series of all, and the group that each of its stages is."""
    blocks: dict[str, Entry] = {}
    series: list[Entry] = []
    tags = {one.tag for one in equipment}
    groups = _groups(rows, equipment)
    for group in groups:
        first, needed = group.rows[0], _needed(rows, group)
        members = [rows.entry(member.tag, member.rows[0], "of") for member in group.members]
        node = rows.entry({"k_of_n": {"k": needed, "of": members}}, first) if needed else None
        if needed:
            group.needed = needed.text()
            _doubt_capacities(rows, group)
        if group.name is None:
            series += [node] if node else members
            continue
        name = group.name
        while name in tags or name in blocks:
            name += " (group)"
        group.block = name
        blocks[name] = rows.entry(node.value if node else {"series": members}, first, name)
        series.append(rows.entry(name, first, "series"))
    return blocks, rows.entry({"series": series}, 0, "structure"), groups


def _groups(rows: Rows, equipment: list[Equipment]) -> list[Group]:
    places = [shared(rows, "group", one.rows, quoted(one.tag)) for one in equipment]
    names = [None if row is None else rows.text("group", row) for row in places]
    if max(Counter(name.casefold() for name in names if name).values(), default=0) == 1:
        names = _filled_down(rows, equipment, names)
    groups: dict[str | int, Group] = {}
    for place, (one, name) in enumerate(zip(equipment, names, strict=True)):
        groups.setdefault(name.casefold() if name else place, Group(name)).members.append(one)
    _doubt_names(rows, [group for group in groups.values() if group.name])
    return list(groups.values())


def _doubt_names(rows: Rows, groups: list[Group]) -> None:
    """A slip in a name puts in series what should back one another up."""
    first: dict[str, Group] = {}
    for group in groups:
        key = _SLIPS.sub("", (group.name or "").casefold())
        if (other := first.setdefault(key, group)) is not group:
            doubt = f"is taken as another group than {quoted(other.name)}, and in series with it"
            rows.warn("group", group.rows[:1], f"{doubt}; if they are one, spell them alike")


def _filled_down(
    rows: Rows, equipment: list[Equipment], names: list[str | None]
) -> list[str | None]:
    """Saved as text, a merged cell is its value and then blanks, like equipment in no group.

    Only a sister tag, under a row that has no redundancy of its own, is taken to belong to it.
    """
    cells = rows.table.texts(rows.columns["group"])
    filled, joined, apart = list(names), [], []
    head: Equipment | None = None
    for place, one in enumerate(equipment):
        row = one.rows[0]
        if cells[row]:
            head = one if names[place] and rows.text("needed", row) else None
        elif head is not None:
            wanted, own = rows.text("needed", head.rows[0]) or "", rows.text("needed", row)
            count = _NEEDED.fullmatch(wanted)
            short = count and max(int(count[1]) + 1, int(count[2] or 0)) > quantity(rows, head)
            sister = one.tag[:-1] == head.tag[:-1] != "" and (own is None or one.tag[-1].isalpha())
            if short and sister and own in (None, wanted):
                filled[place] = filled[place - 1]
                joined.append(row)
            else:
                apart += [row] * bool(own is None and (short or sister))
                head = None
    advice = "to be sure, repeat the group's name, or write - for none"
    rows.warn("group", joined, f"is empty, and is taken as merged with the one above; {advice}")
    rows.warn("group", apart, f"is empty, so this is in series, and in no group above; {advice}")
    return filled


def _size(rows: Rows, group: Group) -> float:
    return sum(quantity(rows, member) for member in group.members)


def _needed(rows: Rows, group: Group) -> Entry | None:
    """A number, or a vote such as 2oo3."""
    found: dict[str, int] = {}
    size = _size(rows, group)
    for row in group.rows:
        if (text := rows.text("needed", row)) is None:
            continue
        if match := _NEEDED.fullmatch(text):
            text = str(int(match[1]))
        if not (int(text) if match else set(NAME.findall(text)) & set(rows.parameters)):
            raise rows.error("needed", row, "should be a whole number from 1 up, or like 2oo3")
        first = found.setdefault(text, row) if not found else next(iter(found.values()))
        if text not in found:
            other = f"{rows.text('needed', first)} on {rows.place(first)}"
            raise rows.error("needed", row, f"disagrees with {other}; {group.label} has one needed")
        if match and match[2] and int(match[2]) != size == size:
            fault = f"does not fit {group.label}, which has {size:g} unit{'s' * (size != 1)}"
            raise rows.error("needed", row, fault)
    for text, row in found.items():
        if text.isdecimal() and int(text) > size:
            fault = f"is above the quantity: {group.label} has {size:g} unit{'s' * (size > 1)}"
            raise rows.error("needed", row, fault)
        return rows.entry(text, row, "k")
    return None


def _doubt_capacities(rows: Rows, group: Group) -> None:
    lacking = [
        member.rows[0]
        for member in group.members
        if not any(rows.text("capacity", row) for row in member.rows)
    ]
    if len(lacking) < len(group.members):
        doubt = f"is empty, so this unit alone can carry any flow, unlike others of {group.label}"
        rows.warn("capacity", lacking, doubt)
