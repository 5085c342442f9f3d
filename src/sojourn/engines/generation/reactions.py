"""What follows a failure or a repair in the same instant, for many states at once.

The order gates and spare gates settle. Then one unit that fails to start, or that a trigger acts
on, has its turn, and they settle again. docs/dynamic.md has the rules.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from sojourn.engines.dependence import NO_HOST, Dependence, OrderGate, SpareGate
from sojourn.engines.generation.cluster import Cluster
from sojourn.engines.generation.duty import Duty
from sojourn.engines.generation.spare_gates import Pool
from sojourn.engines.generation.workshop import Allocate, Rows
from sojourn.errors import TooLargeError
from sojourn.numerics import Bools, Floats, Ints

Outcomes = tuple[Ints, Rows, Floats]  # which row each came from, the row, and its chance

_MOST_OUTCOMES = 3_000_000
_MOST_BYTES = 400_000_000  # of the rows that are followed together; several copies are made
_ROWS_A_STEP = 200  # An operation on so many costs about as much as making the call.
_STEPS_A_TURN = 50


@dataclass(frozen=True)
class Units:
    """The rest of a cluster's dynamics. `fail` takes one unit of a class, and switches over."""

    working: Callable[[Rows, int], np.ndarray]
    fail: Callable[[Rows, int], Iterator[Outcomes]]
    duties: list[Duty]


@dataclass(frozen=True)
class _Turn:
    """Units of a class that may fail; a `column` counts those that have yet to."""

    unit: int
    chance: float
    column: int
    when: int | None = None


class Reactions:
    """Its columns are each order gate's marks, and what each spare gate holds.

    While it works, a row has more: how each watched node stood, and the turns that are due.
    """

    def __init__(self, cluster: Cluster, units: Units, allocate: Allocate) -> None:
        self.cluster, self.units = cluster, units
        self.dependence = dependence = cluster.dependence or Dependence()
        self.columns = {
            node: allocate(_marks(one) if isinstance(one, OrderGate) else len(one.inputs))
            for node, one in dependence.by_node.items()
        }
        self.pools = {
            pool: Pool.of(dependence, {gate: self.columns[gate] for gate in gates})
            for pool, gates in dependence.pools.items()
        }
        # Counted from the end of a row, since its own width is not yet known.
        scratch = iter(range(-1, -(2**31), -1))
        self.was = {node: next(scratch) for node in dependence.watched}
        self.starts = {
            c: _Turn(c, unit.fails_to_start, next(scratch))
            for c, unit in enumerate(cluster.classes)
            if unit.fails_to_start
        }
        knocks = (_Turn(k.unit, k.chance, next(scratch), k.when) for k in dependence.knocks)
        self.turns = [*self.starts.values(), *knocks]
        self.called = {one.node: next(scratch) for one in dependence.members if self.starts}
        self.scratch = -1 - next(scratch)
        # By class and by whether they bar it while down or while up: the nodes that restrict it.
        self.guards: dict[int, dict[bool, list[int]]] = {}
        for guard in dependence.guards:
            own = self.guards.setdefault(guard.unit, {})
            own.setdefault(guard.while_down, []).append(guard.node)
        self.guarding = {guard.node for guard in dependence.guards}
        self.nodes = cluster.first_rule + len(cluster.rules)
        self.steps_left = math.inf

    def check_room(self, rows: int, width: int, itemsize: int) -> None:
        if rows * (width + self.scratch) * itemsize > _MOST_BYTES:
            raise TooLargeError("its states are too wide: too many units and gates act together")

    def spend(self, steps: int, rows: Rows, ahead: int = 1) -> None:
        """Count operations on arrays, and refuse if there is no room to do these `ahead` times.

        The limit on states bounds the work on narrow rows, so only wide ones cost by their number.
        """
        cost = steps * (1 + min(rows.shape) / _ROWS_A_STEP)
        if cost * ahead > self.steps_left:
            raise TooLargeError("its states take too long to build: too many units act together")
        self.steps_left -= cost

    def view(self, rows: Rows) -> "View":
        return View(self, rows)

    def speeds(self, rows: Rows) -> dict[int, Floats]:
        """By class, where it is not 1: how fast its units age."""
        speeds: dict[int, Floats] = {}
        serving, paces = self.service(rows)
        for member in self.dependence.members:
            for c in member.units:
                own = self.cluster.classes[c].dormancy
                speeds[c] = (
                    paces[member.node] if own is None else np.where(serving[member.node], 1.0, own)
                )
        view = self.view(rows)
        if self.guards:
            down = np.zeros((self.nodes, len(rows)), dtype=bool)
            for node in self.guarding:
                down[node] = view.is_down(node)
            for c, bars in self.guards.items():
                for while_down, nodes in bars.items():
                    speeds[c] = speeds.get(c, 1.0) * (down[nodes] != while_down).all(axis=0)
        return speeds

    def service(self, rows: Rows) -> tuple[dict[int, Bools], dict[int, Floats]]:
        """By member: whether it is in service, and the speed of units with no dormancy."""
        serving: dict[int, Bools] = {NO_HOST: np.ones(len(rows), dtype=bool)}
        paces: dict[int, Floats] = {NO_HOST: np.ones(len(rows))}
        for pool in reversed(self.pools.values()):
            for gate, own in pool.held.items():
                host = self.dependence.spare_gates[gate].host
                for member, column in own.items():
                    held, dormancy = rows[:, column] > 0, self.dependence.member[member].dormancy
                    waiting = np.minimum(paces[host], dormancy) * ~pool.is_taken(rows, member)
                    pace = np.where(held, paces[host], waiting)
                    serving[member] = serving.get(member, False) | (held & serving[host])
                    paces[member] = np.maximum(paces.get(member, 0.0), pace)
        return serving, paces

    def follow(self, before: Rows | None, source: np.ndarray, after: Rows) -> Outcomes:
        """Where `after` comes to rest. It came from `before[source]`, or else is the start."""
        width = after.shape[1]
        self.check_room(len(after), width, after.itemsize)
        rows = np.zeros((len(after), width + self.scratch), dtype=after.dtype, order="F")
        rows[:, :width] = after
        if before is not None:
            view = self.view(before)
            for node, column in self.was.items():
                rows[:, column] = view.is_down(node)[source]
        batch = _Batch(np.arange(len(rows)), rows, np.ones(len(rows)))
        done: list[_Batch] = []
        at_rest = 0
        starting, due = before is None, [turn.column for turn in self.turns]
        steps = _STEPS_A_TURN + 2 * (len(self.columns) + len(self.turns)) + len(self.was)
        while True:
            self._settle(batch, starting)
            turns_due = batch.rows[:, due]
            # Turns are taken one at a time, so those that are due at first tell what is to come.
            ahead = 0 if done else int(turns_due.sum(axis=1).max(initial=0))
            self.spend(steps, batch.rows, 1 + ahead)
            waiting, starting = turns_due > 0, False
            if not (busy := np.asarray(waiting.any(axis=1))).any():
                found = _joined([*done, batch])
                return found.at, np.ascontiguousarray(found.rows[:, :width]), found.chance
            done.append(batch.take(~busy))
            at_rest += len(done[-1].at)
            first = np.where(busy, waiting.argmax(axis=1), -1)
            turns = np.unique(first[busy]).tolist()
            batch = _joined(
                [part for at in turns for part in self._take_turn(batch.take(first == at), at)]
            )
            if any(self.turns[at].chance < 1 for at in turns):
                batch = batch.merged()
            if len(batch.at) + at_rest > _MOST_OUTCOMES:
                raise TooLargeError("one failure has too many ways to spread")

    def _take_turn(self, batch: "_Batch", at: int) -> Iterator["_Batch"]:
        turn, view = self.turns[at], self.view(batch.rows)
        batch.rows[:, turn.column] -= 1
        able = self.units.working(batch.rows, turn.unit) > 0
        for while_down, nodes in self.guards.get(turn.unit, {}).items():
            for node in nodes:
                able &= view.is_down(node) != while_down
        spared = batch.take(~able | (turn.chance < 1))
        spared.chance = (
            spared.chance * np.where(able, 1 - turn.chance, 1)[~able | (turn.chance < 1)]
        )
        yield spared
        struck = batch.take(able & (turn.chance > 0))
        for source, rows, chance in self.units.fail(struck.rows, turn.unit):
            yield _Batch(struck.at[source], rows, struck.chance[source] * chance * turn.chance)

    def _settle(self, batch: "_Batch", starting: bool) -> None:
        view = self.view(batch.rows)
        for node, element in self.dependence.by_node.items():
            if isinstance(element, OrderGate):
                self._mark(view, node, element)
            elif node == self.dependence.pools[element.pool][0]:
                view = self._change_over(batch, view, self.pools[element.pool], starting)
        rows = batch.rows
        self._start_units(rows)
        for turn in self.turns:
            if turn.when is not None:
                fell = view.is_down(turn.when) & (rows[:, self.was[turn.when]] == 0)
                rows[:, turn.column] += fell * self.units.working(rows, turn.unit)
        for node, column in self.was.items():
            rows[:, column] = view.is_down(node)

    def _mark(self, view: "View", node: int, gate: OrderGate) -> None:
        """A mark is set as two neighbours come to be down in order, and lasts while both are."""
        rows, down = view.rows, [view.is_down(one) for one in gate.inputs]
        was = [rows[:, self.was[one]] > 0 for one in gate.inputs]
        for at, column in enumerate(self.columns[node]):
            if gate.first_only:
                holds, late = down[0], np.any(was, axis=0)
            else:
                holds, late = down[at] & down[at + 1], was[at + 1]
            marked = rows[:, column] > 0
            rows[:, column] = (holds & ~late) | (marked if self.cluster.forgets else marked & holds)

    def _change_over(self, batch: "_Batch", view: "View", pool: Pool, starting: bool) -> "View":
        down = {member: view.is_down(member) for member in pool.holders}
        if starting:
            pool.refill(batch.rows, down, None)
            return view
        was = {member: batch.rows[:, self.was[member]] > 0 for member in pool.holders}
        losses = {gate: pool.release(batch.rows, gate, down, was) for gate in pool.held}
        for gate in pool.held:
            switch = self.dependence.spare_gates[gate].switch
            for place in range(int(losses[gate].max(initial=0))):
                wanted = losses[gate] > place
                if switch < 1:
                    tried = np.flatnonzero(wanted & pool.has_spare(batch.rows, gate, down))
                    order = batch.branch(tried, switch)
                    down, was, losses = (
                        {key: one[order] for key, one in table.items()}
                        for table in (down, was, losses)
                    )
                    wanted = np.r_[wanted, np.zeros(len(tried), dtype=bool)]
                    view = self.view(batch.rows)
                for member, taken in pool.call(batch.rows, gate, down, wanted).items():
                    if self.called:
                        batch.rows[:, self.called[member]] |= taken
        returned = {member: was[member] & ~down[member] for member in down}
        if (back := np.any(list(returned.values()), axis=0)).any():
            part = batch.rows[back]
            pool.refill(part, *({m: one[back] for m, one in t.items()} for t in (down, returned)))
            batch.rows[back] = part
        return view

    def _start_units(self, rows: Rows) -> None:
        """Those of the members that have just been called into service may fail to start."""
        for duty in self.units.duties:
            for train, column in zip(duty.team.members, duty.called, strict=False):
                for c in self.starts.keys() & train:
                    rows[:, self.starts[c].column] += rows[:, column]
                rows[:, column] = 0
        if not self.called:
            return
        serving = self.service(rows)[0]
        for pool in reversed(self.pools.values()):
            for gate, own in pool.held.items():
                if (host := self.dependence.spare_gates[gate].host) != NO_HOST:
                    for member, column in own.items():
                        rows[:, self.called[member]] |= rows[:, column] & rows[:, self.called[host]]
        for one in self.dependence.members:
            started = (rows[:, self.called[one.node]] > 0) & serving[one.node]
            for c in self.starts.keys() & one.units:
                rows[:, self.starts[c].column] += started * self.units.working(rows, c)
        rows[:, list(self.called.values())] = 0


@dataclass
class View:
    """The nodes that are down in some states. Each is worked out when it is first asked for."""

    reactions: Reactions
    rows: Rows
    known: dict[int, np.ndarray] = field(default_factory=dict)

    def is_down(self, node: int) -> Bools:
        return np.asarray(self.count(node), dtype=bool)

    def count(self, wanted: int) -> np.ndarray:
        """For a class, its failed units."""
        stack = [wanted]
        while stack:
            if (node := stack[-1]) in self.known:
                stack.pop()
            elif missing := [one for one in self._inputs(node) if one not in self.known]:
                stack += missing
            else:
                self.known[stack.pop()] = self._find(node)
        return self.known[wanted]

    def _inputs(self, node: int) -> tuple[int, ...]:
        cluster, spares = self.reactions.cluster, self.reactions.dependence.spare_gates
        if node >= cluster.first_rule:
            return cluster.rules[node - cluster.first_rule].inputs
        return spares[node].inputs if node in spares else ()

    def _find(self, node: int) -> np.ndarray:
        reactions, rows = self.reactions, self.rows
        cluster, element = reactions.cluster, reactions.dependence.by_node.get(node)
        if node >= cluster.first_rule:
            return cluster.judge(node, self.known, len(rows))
        if isinstance(element, SpareGate):
            serving = np.zeros(len(rows), dtype=np.int32)
            for member, column in zip(element.inputs, reactions.columns[node], strict=True):
                serving += (rows[:, column] > 0) & (self.known[member] == 0)
            return serving < element.needed
        if element:
            return np.asarray(rows[:, reactions.columns[node]].all(axis=1))
        if node >= len(cluster.classes):
            return reactions.units.duties[node - len(cluster.classes)].down(rows)
        return cluster.classes[node].count - reactions.units.working(rows, node)


@dataclass
class _Batch:
    at: Ints
    rows: Rows
    chance: Floats

    def take(self, which: np.ndarray) -> "_Batch":
        return _Batch(self.at[which], self.rows[which], self.chance[which])

    def branch(self, which: Ints, chance: float) -> Ints:
        """Those rows go on with this chance, and copies at the end with the rest."""
        order = np.r_[np.arange(len(self.at)), which]
        self.at, self.rows, self.chance = self.at[order], self.rows[order], self.chance[order]
        self.chance[which] *= chance
        self.chance[len(order) - len(which) :] *= 1 - chance
        return order

    def merged(self) -> "_Batch":
        table = np.hstack([self.at[:, None].view(self.rows.dtype), self.rows])
        keys = np.ascontiguousarray(table).view(f"V{table.shape[1] * table.itemsize}").ravel()
        _, first, alike = np.unique(keys, return_index=True, return_inverse=True)
        rows = np.asfortranarray(self.rows[first])
        return _Batch(self.at[first], rows, np.bincount(alike, self.chance).astype(float))


def _joined(parts: list[_Batch]) -> _Batch:
    if len(parts) == 1:
        return parts[0]
    at, rows, chance = (np.concatenate(own) for own in zip(*map(_fields, parts), strict=True))
    return _Batch(at, np.asfortranarray(rows), chance)


def _fields(batch: _Batch) -> Outcomes:
    return batch.at, batch.rows, batch.chance


def _marks(gate: OrderGate) -> int:
    return 1 if gate.first_only else len(gate.inputs) - 1
