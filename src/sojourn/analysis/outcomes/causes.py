"""The cut sets and importances of each outcome or top gate."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.notes import CauseShare, Detail, Unlisted, fact_of, worded
from sojourn.analysis.outcomes.risks import (
    Term,
    answered,
    has_frequencies,
    hear,
    joined_methods,
    moment,
    risks,
    task_of,
)
from sojourn.analysis.result import Measure
from sojourn.analysis.system import importance
from sojourn.analysis.system.cut_sets import most_listed
from sojourn.analysis.task import Task
from sojourn.errors import MethodError, listed, quoted
from sojourn.model.nodes import Item
from sojourn.model.system import System
from sojourn.numerics.estimate import Estimate

Parts = list[tuple[Term, Task[System]]]

_SIDES = ("value", "error")


def solve(task: Task[System], name: str) -> Measure:
    """Keys begin with the outcome, unless there is only one. A risk is a frequency if it can be."""
    by_frequency = has_frequencies(task.model)
    found = task.shared(risks, False, by_frequency)
    value, error, measures, impossible = {}, {}, [], []
    for key, terms in found.items():
        tops = tuple(term.top for term in terms)
        parts = [(term, task.shared(task_of, term.top, _beside(tops))) for term in terms]
        if name == "cut_sets":
            measure = _cut_sets(task, parts)
        else:
            measure = _counts(parts, name) if name in m.ALL_CUT_SETS else _ranks(task, parts, name)
        if name in m.IMPORTANCE and name != "birnbaum" and _cannot_occur(parts):
            impossible.append(quoted(key))
            measure = replace(measure, value={}, error={})
        for _, own in parts:
            hear(task, own, key)
        for share in _cause_shares(task, parts):
            task.note(f"for {quoted(key)}, {share}")
        for inner, number, margin in measure._leaves():
            whole = key if inner is None else f"{key}: " * (len(found) > 1) + inner
            value[whole], error[whole] = number, margin
        measures.append(measure)
    if impossible:
        task.note(f"what cannot occur has no importances but birnbaum: {listed(impossible, 6)}")
    notes = dict.fromkeys(note for one in measures for note in one.notes)
    is_rate = by_frequency and name in ("cut_sets", "birnbaum")
    return Measure(
        value,
        error,
        joined_methods(measures),
        f"per {task.model.time_unit}" * is_rate,
        notes=tuple(note for note in notes if not fact_of(note, Detail)),
    )


def by_risk(task: Task[System], measure: Measure) -> dict[str, Measure]:
    """What `solve` gave, taken apart again by outcome or top gate."""
    keys = list(task.shared(risks, False, has_frequencies(task.model)))
    if measure.value.keys() == set(keys) and isinstance(measure.value[keys[0]], int):
        return {key: replace(measure, value=measure.value[key], error=0) for key in keys}
    found = {key: replace(measure, value={}, error={}) for key in keys}
    starts = {f"{key}: " * (len(keys) > 1): key for key in sorted(keys, key=len, reverse=True)}
    for whole, value, error in measure._leaves():
        start = next(start for start in starts if str(whole).startswith(start))
        own, inner = found[starts[start]], str(whole).removeprefix(start)
        own.value[inner], own.error[inner] = value, error
    return found


def _beside(tops: tuple[Item, ...]) -> tuple[Item, ...]:
    """Terms that are added up have the same units, so that their items are the same."""
    return tops if tops[1:] else ()


def _cause_shares(task: Task[System], parts: Parts) -> Iterator[CauseShare]:
    """Each term tells the share of its own risk that goes with a common cause."""
    told = [[note for note in own.notes if isinstance(note, CauseShare)] for _, own in parts]
    if not any(told):
        return
    last = int(task.times.argmax()) if task.shared(moment) == "at times" else 0
    sizes = [term.weight * importance.risk(own)[last] for term, own in parts]
    shares: dict[str, float] = {}
    for notes, size in zip(told, sizes, strict=True):
        for note in notes if size else ():
            shares[note.cause] = shares.get(note.cause, 0.0) + note.share * size / sum(sizes)
    yield from (CauseShare(cause, share) for cause, share in shares.items())


def _cannot_occur(parts: Parts) -> bool:
    return not any((term.weight * importance.risk(own)).any() for term, own in parts)


def _counts(parts: Parts, name: str) -> Measure:
    totals: dict[Any, int] = {}
    for _, own in parts:
        found = answered(own, name, sampled=False)
        for key, count, _ in found._leaves():
            totals[key] = totals.get(key, 0) + count
    if None in totals:
        return replace(found, value=totals[None])
    ordered = dict(sorted(totals.items(), key=lambda pair: int(pair[0])))
    return replace(found, value=ordered, error=dict.fromkeys(ordered, 0))


def _cut_sets(task: Task[System], parts: Parts) -> Measure:
    listing, most = task.listing, most_listed(task.listing)
    rows: list[tuple[str, Estimate]] = []
    facts: list[Unlisted] = []
    for term, own in parts:
        cut_off = listing.cut_off and listing.cut_off / max(term.weight, 1e-300)
        own.listing = replace(
            listing, outcome=None, cut_off=cut_off and min(cut_off, 2), folds=own.listing.folds
        )
        found = answered(own, "cut_sets", sampled=False)
        rows += _weighted(task, term, found)
        facts += [fact for note in found.notes if (fact := fact_of(note, Unlisted))]
    last = int(task.times.argmax()) if task.shared(moment) == "at times" else ()
    rows.sort(key=lambda row: 0.0 if math.isnan(size := row[1].value[last]) else -size)
    is_cut = len(rows) > most or any(fact.most for fact in facts)
    first = f"{facts[0].first if facts else 'likeliest'} of each"
    fact = Unlisted(most if is_cut else None, first, listing.max_order, listing.cut_off)
    value, error = ({key: getattr(one, side) for key, one in rows[:most]} for side in _SIDES)
    return Measure(value, error, found.method, notes=worded([fact] * bool(is_cut or facts)))


def _weighted(task: Task[System], term: Term, found: Measure) -> Iterator[tuple[str, Estimate]]:
    """The initiating event is the first member of each set."""
    ones = np.ones(len(task.times) if task.shared(moment) == "at times" else ())
    for key, value, error in found._leaves():
        if key == "(always)" and task.model.event_trees:
            key = "" if term.label else "(no failure)"
        yield (
            " & ".join(filter(None, (term.label, key))),
            Estimate(value, error) * (term.weight * ones),
        )


def _ranks(task: Task[System], parts: Parts, name: str) -> Measure:
    above, below, measures = Estimate(0.0, 0.0), None, []
    names, *others = (_names_in(own) for _, own in parts)
    if any(other != names for other in others):
        raise MethodError("the trees do not have the same items, so theirs cannot be added up")
    for term, own in parts:
        numerator, denominator = importance.fraction(own, name)
        above += numerator * term.weight
        if denominator is not None:
            below = (below or Estimate(0.0, 0.0)) + denominator * term.weight
        assembly, timed = importance.explained(own)
        own.shared(importance.note_causes, assembly, timed)
        measures.append(assembly.measure(Estimate(0.0, 0.0)))
    found = above if below is None else above / below
    found = found if task.shared(moment) == "at times" else found[:, 0]
    value, error = (dict(zip(names, getattr(found, side), strict=True)) for side in _SIDES)
    return Measure(value, error, joined_methods(measures))


def _names_in(own: Task[System]) -> list[str]:
    assembly = importance.explained(own)[0]
    return importance.distinct_names(assembly, importance.items(assembly))
