"""A System as an Open-PSA fault tree, in the subset of the format that SCRAM reads."""

from collections.abc import Sequence

from sojourn import checks, limits
from sojourn.analysis.expansion import expand
from sojourn.engines.structure.logic import Gate, Op
from sojourn.errors import InputError
from sojourn.files.openpsa.events import Event, refusal, unit_events, whole_groups
from sojourn.files.openpsa.formula import Step
from sojourn.files.openpsa.markup import element, float_element, identifier, label
from sojourn.files.openpsa.write_deviates import deviates_of
from sojourn.files.openpsa.write_trees import collected, event_trees_text
from sojourn.model.base import Model
from sojourn.model.component import CommonCause
from sojourn.model.system import System


def openpsa_text(model: Model, mission_time: float | None) -> str:
    if not isinstance(model, System):
        raise refusal(f"a model of kind {model.kind}", model._origin, "it holds systems")
    if mission_time is not None:
        mission_time = checks.non_negative("mission_time", mission_time)
    roots = [*[model._top] * model._has_top, *model._gates.values(), *collected(model)]
    plant = expand(model.components, roots or [model._top], model.common_cause, model._rules)
    if plant.is_dynamic:
        place = plant.element_nodes[0][0] if plant.element_nodes else (*model._rules, model)[0]
        raise refusal(
            "order gates, shared spares, failed starts, triggers or restrictions", place._origin
        )
    tree, references, groups = _Tree(), [], whole_groups(model, plant)
    deviates = deviates_of(model, mission_time, tree.parameter)
    by_unit = unit_events(model, plant, mission_time, groups)
    for group, units in groups.items():
        members = [by_unit[unit][0] for unit in units]
        tree.group(
            group, members, deviates.expression(members[0], plant.component_of(units[0]).name)
        )
    for unit, events in enumerate(by_unit):
        name = plant.component_of(unit).name
        own = [tree.event(event, deviates.expression(event, name)) for event in events]
        references.append(tree.gate("or", own, plant.name(unit), always=False))
    for gate, node in zip(plant.logic.gates, plant.gate_nodes, strict=True):
        inputs = [references[at] for at in gate.inputs.tolist()]
        references.append(tree.translated(gate, inputs, node.name or node.word))
    if model._has_top and plant.logic.top < plant.logic.variables:
        tree.gate("or", [references[plant.logic.top]], "top")
    of_items = {root: references[top] for root, top in zip(roots, plant.tops, strict=False)}
    return tree.text(model.name or "system", event_trees_text(model, of_items))


class _Tree:
    """Collects definitions. Each method returns the XML that refers to what it defined."""

    def __init__(self) -> None:
        self.gates: list[str] = []
        self.data: list[str] = []
        self.groups: list[str] = []
        self.events: dict[Event, str] = {}
        self.taken: dict[str, int] = {}
        self.size = 0

    def text(self, name: str, event_trees: Sequence[str]) -> str:
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            "<opsa-mef>",
            *(f"  {line}" for line in event_trees),
            f'  <define-fault-tree name="{identifier(name)}">',
            *label(name, identifier(name), "    "),
            *reversed(self.gates),
            "  </define-fault-tree>",
            *self.groups,
            "  <model-data>",
            *self.data,
            "  </model-data>",
            "</opsa-mef>",
        ]
        return "\n".join(lines) + "\n"

    def _unique(self, stem: str) -> str:
        own = stem
        while own.lower() in self.taken:
            self.taken[stem.lower()] += 1
            own = f"{stem}-{self.taken[stem.lower()]}"
        self.taken[own.lower()] = 1
        return own

    def _define(self, kind: str, name: str, body: Sequence[str], attributes: str = "") -> str:
        stem = identifier(name)
        own = self._unique(stem)
        self.size += len(body)
        if self.size > limits.STRUCTURE_INPUTS:
            raise InputError(f"the fault tree would have over {limits.STRUCTURE_INPUTS:,} members")
        lines = [
            f'    <define-{kind} name="{own}"{attributes}>',
            *label(name, own if kind == "basic-event" else stem, "      "),
            *(f"      {line}" for line in body),
            f"    </define-{kind}>",
        ]
        (self.gates if kind == "gate" else self.data).append("\n".join(lines))
        return f'<{kind} name="{own}"/>'

    def parameter(self, name: str, body: str, attributes: str) -> str:
        return self._define("parameter", name, [body], attributes)

    def event(self, event: Event, uncertain: str | None = None) -> str:
        """An `uncertain` expression stands in for the event's value."""
        if event not in self.events:
            if uncertain:
                body = [uncertain]
            elif isinstance(event.value, list):
                body = self._formula(event.value, event.name)
            else:
                body = [] if event.value is None else [float_element(event.value)]
            self.events[event] = self._define("basic-event", event.name, body)
        return self.events[event]

    def group(self, group: CommonCause, members: list[Event], expression: str | None) -> None:
        """A group defines its own members, which all have one probability."""
        for member in members:
            self.events[member] = f'<basic-event name="{self._unique(identifier(member.name))}"/>'
        model, first = ("MGL", 2) if group.mgl else ("alpha-factor", 1)
        factors = [
            f'<factor level="{level}">{float_element(factor)}</factor>'
            for level, factor in enumerate(group.mgl or group.alpha or (), first)
        ]
        probability = members[0].value
        assert isinstance(probability, float)
        body = [
            *element("members", [self.events[member] for member in members]),
            *element("distribution", [expression or float_element(probability)]),
            *element("factors", factors),
        ]
        attributes = f' name="{self._unique("common-cause")}" model="{model}"'
        self.groups += [f"  {line}" for line in element("define-CCF-group", body, attributes)]

    def _formula(self, steps: list[Step], name: str) -> list[str]:
        """Each step but the last is a parameter, since later steps may use it many times."""
        references = ["<system-mission-time/>"]
        body = references.copy()
        for place, (tag, parts) in enumerate(steps[1:], 1):
            body = element(
                tag, [references[x] if type(x) is int else float_element(x) for x in parts]
            )
            if place + 1 < len(steps):
                references.append(self._define("parameter", f"{identifier(name)}-part", body))
        return body

    def house(self, occurred: bool, name: str) -> str:
        return self._define("house-event", name, [f'<constant value="{str(occurred).lower()}"/>'])

    def gate(self, tag: str, inputs: list[str], name: str, *, always: bool = True) -> str:
        """An `and` or an `or`. Unless `always`, one input needs no gate."""
        inputs = list(dict.fromkeys(inputs))
        if not inputs:
            inputs = [self.house(tag == "and", name)]
        if len(inputs) == 1:
            return self._define("gate", name, inputs) if always else inputs[0]
        return self._define("gate", name, element(tag, inputs))

    def translated(self, gate: Gate, inputs: list[str], name: str) -> str:
        """A gate that says when its node is up, as one that says when it is down."""
        match gate.op:
            case Op.ALL | Op.ANY:
                return self.gate("or" if gate.op is Op.ALL else "and", inputs, name)
            case Op.NOT:
                return self._define("gate", name, element("not", inputs))
            case Op.AT_LEAST:
                return self._at_least(len(inputs) - gate.k + 1, inputs, name)
            case Op.XOR:
                return self._parity(inputs, name)
            case Op.NETWORK:
                return self._network(gate, inputs, name)
        outer, inner = ("or", "and") if gate.op is Op.RUN_FAILS else ("and", "or")
        ring = inputs + inputs[: gate.k - 1] if gate.circular else inputs
        runs = (ring[first : first + gate.k] for first in range(len(ring) - gate.k + 1))
        gates = [self.gate(inner, run, f"{name}-run", always=False) for run in runs]
        return self.gate(outer, gates, name)

    def _distinct(self, inputs: list[str], name: str) -> list[str]:
        """The format lists an input once, so one that counts again goes through a gate."""
        found: dict[str, None] = {}
        for one in inputs:
            found[self.gate("or", [one], f"{name}-again") if one in found else one] = None
        return list(found)

    def _at_least(self, k: int, inputs: list[str], name: str) -> str:
        if k in (1, len(inputs)):
            return self.gate("or" if k == 1 else "and", inputs, name)
        body = element("atleast", self._distinct(inputs, name), f' min="{k}"')
        return self._define("gate", name, body)

    def _parity(self, inputs: list[str], name: str) -> str:
        """SCRAM's xor takes two inputs."""
        if len(inputs) == 1:
            return self.gate("or", inputs, name)
        so_far, *others = inputs
        for left, other in zip(range(len(others), 0, -1), others, strict=True):
            body = element("xor", self._distinct([so_far, other], name))
            so_far = self._define("gate", name if left == 1 else f"{name}-part", body)
        return so_far

    def _network(self, gate: Gate, inputs: list[str], name: str) -> str:
        """A gate for each node of its diagram: cut even with the link, or without it and so is."""
        from sojourn.engines.structure.links import ordered_links
        from sojourn.engines.structure.network import network

        assert gate.ends is not None
        order, links = ordered_links(gate.ends, gate.directed)
        diagram = network(links)
        cut = ["", ""]
        for link, nodes in diagram.layers():
            sides = diagram.on_up[nodes].tolist(), diagram.on_down[nodes].tolist()
            for high, low in zip(*sides, strict=True):
                both = [inputs[order[link]], *([cut[low]] if low > 1 else [])]
                either = [self.gate("and", both, f"{name}-cut", always=False)]
                either += [cut[high]] if high > 1 else []
                cut.append(self.gate("or", either, f"{name}-cut", always=False))
        # A link that cannot matter is left out, but its gates must not look like top gates.
        idle = [inputs[link] for link in sorted(set(range(len(inputs))) - set(order))]
        idle += [inputs[order[at]] for at in sorted(set(range(len(order))) - set(diagram.inputs))]
        if idle:
            idle = [self.gate("and", [self.house(False, "never"), *idle], f"{name}-idle")]
        return self.gate("or", [cut[diagram.root], *idle], name)
