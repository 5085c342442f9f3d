"""The models that fitting makes, written as model files."""

import io
import itertools
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from sojourn.files.distributions import distribution_data
from sojourn.model.nodes import KOfN
from sojourn.model.states import CLASSES, States
from sojourn.model.system import System
from sojourn.version import FORMAT_VERSION

# A key of the component, after the name of its mode or the number of a transition if it has one.
Place = tuple[str | int, ...]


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

    def time(self, place: Place, distribution: Any) -> Any:
        return _inline(self.texts.get(place) or distribution_data(distribution))


def model_text(model: System | States, unknowns: Unknowns) -> str:
    data: dict[str, Any] = {"sojourn": FORMAT_VERSION, "kind": model.kind}
    if model.name:
        data["name"] = model.name
    data["time_unit"] = model.time_unit
    if unknowns.parameters:
        data["parameters"] = unknowns.parameters
    data |= _system(model, unknowns) if isinstance(model, System) else _states(model, unknowns)
    if model.times:
        data["times"] = _inline(list(model.times))
    text, writer = io.StringIO(), YAML()
    writer.width = 2**20
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.dump(data, text)
    return text.getvalue()


def _system(model: System, unknowns: Unknowns) -> dict[str, Any]:
    """A fitted system is one component: alone, or as a fleet of which some are needed."""

    def times(owner: Any, *place: str) -> dict[str, Any]:
        given = ((key, getattr(owner, key)) for key in ("life", "repair"))
        return {key: unknowns.time((*place, key), time) for key, time in given if time is not None}

    (part,) = model.components
    fields: dict[str, Any] = ({"count": part.count} if part.count > 1 else {}) | times(part)
    if part.modes:
        fields["modes"] = {name: times(mode, name) for name, mode in part.modes.items()}
    if (restores := unknowns.texts.get(("restores",), part.restores)) != 1:
        fields["restores"] = restores
    structure: Any = part.name
    if isinstance(model.structure, KOfN):
        structure = _inline({"k_of_n": {"k": model.structure.k, "of": [part.name]}})
    return {"components": {part.name: fields}, "structure": structure}


def _states(model: States, unknowns: Unknowns) -> dict[str, Any]:
    classes = {key: _inline(list(names)) for key in CLASSES if (names := getattr(model, key))}
    transitions = [
        _inline(
            {
                "from": move.source,
                "to": move.target,
                "probability": unknowns.texts.get((at, "probability"), move.probability),
                "after": unknowns.time((at, "after"), move.after),
            }
        )
        for at, move in enumerate(model.transitions)
    ]
    return {"states": classes, "initial": _inline(model.initial), "transitions": transitions}


def _inline(value: Any) -> Any:
    flowing = CommentedSeq(value) if isinstance(value, list) else CommentedMap(value)
    flowing.fa.set_flow_style()
    return flowing
