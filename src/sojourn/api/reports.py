"""Reports and diagrams, written to files."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sojourn import checks
from sojourn.analysis.result import Result
from sojourn.analysis.solve import Request
from sojourn.api.files import FilePath, opened, write_file
from sojourn.api.solving import request_of
from sojourn.model.base import Model
from sojourn.numerics.budget import Progress, budget_for

if TYPE_CHECKING:
    from sojourn.report.page.document import Report

TIME_LIMIT = 15.0


def write_report(
    model: Model | FilePath,
    path: FilePath,
    *,
    verify: bool = False,
    measures: str | Iterable[str] | None = None,
    times: float | Iterable[float] | None = None,
    method: str = "auto",
    tolerance: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    time_limit: float = TIME_LIMIT,
) -> Result:
    """Solve a model, write one self-contained HTML page, and return the result.

    `measures` are given besides the usual ones. `verify` adds a check by simulation; if that
    disagrees, the page and the result's warnings say so. Importance, cut sets and smooth curves
    that do not fit into about `time_limit` seconds are left out. The other arguments are those of
    `solve`.
    """
    request = request_of(measures, times, method, tolerance, runs, seed, scheduler)
    report = reported(opened(model, "write_report"), path, request, verify, time_limit, progress)
    return replace(report.findings.main, warnings=report.warnings)


def reported(
    model: Model,
    path: FilePath,
    request: Request,
    verify: bool,
    time_limit: float,
    progress: Progress | None,
    files: Sequence[Path] = (),
) -> "Report":
    """As `write_report`. The page records the hashes of the `files` that hold the model."""
    from sojourn.report.page.document import page, prepare

    hashes = [(f.name, hashlib.sha256(f.read_bytes()).hexdigest()) for f in files if f.is_file()]
    budget = budget_for(progress)
    budget.left = checks.non_negative("time_limit", time_limit)
    report = prepare(model, request, checks.flag("verify", verify), budget)
    write_file(path, page(report, hashes))
    return report


def draw(model: Model | FilePath, path: FilePath) -> None:
    """Draw a model as SVG, PNG or PDF, by the ending of `path`.

    Only event trees are solved, since they are drawn with their frequencies.
    """
    from sojourn.report.diagram.file import diagram_file
    from sojourn.report.figures import format_of

    write_file(path, diagram_file(opened(model, "draw"), format_of(path)))
