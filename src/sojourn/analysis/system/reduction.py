"""The risk that is left if one item never fails.

Setting the item to "working" in the structure gives that, unless its failures also act on the other
items: by tying up a crew, by stopping the system, or by calling on a spare. The system is then
solved again, once for each set of interchangeable items.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sojourn.analysis.system.assembly import Assembly
from sojourn.analysis.system.layout import Layout
from sojourn.distributions import Exponential
from sojourn.engines.dependence import OrderGate
from sojourn.engines.generation.cluster import Behaviour, Way
from sojourn.engines.structure.logic import Gate, Logic, Op


def entangled(assembly: Assembly) -> Iterator[list[int]]:
    """The sets of interchangeable variables whose failures act on other items."""
    layout = assembly.layout
    for variable in np.flatnonzero(layout.live & layout.having(_is_stopped_for_work)).tolist():
        yield [variable]
    for cut in assembly.cuts:
        ports = set(cut.ports)
        if len(ports) < 2:
            continue
        groups = {v: layout.groups[v].units.tolist() for v in ports if v in layout.groups}
        exposed = {v for v, units in groups.items() if ports.intersection(units)}
        exposed |= {unit for own in cut.classes for unit in own if _is_grouped(layout, unit)}
        everything = bool(cut.pools or cut.stores or cut.cluster.stops or cut.cluster.dependence)
        elements = ports & layout.dependence.by_node.keys()
        for own in (*cut.classes, *([variable] for variable in (*groups, *sorted(elements)))):
            if own[0] in ports and (everything or own[0] in exposed):
                yield own


def with_perfect(layout: Layout, variable: int) -> Layout:
    """The layout in which a unit, an order gate, or every unit of a group never fails."""
    plant, dependence = layout.plant, layout.dependence
    if isinstance(dependence.by_node.get(variable), OrderGate):
        return _never_down(layout, variable)
    units = np.array(
        plant.units_under(variable) if variable < plant.logic.variables else [variable]
    )
    knocks = tuple(one for one in dependence.knocks if one.unit not in units)
    behaviour = layout.behaviour.copy()
    behaviour[units] = len(layout.behaviours)
    causes = ((np.setdiff1d(struck, units), rate) for struck, rate in layout.causes)
    return replace(
        layout,
        behaviours=(*layout.behaviours, _unfailing(layout.behaviours[layout.behaviour[units[0]]])),
        behaviour=behaviour,
        causes=tuple((struck, rate) for struck, rate in causes if len(struck)),
        dependence=replace(dependence, knocks=knocks),
        perfect=layout.perfect | set(units.tolist()),
    )


def _never_down(layout: Layout, variable: int) -> Layout:
    """The gates see it in parallel with what always works, so its units still take their crews."""
    logic = layout.logic
    first, nodes = logic.variables, np.arange(logic.variables + len(logic.gates))
    shifted = nodes + 2 * (nodes >= first)
    seen = np.where(nodes == variable, first + 1, shifted)
    gates = (
        Gate(Op.ALL, nodes[:0]),
        Gate(Op.ANY, np.array([first, variable])),
        *(gate.with_inputs(seen[gate.inputs]) for gate in logic.gates),
    )
    return replace(
        layout,
        logic=Logic(first, gates, int(seen[logic.top])),
        dependence=layout.dependence.renumbered(shifted.item, int),
    )


def _is_stopped_for_work(unit: Behaviour) -> bool:
    return bool(unit.upkeep and any(plan.takes for plan in unit.upkeep.plans))


def _unfailing(unit: Behaviour) -> Behaviour:
    """Its maintenance goes on."""
    if not (unit.upkeep and _is_stopped_for_work(unit)):
        return Behaviour()
    never = Way(Exponential(rate=0))
    return Behaviour(never.life, upkeep=replace(unit.upkeep, ways=(never,)))


def _is_grouped(layout: Layout, unit: int) -> bool:
    return any(unit in group.units for group in layout.groups.values())
