"""Small random state graphs, operations and event trees, with the ends of their ranges."""

import random
from dataclasses import replace

from mixed_models import TIMES
from wider_models import _STYLES, _WiderMaker

import sojourn as sj
from sojourn.analysis import measures as m
from sojourn.analysis.methods import task_for
from sojourn.model.nodes import House

# Measures that share their work. Those that are in none of these make one more family.
_FAMILIES = [
    (*m.SURVIVAL, *m.SAFETY[:2], "risk_share"),
    (*m.LIFETIME, *m.SAFETY[2:]),
    (*m.POINT, *m.INTERVAL, *m.STATES_OVER_TIME, "cost"),
    (*m.LONG_RUN[:3], *m.STATES_LONG_RUN, "cost_rate"),
    m.LONG_RUN[3:],  # These do not exist where failures stop.
    m.MISSION,
    m.MIXTURE,
    m.EVENT_TREES,
]
_LONG_RUN = (*m.LONG_RUN, *m.STATES_LONG_RUN)
# Outcomes need the state at a time, which these styles most often give exactly.
_SOLVABLE = {"static": 3, "lasting": 5, "markov": 8}
_TIMES = [TIMES, TIMES, [0, 0.5, 2], [1, 6.25], [0.25, 1.5, 3], None]


def wider_states(seed):
    return _GraphMaker(seed, ["rates", "clocks", "clocks", "clockwork", "varying"]).states()


def wider_operation(seed):
    stays = ["fixed", "fixed", "rates", "clocks", "clockwork", "varying"]
    return _GraphMaker(seed, stays).operation()


def wider_event_trees(seed):
    """Trees that share a third, and whose questions share units."""
    luck = random.Random(seed)
    styles = _STYLES | _SOLVABLE
    maker = _WiderMaker(luck, luck.choices(list(styles), list(styles.values()))[0])
    maker.flows, pick = False, maker.pick
    asks = [maker.stage(), maker.leaf(), maker.leaf()]
    asks.append(pick(sj.series, sj.parallel)(asks[:2]))

    def tree(ask, *onward, **keys):
        works, fails = luck.sample(["safe", "damage", "release", *onward, *onward], 2)
        return sj.EventTree(ask=ask, works=works, fails=fails, **keys)

    shared = tree(asks[2], tree(pick(*asks)))
    trees = {
        "leak": sj.EventTree(frequency=0.3, ask=asks[0], works=tree(asks[1]), fails=shared),
        "fire": tree(pick(*asks), shared, frequency=pick(0, 0.1, 0.1, 2)),
    }
    given = maker.causes() | maker.rules() | maker.resources()
    return sj.System(event_trees=trees, times=pick(*_TIMES, None), time_unit="year", **given)


def every_check(seed, runs, make):
    """The model, and the arguments of calls of `verify` that ask for all its measures."""
    model = make(seed)
    task = task_for(model)
    possible = task.kind.offer(task).possible
    found = [[name for name in family if name in possible] for family in _FAMILIES]
    if model.kind != "system":  # The cut sets and importances of an outcome are never simulated.
        found.append([name for name in possible if not any(name in family for family in found)])
    is_long = model.kind == "system" and model.times is None
    return model, [
        {"measures": names, "runs": runs // (12 if is_long or names[0] in _LONG_RUN else 1)}
        | {"seed": seed}
        for names in found
        if names
    ]


class _GraphMaker(_WiderMaker):
    def __init__(self, seed, stays):
        self.luck, self.components = random.Random(seed), []
        self.stays = self.pick(*stays)
        self.style = "clockwork" if self.stays in ("clockwork", "fixed") else "lasting"
        self.is_unruly = self.flows = False
        self.rarity = self.pick(*[1] * 9, 1e4)

    def rate(self):
        if self.stays != "varying" or self.may(0.5):
            return self.pick(0.3, 1, 1, 2, 5, 0 if self.may(0.5) else 1)
        return self.pick(
            lambda t: 1 + 2 * (t > 1),
            lambda t: 2.0 * (t < 0.5),
            lambda t: 1.0 * (t >= 2),
            lambda t: 0.8 * t,
            lambda t: 2 / (1 + t),
            lambda t: 1 / (1 + t) ** 2,
        )

    def stay(self):
        if self.stays == "fixed":
            steps = self.luck.sample([0.25, 0.5, 0.5, 1, 1, 1.5, 0.7, 0], 2)
            return {"after": sj.Empirical(steps) if self.may(0.2) else sj.Fixed(steps[0])}
        if self.stays in ("rates", "varying") or self.may(0.35):
            return {"rate": self.rate()}
        if self.may(0.06):
            return {"after": sj.Fixed(0)}
        return {"after": self.time(self.pick(0.5, 1, 2), 0.9)}

    def moves(self, source, first, names):
        """A race, alternatives, or both."""
        shares = self.pick([], [], [], [0.7, 0.3], [0.5, 0.25, 0.25], [1, 0])
        if self.stays == "varying" and self.may(0.9):  # Few such alternatives have an exact method.
            shares = []
        racing = self.pick(0, 0, 1) if shares else self.pick(1, 1, 2, 3)
        shares = [*shares, *[None] * (not shares if self.stays == "fixed" else racing)]
        targets = [first, *(self.pick(*names) for _ in shares[1:])]
        alike = self.stay() if self.may(0.3) else None
        return [
            sj.Transition(source, to, probability=p, **((p and alike) or self.stay()))
            for to, p in zip(targets, shares, strict=True)
        ]

    def initial(self, names):
        spread = {names[0]: 0.6, names[-1]: 0.4} if len(names) > 1 else names[0]
        return self.pick(names[0], names[0], names[0], spread, self.pick(*names))

    def states(self):
        sizes = {"up": self.pick(1, 2, 2, 3), "down": self.pick(0, 1, 1, 2)}
        sizes["unsafe"] = self.pick(0, 1, 1)
        classes = {key: [f"{key}{n}" for n in range(size)] for key, size in sizes.items()}
        names, moves = [name for own in classes.values() for name in own], []
        for name, onward in zip(names, [*names[1:], names[0]], strict=True):
            if not self.may(0.3 if name.startswith("unsafe") else 0.07):
                moves += self.moves(name, onward if self.may(0.8) else self.pick(*names), names)
        given = {"initial": self.initial(names), "times": self.pick(*_TIMES)}
        if self.may(0.5):
            moves = [replace(move, cost=self.pick(0, 1, 4)) for move in moves]
            costs = self.some(0.5, down_time=[10], discount=[0.3], states=[{self.pick(*names): 2}])
            given["costs"] = sj.Costs(**costs)
        return sj.States(**classes, transitions=moves, time_unit="year", **given)

    def life(self, mean=4):
        if self.may(0.04):
            return sj.Exponential(rate=0)
        if self.stays != "fixed":
            return sj.Exponential(mean=mean * self.rarity * self.pick(0.7, 1, 1.6))
        self.style = self.pick("clockwork", "lasting", "lasting")
        return self.time(mean * self.rarity, 0.7)

    def component(self, count=1, is_spare=False):
        chance = {"probability": self.pick(0, 1, 0.1, 0.1, 0.3)}
        keys = chance if self.may(0.12) else {"life": self.life()}
        self.components.append(sj.Component(f"c{len(self.components)}", count=count, **keys))
        return self.components[-1]

    def block(self):
        new, leaf, pick = self.component, self.leaf, self.pick
        if self.may(0.55):
            return self.plain()
        hot = {"dormancy": 1}
        rules = self.some(0.5, dormancy=[0.3, 1], switch=[0, 0.8, 0.8], policy=["ordered"])
        rules = hot if self.stays == "fixed" else rules
        fit_for_stages = [
            lambda: sj.standby(new(pick(2, 3)), **rules),
            lambda: sj.standby(new(2), new(), needed=2, **rules),
            lambda: sj.standby(sj.copies(sj.series(new(), new()), n=2), **rules),
            lambda: pick(sj.any_of, sj.all_of)(leaf(), House((), occurred=self.may(0.5))),
        ]
        others = [
            lambda: sj.standby(sj.standby(new(2)), new(), **rules),
            lambda: sj.load_sharing(new(2), wear={2: pick(0, 0.5, 1), 1: 2}),
            lambda: sj.load_sharing(new(2), new(), needed=2, wear={3: 1, 2: 2}),
            lambda: sj.all_of(leaf(), sj.not_(leaf())),
            lambda: sj.xor(leaf(), leaf()),
        ]
        return pick(*fit_for_stages, *others * (self.stays != "fixed"))()

    def operation(self):
        pick, blocks = self.pick, [self.block(), self.leaf()]
        blocks.append(self.block() if len(self.components) < 3 else self.leaf())
        names, modes, moves = list("xyz"[: pick(1, 2, 2, 3, 3, 3)]), {}, []
        for name in names:
            used = dict.fromkeys(self.luck.sample(blocks, pick(1, 2, 2)))
            lives = {one: self.life(2) for one in self.components if one.life and self.may(0.25)}
            modes[name] = sj.Mode(pick(sj.series, sj.parallel)(*used), lives=lives)
        ends = ["end", "halt"][: pick(0, 0, 1, 1, 2)]
        for name, onward in zip(names, [*names, *ends, names[0]][1:], strict=False):
            if not self.may(0.06):
                moves += self.moves(name, onward, names + ends)
        return sj.Operation(
            modes=modes | {name: sj.Mode(end=True) for name in ends},
            initial=self.initial(names),
            transitions=moves,
            components=self.components,
            times=pick(*_TIMES),
        )
