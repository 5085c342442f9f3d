"""A system: components, the structure that joins them, and how they are repaired."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, cast

from sojourn import checks, limits
from sojourn.errors import InputError, quoted, suggestion
from sojourn.model.base import Model
from sojourn.model.component import CommonCause, Component, Unit, component_of
from sojourn.model.dependence import Restriction, Trigger, restrictions
from sojourn.model.event_trees import Tree, checked_trees, initiated
from sojourn.model.maintenance import Maintenance
from sojourn.model.nodes import AnyOf, House, Item, Node, check_single, walk
from sojourn.model.resources import Costs, Crew, Spare, checked_costs

ORDERS = ("first_failed", "priority", "preemptive")
WHEN_DOWN = ("run", "stop")


@dataclass(frozen=True, eq=False, repr=False)
class System(Model):
    """Give a `structure`, which says when it works, or a `fault_tree`, which says when it fails.

    `crews` is a number, or named crews; None is a crew for every unit. `components` sets the order
    of priority for repair; by default it is the order in which the structure first names them.
    With a `demand`, the structure carries a flow. With `event_trees`, by the names of their
    initiating events, no structure is needed. `sequences` and `exclusive` hold lists of units that
    fail only in turn, or never together.
    """

    kind = "system"
    structure: "Item | None" = None
    _: KW_ONLY
    fault_tree: "Item | None" = None
    components: Sequence[Component] = ()
    crews: int | Mapping[str, int | Crew] | None = None
    order: str = "first_failed"
    when_down: str = "run"
    common_cause: Sequence[CommonCause] = ()
    spares: Mapping[str, Spare] = field(default_factory=dict)
    costs: Costs | None = None
    demand: float | None = None
    event_trees: Mapping[str, Tree] = field(default_factory=dict)
    _gates: Mapping[str, Item] = field(default_factory=dict)  # several tops, in place of one
    triggers: Sequence[Trigger] = ()
    sequences: Sequence[Any] = ()
    exclusive: Sequence[Any] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(event_trees=checked_trees(self.event_trees))
        self._check_top()
        checks.one_of("order", self.order, ORDERS)
        checks.one_of("when_down", self.when_down, WHEN_DOWN)
        causes = self.common_cause
        self._set(common_cause=(causes,) if isinstance(causes, CommonCause) else tuple(causes))
        if not all(isinstance(cause, CommonCause) for cause in self.common_cause):
            raise InputError("common_cause takes a list of CommonCause", key="common_cause")
        self._check_rules()
        shared: list[Item] = [member for cause in self.common_cause for member in cause.of]
        shared += [item for rule in self._rules for item in rule._items]
        self._set(components=all_components(self.components, [self._top, *self._asked, *shared]))
        self._check(checks.positive, "demand")
        self._check_resources()
        self._check_event_trees()

    def _check_top(self) -> None:
        given = [key for key in ("structure", "fault_tree") if getattr(self, key) is not None]
        if len(given) > 1 or not (given or self.event_trees or self._gates):
            raise InputError(
                "a system takes exactly one of structure and fault_tree, unless it has event_trees"
            )
        for key in given:
            try:
                check_single(self._top, f"the {key}")
            except InputError as error:
                raise InputError(error.message, key=key) from None

    def _check_event_trees(self) -> None:
        for key in ("demand", "costs") if not self._has_top else ():
            if getattr(self, key):
                raise InputError(f"{key} is that of a structure, and this model has none", key=key)
        if not self.event_trees:
            return
        why = "with event trees, no one structure says when the plant is down, so"
        if self.when_down == "stop":
            raise InputError(f"{why} when_down cannot be stop", key="when_down")
        for one in self.components:
            if any(plan.defer for plan in one.maintenance):
                raise InputError(f"{why} maintenance cannot be deferred", one._origin)

    def _check_rules(self) -> None:
        given = self.triggers
        self._set(
            triggers=(given,) if isinstance(given, Trigger) else tuple(given),
            **{key: restrictions(key, getattr(self, key)) for key in ("sequences", "exclusive")},
        )
        if not all(isinstance(one, Trigger) for one in self.triggers):
            raise InputError("triggers takes a list of Trigger", key="triggers")

    @property
    def _rules(self) -> tuple[Trigger | Restriction, ...]:
        return (*self.triggers, *self.sequences, *self.exclusive)

    def _check_resources(self) -> None:
        if isinstance(self.crews, Mapping):
            given = ((checks.name("a crew", name), crew) for name, crew in self.crews.items())
            self._set(crews={n: c if isinstance(c, Crew) else Crew(c) for n, c in given})
        else:
            self._check(checks.whole, "crews")
        for crew in self._crews.values():
            if crew._shifts and not self._year:
                message = f"a crew has hours and days, and this model counts each {self.time_unit}"
                raise InputError(message, crew._origin, key="repair")
        self._set(spares=dict(self.spares))
        if not all(isinstance(spare, Spare) for spare in self.spares.values()):
            raise InputError("spares maps names to a Spare each", key="spares")
        stock = 0
        for spare in self.spares.values():
            if (stock := stock + spare.stock) > limits.ALL_STOCK:
                message = f"this takes the stock of all stores past {limits.ALL_STOCK:,}"
                raise InputError(message, spare._origin, key="spares")
        for component in self.components:
            for work in component._works:
                _check_known(work, "crew", self._crews.keys() - {""}, "repair: {crews: {NAME: 1}}")
                _check_known(work, "spare", self.spares, "spares")
        if self.costs is not None:
            costs = checked_costs(self.costs, self.time_unit, bool(self._year))
            if costs.states:
                raise InputError("only a state graph has costs by state", key="costs")
            if costs.lost_production and self.demand is None:
                raise InputError("lost_production needs a demand", costs._origin, key="costs")

    @property
    def _crews(self) -> dict[str, Crew]:
        """Crews that are given as one number have the empty name."""
        if isinstance(self.crews, Mapping):
            return cast(dict[str, Crew], self.crews)
        return {"": Crew(self.crews)} if self.crews else {}

    @property
    def _is_safety_function(self) -> bool:
        """Whether to give its SIL unasked. A fault tree with tests is as often a plant's risk."""
        if self.structure is None:
            return any(one.diagnostic_coverage for one in self.components)
        return self.demand is None and any(one._is_tested for one in self.components)

    @property
    def _has_top(self) -> bool:
        return self.structure is not None or self.fault_tree is not None

    @cached_property
    def _top(self) -> Item:
        """Without a structure or a fault tree, it is that something which is asked has failed."""
        if (top := self.structure or self.fault_tree) is not None:
            return top
        return AnyOf(self._asked) if self._asked else House((), occurred=False)

    @cached_property
    def _asked(self) -> tuple[Item, ...]:
        """The questions of the event trees, or the several top gates."""
        asked = (item for tree in self.event_trees.values() for item in tree._asked)
        return tuple(dict.fromkeys([*asked, *self._gates.values()]))

    @cached_property
    def _initiators(self) -> dict[str, Tree]:
        return initiated(self.event_trees)


def _check_known(
    work: Component | Maintenance, key: str, known: Collection[str], under: str
) -> None:
    if (name := getattr(work, key)) is not None and name not in known:
        hint = suggestion(name, sorted(known)) if known else f"define it under {under}"
        raise InputError(f"unknown {key} {quoted(name)}; {hint}", work._place(key))


def all_components(first: Sequence[Component], roots: Sequence[Item]) -> tuple[Component, ...]:
    """`first`, then the other components under `roots`. Two of one name are an error."""
    if not all(isinstance(component, Component) for component in first):
        raise InputError("components must be a list of Component", key="components")
    used = (component_of(item) for item in walk(roots) if not isinstance(item, Node))
    components = tuple(dict.fromkeys([*first, *used]))
    by_name: dict[str, Component] = {}
    for component in components:
        if by_name.setdefault(component.name, component) is not component:
            raise InputError(
                f"two different components are named {quoted(component.name)}; "
                "use one object twice for the same item, or give them different names"
            )
    for component in components:
        if (unit := unit_named(component.name, by_name)) and unit.component.count > 1:
            raise InputError(
                f"{quoted(component.name)} is also the name of a unit of "
                f"{quoted(unit.component.name)}; rename it",
                component._origin,
            )
    return components


def unit_named(name: str, components: dict[str, Component]) -> Unit | None:
    """The unit that a name such as `pump.2` stands for, if there is one."""
    stem, _, number = name.rpartition(".")
    if stem in components and number.isascii() and number.isdecimal() and len(number) < 10:
        component = components[stem]
        return component.unit(int(number)) if 1 <= int(number) <= component.count else None
    return None
