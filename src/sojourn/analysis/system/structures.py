"""Structures, kept for as long as only the numbers of a model change."""

import numpy as np

from sojourn.analysis.task import Task
from sojourn.engines.structure.folded import FoldedStructure
from sojourn.engines.structure.logic import Logic
from sojourn.numerics import Ints


def structure_for(task: Task, logic: Logic, classes: Ints, certain: Ints) -> FoldedStructure:
    folds = task.listing.folds
    if not task.reuse.room:
        return FoldedStructure(logic, classes, certain, folds)
    import hashlib

    digest = hashlib.blake2b(np.r_[classes, certain].astype(np.int64).tobytes())
    for gate in logic.gates:
        fields = gate.op, gate.k, gate.circular, gate.directed, len(gate.inputs)
        ends = () if gate.ends is None else gate.ends.ravel()
        digest.update(np.concatenate([fields, gate.inputs, ends]).astype(np.int64).tobytes())
    return task.reuse.kept(
        (logic.variables, logic.top, folds, digest.digest()),
        lambda: FoldedStructure(logic, classes, certain, folds),
        lambda made: made.nodes + logic.variables,
    )
