"""A plant as the arrays of the simulator's event loop."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sojourn.analysis.simulation.dynamic_arrays import dynamic_arrays, governed_parts
from sojourn.analysis.simulation.fast_edges import draws_ahead, fast_edges
from sojourn.analysis.simulation.parts import Part, SimulatedPlant, rotations
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation import upkeep_records as ur
from sojourn.engines.simulation.tables import LawTable
from sojourn.engines.simulation.wiring import Lists, wire
from sojourn.model.component import Component, Piece
from sojourn.model.maintenance import Maintenance
from sojourn.model.nodes import Standby

_MOST_ROUNDS = 2.0**32  # of one run; a place in the queue for a crew counts in them
_BUFFER_FULL = 2


@dataclass(frozen=True)
class Accounts:
    """The channels of what is posted as it happens, where that is wanted, and their number."""

    channels: int = r.LABELS
    costs: int = -1
    components: Mapping[Component, int] = field(default_factory=dict)
    crews: Mapping[str, int] = field(default_factory=dict)
    stores: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class _Plan:
    unit: int
    plan: Maintenance
    name: str


class PlantArrays:
    """A unit's plans of maintenance follow its parts, so `rows` has more than the plant's parts."""

    def __init__(self, simulated: SimulatedPlant, laws: LawTable) -> None:
        self.simulated, self.plant, self.laws = simulated, simulated.plant, laws
        self.rows = _with_plans(simulated)
        self.row_of = np.flatnonzero([isinstance(row, Part) for row in self.rows])
        self.lists = Lists()
        self.calendars: list[tuple[Any, ...]] = []
        self.pools = {name: at for at, name in enumerate(self.plant.binding_pools)}
        self.nodes, self.edges, junctions = wire(
            self.plant.logic, self.plant.dependence, self.lists
        )
        if simulated.muted is not None:
            self.nodes["out_end"][simulated.muted] = self.nodes["out"][simulated.muted]
        self.nodes["item"] = -1
        self.nodes["item"][simulated.items] = np.arange(len(simulated.items))
        self.parts = self._parts()
        groups, members, wear = self._groups()
        starts = self._starts().tolist()
        self._dynamic = dynamic_arrays(simulated, starts, self.lists)
        self._governed = self.lists.add(governed_parts(self.plant.dependence, starts))
        self._periodic()
        pools, queues, self.shifts = self._pools()
        self._upkeep = self._stores(), self._buffers()
        calendars = np.array(self.calendars, dtype=r.dtype_of(r.Calendar))
        leaves = 1 << max(len(self.parts) + len(calendars) - 1, 0).bit_length()
        self.parts["edge"] = fast_edges(simulated, self.parts, self.nodes, self.edges)
        self.state = (
            *(self._system(leaves), self.parts, self.nodes, self.edges, junctions),
            *(groups, members, calendars, pools, queues),
            *(_event_list(leaves, len(self.parts), calendars["start"]), self.lists.pack(), wear),
        )

    def upkeep(self, accounts: Accounts) -> tuple[Any, ...]:
        plant, ((stores, slots), buffers) = self.plant, self._upkeep
        counters, stores = r.rows(ur.Counters), stores.copy()
        counters["week"], counters["costs"] = plant.week, accounts.costs
        stores["account"] = [accounts.stores.get(name, -1) for name in plant.stores]
        ledger = (r.rows(kind, accounts.channels) for kind in (ur.Account, r.Slot))
        works, units = self._works(accounts), self._units()
        counters["reacts"], (*dynamic, guards) = plant.is_dynamic, self._dynamic
        counters["first"], counters["last"] = self._governed
        return (
            counters,
            works,
            units,
            stores,
            buffers,
            slots,
            *ledger,
            *dynamic,
            self.shifts,
            guards,
        )

    def _system(self, leaves: int) -> Any:
        plant, system = self.plant, r.rows(r.System)
        system["preemptive"] = bool(self.pools) and plant.order == "preemptive"
        system["top"], system["stops"] = plant.logic.top, plant.when_down == "stop"
        system["leaves"], system["unsettled"], system["changed"] = leaves, 1, len(plant.groups)
        system["units"], system["first_down"] = plant.units, -1
        system["draws_ahead"], system["ratio"] = draws_ahead(self.parts["edge"]), 1
        return system

    def _parts(self) -> Any:
        table, laws, plant = r.rows(r.Part, len(self.rows)), self.laws, self.plant
        for name in ("life", "repair", "chance", "member", "pool"):
            table[name] = -1
        table["span"], table["speed"], table["duty"], table["used"] = np.inf, 1, 1, 1
        table["allowed"], table["dormancy"] = 1, -1
        table["unit"] = [row.unit for row in self.rows]
        table["stream"] = np.array([_stream(row.name) for row in self.rows], dtype=np.uint64)
        table["pool"] = [self.pools.get(self._pool_of(row), -1) for row in self.rows]  # type: ignore[arg-type]
        own, parts = table[self.row_of], self.simulated.parts
        own["life"] = [laws.number(p.life, p.share, _goes_on(p)) if p.life else -1 for p in parts]
        own["repair"] = [laws.number(p.repair) if p.repair else -1 for p in parts]
        own["chance"], own["age"] = [p.chance for p in parts], [p.age * bool(p.life) for p in parts]
        own["hidden"] = [
            bool(p.renewal or (p.piece is Piece.MISSED and p.unit >= 0)) for p in parts
        ]
        own["recurs"] = [part.recurs for part in parts]
        for at in np.flatnonzero(own["unit"] < 0).tolist():
            own["first"][at], own["last"][at] = self.lists.add(self.row_of[[*parts[at].strikes]])
        for at, part in enumerate(parts if plant.dependence.knocks else ()):
            others = [
                self.simulated.first_part[u] for u in self.simulated.sets_off.get(part.unit, ())
            ]
            if others:
                own["first"][at], own["last"][at] = self.lists.add(self.row_of[others])
        table[self.row_of] = own
        if any(one.dormancy is not None for one in plant.used):
            given = [-1 if one.dormancy is None else one.dormancy for one in plant.components]
            table["dormancy"] = np.array(given)[plant.component][table["unit"]]
        for at, row in enumerate(self.rows if self.simulated.plans else ()):
            if isinstance(row, _Plan):
                table["span"][at] = row.plan.at_age or np.inf
                table["age"][at] = plant.component_of(row.unit).age
                table["repair"][at] = -1 if row.plan._is_instant else laws.number(row.plan.takes)
        # A crew takes the least ticket: by rank, then by round of failure, then by place.
        units = int((table["unit"] >= 0).sum())
        if plant.order != "first_failed":
            table["rank"][:units] = plant.component[table["unit"][:units]]
        ranks = table["rank"][:units]
        start, end = ranks.searchsorted(ranks), ranks.searchsorted(ranks, side="right")
        table["ticket_base"][:units] = start * _MOST_ROUNDS + np.arange(units) - start
        table["ticket_step"][:units] = end - start
        return table

    def _pool_of(self, row: Part | _Plan) -> str | None:
        if isinstance(row, _Plan):
            return self.plant.pool_of(self.plant.component_of(row.unit), row.plan)
        return self.plant.pool_of(row.way) if row.way and row.repair else None

    def _groups(self) -> tuple[Any, Any, Any]:
        plant, starts = self.plant, self._starts().tolist()
        groups = r.rows(r.Group, len(plant.groups))
        members = r.rows(r.Member, sum(len(group.members) for group in plant.groups))
        wear: list[float] = []
        at = 0
        for place, (row, group) in enumerate(zip(groups, plant.groups, strict=True)):
            node = group.node
            row["node"], row["needed"], row["first"] = plant.units + place, node.needed, at
            row["queued"], row["refill"], row["wear"] = 1, 1, -1
            row["stream"] = _stream(f"group of {plant.name(int(group.members[0][0]))}")
            if isinstance(node, Standby):
                row["dormancy"], row["switch"] = node.dormancy, node.switch
                row["ordered"], row["partial"] = (
                    node.policy == "ordered",
                    plant.has_capacities(group),
                )
            else:
                row["wear"] = len(wear)
                wear += [node.speed(working) for working in range(len(group.members) + 1)]
            for train in group.members:
                own = [p for unit in train.tolist() for p in range(starts[unit], starts[unit + 1])]
                members[at]["group"], self.parts["member"][own] = place, at
                members[at]["first"], members[at]["last"] = self.lists.add(own)
                at += 1
            row["last"] = at
        return groups, members, np.array(wear, dtype=float)

    def _starts(self) -> Any:
        """By unit: its first row."""
        units = self.parts["unit"]
        return units[units >= 0].searchsorted(np.arange(self.plant.units + 1))

    def _periodic(self) -> None:
        due: dict[tuple[float, float, int], list[int]] = {}
        for at, row in enumerate(self.rows):
            if isinstance(row, _Plan):
                if period := row.plan._period:
                    first = self.plant.first_date(row.unit, row.plan)
                    due.setdefault((first, period, r.MAINTENANCE), []).append(at)
                continue
            if row.renewal:
                kind = r.REVEALING_TEST if row.keeps_age else r.TEST
                due.setdefault((*row.renewal, kind), []).append(at)
            if row.overhauls:
                due.setdefault((row.overhauls, row.overhauls, r.TEST), []).append(at)
        for at, period in rotations(self.plant).items():
            due.setdefault((period, period, r.ROTATION), []).append(at)
        self.calendars += [(*key[:2], 0, key[2], *self.lists.add(of)) for key, of in due.items()]

    def _on_demand(self, kind: int, owner: int = 0) -> int:
        """A calendar that comes round only when it is scheduled. Gives its number as an event."""
        self.calendars.append((math.inf, math.inf, 0, kind, owner, 0))
        return len(self.parts) + len(self.calendars) - 1

    def _pools(self) -> tuple[Any, Any, Any]:
        pools, room = r.rows(r.Pool, len(self.pools)), 0
        shifts: list[tuple[float, float, float]] = []
        for pool, (name, number) in zip(pools, self.pools.items(), strict=True):
            users = int((self.parts["pool"] == number).sum())
            pool["crews"] = pool["idle"] = min(self.plant.pools[name].count, users)
            pool["first"], pool["served"], room = room, room + users, room + 2 * users
            pool["shifts"], worked = len(shifts), 0.0
            for start, end in self.plant.shifts(name):
                shifts.append((start, end, worked))
                worked += end - start
            pool["last_shift"] = len(shifts)
            pool["calendar"] = self._on_demand(r.SHIFT) if worked else -1
        return pools, r.rows(r.Slot, room), np.array(shifts, dtype=r.dtype_of(ur.Shift))

    def _stores(self) -> tuple[Any, Any]:
        """No more can be on order than the stock and one for each user."""
        stores, slots = r.rows(ur.Store, len(self.plant.stores)), [0] * len(self.rows)
        called = Counter(map(_spare_of, self.rows))
        for number, (name, spare) in enumerate(self.plant.stores.items()):
            store, users = stores[number], called[name]
            store["on_hand"], store["lead_time"] = spare.stock, self.laws.number(spare.lead_time)
            store["ring"], store["size"], store["stream"] = (
                len(slots),
                users,
                _stream(f"store {name}"),
            )
            store["free"], store["idle"] = len(slots) + users, spare.stock + users
            slots += [0] * users
            slots += [self._on_demand(r.DELIVERY, number) for _ in range(spare.stock + users)]
        return stores, np.array(slots, dtype=np.int64).view(r.dtype_of(r.Slot))

    def _buffers(self) -> Any:
        buffers = r.rows(ur.Buffer, len(self.plant.buffers))
        for buffer, (node, lasts) in zip(buffers, self.plant.buffers.items(), strict=True):
            buffer["node"], buffer["lasts"], buffer["empty_at"] = node, lasts, math.inf
            buffer["calendar"] = self._on_demand(r.SHIFT)
            if not self.nodes["down"][node]:
                self.nodes["threshold"][node] = _BUFFER_FULL
        return buffers

    def _works(self, accounts: Accounts) -> Any:
        works = r.rows(ur.Work, len(self.rows))
        stores = {name: number for number, name in enumerate(self.plant.stores)}
        for name in ("delay", "store", "degraded", "account", "crew_account"):
            works[name] = -1
        for work, row in zip(works, self.rows, strict=True):
            if row.unit < 0:
                continue
            work["account"] = accounts.components.get(self.plant.component_of(row.unit), -1)
            work["crew_account"] = accounts.crews.get(self._pool_of(row), -1)  # type: ignore[arg-type]
            work["store"] = stores[spare] if (spare := _spare_of(row)) else -1
            if isinstance(row, _Plan):
                self._describe_plan(work, row.plan)
            elif row.way:
                work["halts"], work["cost"] = row.halts, row.way.repair_cost
                work["restores"] = row.restores
                work["delay"] = self.laws.number(row.way.delay) if row.way.delay else -1
                work["degraded"] = -1 if row.degraded is None else row.degraded
        works["planned_hazard"] = np.inf
        for at in np.flatnonzero(self.parts["edge"] >= 0).tolist():
            if isinstance(row := self.rows[at], Part) and row.life and row.plans:
                hazard = row.share * row.life.cumulative_hazard(row.plans[0].at_age or np.inf)
                works["has_plan"][at], works["planned_hazard"][at] = 1, hazard
        return works

    def _describe_plan(self, work: Any, plan: Maintenance) -> None:
        work["trigger"] = ur.AT_AGE if plan.at_age else ur.BY_CALENDAR
        work["halts"], work["cost"], work["restores"] = 1, plan.cost, plan.restores
        work["defer"] = plan.defer
        if plan.inspect_every:
            work["trigger"], work["warning"] = ur.BY_INSPECTION, self.laws.number(plan.warning)
            work["finds"], work["inspection_cost"] = plan.finds, plan.inspection_cost

    def _units(self) -> Any:
        plant, starts = self.plant, self._starts()
        units = r.rows(ur.Unit, plant.units)
        components = [plant.components[place] for place in plant.component.tolist()]
        units["first"], units["last"] = starts[:-1], starts[1:]
        units["plans"] = starts[1:] - [len(component.maintenance) for component in components]
        units["has_modes"] = [bool(component.modes) for component in components]
        capacities = [math.inf if one.capacity is None else one.capacity for one in components]
        units["capacity"] = units["level"] = capacities
        return units


def _with_plans(simulated: SimulatedPlant) -> list[Part | _Plan]:
    rows: list[Part | _Plan] = []
    for part, following in zip(simulated.parts, [*simulated.parts[1:], None], strict=False):
        rows.append(part)
        if part.plans and (following is None or following.unit != part.unit):
            name = simulated.plant.name(part.unit)
            rows += [
                _Plan(part.unit, plan, f"{name}, plan {n}") for n, plan in enumerate(part.plans)
            ]
    return rows


def _spare_of(row: Part | _Plan) -> str | None:
    if isinstance(row, _Plan):
        return row.plan.spare
    return row.way.spare if row.way and row.repair else None


def _goes_on(part: Part) -> bool:
    """Whether some of its lives start from an age."""
    return bool(part.age) or part.restores < 1 or any(plan.restores < 1 for plan in part.plans)


def _stream(name: str) -> int:
    """By name, so that a unit has the same luck in every design that has it."""
    digest = hashlib.blake2b(name.encode("utf-8", "replace"), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def _event_list(leaves: int, parts: int, calendars: Any) -> Any:
    trees = r.rows(r.Entry, 4 * leaves)
    trees["key"], trees["who"][2 * leaves :] = math.inf, np.tile(np.arange(leaves), 2)
    trees["key"][r.WALL * leaves + parts :][: len(calendars)] = calendars
    while (leaves := leaves // 2) >= 1:
        left, right = trees[4 * leaves : 8 * leaves : 2], trees[4 * leaves + 1 : 8 * leaves : 2]
        trees[2 * leaves : 4 * leaves] = np.where(right["key"] < left["key"], right, left)
    return trees
