"""The moments in a table's columns of dates, read in the one way that suits them all."""

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from scenarios.base.errors import InputError
from scenarios.sheets.dates import DateOrder, readings, settle_order
from scenarios.sheets.tables import Row, Table, text_of
from scenarios.sheets.workbooks import Unreadable

_DAY_AND_TIME = (("date", "time"), ("day", "time"), ("datum", "zeit"), ("fecha", "hora"))
_ANY_DAY = datetime(2000, 1, 1)
_CONVERTED = re.compile(r"\d{4}-\d\d-\d\d.*|\d{5}(?:[.,]\d+)?")
# To prove a swap, so many dates must be so much more orderly when they are swapped back.
_FEWEST_SWAPPED, _CLEARLY = 8, 2


class BadCellError(Exception):
    """Its arguments are the column and what is wrong there."""


def columns_for(names: Iterable[str]) -> list[str]:
    """Every column that may hold a part of these moments. `A+B` names a date and a time."""
    return [part for name in names for part in (name, *_parts(name), *_partners(name))]


class Moments:
    """Reads the moments called `names`, from a table that was asked for their `columns_for`.

    A column of dates is joined to its column of times, unless that is `taken` for something else.
    """

    def __init__(
        self, table: Table, names: Sequence[str], order: DateOrder | None, taken: Collection[str]
    ) -> None:
        self._table = table
        self._columns = {name: self._find(name, {*names, *taken}) for name in dict.fromkeys(names)}
        days = list(dict.fromkeys(day for day, _ in self._columns.values()))
        try:
            self._order = order or settle_order(table.cells(days))
        except ValueError as error:
            raise InputError(f"{table.source}: {error} Say which with --date-order.") from None
        self._is_swapped = self._was_half_converted(days)

    @staticmethod
    def absent(table: Table, name: str) -> list[str]:
        return [] if name in table.columns else [p for p in _parts(name) if p not in table.columns]

    def is_in(self, row: Row, name: str) -> bool:
        return self._columns[name][0] in row.cells

    def read(self, row: Row, name: str, needs_time: bool = True) -> datetime:
        day, clock = self._columns[name]
        for column in (day, clock):
            if isinstance(cell := row.cells.get(column), Unreadable):
                raise BadCellError(column, cell.reason)
        cell = row.cells[day]
        if not (moment := readings(cell).get(self._order)):
            order = f" in the order {self._order}" if readings(cell) else ""
            fix = "Write it as 2020-01-31 14:30."
            if ":" in str(cell) and _time_of_day(cell):
                fix = f'Name its column of dates with it, as in "DATE+{day}".'
            raise BadCellError(day, f"'{str(cell)[:40]}' is not a date{order}. {fix}")
        if self._is_swapped and _is_converted(cell):
            moment = _swapped(moment)
        if not clock or not (needs_time or clock in row.cells):
            return moment
        if not (later := _time_of_day(row.cells.get(clock))):
            shown = (
                f"'{row.cells[clock]}' is no time of day" if clock in row.cells else "it is blank"
            )
            raise BadCellError(clock, f"{shown}. Write one as 14:30.")
        since_midnight = later.replace(tzinfo=None) - _ANY_DAY
        return datetime.combine(moment, time(), later.tzinfo or moment.tzinfo) + since_midnight

    def _find(self, name: str, taken: Collection[str]) -> tuple[str, str]:
        """The column of a moment's date, and that of its time of day if there is one."""
        table = self._table
        if name not in table.columns:
            first, second = _parts(name)
            return (second, first) if self._holds_times(first) else (first, second)
        for partner in _partners(name):
            for day, clock in ((name, partner), (partner, name)):
                is_free = partner in table.columns and (partner == day or partner not in taken)
                if is_free and self._holds_times(clock) and self._holds_days(day):
                    table.notes.append(f"The columns {day} and {clock} are read together.")
                    return day, clock
        return name, ""

    def _sample(self, column: str) -> list[object]:
        return [cell for cell in self._table.cells([column]) if cell is not None][:200]

    def _holds_times(self, column: str) -> bool:
        cells = self._sample(column)
        times = [cell for cell in cells if _time_of_day(cell)]
        # Small whole numbers are likelier to be hours spent than minutes past midnight.
        return 2 * len(times) > len(cells) and any(len(text_of(cell)) > 2 for cell in times)

    def _holds_days(self, column: str) -> bool:
        moments = [moment for cell in self._sample(column) for moment in readings(cell).values()]
        return bool(moments) and all(moment.time() == time() for moment in moments)

    def _was_half_converted(self, columns: list[str]) -> bool:
        """Whether a spreadsheet swapped day and month where it could, and left the rest as text."""
        rows = self._table.rows
        cells = [row.cells[column] for row in rows for column in columns if column in row.cells]
        texts = [c for c in cells if not _is_converted(c) and re.match(r"\d\d?\D\d\d?\D", str(c))]
        if not texts or len(texts) == len(cells):
            return False
        found = [(_is_converted(c), m) for c in cells if (m := readings(c).get(self._order))]
        converted = [moment for is_converted, moment in found if is_converted]
        doubtful = [moment for moment in converted if moment.day != moment.month]
        if not doubtful or any(moment.day > 12 for moment in converted):
            return False
        as_stored = _disorder(moment for _, moment in found)
        as_swapped = _disorder(_swapped(m) if is_converted else m for is_converted, m in found)
        cause = (
            f"a spreadsheet swapped day and month in the {len(converted):,} cells that it "
            f"converted to dates, and left those such as '{texts[0]}' as text"
        )
        if len(doubtful) >= _FEWEST_SWAPPED and _CLEARLY * as_swapped < as_stored:
            self._table.notes.append(
                f"{self._table.source}: {cause}. They are swapped back, so that "
                f"{doubtful[0]:%d %B %Y} is read as {_swapped(doubtful[0]):%d %B %Y}."
            )
            return True
        is_telling = all(m.day > 12 for text in texts if (m := readings(text).get(self._order)))
        if is_telling and as_swapped < _CLEARLY * as_stored:
            raise InputError(
                f"{self._table.source}: it seems that {cause}. Use the file as it was before the "
                "spreadsheet opened it, or write all its dates as 2020-01-31 14:30."
            )
        return False


def _parts(name: str) -> list[str]:
    parts = [part.strip() for part in name.split("+")]
    return parts if len(parts) == 2 and all(parts) else [name]


def _partners(name: str) -> list[str]:
    """`arrival time` for `arrival date` or `arrival`, and the other way round."""
    swaps = [swap for pair in _DAY_AND_TIME for swap in (pair, pair[::-1])]
    swaps = [(case(a), case(b)) for a, b in swaps for case in (str.lower, str.title, str.upper)]
    found = [name.replace(ours, theirs) for ours, theirs in swaps if ours in name]
    return found or [f"{name} time", f"{name} date"]


def _time_of_day(cell: object) -> datetime | None:
    """That time on `_ANY_DAY`. It may be written 14:30, 1430, 2:30 PM or as a part of a day."""
    if isinstance(cell, float) and 0 < cell < 1:
        cell = timedelta(seconds=round(cell * 86_400))
    if isinstance(cell, timedelta):
        return _ANY_DAY + cell if timedelta() <= cell <= timedelta(days=1) else None
    text = text_of(cell)
    return readings(f"{_ANY_DAY:%Y-%m-%d} {text.zfill(4) if text.isdigit() else text}").get("ymd")


def _is_converted(cell: object) -> bool:
    return isinstance(cell, date) or bool(_CONVERTED.fullmatch(str(cell)))


def _swapped(moment: datetime) -> datetime:
    return moment.replace(month=moment.day, day=moment.month)


def _disorder(moments: Iterable[datetime]) -> int:
    """The days from each date to the next, which are fewest when the dates are in order."""
    return sum(abs(b.toordinal() - a.toordinal()) for a, b in pairwise(moments))
