"""What is recorded of a plant besides whether it is up: blame, output, costs and resources."""

import math

from sojourn.engines.simulation.accumulators import add_event, add_sojourn
from sojourn.engines.simulation.flows import output
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import (
    COST,
    DOWN,
    HIDDEN,
    LABELS,
    UP,
    Accumulators,
    Batch,
    State,
)
from sojourn.engines.simulation.upkeep_records import (
    LEVEL_BINS,
    YEAR_BINS,
    YEAR_BINS_A_DECADE,
    Observers,
    Upkeep,
)
from sojourn.engines.simulation.what_if import (
    down_if,
    settle_back,
    settle_supposed,
    suppose_maintenance_done,
    suppose_restored,
)


@inner
def list_rewards(s: State, u: Upkeep | None, o: Observers, batch: Batch) -> None:
    """The channels that gain, and how fast, for as long as the plant stays as it is."""
    watch, down = o.watch[0], s.nodes[s.system[0].top].down
    watch.rewards = 0
    _reward(o, DOWN if down else UP, 1.0, 0.0)
    if down and batch.decay:
        _reward(o, COST, 1.0, batch.decay)
    if batch.counting:
        _reward(o, LABELS + s.system[0].failed_units, 1.0, 0.0)
    if watch.criticality >= 0:
        _list_critical(s, o, batch, down)
    for at in range(len(o.cut_sets) if down and watch.cut_sets >= 0 else 0):
        failed = True
        for place in range(o.cut_sets[at].first, o.cut_sets[at].last):
            failed &= s.nodes[o.sets[place]].down > 0
        if failed:
            _reward(o, watch.cut_sets + at, 1.0, 0.0)
    if u is not None:
        for at in range(len(u.stores)):
            if u.stores[at].account >= 0 and not u.stores[at].on_hand:
                _reward(o, u.stores[at].account + 1, 1.0, 0.0)
        if watch.shortfall >= 0:
            _list_production(s, u, o, batch)


@inner
def record_spell(
    o: Observers, sums: Accumulators, row: int, start: float, end: float, weight: float
) -> None:
    watch, lost = o.watch[0], 0.0
    for at in range(watch.rewards):
        reward = o.rewards[at]
        add_sojourn(sums, row, reward.channel, start, end, weight * reward.rate, reward.decay)
        lost += reward.rate * (reward.channel == watch.shortfall)
    while watch.years >= 0:
        stop = min(end, sums.batch[0].horizon, watch.year_end)
        watch.year_shortfall += lost * (stop - start) / watch.year
        if stop < watch.year_end:
            break
        decades = 6 + math.log10(max(watch.year_shortfall, 1e-7))
        place = min(max(1 + math.floor(decades * YEAR_BINS_A_DECADE), 0), YEAR_BINS - 1)
        add_event(sums, row, watch.years + place, stop, 1.0)
        start, watch.year_end, watch.year_shortfall = stop, stop + watch.year, 0.0
        sums.batch[0].work += 1


@inner
def record_failure_shares(
    s: State, o: Observers, sums: Accumulators, row: int, weight: float
) -> None:
    """The items that have just gone down share the failure.

    If there are none, as when a buffer runs out, those that keep the system down do.
    """
    now, batch = s.system[0].now, sums.batch[0]
    for late in range(2):
        count = 0
        for adding in range(2):
            at = s.system[0].first_down
            while at >= 0:
                node, following = s.nodes[at], s.nodes[at].next_down
                if not down_if(s, batch, at, 0) if late else node.changed_at == now:
                    count += 1 - adding
                    if adding:
                        channel = o.watch[0].failure_share + node.item
                        add_event(sums, row, channel, now, weight / count)
                at = following
        if count:
            return


@inner
def failed_unseen(s: State) -> bool:
    """Whether a unit has just gone down through a failure that only a test will find."""
    for at in range(len(s.parts)):
        part = s.parts[at]
        if part.state == HIDDEN and s.nodes[part.unit].changed_at == s.system[0].now:
            return True
    return False


@inner
def record_postings(u: Upkeep, sums: Accumulators, row: int, now: float, weight: float) -> None:
    counters = u.counters[0]
    for at in range(counters.posted):
        channel = u.postings[at].who
        amount = weight * u.accounts[channel].amount * math.exp(-sums.batch[0].decay * now)
        add_event(sums, row, channel, now, amount)
        u.accounts[channel].amount, u.accounts[channel].posted = 0.0, 0
    counters.posted = 0


@inner
def _reward(o: Observers, channel: int, rate: float, decay: float) -> None:
    reward = o.rewards[o.watch[0].rewards]
    reward.channel, reward.rate, reward.decay = channel, rate, decay
    o.watch[0].rewards += 1


@inner
def _list_critical(s: State, o: Observers, batch: Batch, down: int) -> None:
    """An item whose failure keeps the system up, as under a not gate, counts against the sum.

    Asking what if an item were up puts it back at the head of the list, behind this loop.
    """
    at = s.system[0].first_down if down or o.watch[0].negates else -1
    while at >= 0:
        following = s.nodes[at].next_down
        if down_if(s, batch, at, 0) != down:
            _reward(o, o.watch[0].criticality + s.nodes[at].item, 2.0 * down - 1.0, 0.0)
        at = following
        batch.work += 1


@inner
def _list_production(s: State, u: Upkeep, o: Observers, batch: Batch) -> None:
    watch, pass_work = o.watch[0], 1 + (len(s.nodes) >> 4)
    level = output(s, u, o) / watch.demand
    level = 1.0 if level > 1 - 1e-12 else level
    batch.work += pass_work
    if watch.levels >= 0:
        place = math.floor(level * LEVEL_BINS + 1e-9)
        _reward(o, watch.levels + place, 1.0, 0.0)
        _reward(o, watch.levels + LEVEL_BINS + 1 + place, level, 0.0)
    if level == 1 and not watch.backfires:
        return
    _reward(o, watch.shortfall, 1 - level, 0.0)
    _reward(o, watch.shortfall + 1, 1 - level, batch.decay)
    for at in range(len(u.units) if watch.losses >= 0 else 0):
        unit, count = u.units[at], s.nodes[at].count
        if count or unit.level < unit.capacity:
            suppose_restored(s, u, at, False)
            if count:
                settle_supposed(s, u, batch)
            _reward(o, watch.losses + at, output(s, u, o) / watch.demand - level, 0.0)
            suppose_restored(s, u, at, True)
            if count:
                settle_back(s, u, batch)
            batch.work += pass_work
    if watch.planned_loss >= 0 and suppose_maintenance_done(s, u, False):
        settle_supposed(s, u, batch)
        _reward(o, watch.planned_loss, output(s, u, o) / watch.demand - level, 0.0)
        suppose_maintenance_done(s, u, True)
        settle_back(s, u, batch)
        batch.work += pass_work
