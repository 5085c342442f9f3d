"""The exact methods and the simulator agree on random systems in which any features may meet."""

import pytest
from mixed_models import checks

import sojourn as sj


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6, 7, 161])  # Others may have no exact method.
def test_no_number_disagrees(seed):
    system, calls = checks(seed, 1200)
    for call in calls:
        checked = sj.verify(system, **call)
        assert checked.verdict == "agrees", checked
