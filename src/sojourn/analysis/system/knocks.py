"""Triggers that gates can express, so that they need no chain and allow any lives.

If a trigger and its unit both stay failed, and nothing minds in which order they fell, the unit is
down when it has failed by itself or the trigger has. The trigger is then an item of the structure.
"""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.analysis.plant import Plant
from sojourn.engines.dependence import Dependence, Knock
from sojourn.engines.structure.logic import Gate, Logic, Op

_MOST_GATES = 200_000


@dataclass(frozen=True)
class Rewritten:
    """The logic has a new variable for each of `chancy`: whether that knock takes effect."""

    logic: Logic
    dependence: Dependence
    units: frozenset[int]
    chancy: list[Knock]  # in the plant's numbers


def written_as_gates(plant: Plant, old: Logic, dependence: Dependence) -> Rewritten | None:
    """`dependence` is that of the plant, in the numbers of the `old` logic."""
    chosen = static_knocks(plant)
    whens = {dependence.knocks[at].when for at in chosen}
    if not chosen:
        return None
    chancy = [at for at in chosen if dependence.knocks[at].chance < 1]
    variables = old.variables + len(chancy)
    coin = dict(zip(chancy, range(old.variables, variables), strict=True))
    shifted = np.r_[np.arange(old.variables), variables + np.arange(len(old.gates))]
    gates = [gate.with_inputs(shifted[gate.inputs]) for gate in old.gates]
    known: dict[tuple[object, ...], int] = {}

    def add(key: object, gate: Gate) -> int:
        if (
            number := known.setdefault((key, *gate.inputs.tolist()), variables + len(gates))
        ) == variables + len(gates):
            gates.append(gate)
        return number

    # Each round lets failures pass one more trigger. Round a circle, they pass none twice.
    node = shifted
    for _ in whens:
        before, node = node, shifted.copy()
        causes: dict[int, list[int]] = {}
        for at in chosen:
            knock = dependence.knocks[at]
            when = int(before[knock.when])
            own = add("both", Gate(Op.ANY, np.array([when, coin[at]]))) if at in coin else when
            causes.setdefault(knock.unit, []).append(own)
        for unit, own_causes in causes.items():
            node[unit] = add("either", Gate(Op.ALL, np.array([unit, *own_causes])))
        for place, gate in enumerate(old.gates):
            if ((inputs := node[gate.inputs]) != shifted[gate.inputs]).any():
                node[old.variables + place] = add(place, gate.with_inputs(inputs))
        if len(gates) > _MOST_GATES + 2 * len(old.gates):
            return None
        if (node == before).all():
            break
    left = tuple(one for at, one in enumerate(dependence.knocks) if at not in chosen)
    return Rewritten(
        Logic(variables, tuple(gates), int(node[old.top])),
        replace(dependence, knocks=left).renumbered(shifted.item, int),
        frozenset(causes),
        [plant.dependence.knocks[at] for at in chancy],
    )


def static_knocks(plant: Plant) -> dict[int, None]:
    """The places of the knocks that gates can express."""
    dependence = plant.dependence
    only_worsens = plant.logic.is_coherent and not plant.is_renewed
    cones = {when: plant.below(when) for when in {one.when for one in dependence.knocks}}

    def is_lasting(node: int) -> bool:
        if node >= plant.logic.variables:
            return not plant.logic.gates[node - plant.logic.variables].op.negates
        if node >= plant.units:  # A spare that another group hands back can restore a group.
            return node not in dependence.spare_gates or only_worsens
        return not plant.component_of(node)._is_renewed

    lasting = {when: all(map(is_lasting, cone)) for when, cone in cones.items()}
    followed = {unit for group in plant.groups for unit in group.units.tolist()}
    followed |= {guard.unit for guard in dependence.guards}
    for node in {*dependence.by_node, *(guard.node for guard in dependence.guards)}:
        followed |= plant.below(node)
    chosen = dict.fromkeys(range(len(dependence.knocks)))
    while True:
        given = ((at, dependence.knocks[at]) for at in chosen)
        left = [
            at
            for at, one in given
            if one.unit in followed or not (lasting[one.when] and is_lasting(one.unit))
        ]
        if not left:
            return chosen
        for at in left:
            del chosen[at]
            followed |= cones[dependence.knocks[at].when]
