"""What a result says beside its numbers, as data.

Solvers record facts. A result holds each as a `Note`: its wording, which is what programs and JSON
see, together with the fact, which is what views choose and arrange by. No view reads the wording.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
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

    def __str__(self) -> str:
        return (
            f"{self.measure} is less accurate than usual: its error reaches "
            f"{self.relative_error:.1e} of its value"
        )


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
class AtBestEstimate(Fact):
    """Uncertain parameters that were each given one value."""

    at_mean: tuple[str, ...]
    at_best: tuple[str, ...]

    def __str__(self) -> str:
        ways = ((self.at_mean, "mean"), (self.at_best, "best estimate"))
        taken = (
            f"{listed(names, 6)} {'is' if len(names) == 1 else 'are each'} taken at its {what}"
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
