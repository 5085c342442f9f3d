"""The models that fitting makes, written as model files."""

import io
import itertools
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from sojourn.files.distributions import distribution_data
from sojourn.files.expressions import NAME, PLAIN_NUMBER
from sojourn.model.nodes import KOfN
from sojourn.model.states import CLASSES, States
from sojourn.model.system import System
from sojourn.version import FORMAT_VERSION

# A key of the component, after the name of its mode or the number of a transition if it has one.
Place = tuple[str | int, ...]

# The power of time in each argument of a distribution that has one.
_POWERS = dict.fromkeys(("scale", "mean", "median", "sd", "location"), 1) | {"rate": -1}


@dataclass
class Unknowns:
    """The file's `parameters`, and the `texts` in terms of them that stand for fitted numbers."""

    parameters: dict[str, Any] = field(default_factory=dict)
    texts: dict[Place, Any] = field(default_factory=dict)

    def add(self, wanted: str, value: Any, best: float | None = None) -> str:
        """The name that the parameter gets, which differs from all the others."""
        names = itertools.chain([wanted], (f"{wanted}_{n}" for n in itertools.count(2)))
        name = next(name for name in names if name not in self.parameters)
        self.parameters[name] = value if best is None else _inline({"best": float(best), **value})
        return name


class _Times:
    """Writes times and rates with their `unit`, so that they keep their meaning in any model.

    Where one is a parameter, that gets the unit in place of the text that names it.
    """

    def __init__(self, unknowns: Unknowns, unit: str | None) -> None:
        self.texts, self.unit = unknowns.texts, unit
        self.parameters = dict(unknowns.parameters)
        self.timed: set[str] = set()

    def of(self, place: Place, distribution: Any) -> Any:
        ((family, body),) = (self.texts.get(place) or distribution_data(distribution)).items()
        if self.unit and isinstance(body, dict):
            for key in body.keys() & _POWERS.keys():
                if body[key] in self.parameters:
                    self._give_unit(body[key], _POWERS[key])
            body = {key: self._argument(key, value) for key, value in body.items()}
        elif self.unit:
            body = [*map(self._with, body)] if isinstance(body, list) else self._with(body)
        return _inline({family: body})

    def _argument(self, key: str, value: Any) -> Any:
        if key == "mu":
            return f"{value} + log(1 {self.unit})"
        is_bare = key in _POWERS and not self.timed & set(NAME.findall(str(value)))
        return self._with(value, _POWERS[key]) if is_bare else value

    def _give_unit(self, name: str, power: int) -> None:
        """A fit gives a time a lognormal, and a rate a gamma."""
        law = dict(self.parameters[name])
        family, key = ("lognormal", "median") if power > 0 else ("gamma", "rate")
        law["best"] = self._with(law["best"], power)
        law[family] = law[family] | {key: self._with(law[family][key])}
        self.parameters[name] = _inline(law)
        self.timed.add(name)

    def _with(self, value: Any, power: int = 1) -> str:
        """`value` is a number, a product that starts with one, or a call of a function."""
        text = str(value)
        end = number.end() if (number := PLAIN_NUMBER.match(text)) else len(text)
        first, rest = text[:end], text[end:]
        plural = "s" * (self.unit != "km")
        return f"{first} {self.unit}{plural}{rest}" if power > 0 else f"{first}/{self.unit}{rest}"


def model_text(model: System | States, unknowns: Unknowns, unit: str | None) -> str:
    """`unit` is the model's, or None if the data gave none."""
    times = _Times(unknowns, unit)
    body = _system(model, times) if isinstance(model, System) else _states(model, times)
    data: dict[str, Any] = {"sojourn": FORMAT_VERSION, "kind": model.kind}
    if model.name:
        data["name"] = model.name
    data["time_unit"] = model.time_unit
    if times.parameters:
        data["parameters"] = times.parameters
    data |= body
    if model.times:
        data["times"] = _inline(list(model.times))
    text, writer = io.StringIO(), YAML()
    writer.width = 2**20
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.dump(data, text)
    return text.getvalue()


def _system(model: System, written: _Times) -> dict[str, Any]:
    """A fitted system is one component: alone, or as a fleet of which some are needed."""

    def times(owner: Any, *place: str) -> dict[str, Any]:
        given = ((key, getattr(owner, key)) for key in ("life", "repair"))
        return {key: written.of((*place, key), time) for key, time in given if time is not None}

    (part,) = model.components
    fields: dict[str, Any] = ({"count": part.count} if part.count > 1 else {}) | times(part)
    if part.modes:
        fields["modes"] = {name: times(mode, name) for name, mode in part.modes.items()}
    if (restores := written.texts.get(("restores",), part.restores)) != 1:
        fields["restores"] = restores
    structure: Any = part.name
    if isinstance(model.structure, KOfN):
        structure = _inline({"k_of_n": {"k": model.structure.k, "of": [part.name]}})
    return {"components": {part.name: fields}, "structure": structure}


def _states(model: States, written: _Times) -> dict[str, Any]:
    classes = {key: _inline(list(names)) for key in CLASSES if (names := getattr(model, key))}
    transitions = [
        _inline(
            {
                "from": move.source,
                "to": move.target,
                "probability": written.texts.get((at, "probability"), move.probability),
                "after": written.of((at, "after"), move.after),
            }
        )
        for at, move in enumerate(model.transitions)
    ]
    return {"states": classes, "initial": _inline(model.initial), "transitions": transitions}


def _inline(value: Any) -> Any:
    flowing = CommentedSeq(value) if isinstance(value, list) else CommentedMap(value)
    flowing.fa.set_flow_style()
    return flowing
