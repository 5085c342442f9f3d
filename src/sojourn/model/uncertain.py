"""What a model knows of its uncertain parameters, and how it is made again for a draw of them.

A draw is a normal score for each parameter: 0 is its median, 1.645 its 95% point, and NaN its best
estimate. Scores are independent, though a parameter's distribution may depend on other parameters.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from sojourn.errors import Origin
from sojourn.numerics import Floats

# From a time, or infinity for the long run, to the chances of being up and down in each draw.
# They are NaN in a draw that is impossible, and there are none if no formula gives them.
Chances = Callable[[float], tuple[Floats, Floats] | None]


@dataclass(frozen=True)
class Uncertain:
    """`law` describes its distribution. It has a `best` of its own unless that is its mean."""

    name: str
    law: str
    origin: Origin | None = None
    has_best: bool = False


@dataclass(frozen=True, eq=False)
class Columns:
    """Many draws at once: `values` is [parameters, draws], and `units` is by component.

    `frequencies` has those of the initiating events that are uncertain.
    """

    values: Floats
    units: Mapping[str, Chances]
    frequencies: Mapping[str, Floats] = field(default_factory=dict)


class Uncertainty(Protocol):
    @property
    def parameters(self) -> Sequence[Uncertain]: ...

    def drawn(self, scores: Sequence[float]) -> tuple[Any, list[float]]:
        """The model for one draw, and the values of the parameters."""

    def values(self, scores: Floats) -> Floats | None:
        """The parameters in many draws, [parameters, draws], if no model need be made for that."""

    def factors(self, scores: Floats) -> tuple[Floats, Floats] | None:
        """If they set only rates, means and shares: the parameters, and those numbers, by draw.

        What each share leaves is among them too, so a draw is possible if all are above 0.
        """

    def columns(self, scores: Floats) -> Columns | None:
        """If the parameters do no more than set the chances of some components, those chances."""
