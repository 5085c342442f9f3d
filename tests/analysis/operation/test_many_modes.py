"""The work for a mode must not grow with the number of the others."""

import math

import pytest

import sojourn as sj
from sojourn.analysis.methods import task_for
from sojourn.analysis.operation.modes import mode_plants

PUMP = sj.Component("pump", count=2, life=sj.Exponential(rate=1e-3))


def mission(stages, last):
    """A pair in parallel and in series by turns, written out afresh for each stage."""
    modes = {f"m{at}": sj.Mode((sj.parallel, sj.series)[at % 2](PUMP)) for at in range(stages)}
    moves = [sj.Transition(f"m{at}", f"m{at + 1}", after=sj.Fixed(1)) for at in range(stages)]
    return sj.Operation(modes=modes | {f"m{stages}": last}, initial="m0", transitions=moves)


def test_stages_with_equal_structures_are_one_check(monkeypatch):
    monkeypatch.setattr("sojourn.engines.mission.phased._MOST_STRUCTURES", 8)
    found = sj.solve(mission(60, sj.Mode(end=True)), method="exact")
    assert found["mission_reliability"].value == pytest.approx(math.exp(-2e-3 * 60))
    shares = found["mission_risk_share"].value
    assert shares["m0"] == pytest.approx(math.expm1(-1e-3) ** 2 / -math.expm1(-2e-3 * 60))


def test_a_mode_on_its_own_has_only_its_own_gates():
    model = mission(20, sj.Mode(sj.series(PUMP)))
    assert max(len(plant.logic.gates) for plant in mode_plants(task_for(model))) <= 2
    means = sj.solve(model, measures="mode_mttf")["mode_mttf"].value
    assert [means["m18"], means["m19"]] == pytest.approx([1500, 500])
