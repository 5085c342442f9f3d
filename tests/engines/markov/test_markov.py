"""The Markov engine against mpmath, and its methods for large chains against those for small."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_honest, precise_generator
from scipy import stats

from sojourn.engines.markov import linear
from sojourn.engines.markov.chain import chain_of
from sojourn.engines.markov.process import MarkovProcess, Rewards
from sojourn.engines.markov.squaring import Ladder
from sojourn.engines.markov.uniformization import Uniformization
from sojourn.engines.process import by_label, up_and_down


def process_of(size, moves):
    source, target, rate = map(np.array, zip(*moves, strict=True))
    return MarkovProcess(chain_of(size, source, target, rate.astype(float)), np.eye(1, size)[0])


def every_state(size):
    return by_label(np.arange(size), size)


@st.composite
def stiff_chains(draw, connected=False):
    size = draw(st.integers(2, 5))
    state, rate = st.integers(0, size - 1), st.floats(-9, 2).map(lambda x: 10.0**x)
    moves = draw(st.lists(st.tuples(state, state, rate), min_size=1, max_size=9))
    return size, moves + [(i, (i + 1) % size, draw(rate)) for i in range(size) if connected]


@given(stiff_chains(), st.floats(-6, 12).map(lambda x: 10.0**x))
def test_transients_keep_their_relative_accuracy(chain, time):
    size, moves = chain
    with mpmath.workdps(120):
        wide = mpmath.zeros(2 * size)
        wide[:size, :size], wide[:size, size:] = precise_generator(size, moves), mpmath.eye(size)
        truth = np.array([float(x) for x in mpmath.expm(wide * time)[0, :]])
    process, seen = process_of(size, moves), truth > 1e-80
    for curve, part in ((process.point, slice(size)), (process.total, slice(size, None))):
        found = curve(every_state(size))(np.array([time])).occupied[:, 0]
        assert_honest(found[seen[part]], truth[part][seen[part]], 1e-11)


@given(stiff_chains())
def test_the_limit_of_any_chain(chain):
    size, moves = chain
    with mpmath.workdps(200):
        small = mpmath.mpf(10) ** -100
        resolvent = small * (small * mpmath.eye(size) - precise_generator(size, moves)) ** -1
        truth = np.array([float(x) if x > 1e-55 else 0 for x in resolvent[0, :]])
    assert_honest(process_of(size, moves).long_run(every_state(size)).occupied, truth, 1e-13)


@given(stiff_chains(connected=True))
def test_first_passage_moments(chain):
    size, moves = chain
    with mpmath.workdps(120):
        inverse = (-precise_generator(size, moves)[: size - 1, : size - 1]) ** -1
        mean, square = sum(inverse[0, :]), 2 * sum((inverse**2)[0, :])
        sd = mpmath.sqrt(square - mean**2)
    passage = process_of(size, moves).passage(np.arange(size) == size - 1)
    assert_honest(passage.mean(), float(mean), 1e-13)
    assert_honest(passage.sd(), float(sd), 1e-12)


@pytest.mark.parametrize("units", [300, 30_000])
def test_a_birth_death_chain_beyond_the_range_of_floating_point(units):
    moves = [(k, k + 1, (units - k) * 0.4) for k in range(units)] + [
        (k + 1, k, k + 1.0) for k in range(units)
    ]
    found = process_of(units + 1, moves).long_run(every_state(units + 1)).occupied
    truth = stats.binom.pmf(np.arange(units + 1), units, 0.4 / 1.4)
    np.testing.assert_allclose(found.value[truth > 1e-200], truth[truth > 1e-200], rtol=1e-9)


def cube(units, fails):
    """Independent units, whose every probability is a product."""
    rates = fails * np.linspace(1, 2, units)
    moves = [
        (state, state ^ 1 << unit, 1.0 if state >> unit & 1 else rates[unit])
        for state in range(2**units)
        for unit in range(units)
    ]
    bits = np.arange(2**units)[:, None] >> np.arange(units) & 1

    def truth(time):
        down = rates / (1 + rates) * -np.expm1(-(1 + rates) * time)
        return np.where(bits, down, 1 - down).prod(axis=1)

    return process_of(2**units, moves), bits, truth


@pytest.mark.parametrize("fails", [1e-5, 0.5])
def test_iteration_agrees_with_elimination_within_its_bound(fails, monkeypatch):
    process, bits, truth = cube(9, fails)
    target = bits.sum(axis=1) >= 7
    direct = process.passage(target)
    mean, sd = direct.mean().value, direct.sd().value
    assert_honest(linear.stationary(process.chain), truth(np.inf))
    monkeypatch.setattr(linear, "_quickly", lambda *_: None)
    monkeypatch.setattr(linear, "_PATIENT", (0, 0))
    assert_honest(linear.stationary(process.chain), truth(np.inf))
    assert_honest(process.passage(target).mean(), mean)
    assert_honest(process.passage(target).sd(), sd)


@pytest.mark.parametrize("large", [0, 10**9])
def test_uniformization_keeps_small_probabilities_and_skips_a_settled_horizon(large, monkeypatch):
    monkeypatch.setattr("sojourn.engines.markov.chain.LARGE", large)
    process, _, truth = cube(8, 1e-4)
    times = np.array([1e-3, 2, 300, 1e6])
    found = Uniformization(process.chain).advance(process.initial, times, lambda p: p, False, 5000)
    assert_honest(found, [truth(time) for time in times], 1e-8)


@pytest.mark.parametrize("large", [0, 10**9])
@pytest.mark.parametrize("shuffled", [False, True])
def test_uniformization_reaches_a_far_state_in_any_numbering(large, shuffled, monkeypatch):
    monkeypatch.setattr("sojourn.engines.markov.chain.LARGE", large)
    monkeypatch.setattr("sojourn.engines.markov.sparse._BLOCK", 300)
    number = np.random.default_rng(1).permutation(2000) if shuffled else np.arange(2000)
    chain = chain_of(2000, number[:-1], number[1:], np.ones(1999))
    start, far = np.isin(np.arange(2000), number[0]), np.isin(np.arange(2000), number[700:])
    rewards = Rewards(chain, by_label(far.astype(int), 2))
    found = Uniformization(chain).advance(1.0 * start, np.array([300.0]), rewards, False, 1e4)
    assert found.value[0, 1] == pytest.approx(stats.poisson.sf(699, 300), rel=1e-11, abs=0)


@pytest.mark.parametrize("total", [False, True])
def test_uniformization_extrapolates_a_slow_leak(total):
    process, bits, _ = cube(8, 1e-2)
    down = bits.sum(axis=1) >= 4
    chain, times = process.chain.stopped(down), np.array([0, 5, 1e3, 1e5])
    rewards = Rewards(chain, up_and_down(down))
    found = Uniformization(chain).advance(process.initial, times, rewards, total, 5000)
    truth = rewards(Ladder(chain).advance(process.initial, times, total=total).value)
    np.testing.assert_allclose(found.value, truth, rtol=1e-9)
