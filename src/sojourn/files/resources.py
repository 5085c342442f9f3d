"""Crews, spares and costs in model files."""

from typing import Any

from sojourn.files import shapes
from sojourn.files.distributions import read_distribution
from sojourn.files.document import Entry
from sojourn.files.scope import Scope
from sojourn.files.shapes import DISTRIBUTION, NAME, NUMBER, RATE, record
from sojourn.model.resources import Costs, Crew, Spare

_CREW = record(count=NUMBER, hours=shapes.list_of(NUMBER), days=shapes.one_or_more(NAME))
_SPARE = record("lead_time", stock=NUMBER, lead_time=DISTRIBUTION, holding_cost=RATE)
CREWS = shapes.either(NUMBER, shapes.mapping_of(shapes.either(NUMBER, _CREW)))
SPARES = shapes.mapping_of(_SPARE)
SYSTEM_COSTS = record(down_time=RATE, lost_production=RATE, discount=NUMBER)
STATE_COSTS = record(down_time=RATE, states=shapes.mapping_of(RATE), discount=NUMBER)


def read_crews(entry: Entry, scope: Scope) -> Any:
    if not isinstance(entry.value, dict):
        return scope.number(entry)
    return {name: _crew(one, scope) for name, one in entry.value.items()}


def _crew(entry: Entry, scope: Scope) -> Crew:
    named = isinstance(entry.value, dict)
    given: dict[str, Any] = (
        scope.arguments(entry, _CREW) if named else {"count": scope.number(entry)}
    )
    if "hours" in given:
        given["hours"] = [_hour(one, scope) for one in given["hours"].items()]
    if "days" in given:
        given["days"] = [day.text("a day") for day in given["days"].one_or_more()]
    with entry.blamed():
        return Crew(**given, _origin=entry.origin)


def _hour(entry: Entry, scope: Scope) -> float:
    """A number, or a time of day such as 7:30."""
    hour, colon, minute = entry.text("an hour of the day").partition(":")
    if colon and hour.isdecimal() and minute.isdecimal() and int(minute[:3]) < 60:
        return int(hour[:3]) + int(minute) / 60
    return scope.number(entry)


def read_spares(entry: Entry, scope: Scope) -> dict[str, Spare]:
    spares = {}
    for name, one in entry.pairs().items():
        given = scope.arguments(one, _SPARE)
        given["lead_time"] = read_distribution(given["lead_time"], scope)
        with one.blamed():
            spares[name] = Spare(**given, _origin=one.origin)
    return spares


def read_costs(entry: Entry, scope: Scope, schema: shapes.Schema) -> Costs:
    given = scope.arguments(entry, schema)
    if "states" in given:
        rates = given["states"].pairs().items()
        given["states"] = {name: scope.number(rate, -1) for name, rate in rates}
    with entry.blamed():
        return Costs(**given, _origin=entry.origin)
