"""What a result says beside its numbers, as data.

Solvers record facts. A result holds each as a `Note`: its wording, which is what programs and JSON
see, together with the fact, which is what views choose and arrange by. No view reads the wording.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TypeAlias, TypeVar

from sojourn.errors import listed
from sojourn.model.uncertain import Uncertain

F = TypeVar("F", bound="Fact")


@dataclass(frozen=True)
class Fact:
    """Its `str` is its wording."""


@dataclass(frozen=True)
class Detail(Fact):
    """How a method went. Only a reader who asks for it is told."""


Remark: TypeAlias = str | Fact


class Note(str):
    fact: Fact | None = None


def worded(remarks: Iterable[Remark]) -> tuple[str, ...]:
    def note(fact: Fact) -> Note:
        text = Note(fact)
        text.fact = fact
        return text

    return tuple(note(one) if isinstance(one, Fact) else one for one in remarks)


def fact_of(note: str, kind: type[F]) -> F | None:
    """The fact behind a note, if it is one of this kind."""
    fact = note.fact if isinstance(note, Note) else None
    return fact if isinstance(fact, kind) else None


@dataclass(frozen=True)
class How(Detail):
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class PassedOver(Detail):
    """A method that did not answer. `reason` is one clause, and `details` the whole story."""

    method: str
    reason: str
    details: str = ""

    def __str__(self) -> str:
        return f"not by {self.method}: {self.details or self.reason}"


@dataclass(frozen=True)
class Built(Detail):
    """A module of a system, and why the engines before its own did not apply."""

    label: str
    method: str
    states: int
    passed_over: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "; ".join(
            [f"{self.label}: {self.method}, {self.states:,} states", *self.passed_over]
        )


@dataclass(frozen=True)
class Effort(Detail):
    runs: int
    events: int
    accelerated: bool

    def __str__(self) -> str:
        kind = "runs with importance sampling" if self.accelerated else "runs"
        return f"{self.runs:,} {kind}, {self.events:,} events"


@dataclass(frozen=True)
class LeftOut(Fact):
    measure: str
    reason: str

    def __str__(self) -> str:
        return f"{self.measure} is left out: {self.reason}"


@dataclass(frozen=True)
class Inaccurate(Fact):
    measure: str
    relative_error: float
    around_zero: float = 0.0  # the error, if every value is 0

    def __str__(self) -> str:
        size = f"its error reaches {self.relative_error:.1e} of its value"
        if self.around_zero:
            size = f"it is 0 only to within {self.around_zero:.1e}"
        return f"{self.measure} is less accurate than usual: {size}"


@dataclass(frozen=True)
class Bounded(Fact):
    """Proven bounds on the `subject`: at the latest `time`, if it has several."""

    subject: str
    low: float
    high: float
    time: float | None = None

    def __str__(self) -> str:
        low, high = (
            float(Context(prec=5, rounding=way).create_decimal(end))
            for end, way in ((self.low, ROUND_FLOOR), (self.high, ROUND_CEILING))
        )
        when = "" if self.time is None else f" at t = {self.time:g}"
        return (
            f"the decision diagram is too large, but {self.subject}{when} is proven to lie between "
            f"{low:.5g} and {high:.5g}; the value is the middle, and the error reaches both"
        )


@dataclass(frozen=True)
class Unlisted(Fact):
    """What a list of cut sets leaves out. `first` is what it puts first."""

    most: int | None
    first: str
    order: int | None = None
    cut_off: float | None = None

    def __str__(self) -> str:
        which = f"the {self.most:,} {self.first}" if self.most else "the cut sets"
        bounds = [f"of order up to {self.order}"] * bool(self.order)
        bounds += [f"that reach {self.cut_off:g}"] if self.cut_off else []
        return " ".join(["only", which, *bounds, "are listed"])


@dataclass(frozen=True)
class AskedWhen(Fact):
    """What the questions of an event tree mean, where units have lives."""

    in_the_long_run: bool

    def __str__(self) -> str:
        when = "at a random moment in the long run" if self.in_the_long_run else "at each time"
        return f"each question is whether its item works when the initiating event comes, {when}"


@dataclass(frozen=True)
class SinglePoints(Fact):
    names: tuple[str, ...]

    def __str__(self) -> str:
        return f"single points of failure: {listed(self.names, 20)}"


@dataclass(frozen=True)
class CauseShare(Fact):
    """A common cause that has no row of its own, and the share of the risk that goes with it."""

    cause: str
    share: float

    def __str__(self) -> str:
        return (
            f"the {self.cause} counts within its units' importances and cut sets; without it, "
            f"the risk would fall by {self.share:.1%}"
        )


@dataclass(frozen=True)
class Averaged(Fact):
    """Units whose own importances and losses are given as the mean of those of their like."""

    units: tuple[str, ...]

    def __str__(self) -> str:
        return (
            f"{listed(self.units, 4)} are repaired or started in that order; where they are "
            "identical, each is given the mean of their figures"
        )


@dataclass(frozen=True)
class PartlySimulated(Fact):
    """Only so many kinds of unit were each simulated as perfect."""

    kinds: int

    def __str__(self) -> str:
        return (
            f"risk_reduction_worth was simulated for the {self.kinds:,} kinds of unit that promise "
            "most; the rest go by their criticality, with an error that allows for the crews"
        )


@dataclass(frozen=True)
class AtBestEstimate(Fact):
    """Uncertain parameters that were each given one value."""

    at_mean: tuple[str, ...]
    at_best: tuple[str, ...]

    def __str__(self) -> str:
        ways = ((self.at_mean, "mean"), (self.at_best, "best estimate"))
        taken = (
            f"{'each of ' * (len(names) > 1)}{listed(names, 6)} is taken at its {what}"
            for names, what in ways
            if names
        )
        return (
            f"of the uncertain parameters, {', and '.join(taken)}; the errors do not allow for "
            "that, and `sojourn uncertainty` gives the range"
        )


def at_best_estimate(parameters: Sequence[Uncertain]) -> AtBestEstimate:
    return AtBestEstimate(
        tuple(one.name for one in parameters if not one.has_best),
        tuple(one.name for one in parameters if one.has_best),
    )
