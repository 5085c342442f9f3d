"""Triggers and restrictions, placed among the copies of a plant and written out unit by unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from sojourn import limits
from sojourn.engines.dependence import Guard, Knock
from sojourn.errors import InputError, quoted
from sojourn.model import nodes
from sojourn.model.component import Component, Unit, component_of
from sojourn.model.dependence import Restriction, Trigger
from sojourn.model.nodes import Item
from sojourn.numerics import Ints

Rule = Trigger | Restriction


@dataclass(frozen=True, eq=False)
class Placed:
    """A rule with the nodes that it watches, in the copy that has the nodes `start` to `end`."""

    rule: Rule
    watched: Ints
    start: int
    end: int

    def shifted(self, by: int) -> "Placed":
        return Placed(self.rule, self.watched + by, self.start + by, self.end + by)


def effective(roots: Sequence[Item], rules: Sequence[Rule]) -> list[Rule]:
    """Those that act on a unit under `roots`, or on one that such a rule watches."""
    if not rules:
        return []
    acting: dict[Component, list[tuple[int | None, Rule]]] = {}
    for rule in rules:
        for item in rule._affected:
            acting.setdefault(component_of(item), []).append((_number(item), rule))
    found: set[Rule] = set()
    waiting = list(roots)
    while waiting:
        units, waiting = [one for one in nodes.walk(waiting) if not isinstance(one, nodes.Node)], []
        for item in units:
            for number, rule in acting.get(component_of(item), ()):
                if rule not in found and len({number, _number(item)} - {None}) < 2:
                    found.add(rule)
                    waiting += rule._watched
    return [rule for rule in rules if rule in found]


def _number(item: Component | Unit) -> int | None:
    return item.number if isinstance(item, Unit) else None


class Scopes:
    """A rule holds in each copy that has what it watches, and otherwise in the plant as a whole."""

    def __init__(self, roots: Sequence[Item], rules: Sequence[Rule]) -> None:
        self.watched = {rule: _own(rule._watched) for rule in effective(roots, rules)}
        self.used = nodes.components_under(roots if self.watched else ())

    def rules_of(self, roots: Sequence[Item], is_top: bool) -> list[Rule]:
        here, found = _own(roots) if self.watched else set(), []
        for rule, own in self.watched.items():
            if own & here or (is_top and not own & self.used):
                if outside := (own & self.used) - here:
                    inside, apart = (
                        min(one.name for one in side) for side in (own & here, outside)
                    )
                    raise InputError(
                        f"{quoted(inside)} and {quoted(apart)} are not in the same copies, so it "
                        "is not clear which go together; write the copies out",
                        rule._origin,
                    )
                found.append(rule)
        return found


def _own(roots: Sequence[Item]) -> set[Component]:
    return nodes.components_under(roots, into_copies=False)


def knocks_and_guards(
    placed: Sequence[Placed], at: Ints, place: Ints, number: Ints, components: Sequence[Component]
) -> tuple[tuple[Knock, ...], tuple[Guard, ...]]:
    """The unit with the node `at[i]` is `number[i]` of `components[place[i]]`."""
    places = {component: index for index, component in enumerate(components if placed else ())}
    known: dict[Component | Unit, Ints] = {}

    def targets(item: Component | Unit, one: Placed) -> Ints:
        """Those in the rule's own copy or, if that has none, all."""
        if item not in known:
            ours = (place == places[component_of(item)]) & (number == (_number(item) or number))
            known[item] = at[ours]
        near = known[item][(one.start <= known[item]) & (known[item] < one.end)]
        return near if len(near) else known[item]

    def pairs(one: Placed) -> Iterator[Knock | Guard]:
        rule, watched = one.rule, one.watched.tolist()
        if isinstance(rule, Trigger):
            units = np.concatenate([targets(item, one) for item in rule.fails]).tolist()
            yield from (Knock(watched[0], unit, rule.probability) for unit in dict.fromkeys(units))
        elif len(set(watched)) < len(watched):
            raise InputError(f"{rule.word} lists one unit twice", rule._origin)
        elif rule.exclusive:
            yield from (Guard(unit, other, True) for unit, other in permutations(watched, 2))
        else:
            yield from (Guard(unit, other, False) for other, unit in combinations(watched, 2))

    found: list[Knock | Guard] = []
    for one in placed:
        for pair in pairs(one):
            found.append(pair)
            if len(found) > limits.TRIGGERED:
                message = (
                    f"this takes the model past {limits.TRIGGERED:,} dependencies between units"
                )
                raise InputError(message, one.rule._origin)
    return (
        tuple(one for one in found if isinstance(one, Knock)),
        tuple(one for one in found if isinstance(one, Guard)),
    )
