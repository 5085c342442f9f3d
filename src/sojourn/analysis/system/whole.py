"""A small system as one Markov chain, with no modules."""

import numpy as np

from sojourn.analysis.system.clusters import ALONE, cut_out
from sojourn.analysis.system.layout import system_layout
from sojourn.analysis.system.solvers import markov_space
from sojourn.analysis.task import Task
from sojourn.engines.markov.chain import Chain
from sojourn.errors import NotApplicableError
from sojourn.model.system import System
from sojourn.numerics import Bools, Floats


def whole_chain(task: Task[System], until_down: bool, most: int) -> tuple[Chain, Floats, Bools]:
    """The chain, its start, and the states in which the system is down."""
    layout = task.shared(system_layout)
    if layout.plant.buffers or layout.dependence or not 0 < layout.live.sum() <= most:
        raise NotApplicableError("it is no small Markov chain")
    (cut,) = cut_out(layout, np.where(layout.live, layout.live.argmax(), ALONE))[1]
    space = markov_space(task, cut.cluster, until_down, most)
    return space.chain, space.initial, cut.cluster.whole_down(space.failed, space.teams_down)
