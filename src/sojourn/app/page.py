"""The one page, put together from its views."""

import asyncio
from functools import partial
from pathlib import Path

from fastapi import Request
from nicegui import app, context, ui
from nicegui.events import GenericEventArguments

from sojourn.app.buttons import Buttons
from sojourn.app.diagram import Diagram
from sojourn.app.grid import Grid
from sojourn.app.results import Results
from sojourn.app.saving import Saving
from sojourn.app.session import Session
from sojourn.app.source import Source
from sojourn.app.start import Start
from sojourn.app.view import View, box, button, sentence
from sojourn.errors import InputError, SojournError

_STATIC = Path(__file__).parent / "static"
_MOST_NOTES = 100
_DISK_PAUSE = 1.0  # seconds between looks at the file


def add_routes(session: Session) -> None:
    style, script = ((_STATIC / name).read_text("utf-8") for name in ("page.css", "page.js"))
    ui.add_head_html(f"<style>{style}</style><script>{script}</script>", shared=True)

    @ui.page("/", response_timeout=60)
    def _page() -> None:
        page = Page(session)
        session.listeners.append(page.refresh)
        context.client.on_delete(lambda: session.listeners.remove(page.refresh))

    @app.post("/upload")
    async def _upload(name: str, request: Request) -> dict[str, str]:
        try:
            content = await _received(request, name, session.folder.most_bytes(name))
            await session.begin(await asyncio.to_thread(session.folder.upload, name, content))
        except SojournError as error:
            session.tell(f"Not opened: {error}")
            return {"refused": session.notes[0]}
        return {}


async def _received(request: Request, name: str, most: int) -> bytes:
    """In memory, so that nothing is written anywhere."""
    refusal = InputError(f"{name} is over the limit of {most >> 20} MB")
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > most:
            raise refusal
    return bytes(content)


class Page(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.client = context.client
        self.starting, self.serial = not session.serial, session.serial
        self.saving = Saving(session)
        ui.colors(primary="#0b5cad", negative="#b3261e")
        self._header()
        with box("notes") as self.notes_bar:
            self.notes = box("lines").props("role=status")
            self.load = button("Load the file", lambda: self.attempt(session.reread()), look="flat")
            self.dismiss = button("", lambda: session.tell(), "close", "flat round", "Dismiss")
        self.start = Start(session)
        with box("bench", "main") as self.bench:
            with box("editor", "section"):
                self._editor()
            with box("results", "aside"):
                self.results = Results(session)
        ui.on("shortcut", self._shortcut)
        ui.timer(_DISK_PAUSE, session.look_at_disk)
        self._toggle_start(self.starting)

    def _header(self) -> None:
        with box("bar", "header"):
            ui.label("Sojourn").classes("brand")
            self.open = button(
                "Open", lambda: self._toggle_start(not self.starting), "folder_open", "flat"
            )
            with box("group") as self.commands:
                button("Save", self.saving.save, "save", "flat", "Ctrl+S")
                button("", lambda: self.saving.save_as(), "save_as", "flat", "Save as")
                step = self.session.step
                self.undo = button("", partial(step, back=True), "undo", "flat", "Undo (Ctrl+Z)")
                self.redo = button("", partial(step, back=False), "redo", "flat", "Redo (Ctrl+Y)")
                self.file, self.state = ui.label().classes("file"), ui.label().classes("state")
                ui.space()
                self.buttons = Buttons(self.session)

    def _editor(self) -> None:
        with ui.tabs().props("no-caps dense inline-label align=left") as self.tabs:
            ui.tab("Diagram", icon="schema")
            self.grid_tab = ui.tab("Components", icon="table_chart")
            self.text_tab = ui.tab("YAML", icon="code")
        self.tabs.value = "Diagram"
        self.panels: dict[str, ui.element] = {}
        with box("banner") as self.banner:
            self.banner_words = ui.label().props("role=alert")
            self.to_line = button(
                "Show the line", lambda: self._show_line(self.session.reading.line), look="flat"
            )
            self.take_in = button("Copy the rows into the model", self._take_in, look="flat")
        with box("panel") as self.panels["Diagram"]:
            diagram = Diagram(self.session, self._show_line)
        with box("panel grid-view") as self.panels["Components"]:
            grid = Grid(self.session, self._show_in_diagram)
        with box("panel") as self.panels["YAML"]:
            self.source = Source(self.session)
        self.views = {"Diagram": diagram, "Components": grid, "YAML": self.source}
        self.tabs.on_value_change(self.refresh)

    def _toggle_start(self, wanted: bool) -> None:
        self.starting = wanted
        if wanted:
            self.start.fill()
        self.refresh()

    def _show_line(self, line: int | None) -> None:
        self.tabs.value = "YAML"
        self.source.show_line(line or 1)

    async def _show_in_diagram(self, name: str) -> None:
        self.tabs.value = "Diagram"
        await self.session.select(self.session.shown.sketch.slot_of(name))

    async def _take_in(self) -> None:
        await self.edit(self.session.reading.take_in_table)

    async def _shortcut(self, event: GenericEventArguments) -> None:
        if self.starting:
            return
        if event.args == "save":
            await self.saving.save()
        else:
            await self.session.step(back=event.args == "undo")

    def refresh(self) -> None:
        session = self.session
        if self.client.is_deleted:
            return
        if session.serial != self.serial:
            self.starting, self.serial = False, session.serial
            self.start.holder.clear()
            self.tabs.value = "Diagram"
        self.start.holder.visible = self.starting
        self.bench.visible = self.commands.visible = not self.starting
        self.open.visible = bool(session.serial)
        self.open.text = "Back to the model" if self.starting else "Open"
        self._refresh_notes()
        if not self.starting:
            self._refresh_bar()
            self._refresh_editor()
            self.results.refresh()

    def _refresh_notes(self) -> None:
        session = self.session
        notes = [*filter(None, [session.conflict, session.unkept]), *session.notes]
        self.load.visible = bool(session.conflict) and session.can_load
        self.dismiss.visible = bool(session.notes)
        if (more := len(notes) - _MOST_NOTES) > 1:
            notes[_MOST_NOTES:] = [f"And {more:,} more."]
        self.notes_bar.visible = bool(notes)
        if self.is_new("notes", tuple(notes)):
            with self.notes.clear():
                for note in notes:
                    ui.label(note)

    def _refresh_bar(self) -> None:
        session = self.session
        self.file.text = session.draft.path.name
        self.state.text = "not saved" if session.is_unsaved else "saved"
        self.mark(self.state, "unsaved", session.is_unsaved)
        self.undo.enabled, self.redo.enabled = (
            bool(session.history.past),
            bool(session.history.future),
        )
        self.buttons.refresh()

    def _refresh_editor(self) -> None:
        session, reading, shown = self.session, self.session.reading, self.session.shown
        foreign = reading.model is not None and not reading.data
        self.grid_tab.visible = shown.is_editable
        self.text_tab.label = "YAML" if shown.data or not shown.model else "Text"
        if self.tabs.value == "Components" and not shown.is_editable:
            self.tabs.value = "Diagram"
        # A model that has never been read has nothing to show but its text.
        if (
            self.is_new("broken", session.serial, bool(reading.error))
            and reading.error
            and not shown.data
            and not shown.model
        ):
            self.tabs.value = "YAML"
        words = ""
        if reading.error:
            words = sentence(session.draft.told(reading.error))
        elif reading.has_table:
            words = "The components are in a table, so the diagram cannot change them."
        elif foreign:
            words = "A model file cannot say all that this file does, so it is edited as text."
        self.banner_words.text, self.banner.visible = words, bool(words)
        self.mark(self.banner, "wrong", bool(reading.error))
        self.to_line.visible, self.take_in.visible = bool(reading.line), reading.has_table
        for name, panel in self.panels.items():
            panel.visible = name == self.tabs.value
            self.send(panel, inert=bool(reading.error) and name != "YAML")
        self.views[str(self.tabs.value)].refresh()
