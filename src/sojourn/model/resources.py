"""Crews, stores of spares, and what time costs."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from sojourn import checks, limits
from sojourn.distributions import as_time
from sojourn.errors import InputError, quoted
from sojourn.model.base import Part

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True, eq=False)
class Crew(Part):
    """`count` crews, which work between two `hours` of the day on these `days`, or else always.

    Time 0 is Monday 00:00. A shift such as (22, 6) belongs to the day on which it starts.
    """

    count: int = 1
    _: KW_ONLY
    hours: Sequence[float] | None = None
    days: Sequence[str] | None = None

    def __post_init__(self) -> None:
        self._set(count=checks.whole("count", self.count))
        if self.hours is not None:
            if not isinstance(self.hours, list | tuple) or len(self.hours) != 2:
                raise InputError("hours are a start and an end, such as [8, 16]", key="hours")
            start, end = hours = tuple(checks.non_negative("hours", hour) for hour in self.hours)
            if max(hours) > 24:
                raise InputError(
                    f"hours run from 0 to 24, so {max(hours):g} never comes", key="hours"
                )
            if start == end or (start, end) == (24, 0):
                raise InputError("these hours end as they start, so they never come", key="hours")
            self._set(hours=hours)
        if self.days is not None:
            given = [self.days] if isinstance(self.days, str) else list(self.days)
            short = {f"{day}{rest}day": day for day, rest in zip(DAYS, _ENDINGS, strict=True)}
            words = (short.get(str(day).lower(), str(day).lower()) for day in given)
            self._set(days=tuple(checks.one_of("days", word, DAYS) for word in words))
            if not self.days:
                raise InputError("with no days, this crew's hours never come", key="days")

    @property
    def _shifts(self) -> list[tuple[float, float]]:
        """The hours of the week at which work starts and stops, in order. None if it never does."""
        start, end = self.hours or (0, 24)
        spells = []
        for day in {DAYS.index(day) for day in self.days or DAYS}:
            begins, ends = 24 * day + start, 24 * day + end + 24 * (end < start)
            spells += [(begins, min(ends, 168)), (0, ends - 168)]
        spells = sorted(spell for spell in spells if spell[1] > spell[0])
        return [] if sum(ends - begins for begins, ends in spells) >= 168 else spells


_ENDINGS = ("", "s", "nes", "rs", "", "ur", "")


@dataclass(frozen=True, eq=False, kw_only=True)
class Spare(Part):
    """A store that starts with `stock`, and orders one more whenever one is called for.

    `holding_cost` is a rate, for each of `stock`.
    """

    stock: int = 0
    lead_time: Any
    holding_cost: float = 0.0

    def __post_init__(self) -> None:
        self._set(
            stock=checks.whole("stock", self.stock, least=0, most=limits.STOCK),
            lead_time=as_time("lead_time", self.lead_time),
            holding_cost=checks.non_negative("holding_cost", self.holding_cost),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Costs(Part):
    """`down_time` is a rate while down, and `states` has a rate for each state of a state graph.

    `lost_production` is for each unit of flow and time. `discount` is by the year.
    """

    down_time: float = 0.0
    lost_production: float = 0.0
    discount: float = 0.0
    states: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._check(checks.non_negative, "down_time", "lost_production", "discount")
        if self.discount >= 1:
            message = f"discount is a share, such as 8% or 0.08, and not {self.discount:g}"
            raise InputError(message, key="discount")
        rates = {name: checks.non_negative("states", rate) for name, rate in self.states.items()}
        self._set(states=rates)


def checked_costs(costs: object, time_unit: str, is_time: bool) -> Costs:
    if not isinstance(costs, Costs):
        raise InputError(f"costs takes Costs(...), not {quoted(costs)}", key="costs")
    if costs.discount and not is_time:
        message = f"a discount is by the year, and this model counts each {time_unit}"
        raise InputError(message, costs._origin, key="costs")
    return costs
