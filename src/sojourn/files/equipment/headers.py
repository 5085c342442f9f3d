"""What the columns of an equipment list may be called."""

from sojourn.files import shapes
from sojourn.files.components import COMPONENT

UNIT_KEYS = {
    key: shape
    for key, shape in COMPONENT["properties"].items()
    if key not in ("life", "repair", "count", "maintenance", "modes")
}
MODE_KEYS = COMPONENT["properties"]["modes"]["additionalProperties"]["properties"]
PLAN_KEYS = COMPONENT["properties"]["maintenance"]["anyOf"][0]["properties"]
PLAN = "maintenance_"  # starts the name of a column that holds a key of maintenance

LIFE = ("mtbf", "failure_rate", "shape", "scale", "weibull_location")
# Any key of a component or of its maintenance is a column. The others stand for several keys.
SHAPES: dict[str, shapes.Schema] = {
    **dict.fromkeys(("tag", "description", "group", "mode", "needed"), shapes.NAME),
    "quantity": shapes.NUMBER,
    "mtbf": shapes.TIME,
    "failure_rate": shapes.RATE,
    "shape": shapes.NUMBER,
    "scale": shapes.TIME,
    "weibull_location": shapes.TIME,  # A column called Location says where the unit stands.
    "mttr": shapes.TIME,
    "degraded_capacity": shapes.NUMBER,
    **UNIT_KEYS,
    **{PLAN + key: shape for key, shape in PLAN_KEYS.items()},
}
SHARES = (
    "probability",
    "test_coverage",
    "diagnostic_coverage",
    "restores",
    f"{PLAN}restores",
    f"{PLAN}finds",
)

_ALSO_CALLED = {
    "tag": "tag no, tag number, tag name, tag id, equipment tag, equipment no, equipment number, "
    "equipment id, asset tag, asset id, asset no, functional location, component, id, name, "
    "equipment, equipment name, asset, item, unit",
    "description": "equipment description, desc, service",
    "group": "redundancy group, equipment group, stage",
    "mode": "failure mode",
    "needed": "required, number needed, number required, no required, units needed, "
    "units required, qty needed, qty required, quantity needed, quantity required, min required, "
    "minimum required, voting, k",
    "quantity": "qty, count, number of units, no of units, number installed, installed, "
    "qty installed, quantity installed, no off",
    "mtbf": "mttf, mean time between failures, mean time to failure, mean life, mean up time",
    "failure_rate": "failure rate λ, lambda, λ, failure frequency, failures, rate",
    "shape": "weibull shape, shape parameter, shape β, weibull beta, weibull β",
    "scale": "weibull scale, scale parameter, scale η, weibull eta, weibull η, eta, η, "
    "characteristic life",
    "mttr": "mean time to repair, mean repair time, repair time, time to repair, repair, "
    "active repair time, mdt, mean down time",
    "degraded_capacity": "mode capacity, reduced capacity, remaining capacity, capacity left",
    "capacity": "capacity each, capacity per unit, unit capacity, rated capacity, design capacity",
    "probability": "failure probability, probability of failure",
    "delay": "logistic delay, logistics delay, mldt, mobilisation time, mobilization time",
    "crew": "trade, repair crew",
    "spare": "spare part",
    "price": "unit price, price each, purchase price",
    "repair_cost": "cost per repair, cost per failure, failure cost",
    "tested_every": "test interval, proof test interval",
    f"{PLAN}every": "maintenance interval, pm interval",
    f"{PLAN}at_age": "replacement age, replace at age",
    f"{PLAN}inspect_every": "inspection interval",
    f"{PLAN}warning": "p-f interval",
    f"{PLAN}takes": "maintenance duration, maintenance time, pm duration, pm time",
}


def names_of(column: str) -> list[str]:
    """The likeliest first. A bare `cost` could be any cost, and a bare `first` anything."""
    names = [column, *filter(None, _ALSO_CALLED.get(column, "").split(", "))]
    if (key := column.removeprefix(PLAN)) != column:
        names += [f"pm {key}", *[key] * (key not in (*SHAPES, "cost", "first"))]
    return names


def telltale() -> list[str]:
    """The headers by which a list is told from its titles, and from the other sheets."""
    return [name for column in (*LIFE[:4], "probability", "mttr") for name in names_of(column)]
