"""A plant as the arrays of the simulator's event loop."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.analysis.plant import Plant
from sojourn.analysis.simulation.time_facts import never_fires
from sojourn.distributions import Distribution
from sojourn.distributions.course import Course
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.jobs import InitialState
from sojourn.engines.simulation.tables import LawTable
from sojourn.engines.simulation.wiring import Lists, down_nodes, wire
from sojourn.errors import NotApplicableError
from sojourn.model.nodes import Standby
from sojourn.numerics import Bools

_MOST_ROUNDS = 2.0**32  # of one run; a place in the queue for a crew counts in them


@dataclass(frozen=True, slots=True)
class Part:
    """A unit, the piece of it that tests miss, or a common cause of the parts that it `strikes`.

    It has `share` times the hazard of `life`, or else is failed throughout with a `chance`.
    `renewal` is the first time and the period of its tests or overhauls. If it `keeps_age`
    through those, further `overhauls` still make it new.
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

    @property
    def is_renewed(self) -> bool:
        return self.repair is not None or self.renewal is not None

    @property
    def is_made_new(self) -> bool:
        """Whether something renews it while it works."""
        return bool(self.overhauls or (self.renewal and not self.keeps_age))

    @property
    def time_away(self) -> float:
        """Roughly, how long a failure of a part that is renewed lasts."""
        return (self.repair.mean if self.repair else 0) + (self.renewal or (0, 0))[1] / 2

    @property
    def recurs(self) -> bool:
        return self.unit < 0 and self.life is not None and self.life._constant_rate is not None

    def settled(self) -> "Part":
        """What a part that is never renewed comes to in the end."""
        assert self.life is not None
        lasting = never_fires(self.life)
        return replace(self, life=None, chance=1 - lasting**self.share if lasting else 1.0)


@dataclass(frozen=True, eq=False)
class SimulatedPlant:
    plant: Plant
    parts: tuple[Part, ...]

    @classmethod
    def of(cls, plant: Plant) -> "SimulatedPlant":
        for name in (one.name for one in plant.used if isinstance(one.life, Course)):
            raise NotApplicableError(f"the law of {name} gives no time to failure to draw")
        parts = [part for unit in range(plant.units) for part in _unit_parts(plant, unit)]
        places: dict[int, list[int]] = {}
        for at, part in enumerate(parts):
            places.setdefault(part.unit, []).append(at)
        for number, cause in enumerate(plant.causes, 1):
            if len(cause.units) and cause.beta:
                pieces = zip(*(places[unit] for unit in cause.units.tolist()), strict=True)
                shares = _pieces(plant, int(cause.units[0]), cause.beta)
                for piece, (struck, share) in enumerate(zip(pieces, shares, strict=True)):
                    name = f"common cause {number}" + " (untested)" * piece
                    parts.append(replace(share, name=name, unit=-1, strikes=struck))
        return cls(plant, tuple(parts))

    @cached_property
    def grouped(self) -> dict[int, int]:
        """The group of each unit that is in one."""
        groups = enumerate(self.plant.groups)
        return {unit: at for at, group in groups for unit in group.units.tolist()}

    def reached(self, top: int) -> Bools:
        """The nodes under `top`. A group's units count only if a gate uses them too."""
        logic = self.plant.logic
        reached = np.zeros(logic.variables + len(logic.gates), dtype=bool)
        reached[top] = True
        for at in range(top, logic.variables - 1, -1):
            if reached[at]:
                reached[logic.gates[at - logic.variables].inputs] = True
        return reached

    def down_when(self, failed: Any) -> Bools:
        """The nodes that are down when these parts are failed, and every switch-over succeeds."""
        failed = np.array(failed, dtype=bool)
        for at in np.flatnonzero(failed).tolist():
            failed[list(self.parts[at].strikes)] = True
        units = np.zeros(self.plant.units, dtype=bool)
        for part, is_failed in zip(self.parts, failed.tolist(), strict=True):
            if is_failed and part.unit >= 0:
                units[part.unit] = True
        short = [
            sum(not units[member].any() for member in group.members) < group.node.needed
            for group in self.plant.groups
        ]
        return down_nodes(self.plant.logic, np.r_[units, np.array(short, dtype=bool)])

    def initial_state(self, laws: LawTable) -> InitialState:
        lists = Lists()
        graph = wire(self.plant.logic, lists)
        parts = self._parts(laws, lists)
        groups, members, wear = self._groups(parts, lists)
        calendars = self._calendars(lists)
        leaves = 1 << max(len(parts) + len(calendars) - 1, 0).bit_length()
        tree = _tree(leaves, len(parts), calendars["start"])
        system = self._system(leaves)
        if not system["crews"] and not system["stops"]:
            parts["edge"] = _lone_edges(parts, graph[0], graph[1], self.plant.logic.top)
        system["has_fast_path"] = (parts["edge"] >= 0).any()
        arrays = [system, parts, *graph, groups, members, calendars, tree]
        return InitialState.of(arrays, lists.pack(), wear)

    def _system(self, leaves: int) -> Any:
        plant, system = self.plant, r.rows(r.System)
        repaired = sum(part.repair is not None for part in self.parts)
        crews = plant.crews if plant.crews and plant.crews < repaired else 0
        system["crews"] = system["idle_crews"] = crews
        system["preemptive"] = bool(crews) and plant.order == "preemptive"
        system["top"], system["stops"] = plant.logic.top, plant.when_down == "stop"
        system["leaves"], system["unsettled"], system["changed"] = leaves, 1, len(plant.groups)
        return system

    def _parts(self, laws: LawTable, lists: Lists) -> Any:
        table, parts = r.rows(r.Part, len(self.parts)), self.parts
        table["life"] = [laws.number(p.life, p.share) if p.life else -1 for p in parts]
        table["repair"] = [laws.number(p.repair) if p.repair else -1 for p in parts]
        table["unit"], table["chance"] = [p.unit for p in parts], [p.chance for p in parts]
        table["hidden"] = [part.renewal is not None for part in parts]
        table["recurs"] = [part.recurs for part in parts]
        table["stream"] = np.array([_stream(part.name) for part in parts], dtype=np.uint64)
        table["member"], table["span"], table["speed"], table["used"] = -1, np.inf, 1, 1
        table["edge"] = table["ready"] = -1
        paces = laws.paces()
        table["pace"] = [paces[law] if law >= 0 else 0.0 for law in table["life"].tolist()]
        for at in np.flatnonzero(table["unit"] < 0).tolist():
            table["first"][at], table["last"][at] = lists.add(parts[at].strikes)
        # A crew takes the least ticket: by rank, then by round of failure, then by place.
        units = int((table["unit"] >= 0).sum())
        if self.plant.order != "first_failed":
            table["rank"][:units] = self.plant.component[table["unit"][:units]]
        ranks = table["rank"][:units]
        start, end = ranks.searchsorted(ranks), ranks.searchsorted(ranks, side="right")
        table["ticket_base"][:units] = start * _MOST_ROUNDS + np.arange(units) - start
        table["ticket_step"][:units] = end - start
        return table

    def _groups(self, parts: Any, lists: Lists) -> tuple[Any, Any, Any]:
        plant = self.plant
        groups = r.rows(r.Group, len(plant.groups))
        members = r.rows(r.Member, sum(len(group.members) for group in plant.groups))
        units = parts["unit"][parts["unit"] >= 0]
        starts = units.searchsorted(np.arange(plant.units + 1)).tolist()
        wear: list[float] = []
        at = 0
        for place, (row, group) in enumerate(zip(groups, plant.groups, strict=True)):
            node = group.node
            row["node"], row["needed"], row["first"] = plant.units + place, node.needed, at
            row["queued"], row["refill"], row["wear"] = 1, 1, -1
            row["stream"] = _stream(f"group of {plant.name(int(group.members[0][0]))}")
            if isinstance(node, Standby):
                row["dormancy"], row["switch"] = node.dormancy, node.switch
                row["ordered"] = node.policy == "ordered"
            else:
                row["wear"] = len(wear)
                wear += [node.speed(working) for working in range(len(group.members) + 1)]
            for train in group.members:
                own = [p for unit in train.tolist() for p in range(starts[unit], starts[unit + 1])]
                members[at]["group"], parts["member"][own] = place, at
                members[at]["first"], members[at]["last"] = lists.add(own)
                at += 1
            row["last"] = at
        return groups, members, np.array(wear, dtype=float)

    def _calendars(self, lists: Lists) -> Any:
        due: dict[tuple[float, float, int], list[int]] = {}
        for at, part in enumerate(self.parts):
            if part.renewal:
                kind = r.REVEALING_TEST if part.keeps_age else r.TEST
                due.setdefault((*part.renewal, kind), []).append(at)
            if part.overhauls:
                due.setdefault((part.overhauls, part.overhauls, r.TEST), []).append(at)
        rows = [(*key[:2], 0, key[2], *lists.add(parts)) for key, parts in due.items()]
        rows += [
            (period, period, 0, r.ROTATION, *lists.add([at]))
            for at, period in rotations(self.plant).items()
        ]
        return np.array(rows, dtype=r.dtype_of(r.Calendar))


def rotations(plant: Plant) -> dict[int, float]:
    periods = (getattr(group.node, "rotate_every", None) for group in plant.groups)
    return {at: period for at, period in enumerate(periods) if period}


def _unit_parts(plant: Plant, unit: int) -> list[Part]:
    component = plant.component_of(unit)
    found, *missed = _pieces(plant, unit, float(plant.own_share[unit]))
    tests = (plant.first_test(unit), component.tested_every) if component.tested_every else None
    overhauls = (component.overhaul_every,) * 2 if component.overhaul_every else None
    return [
        replace(
            found,
            repair=component.repair,
            renewal=tests,
            keeps_age=component.test_renews is False,
            overhauls=plant.whole_overhauls(unit),
        ),
        *(replace(part, name=f"{part.name} (untested)", renewal=overhauls) for part in missed),
    ]


def _pieces(plant: Plant, unit: int, share: float) -> list[Part]:
    """A share of a unit's hazard, split into what tests cover and what they do not."""
    component, name = plant.component_of(unit), plant.name(unit)
    if component.probability is not None:
        return [Part(name, unit, None, chance=share * component.probability)]
    coverage = component.test_coverage
    shares = [coverage, 1 - coverage] if coverage < 1 else [1.0]
    return [Part(name, unit, component.life, share * piece) for piece in shares]


def _lone_edges(parts: Any, nodes: Any, edges: Any, top: int) -> Any:
    """By part: its edge, if all it does is to fail, be repaired, and change one gate's count."""
    feeds = np.full(len(nodes), -1)
    counted = np.flatnonzero(nodes["kind"][edges["gate"]] == r.COUNT)
    feeds[edges["source"][counted]] = counted
    feeds[nodes["out_end"] - nodes["out"] != 1] = feeds[top] = -1
    lone = (parts["repair"] >= 0) & (parts["member"] < 0) & (parts["hidden"] == 0)
    return np.where(lone, feeds[parts["unit"]], -1)


def _stream(name: str) -> int:
    """By name, so that a unit has the same luck in every design that has it."""
    digest = hashlib.blake2b(name.encode("utf-8", "replace"), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def _tree(leaves: int, parts: int, calendars: Any) -> Any:
    tree = r.rows(r.Entry, 8 * leaves)
    tree["key"], tree["who"][4 * leaves :] = math.inf, np.tile(np.arange(leaves), 4)
    tree["key"][r.WALL * leaves + parts :][: len(calendars)] = calendars
    while (leaves := leaves // 2) >= 1:
        left, right = tree[8 * leaves : 16 * leaves : 2], tree[8 * leaves + 1 : 16 * leaves : 2]
        tree[4 * leaves : 8 * leaves] = np.where(right["key"] < left["key"], right, left)
    return tree
