"""A chain of failed units, whose rates follow a semi-Markov process of modes.

The whole starts afresh at each change of mode. Within a stay, the race that ends it and the chain
beneath are independent, so the curves of a cycle are the products of theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.engines.markov.chain import Chain, with_sink
from sojourn.engines.markov.squaring import Ladder
from sojourn.engines.semimarkov.process import Regenerative
from sojourn.engines.semimarkov.race import Race
from sojourn.engines.semimarkov.row import Row
from sojourn.numerics import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class ModeChain:
    """The conditions of the units in which one mode is up, which are the process's `states`.

    From each, the system fails at the rate `leak`, and is then in the state `failure`.
    """

    states: Ints
    conditions: Ints
    chain: Chain
    leak: Floats
    failure: int

    @cached_property
    def ladder(self) -> Ladder:
        return Ladder(with_sink(self.chain, self.leak))


class Modulated(Regenerative):
    """`entered[mode, condition]` is the state that entering a mode in that condition leads to.

    All the states of a cycle go by the name of its first, since a view may not tell them apart.
    """

    def __init__(
        self,
        modes: Sequence[ModeChain],
        races: Sequence[Race],
        targets: Sequence[Ints],
        entered: Ints,
        initial: Floats,
    ) -> None:
        self.modes, self.races, self.targets = modes, races, targets
        self.entered, self.initial = entered, initial
        self._mode = {int(state): at for at, one in enumerate(modes) for state in one.states}

    def row(self, state: int, stop: Bools) -> Row:
        if (mode := self._mode.get(state)) is None:
            return Race().row(state, np.empty(0, dtype=np.int64))
        own, stay = self.modes[mode], self.races[mode].row(state, self.targets[mode])
        start = own.states == state
        reached = np.flatnonzero(own.chain.reachable(start))
        onward = self.entered[np.ix_(self.targets[mode], own.conditions[reached])]
        targets = np.unique(np.r_[own.failure, onward.ravel()])
        # [stay or move of the race, stay or move of the cycle, condition]
        mixing = np.zeros((1 + len(onward), 1 + len(targets), len(reached)))
        mixing[0, 0], mixing[0, 1 + targets.searchsorted(own.failure)] = 1, own.leak[reached]
        mixing[1:, 1:] = onward[:, None] == targets[:, None]

        def mixed(racing: Floats, t: Floats) -> Floats:
            found, live = np.zeros((mixing.shape[1], len(t))), racing.any(axis=0)
            if live.any():
                beneath = own.ladder.advance(np.r_[start, 0.0], t[live]).value.T[reached]
                for weights, curve in zip(mixing, racing[:, live], strict=True):
                    share = weights @ beneath
                    found[:, live] += np.where(share > 0, share * curve, 0.0)
            return found

        masses = np.vstack([np.zeros(len(stay.atom_times)), stay.atom_masses])
        exits = (own.chain.exit + own.leak)[reached]
        spans = 1 / exits[exits > 0]
        return Row(
            stay.stays,
            np.full(len(targets), state),
            targets,
            np.ones(len(targets), dtype=bool),
            lambda t: mixed(stay.curves(t), t),
            stay.atom_times,
            mixed(masses, stay.atom_times)[1:],
            stay.corners,
            np.r_[stay.marks, [spans.min(), 40 * spans.max()] if len(spans) else []],
            min(stay.scale, spans.min(initial=np.inf)),
        )
