"""Draws that have no answer: which parameters are at fault, and how often."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from sojourn.errors import InputError, MethodError, SojournError, listed, located, quoted
from sojourn.model.uncertain import Uncertain
from sojourn.numerics import Floats

MOST_LEFT_OUT = 0.01

_MOST_TOLD = 5
_MOST_BLAMED = 4
_NUMBER = re.compile(r"(?<![\w:])[-+]?\d[\d,.]*(e[-+]?\d+)?")


def kind_of(message: str) -> str:
    """What messages share that differ only in their numbers."""
    return _NUMBER.sub("#", message)


def share_text(count: int, total: int) -> str:
    return f"{count:,} of {total:,} draws ({100 * count / total:.3g}%)"


def explained(
    refusals: Mapping[int, SojournError],
    scores: Floats,
    parameters: Sequence[Uncertain],
    refuses: Callable[[Floats], bool],
) -> list[str]:
    """A warning for each cause. If the draws are too many to do without, that is an error."""
    causes: dict[str, list[int]] = {}
    for number, refusal in refusals.items():
        causes.setdefault(kind_of(str(refusal)), []).append(number)
    ranked, total = sorted(causes.values(), key=len, reverse=True), scores.shape[1]
    warnings = []
    for numbers in ranked[:_MOST_TOLD]:
        refusal = refusals[numbers[0]]
        blamed = [parameters[at] for at in _at_fault(scores[:, numbers[0]], refuses)]
        names = " with ".join(quoted(one.name) for one in blamed) or "chance"
        unsolved = isinstance(refusal, MethodError)
        effect = "leaves the model unsolved" if unsolved else "makes the model impossible"
        text = f"{names} {effect} in {share_text(len(numbers), total)}, as in: {refusal}"
        origin = blamed[0].origin if blamed else refusal.origin
        if len(refusals) > MOST_LEFT_OUT * total:
            others = f"; {share_text(len(refusals), total)} fail in all" * (len(ranked) > 1)
            advice = (
                "; narrow its distribution, or ask for other measures"
                if unsolved
                else "; give it a distribution that stays in range, such as beta for a "
                "probability and lognormal for a rate, or say what is meant with min, max or floor"
            )
            raise (MethodError if unsolved else InputError)(text + others + advice, origin)
        warnings.append(located(f"{text}; those draws are left out", origin))
    if rest := ranked[_MOST_TOLD:]:
        places = dict.fromkeys(str(refusals[numbers[0]].origin) for numbers in rest)
        count = share_text(sum(map(len, rest)), total)
        warnings.append(f"{count} more are left out, for faults at {listed(places)}")
    return warnings


def _at_fault(scores: Floats, refuses: Callable[[Floats], bool]) -> list[int]:
    """A few parameters whose draws suffice for the refusal, with the rest at their best estimates.

    By bisection, since a fault tree may have thousands.
    """
    blamed: list[int] = []

    def refused(first: int) -> bool:
        trial = np.full(len(scores), np.nan)
        trial[:first], trial[blamed] = scores[:first], scores[blamed]
        return refuses(trial)

    high = len(scores)
    if not refused(high):  # It was the luck of a simulation.
        return []
    while high and len(blamed) < _MOST_BLAMED and not (blamed and refused(0)):
        low = 0
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if refused(middle) else (middle, high)
        blamed.append(high := high - 1)
    return sorted(blamed)
