"""The answer in plain words. A sentence claims no more than the numbers and their errors allow."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, assert_never

import numpy as np

from sojourn.analysis.measures import MISSION
from sojourn.analysis.methods import kind_named
from sojourn.analysis.result import Measure, Result
from sojourn.distributions.course import Course
from sojourn.errors import listed
from sojourn.model import nodes
from sojourn.model.base import SECONDS_IN, KindName, Model
from sojourn.report import integrity, losses, outcomes, spending
from sojourn.report.findings import (
    Findings,
    fall_in_risk,
    focus_time,
    has_long_run,
    ranked_by,
    ranking,
)
from sojourn.report.phrases import (
    NOTABLE,
    RANGE,
    capitalized,
    figure,
    mean_span,
    percent,
    plain,
    share_text,
    span,
    span_text,
    stated,
    yearly,
)
from sojourn.report.uncertainty import ends_of, leaf_of
from sojourn.report.wording import counted, cut_set, inert, number, point, units


def sentences(findings: Findings) -> list[str]:
    """The first is the headline."""
    found = [*_of_model(findings)] or [*_of_any(findings)] or ["the results follow."]
    if findings.spread and RANGE not in found[0] and (name := headline_measure(findings)):
        found[0] = f"{found[0][:-1]}; {next(_of_any(_only(findings, name)))}"
    return [capitalized(text) for text in (*found, *_single_points(findings))]


def _of_model(findings: Findings) -> Iterator[str]:
    if not getattr(findings.model, "_has_top", True):
        return outcomes.sentences(findings)
    own = chain(losses.sentences(findings), _of_kind(findings), spending.sentences(findings))
    return chain(outcomes.sentences(findings), own)


def _only(findings: Findings, name: str) -> Findings:
    return Findings(findings.model, replace(findings.main, measures={name: findings.main[name]}))


def headline_measure(findings: Findings) -> str | None:
    """The measure whose value the first sentence gives: the one without which it would change."""

    def first(result: Result) -> str:
        own = Findings(findings.model, result)
        return next(chain(_of_model(own), _of_any(own)), "")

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
    """The answer in a sentence or two, from whichever measures the result has, and its cost."""
    findings = Findings(model, result)
    costs = [capitalized(text) for text in spending.sentences(findings)]
    caveat = [capitalized(integrity.CAVEAT)] * ("sil" in result)
    return " ".join(dict.fromkeys(sentences(findings)[:2] + caveat + costs[:1]))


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
        said = stated(leaf_of(one, key), plain(units(one.unit)), at)
        when = (
            f" at t = {span_text(result.times[at], result.time_unit)}" if "time" in one.over else ""
        )
        verb = "reaches" if one.over and not when else "is"
        subject = f"{name} ({specs[name].meaning}){when}"
        if key:
            yield f"the largest figure of {subject} is that for {inert(cut_set(key))}: {said}."
        else:
            yield f"the {subject} {verb} {said}."


def glosses(said: list[str], findings: Findings) -> list[str]:
    """Small print for the words in the sentences that a reader could take the wrong way."""
    text, found = " ".join(said), []
    if "largest loss" in text:
        found.append(
            "A loss is the share of the demand that restoring one unit alone would bring back, "
            "summed over a component's units. Losses need not add up to the whole shortfall."
        )
    if "never failed" in text:
        found.append(
            "A unit that never fails also takes no crew. Each fall is for one change alone, so "
            "they need not add up to 100%."
        )
    if RANGE in text:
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
        buffered = any(isinstance(item, nodes.Buffer) for item in nodes.walk([findings.model._top]))
        what = f"single point{'s' * (len(names) > 1)} of failure"
        yield f"{what}{', if any buffer runs out' * buffered}: {inert(listed(names, 8))}."


def _lifetime(findings: Findings) -> Iterator[str]:
    """Systems, state graphs and operation processes."""
    model, result = findings.model, findings.main
    unit, cause = result.time_unit, _cause(findings)
    is_tree = getattr(model, "fault_tree", None) is not None
    if any(name in result for name in MISSION):
        yield from _mission(result)
        return
    if "unsafety" in result:
        at = int(np.argmax(result.times))
        yield (
            f"the probability of reaching an unsafe state within "
            f"{span_text(result.times[at], unit)} is {stated(result['unsafety'], at=at)}."
        )
    if has_long_run(result):
        yield from _long_run(findings, cause)
        cause = ""
    elif "sil" in result:
        yield from integrity.sentences(result)
    failed = "the top event holds" if is_tree else "the system is failed"
    if (chance := result.get("failure_probability")) and not chance.over:
        subject = "of the top event" if is_tree else "that the system is failed"
        yield f"the probability {subject} is {stated(chance)}{cause}."
        return
    if "mean_unavailability" in result and not has_long_run(result):
        at = int(np.argmax(result.times))
        yield (
            f"the share of the first {span_text(result.times[at], unit)} that is spent down is "
            f"{stated(result['mean_unavailability'], at=at)}."
        )
    if result.times and "sil" not in result:  # One instant of a saw-tooth says little.
        yield from _by_time(findings, failed, cause)
    if shares := result.get("risk_share"):
        yield from _riskiest(shares, focus_time(result), "unreliability" in result)
    if "mttf" in result:
        yield f"the mean time to the first failure is {stated(result['mttf'], mean_span(unit))}."
    if "mean_time_to_unsafe" in result:
        mean = stated(result["mean_time_to_unsafe"], mean_span(unit))
        yield f"the mean time to an unsafe state is {mean}."
    if (down := result.get("steady_unavailability")) and not (
        has_long_run(result) or "sil" in result
    ):
        yield f"in the long run, the share of the time spent down is {stated(down)}."
    if "mttf" not in result or model.kind == "operation":
        yield from _commonest(result)


def _mission(result: Result) -> Iterator[str]:
    if fails := result.get("mission_unreliability"):
        yield f"the probability that the mission fails is {stated(fails)}."
    elif succeeds := result.get("mission_reliability"):
        yield f"the probability that the mission succeeds is {stated(succeeds)}."
    if shares := result.get("mission_risk_share"):
        yield from _riskiest(shares, (), bool(fails))


def _riskiest(shares: Measure, at: Any, follows: bool) -> Iterator[str]:
    """The sentence `follows` one that gives the risk."""
    name = max(shares.value, key=lambda key: np.asarray(shares.value[key])[at])
    share, error = (float(np.asarray(part[name])[at]) for part in (shares.value, shares.error))
    if len(shares.value) > 1 and share > 2 * error and (follows or at == ()):
        risk = "that risk" if follows else "the risk"
        yield f"the largest share of {risk}, {percent(share, error, 2)}, is in “{inert(name)}”."


def _by_time(findings: Findings, failed: str, cause: str) -> Iterator[str]:
    result, model = findings.main, findings.model
    at = focus_time(result)
    when = span_text(result.times[at], result.time_unit)
    parts = getattr(model, "components", ())
    may_recover = any(one._is_renewed or isinstance(one.life, Course) for one in parts)
    if "unreliability" in result:
        # Without repair, to have failed by a time is to be failed at it, which importance is of.
        blame = "" if may_recover else cause
        chance = stated(result["unreliability"], at=at)
        yield f"the probability of a failure within {when} is {chance}{blame}."
    elif "reliability" in result:
        chance = stated(result["reliability"], at=at)
        yield f"the probability of no failure within {when} is {chance}."
    elif down := result.get("failure_probability") or result.get("unavailability"):
        yield f"the probability that {failed} at {when} is {stated(down, at=at)}{cause}."


def _long_run(findings: Findings, cause: str) -> Iterator[str]:
    model, result = findings.model, findings.main
    down, unit = result["steady_unavailability"], result.time_unit
    state = "down or unsafe" if getattr(model, "unsafe", ()) else "down"
    parts = getattr(model, "components", ())
    planned = any(not plan._is_instant for one in parts for plan in one.maintenance)
    stops = ", planned stops included" * planned
    lost = f"{stated(down, span('year', 'day'))} a year" if unit in SECONDS_IN else ""
    if "sil" in result:
        yield from integrity.sentences(result, stops, cause)
        return
    if any(one._is_tested for one in parts):
        yield (
            f"the long-run average probability of failure on demand (PFDavg) is {stated(down)}"
            f"{stops}{cause}."
        )
        if lost:
            how = "down" if planned else "failed"
            yield f"that is {lost} spent {how}, whether or not the failure has been seen."
    elif lost:
        yield f"in the long run the system is {state} {lost}{stops}{cause}."
    else:
        share = f"{share_text(down)} of its {units(unit)}"
        yield f"in the long run the system is {state} for {share}{stops}{cause}."
    often, lasting = result.get("failure_frequency"), result.get("mean_down_time")
    if often and lasting and 0 < often.value < math.inf and math.isfinite(lasting.value):
        factor, period = yearly(unit)
        rate = f"{stated(often, times=factor)} {period}"
        if planned:  # A planned stop is an outage, but no failure.
            yield f"on average, failures number {rate}."
        else:
            yield f"on average, outages number {rate} and last {stated(lasting, mean_span(unit))}."


def _cause(findings: Findings) -> str:
    """Such as "; that would fall by 61% if valve never failed", where that is known well enough."""
    causes = findings.causes
    if causes is None or not ranked_by(causes) or not is_coherent(findings.model):
        return ""
    if "risk_reduction_worth" not in causes:
        name, shares = ranking(causes)[0].first, causes["criticality"]
        share, error = shares.value[name], shares.error[name]
        clause = f"; restoring {inert(name)} alone would end {percent(share, error, 2)} of it"
        return clause * bool(len(shares.value) > 1 and share > 2 * error)
    ranked, worths = ranking(causes), causes["risk_reduction_worth"]
    if len(worths.value) < 2:
        return ""
    share, error = fall_in_risk(worths, ranked[0].first)
    if not share > 2 * error:
        return ""
    tied = [
        r for r in ranked if math.isclose(fall_in_risk(worths, r.first)[0], share, rel_tol=1e-9)
    ]
    count, who = sum(one.count for one in tied), inert(tied[0].first)
    if count == 2:
        who = f"either {who} or {inert(tied[-1].last)}"
    elif count > 2:
        who = f"{who}, or any one of {counted(count - 1, 'other')},"
    fall = "to 0" if math.isinf(worths.value[ranked[0].first]) and not error else ""
    return f"; that would fall {fall or f'by {percent(share, error, 2)}'} if {who} never failed"


def is_coherent(model: Any) -> bool:
    return not any(isinstance(item, nodes.Not | nodes.Xor) for item in nodes.walk([model._top]))


def _commonest(result: Result) -> Iterator[str]:
    if shares := result.get("steady_state_probability"):
        name = max(shares.value, key=shares.value.get)
        share = stated(Measure(shares.value[name], shares.error[name], sampled=shares.sampled))
        yield f"the largest share of the time in the long run, {share}, is in “{inert(name)}”."
    elif chances := result.get("state_probability"):
        at = int(np.argmax(result.times))
        name = max(chances.value, key=lambda key: chances.value[key][at])
        one = Measure(chances.value[name], chances.error[name], sampled=chances.sampled)
        yield (
            f"at {span_text(result.times[at], result.time_unit)} the likeliest state is "
            f"“{inert(name)}”, with a probability of {stated(one, at=at)}."
        )


def _crossing(findings: Findings) -> Iterator[str]:
    result, steps = findings.main, counted(findings.model.steps, "step")
    if below := result.get("expected_steps_below"):
        yield f"over {steps}, the expected number spent below the level is {stated(below)}."
    if falls := result.get("expected_crossings"):
        level = "it" if below else "the level"
        yield f"the expected number of falls below {level} is {stated(falls)}."
    if (counts := result.get("crossings_pmf")) and len(counts.value) > 1:
        any_fall = Measure(counts.value[1:].sum(), counts.error[1:].sum())
        yield f"the probability of at least one fall is {stated(any_fall)}."


def _adequacy(findings: Findings) -> Iterator[str]:
    result, step = findings.main, findings.model.load_step
    studied = counted(len(findings.model.load), step)
    if short := result.get("lole_days" if step == "day" else "lole"):
        load = "the day's peak on" if step == "day" else "the load for"
        length = stated(short, plain(step, noun=True))
        yield f"supply is expected to fall short of {load} {length} of the {studied} studied."
    if "eens" in result:
        yield f"the expected energy not served is {stated(result['eens'], plain('MWh'))}."
    if "lolf" in result:
        yield f"the expected number of shortfalls is {stated(result['lolf'])}."
    if "elcc" in result:
        extra = stated(result["elcc"], plain("MW"))
        yield f"at the same risk, what is added carries an extra load of {extra}."


def _impact(findings: Findings) -> Iterator[str]:
    model, result = findings.model, findings.main
    if often := result.get("overload_frequency"):
        sure = often.value > 0 and often.error < NOTABLE * often.value and often.value < 0.5
        period = f", or once in {figure(1 / often.value)} years" if sure else ""
        yield f"collisions overload the pier at a rate of {stated(often)} a year{period}."
    if "design_force" in result:
        yield (
            f"the force that is exceeded at a rate of no more than {number(model.target_per_year)} "
            f"a year is {stated(result['design_force'], plain('MN'))}."
        )
    if force := result.get("force"):
        angle, speed = at = np.unravel_index(force.value.argmax(), force.value.shape)
        yield (
            f"the largest force in the load table is {stated(force, plain('MN'), at)}, at "
            f"{point(result.axes['speed'][speed])} m/s and {point(result.axes['angle'][angle])}°."
        )
