"""Saving: a name for a new file, and a question before anything on the disk is lost."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from nicegui import ui

from sojourn.api.workbench.folder import ChangedOnDiskError
from sojourn.app.dialogs import Dialog
from sojourn.app.view import View, button, sentence
from sojourn.errors import SojournError


class Saving(View):
    def refresh(self) -> None:
        """It shows nothing until it is asked."""

    async def save(self) -> None:
        if self.session.opened.digest is None:
            await self.save_as()
        else:
            await self._write(None)

    async def save_as(self, problem: str = "") -> None:
        dialog = Dialog("Save the model")
        with dialog.body:
            name = ui.input("File name", value=self.session.draft.path.name)
            name.props("outlined dense autofocus").on(
                "focus", js_handler="e => e.target.select?.()"
            )
            name.on("keydown.enter", lambda: dialog.submit(name.value))
            ui.label(f"In {self.session.folder.path}").classes("note")
            ui.label(problem).classes("problem")
        with dialog.foot:
            button("Cancel", dialog.close, look="flat")
            button("Save", lambda: dialog.submit(name.value), look="unelevated")
        if chosen := (await dialog or "").strip():
            await self._write(chosen)

    async def _write(self, name: str | None, *, overwrite: bool = False) -> None:
        try:
            await self.session.save(name, overwrite=overwrite)
        except ChangedOnDiskError as error:
            await self._ask(error.message, name)
        except SojournError as error:
            await self.save_as(sentence(f"Not saved: {error.message}"))

    async def _ask(self, fact: str, name: str | None) -> None:
        dialog = Dialog("Overwrite the file?")
        with dialog.body:
            ui.label(f"{fact}. Overwriting it loses what it holds now.")
        choices: dict[str, Callable[[], Awaitable[Any]]] = {"Save under another name": self.save_as}
        if name is None:
            choices["Load the file"] = lambda: self.attempt(self.session.reread())
        choices["Overwrite"] = partial(self._write, name, overwrite=True)
        with dialog.foot:
            button("Cancel", dialog.close, look="flat").props("autofocus")
            for words in choices:
                button(words, partial(dialog.submit, words))
        if chosen := await dialog:
            await choices[chosen]()
