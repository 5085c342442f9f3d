"""Warnings of what a model's files define, or the user sets, to no effect."""

from collections.abc import Iterable, Iterator

from sojourn.errors import listed, located, quoted
from sojourn.files.openpsa.catalogue import Catalogue, Definition


def idle_definitions(catalogue: Catalogue, inputs: set[Definition]) -> Iterator[str]:
    """`inputs` are those of all gates. What only another top gate uses is no surprise."""
    skipped = {x.attributes.get("name") for root in catalogue.event_trees for x in root.walk()}
    named = set(inputs)
    for one in (*catalogue.events, *catalogue.parameters, *catalogue.groups):
        for element in one.element.walk() if one.kind != "gate" else ():
            if element.tag == "parameter":
                name = element.attributes.get("name", "").strip()
                named.add(catalogue.parameters.get(name, one.scope) or one)
    for kind in ("basic-event", "house-event", "parameter"):
        every = catalogue.parameters if kind == "parameter" else catalogue.events
        idle = [x for x in every if x.kind == kind and x not in named and x.name not in skipped]
        if idle:
            message = f"nothing uses the {kind.replace('-', ' ')}{'s' * (len(idle) > 1)}"
            yield located(f"{message} {_names(idle)}", idle[0].element.origin)


def skipped_elements(catalogue: Catalogue, top: Definition) -> Iterator[str]:
    for element in catalogue.event_trees[:1]:
        message = (
            "event trees are not read, nor the house events that they may set; "
            f"the answer is for the gate {quoted(top.name)} alone"
        )
        yield located(message, element.origin)
    marked = [x for root in catalogue.roots for x in root.notes]
    if marked:
        keys = listed(dict.fromkeys(quoted(x.attributes.get("name", "")) for x in marked), 5)
        yield located(f"<attributes> have no effect: {keys}", marked[0].origin)


def _names(definitions: Iterable[Definition]) -> str:
    return listed((quoted(one.name) for one in definitions), 5)
