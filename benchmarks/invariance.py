"""Random systems, each solved in two forms that must give one answer. It needs no exact method."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import MISSING, dataclass, fields, replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from seeds import check_seeds

import sojourn as sj
from sojourn.analysis.simulation import plant_arrays
from sojourn.files.distributions import distribution_data
from sojourn.model import nodes
from sojourn.model.base import SECONDS_IN, Part
from sojourn.model.component import Unit
from sojourn.model.dependence import Restriction
from sojourn.numerics.budget import Budget, OutOfTimeError

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from wider_models import families, unruly_system, wider_system

RUNS, SECONDS = 200, 0.7
KINDS = {"wider": wider_system, "unruly": unruly_system}
TIME_KEYS = {
    *("times", "tested_every", "first_test", "overhaul_every", "age", "lasts", "rotate_every"),
    *("at_age", "every", "inspect_every", "first", "fixed", "empirical", "value"),
    *("mean", "sd", "median", "scale", "location", "low", "mode", "high"),
}
RATE_KEYS = {"rate", "holding_cost", "down_time", "lost_production"}
UNORDERED = (nodes.Series, nodes.Parallel, nodes.KOfN, nodes.AnyOf, nodes.AllOf, nodes.AtLeast)
UNORDERED += (nodes.Xor, nodes.LoadSharing)


@dataclass
class Variant:
    """A form of the model, and how to read its results as those of the original."""

    model: sj.System
    name_of: Callable[[str], str] = str
    stretch: float = 1.0  # its units of time in one of the original's
    has_fast_path: bool = True


def arguments(part: Part) -> dict:
    """Those that are not at their defaults."""
    public = (key for key in fields(part) if not key.name.startswith("_"))
    given = ((key.name, getattr(part, key.name), key.default) for key in public)
    return {k: v for k, v, usual in given if (usual is MISSING or v != usual) and v != {}}


def rebuilt(model: sj.System, change: Callable[[Part, dict], object]) -> sj.System:
    """`change` makes each part anew, from its arguments as they have been remade."""
    made: dict[Part, object] = {}

    def again(value: object) -> object:
        if isinstance(value, tuple):  # A part that became several takes their places.
            return tuple(n for v in map(again, value) for n in (v if type(v) is list else [v]))
        if not isinstance(value, Part):
            return value
        if value not in made:
            made[value] = change(value, {k: again(v) for k, v in arguments(value).items()})
        return made[value]

    return again(model)


def reordered(model: sj.System) -> Variant | None:
    """The members of nodes in reverse, and the components too if nothing queues."""
    if any(isinstance(one, nodes.Standby) for one in nodes.walk([model._top])) and _shares(model):
        return None

    def change(part: Part, given: dict) -> Part:
        if isinstance(part, UNORDERED):
            given["of"] = given["of"][::-1]
        elif part is model and not (model.crews or model.spares or _defers(model)):
            given["components"] = given["components"][::-1]
        return replace(part, **given)

    return Variant(rebuilt(model, change))


def _shares(model: sj.System) -> bool:
    """A shared spare goes to the group that is named first."""
    groups = (one for one in nodes.walk([model._top]) if isinstance(one, nodes.Standby))
    members = [member for group in groups for member in group.of]
    return len(set(members)) < len(members)


def _defers(model: sj.System) -> bool:
    return any(plan.defer for one in model.components for plan in one.maintenance)


def written_out(model: sj.System) -> Variant | None:
    """Each unit as a component of its own, under a new name."""
    copied = [one for one in nodes.walk([model._top]) if isinstance(one, nodes.Copies)]
    several = {one for one in model.components if one.count > 1} - nodes.components_under(copied)
    if not several or (model.crews and model.order != "first_failed"):
        return None  # Priority goes by component.

    def change(part: Part, given: dict) -> object:
        if part in several:
            return [_one_unit(part, number) for number in range(1, part.count + 1)]
        if isinstance(part, Unit) and part.component in several:
            return given["component"][part.number - 1]
        return replace(part, **given)

    def name_of(name: str) -> str:
        """A common cause is named after its components, so it has no counterpart."""
        return name if "common cause" in name else name.replace("#", ".")

    return Variant(rebuilt(model, change), name_of)


def _one_unit(whole: sj.Component, number: int) -> sj.Component:
    turn = number / whole.count
    plans = [
        replace(plan, staggered=False, first=turn * _given(plan.first, plan._period))
        if plan.staggered
        else plan
        for plan in whole.maintenance
    ]
    one = replace(whole, name=f"{whole.name}#{number}", count=1, maintenance=plans)
    first = whole.staggered and turn * _given(whole.first_test, whole.tested_every)
    return replace(one, staggered=False, first_test=first) if whole.staggered else one


def _given(value: float | None, default: float) -> float:
    return default if value is None else value


def through_a_file(model: sj.System) -> Variant:
    """Written with a unit on every time and rate, and read as a model that counts in minutes."""
    unit, blocks = model.time_unit, {}

    def data(value: object, key: str = "") -> object:
        if isinstance(value, sj.Lognormal):
            return data({"lognormal": {"median": float(np.exp(value.mu)), "sigma": value.sigma}})
        if isinstance(value, sj.Distribution):
            written = distribution_data(value)
            if "shocks" in written:  # Stress and strength are not times.
                return {"shocks": written["shocks"] | data({"rate": value.rate})}
            return data(written)
        if isinstance(value, nodes.Node):
            if value not in blocks:
                body = node(value)
                blocks[value] = f"b{len(blocks)}", {value.word: body}
            return blocks[value][0]
        if isinstance(value, Unit):
            return f"{value.component.name}.{value.number}"
        if isinstance(value, sj.Component | Restriction):
            return value.name if isinstance(value, sj.Component) else data(value.of)
        if isinstance(value, Part | dict):
            given = arguments(value) if isinstance(value, Part) else value
            return {k: data(v, k) for k, v in given.items()}
        if isinstance(value, tuple | list):
            return [data(one, key) for one in value]
        if key in TIME_KEYS | RATE_KEYS:
            return f"{value!r} {'per ' * (key in RATE_KEYS)}{unit}"
        return value

    def node(one: nodes.Node) -> object:
        given = data(arguments(one))
        if isinstance(one, nodes.Network):
            links = zip(given.pop("ends"), given.pop("of"), strict=True)
            given["links"] = [[*ends, member] for ends, member in links]
        is_list = len(fields(one)) == len(fields(nodes.Node))
        return given["of"] if is_list else given.get("occurred", given)

    document = data(arguments(model)) | {"sojourn": 1, "kind": "system", "time_unit": "minute"}
    document["components"] = {one.name: data(arguments(one)) for one in model.components}
    for one in document["components"].values():
        del one["name"]
    document["repair"] = {key: document.pop(key) for key in ("crews", "order") if key in document}
    document["blocks"] = dict(blocks.values())
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.yaml")).write_text(json.dumps(document))
        return Variant(sj.load(path), stretch=SECONDS_IN[unit] / 60)


def without_fast_path(model: sj.System) -> Variant:
    return Variant(model, has_fast_path=False)


CHANGES = [reordered, written_out, through_a_file, without_fast_path]


def numbers(variant: Variant, names: list[str], **effort: object) -> dict:
    """By measure and name: the values and their errors, in the original's unit of time."""
    real = plant_arrays.fast_edges
    edges = real if variant.has_fast_path else lambda *given: np.full_like(real(*given), -1)
    with patch.object(plant_arrays, "fast_edges", edges):
        result = sj.solve(variant.model, measures=names, **effort)
    found = {}
    for name, measure in result.items():
        power = 0 if name == "pfh" or not measure.unit else 1 if "per" in measure.unit else -1
        for key, *both in measure._leaves():
            found[name, variant.name_of(key or "")] = np.array(both, float) * variant.stretch**power
    return found


def differences(first: dict, second: dict, reach: float) -> Iterator[str]:
    """`reach` is how many times their errors two values may be apart."""
    for key in first.keys() & second.keys():
        (one, error), (other, other_error) = first[key], second[key]
        allowed = reach * (error + other_error) + 1e-7 * np.minimum(abs(one), abs(other)) + 1e-13
        with np.errstate(invalid="ignore"):
            if np.any(abs(one - other) > allowed):
                yield f"{' '.join(key)}: {one} ± {error}, and {other} ± {other_error}"


def answerable(model: sj.System, names: list[str], **effort: object) -> dict:
    """The numbers of those measures that can be had in this way."""
    while names:
        try:
            return numbers(Variant(model), names, **effort)
        except (sj.MethodError, sj.MeasureError) as error:
            lacking = getattr(error, "measure", names[-1])
            names = [name for name in names if name != lacking]
    return {}


def faults(model: sj.System, variant: Variant, first: dict, effort: dict) -> list[str]:
    """Two simulations with other luck differ by chance, so they are made again with more runs."""
    names = list(dict.fromkeys(name for name, _ in first))
    with Budget(SECONDS).spending(1.0):
        second = numbers(variant, names, **effort)
    found = list(differences(first, second, 2 if "runs" in effort else 10))
    if not (found and "runs" in effort):
        return found
    more = effort | {"runs": 20 * effort["runs"], "seed": 1}
    with Budget(20 * SECONDS).spending(1.0):
        first, second = (numbers(one, names, **more) for one in (Variant(model), variant))
    return list(differences(first, second, 2))


def verdicts(kind: str, seed: int) -> Iterator[str]:
    """One for each family of measures and each form of the model. Faults are printed."""
    model = KINDS[kind](seed)
    model = replace(model, times=model.times or [1.5])
    variants = {change.__name__: one for change in CHANGES if (one := change(model))}
    simulated = {"method": "simulation", "runs": RUNS}
    for names in families(model):
        effort = simulated if kind == "unruly" else {"method": "exact"}
        try:
            with Budget(SECONDS).spending(1.0):
                first = answerable(model, names, **effort)
        except OutOfTimeError:
            first = {}
        for change, variant in variants.items():
            if not first or not (variant.has_fast_path or effort is simulated):
                continue
            try:
                found = faults(model, variant, first, effort)
            except (OutOfTimeError, sj.MethodError):
                yield "no second answer"
                continue
            for fault in found[:2]:
                print(f"seed {seed} differs {change.replace('_', ' ')}: {fault}", flush=True)
            yield "differs" if found else "same"


if __name__ == "__main__":
    check_seeds(__doc__, list(KINDS), 500, verdicts, "same")
