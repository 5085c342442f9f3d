"""Any distribution as a table that turns a cumulative hazard into a time.

A draw is that time at a unit exponential variate, so one kernel samples every distribution, and
the same random number gives neighbouring times in neighbouring models. Tables are cubic pieces
through points of the cumulative hazard, which needs no inverse, as in Derflinger, Hörmann and
Leydold (2010).
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sojourn.distributions import Distribution, Fixed, Gamma, Lognormal, Weibull
from sojourn.errors import MethodError
from sojourn.numerics import EPSILON, Bools, Floats

# y + c1 z + c2 z² + c3 z³, where z = (argument − x) × stretch runs from 0 to 1.
PIECE = np.dtype([(name, "f8") for name in ("x", "stretch", "y", "c1", "c2", "c3")])

# The time is scale × table(hazard) ** power; `first` is −1 where there is no table. A `varying`
# law is a rate that varies, and its table runs the other way, from the time to the hazard.
LAW = np.dtype(
    [(name, "f8") for name in ("scale", "power", "rate")]
    + [(name, "i8") for name in ("first", "last", "guide", "smooth", "varying")]
)

# A guide finds the piece from the leading bits of the hazard: 64 cells an octave, from 2⁻¹⁰.
GUIDE_CELLS, GUIDE_SHIFT, GUIDE_START = 1024, 46, (1023 - 10) << 6

_REACH = 45.0  # A 53-bit random number gives no hazard above 38.
_FAR_REACH = 1e6  # for a unit that goes on from an age
_LATEST = 1e300
_TOLERANCE, _TAIL_TOLERANCE = 1e-8, 1e-5
_FAINTEST = 1e-290  # Importance sampling reads hazards that no draw reaches.
_NARROW = 0.05  # of its level: a rise so small that a piece can be no finer for the early tail
_MOST_PIECES = 200_000
_FRACTIONS = np.array([0.25, 0.75, 0.08, 0.5, 0.92])  # two nodes, then three checks
_FEW_LAWS = 32  # Up to here a law gets a table of its own, which is quicker than a power.
_ONE, _STANDARD_LOGNORMAL = Fixed(1), Lognormal(mu=0, sigma=1)


class Laws(NamedTuple):
    rows: Any
    pieces: Any
    guide: Any


class LawTable:
    """Numbers the laws of one model, and packs their tables for the kernels."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[Distribution, float, bool], int] = {}
        self._rows: list[tuple[Any, ...]] = []
        self._places: dict[int, tuple[int, int, int]] = {}
        self._tables: list[Any] = []
        self._size = 0

    def number(self, distribution: Distribution, share: float = 1.0, aged: bool = False) -> int:
        """The law whose hazard is `share` times that of `distribution`; `aged`, from any age on."""
        if (key := (distribution, share, aged)) not in self._numbers:
            self._numbers[key] = self._add(*key)
        return self._numbers[key]

    def constant(self, rate: float) -> int:
        return self._row(1 / rate if rate else math.inf, rate=rate, smooth=rate > 0)

    def varying(self, table: Any) -> int:
        return self._row(table=table, varying=True)

    def pack(self) -> Laws:
        cells = ((GUIDE_START + np.arange(GUIDE_CELLS + 1)) << GUIDE_SHIFT).view(np.float64)
        cells[0], cells[-1] = 0, np.inf
        guides = [
            self._places[id(table)][0] + table["x"].searchsorted(cells, side="right") - 1
            for table in self._tables
        ]
        return Laws(
            np.array(self._rows, dtype=LAW),
            np.concatenate([*self._tables, np.zeros(1, PIECE)]),
            np.concatenate([*guides, [0]]).astype(np.uint32),
        )

    def _add(self, distribution: Distribution, share: float, aged: bool) -> int:
        rate = distribution._constant_rate if share else 0.0
        if rate is not None:
            return self.constant(rate * share)
        many, reach = len(self._tables) >= _FEW_LAWS or aged, _FAR_REACH if aged else _REACH
        match distribution:
            case Fixed():
                return self._row(distribution.value, tabulate(_ONE, 1.0), smooth=False)
            case Gamma():
                unit = Gamma(shape=distribution.shape, scale=1)
                return self._row(distribution.scale, tabulate(unit, share, reach))
            case Weibull(location=0) if many:
                power = 1 / distribution.shape
                return self._row(distribution.scale / share**power, power=power)
            case Lognormal() if many:
                table = tabulate(_STANDARD_LOGNORMAL, share, reach)
                return self._row(math.exp(distribution.mu), table, distribution.sigma)
        return self._row(
            1, tabulate(distribution, share, reach), smooth=not len(distribution._atoms[0])
        )

    def _row(
        self,
        scale: float = 1.0,
        table: Any = None,
        power: float = 1.0,
        rate: float = 0.0,
        smooth: bool = True,
        varying: bool = False,
    ) -> int:
        if table is not None and id(table) not in self._places:
            guide = len(self._tables) * (GUIDE_CELLS + 1)
            self._places[id(table)] = self._size, self._size + len(table) - 1, guide
            self._tables.append(table)
            self._size += len(table)
        place = (-1, -1, -1) if table is None else self._places[id(table)]
        self._rows.append((scale, power, rate, *place, smooth, varying))
        return len(self._rows) - 1


@lru_cache(maxsize=256)
def tabulate(distribution: Distribution, share: float, reach: float = _REACH) -> Any:
    """Pieces that give the time at which `share` times the cumulative hazard reaches a level."""
    values, weights = distribution._atoms
    if weights.sum() > 1 - 1e-12:
        return pieces(np.r_[0, share * distribution.cumulative_hazard(values[:-1])], 0, values)
    corners = distribution._corners[distribution._corners > 0]
    edges = np.unique(np.r_[0, np.logspace(-300, 300, 121), corners, np.nextafter(corners, 0)])
    with np.errstate(all="ignore"):
        levels = np.maximum.accumulate(share * distribution.cumulative_hazard(edges))
        found = _refine(distribution, share, edges, levels, reach)
    at_zero = pieces(np.zeros(int(levels[0] > 0)), 0, 0)
    table = np.concatenate([at_zero, found[np.argsort(found["y"], kind="stable")]])
    table["x"] = np.maximum.accumulate(table["x"])
    table["x"][:1] = 0
    if levels[-1] < reach:  # It may never fire.
        return np.concatenate([table, pieces(levels[-1:], 0, np.inf)])
    last = table[-1]
    end = last["x"] + 1 / last["stretch"] if last["stretch"] else np.inf
    return np.concatenate([table, pieces([end], 0, sum(last[key] for key in PIECE.names[2:]))])  # type: ignore[index]


def pieces(x: Any, *columns: Any) -> Any:
    table = np.zeros(len(x), PIECE)
    for name, column in zip(PIECE.names or (), (x, *columns), strict=False):
        table[name] = column
    return table


def _refine(
    distribution: Distribution, share: float, edges: Floats, levels: Floats, reach: float
) -> Any:
    """Halve each span of time until a cubic in the hazard fits it.

    A rise that may be only the distribution's rounding gets a line, once it is narrow or stalls.
    """
    noise = 1e-30 if distribution._accuracy < 1e-13 else 1e-15
    spans = np.array([edges[:-1], edges[1:], levels[:-1], levels[1:]])
    done = [pieces([])]
    while (spans := spans[:, (spans[3] > spans[2]) & (spans[2] < reach)]).size:
        if spans.shape[1] + sum(map(len, done)) > _MOST_PIECES:
            raise MethodError(f"{distribution!r} is too rough to be sampled accurately")
        start, end, low, high = spans
        jump = (end - start <= 8 * EPSILON * end) | (end <= 1e-300)
        done.append(pieces(low[jump], 0, end[jump]))
        start, end, low, high = spans = spans[:, ~jump]
        times = start + np.outer(_FRACTIONS, end - start)
        times[3] = np.where(end > 4 * start, np.sqrt(start) * np.sqrt(end), times[3])
        inner = np.clip(share * distribution.cumulative_hazard(times), low, high)
        cubic, fits = _fit(spans, times, inner)
        rise = high - low
        blurred = (rise <= noise) & ~fits & ((rise <= _NARROW * high) | (inner == high).any(axis=0))
        slight = blurred | (rise <= np.maximum(_FAINTEST, 1e-13 * low))
        done.append(pieces(*np.array([low, 1 / rise, start, end - start])[:, slight]))
        done.append(cubic[fits & ~slight])
        halves = [start, times[3], low, inner[3]], [times[3], end, inner[3], high]
        spans = np.hstack([np.array(half)[:, ~fits & ~slight] for half in halves])
    table = np.concatenate(done)
    table["stretch"] = np.minimum(table["stretch"], _LATEST)
    return table


def _fit(spans: Floats, times: Floats, levels: Floats) -> tuple[Any, Bools]:
    """The cubic through four points of each span, and whether it is close at three more."""
    start, end, low, high = spans
    width, rise = end - start, high - low
    z, y = (levels - low) / rise, (times - start) / width
    first = y[0] / z[0], (y[1] - y[0]) / (z[1] - z[0]), (1 - y[1]) / (1 - z[1])
    second = (first[1] - first[0]) / z[1], (first[2] - first[1]) / (1 - z[0])
    c3 = second[1] - second[0]
    c2 = second[0] - c3 * (z[0] + z[1])
    c1 = 1 - c2 - c3
    miss = np.abs(z * (c1 + z * (c2 + z * c3)) - y)[2:].max(axis=0)
    tolerance = np.minimum(_TOLERANCE * (np.exp(low / 2) + 1e-4 / high), _TAIL_TOLERANCE)
    close = miss <= np.minimum(tolerance * np.maximum(high / rise, start / width), 0.01)
    # Early in a narrow life, a time that is close can still have a very different chance.
    close &= (miss <= _TAIL_TOLERANCE * high / rise) | (rise <= _NARROW * high)
    fits = close & (c1 > 0) & (c1 + 2 * c2 + 3 * c3 > 0)
    return pieces(low, 1 / rise, start, c1 * width, c2 * width, c3 * width), fits
