"""A Boolean structure as arrays. Every variable and gate is either up or down."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sojourn.numerics import Bools, Ints


class Op(IntEnum):
    ALL = 0  # up if every input is; always up with no inputs
    ANY = 1  # up if one input is; always down with no inputs
    AT_LEAST = 2  # up if k inputs are
    NOT = 3  # up if its one input is down
    XOR = 4  # down if an odd number of inputs are
    RUN_FAILS = 5  # down if k neighbouring inputs are
    RUN_WORKS = 6  # up if k neighbouring inputs are
    NETWORK = 7  # up if the links that are up lead from junction 0 to junction 1

    @property
    def negates(self) -> bool:
        """Whether the failure of an input can bring such a gate up."""
        return self in (Op.NOT, Op.XOR)


@dataclass(frozen=True, eq=False, slots=True)
class Gate:
    """`inputs` are node numbers, and may repeat. In a network, input i joins the pair `ends[i]`."""

    op: Op
    inputs: Ints
    k: int = 0
    circular: bool = False
    ends: Ints | None = None
    directed: bool = False

    def with_inputs(self, inputs: Ints) -> "Gate":
        return Gate(self.op, inputs, self.k, self.circular, self.ends, self.directed)


@dataclass(frozen=True, eq=False)
class Logic:
    """Nodes below `variables` are variables, and node `variables + i` is `gates[i]`.

    A gate's inputs come before it. `top` may be a variable, and need not reach every node.
    """

    variables: int
    gates: tuple[Gate, ...]
    top: int

    @property
    def is_coherent(self) -> bool:
        """Whether no gate negates, whether or not the top reaches it."""
        return not any(gate.op.negates for gate in self.gates)

    def reached(self, *roots: int) -> Bools:
        """By node: whether it is one of these, or lies under one through gates."""
        reached = np.zeros(self.variables + len(self.gates), dtype=bool)
        reached[list(roots)] = True
        for node in range(max(roots, default=-1), self.variables - 1, -1):
            if reached[node]:
                reached[self.gates[node - self.variables].inputs] = True
        return reached

    def gates_under(self, roots: Iterable[int], leaves: Container[int] = ()) -> list[int]:
        """Those among and under `roots`, inputs first. The search stops short of any `leaves`."""
        found, stack = set(), list(roots)
        while stack:
            if (node := stack.pop()) >= self.variables and node not in leaves and node not in found:
                found.add(node)
                stack += self.gates[node - self.variables].inputs.tolist()
        return sorted(found)
