"""A model's inputs as tables, and what is assumed of them, for reports and notebooks."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sojourn.model import nodes
from sojourn.model.component import CommonCause, Component
from sojourn.model.dependence import Trigger
from sojourn.model.resources import Costs, Crew, Spare
from sojourn.model.states import CLASSES
from sojourn.report.describe import (
    chance_range,
    effect,
    law,
    name_of,
    rate_text,
    rule,
    schedule,
    testing,
)
from sojourn.report.layout import Table
from sojourn.report.wording import number, point, units

_MOST_MEMBERS, _MOST_NODES = 200, 200
_OF_A_REPAIR = ("delay", "restores", "crew", "spare", "repair_cost")
_OF_A_SPARE = ("dormancy", "fails_to_start")


def input_tables(model: Any, most: int, *, structure: bool = False) -> list[Table]:
    """At most `most` rows each. With `structure`, the nodes are written out too."""
    by_kind = {
        "system": _system,
        "states": _states,
        "operation": _operation,
        "crossing": _crossing,
        "adequacy": _adequacy,
        "impact": _impact,
    }
    parameters = list(model.parameters.items())
    found = [
        _table("Parameters", ["parameter", "value"], parameters, lambda p: [p[0], law(p[1])], most),
        *by_kind[model.kind](model, most),
    ]
    if structure:
        found.append(_structure(model, min(most, _MOST_NODES)))
    return [table for table in found if table.rows]


def _table(
    title: str, header: list[str], items: Sequence[Any], row: Callable[[Any], list[str]], most: int
) -> Table:
    """Columns that no row fills are dropped."""
    rows = [row(item) for item in items[:most]]
    kept = [place for place in range(len(header)) if any(cells[place] for cells in rows)]
    footer = f"The first {most:,} of {len(items):,} are listed." if len(items) > most else ""
    return Table(title, [header[p] for p in kept], [[one[p] for p in kept] for one in rows], footer)


def _maybe(value: Any) -> str:
    return "" if value is None else law(value)


def _given(part: Any, *keys: str) -> list[str]:
    """The value of each key, unless it is the default."""
    values = ((getattr(part, key), getattr(type(part), key, None)) for key in keys)
    return [
        "" if value == default else value if isinstance(value, str) else law(value)
        for value, default in values
    ]


def _headings(keys: Sequence[str]) -> list[str]:
    return [key.replace("_", " ") for key in keys]


def _components(model: Any, most: int) -> Table:
    counted = any(one.count > 1 for one in model.components)
    keys = (
        "life",
        "probability",
        "repair",
        "age",
        *_OF_A_REPAIR,
        *_OF_A_SPARE,
        "capacity",
        "price",
    )

    def row(one: Component) -> list[str]:
        modes, tests = ", ".join(one.modes or ()), testing(one, model.time_unit)
        return [one.name, number(one.count) * counted, modes, *_given(one, *keys), tests]

    header = ["component", "units", "modes", *_headings(keys), "proof test"]
    return _table("Components", header, model.components, row, most)


def _modes(model: Any, most: int) -> Table:
    """Each with what it takes from its component."""
    keys = ("life", "repair", "age", *_OF_A_REPAIR, "capacity")
    ways = [
        (one.name, name, way)
        for one in model.components
        for name, way in zip(one.modes or (), one._ways, strict=False)
    ]

    def row(one: tuple[str, str, Component]) -> list[str]:
        return [*one[:2], *_given(one[2], *keys), testing(one[2], model.time_unit)]

    header = ["component", "mode", *_headings(keys[:-1]), "capacity left", "proof test"]
    return _table("Failure modes", header, ways, row, most)


def _maintenance(model: Any, most: int) -> Table:
    keys = ("takes", "restores", "crew", "spare", "cost", "inspection_cost")
    plans = [(one.name, plan) for one in model.components for plan in one.maintenance]
    return _table(
        "Maintenance",
        ["component", "when", *_headings(keys)],
        plans,
        lambda pair: [pair[0], schedule(pair[1], model.time_unit), *_given(pair[1], *keys)],
        most,
    )


def _resources(model: Any, most: int) -> Iterator[Table]:
    def crew(pair: tuple[str, Crew]) -> list[str]:
        name, one = pair
        hours = " to ".join(map(number, one.hours or ()))
        return [name, number(one.count), hours, ", ".join(one.days or ())]

    def spare(pair: tuple[str, Spare]) -> list[str]:
        return [pair[0], number(pair[1].stock), *_given(pair[1], "lead_time", "holding_cost")]

    named = [pair for pair in model._crews.items() if pair[0]]
    yield _table("Crews", ["crew", "count", "hours", "days"], named, crew, most)
    header = ["spare", "stock", "lead time", f"holding cost (each, per {model.time_unit})"]
    yield _table("Spares", header, list(model.spares.items()), spare, most)


def _costs(model: Any, most: int) -> Table:
    costs, per, demand = (
        model.costs or Costs(),
        f"per {model.time_unit}",
        getattr(model, "demand", 0),
    )
    facts = [
        ("demand", demand),
        (f"cost of down time ({per})", costs.down_time),
        (f"cost of lost production (per unit of flow, {per})", costs.lost_production),
        ("discount (% a year)", 100 * costs.discount),
        *((f"cost in {name} ({per})", rate) for name, rate in costs.states.items()),
    ]
    title = "Costs" if not demand else "Demand and costs" if model.costs else "Demand"
    given = [pair for pair in facts if pair[1]]
    return _table(title, ["input", "value"], given, lambda pair: [pair[0], law(pair[1])], most)


def _buffers(model: Any, most: int) -> Table:
    def row(node: nodes.Buffer) -> list[str]:
        named = [item for item in nodes.walk(node.of) if not isinstance(item, nodes.Node)]
        return [name_of(node), name_of(node.of[0]) or _members(named, name_of), law(node.lasts)]

    buffers = [item for item in nodes.walk(_roots(model)) if isinstance(item, nodes.Buffer)]
    header = ["buffer", "after", f"lasts ({units(model.time_unit)})"]
    return _table("Buffers", header, buffers, row, most)


def _roots(model: Any) -> list[nodes.Item]:
    if model.kind != "system":
        return [mode.structure for mode in model.modes.values()]
    return [*[model._top] * model._has_top, *model._asked]


def _members(items: Sequence[nodes.Item], name: Callable[[Any], str]) -> str:
    more = len(items) - _MOST_MEMBERS
    return ", ".join(map(name, items[:_MOST_MEMBERS])) + (f" and {more:,} more" * (more > 0))


def _groups(model: Any, most: int) -> Table:
    def row(node: nodes.Group) -> list[str]:
        if isinstance(node, nodes.Standby):
            keys = ("dormancy", "switch", "rotate_every")
            words = [f"{k} {law(getattr(node, k))}" for k in keys if getattr(node, k) is not None]
            words.append(f"policy {node.policy}")
        else:
            wear = sorted(node.wear.items(), reverse=True)  # type: ignore[attr-defined]
            words = [_members(wear, lambda pair: f"wear {law(pair[1])} with {pair[0]} working")]
        named = [item for item in nodes.walk(node.of) if not isinstance(item, nodes.Node)]
        return [name_of(node) or _members(named, name_of), rule(node), ", ".join(words)]

    groups = [item for item in nodes.walk(_roots(model)) if isinstance(item, nodes.Group)]
    return _table("Standby and load sharing", ["group", "rule", "settings"], groups, row, most)


def _structure(model: Any, most: int) -> Table:
    found = [item for item in nodes.walk(_roots(model)) if isinstance(item, nodes.Node)][::-1]
    names = {node: name_of(node) or f"#{place}" for place, node in enumerate(found, 1)}

    def name(item: Any) -> str:
        return names.get(item) or name_of(item)

    def row(node: nodes.Node) -> list[str]:
        if not isinstance(node, nodes.Network):
            return [names[node], rule(node), _members(node.of, name)]
        links: list[Any] = list(zip(node.ends, node.of, strict=True))
        text = _members(links, lambda link: f"{name(link[1])} ({' to '.join(link[0])})")
        return [names[node], f"{rule(node)}, from {node.source} to {node.sink}", text]

    return _table("Structure", ["node", "rule", "members"], found, row, most)


def _system(model: Any, most: int) -> Iterator[Table]:
    yield _components(model, most)
    yield _modes(model, most)
    yield _maintenance(model, most)
    yield from _resources(model, most)
    yield _costs(model, most)
    yield _groups(model, most)
    yield _buffers(model, most)
    yield _causes(model, most)
    yield _rules(model, most)


def _rules(model: Any, most: int) -> Table:
    def name(item: nodes.Item) -> str:
        units = [one for one in nodes.walk([item]) if not isinstance(one, nodes.Node)]
        return name_of(item) or f"{rule(item)}: {_members(units, name_of)}"  # type: ignore[arg-type]

    def row(given: Any) -> list[str]:
        if isinstance(given, Trigger):
            return [_members(given.fails, name_of), effect(given), name(given.when)]
        return [_members(given.of, name), effect(given), ""]

    return _table("Dependent failures", ["units", "rule", "trigger"], model._rules, row, most)


def _causes(model: Any, most: int) -> Table:
    def row(cause: CommonCause) -> list[str]:
        lists = (", ".join(map(law, factors or ())) for factors in (cause.mgl, cause.alpha))
        return [_members(cause.of, name_of), *_given(cause, "beta", "beta_detected"), *lists]

    header = ["members", "beta", "beta detected", "multiple Greek letters", "alpha factors"]
    return _table("Common causes", header, model.common_cause, row, most)


def _transitions(model: Any, most: int) -> Table:
    def row(move: Any) -> list[str]:
        rate = "" if move.rate is None else rate_text(move.rate)
        return [
            move.source,
            move.target,
            _maybe(move.probability),
            rate,
            *_given(move, "after", "cost"),
        ]

    unit = model.time_unit
    header = ["from", "to", "probability", f"rate (per {unit})", f"after ({units(unit)})", "cost"]
    return _table("Transitions", header, model.transitions, row, most)


def _places(title: str, model: Any, classes: list[tuple[str, str]], most: int) -> Table:
    ordered = sorted(classes, key=lambda pair: pair[0] not in model.initial)
    header = [title.lower().removesuffix("s"), "class", "probability at the start"]
    return _table(title, header, ordered, lambda p: [*p, _maybe(model.initial.get(p[0]))], most)


def _states(model: Any, most: int) -> Iterator[Table]:
    classes = [(name, kind) for kind in CLASSES for name in getattr(model, kind)]
    # A page of a generated chain's states tells a reader nothing that a screenful does not.
    most = most if len(model.transitions) <= most else min(most, 30)
    yield _places("States", model, classes, most)
    yield _transitions(model, most)
    yield _costs(model, most)


def _operation(model: Any, most: int) -> Iterator[Table]:
    yield _places("Modes", model, [(name, "end" * x.end) for name, x in model.modes.items()], most)
    yield _transitions(model, most)
    yield _components(model, most)
    lives = [(mode, *pair) for mode, one in model.modes.items() for pair in one.lives.items()]
    header = ["mode", "component", "life"]
    yield _table("Lives that differ by mode", header, lives, lambda o: [*o[:2], law(o[2])], most)
    yield _groups(model, most)


def _crossing(model: Any, most: int) -> Iterator[Table]:
    if model.states:
        classes = [(name, side) for side in ("above", "below") for name in model.states[side]]
        yield _places("States", model, classes, most)
        columns = {f"{m['from']} to {m['to']}": m["probability"] for m in model.transitions}
    else:
        given = {"failure": model.failure, "recovery": model.recovery}
        columns = {key: value for key, value in given.items() if value is not None}
    if len(columns) > 4 or model.steps > min(most, 60):
        header, pairs = ["move", f"probability, over {model.steps:,} steps"], list(columns.items())
        yield _table("Moves", header, pairs, lambda p: [p[0], chance_range(p[1], 6)], most)
        return
    full = [np.broadcast_to(value, model.steps) for value in columns.values()]
    yield _table(
        "Probabilities by step",
        ["step", *columns],
        range(model.steps),
        lambda step: [str(step + 1), *(law(float(one[step])) for one in full)],
        most,
    )


def _adequacy(model: Any, most: int) -> Iterator[Table]:
    def row(unit: Any) -> list[str]:
        derated = "; ".join(
            ", ".join(f"{key} {law(value)}" for key, value in state.items() if value is not None)
            for state in unit.derated
        )
        figures = (unit.count, unit.capacity, unit.mttf, unit.mttr, unit.outage_rate)
        return [unit.name, *map(_maybe, figures), derated]

    times = [f"{key} ({units(model.time_unit)})" for key in ("mttf", "mttr")]
    header = ["unit", "count", "capacity (MW)", *times, "outage rate", "derated"]
    yield _table("Units", header, model.units, row, most)
    yield _table("Added units", header, model.added_units, row, most)
    hourly = [("load", model.load * (model.peak / model.load.max() if model.peak else 1))]
    for key in ("renewables", "added_renewables"):
        given = getattr(model, key)
        named = given if isinstance(given, dict) else {} if given is None else {"": given}
        hourly += [(f"{key}: {name}" if name else key, one) for name, one in named.items()]
    yield _table(
        "Daily peaks" if model.load_step == "day" else "Hourly series",
        ["series", f"{model.load_step}s", "least (MW)", "mean (MW)", "peak (MW)"],
        hourly,
        lambda p: [p[0], number(len(p[1])), *(law(float(f(p[1]))) for f in (min, np.mean, max))],
        most,
    )
    doubt = model.load_uncertainty
    if isinstance(doubt, float):
        yield Table("Uncertainty of the load", ["sd, as a share of the load"], [[law(doubt)]])
    elif doubt:
        keys = ["factor", "probability"]
        yield _table(
            "Uncertainty of the load", keys, doubt, lambda o: [law(o[k]) for k in keys], most
        )


def _impact(model: Any, most: int) -> Iterator[Table]:
    shares = model.eccentricity
    by_angle = isinstance(shares, dict)
    facts = {
        "mass, with added water (tonnes)": _maybe(model.mass),
        "eccentricity": _members(list(shares.items()), lambda p: f"{law(p[1])} at {point(p[0])}°")
        if by_angle
        else law(shares),
        "resistance (MN)": _maybe(model.resistance),
        "target (per year)": _maybe(model.target_per_year),
    }
    yield Table("Ship and pier", ["input", "value"], [list(p) for p in facts.items() if p[1]])
    keys = ("per_year", "mass", "speed", "angle")
    header = ["per year", "mass (tonnes)", "speed (m/s)", "angle (degrees)"]
    yield _table("Collisions", header, model.collisions, lambda o: [law(o[k]) for k in keys], most)
