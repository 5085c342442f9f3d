"""Expressions of the mission time, as probabilities of being down at any time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.distributions.course import Course, State
from sojourn.errors import InputError, MethodError, Origin, quoted
from sojourn.files.openpsa.curves import Seen, position
from sojourn.files.openpsa.laws import LAWS, Law, glm_share
from sojourn.files.openpsa.operations import STEPWISE, operate
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.lattice import common_period

JUST_BEFORE = 1 - 1e-11

_MOST_INSTANTS = 30_000
_NUDGE = 1024  # An error is magnified by this, so that its effect is not lost in rounding.
_LAW_ACCURACY = 1e-13


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Term:
    """An operation or a law, of numbers and of other terms."""

    tag: str
    parts: "tuple[Term | float, ...]" = ()


TIME = Term("t")

# A term whose parts are numbers, or else (as whole numbers) the places of earlier steps.
Step = tuple[str, tuple[int | float, ...]]


class LawCourse(Course):
    """A share of one law's failures. Just before the mission time, it is as the format has it."""

    _family = "law"
    name: str
    numbers: tuple[float, ...]
    share: float
    mission_time: float

    def __init__(
        self, name: str, numbers: tuple[float, ...], share: float, mission_time: float
    ) -> None:
        if name == "GLM":
            numbers, share = glm_share(share, *numbers), 1.0
            self.__dict__["_two_states"] = numbers
        self._define(name=name, numbers=numbers, share=share)
        law = LAWS[name][len(numbers) + 1]
        self.__dict__.update(
            mission_time=mission_time,
            _schedule=law.schedule(numbers),
            _has_rate=law.is_gradual(numbers),
        )

    def _at(self, times: Floats, settled: bool = False) -> State:
        law, share = LAWS[self.name][len(self.numbers) + 1], self.share
        up, down, failing = law.at(Seen.SETTLED if settled else Seen.AFTER, *self.numbers, times)
        if not settled and (pinned := times == self.mission_time * JUST_BEFORE).any():
            up[pinned], down[pinned], _ = law.at(Seen.AS_WRITTEN, *self.numbers, self.mission_time)
        up, down = (1 - share) + share * up, share * down
        least = np.minimum(up, down)
        error = _LAW_ACCURACY * least * (1 - np.log(np.maximum(least, 1e-300)) / 10)
        if self._schedule:  # The time since the last test is rounded as the time is.
            pairs = zip(law.arguments[:-1], self.numbers, strict=True)
            pace = sum(number for (_, power, _), number in pairs if power < 0)
            error = error + 4 * EPSILON * times * (share * failing + pace * least)
        return State(up, down, error, share * failing)


class Formula(Course):
    """Any expression. Just before the mission time it has the `value` that the format gives it."""

    _family = "formula"

    def __init__(
        self, term: Term, mission_time: float, value: float, event: str, origin: Origin
    ) -> None:
        self.steps: list[Step]
        self.pinned: tuple[float, float]
        self.blame: tuple[str, Origin]
        steps = _steps(term)
        self._define(of=_text(steps))
        laws = [(law, parts[:-1]) for tag, parts in steps if (law := _plain_law(tag, parts))]
        self.__dict__.update(
            steps=steps,
            pinned=(mission_time * JUST_BEFORE, value),
            blame=(event, origin),
            _schedule=[one for law, numbers in laws for one in law.schedule(numbers)],
        )

    @cached_property
    def settles(self) -> bool:
        """Whether it is a smooth function of laws, and so has the long run that they have."""
        for tag, parts in self.steps[1:]:
            uses_time = any(type(part) is int and part == 0 for part in parts)
            if not _plain_law(tag, parts) and (uses_time or tag in (*LAWS, *STEPWISE, "ite")):
                return False
        periods = [every for _, every in self._schedule]
        return len(self.steps) > 1 and (not periods or common_period(periods) is not None)

    def _at(self, times: Floats, settled: bool = False) -> State:
        if settled and not self.settles:
            raise MethodError("an event is a formula of the time, whose long run is not known")
        with np.errstate(all="ignore"):
            down, error = self._with_error(times, Seen.SETTLED if settled else Seen.AFTER)
        if not settled:
            down = np.where(times == self.pinned[0], self.pinned[1], down)
        if (wrong := ~((down >= -error) & (down <= 1 + error))).any():
            first = np.flatnonzero(wrong)[times[wrong].argmin()]
            event, origin = self.blame
            raise InputError(
                f"the probability of {quoted(event)} is "
                f"{'undefined' if np.isnan(down[first]) else format(down[first], 'g')} "
                f"{'in the long run' if settled else f'at {times[first]:g} hours'}, "
                "and must lie between 0 and 1",
                origin,
            )
        down = np.clip(down, 0, 1)
        return State(1 - down, down, error, np.full(len(times), np.nan))

    def _values(self, times: Floats, seen: Seen) -> Iterator[tuple[Step, list[Any], Floats]]:
        values = [times]
        for step in self.steps[1:]:
            arguments = [values[part] if type(part) is int else part for part in step[1]]
            values.append(_evaluated(step[0], arguments, seen))
            yield step, arguments, values[-1]

    def _with_error(self, times: Floats, seen: Seen) -> tuple[Floats, Floats]:
        """Rounding is carried through each step, since a formula such as 1 − exp(−x) cancels."""
        value, errors = times, [0 * times]
        for (tag, parts), arguments, value in self._values(times, seen):
            error = np.abs(value) * (_LAW_ACCURACY if tag in LAWS else len(parts) * EPSILON)
            for place, part in enumerate(parts):
                if type(part) is int and tag not in STEPWISE and errors[part].any():
                    moved = arguments.copy()
                    moved[place] = moved[place] + _NUDGE * errors[part]
                    shift = np.abs(_evaluated(tag, moved, seen) - value) / _NUDGE
                    # Where the error is as large as the argument, a nudge says nothing.
                    lost = _NUDGE * errors[part] > np.abs(arguments[place])
                    moved[place] = arguments[place] + errors[part]
                    shift = np.where(lost, np.abs(_evaluated(tag, moved, seen) - value), shift)
                    error = error + np.nan_to_num(shift)
            errors.append(0 * times if tag in STEPWISE else np.nan_to_num(error, posinf=0))
        return value, np.minimum(errors[-1], 1)

    def _instants(self, end: float) -> Floats:
        """Bisect every span across which some step changes its sign or its piece."""
        if end <= 1e-280:
            return np.empty(0)
        grid = np.unique(end * np.r_[np.geomspace(1e-15, 1, 256), np.linspace(0, 1, 2049)[1:]])
        pieces = self._piece(grid)
        spans, found = np.array([grid[:-1], grid[1:], pieces[:-1], pieces[1:]]), [np.empty(0)]
        while (spans := spans[:, spans[2] != spans[3]]).size:
            if spans.shape[1] > _MOST_INSTANTS:
                raise MethodError(f"a formula jumps or turns over {_MOST_INSTANTS:,} times")
            narrow = spans[1] - spans[0] <= 2 * EPSILON * spans[1]
            found.append(spans[1, narrow])
            low, high, before, after = spans[:, ~narrow]
            piece = self._piece(middle := (low + high) / 2)
            spans = np.hstack([[low, middle, before, piece], [middle, high, piece, after]])
        return np.concatenate(found)

    def _piece(self, times: Floats) -> Floats:
        """A number that stays the same for as long as every step stays on one smooth piece."""
        code = np.zeros(len(times))
        with np.errstate(all="ignore"):
            marks = [
                mark
                for step, arguments, value in self._values(times, Seen.AFTER)
                for mark in _pieces(step, arguments, value)
            ]
        for place, mark in enumerate(marks):  # Unrelated weights, so that no two changes cancel.
            code += np.nan_to_num(mark, nan=0.5, posinf=2.5, neginf=-2.5) * np.sin(place + 1)
        return code


def _pieces(step: Step, arguments: list[Any], value: Floats) -> list[Any]:
    """Counts are taken before they wrap round, so that no whole cycle can hide within a span."""
    tag = step[0]
    if tag == "periodic-test":
        if _plain_law(*step):
            return []
        tests = LAWS[tag][len(arguments)].schedule(arguments[:-1])
        return [
            x for at, every in tests for x in position(Seen.AFTER, every, at, arguments[-1])[:2]
        ]
    if tag == "mod":
        return [np.trunc(argument) for argument in arguments]
    if tag in ("sin", "cos", "tan"):
        return [np.floor(arguments[0] / (np.pi / 2))]
    if tag in ("min", "max"):
        return [value == argument for argument in arguments]
    return [value if tag in STEPWISE else np.sign(value)]


def _evaluated(tag: str, arguments: list[Any], seen: Seen) -> Floats:
    if tag in LAWS:
        return LAWS[tag][len(arguments)].at(seen, *arguments)[1]
    return operate(tag, arguments)


def _plain_law(tag: str, parts: tuple[int | float, ...]) -> Law | None:
    """The law, if the step is one of constants and of the time itself."""
    places = [part for part in parts if type(part) is int]
    plain = tag in LAWS and places == [0] and type(parts[-1]) is int
    return LAWS[tag][len(parts)] if plain else None


def _steps(root: Term) -> list[Step]:
    """Each term once, after its parts. Step 0 is the time. Chains may be of any length."""
    places, stack = {TIME: 0}, [root]
    steps: list[Step] = [(TIME.tag, ())]
    while stack:
        term = stack[-1]
        if waiting := [x for x in term.parts if isinstance(x, Term) and x not in places]:
            stack += waiting
        elif stack.pop() not in places:
            parts = (places[x] if isinstance(x, Term) else float(x) for x in term.parts)
            steps.append((term.tag, tuple(parts)))
            places[term] = len(steps) - 1
    return steps


def _text(steps: list[Step]) -> str:
    def word(part: int | float) -> str:
        return repr(part) if type(part) is float else f"x{part}" if part else "t"

    lines = (
        f"x{place} = {tag}({', '.join(map(word, parts))})"
        for place, (tag, parts) in enumerate(steps[1:], 1)
    )
    return "; ".join(lines) or "t"
