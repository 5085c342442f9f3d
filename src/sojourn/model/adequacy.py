"""Generating units against an hourly load."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from sojourn import checks
from sojourn.errors import InputError, quoted
from sojourn.model.base import SECONDS_IN, Model, Part
from sojourn.model.series import records, series

UNITS = 20_000
HOURS = 2_000_000
MEGAWATTS = 1e9
LOAD_LEVELS = 101
ELCC_MEASURES = ("lole", "lole_days", "eens")
LOAD_STEPS = ("hour", "day")
OUTAGE_KEYS = ("mttf", "mttr", "outage_rate")


@dataclass(frozen=True)
class Outage:
    """A state short of full capacity. `frequency`, of entering it, is None if it is unknown."""

    capacity: float
    probability: float
    frequency: float | None


@dataclass(frozen=True, eq=False)
class GeneratingUnit(Part):
    """`capacity` is in MW. Give `mttf` with `mttr`, or `outage_rate` alone or with one of them.

    `derated` lists states of partial output, as mappings with the `capacity` that is left and the
    same three keys. Every outage starts from full capacity and returns to it.
    """

    name: str
    capacity: float
    _: KW_ONLY
    mttf: float | None = None
    mttr: float | None = None
    outage_rate: float | None = None
    count: int = 1
    derated: Sequence[Mapping[str, float]] = ()
    _outages: tuple[Outage, ...] = field(default=(), init=False, repr=False)
    _available: float = field(default=1.0, init=False, repr=False)

    def __post_init__(self) -> None:
        checks.name("name", self.name)
        self._set(
            capacity=float(series("capacity", self.capacity, longest=1, most=MEGAWATTS)[0]),
            count=checks.whole("count", self.count, least=0, most=UNITS),
            derated=tuple(records("derated", self.derated, ["capacity"], OUTAGE_KEYS)),
        )
        for state in self.derated:
            if checks.non_negative("derated capacity", state["capacity"]) >= self.capacity:
                raise InputError(
                    f"a derated capacity is what is left, so it must be below {self.capacity:g}",
                    key="derated",
                )
        full = {"capacity": 0.0, **{key: getattr(self, key) for key in OUTAGE_KEYS}}
        self._settle([full, *self.derated])

    def _settle(self, states: list[Mapping[str, Any]]) -> None:
        """Work out the long-run probability and frequency of each outage."""
        given = [_outage_figures(self.name, state) for state in states]
        ratios = [None if up is None or down is None else down / up for up, down, _ in given]
        stated = sum(g[2] or 0.0 for g, ratio in zip(given, ratios, strict=True) if ratio is None)
        if stated > 1 + 1e-12:
            raise InputError(f"the outage rates of {quoted(self.name)} sum to more than 1")
        available = max(0.0, 1 - stated) / (1 + sum(ratio or 0.0 for ratio in ratios))
        outages = []
        for state, (up, down, rate), ratio in zip(states, given, ratios, strict=True):
            share = rate or 0.0 if ratio is None else available * ratio
            # A rate beside both times is usually rounded, and the times decide.
            if rate is not None and not math.isclose(rate, share, rel_tol=0.05, abs_tol=6e-4):
                raise InputError(
                    f"{quoted(self.name)} has an outage_rate of {rate:g}, but its mttf and mttr "
                    f"give {share:.4g}; keep two of the three",
                    key="outage_rate",
                )
            frequency = available / up if up else share / down if down else None
            if not math.isfinite(share + (frequency or 0)):
                raise InputError(f"the times of {quoted(self.name)} are too far out of scale")
            is_felt = share > 0 and available > 0 and self.capacity > 0
            outages.append(Outage(float(state["capacity"]), share, frequency if is_felt else 0.0))
        self._set(_outages=tuple(outages), _available=available)


def _outage_figures(
    name: str, state: Mapping[str, Any]
) -> tuple[float | None, float | None, float | None]:
    rules = (checks.positive, checks.non_negative, checks.probability)
    up, down, rate = (
        None if state.get(key) is None else rule(key, state[key])
        for key, rule in zip(OUTAGE_KEYS, rules, strict=True)
    )
    if rate is None and (up is None or down is None):
        raise InputError(f"{quoted(name)} needs mttf with mttr, or an outage_rate")
    return up, down, rate


@dataclass(frozen=True, eq=False, repr=False)
class Adequacy(Model):
    """`load` has a value in MW for each hour, and `peak` scales it to that largest value.

    With `load_step="day"` it has each day's peak, which gives only `lole_days` and `elcc`.
    `renewables` is hourly output that is taken off the load: one list, or a mapping of names to
    lists. `load_uncertainty` is a standard deviation as a share of the load, or a list of
    `{"factor", "probability"}`. `elcc` is the load that `added_units` and `added_renewables` carry.

    >>> import sojourn as sj
    >>> pair = sj.GeneratingUnit("gas", 100, outage_rate=0.1, count=2)
    >>> round(sj.solve(sj.Adequacy([pair], [100, 150]))["lole"].value, 12)
    0.2
    """

    kind = "adequacy"
    units: Sequence[GeneratingUnit]
    load: ArrayLike
    _: KW_ONLY
    load_step: str = "hour"
    peak: float | None = None
    renewables: ArrayLike | Mapping[str, ArrayLike] | None = None
    load_uncertainty: float | Sequence[Mapping[str, float]] | None = None
    added_units: Sequence[GeneratingUnit] = ()
    added_renewables: ArrayLike | Mapping[str, ArrayLike] | None = None
    elcc_measure: str = "lole"
    elcc_tolerance: float = 0.001

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.one_of("time_unit", self.time_unit, tuple(SECONDS_IN))
        load = series("load", self.load, longest=HOURS, most=MEGAWATTS)
        checks.one_of("load_step", self.load_step, LOAD_STEPS)
        self._set(
            units=_units("units", self.units),
            added_units=_units("added_units", self.added_units),
            load=load,
            renewables=_outputs("renewables", self.renewables, len(load), self.load_step),
            added_renewables=_outputs(
                "added_renewables", self.added_renewables, len(load), self.load_step
            ),
            load_uncertainty=_uncertainty(self.load_uncertainty),
            elcc_tolerance=checks.positive("elcc_tolerance", self.elcc_tolerance),
        )
        checks.one_of("elcc_measure", self.elcc_measure, ELCC_MEASURES)
        if self.load_step == "day" and self.elcc_measure == "eens":
            raise InputError("eens needs an hourly load, not daily peaks", key="elcc_measure")
        if not self.units:
            raise InputError("the model needs at least one unit", key="units")
        peak = None if self.peak is None else checks.positive("peak", self.peak)
        if peak and (peak > MEGAWATTS or load.max() < 1e-100):
            raise InputError(f"the load cannot be scaled to {self.peak:g} MW", key="peak")


def _units(key: str, given: Any) -> tuple[GeneratingUnit, ...]:
    units = tuple(given) if isinstance(given, Iterable) else (given,)
    for unit in units:
        if not isinstance(unit, GeneratingUnit):
            raise InputError(f"{key} takes GeneratingUnit objects, not {quoted(unit)}", key=key)
    if sum(unit.count for unit in units) > UNITS:
        raise InputError(f"there are over {UNITS:,} units", key=key)
    return units


def _outputs(key: str, given: Any, rows: int, step: str) -> dict[str, Any]:
    named = {} if given is None else given if isinstance(given, Mapping) else {key: given}
    found = {n: series(str(n), one, longest=HOURS, most=MEGAWATTS) for n, one in named.items()}
    for name, output in found.items():
        if len(output) != rows:
            message = f"{name} has {len(output):,} {step}s, and the load has {rows:,}"
            raise InputError(message, key=key)
    return found


def _uncertainty(given: Any) -> Any:
    key = "load_uncertainty"
    if given is None:
        return None
    if not isinstance(given, list | tuple | Mapping):
        if checks.non_negative(key, given) > 1 / 3:
            message = f"{key} is a share of the load up to 1/3, such as 0.05, not {given:g}"
            raise InputError(message, key=key)
        return float(given)
    levels = records(key, given, ("factor", "probability"))
    for level in levels:
        if checks.non_negative("factor", level["factor"]) > 10 or len(levels) > LOAD_LEVELS:
            message = f"{key} takes up to {LOAD_LEVELS} factors from 0 to 10, such as 1.05"
            raise InputError(message, key=key)
    total = sum(checks.probability("probability", level["probability"]) for level in levels)
    if abs(total - 1) > checks.SUM_TOLERANCE:
        raise InputError(f"the probabilities of {key} sum to {total:.10g}, not 1", key=key)
    return tuple(levels)
