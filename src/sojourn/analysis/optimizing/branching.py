"""Branch and bound over boxes of designs, on aims that are monotone or additive.

A monotone aim is at its best in one corner of a box, so one solution bounds the whole box. An
additive aim cuts a box down for nothing (Tuy, SIAM Journal on Optimization 11, 2000).
"""

import heapq
import math
from collections.abc import Mapping, Sequence

import numpy as np

from sojourn.analysis.optimizing.additive import Terms, UnfinishedError, ceiling, summed
from sojourn.analysis.optimizing.trials import ROUNDING, Trial, Trials
from sojourn.numerics import Floats
from sojourn.numerics.budget import poll

Box = tuple[tuple[int, int], ...]

_MOST_BOXES = 300_000


class Branching:
    """`slopes` are those of the monotone aims, by their place. The aims at the places `additive`
    have `terms` with a group for each choice.
    """

    def __init__(
        self,
        trials: Trials,
        base: Trial,
        slopes: Mapping[int, Sequence[int]],
        additive: Sequence[int],
        terms: Terms | None,
    ) -> None:
        self.trials, self.base, self.additive = trials, base, additive
        self.slopes = {place: own for place, own in slopes.items() if place not in additive}
        self.tables: list[Floats] = []
        self.offset = terms.offset if terms else np.zeros(0)
        for axis, choice in enumerate(trials.choices if terms else ()):
            assert terms is not None
            # An option that the base does not allow may suit other designs, and has no bound.
            table = np.full((len(choice.options), len(trials.aims)), -math.inf)
            table[[int(at) for (at,) in terms.options[axis]]] = terms.rows[axis]
            self.tables.append(table)

    def search(self) -> None:
        """On return, every design that could be as good as the best has been solved."""
        heap: list[tuple[float, Box]] = [(0.0, tuple((0, c.last) for c in self.trials.choices))]
        for _ in range(_MOST_BOXES):
            if not heap:
                return
            poll()
            box = self._reduced(heapq.heappop(heap)[1])
            if box is None or (bound := self._bound(box)) is None:
                continue
            if all(low == high for low, high in box):
                self.trials(tuple(low for low, _ in box))
                continue
            axis = max(range(len(box)), key=lambda axis: self._width(box, axis))
            low, high = box[axis]
            for half in ((low, (low + high) // 2), ((low + high) // 2 + 1, high)):
                heapq.heappush(heap, (bound, (*box[:axis], half, *box[axis + 1 :])))
        raise UnfinishedError

    def _width(self, box: Box, axis: int) -> tuple[bool, float, int]:
        low, high = box[axis]
        spread = 0.0
        if self.additive and np.isfinite(part := self._part(box, axis, self.additive[0])).all():
            spread = float(np.ptp(part))
        return high > low, spread, high - low

    def _part(self, box: Box, axis: int, place: int) -> Floats:
        return self.tables[axis][box[axis][0] : box[axis][1] + 1, place]

    def _reduced(self, box: Box) -> Box | None:
        for place in self.additive:
            parts = [self._part(box, axis, place) for axis in range(len(box))]
            least = [float(part.min()) for part in parts]
            slack = ceiling(self.trials, place, self.base) - self.offset[place] - sum(least)
            if slack < 0:
                return None
            if slack < math.inf:
                fits = [np.flatnonzero(p <= m + slack) for p, m in zip(parts, least, strict=True)]
                box = tuple(
                    (low + int(fit[0]), low + int(fit[-1]))
                    for (low, _), fit in zip(box, fits, strict=True)
                )
        return box

    def _bound(self, box: Box) -> float | None:
        """The least objective in the box, or None if nothing in it can match the best."""
        bound = 0.0
        if 0 in self.additive:
            bound = sum(float(self._part(box, axis, 0).min()) for axis in range(len(box)))
        for place, slopes in self.slopes.items():
            aim = self.trials.aims[place]
            ends = zip(box, slopes, strict=True)
            corner = self.trials(tuple(span[aim.sign * slope < 0] for span, slope in ends))
            if corner.result is None:
                continue
            reading = corner.readings[place]
            rounding = ROUNDING * abs(reading.value) if math.isfinite(reading.value) else 0.0
            least = summed(aim, reading.value - aim.sign * (reading.error + rounding))
            if least > ceiling(self.trials, place, self.base):
                return None
            bound = least if place == 0 else bound
        return bound
