"""Runs of a plant: as it is, and with its failures made likelier."""

import math
from typing import Any

from sojourn.engines.simulation.accumulators import add_event, add_sojourn, close_cycle, next_asked
from sojourn.engines.simulation.clocks import draw_clocks, force
from sojourn.engines.simulation.draws import run_stream, scramble
from sojourn.engines.simulation.event_list import schedule
from sojourn.engines.simulation.events import advance, begin
from sojourn.engines.simulation.kernel import entry, inlined, inner
from sojourn.engines.simulation.records import (
    DOWN,
    FAILURES,
    FIRST,
    IN_REPAIR,
    LABELS,
    LIFETIME,
    LIVES,
    TRAJECTORY,
    UP,
    WALL,
    WORKING,
    Accumulators,
    Clock,
    Part,
    Rows,
    State,
)
from sojourn.engines.simulation.tables import Laws

MOST_BOOSTED_CHANCES = 12


@inlined
def copy(target: Any, source: Any) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@entry
def run_plain(s: State, memory: Any, initial: Any, laws: Laws, sums: Accumulators) -> None:
    """`memory` holds the state's arrays, and `initial` is how they start."""
    batch, system = sums.batch[0], s.system[0]
    for run in range(batch.runs):
        row = (batch.first + run) % len(sums.cells)
        copy(memory, initial)
        begin(s, laws, batch, run_stream(batch, batch.first + run), 0.0)
        since, down, failed, started = 0.0, 0, 0, False
        while True:
            every = batch.counting > 0 or not started
            going = advance(s, laws, batch, sums.halt, batch.horizon, every)
            now = system.now if going else math.inf
            now_down = s.nodes[system.top].down
            if batch.goal != TRAJECTORY:
                if now_down or not going:
                    break
            elif started:
                batch.work += 1
                for label in range(1 + batch.counting):
                    channel = LABELS + failed if label else DOWN if down else UP
                    add_sojourn(sums, row, channel, since, now, 1.0)
                if now_down and not down:
                    add_event(sums, row, FAILURES, now, 1.0)
            if not going:
                break
            since, down, failed, started = now, now_down, system.failed_units, True
        if batch.status:
            return
        batch.work += len(sums.times) >> 3
        record_life(sums, row, run, now)


@inlined
def record_life(sums: Accumulators, row: int, run: int, life: float) -> None:
    sums.lives[run] = life
    if sums.batch[0].goal == LIFETIME:
        close_cycle(sums, row, life, True, 1.0)
    elif sums.batch[0].goal != TRAJECTORY:
        add_event(sums, row, FIRST, life, 1.0)


@entry
def run_boosted(
    s: State,
    memory: Any,
    initial: Any,
    saved: Any,
    clocks: Rows[Clock],
    laws: Laws,
    sums: Accumulators,
) -> None:
    """A plain path supplies the moments at which nothing is failed. From each, a boosted
    excursion runs until the next such moment, and only the excursions are recorded (Nicola,
    Shahabuddin, Heidelberger and Glynn, 1993). Under LIFETIME one excursion is the run.
    """
    batch, system = sums.batch[0], s.system[0]
    copy(memory, initial)
    chances = 0
    for at in range(len(s.parts)):
        chances += 0 < s.parts[at].chance < 1
    least_chance = min(0.5, 3 / max(chances, 1)) if chances <= MOST_BOOSTED_CHANCES else 0.0
    for run in range(batch.runs):
        row = (batch.first + run) % len(sums.cells)
        copy(memory, initial)
        weight = begin(s, laws, batch, run_stream(batch, batch.first + run), least_chance)
        going = advance(s, laws, batch, sums.halt, 0.0, True)
        if s.nodes[system.top].down and batch.goal != TRAJECTORY:
            add_event(sums, row, FIRST, 0.0, weight)
            continue
        while going:
            copy(saved, memory)
            _excursion(s, clocks, laws, sums, row, weight)
            stream = system.stream
            copy(memory, saved)
            system.stream = stream  # Or the next excursion would repeat this one's choices.
            batch.work += len(memory) >> 6
            going = batch.goal != LIFETIME
            while going:
                going = advance(s, laws, batch, sums.halt, batch.horizon, True)
                going = going and (batch.goal == TRAJECTORY or not s.nodes[system.top].down)
                if system.failed_parts == 0:
                    break
        if batch.status:
            return


@inner
def _excursion(
    s: State, clocks: Rows[Clock], laws: Laws, sums: Accumulators, row: int, weight: float
) -> None:
    batch, system = sums.batch[0], s.system[0]
    for at in range(len(s.groups)):
        s.groups[at].stream = scramble(s.groups[at].stream + system.stream)
    lulls, most_failed, skipped = 0, system.failed_parts, 0.0
    while True:
        since, down, failed = system.now, s.nodes[system.top].down, system.failed_parts
        boost = 0.0 if down else batch.boost / (1 + lulls / 2)
        system.doubt, system.weight = boost / 3, 1.0
        if not down:
            count = _line_up(s, clocks, laws)
            cap = min(s.events[LIVES].key - system.clock, s.events[WALL].key - since)
            cap = min(cap, batch.horizon - since)
            draw_clocks(laws, clocks, count, system)
            weight *= force(laws, clocks, count, system, next_asked(sums, since), cap, boost)
            if batch.goal == LIFETIME and not failed:
                skipped = _skip_ahead(clocks, count)
            _set_clocks(s, clocks, count)
            batch.work += 2 + 2 * count
        going = weight > 0 and advance(s, laws, batch, sums.halt, batch.horizon, True)
        now = system.now if going else math.inf
        lulls = 0 if system.failed_parts > most_failed else lulls + (system.failed_parts <= failed)
        most_failed = max(most_failed, system.failed_parts)
        fails = going and not down and s.nodes[system.top].down > 0
        if batch.goal == TRAJECTORY:
            add_sojourn(sums, row, DOWN if down else UP, since, now, weight)
        weight *= system.weight
        if fails and batch.goal != LIFETIME:
            add_event(sums, row, FAILURES if batch.goal == TRAJECTORY else FIRST, now, weight)
        if not going or system.failed_parts == 0 or (fails and batch.goal != TRAJECTORY):
            if batch.goal == LIFETIME:
                close_cycle(sums, row, skipped + now, fails, weight)
            return


@inlined
def _line_up(s: State, clocks: Rows[Clock], laws: Laws) -> int:
    """Take off the clocks that can be drawn afresh, and share the bias among the lives.

    Half goes by the structure alone, so that no rare part is overlooked, and half by rate too.
    """
    system = s.system[0]
    _press(s)
    count, bias, paced = 0, 0.0, 0.0
    for at in range(len(s.parts)):
        part, clock = s.parts[at], clocks[count]
        if part.state == IN_REPAIR and laws.rows[part.repair].rate > 0:
            clock.law, clock.age, clock.speed, clock.share = part.repair, 0.0, 1.0, 0.0
            clock.owner = (WALL if system.stops else LIVES) * system.leaves + at
        elif part.state == WORKING and part.speed * part.pace > 0:
            clock.law, clock.speed = part.life, part.speed
            clock.age = part.age + (system.clock - part.since) * part.speed
            clock.share = _pressure_on(s, part)
            clock.owner = LIVES * system.leaves + at
            bias += clock.share
            paced += clock.share * part.pace * part.speed
        else:
            continue
        schedule(s.events, clock.owner, at, math.inf)
        count += 1
    for at in range(count):
        clock = clocks[at]
        if clock.share:
            pace = s.parts[clock.owner & (system.leaves - 1)].pace * clock.speed
            clock.share *= (1 / bias + pace / paced) / 2
    return count


@inlined
def _pressure_on(s: State, part: Part) -> float:
    if part.unit < 0:
        return 2.0
    bias = s.nodes[part.unit].bias
    if part.member >= 0 and not s.members[part.member].broken:
        group = s.groups[s.members[part.member].group]
        weakened = group.working < group.last - group.first
        bias = max(bias, s.nodes[group.node].bias * (len(s.parts) if weakened else 1))
    return bias


@inlined
def _press(s: State) -> None:
    """Favour the units under gates that have lost some of their redundancy and still hold."""
    for at in range(len(s.nodes)):
        s.nodes[at].bias = 1.0
    for at in range(len(s.nodes) - 1, -1, -1):
        node = s.nodes[at]
        if node.down:
            continue
        bias = node.bias
        for edge in range(node.first, node.last):
            if s.edges[edge].down:
                bias = min(node.bias * len(s.parts), 1e100)
        for edge in range(node.first, node.last):
            source = s.nodes[s.edges[edge].source]
            source.bias = max(source.bias, bias)


@inlined
def _skip_ahead(clocks: Rows[Clock], count: int) -> float:
    """Start the clock at the first failure, so that a long wait costs the repairs no digits."""
    skipped = 1e300
    for at in range(count):
        skipped = min(skipped, clocks[at].wait)
    for at in range(count):
        clocks[at].wait -= skipped
    return skipped


@inlined
def _set_clocks(s: State, clocks: Rows[Clock], count: int) -> None:
    system = s.system[0]
    for place in range(count):
        clock = clocks[place]
        at = clock.owner & (system.leaves - 1)
        part, start = s.parts[at], system.now
        if part.state == WORKING:
            start = part.since = system.clock
            part.age, part.span = clock.age, clock.age + clock.wait * clock.speed
        schedule(s.events, clock.owner, at, start + clock.wait)
