"""docs/maintenance.md and docs/production.md read literally, where every time is exponential."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg import expm


@dataclass(frozen=True)
class Way:
    """One way to fail. `delay` and `repair` are rates, and a `level` makes it a degraded mode."""

    rate: float
    repair: float
    delay: float | None = None
    crew: str | None = None
    spare: str | None = None
    cost: float = 0.0
    level: float | None = None


@dataclass
class Workshop:
    """A state has, by unit, its way or None; the units in delay; each store's stock and those who
    wait for it; and each crew's queue, which starts with the units in hand.

    `flow` takes each unit's output, with None for a failed one, and gives None if that is down.
    """

    units: list
    capacities: list
    flow: object
    demand: float
    crews: dict = field(default_factory=dict)
    stores: dict = field(default_factory=dict)  # stock, and the rate of one delivery
    stop: bool = False

    def output(self, ways, restored=None):
        return self.flow(
            [
                full if way is None or unit == restored else self.units[unit][way].level
                for unit, (way, full) in enumerate(zip(ways, self.capacities, strict=True))
            ]
        )

    def moves(self, state):
        """The next state, the rate, and the unit and way that failed."""
        ways, delayed, stores, queues = state
        stores, queues = dict(stores), dict(queues)

        def settle(ways, delayed, stores, queues, unit):
            way = ways[unit] is not None and self.units[unit][ways[unit]]
            held = unit in delayed or any(unit in waiting for _, waiting in stores.values())
            if way and not held and way.crew:
                queues = queues | {way.crew: (*queues[way.crew], unit)}
            return ways, delayed, tuple(stores.items()), tuple(queues.items())

        for unit, own in enumerate(self.units):
            if ways[unit] is None:
                for at, way in enumerate(() if self.stop and self.output(ways) is None else own):
                    after = dict(stores)
                    if way.spare:
                        stock, waiting = stores[way.spare]
                        after[way.spare] = (stock - 1, waiting) if stock else (0, (*waiting, unit))
                    held = delayed | {unit} if way.delay else delayed
                    now = settle(_put(ways, unit, at), held, after, queues, unit)
                    yield now, way.rate, (unit, way)
                continue
            way = own[ways[unit]]
            if unit in delayed:
                yield settle(ways, delayed - {unit}, stores, queues, unit), way.delay, None
            elif way.crew and unit in queues[way.crew][: self.crews[way.crew]]:
                rest = queues | {way.crew: tuple(u for u in queues[way.crew] if u != unit)}
                yield settle(_put(ways, unit, None), delayed, stores, rest, unit), way.repair, None
            elif not way.crew and not (way.spare and unit in stores[way.spare][1]):
                yield (
                    settle(_put(ways, unit, None), delayed, stores, queues, unit),
                    way.repair,
                    None,
                )
        for name, (stock, waiting) in stores.items():
            rate = (self.stores[name][0] - stock + len(waiting)) * self.stores[name][1]
            if waiting:
                after = stores | {name: (0, waiting[1:])}
                yield settle(ways, delayed, after, queues, waiting[0]), rate, None
            elif rate:
                after = stores | {name: (stock + 1, ())}
                yield (ways, delayed, tuple(after.items()), state[3]), rate, None

    @cached_property
    def chain(self):
        stores = tuple((name, (stock, ())) for name, (stock, _) in self.stores.items())
        start = (None,) * len(self.units), frozenset(), stores, tuple((c, ()) for c in self.crews)
        states, number, moves = [start], {start: 0}, []
        for state in states:
            for after, rate, failure in self.moves(state):
                if after not in number:
                    number[after] = len(states)
                    states.append(after)
                moves.append((number[state], number[after], rate, failure))
        generator = np.zeros((len(states), len(states)))
        for source, target, rate, _ in moves:
            generator[source, target] += rate
            generator[source, source] -= rate
        return states, generator, moves

    def measures(self, names, time, down_cost):
        """By the measure's name. `names` are those of the units."""
        states, generator, moves = self.chain
        size, everyone = len(states), range(len(self.units))
        steady = np.linalg.solve(np.vstack([generator.T[1:], np.ones(size)]), np.eye(size)[-1])
        down = np.array([self.output(state[0]) is None for state in states])

        def share(restored=None):
            given = (self.output(state[0], restored) or 0 for state in states)
            return np.minimum(list(given), self.demand) / self.demand

        spending, begun = down * float(down_cost), np.zeros(len(self.units))
        calls, jobs = dict.fromkeys(self.stores, 0.0), dict.fromkeys(self.crews, 0.0)
        for source, target, rate, failure in moves:
            if failure:
                unit, way = failure
                spending[source] += rate * way.cost
                begun[unit] += steady[source] * rate * (down[target] and not down[source])
                for table, key in ((calls, way.spare), (jobs, way.crew)):
                    if key:
                        table[key] += steady[source] * rate
        wide = np.zeros((size + 2, size + 2))
        wide[:size] = np.column_stack([generator, spending, share()])
        now = expm(wide * time)[0]
        queued = {c: np.array([len(dict(state[3])[c]) for state in states]) for c in self.crews}
        cures = [[self.output(state[0], unit) is not None for state in states] for unit in everyone]
        return {
            "unavailability": [now[:size] @ down],
            "steady_unavailability": steady @ down,
            "failure_frequency": begun.sum(),
            "mttf": np.linalg.solve(-generator[np.ix_(~down, ~down)], np.ones((~down).sum()))[0],
            "cost": [now[size]],
            "cost_rate": steady @ spending,
            "production_availability": steady @ share(),
            "mean_production_availability": [now[size + 1] / time],
            "production_loss": {names[u]: steady @ (share(u) - share()) for u in everyone},
            "failure_share": dict(zip(names, begun / begun.sum(), strict=True)),
            "criticality": {
                names[u]: steady @ (down & cures[u]) / (steady @ down) for u in everyone
            },
            "crew_use": {
                c: steady @ np.minimum(queued[c], n) / n for c, n in self.crews.items() if jobs[c]
            },
            "crew_wait": {
                c: steady @ np.maximum(queued[c] - n, 0) / jobs[c]
                for c, n in self.crews.items()
                if jobs[c]
            },
            "spares_used": calls,
            "store_empty": {
                name: steady @ [not dict(state[2])[name][0] for state in states] for name in calls
            },
        }


def _put(values, place, value):
    return (*values[:place], value, *values[place + 1 :])
