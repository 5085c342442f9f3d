"""The cells of an equipment list, each as a model file would write its value."""

import math
import re
import unicodedata
from collections.abc import Collection

from sojourn import limits
from sojourn.errors import InputError, Origin, listed, quoted
from sojourn.files import shapes
from sojourn.files.document import Entry, entry_of
from sojourn.files.equipment.headers import LIFE, SHAPES, SHARES, names_of
from sojourn.files.expressions import NAME
from sojourn.files.tables import Table, headers, numbers
from sojourn.files.units import TIME_UNITS, USAGE_UNITS, unit_size

_YES, _NO = ("true", "yes", "y", "x", "1"), ("false", "no", "n", "0")
_CAPACITIES = ("capacity", "degraded_capacity")
_CURRENCY = re.compile(r"^[$€£¥₹] ?| ?[$€£¥₹]$")
_FLOW_HEADER = re.compile(r"capacity[ ,]+(?:in )?(\w+/\w+)", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*?\d) ?(%|[^\W\d_](?![-+\d]*$).*)")


class Rows:
    """`columns` maps our name for each column that was found to the name that the table knows.

    A time with no unit is in `time_unit`, which may be only assumed. A cell may be arithmetic on
    the `parameters`.
    """

    def __init__(
        self, table: Table, time_unit: str, is_assumed: bool, parameters: Collection[str]
    ) -> None:
        if len(table) > (most := limits.EQUIPMENT_ROWS):
            raise InputError(f"there are over {most:,} rows", table.origin(most))
        self.table, self.parameters = table, parameters
        self.time_unit, self.is_assumed = time_unit, is_assumed
        self.columns = _columns(table)
        self.capacity_unit = self.currency = ""
        self._cells: dict[str, list[str | None]] = {}
        self._sizes: dict[str, list[float]] = {}

    def __len__(self) -> int:
        return len(self.table)

    def text(self, column: str, row: int) -> str | None:
        """None if the cell is empty, or there is no such column."""
        if column not in self.columns:
            return None
        if column not in self._cells:
            self._cells[column] = self._read(column)
        return self._cells[column][row]

    def size(self, column: str, row: int) -> float:
        """The number in the model's units; NaN if it is missing, or depends on a parameter."""
        return self._sizes[column][row] if self.text(column, row) else math.nan

    def entry(self, value: object, row: int, key: str = "") -> Entry:
        """Text, or lists and mappings of it, as entries that stand in this row."""
        return entry_of(value, self.table.origin(row), key)

    def error(self, column: str, row: int, fault: str) -> InputError:
        return self.table.cell_error(self.columns[column], row, fault)

    def warn(self, column: str, rows: list[int], doubt: str) -> None:
        if rows:
            more = f" (and {len(rows) - 1:,} more like it)" * (len(rows) > 1)
            self.table.warn(self.error(column, rows[0], doubt).message + more, rows[0])

    def place(self, row: int) -> str:
        """How a message refers to another row."""
        line = self.table.origin(row).line
        return f"line {line}" if line else f"row {row + 1}"

    def header(self, column: str) -> str:
        return quoted(self.table.header(self.columns[column]))

    def leave(self, column: str, why: str) -> None:
        if column in self.columns:
            self.table.warn(f"the column {self.header(column)} is not used, {why}")
            del self.columns[column]

    def _read(self, column: str) -> list[str | None]:
        shape, name = SHAPES[column], self.columns[column]
        if column == "needed":
            self.table.allow_merged(name)
        texts = [" ".join(cell.split()) for cell in self.table.texts(name)]
        if shape is shapes.NAME:
            # NA and None may well be tags.
            empty = ("", "-", "–", "—") if column == "tag" else numbers.MISSING
            return [None if text.casefold() in empty else text for text in texts]
        if shape is shapes.FLAG:
            return [self._flag(column, row, text.casefold()) for row, text in enumerate(texts)]
        if shape is shapes.NUMBER:
            return self._plain(column, texts)
        return self._timed(column, texts, -1 if shape is shapes.RATE else 1)

    def _flag(self, column: str, row: int, word: str) -> str | None:
        if word not in (*_YES, *_NO, *numbers.MISSING):
            raise self.error(column, row, "should be yes or no")
        return "true" if word in _YES else "false" if word in _NO else None

    def _numbers(self, column: str, texts: list[str], **how: object) -> list[float]:
        """NaN for an empty cell, and for arithmetic."""

        def parse(cell: str, _: Origin) -> float:
            if not self._is_arithmetic(cell):
                raise self.error(column, texts.index(" ".join(cell.split())), "is not a number")
            return math.nan

        name = self.columns[column]
        values = self.table.numbers(name, allow_empty=True, parse=parse, **how)  # type: ignore[arg-type]
        if (values < 0).any():
            raise self.error(column, int((values < 0).argmax()), "is negative")
        return values.tolist()

    def _is_arithmetic(self, cell: str) -> bool:
        return any(name in self.parameters for name in NAME.findall(cell))

    def _written(self, values: list[float], texts: list[str], unit: str) -> list[str | None]:
        return [
            (text if self._is_arithmetic(text) else None)
            if value != value
            else f"{value:.15g}{unit.removesuffix('s') if value == 1 else unit}"
            for value, text in zip(values, texts, strict=True)
        ]

    def _plain(self, column: str, texts: list[str]) -> list[str | None]:
        if column in _CAPACITIES:
            self._take_flow_unit(column, texts)
        elif headers.parse(self.table.header(self.columns[column])).multiplier.size != 1 or (
            re.search(r"[(\[_ ][kM](?:[$€£]|USD|EUR|GBP)|[$€£][kM]\b", self.header(column))
        ):
            message = (
                f"the header {self.header(column)} has a multiplier; write the numbers in full"
            )
            raise InputError(message, Origin(self.table.file))
        if column.endswith(("price", "cost")):
            self._take_currency(column, texts)
        units = headers.SHARES_IN if column in SHARES else None
        values = self._sizes[column] = self._numbers(column, texts, units=units)
        stored = self.table.are_stored(self.columns[column])
        in_percent = column in _CAPACITIES and self.capacity_unit == "%" and stored
        if in_percent and 0 < (most := max((v for v in values if v == v), default=0)) <= 1.5:
            raise self.error(
                column,
                values.index(most),
                "could be a percentage, or a share formatted as one; write plain numbers such as "
                "50, or take % out of the header",
            )
        return self._written(values, texts, "")

    def _take_currency(self, column: str, texts: list[str]) -> None:
        """A spreadsheet saves money with its sign. Any will do, so long as it is one throughout."""
        for row, text in enumerate(texts):
            if sign := _CURRENCY.search(text):
                self.currency = self.currency or sign[0].strip()
                if sign[0].strip() != self.currency:
                    raise self.error(column, row, f"is not in {self.currency}; use one currency")
        if self.currency:
            self.table.take_marks(self.columns[column], _CURRENCY)
            texts[:] = (_CURRENCY.sub("", text) for text in texts)

    def _take_flow_unit(self, column: str, texts: list[str]) -> None:
        """Flows may be in any unit, so long as it is one throughout."""
        name = self.columns[column]
        header = self.table.header(name)
        plain = _FLOW_HEADER.fullmatch(header)
        unit = (folded(plain[1]) if plain else headers.parse(header).suffix) or self.capacity_unit
        marked = [
            (row, folded(match[2]))
            for row, text in enumerate(texts)
            if not self._is_arithmetic(text) and (match := _WITH_UNIT.fullmatch(text))
        ]
        if marked and not unit:
            unit = marked[0][1]
            for row, text in enumerate(texts):
                if numbers.is_number(text):
                    raise self.error(column, row, f"has no unit, and other cells are in {unit}")
        for row, own in marked:
            if own != unit:
                raise self.error(column, row, f"is not in {unit}; give all capacities in one unit")
        if self.capacity_unit not in ("", unit):
            message = f"the column {self.header(column)} is not in {self.capacity_unit}"
            raise InputError(f"{message}; give all capacities in one unit", Origin(self.table.file))
        if marked:
            spellings = {re.escape(m[2]) for m in map(_WITH_UNIT.fullmatch, texts) if m}
            self.table.take_marks(name, re.compile(rf"(?<=\d)\s*(?:{'|'.join(spellings)})$"))
        self.capacity_unit = unit

    def _timed(self, column: str, texts: list[str], power: int) -> list[str | None]:
        """Values keep the header's unit, so that the YAML reads as the list does."""
        name = self.columns[column]
        suffix = headers.parse(self.table.header(name)).suffix
        if usage := usage_unit(suffix):
            unit, values = (
                usage,
                self._numbers(column, texts, power=power, time_unit="hour", units={suffix: 1.0}),
            )
        else:
            found = headers.time_unit(suffix)
            unit = TIME_UNITS.get(found[0], "hour") if found else self.time_unit
            if not found and not self.table.has_clock_header(name):
                self._doubt_bare(column, texts, power)
            if unit in TIME_UNITS:
                values = self._numbers(column, texts, power=power, time_unit=unit)
            else:
                values = self._numbers(column, texts)
        with Entry(None, self.table.file, self.table.header_line).blamed():
            size, _ = unit_size(unit, self.time_unit) or (1.0, 1)
        self._sizes[column] = [value * size**power for value in values]
        word = unit if unit == "km" else f"{unit}s"
        return self._written(values, texts, f" {word}" if power > 0 else f"/{unit}")

    def _doubt_bare(self, column: str, texts: list[str], power: int) -> None:
        bare = [r for r, text in enumerate(texts) if numbers.is_number(text) and text.strip("0.,")]
        if not (bare and self.is_assumed):
            return
        if power < 0:
            raise self.error(
                column,
                bare[0],
                "has no unit, and could be a rate per year or per hour; end the header with "
                "(1/year), (1/h), (per million hours) or (FIT)",
            )
        self.warn(column, bare, "has no unit, and is taken as hours; put the unit in the header")


def folded(unit: str) -> str:
    """As a header's suffix is: m³/H becomes m3/h."""
    return unicodedata.normalize("NFKC", unit).casefold()


def usage_unit(suffix: str) -> str | None:
    """The unit of use in a header's suffix, such as `km` or `1/km`."""
    return USAGE_UNITS.get(re.sub(r"^(?:[a-z1]*\s*/|(?:[a-z]+ )?per )\s*", "", suffix))


def _columns(table: Table) -> dict[str, str]:
    found = {c: name for c in SHAPES if (name := table.first_of(*names_of(c)))}
    # Alone, beta is as likely to be that of a common cause.
    if "scale" in found and "shape" not in found and (beta := table.first_of("beta", "β")):
        found["shape"] = beta
    if "capacity" not in found and (
        flow := next(filter(_FLOW_HEADER.fullmatch, table.headers), "")
    ):
        found["capacity"] = flow
    wanted = ""
    if not found.keys() & {*LIFE, "probability"}:
        wanted = "MTBF, failure rate, or shape and scale"
    elif "tag" not in found:
        wanted = "tags"
    if wanted:
        raise InputError(
            f"an equipment list needs a column of {wanted}, and this table has "
            f"{listed(map(quoted, table.headers), 30)}. Rename one; or, if these are field data, "
            "`sojourn fit` makes a model from them",
            Origin(table.file, table.header_line),
        )
    return found
