"""A workbench for reliability, availability and safety.

The names in `__all__` are the public API. Every module below this one is private. A name is
imported on its first use, so that the command starts quickly.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

from sojourn.version import __version__ as __version__

_PUBLIC = {
    "errors": "SojournError InputError MeasureError MethodError",
    "distributions": "Beta Distribution Empirical Exponential Fixed Gamma Lognormal Normal "
    "Shocks Triangular Uniform Weibull",
    "model.component": "Component CommonCause",
    "model.maintenance": "Maintenance FailureMode",
    "model.resources": "Crew Spare Costs",
    "model.builders": "series parallel k_of_n consecutive network copies buffer standby "
    "load_sharing any_of all_of at_least not_ xor in_order fails_first",
    "model.dependence": "Trigger",
    "model.system": "System",
    "model.event_trees": "EventTree",
    "model.states": "States Transition",
    "model.operation": "Operation Mode",
    "model.crossing": "Crossing",
    "model.adequacy": "Adequacy GeneratingUnit",
    "model.impact": "Impact",
    "analysis.result": "Result Measure",
    "api.files": "load load_result write_openpsa write_galileo write_yaml",
    "api.solving": "solve verify",
    "api.designs": "sweep optimize",
    "api.uncertainty": "uncertainty",
    "api.reports": "write_report draw",
    "fitting.life.fit": "fit_life",
    "fitting.log.fit": "fit_log",
    "fitting.process.fit": "fit_process",
    "fitting.recurrence.fit": "fit_recurrence",
    "fitting.trend.fit": "trend",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sojourn' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"sojourn.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
