"""What the parts of the page share."""

from collections.abc import Awaitable, Callable, Hashable
from typing import Any

from nicegui import ui

from sojourn.api.workbench.drafts import Edit
from sojourn.app.session import Session
from sojourn.errors import SojournError


class View:
    """`refresh` is called after every change of the session, and sends only what is new."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._sent: dict[Hashable, tuple[Any, ...]] = {}

    def refresh(self) -> None:
        raise NotImplementedError

    def is_new(self, what: Hashable, *sources: Any) -> bool:
        """Whether `what` was last shown from other objects or plain values than these."""
        old, self._sent[what] = self._sent.get(what), sources
        return old is None or not all(map(_same, old, sources))

    def send(self, element: ui.element, **props: Any) -> None:
        for key, value in props.items():
            if element.props.get(key := key.replace("_", "-")) != value:
                element.props[key] = value

    def mark(self, element: ui.element, name: str, wanted: bool) -> None:
        if wanted != (name in element.classes):
            element.classes(**{"add" if wanted else "remove": name})  # type: ignore[arg-type]

    async def attempt(self, work: Awaitable[Any]) -> bool:
        """A refusal is told, and changes nothing."""
        try:
            await work
        except SojournError as error:
            self.session.tell(f"Nothing was changed: {self.session.draft.told(error)}")
            return False
        return True

    async def edit(
        self, edit: Callable[..., Any], *arguments: Any, gesture: Hashable = None
    ) -> bool:
        """For an edit that leaves the selection where it is."""
        return await self.attempt(self.session.edit(self._staying(edit, arguments), gesture))

    def _staying(self, edit: Callable[..., Any], arguments: tuple[Any, ...]) -> Edit:
        def run(sketch: Any) -> Any:
            edit(sketch, *arguments)
            return self.session.selected

        return run


def _same(one: Any, other: Any) -> bool:
    return one is other or (isinstance(one, str | int | float | tuple) and one == other)


def box(classes: str, tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def button(
    text: str,
    action: Callable[..., Any],
    icon: str | None = None,
    look: str = "outline",
    hint: str = "",
) -> ui.button:
    made = ui.button(text, on_click=action, icon=icon).props(f"no-caps {look} :ripple=false")
    if hint:
        made.props["title"] = hint
    if not text:
        made.props["aria-label"] = hint.partition(" (")[0]
    return made


def markup(classes: str = "") -> ui.html:
    """For HTML from the API's templates, which escape every text."""
    return ui.html(sanitize=False).classes(classes)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (text[-1:] not in ".?")


class Progress(ui.element):
    """A bar, and what is being done."""

    def __init__(self) -> None:
        super().__init__()
        with self.classes("progress"):
            self.words = ui.label().props("role=status")
            self.bar = ui.element("progress").props('aria-label="Progress"')

    def show(self, words: str, share: float) -> None:
        self.words.text = words
        if (share or None) != self.bar.props.get("value"):
            self.bar.props.pop("value", None)
            self.bar.props.update({"value": share} if share else {})
