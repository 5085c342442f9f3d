"""A hash of a model as it was understood: with its tables and parameters, without its layout."""

import hashlib
from collections.abc import Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any

import numpy as np

from sojourn.distributions import Distribution
from sojourn.model import nodes
from sojourn.model.base import Model

_LEVELS = np.array([1e-9, 1e-3, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999])
_PROBES = 2.0 ** np.arange(-20, 40)
# Keys that the first release lacked count only where they are given, so that old hashes hold.
_FIRST_KEYS = {
    "Component": "name life repair probability count tested_every first_test staggered "
    "test_coverage overhaul_every",
    "System": "name time_unit times parameters structure fault_tree components crews order "
    "when_down common_cause",
    "CommonCause": "of beta",
    "Mode": "structure lives",
    "States": "name time_unit times parameters up down unsafe initial transitions",
    "Transition": "source target rate after probability",
}


def fingerprint(model: Model) -> str:
    """SHA-256, in hexadecimal. A Python function or a foreign distribution is known by samples."""
    places: dict[Any, int] = {}
    digest = hashlib.sha256()
    modes = getattr(model, "modes", {}).values()
    roots = (
        [model._top, *getattr(model, "_asked", ())]
        if hasattr(model, "_top")
        else [mode.structure for mode in modes]
    )
    # An item is written once and then named by its place, so that sharing one changes the hash.
    for item in nodes.walk(roots):
        digest.update(_record(item, places).encode("utf-8", "backslashreplace"))
        places[item] = len(places)
    digest.update(_record(model, places).encode("utf-8", "backslashreplace"))
    for one in model._uncertainty.parameters if model._uncertainty else ():
        digest.update(ascii((one.name, one.law)).encode())
    return digest.hexdigest()


def _record(part: Any, places: dict[Any, int]) -> str:
    keys = (key.name for key in fields(part) if _counts(part, key))
    values = ",".join(f"{key}={_text(getattr(part, key), places)}" for key in keys)
    return f"{type(part).__name__}({values})"


def _counts(part: Any, key: Field[Any]) -> bool:
    if key.name.startswith("_") or not key.compare:
        return False
    first = _FIRST_KEYS.get(type(part).__name__)
    if first is None or key.name in first.split():
        return True
    default = key.default if key.default_factory is MISSING else key.default_factory()
    return bool(getattr(part, key.name) != default)


def _text(value: Any, places: dict[Any, int]) -> str:
    if value is None or isinstance(value, str | bool):
        return ascii(value)
    if isinstance(value, int | float | np.number):
        return repr(float(value))
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()
    if isinstance(value, Mapping):
        return _text(list(value.items()), places)
    if isinstance(value, list | tuple):
        return f"[{','.join(_text(item, places) for item in value)}]"
    if isinstance(value, Distribution):
        foreign = value._family in ("scipy", "surpyval")
        return value._family + _text(value.ppf(_LEVELS) if foreign else value._arguments, places)
    if is_dataclass(value):
        known = isinstance(value, nodes.Part) and value in places
        return f"#{places[value]}" if known else _record(value, places)
    return _text([_probed(value, time) for time in _PROBES.tolist()], places)


def _probed(rate: Any, time: float) -> float | None:
    try:
        with np.errstate(all="ignore"):
            return float(rate(time))
    except (ArithmeticError, ValueError, TypeError):
        return None
