"""A stay in one state of a semi-Markov process, as a race of rates and clocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.semimarkov.cycles import Cycle, Summary, summarise
from sojourn.engines.semimarkov.row import Row, instants, masses_at
from sojourn.numerics import EPSILON, Floats, Ints


@dataclass(frozen=True)
class Race:
    """The moves are `rates`, then `clocks`, then `drawn`: of those, one alone joins the race.

    A runner is a clock, or all the drawn ones together.
    """

    rates: tuple[float, ...] = ()
    clocks: tuple[Distribution, ...] = ()
    drawn: tuple[tuple[float, Distribution], ...] = ()

    @cached_property
    def _timers(self) -> list[tuple[int, float, Distribution]]:
        """Each clock, with the runner that it belongs to and its share of that runner."""
        own = [(runner, 1.0, clock) for runner, clock in enumerate(self.clocks)]
        return own + [(len(self.clocks), share, clock) for share, clock in self.drawn]

    @cached_property
    def _instants(self) -> Floats:
        return instants(np.concatenate([[], *(clock._atoms[0] for *_, clock in self._timers)]))

    def row(self, state: int, targets: Ints) -> Row:
        clocks = [clock for *_, clock in self._timers]
        total = sum(self.rates)
        marks = [clock._marks for clock in clocks] + [np.array([1, 40]) / total] * (total > 0)
        medians = [float(clock.isf(0.5)) for clock in clocks] + ([1 / total] if total else [])
        return Row(
            stays=np.array([state]),
            source=np.full(len(targets), state),
            target=targets,
            renews=np.ones(len(targets), dtype=bool),
            curves=self._curves,
            atom_times=self._instants,
            atom_masses=self._atom_masses(),
            corners=np.concatenate([[], *(clock._corners for clock in clocks)]),
            marks=np.concatenate([[], *marks]),
            scale=min((median for median in medians if median > 0), default=np.inf),
        )

    def cycle(self, state: int, targets: Ints) -> Cycle:
        sources, renews = np.full(len(targets), state), np.ones(len(targets), dtype=bool)
        return Cycle(state, np.array([state]), sources, targets, renews, self.summary)

    @cached_property
    def summary(self) -> Summary:
        """In closed form for rates alone, or for one runner alone."""
        total = sum(self.rates)
        if not self._timers and total:
            shares = np.array(self.rates) / total
            return Summary(np.array([1 / total]), shares, shares / total, 2 / total / total)
        if not total and len({runner for runner, *_ in self._timers}) == 1:
            shares, means, sds = np.array([(p, c.mean, c.sd) for _, p, c in self._timers]).T
            if np.isfinite(means).all():
                idle = np.zeros(len(self.rates))
                return Summary(
                    np.array([shares @ means]),
                    np.r_[idle, shares],
                    np.r_[idle, shares * means],
                    float(shares[shares > 0] @ (means**2 + sds**2)[shares > 0]),
                    accuracy=8 * EPSILON + max(clock._accuracy for *_, clock in self._timers),
                )
        return summarise(self.row(0, np.zeros(len(self.rates) + len(self._timers), dtype=int)))

    def tie(self, targets: Ints) -> tuple[int, int, float] | None:
        """Two moves to different states that can fire together, and when."""
        if not len(self._instants):
            return None
        masses, first = self._masses(), len(self.rates)
        possible = (self._alive(self._instants) + self._by_runner(masses) > 0).all(axis=0)
        for at in np.flatnonzero(possible & ((masses > 0).sum(axis=0) > 1)):
            firing = np.flatnonzero(masses[:, at]).tolist()
            for one in firing:
                for other in firing:
                    rivals = self._timers[one][0] != self._timers[other][0]
                    if rivals and targets[first + one] != targets[first + other]:
                        return first + one, first + other, float(self._instants[at])
        return None

    def _curves(self, t: Floats) -> Floats:
        quiet = np.exp(-sum(self.rates) * t)
        alive = self._alive(t)
        others = _before(alive) * _before(alive[::-1])[::-1] * quiet
        staying = alive.prod(axis=0) * quiet
        densities = [
            share * clock.pdf(t) * others[r] if share else 0 * t for r, share, clock in self._timers
        ]
        return np.array([staying, *(rate * staying for rate in self.rates), *densities])

    def _atom_masses(self) -> Floats:
        """In a tie between moves to one state, the first listed takes the mass."""
        times, masses = self._instants, self._masses()
        after = self._alive(times)
        others = _before(after) * _before((after + self._by_runner(masses))[::-1])[::-1]
        masses = masses * others[[runner for runner, *_ in self._timers]]
        return np.vstack([np.zeros((len(self.rates), len(times))), masses]) * np.exp(
            -sum(self.rates) * times
        )

    def _masses(self) -> Floats:
        rows = [share * masses_at(self._instants, clock._atoms) for _, share, clock in self._timers]
        return np.reshape(rows, (len(rows), len(self._instants)))

    def _alive(self, t: Floats) -> Floats:
        rows = [share * clock.sf(t) for _, share, clock in self._timers]
        return self._by_runner(np.reshape(rows, (len(rows), len(t))))

    def _by_runner(self, values: Floats) -> Floats:
        own = len(self.clocks)
        return np.vstack([values[:own], values[own:].sum(axis=0)]) if self.drawn else values


def _before(factors: Floats) -> Floats:
    """Row i is the product of the rows before i."""
    return np.vstack([np.ones(factors.shape[1]), factors]).cumprod(axis=0)[:-1]
