"""The ways to begin: from nothing, a file, unsaved edits or an example."""

import asyncio
from collections.abc import Callable
from functools import partial

from nicegui import ui

from sojourn.api.workbench.folder import Opened
from sojourn.app.session import Session
from sojourn.app.view import View, box
from sojourn.errors import SojournError

_MOST_FILES = 60


class Start(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.holder = box("start", "main")

    def refresh(self) -> None:
        """The folder is listed by `fill`, when this comes into view."""

    async def _begin(self, opener: Callable[[], Opened]) -> None:
        try:
            await self.session.begin(await asyncio.to_thread(opener))
        except SojournError as error:
            self.session.tell(f"Not opened: {error}")

    def _card(self, title: str, words: str, opener: Callable[[], Opened], icon: str = "") -> None:
        with box("card", "button").on("click", partial(self._begin, opener), []):
            _card_text(title, words, icon)

    def fill(self) -> None:
        folder = self.session.folder
        with self.holder.clear():
            ui.html("Start a model", tag="h2", sanitize=False)
            with box("cards large"):
                words = "Draw stages in series and in parallel, and see what the plant delivers."
                self._card("New block diagram", words, partial(folder.new, False), "schema")
                words = "Join causes with AND and OR, and see how likely the top event is."
                self._card("New fault tree", words, partial(folder.new, True), "lan")
                with box("card", "label"):
                    words = "An equipment list in CSV or Excel, or Open-PSA, Galileo or YAML."
                    _card_text("Upload a file", words, "upload_file")
                    ui.element("input").props("type=file")
            unsaved = folder.unsaved()
            if names := list(dict.fromkeys([*unsaved, *folder.names()])):
                ui.html("In this folder", tag="h2", sanitize=False)
                with box("cards"):
                    for name in names[:_MOST_FILES]:
                        words = "Has unsaved edits" * (name in unsaved)
                        self._card(name, words, partial(folder.open, name))
                if len(names) > _MOST_FILES:
                    ui.label("To open one of the others, name it: sojourn open FILE").classes(
                        "note"
                    )
            ui.html("Examples", tag="h2", sanitize=False)
            with box("cards"):
                for name, words in folder.examples().items():
                    self._card(name, words, partial(folder.example, name))


def _card_text(title: str, words: str, icon: str) -> None:
    if icon:
        ui.icon(icon)
    ui.label(title).classes("name")
    ui.label(words).classes("note")
