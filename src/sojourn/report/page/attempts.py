"""Work that a report does unasked, within its time and with little effort."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from sojourn.analysis.methods import task_for
from sojourn.analysis.notes import LeftOut, fact_of
from sojourn.analysis.result import Result
from sojourn.analysis.simulation.sampling import EFFORT_UNASKED, Sampler
from sojourn.analysis.solve import answer
from sojourn.analysis.task import Sampling, Task
from sojourn.errors import MethodError, SojournError, UnansweredError
from sojourn.numerics.budget import OutOfTimeError
from sojourn.report.findings import (
    Omission,
)

NO_TIME = "there was not enough time; --time-limit allows more"
_TOLERANCE = 0.02  # of what is simulated besides the main result


def attempted(task: Task, what: str, share: float, work: Callable[[], None]) -> Omission | None:
    """Do `work` within a share of the time that is left, or say why it was not done."""
    try:
        with task.budget.spending(share):
            work()
    except OutOfTimeError:
        task.forget()
        return Omission(what, NO_TIME, late=True)
    except SojournError as error:
        return Omission(what, error.reason if isinstance(error, UnansweredError) else error.message)
    except MemoryError:
        return Omission(what, "there was not enough memory")
    return None


def task_beside(task: Task, times: Any) -> Task:
    """For more measures, with the seed of `task` but only the usual effort."""
    sampling = Sampling(seed=task.sampling.seed, scheduler=task.sampling.scheduler)
    return task_for(task.model, times, sampling, task.budget)


def unasked(task: Task, names: Sequence[str], method: str) -> Result:
    """The first measure, and those of the others that come with little effort."""
    seed, sampler = task.seed, task.shared(Sampler)
    sampler.settle_for(EFFORT_UNASKED / 3, _TOLERANCE)
    found = answer(task, names, method, insist=False)
    task.seed = sampler.seed if any(one.sampled for one in found.values()) else seed
    found = replace(found, seed=task.seed)
    if names[0] not in found:
        facts = (fact_of(line, LeftOut) for line in (*found.warnings, *found.notes))
        reasons = (fact.reason for fact in facts if fact and fact.measure == names[0])
        raise MethodError(next(reasons, "it is only simulated, and the method is exact"))
    return found
