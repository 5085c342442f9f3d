"""kind: adequacy"""

from typing import Any

import numpy as np

from sojourn import checks
from sojourn.errors import InputError, Origin, quoted
from sojourn.files import generators, series, shapes, table_entry
from sojourn.files.document import Entry
from sojourn.files.quantities import MEGAWATTS, converted
from sojourn.files.scope import Scope
from sojourn.files.shapes import NUMBER, either, list_of, mapping_of, record, words
from sojourn.files.tables import Table
from sojourn.files.tables.headers import MEGAWATTS_IN
from sojourn.files.tables.order import checked_days, checked_hours
from sojourn.model.adequacy import ELCC_MEASURES, LOAD_STEPS, Adequacy
from sojourn.numerics import Floats

_HOURLY = either(list_of(NUMBER), table_entry.SCHEMA)
_OUTPUTS = either(_HOURLY, mapping_of(_HOURLY))
_LEVEL = record("factor probability", factor=NUMBER, probability=NUMBER)
SCHEMA = shapes.model(
    "adequacy",
    "units load",
    units=generators.SCHEMA,
    zero_mttf=words(*generators.ZERO_MTTF),
    load=either(NUMBER, _HOURLY),
    load_step=words(*LOAD_STEPS),
    peak=NUMBER,
    renewables=_OUTPUTS,
    load_uncertainty=either(NUMBER, list_of(_LEVEL)),
    added_units=generators.SCHEMA,
    added_renewables=_OUTPUTS,
    elcc_measure=words(*ELCC_MEASURES),
    elcc_tolerance=NUMBER,
)

_WHEN = ("hour", "date", "timestamp", "year", "month", "day")
_PEAKS = ("peak", "peak load", "peak demand", "daily peak", "daily peak load")
_SOURCES = ("wind", "solar", "pv")
_OUTPUT = ("output", "renewables", "generation", "power")


def read(document: Entry, scope: Scope, common: dict[str, Any]) -> Adequacy:
    fields = document.pairs()
    zero_mttf = None
    if "zero_mttf" in fields:
        zero_mttf = checks.one_of("zero_mttf", fields["zero_mttf"].text(), generators.ZERO_MTTF)
    arguments: dict[str, Any] = {
        key: generators.read_units(fields[key], scope, zero_mttf)
        for key in ("units", "added_units")
        if key in fields
    }
    if "load_step" in fields:
        arguments["load_step"] = checks.one_of("load_step", fields["load_step"].text(), LOAD_STEPS)
    hourly = _Hourly(scope, arguments.get("load_step") == "day")
    arguments["load"] = hourly.load(
        fields["load"], "renewables" in fields or "added_renewables" in fields
    )
    for key in ("renewables", "added_renewables"):
        if key in fields:
            arguments[key] = hourly.outputs(fields[key])
    for key in fields.keys() & {"peak", "elcc_tolerance"}:
        arguments[key] = scope.number(converted(fields[key], MEGAWATTS))
    if "elcc_measure" in fields:
        arguments["elcc_measure"] = fields["elcc_measure"].text()
    if (spread := fields.get("load_uncertainty")) is not None:
        arguments["load_uncertainty"] = (
            [scope.arguments(level, _LEVEL) for level in spread.value]
            if isinstance(spread.value, list)
            else scope.number(spread)
        )
    return Adequacy(**arguments, **common)


class _Hourly:
    """Reads the hourly or `daily` series, and sees that those with dates start together."""

    def __init__(self, scope: Scope, daily: bool) -> None:
        self.scope, self.daily = scope, daily
        self.start: float | None = None

    def load(self, entry: Entry, has_renewables: bool) -> Floats:
        if not (isinstance(entry.value, dict) or series.names_table(entry, self.scope)):
            if self.scope.time_unit == "day" and not self.daily:
                message = "the loads are hourly, whatever the time_unit; see `load_step: day`"
                self.scope.warn(entry, message)
            return series.written(converted(entry, MEGAWATTS), self.scope)
        names = ("load", "demand", *_PEAKS * self.daily)
        table = table_entry.table_from(entry, self.scope, (*names, *_WHEN))
        name = table.first_of(*names) or "load"
        if not table.has(name) and (peaks := table.first_of(*_PEAKS)):
            message = f"if {quoted(table.header(peaks))} has daily peaks, set `load_step: day`"
            raise InputError(f"there is no column 'load'; {message}", Origin(table.file))
        values = series.column(table, name, MEGAWATTS_IN)
        self.start, clock = self._checked(table, table.parts(name))
        if clock > 1:
            table.warn(f"the load starts at hour {clock:g}, and so do the days of lole_days", 0)
        if (unused := table.first_of(*_SOURCES)) and not has_renewables:
            table.warn(f"the column {quoted(unused)} is not taken off the load; see `renewables`")
        return values

    def outputs(self, entry: Entry) -> dict[str, Floats]:
        if isinstance(entry.value, dict) and not table_entry.is_table(entry):
            return {name: self._output(one, name) for name, one in entry.value.items()}
        return {entry.key: self._output(entry, None)}

    def _output(self, entry: Entry, source: str | None) -> Floats:
        """The column of that name, or one called output, or else the wind and solar ones."""
        if isinstance(entry.value, list):
            return series.written(converted(entry, MEGAWATTS), self.scope)
        own = [source] if source else []
        table = table_entry.table_from(entry, self.scope, (*own, *_OUTPUT, *_SOURCES, *_WHEN))
        name = table.first_of(*own, *_OUTPUT)
        names = [name] if name else own or list(filter(table.has, _SOURCES)) or ["output"]
        values = np.sum([series.column(table, one, MEGAWATTS_IN) for one in names], axis=0)
        self._check_start(table, [part for one in names for part in table.parts(one)])
        return values

    def _checked(self, table: Table, values: list[str]) -> tuple[float | None, float]:
        return (checked_days(table, values), 0) if self.daily else checked_hours(table, values)

    def _check_start(self, table: Table, values: list[str]) -> None:
        start, _ = self._checked(table, values)
        if start is not None and self.start is not None and (late := round(start - self.start, 3)):
            days, rest = divmod(abs(late), 24)
            message = f"this table starts {days:g} days and {rest:g} hours from the load's start"
            if rest or days < 364:
                raise InputError(f"{message}; their rows must be the same hours", table.origin(0))
            table.warn(f"{message}; it is matched with the load row by row", 0)
