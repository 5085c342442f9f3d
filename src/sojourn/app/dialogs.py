"""A dialog that is made when it is needed, and is gone once it closes."""

from nicegui import context, ui

from sojourn.app.view import box


class Dialog(ui.dialog):
    """Fill its `body`, and put buttons in its `foot`."""

    def __init__(self, title: str, classes: str = "") -> None:
        with context.client.content:
            super().__init__(value=True)
        self.props["aria-label"] = title
        self.props("transition-duration=100").on("hide", self.delete)
        with self, box(f"dialog {classes}"):
            ui.label(title).classes("title")
            self.body, self.foot = box("body"), box("foot")
