"""The runs of one job so far.

How runs are cut into batches, and the order in which batches are added, depend on counts of work
and never on timing. So a seed gives the same digits on any number of threads or workers.
"""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

from sojourn.engines.simulation.jobs import Job, Tally, run_batch
from sojourn.engines.simulation.workers import on_cluster, on_threads

_LEAST_BATCH_WORK, _MOST_BATCH_WORK = 200_000, 4_000_000
_MOST_BATCH_RUNS = 2**18
_BATCHES = 32


class HaltedError(Exception):
    """A batch could not be finished. Its `batch` has the status, and what explains it."""

    def __init__(self, batch: Any) -> None:
        self.batch = batch


class Replications:
    """`work` counts events, and their equivalent in other effort."""

    def __init__(self, job: Job, client: Any = None) -> None:
        self.job, self.client = job, client
        self.tally = Tally(np.zeros(job.shape), np.zeros(job.shape[0]), np.zeros((0, 3)), None)
        self.runs = self.work = self.events = 0

    @property
    def cost(self) -> float:
        return self.work / self.runs if self.runs else 1.0

    def extend(self, runs: int, limit: float, report: Callable[[], None] = lambda: None) -> None:
        """Add `runs` more. No batch may take more than `limit` work."""
        work = min(max(runs * self.cost / _BATCHES, _LEAST_BATCH_WORK), _MOST_BATCH_WORK)
        size = math.ceil(max(work, self.tally.cells.size) / self.cost)
        size = min(size, _MOST_BATCH_RUNS) if self.runs else 1
        end = self.runs + runs
        batches = ((at, min(size, end - at), int(limit)) for at in range(self.runs, end, size))
        if self.client is None:
            tallies = on_threads(self.job, batches)
        else:
            tallies = on_cluster(self.client, run_batch, self.job, batches)
        with closing(tallies):
            for tally in tallies:
                if tally.batch["status"]:
                    raise HaltedError(tally.batch)
                self.tally = self.tally.plus(tally)
                self.runs += int(tally.batch["runs"])
                self.work += int(tally.batch["work"])
                self.events += int(tally.batch["events"])
                report()
