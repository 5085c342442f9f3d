"""A plant as the parts that the simulator follows, with rough facts by which to plan its runs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.analysis.plant import Plant
from sojourn.analysis.simulation.time_facts import never_fires
from sojourn.distributions import Distribution
from sojourn.distributions.course import Course
from sojourn.engines.dependence import Knock, OrderGate
from sojourn.engines.simulation.wiring import down_nodes
from sojourn.errors import NotApplicableError
from sojourn.model.component import Component, Piece
from sojourn.model.maintenance import Maintenance
from sojourn.numerics import Bools, Ints

_MOST_SET_OFF = 50


@dataclass(frozen=True, slots=True)
class Part:
    """A unit, one of its modes or a `piece` of its hazard, or a cause of the parts it `strikes`.

    It has `share` times the hazard of `life`, or else is failed throughout with a `chance`.
    `renewal` is the first time and the period of its tests or overhauls. If it `keeps_age` through
    those, further `overhauls` still make it new. `way` has the rest of what was said of it, and
    `held_up` is roughly how long its repair waits for a delay, a spare or a shift.
    """

    name: str
    unit: int
    life: Distribution | None
    share: float = 1.0
    chance: float = -1.0
    repair: Distribution | None = None
    renewal: tuple[float, float] | None = None
    strikes: tuple[int, ...] = ()
    keeps_age: bool = False
    overhauls: float | None = None
    way: Component | None = None
    degraded: float | None = None
    plans: tuple[Maintenance, ...] = ()
    piece: Piece = Piece.MAIN
    held_up: float = 0.0
    is_perfect: bool = False  # whether nothing else can fail it either

    @property
    def age(self) -> float:
        return self.way.age if self.way else 0.0

    @property
    def restores(self) -> float:
        return self.way.restores if self.way and self.repair else 1.0

    @property
    def halts(self) -> bool:
        """Whether it stops the unit's other such parts while it is failed, and they stop it.

        Pieces are independent, but a repair must not begin while the unit is being maintained.
        """
        return self.piece is Piece.MAIN or (self.piece is Piece.DETECTED and bool(self.plans))

    @property
    def is_renewed(self) -> bool:
        """Whether it works again after it has failed."""
        return bool(self.repair or self.renewal or any(plan.every for plan in self.plans))

    @property
    def is_made_new(self) -> bool:
        """Whether something renews it, or nearly, while it works."""
        return math.isfinite(self.oldest)

    @property
    def oldest(self) -> float:
        """Roughly the greatest age that tests and maintenance let it reach."""
        ages = [
            plan.at_age or (plan.every or math.inf) / plan.restores
            for plan in self.plans
            if plan.restores
        ]
        ages += [self.renewal[1]] if self.renewal and not self.keeps_age else []
        return min([*ages, self.overhauls or math.inf])

    @property
    def time_away(self) -> float:
        """Roughly, how long a failure of a part that is renewed lasts."""
        if not (self.repair or self.renewal):
            return min((plan.every for plan in self.plans if plan.every), default=0.0) / 2
        return (
            (self.repair.mean if self.repair else 0)
            + (self.renewal or (0, 0))[1] / 2
            + self.held_up
        )

    @property
    def recurs(self) -> bool:
        return self.unit < 0 and self.life is not None and self.life._constant_rate is not None

    def typical_rate(self, time: float = math.inf) -> float:
        """Roughly, its failures in a unit of the time that it works, up to `time`."""
        if self.life is None or not self.share:
            return 0.0
        if (rate := self.life._constant_rate) is not None:
            return rate * self.share
        stretch, start = min(time, self.oldest), self.age if time < self.oldest else 0.0
        usual = self.share / max(self.life.mean, 1e-300) / max(self.restores, 0.04) ** 0.5
        if not 0 < stretch < math.inf:
            return usual
        before, after = self.life.cumulative_hazard([start, start + stretch]).tolist()
        early = self.share * (after - before) / stretch
        return early if after - before < 1 or (not self.restores and early < math.inf) else usual

    def settled(self) -> "Part":
        """What a part that is never renewed comes to in the end."""
        assert self.life is not None
        lasting = 0.0 if self.is_made_new else never_fires(self.life)
        return replace(self, life=None, chance=1 - lasting**self.share if lasting else 1.0)


@dataclass(frozen=True, eq=False)
class SimulatedPlant:
    plant: Plant
    parts: tuple[Part, ...]
    muted: int | None = None  # an order gate that the gates above it never see fail

    @classmethod
    def of(cls, plant: Plant) -> "SimulatedPlant":
        for name in (one.name for one in plant.used if isinstance(one.life, Course)):
            raise NotApplicableError(f"the law of {name} gives no time to failure to draw")
        parts = [part for unit in range(plant.units) for part in _unit_parts(plant, unit)]
        places: dict[int, list[int]] = {}
        for at, part in enumerate(parts):
            places.setdefault(part.unit, []).append(at)
        for number, cause in enumerate(plant.causes, 1):
            way = plant.component_of(int(cause.units[0]))
            pieces = zip(*(places[unit] for unit in cause.units.tolist()), strict=True)
            for piece, struck in zip(way._pieces, pieces, strict=True):
                if share := cause.share(piece):
                    part = _piece(way, f"common cause {number}", -1, share, piece)
                    parts.append(replace(part, strikes=struck))
        return cls(plant, tuple(parts))

    @cached_property
    def grouped(self) -> dict[int, int]:
        """The group of each unit that is in one."""
        groups = enumerate(self.plant.groups)
        return {unit: at for at, group in groups for unit in group.units.tolist()}

    @cached_property
    def first_part(self) -> dict[int, int]:
        """By unit: the one that a trigger or a failed start acts on."""
        return {part.unit: at for at, part in reversed([*enumerate(self.parts)])}

    @cached_property
    def knocks(self) -> list[Knock]:
        given = self.plant.dependence.knocks
        return [one for one in given if not self.parts[self.first_part[one.unit]].is_perfect]

    @cached_property
    def sets_off(self) -> dict[int, list[int]]:
        """By unit: some others that its failure can bring down, through triggers."""
        direct: dict[int, set[int]] = {}
        cones = {when: self.plant.units_below(when) for when in {one.when for one in self.knocks}}
        for knock in self.knocks:
            for unit in cones[knock.when]:
                direct.setdefault(unit, set()).add(knock.unit)
        found = {}
        for unit in direct:
            reached = [unit]
            for one in reached:
                if len(reached) >= _MOST_SET_OFF:
                    break
                reached += sorted(direct.get(one, set()).difference(reached))
            found[unit] = reached[1:]
        return found

    @cached_property
    def knock_chances(self) -> dict[int, float]:
        """By unit that a trigger can fail: the greatest chance that one does."""
        return {one.unit: one.chance for one in sorted(self.knocks, key=lambda one: one.chance)}

    @cached_property
    def plans(self) -> list[Maintenance]:
        return [plan for component in self.plant.used for plan in component.maintenance]

    @property
    def has_planned_outages(self) -> bool:
        return any(not plan._is_instant for plan in self.plans)

    @cached_property
    def items(self) -> Ints:
        """The variables that the top depends on through gates, among which blame is shared."""
        logic = self.plant.logic
        return np.flatnonzero(logic.reached(logic.top)[: logic.variables])

    def down_when(self, failed: Any) -> Bools:
        """The nodes that are down when these parts are failed, and every switch-over succeeds.

        It does not hold for a plant that `is_dynamic`.
        """
        failed = np.array(failed, dtype=bool)
        for at in np.flatnonzero(failed).tolist():
            failed[list(self.parts[at].strikes)] = True
        units = np.zeros(self.plant.units, dtype=bool)
        for part, is_failed in zip(self.parts, failed.tolist(), strict=True):
            if is_failed and part.unit >= 0 and part.degraded is None:
                units[part.unit] = True
        short = [
            sum(not units[member].any() for member in group.members) < group.node.needed
            for group in self.plant.groups
        ]
        return down_nodes(self.plant.logic, np.r_[units, np.array(short, dtype=bool)])

    def with_perfect(self, item: int) -> "SimulatedPlant":
        """It never fails; nor do its units, through anything, unless it is an order gate."""
        if isinstance(self.plant.dependence.by_node.get(item), OrderGate):
            return replace(self, muted=item)
        units = set(self.plant.units_under(item))

        def cured(part: Part) -> Part:
            if part.unit in units:
                return replace(part, share=0.0, chance=min(part.chance, 0.0), is_perfect=True)
            kept = tuple(at for at in part.strikes if self.parts[at].unit not in units)
            return replace(part, strikes=kept) if part.strikes else part

        return replace(self, parts=tuple(map(cured, self.parts)))


def rotations(plant: Plant) -> dict[int, float]:
    periods = (group.rotate_every for group in plant.groups)
    return {at: period for at, period in enumerate(periods) if period}


def _unit_parts(plant: Plant, unit: int) -> list[Part]:
    component, parts = plant.component_of(unit), []
    plans, overhauls = tuple(component.maintenance), component.overhaul_every
    for way in component._ways:
        name = plant.name(unit) + way.name.removeprefix(component.name)
        for piece in way._pieces:
            own: dict[str, Any] = {"plans": plans}
            if piece is Piece.MISSED:
                own["renewal"] = (overhauls, overhauls) if overhauls else None
            else:
                own |= {"repair": way.repair, "held_up": _held_up(plant, way)}
            if piece is Piece.MAIN:
                every = way.tested_every
                own |= {
                    "renewal": (plant.first_test(unit, way), every) if every else None,
                    "keeps_age": way.test_renews is False,
                    "overhauls": plant.whole_overhauls(unit, way),
                    "degraded": component._degraded(way),
                }
            parts.append(_piece(way, name, unit, float(plant.own_share[piece][unit]), piece, **own))
    return parts


def _held_up(plant: Plant, way: Component) -> float:
    waits = [way.delay.mean if way.delay else 0.0]
    if way.spare:  # A store with a stock is seldom empty, but those waits weigh most.
        store = plant.stores[way.spare]
        waits.append(store.lead_time.mean / (1 + store.stock) ** 2)
    pauses = 0.0
    if way.repair and (pool := plant.pool_of(way)) is not None and (shifts := plant.shifts(pool)):
        duty = sum(end - start for start, end in shifts) / plant.week
        pauses = way.repair.mean * (1 / duty - 1) + (1 - duty) * plant.week / len(shifts) / 2
    return max(waits) + pauses


def _piece(way: Component, name: str, unit: int, share: float, piece: Piece, **own: Any) -> Part:
    """This share of one piece of a hazard."""
    if way.probability is not None:
        return Part(name, unit, None, chance=share * way.probability, way=way, **own)
    name += " (untested)" if piece is Piece.MISSED else piece.value  # A name sets a part's luck.
    return Part(name, unit, way.life, share * way._pieces[piece], way=way, piece=piece, **own)
