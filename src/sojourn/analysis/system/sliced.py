"""A cluster with a common cause and fixed repairs, sliced as finely as its accuracy needs."""

from dataclasses import replace
from functools import partial

import numpy as np

from sojourn.analysis.system.modules import Module
from sojourn.engines.generation.cluster import MOST_PHASES, Cluster
from sojourn.engines.generation.explore import Space, explore
from sojourn.engines.generation.slices import SlicedDynamics, fixed_repair
from sojourn.engines.periodic.sliced import SlicedProcess, Slices
from sojourn.engines.process import by_label
from sojourn.errors import NotApplicableError
from sojourn.numerics.lattice import common_step

_MOST_STATES = 1300
_FEW_STATES = 300
_MOST_LEVELS = 8
_AIM, _ENOUGH, _WORST = 1e-9, 1e-5, 1e-3  # relative errors in the long run


def sliced_module(cluster: Cluster) -> Module | None:
    lengths = list(filter(None, map(fixed_repair, cluster.classes)))
    if not (lengths and cluster.causes):
        return None
    if cluster.preemptive:
        raise NotApplicableError("repairs can be interrupted")
    step = common_step(lengths)
    if step is None or 2 * max(lengths) > MOST_PHASES * step:
        raise NotApplicableError("the fixed repair times have no large common divisor")
    spaces: list[Space] = []
    levels: list[Slices] = []
    error = np.inf
    for count in range(1, min(int(MOST_PHASES * step / max(lengths)), _MOST_LEVELS) + 1):
        most = _FEW_STATES if error < _ENOUGH else _MOST_STATES
        try:
            space = explore(cluster, most=most, rules=partial(SlicedDynamics, step=step / count))
        except NotApplicableError:
            if count < 3:
                raise
            break
        if space.times:
            raise NotApplicableError("a time is neither exponential, Erlang nor a fixed repair")
        spaces.insert(0, space)
        levels.insert(0, Slices(space.chain, space.initial, space.jumps[0], step, count))
        module = _joined(cluster, spaces, levels)
        if count > 1 and (error := _error(module)) < _AIM and count > 3 and count % 2 == 0:
            break
    if error > _WORST:
        raise NotApplicableError("repairs overlap too often for the slices that can be afforded")
    return module


def _joined(cluster: Cluster, spaces: list[Space], levels: list[Slices]) -> Module:
    failed, teams_down, running, waiting, empty = (
        np.concatenate([getattr(space, table) for space in spaces])
        for table in ("failed", "teams_down", "running", "waiting", "empty")
    )
    module = Module(cluster, SlicedProcess(tuple(levels)), failed, teams_down)
    return replace(module, running=running, waiting=waiting, empty=empty)


def _error(module: Module) -> float:
    """The largest relative error in the chance that at least so many of its ports are down."""
    assert isinstance(module.process, SlicedProcess)
    down = module.ports_down
    found = module.process.long_run(by_label(down.sum(axis=1), down.shape[1] + 1)).occupied
    value, error = np.cumsum([found.value[::-1], found.error[::-1]], axis=1)
    return float(np.max(error / np.maximum(value, 1e-300)))
