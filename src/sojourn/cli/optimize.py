"""sojourn optimize"""

from typing import Annotated

import typer

from sojourn.api import arguments
from sojourn.api.designs import optimize
from sojourn.cli import common, options
from sojourn.errors import InputError

Vary = Annotated[
    list[str],
    typer.Option(
        metavar="P=VALUES", help="A parameter or key, and a range FROM..TO or a list. Repeatable."
    ),
]
Minimize = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The measure, or varied parameter, to make least."),
]
Maximize = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The measure, or varied parameter, to make greatest."),
]
Targets = Annotated[
    list[str] | None,
    typer.Option(metavar="TEST", help="What a design must meet: 'mttf>=5 years'. Repeatable."),
]
Further = Annotated[
    list[str] | None,
    typer.Option(
        "--measure", "-m", metavar="NAME", help="Another measure of the best design. Repeatable."
    ),
]


def run(
    file: options.File,
    vary: Vary,
    minimize: Minimize = None,
    maximize: Maximize = None,
    target: Targets = None,
    measure: Further = None,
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
    verbose: options.Verbose = False,
) -> None:
    """Find the best design. Exit 1 if none meets the targets."""
    if len([*(minimize or ()), *(maximize or ())]) != 1:
        raise InputError(
            "give one --minimize or one --maximize, such as --minimize cost_rate; "
            "any other aim is a --target"
        )
    on_screen = form is options.Format.table and output is None
    model = common.open_model([file], settings, None, tell=not on_screen)
    with common.progress_bar() as progress:
        found = optimize(
            file,
            arguments.parse_vary(vary),
            minimize=minimize[0] if minimize else None,
            maximize=maximize[0] if maximize else None,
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
    common.emit_result(found, form, output, plot, verbose=verbose)
    raise typer.Exit(0 if found.best else 1)
