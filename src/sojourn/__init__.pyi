"""The public API as type checkers and editors see it; `__init__.py` imports each name lazily."""

from sojourn.analysis.result import Measure, Result
from sojourn.api.designs import optimize, sweep
from sojourn.api.files import load, load_result, write_openpsa, write_yaml
from sojourn.api.files import write_galileo as write_galileo
from sojourn.api.reports import draw, write_report
from sojourn.api.solving import solve, verify
from sojourn.api.uncertainty import uncertainty
from sojourn.distributions import (
    Beta,
    Distribution,
    Empirical,
    Exponential,
    Fixed,
    Gamma,
    Lognormal,
    Normal,
    Shocks,
    Triangular,
    Uniform,
    Weibull,
)
from sojourn.errors import InputError, MeasureError, MethodError, SojournError
from sojourn.fitting.life.fit import fit_life
from sojourn.fitting.log.fit import fit_log
from sojourn.fitting.process.fit import fit_process
from sojourn.fitting.recurrence.fit import fit_recurrence
from sojourn.fitting.trend.fit import trend
from sojourn.model.adequacy import Adequacy, GeneratingUnit
from sojourn.model.builders import (
    all_of,
    any_of,
    at_least,
    buffer,
    consecutive,
    copies,
    k_of_n,
    load_sharing,
    network,
    not_,
    parallel,
    series,
    standby,
    xor,
)
from sojourn.model.builders import fails_first as fails_first
from sojourn.model.builders import in_order as in_order
from sojourn.model.component import CommonCause, Component
from sojourn.model.crossing import Crossing
from sojourn.model.dependence import Trigger as Trigger
from sojourn.model.event_trees import EventTree
from sojourn.model.impact import Impact
from sojourn.model.maintenance import FailureMode, Maintenance
from sojourn.model.operation import Mode, Operation
from sojourn.model.resources import Costs, Crew, Spare
from sojourn.model.states import States, Transition
from sojourn.model.system import System
from sojourn.version import __version__ as __version__

__all__ = [
    "Adequacy",
    "Beta",
    "CommonCause",
    "Component",
    "Costs",
    "Crew",
    "Crossing",
    "Distribution",
    "Empirical",
    "EventTree",
    "Exponential",
    "FailureMode",
    "Fixed",
    "Gamma",
    "GeneratingUnit",
    "Impact",
    "InputError",
    "Lognormal",
    "Maintenance",
    "Measure",
    "MeasureError",
    "MethodError",
    "Mode",
    "Normal",
    "Operation",
    "Result",
    "Shocks",
    "SojournError",
    "Spare",
    "States",
    "System",
    "Transition",
    "Triangular",
    "Uniform",
    "Weibull",
    "all_of",
    "any_of",
    "at_least",
    "buffer",
    "consecutive",
    "copies",
    "draw",
    "fit_life",
    "fit_log",
    "fit_process",
    "fit_recurrence",
    "k_of_n",
    "load",
    "load_result",
    "load_sharing",
    "network",
    "not_",
    "optimize",
    "parallel",
    "series",
    "solve",
    "standby",
    "sweep",
    "trend",
    "uncertainty",
    "verify",
    "write_openpsa",
    "write_report",
    "write_yaml",
    "xor",
]
