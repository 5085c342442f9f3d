"""Recurrent failures, against closed forms and a likelihood that is written out plainly."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import sojourn as sj


def fleet(restores, units=20, seed=0, scales=(1000,)):
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        now, age, end, scale = 0.0, 0.0, rng.uniform(2000, 4000), scales[unit % len(scales)]
        while True:
            reached = scale * ((age / scale) ** 2.2 + rng.exponential()) ** (1 / 2.2)
            if (now := now + reached - age) > end:
                break
            rows.append((f"m{unit}", now, "repair"))
            age = (1 - restores) * reached
        rows.append((f"m{unit}", end, "end"))
    return dict(zip(("machine", "hours", "status"), zip(*rows, strict=True), strict=True))


def log_likelihood(table, shape, scale, restores):
    life, total, now, age = stats.weibull_min(shape, scale=scale), 0.0, 0.0, 0.0
    starts, ends = [], []
    for time, status in zip(table["hours"], table["status"], strict=True):
        starts.append(age)
        ends.append(age + time - now)
        now, age = (0.0, 0.0) if status == "end" else (time, (1 - restores) * ends[-1])
    failed = np.array(table["status"]) == "repair"
    total = np.where(failed, life.logpdf(ends), life.logsf(ends)) - life.logsf(starts)
    return total.sum()


def test_growth_is_crow_amsaa_and_its_shape_has_the_chi_squared_range():
    times = np.sort(600 * np.random.default_rng(1).random(15) ** (1 / 0.6))
    fit = sj.fit_recurrence(times, until=600)
    shape = 15 / np.log(600 / times).sum()
    assert fit["shape"].value == pytest.approx(shape, rel=1e-6)
    assert fit["scale"].value == pytest.approx(600 / 15 ** (1 / shape), rel=1e-6)
    assert fit["growth_rate"].value == pytest.approx(1 - shape, rel=1e-5)
    assert fit["current_mtbf"].value == pytest.approx(600 / 15 / shape, rel=1e-6)
    drawn = [fit.model._uncertainty.drawn([z, 0])[1][0] for z in (-1.645, 1.645)]
    assert drawn == pytest.approx(shape * stats.chi2(30).ppf([0.05, 0.95]) / 30, rel=0.03)
    assert not fit.warnings and fit.plot().lines


def test_the_mean_cumulative_function_counts_only_units_that_are_watched():
    table = {"unit": list("AAABBC"), "age": [2, 6, 8, 4, 5, 3], "status": list("FFSFSS")}
    fit = sj.fit_recurrence(table, times=[1, 2, 4, 8, 9])
    found = fit["mean_cumulative_failures"].value
    assert found[:4] == pytest.approx([0, 1 / 3, 1 / 3 + 1 / 2, 1 / 3 + 1 / 2 + 1])
    assert math.isnan(found[4]) and "no unit was watched past" in fit.warnings[0]


def test_its_error_allows_for_units_that_differ():
    table = fleet(0, units=30, scales=(700, 2500))
    fit = sj.fit_recurrence(table, times=2000)
    early = (np.array(table["hours"]) <= 2000) & (np.array(table["status"]) == "repair")
    counts = [np.sum(early & (np.array(table["machine"]) == f"m{unit}")) for unit in range(30)]
    found = fit["mean_cumulative_failures"]
    assert found.value == pytest.approx([np.mean(counts)])
    assert found.error == pytest.approx([1.959964 * np.std(counts) / math.sqrt(30)])
    assert any("much more often than others" in warning for warning in fit.warnings)


def test_imperfect_repair_is_kijima_ii_and_its_model_repeats_the_data(tmp_path):
    table = fleet(0.5)
    fit = sj.fit_recurrence(table, repair="imperfect", times=2000)
    found = [fit[name].value for name in ("shape", "scale", "restores")]

    def loss(point, restores=None):
        return -log_likelihood(table, point[0], 1000 * point[1], restores or point[2])

    best = optimize.minimize(loss, [2, 1, 0.5], bounds=[(1, 5), (0.3, 3), (0, 1)])
    assert found == pytest.approx(best.x * [1, 1000, 1], rel=1e-3)
    held = optimize.minimize(loss, [2, 1], args=(fit["restores_lower"].value,))
    assert 2 * (held.fun - best.fun) == pytest.approx(3.841, rel=1e-3)
    assert not fit.warnings
    fit.write_model(path := tmp_path / "kijima.yaml")
    assert sj.load(path).components[0].restores == fit["restores"].value
    solved = sj.solve(path, measures="expected_failures")["expected_failures"]
    seen = fit["mean_cumulative_failures"]
    assert abs(solved.value - seen.value) <= seen.error


def test_the_model_of_minimal_repair_has_the_power_law():
    fit = sj.fit_recurrence(fleet(0, units=5), times=[1000, 2000])
    solved = sj.solve(fit.model, measures="expected_failures")["expected_failures"]
    gap = np.abs(solved.value - fit["expected_failures"].value)
    assert (gap <= 2 * solved.error + 1e-9).all()


def test_dates_and_until_give_the_same_as_ages():
    dates = ["2020-01-11", "2020-02-10", "2020-03-01", "2020-05-01"]
    table = {"unit": list("AABB"), "installed": 2 * ["2020-01-01"] + 2 * ["2020-02-01"]}
    dated = sj.fit_recurrence(table | {"date": dates}, until="2020-04-10", time_unit="day")
    ages = {"unit": list("AAABB"), "days": [10, 40, 100, 29, 69], "status": list("FFSFS")}
    assert dated["shape"].value == pytest.approx(sj.fit_recurrence(ages)["shape"].value)


def test_what_is_doubtful_or_wrong_in_a_table_is_said(write, run):
    gaps = sj.fit_recurrence([50, 20, 90, 10, 70, 30, 80])
    assert any("add them up first" in warning for warning in gaps.warnings)
    assert any("end at the last failure" in warning for warning in gaps.warnings)
    path = write("unit,age,status\nA,5,F\nA,7,S\nA,9,F\n", "late.csv")
    code, _, error = run("fit", "recurrence", path)
    assert code == 2 and "late.csv:4" in error and "after watching this unit ended" in error


def test_an_imperfect_repair_that_takes_no_time_leaves_no_down_time():
    life = sj.Weibull(shape=2, scale=900)
    unit = sj.Component("unit", life=life, repair=sj.Fixed(0), restores=0.5)
    names = ["unavailability", "steady_unavailability", "mean_down_time", "mean_availability"]
    found = sj.solve(sj.System(unit, times=[600]), measures=names, method="exact")
    assert [float(np.sum(found[name].value)) for name in names] == [0, 0, 0, 1]
