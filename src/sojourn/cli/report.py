"""sojourn report"""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from sojourn.api import arguments
from sojourn.api.reports import TIME_LIMIT, reported
from sojourn.api.solving import request_of
from sojourn.cli import common, options

Page = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="The page. By default, MODEL.html here."),
]
Verify = Annotated[
    bool, Option("--verify", help="Check the exact answers by simulation. Exit 1 if one disagrees.")
]
Further = Annotated[
    list[str] | None,
    Option("--measure", "-m", metavar="NAME", help="A measure to add to the usual. Repeatable."),
]
TimeLimit = Annotated[
    float, Option(metavar="SECONDS", help="The time for importance, cut sets and smooth curves.")
]


def run(
    files: options.Files,
    output: Page = None,
    verify: Verify = False,
    measure: Further = None,
    settings: options.Settings = None,
    times: options.Times = None,
    method: options.MethodFlag = options.Method.auto,
    tolerance: options.Tolerance = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    scheduler: options.Scheduler = None,
    time_limit: TimeLimit = TIME_LIMIT,
    top: options.Top = None,
) -> None:
    """Write a report: one HTML page that works offline and prints well."""
    model = common.open_model(files, settings, top)
    target = common.destination(output, files, ".html")
    names, listed = arguments.split_list(measure), arguments.parse_times(times, model)
    request = request_of(names, listed, method.value, tolerance, runs, seed, scheduler)
    with common.progress_bar() as progress:
        report = reported(model, target, request, verify, time_limit, progress, files)
    late = (
        f"{one.what.lower()} left out: {one.why}" for one in report.findings.missing if one.late
    )
    common.warn([*report.warnings, *late])
    if output is None or sys.stderr.isatty():
        common.say([f"wrote {target}"])
    raise typer.Exit(0 if report.passed else 1)
