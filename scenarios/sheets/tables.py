"""Finding a table's header and rows in a CSV file or on a sheet, however it was saved."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from scenarios.base.errors import InputError, refuse
from scenarios.sheets.decoding import decode
from scenarios.sheets.exports import unguarded
from scenarios.sheets.workbooks import Unreadable, Workbook, is_workbook

MAX_COLUMNS = 1_000
HEADER_WITHIN_ROWS = 50
_DELIMITERS = ",;\t|"
_LAST_ROW = [""] * MAX_COLUMNS + ["."]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    """A row's number, as a spreadsheet shows it, and its cells that are not blank, by column."""

    number: int
    cells: dict[str, object]


@dataclass
class Table:
    """The columns that were asked for and found, and the headers of the others."""

    source: str
    delimiter: str = ""
    columns: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    misfits: set[int] = field(default_factory=set)

    def place(self, number: int | None = None, column: str = "") -> str:
        parts = (self.source, number and f"row {number}", column and f"column {column}")
        return ", ".join(part for part in parts if part)

    def report(self, number: int | None, column: str, text: str) -> None:
        if number not in self.misfits:
            self.problems.append(f"{self.place(number, column)}: {text}")

    def report_misfit(self, number: int, text: str) -> None:
        """A row whose cells are out of place, so that nothing more is worth saying about them."""
        self.report(number, "", text)
        self.misfits.add(number)

    def refuse_problems(self, source: object) -> None:
        own_name = re.compile(f"^{re.escape(self.source)}[,:] ")
        refuse(source, (own_name.sub("", problem) for problem in self.problems))

    def cells(self, columns: Iterable[str]) -> Iterator[object]:
        return (row.cells.get(column) for column in columns for row in self.rows)


@dataclass(frozen=True)
class Layout:
    """What to look for: columns, other headers that mean one of them, and the most rows."""

    columns: Sequence[str]
    most_rows: int
    aliases: Mapping[str, str] = field(default_factory=dict)

    def matches(self, header: Sequence[object]) -> list[str | None]:
        """The column that each cell of a row names, if any."""
        known = {header_key(column): column for column in self.columns}
        known = {header_key(alias): column for alias, column in self.aliases.items()} | known
        return [known.get(header_key(cell)) if isinstance(cell, str) else None for cell in header]

    def best_header(self, rows: Iterable[Sequence[object]]) -> tuple[int, int]:
        """How many columns the likeliest header names, and the number of its row."""
        best = (0, 0)
        with suppress(csv.Error):
            for number, row in enumerate(islice(rows, HEADER_WITHIN_ROWS), 1):
                if (score := len(set(self.matches(row[:MAX_COLUMNS])) - {None})) > best[0]:
                    best = (score, number)
        return best


def fold(name: str) -> str:
    """What is left of a name without letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def header_key(header: str) -> str:
    """`TEU per week`, `teuPerWeek` and `teu_per_week` are one header. `# teu` is a remark."""
    return re.sub(r"[^\w#]|_", "", fold(header)) or fold(header)


def text_of(cell: object) -> str:
    """A code that a spreadsheet stored as a number keeps its digits."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def read_table(path: Path, layout: Layout, encoding: str | None = None, sheet: str = "") -> Table:
    """Read a CSV file, or a workbook's `sheet`, or failing that its one sheet that fits."""
    if is_workbook(path):
        book = Workbook(path)
        named = [name for name in book.sheets if header_key(name) == sheet]
        return read_sheet(book, named[0] if named else _only_fitting_sheet(book, layout), layout)
    text, note = decode(path, encoding)
    table = Table(path.name, notes=[note] if note else [])
    start = text[:1_000_000]
    found = {mark: layout.best_header(_split(start, mark)) for mark in _DELIMITERS}
    table.delimiter = max(found, key=lambda mark: found[mark][0])
    try:
        _fill(table, _split(text, table.delimiter), found[table.delimiter][1], layout)
    except csv.Error:
        number = table.rows[-1].number + 1 if table.rows else None
        raise InputError(
            f"{table.place(number)}: a cell runs on without end. Close its quotation mark."
        ) from None
    return table


def read_sheet(book: Workbook, sheet: str, layout: Layout) -> Table:
    table = Table(f"sheet {sheet}")
    if book.count_rows(sheet) > layout.most_rows + HEADER_WITHIN_ROWS:
        raise _too_long(table, layout)
    _fill(table, book.rows(sheet), layout.best_header(book.rows(sheet))[1], layout)
    return table


def _only_fitting_sheet(book: Workbook, layout: Layout) -> str:
    scores = {name: layout.best_header(book.rows(name))[0] for name in book.sheets}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        raise InputError(
            f"{book.path}: the sheets '{best[0]}' and '{best[1]}' both have the columns. "
            "Save the one that you mean as a file of its own."
        )
    return best[0]


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    # A quotation mark that is never closed swallows the added last row, and `_misfit` sees that.
    lines = chain(io.StringIO(text), ["\n", delimiter.join(_LAST_ROW)])
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return (row for row in rows if row != _LAST_ROW)


def _tidy(cell: object, is_text_file: bool) -> object:
    if not isinstance(cell, str):
        return cell
    text = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    return (unguarded(text) if is_text_file else text) or None


def _fill(table: Table, rows: Iterable[Sequence[object]], header_row: int, layout: Layout) -> None:
    is_text_file = bool(table.delimiter)
    numbered = ((n, [_tidy(cell, is_text_file) for cell in row]) for n, row in enumerate(rows, 1))
    if not header_row:
        first = next((row for _, row in numbered if any(row)), [])
        seen = ", ".join(str(cell) for cell in first if cell)[:200]
        raise InputError(
            f"{table.source}: no header names the columns ({', '.join(layout.columns[:5])}"
            f"{', …' * (len(layout.columns) > 5)}). "
            + (f"Its first row has: {seen}." if seen else "It is empty; add the header and rows.")
        )
    header = next(row for number, row in numbered if number == header_row)
    if any(header[MAX_COLUMNS:]):
        raise InputError(f"{table.source}: more than the limit of {MAX_COLUMNS:,} columns.")
    matches = layout.matches(header)
    used = {column: index for index, column in enumerate(matches) if column}
    table.columns = list(used)
    strangers = (cell for cell, column in zip(header, matches, strict=True) if cell and not column)
    table.others = [
        "(unreadable header)" if isinstance(cell, Unreadable) else text_of(cell)
        for cell in strangers
    ]
    table.problems += [
        f"{table.place(header_row, column)}: this column stands twice. Remove or rename one."
        for column, count in Counter(filter(None, matches)).items()
        if count > 1
    ]
    widths: dict[int, int] = {}
    for number, row in numbered:
        if row == header or all(cell is None for cell in row):
            continue
        if len(widths) == layout.most_rows:
            raise _too_long(table, layout)
        widths[number] = len(row)
        if is_text_file and (problem := _misfit(row, len(header), table.delimiter)):
            table.report_misfit(number, problem)
        cells = {c: row[i] for c, i in used.items() if i < len(row) and row[i] is not None}
        if cells:
            table.rows.append(Row(number, cells))
    # An unquoted 5,200 pushes its row to the right, unseen if the last column is blank.
    if is_text_file and min(widths.values(), default=0) <= len(header):
        for number, width in widths.items():
            if width > len(header):
                table.report_misfit(number, _too_wide(width, len(header), table.delimiter))


def _misfit(row: Sequence[object], width: int, delimiter: str) -> str | None:
    for cell in row:
        if isinstance(cell, str) and cell.partition("\n")[2].count(delimiter) >= max(width - 1, 1):
            return "a quotation mark opens here and swallows the rows below. Close it."
    return _too_wide(len(row), width, delimiter) if any(row[width:]) else None


def _too_long(table: Table, layout: Layout) -> InputError:
    return InputError(
        f"{table.source}: more than the limit of {layout.most_rows:,} rows. Use fewer."
    )


def _too_wide(cells: int, width: int, delimiter: str) -> str:
    return (
        f"{cells} cells under a header of {width}. Remove the extra, or put quotation marks "
        f"round a value that holds {delimiter!r}."
    )
