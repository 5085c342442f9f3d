"""A narrow pulse in a rate counts where it is, and only there."""

import numpy as np
import pytest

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


def test_the_simulated_hazard_is_clear_of_a_pulse_that_is_to_come(tmp_path):
    model = pulsed(tmp_path, to="b", rate="0.01 + 100 * exp(-((t - 37.3) / 0.01) ** 2)", time=37)
    found = sj.solve(model, measures=["hazard"], method="simulation", runs=20_000, seed=1)["hazard"]
    assert abs(found.value - 0.01) < 2 * found.error < 0.02
