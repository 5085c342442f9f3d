"""A process that moves above and below a level, a step at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sojourn import checks
from sojourn.errors import InputError, quoted, suggestion
from sojourn.model.base import Model
from sojourn.model.series import records, series

STEPS = 5_000_000
STEP_PROBABILITIES = 40_000_000  # steps × (states + transitions)
SIDES = ("above", "below")


@dataclass(frozen=True, eq=False, repr=False)
class Crossing(Model):
    """At each step it falls with probability `failure`, or recovers with probability `recovery`.

    With more than two states, give `states={"above": [...], "below": [...]}` and `transitions`, a
    list of `{"from", "to", "probability"}`. A probability is a list by step, or one number for all
    `steps`. It starts in the first state above the level, unless `initial` says otherwise.

    >>> import sojourn as sj
    >>> sj.solve(sj.Crossing([0.5, 0.5], [0, 0.25]))["below_probability"].value.tolist()
    [0.5, 0.625]
    """

    kind = "crossing"
    failure: ArrayLike | None = None
    recovery: ArrayLike | None = None
    _: KW_ONLY
    steps: int | None = None
    states: Mapping[str, Sequence[str]] | None = None
    transitions: Sequence[Mapping[str, Any]] = ()
    initial: str | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        given = self._two_states() if self.states is None else self._many_states(self.states)
        self._set(steps=self._length(given))
        self._set(initial=self._start())
        self._check_totals()

    @property
    def _names(self) -> list[str]:
        return [name for side in SIDES for name in self.states[side]] if self.states else [*SIDES]

    def _two_states(self) -> dict[str, Any]:
        if self.failure is None or self.transitions:
            raise InputError("a crossing model needs failure, or else states with transitions")
        given = {"failure": self.failure, "recovery": self.recovery}
        self._set(**{k: _chances(k, value) for k, value in given.items() if value is not None})
        return {key: getattr(self, key) for key in given if given[key] is not None}

    def _many_states(self, states: Mapping[str, Sequence[str]]) -> dict[str, Any]:
        if self.failure is not None or self.recovery is not None:
            raise InputError("give failure and recovery, or states and transitions, but not both")
        sides = records("states", [states], SIDES)[0]
        for side, names in sides.items():
            listing = names if isinstance(names, list | tuple) else [names]
            sides[side] = tuple(checks.name("states", name) for name in listing)
            if not listing:
                raise InputError(f"no state is {side} the level", key="states")
        self._set(states=sides)
        known = dict.fromkeys(self._names)
        if len(known) < len(self._names):
            raise InputError("a state is listed twice", key="states")
        moves = records("transitions", self.transitions, ("from", "to", "probability"))
        given = {}
        for move in moves:
            source, target = (_state("transitions", move[end], known) for end in ("from", "to"))
            label = f"the probability from {quoted(source)} to {quoted(target)}"
            if label in given:
                raise InputError(f"{label} is given twice", key="transitions")
            if source == target:
                raise InputError(f"leave out {label}: it is what remains", key="transitions")
            given[label] = move["probability"] = _chances(label, move["probability"])
        self._set(transitions=tuple(moves))
        return given

    def _length(self, given: Mapping[str, Any]) -> int:
        lengths = {key: len(value) for key, value in given.items() if np.ndim(value)}
        if self.steps is not None:
            lengths["steps"] = checks.whole("steps", self.steps, most=STEPS)
        if not lengths:
            raise InputError(
                "every probability is a single number, so say how many steps there are"
            )
        (first, steps), *others = lengths.items()
        for key, length in others:
            if length != steps:
                message = f"{first} has {steps:,} steps, but {key} gives {length:,}"
                raise InputError(message, key=key)
        if steps * (len(self._names) + len(given)) > STEP_PROBABILITIES:
            raise InputError(f"steps × (states + transitions) is over {STEP_PROBABILITIES:,}")
        return steps

    def _start(self) -> dict[str, float]:
        given = self._names[0] if self.initial is None else self.initial
        known = dict.fromkeys(self._names)
        shares = {
            _state("initial", name, known): checks.probability("initial", share)
            for name, share in (given.items() if isinstance(given, Mapping) else [(given, 1)])
        }
        if abs((total := sum(shares.values())) - 1) > checks.SUM_TOLERANCE:
            raise InputError(f"initial must sum to 1, not {total:g}", key="initial")
        return {name: share / total for name, share in shares.items()}

    def _check_totals(self) -> None:
        leaving: dict[str, Any] = {}
        for move in self.transitions:
            leaving[move["from"]] = leaving.get(move["from"], 0) + move["probability"]
        for name, total in leaving.items():
            if np.max(total) > 1 + 1e-12:
                raise InputError(
                    f"at step {np.argmax(total) + 1:,}, the probabilities of leaving "
                    f"{quoted(name)} sum to {np.max(total):.12g}, which is above 1",
                    key="transitions",
                )


def _chances(key: str, value: Any) -> Any:
    array = series(key, value, longest=STEPS, most=1)
    return array if np.ndim(value) else float(array[0])


def _state(key: str, name: Any, known: Mapping[str, None]) -> str:
    if checks.name(key, name) not in known:
        raise InputError(f"unknown state {quoted(name)}; {suggestion(name, known)}", key=key)
    return name
