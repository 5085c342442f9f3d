"""A system in variable operation: modes, each with its own structure and component lives."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from sojourn import checks
from sojourn.distributions import as_time
from sojourn.errors import InputError, quoted, suggestion
from sojourn.model.base import Model, Part
from sojourn.model.component import Component
from sojourn.model.nodes import Buffer, House, Item, check_single, walk
from sojourn.model.states import Transition, checked_graph
from sojourn.model.system import all_components

_NOTHING = House((), occurred=False)  # the structure of an end, which cannot fail


@dataclass(frozen=True, eq=False)
class Mode(Part):
    """`lives` maps components, or their names, to the lives that they have in this mode.

    A mode with `end` has neither those nor a structure: the mission is over once it is reached.
    """

    structure: Item = _NOTHING
    _: KW_ONLY
    lives: Mapping[Any, Any] = field(default_factory=dict)
    end: bool = False

    def __post_init__(self) -> None:
        if checks.flag("end", self.end) and (self.lives or self.structure is not _NOTHING):
            message = "nothing ages or fails once the mission is over, so an end has no"
            raise InputError(f"{message} structure and no lives", key="end")
        if not self.end and self.structure is _NOTHING:
            raise InputError("a mode needs a structure, unless it has end: true")
        check_single(self.structure, "a mode's structure")
        lives = {
            key.name if isinstance(key, Component) else key: as_time("lives", life)
            for key, life in self.lives.items()
        }
        self._set(lives=lives)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Operation(Model):
    """The system fails when the structure of its current mode does. Nothing is repaired."""

    kind = "operation"
    modes: Mapping[str, Mode]
    initial: str | Mapping[str, float]
    transitions: Sequence[Transition]
    components: Sequence[Component] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        modes = {
            checks.name("a mode", name): mode if isinstance(mode, Mode) else Mode(mode)
            for name, mode in self.modes.items()
        }
        components = all_components(self.components, [mode.structure for mode in modes.values()])
        self._set(modes=modes, components=components, **checked_graph("mode", modes, self))
        for move in (move for move in self.transitions if move.cost):
            raise InputError("only a transition of kind: states has a cost", move._origin)
        for move in (move for move in self.transitions if modes[move.source].end):
            message = f"the mission ends in {quoted(move.source)}, so no transition leaves it"
            raise InputError(message, move._origin)
        for name in (name for name in self.initial if modes[name].end):
            raise InputError(f"the mission cannot start in its end, {quoted(name)}", key="initial")
        by_name = {component.name: component for component in components}
        for component in components:
            for key in (
                "age",
                "price",
                "repair_cost",
                "capacity",
                "maintenance",
                "modes",
                "dormancy",
                "fails_to_start",
            ):
                if getattr(component, key) != getattr(Component, key):
                    message = f"{quoted(component.name)} has {key}, which only kind: system takes"
                    raise InputError(message, component._origin)
            if component._is_renewed:
                raise InputError(
                    f"{quoted(component.name)} is repaired or tested, and an operation model "
                    "covers the time to the first failure without either; use kind: system",
                    component._origin,
                )
        for mode in modes.values():
            if any(isinstance(item, Buffer) for item in walk([mode.structure])):
                raise InputError("only kind: system takes a buffer", mode._origin)
            for name in mode.lives:
                if name not in by_name:
                    hint = suggestion(name, by_name)
                    raise InputError(f"unknown component {quoted(name)}; {hint}", mode._origin)
                if by_name[name].life is None:
                    message = f"{quoted(name)} has a probability, so it has no life to override"
                    raise InputError(message, mode._origin)

    @property
    def _stages(self) -> list[str]:
        """The modes that are no end, and so carry a risk."""
        return [name for name, mode in self.modes.items() if not mode.end]

    @property
    def _ends(self) -> bool:
        return any(mode.end for mode in self.modes.values())
