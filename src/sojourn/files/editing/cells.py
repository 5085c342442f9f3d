"""A component as a row of an equipment list, whose cells can be read and written."""

import math
from collections.abc import Iterator
from typing import Any

from sojourn.errors import InputError, quoted
from sojourn.files import shapes
from sojourn.files.components import COMPONENT
from sojourn.files.editing import arranging
from sojourn.files.editing.sketch import Place, Sketch
from sojourn.files.emitting import flow
from sojourn.files.expressions import PLAIN_NUMBER
from sojourn.model.base import SECONDS_IN

HEADINGS = {
    "name": "Name",
    "count": "Quantity",
    "needed": "Needed",
    "mtbf": "MTBF",
    "mttr": "MTTR",
    "capacity": "Capacity",
    "price": "Price",
    "failure_rate": "Failure rate",
    "shape": "Weibull shape",
    "scale": "Weibull scale",
    "probability": "Probability",
}
_WAYS = ("mtbf", "failure_rate", "shape", "scale", "probability")
_SINGLE = (shapes.NUMBER, shapes.TIME, shapes.RATE, shapes.NAME, shapes.FLAG)
_SHAPES = {"mtbf": shapes.TIME, "mttr": shapes.TIME, "scale": shapes.TIME}
_SHAPES |= {"failure_rate": shapes.RATE}


def single_keys(schema: shapes.Schema) -> dict[str, shapes.Schema]:
    """The keys that take one value."""
    pairs = schema.get("properties", {}).items()
    return {key: shape for key, shape in pairs if shape in _SINGLE or "enum" in shape}


def heading(key: str) -> str:
    return HEADINGS.get(key) or key.replace("_", " ").capitalize()


def columns(sketch: Sketch) -> dict[str, str]:
    """The ways to fail that are in use come first. Any other key that is in use comes last."""
    used = {column_of(leaf) for one in sketch.components.values() for leaf in leaves(one)}
    ways = [key for key in _WAYS if key in used] or ["probability" if sketch.is_tree else "mtbf"]
    others = (key for key in single_keys(COMPONENT) if key in used)
    keys = ["name", "count", "needed", *ways, "mttr", "capacity", "price", *others, *_WAYS]
    return {key: heading(key) for key in keys}


def leaves(value: Any, place: Place = ()) -> Iterator[Place]:
    """Of mappings. A list is left to the YAML."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from leaves(inner, (*place, key))
    elif isinstance(value, str):
        yield place


def column_of(leaf: Place) -> str | None:
    match leaf:
        case ("life", _, "mean"):
            return "mtbf"
        case ("life", "exponential", "rate"):
            return "failure_rate"
        case ("life", "weibull", "shape" | "scale" as key):
            return key
        case ("repair", _, "mean") | ("repair", "fixed"):
            return "mttr"
        case (str(key),):
            return key
    return None


def rows(sketch: Sketch) -> list[dict[str, str]]:
    """Under `also` is whatever the other cells do not say."""
    owners = {sketch.component(slot): owner for slot, owner in reversed(sketch.owners().items())}
    found = []
    for name, keys in sketch.components.items():
        row = {"name": name, "count": "1", "needed": arranging.needed_in(sketch, owners.get(name))}
        for leaf in leaves(keys):
            if column := column_of(leaf):
                row[column] = sketch[("components", name, *leaf)]
        rest = (f"{key}: {flow(one)}" for key, one in keys.items() if not _is_told(key, one))
        found.append(row | {"also": "; ".join(rest)})
    return found


def _is_told(key: str, value: Any) -> bool:
    if isinstance(value, dict) and value.keys() <= {"exponential", "weibull"}:
        return all(map(column_of, leaves(value, (key,))))
    return isinstance(value, str)


def with_unit(sketch: Sketch, text: str, shape: shapes.Schema | None) -> str:
    """A bare number is in the model's unit, which is written out for the user to see."""
    unit = getattr(sketch.model, "time_unit", "hour")
    if not PLAIN_NUMBER.fullmatch(text) or unit not in SECONDS_IN:
        return text
    if shape is shapes.TIME:
        return f"{text} {'h' if unit == 'hour' else unit + 's' * (text != '1')}"
    return f"{text}/{unit}" if shape is shapes.RATE else text


def mean_of(sketch: Sketch, name: str, key: str) -> float:
    """Of the life or the repair as it was read, or else a round figure."""
    law = getattr(sketch.built.get(name), key, None)
    mean = math.inf if law is None else float(law.mean)
    return mean if 0 < mean < math.inf else {"life": 8760.0, "repair": 24.0}[key]


def rounded(sketch: Sketch, value: float, shape: shapes.Schema) -> str:
    return with_unit(sketch, f"{value:.6g}", shape)


def set_life(sketch: Sketch, name: str, life: Any) -> None:
    sketch.discard(("components", name, "probability"))
    sketch["components", name, "life"] = life


def set_cell(sketch: Sketch, name: str, column: str, text: str) -> None:
    """An empty cell takes its key away."""
    if name not in sketch.components:
        raise InputError(f"there is no component {quoted(name)} any more")
    own: Place = ("components", name)
    text = with_unit(sketch, text, _SHAPES.get(column) or COMPONENT["properties"].get(column))
    leaf = next((leaf for leaf in leaves(sketch[own]) if column_of(leaf) == column), None)
    if column == "name":
        arranging.rename(sketch, name, text)
    elif column == "needed":
        if (slot := sketch.slot_of(name)) is None:
            raise InputError(f"{quoted(name)} is not in the structure")
        arranging.set_needed(sketch, slot, text)
    elif leaf and text:
        sketch[(*own, *leaf)] = text
    elif text:
        _add_cell(sketch, name, column, text)
    elif leaf and column == "shape":
        mean = rounded(sketch, mean_of(sketch, name, "life"), shapes.TIME)
        set_life(sketch, name, {"exponential": {"mean": mean}})
    elif leaf:
        sketch.discard((*own, leaf[0]))


def _add_cell(sketch: Sketch, name: str, column: str, text: str) -> None:
    own: Place = ("components", name)
    if column in ("mtbf", "failure_rate"):
        if (old := sketch[(*own, "life")]) and "exponential" not in old:
            sketch.notes.append(f"The life of {name} is now exponential, not {next(iter(old))}.")
        set_life(sketch, name, {"exponential": {"mean" if column == "mtbf" else "rate": text}})
    elif column == "mttr":
        sketch[(*own, "repair")] = {"exponential": {"mean": text}}
    elif column == "scale":
        set_life(sketch, name, {"weibull": {"shape": "1", "scale": text}})
    elif column == "shape":  # The mean life stays as it was.
        if not PLAIN_NUMBER.fullmatch(text) or float(text) < 0.01:
            raise InputError(f"a shape is a number such as 1.8, not {quoted(text)}")
        scale = mean_of(sketch, name, "life") / math.gamma(1 + 1 / float(text))
        law = {"shape": text, "scale": rounded(sketch, scale, shapes.TIME)}
        set_life(sketch, name, {"weibull": law})
    else:
        for key in ("life", "repair") if column == "probability" else ():
            sketch.discard((*own, key))
        sketch[(*own, column)] = text
