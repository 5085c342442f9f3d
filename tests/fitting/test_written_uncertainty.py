"""The uncertainty that fits write, against exact confidence intervals; and the levels of bounds."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sojourn as sj

ROOT = Path(__file__).parents[2]


def ends(fit, measure, **asked):
    found = sj.uncertainty(fit.model, measures=measure, samples=4096, **asked)[measure]
    return np.ravel([found.value["p05"], found.value["p95"]])


def parameters(fit, count=1000):
    source = fit.model._uncertainty
    scores = np.random.default_rng(0).normal(size=(count, len(source.parameters)))
    return np.array([source.drawn(row)[1] for row in scores])


def test_an_exponential_has_the_chi_squared_interval():
    times = [120, 340, 90, 800, 410, 230]
    rates = stats.chi2(12).ppf([0.05, 0.95]) / (2 * sum(times))
    fit = sj.fit_life(times, family="exponential")
    assert ends(fit, "unreliability", times=100) == pytest.approx(-np.expm1(-100 * rates), rel=0.01)


def test_a_lognormal_has_the_interval_of_the_noncentral_t():
    logs = np.random.default_rng(1).normal(6, 0.8, 10)
    fit = sj.fit_life(np.exp(logs), family="lognormal")
    factors = stats.nct(9, stats.norm.ppf(0.1) * math.sqrt(10)).ppf([0.05, 0.95]) / math.sqrt(10)
    b10 = np.exp(logs.mean() + factors * logs.std(ddof=1))
    chances = sj.uncertainty(fit.model, measures="unreliability", times=b10, samples=4096)
    found = chances["unreliability"].value
    assert (found["p95"][0], found["p05"][1]) == pytest.approx((0.1, 0.1), rel=0.08)


def test_shape_and_scale_are_drawn_together():
    """Few of many have failed: each parameter is vague, but the share failed so far is not."""
    ages = 5000 * np.random.default_rng(2).weibull(2, 2000)
    fit = sj.fit_life(np.minimum(ages, 500), status=ages < 500, family="weibull")
    failures = int((ages < 500).sum())
    seen = stats.beta(failures + 0.5, 2000.5 - failures).ppf([0.05, 0.95])
    assert ends(fit, "unreliability", times=500) == pytest.approx(seen, rel=0.06)
    assert np.corrcoef(np.log(parameters(fit, 200)).T)[0, 1] < -0.9


@pytest.mark.parametrize(
    "asked",
    [
        *({"family": name} for name in ("exponential", "weibull", "gamma", "lognormal", "normal")),
        {"shape": 2.5},
        {"location": 50},
        {"location": "auto"},
    ],
    ids=str,
)
def test_the_file_is_solved_at_the_best_estimate_and_its_range_is_the_fits(tmp_path, asked):
    ages = 200 + 800 * np.random.default_rng(3).weibull(2.5, 120)
    fit = sj.fit_life(
        np.minimum(ages, 1100), status=ages < 1100, times=800, confidence=0.9, **asked
    )
    fit.write_model(path := tmp_path / "fitted.yaml")
    solved = sj.solve(path, measures="mttf")
    assert solved["mttf"].value == pytest.approx(fit["mttf"].value, rel=1e-8)
    assert any("at its best estimate" in note for note in solved.notes)
    found = sj.uncertainty(path, measures="unreliability", samples=2048)["unreliability"].value
    bounds = [fit[f"unreliability_{side}"].value for side in ("lower", "upper")]
    assert np.ravel([found["p05"], found["p95"]]) == pytest.approx(np.ravel(bounds), rel=0.04)


def test_the_chances_of_a_process_add_up_in_every_draw_and_are_as_wide_as_a_beta():
    rng = np.random.default_rng(4)
    modes = [mode for _ in range(60) for mode in ("run", rng.choice(["a b", "a-b"], p=[0.7, 0.3]))]
    table = {"mode": [*modes, "run"], "duration": rng.exponential(5, 121)}
    fit = sj.fit_process(table, down="a-b", family="exponential")
    source, count = fit.model._uncertainty, modes.count("a-b")
    scores = rng.normal(size=(300, len(source.parameters)))
    moves = (source.drawn(row)[0].transitions for row in scores)
    chances = [next(m.probability for m in own if m.target == "a-b") for own in moves]
    assert stats.kstest(chances, stats.beta(count + 0.5, 60.5 - count).cdf).pvalue > 0.01


def test_observed_times_are_as_uncertain_as_their_mean():
    rng = np.random.default_rng(5)
    down = rng.gamma(4, 5, 40)
    table = {"start": np.cumsum(rng.exponential(900, 40) + 200), "duration": down}
    fit = sj.fit_log(table, repair_family="empirical", life_family="exponential")
    stretch = parameters(fit, 150)[:, 1]
    assert stretch.std() == pytest.approx(stats.sem(down) / down.mean(), rel=0.15)


def test_a_log_has_the_f_interval_and_a_wider_one_if_it_also_chose_the_families():
    rng = np.random.default_rng(6)
    up, down = rng.exponential(1000, 10), rng.exponential(20, 10)
    table = {"start": np.cumsum(up + np.r_[0, down[:-1]]), "duration": down}
    window = {"since": 0, "until": up.sum() + down.sum() + 300}
    told = sj.fit_log(table, **window, life_family="exponential", repair_family="exponential")
    odds = 10.5 / (up.sum() + 300) * down.mean() * stats.f(21, 20).ppf([0.05, 0.95])
    exact = ends(told, "steady_unavailability")
    assert exact == pytest.approx(odds / (1 + odds), rel=0.01)
    chosen = sj.fit_log(table, **window)
    low, high = ends(chosen, "steady_unavailability")
    assert high / low > 1.05 * exact[1] / exact[0]


@pytest.mark.parametrize(
    ("asked", "share"), [({"confidence": 0.8}, 0.9), ({"one_sided": True}, 0.95)]
)
def test_bounds_take_any_level_and_the_error_stays_at_95(asked, share):
    times = np.array([120, 340, 90, 800, 410, 230])
    usual, fit = (sj.fit_life(times, family="exponential", **one) for one in ({}, asked))
    for side in ("lower", "upper"):
        fall = (
            fit["log_likelihood"].value
            - stats.expon(0, fit[f"mttf_{side}"].value).logpdf(times).sum()
        )
        assert 2 * fall == pytest.approx(stats.norm.ppf(share) ** 2, rel=1e-4)
    assert fit["mttf"].error == usual["mttf"].error
    assert ("one-sided 95% from" if "one_sided" in asked else "80% from") in repr(fit)


def test_every_bound_of_a_log_and_of_a_process_follows_the_level():
    for fit, path in ((sj.fit_log, "outages.csv"), (sj.fit_process, "crane-modes.csv")):
        usual, narrow = (fit(ROOT / "examples" / path, confidence=level) for level in (0.95, 60))
        for name in (name for name in usual if name.endswith("_upper")):
            for (_, wide, _), (_, close, _) in zip(
                usual[name]._leaves(), narrow[name]._leaves(), strict=True
            ):
                assert close < wide or close == wide == 1 or "fixed" in str(usual[name].value), name


@pytest.mark.parametrize("level", [0, 1, 2, 100, "high"])
def test_a_level_that_is_none_is_refused(level):
    with pytest.raises(sj.InputError, match="confidence"):
        sj.fit_life([1, 2, 3], confidence=level)


@pytest.mark.parametrize(
    "asked",
    [
        *({"family": name} for name in ("exponential", "weibull", "gamma", "lognormal", "normal")),
        {"shape": 2.5},
        {"location": 50},
        {"location": "auto"},
        {"repair_family": "empirical"},
        {"life_family": "exponential"},
    ],
)
def test_a_written_fit_keeps_its_meaning_in_another_time_unit(asked, tmp_path):
    ages = 100 + 500 * np.random.default_rng(3).weibull(2.5, 30)
    if asked.keys() & {"repair_family", "life_family"}:
        repairs = ages / 50 if "repair_family" in asked else np.full(30, 5.0)
        fit = sj.fit_log(start=np.cumsum(ages), duration=repairs, time_unit="day", **asked)
    else:
        fit = sj.fit_life(ages, time_unit="day", **asked)
    fit.write_model(path := tmp_path / "fit.yaml")
    in_days = sj.load(path)
    path.write_text(path.read_text().replace("time_unit: day", "time_unit: hour"))
    in_hours = sj.load(path)
    assert not in_hours._remarks
    scores = np.ones(len(in_days._uncertainty.parameters))
    drawn = [model._uncertainty.drawn(scores)[0] for model in (in_days, in_hours)]
    for models in ((fit.model, in_hours), drawn):
        for key in ("life", "repair"):
            days, hours = (getattr(model.components[0], key) for model in models)
            if days is not None:
                assert (hours.mean, hours.sd) == pytest.approx((24 * days.mean, 24 * days.sd))
