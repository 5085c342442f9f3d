"""Targets as users write them, such as `steady_availability >= 0.999`."""

import re
from functools import partial

from sojourn.analysis.measures import MEASURES
from sojourn.analysis.result import Result
from sojourn.analysis.targets import Target
from sojourn.errors import InputError, quoted
from sojourn.files.expressions import PLAIN_NUMBER
from sojourn.files.scope import number_in

_MEASURE = r"\s*(\w+)\s*(?:\[(.+)\]|/([^<>]+?))?\s*"
_FORM = re.compile(rf"{_MEASURE}(<=|>=|<|>)\s*(\S.*?)\s*")


def read_objective(text: object) -> tuple[str, str | None]:
    """A measure, and the state or count of it that is meant."""
    if not (match := re.fullmatch(_MEASURE, text[:2000] if isinstance(text, str) else "")):
        raise InputError(
            f"the objective is one measure, such as cost_rate, or one of the parameters that are "
            f"varied, not {quoted(text)}"
        )
    return match[1], match[2] or match[3]


def read_target(text: object) -> Target:
    tidy = text.replace("≥", ">=").replace("≤", "<=") if isinstance(text, str) else ""
    if not (match := _FORM.fullmatch(tidy[:2000])):
        raise InputError(
            f"a target is MEASURE, one of >=, >, <= and <, and a value, such as "
            f"'steady_availability>=0.999' (in quotes, in a shell), not {quoted(text)}"
        )
    measure, bound = match[1], match[5]
    return Target(measure, match[2] or match[3], match[4], bound, partial(_limit, measure, bound))


def _limit(measure: str, bound: str, result: Result) -> float:
    if result[measure].unit == "per hour":  # As pfh is, whatever the model's own unit.
        return number_in(bound, "the target", "hour", result.parameters, -1)
    power = {result.time_unit: 1, f"per {result.time_unit}": -1}.get(result[measure].unit, 0)
    is_share = measure in MEASURES and MEASURES[measure].is_probability and not result[measure].unit
    if is_share and PLAIN_NUMBER.fullmatch(bound) and float(bound) > 1:
        raise InputError(
            f"{measure} is a share, which is never above 1; for a percentage, write {bound}%"
        )
    return number_in(bound, "the target", result.time_unit, result.parameters, power)
