"""The records that the kernels read and change.

Each class describes the rows of a NumPy array, and is never itself made. Numba reads the fields by
name, and the classes let mypy and editors do the same.
"""

from functools import cache
from typing import Annotated, Any, NamedTuple, Protocol, TypeVar, get_type_hints

import numpy as np

R = TypeVar("R", covariant=True)

Stream = Annotated[Any, "u8"]


class Rows(Protocol[R]):
    def __getitem__(self, at: int, /) -> R: ...

    def __len__(self) -> int: ...


@cache
def dtype_of(record: type) -> np.dtype[Any]:
    fields = get_type_hints(record, include_extras=True).items()
    kinds = ((name, getattr(kind, "__metadata__", [kind])[0]) for name, kind in fields)
    return np.dtype([(name, {float: "f8", int: "i8"}.get(k, k)) for name, k in kinds], align=True)


def rows(record: type, count: int = 1) -> Any:
    return np.zeros(count, dtype_of(record))


class Batch:
    """Some runs that are made in one call: what to do, and then how it went."""

    horizon: float
    span: float  # the length over which a long run is averaged
    slack: float  # Times within this share of each other are one instant.
    boost: float  # how hard importance sampling pushes; 0 for plain runs
    decay: float  # the rate at which costs are discounted
    first: int
    runs: int
    goal: int
    counting: int  # whether to record the number of failed units, or the state
    limit: int  # on `work`
    seed: Stream
    work: int  # events, and their equivalent in other effort
    events: int
    poll: int  # the work at which to look again whether to stop
    status: int
    culprit: int  # This, `other` and `time` explain a status.
    other: int
    time: float


TRAJECTORY, FIRST_PASSAGE, LIFETIME, CYCLE, TAIL = range(5)  # goals
DONE, CUT_SHORT, ZERO_TIME_LOOP, TIE, OVERRUN, WORN_OUT = range(6)  # statuses

# Channels of the accumulators. Labels, for states or counts of failed units, follow them.
FIRST, FAILURES, DOWN, UP, OUTAGES, COST, LABELS = range(7)
# Under LIFETIME the first slots hold sums over cycles, in place of the next three.
LENGTH, SQUARE, SURVIVED = 1, 2, 3
# Under TAIL they hold the failures within the span, the share of the window that follows each, and
# what each takes off the span and off its square.
FAILED_BY, WINDOW_AFTER, TIME_AFTER, SQUARE_AFTER = 1, 2, 3, 4


class Accumulators(NamedTuple):
    """Sums over runs. `cells` is indexed by group of runs, channel and slot.

    The slots are the value at each of `times`, and then the gain from each time to the next. With
    no times, they are the averages over the batch's `span` and over its first quarter.
    """

    cells: Any
    times: Any
    lives: Any
    batch: Rows[Batch]
    halt: Any


class Part:
    """What has a clock: a unit or one of its modes, the piece of it that tests miss, a common
    cause, or a plan of maintenance, whose life is its age limit and whose repair is its work."""

    state: int
    unit: int  # its node, or −1 for a common cause
    member: int  # of a group, or −1
    life: int  # a law, or −1
    repair: int  # a law, or −1
    chance: float  # If 0 or more, it has no life, and fails at time 0 or never.
    hidden: int  # whether a failure stays unseen until a test
    recurs: int  # whether a common cause strikes again
    first: int  # It strikes lists[first:last], or may set them off by triggers.
    last: int
    span: float  # the age at which it will fail, or did
    age: float  # as it was at the time `since`
    since: float
    speed: float  # of ageing: `duty` times `used` times `allowed`
    duty: float  # the speed that its group sets
    used: float  # 0 while its unit is halted, or its mode of operation does not use it
    allowed: float  # the speed that spare gates and guards set
    dormancy: float  # its own, in place of that of its group; or −1
    called: int  # whether it has just been switched in, and may fail to start
    guarded: int  # whether a guard blocks it
    limit: float  # the cumulative hazard at which it will fail
    spent: float  # and that which it had at the last change of mode
    pool: int  # of crews, or −1 if it never waits for one
    left: float  # of work that has not begun, or was interrupted
    padding: float  # added to a repair of no length, so that it ends in an instant of its own
    rank: int  # in the priority for a crew
    ticket: float  # its place in the queue: base + step × the round in which it joined
    ticket_base: float
    ticket_step: float
    edge: int  # its unit's one edge, if it can take the fast path; otherwise −1
    drawn: int  # how many times it last drew ahead there
    stream: Stream


# A part is HELD for a delay or a spare. A plan is PENDING until its unit can be taken down.
WORKING, HIDDEN, WAITING, IN_REPAIR, FAILED, HELD, PENDING = range(7)


class Node:
    """A unit, group or gate. It is down when `count` reaches `threshold`, unless `inverted`."""

    down: int
    count: int
    threshold: int
    inverted: int
    kind: int
    k: int
    circular: int
    first: int  # Its inputs are edges[first:last].
    last: int
    out: int  # The edges that it feeds are lists[out:out_end].
    out_end: int
    queued: int
    junction: int  # the source of a network; the sink follows it
    changed_at: float
    item: int  # its place among those that are blamed, or −1
    listed: int  # whether it is in the list of the items that are down
    next_down: int
    previous_down: int


COUNT, PARITY, DOWN_RUN, UP_RUN, NETWORK, DYNAMIC = range(6)  # kinds


class Edge:
    down: int
    source: int
    gate: int
    on_path: int


class Junction:
    """Its arcs are lists[first:last], as pairs of an edge and a junction."""

    first: int
    last: int
    seen: int
    by_edge: int
    previous: int
    next: int


class Group:
    """A standby group or, with speeds from wear[group.wear], a load-sharing one."""

    node: int
    needed: int
    first: int  # members[first:last]
    last: int
    dormancy: float
    switch: float
    ordered: int
    wear: int
    queued: int
    refill: int  # whether a member has come back in this instant
    turn: int  # whether a rotation is due
    idle: int  # whether the mode of operation does not use it
    short: int  # whether fewer members run than are needed
    planned: int  # the running members that maintenance has taken in this instant
    partial: int  # whether it gives a flow while it is short
    supposed: int  # whether a member is only supposed to have changed
    stream: Stream


class Member:
    """A train of a group: the parts lists[first:last]."""

    group: int
    first: int
    last: int
    broken: int
    running: int
    returned: int
    called: int  # whether it has been switched in, in this round
    started: float


class Calendar:
    """Something that is done at `start` and then every `period`, to lists[first:last]."""

    start: float
    period: float
    passed: int
    kind: int
    first: int
    last: int


# Kinds. A rotation lists groups, and the others before it parts. The last two come only when they
# are scheduled, and their `first` is a pool or a store.
TEST, REVEALING_TEST, MAINTENANCE, ROTATION, SHIFT, DELIVERY = range(6)


class Pool:
    """Crews. Those who wait are a heap from queues[first], and those served follow at `served`."""

    crews: int
    idle: int
    first: int
    waiting: int
    served: int
    shifts: int  # Working hours are shifts[pool.shifts:pool.last_shift], unless that is empty.
    last_shift: int
    calendar: int  # which wakes it when a shift starts


class Slot:
    who: int


class System:
    """What there is one of in a run."""

    now: float
    clock: float  # the time that parts have aged by
    lag: float  # how far that is behind `now`, for the time spent stopped
    padding: float  # that of the repairs which end in this instant; `now` leaves it out
    top: int
    units: int  # They are the first nodes.
    stops: int
    stopped: int
    dispatch: int  # whether a crew may have something new to do
    preemptive: int
    rounds: int
    leaves: int  # of each tree of the event list
    unsettled: int
    failed_units: int
    stacked: int  # nodes whose change has yet to be passed on
    changed: int  # groups whose duty has yet to be assigned
    searches: int
    draws_ahead: int  # for each part on the fast path, a power of 2; or 0 if none takes that path
    lists_down: int  # whether to keep a list of the items that are down
    first_down: int  # of that list, or −1
    rotated: int  # whether a group has, since importance sampling last looked
    last_failed: int  # the part whose own life ended in this instant, or −1
    failed_at_age: float
    failed_at_speed: float
    # For importance sampling: the chance with which a switch-over would fail in a forced branch,
    # whether this instant is a forced one, and the likelihood ratio of its switch-overs.
    doubt: float
    forced: int
    ratio: float
    stream: Stream


class Draw:
    """A part's life or repair at one point of its stream. It holds good in any run."""

    time: float
    key: int  # that stream, with its last bit flipped for a repair


class Entry:
    """Of the event list: the time, and the number of a part or, after those, of a calendar."""

    key: float
    who: int


# The event list is two tournament trees, with these roots: events on the clock that parts age by,
# and events on the wall clock.
LIVES, WALL = 2, 3


class State(NamedTuple):
    """Of a plant. The arrays up to `events` change in a run, and share one block of memory."""

    system: Rows[System]
    parts: Rows[Part]
    nodes: Rows[Node]
    edges: Rows[Edge]
    junctions: Rows[Junction]
    groups: Rows[Group]
    members: Rows[Member]
    calendars: Rows[Calendar]
    pools: Rows[Pool]
    queues: Rows[Slot]
    events: Rows[Entry]
    lists: Any
    wear: Any
    stack: Any
    changed: Any
    draws: Rows[Draw]
    hazards: Any


class Clock:
    """One of several that compete. `share` is its part of the bias towards failure."""

    age: float
    speed: float
    share: float
    spent: float
    wait: float
    law: int
    owner: int


class GraphState:
    """Of moves[first:last], those from `branches` on are alternatives, of which one competes."""

    first: int
    branches: int
    last: int
    known: float  # the time up to which its varying rates are tabulated
    closeness: float  # to a target
    bias: float
    cost: float  # a rate
    down: int
    target: int
    home: int  # This and the rest are its channels.
    label: int
    failing: int
    visiting: int
    paying: int


class Move:
    chance: float
    share: float
    branch_share: float
    cost: float
    law: int
    to: int


class Path:
    """Where a run of a state graph has got to."""

    now: float
    wait: float
    weight: float
    elapsed: float
    state: int
    move: int  # the one that was taken last
    hit: int
    stream: Stream


class Graph(NamedTuple):
    """`initial` holds cumulative probabilities."""

    path: Rows[Path]
    states: Rows[GraphState]
    moves: Rows[Move]
    initial: Any
    clocks: Rows[Clock]


class Modes(NamedTuple):
    """By mode: the top node, each part's law (−1 if it does not age), and each group's idleness."""

    tops: Any
    laws: Any
    idle: Any
