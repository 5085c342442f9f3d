"""The ways out of one mode: a probability and a time for each.

A stay that was cut short at c would have ended by some exit j, so its likelihood is Σ p_j S_j(c).
The EM algorithm shares it among the exits, and Louis's formula charges the errors for that.
"""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.errors import MethodError
from sojourn.fitting.choice import FEWEST_FOR_FIXED, Choice, choose
from sojourn.fitting.estimate import Z95, Estimate, Level
from sojourn.fitting.likelihood import fit_family
from sojourn.fitting.lives import Lives
from sojourn.numerics import Floats, Ints

_ROUNDS = 2_000
_SETTLED = 1e-8


@dataclass(frozen=True, eq=False)
class Exit:
    probability: Estimate
    time: Choice

    def at_level(self, level: Level) -> "Exit":
        p, error = self.probability[:2]
        chance = _wilson(p, (error / Z95) ** 2, level.score) if error else self.probability
        return Exit(chance, self.time.at_level(level))


def fit_exits(what: str, ended: list[Floats], cut: Floats, family: str | None) -> list[Exit]:
    """`ended` has the lengths of the stays that took each exit; `cut`, of those cut short."""
    seen = [Lives.of(times, times) for times in ended]
    counts = np.array([len(times) for times in ended], dtype=float)
    ages, repeats = np.unique(cut[cut > 0], return_counts=True)
    shares = _first_shares(seen, counts, ages, family)

    def lives(j: int) -> Lives:
        weights = np.where(shares[j] > 1e-12, shares[j] * repeats, 0)
        low, high = np.r_[seen[j].low, ages], np.r_[seen[j].high, np.full(len(ages), np.inf)]
        return Lives.of(low, high, np.r_[seen[j].count, weights])

    shared = len(ended) > 1 and len(ages) > 0
    for _ in range(2 if shared else 1):  # The families are chosen again once the shares are known.
        times = [choose(what, lives(j), family) for j in range(len(ended))]
        for _ in range(_ROUNDS if shared else 0):
            previous, shares = shares, _shares(times, counts + shares @ repeats, ages)
            times = [_refitted(time, lives(j)) for j, time in enumerate(times)]
            if np.abs(shares - previous).max() < _SETTLED:
                break
        else:
            if shared:
                raise MethodError(f"too many of the {what} are cut short to tell their exits apart")
    return _with_errors(times, counts + shares @ repeats, shares, ages, repeats)


def _first_shares(seen: list[Lives], counts: Floats, ages: Floats, family: str | None) -> Floats:
    """In proportion to the counts, but none for a fixed time that the stay has outlasted."""
    fixed = [
        family is None and len(one.low) == 1 and one.failures >= FEWEST_FOR_FIXED for one in seen
    ]
    reach = np.array([one.low[0] if f else np.inf for one, f in zip(seen, fixed, strict=True)])
    possible = ages <= reach[:, None]
    weights = counts[:, None] * (possible | ~possible.any(axis=0))
    return weights / weights.sum(axis=0)


def _shares(times: list[Choice], totals: Floats, ages: Floats) -> Floats:
    just_before = np.nextafter(ages, 0)
    hazards = np.array([time.distribution.cumulative_hazard(just_before) for time in times])
    hazards = np.minimum(hazards, 1e300)
    weights = totals[:, None] * np.exp(hazards.min(axis=0) - hazards)
    return weights / weights.sum(axis=0)


def _refitted(time: Choice, lives: Lives) -> Choice:
    if time.fitted is None:
        return time
    fitted = fit_family(time.fitted.family, lives, time.fitted.point)
    return replace(time, lives=lives, distribution=fitted.distribution, fitted=fitted)


def _with_errors(
    times: list[Choice], totals: Floats, shares: Floats, ages: Floats, repeats: Ints
) -> list[Exit]:
    """The parameters are the log odds of each exit against the first, and then each fit's point."""
    from scipy.linalg import block_diag

    p, exits = totals / totals.sum(), len(times)
    if exits == 1:
        return [Exit(Estimate(1.0, 0.0, 1.0, 1.0), times[0])]
    moves = (np.diag(p) - np.outer(p, p))[:, 1:]
    blocks = [totals.sum() * moves[1:]]
    blocks += [np.linalg.inv(t.fitted.covariance) if t.fitted else np.zeros((0, 0)) for t in times]
    edges = np.cumsum([len(block) for block in blocks])
    information, mean_score = block_diag(*blocks), np.zeros((len(ages), edges[-1]))
    for j, time in enumerate(times):
        score = np.zeros_like(mean_score)
        score[:, : edges[0]] = moves[j] / p[j]
        score[:, edges[j] : edges[j + 1]] = _survival_scores(time, ages)
        score[shares[j] < 1e-12] = 0
        information -= score.T @ (score * (shares[j] * repeats)[:, None])
        mean_score += shares[j][:, None] * score
    covariance = np.linalg.inv(information + mean_score.T @ (mean_score * repeats[:, None]))
    if not (np.diag(covariance) > 0).all():
        raise MethodError("too many stays are cut short to tell their exits apart")
    variances = np.einsum("ij,jk,ik->i", moves, covariance[: edges[0], : edges[0]], moves)
    found = []
    for j, time in enumerate(times):
        if time.fitted:
            block = covariance[edges[j] : edges[j + 1], edges[j] : edges[j + 1]]
            alone = bool((np.diag(block) < 1.05 * np.diag(time.fitted.covariance)).all())
            time = replace(time, fitted=replace(time.fitted, covariance=block, alone=alone))
        found.append(Exit(_wilson(float(p[j]), float(variances[j])), time))
    return found


def _survival_scores(time: Choice, ages: Floats) -> Floats:
    if (fitted := time.fitted) is None:
        return np.zeros((len(ages), 0))
    return fitted.slopes(lambda point: -fitted.family.at(point).cumulative_hazard(ages))


def _wilson(p: float, variance: float, score: float = Z95) -> Estimate:
    """Wilson's interval, for the number of trials that would give this variance."""
    weight = score**2 * variance / (p * (1 - p))
    reach = np.sqrt(score**2 * variance + weight**2 / 4)
    lower, upper = ((p + weight / 2 + side * reach) / (1 + weight) for side in (-1, 1))
    return Estimate(p, Z95 * np.sqrt(variance), lower, upper)
