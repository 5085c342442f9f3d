"""Components in model files."""

from typing import Any, TypeVar

from sojourn.files import shapes
from sojourn.files.distributions import read_distribution
from sojourn.files.document import Entry
from sojourn.files.scope import Scope
from sojourn.files.shapes import DISTRIBUTION, FLAG, NAME, NUMBER, TIME, record
from sojourn.model.base import Part
from sojourn.model.component import Component
from sojourn.model.maintenance import FailureMode, Maintenance

P = TypeVar("P", bound=Part)

_NAMES = ("crew", "spare")
_MAINTENANCE = record(
    at_age=TIME,
    every=TIME,
    inspect_every=TIME,
    first=TIME,
    staggered=FLAG,
    warning=DISTRIBUTION,
    finds=NUMBER,
    inspection_cost=NUMBER,
    takes=DISTRIBUTION,
    cost=NUMBER,
    restores=NUMBER,
    crew=NAME,
    spare=NAME,
    defer=FLAG,
)
_MODE = record(
    life=DISTRIBUTION,
    repair=DISTRIBUTION,
    delay=DISTRIBUTION,
    age=TIME,
    restores=NUMBER,
    crew=NAME,
    spare=NAME,
    repair_cost=NUMBER,
    tested_every=TIME,
    first_test=TIME,
    test_renews=FLAG,
    capacity=NUMBER,
)
COMPONENT = record(
    **_MODE["properties"],
    probability=NUMBER,
    count=NUMBER,
    staggered=FLAG,
    test_coverage=NUMBER,
    diagnostic_coverage=NUMBER,
    overhaul_every=TIME,
    price=NUMBER,
    dormancy=NUMBER,
    fails_to_start=NUMBER,
    maintenance=shapes.one_or_more(_MAINTENANCE),
    modes=shapes.mapping_of(_MODE),
)


def read_component(name: str, entry: Entry, scope: Scope) -> Component:
    given = _arguments(entry, scope, COMPONENT)
    if "maintenance" in given:
        plans = given["maintenance"].one_or_more()
        given["maintenance"] = [_made(Maintenance, one, scope, _MAINTENANCE) for one in plans]
    if "modes" in given:
        modes = given["modes"].pairs().items()
        given["modes"] = {mode: _made(FailureMode, one, scope, _MODE) for mode, one in modes}
    with entry.blamed():
        return _placed(Component(name, **given, _origin=entry.origin), entry)


def _made(part: Any, entry: Entry, scope: Scope, schema: shapes.Schema) -> Any:
    given = _arguments(entry, scope, schema)
    with entry.blamed():
        return _placed(part(**given, _origin=entry.origin), entry)


def _placed(part: P, entry: Entry) -> P:
    """The system checks the names of crews and spares, and needs their lines for its errors."""
    part._set(_places={key: one.origin for key, one in entry.pairs().items() if key in _NAMES})
    return part


def _arguments(entry: Entry, scope: Scope, schema: shapes.Schema) -> dict[str, Any]:
    given = scope.arguments(entry, schema)
    for key in given:
        if schema["properties"][key] is DISTRIBUTION:
            given[key] = read_distribution(given[key], scope)
    return given
