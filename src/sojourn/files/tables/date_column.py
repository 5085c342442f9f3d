"""How the cells of a column become dates."""

import numpy as np

from sojourn.files.tables import date_forms, dates, numbers
from sojourn.files.tables.column import Column
from sojourn.files.tables.date_forms import Conversion, Counting
from sojourn.files.tables.grid import option
from sojourn.numerics import Floats

_BEYOND_LUCK = 0.05


class DateColumn(Column):
    def is_dates(self) -> bool:
        given = [cell for cell in self.cells[:1000] if not self._lacks_date(cell)]
        given = given[:50] or [cell for cell in self.cells if cell][:50]
        return 2 * sum(map(dates.is_date, given)) > len(given)

    @staticmethod
    def _lacks_date(cell: str) -> bool:
        return cell.casefold() in numbers.MISSING or (
            cell[:1].isalpha() and date_forms.stands_for_none(cell)
        )

    def counting(self) -> Counting | None:
        """The way in which all the cells could be dates, though they are numbers."""
        cells = [cell for cell in self.cells if cell.casefold() not in numbers.MISSING]
        for counting in date_forms.COUNTINGS:
            fitting = 0
            for cell in cells:
                if counting.text(cell) or counting.text(cell, "comma"):
                    fitting += 1
                elif not date_forms.stands_for_none(cell):
                    break
            else:
                if 2 * fitting >= len(cells) > 0:
                    return counting
        return None

    def written_out(self, counting: Counting) -> list[str]:
        self.settings.used.add("dates")
        return [counting.text(cell, self.decimal) or cell for cell in self.whole]

    def dates(self, allow_empty: bool) -> tuple[Floats, bool]:
        """The seconds since 1970 began, and whether the cells name their zone."""
        self.check()
        seconds, zoned = dates.plain_iso(self.cells), False
        if seconds is None or any(map(date_forms.is_far, np.unique(seconds // 86400))):
            seconds, zoned = self._each_date(allow_empty)
        elif self.rows is None and not any(Conversion.of(one).left for one in self._other_dates()):
            return seconds, zoned  # No date was left as text, so a long log need not be searched.
        return self._unswapped(seconds), zoned

    def _each_date(self, allow_empty: bool) -> tuple[Floats, bool]:
        order = self._date_order()
        seconds: list[float] = []
        zoned: dict[bool, int] = {}
        stand_ins: list[int] = []
        for row, cell in enumerate(self.cells):
            date, time = dates.split(cell)
            day, clock = dates.readings(date).get(order), dates.clock(time)
            if day is not None and clock is not None and not date_forms.is_far(day):
                seconds.append(86400 * day + clock[0])
                zoned.setdefault(clock[1], row)
            elif cell.casefold() in numbers.MISSING:
                seconds.append(self._empty(row, allow_empty))
            elif date_forms.stands_for_none(cell):
                seconds.append(self._empty(row, allow_empty))
                stand_ins.append(row)
            elif clock is not None and dates.readings(date):
                raise self.error(row, f"is not a date when read {order}, as the column is")
            elif numbers.is_number(cell):
                raise self.error(row, "is a number; format the column as dates, and save it again")
            else:
                raise self.error(row, "is not a date; write it like 2024-03-31 or 2024-03-31 14:30")
        if len(zoned) == 2:
            raise self.error(max(zoned.values()), "mixes times with and without a time zone")
        if stand_ins:
            more = f" (and {len(stand_ins) - 1:,} more like it)" * (len(stand_ins) > 1)
            self.warn(stand_ins[0], f"stands for no date, and is read as empty{more}")
        return np.array(seconds, dtype=float), True in zoned

    def _other_dates(self) -> list[set[str]]:
        dated = (cells for cells in self._others() if all(map(self._could_date, cells[:20])))
        return [{dates.split(cell)[0] for cell in cells} for cells in dated]

    @staticmethod
    def _could_date(cell: str) -> bool:
        return dates.is_date(cell) or date_forms.stands_for_none(cell)

    def _date_order(self) -> str:
        texts = {dates.split(cell)[0] for cell in self.whole}
        if self.settings.dates:
            if any(map(dates.has_order, texts)):
                self.settings.used.add("dates")
            return self.settings.dates
        orders = dates.possible_orders(texts)

        def in_doubt() -> set[str]:
            return {t for t in texts if len({dates.readings(t).get(o) for o in orders}) > 1}

        if in_doubt():
            orders = dates.possible_orders(set().union(*self._other_dates()), orders)
        doubts = in_doubt()
        row = next(
            (r for r, c in enumerate(self.cells) if doubts and dates.split(c)[0] in doubts), None
        )
        if row is None or (all("." in text for text in doubts) and orders[0] == "day-first"):
            return orders[0]  # 03.04.2020, with points, is the third of April wherever it is used
        remedy = option("dates", *orders)
        if orders[:2] == ["day-first", "month-first"]:
            raise self.error(row, f"could have the day or the month first; {remedy}")
        self.warn(row, f"is read {orders[0]}, but could have the year first; {remedy}")
        return orders[0]

    def _unswapped(self, seconds: Floats) -> Floats:
        """Undo the work of a spreadsheet that took days for months wherever it could."""
        texts = [dates.split(cell)[0] for cell in self.whole]
        own = Conversion.of(set(texts))
        if own.readable or not own.matters:
            return seconds
        texts = texts if self.rows is None else [texts[row] for row in self.rows]
        moves = {
            text: (date_forms.swapped(day) or day) - day
            for text in set(texts)
            if not dates.has_order(text)
            and (day := dates.readings(text).get("year-first")) in own.converted
            and day is not None
        }
        row = next((row for row, text in enumerate(texts) if moves.get(text)), None)
        if row is None:
            return seconds
        cause = "a spreadsheet seems to have converted only the dates whose day is 12 or less"
        if not own.could_be_spoilt:
            if len(own.left) > 2:
                self.warn(row, f"is read as it stands, but may have day and month swapped: {cause}")
            return seconds
        others = map(Conversion.of, self._other_dates())
        alike = [own, *(one for one in others if one.could_be_spoilt and one.converted)]
        if not any(one.left for one in alike):
            return seconds
        if date_forms.chance_of_pattern(alike) > _BEYOND_LUCK:
            raise self.error(
                row, f"may have day and month swapped: {cause}. Write all the dates in one way"
            )
        self.warn(
            row,
            f"has day and month swapped: {cause}. All such dates are swapped back; check one "
            "against the source, or write all the dates in one way",
        )
        return seconds + 86400 * np.array([moves.get(text, 0) for text in texts])
