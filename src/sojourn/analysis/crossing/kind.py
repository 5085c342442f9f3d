"""Which measures a crossing model has."""

from sojourn.analysis.measures import Spec
from sojourn.analysis.task import Offer, Task
from sojourn.model.crossing import Crossing

# The counts cost more than the steps do, so a longer model gives them only when asked.
STEPS_COUNTED_UNASKED = 20_000


def _share(meaning: str, axis: str) -> Spec:
    return Spec(meaning, over=(axis,), is_probability=True)


MEASURES = {
    "below_probability": _share("probability of being below the level after each step", "step"),
    "crossing_probability": _share("probability of falling below the level at each step", "step"),
    "state_probability": _share("probability of each state after each step", "step"),
    "expected_steps_below": Spec("expected number of steps below the level"),
    "expected_crossings": Spec("expected number of falls below the level"),
    "steps_below_pmf": _share("probability of each number of steps below", "steps_below"),
    "crossings_pmf": _share("probability of each number of falls", "crossings"),
}


def offer(task: Task[Crossing]) -> Offer:
    model = task.model
    unasked = set() if model.states else {"state_probability"}
    if (model.steps or 0) ** 2 * max(2, len(model.transitions)) > 2 * STEPS_COUNTED_UNASKED**2:
        unasked |= {"steps_below_pmf", "crossings_pmf"}
    return Offer(tuple(MEASURES), tuple(name for name in MEASURES if name not in unasked))
