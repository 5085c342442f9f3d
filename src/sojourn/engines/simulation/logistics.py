"""Between the need for work and its start: spares, delays, and the accounts."""

import math

from sojourn.engines.simulation.draws import exponential, time_at
from sojourn.engines.simulation.event_list import set_calendar, set_timer
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.queues import join_queue
from sojourn.engines.simulation.records import HELD, IN_REPAIR, PENDING, Rows, Slot, State
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import (
    AWAITED,
    FAILURE,
    IN_HAND,
    NO_SPARE,
    Account,
    Counters,
    Upkeep,
)


@inner
def _post(
    counters: Counters, accounts: Rows[Account], postings: Rows[Slot], channel: int, amount: float
) -> None:
    account = accounts[channel]
    account.amount += amount
    if not account.posted:
        account.posted, postings[counters.posted].who = 1, channel
        counters.posted += 1


@inner
def post(u: Upkeep, account: int, offset: int, amount: float) -> None:
    if account >= 0:
        _post(u.counters[0], u.accounts, u.postings, account + offset, amount)


@inner
def pay(u: Upkeep, at: int, kind: int, amount: float) -> None:
    """`kind` is 0 for a repair, 1 for maintenance and 2 for an inspection."""
    if amount:
        post(u, u.counters[0].costs, kind, amount)
        post(u, u.works[at].account, 0, amount)


@inner
def order_work(s: State, u: Upkeep, laws: Laws, at: int, length: float) -> None:
    """A failure has been seen, or maintenance is due. A spare is called for during the delay."""
    part, work = s.parts[at], u.works[at]
    part.state, part.left, work.begun = HELD, length, 0
    if work.store >= 0 and work.spare == NO_SPARE:
        _call_for_spare(s, u, laws, at)
    if work.delay >= 0:
        work.delayed = 1
        end = s.system[0].now + time_at(laws, work.delay, exponential(part))
        set_timer(s.events, s.system[0], at, end)
    release(s, u, at)


@inner
def on_delay_end(s: State, u: Upkeep, at: int) -> None:
    u.works[at].delayed = 0
    set_timer(s.events, s.system[0], at, math.inf)
    release(s, u, at)


@inner
def on_delivery(u: Upkeep, calendar: int, number: int) -> None:
    store = u.stores[number]
    u.slots[store.free + store.idle].who = calendar
    store.idle += 1
    store.on_hand += 1
    u.counters[0].issues = 1


@inner
def issue_spares(s: State, u: Upkeep) -> None:
    """Once all the calls and deliveries of a round are in, so that their order decides nothing."""
    u.counters[0].issues = 0
    for number in range(len(u.stores)):
        store = u.stores[number]
        store.new_calls = 0
        while store.on_hand and store.waiting:
            at = u.slots[store.ring + store.head].who
            store.head, store.waiting = (store.head + 1) % store.size, store.waiting - 1
            store.on_hand, u.works[at].spare = store.on_hand - 1, IN_HAND
            release(s, u, at)


@inner
def release(s: State, u: Upkeep, at: int) -> None:
    """Pass work on, if nothing holds it any longer."""
    system, part, work = s.system[0], s.parts[at], u.works[at]
    if part.state != HELD or work.delayed or work.spare == AWAITED:
        return
    work.queued_at = system.now
    if work.trigger != FAILURE:
        make_pending(s, u, at)
    elif part.pool >= 0:
        join_queue(system, s.parts, s.pools, s.queues, at)
    else:
        part.state = IN_REPAIR
        note_start(s, u, at)
        set_timer(s.events, system, at, system.now + part.left)


@inner
def make_pending(s: State, u: Upkeep, at: int) -> None:
    counters, work = u.counters[0], u.works[at]
    s.parts[at].state = PENDING
    if not work.listed:
        work.listed, u.slots[counters.pending].who = 1, at
        counters.pending += 1


@inner
def note_start(s: State, u: Upkeep, at: int) -> None:
    """Work starts, or goes on after it was interrupted."""
    work = u.works[at]
    post(u, work.crew_account, 1, s.system[0].now - work.queued_at)
    if not work.begun:
        work.begun, work.spare = 1, NO_SPARE
        post(u, work.crew_account, 0, s.parts[at].left)
        post(u, work.crew_account, 2, 1.0)


@inner
def _call_for_spare(s: State, u: Upkeep, laws: Laws, at: int) -> None:
    work, system = u.works[at], s.system[0]
    store = u.stores[work.store]
    store.idle -= 1
    arrival = system.now + time_at(laws, store.lead_time, exponential(store))
    set_calendar(s.events, system, u.slots[store.free + store.idle].who, arrival)
    post(u, store.account, 0, 1.0)
    work.spare, u.counters[0].issues, place = AWAITED, 1, store.head + store.waiting
    for _ in range(store.new_calls):  # Calls that come together are in the order of the parts.
        ahead = u.slots[store.ring + (place - 1) % store.size].who
        if ahead < at:
            break
        u.slots[store.ring + place % store.size].who, place = ahead, place - 1
    u.slots[store.ring + place % store.size].who = at
    store.waiting, store.new_calls = store.waiting + 1, store.new_calls + 1
