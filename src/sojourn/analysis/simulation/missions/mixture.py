"""The units' lots, drawn from a mixture of ways to fail the system.

Each way belongs to a mode, and gives some units other chances to have failed by the run's last
moment in that mode: all those of one cut set, or all that the mode uses, to some degree. A run is
weighted by the density of the whole mixture (Veach's balance heuristic), which includes the true
chances. So no weight is large, and a cut set that is missed is still met, if less often.
"""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.analysis.simulation.missions.cuts import Cuts, Search
from sojourn.numerics import Bools, Floats, Ints

_TRUE_SHARE = 0.05
_KEPT = 0.3  # of the first shares, whatever the runs have shown since
_NEVER = -1e9  # the logarithm of 0, where it is multiplied by 0


@dataclass(frozen=True, eq=False)
class Mixture:
    """`chances` is [way, unit], and NaN where the true chance stands. Way 0 changes none."""

    modes: Ints
    chances: Floats
    first: Floats
    shares: Floats

    def adapted(self, credit: Floats) -> "Mixture":
        """With more runs for the ways that have this `credit` for the failures so far."""
        if not credit.sum() > 0:
            return self
        shares = _KEPT * self.first + (1 - _KEPT) * credit / credit.sum()
        return Mixture(self.modes, self.chances, self.first, shares)

    def lots(
        self, true: Floats, kind: Ints, visited: Bools, random: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """The lots, [unit, run]; each run's weight; and each way's part in it, [way, run].

        `true` is [mode, kind, run], and `visited` [mode, run].
        """
        runs = np.arange(true.shape[2])
        shares = self.shares[:, None] * visited[self.modes]
        shares[0] = np.maximum(self.shares[0], _TRUE_SHARE * shares[1:].sum(axis=0))
        shares /= shares.sum(axis=0)
        way = (shares.cumsum(axis=0)[:-1] <= random.random(len(runs))).sum(axis=0)
        chance, given = true[self.modes[way], :, runs].T[kind], self.chances[way].T
        given = np.where(np.isnan(given) | (chance == 0) | (chance == 1), chance, given)
        within = 1 - random.random(chance.shape)
        fails = random.random(chance.shape) < given
        lots = np.where(fails, chance * within, chance + (1 - chance) * within)
        logs = np.log(shares)
        for mode in np.unique(self.modes[1:]).tolist():
            ways = 1 + np.flatnonzero(self.modes[1:] == mode)
            logs[ways] += _log_ratios(self.chances[ways], true[mode], kind, lots)
        parts = np.exp(logs - (largest := logs.max(axis=0)))
        total = parts.sum(axis=0)
        return lots, np.exp(-largest) / total, parts / total


def _log_ratios(given: Floats, true: Floats, kind: Ints, lots: Floats) -> Floats:
    """[way, run]: of the density of these lots under each way, to the true one."""
    units = np.flatnonzero(~np.isnan(given).all(axis=0))
    given, kind = given[:, units], kind[units]
    open_, fails = ((true > 0) & (true < 1))[kind], lots[units] <= true[kind]
    own = np.where(open_, np.where(fails, np.log(true)[kind], np.log1p(-true)[kind]), 0.0)
    failing, lasting = (np.nan_to_num(x, neginf=_NEVER) for x in (np.log(given), np.log1p(-given)))
    changed = np.isfinite(given) * 1.0
    return np.asarray(failing @ (open_ & fails) + lasting @ (open_ & ~fails) - changed @ own)


def mixture_of(units: int, modes: dict[int, tuple[Search, Cuts, Bools]]) -> Mixture:
    """Each mode has the usual chances, its likely cut sets, and which units its structure has."""
    owners, chances, shares = [0], [np.full(units, np.nan)], [_TRUE_SHARE]
    for mode, (search, cuts, used) in modes.items():
        logs = np.array([search.logarithm(cut) for cut in cuts])
        likely = np.exp(logs - logs.max())
        own = [np.where(np.isin(np.arange(units), list(cut)), 1.0, np.nan) for cut in cuts]
        spread = _spread(np.where(used, search.chances, 0.0), max(map(len, cuts)))
        weights = np.r_[0.45 * likely / likely.sum() + 0.15 / len(cuts), [0.4] * len(spread)]
        weights[len(cuts) :] /= max(len(spread), 1)
        owners += [mode] * len(weights)
        chances += own + spread
        shares += (weights / len(modes)).tolist()
    first = np.array(shares) / sum(shares)
    return Mixture(np.array(owners), np.array(chances), first, first)


def _spread(usual: Floats, longest: int) -> list[Floats]:
    """Chances under which so many units fail on average: as their odds go, and all alike."""
    mortal, found = (usual > 0) & (usual < 1), []
    odds = np.log(usual[mortal]) - np.log1p(-usual[mortal])
    for count in np.unique(np.round(np.geomspace(1, max(longest, 1), 5))).tolist():
        if not usual[mortal].sum() < count < 0.9 * mortal.sum():
            continue
        low, high = 0.0, math.log(count) + 3 - odds.min()
        for _ in range(30):
            raised = 1 / (1 + np.exp(-odds - (middle := (low + high) / 2)))
            low, high = (middle, high) if raised.sum() < count else (low, middle)
        for chances in (raised, np.maximum(usual[mortal], count / mortal.sum())):
            found.append(np.full(len(usual), np.nan))
            found[-1][mortal] = np.minimum(chances, 1 - 1e-9)
    return found
