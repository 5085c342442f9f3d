"""Open-PSA files as a System."""

from collections.abc import Mapping
from pathlib import Path

from sojourn import checks
from sojourn.errors import InputError, Origin, listed, quoted, suggestion
from sojourn.files.document import Entry
from sojourn.files.openpsa import gates
from sojourn.files.openpsa.catalogue import Catalogue, Definition, in_order
from sojourn.files.openpsa.columns import DrawnTree, Expressions
from sojourn.files.openpsa.components import Events
from sojourn.files.openpsa.deviates import deviates_in
from sojourn.files.openpsa.elements import Element
from sojourn.files.openpsa.idle import idle_definitions, skipped_elements
from sojourn.files.openpsa.values import TIME_UNITS, Values
from sojourn.files.scope import Scope
from sojourn.model import nodes
from sojourn.model.nodes import Item
from sojourn.model.system import System

MISSION_TIME = "mission_time"
DEFAULT_MISSION_HOURS = 8760.0


def read_openpsa(
    roots: list[Element], parameters: Mapping[str, float | str], top: str | None
) -> System:
    """`parameters` overrides the files' parameters and house events, and sets `mission_time`."""
    reader = _Reader(roots, parameters, top)
    system, values, events = reader.system({})
    drawn = [one for one in values.used() if one not in reader.settings.numbers]
    basic = [one for one in reader.used if one.kind == "basic-event"]
    if deviates := deviates_in([*drawn, *(one.group or one for one in basic)]):
        plain = [one for one in basic if not one.group and one.element.children]
        names = {one: getattr(events.items[one], "name", "") for one in plain}
        time = events.times[0] if events.times else None
        at_once = Expressions(values, drawn, names, time)
        grouped = any(one.group for one in basic)
        system._set(_uncertainty=DrawnTree(deviates, reader.drawn, None if grouped else at_once))
    return system


class _Reader:
    def __init__(
        self, roots: list[Element], parameters: Mapping[str, float | str], top: str | None
    ) -> None:
        self.catalogue = Catalogue(roots)
        self.tree = _Tree(self.catalogue)
        self.chosen = self.tree.top(top, roots[0].origin)
        self.used = in_order([self.chosen], self.tree.inputs)
        self.settings = _Settings(self.catalogue, parameters)

    def drawn(self, scores: dict[Element, float]) -> tuple[System, dict[Element, float]]:
        system, values, _ = self.system(scores)
        return system, values.drawn

    def system(self, scores: dict[Element, float]) -> tuple[System, Values, Events]:
        catalogue, settings = self.catalogue, self.settings
        values = Values(catalogue.parameters, settings.mission_time, settings.numbers, scores)
        events = Events([one for one in self.used if one.kind == "basic-event"], catalogue, values)
        return _system(self, values, events), values, events


def _system(reader: _Reader, values: Values, events: Events) -> System:
    catalogue, tree, settings = reader.catalogue, reader.tree, reader.settings
    chosen, used = reader.chosen, reader.used
    built: dict[Definition, Item] = dict(events.items)
    for one in used:
        if one.kind == "house-event":
            occurred, origin = settings.houses[one], one.element.origin
            built[one] = nodes.House((), occurred=occurred, name=one.name, _origin=origin)
        elif one.kind == "gate":
            formula = one.element.children[0]
            built[one] = gates.node_of(formula, lambda x: built[tree.targets[x]], one.name)
    effective = {*used, *values.used()}
    remarks = (
        *values.remarks.values(),
        *skipped_elements(catalogue, chosen),
        *idle_definitions(catalogue, set(tree.targets.values())),
        *settings.idle(effective, timed=events.times is not None, top=chosen),
    )
    return System(
        fault_tree=built[chosen],
        components=tuple(events.components),
        common_cause=events.causes,
        name=catalogue.name or chosen.scope.partition(".")[0] or None,
        times=events.times,
        parameters={
            MISSION_TIME: settings.mission_time,
            **{one.name: float(occurred) for one, occurred in settings.houses.items()},
            **{one.name: value.number for one, value in values.parameters.items()},
        },
        _origin=catalogue.roots[0].origin,
        _remarks=remarks,
        _lacking=events.lacking,
    )


class _Tree:
    """The gates and what they refer to. All are checked, whichever is the top."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.gates = [one for one in catalogue.events if one.kind == "gate"]
        self.targets: dict[Element, Definition] = {}
        self._inputs: dict[Definition, list[Definition]] = {}
        for gate in self.gates:
            (formula,) = gate.element.parts(1)
            found = {x: catalogue.event(x, gate.scope) for x in gates.references(formula)}
            self.targets.update(found)
            self._inputs[gate] = list(found.values())
        in_order(self.gates, self.inputs)

    def inputs(self, event: Definition) -> list[Definition]:
        return self._inputs.get(event, [])

    def top(self, name: str | None, origin: Origin) -> Definition:
        if name is not None:
            found = self.catalogue.events.get(name)
            if found is None or found.kind != "gate":
                hint = suggestion(name, [gate.name for gate in self.gates])
                raise InputError(f"there is no gate {quoted(name)}; {hint}", Origin(origin.file))
            return found
        used = set(self.targets.values())
        tops = [gate for gate in self.gates if gate not in used]
        if not tops:
            raise InputError("the model defines no gate; name all of its files together", origin)
        for element in self.catalogue.event_trees[:1]:
            names = listed(quoted(gate.name) for gate in tops)
            raise element.error(
                f"Sojourn reads no event trees; to solve one fault tree of this model, choose its "
                f"gate with --top: {names}"
            )
        if len(tops) > 1:
            names = listed(quoted(gate.name) for gate in tops)
            raise tops[1].element.error(
                f"there are several top gates: {names}; choose one with --top"
            )
        return tops[0]


class _Settings:
    """The user's overrides, sorted by what they set, and the states of all house events."""

    def __init__(self, catalogue: Catalogue, given: Mapping[str, float | str]) -> None:
        self.mission_time = DEFAULT_MISSION_HOURS
        self.numbers: dict[Definition, float] = {}
        self.houses = {x: _house(x.element) for x in catalogue.events if x.kind == "house-event"}
        self.targets: dict[str, Definition | None] = {}
        for name, value in given.items():
            parameter, event = catalogue.parameters.get(name), catalogue.events.get(name)
            self.targets[name] = parameter or event
            if parameter is not None and event in self.houses:
                raise InputError(f"{quoted(name)} names both a parameter and a house event")
            if parameter is not None:
                unit = parameter.element.attributes.get("unit", "").strip()
                self.numbers[parameter] = _number(name, value, unit)
            if name == MISSION_TIME:
                self.mission_time = checks.non_negative(name, _number(name, value, "hours"))
            elif event is not None and event in self.houses:
                if (number := _number(name, value, "bool")) not in (0, 1):
                    raise InputError(f"the house event {quoted(name)} must be true or false")
                self.houses[event] = bool(number)
            elif parameter is None:
                known = [MISSION_TIME, *(x.name for x in (*catalogue.parameters, *self.houses))]
                raise InputError(f"unknown parameter {quoted(name)}; {suggestion(name, known)}")

    def idle(self, effective: set[Definition], *, timed: bool, top: Definition) -> list[str]:
        return [
            f"setting {quoted(name)} has no effect, since {quoted(top.name)} does not depend on it"
            for name, target in self.targets.items()
            if target not in effective and not (timed and name == MISSION_TIME)
        ]


def _house(element: Element) -> bool:
    for child in element.parts(0, 1):
        if child.tag != "constant":
            raise child.unknown("the value of a house event", ["constant"])
        return child.flag()
    return False


def _number(name: str, value: float | str, unit: str) -> float:
    """A bare number is in the parameter's own unit, and one with a unit is converted to that."""
    if str(value).strip().lower() in ("true", "false"):
        return float(str(value).strip().lower() == "true")
    if not isinstance(value, str):
        return checks.finite(name, value)
    scope, entry = Scope(Path(), "hour"), Entry(value, f"the value set for {name}", None, name)
    scope.define({"given": entry}, {})
    quantity = scope.values["given"]
    if unit in TIME_UNITS and quantity.has_unit:
        power, size = TIME_UNITS[unit]
        return scope.number(entry, power) / size
    return checks.finite(name, quantity.value)
