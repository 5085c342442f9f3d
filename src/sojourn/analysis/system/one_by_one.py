"""Figures for each of several identical units that can join a queue at the same instant.

They then queue in the order of their numbers, so the first is repaired soonest. A chain that only
counts them is right for the system, but can give each unit no more than their mean.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from sojourn.analysis.notes import Averaged
from sojourn.analysis.system.clusters import Cut, cut_by_unit
from sojourn.analysis.system.layout import Layout
from sojourn.analysis.task import Task
from sojourn.errors import MethodError

T = TypeVar("T")

_MOST_UNITS = 6  # in a cluster. Their queue can stand in 1,957 ways.


def one_by_one(task: Task, layout: Layout, build: Callable[[Layout], T]) -> T:
    """`build` with such units told apart or, if there are too many, with a warning."""
    if not (layout.plant.binding_pools or layout.plant.stores):
        return build(layout)
    few: list[int] = []
    many: list[int] = []
    for cut in task.shared(cut_by_unit, layout)[1]:
        (few if sum(map(len, cut.classes)) <= _MOST_UNITS else many).extend(_together(cut))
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


def _together(cut: Cut) -> Iterator[int]:
    cluster = cut.cluster
    struck = {c for own, _ in cluster.causes for c in own}
    struck |= {one.unit for one in cluster.dependence.knocks} if cluster.dependence else set()
    for c, (kind, units) in enumerate(zip(cluster.classes, cut.classes, strict=True)):
        waits = max(kind.pool, kind.store) >= 0
        if waits and kind.count > 1 and units[0] in cut.ports:
            yield from units if c in struck or kind.behaviour.tests else ()
