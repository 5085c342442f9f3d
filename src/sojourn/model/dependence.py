"""Failures that cause others, and failures that rule others out."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from sojourn import checks
from sojourn.errors import InputError, quoted
from sojourn.model.base import Part
from sojourn.model.component import Component, Unit, component_of
from sojourn.model.nodes import Item, check_single, width


@dataclass(frozen=True, eq=False)
class Trigger(Part):
    """When the item `when` fails, each unit of `fails` does too, each with this `probability`."""

    _: KW_ONLY
    when: Item
    fails: Sequence[Component | Unit]
    probability: float = 1.0

    def __post_init__(self) -> None:
        try:
            check_single(self.when, "when")
        except InputError as error:
            raise InputError(error.message, key="when") from None
        self._set(
            fails=_units(self.fails, "a trigger fails", "fails"),
            probability=checks.probability("probability", self.probability),
        )
        for component in map(component_of, self.fails):
            if component.modes:
                raise InputError(
                    f"{quoted(component.name)} has modes, and a trigger cannot say in which it "
                    "fails; model that failure as a component in series with it",
                    key="fails",
                )

    @property
    def _items(self) -> tuple[Item, ...]:
        return (self.when, *self.fails)

    @property
    def _watched(self) -> tuple[Item, ...]:
        return (self.when,)

    @property
    def _affected(self) -> Sequence[Component | Unit]:
        return self.fails


@dataclass(frozen=True, eq=False)
class Restriction(Part):
    """Units that can only fail one after another or, if `exclusive`, of which one can be failed."""

    of: Sequence[Item]
    exclusive: bool

    def __post_init__(self) -> None:
        members = tuple(self.of) if isinstance(self.of, list | tuple) else (self.of,)
        if members and not self.exclusive and not isinstance(members[0], Component):
            check_single(members[0], "the first of a sequence")
            held = _units(members[1:], "after its first member, a sequence holds", None)
        else:
            held = _units(members, f"{self.word} holds", None)
            held = held if self.exclusive or width(held[0]) > 1 else held[1:]
        if sum(map(width, members)) < 2:
            raise InputError(f"{self.word} needs at least two units")
        for component in map(component_of, held):
            if component._is_static:
                raise InputError(
                    f"{quoted(component.name)} is failed from the start or never, so its failure "
                    "cannot wait for another's; give it a life"
                )
        self._set(of=members, _held=held)

    @property
    def _items(self) -> tuple[Item, ...]:
        return tuple(self.of)

    _watched = _items

    @property
    def _affected(self) -> Sequence[Component | Unit]:
        held: Sequence[Component | Unit] = self.__dict__["_held"]
        return held

    @property
    def word(self) -> str:
        return "an exclusive set" if self.exclusive else "a sequence"


def restrictions(key: str, given: Any) -> tuple[Restriction, ...]:
    """Of the key `sequences` or `exclusive`: a list of lists."""
    if not isinstance(given, list | tuple):
        raise InputError(f"{key} takes a list of lists of components", key=key)
    return tuple(
        one if isinstance(one, Restriction) else Restriction(one, key == "exclusive")
        for one in given
    )


def _units(given: Any, role: str, key: str | None) -> tuple[Component | Unit, ...]:
    members = tuple(given) if isinstance(given, list | tuple) else (given,)
    for member in members or (None,):
        if not isinstance(member, Component | Unit):
            what = getattr(member, "word", None)
            raise InputError(
                f"{role} one or more components or units" + (f", not {what}" if what else ""),
                key=key,
            )
    return members
