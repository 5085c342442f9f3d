"""A pasted equipment list, merged into a system. A cell is either used or named in a note."""

from collections import defaultdict
from collections.abc import Iterator

from sojourn.errors import InputError, listed, quoted
from sojourn.files.editing import arranging
from sojourn.files.editing.rewriting import plain
from sojourn.files.editing.sketch import Place, Sketch
from sojourn.files.equipment.document import Listed
from sojourn.files.equipment.doubts import in_series
from sojourn.files.equipment.groups import Group
from sojourn.files.equipment.rows import Rows
from sojourn.files.equipment.units import NO_REPAIRS, UNREPAIRED

_REPLACED = ("life", "modes", "probability")
_NEEDED_KEYS = {"k_of_n": "k", "standby": "needed", "load_sharing": "needed"}
_MOST_NAMED = 30

Unused = tuple[str, str, str]  # a column, why it is not used, and for whom


def merge(sketch: Sketch, found: Listed) -> None:
    """A known row keeps its place, and a new one becomes a stage in series."""
    pasted, rows = Sketch(plain(found.document), None), found.rows
    assert rows is not None
    known = pasted.components.keys() & sketch.components.keys()
    stages = list(zip(found.groups, pasted.members(("structure",)), strict=True))
    for one in (one for group in found.groups for one in group.members):
        keys, old = pasted.components[one.tag], sketch.components.get(one.tag, {})
        # A list leaves a count of 1 unwritten.
        counted = any(rows.text("quantity", row) for row in one.rows)
        replaced = (*_REPLACED, *["count"] * counted)
        kept = {key: value for key, value in old.items() if key not in replaced or key in keys}
        sketch["components", one.tag] = kept | keys
    old_groups = [group for group in found.groups if _is_known(group, known)]
    unused = [*_regroup(sketch, old_groups), *_left_out(rows, found.groups, pasted)]
    new = [(group, slot) for group, slot in stages if not _is_known(group, known)]
    for _, slot in new:
        _add_stage(sketch, pasted, slot)
    sketch.notes += _worded(rows, unused)
    chains = [group for group, _ in new if len(group.members) > 1 and not group.needed]
    sketch.notes += in_series(rows, chains, found.document)
    # With no MTTR, a known row keeps the repair that it had.
    mended = all("repair" in sketch.components[name] for name in pasted.components)
    untrue = (NO_REPAIRS, UNREPAIRED) * mended
    sketch.notes += [one for one in found.remarks if not any(words in one for words in untrue)]
    if known:
        sketch.notes.append(f"Updated, and left in place: {listed(sorted(known), 6)}.")
    if known and new:
        added = sorted(pasted.components.keys() - known)
        sketch.notes.append(f"New, and added to the structure: {listed(added, 6)}.")


def _is_known(group: Group, known: set[str]) -> bool:
    answers = {one.tag in known for one in group.members}
    if len(answers) > 1:
        raise InputError(
            f"{group.label} has both new rows and ones that are in the model; add the new ones in "
            "the diagram, and paste again"
        )
    return answers.pop()


def _add_stage(sketch: Sketch, pasted: Sketch, slot: Place) -> None:
    node = pasted[slot]
    if isinstance(node, str) and node in pasted.blocks:
        name = sketch.fresh(node, 2) if node in {*sketch.blocks, *sketch.components} else node
        sketch["blocks", name], node = pasted.blocks[node], name
    arranging.append(sketch, node)


def _regroup(sketch: Sketch, groups: list[Group]) -> Iterator[Unused]:
    """Give each its Needed, where the model has one place for it."""
    owners, places = sketch.owners(), defaultdict(list)
    for slot in owners:
        places[sketch.component(slot)].append(slot)
    for group in groups:
        tags = [one.tag for one in group.members]
        slots = [slot for tag in tags for slot in places[tag]]
        around = {owners[slot] for slot in slots}
        together = len(around) == 1 and [sketch[slot] for slot in slots] == tags
        owner = around.pop() if together else None
        block = sketch[owner] if owner else None
        named = isinstance(block, str) and block.casefold() == (group.block or "").casefold()
        if group.name and not named:
            yield "group", "a known row keeps its place", quoted(group.name)
        if not group.needed:
            continue
        if not together:
            yield "needed", "the model does not have those units in one group", group.label
        elif not _set_needed(sketch, owner, slots, group.needed, named):
            why = "their group in the model has other members, or does not count those that work"
            yield "needed", why, group.label


def _set_needed(
    sketch: Sketch, owner: Place | None, slots: list[Place], needed: str, named: bool
) -> bool:
    """Whether it could be done. No slot but these is moved."""
    word = sketch.word(owner)
    whole = owner is not None and len(sketch.members(owner)) == len(slots)
    if owner and word in _NEEDED_KEYS and (whole or named):
        sketch[(*sketch.defined(owner), word, _NEEDED_KEYS[word])] = needed
    elif word in arranging.SIDE_BY_SIDE and (whole or named) and needed == "1":
        pass
    elif len(slots) == 1 and word in (None, *arranging.IN_LINE) and (whole or not named):
        sketch[slots[0]] = {"k_of_n": {"k": needed, "of": [sketch[slots[0]]]}}
    elif owner and whole and word in (*arranging.IN_LINE, *arranging.SIDE_BY_SIDE):
        members = [sketch[slot] for slot in sketch.members(owner)]
        sketch[sketch.defined(owner)] = {"k_of_n": {"k": needed, "of": members}}
    else:
        return False
    return True


def _left_out(rows: Rows, groups: list[Group], pasted: Sketch) -> Iterator[Unused]:
    """What a list may say, and its components do not hold."""
    for one in (one for group in groups for one in group.members):
        who = quoted(one.tag)
        for row in one.rows:
            if rows.text("description", row):
                yield "description", "a component has none", who
            if rows.text("mode", row) and "modes" not in pasted.components[one.tag]:
                yield "mode", "a single mode is simply the life", who
            lives = [key for key in ("scale", "mtbf", "failure_rate") if rows.text(key, row)]
            for column in lives[1:]:
                yield column, f"{rows.header(lives[0])} gives the life", who


def _worded(rows: Rows, unused: list[Unused]) -> Iterator[str]:
    """Needed comes first, since it changes the answer most."""
    whom: dict[tuple[str, str], list[str]] = defaultdict(list)
    for column, why, who in sorted(dict.fromkeys(unused), key=lambda one: one[0] != "needed"):
        whom[column, why].append(who)
    for (column, why), names in whom.items():
        remedy = " Set it in the diagram." * (column in ("needed", "group"))
        yield (
            f"{rows.header(column)} is not used for {listed(names, _MOST_NAMED)}, since "
            f"{why}.{remedy}"
        )
