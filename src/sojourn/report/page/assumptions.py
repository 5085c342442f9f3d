"""What the numbers take for granted, in so far as it bears on the model at hand."""

from collections.abc import Iterator
from typing import Any

from sojourn.distributions.course import Course
from sojourn.report.wording import counted, units

_ORDERS = {
    "first_failed": "in the order in which they failed",
    "priority": "in the order in which their components are listed",
    "preemptive": "in the order in which their components are listed, interrupting a later one",
}
_FIXED = {
    "states": (
        "A state's rates and clocks race, and the first to fire wins. A clock starts afresh each "
        "time its state is entered.",
        "A failure is a move into a state that is down or unsafe.",
    ),
    "operation": (
        "Every unit is new at time 0, and nothing is repaired.",
        "The system fails when the structure of its current mode does.",
        "The mixture measures weight each mode's own life by the mode's long-run share. They are "
        "near the truth only where modes outlast the system; reliability and mttf are the true "
        "values.",
    ),
    "crossing": ("Each step depends only on the state after the step before.",),
    "adequacy": (
        "Units fail independently, and each is in its long-run condition at every hour.",
        "Load is lost when the available capacity is strictly below it.",
        "The network, planned maintenance, storage and limits on energy are not modelled.",
    ),
    "impact": (
        "Forces follow Meier-Dörnberg's laws for barges, in the form that AASHTO gives them. They "
        "do not hold for seagoing ships.",
        "Within a class of collision, mass, speed and angle are independent of one another and of "
        "the pier's resistance.",
    ),
}


def assumptions(model: Any) -> list[str]:
    found = list(_system(model)) if model.kind == "system" else list(_FIXED[model.kind])
    if model.kind in ("system", "states", "operation") and not _is_static(model):
        unit = model.time_unit
        found.insert(0, f"Times are in {units(unit)} and rates per {unit}. A year is 365 days.")
    but = ", except in the ranges over the uncertain parameters" * bool(model._uncertainty)
    found.append(
        f"The inputs are taken as exact{but}. An error in this report is that of the calculation, "
        "and says nothing of how well the model fits the real thing."
    )
    return found


def _is_static(model: Any) -> bool:
    return model.kind == "system" and all(one.life is None for one in model.components)


def _system(model: Any) -> Iterator[str]:
    parts = model.components
    if any(isinstance(one.life, Course) for one in parts):
        yield "An event with a law or a formula follows that alone, from time 0."
        parts = [one for one in parts if not isinstance(one.life, Course)]
    if any(one.life for one in parts):
        yield "Every unit is new at time 0."
    if any(one.life is None for one in parts):
        yield "A unit with a probability is failed from the start, or never."
    yield (
        "Units fail independently, but for the common causes, groups and repair rules stated here."
        if model.common_cause or not _is_static(model)
        else "Units fail independently."
    )
    yield "A name that appears twice is the same item."
    if any(one.repair for one in parts):
        crews = "Every failed unit has a crew of its own"
        if model.crews:
            crews = f"Failed units share {counted(model.crews, 'crew')}, {_ORDERS[model.order]}"
        yield f"{crews}. Repair makes a unit as good as new."
        yield (
            "Nothing ages while the system is down."
            if model.when_down == "stop"
            else "Units go on ageing, and can fail, while the system is down."
        )
    elif model.when_down == "stop":
        yield "Nothing ages while the system is down."
    if any(one.life and not (one.repair or one.tested_every) for one in parts):
        yield "A unit with no repair and no proof test stays failed."
    if any(one.tested_every for one in parts):
        yield (
            "A tested unit fails unseen until its next proof test. Tests take no time, and leave a "
            "working unit as good as new in the part that they cover"
            + (
                ", unless they are said not to renew it."
                if any(one.test_renews is False for one in parts)
                else "."
            )
        )
    if model.common_cause:
        yield "A common cause takes the share beta of its members' failures, and fails them all."
