"""Modules: gates that share nothing below them with the rest, and so can be solved alone.

They are found from the dates of a depth-first walk: Dutuit and Rauzy, "A linear-time algorithm to
find modules of fault trees", IEEE Transactions on Reliability 45 (1996).
"""

from collections.abc import Iterator
from typing import NamedTuple

from sojourn.engines.structure.graph import Graph, Term
from sojourn.engines.structure.logic import Op

# A longer chain of nested modules is one diagram, since a step for each would be slow.
_LONGEST_CHAIN = 100


class Shape(NamedTuple):
    """A module over its own numbers: 0 is always up, then come the leaves, then `terms`.

    The last term is the output, `negated` or not, such that it is up while every leaf is.
    """

    leaves: int
    terms: tuple[Term, ...]
    negated: bool


class Module(NamedTuple):
    node: int
    shape: Shape
    leaves: list[int]  # variables, and the nodes of earlier modules


def find_modules(graph: Graph) -> tuple[list[Module], bool]:
    """Every module, after those inside it, and whether the top is the last one's negation.

    The graph is regrouped on the way, to have more modules.
    """
    gates = graph.gates()
    if max(graph.uses(gates)) <= 1:
        roots = set(gates)
    else:
        _join_inseparable(graph, gates)
        _group_independent(graph)
        gates = graph.gates()
        dates = _Dates(graph)
        roots = {node for node in gates if dates.is_module(node)}
    roots -= _chained(graph, gates)
    flipped = bytearray(len(graph.terms))  # down while every variable is up
    for node in gates:
        term = graph.terms[node]
        flipped[node] = term.is_down([flipped[x >> 1] ^ (x & 1) for x in term.inputs])
    shapes: dict[Shape, Shape] = {}
    modules = [_module(graph, node, roots, flipped, shapes) for node in gates if node in roots]
    return modules, bool(flipped[graph.top >> 1] ^ (graph.top & 1))


def _module(
    graph: Graph, root: int, roots: set[int], flipped: bytearray, shapes: dict[Shape, Shape]
) -> Module:
    terms, variables = graph.terms, graph.variables
    local = {0: 0}
    leaves, inner = [], []
    stack = [~root, *(x >> 1 for x in reversed(terms[root].inputs))]
    while stack:
        node = stack.pop()
        if node < 0:
            inner.append(~node)
        elif node in local:
            continue
        elif node <= variables or node in roots:
            leaves.append(node)
            local[node] = 2 * len(leaves) + flipped[node]
        else:
            local[node] = 0
            stack.append(~node)
            stack += [x >> 1 for x in reversed(terms[node].inputs)]
    own = []
    for number, node in enumerate(inner, len(leaves) + 1):
        local[node] = 2 * number
        own.append(terms[node].over([local[x >> 1] ^ (x & 1) for x in terms[node].inputs]))
    shape = Shape(len(leaves), tuple(own), bool(flipped[root]))
    return Module(root, shapes.setdefault(shape, shape), leaves)


class _Dates:
    """When a depth-first walk enters and leaves each node, and the span of visits at or below."""

    def __init__(self, graph: Graph) -> None:
        terms, size = graph.terms, len(graph.terms)
        self.enter, self.leave, last = [0] * size, [0] * size, [0] * size
        enter, leave = self.enter, self.leave
        stack, date, gates = [graph.top >> 1], 0, []
        while stack:
            node = stack.pop()
            date += 1
            if node < 0:
                node = ~node
                leave[node] = date
                gates.append(node)
            elif not enter[node]:
                enter[node] = leave[node] = date
                if inputs := terms[node].inputs:
                    stack.append(~node)
                    stack += [x >> 1 for x in reversed(inputs) if x > 1]
            last[node] = date
        self.gates = gates
        self.first, self.last = enter.copy(), last
        self._sealed = bytearray(size)
        for node in gates:
            below = [x >> 1 for x in terms[node].inputs if x > 1]
            low = min([self.first[x] for x in below], default=enter[node] + 1)
            high = max([last[x] for x in below], default=0)
            self._sealed[node] = enter[node] < low and high < leave[node]
            self.first[node], last[node] = min(low, enter[node]), max(high, last[node])

    def is_module(self, node: int) -> bool:
        return bool(self._sealed[node])


def _join_inseparable(graph: Graph, gates: list[int]) -> None:
    """Inputs that only ever appear together, in ALL gates, become one gate."""
    terms = graph.terms
    parents: dict[int, list[int]] = {}
    for node in gates:
        for literal in terms[node].inputs:
            parents.setdefault(literal, []).append(node)
    together: dict[tuple[int, ...], list[int]] = {}
    for literal, nodes in parents.items():
        if len(nodes) > 1 and literal ^ 1 not in parents:
            together.setdefault(tuple(nodes), []).append(literal)
    joined: dict[int, int] = {}
    changed: set[int] = set()
    for owners, literals in together.items():
        if len(literals) > 1 and all(terms[node].op is Op.ALL for node in owners):
            joined.update(dict.fromkeys(literals, graph.append(Term(Op.ALL, tuple(literals)))))
            changed.update(owners)
    for node in changed:
        terms[node] = terms[node].over(dict.fromkeys(joined.get(x, x) for x in terms[node].inputs))


def _group_independent(graph: Graph) -> None:
    """Within an ALL or XOR, inputs that share only with one another become a gate of their own."""
    dates = _Dates(graph)
    uses = graph.uses(dates.gates)
    for node in dates.gates:
        term = graph.terms[node]
        if term.op not in (Op.ALL, Op.XOR) or len(term.inputs) < 3:
            continue
        alone, others = [], []
        for literal in term.inputs:
            child = literal >> 1
            if uses[child] == 1 and (child <= graph.variables or dates.is_module(child)):
                alone.append(literal)
            else:
                others.append(literal)
        grouped: set[int] = set()
        for group in _sealed_groups(others, node, dates):
            if len(group) < len(term.inputs):
                grouped.update(group)
                alone.append(graph.append(term.over(group)))
        others = [x for x in others if x not in grouped]
        if not others:
            graph.terms[node] = term.over(alone)
        elif alone:
            joined = alone[0] if len(alone) == 1 else graph.append(term.over(alone))
            graph.terms[node] = term.over([joined, *others])


def _sealed_groups(literals: list[int], node: int, dates: _Dates) -> Iterator[list[int]]:
    """Runs of inputs whose visits overlap, and all fall while the walk is inside `node`."""
    group: list[int] = []
    start = end = 0
    for literal in [*sorted(literals, key=lambda x: dates.first[x >> 1]), None]:
        if literal is None or dates.first[literal >> 1] > end:
            if group and dates.enter[node] < start and end < dates.leave[node]:
                yield group
            if literal is None:
                return
            group, start = [], dates.first[literal >> 1]
        group.append(literal)
        end = max(end, dates.last[literal >> 1])


def _chained(graph: Graph, gates: list[int]) -> set[int]:
    """The gates that are the one very deep input of another, where both have small diagrams."""
    terms, first = graph.terms, 2 * graph.variables + 2
    heights = [0] * len(terms)
    chained = set()
    for node in gates:
        below = [x >> 1 for x in terms[node].inputs if x >= first]
        heights[node] = 1 + max([heights[x] for x in below]) if below else 1
        if heights[node] > _LONGEST_CHAIN and _is_slight(terms[node]):
            deep = [x for x in below if heights[x] >= _LONGEST_CHAIN]
            if len(deep) == 1 and _is_slight(terms[deep[0]]):
                chained.add(deep[0])
    return chained


def _is_slight(term: Term) -> bool:
    return term.op is Op.ALL or (term.op in (Op.AT_LEAST, Op.XOR) and len(term.inputs) <= 8)
