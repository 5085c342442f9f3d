"""Each engine at a usual size and at about ten times that."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import chains
import draws
import histories
import numpy as np
from measure import Work

import sojourn as sj

TIMES = np.linspace(0, 300, 1000)


def _solving(model: Any, *measures: str) -> Work:
    return lambda: len(sj.solve(model, measures=measures, method="exact"))


def _unequal(count: int) -> list[sj.Component]:
    lives = (sj.Weibull(shape=1.5, scale=2000 + unit / count) for unit in range(count))
    return [sj.Component(f"u{unit}", life=life) for unit, life in enumerate(lives)]


def _structure(node: Callable[..., Any], **arguments: Any) -> Callable[[int], Work]:
    return lambda n: _solving(
        sj.System(node(_unequal(n), **arguments), times=TIMES), "unreliability"
    )


def _grid(columns: int) -> Work:
    ends = [((r, c), (r + 1, c)) for r in range(5) for c in range(columns)]
    ends += [((r, c), (r, c + 1)) for r in range(6) for c in range(columns - 1)]
    links = [(*pair, part) for pair, part in zip(ends, _unequal(len(ends)), strict=True)]
    network = sj.network(links, source=(0, 0), sink=(5, columns - 1))
    return _solving(sj.System(network, times=TIMES), "unreliability")


def _rounds(count: int) -> Work:
    parts = _unequal(12)
    modes = {"idle": sj.k_of_n(parts, k=8), "busy": sj.k_of_n(parts, k=10)}
    moves = [sj.Transition(*pair, after=sj.Fixed(0.01)) for pair in (modes, reversed(modes))]
    model = sj.Operation(modes=modes, initial="idle", transitions=moves, times=[count / 50])
    return _solving(model, "unreliability", "risk_share")


def _fleet(count: int) -> Work:
    truck = sj.Component(
        "truck", count=count, life=sj.Exponential(rate=1e-3), repair=sj.Exponential(rate=0.1)
    )
    system = sj.System(sj.k_of_n(truck, k=count - count // 50), crews=count // 80)
    return _solving(system, "steady_unavailability", "mttf")


def _ring(count: int) -> Work:
    names, moves = [f"s{state}" for state in range(count)], []
    for state, name in enumerate(names):
        onward = sj.Weibull(shape=0.7 + state % 4 / 2, scale=5 + state % 7)
        moves.append(sj.Transition(name, names[(state + 1) % count], after=onward))
        moves.append(sj.Transition(name, names[0], after=sj.Lognormal(mu=3, sigma=1)))
    up = [name for state, name in enumerate(names) if state % 5 != 4]
    model = sj.States(up=up, down=names[4::5], initial="s0", transitions=moves, times=10 * TIMES)
    return _solving(model, "unavailability")


def _renewal_grid(cells: int) -> Work:
    """One grid of the renewal solver. It refines by itself, so this reaches below the API."""
    from sojourn.engines.process import up_and_down
    from sojourn.engines.semimarkov.galerkin import solve_grid
    from sojourn.engines.semimarkov.race import Race
    from sojourn.engines.semimarkov.renewal import Renewal

    clocks = (sj.Weibull(shape=0.7, scale=100), sj.Lognormal(mu=1, sigma=1))
    rows = {s: Race(clocks=(clock,)).row(s, np.array([1 - s])) for s, clock in enumerate(clocks)}
    renewal = Renewal(rows, np.array([1.0, 0]), up_and_down(np.array([False, True])), False)
    renewal.at(np.array([1000.0]))
    given = renewal.panels, renewal.starts, renewal.plan, renewal.width
    return lambda: solve_grid(*given, 1000 / cells, cells).drift


def _plant(count: int) -> Work:
    repair = sj.Lognormal(mean=12, sd=8)
    belt = sj.Component(
        "belt", count=2, life=sj.Weibull(shape=1.8, scale=1200), repair=sj.Exponential(mean=12)
    )
    lives = (sj.Weibull(shape=1.5, scale=1e5 + 100 * part) for part in range(count))
    parts = [sj.Component(f"p{part}", life=life, repair=repair) for part, life in enumerate(lives)]
    system = sj.System(sj.series(sj.standby(belt), parts), times=[100, 8760])
    return _solving(system, "steady_unavailability", "unavailability", "mttf")


def _tests(years: int) -> Work:
    valve = sj.Component(
        "valve",
        count=2,
        life=sj.Exponential(rate=2e-6),
        repair=sj.Lognormal(mean=8, sd=4),
        tested_every=730,
        staggered=True,
    )
    return _solving(sj.System(sj.parallel(valve), times=[8760 * years]), "mean_unavailability")


def _adequacy(count: int) -> Work:
    units = [sj.GeneratingUnit(f"g{i}", 20 + i % 380, mttf=1000, mttr=50) for i in range(count)]
    hours = np.arange(8760 * 3 * count // 100)
    load = sum(unit.capacity for unit in units) * (0.75 + 0.15 * np.sin(hours * np.pi / 12))
    return _solving(sj.Adequacy(units, load), "lole", "eens")


def _crossing(steps: int) -> Work:
    chances = np.random.default_rng(0).random((2, steps))
    return _solving(sj.Crossing(*chances), "below_probability", "crossing_probability")


def _impact(count: int) -> Work:
    return _solving(
        sj.Impact(3375, speeds=np.linspace(0, 5, count), angles=np.linspace(0, 90, 91)), "force"
    )


def _log(rows: int) -> Work:
    random = np.random.default_rng(0)
    down = random.lognormal(2, 0.6, (100, rows // 100))
    end = np.cumsum(1000 * random.weibull(1.5, down.shape) + down, axis=1)
    log = {
        "unit": np.repeat(np.arange(100), rows // 100),
        "start": (end - down).ravel(),
        "end": end.ravel(),
    }
    return lambda: len(sj.fit_log(log))


def _production(stages: int) -> Work:
    """Ten units in every three stages, each with a capacity of its own."""
    rng, built = np.random.default_rng(stages), []
    for stage in range(stages):
        sizes = rng.uniform(35, 60, 3 + (stage % 3 == 0))
        lives = [sj.Weibull(shape=1.5, scale=scale) for scale in rng.uniform(2e4, 9e4, len(sizes))]
        units = [
            sj.Component(f"u{stage}_{at}", life=life, repair=sj.Fixed(24), capacity=size)
            for at, (life, size) in enumerate(zip(lives, sizes, strict=True))
        ]
        built.append(sj.parallel(units))
    system = sj.System(sj.series(built), demand=100)
    return _solving(system, "production_availability", "production_loss")


def _spare_gates(count: int) -> Work:
    """Stages in series, in each of which two unequal pumps share a warm spare."""
    stages = []
    for stage in range(count):
        first, second, spare = (
            sj.Component(f"u{stage}_{at}", life=sj.Exponential(mean=1e4 + 3 * stage + at))
            for at in range(3)
        )
        stages.append(sj.parallel([sj.standby(u, spare, dormancy=0.3) for u in (first, second)]))
    return _solving(sj.System(sj.series(stages), times=TIMES), "unreliability")


def _event_tree(count: int) -> Work:
    """Each barrier is asked about if the one before it failed, and all need the same power."""
    power = sj.Component("power", probability=1e-3)
    onward: Any = "release"
    for at in range(count):
        pumps = sj.Component(f"pump{at}", count=2, probability=0.5 + at / (3 * count))
        barrier = sj.series(power, sj.parallel(pumps))
        onward = sj.EventTree(ask=barrier, works=f"state{at % 5}", fails=onward)
    return _solving(sj.System(event_trees={"leak": onward}), "outcome_probability")


def _loop(count: int) -> Work:
    """Pairs of channels in series, with diagnostics, a fixed repair and a common cause."""
    pairs = [
        sj.Component(
            f"channel{at}",
            count=2,
            life=sj.Exponential(rate=1e-6 + at * 1e-8),
            repair=sj.Fixed(8),
            tested_every=8760,
            diagnostic_coverage=0.9,
        )
        for at in range(count)
    ]
    causes = [sj.CommonCause([pair], beta=0.1, beta_detected=0.05) for pair in pairs]
    system = sj.System(sj.series([sj.parallel(pair) for pair in pairs]), common_cause=causes)
    return _solving(system, "steady_unavailability")


def _overhauls(count: int) -> Work:
    plan = sj.Maintenance(at_age=2000, takes=sj.Fixed(4), cost=800)
    units = [
        replace(unit, repair=sj.Lognormal(mean=12, sd=8), repair_cost=5000, maintenance=plan)
        for unit in _unequal(count)
    ]
    return _solving(sj.System(sj.k_of_n(units, k=count - 2)), "steady_unavailability", "cost_rate")


def _draws(count: int) -> Work:
    return draws.drawn(next(iter(draws.SMALL)), count)


CASES: dict[str, tuple[Callable[[int], Work], int, int]] = {
    "Series of unequal parts, 1,000 times": (_structure(sj.series), 10_000, 100_000),
    "Parallel, likewise": (_structure(sj.parallel), 10_000, 100_000),
    "Consecutive 5-of-n, likewise": (_structure(sj.consecutive, fails_at=5), 10_000, 100_000),
    "Grid network, 6 by n, likewise": (_grid, 6, 60),
    "Unequal units with one crew (2ⁿ states)": (lambda n: chains.ours("priority", n), 18, 22),
    "Identical units with crews": (_fleet, 2000, 20_000),
    "Semi-Markov states, 1,000 times": (_ring, 50, 500),
    "Cells of one renewal grid": (_renewal_grid, 10_000, 100_000),
    "A standby pair among n ageing parts": (_plant, 50, 500),
    "Stages of a production line, with each unit's loss": (_production, 30, 300),
    "Years of monthly proof tests": (_tests, 10, 100),
    "Rounds of a two-stage mission, with 12 ageing parts": (_rounds, 1000, 10_000),
    "Stages with a shared spare, 1,000 times": (_spare_gates, 20, 200),
    "Questions of an event tree": (_event_tree, 10, 100),
    "Voted pairs of a safety loop": (_loop, 2, 20),
    "Unequal units that are overhauled by age": (_overhauls, 10, 100),
    "Draws of uncertain parameters": (_draws, 8192, 81_920),
    "Simulated histories": (lambda n: histories.ours(2, 2, n), 10_000, 100_000),
    "Generating units, with 3 years of hours for each 100": (_adequacy, 100, 1000),
    "Crossing steps": (_crossing, 100_000, 1_000_000),
    "Impact speeds, at 91 angles": (_impact, 100, 1000),
    "Rows of an outage log": (_log, 100_000, 1_000_000),
}


def prepare(name: str, size: int) -> Work:
    """The work, after a small run of it has paid for imports and kernels."""
    make, usual, _ = CASES[name]
    make(usual)()
    return make(size)
