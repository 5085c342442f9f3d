"""Event trees: what follows an initiating event, question by question."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sojourn import checks, limits
from sojourn.errors import InputError, Origin, quoted
from sojourn.model.base import Part
from sojourn.model.component import Unit
from sojourn.model.nodes import Item, Node, Not, check_single

Step = tuple[str, str]  # a question, and its answer


@dataclass(frozen=True, eq=False)
class AccidentSequence:
    """One path through a tree. It is followed when all its `events` have occurred, or failed.

    An Open-PSA path may also carry a `factor`. Those of one `split` have passed the same factors.
    """

    steps: tuple[Step, ...]
    events: tuple[Item, ...]
    outcome: str
    factor: float = 1.0
    split: Hashable = field(default=(), compare=False)  # It holds places in the file.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tree(Part, ABC):
    """`frequency` is that of the initiating event, per time unit of the model."""

    frequency: float | None = None

    def __post_init__(self) -> None:
        self._check(checks.non_negative, "frequency")

    @property
    @abstractmethod
    def _sequences(self) -> tuple[AccidentSequence, ...]: ...

    @property
    def _count(self) -> int:
        return len(self._sequences)

    @property
    @abstractmethod
    def _asked(self) -> tuple[Item, ...]:
        """Whatever its sequences depend on."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EventTree(Tree):
    """Ask whether a component or node works. `works` and `fails` each name an outcome, or are the
    tree that follows. One tree may follow in several places, and the `frequency` of its own
    initiating event counts only where it is listed in the system's `event_trees`.

    >>> import sojourn as sj
    >>> pump = sj.Component("pump", probability=0.05)
    >>> leak = sj.EventTree(frequency=0.1, ask=pump, works="safe", fails="flood")
    >>> result = sj.solve(sj.System(event_trees={"leak": leak}, time_unit="year"))
    >>> round(result["outcome_frequency"].value["flood"], 9)
    0.005
    """

    ask: Item
    works: "str | EventTree"
    fails: "str | EventTree"

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            check_single(self.ask, "what a tree asks")
        except InputError as error:
            raise InputError(error.message, key="ask") from None
        for key in ("works", "fails"):
            if not isinstance(branch := getattr(self, key), EventTree):
                checks.name(key, branch)
        if self._size[0] > limits.SEQUENCES:
            raise InputError(f"this takes the event tree past {limits.SEQUENCES:,} sequences")
        if self._size[1] > limits.QUESTIONS:
            raise InputError(f"this takes a sequence past {limits.QUESTIONS} questions")

    def __repr__(self) -> str:
        return f"<EventTree of {self._size[0]} sequences>"

    @property
    def _onward(self) -> "list[EventTree]":
        return [one for one in (self.works, self.fails) if isinstance(one, EventTree)]

    @cached_property
    def _size(self) -> tuple[int, int]:
        """The number of sequences, and the questions along the longest."""
        sizes = [one._size for one in self._onward]
        return 2 + sum(n - 1 for n, _ in sizes), 1 + max((depth for _, depth in sizes), default=0)

    @property
    def _count(self) -> int:
        return self._size[0]

    @cached_property
    def _success(self) -> Item:
        return Not((self.ask,), _origin=self._origin)

    @cached_property
    def _forks(self) -> "dict[EventTree, None]":
        """This tree and all that follow it."""
        return dict.fromkeys([self, *(fork for one in self._onward for fork in one._forks)])

    @property
    def _asked(self) -> tuple[Item, ...]:
        return tuple(dict.fromkeys(fork.ask for fork in self._forks))

    @cached_property
    def _sequences(self) -> tuple[AccidentSequence, ...]:
        return tuple(self._followed((), ()))

    def _followed(
        self, steps: tuple[Step, ...], events: tuple[Item, ...]
    ) -> Iterator[AccidentSequence]:
        question = _question(self.ask)
        for answer, event in (("works", self._success), ("fails", self.ask)):
            so_far = (*steps, (question, answer)), (*events, event)
            if isinstance(branch := getattr(self, answer), EventTree):
                yield from branch._followed(*so_far)
            else:
                yield AccidentSequence(*so_far, branch)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ListedTree(Tree):
    """A tree that is given by its sequences, since an Open-PSA fork may have any paths."""

    sequences: tuple[AccidentSequence, ...]

    @property
    def _sequences(self) -> tuple[AccidentSequence, ...]:
        return self.sequences

    @property
    def _asked(self) -> tuple[Item, ...]:
        return tuple(dict.fromkeys(event for one in self.sequences for event in one.events))


def sequence_name(tree: str, number: int, sequence: AccidentSequence) -> str:
    return f"{tree} {number} ({sequence.outcome})"


def checked_trees(given: object) -> dict[str, Tree]:
    if not (isinstance(given, Mapping) and all(isinstance(one, Tree) for one in given.values())):
        message = f"event_trees maps names to an EventTree each, and is not {quoted(given)}"
        raise InputError(message, key="event_trees")
    trees = {checks.name("an event tree", name): tree for name, tree in given.items()}
    total = 0
    for tree in initiated(trees).values():
        check_all_sequences(total := total + tree._count, tree._origin)
    listed = set(trees.values())
    for fork in _all_forks(trees):
        if fork.frequency is not None and fork not in listed:
            message = "only a tree that is listed in event_trees has a frequency"
            raise InputError(message, fork._origin, key="event_trees")
        for outcome in trees.keys() & {fork.works, fork.fails}:
            message = (
                f"{quoted(outcome)} names both an outcome and a tree; to link to that tree, "
                "give the tree itself"
            )
            raise InputError(message, fork._origin, key="event_trees")
    return trees


def check_all_sequences(total: int, origin: Origin | None) -> None:
    if total > limits.ALL_SEQUENCES:
        message = f"this takes the event trees past {limits.ALL_SEQUENCES:,} sequences in all"
        raise InputError(message, origin, key="event_trees")


def initiated(trees: Mapping[str, Tree]) -> dict[str, Tree]:
    """All but the trees that have no frequency, and only carry on from another."""
    linked = {one for fork in _all_forks(trees) for one in fork._onward}
    return {
        name: tree
        for name, tree in trees.items()
        if tree.frequency is not None or tree not in linked
    }


def _all_forks(trees: Mapping[str, Tree]) -> dict[EventTree, None]:
    """Each is visited once, however many trees lead to it."""
    found: dict[EventTree, None] = {}
    stack = [tree for tree in trees.values() if isinstance(tree, EventTree)][::-1]
    while stack:
        if (fork := stack.pop()) not in found:
            found[fork] = None
            stack += reversed(fork._onward)
    return found


def _question(item: Item) -> str:
    if isinstance(item, Unit):
        return f"{item.component.name}.{item.number}"
    if isinstance(item, Node) and item.name is None:
        names = [_question(one) if not isinstance(one, Node) else one.name for one in item.of[:3]]
        return f"{item.word}({', '.join(n or '…' for n in names)}{', …' * (len(item.of) > 3)})"
    return item.name or ""
