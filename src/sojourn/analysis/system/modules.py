"""A cluster of dependent units, once an engine has turned it into a process."""

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from sojourn.engines.generation.cluster import Cluster
from sojourn.engines.process import Transient
from sojourn.errors import NotApplicableError
from sojourn.numerics import Bools


class Purpose(Enum):
    OVER_TIME = "over time"
    LONG_RUN = "long run"
    FIRST_FAILURE = "first failure"


@dataclass(frozen=True, eq=False)
class Module:
    """A cluster as a process, with the failed units and the teams that are down in each state.

    Engines differ in what else their `process` answers, so callers test it against the protocols of
    `engines/process.py`.
    """

    cluster: Cluster
    process: Transient
    failed: np.ndarray
    teams_down: Bools
    method: str = ""
    passed_over: list[str] = field(default_factory=list)
    running: np.ndarray | None = None  # These three are as in a Space, where the engine has them.
    waiting: np.ndarray | None = None
    empty: np.ndarray | None = None
    conditions: Transient | None = None  # of one unit with upkeep: a label for each condition
    lumps_trains: bool = False  # whether a train's first unit stands for whichever has failed

    def check_units_are_told_apart(self) -> None:
        if self.lumps_trains:
            raise NotApplicableError("the method does not follow which unit of a train has failed")

    @cached_property
    def ports_down(self) -> Bools:
        return self.cluster.ports_down(self.failed, self.teams_down)
