"""A result laid out as tables of text, for terminals, notebooks and pages alike."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis.measures import (
    COMPLEMENTS,
    CREWS,
    FAILED_COUNTS,
    IMPORTANCE,
    OUTCOMES,
    SEQUENCES,
    STORES,
)
from sojourn.analysis.notes import Detail, fact_of
from sojourn.analysis.result import Measure, Result
from sojourn.numerics import EPSILON
from sojourn.report.layout import SCREEN, Table
from sojourn.report.wording import cut_set, margin, number, point, units, width, with_margin

MOST_ROWS = 25
FITTED = ("fit life", "fit log", "fit process", "fit recurrence", "trend")
AXIS_UNITS = {"angle": "degrees", "speed": "m/s"}

_THINNED_ROWS = 11
_MOST_ACROSS = 4  # names, or times, side by side
_MOST_GRID_COLUMNS = 12
_ALL = "--format csv gives all"
_RANKINGS = ("cut_sets", *IMPORTANCE, "production_loss", "cost_by_component")
_KEY_HEADINGS = {
    **dict.fromkeys(("best", "nearest"), "parameter"),
    **dict.fromkeys(_RANKINGS, "component"),
    **dict.fromkeys(FAILED_COUNTS, "failed units"),
    **dict.fromkeys(("cost_by_kind", "cost_rate_by_kind"), "kind of cost"),
    **dict.fromkeys(CREWS, "crew"),
    **dict.fromkeys(STORES, "spare"),
    **dict.fromkeys(OUTCOMES, "outcome"),
    **dict.fromkeys(SEQUENCES, "sequence"),
    **dict.fromkeys(
        ("failure_probability", "mean_unavailability", "steady_unavailability"), "gate"
    ),
    "cut_sets": "cut set",
    "cut_set_count": "outcome or gate",
    "cut_set_count_by_order": "order",
    "output_probability": "output",
    "yearly_production_availability": "percentile",
}


def result_tables(result: Result) -> list[Table]:
    if result.kind in FITTED:
        from sojourn.report import fit_text

        return fit_text.tables(result)
    if result.kind == "uncertainty":
        from sojourn.report import uncertainty

        return uncertainty.tables(result)
    return [*single_numbers(result), *series_tables(result, result)]


def pointing_to(source: str, table: Table) -> Table:
    """Away from the terminal, a thinned table names another way to get all of it."""
    return replace(table, footer=table.footer.replace("--format csv", source))


def single_numbers(result: Result) -> Iterator[Table]:
    """The measures that are one number each. Methods too long for a column go underneath."""
    singles = {name: one for name, one in result.items() if is_single(one)}
    rows = [
        [
            name,
            single_text(result, name),
            units(one.unit),
            margin(shown_error(result, name)),
            one.method,
        ]
        for name, one in singles.items()
    ]
    header, title = ["measure", "value", "unit", "error", "method"], result.name or ""
    if not rows:
        yield from [Table(title, [], [])] * bool(title)
        return
    kept = [place for place in range(5) if any(row[place] for row in rows)]
    footer = _sampling(singles.values())
    if sum(2 + max(width(row[place]) for row in (header, *rows)) for place in kept) > SCREEN - 4:
        kept, footer = [place for place in kept if place < 4], _methods(singles)
    yield Table(title, [header[p] for p in kept], [[row[p] for p in kept] for row in rows], footer)


def is_single(measure: Measure) -> bool:
    return not measure.over and not isinstance(measure.value, dict)


def single_text(result: Result, name: str) -> str:
    measure = result[name]
    return _near_one(result, name, measure.value, ()) or number(measure.value, measure.error)


def shown_error(result: Result, name: str) -> Any:
    """A probability near 1 is printed from its complement, which a float holds more closely."""
    other = result.get(COMPLEMENTS.get(name, ""))
    own = result[name].error
    return own if other is None else np.where(own < EPSILON, np.minimum(own, other.error), own)[()]


def series_tables(result: Result, names: Iterable[str]) -> Iterator[Table]:
    """Every measure that is more than one number; those that share an axis stand side by side."""
    groups: dict[tuple[Any, ...], list[str]] = {}
    for name in names:
        one = result[name]
        keys = tuple(one.value) if isinstance(one.value, dict) else None
        if not is_single(one):
            alone = len(one.over) > 1 or (one.over and keys is not None)
            apart = name if alone else _KEY_HEADINGS.get(name, "") * (keys is not None)
            groups.setdefault((one.over, keys, apart), []).append(name)
    for (over, keys, _), group in groups.items():
        if keys == ():
            yield Table(", ".join(group), [], [], "None.")
        elif not over:
            yield from _by_name(result, group)
        elif len(over) > 1:
            yield from _grids(result, group[0])
        elif keys is None or (len(keys) <= _MOST_ACROSS and group != ["cut_sets"]):
            yield from _curves(result, group)
        else:
            yield _names_by_point(result, group[0])


def axis_heading(result: Result, axis: str) -> str:
    unit = units(result.time_unit) if axis == "time" else AXIS_UNITS.get(axis)
    return f"{axis.replace('_', ' ')} ({unit})" if unit else axis.replace("_", " ")


def heading(name: str, measure: Measure) -> str:
    return f"{name} ({units(measure.unit)})" if measure.unit else name


def cut_set_quantity(measure: Measure) -> str:
    return "frequency" if measure.unit else "probability"


def likely_range(value: Any) -> range:
    """The counts between the first and last that have a probability worth showing."""
    places = np.flatnonzero(value >= 1e-9 * np.nanmax(value))
    return range(places[0], places[-1] + 1) if len(places) else range(len(value))


def _cell(measure: Measure, value: Any, error: Any) -> str:
    return with_margin(value, error) if measure.sampled else number(value, error)


def _near_one(result: Result, name: str, value: float, place: Any) -> str:
    """A float cannot tell 1 − 1e-20 from 1, but the complement that stands beside it can."""
    if value > 1 - 1e-12 and (other := result.get(COMPLEMENTS.get(name, ""))):
        gap, error = np.asarray(other.value)[place], np.asarray(other.error)[place]
        if gap > error and not other.sampled:
            return f"1 - {number(gap, error, digits=3)}"
    return ""


def _worst(errors: Any) -> str:
    errors = np.array(errors, dtype=float)
    return margin(float(np.max(errors, where=~np.isnan(errors), initial=0)))


def _sampling(measures: Iterable[Measure]) -> str:
    sampled = any(one.sampled for one in measures)
    return "The error of a simulated number is its 95% half-width." if sampled else ""


def _methods(measures: Mapping[str, Measure]) -> str:
    users: dict[str, list[str]] = {}
    for name, one in measures.items():
        users.setdefault(one.method, []).append(name)
    usual = max(users, key=lambda method: len(users[method]))
    others = [f"{', '.join(names)}: {method}" for method, names in users.items() if method != usual]
    text = "; ".join([*others, f"the rest: {usual}"]) if others else usual
    if len(users[usual]) == 1 and others:
        text = "; ".join(f"{', '.join(names)}: {method}" for method, names in users.items())
    return _joined(f"Method{' of' * bool(others) or ':'} {text}.", _sampling(measures.values()))


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _spread(places: Sequence[int], most: int) -> list[int]:
    """At most `most` places, a constant step apart, and always the last."""
    step = math.ceil((len(places) - 1) / (most - 1)) or 1
    return sorted({*places[::step], places[-1]})


def _split(
    title: str, first: list[str], columns: list[tuple[str, list[str]]], result: Result, note: str
) -> Iterator[Table]:
    """Columns, each with the name of its measure, in as many tables as a screen needs."""
    parts: list[list[tuple[str, list[str]]]] = []
    room = 0
    for name, cells in columns:
        needed = 3 + max(map(width, cells))
        if needed > room:
            parts.append([])
            room = SCREEN - 2 - min(max(map(width, first)), 30)
        parts[-1].append((name, cells))
        room -= needed
    for part in parts:
        header, *rows = zip(first, *(cells for _, cells in part), strict=True)
        methods = _methods({name: result[name] for name, _ in part})
        yield Table(title, header, rows, _joined(methods, note))


def _curves(result: Result, names: list[str]) -> Iterator[Table]:
    first = result[names[0]]
    axis, named = first.over[0], isinstance(first.value, dict)
    points = result._points(axis)
    places, note = _places(names[0], axis, next(first._leaves())[1])
    exact = not all(result[name].sampled for name in names)
    columns = []
    for name in names:
        one = result[name]
        for key, value, error in one._leaves():
            cells = [
                _near_one(result, name, value[p], p) or _cell(one, value[p], error[p])
                for p in places
            ]
            top = heading(name, one) if key is None else key
            columns.append(
                (
                    name,
                    [
                        top,
                        *cells,
                        *[_worst(shown_error(result, name) if key is None else error)] * exact,
                    ],
                )
            )
    labels = [point(points[p]) for p in places] + ["worst error"] * exact
    title = heading(names[0], first) if named else ""
    yield from _split(title, [axis_heading(result, axis), *labels], columns, result, note)


def _places(name: str, axis: str, value: Any) -> tuple[list[int], str]:
    """Which points of a curve to list, and what to say if that is not all of them."""
    if len(value) <= MOST_ROWS:
        return list(range(len(value))), ""
    if axis == "hour":  # Every thousandth hour of a year says nothing; the worst hours do.
        worst = sorted(np.argsort(-value, kind="stable")[: _THINNED_ROWS - 1].tolist())
        return worst, f"Shown: the {len(worst)} of {len(value):,} hours of highest {name}; {_ALL}."
    places = _spread(likely_range(value) if "pmf" in name else range(len(value)), _THINNED_ROWS)
    peak = ""
    if axis != "time":
        places = sorted({*places, int(np.argmax(np.nan_to_num(value)))})
        peak = f", with the peak of {name}"
    return places, f"Shown: {len(places)} of {len(value):,} points{peak}; {_ALL}."


def _ranked(name: str, sizes: Mapping[str, Any]) -> tuple[list[str], str]:
    """Names in the model's order, unless they are a ranking or too many to list."""
    keys = list(sizes)
    if name in _RANKINGS or len(keys) > MOST_ROWS:
        keys.sort(key=lambda key: math.inf if sizes[key] != sizes[key] else -abs(sizes[key]))
    if len(keys) <= MOST_ROWS:
        return keys, ""
    kept = keys[: MOST_ROWS - 5]
    if name in (*FAILED_COUNTS, "output_probability"):
        kept.sort(key=float, reverse=name == "output_probability")
    return kept, f"Shown: the {len(kept)} largest of {len(keys):,} by {name}; {_ALL}."


def _key_heading(result: Result, name: str) -> str:
    return _KEY_HEADINGS.get(name, "mode" if result.kind == "operation" else "state")


def _by_name(result: Result, names: list[str]) -> Iterator[Table]:
    firsts = ("production_loss", "risk_reduction_worth", "criticality")
    leading = next((name for name in firsts if name in names), names[0])
    keys, note = _ranked(leading, result[leading].value)
    exact = not all(result[name].sampled for name in names)
    columns = []
    for name in names:
        one = result[name]
        top = heading(cut_set_quantity(one) if name == "cut_sets" else name, one)
        cells = [_cell(one, one.value[key], one.error[key]) for key in keys]
        columns.append((name, [top, *cells, *[_worst(list(one.error.values()))] * exact]))
    first = [_key_heading(result, leading), *map(cut_set, keys), *["worst error"] * exact]
    yield from _split("", first, columns, result, note)


def _names_by_point(result: Result, name: str) -> Table:
    one = result[name]
    axis, points = one.over[0], result._points(one.over[0])
    across = _MOST_ACROSS - (one.sampled or name == "cut_sets")
    places = _spread(range(len(points)), across)
    last = int(np.argmax(points))
    keys, note = _ranked(name, {key: value[last] for key, value in one.value.items()})
    if len(places) < len(points):
        lead = note.replace(f"; {_ALL}.", ", at") or "Shown:"
        note = f"{lead} {len(places)} of {len(points):,} {axis}s; {_ALL}."
    at = "t = " if axis == "time" else f"{axis} "
    header = [_key_heading(result, name), *(at + point(points[p]) for p in places)]
    rows = [
        [cut_set(k), *(_cell(one, one.value[k][p], one.error[k][p]) for p in places)] for k in keys
    ]
    if not one.sampled:
        rows.append(["worst error", *(_worst([e[p] for e in one.error.values()]) for p in places)])
    title = f"{heading(name, one)} by {axis_heading(result, axis)}"
    return Table(title, header, rows, _joined(_methods({name: one}), note))


def _grids(result: Result, name: str) -> Iterator[Table]:
    one = result[name]
    down, across = (result._points(axis) for axis in one.over)
    rows = _spread(range(len(down)), MOST_ROWS)
    places = _spread(range(len(across)), _MOST_GRID_COLUMNS)
    note = f"Worst error: {_worst(one.error)}."
    if len(rows) * len(places) < one.value.size:
        note += f" Shown: {len(rows) * len(places)} of {one.value.size:,} values; {_ALL}."
    columns = [
        [point(across[p]), *(number(one.value[r, p], one.error[r, p], digits=4) for r in rows)]
        for p in places
    ]
    by = " and ".join(axis_heading(result, axis) for axis in one.over)
    first = [" \\ ".join(one.over), *(point(down[r]) for r in rows)]
    named = [(name, column) for column in columns]
    yield from _split(f"{heading(name, one)} by {by}", first, named, result, note)


def remarks(result: Result, *, verbose: bool = False) -> list[str]:
    """The result's notes and those of its measures; how the methods went only if `verbose`.

    Such a detail names its measures, unless it holds for all of them.
    """
    owners: dict[str, list[str]] = {note: [] for note in result.notes}
    for name, one in result.items():
        for note in dict.fromkeys(one.notes):
            owners.setdefault(note, []).append(name)
    lines = []
    for note, names in owners.items():
        if not fact_of(note, Detail):
            lines.append(note)
        elif verbose:
            lines.append(
                f"{note} (for {', '.join(names)})" if 0 < len(names) < len(result) else note
            )
    return lines + [f"seed {result.seed}"] * (result.seed is not None)
