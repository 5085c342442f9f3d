"""The diagram as an editor: its buttons, the canvas, and the fields of what is selected."""

import json
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from sojourn.api.workbench.editing import Place, Sketch, arranging, forms
from sojourn.app.session import Session
from sojourn.app.view import View, box, button, sentence
from sojourn.errors import InputError, SojournError

# By its key: the edit, the icon, and its words in a block diagram and in a fault tree.
_ACTIONS: dict[str, tuple[Callable[[Sketch, Any], Place | None], str, str, str]] = {
    "a": (arranging.add_stage, "add", "Add a stage", "Add a cause"),
    "s": (arranging.add_in_series, "east", "Add in series", "Add with OR"),
    "p": (arranging.add_in_parallel, "drag_handle", "Add in parallel", "Add with AND"),
    "k": (arranging.make_k_of_n, "ballot", "Make k-of-n", "Make k-of-n"),
    "b": (arranging.make_standby, "snooze", "Make standby", "Make standby"),
    "delete": (arranging.remove, "delete_outline", "Remove", "Remove"),
}
_MOST_LINKS = 12


class Canvas(ui.element, component="static/canvas.js"):
    pass


class Fields(ui.element, component="static/fields.js"):
    pass


def _slot(text: str) -> Place | None:
    return tuple(json.loads(text) or ()) or None


class Diagram(View):
    def __init__(self, session: Session, show_line: Callable[[int | None], None]) -> None:
        super().__init__(session)
        self.show_line = show_line
        with box("toolbar") as self.toolbar:
            self.buttons = {
                key: button(words, partial(self._act, key), icon, hint=f"Key: {key.capitalize()}")
                for key, (_, icon, words, _) in _ACTIONS.items()
            }
        with box("stage"):
            with box("empty") as self.empty:
                self.invitation = ui.label()
                self.first = button("", partial(self._act, "a"), "add", "unelevated")
                self.first.props.pop("aria-label")
            self.canvas = Canvas()
        self.legend = ui.label().classes("legend")
        self.fields = Fields()
        for element in (self.canvas, self.fields):
            element.on("pick", lambda event: session.select(_slot(event.args)))
        self.canvas.on("act", lambda event: self._act(event.args))
        self.canvas.on("room", lambda event: session.resize(min(max(float(event.args), 360), 2400)))
        self.fields.on("commit", self._commit)
        self.fields.on("slide", self._add_slider)
        self.fields.on("locate", self._locate)

    async def _act(self, key: str) -> None:
        def edit(sketch: Sketch) -> Place | None:
            if self.session.selected is None and key != "a":
                raise InputError("select a block first")
            return _ACTIONS[key][0](sketch, self.session.selected)

        if await self.attempt(self.session.edit(edit)) and key in "asp":
            self.fields.run_method("focusFirst")

    async def _commit(self, event: GenericEventArguments) -> None:
        subject, key, text = event.args

        def edit(sketch: Sketch) -> Place | None:
            slot, selected = _slot(subject), self.session.selected
            if slot and slot not in sketch.owners():
                raise InputError("that block is no longer there")
            moved = forms.set_field(sketch, slot, key, str(text).strip())
            return moved if slot == selected else selected

        problem = ""
        try:
            await self.session.edit(edit)
        except SojournError as error:
            problem = sentence(f"Not changed: {error.message}")
        self.fields.run_method("settled", subject, key, text, problem)

    async def _add_slider(self, event: GenericEventArguments) -> None:
        await self.edit(forms.add_slider, _slot(event.args[0]), event.args[1])

    def _locate(self) -> None:
        sketch, slot = self.session.shown.sketch, self.session.selected
        name = slot and sketch.component(slot)
        place = ("components", name) if name else sketch.defined(slot) if slot else ("kind",)
        self.show_line(self.session.shown.line_of(place))

    def refresh(self) -> None:
        session, shown = self.session, self.session.shown
        sketch, slot = shown.sketch, session.selected
        editable = shown.is_editable
        self.toolbar.visible = editable and bool(session.plates)
        self.fields.visible = editable and bool(session.plates)
        self.empty.visible, self.first.visible = not session.plates, editable
        self.first.text = f"Add the first {'event' if sketch.is_tree else 'block'}"
        self.invitation.text = (
            "Nothing is drawn yet. You can also paste a spreadsheet under Components."
            if editable
            else "This model has no diagram." * (shown.model is not None)
        )
        if self.is_new("plates", session.plates):
            self.send(self.canvas, plates=[_plate(one) for one in session.plates])
        self._tint()
        self.send(self.canvas, selected=json.dumps(slot))
        if editable and self.is_new("fields", shown, slot):
            self.send(self.fields, subject=json.dumps(slot), **_form(sketch, slot))
            self._word_buttons(sketch, slot)

    def _word_buttons(self, sketch: Sketch, slot: Place | None) -> None:
        for key, (_, _, in_diagram, in_tree) in _ACTIONS.items():
            words = in_tree if sketch.is_tree else in_diagram
            if key == "p" and slot and arranging.joins_group(sketch, slot):
                words = "Add to the group"
            self.buttons[key].visible = key != "a" or bool(sketch.top)
            self.buttons[key].text, self.buttons[key].enabled = words, key == "a" or bool(slot)

    def _tint(self) -> None:
        session = self.session
        blame = session.answer.blame if session.answer else None
        # Until the new shares are known, the old ones stay where they were, and look stale.
        waiting = session.is_stale or (not blame and bool(session.job and session.job.running))
        if self.is_new("serial", session.serial) or not (waiting or blame):
            self.send(self.canvas, tints={})
            self.legend.text = ""
        if blame and not waiting and self.is_new("tints", session.plates, blame):
            regions = [one for plate in session.plates for one in plate.regions]
            self.send(self.canvas, tints={k: list(v) for k, v in blame.tints(regions).items()})
            self.legend.text = blame.legend * bool(regions)
        self.send(self.canvas, waiting=waiting)


def _plate(plate: Any) -> dict[str, Any]:
    regions = [
        {"id": r.key, "slot": json.dumps(r.slot), "kind": r.kind, "label": r.label, "box": [*r.box]}
        for r in plate.regions
    ]
    return {"svg": plate.svg, "note": plate.note, "regions": regions}


def _form(sketch: Sketch, slot: Place | None) -> dict[str, Any]:
    def link(one: Place) -> list[str]:
        return [json.dumps(one), sketch.label(one)]

    owners, trail, above = sketch.owners(), [], slot
    while above:
        trail.append(link(above))
        above = owners[above]
    members = sketch.members(slot)[:_MOST_LINKS] if slot else []
    return {
        "trail": [["null", "Whole model"], *trail[:8][::-1]],
        "members": [link(one) for one in members],
        "fields": [asdict(one) for one in forms.fields_of(sketch, slot)],
    }
