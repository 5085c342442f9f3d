"""The nodes that are in series at the top of a structure, and which of them share nothing."""

import numpy as np

from sojourn.analysis.system.clusters import ALONE, owners
from sojourn.analysis.system.layout import Layout
from sojourn.engines.structure.logic import Logic, Op
from sojourn.numerics.union_find import DisjointSets


def series_factors(logic: Logic) -> list[int]:
    """The nodes that are in series at the top."""
    found, seen = [], set()
    stack = [logic.top]
    while stack:
        if (node := stack.pop()) in seen:
            continue
        seen.add(node)
        gate = logic.gates[node - logic.variables] if node >= logic.variables else None
        size = len(gate.inputs) if gate else 0
        needs_all = gate and (gate.op == Op.ALL or (gate.op == Op.AT_LEAST and gate.k == size))
        if gate and (needs_all or (gate.op == Op.ANY and size == 1)):
            stack += gate.inputs[::-1].tolist()
        else:
            found.append(node)
    return found


def independent(
    layout: Layout, factors: list[int]
) -> tuple[dict[int, tuple[list[int], bool]], np.ndarray]:
    """Sets of factors that share nothing, with whether each can recover; each variable's set."""
    logic, joined = layout.logic, DisjointSets()
    negated = []
    for node in reversed(logic.gates_under(factors)):
        gate = logic.gates[node - logic.variables]
        joined.join([node, *set(gate.inputs.tolist()) - layout.constant])
        negated += [node] * gate.op.negates
    for node in layout.watched:
        joined.join(
            [node, *set(logic.gates[node - logic.variables].inputs.tolist()) - layout.constant]
        )
    negated += layout.watched.intersection(layout.negations())
    cluster = owners(layout)
    for variable in np.flatnonzero(cluster != ALONE).tolist():
        joined.join([variable, int(cluster[variable])])
    owner = np.where(layout.live, [joined.root(v) for v in range(logic.variables)], ALONE)
    changing = set(owner[layout.having(lambda unit: unit.renewed)].tolist())
    changing |= {joined.root(node) for node in negated} & set(
        owner[layout.having(lambda u: u.life)].tolist()
    )
    parts: dict[int, tuple[list[int], bool]] = {}
    for node in factors:
        root = joined.root(node)
        parts.setdefault(root, ([], root in changing))[0].append(node)
    return parts, owner
