"""Solving a model many times, to compare designs."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from sojourn.analysis import sweep as analysis
from sojourn.analysis.parametric import Build, Parametric
from sojourn.analysis.sweep import Sweep
from sojourn.analysis.targets import Target
from sojourn.api.files import FilePath
from sojourn.api.solving import request_of
from sojourn.errors import InputError, quoted
from sojourn.files.targets import read_target
from sojourn.files.variants import Variants
from sojourn.model.base import Model
from sojourn.numerics.budget import Progress, budget_for


def sweep(
    model: Callable[..., Model] | FilePath,
    vary: Mapping[str, Iterable[Any]],
    *,
    target: str | Iterable[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    measures: str | Iterable[str] | None = None,
    times: float | Iterable[float] | None = None,
    method: str = "auto",
    tolerance: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve every combination of the values in `vary`, with `parameters` held fixed.

    `model` is a model file, or a function that takes the parameters by name and returns a model.
    A `target` such as "reliability >= 0.99" must hold at all the times. The other arguments are
    those of `solve`, and simulated designs share their random numbers.

    >>> import sojourn as sj
    >>> def pumps(count):
    ...     pump = sj.Component("pump", count=count, life=sj.Exponential(mean=100))
    ...     return sj.System(sj.parallel(pump))
    >>> sj.sweep(pumps, {"count": range(1, 5)}, target="mttf >= 180").meeting[0].values
    {'count': 3}
    """
    targets = _targets(target)
    names = [*_listed(measures), *(one.measure for one in targets)]
    request = request_of(names, times, method, tolerance, runs, seed, scheduler)
    grid = analysis.grid_of(vary, parameters or {})
    build = _builder(model, list(vary), parameters or {}, "sweep")
    return analysis.sweep(Parametric(build, request, budget_for(progress)), grid, targets)


def _listed(given: str | Iterable[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def _targets(given: str | Iterable[str] | None) -> tuple[Target, ...]:
    return tuple(map(read_target, _listed(given)))


def _builder(model: Any, names: list[str], fixed: Mapping[str, Any], function: str) -> Build:
    if isinstance(model, str | os.PathLike):
        return Variants(model, names, fixed)
    if not callable(model):
        raise InputError(
            f"{function} takes the path of a model file, or a function of the parameters that "
            f"returns a model, not {quoted(model)}"
        )
    return partial(model, **fixed)
