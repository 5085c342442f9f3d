"""A graph of states or modes: which moves can happen, where they lead, and how likely they are."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from sojourn.analysis.simulation import time_facts
from sojourn.distributions import Distribution
from sojourn.errors import InputError, MethodError, listed, quoted
from sojourn.model.states import Transition
from sojourn.numerics import Bools, Floats, Ints

RARE_MOVE = 0.01

_AHEAD, _MOST_BREAKS, _MOST_AGES = 1.1, 20_000, 50
_EVEN_SHARE = 0.2  # of the bias, spread over rare moves wherever they lead


@dataclass(frozen=True, eq=False)
class StateGraph:
    """Moves are sorted by source, with those that have a probability last."""

    names: tuple[str, ...]
    moves: tuple[Transition, ...]
    source: Ints
    target: Ints
    initial: Floats

    @classmethod
    def of(
        cls, names: Sequence[str], transitions: Sequence[Transition], initial: Mapping[str, float]
    ) -> "StateGraph":
        place = {name: at for at, name in enumerate(names)}
        kept = (move for move in transitions if move.probability != 0)
        moves = sorted(kept, key=lambda move: (place[move.source], move.probability is not None))
        ends = np.array([(place[m.source], place[m.target]) for m in moves], int).reshape(-1, 2)
        shares = np.array([initial.get(name, 0.0) for name in names])
        graph = cls(tuple(names), tuple(moves), ends[:, 0], ends[:, 1], shares / shares.sum())
        graph._check_time_passes()
        return graph

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def dearest_move(self) -> float:
        return max((move.cost for move in self.moves), default=0.0)

    @cached_property
    def branch(self) -> Bools:
        return np.array([move.probability is not None for move in self.moves], dtype=bool)

    @cached_property
    def chance(self) -> Floats:
        return np.array([move.probability or 1.0 for move in self.moves])

    @cached_property
    def varying(self) -> Bools:
        return np.array([callable(move.rate) for move in self.moves], dtype=bool)

    @cached_property
    def bounds(self) -> Floats:
        """The least and the greatest wait of each move."""
        return np.array([_bounds(move) for move in self.moves]).reshape(-1, 2).T

    @cached_property
    def longest_stay(self) -> Floats:
        free, drawn = np.full(self.size, np.inf), np.full(self.size, -1.0)
        np.minimum.at(free, self.source[~self.branch], self.bounds[1, ~self.branch])
        np.maximum.at(drawn, self.source[self.branch], self.bounds[1, self.branch])
        return np.where(drawn < 0, free, np.minimum(free, drawn))

    @cached_property
    def possible(self) -> Bools:
        """The moves that can win their race, or tie in it."""
        low, limit = self.bounds[0], self.longest_stay[self.source]
        atomic = np.array([_has_atoms(move.after) for move in self.moves], dtype=bool)
        return (low < limit) | ((low == limit) & atomic)

    @cached_property
    def is_fixed(self) -> bool:
        """Whether there is only one path."""
        live = self.possible & self.reached()[self.source]
        sure = (self.bounds[0] == self.bounds[1]) & (self.chance == 1)
        return bool(sure[live].all() and self.initial.max() == 1)

    @property
    def starts_surely(self) -> bool:
        first = np.flatnonzero(self.initial[self.source] > 0).tolist()
        clocks = (self.moves[at].after for at in first)
        return self.initial.max() == 1 and not any(c and time_facts.may_be_zero(c) for c in clocks)

    def reached(self, stop: Any = False) -> Bools:
        """The states that a path can enter, if it goes no further than `stop`."""
        onward = self.possible & ~np.broadcast_to(stop, self.size)[self.source]
        return np.isfinite(self._distances(self.initial > 0, onward, backward=False))

    def smooth_for(self, times: Floats) -> Floats:
        """The time until a rate jumps or peaks, or a clock runs out on a path of fixed stays.

        Where such paths are too many to follow, it is no more than the shortest of their stays.
        """
        end, breaks, most = _AHEAD * times.max(initial=0), [math.inf], math.inf
        for time, _, state in self._fixed_paths(end, np.ones(self.size, dtype=bool)):
            if len(breaks) >= _MOST_BREAKS:
                clocks = (clock for own in self._cornered.values() for _, clock in own)
                stays = np.concatenate([clock._corners for clock in clocks])
                most = stays[stays > 0].min(initial=math.inf)
                break
            for _, clock in self._cornered[state]:
                breaks += (time + clock._corners).tolist()
        rates: set[Any] = {move.rate for move in self.moves if hasattr(move.rate, "jumps")}
        for rate in rates if end else ():
            with suppress(MethodError):  # So many jumps leave no one of them much weight.
                breaks += rate.jumps(0.0, end).tolist()
            breaks += rate.peaks(0.0, end).tolist()
        return np.minimum(_until_next(breaks, times), most)

    def until_aged(self, ages: Floats, ageing: Bools, times: Floats) -> Floats:
        """The time until a path of fixed stays has spent one of these `ages` in these states."""
        paths = islice(self._fixed_paths(_AHEAD * times.max(initial=0), ageing), _MOST_BREAKS)
        rests = list({rest for _, rest, _ in paths})
        return _until_next(np.add.outer(rests, ages[:_MOST_AGES]).ravel(), times)

    def _fixed_paths(self, end: float, ageing: Bools) -> Iterator[tuple[float, float, int]]:
        """Entries by fixed stays alone, in order: the time, that spent not `ageing`, the state."""
        entries = [(0.0, 0.0, state) for state in np.flatnonzero(self.initial).tolist()]
        seen = set(entries)
        while entries:
            time, rest, state = entry = heapq.heappop(entries)
            yield entry
            for target, clock in self._cornered[state] if len(seen) < 4 * _MOST_BREAKS else ():
                for stay in clock._atoms[0].tolist():
                    later, rested = time + stay, rest + stay * (not ageing[state])
                    key = float(f"{later:.13g}"), float(f"{rested:.13g}"), target
                    if later <= end and key not in seen:
                        seen.add(key)
                        heapq.heappush(entries, key)

    @cached_property
    def _cornered(self) -> dict[int, list[tuple[int, Distribution]]]:
        """By state: the target and clock of each move whose time has a jump or a kink."""
        found = defaultdict(list)
        for at in np.flatnonzero(self.possible).tolist():
            if (clock := self.moves[at].after) is not None and len(clock._corners):
                found[int(self.source[at])].append((int(self.target[at]), clock))
        return found

    def leading_to(self, targets: Bools) -> Bools:
        return np.isfinite(self._distances(targets, self.possible, backward=True))

    @cached_property
    def classes(self) -> Ints:
        """By state: the number of the closed class that it is in and can be reached, or −1."""
        from scipy.sparse.csgraph import connected_components

        _, labels = connected_components(self._matrix(self.possible, 1.0), connection="strong")
        leaves = self.possible & (labels[self.source] != labels[self.target])
        closed = self.reached() & ~np.isin(labels, labels[self.source[leaves]])
        classes = np.full(self.size, -1)
        classes[closed] = np.unique(labels[closed], return_inverse=True)[1]
        return classes

    @cached_property
    def odds(self) -> Floats:
        """A rough probability for each move. It steers the sampling, and cannot bias it."""
        speeds = np.array([_speed(move) for move in self.moves]) * self.possible
        free = self.by_state(speeds * ~self.branch)[self.source]
        drawn = self.by_state(speeds * self.chance * self.branch)[self.source]
        with np.errstate(all="ignore"):
            odds = speeds * self.chance / (free + np.where(self.branch, speeds, drawn))
        return np.where(self.possible, np.maximum(np.nan_to_num(odds), 1e-300), 0.0)

    @cached_property
    def homes(self) -> Ints:
        """By closed class: a state that is visited often."""
        steps = self._matrix(self.possible, self.odds).T.tocsr()
        visits = np.ones(self.size)
        for _ in range(min(20 * self.size, 5000, 10**8 // (len(self.moves) + self.size))):
            visits = (visits + steps @ visits) / 2
        order = np.lexsort((-visits, self.classes))
        return order[self.classes[order].searchsorted(np.arange(self.classes.max() + 1))]

    def steering(self, targets: Bools, homes: Bools) -> tuple[Floats, Floats]:
        """Each state's closeness to `targets`, and each move's share of the bias.

        Shares follow the likeliest path onward (L'Ecuyer and Tuffin, 2011).
        """
        with np.errstate(all="ignore"):
            cost = 1e-9 - np.log(np.minimum(self.odds, 1))
            distance = self._distances(targets, self.possible, backward=True, cost=cost)
            shares = np.exp(distance[self.source] - distance[self.target] - cost)
        onward = self.possible & ~homes[self.target]
        shares = np.where(onward & ~targets[self.source], np.nan_to_num(shares), 0.0)
        rare = self.normalised(onward & (self.odds < RARE_MOVE))
        return -distance, (1 - _EVEN_SHARE) * self.normalised(shares) + _EVEN_SHARE * rare

    def by_state(self, values: Any) -> Floats:
        return np.bincount(self.source, values, self.size).astype(float)

    def normalised(self, values: Any) -> Floats:
        totals = self.by_state(values)[self.source]
        return np.divide(values, totals, out=np.zeros(len(totals)), where=totals > 0)

    def races(self, state: int) -> list[list[Transition]]:
        """The sets of moves that may race in a state."""
        moves = self.moves[slice(*self.source.searchsorted([state, state + 1]))]
        free = [move for move in moves if move.probability is None]
        return [[*free, move] for move in moves if move.probability is not None] or [free]

    def _matrix(self, chosen: Bools, weights: Any) -> Any:
        from scipy.sparse import csr_array

        weights = np.broadcast_to(weights, len(chosen))[chosen]
        ends = self.source[chosen].astype(np.int32), self.target[chosen].astype(np.int32)
        return csr_array((weights, ends), shape=(self.size, self.size))

    def _distances(self, start: Bools, chosen: Bools, backward: bool, cost: Any = 1.0) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        if not start.any():
            return np.full(self.size, np.inf)
        matrix = self._matrix(chosen, np.exp(-np.minimum(cost, 700)))  # Parallel moves add up.
        matrix.data = np.maximum(-np.log(matrix.data), 1e-9)
        matrix = matrix.T.tocsr() if backward else matrix
        return dijkstra(matrix, indices=np.flatnonzero(start), min_only=True)

    def _check_time_passes(self) -> None:
        instant = self.longest_stay == 0
        if not instant.any():
            return
        trapped = self.reached() & ~self.leading_to(~instant) & (self.classes >= 0)
        if trapped.any():
            loop = np.flatnonzero(self.classes == self.classes[trapped][0])
            first = next(move for move in self.moves if move.source == self.names[loop[0]])
            raise InputError(
                f"a loop of zero-time events: {listed(quoted(self.names[at]) for at in loop)} "
                "follow one another for ever while no time passes; give one move some length",
                first._origin,
            )


def _until_next(breaks: Any, times: Floats) -> Floats:
    ends = np.unique(np.r_[breaks, math.inf])
    return np.asarray(ends[ends.searchsorted(times * (1 + 1e-11), "right")] - times)


def _has_atoms(clock: Distribution | None) -> bool:
    return clock is not None and len(clock._atoms[0]) > 0


def _bounds(move: Transition) -> tuple[float, float]:
    rate = move.rate if move.after is None else move.after._constant_rate
    if rate is None:
        return time_facts.support(move.after)
    return (math.inf if rate == 0 else 0.0), math.inf


def _speed(move: Transition) -> float:
    if move.after is not None:
        mean = move.after.mean
        return 1 / max(mean if math.isfinite(mean) else float(move.after.isf(0.5)), 1e-100)
    if not callable(move.rate):
        return move.rate or 0.0
    return max(time_facts.rate_at(move.rate, 1.0), 1e-100)
