"""The ways of solving many draws, against solving them one at a time."""

import pytest
from uncertain_models import (
    RATE,
    STATES,
    holds,
    system,
)

import sojourn as sj
from sojourn.analysis.uncertainty import study
from sojourn.files.drawn import DrawnFile
from sojourn.numerics.budget import Budget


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


@pytest.fixture
def one_by_one(monkeypatch):
    monkeypatch.setattr(DrawnFile, "factors", lambda *_: None)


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
