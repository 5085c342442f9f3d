"""The colours that show where production is lost."""

from collections.abc import Sequence

from sojourn.model import nodes
from sojourn.model.component import component_of
from sojourn.model.nodes import Item, Node
from sojourn.report.describe import name_of
from sojourn.report.diagram.picture import WHITE
from sojourn.report.losses import Loss
from sojourn.report.phrases import percent

# Each fill is for a loss of at least this share of the largest.
FILLS = {0.5: "#f4a48c", 0.2: "#f9c8b0", 0.05: "#fde7d9", 0.0: WHITE}
NOTE = (
    "The redder a box, the more production it loses: at least a half, a fifth or a twentieth of "
    "the largest loss of a unit. A box for several units shows the worst of them."
)


class Shades:
    """False if nothing is lost, and the usual colours stay."""

    def __init__(self, top: Item, losses: Sequence[Loss]) -> None:
        self._by_component = {one.component: one.by_unit for one in losses}
        self._worst: dict[Item, float] = {}
        for item in nodes.walk([top]) if losses else ():
            if isinstance(item, Node):
                self._worst[item] = max((self._worst[one] for one in item.of), default=0.0)
            else:
                own = self._by_component[component_of(item)]
                self._worst[item] = own.get(name_of(item), max(own.values()))
        self._largest = self._worst.get(top, 0.0)

    def __bool__(self) -> bool:
        return self._largest > 0

    def loss(self, item: Item, name: str = "") -> float:
        """Of the unit of this name, or else of the worst under the item."""
        own = {} if isinstance(item, Node) else self._by_component.get(component_of(item), {})
        return own.get(name, self._worst.get(item, 0.0))

    def look(self, loss: float) -> tuple[str, list[str]]:
        """A box's fill, and the words that go with any colour."""
        fill = next(fill for least, fill in FILLS.items() if max(loss, 0) >= least * self._largest)
        return fill, [f"loses {percent(loss, digits=2)}"] * (fill != WHITE)
