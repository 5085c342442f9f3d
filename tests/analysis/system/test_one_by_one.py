"""Identical units that fail together are repaired in the order of their numbers."""

import numpy as np
import pytest

import sojourn as sj


def pumps(count, **given):
    life, repair = sj.Exponential(rate=0.3), sj.Exponential(rate=2)
    pump = sj.Component("p", count=count, life=life, repair=repair, capacity=given.get("demand"))
    cause = sj.CommonCause(pump, beta=0.3)
    return sj.System(sj.k_of_n(pump, k=count - 1), crews=1, common_cause=cause, **given)


def queues():
    """The long-run chance of each queue of three such pumps."""
    states, moves = [()], []
    for at, queue in enumerate(states):
        up = tuple(unit for unit in range(3) if unit not in queue)
        ways = [((*queue, unit), 0.21) for unit in up] + [(queue + up, 0.09), (queue[1:], 2)]
        for after, rate in ways:
            states += [after] * (after not in states)
            moves.append((at, states.index(after), rate))
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        rates[target, source] += rate
        rates[source, source] -= rate
    rates[0] = 1
    return dict(zip(states, np.linalg.solve(rates, np.eye(len(states))[0]), strict=True))


def test_blame_and_loss_are_those_of_the_queue_written_out():
    chance = queues()
    down = sum(p for queue, p in chance.items() if len(queue) > 1)
    critical = [sum(p for q, p in chance.items() if len(q) == 2 and u in q) for u in range(3)]
    found = sj.solve(pumps(3), measures="criticality")
    assert list(found["criticality"].value.values()) == pytest.approx(np.divide(critical, down))
    assert critical[0] < 0.7 * critical[2] and not found.warnings
    lost = sj.solve(pumps(3, demand=10), measures="production_loss")["production_loss"]
    assert list(lost.value.values()) == pytest.approx(critical)


def test_too_many_to_tell_apart_are_warned_of():
    found = sj.solve(pumps(7), measures="criticality")
    assert len(set(found["criticality"].value.values())) == 1
    assert any("the mean of their figures" in warning for warning in found.warnings)


@pytest.mark.parametrize("measure", ["criticality", "failure_share", "production_loss"])
def test_verify_passes_no_verdict_on_means(measure):
    found = sj.verify(pumps(7, demand=10), measures=[measure, "steady_unavailability"], runs=200)
    verdicts = {(one.measure, one.verdict) for one in found.comparisons}
    assert verdicts == {(measure, "not checked"), ("steady_unavailability", "agrees")}
    assert any("a mean over identical units" in one.reason for one in found.comparisons)


def test_the_worth_of_a_perfect_unit_is_no_mean_and_is_checked():
    found = sj.verify(pumps(7), measures="risk_reduction_worth", runs=200)
    assert {one.verdict for one in found.comparisons} == {"agrees"}
