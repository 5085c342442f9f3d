"""Which members the spare gates of one pool hold, for many states at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.engines.dependence import Dependence
from sojourn.engines.generation.workshop import Rows
from sojourn.numerics import Bools


@dataclass(frozen=True)
class Pool:
    """`held[gate][member]` is the column that says whether the gate holds that member."""

    dependence: Dependence
    held: Mapping[int, Mapping[int, int]]
    holders: Mapping[int, list[int]]  # by member: its columns in all the gates

    @classmethod
    def of(cls, dependence: Dependence, columns: Mapping[int, list[int]]) -> "Pool":
        held = {
            gate: dict(zip(dependence.by_node[gate].inputs, own, strict=True))
            for gate, own in columns.items()
        }
        holders: dict[int, list[int]] = {}
        for own in held.values():
            for member, column in own.items():
                holders.setdefault(member, []).append(column)
        return cls(dependence, held, holders)

    def is_taken(self, rows: Rows, member: int) -> Bools:
        first, *others = self.holders[member]
        taken = rows[:, first] > 0
        for column in others:
            taken |= rows[:, column] > 0
        return taken

    def release(
        self, rows: Rows, gate: int, down: Mapping[int, Bools], was: Mapping[int, Bools]
    ) -> np.ndarray:
        """Let go of the members that leave service, and count the running ones that have failed."""
        lost = np.zeros(len(rows), dtype=np.int32)
        for member, column in self.held[gate].items():
            held = rows[:, column] > 0
            lost += held & down[member] & ~was[member]
            is_train = self.dependence.member[member].is_train
            rows[:, column] = held & ~(down[member] if is_train else was[member] & ~down[member])
        return lost

    def has_spare(self, rows: Rows, gate: int, down: Mapping[int, Bools]) -> Bools:
        return np.any([~(down[one] | self.is_taken(rows, one)) for one in self.held[gate]], axis=0)

    def call(
        self, rows: Rows, gate: int, down: Mapping[int, Bools], wanted: Bools
    ) -> dict[int, Bools]:
        """Take the first member that works and is free. Says where each was taken."""
        taken = {}
        for member, column in self.held[gate].items():
            taken[member] = wanted & ~(down[member] | self.is_taken(rows, member))
            rows[:, column] |= taken[member]
            wanted = wanted & ~taken[member]
        return taken

    def refill(
        self, rows: Rows, down: Mapping[int, Bools], returned: Mapping[int, Bools] | None
    ) -> None:
        """Each gate chooses afresh, until none changes. With no `returned`, it is the start."""
        columns = [column for own in self.holders.values() for column in own]
        while True:
            before = rows[:, columns]
            for gate in self.held:
                self._choose(rows, gate, down, returned)
            if len(self.held) == 1 or (before == rows[:, columns]).all():
                return

    def _choose(
        self, rows: Rows, gate: int, down: Mapping[int, Bools], returned: Mapping[int, Bools] | None
    ) -> None:
        given, columns = self.dependence.spare_gates[gate], self.held[gate]
        held = {member: rows[:, column] > 0 for member, column in columns.items()}
        free = {one: ~down[one] & (held[one] | ~self.is_taken(rows, one)) for one in columns}
        ranked = list(free.items())
        if returned is not None and not given.ordered:
            own = [one for one in columns if not self.dependence.member[one].is_shared]
            ranked = [
                *((one, free[one] & held[one]) for one in own),
                *((one, free[one] & returned[one]) for one in own),
                *((one, free[one]) for one in own),
                *((one, free[one] & held[one]) for one in columns),
                *ranked,
            ]
        places = np.full(len(rows), given.needed)
        for member, column in columns.items():
            rows[:, column] = held[member] & down[member]
        for member, able in ranked:
            chosen = able & (places > 0) & (rows[:, columns[member]] == 0)
            rows[:, columns[member]] |= chosen
            places -= chosen
