"""Runs of a plant: bare ones, and those with observers, upkeep or importance sampling."""

import math
from typing import Any

from sojourn.engines.simulation.accumulators import add_event, add_sojourn, add_to_tail, close_cycle
from sojourn.engines.simulation.draws import exponential, run_stream
from sojourn.engines.simulation.events import advance, begin
from sojourn.engines.simulation.forcing import (
    branch,
    close_failures,
    copy,
    normalise,
    open_failure,
    resume,
)
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.observers import (
    failed_unseen,
    list_rewards,
    record_failure_shares,
    record_postings,
    record_spell,
)
from sojourn.engines.simulation.records import (
    DOWN,
    FAILURES,
    FIRST,
    LABELS,
    LIFETIME,
    OUTAGES,
    TAIL,
    TRAJECTORY,
    UP,
    Accumulators,
    Batch,
    State,
)
from sojourn.engines.simulation.references import entry
from sojourn.engines.simulation.steering import steer
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import Forcing, Observers, Upkeep
from sojourn.engines.simulation.what_if import settle_back, settle_supposed, suppose_no_maintenance

_MOST_RAISED_CHANCES = 12
_DOUBT = 0.3


@entry
def run_bare(s: State, memory: Any, initial: Any, laws: Laws, sums: Accumulators) -> None:
    """`memory` holds the state's arrays, and `initial` is how they start."""
    batch, system = sums.batch[0], s.system[0]
    for run in range(batch.runs):
        row = (batch.first + run) % len(sums.cells)
        copy(memory, initial)
        begin(s, None, laws, batch, run_stream(batch, batch.first + run), 0.0)
        since, down, failed, started = 0.0, 0, 0, False
        while True:
            every = batch.counting > 0 or not started
            going = advance(s, None, laws, batch, sums.halt, batch.horizon, every)
            now = system.now if going else math.inf
            now_down = s.nodes[system.top].down
            if batch.goal != TRAJECTORY:
                if now_down or not going:
                    break
            elif started:
                batch.work += 1
                for label in range(1 + batch.counting):
                    channel = LABELS + failed if label else DOWN if down else UP
                    add_sojourn(sums, row, channel, since, now, 1.0, 0.0)
                if now_down and not down:
                    add_event(sums, row, FAILURES, now, 1.0)
            if not going:
                break
            since, down, failed, started = now, now_down, system.failed_units, True
        if batch.status:
            return
        batch.work += len(sums.times) >> 3
        record_life(sums, row, run, now, 1.0)


@inner
def record_life(sums: Accumulators, row: int, run: int, life: float, weight: float) -> None:
    sums.lives[run], goal = life, sums.batch[0].goal
    if goal == LIFETIME:
        close_cycle(sums, row, life, True, weight)
    elif goal == TAIL:
        add_to_tail(sums, row, life, weight)
    elif goal != TRAJECTORY:
        add_event(sums, row, FIRST, life, weight)


@entry
def run_observed(
    s: State,
    u: Upkeep | None,
    o: Observers,
    f: Forcing,
    memory: Any,
    initial: Any,
    laws: Laws,
    sums: Accumulators,
) -> None:
    batch, chances = sums.batch[0], 0
    copy(memory, initial)
    if batch.boost:
        normalise(s, u, o, f, batch)
        for at in range(len(s.parts)):
            chances += 0 < s.parts[at].chance < 1
    least_chance = min(0.5, 3 / chances) if 0 < chances <= _MOST_RAISED_CHANCES else 0.0
    for run in range(batch.runs):
        copy(memory, initial)
        weight = begin(s, u, laws, batch, run_stream(batch, batch.first + run), least_chance)
        s.system[0].doubt = _DOUBT if batch.boost else 0.0
        s.system[0].lists_down = max(o.watch[0].criticality, o.watch[0].failure_share) >= 0
        o.watch[0].year_end, o.watch[0].year_shortfall = o.watch[0].year, 0.0
        _follow(s, u, o, f, memory, laws, sums, run, weight)
        if batch.status:
            return
        batch.work += (len(sums.times) >> 3) + (len(memory) >> 8)


@inner
def _follow(
    s: State,
    u: Upkeep | None,
    o: Observers,
    f: Forcing,
    memory: Any,
    laws: Laws,
    sums: Accumulators,
    run: int,
    weight: float,
) -> None:
    """One path and, depth first, all its branches."""
    batch, system, steering = sums.batch[0], s.system[0], f.steering[0]
    row, depth, started = (batch.first + run) % len(sums.cells), 0, False
    whole = batch.goal == TRAJECTORY
    while not batch.status:
        down, forks_at, until = s.nodes[system.top].down, math.inf, 0.0
        if system.forced:
            until = batch.horizon
        elif started:
            if steering.stale:
                steer(s, u, o, f, batch)
            if steering.total:
                forks_at = steering.since + exponential(system) / steering.total
            until = min(forks_at, steering.until, batch.horizon)
            if whole:
                list_rewards(s, u, o, batch)
        spell = started and whole and not system.forced
        every = steering.active > 0 or steering.opened > 0 or o.watch[0].each_event > 0
        going = advance(s, u, laws, batch, sums.halt, until, every or not started or down > whole)
        ends = not going and until >= batch.horizon
        now = system.now if going else math.inf if ends else until
        if spell:
            record_spell(o, sums, row, steering.since, now, weight * steering.weight)
        steering.since = now
        if going:
            open_failure(s, u, f, laws)
            was_down = down if started else -1
            ends = _record_instant(s, u, o, sums, row, run, was_down, weight * steering.weight)
            ends |= close_failures(s, u, f)
            started = True
        elif not ends and until < forks_at:
            steering.stale = 1
        elif not ends:
            depth += branch(s, f, laws, batch, memory, depth)
        elif depth == 0 and not whole:
            record_life(sums, row, run, math.inf, weight)
        if ends and depth == 0:
            return
        if ends:
            depth -= 1
            resume(memory, f, depth)


@inner
def _record_instant(
    s: State,
    u: Upkeep | None,
    o: Observers,
    sums: Accumulators,
    row: int,
    run: int,
    was_down: int,
    weight: float,
) -> bool:
    """Says whether the path has come to its first failure, and ends. `was_down` is −1 at first."""
    batch, now, down = sums.batch[0], s.system[0].now, s.nodes[s.system[0].top].down
    planned = False
    if u is not None:
        planned = u.counters[0].planned_now > u.counters[0].failed_now
        record_postings(u, sums, row, now, weight)
    if batch.goal != TRAJECTORY:
        fails = down > 0 and ((was_down < 1 and not planned) or _is_down_anyway(s, u, batch))
        if fails:
            record_life(sums, row, run, now, weight)
        return fails
    if down and not was_down:
        add_event(sums, row, OUTAGES, now, weight)
        if not planned:
            add_event(sums, row, FAILURES, now, weight)
            if o.watch[0].undetected >= 0 and failed_unseen(s):
                add_event(sums, row, o.watch[0].undetected, now, weight)
            if o.watch[0].failure_share >= 0:
                record_failure_shares(s, o, sums, row, weight)
    return False


@inner
def _is_down_anyway(s: State, u: Upkeep | None, batch: Batch) -> bool:
    """Whether failures alone would keep the system down, in an outage that maintenance began."""
    if u is None:
        return True
    suppose_no_maintenance(s, u, False)
    down = settle_supposed(s, u, batch)
    suppose_no_maintenance(s, u, True)
    settle_back(s, u, batch)
    return down > 0
