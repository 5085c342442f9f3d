"""One call of `solve`: the model, what was asked, and the work that its measures share."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, TypeVarTuple

import numpy as np

from sojourn import checks, limits
from sojourn.analysis.measures import Spec
from sojourn.analysis.notes import Remark
from sojourn.analysis.result import Measure
from sojourn.analysis.reuse import Reuse
from sojourn.errors import InputError, MeasureError, MethodError
from sojourn.model.base import Model
from sojourn.numerics import Floats
from sojourn.numerics.budget import Budget, budget_for

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

USUAL_TOLERANCE = 0.01  # of a simulation
if TYPE_CHECKING:  # A bare `Task` is one of any model, and not of `Any`.
    import typing_extensions

    M = typing_extensions.TypeVar("M", bound=Model, covariant=True, default=Model)
else:
    M = TypeVar("M")


class DefaultTimes(tuple[float, ...]):
    """Times that nobody gave. A task that is handed them draws its curves there, but still gives
    the outcomes and importances of a repaired system in the long run, as the first task did."""


@dataclass(frozen=True)
class Sampling:
    """How to simulate. `scheduler` is a Dask address or client."""

    tolerance: float | None = None
    runs: int | None = None
    seed: int | None = None
    scheduler: Any = None

    def __post_init__(self) -> None:
        if self.tolerance is not None and self.runs is not None:
            raise InputError("give a tolerance or a number of runs, not both")
        if self.tolerance is not None and not 0 < checks.finite("tolerance", self.tolerance) < 1:
            raise InputError("tolerance is a relative half-width between 0 and 1, such as 0.01")
        if self.runs is not None:
            self.__dict__["runs"] = checks.whole("runs", self.runs, least=2, most=10**15)
        if self.seed is not None:
            self.__dict__["seed"] = checks.whole("seed", self.seed, least=0, most=2**63 - 1)


@dataclass(frozen=True)
class Listing:
    """Which cut sets to list, and which `outcome` they and the importances are to explain.

    With `folds`, an event of probability 0 or 1 counts as a house event, and is in no cut set.
    """

    outcome: str | None = None
    max_order: int | None = None
    cut_off: float | None = None
    max_cut_sets: int | None = None
    folds: bool = False

    def __post_init__(self) -> None:
        if self.outcome is not None:
            checks.name("outcome", self.outcome)
        if self.cut_off is not None:
            self.__dict__["cut_off"] = checks.non_negative("cut_off", self.cut_off)
        for key in ("max_order", "max_cut_sets"):
            if (given := getattr(self, key)) is not None:
                self.__dict__[key] = checks.whole(key, given, most=limits.CUT_SETS)

    @property
    def limited_by(self) -> list[str]:
        keys = ("max_order", "cut_off", "max_cut_sets")
        return [key for key in keys if getattr(self, key) is not None]


@dataclass(frozen=True)
class Offer:
    """The measures that a model has, those given unasked, and why it lacks the others."""

    possible: tuple[str, ...]
    default: tuple[str, ...]
    lacking: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Method(Generic[M]):
    """One way to answer some measures or, with None, every measure of its kind.

    `solve(task, measure)` raises MethodError, with the reason, to pass the measure on to the next
    method, and MeasureError if the measure does not exist.
    """

    name: str
    measures: tuple[str, ...] | None
    covers: str
    solve: "Callable[[Task[M], str], Measure]"
    sampled: bool = False

    def answers(self, measure: str) -> bool:
        return self.measures is None or measure in self.measures


@dataclass(frozen=True)
class Kind(Generic[M]):
    """All that the analyses need of a kind of model. `methods` are tried in order.

    `default_times` is for kinds with measures over time. `review` sees the measures once all are
    found, and may warn. `of_terms` is the kind that answers for each term, where these measures are
    sums over simpler models.
    """

    measures: Mapping[str, Spec]
    offer: "Callable[[Task[M]], Offer]"
    methods: tuple[Method[M], ...]
    default_times: "Callable[[Task[M]], Floats] | None" = None
    review: "Callable[[Task[M], dict[str, Measure]], None] | None" = None
    of_terms: "Kind[M] | None" = None


class Task(Generic[M]):
    """`pending` lists the measures that no method has answered yet; `asked`, if the user chose.

    `reuse` holds work that outlives the task, where a model is solved many times. A task that
    `is_check` must not lean on the exact methods.
    """

    def __init__(
        self,
        model: M,
        kind: Kind[M],
        times: tuple[float, ...] | None = None,
        sampling: Sampling | None = None,
        budget: Budget | None = None,
        reuse: Reuse | None = None,
    ) -> None:
        self.model, self.kind = model, kind
        self._default_times = times if isinstance(times, DefaultTimes) and not model.times else None
        self.given_times = None if self._default_times else times or model.times
        self.sampling = sampling or Sampling()
        self.budget = budget or budget_for()
        self.reuse = reuse or Reuse(0)
        self.listing = Listing()
        self.pending: list[str] = []
        self.asked = self.is_check = self.can_simulate = False
        self.seed: int | None = None
        self.axes: dict[str, list[Any]] = {}
        self.warnings: list[Remark] = list(model._remarks)
        self.notes: list[Remark] = list(model._notes)
        self._shared: dict[tuple[Any, ...], tuple[Any, Exception | None]] = {}

    @cached_property
    def times(self) -> Floats:
        """In the user's order, which need not be sorted or distinct."""
        if known := self.given_times or self._default_times:
            return np.array(known, dtype=float)
        return self.kind.default_times(self) if self.kind.default_times else np.empty(0)

    @property
    def patience(self) -> float:
        """Roughly the seconds that one step may take: few, unless the measure was asked for."""
        return 200.0 if self.asked else 1.0 if self.is_hurried else 10.0

    @property
    def is_hurried(self) -> bool:
        """Whether to simulate a system, sooner than wait long for an exact answer nobody named."""
        return self.can_simulate and not self.asked and self.model.kind == "system"

    def shared(self, function: Callable[[Self, *Arguments], T], *arguments: *Arguments) -> T:
        """`function(task, *arguments)`, worked out once. A refusal is remembered too."""
        key = (function, *arguments)
        if key not in self._shared:
            self.budget.poll()
            try:
                self._shared[key] = function(self, *arguments), None
            except (MethodError, MeasureError) as refusal:
                self._shared[key] = None, refusal
        value, error = self._shared[key]
        if error is not None:
            raise error
        return value

    def aside(self) -> Self:
        """The same task with no shared work, for something that is needed only for a moment."""
        other = copy(self)
        other._shared = {}
        return other

    def forget(self) -> None:
        """After a stop, so that nothing that was left halfway feeds a later number."""
        self._shared.clear()
        self.reuse.clear()

    def warn(self, remark: Remark) -> None:
        if remark not in self.warnings:
            self.warnings.append(remark)

    def note(self, remark: Remark) -> None:
        if remark not in self.notes:
            self.notes.append(remark)


def run(task: Task, method: Method, name: str) -> Measure:
    """A method's answer, with what its solver may leave to the measure's description."""
    with np.errstate(all="ignore"):
        measure = method.solve(task, name)
    spec = task.kind.measures[name]
    leaves = list(measure._leaves())
    # Rounding can carry a sum of probabilities just past 0 or 1. With a unit, it is a frequency.
    if spec.is_probability and not measure.unit:
        clipped = {key: np.clip(value, 0, 1) for key, value, _ in leaves}
        measure = replace(measure, value=clipped.get(None, clipped))
    return replace(
        measure,
        method=measure.method or method.name,
        unit=measure.unit or spec.unit.format(time=task.model.time_unit),
        over=measure.over or (spec.over if leaves and np.ndim(leaves[0][1]) else ()),
    )
