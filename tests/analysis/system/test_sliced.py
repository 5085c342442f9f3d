"""Fixed repairs after a common cause, against the closed forms that there are."""

import math

import numpy as np
import pytest
from oracles import assert_honest

import sojourn as sj

REPAIR = 8.0


def units(name, count, rate, repair=REPAIR):
    return sj.Component(name, count=count, life=sj.Exponential(rate=rate), repair=sj.Fixed(repair))


def exact(model, name, times=None):
    found = sj.solve(model, measures=name, times=times, method="exact")[name]
    assert "sliced markov" in found.method
    return found


def down_at(rate, repair, time):
    """One unit is up if it has failed k times in the time − k repairs that it has run."""
    runs = (rate * (time - k * repair) for k in range(int(time // repair) + 1))
    return -math.expm1(-rate * time) - sum(
        math.exp(-run) * run**k / math.factorial(k) for k, run in enumerate(runs) if k
    )


@pytest.mark.parametrize("rate", [1e-7, 1e-3, 0.03])
def test_a_pair_has_the_product_form_of_a_loss_system(rate):
    pump, beta, load = units("pump", 2, rate), 0.1, rate * REPAIR
    system = sj.System(sj.parallel(pump), common_cause=[sj.CommonCause([pump], beta=beta)])
    one, both = 2 * (1 - beta) * load, beta * load + (1 - beta) * load**2
    assert_honest(exact(system, "steady_unavailability"), both / (1 + one + both))
    assert_honest(exact(system, "failure_frequency"), rate * (beta + one) / (1 + one + both))


@pytest.mark.parametrize("seed", range(8))
def test_one_unit_of_a_group_alternates_as_it_would_alone(seed):
    rng = np.random.default_rng(seed)
    rate, repair = 10 ** rng.uniform(-5, -1.5), REPAIR * rng.choice([0.5, 1, 2])
    seen, others = units("seen", 1, rate, repair), units("other", rng.integers(1, 4), rate)
    cause = sj.CommonCause([seen, others], beta=rng.uniform(0.02, 0.6))
    system = sj.System(sj.series(seen, sj.parallel(seen, others)), common_cause=[cause])
    times = np.r_[rng.uniform(0, 6 * repair, 30), 1000]
    found, truth = (
        exact(system, "unavailability", times),
        [down_at(rate, repair, t) for t in times[:-1]],
    )
    truth.append(rate * repair / (1 + rate * repair))
    assert (np.abs(found.value - truth) <= found.error + 1e-11 * np.array(truth)).all()
    assert found.error[-1] < 1e-3 * truth[-1]


@pytest.mark.parametrize(
    ("structure", "more"),
    [
        (lambda pump: sj.k_of_n(pump, k=2), {"crews": 2}),
        (lambda pump: sj.standby(pump, needed=1, dormancy=0.3, switch=0.9), {}),
        (lambda pump: sj.parallel(pump), {"when_down": "stop"}),
    ],
)
def test_with_crews_spares_and_stops_the_simulator_agrees(structure, more):
    pump = units("pump", 3, 0.02)
    system = sj.System(structure(pump), common_cause=[sj.CommonCause([pump], beta=0.3)], **more)
    names = ["unavailability", "steady_unavailability", "failure_frequency"]
    check = sj.verify(system, measures=names, times=[5, 11], tolerance=0.01, seed=2)
    assert {(one.method, one.verdict) for one in check.comparisons} == {("sliced markov", "agrees")}


def test_repairs_with_no_common_divisor_are_left_to_simulation():
    pair = [units("a", 1, 1e-3), units("b", 1, 1e-3, 8.01)]
    system = sj.System(sj.parallel(pair), common_cause=[sj.CommonCause(pair, beta=0.1)])
    with pytest.raises(sj.SojournError, match="no exact method"):
        exact(system, "steady_unavailability")
