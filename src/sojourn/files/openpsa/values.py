"""Parameters and expressions: their values at the mission time, and how they vary with it."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sojourn.errors import InputError, located, quoted
from sojourn.files.openpsa.catalogue import Definition, Names, in_order
from sojourn.files.openpsa.deviates import deviate_at
from sojourn.files.openpsa.elements import Element
from sojourn.files.openpsa.formula import TIME, Term
from sojourn.files.openpsa.laws import LAWS, Law
from sojourn.files.openpsa.operations import OPERATIONS, operate, weighted_middle

# By unit: its power of time, and its size in hours to that power.
TIME_UNITS = {
    "hours": (1, 1.0),
    "years": (1, 8760.0),
    "hours-1": (-1, 1.0),
    "years-1": (-1, 1 / 8760),
    "fit": (-1, 1e-9),
}
UNITS = (*TIME_UNITS, "bool", "int", "float", "demands")

_NUMBERS = {
    "int": re.compile(r"[+-]?[0-9]+"),
    "float": re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?"),
}
TESTS = ("test-initiating-event", "test-functional-event")
_OTHERS = ("bool", "parameter", "system-mission-time", "switch")


@dataclass(frozen=True, slots=True)
class Value:
    """`term` is its formula if it varies with the time, and it has a `pace` if it is pace × t."""

    number: float
    term: Term | None = None
    pace: float | None = None
    unit: str | None = None

    @property
    def part(self) -> Term | float:
        return self.term or self.number

    @property
    def scale(self) -> float:
        """The size of its unit, if that is one of time or of rate."""
        return TIME_UNITS.get(self.unit or "", (0, 1.0))[1]


class Values:
    def __init__(
        self,
        names: Names,
        mission_time: float,
        given: Mapping[Definition, float],
        scores: Mapping[Element, float] | None = None,
    ) -> None:
        """A deviate is at its mean unless it has one of the `scores`, and is then in `drawn`."""
        self.scores = scores or {}
        self.drawn: dict[Element, float] = {}
        self.names, self.mission_time = names, mission_time
        self.remarks: dict[str, str] = {}  # by topic, at the first place that it arises
        self.parameters: dict[Definition, Value] = {}
        self.test: Callable[[Element], bool] | None = None  # along a path of an event tree
        self._guarded = False
        self._read: set[Definition] = set()
        reads: dict[Definition, set[Definition]] = {}
        for parameter in in_order(names, self._needs):
            element = parameter.element
            (body,) = element.parts(1)
            value = (
                Value(given[parameter]) if parameter in given else self.of(body, parameter.scope)
            )
            if unit := element.choice("unit", UNITS):
                if value.unit in TIME_UNITS and unit != value.unit:
                    raise element.error(f"this is in {unit}, but its value is in {value.unit}")
                value = replace(value, unit=unit)
            self.parameters[parameter] = value
            reads[parameter], self._read = self._read, set()
        self._reads = reads

    def used(self) -> list[Definition]:
        """The parameters that the expressions worked out so far depend on."""
        return in_order(self._read, self._reads.__getitem__)

    def _needs(self, parameter: Definition) -> Iterator[Definition]:
        for element in parameter.element.walk():
            if element.tag == "parameter":
                yield self.names.find(element, parameter.scope)

    def of(self, element: Element, scope: str) -> Value:
        tag = element.tag
        if tag in _NUMBERS:
            return Value(_number(element))
        if tag == "bool":
            return Value(float(element.flag()))
        if tag in TESTS:
            if self.test is None:
                raise element.error(f"<{tag}> is read only in the instructions of an event tree")
            return Value(float(self.test(element)))
        if tag in ("parameter", "system-mission-time"):
            return self._reference(element, scope)
        if tag not in (*OPERATIONS, *LAWS, *_OTHERS):
            raise element.unknown("an expression", [*_NUMBERS, *OPERATIONS, *LAWS, *_OTHERS])
        element.allow()
        if tag in ("ite", "switch"):
            return self._chosen(element, scope)
        if tag == "histogram":
            return self._histogram(element, scope)
        if tag in LAWS:
            parts = element.parts(*LAWS[tag])
            return self._law(element, LAWS[tag][len(parts)], [self.of(x, scope) for x in parts])
        parts = element.parts(*OPERATIONS[tag][0])
        return self.applied(element, tag, [self.of(x, scope) for x in parts])

    def remark(self, topic: str, element: Element, message: str) -> None:
        self.remarks.setdefault(topic, located(message, element.origin))

    def _histogram(self, element: Element, scope: str) -> Value:
        first, *bins = element.parts()
        if not bins:
            raise element.error("<histogram> needs at least one <bin>")
        parts = [
            self.of(x, scope) for x in (first, *(x for one in bins for x in _pair(one, "bin")))
        ]
        value = self.applied(element, "histogram", parts)
        if element in self.drawn:
            return value
        message = (
            "a bin's second number is its value, as the format says, so this histogram has the "
            f"mean {value.number:g}; SCRAM takes it as a weight, and gets "
            f"{weighted_middle(*(part.number for part in parts)):g}"
        )
        self.remark("histogram", element, message)
        return value

    def _reference(self, element: Element, scope: str) -> Value:
        element.parts(0)
        if element.tag == "parameter":
            element.allow("name", "unit")
            self._read.add(parameter := self.names.find(element, scope))
            value = self.parameters[parameter]
        else:
            element.allow("unit")
            value = Value(self.mission_time, TIME, pace=1.0, unit="hours")
        if (unit := element.choice("unit", UNITS)) and unit != value.unit:
            actual = f"is in {value.unit}" if value.unit else "is defined without a unit"
            raise element.error(f"this is wanted in {unit}, but {actual}")
        return value

    def _chosen(self, element: Element, scope: str) -> Value:
        """A condition can guard a branch, which need not be defined where it is not taken."""
        if element.tag == "ite":
            *only, otherwise = element.parts(3)
            cases = [only]
        else:
            *written, otherwise = element.parts()
            cases = [_pair(case, "case") for case in written]
        varying: list[tuple[Value, Value]] = []
        taken = False
        for condition, branch in cases:
            with self._guard(taken):
                holds = self.of(condition, scope)
            if holds.term:
                with self._guard(taken or not holds.number):
                    varying.append((holds, self.of(branch, scope)))
                taken |= bool(holds.number)
            elif holds.number:
                otherwise = branch
                break
        with self._guard(taken):
            value = self.of(otherwise, scope)
        for holds, then in reversed(varying):
            if then.scale != value.scale:
                raise element.error("the branches are in different units")
            term = Term("ite", (holds.part, then.part, value.part))
            value = replace(then if holds.number else value, term=term, pace=None)
        return value

    @contextmanager
    def _guard(self, idle: bool) -> Iterator[None]:
        """Within a branch that only other times take, a value may be undefined."""
        before, self._guarded = self._guarded, self._guarded or idle
        yield
        self._guarded = before

    def applied(self, element: Element, tag: str, parts: list[Value]) -> Value:
        for part in parts:
            if part.scale != 1:
                message = f"arithmetic takes a value in {part.unit} as written, not converted"
                self.remark(message, element, f"{message} to hours")
        numbers = [part.number for part in parts]
        if not math.isnan(score := self.scores.get(element, math.nan)):
            if any(part.term for part in parts):
                raise element.error("a deviate whose arguments vary with the time cannot be drawn")
            self.drawn[element] = float(deviate_at(element, numbers, score))
            return Value(self._finite(element, self.drawn[element], numbers))
        number = self._finite(element, float(operate(tag, numbers)), numbers)
        if not any(part.term for part in parts):
            return Value(number)
        return Value(number, Term(tag, tuple(part.part for part in parts)), _pace(tag, parts))

    def _law(self, element: Element, law: Law, parts: list[Value]) -> Value:
        self._check_units(element, law, parts)
        numbers = [part.number * part.scale for part in parts]
        try:
            for (name, _, check), part, number in zip(law.arguments, parts, numbers, strict=True):
                if not (self._guarded and part.term):
                    check(name, number)
            down = math.nan if self._guarded and any(x.term for x in parts) else law.down(*numbers)
        except InputError as error:
            raise element.error(error.message) from None
        down = self._finite(element, down, numbers)
        if not any(part.term for part in parts):
            return Value(down)
        *constants, time = parts
        if time.pace and not any(part.term for part in constants):
            paced = law.paced(numbers[:-1], time.pace * time.scale)
            return Value(down, Term(element.tag, (*paced, TIME)))
        terms = (
            Term("mul", (part.term, part.scale)) if part.term else number
            for part, number in zip(parts, numbers, strict=True)
        )
        return Value(down, Term(element.tag, tuple(terms)))

    def _finite(self, element: Element, number: float, arguments: list[float]) -> float:
        if not (math.isfinite(number) or self._guarded):
            shown = ", ".join(f"{argument:g}" for argument in arguments[:11])
            raise element.error(f"<{element.tag}> has no finite value for {shown}")
        return number

    def _check_units(self, element: Element, law: Law, parts: list[Value]) -> None:
        """Years and FIT are converted, provided that nothing beside them leaves its unit open."""
        other = next((part.unit for part in parts if part.scale != 1), None)
        for (name, power, _), part in zip(law.arguments, parts, strict=True):
            if part.unit in TIME_UNITS and TIME_UNITS[part.unit][0] != power:
                raise element.error(f"{name} cannot be in {part.unit}")
            if other and power and part.number and part.unit not in TIME_UNITS:
                raise element.error(
                    f"{name} has no unit, beside a value in {other}; give it one, as a parameter"
                )
        if other:
            message = f"a value in {other} is converted to hours, which SCRAM does not do"
            self.remark(message, element, message)


def _number(element: Element) -> float:
    element.allow("value")
    element.parts(0)
    text = element.text("value")
    if not _NUMBERS[element.tag].fullmatch(text) or not math.isfinite(float(text)):
        raise element.error(f"{quoted(text)} is not a finite {element.tag}")
    return float(text)


def _pair(element: Element, tag: str) -> list[Element]:
    if element.tag != tag:
        raise element.error(f"<{tag}> belongs here, not {quoted(element.tag)}")
    element.allow()
    return element.parts(2)


def _pace(tag: str, parts: list[Value]) -> float | None:
    """That of the time multiplied or divided by constants."""
    varying = [part for part in parts if part.term]
    linear = tag == "mul" or (tag == "div" and parts[0].term)
    if not (linear and len(varying) == 1 and varying[0].pace):
        return None
    pace = float(operate(tag, [part.pace or part.number for part in parts]))
    return pace if 1e-100 < pace < 1e100 else None


def as_probability(value: Value, what: str, element: Element) -> Value:
    if value.unit in TIME_UNITS:
        raise element.error(f"{what} cannot be in {value.unit}")
    if not 0 <= value.number <= 1:
        raise element.error(f"{what} must lie between 0 and 1, not {value.number:g}")
    return value
