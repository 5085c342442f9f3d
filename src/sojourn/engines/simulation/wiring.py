"""A Boolean structure laid out as the nodes and edges that the event loop updates."""

from typing import Any

import numpy as np

from sojourn.engines.dependence import Dependence
from sojourn.engines.simulation import records as r
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.numerics import Bools, Ints

_KINDS = {
    Op.XOR: r.PARITY,
    Op.RUN_FAILS: r.DOWN_RUN,
    Op.RUN_WORKS: r.UP_RUN,
    Op.NETWORK: r.NETWORK,
}


class Lists:
    """One array that holds many lists of numbers."""

    def __init__(self) -> None:
        self._chunks: list[Any] = []
        self._size = 0

    def add(self, numbers: Any) -> tuple[int, int]:
        self._chunks.append(np.asarray(numbers, dtype=np.int64).ravel())
        self._size += self._chunks[-1].size
        return self._size - self._chunks[-1].size, self._size

    def pack(self) -> Ints:
        return np.concatenate(self._chunks)


def down_nodes(logic: Logic, variables: Bools) -> Bools:
    """Which nodes are down, given which variables are."""
    down = np.r_[variables, np.zeros(len(logic.gates), dtype=bool)]
    for at, gate in enumerate(logic.gates, logic.variables):
        down[at] = gate_down(gate, down[gate.inputs])
    return down


def gate_down(gate: Gate, inputs: Bools) -> bool:
    return (_count(gate, inputs) >= _threshold(gate)) != _inverted(gate)


def wire(logic: Logic, dependence: Dependence, lists: Lists) -> tuple[Any, Any, Any]:
    """Nodes, edges and junctions, with every variable up."""
    down = down_nodes(logic, np.zeros(logic.variables, dtype=bool))
    fed = [np.array(one.inputs) for one in dependence.elements] + [g.inputs for g in logic.gates]
    sizes = np.array([0] * (len(down) - len(fed)) + [len(inputs) for inputs in fed], dtype=int)
    nodes, edges = r.rows(r.Node, len(down)), r.rows(r.Edge, sizes.sum())
    nodes["down"], nodes["last"] = down, np.cumsum(sizes)
    nodes["first"] = nodes["last"] - sizes
    edges["source"] = np.concatenate([np.zeros(0, int), *fed])
    nodes["kind"][list(dependence.by_node)] = r.DYNAMIC
    edges["gate"] = np.repeat(np.arange(len(nodes)), sizes)
    edges["down"], edges["on_path"] = down[edges["source"]], 1
    fan_out = np.bincount(edges["source"], minlength=len(nodes))
    nodes["out_end"] = lists.add(np.argsort(edges["source"], kind="stable"))[0] + np.cumsum(fan_out)
    nodes["out"] = nodes["out_end"] - fan_out
    junctions: list[tuple[int, int]] = []
    for node, gate in zip(nodes[logic.variables :], logic.gates, strict=True):
        node["count"], node["threshold"] = _count(gate, down[gate.inputs]), _threshold(gate)
        node["kind"], node["inverted"] = _KINDS.get(gate.op, r.COUNT), _inverted(gate)
        node["k"], node["circular"], node["junction"] = gate.k, gate.circular, len(junctions)
        if gate.op is Op.NETWORK:
            shift = np.array([node["first"], node["junction"]])
            junctions += [lists.add(np.reshape(arcs, (-1, 2)) + shift) for arcs in _arcs(gate)]
    table = r.rows(r.Junction, len(junctions))
    table["first"], table["last"] = np.reshape(junctions, (-1, 2)).T
    return nodes, edges, table


def _threshold(gate: Gate) -> int:
    size = len(gate.inputs)
    return {Op.ANY: size, Op.AT_LEAST: size - gate.k + 1}.get(gate.op, 1)


def _inverted(gate: Gate) -> bool:
    return gate.op in (Op.NOT, Op.RUN_WORKS)


def _count(gate: Gate, down: Bools) -> int:
    """What the event loop keeps count of for this gate."""
    if gate.op is Op.NETWORK:
        arcs, reached, stack = _arcs(gate), {0}, [0]
        while stack:
            new = {there for link, there in arcs[stack.pop()] if not down[link]} - reached
            reached |= new
            stack.extend(new)
        return int(1 not in reached)
    if gate.op in (Op.RUN_FAILS, Op.RUN_WORKS):
        sought = down if gate.op is Op.RUN_FAILS else ~down
        sums = np.cumsum(np.r_[0, sought, sought[: gate.k - 1 if gate.circular else 0]])
        return int((sums[gate.k :] - sums[: -gate.k] == gate.k).sum())
    count = int(np.count_nonzero(down))
    return count % 2 if gate.op is Op.XOR else count


def _arcs(gate: Gate) -> list[list[tuple[int, int]]]:
    """By junction: the links that leave it, and where they lead."""
    assert gate.ends is not None
    arcs: list[list[tuple[int, int]]] = [[] for _ in range(gate.ends.max() + 1)]
    for link, (start, end) in enumerate(gate.ends.tolist()):
        arcs[start].append((link, end))
        if not gate.directed:
            arcs[end].append((link, start))
    return arcs
