"""The format's built-in laws as curves. Times are in hours, and every argument may be an array.

Each gives the probabilities of being up and of being down, and the rate of failures.
"""

import math
from enum import Enum
from typing import Any

import numpy as np

from sojourn.engines.periodic.schedule import SLACK, since_last
from sojourn.numerics import Floats

Curves = tuple[Floats, Floats, Floats]

_FOR_EVER = 1e300
_MANY_TESTS = 2.0**80


class Seen(Enum):
    AS_WRITTEN = "a test at that very time has not yet renewed the part, as in SCRAM"
    AFTER = "just after whatever happens at that time, as everywhere else in Sojourn"
    SETTLED = "in the limit, at that time plus more and more whole test intervals"


def exponential(seen: Seen, rate: Any, time: Any) -> Curves:
    return glm(seen, 0.0, rate, 0.0, time)


def weibull(seen: Seen, scale: Any, shape: Any, shift: Any, time: Any) -> Curves:
    age = np.maximum(_late(seen, time) - shift, 0) / scale
    up = np.exp(-(age**shape))
    failing = np.where((age > 0) & (up > 0), up * shape / scale * age ** (shape - 1), 0.0)
    return up, -np.expm1(-(age**shape)), failing


def glm(seen: Seen, on_demand: Any, rate: Any, repair: Any, time: Any) -> Curves:
    total = rate + repair
    exponent, pace = -total * _late(seen, time), np.where(total > 0, total, 1.0)
    kept, mixed = np.exp(exponent), -np.expm1(exponent)
    up = repair / pace * mixed + (1 - on_demand) * kept
    return up, rate / pace * mixed + on_demand * kept, rate * up


def renewed(seen: Seen, rate: Any, interval: Any, first: Any, time: Any) -> Curves:
    early, intervals, since = position(seen, interval, first, time)
    if seen is Seen.AS_WRITTEN:
        since = np.where(since > 0, since, np.where(intervals > 0, interval, first))
    return exponential(Seen.AFTER, rate, np.where(early, time, since))


def repaired(seen: Seen, rate: Any, repair: Any, interval: Any, first: Any, time: Any) -> Curves:
    return tested(seen, rate, rate, repair, interval, first, 0.0, 0.0, 1.0, 1.0, 0.0, time)


def tested(
    seen: Seen,
    rate: Any,
    rate_in_test: Any,
    repair: Any,
    interval: Any,
    first: Any,
    by_test: Any,
    duration: Any,
    available: Any,
    found: Any,
    bad_restart: Any,
    time: Any,
) -> Curves:
    """A chain over working, failed unseen and in repair. A test finds failures while it lasts."""

    def mending(span: Any) -> list[Any]:
        working, again = _two_stages(repair * span, rate * span)
        failed = bad_restart * -np.expm1(-repair * span) + (1 - bad_restart) * again
        return [(1 - bad_restart) * working, failed, np.exp(-repair * span)]

    def running(span: Any) -> Floats:
        return _matrix(np.exp(-rate * span), -np.expm1(-rate * span), 0, 0, 1, 0, *mending(span))

    def testing(span: Any) -> Floats:
        kept = (1 - by_test) * np.exp(-rate_in_test * span)
        lost = by_test + (1 - by_test) * -np.expm1(-rate_in_test * span)
        return _matrix(kept, lost * (1 - found), lost * found, 0, 1 - found, found, *mending(span))

    early, intervals, since = position(seen, interval, first, time)
    period = testing(duration) @ running(interval - duration)
    start = _after(running(first)[..., :1, :], period, intervals)
    slack = SLACK * (interval if seen is Seen.SETTLED else time)
    during = since <= duration + (slack if seen is Seen.AS_WRITTEN else -slack)
    moves = testing(np.minimum(since, duration))
    state = (start @ moves @ running(np.maximum(since - duration, 0)))[..., 0, :]
    under_test = np.where(during, start[..., 0, 0] * moves[..., 0, 0], 0.0)
    at_work = np.where(during, start[..., 0, 2] * moves[..., 2, 0], state[..., 0])
    later = (
        at_work + under_test * (available != 0),
        state[..., 1] + state[..., 2] + under_test * (available == 0),
        rate * at_work + rate_in_test * under_test * (available != 0),
    )
    both = zip(exponential(Seen.AFTER, rate, time), later, strict=True)
    up, down, failing = (np.where(early, *pair) for pair in both)
    return up, down, failing


def position(seen: Seen, interval: Any, first: Any, time: Any) -> tuple[Any, Floats, Floats]:
    """Whether the first test is still to come; if not, the whole intervals since, and the rest."""
    if seen is Seen.SETTLED:
        since = since_last(time, first % interval - interval, interval)[1]
        return np.False_, np.array(_MANY_TESTS), since
    early = time <= first if seen is Seen.AS_WRITTEN else time * (1 + SLACK) < first
    return early, *since_last(time, first, interval)


def _late(seen: Seen, time: Any) -> Any:
    return np.full(np.shape(time), _FOR_EVER) if seen is Seen.SETTLED else time


def _matrix(*entries: Any) -> Floats:
    flat = np.stack(np.broadcast_arrays(*entries), axis=-1)
    return flat.reshape(*flat.shape[:-1], 3, 3)


def _after(state: Floats, period: Floats, count: Floats) -> Floats:
    """By squaring. Rows are rescaled, or their rounding would double each time."""
    count = np.nan_to_num(count, posinf=0)
    while count.any():
        state = np.where(np.asarray(count % 2 == 1)[..., None, None], state @ period, state)
        period, count = period @ period, count // 2
        period /= period.sum(axis=-1, keepdims=True)
    return state


def _two_stages(one: Any, other: Any) -> tuple[Floats, Floats]:
    """Given rate × time for each of two exponential stages: that the first is over, or both are."""
    a, b = np.minimum(one, other), np.maximum(one, other)
    between = np.exp(-a) * np.where(b > a, -np.expm1(a - b) / (b - a), 1.0)
    total = powers = 0 * a
    for n in range(14):  # The closed form cancels if both are small.
        powers = powers * b + a**n
        total = total + (-1) ** n * powers / math.factorial(n + 2)
    return one * between, np.where(b > 0.1, -np.expm1(-a) - a * between, a * b * total)
