"""Failed units on their way through repair, for many states at once."""

from collections.abc import Callable, Iterator

import numpy as np

from sojourn.engines.generation.cluster import Cluster, phases
from sojourn.errors import NotApplicableError

Rows = np.ndarray  # [states, columns], changed in place
Allocate = Callable[[int], list[int]]


class Workshop:
    """Counts say who is being repaired, unless classes of one level compete: then a queue does.

    Without preemption, `serving[c]` counts the units in each phase of repair, and the queue holds
    those that wait. With it, `waiting[c]` and the queue hold all failed units, the first are the
    ones served, and `serving[c]` holds the phase reached by the one unit that can have begun.
    """

    def __init__(self, cluster: Cluster, pool: int, allocate: Allocate) -> None:
        """For the classes of this `pool`; with −1, those that have a crew each."""
        repairs = {c: u.behaviour.repair for c, u in enumerate(cluster.classes) if u.pool == pool}
        self.stages = {c: phases(time) or (1, np.nan) for c, time in repairs.items() if time}
        self.crews = cluster.pools[pool] if pool >= 0 else None
        self.preemptive = cluster.preemptive and bool(self.crews)
        self.serving = {
            c: allocate(int(count > 1) if self.preemptive else count)
            for c, (count, _) in self.stages.items()
        }
        self.waiting = {c: allocate(1)[0] for c in self.stages if self.crews}
        self.busy = allocate(1)[0] if self.crews and not self.preemptive else -1
        levels = [cluster.classes[c].level for c in self.stages]
        ordered = self.crews and len(set(levels)) < len(levels)
        self.queue = allocate(sum(cluster.classes[c].count for c in self.stages) if ordered else 0)
        # The queue holds class + 1, and its empty places sort last.
        self.level = np.array([np.inf, *(unit.level for unit in cluster.classes)])
        for c, (count, _) in self.stages.items():
            if self.preemptive and count > 1 and min(self.crews or 1, cluster.classes[c].count) > 1:
                raise NotApplicableError("several Erlang repairs of one component are interrupted")

    def admit(self, rows: Rows, c: int, count: np.ndarray | int) -> None:
        if c not in self.stages:
            return
        if not self.crews:
            rows[:, self.serving[c][0]] += count
            return
        if not self.preemptive:
            started = np.minimum(count, self.crews - rows[:, self.busy]).astype(rows.dtype)
            rows[:, self.serving[c][0]] += started
            rows[:, self.busy] += started
            count = count - started
        rows[:, self.waiting[c]] += count
        if self.queue:
            queue, places = rows[:, self.queue], np.arange(len(self.queue))
            at = (self.level[queue] <= self.level[c + 1]).sum(axis=1, keepdims=True)
            count = np.reshape(count, (-1, 1))
            behind = np.take_along_axis(
                queue, np.broadcast_to(np.maximum(places - count, 0), queue.shape), axis=1
            )
            rows[:, self.queue] = np.where(
                places < at, queue, np.where(places < at + count, c + 1, behind)
            )

    def unserved(self, rows: Rows) -> np.ndarray:
        """The units that wait for a crew."""
        count = rows[:, list(self.waiting.values())].sum(axis=1, dtype=np.int32)
        return np.maximum(count - (self.crews or 0), 0) if self.preemptive else count

    def progress(self, rows: Rows) -> Iterator[tuple[int, np.ndarray, Rows, np.ndarray, bool]]:
        """Each way for a repair to move on: its class, the states where it can, what they become,
        how many units could do it, and whether the repair is then finished."""
        for c, phase, place, able in self._served(rows):
            if not len(at := np.flatnonzero(able > 0)):
                continue
            after = rows.take(at, axis=0)
            serving, finished = self.serving[c], phase + 1 == self.stages[c][0]
            if self.preemptive:
                after[:, serving] = 0 if finished else phase + 1
                if finished:
                    after[:, self.waiting[c]] -= 1
                    self._leave_queue(after, place)
            else:
                after[:, serving[phase]] -= 1
                if not finished:
                    after[:, serving[phase + 1]] += 1
                elif self.crews:
                    self._take_next(after)
            yield c, at, after, able[at], finished

    def _served(self, rows: Rows) -> Iterator[tuple[int, int, int, np.ndarray]]:
        """Class, phase and place in the queue, with the units there that a crew is working on."""
        free = np.full(len(rows), self.crews or 0, dtype=np.int32)
        for c, (count, _) in self.stages.items():
            if not self.preemptive:
                yield from ((c, phase, 0, rows[:, at]) for phase, at in enumerate(self.serving[c]))
                continue
            if self.queue:
                served = [rows[:, at] == c + 1 for at in self.queue[: self.crews]]
            else:
                served = [np.minimum(rows[:, self.waiting[c]], free)]
                free -= served[0]
            for place, units in enumerate(served):
                for phase in range(count):
                    yield (
                        c,
                        phase,
                        place,
                        units * (rows[:, self.serving[c][0]] == phase) if count > 1 else units,
                    )

    def _take_next(self, rows: Rows) -> None:
        classes = np.array(list(self.stages))
        waiting = np.array(list(self.waiting.values()))
        if self.queue:
            head = rows[:, self.queue[0]]
            any_left, chosen = head > 0, np.searchsorted(classes, head.astype(int) - 1)
            self._leave_queue(rows, 0)
        else:
            left = rows[:, waiting] > 0
            any_left, chosen = left.max(axis=1), left.argmax(axis=1)
        at, first = np.flatnonzero(any_left), np.array([own[0] for own in self.serving.values()])
        rows[at, waiting[chosen[at]]] -= 1
        rows[at, first[chosen[at]]] += 1
        rows[:, self.busy] -= ~any_left

    def _leave_queue(self, rows: Rows, place: int) -> None:
        if self.queue:
            rows[:, self.queue[place:-1]] = rows[:, self.queue[place + 1 :]]
            rows[:, self.queue[-1]] = 0
