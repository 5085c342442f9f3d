"""The few numbers that sum a result up, and how they differ from those of a pinned design."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.analysis.result import Measure, Result
from sojourn.model.base import SECONDS_IN
from sojourn.report.findings import Findings, focus_time, has_long_run
from sojourn.report.outcomes import latest
from sojourn.report.phrases import (
    cost_text,
    figure,
    mean_span,
    part_of,
    plain,
    share_text,
    span,
    span_text,
    stated,
    yearly,
)
from sojourn.report.tables import is_single
from sojourn.report.wording import inert, margin, number, units

_MOST = 6
_MORE, _LESS = 1, -1  # which is better


@dataclass(frozen=True)
class Figure:
    """`value` and `error` are in a unit that the title fixes, so that two designs compare."""

    name: str
    title: str
    text: str
    detail: str
    value: float
    error: float
    better: int


def key_figures(findings: Findings) -> list[Figure]:
    return list(_figures(findings))[:_MOST]


def _figures(findings: Findings) -> Iterator[Figure]:
    result = findings.main
    unit, seen = result.time_unit, set()
    factor, period = yearly(unit)

    def tile(
        name: str,
        title: str,
        better: int,
        say: Callable[[Measure], str] = stated,
        times: float = 1.0,
        at: int | None = None,
    ) -> Iterator[Figure]:
        if (whole := result.get(name)) is None or (at is None and not is_single(whole)):
            return
        seen.add(name)
        value, error = (
            float(side if at is None else side[at]) for side in (whole.value, whole.error)
        )
        text = say(Measure(value, error, sampled=whole.sampled))
        detail = _detail(name, value, error, whole)
        yield Figure(name, title, text, detail, value * times, error * times, better)

    def lasting(one: Measure) -> str:
        return stated(one, mean_span(unit))

    seconds = SECONDS_IN.get(unit, 1.0)
    yield from tile("production_availability", "Production availability", _MORE, share_text)
    if has_long_run(result):
        yield from tile("sil", "SIL (low demand)", _MORE)
        yield from tile("steady_availability", "Availability", _MORE, share_text)
        if any(one._is_tested for one in getattr(findings.model, "components", ())):
            yield from tile("steady_unavailability", "PFDavg", _LESS)
            yield from tile("pfh", "PFH (per hour)", _LESS)
        elif unit in SECONDS_IN:
            say = lambda one: stated(one, span("year", "day"))  # noqa: E731
            yield from tile("steady_unavailability", "Down time a year", _LESS, say)
        say = lambda one: stated(one, times=factor)  # noqa: E731
        yield from tile("failure_frequency", f"Failures {period}", _LESS, say, factor)
    yield from _outcomes(result)
    top = "Top event" if getattr(findings.model, "fault_tree", None) else "Failure"
    yield from tile("failure_probability", f"{top} probability", _LESS)
    yield from tile("mttf", "Mean time to failure", _MORE, lasting, seconds)
    if result.times:
        last, focus = int(np.argmax(result.times)), focus_time(result)
        yield from tile("cost", f"Cost over {_at(result, last)}", _LESS, cost_text, at=last)
        yield from tile("unsafety", f"Unsafe by {_at(result, last)}", _LESS, at=last)
    say = lambda one: cost_text(one, times=factor)  # noqa: E731
    yield from tile("cost_rate", f"Running cost {period}", _LESS, say, factor)
    yield from tile("price", "Price", _LESS, cost_text)
    if result.times:
        yield from tile("unreliability", f"Fails by {_at(result, focus)}", _LESS, at=focus)
    if has_long_run(result):
        yield from tile("mean_down_time", "Mean outage", _LESS, lasting, seconds)
    for name, one in result.items() if len(seen) < 2 else ():
        if name not in seen:
            words = plain(units(one.unit))
            title = name.replace("_", " ").capitalize()
            yield from tile(name, title, 0, lambda x: stated(x, words))  # noqa: B023


def _outcomes(result: Result) -> Iterator[Figure]:
    """Of event trees, the rarest first, since those are the ones that are feared."""
    name = "outcome_frequency" if "outcome_frequency" in result else "outcome_probability"
    if (whole := result.get(name)) is None:
        return
    factor, period = yearly(result.time_unit) if "frequency" in name else (1.0, "probability")
    when = f" at {_at(result, latest(whole, result))}" if whole.over else ""
    parts = {key: part_of(whole, key, latest(whole, result)) for key in whole.value}
    for key, one in sorted(parts.items(), key=lambda pair: pair[1].value):
        title, text = f"{inert(key)}, {period}{when}", stated(one, times=factor)
        detail = _detail(f"{name}[{key}]", one.value, one.error, whole)
        yield Figure(name, title, text, detail, one.value * factor, one.error * factor, 0)


def _detail(name: str, value: float, error: float, whole: Measure) -> str:
    exactly = f"{number(value, error)} ± {margin(error)} {units(whole.unit)}".strip()
    return f"{name} = {exactly}, by {whole.method}"


def _at(result: Result, place: int) -> str:
    return span_text(result.times[place], result.time_unit).replace(" hours", " h")


def change(now: Figure, pinned: Figure) -> tuple[str, int]:
    """In words, and whether it is for the better (1) or the worse (−1)."""
    gap = now.value - pinned.value
    if now.value == pinned.value:
        return "no change", 0
    slack = now.error + pinned.error + 1e-12 * min(abs(now.value), abs(pinned.value))
    if not abs(gap) > slack:
        return "within the error", 0
    arrow, verdict = "▲" if gap > 0 else "▼", now.better * (1 if gap > 0 else -1)
    if not (0 < pinned.value < math.inf and 0 < now.value < math.inf):
        return arrow, verdict
    ratio = now.value / pinned.value
    if now.name.endswith("_availability"):
        amount = f"{number(100 * abs(gap), 100 * slack, digits=2)} points"
    elif 0.02 < ratio < 2:
        amount = f"{number(100 * abs(ratio - 1), 100 * slack / pinned.value, digits=2)}%"
    else:
        amount = f"× {figure(ratio)}" if gap > 0 else f"÷ {figure(1 / ratio)}"
    return f"{arrow} {amount}", verdict
