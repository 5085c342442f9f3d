"""The gates of a model: what they refer to, and their nodes for any states of the house events."""

from collections.abc import Iterable, Mapping

from sojourn.errors import quoted
from sojourn.files.openpsa import gates
from sojourn.files.openpsa.catalogue import Catalogue, Definition, in_order
from sojourn.files.openpsa.elements import Element
from sojourn.files.openpsa.substitutions import constraint_of
from sojourn.model import nodes
from sojourn.model.nodes import Item

Flavour = frozenset[tuple[Definition, bool]]  # the house events that a path has set


class Gates:
    """All are checked, whichever is the top. `tops` are those that are inputs to no other."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.gates = [one for one in catalogue.events if one.kind == "gate"]
        self.targets: dict[Element, Definition] = {}
        self._inputs = {
            gate: self.named_by(gate.element.parts(1)[0], gate.scope) for gate in self.gates
        }
        in_order(self.gates, self.inputs)
        inner = set(self.targets.values())
        self.tops = [gate for gate in self.gates if gate not in inner]
        self.constraints: list[Element] = []
        self.constrained: list[Definition] = []
        for element, scope in catalogue.substitutions:
            self.constraints.append(constraint_of(element, scope, catalogue))
            self.constrained += self.named_by(self.constraints[-1], scope)

    def inputs(self, event: Definition) -> list[Definition]:
        return self._inputs.get(event, [])

    def named_by(self, formula: Element, scope: str = "") -> list[Definition]:
        found = {x: self.catalogue.event(x, scope) for x in gates.references(formula)}
        self.targets.update(found)
        return list(found.values())

    def set_by(self, instruction: Element) -> Definition:
        house = self.targets[instruction] = self.catalogue.events.find(instruction, "")
        if house.kind != "house-event":
            raise instruction.error(f"{quoted(house.name)} is a {house.kind}, not a house event")
        return house


class Logic:
    """`constraints` are those of the substitutions, which hold along with every top event."""

    def __init__(
        self,
        of: Gates,
        events: Mapping[Definition, Item],
        houses: Mapping[Definition, bool],
    ) -> None:
        self.of, self.houses = of, houses
        self._built: dict[Flavour, dict[Definition, Item]] = {frozenset(): dict(events)}
        self._formulas: dict[tuple[Element, Flavour], Item] = {}
        self.constraints = tuple(map(self.formula, of.constraints))

    def top(self, gate: Definition) -> Item:
        item = self._nodes([gate], frozenset())[gate]
        return nodes.AllOf((item, *self.constraints)) if self.constraints else item

    def formula(self, element: Element, flavour: Flavour = frozenset()) -> Item:
        flavour = frozenset(pair for pair in flavour if pair[1] != self.houses[pair[0]])
        if (element, flavour) not in self._formulas:
            targets = self.of.targets
            built = self._nodes([targets[x] for x in gates.references(element)], flavour)
            self._formulas[element, flavour] = gates.node_of(element, lambda x: built[targets[x]])
        return self._formulas[element, flavour]

    def _nodes(self, roots: Iterable[Definition], flavour: Flavour) -> dict[Definition, Item]:
        """A gate has a node of its own in a flavour only if it depends on what that has set."""
        usual = self._nodes(roots, frozenset()) if flavour else None
        built, changed = self._built.setdefault(flavour, {}), dict(flavour)
        for one in in_order(roots, lambda x: () if x in built else self.of.inputs(x)):
            inputs = self.of.inputs(one)
            if one in built:
                continue
            if usual and one not in changed and all(built[x] is usual[x] for x in inputs):
                built[one] = usual[one]
            elif one.kind == "house-event":
                occurred, origin = changed.get(one, self.houses[one]), one.element.origin
                built[one] = nodes.House((), occurred=occurred, name=one.name, _origin=origin)
            else:
                formula = one.element.children[0]
                built[one] = gates.node_of(formula, lambda x: built[self.of.targets[x]], one.name)
        return built
