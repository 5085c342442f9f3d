"""The search, against every design tried by closed forms or by a sweep, and against calculus."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import sojourn as sj
from sojourn.analysis.optimizing import discrete, trials
from sojourn.numerics.budget import Budget


def system(write, **keys):
    return write(json.dumps({"sojourn": 1, "kind": "system", **keys}))


def exponential(mean):
    return {"exponential": {"mean": mean}}


def stages(write, chances, prices, **keys):
    names = range(len(chances))
    return system(
        write,
        parameters={f"n{i}": 1 for i in names},
        components={
            f"s{i}": {"count": f"n{i}", "probability": chances[i], "price": prices[i]}
            for i in names
        },
        **{"structure": {"series": [{"parallel": [f"s{i}"]} for i in names]}, **keys},
    )


def every_design(chances, prices, most):
    counts = np.indices([most] * len(chances)).reshape(len(chances), -1).T + 1
    return counts @ np.array(prices), 1 - np.prod(1 - np.array(chances) ** counts, axis=1)


def told(found):
    return " ".join((*found.notes, *found.warnings))


@pytest.mark.parametrize("seed", range(3))
def test_redundancy_in_series_is_proven_from_few_solutions(seed, write):
    rng = random.Random(seed)
    chances, prices = [rng.uniform(0.02, 0.3) for _ in range(7)], rng.sample(range(1, 40), 7)
    price, risk = every_design(chances, prices, 6)
    path, vary = stages(write, chances, prices), {f"n{i}": (1, 6) for i in range(7)}
    found = sj.optimize(path, vary, minimize="price", target="failure_probability <= 0.01")
    assert found.proven
    assert len(found.designs) < 100
    ranked = [one.result["price"].value for one in (found.best, *found.ties, *found.runners_up)]
    assert ranked == sorted(price[risk <= 0.01])[: len(ranked)]
    assert len(found.runners_up) == 5
    budget = 3 * sum(prices)
    found = sj.optimize(path, vary, minimize="failure_probability", target=f"price <= {budget}")
    assert found.proven
    assert found["failure_probability"].value == pytest.approx(risk[price <= budget].min())


def test_a_bridge_is_proven_by_monotony(write):
    chances, prices = np.array([0.3, 0.2, 0.25, 0.35, 0.1]), np.array([3, 5, 4, 2, 7])
    ends = ["sa", "sb", "at", "bt", "ab"]
    links = [[*pair, {"parallel": [f"s{i}"]}] for i, pair in enumerate(ends)]
    bridge = {"network": {"source": "s", "sink": "t", "links": links}}
    path = stages(write, chances.tolist(), prices.tolist(), structure=bridge)
    counts = np.indices([5] * 5).reshape(5, -1).T + 1
    a, b, c, d, e = (chances**counts).T
    risk = e * (a + c - a * c) * (b + d - b * d) + (1 - e) * (a * b + c * d - a * b * c * d)
    vary = {f"n{i}": (1, 5) for i in range(5)}
    found = sj.optimize(path, vary, minimize="price", target="failure_probability < 2e-4")
    assert found.proven
    assert len(found.designs) < 500
    assert found["price"].value == (counts @ prices)[risk < 2e-4].min()


def random_plant(rng):
    """Plants with and without the ties between units that spoil each kind of proof."""
    units = {
        name: {
            "count": f"n{name}",
            "life": exponential(rng.uniform(20, 200)),
            "repair": exponential(rng.uniform(2, 30)),
            "price": rng.randint(1, 9),
        }
        for name in "abc"
    }
    forms = ["parallel", "parallel", "series"]
    a, b, c = ({rng.choice(forms): [name]} for name in "abc")
    b = rng.choice([b, {"k_of_n": {"k": 2, "of": ["b"]}}, {"standby": {"of": ["b"]}}])
    structure = rng.choice(
        [{"series": [a, b, c]}, {"series": [a, {"parallel": [b, c]}]}, {"parallel": [a, b, c]}]
    )
    tie = rng.choice(
        [{}, {}, {"repair": {"crews": 1, "order": "preemptive"}}, {"when_down": "stop"}]
    )
    parameters = dict.fromkeys(("na", "nb", "nc"), 2)
    return {"parameters": parameters, "components": units, "structure": structure, **tie}


@pytest.mark.parametrize("seed", range(12))
def test_random_plants_agree_with_a_sweep(seed, write, monkeypatch):
    monkeypatch.setattr(discrete, "_FEW", 0)
    rng = random.Random(seed)
    path, vary = system(write, **random_plant(rng)), dict.fromkeys(("na", "nb", "nc"), range(1, 4))
    swept = sj.sweep(path, vary, measures=["price", "steady_unavailability"]).designs
    pairs = [[one.value for one in d.result.values()] for d in swept if d.result]
    limit = 1.0001 * rng.choice(pairs)[1]
    found = sj.optimize(path, vary, minimize="price", target=f"steady_unavailability<={limit}")
    assert found.proven
    assert found["price"].value == min(price for price, risk in pairs if risk <= limit)


def test_a_trend_among_solved_designs_is_no_proof(write):
    """The function gives one design, far from the rest, a bargain that no search can foresee."""

    def plant(**counts):
        bargain = set(counts.values()) == {6}
        parts = (
            sj.Component(name, count=count, probability=0.2, price=0 if bargain else 1 + at)
            for at, (name, count) in enumerate(counts.items())
        )
        return sj.System(sj.series([sj.parallel(part) for part in parts]))

    vary = dict.fromkeys("abcde", (1, 7))
    found = sj.optimize(plant, vary, minimize="price", target="failure_probability<=0.01")
    assert not found.proven
    assert "nothing in the model rules out the rest" in told(found)
    price, risk = every_design([0.2] * 5, range(1, 6), 7)
    assert found["price"].value <= price[risk <= 0.01].min()


def test_a_parameter_that_does_more_than_count_gives_no_monotony(write):
    path = system(
        write,
        parameters={"n": 1, "wear": "0.0001 * n^2"},
        components={"a": {"count": "n", "probability": "min(0.3 + wear, 1)"}},
        structure={"parallel": ["a"]},
    )
    found = sj.optimize(path, {"n": (1, 70)}, minimize="failure_probability")
    assert found.best.values == {"n": min(range(1, 71), key=lambda n: (0.3 + 1e-4 * n * n) ** n)}
    assert len(found.designs) == 70


def belt(write, shape=2.5, interval=700, **more):
    life = {"weibull": {"shape": shape, "scale": 1000}}
    unit = {"life": life, "repair": {"fixed": 0}, "repair_cost": 5}
    unit["maintenance"] = [{"at_age": "T", "cost": 1}]
    keys = {"parameters": {"T": interval}, "components": {"belt": unit}, "structure": "belt"}
    return system(write, **keys | more)


def age_replacement(age, shape=2.5):
    life = stats.weibull_min(shape, scale=1000)
    return (1 + 4 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0]


def test_the_best_age_lies_within_its_error(write):
    life = stats.weibull_min(2.5, scale=1000)
    root = optimize.brentq(lambda t: 4 * life.pdf(t) / life.sf(t) - age_replacement(t), 100, 900)
    found = sj.optimize(belt(write), {"T": (50, 5000)}, minimize="cost_rate")
    assert abs(found["best"].value["T"] - root) <= found["best"].error["T"] < 0.01 * root
    assert found["cost_rate"].value == pytest.approx(age_replacement(root), rel=1e-7)
    assert not found.proven
    assert not found.warnings
    assert f"would be {5 / life.mean():.6g}" in told(found)


def test_the_end_of_a_range_and_maintenance_that_never_pays(write):
    found = sj.optimize(belt(write), {"T": (50, 300)}, minimize="cost_rate")
    assert found.best.values == {"T": 300}
    assert found.warnings == (
        "T=300 is at the upper end of its range; a better design may lie beyond it",
    )
    for shape, end in ((1, 5000), (0.8, 1e6)):
        found = sj.optimize(belt(write, shape), {"T": (50, end)}, minimize="cost_rate")
        assert "maintenance never pays" in found.warnings[0]
        assert found.best.values == {"T": end}


def valve(write, interval="6 months"):
    unit = {"life": {"exponential": {"rate": 1e-6}}, "tested_every": "T"}
    return system(write, parameters={"T": interval}, components={"v": unit}, structure="v")


def test_the_longest_interval_that_meets_a_target(run, write):
    edge = optimize.brentq(lambda t: 1 + math.expm1(-1e-6 * t) / (1e-6 * t) - 2e-3, 100, 1e5)
    flags = ("--maximize", "T", "--target", "steady_unavailability<=2e-3")
    code, out, error = run("optimize", valve(write), "--vary", "T=1 month..2 years", *flags)
    assert (code, error) == (0, "")
    assert f"T={edge:.6g} hours (5.49 months)" in " ".join(out.split())


def test_units_of_what_is_varied(run, write):
    path = valve(write)
    for command in (["sweep", "-m"], ["optimize", "--minimize"]):
        words = [command[0], path, command[1], "steady_unavailability", "--vary"]
        assert "varied without a unit, so 1 is taken in the model's own" in run(*words, "T=1..3")[2]
        assert "should be a time" in run(*words, "T=1/year..2/year")[2]
        assert "give 1 one too" in run(*words, "T=1..3 years")[2]
    assert "T (hours)" in run("sweep", path, "--vary", "T=1 month..2 years:3")[1]
    assert not run("sweep", valve(write, "700 h"), "--vary", "T=100,200")[2]


def chance(formula):
    def build(**values):
        return sj.System(sj.Component("a", probability=formula(**values)))

    return build


def test_the_deepest_of_several_dips_is_found():
    def wavy(x):
        return 0.5 + 0.2 * math.sin(3 * x) - 0.1 * math.exp(-((x - 7.9) ** 2))

    found = sj.optimize(chance(wavy), {"x": (1, 9.9)}, minimize="failure_probability")
    assert found["failure_probability"].value <= min(map(wavy, np.linspace(1, 9.9, 20_000)))


def test_two_ranges_along_the_edge_of_a_target():
    def plant(x, y):
        parts = (
            sj.Component("a", probability=x, price=1 / x),
            sj.Component("b", probability=y, price=4 / y),
        )
        return sj.System(sj.series(parts))

    vary = {"x": (1e-7, 0.1), "y": (1e-7, 0.1)}
    found = sj.optimize(plant, vary, minimize="price", target="failure_probability<=3e-4")
    exact = optimize.minimize_scalar(
        lambda x: 1 / x + 4 * (1 - x) / (3e-4 - x), bounds=(1e-5, 2e-4), options={"xatol": 1e-14}
    )
    assert found["price"].value == pytest.approx(exact.fun, rel=1e-6)
    assert abs(found["best"].value["x"] - exact.x) <= found["best"].error["x"]


@pytest.mark.parametrize("most", [4, 60])
def test_a_count_and_a_range_together(most):
    def plant(n, q):
        return sj.System(sj.parallel(sj.Component("a", count=n, probability=q, price=3 + 1 / q)))

    vary = {"n": (1, most), "q": (1e-7, 0.9)}
    found = sj.optimize(plant, vary, minimize="price", target="failure_probability<=1e-6")
    prices = {n: n * (3 + 1e6 ** (1 / n)) for n in range(1, most + 1)}
    assert found.best.values["n"] == min(prices, key=prices.get)
    assert found["price"].value == pytest.approx(min(prices.values()), rel=1e-6)


def pumps(write, **more):
    unit = {"count": 2, "life": exponential(100), "repair": exponential(10), "price": 1}
    structure = {"k_of_n": {"k": 2, "of": ["pump"]}}
    return system(write, components={"pump": unit}, structure=structure, **more)


def test_keys_words_and_impossible_designs(write):
    vary = {"pump.count": (1, 4), "when_down": ["run", "stop"]}
    found = sj.optimize(pumps(write), vary, minimize="steady_unavailability", measures="mttf")
    assert found["best"].value == {"pump.count": 4, "when_down=stop": 1}
    assert list(found) == ["best", "steady_unavailability", "mttf"]
    assert "is not possible" in told(found)
    assert found.proven


def test_simulated_designs_share_their_luck_and_prove_nothing(write):
    vary = {"pump.count": (3, 4), "pump.price": [1, 2]}
    found = sj.optimize(
        pumps(write), vary, minimize="steady_unavailability", method="simulation", tolerance=0.1
    )
    assert found.best.values["pump.count"] == 4
    (twin,) = found.ties
    assert twin.result["steady_unavailability"].value == found["steady_unavailability"].value
    assert not found.proven
    assert "cannot be told from it: pump.count=4" in told(found)


def test_pairs_tell_apart_what_the_errors_do_not(write):
    vary = {"repair.exponential.mean": [10, 10.1]}
    found = sj.optimize(
        pumps(write), vary, minimize="steady_unavailability", method="simulation", tolerance=0.05
    )
    (other,) = found.runners_up
    best, worse = (design.result["steady_unavailability"] for design in (found.best, other))
    assert worse.value - best.value < best.error
    assert found.best.values == {"repair.exponential.mean": 10}
    assert "compared again" in told(found)


def test_stores_of_independent_stages_are_chosen_one_by_one(write):
    """With no wait for a repair, a unit is down while its store's orders outnumber the stock."""
    rates, stocks = {"a": 0.5, "b": 2.0, "c": 1.0}, range(6)

    def down(rate, stock):
        return stats.poisson.pmf(stock + 1, rate) / stats.poisson.cdf(stock + 1, rate)

    path = system(
        write,
        components={
            n: {"life": exponential(1 / rate), "repair": {"fixed": 0}, "spare": f"kit_{n}"}
            for n, rate in rates.items()
        },
        spares={
            f"kit_{n}": {"lead_time": exponential(1), "holding_cost": 1 + at}
            for at, n in enumerate(rates)
        },
        structure={"series": list(rates)},
    )
    vary = {f"kit_{name}.stock": stocks for name in rates}
    found = sj.optimize(path, vary, minimize="cost_rate", target="steady_availability>=0.9")
    assert found["cost_rate"].value == min(
        np.dot(held, [1, 2, 3])
        for held in itertools.product(stocks, repeat=3)
        if math.prod(1 - down(*pair) for pair in zip(rates.values(), held, strict=True)) >= 0.9
    )
    assert "the stages are independent" in told(found)


def test_no_design_meets_the_target(run, write):
    flags = ("--vary", "pump.count=2..3", "--minimize", "price", "--format", "json")
    code, out, error = run("optimize", pumps(write), *flags, "--target", "mttf>=1 year")
    saved = json.loads(out)
    assert code == 1
    assert "best" not in saved["measures"]
    assert saved["measures"]["nearest"]["value"] == {"pump.count": 3}
    assert saved["search"]["best"] is None
    assert "no design that was solved meets" in error


def test_ctrl_c_keeps_the_best_so_far(write):
    budget, heard = Budget(), []

    def progress(share, doing):
        heard.append(doing)
        if len(heard) == 7:
            budget.interrupt()

    with budget.spending():
        found = sj.optimize(
            pumps(write), {"pump.count": (2, 40)}, maximize="mttf", progress=progress
        )
    assert len(found.designs) == 7
    assert found["mttf"].value == max(design.result["mttf"].value for design in found.designs)
    assert not found.proven
    assert "interrupted" in found.warnings[0]
    assert "best" in heard[-1]


def test_a_search_that_reaches_its_limit_says_so(write, monkeypatch):
    monkeypatch.setattr(trials, "MOST_EXACT", 5)
    found = sj.optimize(pumps(write), {"pump.count": (2, 12)}, maximize="mttf")
    assert not found.proven
    assert "stopped at its limit" in told(found)


def test_outputs(run, write, tmp_path):
    words = ["optimize", pumps(write), "--vary", "pump.count=2..6", "--minimize", "price"]
    words += ["--target", "steady_availability>=0.99"]
    code, out, _ = run(*words, "--plot", tmp_path / "p.svg")
    assert code == 0
    assert "It is proven the best" in " ".join(out.split())
    assert [line.split()[1] for line in out.splitlines() if line.startswith("runner-up")] == [
        "5",
        "6",
    ]
    assert "steady_availability against price" in (tmp_path / "p.svg").read_text()
    assert "best,pump.count,,4.0,0.0" in run(*words, "--format", "csv")[1]
    run(*words, "-o", tmp_path / "best.json")
    assert sj.load_result(tmp_path / "best.json")["best"].value == {"pump.count": 4}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary pump.count=2..3", "give one --minimize or one --maximize"),
        ("--vary pump.count=2..3 --minimize price --minimize mttf", "give one --minimize"),
        ("--vary pump.count=2..3 --minimize prise", "did you mean 'price'"),
        ("--vary pump.count=2..3 --minimize price+mttf", "the objective is one measure"),
        ("--vary pump.count=2..3 --minimize pump.count", "with no target"),
        ("--vary pump.count=2..3 --minimize criticality", "must name one of criticality[NAME]"),
        ("--vary pump.cont=2..3 --minimize price", "unknown key 'cont'"),
        ("--vary pump.count=0..1 --minimize price", "model.yaml:1: "),
        ("--vary pump.count=2..1e20 --minimize price", "over 10^15"),
    ],
)
def test_bad_arguments(flags, words, run, write):
    code, _, error = run("optimize", pumps(write), *flags.split())
    assert code == 2
    assert words in error
