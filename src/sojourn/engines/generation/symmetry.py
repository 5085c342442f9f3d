"""Equal subtrees of a cluster, whose states may be swapped without changing what the ports do.

Nodes are coloured by what they are and by the colours around them. Two of one colour are tried as a
pair, and the swap that this forces on their neighbours is checked against every link. States are
then sorted by subtree. That may leave two forms of one state, which costs only time.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from sojourn.engines.dependence import NO_HOST, OrderGate
from sojourn.engines.generation.cluster import Cluster
from sojourn.engines.generation.workshop import Rows
from sojourn.engines.structure.logic import Op

_ORDERLESS = (Op.ALL, Op.ANY, Op.AT_LEAST)
_MOST_NODES = 2000
_MOST_ROUNDS = 40

Link = tuple[int, Hashable, int]
Around = list[dict[Hashable, list[int]]]  # by node: its neighbours, by kind of link and colour


class Symmetry:
    """`columns` are those of each node that has any."""

    def __init__(self, cluster: Cluster, columns: Mapping[int, Sequence[int]]) -> None:
        labels, links = _graph(cluster)
        colours = _refined(labels, links) if len(labels) <= _MOST_NODES else range(len(labels))
        self.families: list[tuple[np.ndarray, np.ndarray]] = []
        random, known = np.random.Generator(np.random.PCG64(0)), set()
        shade: dict[tuple[int, int], int] = {}
        for blocks in sorted(_families(colours, links), key=lambda blocks: len(blocks[0])):
            table = np.array([[c for node in one for c in columns.get(node, ())] for one in blocks])
            if not table.size or (key := frozenset(map(frozenset, table.tolist()))) in known:
                continue
            known.add(key)
            kinds = [(colours[n], at) for n in blocks[0] for at in range(len(columns.get(n, ())))]
            # The first weight is the same for columns that other swaps exchange, and sorts first.
            coarse = [shade.setdefault(kind, int(random.integers(1, 2**12))) for kind in kinds]
            weights = np.multiply(coarse, 2.0**28) + random.integers(1, 2**16, len(kinds))
            self.families.append((table, weights))

    def sort(self, rows: Rows) -> None:
        for table, weights in self.families:
            blocks = rows[:, table]
            keys = blocks @ weights
            at = np.flatnonzero((keys[:, 1:] < keys[:, :-1]).any(axis=1))
            order = keys[at].argsort(axis=1, kind="stable")
            rows[at[:, None, None], table] = blocks[at[:, None], order]


def _graph(cluster: Cluster) -> tuple[list[Hashable], list[Link]]:
    dependence = cluster.dependence
    assert dependence is not None
    labels: list[Hashable] = list(cluster.classes)
    labels += [
        (tuple(map(len, t.members)), t.needed, t.dormancy, t.switch, t.wear) for t in cluster.teams
    ]
    labels += [
        one.first_only
        if isinstance(one, OrderGate)
        else (one.needed, one.switch, one.host == NO_HOST)
        for one in dependence.elements
    ]
    labels += [(rule.op, rule.k, rule.circular, rule.ends, rule.directed) for rule in cluster.rules]
    links: list[Link] = []
    for node, inputs in enumerate(cluster.inputs()):
        is_rule = node >= cluster.first_rule
        orderless = is_rule and cluster.rules[node - cluster.first_rule].op in _ORDERLESS
        links += [(node, 0 if orderless else at, one) for at, one in enumerate(inputs)]
    links += [(one.when, ("knock", one.chance), one.unit) for one in dependence.knocks]
    links += [(one.node, ("guard", one.while_down), one.unit) for one in dependence.guards]
    links += [(one.node, (one.dormancy, one.is_train), one.node) for one in dependence.members]
    links += [(node, ("port", at), node) for at, (node, _) in enumerate(cluster.ports)]
    for struck, rate in cluster.causes:
        links += [(len(labels), "cause", c) for c in struck]
        labels.append(("cause", rate))
    return labels, links


def _refined(labels: Sequence[Hashable], links: list[Link]) -> list[int]:
    kinds = _numbered([kind for _, kind, _ in links])
    colours, count = _numbered(labels), 0
    for _ in range(_MOST_ROUNDS):
        if count == (count := max(colours) + 1):
            return colours
        around: list[list[tuple[int, int]]] = [[] for _ in labels]
        for (start, _, end), kind in zip(links, kinds, strict=True):
            around[start].append((kind, colours[end]))
            around[end].append((~kind, colours[start]))
        colours = _numbered(
            [(own, *sorted(near)) for own, near in zip(colours, around, strict=True)]
        )
    return list(range(len(labels)))  # So deep a tree is not worth the search.


def _numbered(items: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(item, len(numbers)) for item in items]


def _families(colours: Sequence[int], links: list[Link]) -> list[list[list[int]]]:
    """Each is some blocks of nodes that may be put in any order."""
    around: Around = [{} for _ in colours]
    for start, kind, end in links:
        around[start].setdefault((kind, True, colours[end]), []).append(end)
        around[end].setdefault((kind, False, colours[start]), []).append(start)
    found, tried = [], set[tuple[int, int]]()
    for siblings in (own for near in around for own in near.values() if len(own) > 1):
        left = list(dict.fromkeys(siblings))
        while len(left) > 1:
            first, blocks = left.pop(0), list[list[int]]()
            for other in list(left):
                swap = None if (first, other) in tried else _swap(first, other, around)
                if swap and (not blocks or _joins(swap, blocks)):
                    blocks = blocks or [list(swap)]
                    blocks.append([swap[node] for node in blocks[0]])
                    tried.update(swap.items())
                    left.remove(other)
            found += [blocks] * bool(blocks)
    return found


def _joins(swap: dict[int, int], blocks: list[list[int]]) -> bool:
    taken = {node for block in blocks for node in block}
    return swap.keys() == set(blocks[0]) and taken.isdisjoint(swap.values())


def _swap(first: int, second: int, around: Around) -> dict[int, int] | None:
    """The nodes that go with `first`, each with its match, if swapping them changes nothing."""
    swap, image = {first: second}, {first: second, second: first}
    queue = [first]
    for node in queue:
        for key, own in around[node].items():
            others = around[image[node]].get(key, [])
            ours, theirs = (
                [one for one in dict.fromkeys(these) if one not in image and one not in those]
                for these, those in ((own, others), (others, own))
            )
            if len(ours) != len(theirs):
                return None
            for one, other in zip(ours, theirs, strict=True):
                swap[one], image[one], image[other] = other, other, one
                queue.append(one)
    for node, other in image.items():
        for key, own in around[node].items():
            if Counter(image.get(one, one) for one in own) != Counter(around[other].get(key, [])):
                return None
    return swap
