"""Parameters that are distributions: `lam: {lognormal: {median: 1e-4, error_factor: 3}}`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sojourn import checks
from sojourn import distributions as families
from sojourn.distributions import Distribution
from sojourn.distributions.named import NAMED
from sojourn.errors import InputError, quoted, suggestion
from sojourn.files import distributions, shapes
from sojourn.files.document import Entry
from sojourn.files.expressions import PLAIN_NUMBER, Quantity
from sojourn.files.scope import Scope
from sojourn.files.shapes import NUMBER, TIME, record
from sojourn.model.uncertain import Uncertain

_FORMS: dict[str, shapes.Schema] = {
    **distributions.TIMELESS["properties"],
    "lognormal": record(
        mu=NUMBER, sigma=NUMBER, mean=NUMBER, sd=NUMBER, median=NUMBER, error_factor=NUMBER
    ),
    "beta": record("a b", a=NUMBER, b=NUMBER),
    "observed": record("failures", failures=NUMBER, in_=TIME, demands=NUMBER),
}
SCHEMA = shapes.either(
    NUMBER,
    {**record(**_FORMS, best=NUMBER), "oneOf": [{"required": [name]} for name in _FORMS]},
)

_PURE = ("shape", "mu", "sigma", "error_factor", "a", "b", "failures", "demands")
_INVERSE = ("rate", "in")

Evaluate = Callable[[Entry], Quantity]


@dataclass(frozen=True)
class Law:
    """`best` is what `solve` takes, with the unit of every draw. It `leans` on other parameters."""

    distribution: Distribution
    best: Quantity
    leans: bool = False
    has_best: bool = False


@dataclass
class Draw:
    """Gives each uncertain parameter of a file its value at its score, or else its best estimate.

    `given` are distributions that stand in for the file's own. `laws` may come from another draw.
    """

    given: Mapping[str, Distribution] = field(default_factory=dict)
    scores: Mapping[str, float] = field(default_factory=dict)
    laws: dict[str, Law] = field(default_factory=dict)

    def __call__(self, name: str, entry: Entry, scope: Scope, evaluate: Evaluate) -> Quantity:
        law = self.laws.get(name)
        if name in self.given:
            law = law or law_of(name, self.given[name])
        elif law is None or law.leans:
            law = _read(name, entry, scope, evaluate)
        self.laws.setdefault(name, law)
        if math.isnan(score := self.scores.get(name, math.nan)):
            return law.best
        if not math.isfinite(value := float(law.distribution._at_score(score))):
            raise entry.error(f"{quoted(name)} is too large for a number")
        return replace(law.best, value=value)

    def standing_in(self, written: Mapping[str, Entry]) -> dict[str, Entry]:
        """The file's parameters, with an empty mapping wherever a distribution was given."""
        for name in self.given.keys() - written.keys():
            raise InputError(f"unknown parameter {quoted(name)}; {suggestion(name, written)}")
        return {**written, **{name: replace(written[name], value={}) for name in self.given}}

    def described(self, name: str, entry: Entry) -> Uncertain:
        text = repr(self.given[name]) if name in self.given else _text(entry)[1:-1]
        return Uncertain(name, text, entry.origin, self.laws[name].has_best)


def split_given(parameters: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Distribution]]:
    """The parameters that a caller set to values, and those set to distributions."""
    laws = {
        name: families.as_distribution(name, value)
        for name, value in parameters.items()
        if hasattr(value, "cdf") or hasattr(value, "sf")
    }
    return {name: value for name, value in parameters.items() if name not in laws}, laws


def law_of(name: str, distribution: Distribution) -> Law:
    if not math.isfinite(distribution.mean):
        raise InputError(
            f"{quoted(name)} has no finite mean to stand for it; in a file, give it a `best`"
        )
    return Law(distribution, Quantity(distribution.mean, None))


def _text(entry: Entry) -> str:
    if isinstance(entry.value, dict):
        return "{" + ", ".join(f"{key}: {_text(one)}" for key, one in entry.value.items()) + "}"
    if isinstance(entry.value, list):
        return "[" + ", ".join(map(_text, entry.value)) + "]"
    return str(entry.value)


class _Numbers:
    """The arguments of one distribution, which must agree on their unit."""

    def __init__(self, name: str, scope: Scope, evaluate: Evaluate) -> None:
        self.name, self.scope, self.evaluate = name, scope, evaluate
        self.power: float | None = None
        self.timed: Entry | None = None
        self.bare: Entry | None = None

    def of(self, entry: Entry, key: str = "") -> float:
        quantity = self.evaluate(entry)
        if key in _PURE:
            if quantity.has_unit and quantity.power:
                raise entry.error(f"{key} should be a pure number, not {quoted(entry.value)}")
        elif quantity.has_unit and quantity.power is not None:
            self.measures(entry, -quantity.power if key in _INVERSE else quantity.power)
            self.timed = self.timed or (entry if quantity.power else None)
        elif quantity.value and PLAIN_NUMBER.fullmatch(entry.text()):
            self.bare = entry
        return float(quantity.value)

    def measures(self, entry: Entry, power: float) -> None:
        if self.power not in (None, power):
            raise entry.error(f"{quoted(entry.value)} does not suit the unit of {self.name}")
        self.power = power

    def quantity(self, value: float) -> Quantity:
        if self.timed and self.bare:
            self.scope.warn(
                self.bare,
                f"{quoted(self.timed.value)} has a unit and {self.bare.value} has none, so that is "
                f"taken in the model's own: the {self.scope.time_unit}",
            )
        return Quantity(value, self.power, self.power is not None)


def _read(name: str, entry: Entry, scope: Scope, evaluate: Evaluate) -> Law:
    pairs = dict(entry.pairs())
    best = pairs.pop("best", None)
    family, body = replace(entry, value=pairs).choice("distribution", _FORMS)
    numbers = _Numbers(name, scope, evaluate)
    with body.blamed():
        made = _distribution(family, body, numbers)
        value = numbers.of(best) if best else law_of(name, made).best.value
    leans = bool(scope.uses(name))
    if best and not leans and not made.ppf(0) <= value <= made.isf(0):
        raise best.error(f"best is {value:g}, which the distribution of {name} cannot give")
    return Law(made, numbers.quantity(value), leans, best is not None)


def _distribution(family: str, body: Entry, numbers: _Numbers) -> Distribution:
    if family == "fixed":
        return families.Fixed(numbers.of(body))
    if family == "empirical":
        numbers.scope.check_commas(body.items())
        return families.Empirical([numbers.of(item) for item in body.items()])
    fields = body.fields(_FORMS[family])
    if family == "shocks":
        return _shocks(fields, numbers)
    given = {key: numbers.of(one, key) for key, one in fields.items()}
    if family == "observed":
        return _observed(given, fields, numbers)
    return NAMED[family](**given)


def _shocks(fields: dict[str, Entry], numbers: _Numbers) -> Distribution:
    given: dict[str, Any] = {"rate": numbers.of(fields["rate"], "rate")}
    for key in ("stress", "strength"):
        inner = _Numbers(key, numbers.scope, numbers.evaluate)
        given[key] = _distribution(*fields[key].choice("distribution", _FORMS), inner)
    if "strength_drawn" in fields:
        given["strength_drawn"] = fields["strength_drawn"].text()
    return families.Shocks(**given)


def _observed(given: dict[str, float], fields: dict[str, Entry], numbers: _Numbers) -> Distribution:
    """What Jeffreys's prior becomes, once so many failures have been seen."""
    failures = checks.whole("failures", given["failures"], least=0)
    if ("in" in given) == ("demands" in given):
        raise InputError("observed takes failures and one of in (a time) and demands (a count)")
    if "in" in given:
        numbers.measures(fields["in"], -1)
        return families.Gamma(shape=failures + 0.5, rate=checks.positive("in", given["in"]))
    numbers.measures(fields["demands"], 0)
    if (demands := checks.whole("demands", given["demands"])) < failures:
        raise InputError("there cannot be more failures than demands", key="failures")
    return families.Beta(a=failures + 0.5, b=demands - failures + 0.5)
