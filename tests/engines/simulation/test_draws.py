"""The simulator's own logarithm, against the C library's."""

import numpy as np

from sojourn.engines.simulation import draws
from sojourn.engines.simulation.references import entry

minus_log = draws._minus_log


@entry
def apply(values):
    for at in range(len(values)):
        values[at] = minus_log(values[at])


def test_it_is_right_to_a_few_roundings_in_both_tails():
    small = 2.0 ** np.random.default_rng(0).uniform(-53, 0, 100_000)
    near_root_half = np.sqrt(0.5) * (1 + np.arange(-9, 10) * 2.0**-52)
    values = np.r_[small, 1 - small / 2, 2.0 ** -np.arange(1, 54), near_root_half]
    apply(found := values.copy())
    np.testing.assert_allclose(found, -np.log(values), rtol=1e-15)
