"""sojourn trend"""

from typing import Annotated, Any

from typer import Option

from sojourn.api.arguments import split_list
from sojourn.cli import reading
from sojourn.cli.reading import column


@reading.with_shared_flags
def run(
    data: reading.TableFile,
    time: Annotated[str | None, column("The time of each reading.")] = None,
    value: Annotated[str | None, column("The reading.")] = None,
    unit: reading.Units = None,
    terms: Annotated[
        str | None,
        Option(
            metavar="F,...",
            help="The terms of x′, such as '1,t,x'. By default, candidates are ranked.",
        ),
    ] = None,
    family: Annotated[
        str | None, Option(metavar="NAME", help="In place of terms: 1 to 7, bernoulli or riccati.")
    ] = None,
    degree: Annotated[int | None, Option(metavar="N", help="Of a family's polynomial.")] = None,
    estimator: Annotated[
        str, Option(metavar="least-squares|chance|trajectory", help="How to fit.")
    ] = "least-squares",
    level: Annotated[
        str, Option(metavar="primitive|derivative", help="Whether x or x′ was read.")
    ] = "primitive",
    difference: Annotated[
        str | None,
        Option(metavar="backward|midpoint", help="Where a difference holds; by default, backward."),
    ] = None,
    fuzzy: Annotated[
        list[float] | None,
        Option(metavar="A", help="The width of chance's fuzzy error; twice, for below and above."),
    ] = None,
    at: Annotated[
        list[str] | None, Option(metavar="T", help="A time or date to forecast. Repeatable.")
    ] = None,
    limit: Annotated[
        list[float] | None, Option(metavar="X", help="Say when this is crossed. Repeatable.")
    ] = None,
    repairs: Annotated[
        list[str] | None,
        Option(metavar="WHEN", help="Times of repairs, a column that marks them, or 'each'."),
    ] = None,
    hold_out: Annotated[
        int,
        Option(metavar="N", help="Keep the last N readings out, and test the forecast on them."),
    ] = 0,
    **shared: Any,
) -> None:
    """Fit a differential equation to a short series, and forecast it."""
    flags = reading.flags_of(locals())
    from sojourn import trend

    mended = split_list(repairs)
    given: dict[str, Any] = reading.arguments(flags) | {
        "repairs": mended[0] if len(mended) == 1 else mended
    }
    reading.emit(trend(**given), flags)
