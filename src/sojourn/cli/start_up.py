"""What shortens the start of a command. Each setting holds for the whole process, so a program that
only imports Sojourn gets none of them."""

import atexit
import dataclasses
import gc
import os
from collections.abc import Callable
from functools import cache, partial
from typing import Any


def tune_process() -> None:
    gc.set_threshold(100_000)  # Imports make many objects, and no garbage.
    atexit.register(gc.freeze)
    # Idle BLAS threads would spin for 2²⁸ cycles, on the cores that our own threads need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    if create := getattr(dataclasses, "_create_fn", None):
        vars(dataclasses)["_create_fn"] = partial(_method, create)


def _method(create: Callable[..., Any], name: str, *source: Any, **scope: Any) -> Any:
    """A method of one of our dataclasses, compiled when it is first called. Most never are.

    Before 3.13, Python compiles each apart as the class is made, which is a quarter of start-up.
    `__init__` is not put off, since its signature is read.
    """
    module = (scope.get("globals") or {}).get("__name__", "")
    if name == "__init__" or not module.startswith("sojourn."):
        return create(name, *source, **scope)
    compiled = cache(partial(create, name, *source, **scope))

    def method(*arguments: Any) -> Any:
        return compiled()(*arguments)

    method.__name__ = name
    return method
