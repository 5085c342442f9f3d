"""The calculations of the page. Call each inside a budget's `spending()`, to follow or stop it."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

from sojourn.analysis.methods import kind_named
from sojourn.analysis.solve import Request
from sojourn.api import designs, solving
from sojourn.api import uncertainty as spreading
from sojourn.api.reports import TIME_LIMIT
from sojourn.api.workbench.drafts import Reading
from sojourn.errors import InputError
from sojourn.files.editing import arranging, parameters
from sojourn.files.editing.sketch import Place, Sketch
from sojourn.model.base import Model
from sojourn.numerics.budget import Budget as Budget
from sojourn.numerics.budget import CancelledError as CancelledError
from sojourn.numerics.budget import budget_for
from sojourn.report.findings import Findings
from sojourn.report.live import answers
from sojourn.report.live.answers import Answer as Answer
from sojourn.report.live.answers import Study as Study
from sojourn.report.page.document import page, prepare
from sojourn.report.page.inquiry import in_stages
from sojourn.report.summary import headline_measure

_EXTRA_SECONDS = 12.0  # for the blame and the curves, once the answer is there


def _model(reading: Reading) -> Model:
    if reading.model is None:
        raise InputError("there is no model to work on yet")
    return reading.model


def answer(reading: Reading) -> Iterator[Answer]:
    """Each is fuller than the one before. The first is that of `sojourn solve`."""
    budget, model = budget_for(), _model(reading)
    budget.left = _EXTRA_SECONDS
    with reading.draft.in_place(), model._blamed():
        for findings in in_stages(model, budget):
            yield Answer(findings)


def report(reading: Reading, content: bytes) -> str:
    """The page of `sojourn report`, for a file that holds `content`."""
    budget = budget_for()
    budget.left = TIME_LIMIT
    with reading.draft.in_place():
        found = prepare(_model(reading), Request(), False, budget)
    return page(found, [(reading.draft.path.name, hashlib.sha256(content).hexdigest())])


def verify(reading: Reading) -> Study:
    with reading.draft.in_place():
        return answers.of_check(solving.verify(_model(reading)))


def uncertainty(reading: Reading, measure: str | None = None) -> Study:
    """Of one measure, by default the one that the answer opens with."""
    model = _model(reading)
    with reading.draft.in_place():
        best = solving.solve(model, measures=measure)
        measure = measure or headline_measure(Findings(model, best)) or next(iter(best))
        times = best.times if "time" in best[measure].over else None
        spread = spreading.uncertainty(model, measures=measure, times=times)
    return answers.of_spread(Findings(model, best), spread, measure)


def optimize(
    reading: Reading, vary: Mapping[str, str], aim: str, measure: str, targets: list[str]
) -> Study:
    """`aim` is "minimize" or "maximize", and each range is as `--vary` takes it."""
    if not vary:
        raise InputError("choose something to vary")
    aims: dict[str, Any] = {aim: measure}
    with reading.draft.in_place():
        found = designs.optimize(reading.draft.path, vary, target=targets, **aims)
    return answers.of_optimum(found)


def measures(reading: Reading, shown: Answer | None) -> dict[str, str]:
    """What could be aimed at, with its meaning."""
    specs = kind_named(_model(reading).kind).measures
    found = shown.result.items() if shown else ()
    return {name: specs[name].meaning for name, one in found if not isinstance(one.value, dict)}


def variables(reading: Reading) -> dict[str, tuple[str, str]]:
    """What could be varied, with a range to start from: parameters, and the units of a group."""
    sketch, found = reading.sketch, {}
    for one in reading.sliders([]):
        if len(one.place) == 2 and one.stops:
            found[one.label] = (one.stops[0], one.stops[-1])
    if not reading.data:
        found |= dict.fromkeys(_model(reading).parameters, ("", ""))
    for slot, owner in sketch.owners().items() if reading.is_editable else ():
        name, least = sketch.component(slot), arranging.needed_in(sketch, owner)
        count = sketch["components", name or "", "count"] or "1"
        if name and count.isdecimal() and sketch.word(owner) in arranging.REDUNDANT:
            least = least if least.isdecimal() else "1"
            found[f"{name}.count"] = (least, str(int(count) + 2))
    return found


def take_design(sketch: Sketch, values: Mapping[str, Any]) -> None:
    """An edit that sets what `optimize` varied."""
    for name, value in values.items():
        place: Place = ("parameters", name)
        if sketch[place] is None:
            place = ("components", *name.rsplit(".", 1))
        sketch[place] = value if isinstance(value, str) else f"{value:.12g}"


def certain_parameters(reading: Reading) -> list[str]:
    """Those that could be given a range."""
    found = reading.sliders([])
    return [
        one.label
        for one in found
        if len(one.place) == 2 and parameters.is_figure(one.value) and not one.whole
    ]
