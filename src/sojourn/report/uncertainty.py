"""The result of `uncertainty` as tables, and as ranges beside the best estimates of a report."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn.analysis.result import Measure, Result
from sojourn.report.layout import Table
from sojourn.report.wording import margin, number, point, units

_SHARE, _TARGET = "_variance_share", "target_probability"
_FIGURES = ("p05", "p50", "p95", "mean", "sd")
_MOST_POINTS, _MOST_NAMES, _MOST_SHARES = 12, 20, 8
_ALL = "--format csv gives all"


@dataclass(frozen=True, eq=False)
class Ranged(Measure):
    """A measure at the best estimate, with its 5% and 95% points and their errors, by name."""

    ends: Mapping[str | None, tuple[Measure, Measure]] | None = None


def ends_of(measure: Measure, key: str | None = None) -> tuple[Measure, Measure] | None:
    return (measure.ends or {}).get(key) if isinstance(measure, Ranged) else None


def leaf_of(measure: Measure, key: str | None) -> Measure:
    """One name of a measure that has several, with its range."""
    if key is None:
        return measure
    ends = ends_of(measure, key)
    value, error = measure.value[key], measure.error[key]
    return Ranged(value, error, sampled=measure.sampled, ends={None: ends} if ends else None)


def with_ranges(result: Result, spread: Result) -> Result:
    """Each measure that `spread` covers at all the times of `result` gets its range."""
    places = {time: place for place, time in enumerate(spread.times)}
    at = [places.get(time, -1) for time in result.times]

    def ranged(name: str, one: Measure) -> Measure:
        timed = one.over == ("time",)
        ends = {}
        for key, _, _ in one._leaves():
            found = spread.get(name if key is None else f"{name}[{key}]")
            if found and not (timed and -1 in at):
                low, high = (_part(found, end, at if timed else ()) for end in ("p05", "p95"))
                ends[key] = low, high
        fields: dict[str, Any] = vars(one) | {"ends": ends}
        return Ranged(**fields) if ends else one

    return replace(result, measures={name: ranged(name, one) for name, one in result.items()})


def _part(one: Measure, figure: str, at: Any) -> Measure:
    return Measure(np.asarray(one.value[figure])[at], np.asarray(one.error[figure])[at])


def spreads(result: Result) -> dict[str, Measure]:
    return {name: one for name, one in result.items() if name + _SHARE in result}


def widest(one: Measure) -> Any:
    """The point of a curve at which its range is widest."""
    with np.errstate(invalid="ignore"):
        width = np.nan_to_num(np.asarray(one.value["p95"] - one.value["p05"]))
    return np.unravel_index(width.argmax(), width.shape)


def ranked_shares(result: Result, name: str) -> list[tuple[str, float, float]]:
    """Parameters by their share of the variance, with its error, where a curve is widest."""
    at, shares = widest(result[name]), result[name + _SHARE]
    found = [(str(k), np.asarray(v)[at], np.asarray(e)[at]) for k, v, e in shares._leaves()]
    return sorted(found, key=lambda one: -np.nan_to_num(one[1]))


def leading(result: Result, name: str) -> str:
    """Which data are worth collecting, in a sentence; nothing if the draws do not tell."""
    (first, share, error), *others = ranked_shares(result, name)
    if not others or not share > 2 * error:
        return ""
    close = [other for other, value, slack in others[:3] if value + slack >= share - error]
    if share + others[0][1] > 1 + error + others[0][2]:  # Only parameters that go together can.
        return f"Better data on {first} and {others[0][0]} would narrow {name} most."
    level = f", though {close[0]} may matter as much" if close else ""
    return (
        f"Better data on {first} would narrow {name} most{level}: knowing it would take away "
        f"{100 * share:.0f}% of the variance."
    )


def tables(result: Result) -> list[Table]:
    title = [Table(result.name, [], [])] if result.name else []
    return [*title, *range_tables(result), *_share_tables(result, _shown(result))]


def _shown(result: Result) -> list[str]:
    found = spreads(result)
    return sorted(found, key=lambda name: bool(found[name].over))[:_MOST_NAMES]


def range_tables(result: Result) -> list[Table]:
    found, shown, parts = spreads(result), _shown(result), []
    if rows := [row for name in shown if not found[name].over for row in _rows(found[name], name)]:
        parts.append(Table("", ["measure", *_FIGURES], rows))
    parts += [_curve(result, name) for name in shown if found[name].over]
    more = f" Shown: {len(shown)} of {len(found):,} measures; {_ALL}." * (len(shown) < len(found))
    footer = (
        f"{parts[-1].footer} Nine draws in ten lie between p05 and p95. Each ± is the 95% "
        f"half-width of the sampling.{more}"
    )
    parts[-1] = replace(parts[-1], footer=footer.strip())
    if chance := result.get(_TARGET):
        cells = [_TARGET, number(chance.value, chance.error), margin(chance.error)]
        parts.append(Table("", ["measure", "value", "±"], [cells]))
    return parts


def _cells(one: Measure, at: Any) -> list[str]:
    pairs = ((np.asarray(one.value[key])[at], np.asarray(one.error[key])[at]) for key in _FIGURES)
    return [number(float(value), float(error), digits=4) for value, error in pairs]


def _headed(name: str, one: Measure) -> str:
    return f"{name} ({units(one.unit)})" if one.unit else name


def _errors(one: Measure) -> list[str]:
    return [margin(float(np.fmax.reduce(np.ravel(one.error[key])))) for key in _FIGURES]


def _rows(one: Measure, name: str) -> list[list[str]]:
    return [[_headed(name, one), *_cells(one, ())], ["  ±", *_errors(one)]]


def _label(result: Result, one: Measure, at: Any) -> str:
    return ", ".join(point(result._points(a)[i]) for a, i in zip(one.over, at, strict=True))


def _curve(result: Result, name: str) -> Table:
    one = result[name]
    shape = np.shape(one.value["mean"])
    count = int(np.prod(shape))
    flat = np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int).tolist()
    places = sorted({*(np.unravel_index(place, shape) for place in flat), widest(one)})
    rows = [[_label(result, one, at), *_cells(one, at)] for at in places]
    axes = (f"time ({units(result.time_unit)})" if a == "time" else a for a in one.over)
    footer = f"Shown: {len(places)} of {count:,} points; {_ALL}." * (len(places) < count)
    header = [", ".join(axes), *_FIGURES]
    return Table(_headed(name, one), header, [*rows, ["worst ±", *_errors(one)]], footer)


def _share_tables(result: Result, names: list[str]) -> Iterator[Table]:
    for name in names:
        ranked, one = ranked_shares(result, name), result[name]
        if len(ranked) < 2 or not any(share > 0 for _, share, _ in ranked):
            continue
        rows = [[key, f"{share:.3f}", margin(error)] for key, share, error in ranked[:_MOST_SHARES]]
        where = f" at {', '.join(one.over)} {_label(result, one, widest(one))}" * bool(one.over)
        more = f" Shown: {len(rows)} of {len(ranked):,}; {_ALL}." * (len(rows) < len(ranked))
        title = f"Shares of the variance of {name}{where}"
        yield Table(
            title, ["parameter", "share", "±"], rows, (leading(result, name) + more).strip()
        )
