"""Random models that mix every feature, each solved exactly and then simulated."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from seeds import check_seeds

import sojourn as sj
from sojourn.numerics.budget import Budget, OutOfTimeError

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from mixed_models import checks, mixed_event_trees, mixed_operation
from wider_graphs import every_check, wider_event_trees, wider_operation, wider_states
from wider_models import rare_checks, tiny_system, wider_checks

RUNS, SECONDS = 1200, 1.5
KINDS = {
    "systems": checks,
    "wider": wider_checks,
    "tiny": partial(wider_checks, make=tiny_system),
    "rare": rare_checks,
    "event-trees": partial(checks, make=mixed_event_trees),
    "operation": partial(checks, make=mixed_operation),
    "wider-states": partial(every_check, make=wider_states),
    "wider-operation": partial(every_check, make=wider_operation),
    "wider-event-trees": partial(every_check, make=wider_event_trees),
}
FAULTS = ("disagrees", "is sure and wrong", "crashes")
CAUTIONS = ("may be infinite", "too short for the long run", "may be too low")


def verdict(system: sj.System | sj.States | sj.Operation, call: dict) -> str:
    """One call in a thousand disagrees by chance, so such a call is made again with more runs.

    Chance is no excuse for a simulated value that claims to have no error.
    """
    try:
        with Budget(SECONDS).spending(1.0):
            found = sj.verify(system, **call)
    except OutOfTimeError:
        return "too slow"
    except (sj.MethodError, sj.MeasureError):
        return "no exact method"
    if found.passed:
        return found.verdict
    wrong = [one for one in found.comparisons if one.verdict == "disagrees"]
    if any(one.simulated_error <= 1e-12 * abs(one.simulated) for one in wrong):
        return "is sure and wrong"
    if any(words in text for words in CAUTIONS for text in found.warnings):
        return "differs, as its warning says it may"
    again = sj.verify(system, **call | {"runs": 30 * call["runs"], "seed": call["seed"] + 1})
    return "disagrees" if not again.passed else "agrees with more runs"


def verdicts(kind: str, seed: int) -> Iterator[str]:
    """One for each call. Faults are printed."""
    system, calls = KINDS[kind](seed, RUNS)
    for call in calls:
        if (found := verdict(system, call)) in FAULTS:
            print(f"seed {seed} {found}: {call['measures']}", flush=True)
        yield found


if __name__ == "__main__":
    check_seeds(__doc__, list(KINDS), 2000, verdicts, "agrees")
