"""Event trees as Open-PSA XML. Linked trees are written out in place."""

from collections.abc import Mapping, Sequence

from sojourn.files.openpsa.elements import FREQUENCY
from sojourn.files.openpsa.events import refusal
from sojourn.files.openpsa.markup import element, identifier, label
from sojourn.model.base import SECONDS_IN
from sojourn.model.event_trees import AccidentSequence, Step
from sojourn.model.nodes import Item
from sojourn.model.system import System


def collected(system: System) -> list[Item]:
    sequences = (one for tree in system._initiators.values() for one in tree._sequences)
    return list(dict.fromkeys(event for one in sequences for event in one.events))


def event_trees_text(system: System, references: Mapping[Item, str]) -> list[str]:
    """`references` has the XML that refers to each item that is `collected`."""
    lines, initiators, outcomes = [], _Names(), _Names()
    for name, tree in system._initiators.items():
        if any(one.split for one in tree._sequences):
            raise refusal("an event tree that collects expressions", tree._origin, "keep its file")
        own, more = initiators.of(name), {}
        if tree.frequency is not None:
            hourly = tree.frequency * SECONDS_IN["hour"] / SECONDS_IN[system.time_unit]
            more[FREQUENCY] = repr(hourly)
        start = f' name="{own}" event-tree="{own}"'
        lines += element("define-initiating-event", label(name, own, **more), start)
        body = _Tree(references, outcomes).text(tree._sequences)
        lines += element("define-event-tree", body, f' name="{own}"')
    return lines


class _Names:
    """An identifier for each name, or for each name at each `place`."""

    def __init__(self) -> None:
        self.given: dict[tuple[int, str], str] = {}
        self.taken: set[str] = set()

    def of(self, name: str, place: int = 0) -> str:
        if (place, name) not in self.given:
            own, count = identifier(name), 1
            while own.lower() in self.taken:
                own = f"{identifier(name)}-{(count := count + 1)}"
            self.taken.add(own.lower())
            self.given[place, name] = own
        return self.given[place, name]


class _Tree:
    """SCRAM defines a sequence once in a model, and takes functional events in their order."""

    def __init__(self, references: Mapping[Item, str], outcomes: _Names) -> None:
        self.references, self.outcomes, self.questions = references, outcomes, _Names()

    def text(self, sequences: Sequence[AccidentSequence]) -> list[str]:
        known, branch = len(self.outcomes.given), self._branch(sequences, 0, 0)
        defined = {
            "define-functional-event": sorted(self.questions.given.items()),
            "define-sequence": list(self.outcomes.given.items())[known:],
        }
        lines = []
        for tag, names in defined.items():
            for (_, name), own in names:
                lines += element(tag, label(name, own), f' name="{own}"')
        return lines + element("initial-state", branch)

    def _branch(self, sequences: Sequence[AccidentSequence], depth: int, done: int) -> list[str]:
        """For sequences that share their first `depth` steps, and have collected `done` events."""
        first, lines = sequences[0], []
        while all(
            one.events[done : done + 1] == first.events[done : done + 1] != () for one in sequences
        ):
            lines.append(
                f"<collect-formula>{self.references[first.events[done]]}</collect-formula>"
            )
            done += 1
        if depth == len(first.steps):
            return [*lines, f'<sequence name="{self.outcomes.of(first.outcome)}"/>']
        by_step: dict[Step, list[AccidentSequence]] = {}
        for one in sequences:
            by_step.setdefault(one.steps[depth], []).append(one)
        paths, states = [], _Names()
        for (_, answer), own in by_step.items():
            onward = self._branch(own, depth + 1, done)
            paths += element("path", onward, f' state="{states.of(answer)}"')
        question = self.questions.of(first.steps[depth][0], depth)
        return lines + element("fork", paths, f' functional-event="{question}"')
