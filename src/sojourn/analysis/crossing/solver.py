"""The measures of a crossing model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task
from sojourn.engines.crossing.recursion import Chain, by_step, count_distribution
from sojourn.model.crossing import Crossing
from sojourn.numerics import EPSILON, Floats


def solve(task: Task[Crossing], measure: str) -> Measure:
    chain = task.shared(_chain)
    steps = len(chain.chance)
    if measure == "steps_below_pmf":
        task.axes["steps_below"] = list(range(steps + 1))
        return Measure(*count_distribution(chain, chain.below[chain.target]))
    if measure == "crossings_pmf":
        counts = (steps + 1) // 2 + 1  # a fall needs a step above before it
        task.axes["crossings"] = list(range(counts))
        value, error = count_distribution(chain, chain.falls)
        return Measure(value[:counts], error[:counts])
    states, crossing = task.shared(_by_step)
    rounding = chain.rounding * np.arange(1, steps + 1) + EPSILON * np.log2(len(chain.source))
    curve = crossing if "crossing" in measure else states[:, chain.below].sum(axis=1)
    if measure.startswith("expected_"):
        return Measure(curve.sum(), curve @ rounding + curve.sum() * EPSILON * np.log2(steps))
    if "step" not in task.axes:
        task.axes["step"] = list(range(1, steps + 1))
    if measure == "state_probability":
        by_name = dict(zip(task.model._names, states.T, strict=True))
        return Measure(by_name, {name: value * rounding for name, value in by_name.items()})
    return Measure(curve, curve * rounding)


def _by_step(task: Task[Crossing]) -> tuple[Floats, Floats]:
    return by_step(task.shared(_chain))


def _chain(task: Task[Crossing]) -> Chain:
    model = task.model
    names, moves = model._names, _moves(model)
    place = {name: index for index, name in enumerate(names)}
    assert model.steps and isinstance(model.initial, Mapping)
    chance = np.empty((model.steps, len(moves)))
    for column, value in enumerate(moves.values()):
        chance[:, column] = value
    return Chain(
        initial=np.array([model.initial.get(name, 0.0) for name in names]),
        below=np.arange(len(names)) >= (len(model.states["above"]) if model.states else 1),
        source=np.array([place[source] for source, _ in moves]),
        target=np.array([place[target] for _, target in moves]),
        chance=chance,
    )


def _moves(model: Crossing) -> dict[tuple[str, str], Any]:
    if model.states is None:
        failure = np.asarray(model.failure)
        recovery = 1 - failure if model.recovery is None else np.asarray(model.recovery)
        return {
            ("above", "above"): 1 - failure,
            ("above", "below"): failure,
            ("below", "above"): recovery,
            # Not 1 − (1 − failure), which would lose a small probability.
            ("below", "below"): failure if model.recovery is None else 1 - recovery,
        }
    moves = {(move["from"], move["to"]): move["probability"] for move in model.transitions}
    staying: dict[str, Any] = dict.fromkeys(model._names, 1.0)
    exits = dict.fromkeys(model._names, 0)
    for (source, _), value in moves.items():
        staying[source] = staying[source] - value
        exits[source] += 1
    for name, rest in staying.items():
        # Probabilities such as 0.7, 0.2 and 0.1 leave a rounding error, not a chance of staying.
        moves[name, name] = np.where(rest > EPSILON * (exits[name] - 1), rest, 0.0)
    return moves
