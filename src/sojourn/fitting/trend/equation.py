"""The equation x′ = Σ θ_j f_j(t, x), and the families of Guo and Guo's table 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.errors import InputError, quoted
from sojourn.files.terms import parse_term
from sojourn.numerics import Floats

MOST_TERMS = 12
MOST_DEGREE = 5
UNKNOWNS = ("delta", "omega", "phi", "m")

_GROWTH, _WAVE = "exp(delta*t)", "sin(omega*t+phi)"
# Each of the seven is a forcing, which is perhaps times a polynomial, and then x.
_FORCINGS = {
    "linear": ("", False),
    "exponential": (_GROWTH, False),
    "sine": (_WAVE, False),
    "exponential-sine": (f"{_GROWTH}*{_WAVE}", False),
    "polynomial": ("", True),
    "exponential-polynomial": (_GROWTH, True),
    "polynomial-sine": (_WAVE, True),
}
_OTHERS = {"bernoulli": "x,x^m", "riccati": "1,x,x^2"}
FAMILIES = (*_FORCINGS, *_OTHERS)

_TABLE_3 = (
    *("1,t", "1,x", "1,t,t^2", "1,t,x", "1,t,x^2", "1,t,t^2,x", "1,t,t^2,x^2", "1,t^2,x,x^2"),
    *("1,t,t*x,t*x^2", "1,x,x^2"),
)


@dataclass(frozen=True, eq=False)
class Equation:
    """Its parameters are a coefficient for each term, and then the unknowns inside the terms."""

    terms: tuple[str, ...]
    unknowns: tuple[str, ...]
    formulas: tuple[Callable[[dict[str, Any]], Any], ...]

    @property
    def name(self) -> str:
        return ",".join(self.terms)

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.terms + self.unknowns

    @property
    def mirrored(self) -> bool:
        """A sum of two exponentials does not show which is the forcing and which is x's own."""
        return self.terms == (_GROWTH, "x")

    def columns(self, t: Any, x: Any, unknowns: Any) -> Floats:
        """The value of each term, along a new last axis. The arguments broadcast."""
        values = {"t": t, "x": x, **dict(zip(self.unknowns, unknowns, strict=True))}
        found = np.empty((*np.broadcast(*values.values()).shape, len(self.terms)))
        for place, formula in enumerate(self.formulas):
            found[..., place] = formula(values)
        return found

    def slope(self, t: Any, x: Any, theta: Floats) -> Floats:
        count = len(self.terms)
        return self.columns(t, x, theta[count:]) @ theta[:count]

    def gradient(self, t: Any, x: Any, theta: Floats) -> Floats:
        """The derivative of the slope in each parameter, along a new last axis."""
        count = len(self.terms)
        columns = [self.columns(t, x, theta[count:])]
        for place, name in enumerate(self.unknowns, count):
            step = np.zeros(len(theta))
            step[place] = 1e-5 / (np.abs(t).max() + 1e-300 if name in ("delta", "omega") else 1)
            step[place] = min(step[place], 1e-5 * (1 + abs(theta[place])))
            change = self.slope(t, x, theta + step) - self.slope(t, x, theta - step)
            columns.append((change / (2 * step[place]))[..., None])
        return np.concatenate(columns, axis=-1) if self.unknowns else columns[0]


def equation_of(terms: str | Sequence[str], time_unit: str = "hour") -> Equation:
    texts = _split(terms if isinstance(terms, str) else ",".join(map(str, terms)))
    if not 1 <= len(texts) <= MOST_TERMS:
        raise InputError(f"give from 1 to {MOST_TERMS} terms, such as '1,t,x'", key="terms")
    parsed = [parse_term(text, ("t", "x", *UNKNOWNS), time_unit) for text in texts]
    if twice := [text for text in texts if texts.count(text) > 1]:
        raise InputError(f"the term {quoted(twice[0])} is given twice", key="terms")
    if bare := [
        text
        for text, (_, names) in zip(texts, parsed, strict=True)
        if names and not names & {"t", "x"}
    ]:
        raise InputError(f"the term {quoted(bare[0])} has an unknown, but neither t nor x")
    used = {name for _, names in parsed for name in names}
    unknowns = tuple(name for name in UNKNOWNS if name in used)
    return Equation(tuple(texts), unknowns, tuple(formula for formula, _ in parsed))


def _split(text: str) -> list[str]:
    """Cut at the commas that stand outside brackets."""
    pieces, depth = [""], 0
    for sign in text:
        depth += (sign == "(") - (sign == ")")
        if sign == "," and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += sign
    return [piece.strip() for piece in pieces if piece.strip()]


def family_terms(family: str, degree: int | None) -> str:
    """A lone polynomial has degree 2 by default, as in the paper, and one with a factor has 1."""
    if family in _OTHERS:
        return _OTHERS[family]
    factor, polynomial = _FORCINGS[family]
    degree = (1 if factor else 2) if degree is None else degree
    powers = ["", "t", *(f"t^{n}" for n in range(2, degree + 1))][: degree + 1 if polynomial else 1]
    return ",".join([*("*".join(filter(None, (power, factor))) or "1" for power in powers), "x"])


def candidates(degree: int | None) -> list[str]:
    """The plainest laws of growth, the ten of the paper's table 3, and the families."""
    families = (family_terms(family, degree) for family in FAMILIES)
    return list(dict.fromkeys(["1", "x", "x,x^2", *_TABLE_3, *families]))
