"""Proven bounds on the probability that a structure is down, where a diagram is too large."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from sojourn.engines.structure import memory
from sojourn.engines.structure.graph import simplified
from sojourn.engines.structure.kernel import Kernel
from sojourn.engines.structure.logic import Logic
from sojourn.engines.structure.modules import Shape, find_modules
from sojourn.engines.structure.plan import Form
from sojourn.engines.structure.pruned import Range, pruned_range
from sojourn.numerics import EPSILON, Floats

MOST_PAIRS = 150_000_000  # in all the pruned diagrams: some twenty seconds

_FEWEST_PAIRS = 10_000_000
_STEPS_FOR_A_WHOLE_DIAGRAM = 2**21
_MOST_CORNERS = 8  # leaves


def down_between(logic: Logic, up: Floats, down: Floats, fixed: Mapping[int, int]) -> Floats:
    """[least or most, column], from arguments of [variable, column].

    A module with a small diagram is solved exactly, and any other by pruned ones.
    """
    graph = simplified(logic, fixed)
    modules, negated = find_modules(graph)
    kernels = {shape: _solved(shape) for shape in dict.fromkeys(one.shape for one in modules)}
    hard = sum(kernels[module.shape] is None for module in modules) * up.shape[1]
    effort = max(MOST_PAIRS // max(hard, 1), _FEWEST_PAIRS)
    found = np.empty((2, up.shape[1]))
    for column in range(up.shape[1]):
        known = np.r_[[[1.0, 0.0]], np.c_[up[:, column], down[:, column]]]
        ranges = {node: Range(chances, chances) for node, chances in enumerate(known)}
        for node, shape, leaves in modules:
            inputs, solved = [ranges[leaf] for leaf in leaves], kernels[shape]
            ranges[node] = _exact(*solved, inputs) if solved else _pruned(shape, inputs, effort)
        top = ranges[graph.top >> 1]
        found[:, column] = (top.worst[0], top.best[0]) if negated else (top.best[1], top.worst[1])
    return found


def is_hard(form: Form) -> bool:
    """Whether it needs a diagram that is too much work to build whole. Any other is now built."""
    try:
        with memory.step_limit(_STEPS_FOR_A_WHOLE_DIAGRAM):
            return not (form.needed or form.diagram)
    except memory.OutgrownError:
        return True


def _solved(shape: Shape) -> tuple[Kernel, bool] | None:
    """The module's kernel, and whether it is coherent."""
    form = Form(shape)
    return None if is_hard(form) else (form.kernel(np.arange(shape.leaves)), form.coherent)


def _exact(kernel: Kernel, coherent: bool, inputs: list[Range]) -> Range:
    """The probability is linear in that of each input, so its extremes lie at corners."""
    ends = np.array([[one.best, one.worst] for one in inputs])
    gaps, slack = np.array([one.gap for one in inputs]), 0.0
    corners = np.zeros((len(inputs), 2), dtype=int) + np.arange(2)
    if not coherent:
        order = np.argsort(-gaps)
        widest, slack = order[:_MOST_CORNERS], float(gaps[order[_MOST_CORNERS:]].sum())
        corners = np.zeros((len(inputs), 2 ** len(widest)), dtype=int)
        corners[widest] = np.array(list(product((0, 1), repeat=len(widest)))).T
    chances = ends[np.arange(len(inputs))[:, None], corners]
    up, down = kernel.probability(chances[..., 0].copy(), chances[..., 1].copy())
    rounding = kernel.rounding + 2 * EPSILON * len(inputs)
    best = Range.around(np.array([up.max(), down.min()]), slack, slack, rounding).best
    return Range(best, Range.around(np.array([up.min(), down.max()]), slack, slack, rounding).worst)


def _pruned(shape: Shape, inputs: list[Range], effort: int) -> Range:
    """An input that is off by a share of itself puts the module off by no more than that share."""
    chances = np.array([(one.best + one.worst) / 2 for one in inputs])
    found = pruned_range(shape, chances, effort)
    halves = np.array([one.gap / 2 for one in inputs])
    shares = np.divide(halves, chances.min(axis=1), out=0 * halves, where=halves > 0)
    share, slack = float(np.expm1(min(shares.sum(), 100))), float(halves.sum())
    best, worst = found.best, found.worst
    by_share = Range(Range.around(best, 0, 0, share).best, Range.around(worst, 0, 0, share).worst)
    return by_share & Range(Range.around(best, slack, 0).best, Range.around(worst, 0, slack).worst)
