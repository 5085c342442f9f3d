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


def idle_tops(tops: list[Definition], used: set[Definition]) -> Iterator[str]:
    if idle := [gate for gate in tops if gate not in used]:
        message = f"no event tree uses {_names(idle)}; --top solves a gate, or all of them"
        yield located(message, idle[0].element.origin)


def unsolved_trees(catalogue: Catalogue) -> Iterator[str]:
    for element in catalogue.event_trees[:1]:
        message = (
            "the event trees have no effect on a top gate that is solved alone, and nor have the "
            "house events that they set"
        )
        yield located(message, element.origin)


def skipped_elements(catalogue: Catalogue) -> Iterator[str]:
    marked = [x for root in catalogue.roots for x in root.notes]
    if marked:
        keys = listed(dict.fromkeys(quoted(x.attributes.get("name", "")) for x in marked), 5)
        yield located(f"<attributes> have no effect: {keys}", marked[0].origin)


def _names(definitions: Iterable[Definition]) -> str:
    return listed((quoted(one.name) for one in definitions), 5)
