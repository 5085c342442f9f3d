import threading

import pytest

import sojourn as sj
from sojourn.numerics.budget import STOPWATCH, Budget, CancelledError, OutOfTimeError, poll
from sojourn.numerics.threads import in_threads


def plant(count=14):
    parts = [
        sj.Component(f"c{n}", life=sj.Exponential(rate=1e-3 * n), repair=sj.Exponential(rate=n))
        for n in range(1, count + 1)
    ]
    return sj.System(sj.k_of_n(parts, k=count - 2), crews=1, order="preemptive")


def spin(_=None):
    for _ in range(10**8):
        poll()


def test_work_stops_once_its_share_has_gone_on_any_thread():
    budget = Budget(0.1)
    with pytest.raises(OutOfTimeError), budget.spending(0.5):
        in_threads(spin, [1, 2])
    assert budget.left <= 0.05
    poll()


def test_compiling_is_not_charged():
    budget = Budget(1e-2)
    with budget.spending(1):
        STOPWATCH.pause()
        sum(range(3_000_000))
        STOPWATCH.resume()
        poll()
    assert budget.left > 0


@pytest.mark.parametrize("options", [{"method": "exact"}, {"method": "simulation", "runs": 10**11}])
def test_another_thread_can_cancel_a_calculation(options):
    budget = Budget()
    threading.Timer(0.05, budget.cancel).start()
    with pytest.raises(CancelledError), budget.spending():
        sj.solve(plant(19), measures="unavailability", times=[100], **options)


def test_an_interruption_keeps_the_runs_that_have_finished():
    budget = Budget(progress=lambda *_: budget.interrupt())
    with budget.spending():
        found = sj.solve(
            plant(), measures="availability", times=[1e4], method="simulation", runs=10**11
        )
    assert budget.interrupted and any("interrupted" in warning for warning in found.warnings)
    assert found["availability"].value == pytest.approx(1, abs=1e-2)
