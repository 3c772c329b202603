"""Writing tables for spreadsheets, in which a user's text never becomes a formula."""

import csv
import datetime
import io
import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.base.errors import LinertwinError
from scenarios.base.files import atomic, write_text

if TYPE_CHECKING:
    import pandas as pd

# A header, then the rows under it.
Rows = Iterable[Sequence[Any]]

# Apostrophes count too, so that `unguarded` undoes `guarded` for every text.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_SHEET_ROWS = 1_048_576


def guarded(text: str) -> str:
    """Text for a CSV cell, with the apostrophe that stops a spreadsheet from evaluating it."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Write a table's columns, without its index."""
    write_csv_rows(_rows(frame), path)


def write_workbook(sheets: Mapping[str, "pd.DataFrame"], path: Path) -> None:
    """Write each table's columns, without its index, on a sheet of its own."""
    write_workbook_rows({name: _rows(frame) for name, frame in sheets.items()}, path)


def write_csv_rows(rows: Rows, path: Path) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guarded(cell) if isinstance(cell, str) else cell for cell in map(_plain, row)]
        for row in rows
    )
    write_text(path, text.getvalue())


def write_workbook_rows(
    sheets: Mapping[str, Rows], path: Path, notes: Mapping[str, Sequence[str]] | None = None
) -> None:
    """`notes` holds, by sheet, a comment for each header cell."""
    from openpyxl import Workbook
    from openpyxl.comments import Comment

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", "_", name)[:31])
        _fill(sheet, rows, path)
        for column, note in enumerate((notes or {}).get(name, ()), 1):
            sheet.cell(1, column).comment = Comment(note, "linertwin", height=110, width=320)
    with atomic(path) as scratch:
        book.save(scratch)


def replace_sheet(path: Path, name: str, rows: Rows) -> None:
    """Replace or add one sheet. openpyxl drops a workbook's charts and its formulas' values."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(path)
    index = book.sheetnames.index(name) if name in book.sheetnames else None
    if index is not None:
        del book[name]
    _fill(book.create_sheet(name, index), rows, path)
    with atomic(path) as scratch:
        book.save(scratch)


def _fill(sheet: Any, rows: Rows, path: Path) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}
    for number, row in enumerate(rows, 1):
        if number > _SHEET_ROWS:
            raise LinertwinError(
                f"{path}: '{sheet.title}' has more rows than a sheet holds. Use CSV."
            )
        for column, value in enumerate(map(_plain, row), 1):
            if isinstance(value, float) and math.isinf(value):
                value = str(value)
            if value and isinstance(value, str):
                cell = sheet.cell(number, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
                # The first marks it as text in the file; the second keeps it so when edited.
                cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(value))
                widths[column] = max(widths.get(column, 8), len(value))
            elif value not in (None, ""):
                sheet.cell(number, column, value)
    for column, width in widths.items():
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = min(width + 3, 60)
    sheet.freeze_panes = "A2"


def _rows(frame: "pd.DataFrame") -> Rows:
    yield [str(column) for column in frame.columns]
    yield from frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def _plain(value: Any) -> Any:
    """A number, a date, a truth value or nothing stays what it is. The rest becomes text."""
    value = value.item() if hasattr(value, "item") else value  # a NumPy scalar
    if isinstance(value, datetime.datetime) and value.tzinfo:
        return value.isoformat()
    return value if value is None or isinstance(value, int | float | datetime.date) else str(value)
