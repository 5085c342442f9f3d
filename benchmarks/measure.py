"""Running one side of a comparison in its own process, with its time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

Work = Callable[[], Any]


@dataclass(frozen=True)
class Run:
    """`seconds` is the work alone, and `whole` the process. No `answer` means that it had none."""

    answer: Any
    seconds: float
    whole: float
    megabytes: float
    failure: str = ""


def process(command: Sequence[Any], limit: float = 900, **environment: str) -> Run:
    """Run any command. Its answer is what it printed."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            [str(word) for word in command], stdout=out, stderr=errors, env=os.environ | environment
        )
        timer = threading.Timer(limit, child.kill)
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        whole, child.returncode = time.perf_counter() - start, status
        timer.cancel()
        out.seek(0)
        errors.seek(0)
        last = (errors.read().strip().splitlines() or ["it failed"])[-1]
        failure = f"no answer in {limit:g} s" if whole >= limit else last if status else ""
        return Run(None if failure else out.read(), whole, whole, usage.ru_maxrss / 1024, failure)


def side(
    prepare: Callable[..., Work],
    *arguments: Any,
    repeats: int = 3,
    limit: float = 900,
    **environment: str,
) -> Run:
    """The best of `repeats` calls of the work that `prepare(*arguments)` returns."""
    request = json.dumps([prepare.__module__, prepare.__name__, arguments, repeats])
    run = process([sys.executable, Path(__file__), request], limit, **environment)
    if run.failure:
        return run
    answer, seconds = json.loads(run.answer.splitlines()[-1])
    return Run(answer, seconds, run.whole, run.megabytes)


def in_turn(*sides: Callable[[], Run], rounds: int = 3) -> list[Run]:
    """Each side's best times. They take turns, so that a slow spell of the machine meets all."""
    best = []
    for runs in zip(*([one() for one in sides] for _ in range(rounds)), strict=True):
        quickest = min(runs, key=lambda run: (not run.failure, run.whole))  # or one that failed
        best.append(replace(quickest, seconds=min(run.seconds for run in runs)))
    return best


if __name__ == "__main__":
    module, name, given, count = json.loads(sys.argv[1])
    work, best = getattr(__import__(module), name)(*given), float("inf")
    for _ in range(count):
        began = time.perf_counter()
        found = work()
        best = min(best, time.perf_counter() - began)
    print(json.dumps([found, best]))
