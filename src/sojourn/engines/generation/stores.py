"""Stores of spares, for many states at once. Each call for a spare orders another."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.generation.cluster import Cluster, phases
from sojourn.engines.generation.workshop import Allocate, Rows
from sojourn.errors import NotApplicableError

_NEVER = 800.0  # e to the minus this is 1e-347, which is 0 in floating point.


def with_stock_in_reach(cluster: Cluster) -> Cluster:
    """Without the spares that lie so deep in a store that no number could show them.

    A unit fails no faster than it passes through the phases of its life. So the failures whose
    orders are still open are at most Poisson, whatever the lead time, and Chernoff's bound applies.
    """
    lives = [(unit.count, unit.behaviour.life) for unit in cluster.classes]
    paces = [(count, phases(life)) for count, life in lives if life]
    if not cluster.stores or cluster.is_dynamic or not all(pace for _, pace in paces):
        return cluster
    speed = max([1.0, *(one for team in cluster.teams for one in team.wear or ())])
    rate = speed * sum(count * pace[1] for count, pace in paces if pace)
    rate += sum(own for _, own in cluster.causes)
    units = sum(count for count, _ in lives)
    batch = units if cluster.causes else 1  # One shock can place so many orders.

    def in_reach(stock: int, lead_time: Distribution) -> int:
        load = max(rate * batch * lead_time.mean, 1e-300)
        failures = bisect_left(range(stock), True, key=partial(_is_out_of_reach, load))
        # Each unit may also have a hidden failure, whose order is placed late.
        return min(stock, batch * failures + units)

    return replace(cluster, stores=tuple((in_reach(*store), store[1]) for store in cluster.stores))


def _is_out_of_reach(mean: float, count: int) -> bool:
    return count > mean and count * math.log(count / mean) - count + mean > _NEVER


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
