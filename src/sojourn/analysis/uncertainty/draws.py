"""The model solved for each draw: here, on threads, or on a Dask cluster."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn.analysis.result import Result
from sojourn.analysis.reuse import Reuse
from sojourn.analysis.solve import Request, solve
from sojourn.analysis.targets import Target
from sojourn.analysis.uncertainty.outputs import Output, Rows, row_of
from sojourn.errors import SojournError
from sojourn.model.base import Model
from sojourn.model.uncertain import Uncertainty
from sojourn.numerics import Floats
from sojourn.numerics.budget import Budget

# The number of a draw, its model or why it has none, and the values of its parameters.
Drawn = tuple[int, Model | SojournError, list[float]]

_BETWEEN_POLLS = 0.05


@dataclass(frozen=True, eq=False)
class Question:
    """What is asked of every draw. `best` is the answer at the best estimate.

    `limits` has each target's limit, or NaN where that depends on the draw.
    """

    request: Request
    best: Result
    outputs: Sequence[Output]
    targets: Sequence[Target]
    limits: Sequence[float]
    parameters: int
    seed: int

    def blank(self, count: int) -> Rows:
        return Rows.empty(count, self.parameters, self.outputs[-1].place.stop, len(self.targets))

    def seeded(self, number: int, half: int) -> Request:
        """Common random numbers would shift all draws alike, by an error that none could show."""
        seed = np.random.SeedSequence([self.seed, number, half]).generate_state(1, np.uint64)[0]
        return replace(self.request, sampling=replace(self.request.sampling, seed=int(seed) >> 8))


def drawn(uncertainty: Uncertainty, number: int, scores: Floats) -> Drawn:
    try:
        return number, *uncertainty.drawn(scores.tolist())
    except SojournError as refusal:
        return number, refusal, []


def answered(
    question: Question,
    draws: Sequence[Drawn],
    budget: Budget | None = None,
    reuse: Reuse | None = None,
) -> Rows:
    rows, reuse, budget = question.blank(len(draws)), reuse or Reuse(), budget or Budget()
    for at, (number, model, values) in enumerate(draws):
        budget.poll()
        try:
            if isinstance(model, SojournError):
                raise model
            first = solve(model, question.seeded(number, 0), budget, reuse)
            simulated = any(one.sampled for one in first.values())
            second = solve(model, question.seeded(number, 1), budget, reuse) if simulated else first
            limits = zip(question.targets, question.limits, strict=True)
            rows.limits[at] = [one.limit(first) if np.isnan(x) else x for one, x in limits]
        except SojournError as refusal:
            rows.refusals[at] = refusal.with_traceback(None)
            continue
        if budget.interrupted:  # The simulator caught Ctrl-C, and this draw was cut short.
            raise KeyboardInterrupt
        value, error, sampled = row_of(question.outputs, first, question.best)
        rows.parameters[at], rows.noise[at] = values, 0.0
        if simulated:
            other = row_of(question.outputs, second, question.best)[0]
            # Where both saw the very same, as when neither saw anything, the error is a bound.
            differ = sampled & (value != other)
            with np.errstate(invalid="ignore"):
                rows.noise[at] = np.where(differ, (value - other) / 2, 0.0)
            value, error = np.where(differ, (value + other) / 2, value), np.where(differ, 0, error)
            rows.simulated += 1
        rows.value[at], rows.error[at] = value, error
        rows.warnings.update(map(str, first.warnings))
        for name, one in first.items():
            rows.methods.setdefault(name, {})[one.method] = None
    return rows


def on_cluster(
    client: Any, question: Question, batches: Iterable[Sequence[Drawn]]
) -> Iterator[Rows]:
    """Models are made here, so that a worker needs none of the model's files."""
    from sojourn.engines.simulation import workers

    with closing(workers.on_cluster(client, answered, question, ((b,) for b in batches))) as found:
        yield from found


def on_threads(
    threads: int, question: Question, batches: Iterable[Sequence[Drawn]], budget: Budget
) -> Iterator[Rows]:
    """A pool of its own, since the engines use the shared one. Each thread has its own `Reuse`."""
    own, theirs = threading.local(), Budget()

    def work(batch: Sequence[Drawn]) -> Rows:
        return answered(question, batch, theirs, vars(own).setdefault("reuse", Reuse()))

    with ThreadPoolExecutor(threads, thread_name_prefix="sojourn-draws") as pool:
        try:
            waiting = iter(batches)
            futures = [pool.submit(work, b) for _, b in zip(range(threads), waiting, strict=False)]
            while futures:
                if (batch := next(waiting, None)) is not None:
                    futures.append(pool.submit(work, batch))
                while not wait(futures[:1], _BETWEEN_POLLS).done:
                    budget.poll()
                yield futures.pop(0).result()
        finally:
            theirs.cancel()
