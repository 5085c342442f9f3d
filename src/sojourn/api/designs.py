"""Solving a model many times, to compare designs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sojourn.analysis import sweep as analysis
from sojourn.analysis.parametric import Parametric
from sojourn.analysis.sweep import Sweep
from sojourn.api.files import FilePath
from sojourn.api.solving import as_list, request_of
from sojourn.api.varied import Varied
from sojourn.errors import InputError, quoted
from sojourn.files.targets import read_objective, read_target
from sojourn.files.variants import Variants
from sojourn.model.base import Model
from sojourn.numerics.budget import Progress, budget_for

if TYPE_CHECKING:
    from sojourn.analysis.optimizing.optimum import Optimum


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
    targets = tuple(map(read_target, as_list(target)))
    names = [*as_list(measures), *(one.measure for one in targets)]
    request = request_of(names, times, method, tolerance, runs, seed, scheduler)
    varied = Varied(model, vary, parameters or {}, "sweep")
    grid = analysis.grid_of(varied.lists())
    found = analysis.sweep(Parametric(varied.build, request, budget_for(progress)), grid, targets)
    return replace(found, warnings=(*varied.warnings, *found.warnings), _units=varied.units)


def optimize(
    model: Callable[..., Model] | FilePath,
    vary: Mapping[str, Any],
    *,
    minimize: str | None = None,
    maximize: str | None = None,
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
) -> "Optimum":
    """Find the design with the least or greatest measure, among those that meet every `target`.

    In `vary`, a pair `(low, high)` is a range, of whole numbers if the model needs them, and a list
    or a `range` has the values to choose from. The answer is the result of the best design, with
    the further measure `best`. The other arguments are those of `sweep`.

    >>> import sojourn as sj
    >>> def pumps(count):
    ...     pump = sj.Component("pump", count=count, life=sj.Exponential(mean=100))
    ...     return sj.System(sj.parallel(pump))
    >>> found = sj.optimize(pumps, {"count": (1, 9)}, minimize="count", target="mttf >= 180")
    >>> found.best.values, found.proven
    ({'count': 3}, True)
    """
    from sojourn.analysis.optimizing import search
    from sojourn.analysis.optimizing.trials import Aim

    if (minimize is None) == (maximize is None):
        raise InputError("give one measure to minimize or one to maximize, such as cost_rate")
    varied = Varied(model, vary, parameters or {}, "optimize")
    choices = varied.choices()
    written, sign = (maximize, -1) if minimize is None else (minimize, 1)
    if written is not None and written in vary:
        axis = list(vary).index(written)
        if not choices[axis].is_numeric:
            raise InputError(f"{quoted(written)} is not a number, so it has no least or greatest")
        aims = [Aim(choices[axis].name, None, sign, axis=axis)]
    else:
        aims = [Aim(*read_objective(written), sign)]
    targets = map(read_target, as_list(target))
    aims += [Aim(t.measure, t.key, 1 if "<" in t.sign else -1, t) for t in targets]
    if not (names := [aim.measure for aim in aims if aim.axis is None]):
        raise InputError(f"with no target, the best {written} is just the end of its range")
    request = request_of(names, times, method, tolerance, runs, seed, scheduler)
    uses = varied.build.uses() if isinstance(varied.build, Variants) else None
    further = tuple(name for name in as_list(measures) if name not in names)
    problem = search.Problem(
        choices, tuple(aims), further, uses, varied.units, tuple(varied.warnings)
    )
    return search.optimize(Parametric(varied.build, request, budget_for(progress)), problem)
