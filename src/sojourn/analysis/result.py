"""Results: every number with its error and the method that gave it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sojourn import views
from sojourn.errors import InputError, listed, quoted
from sojourn.version import FORMAT_VERSION, __version__


@dataclass(frozen=True, eq=False)
class Measure:
    """`value` is a float, an array, or a dict of names to those; `error` has the same shape.

    The error estimates the absolute error or, if `sampled`, is the 95% half-width. `over` names
    the axes of the arrays. `states` is how many states the method built, and `notes` say how it
    went, and why more exact methods were not used.
    """

    value: Any
    error: Any
    method: str = ""
    unit: str = ""
    over: tuple[str, ...] = ()
    sampled: bool = False
    states: int | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.__dict__.update(value=_each(_number, self.value), error=_each(_number, self.error))

    def _leaves(self) -> Iterator[tuple[str | None, Any, Any]]:
        """Each name (None if there are none) with its value and error."""
        if isinstance(self.value, dict):
            yield from ((name, value, self.error[name]) for name, value in self.value.items())
        else:
            yield None, self.value, self.error


@dataclass(frozen=True, eq=False, repr=False)
class Result(views.Shown, Mapping[str, Measure]):
    """A mapping of measure names to measures: `result["mttf"].value`.

    `axes` holds the points of every axis but time, and `seed` is set if anything was sampled.
    """

    kind: str
    measures: dict[str, Measure]
    name: str | None = None
    time_unit: str = "hour"
    times: tuple[float, ...] = ()
    axes: dict[str, list[Any]] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    seed: int | None = None
    version: str = __version__

    def __getitem__(self, name: str) -> Measure:
        if name not in self.measures:
            raise KeyError(f"no {quoted(name)} here; the result has {listed(self.measures, 40)}")
        return self.measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.measures)

    def __len__(self) -> int:
        return len(self.measures)

    def _repr_html_(self) -> str:
        return views.html(self)

    def _points(self, axis: str) -> list[Any]:
        return list(self.times) if axis == "time" else self.axes[axis]

    def plot(self, ax: Any = None, *, measures: Any = None) -> Any:
        """Draw the curves on `ax`, or in a new figure, and return the axes."""
        return views.plot(self, ax, measures)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, numbers and text, with infinity as "inf"."""
        return {
            "sojourn": FORMAT_VERSION,
            "version": self.version,
            "kind": self.kind,
            "name": self.name,
            "time_unit": self.time_unit,
            "times": list(self.times),
            "axes": self.axes,
            "parameters": self.parameters,
            "seed": self.seed,
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
            "measures": {
                name: {
                    "value": _each(plain, measure.value),
                    "error": _each(plain, measure.error),
                    "method": measure.method,
                    "unit": measure.unit,
                    "over": list(measure.over),
                    "sampled": measure.sampled,
                    "states": measure.states,
                    "notes": list(map(str, measure.notes)),
                }
                for name, measure in self.measures.items()
            },
        }


def result_from_dict(saved: Mapping[str, Any]) -> Result:
    """The inverse of `Result.to_dict`."""
    if saved["sojourn"] != FORMAT_VERSION:
        raise InputError(
            f"this result has format {quoted(saved['sojourn'])}, and this release reads "
            f"format {FORMAT_VERSION}; upgrade Sojourn"
        )

    def arguments(given: Mapping[str, Any], of: type) -> dict[str, Any]:
        tuples = ("times", "warnings", "notes", "over")
        known = (key for key in given if key in of.__annotations__)
        return {key: tuple(given[key]) if key in tuples else given[key] for key in known}

    measures = {name: Measure(**arguments(one, Measure)) for name, one in saved["measures"].items()}
    return Result(**{**arguments(saved, Result), "measures": measures})


def plain(value: Any) -> Any:
    """A number or array as JSON holds it: "inf", "-inf", and null for what is undefined."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else [plain(item) for item in value]
    if isinstance(value, int):
        return value
    return None if math.isnan(value) else str(float(value)) if math.isinf(value) else float(value)


def _number(value: Any) -> Any:
    """Python's integers stay whole, since counts of cut sets outgrow a float."""
    if isinstance(value, int):
        return value
    array = np.array(value, dtype=float)
    return array if array.ndim else float(array)


def _each(function: Callable[[Any], Any], value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): function(item) for name, item in value.items()}
    return function(value)
