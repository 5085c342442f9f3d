"""Random dynamic trees, and docs/dynamic.md read literally, one state at a time."""

import random
from dataclasses import dataclass, field

import numpy as np

import sojourn as sj


@dataclass(frozen=True, eq=False)
class Gate:
    word: str
    of: tuple
    k: int = 1
    dormancy: float = 0.0
    switch: float = 1.0
    ordered: bool = False


@dataclass
class Tree:
    """A unit is a number. Its entry in `units` has the keys of a component, with rates as times."""

    units: list
    top: object = None
    triggers: list = field(default_factory=list)  # when, unit, chance
    sequences: list = field(default_factory=list)
    exclusive: list = field(default_factory=list)
    cause: tuple = ()
    crews: int | None = None
    stop: bool = False

    def system(self):
        made = {}
        for at, unit in enumerate(self.units):
            laws = {k: sj.Exponential(rate=unit[k]) for k in ("life", "repair") if k in unit}
            made[at] = sj.Component(f"u{at}", **unit | laws)

        def node(item):
            if item not in made:
                of = [node(one) for one in item.of]
                if item.word == "standby":
                    policy = "ordered" if item.ordered else "symmetric"
                    keys = {"dormancy": item.dormancy, "switch": item.switch, "policy": policy}
                    made[item] = sj.standby(of, needed=item.k, **keys)
                elif item.word == "at_least":
                    made[item] = sj.at_least(of, k=item.k)
                else:
                    made[item] = getattr(sj, item.word)(*of)
            return made[item]

        return sj.System(
            fault_tree=node(self.top),
            components=[made[at] for at in range(len(self.units))],
            triggers=[
                sj.Trigger(when=node(w), fails=node(u), probability=p) for w, u, p in self.triggers
            ],
            sequences=[[*map(node, one)] for one in self.sequences],
            exclusive=[[*map(node, one)] for one in self.exclusive],
            common_cause=[sj.CommonCause([*map(node, self.cause)], beta=0.25)]
            if self.cause
            else [],
            crews=self.crews,
            when_down="stop" if self.stop else "run",
        )


def walk(roots, stops=lambda item: False):
    found = {}

    def visit(item):
        if item not in found:
            for one in () if isinstance(item, int) or stops(item) else item.of:
                visit(one)
            found[item] = None

    for root in roots:
        visit(root)
    return list(found)


def is_standby(item):
    return getattr(item, "word", "") == "standby"


def random_tree(seed, repaired, plain=False):
    """If `plain`, it has only what a Galileo file can say."""
    luck = random.Random(seed)
    tree, dormancy = Tree([]), luck.choice([0, 0.4])
    rates = luck.choice([[1.0], [0.5, 1.0], [0.3, 0.7, 1.3]])

    def unit(is_spare=False):
        own = {"life": luck.choice(rates) * (luck.random() > 0.15 * is_spare)}
        if repaired and luck.random() < 0.85:
            own["repair"] = luck.choice([1.5, 3.0])
        if is_spare and luck.random() < 0.25:
            own["dormancy"] = luck.choice([0, 0.7, 1])
        if is_spare and not plain and luck.random() < 0.15:
            own["fails_to_start"] = 0.3
        tree.units.append({"probability": 0.3} if not plain and luck.random() < 0.06 else own)
        return len(tree.units) - 1

    def standby(*members):
        keys = {"dormancy": dormancy, "ordered": luck.random() < 0.3}
        if not plain:
            keys |= {"switch": luck.choice([1, 1, 0.7]), "k": luck.choice([1, 1, len(members) - 1])}
        return Gate("standby", members, **keys)

    def member():
        word = luck.choice([None] * 6 + ["series", "any_of", "all_of", "in_order", "standby"])
        if word is None or len(tree.units) > 3:
            return unit(True)
        return (
            standby(unit(True), unit(True))
            if word == "standby"
            else Gate(word, (unit(True), unit(True)))
        )

    free = []
    if (shape := luck.random()) < 0.45:
        shared = member()
        for _ in range(2):
            more = [member()] if luck.random() < 0.2 else []
            free.append(standby(member(), *luck.sample([shared, *more], 1 + len(more))))
    elif shape < 0.75:
        free.append(standby(*(member() for _ in range(luck.choice([2, 2, 3])))))
    inner = list(range(len(tree.units)))
    free += [
        unit() for _ in range(max((4 if repaired else 6) - len(inner), 0) + luck.choice([0, 1]))
    ]
    seen = list(free) + (luck.sample(inner, 1) if inner and not plain else [])
    while len(free) > 1 or isinstance(free[0], int):
        luck.shuffle(free)
        size = luck.choice([2, 2, 3])
        of, free = free[:size], free[size:]
        if luck.random() < 0.3 and (other := luck.choice(seen)) not in of:
            of.insert(luck.randrange(len(of) + 1), other)
        if luck.random() < 0.15:  # What lies beside it can then never matter, but through others.
            tree.units.append({"life": 0})
            of[-1] = Gate("all_of", (of[-1], len(tree.units) - 1))
        if not plain and luck.random() < 0.04:
            of[0] = Gate("not_", (of[0],))
        word = luck.choice(["any_of", "all_of", "at_least", "in_order", "in_order", "fails_first"])
        free.append(Gate(word, tuple(of), k=min(2, len(of))))
        seen.append(free[-1])
    tree.top, units = free[0], range(len(tree.units))
    lives = [at for at in units if tree.units[at].get("life")]
    for _ in range(luck.choice([0, 0, 1, 2, 3])):
        when = luck.choice([*seen[:-1], *units])
        if (target := luck.choice(units)) != when:
            tree.triggers.append((when, target, luck.choice([1, 1, 0.4])))
    if len(lives) > 2 and (shape := luck.random()) < 0.4:
        alike = [at for at in lives if tree.units[at]["life"] == tree.units[lives[0]]["life"]]
        if shape < 0.25:
            chosen = tree.sequences if shape < 0.15 else tree.exclusive
            chosen.append(luck.sample(lives, luck.choice([2, 3])))
        elif len(alike) > 1 and not plain:
            tree.cause = tuple(sorted(luck.sample(alike, 2)))
    tree.crews = luck.choice([None, 1]) if repaired else None
    tree.stop = not plain and luck.random() < 0.1
    return tree


class Literal:
    """A state is: the failed units in order of repair, the holder of each member, and the marks."""

    def __init__(self, tree):
        self.tree = tree
        self.nodes = walk([tree.top, *(when for when, _, _ in tree.triggers)])
        self.groups = [item for item in self.nodes if is_standby(item)]
        self.takers = {m: [g for g in self.groups if m in g.of] for g in self.groups for m in g.of}
        direct = walk([tree.top], is_standby)
        self.host = {
            item: member
            for member in self.takers
            for item in walk([member], is_standby)
            if isinstance(item, int) or (is_standby(item) and item not in direct)
        }

    def is_train(self, member):
        return all(isinstance(one, int) or one.word == "series" for one in walk([member]))

    def down(self, item, state):
        failed, holder, marks = state
        if isinstance(item, int):
            return item in failed
        downs = [self.down(one, state) for one in item.of]
        if item.word == "standby":
            running = sum(
                holder.get(m) is item and not d for m, d in zip(item.of, downs, strict=True)
            )
            return running < item.k
        if item.word == "in_order":
            return all((item, at) in marks for at in range(1, len(downs)))
        if item.word == "fails_first":
            return (item, 0) in marks
        least = {"all_of": len(downs), "at_least": item.k}.get(item.word, 1)
        return (sum(downs) >= least) != (item.word == "not_")

    def service(self, item, holder):
        """Whether it is in service, and the least dormancy of the groups that keep it waiting."""
        if item not in self.host:
            return True, 1.0
        member = self.host[item]
        if member in holder:
            return self.service(holder[member], holder)
        groups = self.takers[member]
        return False, min(groups[0].dormancy, max(self.service(g, holder)[1] for g in groups))

    def is_blocked(self, unit, failed):
        early = any(
            other not in failed
            for one in self.tree.sequences
            if unit in one
            for other in one[: one.index(unit)]
        )
        return early or any(unit in one and set(one) & set(failed) for one in self.tree.exclusive)

    def speed(self, unit, state):
        serving, pace = self.service(unit, state[1])
        own = 1 if serving else self.tree.units[unit].get("dormancy", pace)
        return 0 if self.is_blocked(unit, state[0]) else own

    def mark(self, gate, state, was):
        downs, before = [self.down(one, state) for one in gate.of], [one in was for one in gate.of]
        if gate.word == "fails_first":
            own = [0] * (downs[0] and ((gate, 0) in state[2] or not any(before)))
        else:
            both = (at for at in range(1, len(downs)) if downs[at - 1] and downs[at])
            own = [at for at in both if (gate, at) in state[2] or not before[at]]
        others = {mark for mark in state[2] if mark[0] is not gate}
        return state[0], state[1], frozenset(others | {(gate, at) for at in own})

    def change_over(self, pool, state, was, starting):
        """Each outcome is the holders, the members called, and the chance."""
        holder, members = dict(state[1]), {m for group in pool for m in group.of}
        down = {member for member in members if self.down(member, state)}
        lost = [g for g in pool for m in g.of if holder.get(m) is g and m in down - was]
        for member in members & holder.keys():
            if member in (down if self.is_train(member) else was - down):
                del holder[member]
        outcomes = [(holder, frozenset(), 1.0)]
        for group in lost:
            tried, outcomes = outcomes, []
            for own, called, chance in tried:
                spare = next((m for m in group.of if m not in down and m not in own), None)
                works = 0 if spare is None else group.switch
                outcomes += [(own | {spare: group}, called | {spare}, chance * works)] * (works > 0)
                outcomes += [(dict(own), called, chance * (1 - works))] * (works < 1)
        for own, _, _ in outcomes if starting or members & (was - down) else ():
            before = None
            while before != own:
                before = dict(own)
                for group in pool:
                    self.choose(group, own, down, was, starting or group.ordered)
        return outcomes

    def choose(self, group, holder, down, was, by_list):
        able = [m for m in group.of if m not in down and holder.get(m, group) is group]
        if not by_list:
            able.sort(
                key=lambda m: (
                    shared := len(self.takers[m]) > 1,
                    m not in holder,
                    m not in holder and not shared and m not in was,
                )
            )
        holder.update(dict.fromkeys(able[: group.k], group))
        for member in able[group.k :]:
            holder.pop(member, None)

    def settling_order(self):
        shared = [group for group in self.groups if any(len(self.takers[m]) > 1 for m in group.of)]
        first = walk([member for group in shared for member in group.of])
        order = [
            *first,
            *([shared] if shared else []),
            *(n for n in self.nodes if n not in first + shared),
        ]
        return [[item] if is_standby(item) else item for item in order if not isinstance(item, int)]

    def settle(self, state, was, due=frozenset(), starting=False):
        """Every state in which the instant can end, with its chance."""
        outcomes = [(state, frozenset(), 1.0)]
        for item in self.settling_order():
            if isinstance(item, list):
                outcomes = [
                    ((now[0], holder, now[2]), called | more, chance * share)
                    for now, called, chance in outcomes
                    for holder, more, share in self.change_over(item, now, was, starting)
                ]
            elif item.word in ("in_order", "fails_first"):
                outcomes = [(self.mark(item, now, was), *rest) for now, *rest in outcomes]
        for now, called, chance in outcomes:
            down = {item for item in self.nodes if self.down(item, now)}
            turns = set(due)
            for at, (when, unit, risk) in enumerate(self.tree.triggers):
                turns |= {(1, at, unit, risk)} if when in down - was else set()
            for unit, given in enumerate(self.tree.units):
                if "fails_to_start" in given and self.is_started(unit, now[1], called):
                    turns.add((0, unit, unit, given["fails_to_start"]))
            yield from ((end, chance * p) for end, p in self.take_turns(now, down, sorted(turns)))

    def is_started(self, item, holder, called):
        started = False
        while item in self.host:
            if (member := self.host[item]) not in holder:
                return False
            started, item = started or member in called, holder[member]
        return started

    def take_turns(self, state, down, turns):
        if not turns:
            yield state, 1.0
            return
        (*_, unit, risk), *rest = turns
        risk *= unit not in state[0] and not self.is_blocked(unit, state[0])
        if risk:
            after = ((*state[0], unit), *state[1:])
            yield from ((end, risk * p) for end, p in self.settle(after, down, rest))
        if risk < 1:
            yield from ((end, (1 - risk) * p) for end, p in self.take_turns(state, down, rest))

    def starts(self):
        found = [((), 1.0)]
        for at, unit in enumerate(self.tree.units):
            if chance := unit.get("probability"):
                found = [
                    (f + more, p * q)
                    for f, p in found
                    for more, q in (((), 1 - chance), ((at,), chance))
                ]
        for failed, chance in found:
            ends = self.settle((failed, {}, frozenset()), set(), starting=True)
            yield from ((end, chance * p) for end, p in ends)

    def moves(self, state):
        tree, failed = self.tree, state[0]
        was = {item for item in self.nodes if self.down(item, state)}
        changes = []
        if not (tree.stop and tree.top in was):
            for at, unit in enumerate(tree.units):
                rate = unit.get("life", 0) * (0.75 if at in tree.cause else 1)
                changes += [((*failed, at), rate * self.speed(at, state))] * (at not in failed)
            if struck := tuple(at for at in tree.cause if at not in failed):
                changes.append((failed + struck, 0.25 * tree.units[struck[0]]["life"]))
        for at in [at for at in failed if "repair" in tree.units[at]][: tree.crews]:
            changes.append((tuple(one for one in failed if one != at), tree.units[at]["repair"]))
        for after, rate in (change for change in changes if change[1]):
            yield from ((end, rate * p) for end, p in self.settle((after, *state[1:]), was))

    def chain(self, most=1200):
        """The start, the generator, and which states are down; or None if there are too many."""
        states, number = [], {}

        def place(state):
            queue = [at for at in state[0] if self.tree.crews and "repair" in self.tree.units[at]]
            key = (frozenset(state[0]), tuple(queue), frozenset(state[1].items()), state[2])
            if number.setdefault(key, len(states)) == len(states):
                states.append(state)
            return number[key]

        starts, moves = [(place(state), p) for state, p in self.starts()], []
        for at, state in enumerate(states):
            moves += [(at, place(after), rate) for after, rate in self.moves(state)]
            if len(states) > most:
                return None
        initial, generator = np.zeros(len(states)), np.zeros((len(states), len(states)))
        for at, chance in starts:
            initial[at] += chance
        for source, target, rate in moves:
            generator[source, target] += rate
            generator[source, source] -= rate
        return initial, generator, np.array([self.down(self.tree.top, one) for one in states])
