"""A Weibull life that starts at a location."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sojourn as sj


@pytest.mark.parametrize("shape", [0.6, 1, 2.5])
def test_it_is_scipys(shape):
    ours, theirs = sj.Weibull(shape=shape, scale=9, location=2), stats.weibull_min(shape, 2, 9)
    times, levels = np.array([0, 1.9, 2.001, 5, 40]), np.array([1e-9, 0.3, 0.99])
    for name, at in (("sf", times), ("cdf", times), ("pdf", times), ("ppf", levels)):
        assert getattr(ours, name)(at) == approx(getattr(theirs, name)(at), rel=1e-12, abs=0)
    assert (ours.mean, ours.sd) == approx((theirs.mean(), theirs.std()), rel=1e-12)


def test_a_file_takes_it_beside_a_life_without_one(write):
    text = """\
sojourn: 1
kind: system
components:
  a: {life: {weibull: {shape: 1, scale: 100}}}
  b: {life: {weibull: {shape: 1, scale: 100, location: 2 days}}}
structure: {series: [a, b]}
"""
    model, exact = sj.load(write(text, "model.yaml")), 100 - 50 * math.exp(-0.48)
    assert sj.solve(model, measures=["mttf"])["mttf"].value == approx(exact, rel=1e-10)
    found = sj.solve(model, measures=["mttf"], method="simulation", runs=20_000, seed=1)["mttf"]
    assert abs(found.value - exact) < 2 * found.error
