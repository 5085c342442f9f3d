"""The conjunction of two diagrams, built from the top down without its unlikely nodes.

A diagram here is a table of nodes, each a level and the nodes that follow if that input is up or
down. Node 0 is up, node 1 is down, and the root comes last. `chances` is [level, up or down].
With `by_max`, a set of paths has the weight of its heaviest, and not their sum.
"""

import numpy as np

from sojourn.engines.structure.diagram import Nodes
from sojourn.numerics import Floats, Ints
from sojourn.numerics.jit import compiled

PAIR_FIELDS = 5
_LEFT, _RIGHT, _NEXT, _ON_UP, _ON_DOWN = range(PAIR_FIELDS)


@compiled
def _joined(one: float, other: float, by_max: bool) -> float:
    return max(one, other) if by_max else one + other


def probabilities(nodes: Nodes, chances: Floats, by_max: bool) -> Floats:
    """[node, up or down]."""
    _ascend(nodes, chances, by_max, found := np.empty((len(nodes), 2)))
    return found


@compiled
def _ascend(nodes: Nodes, chances: Floats, by_max: bool, found: Floats) -> None:
    found[0, 0], found[0, 1], found[1, 0], found[1, 1] = 1.0, 0.0, 0.0, 1.0
    for node in range(2, len(nodes)):
        level, high, low = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        for side in range(2):
            found[node, side] = _joined(
                chances[level, 0] * found[high, side], chances[level, 1] * found[low, side], by_max
            )


def expand(
    left: Nodes,
    right: Nodes,
    chances: Floats,
    by_max: bool,
    least: float,
    pairs: Nodes,
    firsts: Nodes,
) -> tuple[int, float, float]:
    """Fill `pairs` with the pairs of nodes that paths reach. A level's are a list from `firsts`.

    A level is complete before it is expanded, so the probability of reaching each pair is known.
    A pair becomes one of the two ends if that is wrong with a probability below `least`. Gives the
    number of pairs, or 0 if they do not fit, and bounds on the probabilities that the result is
    wrongly up and wrongly down.
    """
    operands = [(one, probabilities(one, chances, by_max)) for one in (left, right)]
    room = pairs, firsts, np.zeros(2 * len(pairs), dtype=np.int32), np.zeros(len(pairs))
    return _expand(operands[0], operands[1], chances, by_max, least, room)


@compiled
def _expand(
    one: tuple[Nodes, Floats],
    other: tuple[Nodes, Floats],
    chances: Floats,
    by_max: bool,
    least: float,
    room: tuple[Nodes, Nodes, Nodes, Floats],
) -> tuple[int, float, float]:
    (left, of_left), (right, of_right), (pairs, firsts, table, reach) = one, other, room
    mask = len(table) - 1
    a, b = len(left) - 1, len(right) - 1
    pairs[2, _LEFT], pairs[2, _RIGHT], pairs[2, _NEXT], reach[2] = a, b, 0, 1.0
    firsts[min(left[a, 0], right[b, 0])] = 2
    size, wrongly_up, wrongly_down = 3, 0.0, 0.0
    for level in range(len(firsts)):
        following = firsts[level]
        while following:
            at = following
            u, v, following = pairs[at, _LEFT], pairs[at, _RIGHT], pairs[at, _NEXT]
            up = reach[at] * min(of_left[u, 0], of_right[v, 0])
            down = reach[at] * _joined(of_left[u, 1], of_right[v, 1], by_max)
            if min(up, down) < least:
                pairs[at, _ON_UP] = pairs[at, _ON_DOWN] = up < down
                wrongly_down += up if up < down else 0.0
                wrongly_up += 0.0 if up < down else down
                continue
            for side in range(2):
                taken = side if chances[level, side] else 1 - side  # A known input drops out.
                a = left[u, 1 + taken] if left[u, 0] == level else u
                b = right[v, 1 + taken] if right[v, 0] == level else v
                if a == 1 or b == 1 or a + b == 0:
                    pairs[at, _ON_UP + side] = min(a + b, 1)
                    continue
                key = a * 2654435761 + b * 2246822519
                slot = (key ^ (key >> 23)) & mask
                to = table[slot]
                while to and (pairs[to, _LEFT] != a or pairs[to, _RIGHT] != b):
                    slot = (slot + 1) & mask
                    to = table[slot]
                if to == 0:
                    if size == len(pairs):
                        return 0, 0.0, 0.0
                    table[slot] = to = size
                    below = min(left[a, 0], right[b, 0])
                    pairs[to, _LEFT], pairs[to, _RIGHT], pairs[to, _NEXT] = a, b, firsts[below]
                    firsts[below], size = to, size + 1
                reach[to] = _joined(reach[to], reach[at] * chances[level, side], by_max)
                pairs[at, _ON_UP + side] = to
    return size, wrongly_up, wrongly_down


@compiled
def reduce(pairs: Nodes, firsts: Nodes, nodes: Nodes, table: Nodes, number: Ints) -> int:
    """Add to `nodes` one for each distinct pair, from the bottom up, and give the root.

    `number` is by pair: at first its own place, and then its node.
    """
    mask, size = len(table) - 1, 2
    for level in range(len(firsts) - 1, -1, -1):
        at, start = firsts[level], size
        while at:
            high, low = number[pairs[at, _ON_UP]], number[pairs[at, _ON_DOWN]]
            node = high
            if high != low:
                key = high * 2654435761 + low * 2246822519
                slot = (key ^ (key >> 23)) & mask
                node = table[slot]  # The slots of lower levels count as free.
                while node >= start and (nodes[node, 1] != high or nodes[node, 2] != low):
                    slot = (slot + 1) & mask
                    node = table[slot]
                if node < start:
                    table[slot] = node = size
                    nodes[node, 0], nodes[node, 1], nodes[node, 2] = level, high, low
                    size += 1
            number[at], at = node, pairs[at, _NEXT]
    return int(number[2])
