"""sojourn uncertainty"""

from typing import Annotated

from typer import Option

from sojourn.api import arguments
from sojourn.api.uncertainty import uncertainty
from sojourn.cli import common, options

Targets = Annotated[
    list[str] | None,
    Option(metavar="TEST", help="Give the chance of meeting it: 'mttf>=5 years'. Repeatable."),
]
Tolerance = Annotated[
    float | None, Option(metavar="REL", help="Draw to this relative 95% half-width; 0.01 if not.")
]
Samples = Annotated[int | None, Option(metavar="N", help="Draw the parameters this many times.")]
Runs = Annotated[int | None, Option(metavar="N", help="The runs for each draw that is simulated.")]
Seed = Annotated[int | None, Option(metavar="N", help="The seed of the draws.")]


def run(
    files: options.Files,
    measure: options.Measures = None,
    target: Targets = None,
    settings: options.Settings = None,
    times: options.Times = None,
    form: options.FormatFlag = options.Format.table,
    output: options.Output = None,
    plot: options.Plot = None,
    method: options.MethodFlag = options.Method.auto,
    tolerance: Tolerance = None,
    samples: Samples = None,
    runs: Runs = None,
    seed: Seed = None,
    scheduler: options.Scheduler = None,
    top: options.Top = None,
) -> None:
    """Give the range of the answers over the uncertain parameters, and which matters most."""
    model = common.open_model(files, settings, top)
    with common.progress_bar() as progress:
        result = uncertainty(
            model,
            measures=arguments.split_list(measure),
            target=target,
            times=arguments.parse_times(times, model),
            method=method.value,
            tolerance=tolerance,
            samples=samples,
            runs=runs,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
        )
    common.emit_result(result, form, output, plot)
