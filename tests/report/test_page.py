import hashlib
import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sojourn as sj
from sojourn.analysis.solve import Request
from sojourn.analysis.verify import DISAGREES, Comparison, Verification
from sojourn.numerics.budget import Budget
from sojourn.report.findings import Findings
from sojourn.report.page import document as page
from sojourn.report.page.fingerprint import fingerprint
from sojourn.report.page.inquiry import work_out
from sojourn.report.summary import sentences

EXAMPLES = Path(__file__).parents[2] / "examples"


def part(name, rate, mend=None, **more):
    repair = mend and sj.Exponential(rate=mend)
    return sj.Component(name, life=sj.Exponential(rate=rate), repair=repair, **more)


def event(name, probability):
    return sj.Component(name, probability=probability)


def found(model):
    return work_out(model, Request(), Budget(60))


def read(path):
    text = re.sub(r"<style>.*?</style>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(
        html.unescape(
            re.sub(r"</?(span|wbr)[^>]*>|(<[^>]*>)", lambda m: " " * bool(m[2]), text)
        ).split()
    )


def graph(*moves, **classes):
    moves = [sj.Transition(a, b, rate=rate) for a, b, rate in moves]
    return sj.States(**classes, initial="a", transitions=moves, times=[1])


# Each figure is worked out by hand from the rates.
@pytest.mark.parametrize(
    ("model", "opening"),
    [
        (
            sj.System(sj.series(part("valve", 3e-4, 1), part("pump", 1e-4, 1))),
            "In the long run the system is down 3.5 hours a year; that would fall by 75% if valve "
            "never failed. On average, outages number 3.5 a year and last 1 hour.",
        ),
        (
            sj.System(sj.parallel(part("pump", 1e-3, count=2)), times=[100]),
            "The probability of a failure within 100 hours is 0.00906; that would fall to 0 if "
            "either pump.1 or pump.2 never failed. The mean time to the first failure is "
            "1500 hours.",
        ),
        (
            sj.System(part("trip", 1e-7, tested_every=8760)),
            "The long-run average probability of failure on demand (PFDavg) is 4.38e-04, a risk "
            "reduction factor of 2280, which is in the band of SIL 3. The band alone does not "
            "cover architectural or systematic requirements.",
        ),
        (
            sj.System(fault_tree=sj.all_of(event("a", 0.1), sj.not_(event("b", 0.5)))),
            "The probability of the top event is 0.05.",
        ),
        (
            sj.System(sj.parallel(part("a", 0, 1), part("b", 1, 1)), times=[8760]),
            "The probability of a failure within 1 year is 0. The mean time to the first failure "
            "is infinite. In the long run, the share of the time spent down is 0.",
        ),
        (
            sj.System(sj.series(part("a", 0.1), part("b", 0.1, 1)), times=[1]),
            "The probability of a failure within 1 hour is 0.181. The mean time to the first "
            "failure is 5 hours. In the long run, the share of the time spent down is 1.",
        ),
        (
            graph(("a", "b", 1), ("a", "c", 1), up=["a"], down=["b"], unsafe=["c"]),
            "The probability of reaching an unsafe state within 1 hour is 0.432.",
        ),
        (
            graph(("a", "b", 1), ("b", "a", 3), up=["a", "b"]),
            "The largest share of the time in the long run, 0.75, is in “a”.",
        ),
        (
            sj.Crossing([0.5, 0.5], [0, 0.25]),
            "Over 2 steps, the expected number spent below the level is 1.12.",
        ),
        (
            sj.Adequacy([sj.GeneratingUnit("gas", 100, outage_rate=0.1, count=2)], [100, 150]),
            "Supply is expected to fall short of the load for 0.2 hours of the 2 hours studied.",
        ),
        (
            sj.Impact(3375, speeds=[1, 3], angles=[90]),
            "The largest force in the load table is 9.59 MN, at 3 m/s and 90°.",
        ),
    ],
)
def test_the_opening_words(model, opening):
    assert " ".join(sentences(found(model))).startswith(opening)


@pytest.mark.parametrize(
    ("value", "error", "words"),
    [(0.0, 3 / 8760, "at most 3 hours"), (4.2 / 8760, 0.3 / 8760, "4.2 ± 0.3 hours")],
)
def test_a_simulated_headline_carries_its_error(value, error, words):
    down = sj.Measure(value, error, sampled=True)
    findings = Findings(
        sj.System(part("a", 1, 1)), sj.Result("system", {"steady_unavailability": down})
    )
    assert sentences(findings) == [f"In the long run the system is down {words} a year."]


def test_a_group_with_a_spare_is_not_called_a_single_point_of_failure():
    model = sj.System(sj.series(part("valve", 1e-4), sj.standby(part("pump", 1e-3, count=2))))
    assert found(model).single_points == ["valve"]


def test_curves_are_smooth_and_catch_the_jump_at_each_test():
    curves = found(sj.System(part("trip", 1e-4, tested_every=100), times=[50, 250])).curves
    times, down = np.array(curves.times), curves["unavailability"].value
    assert len(times) > 100 and down.max() == pytest.approx(-np.expm1(-0.01), rel=1e-4)
    assert down[times == 200] == 0


def test_a_simulated_system_still_shows_what_matters(tmp_path):
    sj.write_report(sj.load(EXAMPLES / "pump-station.yaml"), tmp_path / "a.html", time_limit=600)
    text = read(tmp_path / "a.html")
    assert re.search(r"would fall by 9\d[^%]*% if valve never failed", text)
    assert "Reduction worth Criticality Failure share valve" in text
    assert re.search(r"failed together probability valve [\d.e-]+ ±", text)
    assert "95% confidence" in text and "seed 0" in text


def test_the_command_writes_the_same_page_each_time_with_its_record(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = EXAMPLES / "radar.yaml"
    assert run("report", model, "-m", "failed_count_probability")[0] == 0
    assert run("report", model, "-m", "failed_count_probability", "-o", "b.html") == (0, "", "")
    assert Path("radar.html").read_bytes() == Path("b.html").read_bytes()
    text = read(Path("b.html"))
    for words in (sj.__version__, fingerprint(sj.load(model)), "mttf 1400 hours", "failed units"):
        assert words in text
    assert hashlib.sha256(model.read_bytes()).hexdigest() in text


def test_the_check_by_simulation(run, tmp_path):
    out = tmp_path / "a.html"
    assert run("report", EXAMPLES / "three-state.yaml", "--verify", "-o", out)[0] == 0
    assert "An independent simulation agrees with" in read(out)
    assert run("report", EXAMPLES / "level-crossing.yaml", "--verify", "-o", out)[0] == 0
    assert "is not simulated, so there is no check" in read(out)


def test_a_check_that_disagrees_is_loud(run, tmp_path, monkeypatch):
    model = EXAMPLES / "cooling-fault-tree.yaml"
    wrong = Comparison("failure_probability", None, None, 0.1, 0, "", 0.2, 0.01, DISAGREES)
    check = Verification(sj.solve(sj.load(model)), (wrong,))
    monkeypatch.setattr(page, "cross_check", lambda *_, **__: check)
    code, _, error = run("report", model, "--verify", "-o", tmp_path / "a.html")
    assert code == 1 and "disagrees with 1 of 1" in error
    assert "these numbers An independent simulation disagrees" in read(tmp_path / "a.html")


def test_what_there_is_no_time_for_is_left_out_and_named(run, tmp_path):
    out = tmp_path / "a.html"
    code, _, error = run("report", EXAMPLES / "radar.yaml", "--time-limit", "0", "-o", out)
    assert code == 0 and "importance left out" in error
    assert "Importance: there was not enough time" in read(out) and "mttf 1400" in read(out)


def test_five_hundred_components_make_a_small_page_that_lists_them_all(tmp_path):
    parts = [part(f"c{n}", 1e-4 * (1 + n / 100)) for n in range(500)]
    stages = [sj.k_of_n(parts[n : n + 5], k=3) for n in range(0, 500, 5)]
    sj.write_report(sj.System(sj.series(*stages)), tmp_path / "a.html", time_limit=600)
    assert (tmp_path / "a.html").stat().st_size < 1e6
    text = read(tmp_path / "a.html")
    assert "c499 exponential (rate 5.99e-04)" in text and "100 in series" in text


def test_a_failed_run_leaves_the_old_page_and_the_model_alone(run, write):
    old, model = write("old", "a.html"), write((EXAMPLES / "radar.yaml").read_text())
    for flags in (["-m", "mtbf"], ["--time-limit", "-1"], ["--set", "x=1"]):
        code, _, error = run("report", model, "-o", old, *flags)
        assert code == 2 and "Traceback" not in error and old.read_text() == "old"
    code, _, error = run("report", model, "-o", model)
    assert code == 2 and "reads or writes this file already" in error
    with pytest.raises(sj.InputError, match="takes a model"):
        sj.write_report(42, old)


def test_the_hash_follows_the_meaning_and_not_the_layout(write):
    text = (EXAMPLES / "cooling.yaml").read_text(encoding="utf-8")
    first = fingerprint(sj.load(write(text)))
    assert fingerprint(sj.load(write("# a remark\n\n" + text, "other.yaml"))) == first
    assert fingerprint(sj.load(write(text), parameters={"crews": 2})) != first
    assert fingerprint(sj.load(write(text.replace("sd: 10 h", "sd: 11 h")))) != first
    a, b = event("a", 0.1), event("b", 0.1)
    tops = (sj.series(a, sj.parallel(a, b)), sj.series(b, sj.parallel(a, b)))
    assert len({fingerprint(sj.System(top, components=[a, b])) for top in tops}) == 2
    adequacy = sj.load(EXAMPLES / "rts79.yaml")
    assert fingerprint(adequacy) != fingerprint(replace(adequacy, load=adequacy.load[::-1]))
    rates = (lambda t: t, lambda t: 2 * t)
    assert len({fingerprint(graph(("a", "b", r), up=["a"], down=["b"])) for r in rates}) == 2


def test_daily_peaks_are_reported_in_days(tmp_path):
    unit = sj.GeneratingUnit("only", 50, outage_rate=0.25)
    sj.write_report(sj.Adequacy([unit], [40] * 8, load_step="day"), tmp_path / "days.html")
    assert "peak on 2 days of the 8 days studied" in (tmp_path / "days.html").read_text()
