"""How uncertain the answers are, given how uncertain the parameters are."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from sojourn.analysis.result import Result
from sojourn.analysis.uncertainty.run import Effort, propagate
from sojourn.api.files import FilePath, load, opened
from sojourn.api.solving import as_list, request_of
from sojourn.errors import InputError
from sojourn.files.drawn import DrawnFunction
from sojourn.files.targets import read_target
from sojourn.files.uncertain import split_given
from sojourn.model.base import Model
from sojourn.numerics.budget import Progress, budget_for


def uncertainty(
    model: Model | Callable[..., Model] | FilePath,
    *,
    parameters: Mapping[str, Any] | None = None,
    measures: str | Iterable[str] | None = None,
    target: str | Iterable[str] | None = None,
    times: float | Iterable[float] | None = None,
    method: str = "auto",
    tolerance: float | None = None,
    samples: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Result:
    """The mean, sd and percentiles of `measures`, over the uncertain parameters.

    `model` is a model file, a model that was loaded or fitted, or a function that takes the
    `parameters` by name and returns a model. Each of those is a number or a distribution. Draws go
    on to a relative 95% half-width of `tolerance`, or number `samples`; `runs` is for each draw
    that is simulated. With a `target` such as "mttf >= 1000", the result has the chance of that.

    >>> import sojourn as sj
    >>> def valves(q):
    ...     return sj.System(sj.parallel(sj.Component("valve", count=2, probability=q)))
    >>> found = sj.uncertainty(valves, parameters={"q": sj.Uniform(low=0, high=0.2)})
    >>> round(found["failure_probability"].value["p50"], 3)
    0.01
    """
    targets = tuple(map(read_target, as_list(target)))
    names = [*as_list(measures), *(one.measure for one in targets)]
    request = request_of(names, times, method, None, runs, seed, scheduler)
    effort, drawn = Effort(tolerance, samples), None
    if isinstance(model, str | os.PathLike):
        model = load(model, parameters=parameters)
    elif callable(model):
        fixed, laws = split_given(parameters or {})
        if not laws:
            raise InputError("give the function a parameter that is a distribution, in parameters")
        drawn = DrawnFunction(partial(model, **fixed), laws)
        model = drawn.drawn([math.nan] * len(laws))[0]
    elif parameters:
        raise InputError("a model's parameters are set already; give its file, or a function")
    best = opened(model, "uncertainty")
    return propagate(best, request, targets, effort, budget_for(progress), drawn)
