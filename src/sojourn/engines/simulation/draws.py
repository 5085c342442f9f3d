"""Random numbers, and times drawn from tables.

Every run, and every part within it, has a SplitMix64 stream of its own (Steele, Lea and Flood,
2014). So a run does not depend on who runs it, nor a unit's lives on what other units do.
"""

import math
from typing import Any

import numpy as np

from sojourn.engines.simulation.branchless import choose, from_ordinal, ordinal
from sojourn.engines.simulation.kernel import inlined, inner, vectorised
from sojourn.engines.simulation.records import Batch
from sojourn.engines.simulation.tables import GUIDE_CELLS, GUIDE_SHIFT, GUIDE_START, Laws

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ROOT_HALF, _LOG_2 = int(np.float64(math.sqrt(0.5)).view(np.int64)), math.log(2)
_12, _27, _30, _31 = (np.uint64(bits) for bits in (12, 27, 30, 31))


@inner
def scramble(word: Any) -> Any:
    word = (word ^ (word >> _30)) * _FIRST
    word = (word ^ (word >> _27)) * _SECOND
    return word ^ (word >> _31)


@inner
def run_stream(batch: Batch, run: int) -> Any:
    return scramble(scramble(batch.seed) + np.uint64(run) * _STEP)


@inner
def uniform(owner: Any) -> float:
    """Strictly between 0 and 1, from the stream of any record that has one."""
    owner.stream += _STEP
    return to_uniform(scramble(owner.stream))


@inner
def to_uniform(word: Any) -> float:
    return float(np.int64(word >> _12) + 0.5) * 2.0**-52


@inner
def exponential(owner: Any) -> float:
    return _minus_log(uniform(owner))


@inner
def following(stream: Any) -> Any:
    return stream + _STEP


@vectorised
def fill_exponentials(hazards: Any, stream: Any, count: int) -> None:
    """What `exponential` gives as it moves a stream on to here, and beyond."""
    for at in range(count):
        hazards[at] = _minus_log(to_uniform(scramble(stream + np.uint64(at) * _STEP)))


@inner
def _minus_log(x: float) -> float:
    """Of a positive number, to a few roundings. Unlike the C library's, it can be vectorised.

    With x = m 2ᵉ and m within a factor √2 of 1, log m = 2 artanh(s), where s = (m − 1) / (m + 1).
    """
    bits = ordinal(x)
    exponent = (bits - _ROOT_HALF) >> 52
    m = from_ordinal(bits - (exponent << 52))
    s = (m - 1) / (m + 1)
    z = s * s
    z2, z4 = z * z, (z * z) * (z * z)
    head = 2 + z * (2 / 3) + z2 * (2 / 5 + z * (2 / 7))
    tail = 2 / 9 + z * (2 / 11) + z2 * (2 / 13 + z * (2 / 15)) + z4 * (2 / 17 + z * (2 / 19))
    return float(-exponent * _LOG_2 - s * (head + z4 * tail))


@inlined
def time_at(laws: Laws, number: int, hazard: float) -> float:
    """The time at which the cumulative hazard of a law that does not vary reaches `hazard`."""
    law = laws.rows[number]
    value = hazard
    if law.first >= 0:
        bits = ordinal(hazard)
        cell = law.guide + min(max((bits >> GUIDE_SHIFT) - GUIDE_START, 0), GUIDE_CELLS - 1)
        low, high = np.int64(laws.guide[cell]), np.int64(laws.guide[cell + 1])
        while low + 1 < high:
            middle = (low + high + 1) >> 1
            if ordinal(laws.pieces[middle].x) <= bits:
                low = middle
            else:
                high = middle - 1
        # Most cells meet one piece or two. A branch between those could not be predicted.
        piece = laws.pieces[choose(ordinal(laws.pieces[high].x) <= bits, high, low)]
        z = (hazard - piece.x) * piece.stretch
        value = piece.y + z * (piece.c1 + z * (piece.c2 + z * piece.c3))
    return law.scale * (value if law.power == 1 else math.pow(value, law.power))


@inner
def age_at(laws: Laws, number: int, hazard: float) -> float:
    """As `time_at`, for any law. Past the end of a varying rate's table, it is infinite."""
    law = laws.rows[number]
    if not law.varying:
        return time_at(laws, number, hazard)
    if hazard >= laws.pieces[law.last].y:
        return math.inf
    return _argument(laws.pieces, law.first, law.last, hazard)


@inner
def hazard_at(laws: Laws, number: int, age: float) -> float:
    """The inverse of `age_at`."""
    law = laws.rows[number]
    if law.varying:
        low, high = law.first, law.last
        while low < high:
            middle = (low + high + 1) >> 1
            if laws.pieces[middle].x <= age:
                low = middle
            else:
                high = middle - 1
        piece = laws.pieces[low]
        z = min(age - piece.x, 1e300) * piece.stretch
        return piece.y + z * (piece.c1 + z * (piece.c2 + z * piece.c3))
    value = age / law.scale
    if law.power != 1:
        value = math.pow(value, 1 / law.power)
    return value if law.first < 0 else _argument(laws.pieces, law.first, law.last, value)


@inner
def hazard_rate(laws: Laws, number: int, age: float) -> float:
    """The hazard of the law that is drawn from, which is its table and not the distribution."""
    law = laws.rows[number]
    if law.rate > 0:
        return law.rate
    level = hazard_at(laws, number, age)
    value, slope = level, 1.0
    if law.first >= 0:
        low, high = law.first, law.last
        while low < high:
            middle = (low + high + 1) >> 1
            low, high = (middle, high) if laws.pieces[middle].x <= level else (low, middle - 1)
        piece = laws.pieces[low]
        z = (level - piece.x) * piece.stretch
        value = piece.y + z * (piece.c1 + z * (piece.c2 + z * piece.c3))
        slope = (piece.c1 + z * (2 * piece.c2 + 3 * z * piece.c3)) * piece.stretch
    if not abs(law.scale * math.pow(value, law.power) - age) < 1e-6 * age:
        return 0.0  # No life ends at this age.
    return value / (law.power * age * slope)


@inner
def _argument(pieces: Any, low: int, last: int, value: float) -> float:
    """The greatest argument at which a table is at most `value`, by guarded Newton steps."""
    high = last
    while low < high:
        middle = (low + high + 1) >> 1
        if pieces[middle].y <= value:
            low = middle
        else:
            high = middle - 1
    piece = pieces[low]
    rest, rise = value - piece.y, piece.c1 + piece.c2 + piece.c3
    if low == last or rest < 0:
        return piece.x
    if rest >= rise:
        return pieces[low + 1].x
    z, below, above = rest / rise, 0.0, 1.0
    for _ in range(60):
        miss = z * (piece.c1 + z * (piece.c2 + z * piece.c3)) - rest
        if abs(miss) <= 1e-15 * rest:
            break
        below, above = (z, above) if miss < 0 else (below, z)
        z -= miss / (piece.c1 + z * (2 * piece.c2 + 3 * z * piece.c3))
        if not below < z < above:
            z = (below + above) / 2
    return piece.x + z / piece.stretch
