"""A model whose components came from a list, as the text of a model file."""

from collections.abc import Iterator, Mapping
from typing import Any

from sojourn.files.editing.rewriting import plain
from sojourn.files.emitting import as_comments, block, flow
from sojourn.files.equipment.document import Listed
from sojourn.files.equipment.doubts import other_period

_FIRST = ("sojourn", "kind", "name", "time_unit", "parameters")


def yaml_text(listed: Listed, parameters: Mapping[str, float | str]) -> str:
    """Descriptions and notes become comments."""
    data = plain(listed.in_its_unit(listed.document))
    for name, value in parameters.items():
        data["parameters"][name] = str(value)
    parts = [as_comments([*listed.notes, *_flow_note(listed)])]
    for key, value in ({key: data[key] for key in _FIRST if key in data} | data).items():
        if key == "components":
            parts += _components(value, listed.descriptions)
        else:
            parts.append(block({key: value}, 0) + "\n")
    return "".join(parts)


def _flow_note(listed: Listed) -> Iterator[str]:
    """A model file has no place for the unit of a flow, so it cannot warn of this later."""
    if listed.rows and (period := other_period(listed.rows)):
        yield (
            f"capacities are in {listed.rows.capacity_unit}, so give costs.lost_production by the "
            f"{period}, as in 12/{period}"
        )


def _components(components: dict[str, Any], descriptions: dict[str, str]) -> Iterator[str]:
    """Each key gets a line, which leaves room to add to it."""
    yield "components:\n"
    for tag, keys in components.items():
        yield as_comments([descriptions.get(tag, "")], 2)
        yield f"  {flow(tag)}:\n    {block(keys, 4)}\n"
