"""Putting estimated legs into a case's own files, beside what its author typed."""

from itertools import count
from pathlib import Path
from typing import Any

from scenarios.base.errors import InputError
from scenarios.base.files import atomic, read_bytes
from scenarios.geography.estimates import Estimates
from scenarios.inputs.case import Leg
from scenarios.io.case_files import Draft, table_files
from scenarios.io.case_writing import rows_of
from scenarios.sheets.exports import replace_sheet, write_csv_rows
from scenarios.sheets.tables import header_key
from scenarios.sheets.workbooks import Unreadable, Workbook


def write_legs(home: Path, draft: Draft, estimates: Estimates) -> list[Path]:
    """Return the file written and, if one was there, the copy that keeps it as it was."""
    rows = _rows(draft, estimates)
    if home.is_dir():
        path, old = home / "legs.csv", table_files(home, "legs")
        copies = [_keep_copy(file) for file in old]
        if draft.decimal_mark == ",":
            rows = [[_with_comma(cell) for cell in row] for row in rows]
        write_csv_rows(rows, path)
        for file in old:
            if not file.samefile(path):
                file.unlink()
        return [path, *copies]
    book = Workbook(home)
    if book.has_formulas() or home.suffix.lower() != ".xlsx":
        raise InputError(
            f"{home}: its formulas or macros would not survive being written here. Pass --out with "
            "a new folder or workbook, and use that or copy its legs."
        )
    copy = _keep_copy(home)
    sheet = next((name for name in book.sheets if header_key(name) == "legs"), "legs")
    replace_sheet(home, sheet, rows)
    return [home, copy]


def _rows(draft: Draft, estimates: Estimates) -> list[list[Any]]:
    """The columns that say something, and then the author's own."""
    table, legs = draft.legs, estimates.legs
    used = [
        column
        for column, field in Leg.model_fields.items()
        if (table and column in table.columns)
        or any(getattr(leg, column) != field.default for leg in legs)
    ]
    typed = zip(table.rows, estimates.kept, strict=True) if table else ()
    remarks = [table.beside.get(row.number, {}) for row, leg in typed if leg and table]
    remarks += [{}] * (len(legs) - len(remarks))
    others = list(dict.fromkeys(name for remark in remarks for name in remark))
    header, *cells = rows_of(Leg, legs)
    rows: list[list[Any]] = [[*used, *others]]
    for row, remark in zip(cells, remarks, strict=True):
        beside = [None if isinstance(x := remark.get(name), Unreadable) else x for name in others]
        rows.append([*(row[header.index(column)] for column in used), *beside])
    return rows


def _with_comma(cell: object) -> object:
    return str(cell).replace(".", ",") if isinstance(cell, float) else cell


def _keep_copy(path: Path) -> Path:
    names = (f"{path.name}{f'.{number}' if number > 1 else ''}.bak" for number in count(1))
    copy = next(path.with_name(name) for name in names if not path.with_name(name).exists())
    with atomic(copy) as scratch:
        scratch.write_bytes(read_bytes(path))
    return copy
