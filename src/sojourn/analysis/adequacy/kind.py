"""Which measures an adequacy model has."""

from sojourn.analysis.measures import Spec
from sojourn.analysis.notes import Inaccurate
from sojourn.analysis.result import Measure
from sojourn.analysis.task import Offer, Task
from sojourn.errors import listed, quoted
from sojourn.model.adequacy import Adequacy

_HOURLY = ("hour",)

MEASURES = {
    "lole": Spec("expected hours of shortfall over the load table", "hour"),
    "lole_days": Spec("expected days whose largest load is not met", "day"),
    "eens": Spec("expected energy not served over the load table", "MWh"),
    "lolf": Spec("expected number of entries into shortfall over the load table"),
    "elcc": Spec("extra load that the added units carry at the same risk", "MW"),
    "lolp": Spec("probability of a shortfall in each hour", "", _HOURLY, True),
    "hourly_lolf": Spec("expected entries into shortfall in each hour", "", _HOURLY),
    "crossing_probability": Spec(
        "probability that an hour ends in shortfall and the one before did not", "", _HOURLY, True
    ),
}

_BY_RATES = ("lolf", "hourly_lolf", "crossing_probability")
_ON_REQUEST = ("crossing_probability",)


def offer(task: Task[Adequacy]) -> Offer:
    model = task.model
    lacking = {}
    untimed = [
        quoted(unit.name)
        for unit in model.units
        if unit.count and any(outage.frequency is None for outage in unit._outages)
    ]
    if untimed:
        reason = (
            f"it needs an mttf or mttr for every unit, and none is given for {listed(untimed, 3)}"
        )
        lacking = dict.fromkeys(_BY_RATES, reason)
    if model.load_step == "day":
        hourly = MEASURES.keys() - {"lole_days", "elcc"}
        lacking = dict.fromkeys(hourly, "it needs an hourly load; daily peaks give lole_days")
    if not model.added_units and not model.added_renewables:
        lacking["elcc"] = "give added_units or added_renewables"
    possible = tuple(name for name in MEASURES if name not in lacking)
    return Offer(possible, tuple(name for name in possible if name not in _ON_REQUEST), lacking)


def review(task: Task[Adequacy], found: dict[str, Measure]) -> None:
    """The accuracy of elcc is judged by its own tolerance in MW, and not by its size."""
    if "elcc" in found:
        task.warnings = [
            one
            for one in task.warnings
            if not (isinstance(one, Inaccurate) and one.measure == "elcc")
        ]
        if (error := found["elcc"].error) > task.model.elcc_tolerance:
            task.warn(f"rounding leaves elcc with an error of {error:.2g} MW, above its tolerance")
