"""The result of a search: that of the best design, with how it compares to the others."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sojourn.analysis.notes import Fact
from sojourn.analysis.result import Result, plain

if TYPE_CHECKING:  # Whatever shows a result imports this file, and should not wait for the search.
    from sojourn.analysis.optimizing.choices import Choice
    from sojourn.analysis.optimizing.trials import Aim, Trial
    from sojourn.analysis.sweep import Design


@dataclass(frozen=True)
class Finding(Fact):
    """What the search concludes. It opens the text, and is a note elsewhere."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimum(Result):
    """The measure `best` has the numbers of the design `best`.

    If no design meets the targets, `best` is None, and the measures are those of the one that
    comes `nearest`. `ties` cannot be told from the best within their errors, and `runners_up` are
    the next after those. `designs` has all that were solved.
    """

    objective: str
    targets: tuple[str, ...]
    proven: bool
    best: Design | None
    ties: tuple[Design, ...]
    runners_up: tuple[Design, ...]
    designs: tuple[Design, ...]
    _aims: tuple[Aim, ...]
    _choices: tuple[Choice, ...]
    _chosen: Trial
    _trials: dict[Design, Trial]
    _units: dict[str, int] = field(default_factory=dict)  # each choice's power of time

    def to_dict(self) -> dict[str, Any]:
        """As a result, with the further key `search`."""

        def brief(design: Design) -> dict[str, Any]:
            readings = zip(self._aims, self._trials[design].readings, strict=True)
            numbers = {
                str(aim): {"value": plain(one.value), "error": plain(one.error)}
                for aim, one in readings
            }
            return {"values": design.values, "verdict": design.verdict, "measures": numbers}

        search = {
            "objective": self.objective,
            "targets": list(self.targets),
            "proven": self.proven,
            "solved": len(self.designs),
            "best": self.best and brief(self.best),
            "ties": list(map(brief, self.ties)),
            "runners_up": list(map(brief, self.runners_up)),
        }
        return super().to_dict() | {"search": search}
