"""The units and common causes of the reference simulator: what ages, fails and is restored."""

from dataclasses import dataclass
from itertools import combinations
from math import comb, inf, prod


def draw(luck, time, beyond=0.0):
    kind, *given = time or ("fixed", 0.0)
    if kind == "weibull":
        shape, scale = given
        return scale * ((beyond / scale) ** shape + luck.expovariate(1)) ** (1 / shape)
    return max(beyond, luck.uniform(max(given[0], beyond), given[-1]))


def thinned(life, share):
    """The Weibull life that has this share of the failure rate."""
    kind, shape, scale = life
    return (kind, shape, scale / share ** (1 / shape)) if share else ("fixed", 1e99)


def shares(cause):
    """By k, the share of a member's failures that take k units."""
    size = len(cause["of"])
    if "beta" in cause:
        return {1: 1 - cause["beta"], size: cause["beta"]}
    if "alpha" in cause:
        weights = {k: k * alpha for k, alpha in enumerate(cause["alpha"], 1)}
        return {k: weight / sum(weights.values()) for k, weight in weights.items()}
    letters = [*cause["mgl"], 0]
    return {k: prod(letters[: k - 1]) * (1 - letters[k - 1]) for k in range(1, size + 1)}


class Shock:
    def __init__(self, units, life, luck):
        self.units, self.law, self.age = units, life, units[0].keys.get("age", 0.0)
        self.life = draw(luck, life, self.age)


def shocks(cause, units, luck):
    members = [units[name] for name in cause["of"]]
    for k, share in shares(cause).items():
        if k > 1:
            life = thinned(members[0].keys["life"], share / comb(len(members) - 1, k - 1))
            yield from (Shock(some, life, luck) for some in combinations(members, k))


@dataclass(eq=False)
class Job:
    """A repair, whose `keys` are the mode's, or planned work, whose `keys` are the plan's."""

    unit: "Unit"
    keys: dict
    crew: str | None
    left: float
    ready_at: float
    lacks_spare: bool = False
    begun: bool = False


class Mode:
    def __init__(self, keys, degraded):
        self.keys, self.degraded, self.age = keys, degraded, keys.get("age", 0.0)
        self.test_at = keys.get("first_test", keys.get("tested_every", inf))


class Unit:
    """A unit with a `life` has one mode. Its `fault` is the one that has come; no two may tie."""

    def __init__(self, keys, luck, own_share=1):
        self.keys, self.luck = keys, luck
        if own_share < 1:
            keys = keys | {"life": thinned(keys["life"], own_share)}
        modes = keys.get("modes", {"only": {}}).values()
        self.modes = [Mode(keys | own, "capacity" in own) for own in modes]
        self.plans = keys.get("maintenance", [])
        self.every = [plan.get("every", plan.get("inspect_every", inf)) for plan in self.plans]
        self.dates = [plan.get("first", self.every[at]) for at, plan in enumerate(self.plans)]
        self.fault = self.repair = self.in_hand = self.back_at = None
        self.due, self.cancelled = [], []
        self.plan_age = keys.get("age", 0.0)  # It goes on while a failure is hidden.
        self.restore(0)

    def restore(self, share, only=None):
        """Take this share off the age of the whole unit, or `only` of one mode."""
        for mode in [only] if only else self.modes:
            self.fault = None if mode is self.fault else self.fault
            mode.age *= 1 - share
            mode.life = draw(self.luck, mode.keys["life"], mode.age)
            mode.warnings = [draw(self.luck, plan.get("warning")) for plan in self.plans]
        if not (only and "modes" in self.keys):
            self.plan_age *= 1 - share
            self.ages = [plan.get("at_age", inf) for plan in self.plans]

    def grow_older(self, by):
        self.plan_age += by
        for mode in self.modes:
            mode.age += by * (not self.fault)

    def shows_wear(self, at):
        others = [mode for mode in self.modes if mode is not self.fault]
        return any(mode.life - mode.age <= mode.warnings[at] for mode in others)

    @property
    def failed(self):
        return self.fault is not None and not self.fault.degraded

    @property
    def works(self):
        return not self.failed and not self.in_hand

    @property
    def sound(self):
        return not self.fault and not self.in_hand

    @property
    def unseen(self):
        hides = self.fault and "tested_every" in self.fault.keys
        return hides and not self.repair and not self.in_hand

    @property
    def capacity(self):
        return (self.fault or self).keys.get("capacity", inf)
