"""Which measures an impact model has."""

from sojourn.analysis.measures import Spec
from sojourn.analysis.task import Offer, Task
from sojourn.model.impact import Impact

_TABLE = ("angle", "speed")

MEASURES = {
    "force": Spec("force on the pier", "MN", _TABLE),
    "crush_depth": Spec("depth to which the bow is crushed", "m", _TABLE),
    "energy": Spec("energy that goes into crushing the bow", "MJ", _TABLE),
    "overload_probability": Spec(
        "probability that a collision's force is above the resistance", is_probability=True
    ),
    "overload_frequency": Spec("frequency of a force above the resistance", "per year"),
    "design_force": Spec("least force that is exceeded no more often than the target", "MN"),
}


def offer(task: Task[Impact]) -> Offer:
    model = task.model
    lacking: dict[str, str] = {}
    if model.speeds is None:
        lacking |= dict.fromkeys(("force", "crush_depth", "energy"), "give mass, speeds and angles")
    if model.resistance is None:
        overloads = ("overload_probability", "overload_frequency")
        lacking |= dict.fromkeys(overloads, "give collisions and a resistance")
    if model.target_per_year is None:
        lacking["design_force"] = "give collisions and a target_per_year"
    possible = tuple(name for name in MEASURES if name not in lacking)
    return Offer(possible, possible, lacking)
