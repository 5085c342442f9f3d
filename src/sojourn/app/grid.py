"""The components as a grid, which takes rows from a spreadsheet."""

from collections.abc import Awaitable, Callable
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from sojourn.api.workbench.editing import Sketch, arranging, cells, pasting
from sojourn.app.session import Session
from sojourn.app.view import View, box, button
from sojourn.errors import InputError

_OPTIONS = {
    "readOnlyEdit": True,  # A cell changes only once the model has.
    "stopEditingWhenCellsLoseFocus": True,
    "suppressMovableColumns": True,
    "animateRows": False,
    "rowHeight": 32,
    "headerHeight": 36,
    "overlayNoRowsTemplate": "<span>Paste rows here, or add a component.</span>",
    "defaultColDef": {"editable": True, "sortable": False, "cellDataType": False},
    ":getRowId": "row => row.data.id",
}


class Grid(View):
    """It is made when it is first looked at, since the library is slow to start."""

    def __init__(self, session: Session, show_in_diagram: Callable[[str], Awaitable[None]]) -> None:
        super().__init__(session)
        self.grid: ui.aggrid | None = None
        self.focused = ""  # the id of the row that has the cursor
        with box("toolbar"):
            button("Add a component", lambda: self.edit(arranging.add_stage), "add")
            button("Remove", lambda: self.edit(self._remove), "delete_outline")
            button("Show in diagram", lambda: show_in_diagram(self._name()), "account_tree")
            search = ui.input(placeholder="Find", on_change=lambda event: self._find(event.value))
            search.props('dense outlined debounce=200 aria-label="Find"').classes("find")
        self.holder = box("stage")
        ui.label(
            "Type in a cell, or paste from a spreadsheet with Ctrl+V. Copy the header row too, and "
            "the list brings its units and groups."
        ).classes("legend")
        ui.on("pasted", self._paste)

    def _name(self, row: str | None = None) -> str:
        names, row = list(self.session.shown.sketch.components), row or self.focused
        return names[int(row)] if row and int(row) < len(names) else ""

    def _remove(self, sketch: Sketch) -> None:
        if not (name := self._name()):
            raise InputError("click a cell of the row to remove")
        arranging.remove_component(sketch, name)

    def _find(self, text: str | None) -> None:
        if self.grid:
            self.grid.run_grid_method("setGridOption", "quickFilterText", text or "")

    def _focus(self, event: GenericEventArguments) -> None:
        self.focused = event.args or ""

    async def _change(self, event: GenericEventArguments) -> None:
        row, column, text = (event.args.get(key) or "" for key in ("rowId", "colId", "newValue"))
        await self.edit(
            lambda sketch: cells.set_cell(sketch, self._name(row), column, text.strip())
        )

    async def _paste(self, event: GenericEventArguments) -> None:
        text, names, columns = event.args
        await self.edit(pasting.paste, text, self.session.folder.path, names, columns)

    def refresh(self) -> None:
        shown = self.session.shown
        if not shown.is_editable or not self.is_new("rows", shown):
            return
        rows = [row | {"id": str(at)} for at, row in enumerate(cells.rows(shown.sketch))]
        headings = cells.columns(shown.sketch)
        columns = [_column(key, heading) for key, heading in headings.items()]
        also = {"field": "also", "headerName": "Also (in the YAML)", "editable": False}
        columns.append(also | {"flex": 1, "minWidth": 260, "tooltipField": "also"})
        new_columns = self.is_new("columns", tuple(headings))
        if self.grid is None:
            with self.holder:
                self.grid = ui.aggrid(_OPTIONS | {"columnDefs": columns, "rowData": rows})
            self.grid.on("cellEditRequest", self._change, ["rowId", "colId", "newValue"])
            row_id = f"getElement({self.grid.id}).api.getDisplayedRowAtIndex(event.rowIndex)?.id"
            self.grid.on("cellFocused", self._focus, js_handler=f"event => emit({row_id} ?? '')")
            return
        if new_columns:
            self.grid.run_grid_method("setGridOption", "columnDefs", columns)
        self.grid.run_grid_method("setGridOption", "rowData", rows)


def _column(key: str, heading: str) -> dict[str, Any]:
    if key == "name":
        return {"field": key, "headerName": heading, "pinned": "left", "width": 150}
    least = 130 if key in ("mtbf", "failure_rate") else 84
    return {"field": key, "headerName": heading, "width": max(least, 8 * len(heading) + 24)}
