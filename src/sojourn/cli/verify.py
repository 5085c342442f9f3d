"""sojourn verify"""

import typer

from sojourn.api import arguments
from sojourn.api.solving import verify
from sojourn.cli import common, options


def run(
    files: options.Files,
    measure: options.Measures = None,
    settings: options.Settings = None,
    times: options.Times = None,
    form: options.FormatFlag = options.Format.table,
    output: options.Output = None,
    tolerance: options.Tolerance = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    scheduler: options.Scheduler = None,
    top: options.Top = None,
) -> None:
    """Check each exact answer against an independent simulation. Exit 1 if one disagrees."""
    model = common.open_model(files, settings, top)
    with common.progress_bar() as progress:
        found = verify(
            model,
            measures=arguments.split_list(measure),
            times=arguments.parse_times(times, model),
            tolerance=tolerance,
            runs=runs,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
        )
    common.emit_result(found, form, output)
    raise typer.Exit(0 if found.passed else 1)
