"""Arithmetic on numbers, units and parameters. Text is parsed here, and never executed.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/" | "per") signed}
    signed  = ("+" | "-") signed | atom [("^" | "**") signed]
    atom    = (number | name | "(" sum ")" | function "(" sum {"," sum} ")") [unit | "%"]

Each value carries its power of time, so that `rate: 8 h` is caught. A number or parameter without
a unit is taken to be in the model's time unit, whatever power that needs.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from sojourn import limits
from sojourn.errors import InputError, quoted, suggestion
from sojourn.files.programs import FUNCTIONS, OPERATORS
from sojourn.files.units import UNIT_WORDS, is_unit_of, unit_size

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"\s*({_NUMBER}|[^\W\d]\w*|\*\*|[-+*/^(),%])")
_TYPOGRAPHY = str.maketrans({"−": "-", "×": "*", "·": "*"})
PLAIN_NUMBER = re.compile(rf"[-+]?{_NUMBER}")
NAME = re.compile(r"[^\W\d]\w*")

CONSTANTS = {"pi": math.pi}
_KEEP_UNIT = ("+", "-", "abs", "min", "max", "mod")


@dataclass(frozen=True)
class Quantity:
    """`value` is a float or, if it depends on t, a program in postfix order.

    `power` is that of time: 0 for a bare literal, and None once a bare parameter leaves it open.
    """

    value: Any
    power: float | None = 0
    has_unit: bool = False

    @property
    def varies(self) -> bool:
        return isinstance(self.value, tuple)

    @property
    def program(self) -> tuple[Any, ...]:
        return self.value if self.varies else (self.value,)


TIME = Quantity(("t",), None)


def evaluate(
    text: str,
    time_unit: str,
    lookup: Callable[[str], Quantity | None],
    known: Callable[[], list[str]] = list,
    warn: Callable[[str], None] = lambda _: None,
) -> Quantity:
    """The value of `text`. `lookup` gives a parameter's value, and `known` their names."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"an expression may have {limits.EXPRESSION_LENGTH:,} characters at most")
    parser = _Parser(text, time_unit, lookup, known, warn)
    quantity = parser.sum(0)
    if parser.next:
        hint = "; write a decimal point, and no commas" if parser.next == "," else ""
        raise parser.error(f"{quoted(parser.next)} is out of place{hint}")
    return quantity


class _Parser:
    def __init__(
        self,
        text: str,
        time_unit: str,
        lookup: Callable[[str], Quantity | None],
        known: Callable[[], list[str]],
        warn: Callable[[str], None],
    ) -> None:
        self.text, self.time_unit = text, time_unit
        self.lookup, self.known, self.warn = lookup, known, warn
        self.tokens: list[str] = []
        self.last = ""
        rest, at = text.translate(_TYPOGRAPHY).rstrip(), 0
        while at < len(rest):
            if not (match := _TOKEN.match(rest, at)):
                raise self.error(f"{quoted(rest[at:].lstrip()[0])} cannot be part of a number")
            self.tokens.append({"**": "^", "per": "/"}.get(match[1], match[1]))
            at = match.end()
        self.tokens.reverse()

    @property
    def next(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def error(self, problem: str) -> InputError:
        return InputError(f"in {quoted(self.text)}: {problem}")

    def take(self, *wanted: str) -> str:
        if self.next not in wanted:
            return ""
        self.last = self.tokens.pop()
        return self.last

    def sum(self, depth: int) -> Quantity:
        total = self.product(depth)
        while operator := self.take("+", "-"):
            total = self.apply(operator, total, self.product(depth))
        return total

    def product(self, depth: int) -> Quantity:
        total = self.signed(depth)
        while operator := self.take("*", "/"):
            total = self.apply(operator, total, self.signed(depth))
        return total

    def signed(self, depth: int) -> Quantity:
        if depth > limits.EXPRESSION_DEPTH:
            raise self.error(f"it nests more than {limits.EXPRESSION_DEPTH} deep")
        if sign := self.take("+", "-"):
            return self.apply("*", Quantity(float(f"{sign}1")), self.signed(depth + 1))
        base = self.atom(depth)
        if self.take("^"):
            base = self.apply("^", base, self.signed(depth + 1))
        return base

    def atom(self, depth: int) -> Quantity:
        divisor, exponent = self.last == "/", self.last == "^"
        token = self.take(self.next) if self.next else ""
        if token == "(":
            value = self.sum(depth + 1)
            self.close()
        elif PLAIN_NUMBER.fullmatch(token):
            value = self.checked(Quantity(float(token)))
        elif not NAME.fullmatch(token):
            raise self.error(
                f"a number is missing {f'before {token!r}' if token else 'at the end'}"
            )
        elif self.take("("):
            value = self.call(token, depth)
        else:
            value = self.name(token, divisor)
        if self.take("%"):
            return self.apply("/", value, Quantity(100.0))
        if not NAME.fullmatch(self.next):
            return value
        word = self.take(self.next)
        if (unit := unit_size(word, self.time_unit)) is None:
            hint = f"write * before {word}" if self.lookup(word) else suggestion(word, UNIT_WORDS)
            raise self.error(f"{quoted(word)} is not a unit; {hint}")
        if value.has_unit and value.power != 0:
            raise self.error(f"what stands before {quoted(word)} has a unit already")
        if exponent or self.next == "^":
            raise self.error(f"use brackets to show what the power and {quoted(word)} apply to")
        scaled = self.apply("*", value, Quantity(unit[0]))
        return Quantity(scaled.value, unit[1], True)

    def close(self) -> None:
        if not self.take(")"):
            raise self.error("a closing bracket is missing")

    def name(self, name: str, divisor: bool) -> Quantity:
        if (value := self.lookup(name)) is not None:
            if divisor and is_unit_of(name, self.time_unit):
                self.warn(f"in {quoted(self.text)}, {name} is the parameter, not the unit")
            return value
        if divisor and (unit := unit_size(name, self.time_unit)):
            return Quantity(unit[0], unit[1], True)
        if name in CONSTANTS:
            return Quantity(CONSTANTS[name])
        if name == "t":
            raise self.error("t, the time since the start, can appear only in a transition's rate")
        hint = suggestion(name, [*self.known(), *(UNIT_WORDS if divisor else ())])
        raise self.error(f"unknown {'unit or ' * divisor}parameter {quoted(name)}; {hint}")

    def call(self, name: str, depth: int) -> Quantity:
        if name not in FUNCTIONS:
            raise self.error(f"unknown function {quoted(name)}; {suggestion(name, FUNCTIONS)}")
        arguments = [self.sum(depth + 1)]
        while self.take(","):
            arguments.append(self.sum(depth + 1))
        self.close()
        if name in ("min", "max"):
            return reduce(lambda left, right: self.apply(name, left, right), arguments)
        if len(arguments) != (wanted := 2 if name == "mod" else 1):
            raise self.error(f"{name} takes {wanted} argument{'s' * (wanted - 1)}")
        return self.apply(name, *arguments)

    def apply(self, operation: str, *arguments: Quantity) -> Quantity:
        power = self.power(operation, arguments)
        has_unit = any(argument.has_unit for argument in arguments)
        if any(argument.varies for argument in arguments):
            steps = tuple(step for argument in arguments for step in argument.program)
            if len(steps) > limits.EXPRESSION_LENGTH:
                raise self.error("with its parameters written out, it is too long")
            return Quantity((*steps, operation), power, has_unit)
        function = OPERATORS.get(operation) or FUNCTIONS[operation]
        with np.errstate(all="ignore"):
            value = float(function(*(argument.value for argument in arguments)))
        return self.checked(Quantity(value, power, has_unit))

    def power(self, operation: str, arguments: tuple[Quantity, ...]) -> float | None:
        first, last = arguments[0], arguments[-1]
        if operation in _KEEP_UNIT:
            fixed = {a.power for a in arguments if a.has_unit and a.power is not None}
            if len(fixed) > 1:
                raise self.error("it adds or compares quantities of different units")
            if fixed:
                return fixed.pop()
            return None if None in (first.power, last.power) else 0
        if first.power is None or last.power is None:
            return None
        if operation in ("*", "/"):
            return first.power + last.power * (1 if operation == "*" else -1)
        if operation == "sqrt":
            return first.power / 2
        if operation == "^" and last.power == 0:
            return None if last.varies else first.power * last.value
        if last.power and operation not in ("log", "ln", "log10", "step"):
            raise self.error(f"{operation} needs a pure number, not one with a unit")
        return 0

    def checked(self, quantity: Quantity) -> Quantity:
        if not math.isfinite(quantity.value):
            raise self.error("the result is undefined or too large")
        return quantity
