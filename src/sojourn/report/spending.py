"""What a model costs, in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.report.findings import Findings
from sojourn.report.phrases import cost_text, percent, span_text, yearly
from sojourn.report.wording import number

KINDS = {
    "price": "purchase",
    "repair": "repairs",
    "holding": "holding spares",
    "down_time": "down time",
    "lost_production": "lost production",
}


def sentences(findings: Findings) -> Iterator[str]:
    result, said = findings.main, []
    if (cost := result.get("cost")) and cost.over and max(result.times) > 0:
        at = int(np.argmax(result.times))
        rate = findings.model.costs.discount if findings.model.costs else 0
        said.append(
            f"the cost of ownership over {span_text(result.times[at], result.time_unit)} is "
            f"{cost_text(cost, at)}{f', discounted at {number(100 * rate)}% a year' * bool(rate)}"
            f"{_chiefly(findings.measure('cost_by_kind'), at)}"
        )
    if steady := result.get("cost_rate"):
        factor, period = yearly(result.time_unit)
        said.append(f"in the long run it costs {cost_text(steady, times=factor)} {period} to run")
    if said:
        yield f"{'; '.join(said)}."
    if price := result.get("price"):
        yield f"its units cost {cost_text(price)} to buy."


def _chiefly(by_kind: Measure | None, at: Any) -> str:
    parts = {kind: float(value[at]) for kind, value in by_kind.value.items()} if by_kind else {}
    if by_kind is None or len(parts) < 2 or not (total := sum(parts.values())) > 0:
        return ""
    kind = max(parts, key=parts.__getitem__)
    share = percent(parts[kind] / total, by_kind.error[kind][at] / total, 2)
    return f", of which {share} is for {KINDS.get(kind, kind)}"
