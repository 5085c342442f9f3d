"""Folding certain variables changes no answer, and makes switched-off branches free."""

import numpy as np
import pytest
from pytest import approx
from structures import random_logic

import sojourn as sj
from sojourn.engines.structure import folded
from sojourn.engines.structure.logic import Op
from sojourn.engines.structure.structure import Structure


@pytest.mark.parametrize("seed", range(150))
def test_every_answer_is_that_of_the_whole_structure(seed, monkeypatch):
    monkeypatch.setattr(folded.FoldedStructure, "_is_easy", False)
    rng = np.random.default_rng(seed)
    logic = random_logic(rng, list(Op) if seed % 2 else [Op.ALL, Op.ANY, Op.AT_LEAST], 0.4)
    classes = np.arange(logic.variables)
    down = rng.choice([0, 0, 1, 0.3, 0.01, 0.6], (logic.variables, 1))
    certain = np.array([folded.certainty(q) for q in down[:, 0]])
    ours, whole = folded.FoldedStructure(logic, classes, certain), Structure(logic, classes)
    both = 1 - down, down
    assert np.array(ours.probability(*both)) == approx(np.array(whole.probability(*both)))
    for name in ("birnbaum", "down_if_down", "down_if_up"):
        assert getattr(ours.conditional(*both), name) == approx(
            getattr(whole.conditional(*both), name)
        )
    assert ours.fussell_vesely(*both)[0] == approx(whole.fussell_vesely(*both)[0])
    assert ours.single_points().tolist() == whole.single_points().tolist()
    every = dict(whole.likeliest_cut_sets(down, 10_000))
    assert dict(ours.likeliest_cut_sets(down, 10_000)) == every
    few = ours.likeliest_cut_sets(down, 3)
    assert [every[one] for one, _ in few] == approx(sorted(every.values(), reverse=True)[:3])


def test_hazards_that_are_switched_off_cost_nothing_and_keep_their_importance():
    """With the hazards left in, the diagram has to remember every one of them."""
    hazards = [sj.Component(f"hazard {i}", probability=0) for i in range(30)]
    trains = [
        sj.any_of(
            sj.Component(f"train {t}", probability=0.01),
            *(sj.all_of(h, sj.Component(f"{h.name} hits {t}", probability=0.1)) for h in hazards),
        )
        for t in range(4)
    ]
    names = ["failure_probability", "risk_achievement_worth", "fussell_vesely", "cut_sets"]
    found = sj.solve(sj.System(fault_tree=sj.at_least(*trains, k=3)), measures=names)

    def risk(q):
        return 4 * q**3 * (1 - q) + q**4

    assert found["failure_probability"].value == approx(risk(0.01), rel=1e-12)
    worth = found["risk_achievement_worth"].value
    assert worth["hazard 7"] == approx(risk(1 - 0.99 * 0.9) / risk(0.01), rel=1e-12)
    assert worth["hazard 7 hits 2"] == approx(1, rel=1e-12)
    assert found["fussell_vesely"].value["hazard 7"] == 0
    assert list(found["cut_sets"].value.values()) == approx([1e-6] * 4 + [0] * 96)
