"""Runs of a state graph, and of a plant whose modes follow one."""

import math
from typing import Any

from sojourn.engines.simulation.accumulators import (
    add_event,
    add_sojourn,
    close_cycle,
    must_stop,
    next_asked,
)
from sojourn.engines.simulation.clocks import draw_clocks, force
from sojourn.engines.simulation.draws import age_at, hazard_at, run_stream, scramble, uniform
from sojourn.engines.simulation.event_list import set_speed
from sojourn.engines.simulation.events import advance, begin
from sojourn.engines.simulation.forcing import copy
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.plant_runs import record_life
from sojourn.engines.simulation.records import (
    COST,
    CYCLE,
    DOWN,
    FIRST,
    FIRST_PASSAGE,
    LIFETIME,
    OVERRUN,
    TIE,
    TRAJECTORY,
    UP,
    WORKING,
    Accumulators,
    Batch,
    Graph,
    Modes,
    State,
)
from sojourn.engines.simulation.references import entry
from sojourn.engines.simulation.tables import Laws


@entry
def run_graph(graph: Graph, laws: Laws, sums: Accumulators) -> None:
    """Boosted runs are made of excursions from a home state
    (Nicola, Shahabuddin, Heidelberger and Glynn, 1993).

    Under CYCLE a run finds its way to a home state, and records one cycle from there.
    """
    batch, path = sums.batch[0], graph.path[0]
    for run in range(batch.runs):
        row = (batch.first + run) % len(sums.cells)
        _set_out(graph, run_stream(batch, batch.first + run))
        batch.work += 1 + (len(sums.times) >> 3)
        recording = batch.goal != CYCLE or graph.states[path.state].home > 0
        while True:
            state, now = path.state, path.now
            at_home = _wander(graph, laws, sums, row, recording)
            if batch.status:
                return
            if recording and (batch.goal >= LIFETIME or not batch.boost):
                break
            if recording:
                path.state, path.now = state, now
            elif not at_home:
                break
            recording = not recording
        sums.lives[run] = path.now if path.hit else math.inf
        if batch.goal == LIFETIME:
            ended = path.hit > 0 or not at_home
            close_cycle(sums, row, path.elapsed, ended, path.weight)


@inner
def _set_out(graph: Graph, stream: Any) -> None:
    path = graph.path[0]
    path.stream, path.now = stream, 0.0
    pick, low, high = uniform(path), 0, len(graph.initial) - 1
    while low < high:
        middle = (low + high) >> 1
        if graph.initial[middle] <= pick:
            low = middle + 1
        else:
            high = middle
    path.state = low


@inner
def _wander(graph: Graph, laws: Laws, sums: Accumulators, row: int, recording: bool) -> bool:
    """Walk until the horizon, a target, or a home state if that ends a stretch; True if home."""
    batch, path = sums.batch[0], graph.path[0]
    boost = batch.boost if recording else 0.0
    path.weight, path.elapsed, path.hit = 1.0, 0.0, 0
    lulls, closest, moved = 0, graph.states[path.state].closeness, False
    while not must_stop(batch, sums.halt):
        state = graph.states[path.state]
        if state.target and batch.goal in (FIRST_PASSAGE, LIFETIME):
            path.hit = 1
            if recording and batch.goal == FIRST_PASSAGE:
                add_event(sums, row, FIRST, path.now, path.weight)
            return False
        if moved and state.home and (batch.boost > 0 or batch.goal == CYCLE):
            return True
        if batch.goal == CYCLE:
            path.now = 0.0
        now, moved = path.now, True
        near = next_asked(sums, now) if boost else math.inf
        to = _leave(graph, laws, batch, near, boost * state.bias / (1 + lulls / 4))
        path.now += path.wait
        path.elapsed += path.wait
        ends = to < 0 or path.now > batch.horizon * (1 + batch.slack) or path.weight == 0
        if recording and batch.goal in (TRAJECTORY, CYCLE):
            _record_stay(graph, sums, row, now, -1 if ends else to)
        if ends:
            return False
        closeness = graph.states[to].closeness
        lulls = 0 if closeness > closest else lulls + (closeness <= state.closeness)
        path.state, closest = to, max(closest, closeness)
    return False


@inner
def _record_stay(graph: Graph, sums: Accumulators, row: int, since: float, to: int) -> None:
    batch, path = sums.batch[0], graph.path[0]
    state, weight = graph.states[path.state], path.weight
    fails = to >= 0 and not state.down and graph.states[to].down > 0
    paid = graph.moves[path.move].cost if to >= 0 else 0.0
    if batch.goal == CYCLE:
        spent = weight * (state.cost * path.wait + paid) if to >= 0 else 0.0
        sums.cells[row, state.paying, 0] += spent
        sums.cells[row, state.label, 0] += weight * path.wait if to >= 0 else 0.0
        sums.cells[row, state.visiting, 0] += weight
        sums.cells[row, state.failing, 0] += weight * fails
        if state.home:
            sums.cells[row, state.home, 0] += 1
        return
    for label in range(1 + (state.label >= 0)):
        channel = state.label if label else DOWN if state.down else UP
        add_sojourn(sums, row, channel, since, path.now, weight, 0.0)
    if state.cost:
        add_sojourn(sums, row, COST, since, path.now, weight * state.cost, batch.decay)
    if paid:
        add_event(sums, row, COST, path.now, weight * paid * math.exp(-batch.decay * path.now))
    if fails:
        add_event(sums, row, state.failing, path.now, weight)
    batch.work += 1


@inner
def _leave(graph: Graph, laws: Laws, batch: Batch, near: float, boost: float) -> int:
    """Race the clocks of the path's state. Sets its wait, and gives the next state or −1."""
    path, clocks = graph.path[0], graph.clocks
    state = graph.states[path.state]
    count = state.branches - state.first
    for place in range(count):
        clocks[place].owner = state.first + place
    if state.last > state.branches:
        pick, at, chance = uniform(path), state.branches, 1.0
        for at in range(state.branches, state.last):
            chance = (1 - boost) * graph.moves[at].chance + boost * graph.moves[at].branch_share
            pick -= chance
            if pick < 0:
                break
        path.weight *= graph.moves[at].chance / chance
        clocks[count].owner = at
        count += 1
    shares = 0.0
    for place in range(count):
        clock, move = clocks[place], graph.moves[clocks[place].owner]
        clock.law, clock.speed = move.law, 1.0
        clock.age = path.now if laws.rows[move.law].varying else 0.0
        shares += move.share
    draw_clocks(laws, clocks, count, path)
    if boost > 0 and shares > 0:
        for place in range(count):
            move = graph.moves[clocks[place].owner]
            clocks[place].share = move.share / shares * laws.rows[move.law].smooth
        cap = batch.horizon - path.now
        path.weight *= force(laws, clocks, count, path, near, cap, boost)
        batch.work += 1 + count
    batch.events += 1
    batch.work += 1 + (count >> 1) + 2 * (state.known < math.inf)
    return _winner(graph, laws, batch, count)


@inner
def _winner(graph: Graph, laws: Laws, batch: Batch, count: int) -> int:
    path, clocks = graph.path[0], graph.clocks
    path.wait, best = math.inf, -1
    for place in range(count):
        if clocks[place].wait < path.wait:
            path.wait, best = clocks[place].wait, place
    if min(path.now + path.wait, batch.horizon) > graph.states[path.state].known:
        batch.status, batch.culprit = OVERRUN, path.state
    if best < 0:
        return -1
    path.move = clocks[best].owner
    move = graph.moves[path.move]
    for place in range(0 if laws.rows[move.law].smooth else count):
        rival = graph.moves[clocks[place].owner]
        level = clocks[place].wait <= path.wait * (1 + 1e-12) and not laws.rows[rival.law].smooth
        if level and (rival.to != move.to or rival.cost != move.cost):
            batch.status, batch.time = TIE, path.wait
            batch.culprit, batch.other = path.move, clocks[place].owner
    return move.to


@entry
def run_stays(graph: Graph, laws: Laws, sums: Accumulators) -> None:
    """Each run is one stay in every state."""
    batch, path = sums.batch[0], graph.path[0]
    for run in range(batch.runs):
        row = (batch.first + run) % len(sums.cells)
        path.stream = run_stream(batch, batch.first + run)
        for state in range(len(graph.states)):
            path.state = state
            _leave(graph, laws, batch, math.inf, 0.0)
            sums.cells[row, state, 0] += path.wait
            if must_stop(batch, sums.halt):
                return


@entry
def run_modes(
    s: State, memory: Any, initial: Any, modes: Modes, graph: Graph, laws: Laws, sums: Accumulators
) -> None:
    """The time to the first failure of a plant whose structure and lives follow its mode."""
    batch, system, path = sums.batch[0], s.system[0], graph.path[0]
    for run in range(batch.runs):
        stream = run_stream(batch, batch.first + run)
        copy(memory, initial)
        begin(s, None, laws, batch, stream, 0.0)
        _set_out(graph, scramble(stream))
        life = math.inf
        while not batch.status:
            system.now = system.clock = path.now
            _enter_mode(s, modes, laws, path.state)
            batch.work += len(s.parts)
            advance(s, None, laws, batch, sums.halt, path.now, True)
            if s.nodes[system.top].down:
                life = path.now
                break
            to = _leave(graph, laws, batch, math.inf, 0.0)
            path.now += path.wait
            status, batch.status = batch.status, 0
            known = graph.states[path.state].known
            until = min(path.now * (1 - 4 * batch.slack), batch.horizon, known)
            if advance(s, None, laws, batch, sums.halt, until, False):
                life = system.now
                break
            batch.status = batch.status or status
            if to < 0 or path.now > batch.horizon * (1 + batch.slack):
                break
            path.state = to
        if batch.status:
            return
        record_life(sums, (batch.first + run) % len(sums.cells), run, life, 1.0)


@inner
def _enter_mode(s: State, modes: Modes, laws: Laws, mode: int) -> None:
    """A part keeps its cumulative hazard, so under a new life it takes the age that has it."""
    system = s.system[0]
    system.top, system.unsettled, system.changed = modes.tops[mode], 1, len(s.groups)
    for at in range(len(s.groups)):
        s.groups[at].idle, s.groups[at].queued, s.changed[at] = modes.idle[mode, at], 1, at
    for at in range(len(s.parts)):
        part, law = s.parts[at], modes.laws[mode, at]
        used = 1.0 if law >= 0 else 0.0
        if part.state != WORKING or part.chance >= 0:
            continue
        if law >= 0 and law != part.life:
            age = part.age + (system.clock - part.since) * part.speed
            if age > 0:
                part.spent = max(part.spent, hazard_at(laws, part.life, age))
            alike = age_at(laws, law, part.spent)
            part.age, part.since = alike if part.spent else min(age, alike), system.clock
            part.life, part.span = law, age_at(laws, law, part.limit)
        elif part.used == used:
            continue
        part.used = used
        set_speed(s.events, system, part, at, used)
