"""A Boolean structure, solved module by module."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sojourn.engines.structure.kernel import Effects, Flow, Pair, spans
from sojourn.engines.structure.logic import Logic
from sojourn.engines.structure.plan import Batch, Plan
from sojourn.numerics import EPSILON, Floats, Ints

if TYPE_CHECKING:
    from sojourn.engines.structure.cut_sets import CutSets

_CELLS = 2**18


@dataclass(frozen=True, eq=False)
class Conditional:
    """By variable and column: the probability that the structure is down, given the variable.

    `birnbaum` is `down_if_down` less `down_if_up`, but found without that subtraction.
    """

    birnbaum: Floats
    birnbaum_error: Floats
    down_if_down: Floats
    down_if_up: Floats


class Structure:
    """Variables are independent, and those of one class have equal probabilities.

    Arguments are [class, column]. Both `up` and `down` are given and returned, each to full
    relative accuracy. `rounding` bounds the relative error of `probability`, for arguments that
    are right to a rounding each. The variables in `fixed` are held UP or DOWN, and drop out.
    """

    def __init__(self, logic: Logic, classes: Ints, fixed: Mapping[int, int] | None = None) -> None:
        self._classes = np.asarray(classes, dtype=np.int64)
        self._plan = plan = Plan(logic, self._classes, fixed)
        constant = plan.top == 0
        self.coherent = constant or (not plan.negated and all(f.coherent for f in plan.forms))
        self.nodes = sum(form.diagram.size - 2 for form in plan.forms if not form.needed)
        # A module is linear in each input, so it inherits at most the sum of their relative errors.
        rounding = np.full(plan.slots + 1, EPSILON)
        for batch in plan.batches:
            inherited = np.bincount(batch.kernel.rows) @ rounding[batch.inputs]
            rounding[batch.outputs] = inherited + batch.kernel.rounding
        self.rounding = float(rounding[plan.top_slot]) + EPSILON

    def probability(self, up: Floats, down: Floats) -> Pair:
        result = np.empty((2, up.shape[1]))
        for span in self._spans(up.shape[1]):
            result[:, span] = self._at_top(self._tables(up[:, span], down[:, span]))
        result /= result[0] + result[1]  # Neither may pass 1 by a rounding.
        return result[0], result[1]

    def weighted_birnbaum(self, up: Floats, down: Floats, weights: Floats) -> Pair:
        """The sum over variables of Birnbaum importance times the class's weight, and its error."""
        plan = self._plan
        result = np.zeros((2, up.shape[1]))
        for span in self._spans(up.shape[1]) if plan.top else ():
            own = weights[:, span]
            tables = _Tables(plan, up[:, span], down[:, span], own, self.rounding * np.abs(own))
            for batch in plan.batches:
                tables.store(batch, batch.kernel.flow(Flow(*tables.gather(batch))))
            result[:, span] = tables.at(plan.top_slot)[2:]
        return 0.0 - result[0] if plan.negated else result[0], result[1]

    def conditional(self, up: Floats, down: Floats) -> Conditional:
        """Every variable in one pass, from the top down: each module hands on to its leaves."""
        plan = self._plan
        result = np.empty((4, plan.variables, up.shape[1]))
        for span in spans(up.shape[1], plan.size, _CELLS):
            tables = self._tables(up[:, span], down[:, span])
            known = np.zeros((4, plan.size, tables.columns))
            known[2:] = self._at_top(tables)[1]
            known[:, plan.top] = np.array([[-1, 0, 0, 1] if plan.negated else [1, 0, 1, 0]]).T
            for batch in reversed(plan.batches):
                own = batch.kernel.effects(*tables.gather(batch))
                _hand_down(known, batch, Effects(*(_by_node(x, batch) for x in own)))
            result[..., span] = known[:, 1 : plan.variables + 1]
        result[1] += self.rounding * np.abs(result[0])
        np.minimum(result[2:], 1, out=result[2:])
        return Conditional(*result)

    def fussell_vesely(self, up: Floats, down: Floats) -> Pair:
        """By variable and column: that some minimal cut set with it has failed, and the error."""
        plan = self._plan
        value = np.zeros((plan.variables, up.shape[1]))
        for span in spans(up.shape[1], plan.size, _CELLS) if not plan.negated else ():
            # A module stands for "one of its cut sets has failed". If coherent, it is then down.
            tables = _Tables(plan, up[:, span], down[:, span])
            kernels = [self._cut_sets.closure(batch) for batch in plan.batches]
            for batch, kernel in zip(plan.batches, kernels, strict=True):
                tables.store(batch, kernel.probability(*tables.gather(batch)))
            others = np.zeros((plan.size, tables.columns))
            others[plan.top] = 1
            for batch in reversed(plan.batches):
                own = self._cut_sets.companions(batch, *tables.gather(batch))
                others[batch.leaves] = others[batch.nodes] * _by_node(own, batch)
            value[:, span] = others[1 : plan.variables + 1] * down[self._classes, span]
        return value, 2 * self.rounding * value

    def cut_set_count(self) -> int:
        """Minimal cut sets are the smallest sets whose failure, with all else up, is the top's."""
        return self._cut_sets.count()

    def cut_set_count_by_order(self) -> dict[int, int]:
        return self._cut_sets.count_by_order()

    def likeliest_cut_sets(
        self, down: Floats, most: int, least: float = 0.0, order: int | None = None
    ) -> list[tuple[tuple[int, ...], float]]:
        """Up to `most` minimal cut sets, each with the probability that all of it is down.

        That is at least `least`, and no set has more members than `order`.
        """
        chances = np.asarray(down, float).ravel()[self._classes]
        return self._cut_sets.likeliest(chances, most, least, order)

    def single_points(self) -> Ints:
        """The variables that are a minimal cut set alone."""
        plan = self._plan
        if plan.negated:
            return np.empty(0, dtype=np.int64)
        working = np.ones((plan.classes, 1))
        return np.flatnonzero(self.conditional(working, 0 * working).down_if_down[:, 0] > 0.5)

    @cached_property
    def _cut_sets(self) -> "CutSets":
        from sojourn.engines.structure.cut_sets import CutSets

        return CutSets(self._plan)

    def _spans(self, columns: int) -> Iterator[slice]:
        slots = self._plan.slots
        return spans(columns, slots, _CELLS, least=min(1024, max(1, 2**21 // max(slots, 1))))

    def _tables(self, up: Floats, down: Floats) -> "_Tables":
        tables = _Tables(self._plan, up, down)
        for batch in self._plan.batches:
            tables.store(batch, batch.kernel.probability(*tables.gather(batch)))
        return tables

    def _at_top(self, tables: "_Tables") -> Floats:
        pair = tables.at(self._plan.top_slot) if self._plan.top else np.eye(2, 1)
        return pair[::-1] if self._plan.negated else pair


class _Tables:
    """For each argument, [slot, column]. The classes are copied in only if they must be."""

    def __init__(self, plan: Plan, *given: Floats) -> None:
        self.classes, self.columns = plan.classes, given[0].shape[1]
        self.given = [np.asarray(array, dtype=np.float64) for array in given]
        self.own = np.empty((len(given), plan.slots, self.columns))
        self.copied = False

    def at(self, slot: int) -> Floats:
        tables = self.given if slot < self.classes else self.own
        return np.array([table[slot] for table in tables])

    def gather(self, batch: Batch) -> list[Floats]:
        """A batch's modules lie side by side, as if they were more columns of one."""
        lowest, highest = batch.extent
        if lowest < self.classes <= highest and not self.copied:
            self.copied = True
            for table, array in zip(self.own, self.given, strict=True):
                table[: self.classes] = array[: self.classes]
        rows, modules = batch.inputs.shape
        tables = self.given if highest < self.classes else self.own
        return [table[batch.source].reshape(rows, modules * self.columns) for table in tables]

    def store(self, batch: Batch, results: Sequence[Floats]) -> None:
        for table, result in zip(self.own, results, strict=True):
            table[batch.outputs] = result.reshape(-1, self.columns)


def _by_node(array: Floats, batch: Batch) -> Floats:
    """From [leaf, distinct module and column] to [leaf, node, column]."""
    modules = batch.inputs.shape[1]
    return array.reshape(len(array), modules, array.shape[1] // modules)[:, batch.which]


def _hand_down(known: Floats, batch: Batch, own: Effects) -> None:
    """The chain rule, from modules to leaves. `known` is [field of Conditional, node, column]."""
    birnbaum, error, if_down, if_up = known[:, batch.nodes]
    known[0, batch.leaves] = birnbaum * own.birnbaum
    known[1, batch.leaves] = error * (np.abs(own.birnbaum) + own.error) + abs(birnbaum) * own.error
    known[2, batch.leaves] = if_down * own.down_if_down + if_up * own.up_if_down
    known[3, batch.leaves] = if_down * own.down_if_up + if_up * own.up_if_up
