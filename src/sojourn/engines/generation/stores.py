"""Stores of spares, for many states at once. Each call for a spare orders another."""

from collections.abc import Iterator

import numpy as np

from sojourn.engines.generation.cluster import Cluster, phases
from sojourn.engines.generation.workshop import Allocate, Rows
from sojourn.errors import NotApplicableError


class Store:
    """`ordered` counts the orders in each phase of the lead time, and `owed` the units that wait.

    Where several classes call on it, `queue` holds class + 1 for each of those, in order.
    """

    def __init__(self, cluster: Cluster, number: int, allocate: Allocate) -> None:
        self.stock, lead_time = cluster.stores[number]
        if not (stages := phases(lead_time)):
            raise NotApplicableError("a lead time is neither exponential nor Erlang")
        self.users = [c for c, unit in enumerate(cluster.classes) if unit.store == number]
        self.rate, self.ordered, (self.owed,) = stages[1], allocate(stages[0]), allocate(1)
        self.most_owed = sum(cluster.classes[c].count for c in self.users)
        self.queue = allocate(self.most_owed if len(self.users) > 1 else 0)

    def on_hand(self, rows: Rows) -> np.ndarray:
        return self.stock - rows[:, self.ordered].sum(axis=1) + rows[:, self.owed]

    def call(self, rows: Rows, c: int, count: np.ndarray | int) -> np.ndarray:
        """Gives how many of these units get their spare at once."""
        served = np.minimum(count, self.on_hand(rows)).astype(rows.dtype)
        rows[:, self.ordered[0]] += count
        before, places = rows[:, [self.owed]], np.arange(len(self.queue))
        rows[:, self.owed] += count - served
        joining = (places >= before) & (places < rows[:, [self.owed]])
        rows[:, self.queue] = np.where(joining, c + 1, rows[:, self.queue])
        return served

    def progress(self, rows: Rows) -> Iterator[tuple[np.ndarray, Rows, np.ndarray, np.ndarray]]:
        """Each way for an order to move on: the states where it can, what they become, how many
        orders could do it, and the class that then gets a spare, or −1."""
        for phase, column in enumerate(self.ordered):
            at = np.flatnonzero(rows[:, column])
            after, taker = rows[at], np.full(len(at), -1)
            after[:, column] -= 1
            if phase + 1 < len(self.ordered):
                after[:, self.ordered[phase + 1]] += 1
            else:
                first = after[:, self.queue[0]] - 1 if self.queue else self.users[0]
                taker = np.where(after[:, self.owed] > 0, first, -1)
                after[:, self.owed] -= taker >= 0
                after[:, self.queue[:-1]] = after[:, self.queue[1:]]
                after[:, self.queue[-1:]] = 0
            yield at, after, rows[at, column], taker
