"""Which view serves a result, a verification or a sweep."""

from collections.abc import Iterable, Sequence
from typing import Any

from sojourn.analysis.optimizing.optimum import Optimum
from sojourn.analysis.result import Result
from sojourn.report import export, terminal
from sojourn.views import Shown


def text(
    found: Shown, *, colour: bool = False, warnings: bool = False, verbose: bool = False
) -> str:
    if isinstance(found, Optimum):
        from sojourn.report import optimum

        return optimum.text(found, colour=colour, warnings=warnings, verbose=verbose)
    if isinstance(found, Result):
        return terminal.result_text(found, colour=colour, warnings=warnings, verbose=verbose)
    from sojourn.analysis.sweep import Sweep
    from sojourn.analysis.verify import Verification
    from sojourn.report import sweeps, verification

    if isinstance(found, Sweep):
        return terminal.render(sweeps.tables(found), colour=colour)
    assert isinstance(found, Verification)
    return terminal.render(verification.tables(found), colour=colour)


def csv(found: Shown) -> str:
    return export.csv_text(*long_form(found))


def frame(found: Shown) -> Any:
    import pandas

    header, rows = long_form(found)
    return pandas.DataFrame(list(rows), columns=header)


def long_form(found: Shown) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
    """A header, and a row for each number."""
    if isinstance(found, Result):
        return export.result_header(found), export.result_rows(found)
    from sojourn.analysis.sweep import Sweep
    from sojourn.analysis.verify import Verification
    from sojourn.report import sweeps, verification

    if isinstance(found, Sweep):
        return sweeps.long_form(found)
    assert isinstance(found, Verification)
    return verification.long_form(found)
