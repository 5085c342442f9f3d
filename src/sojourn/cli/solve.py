"""sojourn solve"""

from typing import Annotated

from typer import Option

from sojourn.api import arguments
from sojourn.api.solving import solve
from sojourn.cli import common, options

Outcome = Annotated[
    str | None, Option(metavar="NAME", help="Give only this outcome of the event trees.")
]
MaxOrder = Annotated[
    int | None, Option(metavar="N", help="List the cut sets of at most this many members.")
]
CutOff = Annotated[
    float | None, Option(metavar="P", help="List the cut sets that are at least this likely.")
]
MaxCutSets = Annotated[int | None, Option(metavar="N", help="List this many cut sets at most.")]


def run(
    files: options.Files,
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
    top: options.Top = None,
    outcome: Outcome = None,
    max_order: MaxOrder = None,
    cut_off: CutOff = None,
    max_cut_sets: MaxCutSets = None,
    verbose: options.Verbose = False,
) -> None:
    """Work out a model's measures, each with its error and method."""
    on_screen = form is options.Format.table and output is None
    model = common.open_model(files, settings, top, tell=not on_screen)
    with common.progress_bar() as progress:
        result = solve(
            model,
            measures=arguments.split_list(measure),
            times=arguments.parse_times(times, model),
            method=method.value,
            tolerance=tolerance,
            runs=runs,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
            outcome=outcome,
            max_order=max_order,
            cut_off=cut_off,
            max_cut_sets=max_cut_sets,
        )
    common.emit_result(result, form, output, plot, model=model, verbose=verbose)
