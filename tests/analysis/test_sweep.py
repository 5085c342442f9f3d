import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sojourn as sj

WHICH_K = Path(__file__).parents[2] / "examples" / "which-k.yaml"
PLAIN = """
    sojourn: 1
    kind: system
    parameters: {life: 100}
    components:
      pump:
        count: 3
        life: {exponential: {mean: life}}
      "=spare": {life: {exponential: {rate: 0}}}
    structure:
      series:
        - "=spare"
        - k_of_n: {k: 2, of: [pump]}
"""


def pumps(count, scale=100):
    pump = sj.Component("pump", count=count, life=sj.Weibull(shape=2, scale=scale))
    return sj.System(sj.parallel(pump))


def designs(run, *arguments):
    code, out, err = run("sweep", *arguments, "--format", "json")
    assert code == 0, err
    return json.loads(out)["designs"]


def test_which_k_will_do(run):
    ratio = 0.5 * stats.norm.cdf(-200 / np.hypot(60, 40)) / 0.05
    failed = np.cumprod(np.r_[1, ratio * np.arange(6, 0, -1)])
    truth = [failed[: 7 - k].sum() / failed.sum() >= 0.999 for k in range(1, 7)]
    found = designs(run, WHICH_K, "--vary", "k=1..6", "--target", "availability>=0.999")
    assert [design["verdict"] == "meets" for design in found] == truth == [True] * 3 + [False] * 3


def test_a_target_must_hold_at_all_times_and_a_missed_one_exits_1(run, write):
    asked = ["sweep", write(PLAIN), "--vary", "life=100,200", "--target", "reliability >= 0.9"]
    code, out, _ = run(*asked, "--times", "0,40")
    assert code == 0
    assert "1 of 2 designs meet reliability >= 0.9: life=200" in out
    assert run(*asked, "--times", "0,40,90")[0] == 1


def test_keys_can_be_varied_and_impossible_designs_are_left_out(run, write):
    found = designs(run, write(PLAIN), "--vary", "pump.count=2,3", "--vary", "k=1..3", "-m", "mttf")
    for design in found:
        count, k = design["values"].values()
        if k > count:
            assert "model.yaml:12: k is 3" in design["problem"]
        else:
            truth = sum(100 / working for working in range(k, count + 1))
            assert design["result"]["measures"]["mttf"]["value"] == pytest.approx(truth)
    assert len(found) == 6


def test_a_key_that_the_file_leaves_out(write):
    path = write(PLAIN.replace("life}}\n", "life}}\n        repair: {exponential: {mean: 50}}\n"))
    found = sj.sweep(path, {"crews": [1, 3]}, measures="steady_availability")
    values = [design.result["steady_availability"].value for design in found.designs]
    assert values == pytest.approx([2.5 / 4.75, 20 / 27])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("3..1", [3, 2, 1]),
        ("1..2:3", [1, 1.5, 2]),
        ("1..100:3:log", [1, 10, 100]),
        ("1 day..2 days:2,7 h", [24, 48, "7 h"]),
    ],
)
def test_ranges(run, write, text, values):
    found = designs(run, write(PLAIN), "--vary", f"life={text}", "-m", "mttf")
    assert [design["values"]["life"] for design in found] == values


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "lief=1,2"], "did you mean 'life'"),
        (["--vary", "life"], "--vary takes P=VALUES"),
        (["--vary", "life=1..99999999999"], "at most 10,000 designs"),
        (["--vary", "life=1..9999,1..9999,1..2:never_read"], "at most 10,000 designs"),
        (["--vary", "life=1..2:1000001"], "is 1,000,001, and the limit is 10,000"),
        (["--vary", "life=-1,-2"], "mean must be above 0"),
        (["--vary", "exponential=1"], "could be any of"),
        (["--vary", "k=1", "--target", "mttf=3"], "a target is MEASURE"),
        (["--vary", "k=1", "--target", "mtf>3"], "did you mean 'mttf'"),
        (["--vary", "k=1", "--target", "unavailability<=5"], "for a percentage, write 5%"),
        (["--vary", "k=1", "--target", "mttf>3/year"], "should be a time"),
        (["--vary", "k=1", "--target", "failed_count_probability<1"], "must name one"),
    ],
)
def test_bad_input(run, write, arguments, message):
    code, _, err = run("sweep", write(PLAIN), *arguments)
    assert code == 2
    assert message in err


def test_simulated_designs_share_their_random_numbers():
    asked = {"measures": "mttf", "method": "simulation", "runs": 200}
    found = sj.sweep(pumps, {"scale": [100, 101]}, parameters={"count": 2}, **asked)
    first, second = (design.result["mttf"] for design in found.designs)
    assert second.value / first.value == pytest.approx(1.01, rel=1e-6)
    assert first.error > 0.03 * first.value


def test_a_target_within_the_error_is_undecided():
    asked = {"target": "mttf > 114.6 h", "method": "simulation", "runs": 200}
    found = sj.sweep(pumps, {"count": np.arange(1, 5)}, **asked)
    assert [design.verdict for design in found.designs] == ["misses", "undecided", "meets", "meets"]
    assert "within the error" in found.warnings[-1]


def test_designs_share_their_times_and_export_a_row_for_each_number():
    found = sj.sweep(pumps, {"scale": [100, 1e4], "count": [1]}, measures=["reliability", "mttf"])
    assert found.designs[0].result.times == found.designs[1].result.times
    rows = list(csv.DictReader(io.StringIO(found.to_csv())))
    assert [float(row["value"]) for row in rows] == found.to_frame()["value"].tolist()
    assert (len(rows), rows[-1]["scale"], rows[-1]["measure"]) == (24, "10000.0", "mttf")


def test_a_sweep_builds_once_and_agrees_with_fresh_solutions(write, monkeypatch):
    from sojourn.analysis.system import solvers, structures
    from sojourn.files import load

    model = write("""
        sojourn: 1
        kind: system
        parameters: {lam: 1e-3, beta: 0.1}
        components:
          a: {count: 2, life: {gamma: {shape: 2, rate: lam}}, repair: {exponential: {mean: 9}}}
          b: {count: 2, life: {exponential: {rate: 2 * lam}}, repair: {exponential: {mean: 5}}}
          c: {probability: lam}
        structure: {series: [{standby: {of: [a], switch: 0.9}}, {parallel: [b]}, c]}
        repair: {crews: 1}
        common_cause: [{of: [b], beta: beta}]
    """)
    calls = []
    for module, name in (
        (solvers, "explore"),
        (structures, "FoldedStructure"),
        (load, "parse_document"),
    ):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=real, **k: calls.append(f) or f(*a, **k))
    vary = {"lam": [1e-3, 2e-3, 5e-3], "beta": [0.1, 0.3]}
    found = sj.sweep(model, vary, measures="steady_unavailability")
    assert len(calls) == len(set(calls)) == 3
    for design in found.designs:
        fresh = sj.solve(sj.load(model, parameters=design.values), measures="steady_unavailability")
        assert design.result["steady_unavailability"].value == pytest.approx(
            fresh["steady_unavailability"].value, rel=1e-12
        )


def test_a_target_over_time_says_so_if_no_times_are_given(write):
    path, asked = write(PLAIN), {"target": "reliability>0.001"}
    for times, warns in ((None, True), ([10], False)):
        found = sj.sweep(path, {"life": [100, 200]}, times=times, **asked)
        assert any("no times are given" in one for one in found.warnings) is warns
