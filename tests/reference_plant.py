"""A slow, plain simulator that follows docs/systems.md, maintenance.md and production.md.

It shares nothing with the package. A plant is a dict with the keys of the file, in hours. A time is
("fixed", value), ("uniform", low, high) or ("weibull", shape, scale). A node is a unit's name,
("k_of_n", k, members), ("series", None, members), ("standby", rules, names),
("load_sharing", rules, members) or ("buffer", lasts, [member]). The members that share a load are
names, or series of names. There is no event list: each step looks at everything.
"""

from math import inf

from reference_units import Job, Unit, draw, shares, shocks

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
TINY = 1e-9


def on_shift(crew, now):
    start, end = crew.get("hours", (0, 24))
    day, hour = divmod(now + TINY - start, 24)
    return DAYS[int(day) % 7] in crew.get("days", DAYS) and hour < ((end - start) % 24 or 24)


class Run:
    def __init__(self, plant, luck):
        self.plant, self.luck, self.now = plant, luck, 0.0
        causes, self.units = plant.get("common_cause", []), {}
        for name, keys in plant["components"].items():
            shared = sum(1 - shares(cause)[1] for cause in causes if name in cause["of"])
            self.units[name] = Unit(keys, luck, own_share=1 - shared)
        self.shocks = [shock for cause in causes for shock in shocks(cause, self.units, luck)]
        self.crews, self.stores = plant.get("crews", {}), plant.get("spares", {})
        self.stock = {name: store["stock"] for name, store in self.stores.items()}
        self.orders, self.line, self.waiting, self.queue, self.started = [], [], [], [], []
        self.nodes = list(self.below(plant["structure"]))
        self.groups = [node for node in self.nodes if node[0] == "standby"]
        self.sharing = [node for node in self.nodes if node[0] == "load_sharing"]
        self.buffers = [node for node in self.nodes if node[0] == "buffer"]
        self.running = {id(group): group[2][: group[1]["needed"]] for group in self.groups}
        self.empty_at, self.drained_by_failure = {}, {}
        self.up, self.first_failure = True, inf
        self.forget()

    def forget(self):
        self.down_time = self.failures = self.cost = self.output = self.bare_time = 0.0

    def below(self, node):
        if not isinstance(node, str):
            for member in node[2]:
                yield from self.below(member)
            yield node

    def flow(self, node, without=None, ignore_plans=False):
        """What a node passes, or None while it is down."""
        if isinstance(node, str):
            unit = self.units[node]
            works = (not unit.failed if ignore_plans else unit.works) and unit is not without
            return unit.capacity if works else None
        kind, rule, members = node
        flows = [self.flow(member, without, ignore_plans) for member in members]
        passed = [flow for flow in flows if flow is not None]
        if kind == "buffer":
            holds = self.now + TINY < self.empty_at.get(id(node), inf)
            return passed[0] if passed else inf if holds else None
        if kind == "series":
            return min(passed) if len(passed) == len(flows) else None
        if kind == "k_of_n":
            return sum(passed) if len(passed) >= rule else None
        if kind == "load_sharing":
            return sum(passed) if len(passed) >= rule["needed"] else None
        running = self.running[id(node)]
        if ignore_plans or any(self.units[name] is without for name in running):
            return inf if len(passed) >= rule["needed"] and self.could_run(node) else None
        full = len(running) == rule["needed"]
        return sum(flows[members.index(name)] for name in running) if full else None

    def could_run(self, group):
        away = sum(bool(self.units[name].in_hand) for name in group[2])
        return len(self.running[id(group)]) + away >= group[1]["needed"]

    def regroup(self, unit):
        """A unit has stopped or come back."""
        unit.back_at = self.now if unit.works else None
        for group in self.groups:
            _, rules, names = group
            running = self.running[id(group)]
            name = next((name for name in names if self.units[name] is unit), None)
            working = [one for one in names if self.units[one].works]
            spares = [one for one in working if one not in running]
            if name and unit.works:
                spares.sort(key=lambda one, name=name: one != name)
                running += spares[: rules["needed"] - len(running)]
            elif name in running:
                running.remove(name)
                spares.sort(key=lambda one: self.units[one].back_at == self.now)
                if not unit.failed or self.luck.random() < rules.get("switch", 1):
                    running += spares[:1]
            if "policy" in rules and any(self.units[one].back_at == self.now for one in names):
                running[:] = working[: rules["needed"]]

    @property
    def stopped(self):
        return self.plant.get("when_down") == "stop" and not self.up

    def speed(self, name):
        unit = self.units[name]
        if not (unit.sound or unit.unseen) or self.stopped:
            return 0.0
        for group in self.groups:
            if name in group[2] and name not in self.running[id(group)]:
                return group[1].get("dormancy", 0.0)
        for _, rules, members in self.sharing:
            working = [member for member in members if self.flow(member) is not None]
            for member in members:
                parts = [member] if isinstance(member, str) else member[2]
                if name in parts:
                    idle = any(not self.units[part].works for part in parts)
                    wear = rules["wear"]
                    return 0.0 if idle else wear.get(len(working), wear[rules["needed"]])
        return 1.0

    def call(self, unit, keys, time, delay=None):
        crew = keys.get("crew", unit.keys.get("crew")) if time else None
        job = Job(unit, keys, crew, draw(self.luck, time), self.now + draw(self.luck, delay))
        if earlier := next((one for one in unit.cancelled if one.keys is keys), None):
            unit.cancelled.remove(earlier)
            job.lacks_spare = earlier.lacks_spare
            self.line = [job if one is earlier else one for one in self.line]
        elif store := keys.get("spare"):
            self.line.append(job)
            self.orders.append((self.now + draw(self.luck, self.stores[store]["lead_time"]), store))
            job.lacks_spare = True
        self.waiting.append(job)
        return job

    def see(self, unit):
        keys = unit.fault.keys
        if "repair" in keys:
            unit.repair = self.call(unit, keys, keys["repair"], keys.get("delay"))

    def fall_due(self, unit, plan):
        if not any(job.keys is plan for job in unit.due):
            unit.due.append(self.call(unit, plan, plan.get("takes")))

    def finish(self, job):
        unit = job.unit
        self.started.remove(job)
        was_working = unit.works
        if job is unit.repair:
            unit.repair = None
            unit.restore(job.keys.get("restores", 1), unit.fault)
        else:
            unit.due.remove(job)
            unit.in_hand = None if unit.in_hand is job else unit.in_hand
            unit.restore(job.keys.get("restores", 1))
        self.cancel_needless(unit)
        if not was_working:
            self.regroup(unit)

    def cancel_needless(self, unit):
        for job in list(unit.due):
            if not job.begun and unit.plan_age < job.keys.get("at_age", 0):
                self.cancel(job)

    def cancel(self, job):
        job.unit.due.remove(job)
        (self.queue if job in self.queue else self.waiting).remove(job)
        if "spare" in job.keys:
            job.unit.cancelled.append(job)  # It keeps its spare, or its place in line for one.

    def may_start(self, job):
        unit, top = job.unit, self.plant["structure"]
        if job is unit.repair or job.begun:
            return True
        if unit.repair or unit.in_hand:
            return False
        if job.keys.get("defer") and job.left and self.flow(top) is not None:
            return self.flow(top, without=unit) is not None
        return True

    def dispatch(self):
        for job in list(self.line):
            if self.stock[job.keys["spare"]]:
                self.line.remove(job)
                self.stock[job.keys["spare"]] -= 1
                job.lacks_spare = False
        for job in sorted(self.waiting, key=self.place):
            if self.is_ready(job):
                self.waiting.remove(job)
                self.queue.append(job)
        for job in sorted(self.queue, key=self.rank):
            if not self.proceeds(job):
                continue
            if not self.may_start(job):
                if self.crew_is_free(job):  # Its turn has come, so it loses its place.
                    self.queue.remove(job)
                    self.waiting.append(job)
            elif self.crew_is_free(job) or self.interrupts(job):
                self.queue.remove(job)
                self.started.append(job)
                if job is not job.unit.repair and not job.begun:
                    job.begun = True
                    self.cost += job.keys.get("cost", 0)
                    if job.left:
                        job.unit.in_hand = job
                        self.regroup(job.unit)

    def place(self, job):
        """Jobs that join a queue together do so in the order in which they are listed."""
        plans = [at for at, plan in enumerate(job.unit.plans) if plan is job.keys]
        return (list(self.units.values()).index(job.unit), plans) if job.crew else (-1, [])

    def rank(self, job):
        return list(self.units.values()).index(job.unit) if "order" in self.plant else 0

    def rivals(self, job):
        return [other for other in self.started if other.crew == job.crew]

    def crew_is_free(self, job):
        return not job.crew or len(self.rivals(job)) < self.crews[job.crew]["count"]

    def interrupts(self, job):
        last = max(self.rivals(job), key=self.rank)
        if self.plant.get("order") != "preemptive" or self.rank(last) <= self.rank(job):
            return False
        self.started.remove(last)
        self.queue.append(last)
        return True

    def proceeds(self, job):
        return not job.crew or on_shift(self.crews[job.crew], self.now)

    def fail(self):
        """Fail all whose time has come, and say whether any unit has stopped."""
        faults = {}
        for unit in self.units.values():
            for mode in unit.modes:
                if unit.sound and mode.life - mode.age < TINY:
                    faults.setdefault(unit, mode)
        for shock in self.shocks:
            if shock.life - shock.age < TINY:
                shock.life = draw(self.luck, shock.law, shock.age)
                faults |= {unit: unit.modes[0] for unit in shock.units if unit.sound}
        for unit, mode in faults.items():
            unit.fault = mode
            self.cost += mode.keys.get("repair_cost", 0)
        for unit in faults:
            if unit.failed:
                self.regroup(unit)
            if not unit.unseen:
                self.see(unit)
        return any(unit.failed for unit in faults)

    def test(self, unit, mode):
        mode.test_at += mode.keys["tested_every"]
        if not unit.in_hand and unit.fault is not mode and mode.keys["test_renews"]:
            unit.restore(1, mode)
        elif unit.unseen and unit.fault is mode:
            self.see(unit)
            if not unit.repair:
                unit.restore(1, mode)
                if not mode.degraded:
                    self.regroup(unit)
        self.cancel_needless(unit)

    def instant(self):
        """Apply all that happens now, and only then look at the system."""
        soon, failed = self.now + TINY, self.fail()
        for unit in self.units.values():
            for mode in unit.modes:
                if mode.test_at < soon:
                    self.test(unit, mode)
            for at, plan in enumerate(unit.plans):
                if unit.ages[at] - unit.plan_age < TINY:
                    unit.ages[at] = inf
                    self.fall_due(unit, plan)
                if unit.dates[at] < soon:
                    unit.dates[at] += unit.every[at]
                    looks = unit.works and not any(job.keys is plan for job in unit.due)
                    self.cost += plan.get("inspection_cost", 0) * looks
                    shows = looks and unit.shows_wear(at)
                    if "every" in plan or (shows and self.luck.random() < plan["finds"]):
                        self.fall_due(unit, plan)
        for order in [order for order in self.orders if order[0] < soon]:
            self.orders.remove(order)
            self.stock[order[1]] += 1
        while True:
            for job in [job for job in self.started if job.left < TINY]:
                self.finish(job)
            self.dispatch()
            if all(job.left >= TINY for job in self.started):
                break
        self.look(failed)
        if any(job.keys.get("defer") and self.is_ready(job) for job in self.waiting):
            self.instant()  # A buffer has run out or filled, or the system has stopped.

    def is_ready(self, job):
        return not job.lacks_spare and job.ready_at <= self.now + TINY and self.may_start(job)

    def look(self, failed):
        for node in self.buffers:
            if self.flow(node[2][0]) is not None:
                self.empty_at.pop(id(node), None)
            elif id(node) not in self.empty_at:
                self.empty_at[id(node)] = self.now + node[1]
                self.drained_by_failure[id(node)] = failed
            elif abs(self.empty_at[id(node)] - self.now) < TINY:
                failed |= self.drained_by_failure[id(node)]
        was_up, top = self.up, self.plant["structure"]
        self.up = self.flow(top) is not None
        if not self.up:
            self.failures += was_up and failed
            if (was_up and failed) or self.flow(top, ignore_plans=True) is None:
                self.first_failure = min(self.first_failure, self.now)

    def advance(self, until, to_first_failure=False):
        self.instant()
        while self.now < until and not (to_first_failure and self.first_failure < inf):
            speeds = {unit: self.speed(name) for name, unit in self.units.items()}
            moving = [job for job in self.started if self.proceeds(job)]
            dates = [*self.empty_at.values(), *(when for when, _ in self.orders)]
            dates += [job.ready_at for job in self.waiting] + [self.now + j.left for j in moving]
            for unit, speed in speeds.items():
                dates += [mode.test_at for mode in unit.modes] + unit.dates
                if speed:
                    ends = [age - unit.plan_age for age in unit.ages]
                    ends += [inf if unit.fault else mode.life - mode.age for mode in unit.modes]
                    dates.append(self.now + max(2 * TINY, min(ends) / speed))
            live = [] if self.stopped else self.shocks
            dates += [self.now + max(2 * TINY, shock.life - shock.age) for shock in live]
            for job in self.queue + self.started:
                if job.crew and len(self.crews[job.crew]) > 1:
                    for hour in self.crews[job.crew].get("hours", [0]):
                        dates.append(hour + 24 * ((self.now + TINY - hour) // 24 + 1))
            step = min([until, *(date for date in dates if date > self.now + TINY / 2)]) - self.now
            self.down_time += step * (not self.up)
            self.bare_time += step * (0 in self.stock.values())
            self.output += step * min(
                self.flow(self.plant["structure"]) or 0, self.plant.get("demand", 1)
            )
            for unit, speed in speeds.items():
                unit.grow_older(speed * step)
            for shock in live:
                shock.age += step
            for job in moving:
                job.left -= step
            self.now += step
            self.instant()
        return self
