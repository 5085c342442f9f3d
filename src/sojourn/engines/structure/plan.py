"""The order of work: equal modules are solved once, and those of one form side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from sojourn.engines.structure import voting
from sojourn.engines.structure.build import gate_diagram, module_diagram
from sojourn.engines.structure.critical import CarefulSweep, Critical
from sojourn.engines.structure.diagram import Diagram
from sojourn.engines.structure.graph import NEGATED_SIGNS, simplified
from sojourn.engines.structure.kernel import Dual, Kernel, Series
from sojourn.engines.structure.logic import Logic, Op
from sojourn.engines.structure.modules import Shape, find_modules
from sojourn.numerics import Ints

# Structures that differ only in which of their variables are alike share their diagrams.
_IN_USE: WeakValueDictionary[Shape, Diagram] = WeakValueDictionary()


class Form:
    """A shape, and how it is solved: `needed` of its leaves must be up, or else by a diagram."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.leaves = shape.leaves
        self.term = term = shape.terms[-1]
        literals = range(2 + shape.negated, 2 * shape.leaves + 2, 2)
        # One gate of distinct leaves, or its dual: the gate of their negations, negated.
        self.plain = len(shape.terms) == 1 and term.inputs == tuple(literals)
        self.needed = 0
        if self.plain and term.op in (Op.ALL, Op.AT_LEAST):
            needed = term.k or shape.leaves
            self.needed = shape.leaves - needed + 1 if shape.negated else needed

    @cached_property
    def diagram(self) -> Diagram:
        if not self.plain:
            if (found := _IN_USE.get(self.shape)) is None:
                found = _IN_USE[self.shape] = module_diagram(self.shape)
            return found
        own = gate_diagram(self.term)
        return own.dual() if self.shape.negated else own

    @cached_property
    def coherent(self) -> bool:
        """Whether every path to every leaf has an even number of negations, and no XOR."""
        shape = self.shape
        if self.plain:
            return self.term.op is not Op.XOR
        signs = bytearray(1 + shape.leaves + len(shape.terms))  # by node: a set of signs
        signs[-1] = 1 + shape.negated
        for node, term in reversed(list(enumerate(shape.terms, shape.leaves + 1))):
            own = 3 if term.op is Op.XOR else signs[node]
            for literal in term.inputs:
                signs[literal >> 1] |= NEGATED_SIGNS[own] if literal & 1 else own
        return max(signs[1 : shape.leaves + 1], default=1) < 2

    @cached_property
    def _critical(self) -> Critical:
        return Critical(self.diagram, self.leaves, self.coherent)

    def kernel(self, rows: Ints) -> Kernel:
        if not self.needed:
            return CarefulSweep(rows, self._critical)
        if self.needed in (1, self.leaves):
            return Series(rows) if self.needed == self.leaves else Dual(Series(rows))
        return voting.at_least(rows, self.needed)


@dataclass(frozen=True, eq=False)
class Batch:
    """Distinct modules of one form and height. They fill the slots `outputs`."""

    form: Form
    rows: Ints  # by leaf: its row of `inputs`
    inputs: Ints  # [row, distinct module]: slots
    outputs: slice
    nodes: Ints  # every module that is one of these
    which: Ints  # by node: the distinct module that it equals
    leaves: Ints  # [leaf, node]

    @cached_property
    def kernel(self) -> Kernel:
        return self.form.kernel(self.rows)

    @cached_property
    def extent(self) -> tuple[int, int]:
        return int(self.inputs.min()), int(self.inputs.max())

    @cached_property
    def source(self) -> Ints | slice:
        """`inputs`, as a slice if they lie in a run, so that they need not be copied."""
        slots = self.inputs.ravel()
        return slice(slots[0], slots[-1] + 1) if (np.diff(slots) == 1).all() else slots


class Plan:
    """A slot holds one probability: first those of the classes, then those of distinct modules.

    Nodes are numbered as in the graph. The structure is the node `top`, `negated` or not.
    """

    def __init__(self, logic: Logic, classes: Ints, fixed: Mapping[int, int] | None = None) -> None:
        graph = simplified(logic, fixed)
        modules, self.negated = find_modules(graph)
        self.variables, self.size, self.top = logic.variables, len(graph.terms), graph.top >> 1
        self.classes = int(classes.max(initial=-1)) + 1
        slot_of = [-1, *classes.tolist()] + [-1] * (self.size - logic.variables - 1)
        heights = [0] * self.classes
        forms: dict[int, Form] = {}
        known: dict[tuple[int, ...], tuple[int, _Draft, int]] = {}
        drafts: dict[tuple[int, int, tuple[int, ...]], _Draft] = {}
        for node, shape, leaves in modules:
            slots = [slot_of[leaf] for leaf in leaves]
            if (found := known.get(key := (id(shape), *slots))) is None:
                form = forms.get(id(shape)) or forms.setdefault(id(shape), Form(shape))
                row_of: dict[int, int] = {}
                rows = tuple([row_of.setdefault(slot, len(row_of)) for slot in slots])
                heights.append(1 + max([heights[slot] for slot in row_of], default=0))
                if (draft := drafts.get(place := (heights[-1], id(shape), rows))) is None:
                    draft = drafts[place] = _Draft(form, rows)
                found = known[key] = len(heights) - 1, draft, len(draft.slots)
                draft.slots.append(found[0])
                draft.inputs.append(list(row_of))
            slot_of[node], draft, which = found
            draft.members.append((node, which))
            draft.leaves.append(leaves)
        self.forms = list(forms.values())
        self.slots = len(heights)
        ordered = [drafts[place] for place in sorted(drafts, key=lambda place: place[0])]
        final = np.arange(self.slots)
        final[[slot for draft in ordered for slot in draft.slots]] = final[self.classes :].copy()
        self.batches = [draft.batch(final) for draft in ordered]
        self.top_slot = int(final[slot_of[self.top]]) if self.top else -1


class _Draft:
    """A Batch while its modules are gathered, before the slots have their `final` numbers."""

    def __init__(self, form: Form, rows: tuple[int, ...]) -> None:
        self.form, self.rows = form, rows
        self.slots: list[int] = []
        self.inputs: list[list[int]] = []
        self.members: list[tuple[int, int]] = []
        self.leaves: list[list[int]] = []

    def batch(self, final: Ints) -> Batch:
        first = int(final[self.slots[0]])
        nodes, which = np.array(self.members).T
        return Batch(
            form=self.form,
            rows=np.array(self.rows, dtype=np.int64),
            inputs=np.ascontiguousarray(final[np.array(self.inputs, dtype=np.int64).T]),
            outputs=slice(first, first + len(self.slots)),
            nodes=nodes,
            which=which,
            leaves=np.array(self.leaves, dtype=np.int64).T,
        )
