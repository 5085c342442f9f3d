"""A system as a Galileo file, where that says exactly the same."""

from collections.abc import Iterator

from sojourn.analysis.expansion import expand
from sojourn.analysis.plant import Plant, distinct
from sojourn.engines.dependence import NO_HOST, OrderGate
from sojourn.engines.structure.logic import Op
from sojourn.errors import InputError, Origin, quoted
from sojourn.model import nodes
from sojourn.model.base import Model
from sojourn.model.system import System


def galileo_text(model: Model) -> str:
    if not isinstance(model, System):
        raise InputError(
            f"only a system is written as a Galileo file, not a model of kind {model.kind}"
        )
    with model._blamed():
        for key in ("common_cause", "demand", "costs", "event_trees", "_gates"):
            if getattr(model, key, None):
                raise _refusal(key.replace("_gates", "several top gates"), model._key_origin(key))
        plant = expand(model.components, [model._top], rules=model._rules)
        if model.when_down == "stop":
            raise _refusal("when_down: stop", model._key_origin("when_down"))
        lines = [f"// Rates are per {model.time_unit}.", *_Writer(plant).statements()]
    return "\n".join(lines) + "\n"


def _refusal(what: str, origin: Origin | None) -> InputError:
    return InputError(f"a Galileo file cannot express {what}", origin)


class _Writer:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.dependence = plant, plant.dependence
        owners = [one.node for one in plant.groups] + [node for node, _ in plant.element_nodes]
        self.nodes = dict(enumerate([*owners, *plant.gate_nodes], plant.units))
        names = [plant.name(unit) for unit in range(plant.units)]
        names += [node.name or node.word for node in self.nodes.values()]
        self.used = {*(names := _unique(names))}
        self.names = [f'"{name}"' for name in names]
        self.direct = self._reached_directly()

    def statements(self) -> Iterator[str]:
        yield f"toplevel {self.names[self.plant.logic.top]};"
        for node in reversed(self.nodes):
            yield from self._gate(node)
        for knock in self.dependence.knocks:
            word = "fdep" if knock.chance == 1 else f"pdep={knock.chance!r}"
            yield self._line(self._new("trigger"), word, [knock.when, knock.unit])
        for guard in self.dependence.guards:
            if not guard.while_down:
                yield self._line(self._new("sequence"), "seq", [guard.node, guard.unit])
            elif guard.node < guard.unit:
                yield self._line(self._new("exclusive"), "mutex", [guard.node, guard.unit])
        waits = self._dormancies()
        for unit in range(self.plant.units):
            yield f"{self.names[unit]} {self._law(unit)} dorm={waits.get(unit, 1.0)!r};"

    def _new(self, stem: str) -> str:
        name = f"{stem}_{len(self.used)}"
        while name in self.used:
            name += "_"
        self.used.add(name)
        return f'"{name}"'

    def _line(self, name: str, word: str, inputs: list[int]) -> str:
        return f"{name} {word} {' '.join(self.names[one] for one in inputs)};"

    def _gate(self, at: int) -> Iterator[str]:
        plant, node, name = self.plant, self.nodes[at], self.names[at]
        inputs = plant.inputs_of(at)
        if isinstance(node, nodes.House):
            yield f"{name} prob={int(node.occurred)} dorm=1.0;"
        elif isinstance(gate := self.dependence.by_node.get(at), OrderGate):
            yield self._line(name, "por" if gate.first_only else "pand", inputs)
        elif isinstance(node, nodes.Standby):
            if node.needed > 1 or node.switch < 1 or node.rotate_every:
                raise _refusal("a standby with needed, switch or rotate_every", node._origin)
            if gate is None:
                inputs = []
                for train in plant.groups[at - plant.units].members:
                    inputs.append(int(train[0]) if len(train) == 1 else len(self.names))
                    if len(train) > 1:
                        self.names.append(self._new("train"))
                        yield self._line(self.names[-1], "or", train.tolist())
            yield self._line(name, "wsp", inputs)
        elif at < plant.logic.variables or at in plant.buffers:
            raise _refusal(node.word, node._origin)
        else:
            given, count = plant.logic.gates[at - plant.logic.variables], len(inputs)
            words = {Op.ALL: "or", Op.ANY: "and", Op.AT_LEAST: f"{count - given.k + 1}of{count}"}
            if given.op not in words:
                raise _refusal(node.word, node._origin)
            yield self._line(name, words[given.op], inputs)

    def _law(self, unit: int) -> str:
        component = self.plant.component_of(unit)
        name, origin = quoted(component.name), component._origin
        if component._is_renewed or component.modes or component.fails_to_start:
            what = "repair, tests, maintenance, modes or fails_to_start"
            raise _refusal(f"{what}, of which {name} has some", origin)
        if component.probability is not None:
            return f"prob={component.probability!r}"
        if not (erlang := component.life._erlang) or (erlang[0] > 1 and component.age):
            raise _refusal(f"the life of {name}, which is not exponential or a new Erlang", origin)
        return f"lambda={float(erlang[1])!r}" + f" phases={erlang[0]}" * (erlang[0] > 1)

    def _reached_directly(self) -> set[int]:
        found, stack = set(), [self.plant.logic.top]
        while stack:
            if (node := stack.pop()) not in found:
                found.add(node)
                if not isinstance(self.nodes.get(node), nodes.Standby):
                    stack += self.plant.inputs_of(node)
        return found

    def _dormancies(self) -> dict[int, float]:
        """An event has one speed for all its waiting, and waits only within a spare gate."""
        plant, found = self.plant, {}
        seen = {one for node in self._watched() for one in plant.units_below(node)}
        for units, speeds, is_train in self._members():
            for unit in units:
                component = plant.component_of(unit)
                own = speeds if component.dormancy is None else {component.dormancy}
                halted = is_train and len(units) > 1 and unit in seen
                if len(own) > 1 or (own - {1} and (unit in self.direct or halted)):
                    what = f"how {quoted(plant.name(unit))} ages while it is out of service"
                    if component.life:
                        raise _refusal(
                            f"{what}, as it is in nested groups or is used elsewhere",
                            component._origin,
                        )
                found[unit] = float(max(own, default=1))
        return found

    def _watched(self) -> list[int]:
        dependence = self.dependence
        whens = [one.when for one in dependence.knocks] + [one.node for one in dependence.guards]
        return [*whens, *(node for node in self.direct if node < self.plant.units)]

    def _members(self) -> Iterator[tuple[list[int], set[float], bool]]:
        """The units of each, the speeds at which they can wait, and whether it is a train."""
        dependence = self.dependence
        for group in self.plant.groups:
            for at, train in enumerate(group.members):
                waits = at > 0 or len(train) > 1
                yield train.tolist(), {group.node.dormancy} if waits else set(), True  # type: ignore[union-attr]
        speeds: dict[int, set[float]] = {NO_HOST: set()}
        for gate in reversed(dependence.spare_gates.values()):
            for at, node in enumerate(gate.inputs):
                member, outer = dependence.member[node], speeds[gate.host]
                own = speeds.setdefault(node, set())
                own |= outer
                if at or member.is_shared or (member.is_train and len(member.units) > 1):
                    own |= {min(member.dormancy, speed) for speed in {1.0, *outer}}
        for member in dependence.members:
            yield list(member.units), speeds[member.node], member.is_train


def _unique(names: list[str]) -> list[str]:
    """Storm takes no spaces or semicolons, even in quotes."""
    plain = ("".join(s if s.isprintable() and s not in ' ";/=' else "_" for s in n) for n in names)
    found = [name.replace(" ", "_") for name in distinct(plain)]
    return found if len(set(found)) == len(found) else _unique(found)
