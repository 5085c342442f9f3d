"""Units that depend on one another, with the interchangeable ones counted in classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from sojourn.distributions import Distribution
from sojourn.distributions.course import Course
from sojourn.engines.dependence import Dependence
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.numerics import Bools

MOST_PHASES = 40  # An Erlang time with more phases is treated as a general one.


@dataclass(frozen=True)
class Way:
    """To fail. With a capacity that it leaves, the unit is `degraded`, and not down."""

    life: Distribution
    repair: Distribution | None = None
    delay: Distribution | None = None
    restores: float = 1.0
    age: float = 0.0
    degraded: float | None = None

    @property
    def is_instant(self) -> bool:
        return self.repair is not None and not (self.repair.mean or self.delay)


@dataclass(frozen=True)
class Plan:
    """Of maintenance, `at_age` or else `every` so often. The unit starts at this `age`."""

    at_age: float
    every: float
    first: float
    takes: Distribution | None
    restores: float
    age: float
    kept_by_repairs: float  # the share of that age


@dataclass(frozen=True)
class Upkeep:
    """What only a unit on its own can be solved with, and not even then if there is an `obstacle`.

    If it `counts_planned`, an outage that maintenance begins counts among its failures.
    """

    ways: tuple[Way, ...]
    plans: tuple[Plan, ...] = ()
    obstacle: str = ""
    counts_planned: bool = False
    is_tested: bool = False


@dataclass(frozen=True)
class Behaviour:
    """What one unit does alone. It starts failed with `probability`: for good, with no life."""

    life: Distribution | None = None
    repair: Distribution | None = None
    probability: float = 0.0
    tests: tuple[float, float] | None = None  # the first, and the interval
    keeps_age: bool = False  # whether a test leaves a working unit as old as it was
    overhauls: float | None = None  # the interval of further tests, which always renew
    delay: Distribution | None = None
    pools: tuple[str, ...] = ()  # the crews that it may have to wait for
    stores: tuple[str, ...] = ()
    upkeep: Upkeep | None = None
    capacity: float | None = None  # which only keeps unlike units apart

    @property
    def renewed(self) -> bool:
        return bool(self.repair or self.tests or self.upkeep or isinstance(self.life, Course))


@dataclass(frozen=True)
class UnitClass:
    behaviour: Behaviour
    count: int = 1
    level: int = 0  # A lower level is repaired first. Classes are listed in that order.
    pool: int = -1
    store: int = -1
    dormancy: float | None = None  # in place of that of its group
    fails_to_start: float = 0.0


@dataclass(frozen=True)
class Team:
    """A standby group or, with `wear` by the number working, a load-sharing one.

    A member is a train of classes of one unit each, or one class that stands for several members.
    """

    members: tuple[tuple[int, ...], ...]
    needed: int
    dormancy: float = 0.0
    switch: float = 1.0
    ordered: bool = False
    rotate_every: float | None = None
    wear: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Rule:
    """A gate. Inputs number the classes, the teams, the dynamic elements, then earlier rules.

    A class stands for all its units, which only gates that ignore order allow.
    """

    op: Op
    inputs: tuple[int, ...]
    k: int = 0
    circular: bool = False
    ends: tuple[tuple[int, int], ...] = ()
    directed: bool = False


@dataclass(frozen=True)
class Cluster:
    """A port is what the rest of the system sees: (node, rank), down if over `rank` of it are.

    Nothing ages while the node `stops_at` is down. If it `forgets`, nothing is repaired and only
    the ports are asked about, so a state need not say which other units have failed.
    """

    classes: tuple[UnitClass, ...]
    ports: tuple[tuple[int, int], ...]
    teams: tuple[Team, ...] = ()
    rules: tuple[Rule, ...] = ()
    causes: tuple[tuple[tuple[int, ...], float], ...] = ()  # the classes struck, and the rate
    pools: tuple[int, ...] = ()  # the crews in each
    stores: tuple[tuple[int, Distribution], ...] = ()  # the stock, and the lead time
    preemptive: bool = False
    stops_at: int | None = None
    dependence: Dependence | None = None
    forgets: bool = False

    @classmethod
    def of_one(cls, unit: Behaviour) -> "Cluster":
        return cls((UnitClass(unit),), ((0, 0),))

    @property
    def is_dynamic(self) -> bool:
        """Whether more than a switch-over can follow a failure in the same instant."""
        return bool(self.dependence) or any(unit.fails_to_start for unit in self.classes)

    @cached_property
    def first_rule(self) -> int:
        elements = self.dependence.elements if self.dependence else ()
        return len(self.classes) + len(self.teams) + len(elements)

    def inputs(self) -> list[list[int]]:
        """By node."""
        elements = self.dependence.elements if self.dependence else ()
        return [
            *([] for _ in self.classes),
            *([c for train in team.members for c in train] for team in self.teams),
            *(list(one.inputs) for one in elements),
            *(list(rule.inputs) for rule in self.rules),
        ]

    def inputs_first(self) -> list[int]:
        return list(TopologicalSorter(dict(enumerate(self.inputs()))).static_order())

    @property
    def stops(self) -> bool:
        return self.stops_at is not None

    @property
    def crews(self) -> int | None:
        """Of a cluster that `is_simple`."""
        return self.pools[0] if self.pools else None

    @property
    def is_simple(self) -> bool:
        """Whether repairs need no spare, have no delay, and share all their crews or none."""
        pools = {unit.pool for unit in self.classes if unit.behaviour.repair}
        delayed = any(unit.behaviour.delay for unit in self.classes)
        return len(pools) < 2 and not (self.stores or delayed)

    @property
    def times(self) -> list[Distribution]:
        units = [unit.behaviour for unit in self.classes]
        ways: list[Behaviour | Way] = [
            w for u in units for w in (u.upkeep.ways if u.upkeep else [u])
        ]
        times = [time for way in ways for time in (way.life, way.repair, way.delay) if time]
        return times + [lead_time for _, lead_time in self.stores]

    @property
    def is_monotone(self) -> bool:
        return not any(rule.op.negates for rule in self.rules)

    def ports_down(self, failed: np.ndarray, teams_down: Bools) -> Bools:
        """[states, ports], from the failed units of each class, and the teams and elements down."""
        down = self._down(failed, teams_down)
        return np.array([down[node] > rank for node, rank in self.ports]).T

    def whole_down(self, failed: np.ndarray, teams_down: Bools) -> Bools:
        """By state: whether the node that stops it is down or, if there is none, its one port."""
        node = self.ports[0][0] if self.stops_at is None else self.stops_at
        return self._down(failed, teams_down)[node] > 0

    def _down(self, failed: np.ndarray, teams_down: Bools) -> list[np.ndarray]:
        down: list[np.ndarray] = [*failed.T, *teams_down.T]
        for node in range(self.first_rule, self.first_rule + len(self.rules)):
            down.append(self.judge(node, down, len(failed)))
        return down

    def judge(
        self, node: int, down: Mapping[int, np.ndarray] | list[np.ndarray] | np.ndarray, states: int
    ) -> Bools:
        """Whether a rule is down, given how many of each of its inputs are."""
        rule, classes = self.rules[node - self.first_rule], self.classes
        size = sum(classes[one].count if one < len(classes) else 1 for one in rule.inputs)
        return _judge(rule, [down[one] for one in rule.inputs], size, states)


def phases(time: Distribution) -> tuple[int, float] | None:
    erlang = time._erlang
    return erlang if erlang and erlang[0] <= MOST_PHASES else None


def _judge(rule: Rule, inputs: list[np.ndarray], size: int, states: int) -> Bools:
    if rule.op in (Op.RUN_FAILS, Op.RUN_WORKS, Op.NETWORK):
        from sojourn.engines.structure.structure import Structure

        nodes, ends = np.arange(size), np.array(rule.ends) if rule.ends else None
        gate = Gate(rule.op, nodes, rule.k, rule.circular, ends, rule.directed)
        structure = Structure(Logic(size, (gate,), size), nodes)
        parts = np.array_split(np.array(inputs), 1 + size * states // 4_000_000, axis=1)
        return np.concatenate([structure.probability(1.0 - p, 1.0 * p)[1] > 0.5 for p in parts])
    down = np.zeros(states, dtype=np.int32)
    for count in inputs:
        down += count
    if rule.op in (Op.NOT, Op.XOR):
        return down % 2 == (rule.op == Op.XOR)
    return size - down < {Op.ALL: size, Op.ANY: 1}.get(rule.op, rule.k)
