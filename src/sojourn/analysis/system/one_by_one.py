"""Figures for each of several identical units that are not treated alike.

Those that join a queue at the same instant are served in the order of their numbers, and a standby
group starts its spares in that order. A chain that only counts them is right for the system, but
can give each unit no more than their mean.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from sojourn.analysis.notes import Averaged
from sojourn.analysis.plant import UnitGroup
from sojourn.analysis.system.clusters import Cut, cut_by_unit
from sojourn.analysis.system.layout import Layout
from sojourn.analysis.task import Task
from sojourn.errors import MethodError
from sojourn.model.nodes import Standby

T = TypeVar("T")

_MOST_UNITS = 6  # in a cluster. Their queue can stand in 1,957 ways.


def one_by_one(
    task: Task, layout: Layout, build: Callable[[Layout], T], *, in_groups: bool = False
) -> T:
    """`build` with such units told apart or, if there are too many, with a warning.

    The members of groups count only if the measure looks `in_groups`.
    """
    groups = layout.groups.values() if in_groups else ()
    group_of = {unit: group for group in groups for unit in group.units.tolist()}
    if not (layout.plant.binding_pools or layout.plant.stores or group_of):
        return build(layout)
    few: list[int] = []
    many: list[int] = []
    for cut in task.shared(cut_by_unit, layout)[1]:
        unlike = _unlike(cut, group_of)
        (few if sum(map(len, cut.classes)) <= _MOST_UNITS else many).extend(unlike)
    if few:
        with suppress(MethodError):
            built = build(replace(layout, apart=frozenset(few)))
            _warn_of_mean(task, layout, many)
            return built
    _warn_of_mean(task, layout, few + many)
    return build(layout)


def _warn_of_mean(task: Task, layout: Layout, units: list[int]) -> None:
    if units:
        task.warn(Averaged(tuple(map(layout.name, sorted(units)))))


def _unlike(cut: Cut, group_of: Mapping[int, UnitGroup]) -> Iterator[int]:
    cluster = cut.cluster
    struck = {c for own, _ in cluster.causes for c in own}
    struck |= {one.unit for one in cluster.dependence.knocks} if cluster.dependence else set()
    for c, (kind, units) in enumerate(zip(cluster.classes, cut.classes, strict=True)):
        if kind.count == 1:
            continue
        together = max(kind.pool, kind.store) >= 0 and (c in struck or bool(kind.behaviour.tests))
        if together and units[0] in cut.ports:
            yield from units
        elif (group := group_of.get(units[0])) is None:
            continue
        elif not isinstance(node := group.node, Standby):
            yield from units if together else ()
        # A group that loses output only with every member down charges them all alike.
        elif node.needed > 1 or node.switch < 1 or kind.fails_to_start:
            spares = len(group.members) - node.needed
            ranked = spares > 1 or (spares and (node.policy == "ordered" or c in struck))
            yield from units if together or ranked else ()
