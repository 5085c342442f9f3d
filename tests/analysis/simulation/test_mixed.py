"""The exact methods and the simulator agree on random systems in which any features may meet."""

from contextlib import suppress

import pytest
from mixed_models import checks
from wider_models import wider_checks

import sojourn as sj


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6, 7, 161])  # Others may have no exact method.
def test_no_number_disagrees(seed):
    system, calls = checks(seed, 1200)
    for call in calls:
        checked = sj.verify(system, **call)
        assert checked.verdict == "agrees", checked


@pytest.mark.parametrize("seed", [15, 40, 84, 89, 127, 521])
def test_no_measure_of_a_wider_model_disagrees(seed):
    system, calls = wider_checks(seed, 600)
    verdicts = set()
    for call in calls:
        with suppress(sj.MethodError, sj.MeasureError):
            checked = sj.verify(system, **call)
            assert checked.passed, checked
            verdicts.add(checked.verdict)
    assert "agrees" in verdicts
