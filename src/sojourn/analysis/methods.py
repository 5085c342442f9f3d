"""The kinds of model, and which method answers which of their measures: the first that applies.

Code is imported inside the functions, so that a model pays at start-up only for its own kind, and
for the simulator only if it is simulated.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, assert_never

from sojourn.analysis import measures as m
from sojourn.analysis.result import Measure
from sojourn.analysis.reuse import Reuse
from sojourn.analysis.task import Kind, Listing, Method, Sampling, Task
from sojourn.errors import InputError
from sojourn.model.base import KindName, Model
from sojourn.numerics.budget import Budget

if TYPE_CHECKING:
    from sojourn.model.adequacy import Adequacy
    from sojourn.model.crossing import Crossing
    from sojourn.model.impact import Impact
    from sojourn.model.operation import Operation
    from sojourn.model.states import States
    from sojourn.model.system import System

M = TypeVar("M", bound=Model)

_OVER_TIME = m.POINT + m.INTERVAL
_MODULES = "independent modules that each have an exact method"


def task_for(
    model: M,
    times: tuple[float, ...] | None = None,
    sampling: Sampling | None = None,
    budget: Budget | None = None,
    reuse: Reuse | None = None,
    listing: Listing | None = None,
) -> Task[M]:
    kind, chosen = kind_named(model.kind), listing is not None and listing.outcome is not None
    if chosen and not getattr(model, "event_trees", None):
        raise InputError("only a model with event trees has outcomes to choose from")
    if chosen or not getattr(model, "_has_top", True):
        kind = by_outcome()
    task = Task(model, kind, times, sampling, budget, reuse)
    task.listing = listing or task.listing
    return task


@cache
def kind_named(name: KindName) -> Kind[Any]:
    build: Callable[[], Kind[Any]]
    match name:
        case "system":
            build = _system
        case "states":
            build = _states
        case "operation":
            build = _operation
        case "crossing":
            build = _crossing
        case "adequacy":
            build = _adequacy
        case "impact":
            build = _impact
        case _:
            assert_never(name)
    return build()


# fmt: off
def _system() -> "Kind[System]":
    from sojourn.analysis.system import availability, bounds, first_failure, integrity, kind

    def counts(task: "Task[System]", name: str) -> Measure:
        from sojourn.analysis.system import failed_count
        return failed_count.solve(task, name)

    def sets(task: "Task[System]", name: str) -> Measure:
        from sojourn.analysis.system import cut_sets
        return cut_sets.solve(task, name)

    def ranks(task: "Task[System]", name: str) -> Measure:
        from sojourn.analysis.system import importance
        return importance.solve(task, name)

    def simulated(task: "Task[System]", name: str) -> Measure:
        from sojourn.analysis.simulation import system
        from sojourn.analysis.system.guide import ExactGuide
        return system.solve(task, name, None if task.is_check else task.shared(ExactGuide))

    def money(task: "Task[System]", name: str) -> Measure:
        from sojourn.analysis.system import spending
        return spending.solve(task, name)

    def flows(task: "Task[System]", name: str) -> Measure:
        from sojourn.analysis.system import production
        return production.solve(task, name)

    up_or_down = ("failure_probability", *_OVER_TIME, *m.LONG_RUN)
    return Kind(m.MEASURES, kind.offer, (
        Method("modules", m.FIRST_FAILURE,
               "a series of independent parts that each have an exact method for their first "
               "failure", bounds.or_bounds(first_failure.solve)),
        Method("modules", up_or_down,
               f"any structure over {_MODULES}; bounds, if its diagram is too large",
               bounds.or_bounds(availability.solve)),
        Method("modules", m.INTEGRITY, f"any structure over {_MODULES}", integrity.solve),
        Method("modules", m.FAILED_COUNTS, _MODULES, counts),
        Method("decision diagram", m.ALL_CUT_SETS,
               "any structure whose diagram fits in memory; past that, `cut_sets` alone", sets),
        Method("structure", m.IMPORTANCE, f"any structure over {_MODULES}", ranks),
        Method("modules", ("price", *m.COSTS, *m.CREWS, *m.STORES), _MODULES, money),
        Method("modules", (*m.PRODUCTION[:2], *m.PRODUCTION[3:]),
               f"any structure without a buffer over {_MODULES}", flows),
        Method("simulation",
               (*m.FIRST_FAILURE, *up_or_down, m.FAILED_COUNTS[0], m.PRODUCTION[1],
                *m.COSTS_OVER_TIME, *m.OTHER_LONG_RUN, "cut_sets", "criticality", "failure_share",
                "risk_reduction_worth", *m.INTEGRITY),
               "every system", simulated, sampled=True),
        *_by_sequence(m.EVENT_TREES),
    ), kind.default_times, kind.review)


@cache
def by_outcome() -> "Kind[System]":
    """For a system that is asked about its outcomes, or about several top gates."""
    from sojourn.analysis.outcomes import causes, kind
    from sojourn.analysis.system.kind import default_times

    exact, simulated = _by_sequence((*m.EVENT_TREES, *kind.OF_GATES))
    explained = Method("structure", kind.EXPLAINING, "as for one fault tree", causes.solve)
    money = (one for one in kind_named("system").methods if "price" in (one.measures or ()))
    methods = exact, explained, replace(next(money), measures=("price",)), simulated
    return Kind(m.MEASURES, kind.offer, methods, default_times, kind.review, kind_named("system"))


def _by_sequence(names: tuple[str, ...]) -> "tuple[Method[System], Method[System]]":
    def exact(task: "Task[System]", name: str) -> Measure:
        from sojourn.analysis.outcomes import chances
        return chances.solve(task, name, sampled=False)

    def simulated(task: "Task[System]", name: str) -> Measure:
        from sojourn.analysis.outcomes import chances
        return chances.solve(task, name, sampled=True)

    return (Method("modules", names, f"event trees over {_MODULES}", exact),
            Method("simulation", names, "every event tree", simulated, sampled=True))


def _states() -> "Kind[States]":
    from sojourn.analysis.states import kind, markov, varying

    def semi_markov(task: "Task[States]", name: str) -> Measure:
        from sojourn.analysis.states import semimarkov
        return semimarkov.solve(task, name)

    def simulated(task: "Task[States]", name: str) -> Measure:
        from sojourn.analysis.simulation import states
        return states.solve(task, name)

    def money(task: "Task[States]", name: str) -> Measure:
        from sojourn.analysis.states import spending
        return spending.solve(task, name)

    own = (*m.FIRST_FAILURE, *_OVER_TIME, *m.LONG_RUN, *m.SAFETY, *m.STATES_OVER_TIME,
           *m.STATES_LONG_RUN)
    return Kind(m.MEASURES, kind.offer, (
        Method("markov", own, "constant rates and exponential clocks", markov.solve),
        Method("ode", own, "rates that vary with time, and exponential clocks", varying.solve),
        Method("semi-markov", own, "constant rates, and clocks of any distribution", semi_markov),
        Method("rewards", ("cost", "cost_rate"), "whatever those three do", money),
        Method("simulation", None, "every state graph", simulated, sampled=True),
    ), kind.default_times)


def _operation() -> "Kind[Operation]":
    from sojourn.analysis.operation import chain, kind, mixture, modes, stages

    def simulated(task: "Task[Operation]", name: str) -> Measure:
        from sojourn.analysis.simulation import operation
        return operation.solve(task, name)

    life = (*m.FIRST_FAILURE, "risk_share", *m.MISSION)
    return Kind(m.MEASURES, kind.offer, (
        Method("mode process", m.STATES_OVER_TIME + m.STATES_LONG_RUN, "as for a state graph",
               modes.solve),
        Method("mixture", m.MIXTURE, "modes whose long-run shares exist", mixture.solve),
        Method("stages", life, "stages of fixed length, with any lives and no cold or warm standby "
               "or load sharing", stages.solve),
        Method("mode process", life, "exponential parts, under any process of modes", chain.solve),
        Method("simulation", None, "every operation process", simulated, sampled=True),
    ), kind.default_times, kind.review)
# fmt: on


def _crossing() -> "Kind[Crossing]":
    from sojourn.analysis.crossing import kind, solver

    method = Method("recursion", None, "every crossing model", solver.solve)
    return Kind(kind.MEASURES, kind.offer, (method,))


def _adequacy() -> "Kind[Adequacy]":
    from sojourn.analysis.adequacy import kind, solver

    method = Method("convolution", None, "every adequacy model", solver.solve)
    return Kind(kind.MEASURES, kind.offer, (method,), review=kind.review)


def _impact() -> "Kind[Impact]":
    from sojourn.analysis.impact import kind, solver

    method = Method("formula", None, "every impact model", solver.solve)
    return Kind(kind.MEASURES, kind.offer, (method,))
