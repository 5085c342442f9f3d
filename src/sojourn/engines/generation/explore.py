"""The states that a cluster can reach, built breadth first."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.generation.cluster import Cluster
from sojourn.engines.generation.dynamics import Dynamics
from sojourn.engines.generation.moves import MEMORYLESS, Action, Moves
from sojourn.engines.generation.size import most_states
from sojourn.engines.generation.workshop import Rows
from sojourn.engines.markov.chain import Chain
from sojourn.errors import NotApplicableError, TooLargeError
from sojourn.numerics import Bools, Floats, Ints
from sojourn.numerics.arrays import sorted_set
from sojourn.numerics.budget import poll
from sojourn.numerics.threads import thread_count

MOST_STATES = 5_000_000

_MOST_MOVES = 80_000_000
_MOST_BYTES = 600_000_000
_TRIAL_STATES = 300_000  # Where the bound is loose, this many are built before giving up.
_BYTES_AT_ONCE = 40_000_000
_FEW = 30_000
_AHEAD = 3  # batches
# Operations on arrays, of some 4 µs each, that a dynamic cluster gets: usually, and in a hurry.
_MOST_STEPS, _MOST_STEPS_IN_A_HURRY = 50_000_000, 4_000_000


@dataclass(frozen=True, eq=False)
class Space:
    """`chain` has the moves at constant rates. In state s the general time `times[clock[s]]` runs,
    unless that is −1, and `fired` has the probabilities of where it leads. Action a, done at
    `schedule[a]` (first, interval), takes state s to `jumps[a, s]`. `labels` says of each move
    of the chain which rate it is a multiple of, if that was asked for."""

    chain: Chain
    initial: Floats
    failed: np.ndarray
    teams_down: Bools
    clock: Ints
    times: dict[int, Distribution]
    fired: tuple[Ints, Ints, Floats]
    schedule: list[tuple[float, float]]
    jumps: Ints
    labels: np.ndarray
    running: np.ndarray  # by state: the members that run, of each entry of each standby group
    waiting: np.ndarray  # the units that wait for each pool of crews
    empty: Bools  # whether each store is


class _Expansion(NamedTuple):
    """All that can happen in a batch of states. The moves at constant rates lead to the rows in
    `after`; `order` sorts them by source, as their `rates` and `labels` are already."""

    after: list[Rows]
    order: Ints
    lengths: Ints  # by state: how many such moves it has
    rates: Floats
    labels: np.ndarray | None
    timed: list[Moves]
    jumped: list[Rows]  # by action


class _DictIndex:
    """As HashIndex, for spaces that are too small to repay loading a compiler."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.count = rows, 0
        self.known: dict[bytes, int] = {}

    def numbers(self, parts: Sequence[Rows]) -> np.ndarray | None:
        batch = np.ascontiguousarray(np.concatenate(parts))
        keys = batch.view(f"V{batch.shape[1] * batch.itemsize}").ravel().tolist()
        known = self.known
        found = np.array([known.setdefault(key, len(known)) for key in keys], dtype=np.int32)
        if len(known) > len(self.rows):
            return None
        new = found >= self.count
        self.rows[found[new]], self.count = batch[new], len(known)
        return found


def explore(
    cluster: Cluster,
    *,
    until_down: bool = False,
    most: int = MOST_STATES,
    labelled: bool = False,
    hurried: bool = False,
    rules: Callable[[Cluster], Dynamics] = Dynamics,
) -> Space:
    """If `until_down`, a state in which the cluster's one port is down is never left."""
    dynamics = rules(cluster)
    if dynamics.instants:
        reactions = dynamics.instants.reactions
        reactions.steps_left = _MOST_STEPS_IN_A_HURRY if hurried else _MOST_STEPS
        # The first state alone leads to a row for each class that can fail.
        mortal = sum(unit.life is not None for unit in dynamics.units)
        reactions.check_room(mortal, dynamics.width, dynamics.dtype.itemsize)
    bound = most_states(dynamics)
    most = min(most, _MOST_BYTES // (dynamics.width * dynamics.dtype.itemsize))
    loose = (
        until_down or cluster.stops or bool(cluster.teams or cluster.stores or cluster.dependence)
    )
    if bound > most and not loose:
        raise TooLargeError(f"it has about {bound:.2g} states, and the limit is {most:,}")
    most = most if bound <= most else min(most, _TRIAL_STATES)
    return _Search(dynamics, until_down, most, not loose and bound > _FEW, labelled).run()


class _Search:
    def __init__(
        self, dynamics: Dynamics, until_down: bool, most: int, many: bool, labelled: bool
    ) -> None:
        self.dynamics, self.until_down, self.labelled = dynamics, until_down, labelled
        self.actions: list[Action] = dynamics.actions()
        self.rows = np.empty((most, dynamics.width), dtype=dynamics.dtype)
        self.index: Any = _DictIndex(self.rows)
        if many and len(dynamics.units) > 1:
            self._compile()
        self.lengths: list[np.ndarray] = []
        self.targets: list[np.ndarray] = []
        self.rates: list[Floats] = []
        self.labels: list[np.ndarray] = [np.empty(0, dtype=np.int32)]
        self.fired: list[tuple[Ints, Ints, Floats, Ints]] = []
        self.jumps: list[np.ndarray] = []
        self.moves = 0

    def run(self) -> Space:
        first, chance = self.dynamics.start()
        starts = self._numbers(first)
        self._seed()
        with ThreadPoolExecutor(min(thread_count(), _AHEAD), "sojourn-states") as pool:
            for at, end, found in self._expansions(pool):
                poll(at / self.index.count, "building states")
                self._record(at, found)
                if end > _FEW and isinstance(self.index, _DictIndex) and self.moves > 4 * end:
                    self._compile()
        return self._space(np.bincount(starts, chance, self.index.count).astype(float))

    def _expansions(self, pool: Executor) -> Iterator[tuple[int, int, _Expansion]]:
        """Batches in order. While the caller numbers the moves of one, threads expand the next.

        Where batches end does not depend on the number of threads, so neither do states' numbers.
        """
        row_bytes = self.rows.shape[1] * self.rows.itemsize
        size = min(16_384, 1 + _BYTES_AT_ONCE // (row_bytes * 2 * len(self.dynamics.units)))
        begun: deque[tuple[int, int, Future[_Expansion]]] = deque()
        at = 0
        while begun or at < self.index.count:
            while len(begun) < _AHEAD and self.index.count - at > size // 4:
                end = min(self.index.count, at + size)
                begun.append((at, end, pool.submit(copy_context().run, self._expand, at, end)))
                at = end
            if begun:
                first, end, future = begun.popleft()
                yield first, end, future.result()
            else:
                first, at = at, self.index.count
                yield first, at, self._expand(first, at)

    def _compile(self) -> None:
        from sojourn.engines.generation.index import HashIndex

        known, self.index = self.rows[: self.index.count].copy(), HashIndex(self.rows)
        self.index.numbers([known])

    def _seed(self) -> None:
        """Identical memoryless units reach every count, so those need not be met one by one."""
        dynamics = self.dynamics
        if len(dynamics.units) > 1 or dynamics.duties or self.actions or dynamics.stages[0][0] > 1:
            return
        count = dynamics.cluster.classes[0].count
        if not dynamics.cluster.is_simple or dynamics.instants:
            return
        if not dynamics.stages[0][1] > 0 or not count < len(self.rows):
            return
        failed = np.arange(count + 1).astype(dynamics.dtype)
        rows = np.zeros((count + 1, dynamics.width), dtype=dynamics.dtype)
        rows[:, dynamics.ages[0][0]] = count - failed
        dynamics.workshop_of(0).admit(rows, 0, failed)
        halted = ~self._batch(rows)[2]
        self._numbers(rows[: halted.argmax() + 1] if halted.any() else rows)

    def _batch(self, rows: Rows) -> tuple[Rows, Bools, Bools]:
        """The rows, those that anything can happen in, and those in which units age."""
        cluster, every = self.dynamics.cluster, np.ones(len(rows), dtype=bool)
        if not (self.until_down or cluster.stops):
            return rows, every, every
        up = ~cluster.whole_down(*self.dynamics.status(rows))
        return rows, up if self.until_down else every, up

    def _expand(self, first: int, end: int) -> _Expansion:
        rows, open_, ageing = self._batch(self.rows[first:end])
        at = np.flatnonzero(open_).astype(np.uint16)  # NumPy has a radix sort for such numbers.
        found = list(self.dynamics.moves(rows.take(at, axis=0), ageing[at]))
        plain = [Moves(at[:0], rows[:0], np.empty(0)), *(m for m in found if m.clock == MEMORYLESS)]
        source = at.take(np.concatenate([moves.at for moves in plain]))
        rates = np.concatenate([moves.weight for moves in plain])
        order = np.argsort(source, kind="stable")
        if not rates.all():
            order, source = order[rates[order] > 0], source[rates > 0]
        timed = [
            Moves(at[m.at], m.after, m.weight, m.clock) for m in found if m.clock != MEMORYLESS
        ]
        jumped = []
        for action in self.actions:
            after = rows.copy()
            action.apply(after)
            after[~open_] = rows[~open_]
            jumped.append(after)
        spread = (np.broadcast_to(moves.label, len(moves.at)) for moves in plain)
        labels = np.concatenate(list(spread))[order] if self.labelled else None
        lengths, reached = np.bincount(source, minlength=len(rows)), [m.after for m in plain]
        return _Expansion(reached, order, lengths, rates.take(order), labels, timed, jumped)

    def _record(self, first: int, found: _Expansion) -> None:
        self.lengths.append(found.lengths)
        self.targets.append(self._numbers(*found.after).take(found.order))
        self.rates.append(found.rates)
        if found.labels is not None:
            self.labels.append(found.labels)
        for moves in found.timed:
            source, clock = first + moves.at.astype(int), np.full(len(moves.at), moves.clock)
            self.fired.append((source, self._numbers(moves.after), moves.weight, clock))
        jumps = [self._numbers(after) for after in found.jumped]
        self.jumps.append(np.reshape(jumps, (-1, len(found.lengths))))
        self.moves += len(found.order)
        if self.moves > _MOST_MOVES:
            raise TooLargeError(f"it has over {_MOST_MOVES:,} transitions")

    def _numbers(self, *parts: Rows) -> np.ndarray:
        found = self.index.numbers(parts)
        if found is None:
            raise TooLargeError(f"it has over {len(self.rows):,} states")
        return found

    def _space(self, initial: Floats) -> Space:
        size, dynamics = len(initial), self.dynamics
        rows = self.rows[:size]
        start = np.r_[0, np.cumsum(np.concatenate(self.lengths))]
        chain = Chain(start, _joined(self.targets), _joined(self.rates))
        none = np.empty(0, dtype=int)
        source, target, chance, fired = map(
            np.concatenate, zip((none, none, np.empty(0), none), *self.fired, strict=True)
        )
        clock = np.full(size, MEMORYLESS)
        clock[source] = fired
        if (clock[source] != fired).any():
            raise NotApplicableError("several times that are not exponential run at once")
        failed, teams_down = self.dynamics.status(rows)
        if len(fired):
            before, after = clock[chain.source], clock[chain.target]
            final = ~self._batch(rows)[1][chain.target]
            if ((before != MEMORYLESS) & (before != after) & ~final).any():
                raise NotApplicableError("a time that is not exponential can be interrupted")
        return Space(
            chain,
            initial,
            failed,
            teams_down,
            clock,
            {number: self.dynamics.clock_time(number) for number in sorted_set(fired).tolist()},
            (source, target, chance),
            [(action.first, action.every) for action in self.actions],
            np.hstack(self.jumps).astype(int),
            _joined(self.labels),
            rows[:, [column for duty in dynamics.duties for column in duty.running]],
            np.reshape([one.unserved(rows) for one in dynamics.workshops[:-1]], (-1, size)).T,
            np.reshape([one.on_hand(rows) == 0 for one in dynamics.stores], (-1, size)).T,
        )


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """Concatenate, freeing each part as it goes, so that the memory is not needed twice."""
    whole = np.empty(sum(map(len, parts)), dtype=parts[0].dtype)
    end = len(whole)
    while parts:
        part = parts.pop()
        whole[end - len(part) : end], end = part, end - len(part)
    return whole
