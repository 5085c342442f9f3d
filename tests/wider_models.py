"""Small random systems with every key, node and distribution, and with the ends of their ranges."""

import random
from dataclasses import replace

from mixed_models import TIMES, _Maker

import sojourn as sj
from sojourn.analysis import measures as m
from sojourn.analysis.methods import task_for
from sojourn.model.nodes import House

# Measures that share their work. Those that are in none of these make one more family.
_FAMILIES = [
    m.SURVIVAL,
    m.LIFETIME,
    (*m.POINT, *m.INTERVAL, "failure_probability"),
    ("failed_count_probability", "mean_production_availability", *m.COSTS_OVER_TIME),
    (*m.LONG_RUN, *m.INTEGRITY),
    m.OTHER_LONG_RUN,
    m.IMPORTANCE,
]
_LONG_RUN = {*m.LONG_RUN, *m.INTEGRITY, *m.OTHER_LONG_RUN}
_FORCED = [  # with the number that their runs are divided by
    (("unreliability",), 1),
    (("mttf",), 1),
    (("unavailability", "mean_unavailability", "expected_failures"), 1),
    (("steady_unavailability", "failure_frequency"), 12),
]
_STYLES = {
    "static": 1,  # Every unit is a probability.
    "lasting": 2,  # Nothing is repaired.
    "markov": 4,
    "one clock": 2,  # Exponential lives, and any repairs by one crew.
    "tested": 3,
    "alone": 3,  # Any times and upkeep, but no unit depends on another.
    "clockwork": 1,  # Times that are multiples of a quarter, so that events coincide.
}


def wider_system(seed):
    """One that an exact method is likely to solve."""
    luck = random.Random(seed)
    return _WiderMaker(luck, luck.choices(list(_STYLES), list(_STYLES.values()))[0]).system()


def unruly_system(seed):
    """One that is likely to need simulation, as with shifts, inspections and buffers."""
    return _WiderMaker(random.Random(seed), "unruly").system()


def rare_system(seed):
    """One whose failures only importance sampling can find."""
    luck = random.Random(seed)
    styles = ["markov", "markov", "tested", "alone", "one clock"]
    return _RareMaker(luck, luck.choice(styles)).system()


def tiny_system(seed):
    """One or two units, with ties that bind nothing, which the exact methods may see through."""
    luck = random.Random(seed)
    return _TinyMaker(luck, luck.choice(["alone", "alone", "alone", "tested", "markov"])).system()


def families(model):
    """Every measure that the model offers."""
    task = task_for(model)
    possible = task.kind.offer(task).possible
    found = [[name for name in family if name in possible] for family in _FAMILIES]
    found.append([name for name in possible if not any(name in family for family in found)])
    return [family for family in found if family]


def wider_checks(seed, runs, make=wider_system):
    """The model, and the arguments of calls of `verify` that ask for all its measures."""
    model, calls = make(seed), []
    for names in families(model):
        is_long = _LONG_RUN.intersection(names) or (model.times is None and "criticality" in names)
        calls.append({"measures": names, "runs": runs // 12 if is_long else runs, "seed": seed})
    return model, calls


def rare_checks(seed, runs):
    """As `wider_checks`, for the measures that every plant's importance sampling speeds up."""
    model = rare_system(seed)
    offered = {name for family in families(model) for name in family}
    calls = (
        {"measures": [name for name in names if name in offered], "runs": runs // cut, "seed": seed}
        for names, cut in _FORCED
    )
    return model, [call for call in calls if call["measures"]]


class _WiderMaker(_Maker):
    def __init__(self, luck, style):
        self.luck, self.style, self.components = luck, style, []
        self.flows = self.may(0.25)
        self.rarity = 1e4 if style != "clockwork" and self.may(0.08) else 1
        self.is_unruly = style == "unruly"
        self.is_tied = style not in ("static", "alone", "clockwork")
        queues = style in ("markov", "unruly")
        self.stores = ["kit", "seal"][: self.pick(0, 0, 0, 1, 2)] if queues else []
        self.trades = ["fitters", "riggers"] if queues and self.may(0.3) else []

    def pick(self, *choices):
        return self.luck.choice(choices)

    def some(self, chance, **choices):
        """Each key with this chance, and with one of its choices."""
        return {key: self.pick(*values) for key, values in choices.items() if self.may(chance)}

    def time(self, mean, general=0.0):
        if self.style == "clockwork" and self.may(0.75):
            steps = self.luck.sample([1, 1.5, 2, 0.5] if mean > 1 else [0.25, 0.5, 1, 0], 2)
            return self.pick(sj.Fixed(steps[0]), sj.Empirical(steps))
        if not self.may(0.5 if self.is_unruly else general):
            return super().time(mean)
        return self.pick(
            sj.Weibull(shape=self.pick(0.7, 1, 2.5), scale=mean),
            sj.Weibull(shape=1.5, scale=mean, location=mean / 4),
            sj.Gamma(shape=self.pick(0.8, 2.5), mean=mean),
            sj.Lognormal(median=mean, sigma=0.5),
            sj.Normal(mean=mean, sd=mean / 2),
            sj.Uniform(low=self.pick(0, mean / 2), high=2 * mean),
            sj.Triangular(low=0, mode=mean / 2, high=2 * mean),
            sj.Fixed(mean),
            sj.Empirical([mean / 2, mean, 2 * mean]),
            sj.Shocks(
                rate=2 / mean,
                stress=sj.Normal(mean=10, sd=3),
                strength=sj.Normal(mean=10, sd=1),
                strength_drawn=self.pick("per_life", "per_shock"),
            ),
        )

    def life(self, mean=2):
        if self.may(0.03):
            return sj.Exponential(rate=0)
        general = {"lasting": 0.4, "alone": 0.7, "tested": 0.15}.get(self.style, 0)
        return self.time(mean * self.rarity, general)

    def repair(self):
        if self.style != "markov" and self.may(0.08):
            return sj.Fixed(0)
        if self.style == "tested" and self.may(0.3):
            return sj.Fixed(self.pick(0.1, 0.25, 0.5, 1.25))
        return self.time(0.3, {"one clock": 0.6, "alone": 0.5}.get(self.style, 0))

    def keys(self):
        style = self.style
        keys = self.some(0.15, price=[5])
        keys |= self.some(0.8 * self.flows, capacity=[0, 40, 50, 50, 60, 100, 150])
        if style == "static" or self.may(0.06):
            return keys | {"probability": self.pick(0, 1, 0.05, 0.2, 0.2, 0.5, 0.9)}
        keys |= {"life": self.life()} | self.some(0.3, repair_cost=[3])
        keys |= self.some(0.1, age=[0.25, 0.4])
        if style != "lasting" and self.may(0.88):
            keys["repair"] = self.repair()
            keys |= self.some(0.12 * (style != "one clock"), delay=[self.time(0.2, 0.2)])
            keys |= self.some(0.06 + 0.15 * self.is_unruly, restores=[0, 0.5])
            keys |= self.some(0.6 * bool(self.stores), spare=self.stores)
            keys |= self.some(0.85 * bool(self.trades), crew=self.trades)
        if self.may({"tested": 0.75, "unruly": 0.25, "clockwork": 0.25}.get(style, 0)):
            keys |= self.tests(keys)
        if style in ("alone", "clockwork", "unruly"):
            if self.may(0.35):
                keys["maintenance"] = [self.plan() for _ in range(1 + self.may(0.1))]
            if self.may(0.25) and keys.keys().isdisjoint(["test_coverage", "diagnostic_coverage"]):
                keys["modes"] = {"x": sj.FailureMode(), "y": self.mode(keys)}
        return keys

    def tests(self, keys):
        more = {"tested_every": self.pick(0.5, 0.5, 0.75, 1)}
        more |= self.some(0.2, first_test=[0, 0.25, 1.5], staggered=[True])
        more |= self.some(0.25, test_coverage=[0, 0.6, 0.6], test_renews=[True, False])
        more |= self.some(0.8 if "test_coverage" in more else 0.15, overhaul_every=[1, 1.25, 2])
        if "repair" in keys and isinstance(keys["life"], sj.Exponential):
            more |= self.some(0.25, diagnostic_coverage=[0.6, 0.6, 1])
        return more

    def plan(self):
        if self.is_unruly and self.may(0.3):
            keys = {"inspect_every": 0.5, "warning": self.time(0.5), "finds": self.pick(0, 0.7, 1)}
            keys |= self.some(0.5, inspection_cost=[0.2])
        elif self.may(0.5):
            keys = {"at_age": self.pick(0.25, 1, 1.5)}
        else:
            keys = {"every": self.pick(0.5, 1, 1.25)}
            keys |= self.some(0.25, first=[0, 0.25, 2], staggered=[True])
        keys |= self.some(0.5, cost=[1], takes=[sj.Fixed(0.25), sj.Fixed(0), self.time(0.1, 0.5)])
        if self.is_unruly:
            keys |= self.some(0.25, restores=[0.5], defer=[True])
            keys |= self.some(0.3 * bool(self.stores), spare=self.stores)
            keys |= self.some(0.3 * bool(self.trades), crew=self.trades)
        return sj.Maintenance(**keys)

    def mode(self, keys):
        own = self.some(0.4, repair=[self.repair()], repair_cost=[7])
        own |= self.some(0.5 * bool(keys.get("capacity")), capacity=[0, 20, 20])
        own |= self.some(0.12 * ("repair" in keys), age=[0.25], delay=[self.time(0.2, 0.5)])
        return sj.FailureMode(life=self.life(4), **own)

    def component(self, count=1, is_spare=False):
        keys = self.keys()
        if is_spare and "life" in keys and "modes" not in keys:
            keys |= self.some(0.2, fails_to_start=[0.2, 0.2, 1], dormancy=[0, 0.6, 1])
        self.components.append(sj.Component(f"c{len(self.components)}", count=count, **keys))
        return self.components[-1]

    def leaf(self):
        """A new unit, or one that is already in use elsewhere."""
        if self.components and not self.flows and self.may(0.25):
            old = self.pick(*self.components)
            return old.unit(self.luck.randint(1, old.count))
        return self.component()

    def network(self):
        if self.may(0.5):
            many = self.component(3)
            members = [many.unit(1), many.unit(2), many.unit(3), self.leaf()]
        else:
            members = [self.leaf() for _ in range(4)]
        ends = self.pick(
            ["sa", "at", "st", "sa"], ["sa", "sb", "ab", "bt"], ["sa", "at", "sb", "ba"]
        )
        links = [(*pair, member) for pair, member in zip(ends, members, strict=True)]
        return sj.network(links, source="s", sink="t", directed=self.may(0.4))

    def plain(self):
        new, leaf, pick = self.component, self.leaf, self.pick
        join, row = pick(sj.series, sj.parallel), {pick("fails_at", "works_at"): pick(1, 2, 2, 3)}
        return pick(
            leaf,
            leaf,
            lambda: join(new(2)),
            lambda: sj.parallel(leaf(), leaf()),
            lambda: sj.k_of_n(new(2), leaf(), k=pick(1, 2, 2, 3)),
            lambda: sj.at_least(new(3), k=2),
            lambda: sj.consecutive(new(2), new(pick(1, 2)), circular=self.may(0.5), **row),
            lambda: join(sj.copies(pick(new, lambda: sj.parallel(new(2)))(), n=pick(1, 2, 2))),
            self.network,
        )()

    def gate(self):
        leaf = self.leaf
        return self.pick(
            lambda: sj.all_of(leaf(), sj.not_(leaf())),
            lambda: sj.xor(leaf(), leaf()),
            lambda: sj.xor(self.component(self.pick(2, 3))),
            lambda: sj.not_(self.tied() if self.is_tied else self.plain()),
            lambda: self.pick(sj.any_of, sj.all_of)(leaf(), House((), occurred=self.may(0.5))),
        )()

    def tied(self):
        new, leaf, pick = self.component, self.leaf, self.pick
        join, order = pick(sj.series, sj.parallel), pick(sj.in_order, sj.fails_first)
        rules = self.some(0.5, dormancy=[0.3, 1], switch=[0, 0.8, 0.8], policy=["ordered"])
        rotates = "policy" not in rules and self.style in ("tested", "markov", "unruly")
        own = rules | self.some(0.2 * rotates, rotate_every=[0.5, 0.75])
        wear = {3: pick(0, 0.5, 1), 2: 1, 1: pick(0, 1, 2)}
        pair = {2: wear[3], 1: pick(1, 2)}

        def shared():
            spare = new(pick(1, 1, 2), True)
            return join(sj.standby(new(), spare, **rules), sj.standby(new(), spare, **rules))

        return pick(
            lambda: sj.standby(new(pick(1, 2, 2, 3), True), **own),
            lambda: sj.standby(new(1, True), new(1, True), **own),
            lambda: sj.standby(new(pick(1, 2), True), new(1, True), needed=2, **own),
            lambda: sj.standby(sj.copies(join(new(1, True), new()), n=2), **own),
            lambda: sj.standby(sj.standby(new(2, True)), new(1, True), **own),
            lambda: join(sj.copies(sj.standby(new(2, True), **own), n=2)),
            lambda: sj.load_sharing(new(2), new(), needed=pick(1, 2, 3), wear=wear),
            lambda: sj.load_sharing(new(), sj.series(new(), new()), wear=pair),
            lambda: order(leaf(), leaf(), *[leaf() for _ in range(self.may(0.3))]),
            lambda: order(new(2)),
            lambda: order(*self.luck.sample([leaf(), join(leaf(), leaf())], 2)),
            shared,
        )()

    def stage(self):
        if not self.flows and self.may(0.15):
            return self.gate()
        node = self.tied() if self.may(0.5 if self.is_tied else 0.1) else self.plain()
        if self.may(0.15 if self.is_unruly else 0.02):
            return sj.buffer(node, lasts=0.25 if self.is_unruly else 0)
        return node

    def system(self):
        stages = [self.stage()]
        if sum(one.count for one in self.components) < 4 and self.may(0.7):
            stages.append(self.stage())
        top = self.pick(sj.series, sj.series, sj.parallel)(stages)
        given = self.causes() | self.rules() | self.resources()
        if self.may(0.35):
            costs = self.some(0.6, down_time=[10], discount=[0.3])
            given["costs"] = sj.Costs(**costs, lost_production=0.1 * self.flows)
        given["times"] = self.pick(TIMES, TIMES, [0, 0.5, 2], [1, 6.25], None)
        return sj.System(
            top,
            components=self.luck.sample(self.components, len(self.components)),
            when_down="stop" if self.may(0.15 if self.is_tied else 0.04) else "run",
            demand=self.pick(50, 100, 100) if self.flows else None,
            time_unit="day" if self.is_unruly else "year",
            **given,
        )

    def causes(self):
        """Over some or all of a component's units, or over two components with one life."""
        fit = [
            one
            for one in self.components
            if not one.modes and (isinstance(one.life, sj.Exponential) or not one._is_renewed)
        ]
        several = [one for one in fit if one.count > 1]
        found = []
        for one in several[:2] if self.may(0.45) else ():
            units = [one.unit(number + 1) for number in range(one.count)]
            for members in self.pick([[one]], [[one]], [units[-2:]], [units[:2], [one]]):
                found.append(self.cause(members, one.count if members == [one] else 2))
        twins = [(a, b) for a in fit for b in fit if a.name < b.name and _are_twins(a, b)]
        if twins and not found and self.may(0.6):
            pair = self.pick(*twins)
            found.append(self.cause(pair, sum(one.count for one in pair)))
        return {"common_cause": found}

    def cause(self, members, size):
        alpha = [0.7, *[0.3 / (size - 1)] * (size - 1)]
        mgl = [0.3, self.pick(0, 0.4, 1), 0.5, 0.5, 0.5][: size - 1]
        factors = self.pick(
            {"beta": self.pick(0, 0.2, 0.2, 0.4, 1)}, {"mgl": mgl}, {"alpha": alpha}
        )
        if "alpha" not in factors and getattr(members[0], "diagnostic_coverage", 0):
            factors |= self.some(0.6, beta_detected=[0, 0.1])
        return sj.CommonCause(members, **factors)

    def rules(self):
        parts = [one for one in self.components if not one.modes]
        lives, given = [one for one in parts if one.life], {}
        if sum(one.count for one in lives) > 1 and self.may(0.12 * self.is_tied):
            given[self.pick("sequences", "exclusive")] = [self.luck.sample(lives, len(lives))[:2]]
        if parts and self.may(0.22 if self.is_tied or self.style == "static" else 0.04):
            given["triggers"] = [self.trigger(parts) for _ in range(self.pick(1, 1, 2))]
        return given

    def trigger(self, parts):
        hit = self.pick(*parts)
        return sj.Trigger(
            when=self.pick(self.leaf, self.leaf, lambda: sj.parallel(self.pick(*parts)))(),
            fails=self.pick(hit, hit.unit(hit.count)),
            probability=self.pick(0, 0.4, 0.4, 1, 1),
        )

    def resources(self):
        given = {}
        if self.trades:
            hours = self.some(
                0.4 * self.is_unruly, hours=[[6, 18], [22, 10]], days=[["mon", "wed"]]
            )
            given["crews"] = {"fitters": sj.Crew(1, **hours), "riggers": self.pick(1, 2)}
        elif self.style == "one clock":
            given["crews"] = 1
        elif self.style not in ("static", "lasting") and self.may(0.4 if self.is_tied else 0.05):
            given["crews"] = self.pick(1, 1, 2, 9)
        if given:
            given["order"] = self.pick("first_failed", "priority", "preemptive")
        stock = sj.Spare(lead_time=self.time(0.5, 0.2), holding_cost=self.pick(0, 2))
        return given | {
            "spares": {n: replace(stock, stock=self.pick(0, 1, 2)) for n in self.stores}
        }


class _RareMaker(_WiderMaker):
    """Its repairs are of very unequal lengths, and more of its stages are redundant."""

    def __init__(self, luck, style):
        super().__init__(luck, style)
        self.rarity = 1e4

    def repair(self):
        return self.time(self.pick(0.003, 0.03)) if self.may(0.3) else super().repair()

    def stage(self):
        node = super().stage()
        return sj.parallel(node, self.leaf()) if self.may(0.3) else node


class _TinyMaker(_WiderMaker):
    def __init__(self, luck, style):
        super().__init__(luck, style)
        self.flows, self.rarity, self.is_tied = self.may(0.5), 1, True
        self.stores = ["kit"] * self.may(0.15)
        self.trades = ["fitters", "riggers"] * self.may(0.2)

    def keys(self):
        keys = super().keys()
        if "life" in keys and self.may(0.3):
            keys["maintenance"] = [self.plan()]
        if "life" in keys and self.may(0.3) and "tested_every" not in keys:
            keys["modes"] = {"x": sj.FailureMode(), "y": self.mode(keys)}
        return keys

    def plan(self):
        keys = self.some(0.4 * bool(self.trades), crew=self.trades)
        keys |= self.some(0.3 * bool(self.stores), spare=self.stores)
        return replace(super().plan(), **keys, **self.some(0.15, defer=[True]))

    def stage(self):
        unit = self.component(self.pick(1, 1, 1, 1, 2), self.may(0.2))
        return self.pick(
            *[lambda: sj.series(unit)] * 4,
            lambda: sj.parallel(unit.unit(1)),
            lambda: sj.parallel(unit.unit(1), unit.unit(1)),
            lambda: sj.standby(unit, needed=unit.count, **self.some(0.5, switch=[0.8])),
            lambda: sj.load_sharing(unit, needed=unit.count, wear={unit.count: self.pick(1, 2)}),
            lambda: sj.in_order(unit),
            lambda: sj.buffer(sj.series(unit), lasts=0),
            lambda: sj.series(sj.copies(sj.series(unit), n=1)),
        )()

    def system(self):
        stages = [self.stage() for _ in range(self.pick(1, 1, 2))]
        costs = self.some(0.6, down_time=[10], discount=[0.3])
        return sj.System(
            self.pick(sj.series, sj.parallel)(stages),
            when_down=self.pick("run", "stop"),
            demand=self.pick(50, 100) if self.flows else None,
            costs=sj.Costs(**costs, lost_production=0.1 * self.flows),
            times=self.pick(TIMES, [0, 0.5, 2], None),
            time_unit="year",
            **self.causes() | self.rules() | self.resources(),
        )


def _are_twins(one, other):
    keys = ("life", "probability", "test_coverage", "diagnostic_coverage")
    return all(getattr(one, key) == getattr(other, key) for key in keys)
