"""Ranges over uncertain parameters, against closed forms and SciPy's distributions."""

import dataclasses
import json
import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn.analysis.uncertainty import study
from sojourn.analysis.uncertainty.points import Points, membership
from sojourn.analysis.uncertainty.statistics import Sample
from sojourn.files.drawn import DrawnFile
from sojourn.files.openpsa.columns import DrawnTree
from sojourn.numerics.budget import Budget

EXAMPLES = Path(__file__).parents[2] / "examples"
LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
SIGMA = math.log(3) / stats.norm.ppf(0.95)
RATE = "{lognormal: {median: 1e-3, error_factor: 3}}"
TRUE_RATE = stats.lognorm(SIGMA, scale=1e-3)


def system(parameters, components, rest="structure: a"):
    return f"sojourn: 1\nkind: system\nparameters: {parameters}\ncomponents: {components}\n{rest}\n"


def one_event(law):
    return system(f"{{q: {law}}}", "{a: {probability: q}}")


def holds(measure, key, truth, slack=2.0):
    return np.all(np.abs(measure.value[key] - truth) <= slack * measure.error[key])


PRODUCT = system(
    "{x: {lognormal: {median: 1e-3, sigma: 0.6}}, y: {lognormal: {median: 2e-3, sigma: 0.3}}}",
    "{a: {probability: x}, b: {probability: y}}",
    "fault_tree: {all: [a, b]}",
)
PUMP = system(f"{{lam: {RATE}}}", "{a: {life: {exponential: {rate: lam}}, repair: {fixed: 24}}}")


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (RATE, TRUE_RATE),
        ("{lognormal: {mean: 1e-3, error_factor: 3}}", stats.lognorm(SIGMA, scale=8.0007e-4)),
        ("{beta: {a: 2, b: 400}}", stats.beta(2, 400)),
        ("{observed: {failures: 1, demands: 300}}", stats.beta(1.5, 299.5)),
        ("{gamma: {shape: 3, mean: 0.03}}", stats.gamma(3, scale=0.01)),
        ("{normal: {mean: 0.5, sd: 0.01}}", stats.norm(0.5, 0.01)),
        ("{uniform: {low: 10%, high: 30%}}", stats.uniform(0.1, 0.2)),
        ("{triangular: {low: 0, mode: 0.1, high: 0.4}}", stats.triang(0.25, scale=0.4)),
        ("{weibull: {shape: 2, scale: 0.01}}", stats.weibull_min(2, scale=0.01)),
    ],
)
def test_a_parameter_has_its_distribution_and_is_solved_at_its_mean(write, law, truth):
    path = write(one_event(law))
    solved = sj.solve(path)
    assert solved["failure_probability"].value == pytest.approx(truth.mean(), rel=1e-4)
    assert any("q is taken at its mean" in note for note in solved.notes)
    found = sj.uncertainty(path)["failure_probability"]
    for key, value in {"mean": truth.mean(), "sd": truth.std()}.items():
        assert holds(found, key, value, 1.5) and found.error[key] < 0.05 * value
    for key, level in LEVELS.items():
        assert holds(found, key, truth.ppf(level), 1.5)
        assert found.error[key] <= 0.0101 * found.value[key]


def test_the_errors_hold_the_truth_about_95_times_in_100(write):
    model, truth = sj.load(write(PRODUCT)), stats.lognorm(math.sqrt(0.45), scale=2e-6)
    shares = {"x": math.expm1(0.36) / math.expm1(0.45), "y": math.expm1(0.09) / math.expm1(0.45)}
    wanted = {"mean": truth.mean(), "sd": truth.std()}
    wanted |= {key: truth.ppf(level) for key, level in LEVELS.items()}
    held = []
    for seed in range(40):
        found = sj.uncertainty(model, samples=1024, seed=seed, target="failure_probability < 4e-6")
        chance = found["target_probability"]
        held.append(
            [holds(found["failure_probability"], k, v, 1) for k, v in wanted.items()]
            + [holds(found["failure_probability_variance_share"], *x, 1) for x in shares.items()]
            + [abs(chance.value - truth.cdf(4e-6)) <= chance.error]
        )
    assert np.mean(held, axis=0).min() >= 0.85
    assert np.mean(held) >= 0.92


def test_one_parameter_is_one_draw_wherever_it_is_used(write):
    text = system(
        "{q: {beta: {a: 2, b: 400}}, half: q / 2}",
        "{a: {probability: q}, b: {probability: 2 * half}}",
        "fault_tree: {all: [a, b]}",
    )
    found = sj.uncertainty(write(text))["failure_probability"]
    assert holds(found, "mean", stats.beta(2, 400).moment(2))


def test_a_distribution_may_depend_on_another_uncertain_parameter(write):
    text = system(
        "{q: {lognormal: {median: m, sigma: 0.3}}, m: {lognormal: {median: 1e-3, sigma: 0.4}}}",
        "{a: {probability: q}}",
    )
    found = sj.uncertainty(write(text))
    assert holds(found["failure_probability"], "p95", stats.lognorm(0.5, scale=1e-3).ppf(0.95))
    shares = found["failure_probability_variance_share"]
    assert holds(shares, "m", math.expm1(0.16) / math.expm1(0.25))
    assert holds(shares, "q", 1.0)


def test_observed_failures_carry_units_and_give_bands_on_a_curve(write):
    text = system(
        "{lam: {observed: {failures: 2, in: 12 years}}}",
        "{a: {life: {exponential: {rate: lam}}}}",
        "structure: a\ntime_unit: day\ntimes: [0, 1 year, 5 years]",
    )
    found = sj.uncertainty(write(text), measures="unreliability", target="unreliability <= 0.5")
    rate, years = stats.gamma(2.5, scale=1 / 12), np.array([0, 1, 5])
    assert holds(found["unreliability"], "mean", 1 - (1 + years / 12) ** -2.5)
    assert holds(found["unreliability"], "p95", -np.expm1(-rate.ppf(0.95) * years))
    chance = found["target_probability"]
    assert abs(chance.value - rate.cdf(math.log(2) / 5)) <= 2 * chance.error


@pytest.mark.parametrize(
    ("components", "measure"),
    [
        ("life: {weibull: {shape: x, scale: 900, location: 5}}", "unreliability"),
        ("life: {gamma: {shape: x, rate: y / 900}}", "reliability"),
        ("life: {lognormal: {mean: 500 * y, sd: 90 * x}}", "unavailability"),
        ("life: {exponential: {mean: 99 * y}}, repair: {exponential: {rate: x}}", "availability"),
        (
            "life: {normal: {mean: 90 * x, sd: 70}}, repair: {lognormal: {mu: y, sigma: 0.5}}",
            "steady_unavailability",
        ),
    ],
)
def test_all_draws_at_once_agree_with_one_at_a_time(write, monkeypatch, components, measure):
    text = system(
        "{x: {uniform: {low: 1, high: 3}}, y: {lognormal: {median: x, sigma: 0.2 / x}}}",
        f"{{a: {{count: 3, {components}}}, b: {{probability: 0.01}}}}",
        "structure: {series: [b, {k_of_n: {k: 2, of: [a]}}]}\ntimes: [3, 400]",
    )
    asked, calls, solve = {"measures": measure, "samples": 64}, [], study.draws.solve
    monkeypatch.setattr(study.draws, "solve", lambda *given: calls.append(1) or solve(*given))
    quick = sj.uncertainty(write(text), **asked)[measure]
    assert len(calls) == 1
    monkeypatch.setattr(DrawnFile, "columns", lambda *_: None)
    slow = sj.uncertainty(write(text), **asked)[measure]
    for key in slow.value:
        assert quick.value[key] == pytest.approx(slow.value[key], rel=1e-8, abs=1e-14)


def test_a_parameter_that_sets_more_than_chances_is_not_passed_over(write):
    text = system(
        "{u: {uniform: {low: 0, high: 1}}}",
        "{a: {count: 2, probability: 0.1}}",
        "structure: {k_of_n: {k: 1 + step(u - 0.9), of: [a]}}",
    )
    found = sj.uncertainty(write(text), samples=256)["failure_probability"]
    assert (found.value["p50"], found.value["p95"]) == pytest.approx((0.01, 0.19))


def test_the_noise_of_a_simulation_is_kept_out_of_the_spread(write):
    """With 16 runs, the noise of one simulation is as large as the true spread."""
    text = system("{m: {uniform: {low: 600, high: 1400}}}", "{a: {life: {exponential: {mean: m}}}}")
    asked = {"measures": "mttf", "method": "simulation", "runs": 16, "samples": 256, "seed": 1}
    found, sd = sj.uncertainty(write(text), **asked, target="mttf > 800"), 800 / math.sqrt(12)
    mttf, chance = found["mttf"], found["target_probability"]
    assert holds(mttf, "sd", sd, 1.2)
    assert mttf.value["sd"] + mttf.error["sd"] < math.hypot(sd, 250 / math.sqrt(2))
    assert holds(mttf, "p95", 1360, 1.2)
    assert abs(chance.value - 0.75) <= 1.2 * chance.error


@pytest.mark.parametrize("noise", [0.1, 0.6])
def test_noisy_draws_have_honest_errors(noise):
    truth, held = stats.lognorm(0.5), []
    for seed in range(40):
        true = np.exp(0.5 * Points(1, seed).take(512)).T
        first, second = true * np.random.default_rng(seed).gamma(noise**-2, noise**2, (2, 512, 1))
        parts = (first + second) / 2, 0 * true, (first - second) / 2
        sample = Sample(*parts, membership(np.arange(512)))
        pairs = [(sample.percentiles[key], truth.ppf(level)) for key, level in LEVELS.items()]
        pairs.append((sample.sd, truth.std()))
        held.append([abs(found.value - value) <= found.error for found, value in pairs])
    assert np.mean(held, axis=0).min() >= 0.85


@pytest.mark.parametrize(
    ("failures", "lacking"), [(0, ("mean", "sd")), (1, ("sd",)), (3, ())], ids=str
)
def test_a_moment_that_does_not_exist_is_said_not_to(write, failures, lacking):
    text = system(
        f"{{lam: {{observed: {{failures: {failures}, in: 1000}}}}}}",
        "{a: {life: {exponential: {rate: lam}}}}",
    )
    found = sj.uncertainty(write(text), measures="mttf", samples=128)
    value = found["mttf"].value
    assert tuple(key for key in ("mean", "sd") if value[key] == math.inf) == lacking
    assert any("not exist" in warning for warning in found.warnings) == bool(lacking)
    assert holds(found["mttf"], "p50", stats.invgamma(failures + 0.5, scale=1000).median())


def test_a_long_lognormal_tail_still_has_a_mean(write):
    text = system(
        "{lam: {lognormal: {median: 1e-3, error_factor: 30}}}",
        "{a: {life: {exponential: {rate: lam}}}}",
    )
    found = sj.uncertainty(write(text), measures="mttf", samples=128)["mttf"]
    assert math.isfinite(found.value["mean"] + found.value["sd"])


def test_impossible_draws_name_their_parameter_and_say_how_often(write):
    with pytest.raises(sj.InputError, match=r"model.yaml:3: 'x' makes .* draws \(12\.\d%\)"):
        sj.uncertainty(write(PRODUCT.replace("1e-3", "0.5")))
    (warning,) = sj.uncertainty(write(PRODUCT.replace("2e-3", "0.45"))).warnings
    assert "'y' makes the model impossible" in warning
    share = float(warning.split("(")[1].split("%")[0]) / 100
    assert share == pytest.approx(stats.lognorm(0.3, scale=0.45).sf(1), rel=0.1)


def test_two_parameters_can_be_at_fault_together(write):
    law = "{uniform: {low: 0, high: 0.6}}"
    text = system(
        f"{{x: {law}, idle: {law}, y: {law}}}",
        "{a: {probability: x + y}, b: {probability: idle}}",
        "structure: {series: [a, b]}",
    )
    with pytest.raises(sj.InputError, match="'x' with 'y' makes the model impossible"):
        sj.uncertainty(write(text))


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("{lognormal: {median: 0.1, error_factor: 0.5}}", "error_factor must be above 1"),
        ("{lognormal: {median: 0.1, error_factor: 3, sigma: 1}}", "exactly one of"),
        ("{betta: {a: 1, b: 2}}", "did you mean 'beta'"),
        ("{beta: {a: 1 h, b: 2}}", "a should be a pure number"),
        ("{beta: {a: 1, b: 2}, best: 3}", "best is 3"),
        ("{observed: {failures: 1.5, in: 3}}", "whole number"),
        ("{observed: {failures: 1}}", "one of in"),
        ("{observed: {failures: 3, demands: 2}}", "more failures than demands"),
        ("{uniform: {low: 1/year, high: 3 h}}", "does not suit the unit"),
        ("{lognormal: {mu: 0, sigma: 50}}", "no finite mean"),
        ("{normal: {mean: q, sd: 1}}", "in a circle"),
    ],
)
def test_a_wrong_distribution_is_refused_at_its_line(write, law, message):
    with pytest.raises(sj.InputError, match=f"model.yaml:3: .*{message}"):
        sj.load(write(one_event(law)))


def test_an_observed_rate_is_not_taken_for_a_time_or_a_probability(write):
    with pytest.raises(sj.InputError, match="probability should be a pure number"):
        sj.load(write(one_event("{observed: {failures: 1, in: 500}}")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samples": 10}, "from 64 up"),
        ({"samples": 10**9}, "the limit is"),
        ({"samples": 64, "tolerance": 0.1}, "not both"),
        ({"parameters": {"lam": 1e-3}}, "no parameter that the model uses is uncertain"),
        ({"measures": "availability", "times": range(10**5), "samples": 4096}, "too many"),
    ],
)
def test_wrong_arguments_are_refused(write, arguments, message):
    with pytest.raises(sj.InputError, match=message):
        sj.uncertainty(write(PUMP.replace("fixed: 24", "exponential: {mean: 9}")), **arguments)


def test_a_changed_copy_of_a_model_does_not_keep_the_draws_of_the_original(write):
    with pytest.raises(sj.InputError, match="no parameter"):
        sj.uncertainty(dataclasses.replace(sj.load(write(PUMP)), crews=1))


def test_python_gives_distributions_to_a_function_or_a_file(write):
    def pump(lam, mend):
        life = sj.Exponential(rate=lam)
        return sj.System(sj.Component("a", life=life, repair=sj.Fixed(mend)))

    given = {"lam": stats.gamma(4, scale=1e-3)}
    top = 24 * given["lam"].ppf(0.95)
    for found in (
        sj.uncertainty(pump, parameters=given | {"mend": 24}, samples=64),
        sj.uncertainty(write(PUMP), parameters=given),
    ):
        assert holds(found["steady_unavailability"], "p95", top / (1 + top))


STATES = f"""
sojourn: 1
kind: states
parameters: {{lam: {RATE}}}
states: {{up: [ok], down: [out]}}
initial: ok
transitions: [{{from: ok, to: out, rate: lam}}, {{from: out, to: ok, rate: 0.01}}]
"""


@pytest.fixture
def one_by_one(monkeypatch):
    monkeypatch.setattr(DrawnFile, "factors", lambda *_: None)


def test_a_measure_by_name_gives_a_range_for_each_name(write):
    asked = {"samples": 128, "target": "steady_state_probability[out] < 0.1"}
    found = sj.uncertainty(write(STATES), **asked)
    assert holds(found["steady_state_probability[out]"], "p50", 1 / 11)
    assert holds(found["steady_state_probability[ok]"], "p50", 10 / 11)
    assert found["target_probability"].value == pytest.approx(TRUE_RATE.cdf(1 / 900), abs=0.02)


def test_threads_and_dask_give_the_same_numbers_as_one_thread(write, monkeypatch, one_by_one):
    distributed = pytest.importorskip("distributed")
    path, asked = write(STATES), {"measures": "mttf", "samples": 64, "seed": 3}
    told = []
    alone = sj.uncertainty(path, **asked, progress=lambda share, _: told.append(share))
    assert told == sorted(told) and told[-1] == 1
    monkeypatch.setenv("SOJOURN_THREADS", "2")
    monkeypatch.setattr(study, "_WORTH_A_THREAD", 0)
    assert sj.uncertainty(path, **asked).to_dict() == alone.to_dict()
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert sj.uncertainty(path, **asked, scheduler=client).to_dict() == alone.to_dict()


def test_an_interrupt_keeps_the_rounds_that_are_complete(write, one_by_one):
    budget = Budget(progress=lambda share, _: 0.25 < share <= 0.5 and budget.interrupt())
    with budget.spending():
        found = sj.uncertainty(write(STATES), measures="steady_unavailability", samples=1024)
    assert found.warnings[0] in [
        f"interrupted; the errors are those of {n} draws" for n in (256, 512)
    ]
    assert holds(found["steady_unavailability"], "p50", 1 / 11)


@pytest.mark.parametrize(
    ("body", "measure"),
    [
        ("kind: crossing\nfailure: [0.03, x / 10, 0.05]\nrecovery: [0, 0.9, 0.9]", "crossings_pmf"),
        (
            "kind: adequacy\nunits: [{name: u, count: 3, capacity: 50, outage_rate: x / 10}]\n"
            "load: [60, 110, 90]",
            "lole",
        ),
        ("kind: impact\nmass: 3000 * x\nspeeds: [1, 2]\nangles: [30, 90]", "force"),
        (
            "kind: operation\ncomponents: {a: {life: {exponential: {rate: x}}}}\ninitial: m\n"
            "modes: {m: {structure: a}, n: {structure: a}}\n"
            "transitions: [{from: m, to: n, rate: 1}, {from: n, to: m, rate: 2}]",
            "mttf",
        ),
    ],
)
def test_every_kind_of_model_may_be_uncertain(write, body, measure):
    path = write(f"sojourn: 1\nparameters: {{x: {{uniform: {{low: 1, high: 2}}}}}}\n{body}\n")
    found = sj.uncertainty(path, measures=measure, samples=64)
    middle = sj.solve(sj.load(path, parameters={"x": 1.5}), measures=measure)[measure].value
    assert holds(found[measure], "p50", middle)
    assert np.any(found[measure].value["sd"] > 0) and "p50" in repr(found)
    assert found.plot().figure.axes


def test_interpolated_draws_agree_with_solved_ones(write, monkeypatch, one_by_one):
    text = STATES.replace("rate: 0.01", "rate: mu").replace("{lam", "{mu: " + RATE + ", lam")
    asked = {"measures": "availability", "times": [0, 100], "samples": 512}
    quick = sj.uncertainty(write(text), **asked)
    assert any("interpolated" in note for note in quick.notes)
    monkeypatch.setattr(DrawnFile, "values", lambda *_: None)
    slow = sj.uncertainty(write(text), **asked)["availability"]
    for key, value in slow.value.items():
        assert quick["availability"].value[key] == pytest.approx(value, rel=1e-4, abs=1e-15)


def test_an_answer_that_jumps_is_not_interpolated(write, one_by_one):
    text = STATES.replace("rate: 0.01", "rate: 0.01 + 0.001 * step(lam - 2e-3)")
    found = sj.uncertainty(write(text), measures="steady_unavailability", samples=512)
    assert not any("interpolated" in note for note in found.notes)


def tag(name, *parts):
    inner = (part if isinstance(part, str) else f'<float value="{part}"/>' for part in parts)
    return f"<{name}>{''.join(inner)}</{name}>"


def tree(first, second='<float value="1"/>', parameter=""):
    return (
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>'
        '<basic-event name="b"/></and></define-gate></define-fault-tree><model-data>'
        f'{parameter}<define-basic-event name="a">{first}</define-basic-event>'
        f'<define-basic-event name="b">{second}</define-basic-event></model-data></opsa-mef>'
    )


@pytest.mark.parametrize(
    ("deviate", "truth"),
    [
        (tag("uniform-deviate", 0.1, 0.4), stats.uniform(0.1, 0.3)),
        (tag("normal-deviate", 0.3, 0.01), stats.norm(0.3, 0.01)),
        (tag("lognormal-deviate", TRUE_RATE.mean(), 3, 0.95), TRUE_RATE),
        (tag("lognormal-deviate", -8, 0.5), stats.lognorm(0.5, scale=math.exp(-8))),
        (tag("gamma-deviate", 2, 1e-3), stats.gamma(2, scale=1e-3)),
        (tag("beta-deviate", 2, 50), stats.beta(2, 50)),
        (
            tag("histogram", 0, tag("bin", 0.1, 0.3), tag("bin", 0.4, 0.1)),
            stats.rv_discrete(values=([0.1, 0.3], [0.75, 0.25])),
        ),
    ],
)
def test_an_open_psa_deviate_is_an_uncertain_parameter(write, deviate, truth):
    found = sj.uncertainty(write(tree(deviate), "tree.xml"))["failure_probability"]
    assert found.value["mean"] == pytest.approx(truth.mean(), rel=0.005)
    for key, level in LEVELS.items():
        assert holds(found, key, truth.ppf(level))


def test_deviates_in_laws_agree_with_one_at_a_time_and_with_scram(write, monkeypatch):
    rate = f'<define-parameter name="r">{tag("gamma-deviate", 3, 1e-5)}</define-parameter>'
    law = tag("exponential", '<parameter name="r"/>', "<system-mission-time/>")
    path = write(tree(law, tag("mul", law, tag("uniform-deviate", 0.2, 0.8)), rate), "tree.xml")
    asked = {"measures": "failure_probability"}
    found, quick = sj.uncertainty(path, **asked), sj.uncertainty(path, **asked, samples=64)
    mean = found["failure_probability"].value["mean"]
    assert mean == pytest.approx([1 - 2 * 1.0876**-3 + 1.1752**-3] * np.array(0.5), rel=0.005)
    assert set(found["failure_probability_variance_share"].value) == {"r", "b"}
    monkeypatch.setattr(DrawnTree, "columns", lambda *_: None)
    slow = sj.uncertainty(path, **asked, samples=64)["failure_probability"]
    assert quick["failure_probability"].value["sd"] == pytest.approx(slow.value["sd"], rel=1e-9)
    if shutil.which("scram"):
        command = ["scram", "--uncertainty", "true", "--num-trials", "40000", path]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert float(printed.split('<mean value="')[1].split('"')[0]) == pytest.approx(mean, 0.03)


def test_the_command_prints_plots_and_saves(write, run, tmp_path):
    path, saved = EXAMPLES / "feedwater.yaml", tmp_path / "found.json"
    code, out, _ = run("uncertainty", path, "--plot", tmp_path / "a.svg")
    assert code == 0 and "Better data on pump_rate" in out
    assert "<svg" in (tmp_path / "a.svg").read_text()
    assert run("uncertainty", path, "-m", "unavailability", "-o", saved)[0] == 0
    assert len(json.loads(saved.read_text())["measures"]["unavailability"]["value"]["p95"]) == 3
    opened = sj.load_result(saved)
    assert "p95" in repr(opened) and "unavailability,p05,720" in opened.to_csv()
    band = opened.plot().collections[-1].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(opened["unavailability"].value["p95"].max())
    assert "pump_repair is not exported" in run("export", path)[2]


def test_the_report_opens_with_the_range(write, tmp_path):
    text = one_event("{uniform: {low: 0.1, high: 0.3}}").replace("q", "ω")
    sj.write_report(write(text), page := tmp_path / "page.html")
    html = page.read_text(encoding="utf-8")
    assert "is failed is 0.2 (90% range 0.11 to 0.29)" in html
    assert "uniform: {low: 0.1, high: 0.3}" in html


def test_the_schema_knows_uncertain_parameters(run):
    import jsonschema
    from ruamel.yaml import YAML

    validator = jsonschema.Draft202012Validator(json.loads(run("schema")[1]))
    for law, valid in (
        (RATE, True),
        ("{observed: {failures: 0, demands: 9}, best: 0.1}", True),
        ("{lognormal: {median: 0.1, error_factor: 1}}", False),
        ("{observed: {failures: 1}}", False),
        ("{best: 0.1}", False),
    ):
        assert validator.is_valid(YAML(typ="safe").load(one_event(law))) == valid, law
