"""The decision diagram of a module whose gates share inputs."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from sojourn.engines.structure import diagram, memory
from sojourn.engines.structure.diagram import Diagram
from sojourn.engines.structure.graph import Term
from sojourn.engines.structure.library import finish_with_oxidd
from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.machine import Machine, Program, is_compiled
from sojourn.engines.structure.modules import Shape
from sojourn.engines.structure.network import network
from sojourn.engines.structure.ordering import is_narrower, orders
from sojourn.numerics import Ints

_BYTES_PER_INSTRUCTION = 128
_SMALL_STEPS = 600  # Interpreting these takes about as long as starting OxiDD.
_FIRST_ROUND_STEPS = 2**17
_LEAD = 3  # rounds
_FAR_STEPS = 2**25


def module_diagram(shape: Shape) -> Diagram:
    gates: dict[Term, Diagram] = {}
    machines = (machine_for(shape, levels, gates) for levels in orders(shape))
    first = next(machines)
    if len(first.results) < _SMALL_STEPS and first.run(_SMALL_STEPS):
        return first.diagram()[0]
    likeliest = [first, *itertools.islice(machines, 1)]
    if is_narrower(shape, likeliest[-1].levels, first.levels):
        likeliest.reverse()
    for machine in likeliest:
        if not is_compiled() and finish_with_oxidd(machine, machine is likeliest[-1]):
            return machine.diagram()[0]
    if winner := _Race(likeliest[0]).winner(itertools.chain(likeliest[1:], machines)):
        return winner.diagram()[0]
    raise memory.outgrown(f"a module of {shape.leaves:,} events")


class _Race:
    """Orders run side by side in rounds, each twice as long as the last.

    The one that had come farthest through the gates in equal steps is allowed to run well ahead.
    """

    def __init__(self, first: Machine) -> None:
        self.steps = _FIRST_ROUND_STEPS + 2 * len(first.results)
        self.left = memory.most_steps()
        self.progress: dict[Machine, list[int]] = {first: []}  # at the end of each round

    def winner(self, others: Iterable[Machine]) -> Machine | None:
        (first,) = self.progress
        if self._advance(first, _LEAD):
            return first
        self.progress.update({machine: [] for machine in others})
        for number in itertools.count():
            for machine in list(self.progress):
                if machine in self.progress and self._advance(machine, number):
                    return machine
            if not self.progress:
                break
            leader = max(self.progress, key=lambda machine: self.progress[machine][number])
            if self._advance(leader, number + _LEAD):
                return leader
        return None

    def _advance(self, machine: Machine, last_round: int) -> bool:
        """Whether it finishes by the end of that round."""
        progress = self.progress[machine]
        while len(progress) <= last_round and machine in self.progress:
            others = [other for other in self.progress if other is not machine]
            taken = sum(other.capacity for other in others)
            before = machine.steps
            if machine.run(min(self.steps << len(progress), before + self.left), taken=taken):
                return True
            self.left -= machine.steps - before
            if self.left <= 0:
                raise memory.overlong(f"a module of {len(machine.levels):,} events")
            if not machine.outgrown:
                progress.append(machine.position)
                continue
            # Out of memory: a leader that has come far takes the others' share. Any other leaves.
            leads = others and machine.steps > max(_FAR_STEPS, *(x.steps for x in others))
            for loser in others if leads else [machine]:
                del self.progress[loser]
                loser.release()
        return False


def machine_for(shape: Shape, levels: Ints, gates: dict[Term, Diagram]) -> Machine:
    program, output = program_for(shape, levels, gates)
    return Machine(program, levels, np.array([output]))


def program_for(shape: Shape, levels: Ints, gates: dict[Term, Diagram]) -> tuple[Program, int]:
    """With the literal of its output.

    Each gate takes its lowest inputs first, so that most steps add to the top of a diagram.
    """
    program = Program(shape.leaves)
    literals = list(range(0, 2 * shape.leaves + 2, 2))
    tops = [shape.leaves, *levels.tolist()]
    for term in shape.terms:
        own = term.inputs
        if term.op in (Op.ALL, Op.AT_LEAST, Op.XOR):
            own = tuple(sorted(own, key=lambda x: tops[x >> 1]))
        inputs = [literals[x >> 1] ^ (x & 1) for x in own]
        if term.op is Op.ALL:
            literal = inputs.pop()
            for other in reversed(inputs):
                literal = program.both(other, literal)
        else:
            key = term.over([0] * len(inputs))
            if key not in gates:
                gates[key] = gate_diagram(term)
            nodes = substitute(program, gates[key], inputs, monotone=term.op is not Op.XOR)
            literal = int(nodes[gates[key].root])
        literals.append(literal)
        tops.append(min(tops[x >> 1] for x in own))
    return program, literals[-1] ^ shape.negated


def gate_diagram(term: Term) -> Diagram:
    """The diagram of one gate, were its inputs distinct variables."""
    if term.links is not None:
        return network(term.links)
    if term.op is Op.RUN_FAILS:
        return diagram.run(len(term.inputs), term.k, term.circular)
    if term.op is Op.XOR:
        return diagram.parity(len(term.inputs))
    return diagram.threshold(len(term.inputs), term.k)


def substitute(program: Program, gate: Diagram, inputs: Sequence[int], *, monotone: bool) -> Ints:
    """Add instructions that put the literals `inputs` into `gate`, and give its nodes' literals.

    Unless the gate is monotone, a node is (x and high) or (not x and low); if it is, the second
    term is just low.
    """
    each = 2 if monotone else 3
    memory.require(each * gate.size * _BYTES_PER_INSTRUCTION, "a gate over shared inputs")
    first = 2 * (len(program) + each * np.arange(gate.size - 2))
    literal = np.concatenate([[0, 1], first + 2 * each - 1])
    asked = np.asarray(inputs)[gate.inputs][gate.layer_of[2:]]
    high, low = literal[gate.on_up[2:]], literal[gate.on_down[2:]]
    code = np.zeros((gate.size - 2, each, 3), dtype=np.int32)
    code[:, 0, 0], code[:, 0, 1] = asked, high
    if not monotone:
        code[:, 1, 0], code[:, 1, 1] = asked ^ 1, low
        low = first + 2
    code[:, -1, 0], code[:, -1, 1] = first ^ 1, low ^ 1
    program.extend(code)
    return literal
