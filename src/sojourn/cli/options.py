"""The arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


class Method(StrEnum):
    auto = "auto"
    exact = "exact"
    simulation = "simulation"


_MODEL_HELP = "A model file, an equipment list, Galileo, or Open-PSA XML."

Files = Annotated[list[Path], Argument(metavar="MODEL", help=_MODEL_HELP)]
File = Annotated[Path, Argument(metavar="MODEL", help=_MODEL_HELP)]
Top = Annotated[
    str | None, Option(metavar="GATE", help="The top gate of an Open-PSA model, or all.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="P=V", help="Override a parameter or key. Repeatable."),
]
Measures = Annotated[
    list[str] | None,
    Option("--measure", "-m", metavar="NAME", help="A measure to give. Repeatable."),
]
Times = Annotated[
    list[str] | None,
    Option(metavar="T,...", help="Times, such as '100,2 weeks', or a range FROM..TO:POINTS."),
]
FormatFlag = Annotated[Format, Option("--format", help="How to print the result.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write here: text, .json, .csv or .xlsx."),
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Also plot, as PNG, SVG or PDF.")]
MethodFlag = Annotated[
    Method, Option("--method", help="auto takes the most exact method; exact never simulates.")
]
Tolerance = Annotated[
    float | None, Option(metavar="REL", help="Simulate to this relative 95% half-width.")
]
Runs = Annotated[int | None, Option(metavar="N", help="Simulate this many runs.")]
Seed = Annotated[int | None, Option(metavar="N", help="The seed of the simulation.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Spread the work over this Dask scheduler.")
]
Verbose = Annotated[
    bool,
    Option("--verbose", "-v", help="Also say how the methods went."),
]
