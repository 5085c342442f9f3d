"""Edits of a system's structure. Each takes a slot, and returns the one to select afterwards."""

import re
from copy import deepcopy
from typing import Any

from sojourn.errors import InputError, quoted
from sojourn.files.editing.sketch import FORMS, Place, Sketch
from sojourn.model.base import SECONDS_IN

IN_LINE, SIDE_BY_SIDE = ("series", "any"), ("parallel", "all")
REDUNDANT = (*SIDE_BY_SIDE, "k_of_n", "at_least", "standby")
_COUNTING = (
    "k_of_n",
    "at_least",
    "standby",
    "consecutive",
    "load_sharing",
    "in_order",
    "fails_first",
    "xor",
)


def add_stage(sketch: Sketch, _: Place | None = None) -> Place | None:
    """A new component that the whole system depends on."""
    return append(sketch, new_component(sketch))


def append(sketch: Sketch, node: Any) -> Place | None:
    """A model with only event trees has nowhere to put it, and warns that it is not used."""
    line = IN_LINE[sketch.is_tree]
    if (top := sketch.top) is None:
        if sketch.model is not None:
            return None
        top = ("fault_tree" if sketch.is_tree else "structure",)
        sketch[top] = {line: []}
    if sketch.word(top) not in IN_LINE:
        sketch[top] = {line: [sketch[top]]}
    return _insert(sketch, top, None, node)


def new_component(sketch: Sketch) -> str:
    """With round figures to overwrite."""
    name = sketch.fresh("event" if sketch.is_tree else "block")
    timed = any("probability" not in one for one in sketch.components.values())
    dated = getattr(sketch.model, "time_unit", "hour") in SECONDS_IN
    figures: dict[str, Any] = {"probability": "0.01"}
    if timed or not (sketch.is_tree or sketch.components):
        figures = {"life": {"exponential": {"mean": "1 year" if dated else "10000"}}}
        if dated and any("repair" in one for one in sketch.components.values() or [["repair"]]):
            figures["repair"] = {"exponential": {"mean": "24 h"}}
    sketch["components", name] = figures
    return name


def add_in_series(sketch: Sketch, slot: Place) -> Place:
    slot = _whole(sketch, slot)
    return _beside(sketch, slot, new_component(sketch), IN_LINE, IN_LINE[sketch.is_tree])


def add_in_parallel(sketch: Sketch, slot: Place) -> Place:
    """Beside a component goes its twin, or one more of its units."""
    owner, name = sketch.owners()[slot], sketch.component(slot)
    count = sketch["components", name or "", "count"] or "1"
    joinable = (*SIDE_BY_SIDE, *_COUNTING)
    if name and sketch.width(slot) > 1 and count.isdecimal() and sketch.word(owner) in joinable:
        sketch["components", name, "count"] = str(int(count) + 1)
        return slot
    if name is None:
        new = new_component(sketch)
    else:
        new = sketch.fresh(re.sub(r"_\d+$", "", name), 2)
        twin = {key: one for key, one in sketch.components[name].items() if key != "count"}
        sketch["components", new] = deepcopy(twin)
        places = (one for one in sketch.mentions() if sketch.component(one) == name)
        for key in {one[0] for one in places} - {"structure", "fault_tree", "blocks"}:
            sketch.notes.append(f"{name} is named under {key}, and its twin {new} is not.")
    return _beside(sketch, slot, new, joinable, SIDE_BY_SIDE[sketch.is_tree])


def joins_group(sketch: Sketch, slot: Place) -> bool:
    """Whether `add_in_parallel` would add a member to a group that is not simply parallel."""
    own = sketch.word(slot)
    word = own if own in (*SIDE_BY_SIDE, *_COUNTING) else sketch.word(sketch.owners()[slot])
    return word in _COUNTING


def _beside(sketch: Sketch, slot: Place, new: str, suitable: tuple[str, ...], word: str) -> Place:
    owner = sketch.owners()[slot]
    if sketch.word(slot) in suitable:
        return _insert(sketch, slot, None, new)
    if owner and sketch.word(owner) in suitable:
        return _insert(sketch, owner, slot, new)
    if sketch.width(slot) > 1:  # Its units go on combining as they did.
        if (around := sketch.word(owner)) not in (*IN_LINE, *SIDE_BY_SIDE):
            raise InputError(
                f"{quoted(sketch.label(slot))} stands for several members of this group; select "
                "the whole group, or list its units one by one in the YAML"
            )
        sketch[slot] = {around: [sketch[slot]]}
    sketch[slot] = {word: [sketch[slot], new]}
    return (*slot, word, 1)


def _whole(sketch: Sketch, slot: Place) -> Place:
    """The group, if it is made of nothing but the units in this slot."""
    owner = sketch.owners()[slot]
    alone = owner and len(sketch.members(owner)) == 1 and sketch.width(slot) > 1
    return owner if owner and alone else slot


def _insert(sketch: Sketch, owner: Place, after: Place | None, node: Any) -> Place:
    members, listing = sketch.members(owner), sketch.listing(owner)
    assert listing
    at = members.index(after) + 1 if after else len(members)
    listed = [sketch[member] for member in members]
    sketch[listing] = [*listed[:at], node, *listed[at:]]
    return (*listing, at)


def make_k_of_n(sketch: Sketch, slot: Place) -> Place:
    return _make_redundant(sketch, slot, "at_least" if sketch.is_tree else "k_of_n", 3)


def make_standby(sketch: Sketch, slot: Place) -> Place:
    return _make_redundant(sketch, slot, "standby", 2)


def _make_redundant(sketch: Sketch, slot: Place, word: str, units: int) -> Place:
    """A group is rearranged, and so is the one that backs a component up. One alone multiplies."""
    owner, name = sketch.owners()[slot], sketch.component(slot)
    if name and owner and sketch.word(owner) in REDUNDANT:
        slot = owner
    elif name:
        if sketch.width(slot) == 1:
            if sum(sketch.component(one) == name for one in sketch.owners()) > 1:
                raise InputError(f"{quoted(name)} is in several places; add one in parallel first")
            if sketch[slot] != name:
                raise InputError(f"this is one unit of {quoted(name)}; add one in parallel first")
            sketch["components", name, "count"] = str(units)
        sketch[slot] = {"parallel": [sketch[slot]]}
    rearrange(sketch, slot, word)
    return slot


def rearrange(sketch: Sketch, slot: Place, word: str) -> None:
    """The same members under another word, with those of the keys that it knows."""
    old, members = sketch.word(slot), [sketch[one] for one in sketch.members(slot)]
    if old == word:
        return
    if old is None or sketch.listing(slot) is None:
        raise InputError(f"a {sketch.label(slot)} has no members to rearrange")
    body: Any = members
    if known := FORMS[word].get("properties"):
        had = sketch[(*sketch.defined(slot), old)] if "properties" in FORMS[old] else {}
        usual = {"k": str(min(2, max(sketch.size(slot) - (word == "k_of_n"), 1))), "needed": "1"}
        if old != "at_least" and word != "at_least" and (k := had.get("k") or had.get("needed")):
            usual = {"k": k, "needed": k}
        body = {key: one for key, one in (had | usual).items() if key in known and key != "of"}
        body["of"] = members
    sketch[sketch.defined(slot)] = {word: body}


def needed_in(sketch: Sketch, owner: Place | None) -> str:
    """How many must work, in a group that is made of one component's units."""
    word = sketch.word(owner)
    if owner is None or len(sketch.members(owner)) > 1:
        return ""
    if word in ("k_of_n", "standby", "load_sharing"):
        body = sketch[(*sketch.defined(owner), word)]
        return str(body.get("k") or body.get("needed", "1"))
    return "1" if word in SIDE_BY_SIDE else ""


def set_needed(sketch: Sketch, slot: Place, text: str) -> Place:
    """With no number, all the units are needed."""
    owner = sketch.owners()[slot]
    if owner and needed_in(sketch, owner):
        if sketch.word(owner) in SIDE_BY_SIDE or not text:
            rearrange(sketch, owner, "k_of_n" if text else IN_LINE[sketch.is_tree])
        if text and (word := sketch.word(owner)):
            sketch[(*sketch.defined(owner), word, "k" if word == "k_of_n" else "needed")] = text
        return sketch.members(owner)[0]
    if not text:
        return slot
    if owner and sketch.word(owner) not in IN_LINE:
        raise InputError("this shares a group with others; select the group to say what it needs")
    sketch[slot] = {"k_of_n": {"k": text, "of": [sketch[slot]]}}
    return (*slot, "k_of_n", "of", 0)


def remove(sketch: Sketch, slot: Place) -> Place | None:
    """One unit of several, or else the whole member, with whatever only it used."""
    name = sketch.component(slot)
    count = sketch["components", name or "", "count"] or "1"
    if name and sketch.width(slot) > 1 and count.isdecimal():
        sketch["components", name, "count"] = str(int(count) - 1)
        if count == "2":
            sketch.discard(("components", name, "count"))
        _lower_threshold(sketch, sketch.owners()[slot])
        return slot
    return _take_out(sketch, slot)


def remove_component(sketch: Sketch, name: str) -> None:
    while slot := sketch.slot_of(name):
        _take_out(sketch, slot)
    sketch.discard(("components", name))


def _take_out(sketch: Sketch, slot: Place) -> Place | None:
    owners, before = sketch.owners(), _named(sketch)
    while (owner := owners[slot]) and len(sketch.members(owner)) == 1:
        slot = owner
    selected = None
    if owner is None and slot != sketch.top:
        raise InputError("an event tree asks about this; take its question out in the YAML")
    if owner is None:
        sketch[slot] = None
    elif (listing := sketch.listing(owner)) is None:
        raise InputError("this is a link of a network; remove it in the YAML")
    else:
        at = sketch.members(owner).index(slot)
        del sketch[listing][at]
        _lower_threshold(sketch, owner)
        selected = (*listing, max(at - 1, 0))
        bare = sketch.word(owner) in (*IN_LINE, *SIDE_BY_SIDE) and sketch.defined(owner) == owner
        if bare and owners[owner] and sketch.size(owner) == 1:
            sketch[owner], selected = sketch[selected], owner
    forget(sketch, before)
    return selected


def _named(sketch: Sketch) -> set[str]:
    names = {sketch[slot] for slot in sketch.mentions()}
    return names | {name.rpartition(".")[0] for name in names if name not in sketch.components}


def forget(sketch: Sketch, before: set[str]) -> None:
    """The components and blocks that were named `before`, and are no longer."""
    while gone := (before - _named(sketch)) & {*sketch.components, *sketch.blocks}:
        for name in gone:
            sketch.discard(("blocks" if name in sketch.blocks else "components", name))


def _lower_threshold(sketch: Sketch, owner: Place | None) -> None:
    body = sketch[(*sketch.defined(owner), sketch.word(owner) or "")] if owner else None
    for key in ("k", "needed") if owner and isinstance(body, dict) else ():
        assert owner and body
        if body.get(key, "").isdecimal() and int(body[key]) > (size := sketch.size(owner)):
            body[key] = str(size)
            sketch.notes.append(f"{key} is now {size}, since the group has no more members.")


def reuse(sketch: Sketch, slot: Place, name: str) -> None:
    """Put a component that is elsewhere in this slot too, as one item in several places."""
    before = _named(sketch)
    sketch[slot] = name
    forget(sketch, before)


def rename(sketch: Sketch, old: str, new: str) -> None:
    if not new:
        raise InputError("a name cannot be empty")
    if new != old and (new in sketch.components or new in sketch.blocks):
        raise InputError(f"the name {quoted(new)} is taken")
    own = {*sketch.components, *sketch.blocks}
    for slot in sketch.mentions():
        name = sketch[slot]
        if name == old or (name not in own and name.rpartition(".")[0] == old):
            sketch[slot] = new + name[len(old) :]
    key = "components" if old in sketch.components else "blocks"
    sketch.data[key] = {new if name == old else name: one for name, one in sketch.data[key].items()}


def name_group(sketch: Sketch, slot: Place, name: str) -> None:
    """A group with a name is a block."""
    if isinstance(sketch[slot], str):
        rename(sketch, sketch[slot], name)
    elif name in sketch.components or name in sketch.blocks:
        raise InputError(f"the name {quoted(name)} is taken")
    elif name:
        sketch["blocks", name], sketch[slot] = sketch[slot], name
