"""Common-cause groups: the share of a member's probability that each set of members has."""

import math
from itertools import combinations
from typing import Any

from sojourn.errors import listed
from sojourn.files.openpsa.catalogue import Definition
from sojourn.files.openpsa.elements import Element
from sojourn.files.openpsa.values import Value, Values, as_probability

_MOST_MEMBERS = 12  # unless only all of them fail together: 12 make 4,095 events


def factors_of(group: Definition, values: Values) -> list[Value]:
    """In the order of their levels."""
    members, _, holder = group.element.children
    size, model = len(members.children), group.element.text("model")
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    if model != "beta-factor" and size > _MOST_MEMBERS:
        raise members.error(f"a group of the {model} model may have {_MOST_MEMBERS} members")
    if holder.tag == "factors":
        holder.allow()
    found: dict[int, Value] = {}
    level = first - 1
    for factor in holder.parts() if holder.tag == "factors" else [holder]:
        if factor.tag != "factor":
            raise factor.unknown("a group's factor", ["factor"])
        factor.allow("level")
        level = factor.whole("level") if "level" in factor.attributes else level + 1
        if level in found or not first <= level <= size:
            raise factor.error(_levels(model, first, size))
        value = values.of(factor.parts(1)[0], group.scope)
        found[level] = as_probability(value, "a factor", factor)
    if len(found) <= size - first:
        raise holder.error(_levels(model, first, size))
    total = math.fsum(value.number for value in found.values())
    if first == 1 and abs(total - 1) > 1e-4:
        message = f"the factors of the {model} model should sum to 1, and sum to {total:g}"
        if model == "phi-factor" or not total:
            raise holder.error(message)
        values.remark(message, holder, f"{message}; only their ratios count")
    return [found[level] for level in sorted(found)]


def _levels(model: str, first: int, size: int) -> str:
    if model == "beta-factor":
        return f"there is one beta factor, and its level is the number of members, {size}"
    return f"the {model} model needs one factor for each level from {first} to {size}"


def as_arguments(group: Definition, factors: list[Value], used: int) -> dict[str, Any]:
    """Those of a CommonCause, if one can stand for a group of which so many members are used."""
    model, numbers = group.element.text("model"), [factor.number for factor in factors]
    if any(factor.term for factor in factors):
        return {}
    if model == "beta-factor":
        return {"beta": numbers[0]}
    if model == "phi-factor" or used < len(group.element.children[0].children):
        return {}
    if model == "MGL":
        return {"mgl": numbers}
    return {"alpha": [number / math.fsum(numbers) for number in numbers]}


def shares_of(group: Definition, factors: list[Value], values: Values) -> dict[int, Value]:
    """By the number of members that an event fails: its share of a member's probability."""
    element, model = group.element, group.element.text("model")
    size, one = len(element.children[0].children), Value(1.0)

    def worked(tag: str, *parts: Value) -> Value:
        return values.applied(element, tag, list(parts))

    if model == "beta-factor":
        return {1: worked("sub", one, factors[0]), size: factors[0]}
    levels = range(1, size + 1)
    if model == "phi-factor":
        return dict(zip(levels, factors, strict=True))
    if model == "MGL":
        ends = [*(worked("sub", one, factor) for factor in factors), one]
        whole = [worked("mul", *factors[: k - 1], ends[k - 1]) for k in levels]
    else:
        counted = [worked("mul", Value(float(k)), factors[k - 1]) for k in levels]
        total = worked("add", *counted)
        whole = [worked("div", part, total) for part in counted]
    return {
        k: worked("div", whole[k - 1], Value(float(math.comb(size - 1, k - 1)))) for k in levels
    }


def sets_of(members: list[Definition], size: int) -> list[tuple[str, tuple[Definition, ...]]]:
    """Each set of `size` members, with the name of the event that fails it."""
    return [
        (f"common cause of {listed((one.name for one in own), _MOST_MEMBERS)}", own)
        for own in combinations(members, size)
    ]


def distribution_of(group: Definition) -> Element:
    holder = group.element.children[1]
    holder.allow()
    return holder.parts(1)[0]
