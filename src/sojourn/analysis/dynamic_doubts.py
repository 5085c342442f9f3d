"""Warnings of spares, triggers and restrictions that have no effect, or whose order decides."""

from collections.abc import Iterator

from sojourn.analysis.plant import Plant
from sojourn.analysis.rules import effective
from sojourn.analysis.ties import rival_knocks
from sojourn.engines.dependence import NO_HOST
from sojourn.errors import located, quoted
from sojourn.model import nodes
from sojourn.model.component import component_of
from sojourn.model.dependence import Trigger
from sojourn.model.system import System


def dynamic_doubts(system: System, plant: Plant) -> Iterator[str]:
    yield from _of_spares(plant)
    yield from _written_twice(plant)
    acting = set(effective([system._top, *system._asked], system._rules))
    for rule in system._rules:
        what = "this trigger" if isinstance(rule, Trigger) else "this restriction"
        if rule not in acting:
            yield located(f"{what} has no effect, since nothing uses its units", rule._origin)
        elif isinstance(rule, Trigger) and not rule.probability:
            yield located(f"{what} has no effect, since its probability is 0", rule._origin)
    for node, _ in plant.element_nodes:
        if plant.is_static and not (plant.dependence.knocks or isinstance(node, nodes.Standby)):
            message = f"no unit has a life, so all fail together, and {node.word} sees no order"
            yield located(message, node._origin)
    if plant.dependence.has_ties and (rivals := rival_knocks(plant)):
        first, second = (quoted(plant.name(knock.unit)) for knock in rivals)
        places = (one._origin for one in system.triggers if _fails(one, plant, rivals[1].unit))
        yield located(
            f"triggers can fail {first} and {second} in the same instant, and their order can "
            "change the answer. They fail one at a time, in the order written; to see the other "
            "answer, write them the other way round",
            next(places, None),
        )


def _written_twice(plant: Plant) -> Iterator[str]:
    seen: dict[tuple[int, ...], int] = {}
    for at, gate in plant.dependence.spare_gates.items():
        if seen.setdefault(gate.inputs, at) != at:
            yield located(
                "this standby lists the same members as another, so the two compete for them, and "
                "each member serves only one; to use one group twice, name it as a block",
                plant.element_nodes[at - plant.dependence.first][0]._origin,
            )


def _fails(trigger: Trigger, plant: Plant, unit: int) -> bool:
    component = plant.component_of(unit)
    return any(component_of(one) is component for one in trigger.fails)


def _of_spares(plant: Plant) -> Iterator[str]:
    given = [one for one in plant.used if one.dormancy is not None or one.fails_to_start]
    called = spares(plant) if given else set()
    trained = _in_trains(plant) if given else set()
    for component in given:
        units, name = set(plant.units_of(component).tolist()), quoted(component.name)
        for key in ("dormancy", "fails_to_start"):
            if getattr(component, key) == getattr(type(component), key):
                continue
            if units.isdisjoint(plant.waiting):
                message = f"{key} has no effect, since {name} is in no standby group"
            elif units.isdisjoint(called) and (key != "dormancy" or units.isdisjoint(trained)):
                message = (
                    f"{key} has no effect, since {name} runs from time 0, and is never a spare"
                )
            else:
                continue
            yield located(message, component._origin)


def _in_trains(plant: Plant) -> set[int]:
    trains = [train.tolist() for group in plant.groups for train in group.members]
    trains += [list(one.units) for one in plant.dependence.members if one.is_train]
    return {unit for train in trains if len(train) > 1 for unit in train}


def spares(plant: Plant) -> set[int]:
    """The units that may at some time wait in a standby group, and be called."""

    def may_wait(units: list[int], is_first: bool, turns: bool) -> list[int]:
        back = any(plant.component_of(unit)._is_renewed for unit in units)
        return units if not is_first or back or turns else []

    found: list[int] = []
    for group in plant.groups:
        if isinstance(node := group.node, nodes.Standby) and node.needed < len(group.members):
            for at, train in enumerate(group.members):
                found += may_wait(train.tolist(), at < node.needed, bool(node.rotate_every))
    gates, members = plant.dependence.spare_gates.values(), plant.dependence.member
    renewed = plant.having(lambda one: one._is_renewed) if gates else set()
    waiting = [
        node
        for gate in gates
        for at, node in enumerate(gate.inputs)
        if at >= gate.needed or node in renewed or gate.host != NO_HOST or members[node].is_shared
    ]
    return {*found, *plant.units_below(*set(waiting))}
