"""Functions that build nodes in Python, under the words of the model file.

Members may be given one by one, as lists, or as `of`.
`name` labels a block in results and diagrams.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from sojourn.errors import InputError
from sojourn.model import nodes
from sojourn.model.nodes import Item, Node


def series(*members: Any, of: Any = (), name: str | None = None) -> Node:
    """Works while all members do."""
    return nodes.Series((*members, of), name=name)


def parallel(*members: Any, of: Any = (), name: str | None = None) -> Node:
    """Works while one member does."""
    return nodes.Parallel((*members, of), name=name)


def k_of_n(*members: Any, of: Any = (), k: int, name: str | None = None) -> Node:
    """Works while at least `k` members do."""
    return nodes.KOfN((*members, of), k=k, name=name)


def consecutive(
    *members: Any,
    of: Any = (),
    fails_at: int | None = None,
    works_at: int | None = None,
    circular: bool = False,
    name: str | None = None,
) -> Node:
    """Fails once `fails_at` neighbours have failed, or works while `works_at` neighbours work."""
    return nodes.Consecutive(
        (*members, of), fails_at=fails_at, works_at=works_at, circular=circular, name=name
    )


def network(
    links: Iterable[tuple[Any, Any, Item]],
    *,
    source: Any,
    sink: Any,
    directed: bool = False,
    name: str | None = None,
) -> Node:
    """Works while working links, each `(from, to, member)`, join the source to the sink."""
    links = list(links)
    if not all(isinstance(link, list | tuple) and len(link) == 3 for link in links):
        raise InputError("each link is (from, to, member)")
    for link in links:
        nodes.check_single(link[2], "a link")
    return nodes.Network(
        tuple(member for _, _, member in links),
        ends=tuple((str(start), str(end)) for start, end, _ in links),
        source=str(source),
        sink=str(sink),
        directed=directed,
        name=name,
    )


def copies(of: Item, *, n: int, name: str | None = None) -> Node:
    """In a list, `n` independent copies of a node."""
    return nodes.Copies((of,), n=n, name=name)


def buffer(of: Item, *, lasts: float, name: str | None = None) -> Node:
    """Works until its node has been down for as long as it `lasts`."""
    return nodes.Buffer((of,), lasts=lasts, name=name)


def standby(
    *members: Any,
    of: Any = (),
    needed: int = 1,
    dormancy: float = 0.0,
    switch: float = 1.0,
    policy: str = "symmetric",
    rotate_every: float | None = None,
    name: str | None = None,
) -> Node:
    """`needed` members run; the rest wait, ageing at `dormancy` times the speed."""
    return nodes.Standby(
        (*members, of),
        needed=needed,
        dormancy=dormancy,
        switch=switch,
        policy=policy,
        rotate_every=rotate_every,
        name=name,
    )


def load_sharing(
    *members: Any, of: Any = (), wear: Mapping[int, float], needed: int = 1, name: str | None = None
) -> Node:
    """With n members working, each ages at the speed `wear[n]`."""
    return nodes.LoadSharing((*members, of), needed=needed, wear=wear, name=name)


def any_of(*members: Any, of: Any = (), name: str | None = None) -> Node:
    """The fault-tree gate `any`: occurs if any member has failed."""
    return nodes.AnyOf((*members, of), name=name)


def all_of(*members: Any, of: Any = (), name: str | None = None) -> Node:
    """The fault-tree gate `all`: occurs if every member has failed."""
    return nodes.AllOf((*members, of), name=name)


def at_least(*members: Any, of: Any = (), k: int, name: str | None = None) -> Node:
    """The fault-tree gate that occurs if at least `k` members have failed."""
    return nodes.AtLeast((*members, of), k=k, name=name)


def in_order(*members: Any, of: Any = (), name: str | None = None) -> Node:
    """The fault-tree gate that occurs if all members have failed, in this order or together."""
    return nodes.InOrder((*members, of), name=name)


def fails_first(*members: Any, of: Any = (), name: str | None = None) -> Node:
    """The fault-tree gate that occurs if the first member fails while the others still work."""
    return nodes.FailsFirst((*members, of), name=name)


def not_(of: Item, *, name: str | None = None) -> Node:
    """The fault-tree gate `not`: occurs if the member has not failed."""
    return nodes.Not((of,), name=name)


def xor(*members: Any, of: Any = (), name: str | None = None) -> Node:
    """The fault-tree gate that occurs if an odd number of members have failed."""
    return nodes.Xor((*members, of), name=name)
