"""Rough chances, which steer importance sampling and show what plain runs are likely to miss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from sojourn.analysis.simulation.parts import Part, SimulatedPlant
from sojourn.engines.dependence import Element, OrderGate
from sojourn.engines.structure.logic import Gate, Op
from sojourn.numerics import Bools, Floats, Ints

_MOST_CHANCE = 0.9
_MOST_TRIGGERS = 100
_BAND = 4.0
_OFTEN = 20.0  # So many outages of one kind show their own spread.
_MARGIN = 1.5  # for the waits, which the rough chances leave out


class Guide(Protocol):
    """What the exact methods know of a plant's logic. It is given the chances of down."""

    def chance(self, down: Floats) -> Floats:
        """By column, that the top is down."""

    def cut_sets(self, down: Floats, most: int) -> list[tuple[tuple[int, ...], float]]:
        """The likeliest."""


@dataclass(frozen=True, eq=False)
class Rough:
    """Of a plant up to `time`. Without a `guide`, the inputs of a gate are taken as independent."""

    simulated: SimulatedPlant
    time: float = math.inf
    guide: Guide | None = None
    _added: dict[bytes, float] = field(default_factory=dict, init=False)

    @cached_property
    def rates(self) -> Floats:
        known: dict[tuple[object, ...], float] = {}
        keys = [(p.life, p.share, p.way, p.oldest) for p in self.simulated.parts]
        for key, part in zip(keys, self.simulated.parts, strict=True):
            if key not in known:
                known[key] = part.typical_rate(self.time)
        return np.minimum([known[key] for key in keys], 1e150)

    @cached_property
    def lengths(self) -> Floats:
        """By part: how long a failure lasts."""
        parts = self.simulated.parts

        def length(part: Part) -> float:
            if part.unit < 0 and part.recurs:
                return min((length(parts[at]) for at in part.strikes), default=0.0)
            return part.time_away if part.is_renewed else math.inf

        return np.array([length(part) for part in parts])

    @cached_property
    def chances(self) -> Floats:
        """By part: that it is failed."""
        spells = np.where(self.rates > 0, self.rates * np.minimum(self.lengths, self.time), 0.0)
        fixed = np.array([part.chance for part in self.simulated.parts])
        return np.where(fixed >= 0, fixed, 1 / (1 + 1 / np.maximum(spells, 1e-300)))

    @cached_property
    def planned(self) -> Floats:
        """By unit: the share of the time that maintenance keeps it down."""
        plant = self.simulated.plant
        shares = [
            sum(
                p.takes.mean / (p.at_age or p.every or math.inf) for p in one.maintenance if p.takes
            )
            for one in plant.components
        ]
        return np.array(shares, dtype=float)[plant.component]

    def by_unit(self, chances: Floats) -> Floats:
        """[units, columns], from [parts, columns]. Common causes are left out."""
        units = np.zeros((self.simulated.plant.units, chances.shape[1]))
        np.add.at(units, self._units[self._fails], chances[self._fails])
        return np.minimum(units + self.planned[:, None], _MOST_CHANCE)

    def by_variable(
        self, chances: Floats, struck: Sequence[int] = (), by: Floats | float = 1.0
    ) -> Floats:
        """The `struck` units are down with the chance `by`, at least."""
        units = self.by_unit(chances)
        units[list(struck)] = np.maximum(units[list(struck)], by)
        groups = []
        for group in self.simulated.plant.groups:
            members = np.array([np.minimum(units[train].sum(axis=0), 1) for train in group.members])
            slip = 1 - group.switch + self.balks[group.units].max()
            slips = slip * members[: group.node.needed].sum(axis=0)
            groups.append(_at_least(members, len(members) - group.node.needed + 1) + slips)
        return self._with_elements(np.minimum(np.vstack([units, *groups]), 1))

    def by_node(self, chances: Floats) -> Floats:
        return self._with_gates(self.by_variable(chances))

    def _with_elements(self, variables: Floats) -> Floats:
        plant = self.simulated.plant
        if not plant.dependence.elements:
            return variables
        more = len(plant.dependence.elements) + len(plant.logic.gates)
        nodes = np.vstack([variables, np.zeros((more, variables.shape[1]))])
        for at in plant.inputs_first[len(plant.groups) :]:
            inputs = nodes[plant.inputs_of(at)]
            if (element := plant.dependence.by_node.get(at)) is None:
                nodes[at] = _of_gate(plant.logic.gates[at - plant.logic.variables], inputs)
            elif isinstance(element, OrderGate):
                nodes[at] = inputs[0] if element.first_only else inputs.prod(axis=0)
            else:
                slips = (1 - element.switch) * inputs[: element.needed].sum(axis=0)
                nodes[at] = np.minimum(_at_least(inputs, fewest_of_element(element)) + slips, 1)
        return nodes[: plant.logic.variables]

    @cached_property
    def balks(self) -> Floats:
        """By unit: the chance that it fails to start."""
        plant = self.simulated.plant
        return np.array([one.fails_to_start for one in plant.components])[plant.component]

    def top(self, chances: Floats) -> Floats:
        """By column: that the system is down."""
        found = self._through_gates(self.by_variable(chances))
        return found + self.effects @ chances

    @cached_property
    def effects(self) -> Floats:
        """By common cause or trigger: the chance that the system is down once it has struck."""
        effects, causes = np.zeros(len(self._units)), np.flatnonzero(self._units < 0).tolist()
        for at in causes[:: max(len(causes) // 50, 1)]:
            struck = self._units[list(self.simulated.parts[at].strikes)].tolist()
            effects[at:] = self._through_gates(self.by_variable(self.chances[:, None], struck))[0]
        for unit, struck in list(self.simulated.sets_off.items())[:_MOST_TRIGGERS]:
            by = np.reshape([self.simulated.knock_chances[one] for one in struck], (-1, 1))
            variables = self.by_variable(self.chances[:, None], struck, by)
            effects[self._units == unit] = self._through_gates(variables)[0]
        return effects

    @cached_property
    def frequency(self) -> float:
        """Of system failures: how fast the chance of being down falls with the repairs."""
        with np.errstate(all="ignore"):
            brief = max(self.lengths[self.lengths > 0].min(initial=math.inf), 1e-300)
            lengths = np.maximum(self.lengths, 1e-6 * brief if brief < math.inf else 1e-9)
            chances = np.maximum(
                self.chances, np.nan_to_num(self.rates * lengths, posinf=0).clip(max=1e-9)
            )
            step = 1e-3 * min(lengths.min(), 1e280)
            before, after = self.top(
                chances[:, None] * np.c_[0 * lengths.clip(max=1) + 1, 1 + step / lengths]
            )
        return float(max(after - before, 0) / step)

    def unseen(self, exposure: float, runs: int, forcible: Bools | None = None) -> float:
        """The share of the time down that outages too rare for these runs may add.

        Cut sets are taken in bands, by the length of their briefest failure. Under importance
        sampling, only those count that have no `forcible` part.
        """
        if forcible is not None and forcible[self.chances > 0].all():
            return 0.0
        lengths, shares = self._bands if forcible is None else self._in_bands(~forcible)
        met = shares * np.where(np.isfinite(lengths), exposure / lengths, runs)
        missed = shares * np.sqrt(np.minimum(8 / np.maximum(met, 1e-300), 1)) * (met < _OFTEN)
        return _MARGIN * float(np.sqrt(missed @ missed))

    def added_by_unseen(self, among: Bools, exposure: float) -> float:
        """What those of these parts that seldom fail in this time add to the risk of the others.

        It is a share of the time down or of the failures, whichever is the greater.
        """
        unseen = among & (self.rates > 0) & (self.rates * exposure < _OFTEN)
        if unseen.any() and unseen.tobytes() not in self._added:
            pairs = zip(self.simulated.parts, unseen.tolist(), strict=True)
            parts = tuple(replace(part, share=0.0) if out else part for part, out in pairs)
            rest = Rough(replace(self.simulated, parts=parts), self.time, self.guide)
            whole, left = (
                np.array([one.top(one.chances[:, None])[0], one.frequency]) for one in (self, rest)
            )
            added = (whole - left) / np.maximum(left, 1e-30 * whole + 1e-300)
            self._added[unseen.tobytes()] = _MARGIN * max(float(added.max()), 0.0)
        return self._added.get(unseen.tobytes(), 0.0)

    @cached_property
    def _bands(self) -> tuple[Floats, Floats]:
        return self._in_bands(np.ones(len(self._units), dtype=bool))

    def _in_bands(self, counted: Bools) -> tuple[Floats, Floats]:
        lengths = np.minimum(self.lengths, self.time)
        lengths = np.where(self.rates > 0, lengths, np.inf)
        with np.errstate(divide="ignore"):
            bands = _BAND ** np.ceil(np.log(lengths) / math.log(_BAND))
        edges = np.unique(bands[(self.chances > 0) & (bands > 0) & counted])[-12:]
        present = (bands[:, None] >= np.r_[edges, np.nan]) & counted[:, None]
        return np.minimum(edges, self.time), np.maximum(
            -np.diff(self.top(self.chances[:, None] * present)), 0
        )

    def _through_gates(self, variables: Floats) -> Floats:
        if self.guide:
            return self.guide.chance(variables)
        return self._with_gates(variables)[self.simulated.plant.logic.top]

    def _with_gates(self, variables: Floats) -> Floats:
        logic = self.simulated.plant.logic
        nodes = np.vstack([variables, np.zeros((len(logic.gates), variables.shape[1]))])
        for at, gate in enumerate(logic.gates, logic.variables):
            nodes[at] = _of_gate(gate, nodes[gate.inputs])
        return nodes

    @cached_property
    def _units(self) -> Ints:
        return np.array([part.unit for part in self.simulated.parts], dtype=np.int64)

    @cached_property
    def _fails(self) -> Bools:
        parts = self.simulated.parts
        return np.array([part.unit >= 0 and part.degraded is None for part in parts], dtype=bool)


def fewest_to_fail(gate: Gate) -> int:
    """The fewest inputs whose failure can fail a gate; for a network, a guess at that."""
    size = len(gate.inputs)
    if gate.op is Op.NETWORK:
        assert gate.ends is not None
        return int(min((gate.ends == end).any(axis=1).sum() for end in (0, 1)))
    counts = {Op.ANY: size, Op.AT_LEAST: size - gate.k + 1, Op.RUN_FAILS: gate.k}
    return size // gate.k if gate.op is Op.RUN_WORKS else counts.get(gate.op, 1)


def fewest_of_element(element: Element) -> int:
    if isinstance(element, OrderGate):
        return 1 if element.first_only else len(element.inputs)
    return len(element.inputs) - element.needed + 1


def _of_gate(gate: Gate, inputs: Floats) -> Floats:
    return 1 - inputs[0] if gate.op is Op.NOT else _at_least(inputs, fewest_to_fail(gate))


def _at_least(chances: Floats, count: int) -> Floats:
    """By column: that so many of these independent rows are down."""
    if count == 1:
        return -np.expm1(np.log1p(-np.minimum(chances, 1 - 1e-16)).sum(axis=0))
    if count * len(chances) > 10**6 or not count:
        return np.full(chances.shape[1], float(not count))
    reached = np.zeros((count + 1, chances.shape[1]))
    reached[0] = 1
    for chance in chances:
        reached[1:] = reached[1:] * (1 - chance) + reached[:-1] * chance
    return reached[-1]
