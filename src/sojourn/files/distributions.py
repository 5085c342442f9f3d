"""Distributions in model files."""

import math
from typing import Any

from sojourn import distributions as families
from sojourn.distributions import Distribution
from sojourn.distributions.named import NAMED
from sojourn.distributions.normal import PositiveNormal
from sojourn.distributions.shocks import DRAWS
from sojourn.errors import InputError
from sojourn.files import shapes
from sojourn.files.document import Entry
from sojourn.files.scope import Scope
from sojourn.files.shapes import DISTRIBUTION, NUMBER, RATE, TIME, record


def _schema(size: shapes.Schema, rate: shapes.Schema) -> shapes.Schema:
    return shapes.choice(
        exponential=record(rate=rate, mean=size),
        weibull=record("shape scale", shape=NUMBER, scale=size, location=size),
        gamma=record("shape", shape=NUMBER, scale=size, rate=rate, mean=size),
        lognormal=record(mu=NUMBER, sigma=NUMBER, mean=size, sd=size, median=size),
        normal=record("mean sd", mean=size, sd=size),
        uniform=record("low high", low=size, high=size),
        triangular=record("low mode high", low=size, mode=size, high=size),
        fixed=size,
        empirical=shapes.list_of(size),
        shocks=record(
            "rate stress strength",
            rate=RATE,
            stress=DISTRIBUTION,
            strength=DISTRIBUTION,
            strength_drawn=shapes.words(*DRAWS),
        ),
    )


SCHEMA = _schema(TIME, RATE)
TIMELESS = _schema(NUMBER, NUMBER)


def read_distribution(entry: Entry, scope: Scope, *, is_time: bool = True) -> Distribution:
    """A life or other duration or, if not `is_time`, a quantity such as a stress or a mass."""
    forms = (SCHEMA if is_time else TIMELESS)["properties"]
    if isinstance(entry.value, str):
        raise entry.error(
            f"{entry.key} should be a distribution, such as {{fixed: {entry.value[:40]}}} or "
            f"{{exponential: {{mean: {entry.value[:40]}}}}}"
        )
    family, body = entry.choice("distribution", [f for f in forms if is_time or f != "shocks"])
    with body.blamed():
        if family == "fixed":
            made: Distribution = families.Fixed(scope.number(body, int(is_time)))
        elif family == "empirical":
            made = families.Empirical(scope.numbers(body.items(), int(is_time)))
        else:
            arguments = scope.arguments(body, forms[family])
            for key in arguments.keys() & {"stress", "strength"}:
                arguments[key] = read_distribution(arguments[key], scope, is_time=False)
            made = NAMED[family](**arguments)
        if isinstance(made, families.Lognormal) and "mu" in body.pairs() and made.mu > 22:
            median = f"{math.exp(made.mu):.2g}"
            scope.warn(body, f"mu is the mean of the logarithm, so the median here is {median}")
        return families.as_time(entry.key, made) if is_time else made


def distribution_data(distribution: Distribution) -> dict[str, Any]:
    """The distribution as a model file writes it."""
    if isinstance(distribution, PositiveNormal):
        distribution = distribution.uncut
    family, arguments = distribution._family, distribution._arguments
    if family not in SCHEMA["properties"]:
        raise InputError(f"a model file has no way to write a {family} distribution")
    if isinstance(distribution, families.Empirical):
        return {family: arguments.get("value", list(distribution.values))}
    return {
        family: {
            key: distribution_data(value) if isinstance(value, Distribution) else value
            for key, value in arguments.items()
        }
    }
