"""A race of clocks, and importance sampling of who wins it.

With some probability, one clock is forced to win; otherwise the race is fair. The weight is the
likelihood ratio of that mixture (Hesterberg's defensive sampling), so it cannot exceed
1 / (1 − boost). Callers lower the boost as a path wanders, and the weight of a long path then
grows as a power of its length, not exponentially as under plain failure biasing.
"""

import math
from typing import Any

from sojourn.engines.simulation.draws import age_at, exponential, hazard_at, uniform
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import Clock, Rows
from sojourn.engines.simulation.tables import Laws

_RUNG = 4.0


@inner
def draw_clocks(laws: Laws, clocks: Rows[Clock], count: int, owner: Any) -> None:
    """Draw how long each clock has left, given its age."""
    for at in range(count):
        clock = clocks[at]
        hazard = exponential(owner)
        if laws.rows[clock.law].rate > 0:
            clock.wait = hazard / _rate(laws, clock)
        else:
            clock.spent = hazard_at(laws, clock.law, clock.age) if clock.age else 0.0
            clock.wait = _wait(laws, clock, hazard)


@inner
def force(
    laws: Laws, clocks: Rows[Clock], count: int, owner: Any, near: float, cap: float, boost: float
) -> float:
    """Perhaps make a clock finish first, and before `cap`. Returns the factor for the weight.

    The deadline is drawn from a ladder that runs from `cap` down to `near`, the wait until the
    next time that was asked for, so that early times get their share of the failures.
    """
    pick, bias, chosen, fastest = uniform(owner), 0.0, -1, 0
    for at in range(count):
        bias += boost * clocks[at].share
        if chosen < 0 and pick < bias:
            chosen = at
        if clocks[at].wait < clocks[fastest].wait:
            fastest = at
    forced = chosen >= 0
    if not forced:
        chosen = fastest
    winner = clocks[chosen]
    if not forced and (count == 0 or winner.share == 0 or winner.wait >= cap):
        return 1 / (1 - bias)
    # Memoryless clocks are one clock, and which of them rings is independent of when.
    own_rate, rate, rivals = _rate(laws, winner), 0.0, math.inf
    for at in range(count):
        if own_rate > 0 and _rate(laws, clocks[at]) > 0:
            rate += _rate(laws, clocks[at])
        elif at != chosen:
            rivals = min(rivals, clocks[at].wait)
    rungs = 1 + int(math.log(min(cap / near, 1e30)) / math.log(_RUNG)) if near < cap else 1
    if forced:
        deadline = min(cap / math.pow(_RUNG, math.floor(uniform(owner) * rungs)), rivals)
        hazard = -math.log1p(-_chance(laws, winner, rate, deadline) * uniform(owner))
        if not hazard > 0:
            return 0.0
        wait = min(hazard / rate if own_rate > 0 else _wait(laws, winner, hazard), deadline)
        for at in range(count):
            if own_rate > 0 and _rate(laws, clocks[at]) > 0:
                clocks[at].wait = wait + exponential(owner) / _rate(laws, clocks[at])
        winner.wait = wait
    ratio = 0.0
    for _ in range(rungs):
        if winner.wait <= cap:
            ratio += 1 / _chance(laws, winner, rate, min(cap, rivals))
        cap /= _RUNG
    if own_rate > 0:
        ratio *= rate / own_rate
    return 1 / (1 - bias + boost * winner.share * ratio / rungs)


@inner
def _chance(laws: Laws, clock: Clock, rate: float, deadline: float) -> float:
    """Of finishing by `deadline`: at `rate` if that is above 0, and otherwise by its own law."""
    if rate > 0:
        return -math.expm1(-rate * deadline)
    hazard = hazard_at(laws, clock.law, clock.age + deadline * clock.speed) - clock.spent
    return -math.expm1(-max(hazard, 0.0))


@inner
def _rate(laws: Laws, clock: Clock) -> float:
    return laws.rows[clock.law].rate * clock.speed


@inner
def _wait(laws: Laws, clock: Clock, hazard: float) -> float:
    return max(age_at(laws, clock.law, clock.spent + hazard) - clock.age, 0.0) / clock.speed
