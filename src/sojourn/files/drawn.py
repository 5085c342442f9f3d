"""A model file, or a function that builds a model, made again for each draw of its parameters."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from sojourn.distributions import Distribution
from sojourn.distributions.columns import FORMS, Column
from sojourn.errors import InputError, quoted
from sojourn.files.document import Entry
from sojourn.files.expressions import NAME, Quantity, evaluate
from sojourn.files.programs import FUNCTIONS, OPERATORS
from sojourn.files.scope import Scope
from sojourn.files.uncertain import Draw, law_of
from sojourn.model.base import Model
from sojourn.model.uncertain import Chances, Columns, Uncertain
from sojourn.numerics import Floats

Keys = tuple[str, ...]

BINARY = {*OPERATORS, "min", "max", "mod"}
_SHARES = ("probability", "beta", "dormancy", "switch", "fails_to_start")
_SIMPLE = {"probability", "life", "repair", "count"}


@dataclass(frozen=True, eq=False)
class DrawnFunction:
    build: Callable[..., Model]
    laws: Mapping[str, Distribution]

    @property
    def parameters(self) -> list[Uncertain]:
        return [Uncertain(name, repr(law)) for name, law in self.laws.items()]

    def drawn(self, scores: Sequence[float]) -> tuple[Model, list[float]]:
        values = {
            name: law_of(name, law).best.value if math.isnan(z) else float(law._at_score(z))
            for (name, law), z in zip(self.laws.items(), scores, strict=True)
        }
        if not isinstance(model := self.build(**values), Model):
            raise InputError(f"the function must return a model, not {quoted(model)}")
        return model, list(values.values())

    def values(self, scores: Floats) -> Floats:
        return np.array(
            [law._at_score(z) for law, z in zip(self.laws.values(), scores, strict=True)]
        )

    def factors(self, scores: Floats) -> None:
        """What a function does with its arguments cannot be seen."""

    def columns(self, scores: Floats) -> None:
        """What a function does with its arguments cannot be seen."""


@dataclass(frozen=True, eq=False)
class DrawnFile:
    """`read` makes the model for a draw. `draw` and `scope` are those of the best estimate."""

    parameters: Sequence[Uncertain]
    read: Callable[[Draw], Model]
    document: Entry
    draw: Draw
    scope: Scope

    def drawn(self, scores: Sequence[float]) -> tuple[Model, list[float]]:
        names = [one.name for one in self.parameters]
        model = self.read(replace(self.draw, scores=dict(zip(names, scores, strict=True))))
        return model, [model.parameters[name] for name in names]

    def values(self, scores: Floats) -> Floats | None:
        known = self._known(scores)
        return None if known is None else np.array([known[one.name] for one in self.parameters])

    def factors(self, scores: Floats) -> tuple[Floats, Floats] | None:
        plain = all(_is_factor(keys) for keys, _ in self.touched) and not self.scope.tables
        if not plain or (known := self._known(scores)) is None:
            return None
        found = []
        for text, is_share in {(text, keys[-1] in _SHARES): None for keys, text in self.touched}:
            column = self._column(text, known) + np.zeros(scores.shape[1])
            found += [column, 1 - column][: 1 + is_share]
        return np.array([known[one.name] for one in self.parameters]), np.array(found)

    def columns(self, scores: Floats) -> Columns | None:
        if self._components is None or (known := self._known(scores)) is None:
            return None
        with np.errstate(all="ignore"):
            units = {name: self._chances(one, known) for name, one in self._components.items()}
        given = ((keys[1], text) for keys, text in self.touched if _is_frequency(keys))
        rates = {name: self._column(text, known) for name, text in given}
        return Columns(np.array([known[one.name] for one in self.parameters]), units, rates)

    def _known(self, scores: Floats) -> dict[str, Floats] | None:
        leaning = (self.scope.entries[p.name] for p in self.parameters if self._leans(p.name))
        if any(_family(one) not in ("normal", "lognormal") for one in leaning):
            return None
        known: dict[str, Floats] = {}
        drawn = {one.name: row for one, row in zip(self.parameters, scores, strict=True)}
        with np.errstate(all="ignore"):
            for name in self._affected:
                entry = self.scope.entries[name]
                if name not in drawn:
                    known[name] = self._column(entry.text(), known)
                elif self._leans(name):
                    known[name] = self._law(entry, known).at_score(drawn[name])
                else:
                    known[name] = self.draw.laws[name].distribution._at_score(drawn[name])
        return known

    def _leans(self, name: str) -> bool:
        return bool(self.scope.uses(name) & self._affected.keys())

    @cached_property
    def _affected(self) -> dict[str, None]:
        """The uncertain parameters and those made from them, in the order they were worked out."""
        found: dict[str, None] = {}
        uncertain, needed = {one.name for one in self.parameters}, self.scope.needed()
        for name in self.scope.values:
            if name in uncertain or (name in needed and self.scope.uses(name) & found.keys()):
                found[name] = None
        return found

    @cached_property
    def touched(self) -> list[tuple[Keys, str]]:
        """Each text outside the parameters that an uncertain one may come into, with its keys."""
        found = []
        for keys, text in _leaves(self.document, ()):
            idle = keys[0] in ("name", "structure", "fault_tree", "blocks")
            # A node's numbers stand under keys of their own, and its members under these.
            member = keys[-1] in ("of", "any", "all", "series", "parallel", keys[0])
            used = keys[0] != "parameters" and not (idle and member)
            if used and self._affected.keys() & NAME.findall(text):
                found.append((keys, text))
        return found

    @cached_property
    def _components(self) -> dict[str, Entry] | None:
        """Those that the parameters touch, if they touch nothing that has no formula here."""
        if self.scope.tables:
            return None
        found = {}
        for keys in (keys for keys, _ in self.touched if not _is_frequency(keys)):
            if keys[0] != "components" or len(keys) < 3 or keys[2] == "count":
                return None
            found[keys[1]] = entry = self.document.pairs()["components"].pairs()[keys[1]]
            if not _is_simple(entry):
                return None
        return found

    def program(self, text: str, known: Mapping[str, Any]) -> tuple[Any, ...]:
        """An expression in postfix order, with whatever is `known` in place of those parameters."""

        def lookup(name: str) -> Quantity | None:
            value = self.scope.values.get(name)
            return replace(value, value=(known[name],)) if value and name in known else value

        return evaluate(text, self.scope.time_unit, lookup).program

    def _column(self, text: str, known: Mapping[str, Floats]) -> Any:
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.program(text, known):
                if isinstance(step, str):
                    taken = [stack.pop() for _ in range(1 + (step in BINARY))][::-1]
                    step = (OPERATORS.get(step) or FUNCTIONS[step])(*taken)
                stack.append(np.where(np.isfinite(step), step, np.nan))
        return stack[0]

    def _law(self, entry: Entry, known: Mapping[str, Floats]) -> Column:
        family, arguments = _arguments(entry)
        given = {key: self._column(one.text(), known) for key, one in arguments.items()}
        return Column(family, given)

    def _chances(self, component: Entry, known: Mapping[str, Floats]) -> Chances:
        fields = component.pairs()
        if "probability" in fields:
            down = self._column(fields["probability"].text(), known)
            down = np.where((down >= 0) & (down <= 1), down, np.nan)
            return lambda _: (1 - down, down)
        life = self._law(fields["life"], known)
        if "repair" not in fields:
            return life.tails
        repair = self._law(fields["repair"], known)
        memoryless = life.family == repair.family == "exponential"
        return partial(_two_states, 1 / life.mean_time(), 1 / repair.mean_time(), memoryless)


def _arguments(entry: Entry) -> tuple[str, dict[str, Entry]]:
    family, body = next(pair for pair in entry.pairs().items() if pair[0] != "best")
    return family, body.value if isinstance(body.value, dict) else {"value": body}


def _family(entry: Entry) -> str | None:
    """That of a distribution, if it has formulas."""
    family, arguments = _arguments(entry)
    return family if set(arguments) in FORMS.get(family, ()) else None


def _is_factor(keys: Keys) -> bool:
    """Whether any number above 0 suits this key or, for a share, any between 0 and 1."""
    timed = keys[-2:-1] in (("exponential",), ("gamma",)) and keys[-1] != "shape"
    if keys[0] == "transitions":  # Their probabilities must also sum to 1.
        return timed or keys == ("transitions", "rate")
    return keys[0] != "initial" and (timed or keys[-1] in _SHARES)


def _is_frequency(keys: Keys) -> bool:
    return keys[::2] == ("event_trees", "frequency")


def _is_simple(component: Entry) -> bool:
    """A fixed life is not, since units with such lives can stay in step."""
    fields = component.pairs()
    families = {key: _family(fields[key]) for key in ("life", "repair") if key in fields}
    return {*fields} <= _SIMPLE and all(families.values()) and families.get("life") != "fixed"


def _two_states(
    fails: Floats, returns: Floats, memoryless: bool, time: float
) -> tuple[Floats, Floats] | None:
    """In the long run only the means matter."""
    if not memoryless and math.isfinite(time):
        return None
    pace = fails + returns
    return (returns + fails * np.exp(-pace * time)) / pace, -fails * np.expm1(-pace * time) / pace


def _leaves(entry: Entry, keys: Keys) -> Iterator[tuple[Keys, str]]:
    """Each text with the keys above it. A key counts too, since one may be a number."""
    if isinstance(entry.value, str):
        yield keys, entry.value
    elif isinstance(entry.value, list):
        for item in entry.value:
            yield from _leaves(item, keys)
    elif entry.value:
        for key, item in entry.value.items():
            if keys and keys[-1] == "wear":
                yield keys, key
            yield from _leaves(item, (*keys, key))
