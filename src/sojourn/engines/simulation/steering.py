"""Which failures to force, and how often.

The rates may be any function of the state, and never bias an estimate. Most branches are aimed:
they follow each failure's rough share of the risk. Since that can be far out, the rest are spread
with no regard to it, as in balanced failure biasing (Shahabuddin, 1994).
"""

import math

from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.outlooks import assess, effect_of
from sojourn.engines.simulation.records import TRAJECTORY, WAITING, WORKING, Batch, State
from sojourn.engines.simulation.upkeep_records import (
    FEW_PARTS,
    MOST_OPEN,
    Forcing,
    Observers,
    Upkeep,
)

_EVEN_SHARE = 0.08  # of the branches, spread over all parts so that none is overlooked
_OFFSPRING = 1.5  # the most aimed branches that one branch should start, on average
_MATTERS = 0.05  # the share by which a failure must raise the risk
_MOST_CREDIT = 32
_COMMON = 0.01  # the least weight of an outage during which failures are still forced
_REACH = 30.0  # how many times its own length before an asked time a failure is still forced
# In an intricate plant, a branch starts so many more: by the effects but whatever its weight; of
# any part; and of any part that would matter if it failed the system.
_LOCAL, _BLIND, _WARY = 0.25, 0.25, 0.9
_MARGIN = 100.0  # by which the rough risk may be out
_FULL_DEPTH = 2  # With each rare failure that is open beyond these, such branches are halved.


@inner
def steer(s: State, u: Upkeep | None, o: Observers, f: Forcing, batch: Batch) -> None:
    """Set the pushes for the present state, and the time until which they hold."""
    steering = f.steering[0]
    steering.stale, s.system[0].ratio = 0, 1.0
    steering.active, steering.credit = _find_rung(f, batch) and steering.opened < MOST_OPEN, 0
    # A rare failure may come during a common outage, and outlast it or share the blame for it.
    down = s.nodes[s.system[0].top].down
    common = batch.goal == TRAJECTORY and steering.weight > _COMMON and not s.system[0].stopped
    if not steering.active or (down and not common):
        for at in range(len(s.parts) if steering.total else 0):
            f.pushes[at].rate = 0.0
        steering.total = 0.0
        return
    assess(s, u, o, f, batch, f.segments[steering.segment].row)
    if not down and len(s.parts) > FEW_PARTS:
        steering.credit = min((len(s.nodes) + len(s.parts)) >> 3, _MOST_CREDIT)
    _set_pushes(s, f, batch, _closing_rate(s, f))


@inner
def _closing_rate(s: State, f: Forcing) -> float:
    """The rate at which a typical branch in this state would end."""
    steering, closing, queued = f.steering[0], 0.0, 0.0
    segment = f.segments[steering.segment]
    for at in range(len(s.parts)):
        push = f.pushes[at]
        if s.parts[at].state == WORKING and not push.factor:
            risk = min(f.outlooks[s.system[0].top].chance, segment.frequency * f.hints[at].open_for)
            push.matters = effect_of(s, f, at) > _MATTERS * risk
            push.matters |= len(s.parts) <= FEW_PARTS
        elif push.matters or push.factor:
            share, lasts = 1.0 if push.matters else 1 - push.factor, stays_open(s, f, at)
            rate = share / min(lasts, segment.end) if lasts else 0.0
            if s.parts[at].state == WAITING:
                queued = max(queued, rate)
            else:
                closing += rate
            steering.credit *= push.factor > 0
    for at in range(len(s.parts)):  # What is struck matters if the strike does.
        for place in range(s.parts[at].first, s.parts[at].last if f.pushes[at].matters else 0):
            f.pushes[s.lists[place]].matters = 1
    return max(closing, queued, (steering.rare > 0) / segment.end)


@inner
def stays_open(s: State, f: Forcing, at: int) -> float:
    """Roughly, the time until this part and all that it can strike work again. 0 if they do."""
    part = s.parts[at]
    longest = 0.0 if part.state == WORKING else f.hints[at].open_for
    for place in range(part.first, part.last):
        if s.parts[s.lists[place]].state != WORKING:
            longest = max(longest, f.hints[s.lists[place]].open_for)
    return longest


@inner
def _set_pushes(s: State, f: Forcing, batch: Batch, closing: float) -> None:
    steering = f.steering[0]
    segment = f.segments[steering.segment]
    scale, aimed, usual, able = batch.boost * segment.branches * steering.weight, 0.0, 0.0, 0
    for at in range(len(s.parts)):
        push, pace = f.pushes[at], _pace(s, f, at)
        push.rate = 0.0
        if pace:
            even, worth = _worth(f, at, closing)
            push.rate = scale * f.hints[at].thrift * pace * worth * effect_of(s, f, at)
            aimed, usual, able = aimed + push.rate, max(usual, even), able + 1
    # Branches would multiply without end where even the deepest seem to matter very much.
    fewer = 0.5 ** max(steering.rare - _FULL_DEPTH, 0)
    spread = steering.intricate * closing * fewer / (1 + (steering.remembers and steering.rare > 1))
    most = 2 * scale * usual + _OFFSPRING * max(closing, usual * steering.at_times)
    if steering.intricate and aimed > _MARGIN * most:
        most *= fewer
    steering.total = 0.0
    for at in range(len(s.parts)):
        hint, push, pace = f.hints[at], f.pushes[at], _pace(s, f, at)
        if not pace:
            continue
        even, worth = _worth(f, at, closing)
        if_fatal = _MARGIN * scale * hint.thrift * pace * worth
        own = spread * hint.thrift**2  # A long branch has many chances to start others.
        rate = max(min(aimed, most), _LOCAL * own) * (push.rate / aimed) if aimed else 0.0
        rate += scale * hint.thrift * even * _EVEN_SHARE * (1 + steering.intricate) / len(s.parts)
        rate += min(max(if_fatal, _BLIND * own / able), _WARY * own / able)
        push.rate = max(rate - pace * (1 - hint.gambles), 0.0)
        steering.total += push.rate


@inner
def _pace(s: State, f: Forcing, at: int) -> float:
    """Roughly, the hazard of a part whose failure can be forced now."""
    part = s.parts[at]
    row = f.segments[f.steering[0].segment].row
    return float(f.paces[row, at] * part.speed * (part.state == WORKING))


@inner
def _worth(f: Forcing, at: int, closing: float) -> tuple[float, float]:
    """How branches are spread over time, and the share of the risk in a fatal failure now."""
    steering = f.steering[0]
    segment = f.segments[steering.segment]
    lasts = min(f.hints[at].open_for, segment.end)
    if steering.at_times:
        even = 1 / (lasts * (1 + steering.rung / lasts) ** 2)
        # What a failure has changed may last to an asked time, even if the failure does not.
        return max(even, steering.remembers / segment.end), lasts * even / segment.duration
    worth = steering.for_duration / (1 / lasts + closing) / segment.duration
    return 1.0, worth + (1 - steering.for_duration) / segment.frequency


@inner
def _find_rung(f: Forcing, batch: Batch) -> bool:
    """The pushes change only at times that no chance decides. Says whether any are wanted now."""
    steering, last = f.steering[0], len(f.segments) - 1
    while steering.segment <= last and f.segments[steering.segment].end <= steering.since:
        steering.segment += 1
    steering.until = math.inf
    if not batch.boost or steering.segment > last:
        return False
    end = steering.until = f.segments[steering.segment].end
    if not steering.at_times:
        return True
    gap = _REACH * min(steering.longest, end)
    if steering.since < end - gap:
        steering.until = end - gap
        return False
    while gap > min(steering.shortest, end) / 4 and steering.since >= end - gap / 2:
        gap /= 2
    steering.rung = 0.6 * gap
    if gap > min(steering.shortest, end) / 4:
        steering.until = end - gap / 2
    return True
