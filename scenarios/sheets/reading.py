"""Finding a table's header and rows in a CSV file or on a sheet, however it was saved."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from scenarios.base.errors import InputError, nearest
from scenarios.sheets.decoding import decode
from scenarios.sheets.exports import unguarded
from scenarios.sheets.headers import is_units_row, matches, read_header
from scenarios.sheets.matrices import Grid, Remarks, find_grid, read_grid
from scenarios.sheets.misfits import report_misfits
from scenarios.sheets.quantities import on_clock
from scenarios.sheets.tables import (
    HEADER_WITHIN_ROWS,
    MAX_COLUMNS,
    Layout,
    Line,
    Row,
    Table,
    header_key,
    text_of,
)
from scenarios.sheets.totals import drop_totals
from scenarios.sheets.workbooks import Workbook, is_workbook

_DELIMITERS = ",;\t|"
_LAST_ROW = [""] * MAX_COLUMNS + ["."]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_FOOTNOTE = re.compile(r"(?i)(?:sources?|notes?) ?:|[#*] |```")


class _Start(NamedTuple):
    """The likeliest header: how many columns it names, its row, and its grid if it heads one.

    Where a user's names fit no row, the fullest one scores below 1, so that its own are offered.
    """

    score: float
    number: int
    grid: Grid | None = None


def read_table(path: Path, layout: Layout, encoding: str | None = None, sheet: str = "") -> Table:
    """Read a CSV file, or a workbook's `sheet`, or failing that its one sheet that fits."""
    if is_workbook(path):
        book = Workbook(path)
        named = [name for name in book.sheets if header_key(name) == sheet]
        return read_sheet(book, named[0] if named else _fitting_sheet(book, layout, sheet), layout)
    text, note = decode(path, encoding)
    table = Table(path.name, notes=[note] if note else [])
    found = {mark: _find_start(layout, _split(text[:1_000_000], mark)) for mark in _DELIMITERS}
    table.delimiter = max(found, key=lambda mark: found[mark].score)
    _fill(table, _split(text, table.delimiter), found[table.delimiter], layout)
    return table


def read_sheet(book: Workbook, sheet: str, layout: Layout) -> Table:
    table = Table(f"sheet {sheet}")
    if book.count_rows(sheet) > layout.most_rows + HEADER_WITHIN_ROWS:
        raise _too_long(table, layout)
    _fill(table, book.rows(sheet), _find_start(layout, book.rows(sheet)), layout)
    return table


def missing_sheet(name: str, sheets: Sequence[str]) -> str:
    """What to say of a sheet that is not among `sheets`."""
    meant = nearest(name, sheets)
    return f"the sheet {name} is missing." + (f" If '{meant}' is it, rename that." if meant else "")


def _fitting_sheet(book: Workbook, layout: Layout, wanted: str) -> str:
    scores = {name: _find_start(layout, book.rows(name)).score for name in book.sheets}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if wanted and len(scores) > 1 and scores[best[0]] < len(layout.required):
        raise InputError(
            f"{book.path}: {missing_sheet(wanted, book.sheets)} No other has the columns "
            f"{', '.join(layout.required)}. Add it, or name another file."
        )
    if len(best) > 1 and scores[best[0]] >= 1:
        raise InputError(
            f"{book.path}: the sheets '{best[0]}' and '{best[1]}' both have the columns. "
            "Save the one that you mean as a file of its own."
        )
    return best[0]


def _find_start(layout: Layout, rows: Iterable[Sequence[object]]) -> _Start:
    best, lines = _Start(0, 0), []
    with suppress(csv.Error):
        for number, row in enumerate(islice(rows, HEADER_WITHIN_ROWS), 1):
            lines.append((number, [_tidy(cell, False) for cell in row[:MAX_COLUMNS]]))
            if (score := len(set(matches(layout, lines[-1][1])) - {None})) > best.score:
                best = _Start(score, number)
    if layout.named_by_user and not best.score:
        fills = (_Start((len(row) - row.count(None)) / (MAX_COLUMNS + 1), n) for n, row in lines)
        return max((start for start in fills if start.score), key=lambda x: x.score, default=best)
    if best.score < len(layout.required) and (grid := find_grid(layout, lines)):
        return _Start(len(layout.required), grid.number, grid)
    return best


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    # A quotation mark that is never closed swallows the added last row, which makes it a misfit.
    lines = chain(io.StringIO(text), ["\n", delimiter.join(_LAST_ROW)])
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return (row for row in rows if row != _LAST_ROW)


def _tidy(cell: object, is_text_file: bool) -> object:
    if not isinstance(cell, str):
        return cell
    text = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    return (unguarded(text) if is_text_file else text) or None


def _lines(table: Table, rows: Iterable[Sequence[object]], layout: Layout) -> list[Line]:
    """The rows that hold something."""
    lines: list[Line] = []
    try:
        for number, row in enumerate(rows, 1):
            cells = [_tidy(cell, bool(table.delimiter)) for cell in row]
            if cells.count(None) < len(cells):
                lines.append((number, cells))
            if len(lines) > layout.most_rows + HEADER_WITHIN_ROWS:
                raise _too_long(table, layout)
    except csv.Error:
        place = table.place(lines[-1][0] + 1 if lines else None)
        raise InputError(
            f"{place}: a cell runs on without end. Close its quotation mark."
        ) from None
    return lines


def _fill(table: Table, rows: Iterable[Sequence[object]], start: _Start, layout: Layout) -> None:
    lines = _lines(table, rows, layout)
    if not start.number:
        raise _no_header(table, layout, lines)
    at = next(index for index, (number, _) in enumerate(lines) if number == start.number)
    above, header = lines[:at], lines[at][1]
    if any(header[MAX_COLUMNS:]):
        raise InputError(f"{table.source}: more than the limit of {MAX_COLUMNS:,} columns.")
    body = [(n, row) for n, row in lines[at + 1 :] if row != header and not _is_footnote(row)]
    if len(body) > layout.most_rows:
        raise _too_long(table, layout)
    if table.delimiter:
        report_misfits(table, header, body)
    title = "; ".join(cell for _, row in above for cell in row if isinstance(cell, str))
    footnotes = "; ".join(str(row[0]) for _, row in lines[at + 1 :] if _is_footnote(row))
    if start.grid:
        if body and is_units_row(layout, header, body[0][1]):
            title += " ".join(f" {cell}" for cell in body.pop(0)[1] if cell)
        over = above[-1][1] if above else []
        read_grid(table, layout, start.grid, header, body, Remarks(title, footnotes, over))
        return
    units: list[object] = []
    if body and is_units_row(layout, header, body[0][1]):
        units = body.pop(0)[1]
    elif above and is_units_row(layout, header, above[-1][1], strictly=True):
        units = above[-1][1]
    found = read_header(table, layout, lines[at], units, title, footnotes)
    _take_rows(table, layout, header, found, body)


def _take_rows(
    table: Table, layout: Layout, header: list[object], found: list[str | None], body: list[Line]
) -> None:
    used = {column: index for index, column in enumerate(found) if column}
    first_used = min(used.values(), default=0)
    seen: set[tuple[object, ...]] = set()
    margins: dict[int, object] = {}
    for number, row in body:
        if cells := {c: row[i] for c, i in used.items() if i < len(row) and row[i] is not None}:
            timed = {c: on_clock(cells[c], form) for c, form in table.clocks.items() if c in cells}
            table.rows.append(Row(number, cells | timed))
        if first_used:
            margins[number] = next((cell for cell in row[:first_used] if cell), None)
        if (whole := tuple(row[: len(header)])) in seen:
            table.repeats.add(number)
        seen.add(whole)
        if layout.keeps_others:
            table.beside[number] = {
                text_of(name): cell
                for name, column, cell in zip(header, found, row, strict=False)
                if name and not column
            }
    drop_totals(table, layout, margins)


def _is_footnote(row: list[object]) -> bool:
    return row.count(None) == len(row) - 1 and bool(_FOOTNOTE.match(str(row[0])))


def _no_header(table: Table, layout: Layout, lines: list[Line]) -> InputError:
    seen = ", ".join(str(cell) for _, row in lines[:1] for cell in row if cell)[:200]
    columns = list(layout.required or layout.columns)
    grid = ", and it is no matrix with the ports' codes across and down" * bool(layout.matrix)
    return InputError(
        f"{table.source}: no header names the columns ({', '.join(columns[:5])}"
        f"{', …' * (len(columns) > 5)}){grid}. "
        + (f"Its first row has: {seen}." if seen else "It is empty; add the header and rows.")
    )


def _too_long(table: Table, layout: Layout) -> InputError:
    return InputError(
        f"{table.source}: more than the limit of {layout.most_rows:,} rows. Use fewer."
    )
