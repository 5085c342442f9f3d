"""The event trees of a model, checked for their form and for what their names refer to."""

from collections.abc import Iterator

from sojourn.errors import listed, located, quoted
from sojourn.files.openpsa.catalogue import Definition, Names, in_order
from sojourn.files.openpsa.elements import FREQUENCY, Element
from sojourn.files.openpsa.values import TESTS

_INSTRUCTIONS = (
    *("collect-formula", "collect-expression", "set-house-event"),
    *("if", "block", "rule", "event-tree"),
)
_ENDS = ("fork", "sequence", "branch")
_MEMBERS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")


class TreeCatalogue:
    """Sequences, branches and functional events are named within their tree first.

    `targets` has what each reference stands for. `starts` has by initiating event its definition
    and its tree; a tree that nothing starts or links to stands for its own.
    """

    def __init__(self, elements: list[Element]) -> None:
        self.names = {
            kind: Names(kind.replace("-", " "))
            for kind in ("initiating-event", "event-tree", "rule", "sequence", "branch")
        }
        self.functional = Names("functional event")
        self.initial: dict[Definition, Element] = {}
        self.targets: dict[Element, Definition] = {}
        self.formulas: list[Element] = []
        self.houses: list[Element] = []
        self.remarks: list[str] = []
        self._needs: dict[Definition, list[Definition]] = {}
        for element in elements:
            self._define(element)
        every = [one for names in self.names.values() for one in names]
        for one in every:
            self._needs[one] = list(self._checked(one))
        self._check_cycles(every)
        self.starts = dict(self._starts())
        first = [one for pair in self.starts.values() for one in pair]
        reached = set(in_order(first, self._needs.__getitem__))
        for one in (one for one in every if one not in reached and one.kind != "initiating-event"):
            message = f"nothing uses the {self.names[one.kind].word} {quoted(_own_name(one))}"
            self.remarks.append(located(message, one.element.origin))

    def _define(self, element: Element) -> None:
        kind = element.tag.removeprefix("define-")
        if kind.startswith("consequence"):
            message = f"<{element.tag}> has no effect: each sequence is an outcome of its own"
            self.remarks.append(located(message, element.origin))
            return
        if kind not in self.names:
            raise element.error(f"<{element.tag}> is not read; give each initiating event its tree")
        element.allow("name", *["event-tree", FREQUENCY] * (kind == "initiating-event"))
        defined = self.names[kind].add(kind, element, "", "public")
        if kind != "event-tree":
            return
        for child in element.children:
            if child.tag not in _MEMBERS:
                raise child.unknown("a part of an event tree", list(_MEMBERS))
            if child.tag != "initial-state":
                child.allow("name")
                own = child.tag.removeprefix("define-")
                self.names.get(own, self.functional).add(own, child, f"{defined.name}.", "private")
        states = [child for child in element.children if child.tag == "initial-state"]
        if len(states) != 1:
            raise element.error(
                f"an event tree has one <initial-state>, and this has {len(states)}"
            )
        states[0].allow()
        self.initial[defined] = states[0]

    def _checked(self, one: Definition) -> Iterator[Definition]:
        """What it refers to."""
        if one.kind == "event-tree":
            yield from self._branch(self.initial[one], f"{one.name}.")
        elif one.kind == "branch":
            yield from self._branch(one.element, one.scope)
        else:
            for child in one.element.children:
                yield from self._instruction(child, links=one.kind == "sequence")

    def _branch(self, holder: Element, scope: str) -> Iterator[Definition]:
        *instructions, end = holder.parts()
        for instruction in instructions:
            yield from self._instruction(instruction, links=False)
        if end.tag not in _ENDS:
            raise end.unknown("the end of a branch", list(_ENDS))
        if end.tag != "fork":
            yield self._refer(end, scope)
            return
        end.allow("functional-event")
        name = {"name": end.text("functional-event")}
        self.targets[end] = self.functional.find(Element("", name, [], end.file, end.line), scope)
        states: set[str] = set()
        for path in end.parts():
            if path.tag != "path":
                raise path.unknown("a part of a fork", ["path"])
            path.allow("state")
            if path.text("state") in states:
                raise path.error(f"this fork has the state {quoted(path.text('state'))} twice")
            states.add(path.text("state"))
            yield from self._branch(path, scope)

    def _instruction(self, element: Element, *, links: bool) -> Iterator[Definition]:
        tag = element.tag
        if tag not in _INSTRUCTIONS:
            raise element.unknown("an instruction that Sojourn reads", list(_INSTRUCTIONS))
        if tag == "event-tree" and not links:
            raise element.error("a link to another tree belongs in <define-sequence>")
        if tag in ("rule", "event-tree"):
            yield self._refer(element, "")
            return
        if tag == "set-house-event":
            element.allow("name", "direction")
            element.choice("direction", ("forward",))
            if (value := element.parts(1)[0]).tag != "constant":
                raise value.unknown("the value of a house event", ["constant"])
            self.houses.append(element)
            return
        element.allow()
        if tag == "collect-formula":
            self.formulas += element.parts(1)
        elif tag != "block":
            self._check_tests(element.parts(*(2, 3) if tag == "if" else (1,))[0])
        for inner in element.children[tag == "if" :] if tag in ("if", "block") else ():
            yield from self._instruction(inner, links=links)

    def _check_tests(self, expression: Element) -> None:
        for test in (one for one in expression.walk() if one.tag in TESTS):
            test.parts(0)
            if test.tag == TESTS[0]:
                test.allow("name")
                self.names["initiating-event"].find(test, "")
            else:
                test.allow("name", "state")
                test.text("state")
                self._anywhere(self.functional, test, "")

    def _refer(self, reference: Element, scope: str) -> Definition:
        reference.allow("name")
        reference.parts(0)
        self.targets[reference] = self._anywhere(self.names[reference.tag], reference, scope)
        return self.targets[reference]

    def _anywhere(self, names: Names, reference: Element, scope: str) -> Definition:
        """SCRAM lets one tree use the sequences that another defines."""
        name = reference.text("name")
        others = (one for one in names if one.kind != "branch" and _own_name(one) == name)
        return names.get(name, scope) or next(others, None) or names.find(reference, scope)

    def _check_cycles(self, every: list[Definition]) -> None:
        def complaint(cycle: list[Definition]) -> str:
            trees = [one for one in cycle if one.kind == "event-tree"]
            if not trees:
                return f"these refer to one another in a cycle: {_names(cycle)}"
            return f"these event trees link to one another in a cycle: {_names([*trees, trees[0]])}"

        in_order(every, self._needs.__getitem__, complaint)

    def _starts(self) -> Iterator[tuple[str, tuple[Definition, Definition]]]:
        trees, begun = self.names["event-tree"], set(self.targets.values())
        for one in self.names["initiating-event"]:
            element = one.element
            if "event-tree" in element.attributes:
                name = {"name": element.text("event-tree")}
                begun.add(tree := trees.find(Element("", name, [], element.file, element.line), ""))
                yield one.name, (one, tree)
            else:
                message = f"the initiating event {quoted(one.name)} has no tree, and so no effect"
                self.remarks.append(located(message, element.origin))
        for tree in (tree for tree in trees if tree not in begun):
            if self.names["initiating-event"].get(tree.name):
                raise tree.element.error(f"no initiating event starts the tree {quoted(tree.name)}")
            yield tree.name, (tree, tree)


def _own_name(one: Definition) -> str:
    return one.element.text("name")


def _names(definitions: list[Definition]) -> str:
    return listed(quoted(_own_name(one)) for one in definitions)
