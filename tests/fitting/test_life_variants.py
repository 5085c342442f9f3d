"""Modes, locations, known shapes, B-lives, units of use and immortal units."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import sojourn as sj


def two_modes(seed=0, count=150):
    rng = np.random.default_rng(seed)
    ages = np.array([1400 * rng.weibull(3, count), 2500 * rng.weibull(1, count), [1600] * count])
    modes = np.array(["wear", "leak <b>", ""])[ages.argmin(axis=0)]
    return {"hours": ages.min(axis=0), "cause": modes}


def test_each_mode_is_fitted_with_the_others_as_survivors(tmp_path):
    table = two_modes()
    fit = sj.fit_life(table, mode="cause", family="weibull", times=[500, 1200])
    alive = 1.0
    for mode in ("wear", "leak <b>"):
        data = stats.CensoredData.right_censored(table["hours"], table["cause"] != mode)
        shape, _, scale = stats.weibull_min.fit(data, floc=0)
        assert fit["shape"].value[mode] == pytest.approx(shape, rel=1e-4)
        assert fit["scale"].value[mode] == pytest.approx(scale, rel=1e-4)
        alive *= stats.weibull_min(shape, scale=scale).sf([500, 1200])
    fit.write_model(path := tmp_path / "modes.yaml")
    assert sj.solve(path, measures="reliability")["reliability"].value == pytest.approx(alive, 1e-4)
    assert "leak <b>: weibull" in repr(fit)
    assert [text.get_text() for text in fit.plot().get_legend().get_texts()] == [*fit["mttf"].value]


def test_a_failure_needs_its_mode_and_one_failure_tells_no_shape():
    table = {"hours": [5, 9, 14, 20, 30], "status": list("FFFFS"), "mode": ["a", "a", "a", "", ""]}
    with pytest.raises(sj.InputError, match=r"row 4.*give this failure a mode"):
        sj.fit_life(table, mode="mode")
    fit = sj.fit_life(table | {"mode": ["a", "a", "a", "b", ""]}, mode="mode", family="weibull")
    assert fit["mttf"].value["b"] == pytest.approx(78)
    assert any("'b': one failure tells no shape" in warning for warning in fit.warnings)


def test_the_modes_of_a_log_each_age_while_the_unit_is_up(tmp_path):
    rng, rows, now = np.random.default_rng(1), [], 0.0
    lives = {"seal": lambda: 500 * rng.weibull(3), "trip": lambda: rng.exponential(300)}
    left = {mode: draw() for mode, draw in lives.items()}
    whole = {mode: [age] for mode, age in left.items()}
    for _ in range(120):
        mode = min(left, key=left.get)
        up, down = left[mode], rng.exponential(40 if mode == "seal" else 4)
        rows.append((now + up, down, mode))
        left, now = {key: age - up for key, age in left.items()}, now + up + down
        left[mode] = lives[mode]()
        whole[mode].append(left[mode])
    table = dict(zip(("start", "duration", "cause"), zip(*rows, strict=True), strict=True))
    asked = {"since": 0, "until": now, "at_start": "new", "life_family": "weibull"}
    fit = sj.fit_log(table, mode="cause", repair_family="exponential", **asked)
    for mode, (*ended, last) in whole.items():
        data = stats.CensoredData(ended, right=[max(last - left[mode], 1e-9)])
        shape = stats.weibull_min.fit(data, floc=0)[0]
        assert fit["life_parameters"].value[f"{mode}: weibull.shape"] == pytest.approx(shape, 1e-4)
    fit.write_model(path := tmp_path / "modes.yaml")
    down = sj.solve(path, measures="steady_unavailability")["steady_unavailability"]
    assert abs(down.value - fit["model_unavailability"].value) <= 2 * down.error + 1e-9
    assert "seal: repair" in repr(fit)


def test_a_location_is_fitted_with_bounds_that_allow_for_it():
    ages = 400 + 900 * np.random.default_rng(2).weibull(2.2, 80)
    fit = sj.fit_life(ages, location="auto", b_life=["B1", 50])
    truth = stats.weibull_min.fit(ages, 2, loc=400, scale=900)
    found = [fit[name].value for name in ("shape", "location", "scale")]
    assert found == pytest.approx(truth, rel=1e-3)
    lives = [fit[f"b{percent}_life"].value for percent in (1, 10, 50)]
    assert lives == pytest.approx(stats.weibull_min(*truth).ppf([0.01, 0.1, 0.5]), rel=1e-3)
    for name, held in (("location_lower", "floc"), ("shape_upper", "fc")):
        other = stats.weibull_min.fit(ages, loc=250, scale=900, **{held: fit[name].value})
        fall = fit["log_likelihood"].value - stats.weibull_min(*other).logpdf(ages).sum()
        assert 2 * fall == pytest.approx(3.841, rel=0.03)
    assert fit.plot().lines


def test_a_location_that_cannot_be_is_refused():
    ages = 100 + 900 * np.random.default_rng(3).weibull(0.6, 40)
    for asked, message in (
        ({"location": "auto"}, "only grows as the location nears"),
        ({"location": 5000}, "yet a unit failed by"),
        ({"location": 5, "family": "gamma"}, "for the weibull"),
        ({"shape": 0}, "shape must lie"),
        ({"b_life": 100}, "a B-life is a percentage"),
    ):
        with pytest.raises(sj.InputError, match=message):
            sj.fit_life(ages, **asked)


def test_a_known_shape_is_weibayes():
    ages = np.array([300.0, 500, 900, 900, 900])
    fit = sj.fit_life(ages, status=list("FFSSS"), shape=1.5, b_life=0.1)
    assert fit["scale"].value == pytest.approx((np.sum(ages**1.5) / 2) ** (1 / 1.5), rel=1e-7)
    # The hazard's ratio r to its estimate costs 2 (r − 1 − ln r) in log-likelihood.
    ratio = optimize.brentq(lambda r: 4 * (r - 1 - math.log(r)) - stats.chi2(1).ppf(0.95), 1, 9)
    assert fit["scale_lower"].value == pytest.approx(fit["scale"].value / ratio ** (1 / 1.5), 1e-5)
    assert "b0.1_life" in repr(fit)


def test_a_known_shape_needs_no_failure_for_its_lower_bound():
    fit = sj.fit_life([900], status=["S"], count=[8], shape=2, confidence=0.9, times=900)
    lowest = stats.weibull_min(2, scale=fit["scale_lower"].value)
    assert lowest.sf(900) ** 8 == pytest.approx(0.1)
    assert fit["b10_life_lower"].value == pytest.approx(lowest.ppf(0.1))
    assert fit["scale"].value == math.inf and "no unit failed" in fit.warnings[0]
    found = sj.uncertainty(fit.model, measures="unreliability")["unreliability"].value["p95"]
    assert found == pytest.approx(-np.expm1(-stats.gamma(0.5).ppf(0.95) / 8), rel=0.01)
    assert "inf" in repr(fit) and fit.plot().collections


@pytest.mark.parametrize(
    ("header", "asked", "unit", "size"),
    [
        ("km", None, "km", 1),
        ("Distance (miles)", "km", "km", 1.609344),
        ("cycles to failure", None, "cycle", 1),
        ("age", "demands", "demand", 1),
    ],
)
def test_lives_may_be_counted_in_use(tmp_path, header, asked, unit, size):
    fit = sj.fit_life({header: [100, 200, 600]}, family="exponential", time_unit=asked)
    fit.write_model(path := tmp_path / "used.yaml")
    mttf = sj.solve(path, measures="mttf")["mttf"]
    assert (mttf.value, mttf.unit, fit.time_unit) == (pytest.approx(300 * size), unit, unit)


def test_use_and_time_cannot_be_mixed():
    for table, asked in (
        ({"hours": [1, 2]}, {"time_unit": "km"}),
        ({"km": [1, 2]}, {"times": "2 h"}),
    ):
        with pytest.raises(sj.InputError, match="cannot be mixed"):
            sj.fit_life(table, **asked)


@pytest.mark.parametrize(("weak", "warned"), [(True, True), (False, False)])
def test_a_few_weak_units_among_immortal_ones_get_a_warning(weak, warned):
    rng = np.random.default_rng(4)
    ages = np.r_[30 * rng.weibull(0.8, 25), [1e9] * 2000] if weak else 3e4 * rng.weibull(1.2, 2025)
    fit = sj.fit_life(np.minimum(ages, 1400), status=ages < 1400)
    assert (
        any("about 1.2% of the units seem ever to fail" in text for text in fit.warnings) == warned
    )
    assert any("immortal" in text for text in fit.warnings) == warned


def test_a_handful_of_early_failures_among_thousands_is_fitted_and_warned_of():
    fit = sj.fit_life([1, 3, 20, 150, 1e4], status=list("FFFFS"), count=[1, 1, 1, 1, 5000])
    assert any("immortal" in text for text in fit.warnings)
