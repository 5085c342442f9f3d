"""The nodes of block diagrams and fault trees. Each either works or has failed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

from sojourn import checks, limits
from sojourn.errors import InputError, listed, quoted, suggestion
from sojourn.model.base import Part
from sojourn.model.component import Component, Unit, component_of

Item: TypeAlias = "Component | Unit | Node"

POLICIES = ("symmetric", "ordered")


@dataclass(frozen=True, eq=False, repr=False)
class Node(Part):
    """`word` is the node's key in a model file, and `name` that of its block, if it is one."""

    word: ClassVar[str]
    is_gate: ClassVar[bool] = False
    of: tuple[Item, ...]
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._set(of=tuple(_flatten(self.of)))
        if not self.of:
            raise InputError(f"{self.word} needs at least one member", key="of")
        if self.name is not None:
            checks.name("name", self.name)

    def __repr__(self) -> str:
        return f"<{self.word} {f'{self.name!r} ' if self.name else ''}of {self.size}>"

    @property
    def size(self) -> int:
        """The members, with counts and copies written out."""
        return sum(width(member) for member in self.of)

    def _check_count(self, key: str) -> None:
        """For nodes that count members: the threshold is in range, and none counts twice."""
        count = checks.whole(key, getattr(self, key))
        self._set(**{key: count})
        if count > self.size:
            members = f"are only {self.size} members" if self.size > 1 else "is only 1 member"
            hint = "; give the component a count" * (self.size == 1)
            raise InputError(f"{key} is {count}, but there {members}{hint}", key=key)


class Series(Node):
    word = "series"


class Parallel(Node):
    word = "parallel"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KOfN(Node):
    word = "k_of_n"
    k: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_count("k")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Consecutive(Node):
    word = "consecutive"
    fails_at: int | None = None
    works_at: int | None = None
    circular: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.fails_at is None) == (self.works_at is None):
            raise InputError("consecutive takes exactly one of fails_at and works_at")
        self._check_count("works_at" if self.fails_at is None else "fails_at")
        checks.flag("circular", self.circular)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network(Node):
    """Link i joins the junctions `ends[i]`, and works while `of[i]` does."""

    word = "network"
    ends: tuple[tuple[str, str], ...]
    source: str
    sink: str
    directed: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.flag("directed", self.directed)
        for member in self.of:
            check_single(member, "a link")
        junctions = dict.fromkeys(end for pair in self.ends for end in pair)
        for key, end in (("source", self.source), ("sink", self.sink)):
            if end not in junctions:
                hint = suggestion(end, junctions)
                raise InputError(f"no link touches the {key} {quoted(end)}; {hint}", key=key)
        if self.source == self.sink:
            raise InputError("the source and the sink must differ", key="sink")
        if self.sink not in self._reached(self.source):
            raise InputError(
                f"no path of links leads from {quoted(self.source)} to {quoted(self.sink)}",
                key="links",
            )

    def idle_links(self) -> list[tuple[str, str]]:
        """Links that are cut off, lead the wrong way, or lead to a dead end."""
        after = self._reached(self.source, self.sink) - {self.sink}
        before = self._reached(self.sink, self.source, backward=True) - {self.source}
        neighbours: dict[str, set[str]] = {}
        for pair in self.ends:
            for one, other in (pair, pair[::-1]):
                neighbours.setdefault(one, set()).add(other)
        dead = {one for one, near in neighbours.items() if len(near) < 2} - {self.source, self.sink}

        def leads_on(start: str, end: str) -> bool:
            through = start != end and not dead & {start, end}
            return through and start in after and end in before

        return [
            (start, end)
            for start, end in self.ends
            if not (leads_on(start, end) or (not self.directed and leads_on(end, start)))
        ]

    def _reached(self, first: str, last: str | None = None, backward: bool = False) -> set[str]:
        onward: dict[str, list[str]] = {}
        for start, end in (pair[::-1] if backward else pair for pair in self.ends):
            onward.setdefault(start, []).append(end)
            if not self.directed:
                onward.setdefault(end, []).append(start)
        onward.pop(last or "", None)
        reached, stack = {first}, [first]
        while stack:
            new = set(onward.get(stack.pop(), ())) - reached
            reached |= new
            stack.extend(new)
        return reached


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Copies(Node):
    """In a list, `n` independent copies of one node and of everything in it."""

    word = "copies"
    n: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(n=checks.whole("n", self.n, most=limits.UNITS))
        if len(self.of) != 1:
            raise InputError("copies takes one node; put several in a series", key="of")
        self._set(_width=self.n * width(self.of[0]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Buffer(Node):
    """Works until its one member has been down for as long as it `lasts`."""

    word = "buffer"
    lasts: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(lasts=checks.non_negative("lasts", self.lasts))
        if self.size != 1:
            raise InputError("a buffer follows one node; say how these combine", key="of")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Group(Node):
    """Members that age at a speed set by the state of the others."""

    needed: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_count("needed")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Standby(Group):
    word = "standby"
    dormancy: float = 0.0
    switch: float = 1.0
    policy: str = "symmetric"
    rotate_every: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            dormancy=checks.probability("dormancy", self.dormancy),
            switch=checks.probability("switch", self.switch),
        )
        checks.one_of("policy", self.policy, POLICIES)
        if self.rotate_every is not None:
            self._set(rotate_every=checks.positive("rotate_every", self.rotate_every))
            if self.policy == "ordered":
                raise InputError(
                    "an ordered group always runs its first members, so it cannot also rotate",
                    key="rotate_every",
                )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LoadSharing(Group):
    word = "load_sharing"
    wear: Mapping[int, float]

    def __post_init__(self) -> None:
        super().__post_init__()
        for node in walk(self.of):
            if isinstance(node, Node) and not isinstance(node, Series | Copies):
                raise InputError(
                    f"members of {self.word} are components or series of them, not {node.word}",
                    key="of",
                )
        size = self.size
        try:
            wear = {
                checks.whole("a key of wear", working, most=size): checks.non_negative("wear", rate)
                for working, rate in self.wear.items()
            }
        except InputError as error:
            raise InputError(error.message, key="wear") from None
        if missing := [working for working in range(self.needed, size + 1) if working not in wear]:
            raise InputError(f"wear has no entry for {listed(missing)} working", key="wear")
        self._set(wear=wear)

    def speed(self, working: int) -> float:
        """Below `needed`, members go on ageing as at `needed` unless `wear` says otherwise."""
        return self.wear.get(working, self.wear[self.needed])


class AnyOf(Node):
    word, is_gate = "any", True


class AllOf(Node):
    word, is_gate = "all", True


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AtLeast(Node):
    word, is_gate = "at_least", True
    k: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_count("k")


class InOrder(Node):
    """All members have failed, in the order listed or together."""

    word, is_gate = "in_order", True


class FailsFirst(Node):
    """The first member has failed, and no other had before it."""

    word, is_gate = "fails_first", True


class Xor(Node):
    word, is_gate = "xor", True


@dataclass(frozen=True, eq=False, repr=False)
class Not(Node):
    word, is_gate = "not", True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size != 1:
            raise InputError(f"not takes one event, and was given {self.size}")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class House(Node):
    """An event that is known to have occurred, or known not to."""

    word, is_gate = "house", True
    occurred: bool

    def __post_init__(self) -> None:
        checks.flag("house", self.occurred)


def width(item: Item) -> int:
    """How many places `item` takes in a list."""
    if isinstance(item, Component):
        return item.count
    return item.__dict__.get("_width", 1)


def check_single(item: Any, role: str) -> None:
    if not isinstance(item, Component | Unit | Node):
        raise InputError(f"{role} must be a component or a node, not {quoted(item)}")
    if width(item) != 1:
        raise InputError(
            f"{role} must be one item, but {quoted(item.name or 'copies')} "  # type: ignore[union-attr]
            f"stands for {width(item)}; say how they combine, such as in series or in parallel"
        )


def walk(roots: Sequence[Item], *, into_copies: bool = True) -> Iterator[Item]:
    """Everything under `roots`, once each, members before their node. It does not recurse."""
    seen: set[Item] = set()
    stack: list[tuple[Item | None, Iterator[Item]]] = [(None, iter(roots))]
    while stack:
        owner, members = stack[-1]
        for member in members:
            if member not in seen:
                seen.add(member)
                if isinstance(member, Node) and (into_copies or not isinstance(member, Copies)):
                    stack.append((member, iter(member.of)))
                    break
                yield member
        else:
            stack.pop()
            if owner is not None:
                yield owner


def components_under(roots: Iterable[Item], *, into_copies: bool = True) -> set[Component]:
    items = walk(list(roots), into_copies=into_copies)
    return {component_of(item) for item in items if not isinstance(item, Node)}


def _flatten(members: Iterable[Any]) -> Iterator[Item]:
    for member in members:
        if isinstance(member, Component | Unit | Node):
            yield member
        elif isinstance(member, Iterable) and not isinstance(member, str | bytes):
            yield from _flatten(member)
        else:
            raise InputError(f"a member must be a component or a node, not {quoted(member)}")
