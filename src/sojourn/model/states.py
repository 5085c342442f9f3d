"""A graph of states, joined by rates and clocks."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from sojourn import checks, limits
from sojourn.distributions import as_time
from sojourn.errors import InputError, listed, quoted, suggestion
from sojourn.model.base import Model, Part
from sojourn.model.resources import Costs, checked_costs

CLASSES = ("up", "down", "unsafe")


@dataclass(frozen=True, eq=False)
class Transition(Part):
    """A move at a `rate`, or `after` a clock that starts on entering `source`.

    A rate may be a function of the time since the start. A state's rates and clocks race. Of its
    transitions with a `probability`, one is drawn on entry, and it alone joins the race.
    """

    source: str
    target: str
    _: KW_ONLY
    rate: float | Callable[[Any], Any] | None = None
    after: Any = None
    probability: float | None = None
    cost: float = 0.0

    def __post_init__(self) -> None:
        checks.name("from", self.source)
        checks.name("to", self.target)
        if self.cost:
            self._check(checks.non_negative, "cost")
        if (self.rate is None) == (self.after is None):
            raise InputError(f"the transition {self._label} needs exactly one of rate and after")
        if self.after is not None:
            self._set(after=as_time("after", self.after))
        elif not callable(self.rate):
            self._set(rate=checks.non_negative("rate", self.rate))
        if self.probability is not None:
            self._set(probability=checks.probability("probability", self.probability))

    @property
    def _label(self) -> str:
        return f"from {quoted(self.source)} to {quoted(self.target)}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class States(Model):
    """`initial` is a state, or a mapping of states to probabilities. Unsafe states are not up."""

    kind = "states"
    up: Sequence[str] = ()
    down: Sequence[str] = ()
    unsafe: Sequence[str] = ()
    initial: str | Mapping[str, float]
    transitions: Sequence[Transition]
    costs: Costs | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in CLASSES:
            given = getattr(self, key)
            names = [given] if isinstance(given, str) else given
            self._set(**{key: tuple(checks.name("a state", name) for name in names)})
        if not 1 <= len(self._names) <= limits.STATES:
            raise InputError(
                f"a model has from 1 to {limits.STATES:,} states, not {len(self._names):,}",
                key="states",
            )
        known: set[str] = set()
        for name in self._names:
            if name in known:
                raise InputError(f"the state {quoted(name)} is listed twice", key="states")
            known.add(name)
        self._set(**checked_graph("state", dict.fromkeys(self._names), self))
        if self.costs is not None:
            costs = checked_costs(self.costs, self.time_unit, bool(self._year))
            if costs.lost_production:
                raise InputError(
                    "a state graph has no production; give costs by state", key="costs"
                )
            for name in costs.states.keys() - known:
                hint = suggestion(name, self._names)
                raise InputError(f"unknown state {quoted(name)}; {hint}", costs._origin, "costs")

    @property
    def _names(self) -> tuple[str, ...]:
        return (*self.up, *self.down, *self.unsafe)


def checked_graph(noun: str, names: Collection[str], model: Any) -> dict[str, Any]:
    """A model's `initial` and `transitions` between `names`, checked, as a dict and a tuple."""
    initial = {}
    for name, share in initial_shares(model.initial).items():
        if name not in names:
            hint = suggestion(name, names)
            raise InputError(f"unknown {noun} {quoted(name)}; {hint}", key="initial")
        initial[name] = checks.probability("initial", share)
    if abs((total := math.fsum(initial.values())) - 1) > checks.SUM_TOLERANCE:
        raise InputError(f"the initial probabilities sum to {total:.12g}, not 1", key="initial")
    transitions = tuple(model.transitions)
    if len(transitions) > limits.TRANSITIONS:
        raise InputError(f"the limit is {limits.TRANSITIONS:,} transitions", key="transitions")
    drawn: dict[str, list[Transition]] = {}
    for transition in transitions:
        if not isinstance(transition, Transition):
            raise InputError(f"{quoted(transition)} is not a Transition", key="transitions")
        for name in (transition.source, transition.target):
            if name not in names:
                hint = suggestion(name, names)
                raise InputError(f"unknown {noun} {quoted(name)}; {hint}", transition._origin)
        if transition.probability is not None:
            drawn.setdefault(transition.source, []).append(transition)
    for name, choices in drawn.items():
        shares = [choice.probability or 0.0 for choice in choices]
        if abs((total := math.fsum(shares)) - 1) > checks.SUM_TOLERANCE:
            raise InputError(
                f"the probabilities of the transitions from {quoted(name)} "
                f"({listed(shares)}) sum to {total:.12g}, not 1",
                choices[0]._origin,
            )
    return {"initial": initial, "transitions": transitions}


def initial_shares(initial: str | Mapping[str, float]) -> Mapping[str, float]:
    return initial if isinstance(initial, Mapping) else {initial: 1.0}
