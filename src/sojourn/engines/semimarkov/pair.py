"""The cold standby pair with one crew, for any lives and repair times.

It starts afresh whenever one unit starts to run just as the other's repair begins, and that cycle
lasts for the longer of the two times. No clock is ever restarted while it is running.
"""

import math

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.semimarkov.process import Regenerative
from sojourn.engines.semimarkov.race import Race
from sojourn.engines.semimarkov.row import SAME_TIME, Row, instants, masses_at
from sojourn.numerics import Bools, Floats

# A state is 2 × phase + unit. The unit is the one that runs or, if none does, that failed last.
READY, EXPOSED, BOTH_FAILED, NOT_SWITCHED = 0, 2, 4, 6
FAILED = np.array([[0, 0], [0, 0], [0, 1], [1, 0], [1, 1], [1, 1], [1, 0], [0, 1]])
DOWN = np.arange(8) >= BOTH_FAILED


class StandbyPair(Regenerative):
    def __init__(
        self, lives: list[Distribution], repairs: list[Distribution], switch: float
    ) -> None:
        self.lives, self.repairs, self.switch = lives, repairs, switch
        self.initial = np.eye(8)[READY]

    def row(self, state: int, stop: Bools) -> Row:
        unit, phase = state % 2, state - state % 2
        onward = np.array([EXPOSED + 1 - unit, NOT_SWITCHED + unit])
        if phase == READY:
            outcomes = tuple((share, self.lives[unit]) for share in (self.switch, 1 - self.switch))
            return Race(drawn=outcomes).row(state, onward)
        if phase == NOT_SWITCHED:
            return Race(clocks=(self.repairs[unit],)).row(state, np.array([READY + unit]))
        life, repair = self.lives[unit], self.repairs[1 - unit]
        ready, failed, shares = READY + unit, BOTH_FAILED + unit, (self.switch, 1 - self.switch)

        def curves(t: Floats) -> Floats:
            runs, ended, repairing, repaired = life.sf(t), life.cdf(t), repair.sf(t), repair.cdf(t)
            fails, returns = life.pdf(t), repair.pdf(t)
            second = np.where(repaired > 0, fails * repaired, 0.0)
            return np.array(
                [
                    *(runs * repairing, runs * repaired, ended * repairing),
                    *(returns * runs, fails * repairing, np.where(ended > 0, returns * ended, 0.0)),
                    *(share * second for share in shares),
                ]
            )

        # A repair that ends at the very instant of the failure is in time.
        t = instants(np.r_[life._atoms[0], repair._atoms[0]])
        fails, returns = masses_at(t, life._atoms), masses_at(t, repair._atoms)
        before = life.cdf(t * (1 - 2 * SAME_TIME)) * (t > 0)
        atoms = [returns * (life.sf(t) + fails), fails * repair.sf(t), returns * before]
        return Row(
            stays=np.array([state, ready, failed]),
            source=np.array([state, state, failed, ready, ready]),
            target=np.r_[ready, failed, onward[0], onward],
            renews=np.array([False, False, True, True, True]),
            curves=curves,
            atom_times=t,
            atom_masses=np.array([*atoms, *(share * fails * repair.cdf(t) for share in shares)]),
            corners=np.r_[life._corners, repair._corners],
            marks=np.r_[life._marks, repair._marks],
            scale=max(float(life.isf(0.5)), float(repair.isf(0.5))) or math.inf,
        ).until(stop)
