"""Everything that can happen next in a cluster, for many states at once. docs/systems.md rules."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from sojourn.distributions import Distribution, Fixed
from sojourn.engines.generation.cluster import Cluster, phases
from sojourn.engines.generation.duty import Duty
from sojourn.engines.generation.instants import Instants
from sojourn.engines.generation.moves import Action, Moves
from sojourn.engines.generation.reactions import Outcomes, Reactions, Units
from sojourn.engines.generation.stores import Store
from sojourn.engines.generation.workshop import Rows, Workshop
from sojourn.errors import NotApplicableError
from sojourn.numerics import Bools, Floats

_MOST_STARTS = 20_000


class Dynamics:
    """A state is a row of counts. Clock 2c is the life of class c, and 2c + 1 its repair.

    Rates are numbered as the clocks are, and those of the common causes follow,
    then of each class's delay, and then of each store's lead time.
    """

    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.width = cluster, 0
        self.units = [unit.behaviour for unit in cluster.classes]
        self.stages = [
            (phases(u.life) or (1, math.nan)) if u.life else (1, 0.0) for u in self.units
        ]
        self.ages = [self._allocate(count) for count, _ in self.stages]
        self.hidden = {c: self._allocate(1)[0] for c, u in enumerate(self.units) if u.tests}
        pools = [*range(len(cluster.pools)), -1]
        self.workshops = [Workshop(cluster, pool, self._allocate) for pool in pools]
        self.stores = [Store(cluster, at, self._allocate) for at in range(len(cluster.stores))]
        self.delays = {c: self._delay(c) for c, unit in enumerate(self.units) if unit.delay}
        balks = any(unit.fails_to_start for unit in cluster.classes)
        self.duties = [Duty(team, self.working, self._allocate, balks) for team in cluster.teams]
        self.duty_of = {
            c: (duty, member)
            for duty in self.duties
            for member, train in enumerate(duty.team.members)
            for c in train
        }
        self.instants: Instants | None = None
        if cluster.is_dynamic:
            units = Units(self.working, self._fail_one, self.duties)
            self.instants = Instants(Reactions(cluster, units, self._allocate), self.ages)
        sizes = [u.count for u in cluster.classes] + [s.stock + s.most_owed for s in self.stores]
        largest = max(len(self.units) + 1, *cluster.pools, *sizes)
        self.dtype = np.min_scalar_type(-largest - 1)
        self.width += -self.width % (8 // self.dtype.itemsize)  # Rows are hashed as whole words.
        self.punctual = {c for c in self.hidden if self._ends_before_next_test(c)}

    def _allocate(self, count: int) -> list[int]:
        self.width += count
        return list(range(self.width - count, self.width))

    def workshop_of(self, c: int) -> Workshop:
        return self.workshops[self.cluster.classes[c].pool]

    def _delay(self, c: int) -> tuple[list[int], float]:
        """The columns of its phases, and their rate."""
        delay = self.units[c].delay
        if not (delay and (stages := phases(delay))) or self.cluster.classes[c].store >= 0:
            raise NotApplicableError("a delay is not exponential or Erlang, or races a spare")
        return self._allocate(stages[0]), stages[1]

    def _ends_before_next_test(self, c: int) -> bool:
        repair, tests = self.units[c].repair, self.units[c].tests
        return bool(
            isinstance(repair, Fixed)
            and self.cluster.is_simple
            and not self.cluster.pools
            and tests
            and not self.units[c].overhauls
            and repair.value < tests[1]
        )

    def clock_time(self, clock: int) -> Distribution:
        time = self.units[clock // 2].repair if clock % 2 else self.units[clock // 2].life
        assert time is not None
        return time

    def working(self, rows: Rows, c: int) -> np.ndarray:
        ages = self.ages[c]
        return rows[:, ages[0]] if len(ages) == 1 else rows[:, ages].sum(axis=1, dtype=rows.dtype)

    def status(self, rows: Rows) -> tuple[np.ndarray, Bools]:
        """The failed units of each class, and the teams and dynamic elements that are down."""
        failed = [u.count - self.working(rows, c) for c, u in enumerate(self.cluster.classes)]
        down = [duty.down(rows) for duty in self.duties]
        down += self.instants.elements_down(rows) if self.instants else []
        return np.array(failed).T, np.reshape(down, (len(down), len(rows))).T.astype(bool)

    def start(self) -> tuple[Rows, Floats]:
        rows, chance = np.zeros((1, self.width), dtype=self.dtype), np.ones(1)
        for c, unit in enumerate(self.cluster.classes):
            q, n = unit.behaviour.probability, unit.count
            counts = np.arange(n + 1) if 0 < q < 1 else np.array([n * int(q)])
            if len(rows) * len(counts) > _MOST_STARTS or len(counts) > 1000:
                raise NotApplicableError("too many units may be failed from the start")
            shares = [math.comb(n, k) * q**k * (1 - q) ** (n - k) for k in counts.tolist()]
            rows, chance = np.repeat(rows, len(counts), axis=0), np.outer(chance, shares).ravel()
            rows[:, self.ages[c][0]] = np.resize(n - counts, len(rows))
            if q:
                self._fail(rows, c, n - rows[:, self.ages[c][0]])
        for duty in self.duties:
            duty.fill(rows)
        return self.instants.start(rows, chance) if self.instants else (rows, chance)

    def moves(self, rows: Rows, ageing: Bools) -> Iterator[Moves]:
        """`ageing` marks the states in which time counts towards lives and causes."""
        if self.instants is None:
            return self._moves(rows, ageing, {})
        speeds = self.instants.reactions.speeds(rows)
        return self.instants.completed(rows, self._moves(rows, ageing, speeds))

    def _moves(self, rows: Rows, ageing: Bools, speeds: dict[int, Floats]) -> Iterator[Moves]:
        for c in range(len(self.units)):
            yield from self._wear(rows, ageing, c, speeds.get(c, 1.0))
        for label, (struck, rate) in enumerate(self.cluster.causes, 2 * len(self.units)):
            yield from self._strike(rows, ageing, struck, rate, label)
        for workshop in self.workshops:
            for c, at, after, units, finished in workshop.progress(rows):
                if c not in self.punctual:
                    if finished:
                        self._restore(after, c, 1)
                    yield _moves(at, after, units, 1.0, workshop.stages[c][1], 2 * c + 1)
        yield from self._arrivals(rows, 2 * len(self.units) + len(self.cluster.causes))

    def _arrivals(self, rows: Rows, first_label: int) -> Iterator[Moves]:
        """Delays that move on or end, and spares that do."""
        for c, (columns, rate) in self.delays.items():
            for column, following in zip(columns, [*columns[1:], None], strict=True):
                at = np.flatnonzero(rows[:, column])
                after = rows.take(at, axis=0)
                after[:, column] -= 1
                if following is None:
                    self.workshop_of(c).admit(after, c, 1)
                else:
                    after[:, following] += 1
                yield Moves(at, after, rows[at, column] * np.float64(rate), label=first_label + c)
        for label, store in enumerate(self.stores, first_label + len(self.units)):
            for at, after, orders, taker in store.progress(rows):
                for c in store.users:
                    self.workshop_of(c).admit(after, c, (taker == c).astype(rows.dtype))
                yield Moves(at, after, orders * np.float64(store.rate), label=label)

    def actions(self) -> list[Action]:
        """In the order in which they are done when they fall together."""
        tests = {c: tests for c, unit in enumerate(self.units) if (tests := unit.tests)}
        found = [Action(*tests[c], partial(self._test, c, self.units[c].keeps_age)) for c in tests]
        for c in tests:
            if every := self.units[c].overhauls:
                found.append(Action(every, every, partial(self._test, c, False)))
        for c in sorted(self.punctual):
            end = tests[c][0] + self.clock_time(2 * c + 1).mean
            found.append(Action(end, tests[c][1], partial(self._finish, c)))
        for duty in self.duties:
            if every := duty.team.rotate_every:
                if duty.team.needed > 1:
                    raise NotApplicableError("several unequal members take turns to run")
                found.append(Action(every, every, duty.rotate))
        return list(map(self.instants.action, found)) if self.instants else found

    def _wear(self, rows: Rows, ageing: Bools, c: int, pace: Floats | float) -> Iterator[Moves]:
        (count, rate), ages = self.stages[c], self.ages[c]
        duty, member = self.duty_of.get(c, (None, 0))
        for phase in range(count if rate else 0):
            ways = (
                duty.ageing(rows, member, ages, phase, self.cluster.classes[c].dormancy)
                if duty
                else [(rows[:, ages[phase]], 1.0, False)]
            )
            for units, usual, running in ways:
                speed = usual * pace
                if not len(at := np.flatnonzero((units > 0) & ageing & (speed != 0))):
                    continue
                after = rows.take(at, axis=0)  # It is several times as fast as rows[at].
                after[:, ages[phase]] -= 1
                moves = _moves(
                    at,
                    after,
                    units[at],
                    speed if isinstance(speed, float) else speed[at],
                    rate,
                    2 * c,
                )
                if phase + 1 < count:
                    after[:, ages[phase + 1]] += 1
                    yield moves
                    continue
                self._fail(after, c, 1)
                if duty and running:
                    after[:, duty.running[member]] -= 1
                    yield from _switched(moves, duty, np.ones(len(at), dtype=int))
                else:
                    yield moves

    def _strike(
        self, rows: Rows, ageing: Bools, struck: tuple[int, ...], rate: float, label: int
    ) -> list[Moves]:
        at = np.flatnonzero(ageing & np.any([self.working(rows, c) for c in struck], axis=0))
        after = rows.take(at, axis=0)
        for c in struck:
            self._fail(after, c, self.working(after, c).copy())
            after[:, self.ages[c]] = 0
        found = [Moves(at, after, np.full(len(at), rate), label=label)]
        for duty in (duty for duty in self.duties if duty.running):
            outcomes, found = found, []
            for moves in outcomes:
                before = moves.after[:, duty.running]
                moves.after[:, duty.running] = np.minimum(before, duty.whole(moves.after))
                found += _switched(moves, duty, (before - moves.after[:, duty.running]).sum(axis=1))
        return found

    def _fail_one(self, rows: Rows, c: int) -> Iterator[Outcomes]:
        """Of several units, it takes one that has no age: they are new spares, or do not wear."""
        if self.cluster.classes[c].count == 1:
            rows[:, self.ages[c]] = 0
        else:
            rows[:, self.ages[c][0]] -= 1
        self._fail(rows, c, 1)
        duty, member = self.duty_of.get(c, (None, 0))
        if duty is None or not duty.running:
            yield np.arange(len(rows)), rows, np.ones(len(rows))
            return
        lost = rows[:, duty.running[member]] > 0
        rows[:, duty.running[member]] -= lost
        yield from duty.switch_over(rows, lost.astype(int))

    def _fail(self, rows: Rows, c: int, count: np.ndarray | int) -> None:
        if c in self.hidden:
            rows[:, self.hidden[c]] += count
        else:
            self._order_repair(rows, c, count)

    def _order_repair(self, rows: Rows, c: int, count: np.ndarray | int) -> None:
        if c in self.delays:
            rows[:, self.delays[c][0][0]] += count
            return
        if (store := self.cluster.classes[c].store) >= 0:
            count = self.stores[store].call(rows, c, count)
        self.workshop_of(c).admit(rows, c, count)

    def _restore(self, rows: Rows, c: int, count: np.ndarray | int) -> None:
        rows[:, self.ages[c][0]] += count
        if c in self.duty_of:
            duty, member = self.duty_of[c]
            back = np.flatnonzero(np.broadcast_to(count, len(rows)))
            part = rows[back]
            duty.restore(part, member)
            rows[back] = part

    def _test(self, c: int, keeps_age: bool, rows: Rows) -> None:
        working, found = self.working(rows, c).copy(), rows[:, self.hidden[c]].copy()
        rows[:, self.hidden[c]] = 0
        if not keeps_age:
            rows[:, self.ages[c]] = 0
            rows[:, self.ages[c][0]] = working
        if self.units[c].repair:
            self._order_repair(rows, c, found)
        else:
            self._restore(rows, c, found)

    def _finish(self, c: int, rows: Rows) -> None:
        (column,) = self.workshop_of(c).serving[c]
        done, rows[:, column] = rows[:, column].copy(), 0
        self._restore(rows, c, done)


def _moves(
    at: np.ndarray, after: Rows, units: np.ndarray, speed: Floats | float, rate: float, clock: int
) -> Moves:
    if not math.isnan(rate):
        return Moves(at, after, units * (np.float64(rate) * speed), label=clock)
    if (units > 1).any():
        raise NotApplicableError("several times that are not exponential run at once")
    if np.any(speed != 1):
        raise NotApplicableError("a life that is not exponential runs at a changing speed")
    return Moves(at, after, np.ones(len(at)), clock)


def _switched(moves: Moves, duty: Duty, lost: np.ndarray) -> Iterator[Moves]:
    for at, after, chance in duty.switch_over(moves.after, lost):
        possible = chance > 0
        weight = (moves.weight[at] * chance)[possible]
        yield Moves(moves.at[at[possible]], after[possible], weight, moves.clock, moves.label)
