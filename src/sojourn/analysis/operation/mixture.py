"""The mixture of Kwiatuszewska-Sarnecka, Kołowrocki and Soszyńska: R(t) ≈ Σ p_b R_b(t)."""

import math

import numpy as np

from sojourn.analysis.operation.modes import mode_plants, modes_graph
from sojourn.analysis.passage import measure_of
from sojourn.analysis.result import Measure
from sojourn.analysis.states.answers import state_estimate
from sojourn.analysis.states.choose import solved_graph
from sojourn.analysis.system.first_failure import series_of
from sojourn.analysis.system.layout import layout_of
from sojourn.analysis.task import Task
from sojourn.engines.process import Passage
from sojourn.model.operation import Operation
from sojourn.numerics.estimate import Estimate, stack, within


def solve(task: Task[Operation], name: str) -> Measure:
    passages = task.shared(mode_passages)
    if name == "mode_mttf":
        means = dict(zip(task.model.modes, (passage.mean() for passage in passages), strict=True))
        return Measure(
            {m: e.value for m, e in means.items()}, {m: e.error for m, e in means.items()}
        )
    shares = task.shared(_shares)
    used = [(shares[mode], passages[mode]) for mode in np.flatnonzero(shares.value)]
    if name == "mixture_reliability":
        return measure_of(stack(share * one.at(task.times).alive for share, one in used).sum())
    if any(math.isinf(one.mean().value) for _, one in used):
        return measure_of(within(math.inf))
    mean = stack(share * one.mean() for share, one in used).sum()
    if name == "mixture_mttf":
        return measure_of(mean)
    if any(math.isinf(one.sd().value) for _, one in used):
        return measure_of(within(math.inf))
    squares = ((share, one.sd(), one.mean() + mean * -1.0) for share, one in used)
    variance = stack(share * (sd * sd + off * off) for share, sd, off in squares).sum()
    sd = math.sqrt(variance.value)
    return Measure(sd, variance.error / max(sd, math.sqrt(variance.error), 1e-300))


def mode_passages(task: Task[Operation]) -> list[Passage]:
    return [series_of(task, layout_of(plant)).passage() for plant in task.shared(mode_plants)]


def _shares(task: Task[Operation]) -> Estimate:
    solved = solved_graph(task, task.shared(modes_graph))
    return state_estimate(task, solved, "steady_state_probability")
