"""Which measures a system has, where it is asked about its outcomes or several top gates."""

from sojourn.analysis import measures as m
from sojourn.analysis.costs import kinds_of
from sojourn.analysis.result import Measure
from sojourn.analysis.system import kind as of_systems
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Offer, Task
from sojourn.errors import located
from sojourn.model.system import System

OF_GATES = ("failure_probability", "mean_unavailability", "steady_unavailability")
EXPLAINING = (*m.ALL_CUT_SETS, *(name for name in m.IMPORTANCE if name != "failure_share"))


def offer(task: Task[System]) -> Offer:
    system, chosen = task.model, task.listing.outcome is not None
    own = (*(OF_GATES if system._gates else m.EVENT_TREES), "price", *EXPLAINING)
    if system._gates:
        reason = "that is given for one top gate, so choose one with --top"
    elif system._has_top:
        reason = "that is of its structure, and not of an outcome"
    else:
        reason = "it has only event trees; ask for outcome_probability, or give it a structure"
    others = {name: reason for name in m.MEASURES if name not in own}
    lacking = dict(of_systems.offer(task).lacking) | others
    possible = tuple(name for name in own if name not in lacking)
    usual = ["failure_probability", *m.OUTCOMES, *["price"] * (not system._has_top)]
    usual += ["cut_sets"] * bool(chosen or task.listing.limited_by)
    return Offer(possible, tuple(n for n in usual if n in possible) or m.CUT_SETS, lacking)


def review(task: Task[System], found: dict[str, Measure]) -> None:
    system, plant = task.model, task.shared(system_plant)
    of_systems.review(task, found)
    if plant.is_static and task.given_times and not system.times:
        task.warn("times has no effect, since no unit has a life")
    if kinds_of(plant, with_price=False) and not system._has_top:
        message = "costs other than prices have no effect, since the model has no structure"
        task.warn(located(message, system._key_origin("components")))
