"""The probabilities of basic events at the mission time, for many draws of the deviates at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sojourn.errors import NotApplicableError
from sojourn.files.openpsa.catalogue import Definition
from sojourn.files.openpsa.curves import Seen
from sojourn.files.openpsa.deviates import deviate_at, is_deviate
from sojourn.files.openpsa.elements import Element
from sojourn.files.openpsa.laws import LAWS
from sojourn.files.openpsa.operations import OPERATIONS, operate
from sojourn.files.openpsa.values import Values
from sojourn.model.uncertain import Chances, Columns, Uncertain
from sojourn.numerics import Floats


@dataclass(frozen=True, eq=False)
class Expressions:
    """`parameters` come after those that they use. `events` has the name of each one's component.

    The chances hold at this `time` only, unless it is None.
    """

    values: Values
    parameters: list[Definition]
    events: Mapping[Definition, str]
    time: float | None

    def columns(self, scores: Mapping[Element, Floats]) -> Columns | None:
        reader = _Reader(self.values, scores)
        units: dict[str, Chances] = {}
        try:
            for one in self.parameters:
                reader.known[one] = reader.of(one.element.children[0], one.scope)
            for one, name in self.events.items():
                if np.ndim(down := reader.of(one.element.children[0], one.scope)):
                    down = np.where((down >= 0) & (down <= 1), down, np.nan)
                    units[name] = partial(_at, down, self.time)
        except NotApplicableError:
            return None
        if len(reader.drawn) < len(scores):
            return None
        return Columns(np.array([reader.drawn[element] for element in scores]), units)


@dataclass(frozen=True, eq=False)
class DrawnTree:
    """`read` gives the model for the deviates' scores, and their values."""

    deviates: dict[Element, Uncertain]
    read: Callable[[dict[Element, float]], tuple[Any, dict[Element, float]]]
    at_once: Expressions | None

    @property
    def parameters(self) -> list[Uncertain]:
        return list(self.deviates.values())

    def drawn(self, scores: Sequence[float]) -> tuple[Any, list[float]]:
        by_element = dict(zip(self.deviates, scores, strict=True))
        model, values = self.read(by_element)
        # A deviate in a branch that was not taken has no value, and its score ranks it as well.
        return model, list((by_element | values).values())

    def values(self, scores: Floats) -> Floats | None:
        columns = self.columns(scores)
        return columns.values if columns else None

    def factors(self, scores: Floats) -> None:
        """Its events are independent, so `columns` serves it better."""

    def columns(self, scores: Floats) -> Columns | None:
        by_element = dict(zip(self.deviates, scores, strict=True))
        return self.at_once.columns(by_element) if self.at_once else None


def _at(down: Floats, only: float | None, time: float) -> tuple[Floats, Floats] | None:
    return (1 - down, down) if only in (None, time) else None


class _Reader:
    def __init__(self, values: Values, scores: Mapping[Element, Floats]) -> None:
        self.values, self.scores = values, scores
        self.known: dict[Definition, Any] = {}
        self.drawn: dict[Element, Floats] = {}

    def of(self, element: Element, scope: str) -> Any:
        """An array, or a number where no deviate comes into it."""
        tag = element.tag
        if tag == "parameter":
            parameter = self.values.names.find(element, scope)
            return self.known.get(parameter, self.values.parameters[parameter].number)
        parts = [self.of(child, scope) for child in _arguments(element)]
        varies = any(map(np.ndim, parts))
        if is_deviate(tag) and not varies:
            self.drawn[element] = deviate_at(element, parts, self.scores[element])
            return self.drawn[element]
        if not varies:
            return self.values.of(element, scope).number
        if tag in LAWS:
            sizes = (self.values.of(child, scope).scale for child in element.children)
            hourly = (part * size for part, size in zip(parts, sizes, strict=True))
            return LAWS[tag][len(parts)].at(Seen.AS_WRITTEN, *hourly)[1]
        if tag not in OPERATIONS or is_deviate(tag):
            raise NotApplicableError(f"<{tag}> is worked out a draw at a time")
        found = operate(tag, parts)
        return np.where(np.isfinite(found), found, np.nan)


def _arguments(element: Element) -> list[Element]:
    if element.tag in ("ite", "switch"):  # A branch need not be defined unless it is taken.
        raise NotApplicableError("a choice is worked out a draw at a time")
    if element.tag == "histogram":
        first, *bins = element.children
        return [first, *(part for one in bins for part in one.children)]
    return element.children
