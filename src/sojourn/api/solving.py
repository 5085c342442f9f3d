"""Solving one model, and checking the answer."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sojourn import checks
from sojourn.analysis import solve as analysis
from sojourn.analysis.result import Result
from sojourn.analysis.solve import Request
from sojourn.analysis.task import Listing, Sampling
from sojourn.api.files import FilePath, opened
from sojourn.model.base import Model, checked_times
from sojourn.numerics.budget import Progress, budget_for

if TYPE_CHECKING:
    from sojourn.analysis.verify import Verification


def solve(
    model: Model | FilePath,
    *,
    measures: str | Iterable[str] | None = None,
    times: float | Iterable[float] | None = None,
    method: str = "auto",
    tolerance: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    outcome: str | None = None,
    max_order: int | None = None,
    cut_off: float | None = None,
    max_cut_sets: int | None = None,
) -> Result:
    """Work out `measures`, or else those that suit the model and come quickly.

    `model` may be the path of a model file.
    `method` is "auto" (the most exact that applies), "exact" (never simulate) or "simulation".
    Simulation runs to a relative 95% half-width of `tolerance`, or for `runs`; `scheduler` is a
    Dask address or client. `progress` is told the share that is done, and what is being done.
    `outcome` chooses one outcome of the event trees. `cut_sets` lists those of at most `max_order`
    members that reach the `cut_off`, and no more than `max_cut_sets`.

    >>> import sojourn as sj
    >>> pump = sj.Component("pump", count=2, life=sj.Exponential(mean=100))
    >>> round(sj.solve(sj.System(sj.parallel(pump)))["mttf"].value, 9)
    150.0
    """
    model = opened(model, "solve")
    request = request_of(measures, times, method, tolerance, runs, seed, scheduler)
    listing = Listing(outcome, max_order, cut_off, max_cut_sets)
    return analysis.solve(model, replace(request, listing=listing), budget_for(progress))


def verify(
    model: Model | FilePath,
    *,
    measures: str | Iterable[str] | None = None,
    times: float | Iterable[float] | None = None,
    tolerance: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> "Verification":
    """Solve exactly, simulate, and compare. The arguments are those of `solve`.

    The verdict allows for the number of comparisons: a model whose answers are all right fails
    about one time in a thousand, or less.
    """
    from sojourn.analysis.verify import verify

    model = opened(model, "verify")
    request = request_of(measures, times, "exact", tolerance, runs, seed, scheduler)
    return verify(model, request, budget_for(progress))


def request_of(
    measures: str | Iterable[str] | None,
    times: float | Iterable[float] | None,
    method: str,
    tolerance: float | None,
    runs: int | None,
    seed: int | None,
    scheduler: Any,
) -> Request:
    """The arguments that the analyses share, checked."""
    return Request(
        tuple(dict.fromkeys(as_list(measures))),
        None if times is None else checked_times(times),
        checks.one_of("method", method, analysis.CHOICES),
        Sampling(tolerance, runs, seed, scheduler),
    )


def as_list(given: str | Iterable[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())
