"""Solving u = s + u K, where K is a sparse matrix of small blocks, at many frequencies at once.

States are eliminated without pivoting. Exchanging rows would mix the equation of a rare state with
that of a common one, and lose its relative accuracy.
"""

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.numerics.budget import poll

Blocks = dict[int, dict[int, np.ndarray]]


@dataclass(frozen=True)
class Elimination:
    """Each state in its turn, with the later states that lead to it; and the work that makes."""

    order: list[tuple[int, list[int]]]
    blocks: int
    products: int


def plan_blocks(onward: Mapping[int, Iterable[int]], most_products: float) -> Elimination | None:
    """Eliminate whichever state fills in least. None if that takes too many products."""
    after = {state: set(targets) - {state} for state, targets in onward.items()}
    before: dict[int, set[int]] = {state: set() for state in after}
    for state, targets in after.items():
        for target in targets:
            before[target].add(state)
    heap = sorted((len(after[state]) * len(before[state]), state) for state in after)
    order, blocks, products = [], 0, 0
    while heap:
        fill, state = heapq.heappop(heap)
        if state not in after or fill != len(after[state]) * len(before[state]):
            continue
        sources, targets = before.pop(state), after.pop(state)
        order.append((state, sorted(sources)))
        blocks += len(sources) + len(targets) + 1
        products += (len(sources) + 2) * (len(targets) + 1) + 8
        if products > most_products:
            return None
        for source in sources:
            after[source] = (after[source] | targets) - {source, state}
        for target in targets:
            before[target] = (before[target] | sources) - {target, state}
        for other in sources | targets:
            heapq.heappush(heap, (len(after[other]) * len(before[other]), other))
    return Elimination(order, blocks, products)


def solve_blocks(
    matrix: Blocks, sources: dict[int, np.ndarray], plan: Elimination
) -> dict[int, np.ndarray]:
    """Blocks are [frequencies, n, n] and sources [frequencies, 1, n]. Both are used up."""
    held = []
    for state, earlier in plan.order:
        poll()
        row = matrix.pop(state)
        size = sources[state].shape[-1]
        loops = np.linalg.inv(np.eye(size) - row.pop(state)) if state in row else None
        entering = [matrix[source].pop(state) for source in earlier]
        held.append((loops, entering))
        if not row:
            continue
        leaving = np.concatenate(list(row.values()), axis=-1)
        if loops is not None:
            leaving = loops @ leaving
        for into, block in zip(
            [sources, *map(matrix.get, earlier)], [sources[state], *entering], strict=True
        ):
            assert into is not None
            through = block @ leaving
            for place, target in enumerate(row):
                part = through[..., place * size : (place + 1) * size]
                if target in into:
                    into[target] += part
                else:
                    into[target] = part.copy()
    for (state, earlier), (loops, entering) in zip(plan.order[::-1], held[::-1], strict=True):
        for source, block in zip(earlier, entering, strict=True):
            sources[state] += sources[source] @ block
        if loops is not None:
            sources[state] = sources[state] @ loops
    return sources
