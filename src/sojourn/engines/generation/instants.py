"""Carrying each move of a dynamic cluster on to the state in which its instant ends."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sojourn.engines.generation.cluster import phases
from sojourn.engines.generation.moves import MEMORYLESS, Action, Moves
from sojourn.engines.generation.reactions import Reactions
from sojourn.engines.generation.relevance import Relevance
from sojourn.engines.generation.symmetry import Symmetry
from sojourn.engines.generation.workshop import Rows
from sojourn.errors import NotApplicableError
from sojourn.numerics import Bools, Floats

_STEPS_A_NODE = 5


class Instants:
    """`ages` are the columns that count the working units of each class."""

    def __init__(self, reactions: Reactions, ages: list[list[int]]) -> None:
        self.reactions, cluster = reactions, reactions.cluster
        # A general clock may not be stopped, as it would be if its unit were dropped.
        reduces = cluster.forgets and all(map(phases, cluster.times))
        self.relevance = Relevance(reactions, ages) if reduces else None
        self.symmetry = None
        if reduces and not reactions.dependence.has_ties:
            own = [*ages, *(duty.running for duty in reactions.units.duties)]
            self.symmetry = Symmetry(cluster, dict(enumerate(own)) | reactions.columns)

    def elements_down(self, rows: Rows) -> list[Bools]:
        view = self.reactions.view(rows)
        return [view.is_down(node) for node in self.reactions.columns]

    def start(self, rows: Rows, chance: Floats) -> tuple[Rows, Floats]:
        at, rows, share = self.reactions.follow(None, np.arange(len(rows)), rows)
        return self._reduced(rows[share > 0]), (chance[at] * share)[share > 0]

    def completed(self, rows: Rows, found: Iterable[Moves]) -> Iterator[Moves]:
        """Those of one clock are followed together."""
        self.reactions.spend(_STEPS_A_NODE * self.reactions.nodes, rows)
        by_clock: dict[int, list[Moves]] = {}
        for moves in found:
            by_clock.setdefault(moves.clock, []).append(moves)
        for clock, parts in by_clock.items():
            source = np.concatenate([moves.at for moves in parts])
            at, after, chance = self.reactions.follow(
                rows, source, np.concatenate([moves.after for moves in parts])
            )
            weight = np.concatenate([moves.weight for moves in parts])[at] * chance
            labels = np.concatenate([np.full(len(one.at), one.label) for one in parts])[at]
            if not (kept := weight > 0).all():
                at, after, weight, labels = at[kept], after[kept], weight[kept], labels[kept]
            label = labels if clock == MEMORYLESS else 0
            yield Moves(source[at], self._reduced(after), weight, clock, label)

    def action(self, given: Action) -> Action:
        if self.reactions.pools or not self.reactions.cluster.is_monotone:
            raise NotApplicableError("tests or rotations act on shared spares, or on a not gate")

        def apply(rows: Rows) -> None:
            before = rows.copy()
            given.apply(rows)
            rows[:] = self.reactions.follow(before, np.arange(len(rows)), rows)[1]

        return replace(given, apply=apply)

    def _reduced(self, rows: Rows) -> Rows:
        if self.relevance and len(rows):
            rows = np.asfortranarray(rows)
            self.relevance.forget(rows)
            rows = np.ascontiguousarray(rows)
        if self.symmetry:
            self.symmetry.sort(rows)
        return rows
