"""What a plant delivers of its demand, and which components lose the rest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.model.component import Component
from sojourn.model.system import System
from sojourn.report.findings import Findings
from sojourn.report.phrases import percent, share_text, span_text
from sojourn.report.wording import inert, number

_MOST_NAMED = 3


@dataclass(frozen=True)
class Loss:
    """`by_unit` maps the names of a component's units to their `production_loss`."""

    component: Component
    by_unit: dict[str, float]
    error: float

    @property
    def value(self) -> float:
        return sum(self.by_unit.values())


def by_component(model: System, losses: Measure) -> list[Loss]:
    """The largest first."""
    from sojourn.analysis.expansion import expand

    plant = expand(model.components, [model._top], rules=model._rules)
    names, found = plant.distinct_names(np.arange(plant.units)), []
    for component in plant.used:
        own = [names[unit] for unit in plant.units_of(component).tolist()]
        error = sum(losses.error[name] for name in own)
        found.append(Loss(component, {name: losses.value[name] for name in own}, error))
    return sorted(found, key=lambda one: -float(f"{one.value:.9g}"))


def sentences(findings: Findings) -> Iterator[str]:
    result, model = findings.main, findings.model
    if not getattr(model, "demand", None):
        return
    demand = f"of the demand of {number(model.demand)}"
    steady, mean = (result.get(f"{start}production_availability") for start in ("", "mean_"))
    # A plant that ends up down for good is better told by its first stretch of time.
    if steady and not (mean and steady.value <= steady.error):
        share = share_text(steady)
        yield f"the production availability is {share}, the long-run share {demand} that is met."
    elif mean:
        at = int(np.argmax(result.times)) if mean.over else ()
        share = share_text(mean, at)
        over = f" over {span_text(max(result.times), result.time_unit)}" if mean.over else ""
        yield f"the production availability{over} is {share}, the share {demand} that is met."
        return
    if losses := findings.measure("production_loss"):
        yield from _largest(by_component(model, losses))
    if (planned := findings.measure("planned_loss")) and planned.value > 0:
        yield f"planned work loses {percent(planned.value, planned.error, 2)} of the demand."


def _largest(ranked: list[Loss]) -> Iterator[str]:
    named = [
        f"{inert(one.component.name)} ({percent(one.value, one.error, 2)})"
        for one in ranked[:_MOST_NAMED]
        if one.value > one.error
    ]
    if len(named) > 1:
        yield f"the largest losses are from {', '.join(named[:-1])} and {named[-1]}."
    elif named:
        yield f"the largest loss is from {named[0]}."
