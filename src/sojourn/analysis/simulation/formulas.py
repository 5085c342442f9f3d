"""A measure as a function of what the runs have summed, and the interval that it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn.analysis.measures import COMPLEMENTS
from sojourn.engines.simulation.estimators import Estimate
from sojourn.engines.simulation.jobs import Tally
from sojourn.engines.simulation.replications import Replications
from sojourn.numerics import Bools, Floats

ROUGH = 0.35  # An estimate with a greater relative error says little of its own error.

Formulas = Mapping[str, "Formula"]
Allowance = Callable[[int, bool], Any]  # from the number of runs, and whether they were forced
Unmet = Callable[[Floats, int, bool], Any]  # from the mean cells as well


@dataclass(frozen=True)
class Formula:
    """A measure as a function of the mean cells.

    Where all runs agree, the value is exact if `certain`; otherwise a run that differs by
    `ceiling` may have been missed. `bias` estimates an error of the method, or several along a
    second axis. Each is added where it stands out from the noise, or everywhere if the value
    `is_biased`. The `allowances` for what no run met are added too. `estimator` replaces the
    jackknife. The tolerance is a share of the value, or of its `complement`.

    Values that are parts of a `whole`, or shares of it, need be known no better than one that is
    `floor` times that whole. Where no run showed one, the noise in the whole bounds it, and so
    does the number of `occasions` that a run had to show it, given its span.
    """

    function: Callable[[Floats], Floats]
    ceiling: Any = 1.0
    certain: Any = False
    boostable: bool = False
    bias: Callable[[Floats], Floats] | None = None
    is_biased: bool = False
    estimator: Callable[[Tally], Estimate] | None = None
    demanded: Any = True
    allowances: tuple[Unmet, ...] = ()
    complement: bool = False
    whole: Callable[[Floats], Floats] | None = None
    is_share: bool = False
    occasions: Callable[[Floats, float], Floats] | None = None
    is_apart: bool = False  # whether the noise in the whole says nothing of an unseen part
    floor: float = 0.0

    def allowing(
        self, allowance: Allowance, effect: Callable[[Floats], Any] = lambda means: 1.0
    ) -> "Formula":
        """With one more allowance, which moves the value by `effect` times as much."""

        def unmet(means: Floats, runs: int, forced: bool) -> Any:
            return allowance(runs, forced) * effect(means)

        return replace(self, allowances=(*self.allowances, unmet))


_IN_PROPORTION = ("mean_down_time", "criticality")
_IN_FULL = (
    *("steady_availability", "steady_unavailability", "mean_availability", "mean_unavailability"),
    *("production_availability", "mean_production_availability", "production_loss", "cut_sets"),
    *("availability", "unavailability", "failure_probability"),
)


def with_allowance(
    formulas: Formulas, allowance: Allowance, down: Callable[[Floats], Floats], cost: Any = 0.0
) -> dict[str, Formula]:
    """Each measure with what unseen outages may add to it.

    The `allowance` is to `down`, the share of the time spent down, all of which would `cost` this.
    """

    def widened(name: str, formula: Formula) -> Formula:
        if name in _IN_PROPORTION:
            own = formula.function if name == "mean_down_time" else lambda means: 1.0
            return formula.allowing(allowance, lambda m: own(m) / down(m))
        if name.startswith("cost") and "component" not in name:
            return formula.allowing(allowance, lambda m: cost)
        return formula.allowing(allowance) if name in _IN_FULL else formula

    return {name: widened(name, formula) for name, formula in formulas.items()}


@dataclass(frozen=True)
class Interval:
    """`bounded` marks the points whose error is a bound on what no run showed.

    `allowed` is the part of the error that allows for outages that no run met, and `size` is what
    the tolerance is a share of.
    """

    value: Floats
    error: Floats
    bounded: Bools
    bias: Floats
    runs: int = 0
    notes: tuple[str, ...] = ()
    allowed: Any = 0.0
    size: Any = None
    replications: Replications | None = None

    @property
    def scale(self) -> Floats:
        return np.abs(self.value) if self.size is None else np.maximum(self.size, 0 * self.value)


def paired(found: dict[str, Interval]) -> dict[str, Interval]:
    """A probability near 1 takes its digits from its complement, if that is known better."""
    for name, large in found.items():
        if small := found.get(COMPLEMENTS.get(name, "")):
            better = (small.error < large.error) & (small.value < 0.5)
            found[name] = merged(large, replace(small, value=1 - small.value), better)
    return found


def merged(first: Interval, second: Interval, use: Bools) -> Interval:
    """`second` at the points to `use`, and `first` elsewhere."""
    if not use.any():
        return first
    sized = ["size"] * (first.size is not None)
    chosen: dict[str, Any] = {
        key: np.where(use, getattr(second, key), getattr(first, key))
        for key in ("value", "error", "bounded", "bias", "allowed", *sized)
    }
    notes = second.notes if use.all() else tuple(dict.fromkeys(first.notes + second.notes))
    return replace(second, runs=max(first.runs, second.runs), notes=notes, **chosen)


def relative(interval: Interval, with_allowed: bool = True) -> Floats:
    error = interval.error if with_allowed else interval.error - interval.allowed
    with np.errstate(all="ignore"):
        ratio = np.where(error == 0, 0.0, error / interval.scale)
    return np.where(np.isnan(ratio), np.inf, ratio)


def differ(plain: Interval, boosted: Interval) -> Bools:
    """Whether the boosted runs have found something that the plain ones missed."""
    gap = np.abs(plain.value - boosted.value)
    far_more = boosted.value - boosted.error > 2 * (np.abs(plain.value) + plain.error)
    return far_more | ((gap > 2 * (plain.error + boosted.error)) & (relative(boosted) < ROUGH))
