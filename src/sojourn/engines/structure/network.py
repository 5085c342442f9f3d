"""The decision diagram of a two-terminal network, built link by link along a frontier.

All that the decided links mean for the rest is which junctions of the frontier lead to which, so
histories that agree on that share a node. The cost is linear in the links, and exponential in the
width of the frontier.
"""

import numpy as np

from sojourn.engines.structure import memory
from sojourn.engines.structure.diagram import BYTES_PER_NODE, Diagram, from_layers
from sojourn.engines.structure.links import SINK, SOURCE, Links, frontier_widths, last_links
from sojourn.errors import MethodError
from sojourn.numerics.budget import poll

WIDEST_FRONTIER = 64


def network(links: Links) -> Diagram:
    frontier = _Frontier(links)
    states = np.zeros((1, frontier.width + 2), dtype=frontier.kind)
    moves, size = [], 0
    for link in range(len(links.ends)):
        poll()
        size += len(states)
        needed = size * BYTES_PER_NODE + 16 * states.nbytes
        memory.require(needed, f"a network of {len(links.ends):,} links")
        states, move = frontier.advance(states, link)
        moves.append(move)
    return _reduced(moves)


class _Frontier:
    """Each junction on the frontier has a place, and a set of junctions is a mask of places.

    A state is a row of masks: for each place, those that it leads to; then those that the source
    leads to, and those that lead to the sink.
    """

    def __init__(self, links: Links) -> None:
        self.links = links
        self.width = max(frontier_widths(links.ends))
        if self.width > WIDEST_FRONTIER:
            raise MethodError(
                f"the network is too wide to solve exactly: {self.width} junctions would have "
                f"to be followed at once, and the limit is {WIDEST_FRONTIER}"
            )
        self.kind = np.min_scalar_type(2**self.width - 1)
        self.last = self.last_out = self.last_in = last_links(links.ends)
        if links.directed:
            self.last_out = {a: link for link, (a, _) in enumerate(links.ends)}
            self.last_in = {b: link for link, (_, b) in enumerate(links.ends)}
        self.free = list(range(self.width))
        self.places: dict[int, int] = {}
        self.met: set[int] = set()

    def advance(self, states: np.ndarray, link: int) -> tuple[np.ndarray, np.ndarray]:
        """The next states, and [up or down, state] where each leads: 0, 1, or 2 + a next state."""
        a, b = (self._enter(states, junction) for junction in self.links.ends[link])
        both = np.concatenate([states, states])
        working = both[: len(states)]
        self._join(working, a, b)
        if not self.links.directed:
            self._join(working, b, a)
        joined = (both[:, -2] & both[:, -1]) != 0
        self._forget(both, link)
        undecided = ~joined
        for column, terminal in ((-2, SOURCE), (-1, SINK)):
            if terminal in self.met:
                undecided &= both[:, column] != 0
        if link == len(self.links.ends) - 1:
            undecided[:] = False
        rows = both[undecided].view(f"V{both.shape[1] * both.itemsize}").ravel()
        distinct, which = np.unique(rows, return_inverse=True)
        move = (~joined).astype(np.int32)
        move[undecided] = 2 + which
        return distinct.view(self.kind).reshape(-1, both.shape[1]), move.reshape(2, -1)

    def _enter(self, states: np.ndarray, junction: int) -> int:
        if junction not in self.met:
            self.met.add(junction)
            place = self.places[junction] = self.free.pop()
            if junction in (SOURCE, SINK):
                states[:, junction - 2] |= 1 << place
        return self.places[junction]

    def _join(self, states: np.ndarray, a: int, b: int) -> None:
        """Let place a lead to place b."""
        leads, sourced, sunk = states[:, :-2], states[:, -2], states[:, -1]
        onward = leads[:, b] | (1 << b)
        before = (leads >> a) & 1
        before[:, a] = 1
        leads |= before * onward[:, None]
        sourced |= ((sourced >> a) & 1) * onward
        places = np.arange(self.width, dtype=self.kind)
        sunk |= ((sunk >> b) & 1) * np.bitwise_or.reduce(before << places, axis=1)

    def _forget(self, states: np.ndarray, link: int) -> None:
        """Clear whatever cannot matter to the links after `link`, so that more states agree."""
        for junction in self.links.ends[link]:
            if self.last[junction] == link:
                self.free.append(self.places.pop(junction))
        exits, entries = (
            sum(1 << at for junction, at in self.places.items() if last.get(junction, 0) > link)
            for last in (self.last_out, self.last_in)
        )
        leads, sourced, sunk = states[:, :-2], states[:, -2], states[:, -1]
        places = np.arange(self.width, dtype=self.kind)
        open_ = ~(sourced | sunk)
        leads &= (open_ & exits)[:, None] & ~(self.kind.type(1) << places)
        leads *= ((open_ & entries)[:, None] >> places) & 1
        sourced &= exits
        sunk &= entries


def _reduced(moves: list[np.ndarray]) -> Diagram:
    """From the bottom, merge the states that behave alike and drop those that ask in vain."""
    node, size = np.array([0, 1]), 2
    inputs, layers = [], []
    for link in reversed(range(len(moves))):
        on_up, on_down = node[moves[link]]
        asks = on_up != on_down
        pairs, which = np.unique((on_up[asks] << 32) | on_down[asks], return_inverse=True)
        on_up[asks] = size + which
        node, size = np.concatenate([[0, 1], on_up]), size + len(pairs)
        if len(pairs):
            inputs.append(link)
            layers.append((pairs >> 32, pairs & 0xFFFFFFFF))
    return from_layers(inputs, layers, int(node[2]))
