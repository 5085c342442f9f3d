"""The answer, which follows each edit: words, figures, sliders and charts."""

from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from sojourn.api.workbench.editing import Sketch
from sojourn.app.session import Session
from sojourn.app.view import Progress, View, box, button, markup, sentence


class Sliders(ui.element, component="static/sliders.js"):
    pass


class Charts(ui.element):
    """Charts are kept and given new options, which is quicker than making them again."""

    def __init__(self) -> None:
        super().__init__()
        self.classes("charts")
        self._made: list[tuple[str, ui.echart]] = []

    def show(self, charts: list[dict[str, Any]]) -> None:
        # ECharts merges new options into the old, so only a chart of the same build is kept.
        builds = [f"{[o[a]['type'] for a in ('xAxis', 'yAxis')]}{_series(o)}" for o in charts]
        kept = 0
        for (old, chart), build, options in zip(self._made, builds, charts, strict=False):
            if old != build:
                break
            chart.props["options"], kept = options, kept + 1
        for _, chart in self._made[kept:]:
            chart.delete()
        with self:
            new = zip(builds[kept:], charts[kept:], strict=True)
            self._made[kept:] = [(build, ui.echart(options)) for build, options in new]


def _series(options: dict[str, Any]) -> list[str]:
    return [one["type"] for one in options["series"][:1]]


class Results(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._wanted: dict[str, str] = {}  # the latest position of each slider
        with box("status") as self.status:
            ui.html("Answer", tag="h2", sanitize=False)
            self.badge = ui.label("Out of date").classes("badge")
            ui.space()
            self.again = button("Calculate", session.solve, "play_arrow", "flat")
            self.back = button("Back to pinned", self._restore, "history", "flat")
            self.pin = button("Pin", session.toggle_pin, "push_pin", "flat")
        with box("scrolling"):
            self.failure = ui.label().classes("problem").props("role=alert")
            self.nothing = ui.label("The answer appears here, and follows each edit.").classes(
                "note"
            )
            self.summary = markup("summary answered").props("aria-live=polite")
            self.warnings = box("warnings answered", "ul")
            self.charts = Charts().classes("answered")
            with box("answered", "details") as self.details:
                ui.html("All the numbers, with their errors", tag="summary", sanitize=False)
                self.tables = markup("tables")
        with box("dock"):
            with box("working") as self.working:
                self.progress = Progress()
                button("Stop", lambda: session.stop(for_good=True), look="flat")
            with box("parameters") as self.parameters:
                ui.html("Parameters", tag="h3", sanitize=False)
                self.sliders = Sliders().on("slide", self._slide)

    async def _restore(self) -> None:
        if self.session.pin:
            await self.session.replace_text(self.session.pin.text)

    async def _slide(self, event: GenericEventArguments) -> None:
        label, value = event.args
        place = next((one.place for one in self.session.sliders if one.label == label), None)

        def edit(sketch: Sketch) -> None:
            if place:
                sketch[place] = str(value).strip()

        self._wanted[label] = value
        await self.session.settle()
        if self._wanted[label] == value:  # A position that the hand has left is not worth solving.
            await self.edit(edit, gesture=place)
            self.sliders.run_method("settled", label, value)

    def refresh(self) -> None:
        session, job = self.session, self.session.job
        answer, pinned = session.answer, session.pin.answer if session.pin else None
        running, stale = bool(job and job.running), session.is_stale and answer is not None
        for part in (self.summary, self.warnings, self.charts, self.details):
            self.mark(part, "stale", stale)
            part.visible = answer is not None
        self.badge.visible = stale
        self.mark(self.working, "busy", running)
        if job and running:
            step = "Working out the answer" if session.is_stale else "Working out causes and curves"
            self.progress.show(f"{step}{f': {job.doing}' * bool(job.doing)}", job.share)
        self.again.visible = bool(job and not running and session.is_stale and not job.failure)
        self.failure.text = sentence(session.draft.told(job.failure)) if job and job.failure else ""
        self.nothing.visible = not (answer or job)
        self.pin.text = "Unpin" if pinned else "Pin to compare"
        self.pin.enabled = bool(pinned or (answer and not stale))
        self.back.visible = bool(session.pin and session.pin.text != session.draft.text)
        self.parameters.visible = bool(session.sliders)
        sliders = [{"label": s.label, "value": s.value, "stops": s.stops} for s in session.sliders]
        self.send(self.sliders, sliders=sliders)
        if answer and self.is_new("answer", answer, pinned):
            self.summary.content, self.tables.content = answer.summary(pinned), answer.details
        self._warn(tuple(answer.warnings) if answer else ())
        # Curves are drawn once they are smooth, unless that would be a wait.
        settled = not running or bool(job and job.doing)
        drawn = answer is not None and self._sent.get("charts", (None,))[0] is answer
        self.mark(self.charts, "stale", stale or not (settled or drawn))
        if answer and settled and self.is_new("charts", answer, pinned):
            self.charts.show(answer.charts(pinned))

    def _warn(self, warnings: tuple[str, ...]) -> None:
        if self.is_new("warnings", warnings):
            with self.warnings.clear():
                for warning in warnings:
                    with ui.element("li"):
                        ui.label(self.session.draft.told(warning))
