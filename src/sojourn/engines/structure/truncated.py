"""The likeliest or shortest minimal cut sets of a structure whose whole diagram is too large.

A diagram that is right for every set of failures down to some probability has just the right
minimal cut sets down to that probability, since their subsets are no less likely.
"""

from collections.abc import Mapping

import numpy as np

from sojourn.engines.structure import memory
from sojourn.engines.structure.bounds import MOST_PAIRS, is_hard
from sojourn.engines.structure.cut_sets import CutSets
from sojourn.engines.structure.families import Choices
from sojourn.engines.structure.logic import Logic
from sojourn.engines.structure.minimal import Minimal
from sojourn.engines.structure.plan import Form, Plan
from sojourn.engines.structure.pruned import pruned_diagram
from sojourn.numerics import Floats

_FIRST_CUT_OFF = 1e-3


def likeliest_cut_sets(
    logic: Logic, fixed: Mapping[int, int], down: Floats, most: int, least: float, order: int | None
) -> list[tuple[tuple[int, ...], float]]:
    """As those of a Structure, with `down` by variable. The cut-off falls to find enough."""
    cut_sets = CutSets(Plan(logic, np.arange(logic.variables), fixed))
    hard = {form for form in cut_sets.plan.forms if is_hard(form)}
    if order is not None and not least:  # With equal weights, a cut-off is a limit on the order.
        if not _truncate(cut_sets, hard, np.full(len(down), 0.25), 0.25 ** min(order, 500)):
            raise _too_many(f"of order up to {order}", "a lower order, or a cut-off")
        return cut_sets.likeliest(down, most, 0.0, order)
    # No set is less likely than that of all the variables.
    lowest = max(least, float(down[down > 0].prod()) / 2, 1e-300)
    cut_off, reached = max(_FIRST_CUT_OFF, lowest), 1.0
    while _truncate(cut_sets, hard, down, cut_off):
        found = cut_sets.likeliest(down, most, cut_off, order)
        if len(found) == most or cut_off == lowest:
            return found
        reached, cut_off = cut_off, max(cut_off * (0.1 if found else 0.01), lowest)
    raise _too_many(f"down to {cut_off:.2g}", f"a cut-off of {reached:.2g} or more")


def _truncate(cut_sets: CutSets, hard: set[Form], weights: Floats, least: float) -> bool:
    """Give the hard modules their sets. A module's weight is that of its heaviest set."""
    plan = cut_sets.plan
    scores = np.zeros(plan.size)
    with np.errstate(divide="ignore"):
        scores[1 : plan.variables + 1] = np.log(weights)
    for batch in plan.batches:
        own, form = scores[batch.leaves], batch.form
        if form in hard:
            diagram = pruned_diagram(form.shape, np.exp(own.max(axis=1)), least, MOST_PAIRS)
            if diagram is None:
                return False
            none = Choices(form.leaves + 1)
            cut_sets.partial[batch] = Minimal(diagram, form.leaves, False) if diagram.root else none
        scores[batch.nodes] = [cut_sets.family(batch).ranked(leaves).best for leaves in own.T]
    return True


def _too_many(which: str, remedy: str) -> memory.OutgrownError:
    return memory.OutgrownError(
        f"the decision diagram is too large, even for the cut sets {which}; give {remedy}"
    )
