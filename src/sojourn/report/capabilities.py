"""The capability page of the manual, written from the tables that choose the methods.

Refresh it with `python -m sojourn.report.capabilities > docs/capabilities.md`.
"""

from collections.abc import Iterable, Sequence

from sojourn.analysis.measures import MEASURES
from sojourn.analysis.methods import kind_named
from sojourn.analysis.system.solvers import ENGINES
from sojourn.model.base import KINDS


def capabilities() -> str:
    methods = (
        (
            f"`{kind}`",
            method.name,
            method.covers,
            ", ".join(f"`{name}`" for name in method.measures) if method.measures else "all",
        )
        for kind in KINDS
        for method in kind_named(kind).methods
    )
    engines = (
        (engine.name, engine.covers, ", ".join(purpose.value for purpose in engine.purposes))
        for engine in ENGINES
    )
    meanings = (
        (f"`{name}`", spec.meaning, spec.unit.format(time="time unit"))
        for name, spec in MEASURES.items()
    )
    return "\n\n".join(
        [
            "# Capabilities",
            "This page is generated from the code: `python -m sojourn.report.capabilities`.",
            "## Methods",
            "Each measure goes to the first row of its kind that applies.",
            _table(["Kind", "Method", "Covers", "Measures"], methods),
            "## Modules of a system",
            "Units without repair, and single units with exponential life and repair, have closed "
            "forms. Every other module goes to the first row that applies.",
            _table(["Method", "Covers", "For"], engines),
            "## Measures of systems, states and operation",
            "The other kinds list their measures on their own pages.",
            _table(["Measure", "Meaning", "Unit"], meanings) + "\n",
        ]
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    print(capabilities(), end="")
