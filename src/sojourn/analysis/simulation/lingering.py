"""Outages that begin at about a known time, and seldom last until a later one.

Importance sampling forces failures, and never long repairs. So a unit that starts out failed, comes
to the end of a fixed life or is maintained may still be down at an asked time, and no run show it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import pairwise

import numpy as np

from sojourn.analysis.simulation import time_facts, windows
from sojourn.analysis.simulation.experiments import PlantExperiments
from sojourn.analysis.simulation.formulas import Allowance
from sojourn.analysis.simulation.parts import Part
from sojourn.analysis.simulation.rough import Rough
from sojourn.distributions import Distribution
from sojourn.engines.simulation.estimators import unseen
from sojourn.numerics import Floats
from sojourn.numerics.roots import first_time

_Work = Counter[Distribution | None]  # the steps that must all be done before a unit is back

_MARGIN = 1.5  # for what the rough chances leave out
_BANDS = (1.0, 0.1, 1e-5, 0.0)  # Outages of very different chances are bounded apart.
_SUDDEN = 10.0  # A life that ends within so many repairs' time is as good as fixed.
_MOST_END = np.array([0.1, 2.3])  # the cumulative hazards between which 80% of lives end
_MOST_ATOMS = 50


@dataclass(frozen=True, order=True)
class _Onset:
    """With a `chance`, an outage begins at `first`, and again `every` so often.

    That is `by_age` if it is counted from the end of the outage before. With `every` at 0, it may
    begin at any time from `first` on.
    """

    first: float
    every: float = math.inf
    chance: float = 1.0
    by_age: bool = True


@dataclass(frozen=True, eq=False)
class Lingering:
    """What such outages may add to a plant's figures at `times`, by rough chances."""

    plant: PlantExperiments
    times: Floats

    def allowance(self, to_hazard: bool = False) -> Allowance:
        """To the chance of being down, or else to the hazard."""
        places = range(len(self.times))
        bounds = cache(lambda: np.stack([self._bounds(at, to_hazard) for at in places], axis=1))

        def allowance(runs: int, forced: bool) -> Floats:
            if not (forced and self._chances):
                return np.zeros(len(self.times))
            added, at_most = bounds()
            return _MARGIN * np.minimum(added, at_most * unseen(runs)).sum(axis=1)

        return allowance

    def _bounds(self, place: int, to_hazard: bool) -> Floats:
        """By band: what its outages add, and what they would add if they were certain.

        One cause may have begun them all, so they are taken to come together as far as they can.
        """
        rough = self.plant.rough(2.0 ** math.ceil(math.log2(max(self.times[place], 1e-300))))
        usual, more = rough.chances, np.zeros(len(rough.chances))
        more[list(self._chances)] = [chance[place] for chance in self._chances.values()]
        found = np.zeros((2, len(_BANDS) - 1))
        for band, (high, low) in enumerate(pairwise(_BANDS)):
            own = more * ((low < more) & (more <= high))
            if own.any():
                most = max(own.max(), self._shared[own > 0].min())
                chances = usual[:, None] + np.c_[0 * own, own / most, own > 0]
                risks = _hazard(rough, chances) if to_hazard else rough.top(chances)
                rises = risks[1:] - risks[0]
                found[:, band] = (np.maximum(rises, 0) if to_hazard else abs(rises)) * [most, 1]
                usual = usual + own
        return found

    @cached_property
    def _chances(self) -> dict[int, Floats]:
        """By part: at most about the chance that such an outage has not ended, at each time."""
        simulated, found = self.plant.simulated, defaultdict[int, Floats](lambda: 0 * self.times)
        for at, onsets in self._failures.items():
            part = simulated.parts[at]
            if part.repair and part.way:
                work = Counter([part.repair, *self._waits(part.way.spare), part.way.delay])
                pool = simulated.plant.pool_of(part.way)
                work |= self._queues.get(pool, Counter())
                found[at] += self._lasting(onsets, work, pool, max(part.renewal or [0.0]))
        for unit, at in simulated.first_part.items():
            for plan in simulated.parts[at].plans:
                if plan.at_age:
                    onset = _Onset(max(plan.at_age - simulated.parts[at].age, 0), plan.at_age)
                else:
                    first = simulated.plant.first_date(unit, plan)
                    onset = _Onset(first, plan._interval, by_age=False)
                pool = simulated.plant.pool_of(simulated.plant.component_of(unit), plan)
                work = Counter([plan.takes, *self._waits(plan.spare)])
                found[at] += self._lasting([onset], work, pool, 0.0)
        return {at: np.minimum(chance, 1) for at, chance in found.items() if chance.any()}

    @cached_property
    def _shared(self) -> Floats:
        """By part: the least chance of what its outage may have in common with others.

        That is its beginning, unless they can also hold one another up.
        """
        parts, plant = self.plant.simulated.parts, self.plant.simulated.plant
        found = np.full(len(parts), float(not (plant.binding_pools or plant.stores)))
        for at, onsets in self._failures.items():
            found[at] *= min(onset.chance for onset in onsets)
        return found

    @cached_property
    def _failures(self) -> dict[int, list[_Onset]]:
        """By part: its own, and those that others or the start of the plant bring on it."""
        simulated, plant = self.plant.simulated, self.plant.simulated.plant
        own = [list(self._own_failures(part)) for part in simulated.parts]
        found = {at: list(onsets) for at, onsets in enumerate(own) if onsets}
        balks = {unit: plant.component_of(unit).fails_to_start for unit in plant.waiting}
        balks = {unit: chance for unit, chance in balks.items() if chance}
        causes = {(simulated.parts[at].unit, one) for at in found for one in found[at]}
        brought = {(unit, one) for by, one in causes for unit in simulated.sets_off.get(by, ())}
        if simulated.knocks:
            down = self.plant.rough(math.inf).by_node(np.zeros((len(own), 1)))[:, 0]
            at_once = {knock.unit for knock in simulated.knocks if down[knock.when] > 0.5}
            at_once = at_once.union(*(simulated.sets_off.get(unit, ()) for unit in at_once))
            brought |= {(unit, _Onset(0.0)) for unit in at_once}
        for one in {one for _, one in (*causes, *brought)}:
            brought |= {(unit, replace(one, chance=one.chance * p)) for unit, p in balks.items()}
        for unit, one in sorted(brought):
            found.setdefault(simulated.first_part[unit], []).append(one)
        return found

    def _own_failures(self, part: Part) -> Iterator[_Onset]:
        if part.life is None or not part.share:
            yield from [_Onset(0.0, chance=part.chance)] * (part.chance > 0)
            return
        life, (ages, chances) = part.life, part.life._atoms
        ends = list(zip(ages.tolist(), chances.tolist(), strict=True))
        if not ends and part.repair and life._constant_rate is None:
            if part.age and (end := _sudden_end(life, part.age, part.repair.mean)) < math.inf:
                yield _Onset(end)
            ends = [(_sudden_end(life, 0.0, part.repair.mean), 1.0)]
        ends = [(age, chance) for age, chance in ends if age <= min(part.oldest, 1e300)]
        shortest = min((age for age, _ in ends if age), default=math.inf)
        if part.unit in self.plant.simulated.grouped or len(ends) > _MOST_ATOMS:
            yield from (_Onset(0.0, chance=chance) for age, chance in ends if not age)
            anytime = max(shortest - part.age, 0) / windows.fastest_wear(self.plant.simulated)
        else:
            again = shortest if len(ends) == 1 and part.is_renewed else math.inf
            yield from (_Onset(max(age - part.age, 0), again, chance) for age, chance in ends)
            anytime = 2 * shortest - part.age if len(ends) > 1 and part.is_renewed else math.inf
        if anytime < math.inf:
            yield _Onset(anytime, 0.0)

    @cached_property
    def _queues(self) -> dict[str | None, _Work]:
        """By pool of crews: the repairs that may be waiting for it together."""
        plant, found = self.plant.simulated.plant, defaultdict[str | None, _Work](Counter)
        binding = plant.binding_pools
        for at in self._failures:
            part = self.plant.simulated.parts[at]
            if part.repair and part.way and (pool := plant.pool_of(part.way)) in binding:
                found[pool][part.repair] += 1
        return found

    def _waits(self, spare: str | None) -> list[Distribution]:
        return [self.plant.simulated.plant.stores[spare].lead_time] if spare else []

    def _lasting(self, onsets: list[_Onset], work: _Work, pool: str | None, lag: float) -> Floats:
        """That all this `work` is not done, if it waits for up to `lag` to begin."""
        plant, total = self.plant.simulated.plant, 0 * self.times
        shifts = plant.shifts(pool) if pool is not None else ()
        duty = sum(end - start for start, end in shifts) / plant.week if shifts else 1.0
        steps = {step: count for step, count in work.items() if step}
        for onset in onsets if not all(map(time_facts.is_fixed, steps)) else ():
            since = self.times * (1 + 1e-12) - onset.first
            earlier, left = np.divmod(np.maximum(since, 0) * (onset.every > 0), onset.every or 1)
            rounds = 1 + earlier * onset.by_age
            chance = _outlasts(steps, rounds, (left - rounds * lag) * duty)
            total += onset.chance * chance * (since >= 0)
        return total


def _outlasts(steps: dict[Distribution, int], rounds: Floats, time: Floats) -> Floats:
    """At most about the chance that so many rounds of these steps take longer than `time`."""
    spare = time - rounds * sum(count * step.mean for step, count in steps.items())
    varied = {step: count for step, count in steps.items() if not time_facts.is_fixed(step)}
    each = np.maximum(spare, 0) / np.sqrt(rounds * sum(varied.values()))
    tails = sum(count * step.sf(step.mean + each) for step, count in varied.items())
    return np.where(spare > 0, np.minimum(rounds * tails, 1), 1.0)


@lru_cache(maxsize=4096)
def _sudden_end(life: Distribution, age: float, repair: float) -> float:
    """The time from this age by which most lives have ended, or inf if they end far apart."""
    with np.errstate(all="ignore"):
        levels = life.cumulative_hazard(age) + _MOST_END
    early, late = first_time(lambda wait: life.cumulative_hazard(age + wait) >= levels, 2).tolist()
    return late if late - early < _SUDDEN * repair else math.inf


def _hazard(rough: Rough, chances: Floats) -> Floats:
    """By column: how fast the chance of being down would rise, if nothing were repaired."""
    step = 1e-3 / max(rough.rates.max(), 1 / rough.time)
    return (rough.top(chances + step * rough.rates[:, None]) - rough.top(chances)) / step
