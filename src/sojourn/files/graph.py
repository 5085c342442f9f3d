"""Initial states and transitions in model files, inline or from a table."""

import math

import numpy as np

from sojourn import limits
from sojourn.errors import InputError, Origin, quoted
from sojourn.files import shapes
from sojourn.files.distributions import read_distribution
from sojourn.files.document import Entry
from sojourn.files.programs import TimeFunction
from sojourn.files.scope import Scope
from sojourn.files.shapes import DISTRIBUTION, NAME, NUMBER
from sojourn.files.units import unit_size
from sojourn.model.states import Transition

_VARYING_RATE = {**shapes.RATE, "description": "A rate, which may depend on the time t"}
_TRANSITION = shapes.record(
    "from to",
    from_=NAME,
    to=NAME,
    rate=_VARYING_RATE,
    after=DISTRIBUTION,
    probability=NUMBER,
    cost=NUMBER,
)
INITIAL = shapes.either(NAME, shapes.mapping_of(NUMBER))
TRANSITIONS = shapes.either(shapes.list_of(_TRANSITION), shapes.ref("table"))


def read_initial(entry: Entry, scope: Scope) -> str | dict[str, float]:
    if isinstance(entry.value, dict):
        return {name: scope.number(share) for name, share in entry.value.items()}
    return entry.text()


def read_transitions(entry: Entry, scope: Scope) -> list[Transition]:
    if isinstance(entry.value, list):
        return [_transition(item, scope) for item in entry.value]
    return scope.kept(entry, "transitions", lambda: _tabled(entry, scope))


def _tabled(entry: Entry, scope: Scope) -> list[Transition]:
    from sojourn.files.table_entry import table_from

    table = table_from(entry, scope, ("from", "to", "rate", "probability", "cost"))
    if len(table) > limits.TRANSITIONS:
        raise entry.error(f"the table has over {limits.TRANSITIONS:,} transitions")
    varying: dict[Origin, TimeFunction] = {}
    scale = unit_size(table.unit("rate") or scope.time_unit, scope.time_unit)

    def parse(text: str, origin: Origin) -> float:
        if scale != (1, 1):
            raise InputError(f"{quoted(text)} is not a number, and its column has a unit", origin)
        rate = scope.varying_rate(Entry(text, origin.file, origin.line, "rate"))
        if callable(rate):
            varying[origin] = rate
        return 0.0 if callable(rate) else rate

    def optional(name: str) -> list[float]:
        def parse(text: str, origin: Origin) -> float:
            return scope.number(Entry(text, origin.file, origin.line, name))

        if not table.has(name):
            return [math.nan] * len(table)
        return table.numbers(name, allow_empty=True, parse=parse).tolist()

    rates = table.numbers("rate", time_unit=scope.time_unit, power=-1, parse=parse).tolist()
    shares, costs = optional("probability"), np.nan_to_num(optional("cost")).tolist()
    transitions = []
    for row, ends in enumerate(zip(table.texts("from"), table.texts("to"), strict=True)):
        origin, share = table.origin(row), None if math.isnan(shares[row]) else shares[row]
        try:
            rate = varying.get(origin, rates[row]) if varying else rates[row]
            transitions.append(
                Transition(*ends, rate=rate, probability=share, cost=costs[row], _origin=origin)
            )
        except InputError as error:
            raise InputError(error.message, origin) from None
    return transitions


def _transition(entry: Entry, scope: Scope) -> Transition:
    given = scope.arguments(entry, _TRANSITION)
    if "rate" in given:
        given["rate"] = scope.varying_rate(given["rate"])
    if "after" in given:
        given["after"] = read_distribution(given["after"], scope)
    with entry.blamed():
        return Transition(given.pop("from"), given.pop("to"), **given, _origin=entry.origin)
