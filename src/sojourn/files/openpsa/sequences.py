"""Event trees, walked: each path with the formulas and the factors that it collects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sojourn import limits
from sojourn.errors import quoted
from sojourn.files.openpsa.catalogue import Definition
from sojourn.files.openpsa.components import Events
from sojourn.files.openpsa.elements import FREQUENCY, Element
from sojourn.files.openpsa.logic import Flavour, Gates, Logic
from sojourn.files.openpsa.tree_catalogue import TreeCatalogue
from sojourn.files.openpsa.values import TESTS, TIME_UNITS, Value, Values
from sojourn.model.event_trees import AccidentSequence, ListedTree, Step, check_all_sequences
from sojourn.model.nodes import Item

_MOST_STEPS = 2_000_000  # instructions and forks, along all the paths of a tree
_MOST_STEPS_IN_ALL = 5_000_000


@dataclass(frozen=True)
class _Path:
    """`states` has the names of the functional events as written, and `steps` as they are shown."""

    initiator: str
    states: tuple[Step, ...] = ()
    steps: tuple[Step, ...] = ()
    events: tuple[Item, ...] = ()
    houses: Flavour = frozenset()
    factor: float = 1.0
    split: tuple[object, ...] = ()
    link: Definition | None = None

    def passes(self, test: Element) -> bool:
        if test.tag == TESTS[0]:
            return test.text("name") == self.initiator
        return dict(self.states).get(test.text("name")) == test.text("state")


class Walker:
    def __init__(
        self, trees: TreeCatalogue, gates: Gates, logic: Logic, values: Values, events: Events
    ) -> None:
        self.trees, self.gates, self.logic, self.values = trees, gates, logic, values
        self.events, self.steps, self.all_steps = events, 0, 0

    def event_trees(self) -> dict[str, ListedTree]:
        found, total = {}, 0
        for name, (initiator, tree) in self.trees.starts.items():
            self.steps, path, frequency = 0, _Path(name, events=self.logic.constraints), None
            if initiator is not tree:
                path, frequency = self._begun(initiator.element, path)
            sequences = []
            for sequence in self._walk(tree, path):
                sequences.append(sequence)
                if len(sequences) > limits.SEQUENCES:
                    raise tree.element.error(f"this tree has over {limits.SEQUENCES:,} sequences")
            check_all_sequences(total := total + len(sequences), initiator.element.origin)
            found[initiator.element.known_as or name] = ListedTree(
                frequency=frequency, sequences=tuple(sequences), _origin=tree.element.origin
            )
        return found

    def _begun(self, initiator: Element, path: _Path) -> tuple[_Path, float | None]:
        """An expression that the initiating event itself collects is its frequency."""
        given = [one.children[0] for one in initiator.children if one.tag == "collect-expression"]
        if FREQUENCY in initiator.attributes:
            number = {"value": initiator.attributes[FREQUENCY]}
            given.append(Element("float", number, [], initiator.file, initiator.line))
        if len(given) > 1:
            raise initiator.error("an initiating event has one frequency")
        others = [one for one in initiator.children if one.tag != "collect-expression"]
        path = self._obeyed(others, path)
        if not given:
            return path, None
        value = self._value(given[0], path)
        power, size = TIME_UNITS.get(value.unit or "", (-1, 1.0))
        if value.term or power != -1 or value.number < 0:
            raise given[0].error("a frequency is a constant rate, from 0 up")
        if value.unit not in TIME_UNITS and FREQUENCY not in initiator.attributes:
            message = "this frequency is taken per hour; a parameter in years-1 would be per year"
            self.values.remark("frequency", given[0], message)
        return path, value.number * size

    def _walk(self, tree: Definition, path: _Path) -> Iterator[AccidentSequence]:
        targets, stack = self.trees.targets, [(self.trees.initial[tree], path)]
        while stack:
            holder, path = stack.pop()
            *instructions, end = holder.children
            self._count(end)
            path, target = self._obeyed(instructions, path), targets[end]
            own = target.element.text("name")
            if end.tag == "branch":
                stack.append((target.element, path))
            elif end.tag == "fork":
                if len(path.steps) == limits.QUESTIONS:
                    raise end.error(f"this takes a sequence past {limits.QUESTIONS} questions")
                for fork in reversed(end.children):
                    state = fork.text("state")
                    states = (*path.states, (own, state))
                    steps = (*path.steps, (target.element.known_as or own, state))
                    stack.append((fork, replace(path, states=states, steps=steps)))
            elif (path := self._obeyed(target.element.children, path)).link:
                stack.append((self.trees.initial[path.link], replace(path, link=None)))
            else:
                outcome = target.element.known_as or own
                yield AccidentSequence(path.steps, path.events, outcome, path.factor, path.split)

    def _obeyed(self, instructions: list[Element], path: _Path) -> _Path:
        stack = instructions[::-1]
        while stack:
            self._count(one := stack.pop())
            if one.tag == "block":
                stack += reversed(one.children)
            elif one.tag == "rule":
                stack += reversed(self.trees.targets[one].element.children)
            elif one.tag == "if":
                if (holds := self._value(one.children[0], path)).term:
                    raise one.error("the condition of an instruction cannot vary with the time")
                stack += one.children[1:2] if holds.number else one.children[2:]
            else:
                path = self._changed(one, path)
        return path

    def _changed(self, one: Element, path: _Path) -> _Path:
        if one.tag == "event-tree":
            if path.link:
                raise one.error(f"this sequence already links to {quoted(path.link.name)}")
            return replace(path, link=self.trees.targets[one])
        if one.tag == "set-house-event":
            houses = dict(path.houses) | {self.gates.targets[one]: one.children[0].flag()}
            return replace(path, houses=frozenset(houses.items()))
        if one.tag == "collect-formula":
            item = self.logic.formula(one.children[0], path.houses)
            return replace(path, events=(*path.events, item))
        value = self._value(one.children[0], path)
        if value.unit in TIME_UNITS or not 0 <= value.number <= 1:
            raise one.error(
                f"the factor of a path is a probability, unlike {value.number:g}"
                f"{f' {value.unit}' * bool(value.unit)}; a frequency goes in the initiating event"
            )
        path = replace(path, split=(*path.split, (path.states, one)))
        if value.term:
            return replace(path, events=(*path.events, self.events.factor(value, one)))
        return replace(path, factor=path.factor * value.number)

    def _value(self, expression: Element, path: _Path) -> Value:
        self.values.test = path.passes
        return self.values.of(expression, "")

    def _count(self, element: Element) -> None:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise element.error(f"the paths of this tree take over {_MOST_STEPS:,} instructions")
        self.all_steps += 1
        if self.all_steps > _MOST_STEPS_IN_ALL:
            message = f"the paths of all the trees take over {_MOST_STEPS_IN_ALL:,} instructions"
            raise element.error(message)
