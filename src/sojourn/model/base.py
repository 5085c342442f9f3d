"""What every kind of model has."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, ClassVar, Literal, get_args

from sojourn import checks, limits, views
from sojourn.errors import InputError, Origin, SojournError
from sojourn.model.uncertain import Uncertainty

KindName = Literal["system", "states", "operation", "crossing", "adequacy", "impact"]
KINDS: tuple[KindName, ...] = get_args(KindName)

SECONDS_IN = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": 86400.0,
    "week": 7 * 86400.0,
    "month": 365 * 86400.0 / 12,
    "year": 365 * 86400.0,
}
# Units of use that may stand in for time: what each measures, and how much of that it is.
USAGE = {
    "cycle": ("cycles", 1.0),
    "demand": ("demands", 1.0),
    "km": ("distance", 1.0),
    "mile": ("distance", 1.609344),
}


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    """A piece of a model. Parts compare by identity: one object used twice is one item."""

    _origin: Origin | None = field(default=None, kw_only=True, repr=False)

    def _set(self, **values: Any) -> None:
        """Store checked and converted arguments, from `__post_init__`."""
        self.__dict__.update(values)

    def _check(self, check: Callable[[str, Any], Any], *keys: str) -> None:
        """Check and convert those of these arguments that were given."""
        for key in keys:
            if (value := getattr(self, key)) is not None:
                self.__dict__[key] = check(key, value)

    def _refuse(self, subject: str, keys: Iterable[str], needed: str) -> None:
        for key in keys:
            if getattr(self, key) != getattr(type(self), key, None):
                raise InputError(f"{subject} has {key}, so it needs {needed}", key=key)

    def _place(self, key: str) -> Origin | None:
        """Where one of its keys stands in the file, as nearly as that is known."""
        place: Origin | None = self.__dict__.get("_places", {}).get(key, self._origin)
        return place


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model(Part):
    """`parameters` records the values that a file was read with, and `_remarks` its warnings.

    `_lacking` gives the measures that the file does not determine, each with the reason.
    """

    kind: ClassVar[KindName]
    name: str | None = None
    time_unit: str = "hour"
    times: Sequence[float] | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    _remarks: tuple[str, ...] = ()
    _notes: tuple[str, ...] = ()  # how an equipment list was read
    _lacking: Mapping[str, str] = field(default_factory=dict)
    _lines: Mapping[str, int | None] = field(default_factory=dict)
    # Not an argument, so that a changed copy cannot keep the draws of the model that it came from.
    _uncertainty: Uncertainty | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        checks.one_of("time_unit", self.time_unit, (*SECONDS_IN, *USAGE))
        if self.name is not None:
            checks.name("name", self.name)
        if self.times is not None:
            self._set(times=checked_times(self.times))

    @property
    def _year(self) -> float | None:
        """A year in the model's unit, unless that is one of use."""
        seconds = SECONDS_IN.get(self.time_unit)
        return SECONDS_IN["year"] / seconds if seconds else None

    def __repr__(self) -> str:
        return f"<{type(self).__name__}{f' {self.name!r}' if self.name else ''}>"

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        """Give errors raised within this model's file, unless they have a place of their own."""
        try:
            yield
        except SojournError as error:
            error.origin = error.origin or (self._origin and Origin(self._origin.file))
            raise

    def _key_origin(self, key: str) -> Origin | None:
        """Where a top-level key stands in the model's file."""
        return self._origin and Origin(self._origin.file, self._lines.get(key))

    def _repr_html_(self) -> str:
        return views.html(self)


def checked_times(times: Iterable[float] | float) -> tuple[float, ...]:
    given = [times] if isinstance(times, float | int | Real | str) else list(times)
    if not 1 <= len(given) <= limits.TIMES:
        raise InputError(f"give from 1 to {limits.TIMES:,} times, not {len(given):,}", key="times")
    return tuple(checks.non_negative("times", time) for time in given)
