"""The records of plants with maintenance, modes, spares, shifts, buffers, flows or dynamic gates.

Kernels take `None` in place of an `Upkeep` for any other plant. Numba then compiles them without
that code, so those plants pay nothing for it.
"""

from typing import Any, NamedTuple

from sojourn.engines.simulation.records import Rows, Slot, Stream


class Work:
    """By part: what its repair or its maintenance needs, and what that does."""

    trigger: int
    has_plan: int  # on the fast path, whether its unit is replaced by age
    planned_hazard: float  # and its cumulative hazard at that age
    delay: int  # a law, or −1
    delayed: int
    store: int  # or −1
    spare: int
    restores: float
    degraded: float  # the capacity that its failure leaves, or −1 if the unit is then down
    halts: int  # whether it stops the unit's other parts when it fails, and is stopped by them
    cost: float
    queued: int  # whether it is in the queue for a crew, or among the pending
    listed: int
    queued_at: float
    begun: int
    defer: int
    warning: int  # a law
    finds: float
    inspection_cost: float
    account: int  # the channel of its component's costs; this and the next are −1 if not wanted
    crew_account: int  # the channel of its crew's work; those of its waits and its jobs follow


FAILURE, AT_AGE, BY_CALENDAR, BY_INSPECTION = range(4)  # triggers
NO_SPARE, AWAITED, IN_HAND = range(3)


class Unit:
    """Its parts that can fail are parts[first:plans], and its plans are parts[plans:last]."""

    first: int
    plans: int
    last: int
    has_modes: int
    maintained: int  # whether work on it is under way
    capacity: float
    level: float  # the capacity that it has now, if it is up
    kept_count: int  # its failed parts and its level, while it is supposed to be restored
    kept_level: float


class Store:
    """Those who wait are a ring in slots[ring:], and the idle calendars a stack in slots[free:]."""

    on_hand: int
    new_calls: int  # the last of those who wait, which came in this round
    lead_time: int  # a law
    ring: int
    size: int
    head: int
    waiting: int
    free: int
    idle: int
    account: int  # the channel of the spares used, or −1; that of being empty follows
    stream: Stream


class Buffer:
    node: int
    lasts: float
    calendar: int
    draining: int
    planned: int  # whether maintenance began the outage that drains it
    empty_at: float


class Shift:
    """Within a week. `before` is the working time from the week's start until this."""

    start: float
    end: float
    before: float


class Element:
    """An order gate or a spare gate, whose inputs are those numbered in lists[first:last]."""

    node: int
    kind: int
    first: int
    last: int
    needed: int
    switch: float
    ordered: int
    partial: int  # whether it gives a flow while it is short
    pool_end: int  # In the first gate of a pool, the element after its last.
    host: int  # the input within which it lies, or −1
    kept_down: int


IN_ORDER, FAILS_FIRST, SPARE_GATE = range(3)  # kinds


class Input:
    """Of an order gate, or a member of spare gates with the parts lists[first:last] that it hosts.

    The `kept` fields hold the truth while something else is supposed.
    """

    node: int
    was_down: int
    holder: int  # the spare gate that holds it or, of an order gate, 0 if it is in order; or −1
    kept_was_down: int
    kept_holder: int
    first: int
    last: int
    dormancy: float
    is_train: int
    is_shared: int
    chosen: int
    called: int
    serving: int
    pace: float


class Turn:
    """A part that may fail when the node `when` goes down or, if that is −1, when it is started.

    Neighbours with the same node fall due together. The first of them speaks for all: they end
    before the turn `end`, and those from `next` on are due.
    """

    when: int
    part: int
    chance: float
    end: int
    next: int
    was_down: int


class Guard:
    """The parts[first:last] are blocked while `node` is down, or up, as `while_down` says."""

    node: int
    while_down: int
    first: int
    last: int


class Account:
    """By channel: what has been posted in this instant."""

    amount: float
    posted: int


class Counters:
    issues: int  # whether a store has had a call or a delivery in this round
    pending: int
    posted: int
    failed_now: int  # whether anything has failed in this instant
    planned_now: int  # or been taken down for maintenance
    reacts: int  # whether there are any elements, turns or guards
    first: int  # The parts whose speed they set are lists[first:last].
    last: int
    started: int
    week: float
    costs: int  # the channel of the costs of repairs, or −1; maintenance and inspection follow


class Upkeep(NamedTuple):
    """All but the last two share the state's memory. `slots` starts with the pending plans."""

    counters: Rows[Counters]
    works: Rows[Work]
    units: Rows[Unit]
    stores: Rows[Store]
    buffers: Rows[Buffer]
    slots: Rows[Slot]
    accounts: Rows[Account]
    postings: Rows[Slot]
    elements: Rows[Element]
    inputs: Rows[Input]
    turns: Rows[Turn]
    shifts: Rows[Shift]
    guards: Rows[Guard]


class Watch:
    """The channel that records each thing, or −1; by item or by set where there are several."""

    each_event: int  # whether any of this needs more than the changes of the system's own state
    criticality: int
    negates: int  # whether restoring an item can bring the system down
    failure_share: int
    undetected: int  # the system failures that a hidden failure begins
    cut_sets: int
    shortfall: int  # and, in the next channel, the same discounted
    backfires: int  # whether restoring a unit can lower the output
    planned_loss: int
    losses: int
    levels: int  # the time at each level of output, and then that times the level
    years: int
    demand: float
    year: float
    year_end: float
    year_shortfall: float
    rewards: int


LEVEL_BINS = 200
YEAR_BINS, YEAR_BINS_A_DECADE = 482, 80  # by the share that is lost: none, then from 10⁻⁶ up


class Flow:
    """By node."""

    rule: int
    amount: float


LEAST, SUM, SUM_WHILE_UP, UNLIMITED, BUFFERED, MAXIMUM, HELD_SUM = range(7)  # rules


class Link:
    """By edge: the junctions that it joins, if it is in a network, and the flow from the first."""

    start: int
    end: int
    directed: int
    flow: float


class Reward:
    channel: int
    rate: float
    decay: float


class CutSet:
    """The nodes sets[first:last]. `weight` is how hard importance sampling seeks it."""

    first: int
    last: int
    weight: float


class Observers(NamedTuple):
    """What is to be recorded of a plant, and scratch space for that.

    `order` has every node but the units, each after its inputs.
    """

    watch: Rows[Watch]
    order: Any
    cut_sets: Rows[CutSet]
    sets: Any
    flows: Rows[Flow]
    links: Rows[Link]
    rewards: Rows[Reward]


class Steering:
    """The state of importance sampling along one path."""

    at_times: int  # whether it aims at the state at the asked times, or else at all of the time
    intricate: int  # whether the effects may be far out, so that more branches are spread
    remembers: int  # whether a failure that is over can have changed what may follow
    for_duration: float  # the share of the effort that goes by the length of an outage
    longest: float  # of the times for which a failure stays open
    shortest: float
    segment: int
    rung: float  # the time to the next asked one, rounded to a power of 2
    until: float  # the time up to which the pushes hold
    stale: int
    active: int  # whether failures may be forced now
    credit: int  # how many more events that do not matter the pushes may outlast
    total: float  # of the pushes
    survival: float  # the share of branches that go on because a duty has changed hands
    line_up: int  # a number that stands for who is on duty, and what is in store
    opened: int
    rare: int  # the failures among those that seldom come by themselves
    weight: float
    since: float  # the time up to which the path has been recorded


class Push:
    """By part: the rate at which branches are started with its failure."""

    rate: float
    factor: float  # in the weight, while that failure is open
    line_up: int  # as it was before that failure
    thinned: int  # whether its branches have been, since it was over
    times: int  # that it has failed while open
    forced: int
    matters: int  # whether its failure changes the risk enough to call for other pushes
    joint: float  # of a common cause or a trigger: that the system is down if it strikes now


class Segment:
    """The time up to an asked one. `row` is that of the paces and unavailabilities there."""

    end: float
    branches: float  # how many to start in it; or, over all of the time, at what rate
    row: int
    duration: float  # These two normalise the pushes. They are those of the state at 0.
    frequency: float


class Hint:
    """By part: how long its failure stays open, and how cheap that is to follow."""

    open_for: float
    thrift: float
    effect: float  # stands in for `Push.joint`, where there are too many strikes to suppose
    strikes: float  # the greatest chance that it brings down the others that it can
    balks: float  # the chance that it fails to start
    gambles: int  # whether its failure draws for others, which only a forced one makes likely
    shared: int  # whether it reaches the top by several ways, or a gate that does not count


class Outlook:
    """By node: its rough chance of being down, and the effect of that on the top."""

    misses: float  # of a standby: the chance that a switch-over fails
    slips: float  # and that no spare takes over, for that reason or since none starts
    sticks: int  # of a group: whether it matters who runs, and a repair does not undo that
    needs: int  # the fewest inputs whose failure can fail it
    need: int
    chance: float
    by_count: float  # the part of that chance which needs no slip
    effect: float
    total: float  # of the chances of the inputs that are up
    greatest: float  # of those
    rest: float  # the sum of the others, which a subtraction would lose
    up: int
    joint: float  # of a unit: its effect together with common causes


class Forcing(NamedTuple):
    """The first three share the memory of the state, of which `saved` has room for several."""

    steering: Rows[Steering]
    pushes: Rows[Push]
    opened: Rows[Slot]
    segments: Rows[Segment]
    hints: Rows[Hint]
    outlooks: Rows[Outlook]
    paces: Any
    unavailabilities: Any
    saved: Any


MOST_OPEN = 24
FEW_PARTS = 32  # Spread branches can try every way to fail of a plant of this size.
MOST_SUPPOSED = (
    20_000  # the nodes times the common causes and triggers that steering supposes to strike
)
