"""A plant's measures of blame, production, cost and resources, as formulas of what was recorded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn.analysis import costs
from sojourn.analysis.simulation.formulas import Formula, Unmet
from sojourn.analysis.simulation.recording import Recording
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation import upkeep_records as ur
from sojourn.engines.simulation.estimators import unseen
from sojourn.numerics import Floats

Function = Callable[[Floats], Floats]
Keys = Sequence[str] | None

_SMALL_SHARE = 0.05  # Parts of a whole are not pursued more closely than one of this size.
_COUNTED = 0.7  # of a long run, whose start and end weigh less
_PERCENTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}


@dataclass(frozen=True)
class Reader:
    """Reads channels at `times` or, without those, in the long run of this `slot`.

    `least_rate` is what one event in a run adds to a long-run rate.
    """

    times: Floats | None = None
    slot: int = 0
    least_rate: float = 0.0

    def level(self, means: Floats, first: int, count: int | None = None, step: int = 1) -> Floats:
        """The value at each time, or the long-run mean."""
        own = means[:, first if count is None else slice(first, first + count * step, step)]
        return own[..., self.slot] if self.times is None else own[..., : len(self.times)]

    def total(self, means: Floats, first: int, count: int | None = None, step: int = 1) -> Floats:
        """The sum up to each time, or its long-run rate."""
        if self.times is None:
            return self.level(means, first, count, step)
        own = means[:, first if count is None else slice(first, first + count * step, step)]
        return np.cumsum(own[..., len(self.times) :], axis=-1)

    def mean(self, means: Floats, channel: int) -> Floats:
        if self.times is None:
            return self.level(means, channel)
        return np.where(
            self.times > 0, self.total(means, channel) / self.times, self.level(means, channel)
        )

    def outages(self, means: Floats, span: float) -> Floats:
        """In one run: how many are read as the `level` of being down."""
        down = self.level(means, r.DOWN)
        return down if self.times is not None else np.maximum(down, self.failures(means, span))

    def failures(self, means: Floats, span: float) -> Floats:
        """In one run: how many are read as their `total`."""
        return self.total(means, r.FAILURES) * (_COUNTED * span if self.times is None else 1)


def formula_for(name: str, recording: Recording, reader: Reader) -> tuple[Formula, Keys]:
    """With the keys of its first axis, if it is given by name."""
    formula, keys = _formula(name, recording, reader)
    if reader.times is None and name != "yearly_production_availability":
        early = _formula(name, recording, replace(reader, slot=1))[0].function
        formula = replace(formula, bias=lambda means, f=formula.function: f(means) - early(means))  # type: ignore[misc]
    return formula, keys


def _formula(name: str, of: Recording, read: Reader) -> tuple[Formula, Keys]:
    if name in ("criticality", "failure_share", "cut_sets"):
        return _blame(name, of, read)
    if name.startswith("cost"):
        return _cost(name, of, read)
    if name in ("crew_use", "crew_wait", "spares_used", "store_empty"):
        return _resource(name, of, read)
    if name == "steady_failed_count_probability":
        keys = [str(count) for count in range(of.plant.units + 1)]
        return Formula(
            lambda means: read.level(means, of.counts, len(keys)), floor=_SMALL_SHARE
        ), keys
    return _production(name, of, read)


def _blame(name: str, of: Recording, read: Reader) -> tuple[Formula, Keys]:
    names = dict(zip(of.items.tolist(), of.plant.distinct_names(of.items), strict=True))

    def down(means: Floats) -> Floats:
        return read.level(means, r.DOWN)[:, None]

    if name == "cut_sets":
        keys = [" & ".join(names[one] for one in members) or "(always)" for members, _ in of.sets]
        return Formula(
            lambda means: read.level(means, of.cut_sets, len(keys)),
            boostable=True,
            whole=down,
            occasions=read.outages,
            floor=_SMALL_SHARE,
        ), keys
    if name == "criticality":
        shares = _shares(lambda means: read.level(means, of.criticality, len(names)), down)
        return replace(shares, occasions=read.outages), [*names.values()]
    shares = _shares(
        lambda means: read.total(means, of.failure_share, len(names)),
        lambda means: read.total(means, r.FAILURES)[:, None],
    )
    return replace(shares, occasions=read.failures), [*names.values()]


def _shares(parts: Function, whole: Function) -> Formula:
    return Formula(
        lambda means: parts(means) / whole(means),
        boostable=True,
        whole=whole,
        is_share=True,
        floor=_SMALL_SHARE,
    )


def _cost(name: str, of: Recording, read: Reader) -> tuple[Formula, Keys]:
    plant, timed = of.plant, read.times is not None
    rates, fixed = plant.costs, costs.certain_costs(plant, read.times)

    def by_kind(means: Floats) -> Floats:
        work = read.total(means, of.costs, 3)
        none = 0 * work[:, 0]
        found = {kind: none + value for kind, value in fixed.items()}
        found |= dict(zip(costs.OF_WORK, work.swapaxes(0, 1), strict=True))
        if rates:
            discounted = timed and rates.discount
            found["down_time"] = rates.down_time * read.total(
                means, r.COST if discounted else r.DOWN
            )
            if rates.lost_production:
                lost = read.total(means, of.shortfall + 1)
                found["lost_production"] = rates.lost_production * (plant.demand or 0) * lost
        return np.stack([found[kind] for kind in kinds], axis=1)

    def total(means: Floats) -> Floats:
        return by_kind(means).sum(axis=1)

    def unforced(means: Floats) -> Floats:
        """The repairs that boosted runs may miss, since no failure is forced in a rare outage.

        Units fail while the system is down about as often as while it is up.
        """
        down = np.maximum(read.mean(means, r.DOWN), read.level(means, r.DOWN))
        return read.total(means, of.costs) * down / np.maximum(1 - down, 1e-9)

    def by_component(means: Floats) -> Floats:
        return read.total(means, of.components, len(plant.used)) + prices[:, None]

    kinds, prices = costs.kinds_of(plant, timed) or ["holding"], costs.prices(plant)
    start = read.times == 0 if read.times is not None else False
    whole: Any = {"whole": lambda means: total(means)[:, None], "floor": _SMALL_SHARE}
    if name == "cost_by_component":
        ceiling: Any = np.array([costs.dearest(one) for one in plant.used])[:, None]
        return Formula(by_component, ceiling, start | (ceiling == 0), is_apart=True, **whole), [
            one.name for one in plant.used
        ]
    # A run that was missed may be down throughout, and need the dearest piece of work.
    dearest, down = max(map(costs.dearest, plant.used), default=0.0), costs.down_cost(plant)
    missed = down + dearest * read.least_rate if read.times is None else down * read.times + dearest
    if name.endswith("by_kind"):
        certain = np.array([kind in fixed for kind in kinds]).reshape((-1, *[1] * timed))
        repairs = np.array([kind == "repair" for kind in kinds]).reshape(certain.shape)
        unmet = _if_forced(lambda means: unforced(means)[:, None] * repairs, lambda means: missed)
        return Formula(
            by_kind, missed, certain | start, boostable=True, allowances=(unmet,), **whole
        ), kinds

    def ceiling_of_total(means: Floats) -> Floats:
        return total(means) + missed

    unmet = _if_forced(unforced, ceiling_of_total)
    return Formula(total, ceiling_of_total, start, boostable=True, allowances=(unmet,)), None


def _if_forced(missed: Function, ceiling: Callable[[Floats], Any]) -> Unmet:
    return lambda means, runs, forced: (
        forced * np.fmin(missed(means), ceiling(means) * unseen(runs))
    )


def _resource(name: str, of: Recording, read: Reader) -> tuple[Formula, Keys]:
    plant = of.plant
    if name in ("spares_used", "store_empty"):
        first, count = of.stores + (name == "store_empty"), len(plant.stores)
        bare = np.array([name == "store_empty" and not one.stock for one in plant.stores.values()])
        most, floor = (1.0, _SMALL_SHARE) if name == "store_empty" else (read.least_rate, 0.0)
        return Formula(
            lambda means: read.level(means, first, count, 2), most, certain=bare, floor=floor
        ), [*plant.stores]
    keys, count = [plant.crew_name(pool) for pool in plant.pools], len(plant.pools)

    def sums(means: Floats, offset: int) -> Floats:
        return read.level(means, of.crews + offset, count, 3)

    if name == "crew_use":
        on_duty = np.array([plant.crews_on_duty(pool) for pool in plant.pools])
        return Formula(lambda means: sums(means, 0) / on_duty), keys

    def each_job(offset: int) -> Function:
        return lambda means: np.nan_to_num(sums(means, offset) / sums(means, 2))

    free = np.array([pool not in plant.binding_pools for pool in plant.pools])

    def ceiling(means: Floats) -> Floats:
        """Runs that had no job say nothing of the wait for one."""
        return np.where(sums(means, 2) > 0, each_job(0)(means), np.inf)

    return Formula(each_job(1), ceiling, free, whole=each_job(0), floor=_SMALL_SHARE), keys


def _production(name: str, of: Recording, read: Reader) -> tuple[Formula, Keys]:
    def lost(means: Floats) -> Floats:
        return read.mean(means, of.shortfall)

    of_loss: Any = {
        "boostable": True,
        "whole": lambda means: lost(means)[:, None],
        "floor": _SMALL_SHARE,
    }
    if name == "production_loss":
        keys = of.plant.distinct_names(np.arange(of.plant.units))
        return Formula(lambda means: read.level(means, of.losses, len(keys)), **of_loss), keys
    if name == "planned_loss":
        certain = not any(plan.takes for one in of.plant.used for plan in one.maintenance)
        return Formula(
            lambda means: read.level(means, of.planned_loss),
            certain=certain,
            **of_loss | {"whole": lost},
        ), None
    if name == "output_probability":
        count = 2 * (ur.LEVEL_BINS + 1)
        return Formula(
            lambda means: read.level(means, of.levels, count), boostable=True, floor=_SMALL_SHARE
        ), None
    if name == "yearly_production_availability":
        return Formula(lambda means: _yearly(read.level(means, of.years, ur.YEAR_BINS))), [
            *_PERCENTILES
        ]
    start = read.times == 0 if read.times is not None else False
    return Formula(
        lambda means: 1 - lost(means), certain=start, boostable=True, complement=True
    ), None


def _yearly(counts: Floats) -> Floats:
    """Percentiles of a year's production availability, from the bins of its loss."""
    edges = np.r_[0, 0, 10.0 ** (np.arange(1, ur.YEAR_BINS) / ur.YEAR_BINS_A_DECADE - 6)]
    below = np.cumsum(np.pad(counts, ((0, 0), (1, 0))), axis=1)
    levels = [1 - level for level in _PERCENTILES.values()]
    return 1 - np.minimum([np.interp(np.multiply(levels, row[-1]), row, edges) for row in below], 1)


def yearly_rounding(value: Floats) -> Floats:
    """A percentile is known only to within its bin."""
    return (1 - value) * (10 ** (1 / ur.YEAR_BINS_A_DECADE) - 1) + 1e-6


def by_level(value: Floats, error: Floats, demand: float) -> tuple[dict[str, Any], dict[str, Any]]:
    """The bins of output that were met, each under the mean output within it, highest first."""
    times, weighted = np.split(value, 2)
    met = np.flatnonzero(times > 0)[::-1]
    keys = [f"{demand * weighted[at] / times[at]:.6g}" for at in met]
    return dict(zip(keys, times[met], strict=True)), dict(zip(keys, error[met], strict=True))
