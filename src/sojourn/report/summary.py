"""The answer in plain words. A sentence claims no more than the numbers and their errors allow."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, assert_never

import numpy as np

from sojourn.analysis.methods import kind_named
from sojourn.analysis.result import Measure, Result
from sojourn.errors import listed
from sojourn.model import nodes
from sojourn.model.base import SECONDS_IN, KindName, Model
from sojourn.report.findings import Findings, focus_time, has_long_run, ranking
from sojourn.report.uncertainty import ends_of, leaf_of
from sojourn.report.wording import (
    counted,
    cut_set,
    inert,
    margin,
    number,
    point,
    units,
    with_margin,
)

_NOTABLE = 0.005  # A relative error above this could change the digits shown, so it is stated.
_ROUGH = 0.05  # The ends of a range may be out by this share before that is said.
_RANGE = "90% range"
_SPANS = (("year", 1.0), ("day", 3.0), ("hour", 1.0), ("minute", 1.0), ("second", 0.0))

Scale = Callable[[float], tuple[float, str]]


def sentences(findings: Findings) -> list[str]:
    """The first is the headline."""
    found = [*_of_kind(findings)] or [*_of_any(findings)] or ["the results follow."]
    if findings.spread and _RANGE not in found[0] and (name := headline_measure(findings)):
        found[0] = f"{found[0][:-1]}; {next(_of_any(_only(findings, name)))}"
    return [text[0].upper() + text[1:] for text in (*found, *_single_points(findings))]


def _only(findings: Findings, name: str) -> Findings:
    return Findings(findings.model, replace(findings.main, measures={name: findings.main[name]}))


def headline_measure(findings: Findings) -> str | None:
    """The measure whose value the first sentence gives: the one without which it would change."""

    def first(result: Result) -> str:
        own = Findings(findings.model, result)
        return next(chain(_of_kind(own), _of_any(own)), "")

    main = findings.main
    whole, usable = (
        first(main),
        [name for name in main if not findings.spread or ends_of(main[name])],
    )
    for name in usable:
        if first(replace(main, measures={n: main[n] for n in main if n != name})) != whole:
            return name
    return next(iter(usable), None)


def opening(model: Model, result: Result) -> str:
    """The answer in a sentence or two, from whichever measures the result has."""
    return " ".join(sentences(Findings(model, result))[:2])


def _of_kind(findings: Findings) -> Iterator[str]:
    kind: KindName = findings.model.kind
    match kind:
        case "system" | "states" | "operation":
            return _lifetime(findings)
        case "crossing":
            return _crossing(findings)
        case "adequacy":
            return _adequacy(findings)
        case "impact":
            return _impact(findings)
    assert_never(kind)


def _of_any(findings: Findings) -> Iterator[str]:
    """For measures that have no sentence of their own: a number, or the largest of several."""
    result, specs = findings.main, kind_named(findings.model.kind).measures
    for name, one in result.items():
        leaves = [leaf for leaf in one._leaves() if not np.isnan(np.array(leaf[1], float)).all()]
        if not leaves:
            continue
        at: Any = np.argmax(result.times) if one.over == ("time",) else ()
        if one.over and not result.times:
            at = np.unravel_index(np.nanargmax(leaves[0][1]), np.shape(leaves[0][1]))
        key = max(leaves, key=lambda leaf: np.nan_to_num(np.array(leaf[1], float)[at]))[0]
        said = _said(leaf_of(one, key), _plain(units(one.unit)), at)
        when = (
            f" at t = {span_text(result.times[at], result.time_unit)}" if "time" in one.over else ""
        )
        verb = "reaches" if one.over and not when else "is"
        largest = f" largest for {inert(cut_set(key))}, where it is" if key else ""
        yield f"the {name} ({specs[name].meaning}){when} {verb}{largest} {said}."


def glosses(said: list[str], findings: Findings) -> list[str]:
    """Small print for the words in the sentences that a reader could take the wrong way."""
    text, found = " ".join(said), []
    if "% of it" in text:
        found.append(
            "A part counts as a cause while restoring it alone would restore the system, so the "
            "shares need not add up to 100%."
        )
    if _RANGE in text:
        found.append(
            "A figure is that at the best estimate of each parameter. Its 90% range runs from the "
            "5% to the 95% point over their uncertainty, and takes the model itself as right."
        )
    if "is infinite" in text:
        found.append("A mean time is infinite if there is any chance that the event never comes.")
    if any(one.sampled for one in findings.main.values()):
        found.append("For a simulated number, ± and “at most” hold with 95% confidence.")
    return found


def _single_points(findings: Findings) -> Iterator[str]:
    if names := findings.single_points:
        yield f"single point{'s' * (len(names) > 1)} of failure: {inert(listed(names, 8))}."


def _figure(value: float) -> str:
    text = number(float(value), digits=3)
    return f"{float(text):,.0f}" if 1e4 <= abs(value) < 1e7 else text


def _plain(unit: str = "", noun: bool = False) -> Scale:
    return lambda _: (1.0, f" {unit}{'(s)' * noun}" if unit else "")


def _span(unit: str, largest: str = "year") -> Scale:
    """Says a length of time, given in `unit`, in the largest unit that it fills."""

    def scale(value: float) -> tuple[float, str]:
        seconds = value * SECONDS_IN[unit]
        names = (
            name
            for name, least in _SPANS
            if SECONDS_IN[name] <= SECONDS_IN[largest]
            and seconds >= least * SECONDS_IN[name] * 0.9999
        )
        name = next(names) if value else unit
        return SECONDS_IN[unit] / SECONDS_IN[name], f" {name}(s)"

    return scale


def _mean_span(unit: str) -> Scale:
    """Keeps to the model's own unit, which the tables use, while that is easy to read."""

    def scale(value: float) -> tuple[float, str]:
        is_short = value * SECONDS_IN[unit] < SECONDS_IN["year"]
        return (1.0, f" {unit}(s)") if 1 <= value < 1e4 and is_short else _span(unit)(value)

    return scale


def _said(measure: Measure, scale: Scale | None = None, at: Any = (), times: float = 1.0) -> str:
    """A value with its unit and, if it is uncertain, its range."""
    text = _value_text(measure, scale, at, times)
    if ends := ends_of(measure):
        bare = (Measure(end.value, np.zeros(np.shape(end.value))) for end in ends)
        low, high = (_value_text(end, scale, at, times) for end in bare)
        rough = any(np.asarray(end.error > _ROUGH * np.abs(end.value))[at] for end in ends)
        text += f" ({_RANGE} {'roughly ' * rough}{low} to {high})"
    return text


def _value_text(measure: Measure, scale: Scale | None, at: Any, times: float) -> str:
    """A value with its unit: "4.2 hours", "4.2 ± 0.1 hours", or "at most 3 hours"."""
    value, error = (float(np.asarray(side)[at]) * times for side in (measure.value, measure.error))
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "infinite"
    if not math.isfinite(error):
        return f"{_said(Measure(value, 0), scale)}, with no bound on the error"
    bound = error >= value and error > (0 if measure.sampled or value else 1e-290)
    factor, unit = (scale or _plain())(value + error if bound else value)
    if bound:
        text = f"at most {margin((value + error) * factor)}"
    elif error > (_NOTABLE / 100 if measure.sampled else _NOTABLE) * value > 0:
        text = with_margin(value * factor, error * factor)
    else:
        text = _figure(value * factor)
    return text + unit.replace("(s)", "" if text == "1" else "s")


def span_text(time: float, unit: str) -> str:
    """A time that the user chose: in a larger unit only where that is exact."""
    factor, name = _mean_span(unit)(time)
    if not math.isclose(round(time * factor), time * factor, rel_tol=1e-9) or factor > 1:
        factor, name = 1.0, f" {unit}(s)"
    text = point(time * factor)
    return text + name.replace("(s)", "" if text == "1" else "s")


def _lifetime(findings: Findings) -> Iterator[str]:
    """Systems, state graphs and operation processes."""
    model, result = findings.model, findings.main
    unit, cause = result.time_unit, _cause(findings)
    is_tree = getattr(model, "fault_tree", None) is not None
    if "unsafety" in result:
        at = int(np.argmax(result.times))
        yield (
            f"the probability of reaching an unsafe state within "
            f"{span_text(result.times[at], unit)} is {_said(result['unsafety'], at=at)}."
        )
    if has_long_run(result):
        yield from _long_run(findings, cause)
        cause = ""
    failed = "the top event holds" if is_tree else "the system is failed"
    if (chance := result.get("failure_probability")) and not chance.over:
        subject = "of the top event" if is_tree else "that the system is failed"
        yield f"the probability {subject} is {_said(chance)}{cause}."
        return
    if "mean_unavailability" in result and not has_long_run(result):
        at = int(np.argmax(result.times))
        yield (
            f"the share of the first {span_text(result.times[at], unit)} that is spent down is "
            f"{_said(result['mean_unavailability'], at=at)}."
        )
    if result.times:
        yield from _by_time(findings, failed, cause)
    if "mttf" in result:
        yield f"the mean time to the first failure is {_said(result['mttf'], _mean_span(unit))}."
    if "mean_time_to_unsafe" in result:
        mean = _said(result["mean_time_to_unsafe"], _mean_span(unit))
        yield f"the mean time to an unsafe state is {mean}."
    if (down := result.get("steady_unavailability")) and not has_long_run(result):
        yield f"in the long run, the share of the time spent down is {_said(down)}."
    if "mttf" not in result or model.kind == "operation":
        yield from _commonest(result)


def _by_time(findings: Findings, failed: str, cause: str) -> Iterator[str]:
    result, model = findings.main, findings.model
    at = focus_time(result)
    when = span_text(result.times[at], result.time_unit)
    renewed = any(c.repair or c.tested_every for c in getattr(model, "components", ()))
    if "unreliability" in result:
        # Without repair, to have failed by a time is to be failed at it, which criticality is of.
        blame = "" if renewed and not (findings.removed and findings.when) else cause
        chance = _said(result["unreliability"], at=at)
        yield f"the probability of a failure within {when} is {chance}{blame}."
    elif "reliability" in result:
        chance = _said(result["reliability"], at=at)
        yield f"the probability of no failure within {when} is {chance}."
    elif down := result.get("failure_probability") or result.get("unavailability"):
        yield f"the probability that {failed} at {when} is {_said(down, at=at)}{cause}."


def _long_run(findings: Findings, cause: str) -> Iterator[str]:
    model, result = findings.model, findings.main
    down, unit = result["steady_unavailability"], result.time_unit
    state = "down or unsafe" if getattr(model, "unsafe", ()) else "down"
    yearly = _said(down, _span("year", "day"))
    if any(component.tested_every for component in getattr(model, "components", ())):
        yield (
            f"the long-run average probability of failure on demand (PFDavg) is {_said(down)}"
            f"{cause}."
        )
        yield f"that is {yearly} a year spent failed, whether or not the failure has been seen."
    else:
        yield f"in the long run the system is {state} {yearly} a year{cause}."
    often, lasting = result.get("failure_frequency"), result.get("mean_down_time")
    if often and lasting and 0 < often.value < math.inf and math.isfinite(lasting.value):
        rate = _said(often, times=SECONDS_IN["year"] / SECONDS_IN[unit])
        length = _said(lasting, _mean_span(unit))
        yield f"on average, outages number {rate} a year and last {length}."


def _cause(findings: Findings) -> str:
    """Such as "; valve causes 61% of it", or nothing where criticality cannot be read that way."""
    causes = findings.causes
    if shares := findings.removed:
        name = max(shares.value, key=shares.value.get)
        share, error = 100 * shares.value[name], 100 * shares.error[name]
        if share <= 2 * error:
            return ""
        fall = with_margin(share, error) if error > 0.5 else number(share, digits=2)
        return f"; that would fall by {fall}% if {inert(name)} never failed"
    if causes is None or "criticality" not in causes or not is_coherent(findings.model):
        return ""
    ranked, values = ranking(causes), causes["criticality"].value
    if len(values) < 2 or not (share := values[ranked[0].first]) > 0:
        return ""
    if not causes["criticality"].error[ranked[0].first] < _NOTABLE * share:
        return ""
    tied = [one for one in ranked if math.isclose(values[one.first], share, rel_tol=1e-6)]
    count = sum(one.count for one in tied)
    percent = f"{number(100 * share, digits=3 if share > 0.99 else 2)}%"
    first = inert(tied[0].first)
    if count == 1:
        return f"; {first} causes {percent} of it"
    other = inert(tied[-1].last) if count == 2 else counted(count - 1, "other")
    return f"; {first} and {other} each cause {percent} of it"


def is_coherent(model: Any) -> bool:
    return not any(isinstance(item, nodes.Not | nodes.Xor) for item in nodes.walk([model._top]))


def _commonest(result: Result) -> Iterator[str]:
    if shares := result.get("steady_state_probability"):
        name = max(shares.value, key=shares.value.get)
        share = _said(Measure(shares.value[name], shares.error[name], sampled=shares.sampled))
        yield f"the largest share of the time in the long run, {share}, is in “{inert(name)}”."
    elif chances := result.get("state_probability"):
        at = int(np.argmax(result.times))
        name = max(chances.value, key=lambda key: chances.value[key][at])
        one = Measure(chances.value[name], chances.error[name], sampled=chances.sampled)
        yield (
            f"at {span_text(result.times[at], result.time_unit)} the likeliest state is "
            f"“{inert(name)}”, with a probability of {_said(one, at=at)}."
        )


def _crossing(findings: Findings) -> Iterator[str]:
    result, steps = findings.main, counted(findings.model.steps, "step")
    if below := result.get("expected_steps_below"):
        yield f"over {steps}, the expected number spent below the level is {_said(below)}."
    if falls := result.get("expected_crossings"):
        level = "it" if below else "the level"
        yield f"the expected number of falls below {level} is {_said(falls)}."
    if (counts := result.get("crossings_pmf")) and len(counts.value) > 1:
        any_fall = Measure(counts.value[1:].sum(), counts.error[1:].sum())
        yield f"the probability of at least one fall is {_said(any_fall)}."


def _adequacy(findings: Findings) -> Iterator[str]:
    result, step = findings.main, findings.model.load_step
    studied = counted(len(findings.model.load), step)
    if short := result.get("lole_days" if step == "day" else "lole"):
        load = "the day's peak on" if step == "day" else "the load for"
        length = _said(short, _plain(step, noun=True))
        yield f"supply is expected to fall short of {load} {length} of the {studied} studied."
    if "eens" in result:
        yield f"the expected energy not served is {_said(result['eens'], _plain('MWh'))}."
    if "lolf" in result:
        yield f"the expected number of shortfalls is {_said(result['lolf'])}."
    if "elcc" in result:
        extra = _said(result["elcc"], _plain("MW"))
        yield f"at the same risk, what is added carries an extra load of {extra}."


def _impact(findings: Findings) -> Iterator[str]:
    model, result = findings.model, findings.main
    if often := result.get("overload_frequency"):
        sure = often.value > 0 and often.error < _NOTABLE * often.value and often.value < 0.5
        period = f", or once in {_figure(1 / often.value)} years" if sure else ""
        yield f"collisions overload the pier at a rate of {_said(often)} a year{period}."
    if "design_force" in result:
        yield (
            f"the force that is exceeded at a rate of no more than {number(model.target_per_year)} "
            f"a year is {_said(result['design_force'], _plain('MN'))}."
        )
    if force := result.get("force"):
        angle, speed = at = np.unravel_index(force.value.argmax(), force.value.shape)
        yield (
            f"the largest force in the load table is {_said(force, _plain('MN'), at)}, at "
            f"{point(result.axes['speed'][speed])} m/s and {point(result.axes['angle'][angle])}°."
        )
