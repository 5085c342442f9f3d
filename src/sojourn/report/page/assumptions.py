"""What the numbers take for granted, in so far as it bears on the model at hand."""

from collections.abc import Iterator
from typing import Any

from sojourn.distributions.course import Course
from sojourn.model import nodes
from sojourn.report.wording import counted, units

_ORDERS = {
    "first_failed": "in the order in which they failed",
    "priority": "in the order in which their components are listed",
    "preemptive": "in the order in which their components are listed, interrupting a later one",
}
_MISSION = "Nothing ages or fails once the mission has ended."
_MIXTURE = (
    "The mixture measures weight each mode's own life by the mode's long-run share. They are near "
    "the truth only where modes outlast the system; reliability and mttf are the true values."
)
_FIXED = {
    "states": (
        "A state's rates and clocks race, and the first to fire wins. A clock starts afresh each "
        "time its state is entered.",
        "A failure is a move into a state that is down or unsafe.",
    ),
    "operation": (
        "Every unit is new at time 0, and nothing is repaired.",
        "The system fails when the structure of its current mode does, which may be on entering "
        "it. A failure counts in that mode, wherever the units failed.",
        "A unit keeps its cumulative hazard when the mode changes, and does not age in a mode that "
        "neither uses it nor gives it a life.",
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
    if model.kind == "operation":
        found.append(_MISSION if model._ends else _MIXTURE)
    if (costs := getattr(model, "costs", None)) and costs.discount:
        found.append(
            "A cost counts for less by the discount for each year until it is paid. Prices are "
            "paid at time 0, and long-run costs are not discounted."
        )
    if model.kind in ("system", "states", "operation") and not _is_static(model):
        unit, year = model.time_unit, " A year is 365 days." * bool(model._year)
        found.insert(0, f"Times are in {units(unit)} and rates per {unit}.{year}")
    but = ", except in the ranges over the uncertain parameters" * bool(model._uncertainty)
    found.append(
        f"The inputs are taken as exact{but}. An error in this report is that of the calculation, "
        "and says nothing of how well the model fits the real thing."
    )
    return found


def _is_static(model: Any) -> bool:
    return model.kind == "system" and all(one._is_static for one in model.components)


def _system(model: Any) -> Iterator[str]:
    parts = model.components
    if any(isinstance(one.life, Course) for one in parts):
        yield "An event with a law or a formula follows that alone, from time 0."
        parts = [one for one in parts if not isinstance(one.life, Course)]
    ways = [way for one in parts for way in one._ways]
    if any(way.age for way in ways):
        yield "A unit with an age works at time 0, and has that age. Any other is new."
    elif any(way.life for way in ways):
        yield "Every unit is new at time 0."
    if any(one._is_static for one in parts):
        yield "A unit with a probability is failed from the start, or never."
    yield (
        "Units fail independently, but for the common causes, groups and repair rules stated here."
        if model.common_cause or model._rules or not _is_static(model)
        else "Units fail independently."
    )
    yield "A name that appears twice is the same item."
    if model.event_trees:
        yield (
            "An initiating event is independent of the units, and does not change them. All the "
            "questions of a tree concern their state at that one moment."
        )
    if any(one.modes for one in parts):
        yield (
            "A unit's modes compete, each with its own age. From a failure until its repair ends "
            "the other modes do not age, and the repair restores that mode alone."
        )
    if any(way.repair for way in ways):
        renewal = "Repair makes a unit as good as new"
        if any(one.modes for one in parts):
            renewal += " in the mode that failed"
        if any(way.restores < 1 for way in ways):
            renewal += ", unless it restores only a share of the age"
        yield f"{_crews(model)}. {renewal}."
        yield (
            "Nothing ages while the system is down."
            if model.when_down == "stop"
            else "Units go on ageing, and can fail, while the system is down."
        )
    elif model.when_down == "stop":
        yield "Nothing ages while the system is down."
    if (
        model._crews
        and not any(way.repair for way in ways)
        and any(one.maintenance for one in parts)
    ):
        yield f"{_crews(model)}."
    if any(way.life and not (way.repair or way.tested_every or way.maintenance) for way in ways):
        upkeep = ", no maintenance" * any(one.maintenance for one in parts)
        yield f"A unit with no repair{upkeep} and no proof test stays failed."
    if any(way.tested_every for way in ways):
        yield (
            "A tested unit fails unseen until its next proof test. Tests take no time, and leave a "
            "working unit as good as new in the part that they cover"
            + (
                ", unless they are said not to renew it."
                if any(way.test_renews is False for way in ways)
                else "."
            )
        )
    if any(one.diagnostic_coverage for one in parts):
        yield (
            "A failure that diagnostics detect is repaired without waiting for a test, and its "
            "unit counts as failed until then. That repair does not find an undetected failure."
        )
    if any(cause.beta is not None for cause in model.common_cause):
        yield "A common cause takes the share beta of its members' failures, and fails them all."
    if any(cause.beta is None for cause in model.common_cause):
        yield (
            "In an MGL or alpha-factor group, each set of members has an independent cause of its "
            "own, with the share that Open-PSA defines for tests that are not staggered."
        )
    yield from _dynamic(model)
    yield from _upkeep(model)
    yield from _flows(model)


def _dynamic(model: Any) -> Iterator[str]:
    items = list(nodes.walk([model._top, *model._asked]))
    members = [one for item in items if isinstance(item, nodes.Standby) for one in item.of]
    if any(isinstance(item, nodes.InOrder | nodes.FailsFirst) for item in items):
        yield "Inputs of an order gate that fail together count as being in order."
    if len(set(members)) < len(members):
        yield (
            "A shared spare goes to the first group that needs it, and is handed back when that "
            "group has enough working members of its own."
        )
    if any(one.fails_to_start for one in model.components):
        yield "A spare that fails to start has failed, and the next one is tried."
    if model.triggers:
        yield (
            "The units that a trigger fails do so just after it, one at a time, in the order "
            "listed. They stay failed until their own repair, whatever the trigger does."
        )
    if model.sequences or model.exclusive:
        yield "A unit that a sequence or an exclusive set keeps from failing does not age."


def _crews(model: Any) -> str:
    if not model.crews:
        return "Every failed unit has a crew of its own"
    if isinstance(model.crews, int):
        return f"Failed units share {counted(model.crews, 'crew')}, {_ORDERS[model.order]}"
    return (
        f"Units that name the same crew share it, {_ORDERS[model.order]}; any other unit has a "
        "crew of its own"
    )


def _upkeep(model: Any) -> Iterator[str]:
    plans = [plan for one in model.components for plan in one.maintenance]
    if any(way.delay for one in model.components for way in one._ways):
        yield "A delay runs from a failure being seen until repair may start, and takes no crew."
    if any(crew._shifts for crew in model._crews.values()):
        yield "Time 0 is Monday 00:00, and work pauses outside a crew's hours."
    if plans:
        yield (
            "Maintenance takes no time, costs nothing and restores fully, unless its row says "
            "otherwise. A unit is down while it is maintained; an outage that this begins counts "
            "as down time, and is no failure."
        )
    if any(plan.defer for plan in plans):
        yield "Deferred work waits while it would stop the system."
    if any(plan.inspect_every for plan in plans):
        yield (
            "An inspection can find a unit that is within its warning of failing. Only then is "
            "the unit maintained."
        )
    if model.spares:
        yield (
            "Each call for a spare orders one more at once, whether or not one is in stock. A unit "
            "that waits for a spare takes no crew."
        )


def _flows(model: Any) -> Iterator[str]:
    if model.demand:
        yield (
            "A series passes the least flow of its members, and a parallel their sum. A working "
            "unit with no capacity sets no limit. The output is the flow, up to the demand."
        )
    if any(
        mode.capacity is not None for one in model.components for mode in (one.modes or {}).values()
    ):
        yield "In a mode with a capacity the unit is not failed, and gives that much meanwhile."
    if any(isinstance(item, nodes.Buffer) for item in nodes.walk([model._top])):
        yield (
            "A buffer works until its node has been down for as long as it lasts, and is full "
            "again as soon as the node works."
        )
