"""The report of a safety function, and the simplified formulas beside it."""

import html
import re

import pytest
from pytest import approx

import sojourn as sj
from sojourn.analysis.methods import task_for
from sojourn.analysis.subsystems import alone, simplified
from sojourn.analysis.system_plant import system_plant
from sojourn.numerics.budget import OutOfTimeError
from sojourn.report.page import curves
from sojourn.report.summary import opening

RATE, COVERAGE, INTERVAL, REPAIR, BETA, BETA_DETECTED = 2.5e-6, 0.6, 8760, 8, 0.1, 0.05


def channels(name, count, **more):
    life, repair = sj.Exponential(rate=RATE), sj.Fixed(REPAIR)
    more = {"tested_every": INTERVAL, "diagnostic_coverage": COVERAGE, **more}
    return sj.Component(name, count=count, life=life, repair=repair, **more)


def cause(unit):
    return sj.CommonCause([unit], beta=BETA, beta_detected=BETA_DETECTED)


def formulas(system):
    return simplified(system, task_for(system).shared(system_plant))


@pytest.mark.parametrize(("k", "n"), [(1, 1), (2, 2), (1, 2), (2, 3), (1, 3)])
def test_the_formulas_are_those_of_annex_b(k, n):
    du, dd = (1 - COVERAGE) * RATE, COVERAGE * RATE
    t2, t3, t4 = ((1 - COVERAGE) * (INTERVAL / i + REPAIR) + COVERAGE * REPAIR for i in (2, 3, 4))
    own, last = (1 - BETA) * du + (1 - BETA_DETECTED) * dd, (1 - BETA) * du
    shared = BETA_DETECTED * dd * REPAIR + BETA * du * (INTERVAL / 2 + REPAIR)
    table = {
        (1, 1): (RATE * t2, du),
        (2, 2): (2 * RATE * t2, 2 * du),
        (1, 2): (2 * own**2 * t2 * t3 + shared, 2 * own * last * t2 + BETA * du),
        (2, 3): (6 * own**2 * t2 * t3 + shared, 6 * own * last * t2 + BETA * du),
        (1, 3): (6 * own**3 * t2 * t3 * t4 + shared, 6 * own**2 * last * t2 * t3 + BETA * du),
    }
    unit = channels("channel", n)
    found = formulas(sj.System(sj.k_of_n(unit, k=k), common_cause=[cause(unit)] * (n > 1)))
    assert (found.k, found.n) == (k, n)
    assert (found.pfd, found.pfh) == approx(table[k, n], rel=1e-12, abs=0)


def test_the_formulas_are_not_stretched_to_other_designs():
    unit, other = channels("a", 3), channels("b", 1, tested_every=100)
    for system in [
        sj.System(sj.parallel(channels("a", 2, staggered=True))),
        sj.System(sj.parallel(channels("a", 2, test_coverage=0.9, overhaul_every=4 * INTERVAL))),
        sj.System(sj.parallel(unit, other)),
        sj.System(sj.parallel(unit), crews=1),
        sj.System(sj.standby(unit, needed=1)),
        sj.System(sj.parallel(unit.unit(1), sj.series(unit.unit(2), unit.unit(3)))),
        sj.System(sj.parallel(unit), common_cause=[sj.CommonCause([unit], mgl=[0.1, 0.3])]),
    ]:
        assert formulas(system) is None


def test_the_page_of_a_loop(tmp_path):
    sensor, valve = channels("sensor", 2), channels("<b>valve", 1)
    sensors = sj.parallel(sensor, name="sensors")
    loop = sj.System(sj.series(sensors, valve), common_cause=[cause(sensor)])
    sj.write_report(loop, tmp_path / "loop.html")
    page = (tmp_path / "loop.html").read_text(encoding="utf-8")
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    # 1oo1 has 0.4 × 2.5e-6 × 4380 + 2.5e-6 × 8 = 0.0044, less a second-order term.
    assert "valve (1oo1) 90.5% 0.00439 0.0044" in text
    assert "sensors (1oo2) 9.4" in text
    assert "Risk reduction factor 206" in text
    assert "Highest PFD drawn 0.009" in text
    assert "architectural constraints" in text
    assert "<b>valve" not in page


def test_the_band_is_never_said_without_its_caveat():
    system = sj.System(channels("channel", 1))
    for names in (None, ["sil"], ["sil", "steady_unavailability"]):
        said = opening(system, sj.solve(system, measures=names))
        assert "in the band of SIL 2" in said
        assert said.endswith("does not cover architectural or systematic requirements.")


def test_event_trees_beside_the_function_change_neither(tmp_path):
    (path := tmp_path / "model.yaml").write_text("""
        sojourn: 1
        kind: system
        components:
          trip: {life: {exponential: {rate: 1e-6}}, tested_every: 1000}
          relief: {probability: 0.01}
        structure: trip
        event_trees:
          surge: {frequency: 1/year, ask: trip, works: safe,
                  fails: {ask: relief, works: vent, fails: burst}}
    """)
    model = sj.load(path)
    assert "systematic requirements" in opening(model, sj.solve(model))
    assert formulas(alone(model, model.structure)).pfd == approx(5e-4)


def test_a_curve_that_is_left_out_is_named_once_after_a_second_try(monkeypatch, tmp_path):
    def late(*_, **__):
        raise OutOfTimeError

    monkeypatch.setattr(curves, "answer", late)
    valve = sj.Component("valve", life=sj.Exponential(rate=1e-6), tested_every=24)
    sj.write_report(sj.System(valve, times=[8760]), page := tmp_path / "page.html")
    assert page.read_text(encoding="utf-8").count("A curve through the proof tests") == 1
