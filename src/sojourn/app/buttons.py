"""Verify, optimize, uncertainty and the report: a dialog each, around one calculation."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from nicegui import ui

from sojourn.api.workbench import studies
from sojourn.api.workbench.drafts import Reading
from sojourn.api.workbench.editing import Sketch, parameters
from sojourn.api.workbench.studies import Study
from sojourn.app.dialogs import Dialog
from sojourn.app.jobs import Job
from sojourn.app.results import Charts
from sojourn.app.session import Session
from sojourn.app.view import Progress, View, box, button, markup, sentence

T = TypeVar("T")

_FIELD = "outlined dense options-dense"
# What the form of optimize starts with: the first of these that the model has.
_COSTS = ("cost", "cost_rate", "price")
_GAINS = ("production_availability", "steady_availability", "mttf")


class Buttons(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._wake: Callable[[], None] = lambda: None
        self.buttons = [
            button(
                "Verify", self.verify, "fact_check", "flat", "Check it by a separate simulation"
            ),
            button("Optimize", self.optimize, "auto_graph", "flat", "Find the best design"),
            button("Uncertainty", self.uncertainty, "blur_on", "flat", "How far off could it be?"),
            button("Report", self.report, "download", "unelevated", "Download it as one HTML page"),
        ]

    def refresh(self) -> None:
        for one in self.buttons:
            one.enabled = self.session.reading.model is not None

    async def _run(self, dialog: Dialog, place: ui.element, work: Callable[[], T]) -> T | None:
        """Closing the dialog or the page cancels the work."""
        news = asyncio.Event()
        job = Job(lambda: [work()], news.set)
        dialog.on_value_change(news.set)
        dialog.client.on_delete(news.set)
        self._wake()  # A calculation that was under way in this place finds its bar gone.
        self._wake = news.set
        with place.clear():
            progress = Progress()
        while job.running and dialog.value and not progress.is_deleted:
            progress.show(f"Working{f': {job.doing}' * bool(job.doing)}", job.share)
            await news.wait()
            news.clear()
        job.cancel()
        if not dialog.value or progress.is_deleted:
            return None
        with place.clear():
            if job.failure:
                ui.label(sentence(self.session.draft.told(job.failure))).classes("problem")
        return job.found

    async def study(
        self, dialog: Dialog, place: ui.element, work: Callable[[], Study]
    ) -> Study | None:
        if study := await self._run(dialog, place, work):
            with place:
                ui.label(study.words).classes("verdict" + " failed" * (not study.passed))
                for warning in study.warnings:
                    ui.label(self.session.draft.told(warning)).classes("warning")
                Charts().show(study.charts)
                markup("tables").content = study.tables
        return study

    def _dialog(self, title: str) -> Dialog:
        dialog = Dialog(title, "wide")
        with dialog.foot:
            button("Close", dialog.close, look="flat")
        return dialog

    async def verify(self) -> None:
        reading, dialog = await self.session.settle(), self._dialog("Verify by simulation")
        await self.study(dialog, dialog.body, partial(studies.verify, reading))

    async def report(self) -> None:
        reading, dialog = await self.session.settle(), self._dialog("Writing the report")

        def work() -> str:
            return studies.report(reading, self.session.folder.content(reading.draft))

        if page := await self._run(dialog, dialog.body, work):
            ui.download.content(page, f"{reading.draft.path.stem}.html", "text/html")
            dialog.close()

    async def uncertainty(self) -> None:
        reading, dialog = await self.session.settle(), self._dialog("Uncertainty")
        if not reading.is_uncertain:
            names = await asyncio.to_thread(studies.certain_parameters, reading)
            self._ask_for_ranges(dialog, names)
            return

        async def work_out() -> None:
            await self.study(
                dialog, outcome, partial(studies.uncertainty, reading, choice.value or None)
            )

        measures = {"": "the measure that the answer opens with"} | self.measures(reading)
        with dialog.body:
            choice = ui.select(measures, label="Range of", value="", on_change=work_out).props(
                _FIELD
            )
            outcome = box("body")
        await work_out()

    def measures(self, reading: Reading) -> dict[str, str]:
        found = studies.measures(reading, self.session.answer)
        return {name: f"{name}: {meaning}" for name, meaning in found.items()}

    def _ask_for_ranges(self, dialog: Dialog, names: list[str]) -> None:
        def edit(sketch: Sketch) -> None:
            for name, factor in factors.items():
                if text := (factor.value or "").strip():
                    parameters.make_uncertain(sketch, name, text)

        async def run() -> None:
            dialog.close()
            if await self.edit(edit) and self.session.reading.is_uncertain:
                await self.uncertainty()

        with dialog.body:
            ui.label(
                "No number of this model is uncertain yet. Say by what factor each parameter could "
                "be out: with 3, it is between a third of its median and three times that, with a "
                "probability of 90%. Its mean stays as it is."
                if names
                else "No number of this model is uncertain yet. First make one a parameter: select "
                "a block, and click the slider sign in a field such as its MTBF."
            )
            with box("form"):
                factors = {
                    name: ui.input(name, placeholder="exact").props(f"{_FIELD} stack-label")
                    for name in names
                }
        with dialog.foot:
            button("Work out the range", run, look="unelevated").visible = bool(names)

    async def optimize(self) -> None:
        reading, dialog = await self.session.settle(), self._dialog("Optimize")
        ranges = await asyncio.to_thread(studies.variables, reading)
        if ranges:
            _Search(self, dialog, reading, ranges)
            return
        with dialog.body:
            ui.label(
                "There is nothing to vary yet. Make a block k-of-n or standby to vary its units, "
                "or click the slider sign in any of its fields to make that a parameter."
            )


class _Search:
    """The form of `optimize`."""

    def __init__(
        self, owner: Buttons, dialog: Dialog, reading: Reading, ranges: dict[str, tuple[str, str]]
    ) -> None:
        self.owner, self.dialog, self.reading, self.ranges = owner, dialog, reading, ranges
        self.ends: dict[str, list[ui.input]] = {}
        self.best: dict[str, Any] = {}
        measures = owner.measures(reading)
        aims = measures | {name: name for name in ranges}
        first = next(
            (name for name in (*_COSTS, *_GAINS, "failure_probability", *aims) if name in aims),
            None,
        )
        with dialog.body:
            vary = ui.select(list(ranges), label="Vary", multiple=True, value=[], with_input=True)
            vary.props(f"{_FIELD} use-chips").on_value_change(lambda e: self._list(e.value))
            self.rows = box("ranges")
            with box("form aim"):
                sense = "maximize" if first in _GAINS else "minimize"
                self.aim = ui.select(["minimize", "maximize"], label="To", value=sense).props(
                    _FIELD
                )
                self.measure = ui.select(aims, label="What", value=first).props(_FIELD)
            example = next((n for n in _GAINS[:2] if n in measures), None)
            hint = f"{example} >= 0.99" if example else "a measure, >= or <=, and a value"
            self.targets = ui.input("Targets to meet, if any, with ; between", placeholder=hint)
            self.targets.props(f"{_FIELD} stack-label")
            self.targets.value = hint if example and first == "price" else ""
            self.outcome = box("body")
        with dialog.foot:
            self.use = button("Use this design", self._use)
            button("Find the best", self._find, look="unelevated")
        self.use.visible = False
        vary.value = list(ranges)[:1]

    def _list(self, names: list[str]) -> None:
        self.ranges |= {n: (low.value, high.value) for n, (low, high) in self.ends.items()}
        with self.rows.clear():
            self.ends = {}
            for name in names:
                ui.label(name)
                ends = zip(("from", "to"), self.ranges[name], strict=True)
                self.ends[name] = [ui.input(word, value=end).props(_FIELD) for word, end in ends]

    async def _find(self) -> None:
        vary = {name: f"{low.value}..{high.value}" for name, (low, high) in self.ends.items()}
        targets = [one for one in (self.targets.value or "").split(";") if one.strip()]
        work = partial(
            studies.optimize, self.reading, vary, self.aim.value, self.measure.value, targets
        )
        self.use.visible = False
        if study := await self.owner.study(self.dialog, self.outcome, work):
            self.best, self.use.visible = study.best, bool(study.best and self.reading.data)

    async def _use(self) -> None:
        self.dialog.close()
        await self.owner.edit(studies.take_design, self.best)
