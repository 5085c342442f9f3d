"""The logic in a normal form, and the rewrites that make it smaller.

A literal is twice a node's number, plus one if it is negated. Node 0 is always up, and variable v
is node v + 1. ANY, NOT and RUN_WORKS are written with negation, so that duals share their code.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sojourn.engines.structure.links import Links, ordered_links
from sojourn.engines.structure.logic import Gate, Logic, Op

UP, DOWN = 0, 1
# A set of signs has bit 0 for plain and bit 1 for negated. This gives it after one more negation.
NEGATED_SIGNS = (0, 2, 1, 3)

_MOST_ROUNDS = 8


class Term(NamedTuple):
    """A gate over literals."""

    op: Op
    inputs: tuple[int, ...]
    k: int = 0
    circular: bool = False
    links: Links | None = None

    def over(self, inputs: Iterable[int]) -> "Term":
        return Term(self.op, tuple(inputs), self.k, self.circular, self.links)

    def is_down(self, down: list[int]) -> bool:
        """The gate's state, given a 1 for each input that is down."""
        if self.op is Op.ALL:
            return 1 in down
        if self.op is Op.XOR:
            return sum(down) % 2 == 1
        if self.op is Op.AT_LEAST:
            return down.count(0) < self.k
        if self.links is not None:
            return not self.links.connected([not x for x in down])
        return bytes([1] * self.k) in bytes(down * 2 if self.circular else down)


_LEAF = Term(Op.ALL, ())


class Graph:
    """`terms` is by node. The constant and the variables have terms without inputs."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.terms = [_LEAF] * (variables + 1)
        self.top = UP
        self._known: dict[Term, int] = {}

    def gates(self) -> list[int]:
        """The gates that the top reaches, each after its inputs."""
        terms, first = self.terms, 2 * self.variables + 2
        order: list[int] = []
        seen = bytearray(len(terms))
        stack = [self.top >> 1] if self.top >= first else []
        while stack:
            node = stack.pop()
            if node < 0:
                order.append(~node)
            elif not seen[node]:
                seen[node] = 1
                stack.append(~node)
                stack += [x >> 1 for x in reversed(terms[node].inputs) if x >= first]
        return order

    def uses(self, gates: Sequence[int]) -> list[int]:
        """By node: how often it is an input."""
        uses = [0] * len(self.terms)
        for node in gates:
            for literal in self.terms[node].inputs:
                uses[literal >> 1] += 1
        return uses

    def append(self, term: Term) -> int:
        self.terms.append(term)
        return 2 * len(self.terms) - 2

    def add(self, term: Term) -> int:
        """The literal of `term`, after the rules that need only look at its inputs."""
        if term.op is Op.ALL:
            return self.all_of(term.inputs)
        if term.op is Op.AT_LEAST:
            return self._at_least(term.k, term.inputs)
        if term.op is Op.XOR:
            return self._parity(term.inputs)
        if term.op is Op.RUN_FAILS:
            if term.k > len(term.inputs) or term.k < 1:
                return UP if term.k else DOWN
            if term.k in (1, len(term.inputs)):
                return self.all_of(term.inputs) if term.k == 1 else self.any_of(term.inputs)
        if min(term.inputs, default=DOWN) <= DOWN:  # Constant inputs may settle it.
            if term.is_down([x == DOWN for x in term.inputs]):
                return DOWN
            if not term.is_down([x != UP for x in term.inputs]):
                return UP
        return self._intern(term)

    def all_of(self, inputs: Iterable[int]) -> int:
        kept = dict.fromkeys(inputs)
        kept.pop(UP, None)
        if len(kept) <= 1:
            return next(iter(kept), UP)
        if DOWN in kept or not kept.keys().isdisjoint([x ^ 1 for x in kept]):
            return DOWN
        return self._intern(Term(Op.ALL, tuple(kept)), Term(Op.ALL, tuple(sorted(kept))))

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.all_of([x ^ 1 for x in inputs]) ^ 1

    def _at_least(self, k: int, inputs: Sequence[int]) -> int:
        k -= inputs.count(UP)
        kept = [x for x in inputs if x > DOWN]
        if not 0 < k <= len(kept):
            return DOWN if k > 0 else UP
        if k in (1, len(kept)):
            return self.any_of(kept) if k == 1 else self.all_of(kept)
        return self._intern(Term(Op.AT_LEAST, tuple(kept), k))

    def _parity(self, inputs: Sequence[int]) -> int:
        negated = sum(x & 1 for x in inputs) & 1
        kept = [x for x, count in Counter(x & ~1 for x in inputs).items() if x and count & 1]
        if len(kept) <= 1:
            return next(iter(kept), UP) ^ negated
        return self._intern(Term(Op.XOR, tuple(kept))) ^ negated

    def _intern(self, term: Term, key: Term | None = None) -> int:
        literal = self._known.setdefault(key or term, 2 * len(self.terms))
        if literal == 2 * len(self.terms):
            self.terms.append(term)
        return literal


def simplified(logic: Logic, fixed: Mapping[int, int] | None = None) -> Graph:
    """`fixed` gives the variables that are held UP or DOWN."""
    graph = _from_logic(logic, fixed or {})
    gates = graph.gates()
    for _ in range(_MOST_ROUNDS):
        uses = graph.uses(gates)
        if max(uses) <= 1:
            break
        before = len(gates), sum(uses)
        graph = _Rewrite(graph, gates).new
        gates = graph.gates()
        if before == (len(gates), sum(len(graph.terms[node].inputs) for node in gates)):
            break
    _flatten(graph, gates)
    return graph


def _from_logic(logic: Logic, fixed: Mapping[int, int]) -> Graph:
    graph = Graph(logic.variables)
    literals = [fixed.get(variable, 2 * variable + 2) for variable in range(logic.variables)]
    for gate in logic.gates[: max(logic.top + 1 - logic.variables, 0)]:
        literals.append(gate_literal(graph, gate, [literals[x] for x in gate.inputs.tolist()]))
    graph.top = literals[logic.top]
    return graph


def gate_literal(graph: Graph, gate: Gate, inputs: list[int]) -> int:
    match gate.op:
        case Op.ALL:
            return graph.all_of(inputs)
        case Op.ANY:
            return graph.any_of(inputs)
        case Op.NOT:
            return inputs[0] ^ 1
        case Op.RUN_WORKS:
            negated = tuple(x ^ 1 for x in inputs)
            return graph.add(Term(Op.RUN_FAILS, negated, gate.k, gate.circular)) ^ 1
        case Op.NETWORK:
            assert gate.ends is not None
            order, links = ordered_links(gate.ends, gate.directed)
            return graph.add(Term(Op.NETWORK, tuple(inputs[i] for i in order), links=links))
    return graph.add(Term(Op(gate.op), tuple(inputs), gate.k, gate.circular))


def _flatten(graph: Graph, gates: list[int]) -> None:
    """Write an ALL that only another ALL uses into that one. Top down, so it takes linear time."""
    terms, uses = graph.terms, graph.uses(gates)
    inner = {2 * node for node in gates if uses[node] == 1 and terms[node].op is Op.ALL}
    merged: set[int] = set()
    for node in reversed(gates):
        term = terms[node]
        if term.op is not Op.ALL or node in merged or inner.isdisjoint(term.inputs):
            continue
        inputs, stack = [], list(reversed(term.inputs))
        while stack:
            if (literal := stack.pop()) in inner:
                merged.add(literal >> 1)
                stack += reversed(terms[literal >> 1].inputs)
            else:
                inputs.append(literal)
        terms[node] = term.over(dict.fromkeys(inputs))


class _Rewrite:
    """One round of absorption and factoring, which take shared inputs out of the way."""

    def __init__(self, old: Graph, gates: list[int]) -> None:
        _flatten(old, gates)
        self.new = Graph(old.variables)
        literals = list(range(0, 2 * len(old.terms), 2))
        for node in old.gates():
            term = old.terms[node]
            term = term.over([literals[x >> 1] ^ (x & 1) for x in term.inputs])
            if term.op is Op.ALL:
                term = term.over(self._absorbed(term.inputs))
            literals[node] = self._factored(term)
        self.new.top = literals[old.top >> 1] ^ (old.top & 1)

    def _absorbed(self, inputs: tuple[int, ...]) -> list[int]:
        """Inside an ALL, each input may take it that the others are up."""
        given = set(inputs)
        kept = []
        for literal in inputs:
            term = self.new.terms[literal >> 1]
            if literal & 1 and term.op is Op.ALL:
                if any(x ^ 1 in given for x in term.inputs):
                    given.discard(literal)
                    continue
                if not given.isdisjoint(term.inputs):
                    given.discard(literal)
                    literal = self.new.all_of([x for x in term.inputs if x not in given]) ^ 1
            kept.append(literal)
        return kept

    def _factored(self, term: Term) -> int:
        """f(s and a, s and b) is s and f(a, b) for any monotone f, as with a common cause."""
        graph = self.new
        if term.op is Op.XOR or len(term.inputs) < 2:
            return graph.add(term)
        sign = term.inputs[0] & 1
        parts = []
        common: set[int] | None = None
        for literal in term.inputs:
            inner = graph.terms[literal >> 1]
            if literal & 1 != sign or inner.op is not Op.ALL:
                return graph.add(term)
            common = set(inner.inputs) if common is None else common.intersection(inner.inputs)
            if not common:
                return graph.add(term)
            parts.append(inner.inputs)
        assert common
        rest = [graph.all_of([x for x in part if x not in common]) ^ sign for part in parts]
        shared = [x for x in parts[0] if x in common]
        return graph.all_of([*shared, graph.add(term.over(rest)) ^ sign]) ^ sign
