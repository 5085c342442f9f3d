"""The model's text, with its error marked at the line."""

from typing import Any

from nicegui import ui

from sojourn.app.session import Session
from sojourn.app.view import View, box, sentence


class Source(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.editor: ui.codemirror | None = None
        self.holder = box("stage")
        ui.label(
            "Tab indents. To leave the editor by keyboard, press Escape and then Tab."
        ).classes("legend")

    def refresh(self) -> None:
        session, reading = self.session, self.session.reading
        language: Any = {".xml": "XML", ".opsa": "XML", ".dft": None}.get(
            session.draft.path.suffix.lower(), "YAML"
        )
        if self.editor is None:
            with self.holder:
                self.editor = ui.codemirror(
                    session.draft.text,
                    on_change=lambda event: session.typed(event.value),
                    language=language,
                    theme="githubLight",
                    indent="  ",
                    line_wrapping=True,
                    decorations=self._marks(),
                )
        if self.editor.language != language:
            self.editor.language = language
        if self.editor.value != session.draft.text:
            self.editor.value = session.draft.text
        if reading.draft == session.draft and self.is_new("marks", reading):
            # Setting the property would send the text too, and undo the keys that are on their way.
            self.editor.run_method("setDecorations", self._marks())

    def _marks(self) -> list[dict[str, Any]]:
        reading = self.session.reading
        if not (reading.error and reading.line) or reading.draft != self.session.draft:
            return []
        lines = reading.draft.text.split("\n")[: reading.line]
        note = {"text": sentence(reading.error.message), "class": "error-note"}
        return [
            {"kind": "line", "line": len(lines), "class": "error-line"},
            {"kind": "widget", "position": len("\n".join(lines)), **note},
        ]

    def show_line(self, line: int) -> None:
        if self.editor:
            self.editor.client.run_javascript(f"showLine({self.editor.id}, {line})")
