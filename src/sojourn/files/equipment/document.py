"""The model file that an equipment list stands for."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sojourn import checks, limits
from sojourn.errors import InputError, Origin, listed, quoted, suggestion
from sojourn.files.document import Entry, entry_of
from sojourn.files.equipment import doubts
from sojourn.files.equipment.groups import Group, structure_of
from sojourn.files.equipment.headers import LIFE, PLAN, SHAPES, names_of, telltale
from sojourn.files.equipment.rows import Rows, folded, usage_unit
from sojourn.files.equipment.units import component, equipment_of, quantity
from sojourn.files.expressions import PLAIN_NUMBER
from sojourn.files.keys import Keys, changed, walk
from sojourn.files.remedies import remedy
from sojourn.files.resources import SYSTEM_COSTS
from sojourn.files.scope import Scope
from sojourn.files.table_entry import table_from, table_remarks
from sojourn.files.tables import Table, headers, read_table
from sojourn.model.base import Model
from sojourn.model.system import System
from sojourn.version import FORMAT_VERSION

TABLE_OPTIONS = ("sheet", "decimal", "encoding", "delimiter")
_COSTS = tuple(f"costs.{key}" for key in SYSTEM_COSTS["properties"])
_SETTINGS = ("demand", "crews", "costs", *TABLE_OPTIONS)


@dataclass
class Listed:
    """`document` has the components written out, and `descriptions` what the list says of each.

    `groups` are those of the `rows` that the structure uses. `is_whole` if there is no model file.
    """

    document: Entry
    remarks: list[str]
    notes: list[str]
    descriptions: dict[str, str] = field(default_factory=dict)
    rows: Rows | None = None
    groups: list[Group] = field(default_factory=list)
    is_whole: bool = False

    def in_its_unit(self, document: Entry) -> Entry:
        """With any flow that ends in the unit of the capacities as a plain number, as they are."""
        unit = self.rows.capacity_unit if self.rows else ""
        for keys, text in _flows(document) if unit else ():
            if folded(text).endswith(unit) and PLAIN_NUMBER.fullmatch(bare := _less(text, unit)):
                document = changed(document, keys, bare)
        return document

    def doubts(
        self, document: Entry, varied: Collection[Keys], parameters: Mapping[str, Any]
    ) -> Iterator[str]:
        """`document` is this one with any keys set, and `varied` those that take other values."""
        if self.rows is not None:
            unvoted = [group for group in self.groups if not group.needed]
            yield from doubts.in_series(self.rows, unvoted, document, varied)
            if self.is_whole:
                yield from doubts.of_costs(self.rows, document)
            yield from doubts.of_lost_production(self.rows, document, parameters)

    def doubts_of(self, model: Model) -> Iterator[str]:
        """Those that need the values of the parameters."""
        if self.rows is not None and isinstance(model, System):
            yield from doubts.of_demand(self.rows, model)


def _flows(document: Entry) -> Iterator[tuple[Keys, str]]:
    fields = document.pairs()
    found: list[tuple[Keys, Entry]] = (
        [(("demand",), fields["demand"])] if "demand" in fields else []
    )
    found += (
        one for one in walk(fields["components"], ("components",)) if one[0][-1] == "capacity"
    )
    return ((keys, entry.value) for keys, entry in found if isinstance(entry.value, str))


def _less(text: str, unit: str) -> str:
    return text[: -len(unit)].strip()


def whole_model(path: Path, settings: Mapping[str, Any], varied: Collection[str] = ()) -> Listed:
    """`settings` has what a list cannot say: `demand`, `crews`, `costs`, and how to read it."""
    named = {k.removeprefix("crews."): v for k, v in settings.items() if k.startswith("crews.")}
    for key in settings:
        if key not in _SETTINGS and not key.startswith("crews."):
            hint = next((f"write {c}" for c in _COSTS if c == f"costs.{key}"), "")
            hint = hint or suggestion(key, _SETTINGS)
            raise InputError(f"an equipment list has no {quoted(key)}; {hint}", Origin(str(path)))
    if named and "crews" in settings:
        raise InputError("give crews as one number, or all of them by name")
    options = {key: str(settings[key]) for key in TABLE_OPTIONS if key in settings}
    rows = _rows_of(path, options)
    table, origin = rows.table, Origin(rows.table.file)
    fields: dict[str, Any] = {"sojourn": FORMAT_VERSION, "kind": "system"}
    fields |= {} if rows.is_assumed else {"time_unit": rows.time_unit}
    if "costs" in settings:
        if not isinstance(settings["costs"], Mapping):
            raise InputError(f"give each of the costs by its name: {listed(_COSTS)}", origin)
        fields["costs"] = _setting("costs", settings["costs"])
    if named or "crews" in settings:
        fields["repair"] = {"crews": _setting("crews", named or settings["crews"])}
    if "demand" in settings:
        fields["demand"] = _demand(rows, settings["demand"])
    elif "demand" not in varied and rows.columns.keys() & {"capacity", "degraded_capacity"}:
        how = remedy("as with --demand 100", in_workbench="under Whole model")
        table.warn(f"for the flow through these capacities, give a demand, {how}")
    crew_hint = remedy(
        "as with --crews {}=2",
        in_workbench="so name the crews in the YAML, and paste the list under Components",
    )
    found = _with_rows(entry_of(fields, origin), rows, crew_hint)
    found.remarks += table_remarks([(found.document, table)])
    return replace(found, is_whole=True)


def _rows_of(path: Path, options: Mapping[str, Any]) -> Rows:
    table = read_table(path, expected=telltale(), most_rows=limits.EQUIPMENT_ROWS, **options)
    usage = _usage(table)
    return Rows(table, usage or "hour", usage is None, ())


def ample_crews(path: Path) -> dict[str, int]:
    """For each trade that the list names, so many crews that no work waits for one."""
    rows, crews = _rows_of(path, {}), Counter[str]()
    for one in equipment_of(rows):
        trades = (rows.text(column, row) for row in one.rows for column in ("crew", f"{PLAN}crew"))
        for trade in dict.fromkeys(filter(None, trades)):
            crews[trade] += int(quantity(rows, one)) * len(one.rows)
    return dict(crews)


def with_components(document: Entry, folder: Path, time_unit: str) -> Listed:
    """A model file whose `components` is a table."""
    fields = document.pairs()
    scope = Scope(folder, time_unit)
    table = table_from(fields["components"], scope, SHAPES, telltale())
    parameters = fields["parameters"].pairs() if "parameters" in fields else {}
    rows = Rows(table, time_unit, "time_unit" not in fields, parameters)
    found = _with_rows(document, rows, "as in repair: {{crews: {{{}: 2}}}}")
    found.remarks += table_remarks(scope.tables)
    return found


def _with_rows(document: Entry, rows: Rows, crew_hint: str) -> Listed:
    fields = dict(document.pairs())
    _leave_unusable(rows, fields, crew_hint)
    equipment = equipment_of(rows)
    components = {one.tag: component(rows, one) for one in equipment}
    fields["components"] = replace(rows.entry(components, 0, "components"), line=None)
    has_own = bool(fields.keys() & {"structure", "fault_tree", "modes", "event_trees"})
    groups: list[Group] = []
    if not has_own or "group" in rows.columns:
        blocks, structure, groups = structure_of(rows, equipment)
        own = fields["blocks"].pairs() if "blocks" in fields else {}
        if has_own:
            blocks = _those_named(rows, blocks, document)
            lone = [group.rows[0] for group in groups if group.needed and not group.name]
            why = "is not used, since the row is in no group, and the model has its own structure"
            rows.warn("needed", lone, why)
            groups = [group for group in groups if group.block in blocks]
        for name in own.keys() & blocks.keys():
            raise own[name].error(f"{quoted(name)} is a group of {rows.table.file} too; rename one")
        if blocks:
            fields["blocks"] = entry_of(blocks | own, document.origin, "blocks")
        fields |= {} if has_own else {"structure": structure}
    else:
        rows.leave("needed", "since the model has a structure of its own")
    texts = ((one.tag, rows.text("description", one.rows[0])) for one in equipment)
    descriptions = {tag: text for tag, text in texts if text}
    notes = _notes(rows, len(equipment))
    return Listed(replace(document, value=fields), [], notes, descriptions, rows, groups)


def _those_named(rows: Rows, blocks: dict[str, Entry], document: Entry) -> dict[str, Entry]:
    """Under a structure of the model's own, a group is a block that it may use."""
    words, waiting = set(), [document]
    while waiting:
        value = waiting.pop().value
        if isinstance(value, str):
            words.add(value)
        elif value:
            waiting += value.values() if isinstance(value, dict) else value
    if idle := [name for name in blocks if name not in words]:
        rows.table.warn(
            f"the model has a structure of its own, which does not name the "
            f"group{'s' * (len(idle) > 1)} {listed(map(quoted, idle), 6)}"
        )
    return {name: block for name, block in blocks.items() if name in words}


def _leave_unusable(rows: Rows, fields: dict[str, Entry], crew_hint: str) -> None:
    """A list may name trades and parts for its own ends, where the model has no numbers of them."""
    repair = fields["repair"].pairs() if "repair" in fields else {}
    if not ("crews" in repair and isinstance(repair["crews"].value, dict)):
        for column in ("crew", f"{PLAN}crew"):
            name = next(filter(None, (rows.text(column, row) for row in range(len(rows)))), "NAME")
            rows.leave(column, f"since no crew is named with its number, {crew_hint.format(name)}")
    if "spares" not in fields:
        for column in ("spare", f"{PLAN}spare"):
            rows.leave(column, "since only a model file can give their stock, under spares")


def _notes(rows: Rows, count: int) -> list[str]:
    taken = (
        f"{rows.header(column)} as {column}"
        if headers.parse(rows.table.header(name)).stem != headers.key(column)
        else rows.header(column)
        for column, name in rows.columns.items()
    )
    laws = {"mtbf": "an MTBF is the mean time up, and with no shape the life is exponential"}
    laws["mttr"] = "repair times are exponential"
    assumed = [law for column, law in laws.items() if column in rows.columns]
    return [
        f"{Path(rows.table.file).name}: {count:,} component{'s' * (count > 1)} from the columns "
        f"{', '.join(taken)}",
        *["; ".join(assumed)] * bool(assumed),
    ]


def _usage(table: Table) -> str | None:
    """The unit of use in which the lives are given, if they are not times."""
    names = (table.first_of(*names_of(column)) for column in LIFE)
    suffixes = (headers.parse(table.header(name)).suffix for name in names if name)
    return next(filter(None, map(usage_unit, suffixes)), None)


def _setting(key: str, value: Any) -> Entry:
    origin = Origin(f"the value set for {key}")
    if isinstance(value, Mapping):
        return entry_of({str(n): _setting(str(n), one) for n, one in value.items()}, origin, key)
    return entry_of(
        value if isinstance(value, str) else f"{checks.finite(key, value):.15g}", origin, key
    )


def _demand(rows: Rows, value: Any) -> Entry:
    """It may end in the unit of the capacities, which is then no percentage to be worked out."""
    rows.text("capacity", 0)
    unit = rows.capacity_unit
    if isinstance(value, str) and unit and folded(value).endswith(unit):
        value = _less(value, unit)
    return _setting("demand", value)
