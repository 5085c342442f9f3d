"""The fields of what is selected: a component, a group, or the model as a whole."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from sojourn.errors import InputError
from sojourn.files import distributions, shapes
from sojourn.files.components import COMPONENT
from sojourn.files.editing import arranging, cells, parameters
from sojourn.files.editing.sketch import FORMS, WORDS, Place, Sketch

_LIVES = {
    "exponential mean": "at random, by MTBF",
    "exponential rate": "at random, by rate",
    "weibull": "by wear (Weibull)",
    "probability": "with a probability",
}
_REPAIRS = {
    "exponential mean": "random time",
    "fixed": "fixed time",
    "lognormal": "lognormal time",
    "": "never repaired",
}
_HINTS = {
    "mtbf": "The mean time up, such as 2 years or 5000 h",
    "mttr": "The mean time to repair, such as 8 h",
    "failure_rate": "Such as 0.5/year or 120 FIT",
    "shape": "Above 1 it wears out, and below 1 it fails early",
    "count": "How many identical units there are",
    "needed": "How many of them must work",
    "capacity": "What one unit carries. It counts once the model has a demand",
    "k": "How many members it takes",
    "dormancy": "How fast a waiting spare ages: 0 is cold, and 1 is hot",
    "switch": "The probability that switching to a spare succeeds",
    "demand": "The flow that is wanted, in the unit of the capacities",
    "crews": "How many repairs can go on at once",
    "times": "The times of interest, such as 30 days, 1 year",
}
_BLANKS = {"count": "1", "needed": "all", "capacity": "no limit", "crews": "no limit"}
_BLANKS |= {"demand": "none", "times": "automatic", "dormancy": "0", "switch": "1"}
_MOST_OFFERED = 200


@dataclass(frozen=True)
class Field:
    """With `options` it is a choice. `blank` says what an empty one means, and `rare` hides it."""

    key: str
    label: str
    value: str
    options: list[tuple[str, str]] = field(default_factory=list)
    hint: str = ""
    blank: str = ""
    rare: bool = False
    place: Place | None = None  # where its value is written
    slides: bool = False  # whether it could become a parameter


def fields_of(sketch: Sketch, slot: Place | None) -> list[Field]:
    if slot is None:
        return list(_of_model(sketch))
    name = sketch.component(slot)
    return list(_of_component(sketch, slot, name) if name else _of_group(sketch, slot))


def _written(
    sketch: Sketch, key: str, place: Place, shape: Any = None, label: str = "", rare: bool = False
) -> Field:
    value = sketch[place] or ""
    words = ("true", "false") if shape is shapes.FLAG else (shape or {}).get("enum", ())
    return Field(
        key,
        label or cells.heading(key),
        value.lower() if shape is shapes.FLAG else value,
        [(word, word or "default") for word in ("", *words)] if words else [],
        _HINTS.get(key, ""),
        _BLANKS.get(key, ""),
        rare and not value,
        place,
        key != "name" and shape is not shapes.NAME and parameters.is_figure(value),
    )


def _of_model(sketch: Sketch) -> Iterator[Field]:
    yield _written(sketch, "name", ("name",), label="Title")
    if sketch.top:
        yield _written(sketch, "demand", ("demand",))
    if isinstance(crews := sketch["repair", "crews"], dict):
        for name, crew in crews.items():
            place = ("repair", "crews", name, *["count"] * isinstance(crew, dict))
            found = _written(sketch, f"crews.{name}", place, label=f"Crews of {name}")
            yield replace(found, hint=_HINTS["crews"])
    else:
        yield _written(sketch, "crews", ("repair", "crews"), label="Repair crews")
    if not isinstance(times := sketch["times",] or "", dict):
        text = times if isinstance(times, str) else ", ".join(times)
        yield Field("times", "Times", text, hint=_HINTS["times"], blank=_BLANKS["times"])


def _of_group(sketch: Sketch, slot: Place) -> Iterator[Field]:
    word, name = sketch.word(slot) or "", sketch[slot]
    yield Field("name", "Name", name if isinstance(name, str) else "", blank="none")
    if sketch.listing(slot):
        usual = ["series", "parallel", "k_of_n"]
        usual = ["any", "all", "at_least"] if sketch.is_tree else usual
        options = [(one, WORDS.get(one, one)) for one in dict.fromkeys([*usual, "standby", word])]
        yield Field("word", "Gate" if sketch.is_tree else "Arrangement", word, options)
    body = (*sketch.defined(slot), word)
    if FORMS[word] is shapes.FLAG:
        yield _written(sketch, "occurred", body, shapes.FLAG)
    for key, shape in cells.single_keys(FORMS[word]).items():
        label = {"k_of_n": "Needed (k)", "at_least": "Must fail (k)"}.get(word, "") * (key == "k")
        found = _written(sketch, key, (*body, key), shape, label)
        yield replace(found, blank="1") if key == "needed" else found


def _of_component(sketch: Sketch, slot: Place, name: str) -> Iterator[Field]:
    own: Place = ("components", name)
    keys = sketch[own]
    yield Field("name", "Name", name)
    if "modes" not in keys:
        yield _choice("life", "Fails", _LIVES, keys.get("life"), "probability")
    if "probability" in keys:
        yield _written(sketch, "probability", (*own, "probability"))
    else:
        yield from _of_law(sketch, own, "life")
        yield _choice("repair", "Repair", _REPAIRS, keys.get("repair"), "")
        yield from _of_law(sketch, own, "repair")
    yield _written(sketch, "count", (*own, "count"))
    needed = arranging.needed_in(sketch, owner := sketch.owners()[slot])
    if needed or (sketch.width(slot) > 1 and sketch.word(owner) in arranging.IN_LINE):
        yield Field("needed", "Needed", needed, hint=_HINTS["needed"], blank=_BLANKS["needed"])
    usual = () if sketch.is_tree else ("capacity", "price")
    single = cells.single_keys(COMPONENT)
    for key in dict.fromkeys([*usual, *single]):
        if key not in ("count", "probability"):
            yield _written(sketch, key, (*own, key), single[key], rare=key not in usual)
    others = [(one, one) for one in sketch.components if one != name][:_MOST_OFFERED]
    hint = "Put another component here, so that one item counts in several places"
    if others:
        options = [("", "no other"), *others]
        yield Field("same", "Same item as", "", options, hint, rare=not sketch.is_tree)


def _choice(key: str, label: str, usual: dict[str, str], law: Any, absent: str) -> Field:
    form = absent
    if law:
        ((form, body),) = law.items()
        form += f" {next(iter(body))}" if form == "exponential" else ""
    return Field(key, label, form, list((usual | {form: usual.get(form, form)}).items()))


def _of_law(sketch: Sketch, own: Place, key: str) -> Iterator[Field]:
    for leaf in cells.leaves(sketch[(*own, key)], (key,)):
        column = cells.column_of(leaf)
        label = "" if column else cells.heading(" ".join(map(str, (key, *leaf[2:]))))
        yield _written(sketch, column or ".".join(map(str, leaf)), (*own, *leaf), label=label)


def _field(sketch: Sketch, slot: Place | None, key: str) -> Field:
    if found := next((one for one in fields_of(sketch, slot) if one.key == key), None):
        return found
    raise InputError("that field is no longer there")


def set_field(sketch: Sketch, slot: Place | None, key: str, text: str) -> Place | None:
    place = _field(sketch, slot, key).place
    name = sketch.component(slot) if slot else None
    if slot and name and key == "needed":
        return arranging.set_needed(sketch, slot, text)
    if slot and name and key == "same":
        arranging.reuse(sketch, slot, text or sketch[slot])
    elif name and key in ("life", "repair"):
        _set_law(sketch, name, key, text)
    elif name and "." not in key:
        cells.set_cell(sketch, name, key, text)
    elif slot and key == "name":
        arranging.name_group(sketch, slot, text)
    elif slot and key == "word":
        arranging.rearrange(sketch, slot, text)
    elif key == "times" and text:
        times = (one.strip() for one in text.split(","))
        sketch["times",] = [cells.with_unit(sketch, one, shapes.TIME) for one in times if one]
    elif place and text:
        sketch[place] = cells.with_unit(sketch, text, _shape_at(place) if name else None)
    else:
        sketch.discard(place or (key,))
    return slot


def _shape_at(place: Place) -> Any:
    """Of a number in a component's life or repair."""
    shape = distributions.SCHEMA
    for key in place[3:]:
        shape = shape.get("properties", {}).get(key, {})
    return shape


def _set_law(sketch: Sketch, name: str, key: str, form: str) -> None:
    """Another distribution, with the same mean."""
    mean = cells.mean_of(sketch, name, key)
    time, half = (cells.rounded(sketch, one, shapes.TIME) for one in (mean, mean / 2))
    laws = {
        "exponential mean": {"exponential": {"mean": time}},
        "exponential rate": {"exponential": {"rate": cells.rounded(sketch, 1 / mean, shapes.RATE)}},
        "lognormal": {"lognormal": {"mean": time, "sd": half}},
        "fixed": {"fixed": time},
    }
    if form == "probability":
        cells.set_cell(sketch, name, "probability", "0.01")
    elif form == "weibull":
        cells.set_cell(sketch, name, "shape", "2")
    elif form in laws and key == "life":
        cells.set_life(sketch, name, laws[form])
    elif form in laws:
        sketch["components", name, key] = laws[form]
    elif not form:
        sketch.discard(("components", name, key))


def add_slider(sketch: Sketch, slot: Place | None, key: str) -> Place | None:
    """Make a field's value a parameter."""
    found = _field(sketch, slot, key)
    if found.place is None or not found.slides:
        raise InputError(f"only a number can have a slider, and {found.label} is not one")
    owner = sketch[slot] if slot and isinstance(sketch[slot], str) else ""
    stem = re.sub(r"^(?=\d)", "p_", re.sub(r"\W+", "_", f"{owner} {key}", flags=re.A).strip("_"))
    while sketch["parameters", stem] is not None:
        stem += "_"
    sketch["parameters", stem], sketch[found.place] = found.value, stem
    return slot
