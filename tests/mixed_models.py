"""Small random models in which any features may meet."""

import random

import sojourn as sj
from sojourn.analysis.methods import task_for

TIMES = [0.7, 2.3]
FAMILIES = [
    ["unreliability"],
    ["unavailability", "failed_count_probability"],
    ["mean_unavailability", "expected_failures", "cost", "mean_production_availability"],
    ["steady_unavailability", "failure_frequency", "cost_rate", "production_availability", "pfh"],
    ["mttf", "lifetime_sd", "b10_life"],
    ["criticality", "failure_share"],
]


OTHER_FAMILIES = [
    ["outcome_frequency", "sequence_probability"],
    ["unreliability", "risk_share"],
    ["mission_unreliability", "mission_risk_share"],
    ["state_probability", "time_in_state"],
    ["mttf", "lifetime_sd", "b10_life"],
]


def checks(seed, runs, make=None):
    """The model, and the arguments of a few calls of `verify` for it."""
    model = (make or mixed_system)(seed)
    task = task_for(model)
    possible, calls = task.kind.offer(task).possible, []
    for family in OTHER_FAMILIES if make else random.Random(seed).sample(FAMILIES, 3):
        if names := [name for name in family if name in possible]:
            few = runs // 12 if "failure_frequency" in family else runs
            calls.append({"measures": names, "runs": few, "seed": seed})
    return model, calls


def mixed_system(seed):
    return _Maker(random.Random(seed)).system()


def mixed_event_trees(seed):
    return _Maker(random.Random(seed)).event_trees()


def mixed_operation(seed):
    return _ModeMaker(random.Random(seed)).operation()


class _Maker:
    def __init__(self, luck):
        self.luck, self.components = luck, []
        self.style = luck.choice(
            ["markov"] * 3 + ["lasting", "lasting", "tested", "tested", "alone"]
        )
        self.flows = self.style != "lasting" and self.may(0.2)
        self.has_store = self.style == "markov" and self.may(0.25)

    def may(self, chance):
        return self.luck.random() < chance

    def time(self, mean, general=0.0):
        mean *= self.luck.choice([0.7, 1, 1.6])
        if self.may(general):
            laws = sj.Weibull(shape=1.7, scale=mean), sj.Lognormal(mean=mean, sd=mean / 2)
            return self.luck.choice(laws)
        return sj.Gamma(shape=2, rate=2 / mean) if self.may(0.12) else sj.Exponential(mean=mean)

    def keys(self):
        luck, style = self.luck, self.style
        keys = {"life": self.time(2, {"lasting": 0.4, "alone": 0.6}.get(style, 0))}
        if style == "lasting":
            return {"probability": 0.2} if self.may(0.12) else keys | {"age": 0.5 * self.may(0.1)}
        keys["repair"] = self.time(0.3, 0.5 * (style == "alone"))
        if style == "tested" and self.may(0.7):
            keys |= {"life": sj.Exponential(mean=3), "tested_every": luck.choice([0.5, 1.0])}
            keys |= {"repair": sj.Fixed(0.1)} if self.may(0.3) else {}
            more = (
                {"diagnostic_coverage": 0.6},
                {"test_coverage": 0.7, "overhaul_every": 2.0},
                {},
                {},
            )
            keys |= luck.choice(more) | {"staggered": self.may(0.2)}
        elif style == "alone":
            modes = {
                "x": sj.FailureMode(),
                "y": sj.FailureMode(life=self.time(4), capacity=20 if self.flows else None),
            }
            plans = (
                sj.Maintenance(at_age=1.5, cost=1),
                sj.Maintenance(every=1.25, takes=sj.Fixed(0.1)),
            )
            keys |= luck.choice([{}, {}, {"modes": modes}, {"maintenance": luck.choice(plans)}])
        elif self.has_store and self.may(0.6):
            keys["spare"] = "kit"
        elif self.may(0.15):
            keys["delay"] = sj.Exponential(mean=0.2)
        keys |= {"capacity": luck.choice([40, 60, 100])} if self.flows else {}
        return keys | {"repair_cost": 3 * self.may(0.3)}

    def component(self, count=1, is_spare=False):
        keys = self.keys()
        if is_spare and "life" in keys and "modes" not in keys:
            keys |= self.luck.choice([{}, {}, {"fails_to_start": 0.2}, {"dormancy": 0.6}])
        self.components.append(sj.Component(f"c{len(self.components)}", count=count, **keys))
        return self.components[-1]

    def stage(self):
        new, luck = self.component, self.luck
        settings = {"dormancy": luck.choice([0, 0.3]), "switch": luck.choice([1, 1, 0.8])}
        settings["policy"] = luck.choice(["symmetric", "ordered"])
        join = luck.choice([sj.series, sj.parallel])

        def shared():
            spare = new(1, True)
            return join(sj.standby(new(), spare, **settings), sj.standby(new(), spare, **settings))

        plain = [new, lambda: sj.parallel(new(2)), lambda: sj.k_of_n(new(3), k=2)]
        plain += [lambda: sj.parallel(sj.copies(sj.series(new(), new()), n=2))]
        plain += [lambda: sj.consecutive(new(3), fails_at=2)]
        tied = [
            lambda: sj.standby(new(luck.choice([2, 3]), True), **settings),
            lambda: sj.standby(new(), join(new(1, True), new()), **settings),
            lambda: sj.load_sharing(new(2), wear={2: 1, 1: 2}),
            lambda: sj.in_order(new(), join(new(2))),
            lambda: sj.fails_first(new(), new()),
            shared,
        ]
        return luck.choice(plain if self.style == "alone" or self.may(0.4) else tied)()

    def system(self):
        top = self.luck.choice([sj.series, sj.series, sj.parallel])(
            self.stage(), *[self.stage() for _ in range(self.may(0.6))]
        )
        given = self.ties()
        if self.may(0.3):
            given["costs"] = sj.Costs(down_time=10)
        return sj.System(
            top,
            when_down="stop" if self.style != "alone" and self.may(0.12) else "run",
            demand=100 if self.flows else None,
            times=TIMES,
            **given,
        )

    def event_trees(self):
        """Two trees that share a third, and whose questions share units."""
        luck, self.flows = self.luck, False
        first, second, support = self.stage(), self.stage(), self.component()
        last = luck.choice([second, sj.series(second, support), sj.parallel(first, second)])
        onward = sj.EventTree(ask=last, works="damage", fails="release")
        asked = luck.choice([first, sj.series(first, support)])
        trees = {
            "leak": sj.EventTree(frequency=0.3, ask=asked, works="safe", fails=onward),
            "fire": sj.EventTree(frequency=0.1, ask=support, works=onward, fails="release"),
        }
        times = TIMES if self.style == "lasting" or self.may(0.5) else None
        return sj.System(event_trees=trees, times=times, **self.ties())

    def ties(self):
        luck, given = self.luck, {}
        parts = [one for one in self.components if not one.modes]
        lives = [one for one in parts if one.life]
        several = [
            one
            for one in parts
            if one.count > 1 and not isinstance(one.life, sj.Gamma | sj.Weibull | sj.Lognormal)
        ]
        if several and self.style != "alone" and self.may(0.4):
            factors = luck.choice([{"beta": 0.2}, {"mgl": [0.2, 0.4][: several[0].count - 1]}])
            given["common_cause"] = sj.CommonCause(several[0], **factors)
        elif len(lives) > 1 and self.style != "alone" and self.may(0.2):
            given[luck.choice(["sequences", "exclusive"])] = [luck.sample(lives, 2)]
        if parts and self.style != "alone" and self.may(0.35):
            when = luck.choice([*parts, None]) or self.component()
            chance = luck.choice([1, 0.4])
            given["triggers"] = sj.Trigger(
                when=when.unit(1), fails=luck.choice(parts), probability=chance
            )
        if self.style in ("markov", "tested") and self.may(0.45):
            given |= {
                "crews": luck.choice([1, 1, 2]),
                "order": luck.choice(["first_failed", "priority", "preemptive"]),
            }
        if self.has_store:
            given["spares"] = {"kit": sj.Spare(stock=luck.choice([0, 1]), lead_time=self.time(0.5))}
        return given


class _ModeMaker(_Maker):
    """Stages of fixed length take any lives. Other stays need exponential ones, but take groups."""

    def __init__(self, luck):
        self.luck, self.components = luck, []
        self.stays = luck.choice(["fixed", "fixed", "rates", "rates", "clocks", "varying"])

    def life(self, mean):
        if self.stays != "fixed":
            return sj.Exponential(mean=mean * self.luck.choice([0.7, 1, 1.6]))
        return sj.Uniform(low=0.4, high=2 * mean) if self.may(0.15) else self.time(mean, 0.6)

    def keys(self):
        return {"probability": 0.1} if self.may(0.12) else {"life": self.life(5)}

    def stay(self):
        luck = self.luck
        if self.stays == "fixed":
            fixed = sj.Fixed(luck.choice([0.35, 0.7, 1]))
            return {"after": sj.Empirical([0.5, 0.8]) if self.may(0.15) else fixed}
        if self.stays == "varying" and self.may(0.5):
            return {"rate": lambda t: 1 + 0.5 * (t > 1)}
        if self.stays == "clocks" and self.may(0.7):
            return {"after": luck.choice([sj.Fixed(0.7), self.time(0.8, 1.0)])}
        return {"rate": luck.choice([1, 2])}

    def operation(self):
        luck, new = self.luck, self.component
        a, b, pair = new(), new(), new(2)
        blocks = [a, b, sj.parallel(a, b), sj.parallel(pair), sj.k_of_n([a, pair], k=2)]
        if self.stays != "fixed" and self.may(0.6):
            own = sj.Component("g", count=2, life=self.life(3))
            settings = {"dormancy": luck.choice([0, 0.3]), "switch": luck.choice([1, 0.8])}
            groups = sj.standby(own, **settings), sj.load_sharing(own, wear={2: 1, 1: 2})
            self.components.append(own)
            blocks += [luck.choice(groups)] * 3
        modes = {}
        for name in "xyz":
            join = luck.choice([sj.series, sj.parallel])
            harsher = {one: self.life(3) for one in self.components if one.life and self.may(0.25)}
            modes[name] = sj.Mode(join(*dict.fromkeys(luck.sample(blocks, 2))), lives=harsher)
        ends = self.may(0.5)
        moves = [sj.Transition("x", "y", **self.stay()), sj.Transition("y", "z", **self.stay())]
        if self.stays != "varying" and self.may(0.4):
            branches = (("z", 0.7), (luck.choice(["x", "end"][: 1 + ends]), 0.3))
            moves[1:] = [sj.Transition("y", to, probability=p, **self.stay()) for to, p in branches]
        moves.append(sj.Transition("z", "end" if ends else "x", **self.stay()))
        return sj.Operation(
            modes=modes | ({"end": sj.Mode(end=True)} if ends else {}),
            initial=luck.choice(["x", {"x": 0.6, "y": 0.4}]),
            transitions=moves,
            components=self.components,
            times=TIMES,
        )
