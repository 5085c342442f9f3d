import json
from dataclasses import replace

import pytest

import sojourn as sj
from sojourn.analysis import verify as module

PAIR = """
    sojourn: 1
    kind: system
    components:
      pump: {count: 2, life: {exponential: {mean: 100}}, repair: {exponential: {mean: 20}}}
    structure: {parallel: [pump]}
    repair: {crews: 1}
    times: {from: 0, to: 500, points: 201}
"""


def test_hundreds_of_right_answers_pass_together(write, run):
    code, out, _ = run("verify", write(PAIR), "--runs", 5000, "--format", "json")
    found = json.loads(out)
    assert (code, found["verdict"]) == (0, "agrees")
    checked = [one for one in found["comparisons"] if one["verdict"] == "agrees"]
    assert len(checked) > 700
    assert any(abs(one["exact"] - one["simulated"]) > one["simulated_error"] for one in checked)


def test_a_wrong_exact_answer_fails(write, run, monkeypatch):
    right = module.solve

    def solve(*arguments):
        result = right(*arguments)
        result.measures["mttf"] = replace(result["mttf"], value=1.03 * result["mttf"].value)
        return result

    monkeypatch.setattr(module, "solve", solve)
    code, out, _ = run("verify", write(PAIR), "-m", "mttf,steady_availability")
    assert code == 1
    assert "DISAGREES" in out
    assert "1 agree, 1 disagree" in out


def test_what_simulation_cannot_reach_is_not_checked():
    events = sj.Component("e", count=50, probability=1e-6)
    asked = ["failure_probability", "cut_set_count"]
    found = sj.verify(sj.System(sj.k_of_n(events, k=48)), measures=asked, runs=500)
    assert found.passed
    assert found.to_frame()["verdict"].tolist() == ["not checked"] * 2
    assert "could check none" in found.warnings[-1]
    assert "too rare" in found.to_csv()


def test_there_must_be_an_exact_answer():
    life, repair = sj.Weibull(shape=2, scale=9), sj.Uniform(low=1, high=2)
    system = sj.System(
        sj.k_of_n(sj.Component("u", count=5, life=life, repair=repair), k=3), crews=2
    )
    with pytest.raises(sj.MethodError, match="no exact answer to verify"):
        sj.verify(system, measures="mttf")


def test_a_spread_under_a_heavy_tail_is_no_false_alarm():
    system = sj.System(sj.Component("u", life=sj.Lognormal(mu=0, sigma=2.5)))
    found = [sj.verify(system, measures="lifetime_sd", runs=5000, seed=seed) for seed in range(12)]
    assert all(one.passed for one in found)
    assert any("very long lives" in one.comparisons[0].reason for one in found)
