import random

import numpy as np
import pytest

import sojourn as sj
from sojourn.analysis.system import bounds as of_systems
from sojourn.engines.structure import bounds, memory, plan, pruned, truncated
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.engines.structure.structure import Structure


def tangle(rng, variables, negations):
    ops = [Op.ALL, Op.ANY, Op.ANY, Op.AT_LEAST, *[Op.NOT, Op.XOR] * negations]
    gates = []
    for node in range(variables, 3 * variables):
        op = rng.choice(ops)
        inputs = [rng.randrange(node), rng.randrange(variables), max(node - rng.randint(1, 3), 0)]
        gates.append(Gate(op, np.array(inputs[2 * (op is Op.NOT) :]), 2 * (op is Op.AT_LEAST)))
    return Logic(variables, tuple(gates), 3 * variables - 1)


def refuse_diagrams(monkeypatch, refusal=memory.outgrown):
    def refuse(shape):
        raise refusal("a module")

    monkeypatch.setattr(plan, "module_diagram", refuse)


@pytest.mark.parametrize("negations", [0, 1])
def test_rough_bounds_hold_the_exact_value(monkeypatch, negations):
    rng, cases, rough = random.Random(negations), [], 0
    for _ in range(60):
        logic = tangle(rng, 12, negations)
        down = np.array([[rng.choice([0.01, 0.1, 0.3, 0.9]), rng.random()] for _ in range(12)])
        cases.append((logic, down, Structure(logic, np.arange(12)).probability(1 - down, down)[1]))
    refuse_diagrams(monkeypatch)
    monkeypatch.setattr(pruned, "_FIRST_THRESHOLD", 3e-3)
    monkeypatch.setattr(pruned, "_CLOSEST", 1e9)
    for logic, down, exact in cases:
        low, high = bounds.down_between(logic, 1 - down, down, {})
        assert (low <= exact * (1 + 1e-13)).all() and (exact * (1 - 1e-13) <= high).all()
        rough += (high - low > 1e-4 * exact).any()
    assert rough > 15


def bridge(**how):
    a, b, c, d, e = (sj.Component(name, **how) for name in "abcde")
    cuts = (a, b), (c, d), (a, e, d), (b, e, c)
    return sj.System(fault_tree=sj.any_of(map(sj.all_of, cuts)))


@pytest.mark.parametrize(
    ("system", "name"),
    [
        (bridge(probability=1e-15), "failure_probability"),
        (bridge(life=sj.Weibull(shape=2, scale=100)), "unreliability"),
        (bridge(life=sj.Weibull(shape=2, scale=100)), "reliability"),
        (
            bridge(life=sj.Exponential(rate=1e-6), repair=sj.Exponential(rate=1)),
            "steady_unavailability",
        ),
    ],
)
def test_a_diagram_that_outgrows_memory_gives_bounds(monkeypatch, system, name):
    exact = sj.solve(system, measures=name, times=[1, 50])[name].value
    refuse_diagrams(monkeypatch)
    found = sj.solve(system, measures=name, times=[1, 50])[name]
    assert found.method == "bounds" and not found.sampled
    assert np.all(abs(found.value - exact) <= found.error) and np.all(found.error < 1e-6 * exact)
    assert "is proven to lie between" in found.notes[0]


def test_a_slow_diagram_is_finished_if_the_bounds_are_far_apart(monkeypatch):
    build = plan.module_diagram

    def slow(shape):
        if memory.most_steps() < np.inf:
            raise memory.overlong("a module")
        return build(shape)

    monkeypatch.setattr(plan, "module_diagram", slow)
    system, name = bridge(probability=0.1), "failure_probability"
    assert sj.solve(system, measures=name)[name].method == "bounds"
    assert sj.solve(system, measures=name, method="exact")[name].method == "structure"
    monkeypatch.setattr(of_systems, "_CLOSE_ENOUGH", 0)
    assert sj.solve(system, measures=name)[name].method == "structure"


@pytest.mark.parametrize("negations", [0, 1])
def test_pruned_diagrams_have_the_same_cut_sets_within_their_limits(monkeypatch, negations):
    rng, cases = random.Random(negations), []
    for _ in range(25):
        logic, down = (
            tangle(rng, 14, negations),
            10 ** -np.array([rng.uniform(0, 2) for _ in range(14)]),
        )
        limits = rng.choice([(5, 0.0, None), (999, 1e-3, None), (999, 0.0, 2), (999, 1e-4, 3)])
        whole = Structure(logic, np.arange(14)).likeliest_cut_sets(down, *limits)
        cases.append((logic, down, limits, whole))
    refuse_diagrams(monkeypatch)
    for logic, down, limits, whole in cases:
        assert truncated.likeliest_cut_sets(logic, {}, down, *limits) == whole
    assert sum(len(case[-1]) > 1 for case in cases) > 5


def test_a_diagram_that_outgrows_memory_still_lists_cut_sets(monkeypatch):
    whole = sj.solve(bridge(probability=0.1), measures="cut_sets")["cut_sets"]
    refuse_diagrams(monkeypatch)
    found = sj.solve(bridge(probability=0.1), measures="cut_sets")["cut_sets"]
    assert (found.value, found.method) == (whole.value, "pruned decision diagram")


def test_bounds_on_a_state_are_not_given_for_a_first_failure(monkeypatch, tmp_path):
    """An Open-PSA event that is repaired by its own formula has no key that says so."""
    cuts = ("".join(f'<basic-event name="{x}"/>' for x in cut) for cut in ("ab", "ac", "bcd"))
    values = dict.fromkeys("abcd", '<float value="1e-6"/>')
    numbers = "".join(f'<float value="{x}"/>' for x in (1e-3, 1e-4, 0.1))
    values["g"] = f"<GLM>{numbers}<system-mission-time/></GLM>"
    (path := tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><basic-event name="g"/>'
        + "".join(f"<and>{cut}</and>" for cut in cuts)
        + "</or></define-gate>"
        + "".join(
            f'<define-basic-event name="{x}">{value}</define-basic-event>'
            for x, value in values.items()
        )
        + "</define-fault-tree></opsa-mef>"
    )
    found = sj.solve(path, measures="unreliability", times=[1000])["unreliability"]
    assert found.value == pytest.approx([1 - 0.999 * np.exp(-0.1)], rel=1e-9)
    refuse_diagrams(monkeypatch)
    assert sj.solve(path, measures="unavailability")["unavailability"].method == "bounds"
    with pytest.raises(sj.SojournError, match="outgrew its memory"):
        sj.solve(path, measures="unreliability", times=[1000])
