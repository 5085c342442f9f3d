"""Outcomes and top gates in plain words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sojourn.analysis.result import Measure, Result
from sojourn.model.event_trees import Tree, sequence_name
from sojourn.report.findings import Findings
from sojourn.report.phrases import NOTABLE, part_of, span_text, stated, yearly
from sojourn.report.uncertainty import leaf_of
from sojourn.report.wording import counted, inert, number, with_margin

_MOST_NAMED = 5


def sentences(findings: Findings) -> Iterator[str]:
    model, result = findings.model, findings.main
    if often := result.get("outcome_frequency"):
        factor, period = yearly(result.time_unit)
        said = _listed(often, result, "outcome", factor)
        yield f"{_when(often, result)}the frequency {period} is {said}."
    elif chance := result.get("outcome_probability"):
        first, *others = model._initiators
        given = "its initiating event" if others else f"“{inert(first)}”"
        said = _listed(chance, result, "outcome")
        yield f"given {given}, the probability {_when(chance, result, ' ')}is {said}."
    elif getattr(model, "_gates", None) and (chance := result.get("failure_probability")):
        said = _listed(chance, result, "top gate")
        yield f"{_when(chance, result)}the probability is {said}."


def sequence_columns(name: str, tree: Tree, result: Result) -> dict[str, list[str]]:
    """By heading: the probability and the frequency of each of a tree's sequences, as text."""
    keys = [sequence_name(name, place, one) for place, one in enumerate(tree._sequences, 1)]
    headings = {
        "sequence_probability": "probability",
        "sequence_frequency": f"per {result.time_unit}",
    }

    def cell(measure: Measure, key: str) -> str:
        one = part_of(measure, key, latest(measure, result))
        rough = one.sampled or one.error > NOTABLE * one.value > 0
        return with_margin(one.value, one.error) if rough else number(one.value, digits=3)

    return {
        heading: [cell(result[measure], key) for key in keys]
        for measure, heading in headings.items()
        if measure in result
    }


def latest(measure: Measure, result: Result) -> Any:
    """The index of a measure's number at the latest time, or of its only one."""
    return int(np.argmax(result.times)) if measure.over else ()


def _when(measure: Measure, result: Result, end: str = ", ") -> str:
    return f"at {span_text(max(result.times), result.time_unit)}{end}" if measure.over else ""


def _listed(measure: Measure, result: Result, noun: str, factor: float = 1.0) -> str:
    """The largest few, such as: 0.1 for “a” and 0.02 for “b”."""
    at = latest(measure, result)
    keys = sorted(measure.value, key=lambda key: -np.asarray(measure.value[key])[at])
    parts = [
        f"{stated(leaf_of(measure, key), at=at, times=factor)} for “{inert(key)}”"
        for key in keys[:_MOST_NAMED]
    ]
    if more := len(keys) - len(parts):
        parts.append(f"no more for {counted(more, f'other {noun}')}")
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
