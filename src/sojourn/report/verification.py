"""A verification as a table for a terminal, as CSV and as a data frame."""

import math
from collections import Counter
from dataclasses import astuple, fields
from itertools import groupby
from typing import Any

from sojourn.analysis.verify import (
    AGREES,
    DISAGREES,
    FALSE_ALARM,
    NOT_CHECKED,
    Comparison,
    Verification,
)
from sojourn.report.layout import Table
from sojourn.report.wording import number

_COLUMNS = [field.name for field in fields(Comparison)]
_MOST_ROWS = 12  # of one measure, disagreements aside


def tables(verification: Verification) -> list[Table]:
    rows: list[list[str]] = []
    reasons: dict[str, dict[str, None]] = {}
    for measure, group in groupby(verification.comparisons, lambda one: one.measure):
        ones = list(group)
        step = math.ceil(len(ones) / _MOST_ROWS)
        wrong = [one for one in ones if one.verdict == DISAGREES][: 4 * _MOST_ROWS]
        shown = [one for at, one in enumerate(ones) if at % step == 0 or one in wrong]
        rows += map(_row, shown)
        if len(shown) < len(ones):
            rows.append([f"({len(ones) - len(shown):,} more of {measure})"])
        for one in ones:
            if one.reason:
                reasons.setdefault(one.reason, {})[measure] = None
    counts = Counter(one.verdict for one in verification.comparisons)
    lines = [
        f"verdict: {verification.verdict} ({counts[AGREES]:,} agree, {counts[DISAGREES]:,} "
        f"disagree, {counts[NOT_CHECKED]:,} not checked)",
        *(f"not checked, {', '.join(names)}: {reason}" for reason, names in reasons.items()),
    ]
    if verification.seed is not None:
        lines.append(
            f"± is a 95% half-width (seed {verification.seed}). The verdict allows for the number "
            f"of comparisons: right answers fail it 1 time in {1 / FALSE_ALARM:,.0f}."
        )
    exact = verification.exact
    header = ["measure", f"t ({exact.time_unit})", "exact", "simulated", "±", "verdict"]
    table = Table(exact.name or exact.kind, header, rows)
    return [table, Table("", [], [], "\n".join(lines))]


def long_form(verification: Verification) -> tuple[list[str], list[tuple[Any, ...]]]:
    return _COLUMNS, [astuple(one) for one in verification.comparisons]


def _row(one: Comparison) -> list[str]:
    known = not math.isnan(one.simulated)
    return [
        one.measure + (f" {one.name}" if one.name else ""),
        "" if one.time is None else f"{one.time:g}",
        number(one.exact, one.exact_error),
        number(one.simulated, one.simulated_error) if known else "",
        f"{one.simulated_error:.1e}" if known else "",
        one.verdict.upper() if one.verdict == DISAGREES else one.verdict,
    ]
