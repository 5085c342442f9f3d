"""The parts of a model in a few words each, for diagrams and for tables of inputs."""

from typing import Any

import numpy as np

from sojourn.distributions import Distribution
from sojourn.model import nodes
from sojourn.model.base import Model
from sojourn.model.component import Component, Unit, component_of
from sojourn.model.dependence import Restriction, Trigger
from sojourn.model.maintenance import Maintenance
from sojourn.model.states import Transition
from sojourn.report.wording import counted, inert, number, units

_KINDS = {
    "system": "Block diagram",
    "states": "State graph",
    "operation": "Operation process",
    "crossing": "Level crossing",
    "adequacy": "Generation adequacy",
    "impact": "Ship impact",
}


def kind_text(model: Any) -> str:
    if not getattr(model, "_has_top", True):
        return "Event trees" if model.event_trees else "Fault trees"
    return "Fault tree" if getattr(model, "fault_tree", None) else _KINDS[model.kind]


def title(model: Model) -> str:
    file = model._origin and model._origin.file.replace("\\", "/").rpartition("/")[2]
    return inert(model.name or file or kind_text(model))


def law(given: Any, digits: int = 6) -> str:
    """A distribution as a model file would name it, or a plain number."""
    if not isinstance(given, Distribution):
        return number(given, digits=digits)
    family, arguments = given._family, given._arguments
    if "uncut" in arguments:
        return f"{law(arguments['uncut'], digits)}, cut off at 0"
    if family == "fixed":
        return f"fixed {law(arguments['value'], digits)}"
    if family == "lognormal":
        arguments = {"mean": given.mean, "sd": given.sd}
    elif "values" in arguments:
        family, arguments = "empirical", {"n": len(arguments["values"]), "mean": given.mean}
    elif family in ("scipy", "surpyval"):
        inner = getattr(next(iter(arguments.values())), "dist", None)
        family = f"{family} {getattr(inner, 'name', '')}".strip()
        arguments = {"mean": given.mean, "sd": given.sd}
    values = (
        f"{key} {law(value, digits) if isinstance(value, Distribution | float | int) else value}"
        for key, value in arguments.items()
    )
    return f"{family} ({', '.join(values)})"


def chance_range(chances: Any, digits: int = 3) -> str:
    """A probability that may change from step to step."""
    low, high = (law(float(end(chances)), digits) for end in (np.min, np.max))
    return low if low == high else f"{low} to {high}"


def rate_text(rate: Any, digits: int = 6) -> str:
    if callable(rate):
        return inert(getattr(rate, "text", "a function of t"))
    return number(rate, digits=digits)


def transition_text(move: Transition) -> str:
    how = rate_text(move.rate, 3) if move.after is None else f"after {law(move.after, 3)}"
    how += f", cost {law(move.cost)}" * bool(move.cost)
    return how if move.probability in (None, 1) else f"p = {law(move.probability, 3)}, {how}"


def name_of(item: nodes.Item) -> str:
    """Empty for a node that has no name."""
    if isinstance(item, Unit):
        one = item.component.count == 1
        return inert(item.component.name + ("" if one else f".{item.number}"))
    return inert(item.name or "")


def rule(node: nodes.Node) -> str:
    """How a node combines its members."""
    size = f"{node.size:,}"
    match node:
        case nodes.Series() | nodes.Parallel():
            return f"{size} in {node.word}"
        case nodes.AnyOf():
            return f"fails if any of {size} fails"
        case nodes.AllOf():
            return "fails if both fail" if node.size == 2 else f"fails if all {size} fail"
        case nodes.KOfN():
            return f"{node.k:,} of {size} needed"
        case nodes.AtLeast():
            return f"fails if {node.k:,} of {size} fail"
        case nodes.Consecutive():
            verb, shape = "fail" if node.fails_at else "work", "ring" if node.circular else "line"
            run = node.fails_at or node.works_at
            return f"{verb}s if {run} neighbours {verb}, in a {shape} of {size}"
        case nodes.Network():
            return f"{'directed ' * node.directed}network of {counted(node.size, 'link')}"
        case nodes.Standby():
            parts = (one for one in nodes.walk(node.of) if not isinstance(one, nodes.Node))
            own = {component_of(one).dormancy for one in parts} - {None}
            speeds = {node.dormancy, *own} if len(own) > 1 or node.dormancy else own or {0}
            warmth = "cold" if speeds == {0} else "hot" if speeds == {1} else "warm"
            return f"{warmth} standby, {node.needed:,} of {size} needed"
        case nodes.LoadSharing():
            return f"load sharing, {node.needed:,} of {size} needed"
        case nodes.Copies():
            return f"{node.n:,} independent copies"
        case nodes.Buffer():
            return f"buffer that lasts {number(node.lasts)}"
        case nodes.House():
            return "known to have occurred" if node.occurred else "known not to occur"
        case nodes.InOrder():
            return f"fails if {'both' if node.size == 2 else f'all {size}'} fail, in order"
        case nodes.FailsFirst():
            return f"fails if the first of {size} fails first"
        case nodes.Not():
            return "fails while its member works"
    return f"fails if an odd number of {size} fail"


def effect(given: Trigger | Restriction) -> str:
    """What a trigger or a restriction does to its units."""
    if isinstance(given, Restriction):
        return "only one can be failed" if given.exclusive else "fail only in this order"
    chance = f", each with p = {law(given.probability, 3)}" * (given.probability < 1)
    return f"fail when {name_of(given.when) or 'the trigger'} does{chance}"


def testing(component: Component, time_unit: str) -> str:
    if component.tested_every is None:
        return ""
    words = [f"every {number(component.tested_every)} {units(time_unit)}"]
    if component.first_test is not None:
        words.append(f"first at {number(component.first_test)}")
    words += ["staggered"] * component.staggered
    words += ["does not renew"] * (component.test_renews is False)
    words += [f"coverage {number(component.test_coverage)}"] * (component.test_coverage < 1)
    if component.overhaul_every:
        words.append(f"overhaul every {number(component.overhaul_every)}")
    elif component.test_coverage < 1:
        words.append("no overhaul")
    if component.diagnostic_coverage:
        words.append(f"diagnostic coverage {number(component.diagnostic_coverage)}")
    return ", ".join(words)


def schedule(plan: Maintenance, time_unit: str) -> str:
    """When a piece of maintenance is done."""
    unit = units(time_unit)
    if plan.at_age:
        words = [f"at the age of {number(plan.at_age)} {unit}"]
    elif plan.every:
        words = [f"every {number(plan.every)} {unit}"]
    else:
        words = [f"on inspection every {law(plan.inspect_every)} {unit}"]
        words += [f"warning {law(plan.warning)}", f"finds {number(plan.finds)}"]
    if plan.first is not None:
        words.append(f"first at {number(plan.first)}")
    return ", ".join(words + ["staggered"] * plan.staggered + ["deferred"] * plan.defer)
