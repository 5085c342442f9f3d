"""Minimal cut sets of a whole structure. Each takes one cut set from every module that it names."""

import heapq
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sojourn.engines.structure.families import Choices, Family, Ranking, Runs
from sojourn.engines.structure.kernel import Kernel
from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.minimal import Minimal
from sojourn.engines.structure.plan import Batch, Form, Plan
from sojourn.engines.structure.sweep import Sweep
from sojourn.errors import MethodError
from sojourn.numerics import Floats
from sojourn.numerics.budget import poll

_LOG_OF_ZERO = -1e4  # Finite, so that sets that cannot occur are still listed, last.
_MOST_PASSED_OVER = 200_000  # sets, in the search for the likeliest of a low order

# Linked lists, so that alternatives share their tails: (head, rest), or None.
_Linked = tuple[Any, Any] | None


class CutSets:
    """`partial` has the families of the modules of which only the likelier sets are known."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.partial: dict[Batch, Family] = {}
        self._families: dict[Form, Family] = {}

    def family(self, batch: Batch) -> Family:
        if batch in self.partial:
            return self.partial[batch]
        if batch.form not in self._families:
            self._families[batch.form] = _family(batch.form)
        return self._families[batch.form]

    def closure(self, batch: Batch) -> Kernel:
        """The kernel that is down while one of the module's minimal cut sets is."""
        family = self.family(batch)
        if batch.form.coherent or not isinstance(family, Minimal):
            return batch.kernel
        return Sweep(batch.rows, family.closure)

    def companions(self, batch: Batch, up: Floats, down: Floats) -> Floats:
        return self.family(batch).companions(batch.kernel, up, down)

    def count_by_order(self) -> dict[int, int]:
        """With a weight of 2^bits on each variable, the counts are the digits of one sum."""
        bits = self.count().bit_length()
        total, counts = self.count(1 << bits), {}
        order = 0
        while total:
            skipped = ((total & -total).bit_length() - 1) // bits
            order, total = order + skipped, total >> skipped * bits
            counts[order] = total & ((1 << bits) - 1)
            total -= counts[order]
        return counts

    def count(self, weight: int = 1) -> int:
        """The sum over the sets of `weight` to the power of their order."""
        plan = self.plan
        if plan.negated or not plan.top:
            return int(plan.negated)
        counts = [weight] * plan.classes
        for batch in plan.batches:
            family, known = self.family(batch), {}
            for slots in batch.inputs[batch.rows].T.tolist():
                weights = tuple([counts[slot] for slot in slots])
                if weights not in known:
                    known[weights] = family.count(list(weights))
                counts.append(known[weights])
        return counts[plan.top_slot]

    def likeliest(
        self, down: Floats, most: int, least: float = 0.0, order: int | None = None
    ) -> list[tuple[tuple[int, ...], float]]:
        """`down` is by variable. No set is below `least`, or has over `order` members."""
        plan = self.plan
        if plan.negated or not plan.top:
            return [((), 1.0)] if plan.negated and most and least <= 1 else []
        floor = math.log(least) - 1e-9 if least else -math.inf
        if order is None:
            found = list(_Search(self, down, floor).best(most))
        else:
            found = self._short(down, most, floor, order)
        chances = down.tolist()
        rated = [(one, math.prod(sorted([chances[v] for v in one]))) for one in found]
        rated = [pair for pair in rated if pair[1] >= least * (1 - 1e-12)]
        return sorted(rated, key=lambda pair: (-pair[1], len(pair[0]), pair[0]))[:most]

    def _short(self, down: Floats, most: int, floor: float, order: int) -> list[tuple[int, ...]]:
        """One search goes by probability and one by order, in step. The first to end has them."""
        effort = most + _MOST_PASSED_OVER
        by_chance = _Search(self, down, floor).best(effort)
        by_order = _Search(self, np.full(len(down), 1 / math.e), -order - 0.5).best(effort)
        likely: list[tuple[int, ...]] = []
        short: list[tuple[int, ...]] = []
        for _ in range(effort):
            if (one := next(by_order, None)) is None:
                return short
            short.append(one)
            if (one := next(by_chance, None)) is None:
                return likely
            likely += [one] * (len(one) <= order)
            if len(likely) == most:
                return likely
        raise MethodError(
            f"over {effort:,} cut sets have at most {order} members, and the likeliest have more; "
            "give a cut-off too, or a lower order"
        )


def _family(form: Form) -> Family:
    term = form.term
    if form.needed:
        return Choices(form.leaves - form.needed + 1)
    is_run = form.plain and term.op is Op.RUN_FAILS and not form.shape.negated
    if is_run and (not term.circular or form.leaves >= 2 * term.k - 1):
        return Runs(form.leaves, term.k, term.circular)
    return Minimal(form.diagram, form.leaves, form.coherent)


class _Search:
    """Best first. Each state's best completion is known, so no step is wasted on a dead end.

    Scores are logarithms of probabilities.
    """

    def __init__(self, cut_sets: CutSets, down: Floats, floor: float) -> None:
        self.plan = plan = cut_sets.plan
        self.floor = floor
        self.scores = scores = np.zeros(plan.size)
        with np.errstate(divide="ignore"):
            scores[1 : plan.variables + 1] = np.maximum(np.log(down), _LOG_OF_ZERO)
        self.homes = np.zeros((plan.size, 2), dtype=np.int64)
        self.rankings: list[list[Ranking]] = []
        for number, batch in enumerate(plan.batches):
            family = cut_sets.family(batch)
            examples = np.unique(batch.which, return_index=True)[1]
            own = [family.ranked(leaves) for leaves in scores[batch.leaves[:, examples].T]]
            best = np.array([ranking.best for ranking in own])
            scores[batch.nodes] = best[batch.which]
            self.homes[batch.nodes, 0] = number
            self.homes[batch.nodes, 1] = np.arange(len(batch.nodes))
            self.rankings.append(own)
        self.heap: list[tuple[float, int, _Linked, _Linked]] = []
        self.pushed = 0

    def best(self, most: int) -> Iterator[tuple[int, ...]]:
        self._push(self.scores[self.plan.top], *self._enter(self.plan.top, None, None))
        for left in range(most, 0, -1):
            if not self.heap:
                return
            poll()
            loss, _, chosen, pending = heapq.heappop(self.heap)
            yield tuple(sorted(self._complete(-loss, chosen, pending)))
            if len(self.heap) > 2 * left + 1000:
                self.heap = heapq.nsmallest(left, self.heap)
                self.floor = -self.heap[-1][0]

    def _push(self, score: float, chosen: _Linked, pending: _Linked) -> None:
        if score > self.floor:
            self.pushed += 1
            heapq.heappush(self.heap, (-score, self.pushed, chosen, pending))

    def _enter(self, node: int, chosen: _Linked, pending: _Linked) -> tuple[_Linked, _Linked]:
        if node <= self.plan.variables:
            return (node - 1, chosen), pending
        number, place = self.homes[node].tolist()
        batch = self.plan.batches[number]
        ranking = self.rankings[number][batch.which[place]]
        return chosen, ((ranking, batch.leaves[:, place], ranking.start), pending)

    def _complete(self, score: float, chosen: _Linked, pending: _Linked) -> list[int]:
        """Follow the best choices to a cut set, and keep each other choice for later."""
        while pending is not None:
            (ranking, leaves, state), rest = pending
            step = ranking.step(state)
            leaving = chosen, ((ranking, leaves, step.left), rest)
            onward = rest if step.taken is None else ((ranking, leaves, step.taken), rest)
            taking = self._enter(int(leaves[step.leaf]), chosen, onward)
            takes = step.take_score >= step.leave_score
            chosen, pending = taking if takes else leaving
            if step.left is not None:
                loss = abs(step.take_score - step.leave_score)
                self._push(score - loss, *(leaving if takes else taking))
        variables = []
        while chosen is not None:
            variable, chosen = chosen
            variables.append(variable)
        return variables
