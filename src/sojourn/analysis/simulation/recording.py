"""What the runs of a plant are to record for some measures, and in which channels."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.simulation.parts import SimulatedPlant
from sojourn.analysis.simulation.plant_arrays import Accounts, PlantArrays
from sojourn.engines.flow.rules import FlowRule
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation import upkeep_records as ur

CutSets = Sequence[tuple[tuple[int, ...], float]]  # each with how hard it is to be sought

_RULES = {
    FlowRule.LEAST: ur.LEAST,
    FlowRule.SUM: ur.SUM,
    FlowRule.SUM_WHILE_UP: ur.SUM_WHILE_UP,
    FlowRule.UNLIMITED: ur.UNLIMITED,
    FlowRule.BUFFERED: ur.BUFFERED,
    FlowRule.MAXIMUM: ur.MAXIMUM,
}


class Recording:
    """Each attribute that names a thing is its first channel, or −1 if no measure needs it."""

    def __init__(
        self, simulated: SimulatedPlant, names: Collection[str] = (), cut_sets: CutSets = ()
    ) -> None:
        plant = self.plant = simulated.plant
        self.names, self.sets = set(names), cut_sets
        self.channels = r.LABELS
        self.counts = self._take(plant.units + 1, *m.FAILED_COUNTS)
        self.items = simulated.items
        self.criticality = self._take(len(self.items), "criticality")
        self.failure_share = self._take(len(self.items), "failure_share")
        self.undetected = self._take(1, "pfh")
        self.cut_sets = self._take(len(cut_sets), "cut_sets")
        lost = m.COSTS if plant.costs and plant.costs.lost_production else ()
        self.shortfall = self._take(2, *m.PRODUCTION, *lost)
        self.planned_loss = self._take(1, "planned_loss")
        self.losses = self._take(plant.units, "production_loss")
        self.levels = self._take(2 * (ur.LEVEL_BINS + 1), "output_probability")
        self.years = self._take(ur.YEAR_BINS, "yearly_production_availability")
        self.costs = self._take(3, *m.COSTS)
        self.components = self._take(len(plant.used), "cost_by_component")
        self.crews = self._take(3 * len(plant.pools), *m.CREWS)
        self.stores = self._take(2 * len(plant.stores), *m.STORES)

    @property
    def is_bare(self) -> bool:
        """Whether the system's own state and the number of failed units are all that is wanted."""
        return self.channels == r.LABELS + (self.counts >= 0) * (self.plant.units + 1)

    @property
    def needs_upkeep(self) -> bool:
        return self.plant.needs_upkeep or max(self.shortfall, self.costs, self.crews) >= 0

    def accounts(self) -> Accounts:
        def spread(first: int, owners: Any, each: int) -> dict[Any, int]:
            return {one: first + each * at for at, one in enumerate(owners)} if first >= 0 else {}

        return Accounts(
            self.channels,
            self.costs,
            spread(self.components, self.plant.used, 1),
            spread(self.crews, self.plant.pools, 3),
            spread(self.stores, self.plant.stores, 2),
        )

    def observers(self, arrays: PlantArrays) -> tuple[Any, ...]:
        plant, watch = self.plant, r.rows(ur.Watch)
        for name in (
            "criticality",
            "failure_share",
            "undetected",
            "cut_sets",
            "shortfall",
            "planned_loss",
            "losses",
            "levels",
            "years",
        ):
            watch[name] = getattr(self, name)
        watch["negates"] = not plant.logic.is_coherent
        hands_back = any(getattr(group.node, "policy", "") == "ordered" for group in plant.groups)
        hands_back |= bool(plant.dependence.spare_gates)
        watch["backfires"] = hands_back or not plant.logic.is_coherent
        watch["each_event"] = self.channels > r.LABELS
        watch["demand"], watch["year"] = plant.demand or 0, plant.year or np.inf
        cut_sets = r.rows(ur.CutSet, len(self.sets))
        cut_sets["last"] = np.cumsum([len(members) for members, _ in self.sets])
        cut_sets["first"][1:], cut_sets["weight"] = cut_sets["last"][:-1], [w for _, w in self.sets]
        members = np.array([one for members, _ in self.sets for one in members], dtype=np.int64)
        flows, links = self._flows(arrays)
        order = np.array(plant.inputs_first, dtype=np.int64)
        return (
            watch,
            order,
            cut_sets,
            members,
            flows,
            links,
            r.rows(ur.Reward, self.channels),
        )

    def _flows(self, arrays: PlantArrays) -> tuple[Any, Any]:
        wanted, logic = self.shortfall >= 0, self.plant.logic
        flows, links = (
            r.rows(ur.Flow, len(arrays.nodes) * wanted),
            r.rows(ur.Link, len(arrays.edges) * wanted),
        )
        for at in self.plant.dependence.by_node if wanted else ():
            flows["rule"][at] = (
                ur.HELD_SUM if at in self.plant.dependence.spare_gates else ur.UNLIMITED
            )
        for at, gate in enumerate(logic.gates if wanted else (), logic.variables):
            flows["rule"][at], node = _RULES[self.plant.flow_rule(at)], arrays.nodes[at]
            if gate.ends is not None:
                own = links[node["first"] : node["last"]]
                own["start"], own["end"] = (gate.ends + node["junction"]).T
                own["directed"] = gate.directed
        return flows, links

    def _take(self, count: int, *measures: str) -> int:
        if self.names.isdisjoint(measures):
            return -1
        self.channels += count
        return self.channels - count
