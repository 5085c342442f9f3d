"""The section of a report that sets exact answers beside a simulation."""

import math
from collections import Counter

from sojourn.analysis.verify import (
    AGREES,
    DISAGREES,
    FALSE_ALARM,
    NOT_CHECKED,
    Comparison,
    Verification,
)
from sojourn.report.layout import Table
from sojourn.report.page.section import Section
from sojourn.report.tables import axis_heading
from sojourn.report.wording import counted, number, point, with_margin

_MOST_AGREEING, _MOST_DISAGREEING = 5, 20  # rows of one measure


def verdict_text(check: Verification) -> str:
    counts = Counter(one.verdict for one in check.comparisons)
    total = counted(len(check.comparisons), "exact number")
    if counts[DISAGREES]:
        return f"An independent simulation disagrees with {counts[DISAGREES]:,} of {total}."
    if not counts[AGREES]:
        return f"An independent simulation could check none of {total}."
    rest = f", and could not check the other {counts[NOT_CHECKED]:,}" * bool(counts[NOT_CHECKED])
    return f"An independent simulation agrees with {counts[AGREES]:,} of {total}{rest}."


def check_section(check: Verification | str) -> Section:
    """`check` may be the reason why there is none."""
    if isinstance(check, str):
        return Section("check", "Simulation check", [check])
    by_measure: dict[str, list[Comparison]] = {}
    for one in check.comparisons:
        by_measure.setdefault(one.measure, []).append(one)
    rows = []
    for ones in by_measure.values():
        wrong = [place for place, one in enumerate(ones) if one.verdict == DISAGREES]
        spread = range(len(ones))[:: -math.ceil(len(ones) / _MOST_AGREEING)]
        rows += [_row(ones[place]) for place in sorted({*spread, *wrong[:_MOST_DISAGREEING]})]
    footer = (
        "± is a 95% half-width. The verdicts allow for the number of comparisons: right answers "
        f"fail the check 1 time in {1 / FALSE_ALARM:,.0f}."
    )
    if len(rows) < len(check.comparisons):
        footer += f" Listed: {len(rows):,} of {len(check.comparisons):,}; sojourn verify gives all."
    header = ["measure", axis_heading(check.exact, "time"), "exact", "simulated", "verdict"]
    table = Table("", header, rows, footer)
    return Section("check", "Simulation check", [verdict_text(check)], tables=[table])


def _row(one: Comparison) -> list[str]:
    verdict = one.verdict.upper() if one.verdict == DISAGREES else one.verdict
    return [
        one.measure + (f" {one.name}" if one.name else ""),
        "" if one.time is None else point(one.time),
        number(one.exact, one.exact_error),
        "" if math.isnan(one.simulated) else with_margin(one.simulated, one.simulated_error),
        f"{verdict}: {one.reason}" if one.reason else verdict,
    ]
