"""Open-PSA files as a System."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sojourn import checks
from sojourn.errors import InputError, Origin, quoted, suggestion
from sojourn.files.document import Entry
from sojourn.files.openpsa.catalogue import Catalogue, Definition, in_order
from sojourn.files.openpsa.columns import DrawnTree, Expressions
from sojourn.files.openpsa.components import Events
from sojourn.files.openpsa.deviates import deviates_in
from sojourn.files.openpsa.elements import Element
from sojourn.files.openpsa.idle import idle_definitions, idle_tops, skipped_elements, unsolved_trees
from sojourn.files.openpsa.logic import Gates, Logic
from sojourn.files.openpsa.sequences import Walker
from sojourn.files.openpsa.tree_catalogue import TreeCatalogue
from sojourn.files.openpsa.values import TIME_UNITS, Values
from sojourn.files.scope import Scope
from sojourn.model.system import System

MISSION_TIME = "mission_time"
ALL_TOPS = "all"
DEFAULT_MISSION_HOURS = 8760.0


def read_openpsa(
    roots: list[Element], parameters: Mapping[str, float | str], top: str | None
) -> System:
    """`parameters` overrides the files' parameters and house events, and sets `mission_time`."""
    reader = _Reader(roots, parameters, top)
    system, values, events = reader.system({})
    drawn = [one for one in values.used() if one not in reader.settings.numbers]
    basic = [one for one in reader.used if one.kind == "basic-event"]
    basic_and_trees = [*(one.group or one for one in basic), *reader.instructed]
    if deviates := deviates_in([*drawn, *basic_and_trees]):
        plain = [one for one in basic if not one.group and one.element.children]
        names = {one: getattr(events.items[one], "name", "") for one in plain}
        time = events.times[0] if events.times else None
        at_once = Expressions(values, drawn, names, time)
        inner = (element for one in reader.instructed for element in one.element.walk())
        varied = any(element.tag == "parameter" or element in deviates for element in inner)
        grouped = varied or any(one.group for one in basic)
        system._set(_uncertainty=DrawnTree(deviates, reader.drawn, None if grouped else at_once))
    return system


class _Reader:
    def __init__(
        self, roots: list[Element], parameters: Mapping[str, float | str], top: str | None
    ) -> None:
        self.catalogue = Catalogue(roots)
        self.gates = Gates(self.catalogue)
        self.trees: TreeCatalogue | None = None
        self.instructed: list[Definition] = []  # whatever has the instructions of event trees
        self.chosen: list[Definition] = []
        if top is None and any(x.tag == "define-event-tree" for x in self.catalogue.event_trees):
            self.trees = trees = TreeCatalogue(self.catalogue.event_trees)
            first = [one for formula in trees.formulas for one in self.gates.named_by(formula)]
            for instruction in trees.houses:
                self.gates.set_by(instruction)
            kinds = ("initiating-event", "event-tree", "rule")
            self.instructed = [one for kind in kinds for one in trees.names[kind]]
        else:
            first = self.chosen = self._tops(top, roots[0].origin)
        self.used = in_order([*first, *self.gates.constrained], self.gates.inputs)
        self.settings = _Settings(self.catalogue, parameters)

    def _tops(self, name: str | None, origin: Origin) -> list[Definition]:
        found = self.catalogue.events.get(name) if name is not None else None
        if found is not None and found.kind == "gate":
            return [found]
        if name not in (None, ALL_TOPS):
            hint = suggestion(name, [gate.name for gate in self.gates.gates])
            raise InputError(f"there is no gate {quoted(name)}; {hint}", Origin(origin.file))
        if not self.gates.tops:
            raise InputError("the model defines no gate; name all of its files together", origin)
        return self.gates.tops

    def drawn(self, scores: dict[Element, float]) -> tuple[System, dict[Element, float]]:
        system, values, _ = self.system(scores)
        return system, values.drawn

    def system(self, scores: dict[Element, float]) -> tuple[System, Values, Events]:
        catalogue, settings = self.catalogue, self.settings
        values = Values(catalogue.parameters, settings.mission_time, settings.numbers, scores)
        events = Events([one for one in self.used if one.kind == "basic-event"], catalogue, values)
        return _system(self, values, events), values, events


def _system(reader: _Reader, values: Values, events: Events) -> System:
    catalogue, gates, settings = reader.catalogue, reader.gates, reader.settings
    logic = Logic(gates, events.items, settings.houses)
    asked: dict[str, Any]
    if trees := reader.trees:
        asked = {"event_trees": Walker(trees, gates, logic, values, events).event_trees()}
        subject, name = "no event tree depends", None
        unsolved = (*trees.remarks, *idle_tops(gates.tops, set(reader.used)))
    else:
        tops = {gate.name: logic.top(gate) for gate in reader.chosen}
        first, *others = reader.chosen
        asked = {"_gates": tops} if others else {"fault_tree": tops[first.name]}
        subject = "no top gate depends" if others else f"{quoted(first.name)} does not depend"
        name = None if others else first.scope.partition(".")[0] or None
        unsolved = tuple(unsolved_trees(catalogue))
    effective = {*reader.used, *values.used()}
    remarks = (
        *values.remarks.values(),
        *unsolved,
        *skipped_elements(catalogue),
        *idle_definitions(catalogue, set(gates.targets.values())),
        *settings.idle(effective, timed=events.times is not None, subject=subject),
    )
    return System(
        **asked,
        components=tuple(events.components),
        common_cause=events.causes,
        name=catalogue.name or name,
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

    def idle(self, effective: set[Definition], *, timed: bool, subject: str) -> list[str]:
        return [
            f"setting {quoted(name)} has no effect, since {subject} on it"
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
