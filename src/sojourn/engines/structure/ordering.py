"""Orders of a module's leaves. A diagram's size depends on the order, and no one rule wins.

Each rule is a depth-first walk from the top, with its own choice of which input to enter first.
One more order draws each gate and its inputs together: Aloul, Markov and Sakallah's FORCE.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.modules import Shape
from sojourn.numerics import Ints

_TALL = 100
_FORCE_ROUNDS = 200
_MOST_FOR_FORCE = 50_000  # inputs of gates
_CLEARLY_NARROWER = 0.9


def orders(shape: Shape) -> Iterator[Ints]:
    """For each rule that gives something new, the level of each leaf, from 0 at the top."""
    weight = [0.0] + [1.0] * shape.leaves  # leaves below, counted once for each path
    height = [0] * len(weight)
    uses = [0] * (len(weight) + len(shape.terms))
    for term in shape.terms:
        below = [x >> 1 for x in term.inputs]
        weight.append(min(sum([weight[node] for node in below]), 1e300))
        height.append(1 + max([height[node] for node in below]))
        for node in below:
            uses[node] += 1
    rules: list[Callable[[int], Any]] = [
        lambda node: -uses[node],
        lambda node: (-height[node], -uses[node]),
        lambda node: weight[node],
        lambda node: (uses[node] > 1, -weight[node]),
    ]
    if height[-1] > _TALL:  # A chain takes linear time only with its light inputs on top.
        rules.insert(0, rules.pop(2))
    seen: set[bytes] = set()
    for rule in rules:
        levels = _depth_first(shape, rule)
        if levels.tobytes() not in seen:
            seen.add(levels.tobytes())
            yield levels
        if rule is rules[0] and _suits_force(shape) and height[-1] <= _TALL:
            forced = _force(shape, levels)
            if forced.tobytes() not in seen:
                seen.add(forced.tobytes())
                yield forced


def is_narrower(shape: Shape, levels: Ints, other: Ints) -> bool:
    """Whether the gates span clearly fewer levels than in the `other` order."""
    return _total_span(shape, levels) < _CLEARLY_NARROWER * _total_span(shape, other)


def _total_span(shape: Shape, levels: Ints) -> int:
    first, last = [len(levels), *levels.tolist()], [0, *levels.tolist()]
    for term in shape.terms:
        first.append(min([first[x >> 1] for x in term.inputs]))
        last.append(max([last[x >> 1] for x in term.inputs]))
    return sum(last[1:]) - sum(first[1:])


def _suits_force(shape: Shape) -> bool:
    """A network or a run has its inputs in a good order already."""
    plain = all(term.op not in (Op.RUN_FAILS, Op.NETWORK) for term in shape.terms)
    return plain and sum(len(term.inputs) for term in shape.terms) <= _MOST_FOR_FORCE


def _force(shape: Shape, levels: Ints) -> Ints:
    """A net is a node and the gates that use it. Each node moves to the middle of its nets."""
    places = [0.0, *levels.tolist()]
    members = list(range(1 + shape.leaves + len(shape.terms)))
    nets = members.copy()
    for node, term in enumerate(shape.terms, shape.leaves + 1):
        places.append(sum([places[x >> 1] for x in term.inputs]) / len(term.inputs))
        members += [node] * len(term.inputs)
        nets += [x >> 1 for x in term.inputs]
    member, net, place = np.array(members), np.array(nets), np.array(places)
    sizes = np.bincount(net)
    weights, ranks = np.bincount(member, 1 / sizes[net]), np.arange(len(place))
    for _ in range(_FORCE_ROUNDS):
        middles = np.bincount(net, place[member]) / sizes
        wanted = np.bincount(member, (middles / sizes)[net]) / weights
        place[np.argsort(wanted, kind="stable")] = ranks
    return np.argsort(np.argsort(place[1 : shape.leaves + 1]))


def _depth_first(shape: Shape, key: Callable[[int], Any]) -> Ints:
    first_gate = shape.leaves + 1
    seen = bytearray(first_gate + len(shape.terms))
    seen[0] = 1
    order, stack = [], [len(seen) - 1]
    while stack:
        if not seen[node := stack.pop()]:
            seen[node] = 1
            if node < first_gate:
                order.append(node)
                continue
            term = shape.terms[node - first_gate]
            children = [x >> 1 for x in term.inputs]
            if term.op not in (Op.RUN_FAILS, Op.NETWORK):
                children.sort(key=key)
            stack += reversed(children)
    return np.argsort(order)
