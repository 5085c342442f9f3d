"""Who runs in a standby or load-sharing group, and how fast each unit ages, for many states."""

from collections.abc import Callable, Iterator

import numpy as np

from sojourn.engines.generation.cluster import Team
from sojourn.engines.generation.workshop import Allocate, Rows
from sojourn.numerics import Bools, Floats

Working = Callable[[Rows, int], np.ndarray]


class Duty:
    """`running[j]` is the column that counts the members of entry j that run.

    Where starts can fail, `called[j]` counts those that have been switched in and not yet tried.
    """

    def __init__(self, team: Team, working: Working, allocate: Allocate, balks: bool) -> None:
        self.team, self.working = team, working
        self.running = allocate(0 if team.wear else len(team.members))
        self.called = allocate(len(self.running) * balks)

    def whole(self, rows: Rows) -> np.ndarray:
        """[states, entries]: the members that work."""
        trains = ([self.working(rows, c) for c in train] for train in self.team.members)
        return np.array([np.min(parts, axis=0) for parts in trains]).T

    def down(self, rows: Rows) -> Bools:
        serving = rows[:, self.running] if self.running else self.whole(rows)
        return serving.sum(axis=1) < self.team.needed

    def ageing(
        self, rows: Rows, member: int, phases: list[int], phase: int, dormancy: float | None
    ) -> Iterator[tuple[np.ndarray, Floats | float, bool]]:
        """The units of a class that are in one phase: how many, their speed, and if they run."""
        units = rows[:, phases[phase]]
        if self.team.wear:
            whole = self.whole(rows)
            yield units * (whole[:, member] > 0), np.array(self.team.wear)[whole.sum(axis=1)], False
            return
        # Counted spares are cold or memoryless, so the units past their first phase are running.
        running = rows[:, self.running[member]] - rows[:, phases[phase + 1 :]].sum(axis=1)
        running = np.clip(running, 0, units)
        yield running, 1.0, True
        yield units - running, self.team.dormancy if dormancy is None else dormancy, False

    def fill(self, rows: Rows, places: np.ndarray | None = None) -> None:
        """The first-listed spares take this many places, or else all that are empty."""
        whole, called = self.whole(rows), self.called if places is not None else []
        if places is None:
            places = self.team.needed - rows[:, self.running].sum(axis=1)
        for member, column in enumerate(self.running):
            taken = np.minimum(places, whole[:, member] - rows[:, column])
            rows[:, column] += taken.astype(rows.dtype)
            if called:
                rows[:, called[member]] += taken.astype(rows.dtype)
            places = places - taken

    def switch_over(
        self, rows: Rows, lost: np.ndarray
    ) -> Iterator[tuple[np.ndarray, Rows, Floats]]:
        """The outcomes of trying to replace `lost` running members: where, what, how likely."""
        at, chance, switch = np.arange(len(rows)), np.ones(len(rows)), self.team.switch
        if switch == 1:
            self.fill(rows, lost)
            yield at, rows, chance
            return
        while len(rows):
            spare = (self.whole(rows) > rows[:, self.running]).any(axis=1) & (lost > 0)
            yield at[~spare], rows[~spare], chance[~spare]
            switched = rows[spare]
            self.fill(switched, np.ones(len(switched), dtype=int))
            rows, at = np.vstack([switched, rows[spare]]), np.tile(at[spare], 2)
            chance = np.r_[chance[spare] * switch, chance[spare] * (1 - switch)]
            lost = np.tile(lost[spare] - 1, 2)

    def restore(self, rows: Rows, member: int) -> None:
        """After a unit of this member has come back."""
        if not self.running:
            return
        back = np.flatnonzero(self.whole(rows)[:, member] > 0)
        part = rows[back]
        if self.team.ordered:
            part[:, self.running] = 0
        else:
            part[:, self.running[member]] += part[:, self.running].sum(axis=1) < self.team.needed
        self.fill(part)
        rows[back] = part

    def rotate(self, rows: Rows) -> None:
        """The one running member hands over to the next spare, going round."""
        running, count = rows[:, self.running], len(self.running)
        spare = self.whole(rows) > running
        at = np.flatnonzero(spare.any(axis=1) & running.any(axis=1))
        ahead = (np.arange(count) - running[at].argmax(axis=1)[:, None]) % count
        chosen = np.where(spare[at], ahead, count).argmin(axis=1)
        rows[at[:, None], self.running] = np.arange(count) == chosen[:, None]
