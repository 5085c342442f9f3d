"""A narrow pulse in a rate counts where it is, and only there."""

import mpmath
import numpy as np
import pytest
from oracles import assert_honest

import sojourn as sj

PULSE = """
sojourn: 1
kind: states
states: {{up: [a], down: [b]}}
initial: a
transitions:
  - {{from: a, to: {to}, rate: "{rate}", cost: 3}}
times: [{time}]
"""


def pulsed(folder, **keys):
    (path := folder / "pulse.yaml").write_text(PULSE.format(**keys))
    return sj.load(path)


def test_the_moves_in_a_pulse_are_paid_for(tmp_path):
    spike = "max(0, 100 - 1e4 * abs(t - 37.3))"  # Its area is 1.
    found = sj.solve(pulsed(tmp_path, to="a", rate=spike, time=100), measures=["cost"])["cost"]
    assert found.value == pytest.approx([3], rel=1e-9)


def test_so_are_those_in_a_pulse_of_a_python_function():
    move = sj.Transition("a", "a", rate=lambda t: np.exp(-(((t - 37.3) / 0.02) ** 2)), cost=3)
    model = sj.States(up=["a"], initial="a", transitions=[move], times=[100])
    assert sj.solve(model, measures=["cost"])["cost"].value == pytest.approx(
        [0.06 * np.pi**0.5], rel=1e-9
    )


def test_a_rate_that_is_infinite_at_the_start_is_paid_for_with_a_discount():
    """With u = √t the life is exponential, and the discount a Gaussian in u."""
    moves = [sj.Transition("a", "b", rate=lambda t: 0.5 / np.sqrt(t), cost=c) for c in (10, 0)]
    costs, decay = sj.Costs(states={"a": 2}, discount=0.1), np.log(1.1)
    model = sj.States(
        up=["a"], down=["b"], initial="a", transitions=moves, costs=costs, time_unit="year"
    )
    found = sj.solve(model, measures="cost", times=[4], method="exact")["cost"]
    truth = mpmath.quad(lambda u: (10 + 4 * u) * mpmath.exp(-2 * u - decay * u * u), [0, 2])
    assert_honest(found, [float(truth)])


def test_a_rate_that_is_switched_on_is_followed_through_further_moves(write):
    model = write("""
        sojourn: 1
        kind: states
        states: {up: [a, b], down: [c]}
        initial: a
        transitions: [{from: a, to: b, rate: "max(0, t - 3)"}, {from: b, to: c, rate: 1e-5}]
    """)
    found = sj.solve(model, measures="unreliability", times=[9], method="exact")["unreliability"]
    truth = mpmath.quad(lambda u: -u * mpmath.exp(-u * u / 2) * mpmath.expm1((u - 6) / 1e5), [0, 6])
    assert_honest(found, [float(truth)])


def test_a_time_before_a_pulse_keeps_its_digits_beside_a_later_one(tmp_path):
    model = pulsed(tmp_path, to="b", rate="exp(-((t - 4) / 0.1) ** 2)", time="3.2, 9")
    hazard = [float(0.05 * mpmath.sqrt(mpmath.pi) * mpmath.erfc(x)) for x in (8, -50)]
    found = sj.solve(model, measures="unreliability")["unreliability"]
    assert_honest(found, -np.expm1(-np.array(hazard)))


def test_the_simulated_hazard_is_clear_of_a_pulse_that_is_to_come(tmp_path):
    model = pulsed(tmp_path, to="b", rate="0.01 + 100 * exp(-((t - 37.3) / 0.01) ** 2)", time=37)
    found = sj.solve(model, measures=["hazard"], method="simulation", runs=20_000, seed=1)["hazard"]
    assert abs(found.value - 0.01) < 2 * found.error < 0.02
