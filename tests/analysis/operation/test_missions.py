"""Missions, against enumeration, closed forms, and each other's methods."""

import itertools
import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from oracles import assert_honest
from scipy import integrate

import sojourn as sj
from sojourn.analysis.operation import stages
from sojourn.analysis.simulation.missions import risk
from sojourn.errors import NotApplicableError

SEEDS = int(os.environ.get("SOJOURN_TEST_SEEDS", 0))
EXAMPLE = Path(__file__).parents[3] / "examples" / "ocean-flight.yaml"
END = sj.Mode(end=True)
OF_THE_END = ["mission_unreliability", "mission_risk_share"]
BRIDGE = [(1, 2), (1, 3), (2, 4), (3, 4), (2, 3)]

# Each structure of four units, and whether it is up when these are.
STRUCTURES = [
    (lambda u: sj.k_of_n(*u, k=3), lambda x: sum(x) >= 3),
    (lambda u: sj.parallel(*u[:3]), lambda x: any(x[:3])),
    (lambda u: sj.series(u[0], sj.parallel(*u[1:])), lambda x: x[0] and any(x[1:])),
    (lambda u: sj.parallel(sj.series(*u[:2]), u[3]), lambda x: all(x[:2]) or x[3]),
    (
        lambda u: sj.consecutive(*u, fails_at=2),
        lambda x: all(map(max, itertools.pairwise(x))),
    ),
    (
        lambda u: sj.network([(*e, p) for e, p in zip(BRIDGE, u, strict=False)], source=1, sink=4),
        lambda x: (x[0] and x[2]) or (x[1] and x[3]),
    ),
]
USES = [range(4), range(3), range(4), (0, 1, 3), range(4), range(4)]


def in_turn(modes, stays, **more):
    names = list(modes)
    moves = [
        sj.Transition(name, names[(at + 1) % len(names)], after=stay)
        for at, (name, stay) in enumerate(zip(names, stays, strict=False))
    ]
    return sj.Operation(modes=modes, initial=names[0], transitions=moves, **more)


def leaves(measure):
    return np.hstack([np.reshape(leaf[1:], (2, -1)) for leaf in measure._leaves()])


def assert_near(found, exact, slack=2.0, rounding=1e-12):
    for name in exact:
        (value, error), (truth, own) = leaves(found[name]), leaves(exact[name])
        assert (np.abs(value - truth) <= slack * (error + own) + rounding * truth).all(), name


def enumerated(lives, kinds, lengths):
    """By stage: the chance of failing in it, from every stage in which each unit could fail."""
    chances = []
    for own in lives:  # Weibull lives by stage, or None where the unit rests
        levels = [0.0]
        for life, length in zip(own, lengths, strict=True):
            age = life and life.scale * levels[-1] ** (1 / life.shape)
            levels.append(((age + length) / life.scale) ** life.shape if life else levels[-1])
        inside = [math.exp(-a) * -math.expm1(a - b) for a, b in itertools.pairwise(levels)]
        chances.append([*np.maximum(inside, 0), math.exp(-levels[-1])])
    found = np.zeros(len(lengths) + 1)
    for when in itertools.product(range(len(lengths) + 1), repeat=len(lives)):
        up = [STRUCTURES[kind][1]([at > stage for at in when]) for stage, kind in enumerate(kinds)]
        found[[*map(bool, up), False].index(False)] += math.prod(
            map(list.__getitem__, chances, when)
        )
    return found[:-1]


@pytest.mark.parametrize("seed", range(SEEDS or 6))
def test_fixed_stages_match_every_stage_in_which_each_unit_could_fail(seed):
    random, rounds = np.random.default_rng(seed), 1 + seed % 2

    def life():
        return sj.Weibull(shape=random.uniform(0.7, 3), scale=10 ** random.uniform(1, 2 + seed % 3))

    units = [sj.Component(name, life=life()) for name in "abcd"]
    kinds, lengths = random.integers(6, size=3).tolist(), random.uniform(0.5, 9, 3).tolist()
    changed = [{units[random.integers(4)]: life()} for _ in kinds]
    modes = {
        f"m{at}": sj.Mode(STRUCTURES[kind][0](units), lives=changed[at])
        for at, kind in enumerate(kinds)
    }
    lives = [
        [
            own.get(unit, unit.life if at in USES[kind] else None)
            for kind, own in zip(kinds, changed, strict=True)
        ]
        for at, unit in enumerate(units)
    ]
    count = 3 if rounds == 1 else 5
    spans = (lengths * 2)[:count]
    spans[-1] *= 0.6
    by_stage = enumerated([(own * 2)[:count] for own in lives], (kinds * 2)[:count], spans)
    model = in_turn(
        modes, map(sj.Fixed, lengths[: 1 + rounds]), times=[sum(spans)], components=units
    )
    names = ["unreliability", "risk_share"]
    exact = sj.solve(model, measures=names)
    assert exact["unreliability"].method == "stages"
    assert exact["unreliability"].value == pytest.approx([by_stage.sum()], rel=1e-10, abs=0)
    shares = np.bincount(np.arange(count) % 3, by_stage) / by_stage.sum()
    assert leaves(exact["risk_share"])[0] == pytest.approx(shares, abs=1e-10)
    if by_stage.sum() < risk.RARE / 2:
        assert_near(sj.solve(model, measures=names, method="simulation", runs=20_000), exact)


def exponential_modes(random, rate):
    """With a count, a train, a unit in series, a unit that may be failed, and perhaps a group."""

    def life():
        return sj.Exponential(rate=rate * random.uniform(0.3, 3))

    pump = sj.Component("pump", count=3, life=life())
    a, b, c = (sj.Component(name, life=life()) for name in "abc")
    hub = sj.Component("hub", life=sj.Exponential(rate=rate**2))
    valve = sj.Component("valve", probability=rate)
    pumps = [
        sj.k_of_n(pump, k=2),
        sj.standby(pump, needed=2, dormancy=random.choice([0, 0.3]), switch=1 - rate),
        sj.load_sharing(pump, needed=2, wear={3: 0.5, 2: 2}),
    ][random.integers(3)]
    return {
        "one": sj.Mode(sj.series(hub, pumps, sj.parallel(sj.series(a, b), c))),
        "two": sj.Mode(sj.parallel(pump), lives={pump: life(), c: life()}),
        "three": sj.Mode(sj.series(hub, sj.parallel(valve, c, sj.series(a, b)), pumps)),
    }


@pytest.mark.parametrize("seed", range(SEEDS or 4))
def test_exponential_parts_in_any_modes_agree_with_importance_sampling(seed):
    random = np.random.default_rng(seed)
    modes = exponential_modes(random, 1e-4) | {"done": END}
    stay = [sj.Exponential(mean=3), sj.Weibull(shape=2, scale=3), sj.Fixed(2), None][seed % 4]
    timing = {"after": stay} if stay else {"rate": lambda t: 0.2 + t / 10}
    moves = [
        sj.Transition("one", "two", **timing),
        sj.Transition("one", "three", rate=1e-5),
        sj.Transition("two", "one", rate=1, probability=0.3),
        sj.Transition("two", "three", rate=1, probability=0.7),
        sj.Transition("three", "done", **timing),
    ]
    model = sj.Operation(modes=modes, initial="one", transitions=moves, times=[4])
    names = ["unreliability", *(OF_THE_END if stay else ["risk_share"])]
    exact = sj.solve(model, measures=names, method="exact")
    assert exact["unreliability"].value[0] < 1e-4
    found = sj.solve(model, measures=names, method="simulation", runs=10_000, seed=seed)
    assert_near(found, exact)
    assert found["unreliability"].error < 0.2 * exact["unreliability"].value


def test_the_two_exact_methods_agree(monkeypatch):
    belt = sj.Component("belt", count=3, life=sj.Exponential(rate=0.02))
    busy = sj.Mode(sj.k_of_n(belt, k=2), lives={belt: sj.Exponential(rate=0.1)})
    stays = [sj.Fixed(3), sj.Fixed(0.7)]
    model = in_turn({"idle": sj.parallel(belt), "busy": busy}, stays, times=[1e-3, 3, 3.5, 40])
    names = ["unreliability", "hazard", "mttf", "lifetime_sd", "b10_life", "risk_share"]
    first = sj.solve(model, measures=names)

    def refuse(_):
        raise NotApplicableError("not this time")

    monkeypatch.setattr(stages, "_exits", refuse)
    second = sj.solve(model, measures=names)
    assert {first[name].method for name in names} == {"stages"}
    assert {second[name].method for name in names} == {"semi-markov"}
    assert_near(first, second, 1)
    assert not first.warnings


def test_a_stay_of_any_length_against_quadrature():
    pair, stay = (
        sj.Component("a", count=2, life=sj.Exponential(rate=1e-6)),
        sj.Lognormal(mu=1, sigma=1),
    )
    model = in_turn({"out": sj.parallel(pair), "home": END}, [stay])
    truth = integrate.quad(
        lambda t: stay.pdf(t) * math.expm1(-1e-6 * t) ** 2, 0, 1e4, epsabs=0, points=[3, 99]
    )
    result = sj.solve(model)
    assert result["mission_unreliability"].value == pytest.approx(truth[0], rel=1e-8)
    assert result["mission_risk_share"].value == {"out": 1}
    assert not result.warnings
    sampled = sj.solve(model, measures=OF_THE_END, method="simulation", runs=4096)
    assert_near(sampled, sj.solve(model, measures=OF_THE_END))
    assert sampled["mission_unreliability"].error < 0.15 * truth[0]


def test_a_rate_that_varies_ends_a_mission_as_its_clock_would():
    modes = {
        "out": sj.parallel(sj.Component("a", count=2, life=sj.Exponential(rate=1e-3))),
        "home": END,
    }
    varying = sj.Operation(
        modes=modes, initial="out", transitions=[sj.Transition("out", "home", rate=lambda t: 2 * t)]
    )
    exact = sj.solve(in_turn(modes, [sj.Weibull(shape=2, scale=1)]), measures=OF_THE_END)
    assert_near(sj.solve(varying, measures=OF_THE_END), exact, 1)
    assert_near(sj.solve(varying, measures=OF_THE_END, method="simulation", runs=9000), exact)


def test_a_rare_diversion_is_met_and_a_hidden_failure_counts_where_it_is_found():
    engine = sj.Component("engine", count=2, life=sj.Weibull(shape=2, scale=1e5))
    modes = {"cruise": sj.parallel(engine), "divert": sj.series(engine), "parked": END}
    moves = [
        sj.Transition("cruise", "parked", after=sj.Fixed(10), probability=1 - 1e-7),
        sj.Transition("cruise", "divert", after=sj.Fixed(10), probability=1e-7),
        sj.Transition("divert", "parked", after=sj.Fixed(0)),
    ]
    model, q = sj.Operation(modes=modes, initial="cruise", transitions=moves), -math.expm1(-1e-8)
    exact = sj.solve(model, measures=OF_THE_END)
    assert_honest(exact["mission_unreliability"], q * q + 2e-7 * q * (1 - q))
    assert exact["mission_risk_share"].value["divert"] == pytest.approx(20 / 21)
    assert_near(sj.solve(model, measures=OF_THE_END, method="simulation", tolerance=0.03), exact)


def test_a_stage_that_may_repeat_is_followed_until_no_mission_is_left():
    part = sj.Component("a", life=sj.Weibull(shape=2, scale=1e4))
    moves = [
        sj.Transition("try", to, after=sj.Fixed(1), probability=share)
        for to, share in (("try", 0.2), ("done", 0.8))
    ]
    model = sj.Operation(modes={"try": part, "done": END}, initial="try", transitions=moves)
    truth = sum(0.8 * 0.2 ** (n - 1) * -math.expm1(-((n / 1e4) ** 2)) for n in range(1, 99))
    assert_honest(sj.solve(model, method="exact")["mission_unreliability"], truth)


def test_a_negation_is_exact_or_simulated_plainly():
    a, b = (sj.Component(f"u{n}", life=sj.Exponential(rate=0.1 * n)) for n in (1, 2))
    model = in_turn({"out": sj.xor(a, b), "home": END}, [sj.Fixed(4)])
    exact = sj.solve(model, measures="mission_unreliability")
    assert_honest(exact["mission_unreliability"], -math.expm1(-1.2))
    assert_near(sj.solve(model, measures=list(exact), method="simulation", runs=5000), exact)


def test_a_cluster_gives_the_same_digits():
    distributed = pytest.importorskip("distributed")
    asked = {"measures": OF_THE_END, "method": "simulation", "runs": 3000}
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = sj.solve(EXAMPLE, **asked, scheduler=client)
    assert found.to_dict() == sj.solve(EXAMPLE, **asked).to_dict()


def test_a_life_that_ends_with_its_stage_lasts_for_that_stage():
    fuse, other = sj.Component("fuse", life=sj.Fixed(0.3)), sj.Component("b", probability=1e-5)
    modes = {"a": fuse, "b": fuse, "c": other, "d": sj.parallel(fuse, other), "over": END}
    model = in_turn(modes, map(sj.Fixed, (0.1, 0.2, 1, 1)))
    for method in ("exact", "simulation"):
        found = sj.solve(model, measures=OF_THE_END, method=method)
        assert found["mission_unreliability"].value == pytest.approx(1e-5, rel=0.02)
        assert found["mission_risk_share"].value["c"] == pytest.approx(1)


def test_ageing_groups_agree_with_the_event_simulator(monkeypatch):
    def worn(name, count=1):
        return sj.Component(name, count=count, life=sj.Weibull(shape=2, scale=20, location=1))

    pump, motor, fan = worn("pump", 2), worn("motor"), worn("fan", 3)
    spare = sj.standby(
        sj.series(pump.unit(1), motor), pump.unit(2), dormancy=0.4, switch=0.9, rotate_every=2.5
    )
    fans = sj.load_sharing(fan, needed=2, wear={3: 0.6, 2: 1.7})
    hard = sj.Mode(sj.series(fans, sj.parallel(pump)), lives={fan: sj.Gamma(shape=2, mean=15)})
    stays = [sj.Uniform(low=1, high=5), sj.Exponential(mean=1)]
    model = in_turn({"easy": spare, "hard": hard}, stays, times=[6, 14])
    asked = {"measures": "unreliability", "runs": 20_000}
    monkeypatch.setattr(risk, "RARE", 2)
    first = sj.solve(model, **asked)
    monkeypatch.setattr(risk, "RARE", 0)
    second = sj.solve(model, **asked)
    sampled = ["importance" in str(one["unreliability"].notes) for one in (first, second)]
    assert sampled == [True, False]
    assert_near(first, second, 1.2)


def test_the_example_in_the_terminal_the_report_and_verify(run, tmp_path):
    code, out, errors = run("solve", EXAMPLE)
    assert (code, errors) == (0, "")
    assert "The probability that the mission fails is" in out and "mission_risk_share" in out
    assert (
        "parked"
        not in json.loads(run("solve", EXAMPLE, "--format", "json")[1])["measures"][
            "mission_risk_share"
        ]["value"]
    )
    checked = sj.verify(EXAMPLE, tolerance=0.05, times=[0, 3, 9])
    assert {one.verdict for one in checked.comparisons} == {"agrees"}
    sj.write_report(EXAMPLE, page := tmp_path / "page.html")
    html = page.read_text(encoding="utf-8")
    assert "The largest share of that risk" in html and "Mode: parked" not in html


HEAD = (
    "sojourn: 1\nkind: operation\ncomponents: {a: {life: {exponential: {rate: 1}}}}\ninitial: m\n"
)


@pytest.mark.parametrize(
    ("mode", "move", "message"),
    [
        ("{end: true, structure: a}", "", "model.yaml:7: .*an end has no structure"),
        ("{end: false}", "", "model.yaml:7: a mode needs a structure"),
        ("{end: true}", ", {from: n, to: m, rate: 1}", "model.yaml:8: .*no transition leaves it"),
        ("{structure: a}", "", "no mode ends the mission"),
        ("{structure: a}\n  o: {end: true}", "", "may never end, since .* from 'm', 'n'"),
    ],
)
def test_an_end_that_is_wrong_or_missing_is_refused(write, mode, move, message):
    text = f"{HEAD}modes:\n  m: {{structure: a}}\n  n: {mode}\n"
    path = write(f"{text}transitions: [{{from: m, to: n, rate: 1}}{move}]")
    with pytest.raises(sj.InputError, match=message):
        sj.solve(path, measures="mission_unreliability")


@pytest.mark.parametrize("first", [0.7, 0.1 + 0.6 - 1e-16])
def test_a_mode_that_has_only_just_begun_adds_no_risk_of_its_own(first):
    pumps = sj.Component("pump", count=3, life=sj.Exponential(rate=1e-6))
    crane = sj.Component("crane", life=sj.Exponential(rate=1))
    model = sj.Operation(
        modes={"storing": sj.parallel(pumps), "shipping": crane},
        initial="storing",
        transitions=[sj.Transition("storing", "shipping", after=sj.Fixed(first))],
        times=[0.7],
    )
    found = sj.solve(model, measures=["unreliability", "risk_share"], method="simulation")
    assert found["unreliability"].value == pytest.approx(0.7e-6**3, rel=0.03, abs=0)
    assert found["risk_share"].value["shipping"] == 0


@pytest.mark.parametrize("grouped", [False, True])
def test_a_life_that_ends_with_a_stage_fails_as_the_next_begins(grouped):
    worn = sj.Component("worn", count=1 + grouped, life=sj.Fixed(0.3))
    rare = sj.Component("rare", life=sj.Exponential(rate=1e-3))
    both = sj.parallel(sj.standby(worn, dormancy=1) if grouped else worn, rare)
    stays = [("a", "b", 0.1), ("b", "c", 0.2)]
    model = sj.Operation(
        modes=dict.fromkeys("abc", both),
        initial="a",
        transitions=[sj.Transition(a, b, after=sj.Fixed(t)) for a, b, t in stays],
        times=[0.3],
    )
    found = sj.solve(model, measures=["unreliability", "risk_share"], method="simulation")
    assert found["unreliability"].value == pytest.approx(-math.expm1(-3e-4), rel=0.03)
    assert found["risk_share"].value["c"] == pytest.approx(1)
