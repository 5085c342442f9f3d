"""Where no times are given, every study takes outcomes and importances in the long run."""

import pytest

import sojourn as sj

MODEL = """
sojourn: 1
kind: system
parameters: {rate: {uniform: {low: 0.5, high: 1.5}}}
components:
  pump: {count: 2, life: {exponential: {rate: rate}}, repair: {exponential: {rate: 0.25}}}
structure: {parallel: [pump]}
event_trees: {leak: {frequency: 1, ask: pump.1, works: safe, fails: flood}}
"""
MEASURES = ["unavailability", "outcome_frequency", "birnbaum"]


def down(rate):
    return rate / (rate + 0.25)


def test_a_sweep_asks_each_design_the_same(write):
    found = sj.sweep(write(MODEL), vary={"rate": [1, 2]}, measures=MEASURES)
    first, second = (design.result for design in found.designs)
    assert first.times == second.times
    assert second["outcome_frequency"].value["flood"] == pytest.approx(down(2))
    assert second["birnbaum"].value["pump.1"] == pytest.approx(down(2))


def test_each_draw_is_asked_what_the_best_estimate_was(write):
    found = sj.uncertainty(write(MODEL), measures=MEASURES[:2], samples=64)
    flood = found["outcome_frequency[flood]"]
    assert flood.value["p50"] == pytest.approx(down(1), abs=2 * flood.error["p50"])


def test_the_simulation_is_asked_what_the_exact_method_was(write):
    found = sj.verify(write(MODEL), measures=MEASURES[:2], tolerance=0.05, seed=1)
    assert {one.verdict for one in found.comparisons} == {"agrees"}


def test_a_report_gives_the_range_of_the_long_run(write, tmp_path):
    sj.write_report(write(MODEL), page := tmp_path / "page.html", method="exact")
    assert "7010 (90% range" in page.read_text(encoding="utf-8")


def test_the_times_of_a_result_count_as_given_once_a_user_gives_them(write):
    times = sj.solve(write(MODEL), measures="unavailability").times
    assert sj.solve(write(MODEL), measures="birnbaum", times=times)["birnbaum"].over == ("time",)
