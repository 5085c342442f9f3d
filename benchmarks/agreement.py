"""Random models that mix every feature, each solved exactly and then simulated."""

import argparse
import sys
from collections import Counter
from pathlib import Path

import sojourn as sj
from sojourn.numerics.budget import Budget, OutOfTimeError

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from mixed_models import checks, mixed_event_trees, mixed_operation

RUNS, SECONDS = 1200, 1.5
KINDS = {"systems": None, "event-trees": mixed_event_trees, "operation": mixed_operation}


def verdict(system: sj.System | sj.Operation, call: dict) -> str:
    """One call in a thousand disagrees by chance, so such a call is made again with more runs."""
    try:
        with Budget(SECONDS).spending(1.0):
            found = sj.verify(system, **call)
    except OutOfTimeError:
        return "too slow"
    except (sj.MethodError, sj.MeasureError):
        return "no exact method"
    if found.passed:
        return found.verdict
    again = sj.verify(system, **call | {"runs": 30 * call["runs"], "seed": call["seed"] + 1})
    return "disagrees" if not again.passed else "agrees with more runs"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", choices=KINDS, default="systems")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--models", type=int, default=2000, help="how many are to be compared")
    options, counts, compared = parser.parse_args(), Counter(), 0
    seed = options.first
    while compared < options.models:
        try:
            system, calls = checks(seed, RUNS, KINDS[options.kind])
            found = [verdict(system, call) for call in calls]
        except sj.InputError:
            calls, found = [], ["refused"]
        counts.update(found)
        compared += any("agrees" in one for one in found)
        for call, one in zip(calls, found, strict=False):
            if one == "disagrees":
                print(f"seed {seed} disagrees: {call['measures']}", flush=True)
        seed += 1
        if seed % 100 == 0 or compared == options.models:
            print(f"{compared:,} models compared, up to seed {seed:,}: {dict(counts)}", flush=True)
