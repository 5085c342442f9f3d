"""sojourn sweep"""

from typing import Annotated

import typer

from sojourn.api import arguments
from sojourn.api.designs import sweep
from sojourn.cli import common, options

Vary = Annotated[
    list[str],
    typer.Option(
        metavar="P=VALUES",
        help="A parameter or key, and a list a,b,c or a range FROM..TO[:POINTS[:log]]. Repeatable.",
    ),
]
Targets = Annotated[
    list[str] | None,
    typer.Option(metavar="TEST", help="Mark designs that meet it: 'mttf>=5 years'. Repeatable."),
]


def run(
    file: options.File,
    vary: Vary,
    target: Targets = None,
    measure: options.Measures = None,
    settings: options.Settings = None,
    times: options.Times = None,
    form: options.FormatFlag = options.Format.table,
    output: options.Output = None,
    plot: options.Plot = None,
    method: options.MethodFlag = options.Method.auto,
    tolerance: options.Tolerance = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Solve a model over a grid of values. Exit 1 if no design meets the target."""
    model = common.open_model([file], settings, None)
    with common.progress_bar() as progress:
        found = sweep(
            file,
            arguments.parse_vary(vary),
            target=target,
            parameters=arguments.parse_settings(settings),
            measures=arguments.split_list(measure),
            times=arguments.parse_times(times, model),
            method=method.value,
            tolerance=tolerance,
            runs=runs,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
        )
    common.emit_result(found, form, output, plot)
    raise typer.Exit(1 if found.targets and not found.meeting else 0)
