"""Draws that are solved side by side, against the same draws solved one at a time."""

import pytest

import sojourn as sj
from sojourn.analysis.uncertainty import draws
from sojourn.files.drawn import DrawnFile

HEAD = """
sojourn: 1
parameters:
  lam: {lognormal: {median: 1e-6, error_factor: 10}}
  mend: {triangular: {low: 2, mode: 8, high: 40}}
  c: {beta: {a: 20, b: 2}}
times: [0, 0.3, 50, 1e6]
"""
PUMP = "life: {exponential: {rate: lam}}, repair: {gamma: {shape: 2, mean: mend}}"
CREW = f"""{HEAD}kind: system
components:
  pump: {{count: 3, {PUMP}}}
  valve: {{probability: 1e-9 * c}}
repair: {{crews: 1}}
structure: {{series: [valve, {{parallel: [pump]}}]}}
"""
STANDBY = f"""{HEAD}kind: system
components: {{pump: {{count: 2, {PUMP}}}}}
common_cause: [{{of: [pump], beta: 1 - c}}]
structure: {{standby: {{of: [pump], dormancy: c / 2, switch: c}}}}
"""
STATES = f"""{HEAD}kind: states
states: {{up: [two, one], down: [none], unsafe: [lost]}}
initial: {{two: 0.9, one: 0.1}}
transitions:
- {{from: two, to: one, rate: 2 * lam * c}}
- {{from: two, to: lost, rate: 2 * lam * (1 - c)}}
- {{from: one, to: none, rate: "max(lam, 1e-7)"}}
- {{from: one, to: two, after: {{exponential: {{mean: mend}}}}}}
- {{from: none, to: one, rate: 1 / mend}}
- {{from: lost, to: two, rate: 0.01}}
"""
OUTAGES = (
    "unavailability mean_unavailability expected_failures steady_unavailability mean_down_time"
)


@pytest.mark.parametrize(
    ("text", "measures", "most"),
    [
        (CREW, "unavailability unreliability", 1),
        (STANDBY, f"{OUTAGES} mttf hazard", 1),
        (STATES, f"{OUTAGES} unsafety mean_time_to_unsafe time_in_state reliability", 6),
    ],
    ids=["crew", "standby", "states"],
)
def test_chains_side_by_side_agree_with_one_at_a_time(write, monkeypatch, text, measures, most):
    asked, calls, solve = {"measures": measures.split(), "samples": 64}, [], draws.solve
    monkeypatch.setattr(draws, "solve", lambda *given: calls.append(1) or solve(*given))
    monkeypatch.setattr(
        "sojourn.analysis.uncertainty.study.Study.probe", lambda s, _: s.rows.value[0]
    )
    quick = sj.uncertainty(write(text), **asked)
    assert len(calls) <= most
    monkeypatch.setattr(DrawnFile, "factors", lambda *_: None)
    slow = sj.uncertainty(write(text), **asked)
    for name in (name for name in slow if not name.endswith("share")):
        for key in ("mean", "p05", "p95"):
            assert quick[name].value[key] == pytest.approx(slow[name].value[key], rel=1e-9, abs=0)


def test_an_impossible_draw_of_a_chain_is_still_told_of(write):
    text = STANDBY.replace("{beta: {a: 20, b: 2}}", "{normal: {mean: 0.9, sd: 0.037}}")
    (warning,) = sj.uncertainty(write(text), samples=1024).warnings
    assert "'c' makes the model impossible" in warning
