"""sojourn fit life, log, process and recurrence"""

from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

from sojourn.cli import common, reading
from sojourn.cli.reading import column

run = Typer(
    help="Make distributions and models from field data.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

_FAMILIES = "exponential, weibull, gamma, lognormal or normal"

WriteModel = Annotated[
    Path | None, Option(metavar="FILE", help="Also write a model file to solve.")
]
Duration = Annotated[str | None, column("How long it lasts, in place of an end.")]
End = Annotated[str | None, column("When it ends.")]
Until = Annotated[
    str | None, Option(metavar="WHEN", help="When watching stopped: a time, a date or a column.")
]
Mode = Annotated[str | None, column("The failure mode; each gets a fit of its own.")]
Installed = Annotated[
    str | None, column("When the unit was new; the other times are then dates too.")
]
Failed = Annotated[
    list[str] | None,
    Option(metavar="WORD", help="A status that means failed; others are censored. Repeatable."),
]
Confidence = Annotated[str, Option(metavar="LEVEL", help="That of the bounds, as 0.9 or 90%.")]
OneSided = Annotated[
    bool, Option("--one-sided", help="Give each bound that confidence, and not the pair.")
]
LogFamily = Annotated[
    str | None, Option(metavar="NAME", help=f"Not the best fit, but empirical, {_FAMILIES}.")
]


@run.command()
@reading.with_shared_flags
def life(
    data: reading.TableFile,
    time: Annotated[str | None, column("The age, or date, at failure or censoring.")] = None,
    status: Annotated[
        str | None, column("F or S, failed or censored, 1 or 0, left, interval.")
    ] = None,
    count: Annotated[str | None, column("How many units the row stands for.")] = None,
    lower: Annotated[str | None, column("The last age at which the unit was seen working.")] = None,
    upper: Annotated[str | None, column("The first age at which it was seen failed.")] = None,
    entry: Annotated[str | None, column("The age when watching began, or one date.")] = None,
    installed: Installed = None,
    mode: Mode = None,
    failed: Failed = None,
    family: Annotated[
        list[str] | None, Option(metavar="NAME", help=f"Only {_FAMILIES}. Repeatable.")
    ] = None,
    shape: Annotated[float | None, Option(metavar="B", help="A Weibull of this shape.")] = None,
    location: Annotated[
        str | None, Option(metavar="AGE|auto", help="A Weibull that cannot fail before an age.")
    ] = None,
    b_life: Annotated[
        list[str] | None, Option(metavar="P,...", help="Give the ages by which P% have failed.")
    ] = None,
    times: Annotated[
        list[str] | None, Option(metavar="T,...", help="Ages at which to give the unreliability.")
    ] = None,
    confidence: Confidence = "0.95",
    one_sided: OneSided = False,
    write_model: WriteModel = None,
    **shared: Any,
) -> None:
    """Fit and compare lifetime distributions, from failures and survivors."""
    flags = reading.flags_of(locals())
    from sojourn import fit_life

    _emit(fit_life(**reading.arguments(flags)), flags)


@run.command()
@reading.with_shared_flags
def log(
    data: reading.TableFile,
    unit: reading.Units = None,
    start: Annotated[
        str | None, column("When the outage starts; DATE,TIME joins two columns.")
    ] = None,
    end: End = None,
    duration: Duration = None,
    time: Annotated[str | None, column("In a log of events, when each happens.")] = None,
    event: Annotated[str | None, column("In a log of events, which kind each is.")] = None,
    mode: Mode = None,
    failed: Annotated[
        list[str] | None, Option(metavar="WORD", help="An event that starts an outage. Repeatable.")
    ] = None,
    restored: Annotated[
        list[str] | None, Option(metavar="WORD", help="An event that ends one. Repeatable.")
    ] = None,
    since: Annotated[
        str | None, Option(metavar="WHEN", help="When watching began: a time, a date or a column.")
    ] = None,
    until: Until = None,
    window_by: Annotated[
        str | None, column("Give each group the window from its first record to its last.")
    ] = None,
    fleet: Annotated[
        int | None, Option(metavar="N", help="How many units there are, with those not in the log.")
    ] = None,
    at_start: Annotated[
        str, Option(metavar="auto|new|in-service", help="What units were when watching began.")
    ] = "auto",
    life_family: LogFamily = None,
    repair_family: LogFamily = None,
    needed: Annotated[
        int | None, Option(metavar="K", help="Model the fleet, which works while K units do.")
    ] = None,
    confidence: Confidence = "0.95",
    one_sided: OneSided = False,
    write_model: WriteModel = None,
    **shared: Any,
) -> None:
    """Fit life and repair to an outage log, and give its availability, MTBF and MTTR."""
    flags = reading.flags_of(locals())
    from sojourn import fit_log

    _emit(fit_log(**reading.arguments(flags)), flags)


@run.command()
@reading.with_shared_flags
def process(
    data: reading.TableFile,
    unit: reading.Units = None,
    time: Annotated[str | None, column("When the stay in a mode starts.")] = None,
    mode: Annotated[str | None, column("The mode.")] = None,
    end: End = None,
    duration: Duration = None,
    until: Until = None,
    down: Annotated[
        list[str] | None, Option(metavar="MODE,...", help="Modes that are down.")
    ] = None,
    unsafe: Annotated[
        list[str] | None, Option(metavar="MODE,...", help="Modes that are unsafe.")
    ] = None,
    family: Annotated[
        str | None, Option(metavar="NAME", help=f"Not the best fit, but {_FAMILIES}.")
    ] = None,
    confidence: Confidence = "0.95",
    one_sided: OneSided = False,
    write_model: WriteModel = None,
    **shared: Any,
) -> None:
    """Fit a semi-Markov model to a log of modes."""
    flags = reading.flags_of(locals())
    from sojourn import fit_process

    _emit(fit_process(**reading.arguments(flags)), flags)


@run.command()
@reading.with_shared_flags
def recurrence(
    data: reading.TableFile,
    unit: reading.Units = None,
    time: Annotated[str | None, column("The unit's age since new, or a date.")] = None,
    status: Annotated[str | None, column("Whether it failed then, or watching ended.")] = None,
    installed: Installed = None,
    failed: Failed = None,
    until: Until = None,
    repair: Annotated[
        str, Option(metavar="minimal|imperfect", help="Whether a repair takes any age off a unit.")
    ] = "minimal",
    times: Annotated[
        list[str] | None, Option(metavar="T,...", help="Ages at which to count the failures.")
    ] = None,
    confidence: Confidence = "0.95",
    one_sided: OneSided = False,
    write_model: WriteModel = None,
    **shared: Any,
) -> None:
    """Count the failures of repaired units by age, and fit their wear or reliability growth."""
    flags = reading.flags_of(locals())
    from sojourn import fit_recurrence

    _emit(fit_recurrence(**reading.arguments(flags)), flags)


def _emit(fit: Any, flags: dict[str, Any]) -> None:
    if path := flags["write_model"]:
        fit.write_model(path)
    reading.emit(fit, flags)
    if path:
        common.say([f"wrote the model {path}; `sojourn solve` runs it"])
