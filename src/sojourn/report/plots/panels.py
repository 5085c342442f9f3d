"""The charts of a result or a sweep, as the panels of one figure."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import Any

from sojourn.analysis.optimizing.optimum import Optimum
from sojourn.analysis.result import Result
from sojourn.errors import InputError
from sojourn.files.output import write_atomically
from sojourn.report.figures import figure_bytes, format_of, house_style, make_legible
from sojourn.report.plots.chart import Chart, draw_chart
from sojourn.report.plots.optimum import optimum_charts
from sojourn.report.plots.results import chart_of, charts
from sojourn.report.plots.sweeps import sweep_charts
from sojourn.report.plots.uncertainty import uncertainty_charts
from sojourn.report.tables import FITTED
from sojourn.report.wording import fitted

MOST_PANELS = 6
_PANEL, _ALONE = (4.8, 3.4), (6.8, 4.4)  # inches


def plot(result: Any, ax: Any = None, *, measures: str | Iterable[str] | None = None) -> Any:
    """Draw `measures` together, or else the main chart, on `ax`, and return it.

    Without `ax`, a new figure gets a panel for each chart, and the first is returned.
    """
    from matplotlib.text import Text

    found = _charts(result, measures)
    if ax is None:
        from matplotlib import pyplot

        ax = _fill(pyplot.figure(layout="constrained"), result, found)
        make_legible(ax.figure.findobj(Text))
    else:
        _draw(result, found[0], ax)
        make_legible(ax.findobj(Text))
    return ax


def save_plot(result: Any, path: str | os.PathLike[str]) -> None:
    """As PNG, SVG or PDF, by the ending of `path`."""
    form, found = format_of(path), _charts(result, None)
    from matplotlib.figure import Figure

    with house_style():
        figure = Figure(layout="constrained")
        _fill(figure, result, found)
        write_atomically(path, figure_bytes(figure, form))


def _charts(result: Any, measures: str | Iterable[str] | None) -> Sequence[Chart | None]:
    """None stands for the one chart of a fit, which is drawn elsewhere."""
    names = [measures] if isinstance(measures, str) else list(measures or ())
    if not isinstance(result, Result):
        found = sweep_charts(result, names)
    elif isinstance(result, Optimum) and not names:
        found = optimum_charts(result)
    elif result.kind == "uncertainty":
        found = uncertainty_charts(result, names)
    elif result.kind in FITTED:
        if names:
            raise InputError(f"the plot of {result.kind} takes no choice of measures")
        return [None]
    else:
        found = [chart_of(result, names)] if names else charts(result)
    if not found:
        raise InputError("there is nothing to plot: the result holds no numbers")
    return found[:MOST_PANELS]


def _fill(figure: Any, result: Any, found: Sequence[Chart | None]) -> Any:
    columns = min(len(found), 2)
    rows = math.ceil(len(found) / columns)
    figure.set_size_inches(_ALONE if len(found) == 1 else (columns * _PANEL[0], rows * _PANEL[1]))
    for place, chart in enumerate(found, 1):
        _draw(result, chart, figure.add_subplot(rows, columns, place))
    if found[0] is not None and (name := getattr(result, "name", None)):
        figure.suptitle(fitted(name, 38), parse_math=False, usetex=False)
    return figure.axes[0]


def _draw(result: Any, chart: Chart | None, ax: Any) -> None:
    if chart is None:
        from sojourn.report import fit_plots

        fit_plots.draw(result, ax)
    else:
        draw_chart(chart, ax)
