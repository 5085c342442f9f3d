"""Adding what a run does to the sums of its group.

Long-run averages use a window that ignores the first eighth of a run and fades in and out with
three continuous derivatives. What is left of the start, and of any periodic behaviour, then falls
as the fifth power of the run's length.
"""

import math
from typing import Any

from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import (
    CUT_SHORT,
    FAILED_BY,
    FIRST,
    LENGTH,
    SQUARE,
    SQUARE_AFTER,
    SURVIVED,
    TIME_AFTER,
    WINDOW_AFTER,
    Accumulators,
    Batch,
)

_SKIPPED, _FADE = 0.125, 0.175
_AREA = 1 - _SKIPPED - _FADE
_WORK_BETWEEN_POLLS = 100_000


@inner
def add_sojourn(
    sums: Accumulators,
    row: int,
    channel: int,
    start: float,
    end: float,
    weight: float,
    decay: float,
) -> None:
    """A spell from `start` up to `end`, which counts for less at the rate `decay`."""
    batch, count = sums.batch[0], len(sums.times)
    if count == 0:
        for slot in range(2):
            span = batch.span / (1 + 3 * slot)
            gain = _window(end / span, True) - _window(start / span, True)
            if start / span > _SKIPPED + _FADE and end / span < 1 - _FADE:
                gain = (end - start) / span / _AREA  # That difference loses a brief spell's digits.
            sums.cells[row, channel, slot] += weight * gain
        return
    for at in range(_place(sums.times, start / (1 + batch.slack)), count):
        time = sums.times[at]
        length = max(min(time, end) - start, 0.0)
        if decay:
            length = -math.expm1(-decay * length) * math.exp(-decay * start) / decay
        sums.cells[row, channel, count + at] += weight * length
        if time >= end / (1 + batch.slack):
            break
        sums.cells[row, channel, at] += weight
        start = max(start, time)


@inner
def add_event(sums: Accumulators, row: int, channel: int, time: float, weight: float) -> None:
    """An event at `time`."""
    batch, count = sums.batch[0], len(sums.times)
    if count == 0:
        for slot in range(2):
            span = batch.span / (1 + 3 * slot)
            sums.cells[row, channel, slot] += weight * _window(time / span, False) / span
        return
    at = _place(sums.times, time / (1 + batch.slack))
    if at < count:
        sums.cells[row, channel, count + at] += weight


@inner
def close_cycle(sums: Accumulators, row: int, length: float, failed: bool, weight: float) -> None:
    """A whole life, or a stretch of one that ends as good as new."""
    if weight > 0:
        sums.cells[row, LENGTH, 0] += weight * length
        sums.cells[row, SQUARE, 0] += weight * length * length
        if failed:
            sums.cells[row, FIRST, 0] += weight
        else:
            sums.cells[row, SURVIVED, 0] += weight * length


@inner
def add_to_tail(sums: Accumulators, row: int, life: float, weight: float) -> None:
    """A first failure, for the hazard once the start is forgotten and for what came before."""
    add_event(sums, row, FIRST, life, weight)
    for slot in range(2):
        span = sums.batch[0].span / (1 + 3 * slot)
        if life < span:
            sums.cells[row, FAILED_BY, slot] += weight
            sums.cells[row, WINDOW_AFTER, slot] += weight * (1 - _window(life / span, True))
            sums.cells[row, TIME_AFTER, slot] += weight * (span - life)
            sums.cells[row, SQUARE_AFTER, slot] += weight * (span * span - life * life)


@inner
def next_asked(sums: Accumulators, now: float) -> float:
    """The wait until the next of the accumulators' times."""
    at = _place(sums.times, now * (1 + 1e-9) + 1e-300)
    return sums.times[at] - now if at < len(sums.times) else math.inf


@inner
def must_stop(batch: Batch, halt: Any) -> bool:
    if batch.work > batch.poll:
        batch.poll = batch.work + _WORK_BETWEEN_POLLS
        if batch.work > batch.limit or halt[0]:
            batch.status = CUT_SHORT
    return batch.status != 0


@inner
def _place(times: Any, time: float) -> int:
    """The first of `times` that is not before `time`."""
    low, high = 0, len(times)
    while low < high:
        middle = (low + high) >> 1
        if times[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _window(share: float, summed: bool) -> float:
    """The weight at a share of the run, or its integral up to there."""
    late = share > (1 + _SKIPPED) / 2
    x = max(1 - share if late else share - _SKIPPED, 0.0) / _FADE
    z = min(x, 1.0)
    fourth = z * z * z * z
    if not summed:
        return fourth * (35 + z * (-84 + z * (70 - 20 * z))) / _AREA
    area = (fourth * z * (7 + z * (-14 + z * (10 - 2.5 * z))) + x - z) * _FADE / _AREA
    return 1 - area if late else area
