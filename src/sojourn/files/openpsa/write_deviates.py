"""Uncertain parameters as random deviates, wherever the format can say just the same."""

from collections.abc import Callable, Iterator
from functools import cache
from html import escape

from sojourn.distributions import Beta, Distribution, Exponential, Gamma, Lognormal, Normal, Uniform
from sojourn.files.drawn import BINARY, DrawnFile, Keys
from sojourn.files.expressions import NAME
from sojourn.files.openpsa.catalogue import Definition
from sojourn.files.openpsa.columns import DrawnTree, Expressions
from sojourn.files.openpsa.elements import Element
from sojourn.files.openpsa.events import Event
from sojourn.files.openpsa.markup import float_element
from sojourn.model.base import Model

# Defines a parameter from its name, body and attributes, and returns the XML that refers to it.
Define = Callable[[str, str, str], str]

_TAGS = {
    "+": "add",
    "-": "sub",
    "*": "mul",
    "/": "div",
    "^": "pow",
    "ln": "log",
    **{name: name for name in ("exp", "log", "log10", "sqrt", "abs", "min", "max")},
}
# The power of each number of a component that its rate, or its probability, goes with.
_POWERS: dict[Keys, int] = {
    ("probability",): 1,
    ("life", "exponential", "rate"): 1,
    ("life", "exponential", "mean"): -1,
    ("life", "weibull", "scale"): -1,
    ("repair", "exponential", "rate"): 1,
    ("repair", "exponential", "mean"): -1,
}
# By a law and its number of arguments: which of them are the rates of the life and the repair.
_ROLES = {
    ("exponential", 2): {0: "life"},
    ("Weibull", 4): {0: "life"},
    ("GLM", 4): {1: "life", 2: "repair"},
    ("periodic-test", 4): {0: "life"},
    ("periodic-test", 5): {0: "life", 1: "repair"},
}


class Deviates:
    """Writes none. `lost` names the uncertain parameters that stay at their best estimates."""

    def __init__(self, lost: list[str]) -> None:
        self.lost = lost

    def expression(self, event: Event, component: str) -> str | None:
        """That of an event of this component, if a deviate comes into it."""
        return None


def deviates_of(model: Model, time: float | None, define: Define = lambda *_: "") -> Deviates:
    """With a `time`, events are written as their probabilities then."""
    drawn = model._uncertainty
    if isinstance(drawn, DrawnFile) and not drawn.scope.tables:
        return _OfFile(drawn, time, define)
    if isinstance(drawn, DrawnTree) and drawn.at_once and not _has_histogram(drawn.at_once):
        return _OfTree(drawn.at_once, set(drawn.deviates), time, define)
    return Deviates([one.name for one in drawn.parameters] if drawn else [])


class _OfFile(Deviates):
    """An argument of an event is its value at the best estimate, scaled as the file's number is."""

    def __init__(self, drawn: DrawnFile, time: float | None, define: Define) -> None:
        self.drawn, self.define, self._reference = drawn, define, cache(self._defined)
        self.uncertain = {one.name for one in drawn.parameters}
        lost: set[str] = set()
        for name in self.uncertain:
            law = drawn.draw.laws[name]
            if law.leans or law.has_best or not _deviate(law.distribution):
                lost |= self._reached([name])
        self.numbers: dict[tuple[str, str], tuple[str, int]] = {}
        for keys, text in drawn.touched:
            suits = keys[0] == "components" and keys[2:] in _POWERS
            if suits and (time is None or keys[2] == "probability") and self._is_plain(text):
                self.numbers[keys[1], keys[2]] = text, _POWERS[keys[2:]]
            else:
                lost |= self._reached(NAME.findall(text))
        self.written = self.uncertain - lost
        super().__init__([one.name for one in drawn.parameters if one.name in lost])

    def expression(self, event: Event, component: str) -> str | None:
        if isinstance(event.value, float):
            return self._scaled(event.value, component, "probability", 1)
        if event.value is None or not any(
            (component, x) in self.numbers for x in ("life", "repair")
        ):
            return None
        law, arguments = event.value[1]
        scaled = {
            at: self._scaled(arguments[at], component, role, -1 if law == "Weibull" else 1)
            for at, role in _ROLES[law, len(arguments)].items()
        }
        parts = (scaled.get(at) or float_element(x) for at, x in enumerate(arguments[:-1]))
        return _tag(law, *parts, "<system-mission-time/>") if any(scaled.values()) else None

    def _scaled(self, value: float, component: str, role: str, power: int) -> str | None:
        text, own_power = self.numbers.get((component, role), ("", 1))
        if not (value and self._varies(text)):
            return None
        best = self.drawn.program(text, {})[0]
        if power != own_power:
            return _tag("div", float_element(value * best), self._xml(text))
        own = self._xml(text)
        return own if value == best else _tag("mul", float_element(value / best), own)

    def _reached(self, names: list[str]) -> set[str]:
        """These parameters, and all that they are written in terms of."""
        found = {name for name in names if name in self.drawn.scope.values}
        waiting = list(found)
        while waiting:
            waiting += (new := self.drawn.scope.uses(waiting.pop()) - found)
            found |= new
        return found

    def _varies(self, text: str) -> bool:
        return bool(self._reached(NAME.findall(text)) & self.written)

    def _is_plain(self, text: str) -> bool:
        """Whether it is above 0, and the format has each function that it takes of a deviate."""
        reached, entries = self._reached(NAME.findall(text)), self.drawn.scope.entries
        varying = {name: 0.0 for name in reached if self._reached([name]) & self.uncertain}
        texts = [text, *(entries[name].text() for name in varying.keys() - self.uncertain)]
        steps = {step for one in texts for step in self.drawn.program(one, varying)}
        plain = all(step in _TAGS for step in steps if isinstance(step, str))
        return plain and self.drawn.program(text, {})[0] > 0

    def _xml(self, text: str) -> str:
        names = dict.fromkeys(filter(self._varies, NAME.findall(text)))
        stack: list[str] = []
        for step in self.drawn.program(text, {name: [self._reference(name)] for name in names}):
            if isinstance(step, str):
                taken = [stack.pop() for _ in range(1 + (step in BINARY))]
                stack.append(_tag(_TAGS[step], *reversed(taken)))
            else:
                stack.append(step[0] if isinstance(step, list) else float_element(step))
        return stack[0]

    def _defined(self, name: str) -> str:
        if name in self.uncertain:
            return self.define(name, _deviate(self.drawn.draw.laws[name].distribution), "")
        return self.define(name, self._xml(self.drawn.scope.entries[name].text()), "")


class _OfTree(Deviates):
    """The expressions are copied from the files that the model was read from."""

    def __init__(
        self, given: Expressions, deviates: set[Element], time: float | None, define: Define
    ) -> None:
        super().__init__([])
        self.given, self.deviates, self.time, self.define = given, deviates, time, define
        self.events = {name: one for one, name in given.events.items()}
        self.references: dict[Definition, str] = {}
        self.varying: set[Definition] = set()
        for one in given.parameters:
            if self._varies(one):
                self.varying.add(one)

    def expression(self, event: Event, component: str) -> str | None:
        if (one := self.events.get(component)) is None or not self._varies(one):
            return None
        return self._copied(one.element.children[0], one.scope)

    def _varies(self, one: Definition) -> bool:
        drawn = not self.deviates.isdisjoint(one.element.walk())
        return drawn or not self.varying.isdisjoint(self._used(one))

    def _used(self, one: Definition) -> Iterator[Definition]:
        find = self.given.values.names.find
        return (find(x, one.scope) for x in one.element.walk() if x.tag == "parameter")

    def _copied(self, element: Element, scope: str) -> str:
        if element.tag == "parameter":
            return self._reference(self.given.values.names.find(element, scope))
        if element.tag == "system-mission-time" and self.time is not None:
            return float_element(self.time)
        if element.children:
            return _tag(element.tag, *(self._copied(child, scope) for child in element.children))
        return f"<{element.tag}{_attribute(element, 'value')}/>"

    def _reference(self, one: Definition) -> str:
        """A parameter that the user has set, or that no deviate or time comes into, is a number."""
        if one not in self.references:
            value, element = self.given.values.parameters[one], one.element
            copied = one in self.varying or (value.term and self.time != self.given.time)
            body = (
                self._copied(element.children[0], one.scope)
                if copied
                else float_element(value.number)
            )
            self.references[one] = self.define(one.name, body, _attribute(element, "unit"))
        return self.references[one]


def _has_histogram(given: Expressions) -> bool:
    """Readers differ on what a histogram means."""
    definitions = (*given.parameters, *given.events)
    return any(x.tag == "histogram" for one in definitions for x in one.element.walk())


def _deviate(law: Distribution) -> str:
    """Empty if the format has none like it."""
    tags: dict[type, str] = {
        Uniform: "uniform",
        Normal: "normal",
        Lognormal: "lognormal",
        Gamma: "gamma",
        Beta: "beta",
    }
    if isinstance(law, Exponential):
        return _tag("gamma-deviate", float_element(1), float_element(law.mean))
    tag = tags.get(type(law))
    return _tag(f"{tag}-deviate", *map(float_element, law._arguments.values())) if tag else ""


def _attribute(element: Element, key: str) -> str:
    return f' {key}="{escape(element.attributes[key])}"' if key in element.attributes else ""


def _tag(tag: str, *parts: str) -> str:
    return f"<{tag}>{''.join(parts)}</{tag}>"
