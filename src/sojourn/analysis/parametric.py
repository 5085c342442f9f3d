"""One model, solved many times with other numbers."""

from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import replace
from typing import Any

from sojourn.analysis.result import Result
from sojourn.analysis.reuse import Reuse
from sojourn.analysis.solve import Request, solve
from sojourn.errors import SojournError
from sojourn.model.base import Model
from sojourn.numerics.budget import Budget

Build = Callable[..., Model]
Outcome = Result | SojournError


class Parametric:
    """`build` takes the parameters by name. Each solution answers the same `request`.

    What the numbers do not touch is worked out once: decision diagrams, the states of generated
    chains, and whole modules. Simulations share their random numbers. Where the request leaves the
    times open, all take those of the first solution, so that they can be compared.
    """

    def __init__(self, build: Build, request: Request, budget: Budget) -> None:
        self.build, self.budget = build, budget
        self.scheduler = request.sampling.scheduler
        self.request = replace(request, sampling=replace(request.sampling, scheduler=None))
        self.reuse = Reuse()

    def solve(self, values: Mapping[str, Any]) -> Outcome:
        """The result, or why these values have none."""
        return self.solve_built(self._model(values))

    def solve_built(self, model: Model | SojournError) -> Outcome:
        return self._keeping_times(model, _solved(self.request, model, self.budget, self.reuse))

    def solve_each(self, points: Iterable[Mapping[str, Any]]) -> Generator[Outcome, None, None]:
        """In order, here or on the scheduler's workers. Closing the generator stops the work."""
        if self.scheduler is None:
            yield from map(self.solve, points)
            return
        from sojourn.engines.simulation.workers import connected, on_cluster

        models = map(self._model, points)
        with connected(self.scheduler) as client:
            for model in models if self.request.times is None else ():
                (outcome,) = on_cluster(client, _solved, self.request, [(model,)])
                yield self._keeping_times(model, outcome)
                if isinstance(outcome, Result):
                    break
            yield from on_cluster(client, _solved, self.request, ((model,) for model in models))

    def _model(self, values: Mapping[str, Any]) -> Model | SojournError:
        try:
            return self.build(**values)
        except SojournError as refusal:
            return refusal

    def _keeping_times(self, model: Model | SojournError, outcome: Outcome) -> Outcome:
        open_times = self.request.times is None and isinstance(model, Model) and not model.times
        if open_times and isinstance(outcome, Result):
            self.request = replace(self.request, times=outcome.times or None)
        return outcome


def _solved(
    request: Request,
    model: Model | SojournError,
    budget: Budget | None = None,
    reuse: Reuse | None = None,
) -> Outcome:
    try:
        return model if isinstance(model, SojournError) else solve(model, request, budget, reuse)
    except SojournError as refusal:
        return refusal
