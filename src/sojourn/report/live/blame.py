"""Which boxes of a diagram cause the loss, in colours and in figures."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.analysis.expansion import expand
from sojourn.analysis.result import Measure
from sojourn.model import nodes
from sojourn.model.component import Unit
from sojourn.model.nodes import Item, Node
from sojourn.report.diagram.picture import WHITE
from sojourn.report.diagram.shades import FILLS
from sojourn.report.findings import Findings
from sojourn.report.live.canvas import Region
from sojourn.report.phrases import percent, span_text
from sojourn.report.plots.chart import Chart, bar
from sojourn.report.wording import inert

_MOST_BARS = 6


@dataclass(frozen=True)
class Blame:
    """`names` gives the measure's keys for each component and each standby group."""

    measure: Measure
    names: dict[Item, list[str]]
    title: str
    legend: str

    def tints(self, regions: Iterable[Region]) -> dict[str, tuple[str, str]]:
        """A fill and a figure, by the key of each region that has them."""
        value, error = self.measure.value, self.measure.error
        largest, found = max(value.values()), {}
        for region in regions if largest > 0 else ():
            if names := list(self._behind(region)):
                worst = max(names, key=value.get)
                share = max(value[worst], 0.0)
                fill = next(fill for least, fill in FILLS.items() if share >= least * largest)
                text = _short(value[worst], error[worst])
                found[region.key] = (fill if fill != WHITE else "", text)
        return found

    def _behind(self, region: Region) -> Iterator[str]:
        member = region.member
        if member.item is None:
            for item in nodes.walk(getattr(member, "among", ())):
                yield from self._of(item)
        elif not isinstance(member.item, Node) and member.name in self.measure.value:
            yield member.name
        else:
            yield from self._of(member.item)

    def _of(self, item: Item) -> list[str]:
        return self.names.get(item.component if isinstance(item, Unit) else item, [])

    def chart(self) -> list[Chart]:
        value, error = self.measure.value, self.measure.error
        worst = sorted(value, key=lambda name: -float(f"{value[name]:.9g}"))[:_MOST_BARS]
        bars = [bar(inert(name), value[name], error[name]) for name in worst]
        shown = len(bars) > 1 and value[worst[0]] > 0
        return [Chart(self.title, bars, "ranking", y_label="%", measures=("blame",))] * shown


def _short(value: float, error: float) -> str:
    if value < 0:
        return "helps"
    if 0 < value + error < 1e-5:
        return "< 0.001%"
    return percent(value, error, 2).replace("at most", "≤")


def blame_of(findings: Findings) -> Blame | None:
    """By production if there is a demand, and otherwise by criticality or else failures."""
    model, causes = findings.model, findings.causes
    if measure := findings.measure("production_loss"):
        title = "Largest losses, as shares of the demand"
        legend = "the share of the demand that restoring that unit alone would bring back"
    elif causes and (measure := causes.get("criticality")):
        title = "Largest causes"
        risk = "the down time" if "steady_unavailability" in findings.main else "the risk"
        if findings.when is not None:
            risk = f"the risk at {span_text(findings.when, model.time_unit)}"
        legend = f"the share of {risk} that restoring that unit alone would end"
    elif causes and (measure := causes.get("failure_share")):
        title, legend = (
            "Largest causes of failures",
            "the share of the failures begun by that unit",
        )
    if not measure or measure.over or not np.isfinite(list(measure.value.values())).all():
        return None
    plant = expand(model.components, [model._top], rules=model._rules)
    owners = [*(group.node for group in plant.groups), *(node for node, _ in plant.element_nodes)]
    names: dict[Item, list[str]] = {}
    for at, name in enumerate(plant.distinct_names(np.arange(plant.logic.variables))):
        if name in measure.value:
            item = plant.component_of(at) if at < plant.units else owners[at - plant.units]
            names.setdefault(item, []).append(name)
    legend = f"Each percentage is {legend}. A box for several shows the worst."
    if len(measure.value) > sum(map(len, names.values())):
        legend += " Common causes, triggers and what tests miss count apart."
    return Blame(measure, names, title, legend) if names else None
