"""The cells of an Excel workbook, as they were last calculated."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from scenarios.base.errors import InputError
from scenarios.base.files import MAX_FILE_BYTES, read_bytes

_OTHER_FORMATS = (".xls", ".xlsb", ".ods", ".numbers")
_LAST_ROW = 1_048_576
# Shown as h:mm, 30 hours are stored as a moment on the second day of 1900, or of 1904.
_FIRST_YEAR = 1905
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_CONTENT = re.compile(rb"[^>\s]\s*</(?:\w+:)?[vt]>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no value. It is a problem only in a column that is used."""

    reason: str


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", *_OTHER_FORMATS)


class Workbook:
    """Sheets are parsed only when asked for, and formulas are never evaluated."""

    def __init__(self, path: Path) -> None:
        from openpyxl import load_workbook

        self.path = path
        if path.suffix.lower() in _OTHER_FORMATS:
            raise InputError(f"{path}: {path.suffix} files are not read. Save it as .xlsx.")
        raw = read_bytes(path)
        # A damaged file makes openpyxl raise errors of almost any type.
        try:
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
            if unpacked <= MAX_FILE_BYTES:
                with warnings.catch_warnings(action="ignore"):
                    self._values, self._formulas = (
                        load_workbook(io.BytesIO(raw), read_only=True, data_only=cached)
                        for cached in (True, False)
                    )
        except Exception as error:
            raise self._damaged() from error
        if unpacked > MAX_FILE_BYTES:
            raise InputError(
                f"{path}: it unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB. "
                "Remove the sheets that are not needed, or use CSV."
            )
        self.sheets = [sheet.title for sheet in self._values.worksheets]

    def count_rows(self, sheet: str) -> int:
        """The rows that hold something, counted in the raw XML: parsing it takes far longer."""
        return sum(1 for row in _ROW_END.split(self._xml(sheet)) if _CONTENT.search(row))

    def has_formulas(self) -> bool:
        return any(_FORMULA.search(self._xml(sheet)) for sheet in self.sheets)

    def rows(self, sheet: str) -> Iterator[list[object]]:
        """Every row from the first, blank ones included."""
        views: list[Any] = [self._values[sheet], self._formulas[sheet]]
        for view in views:
            view.reset_dimensions()  # some programs record a wrong size
        merges = [match.decode() for match in _MERGED.findall(self._xml(sheet))]
        try:
            pairs = islice(zip(*(view.rows for view in views), strict=False), _LAST_ROW)
            rows = ([_value(*cells) for cells in zip(*pair, strict=True)] for pair in pairs)
            yield from _unmerged(rows, merges)
        except Exception as error:
            raise self._damaged() from error

    def _xml(self, sheet: str) -> bytes:
        view: Any = self._values[sheet]
        try:
            with view._get_source() as source:
                return bytes(source.read())
        except Exception as error:
            raise self._damaged() from error

    def _damaged(self) -> InputError:
        return InputError(
            f"{self.path}: not a workbook that can be read; it may be damaged or have a password. "
            "Open it and save it again as .xlsx."
        )


def _value(cached: Any, written: Any) -> object:
    if cached.data_type == "e":
        return Unreadable(f"the cell shows the error {cached.value}. Correct its formula.")
    # A formula that gave an empty text is stored with the type "str".
    if written.data_type == "f" and cached.value is None and cached.data_type != "str":
        return Unreadable(
            "this formula has never been calculated. Open the workbook in a spreadsheet program "
            "and save it, or type the value."
        )
    if isinstance(cached.value, datetime) and cached.value.year < _FIRST_YEAR:
        from openpyxl.utils.datetime import to_excel

        days = to_excel(cached.value, cached.parent.parent.epoch)  # type: ignore[no-untyped-call]
        return timedelta(seconds=round(days * 86_400))
    return cached.value


def _unmerged(rows: Iterator[list[object]], merges: list[str]) -> Iterator[list[object]]:
    """Only the first of some merged cells is stored, and the rest must not pass for blanks.

    Its value holds for the rows that it spans. What it means in another column is not known.
    """
    from openpyxl.worksheet.cell_range import CellRange

    starting = defaultdict(list)
    for merge in map(CellRange, merges):
        starting[merge.min_row].append(merge)
    spanning: list[tuple[CellRange, object]] = []
    for number, row in enumerate(rows, 1):
        spanning = [(merge, value) for merge, value in spanning if merge.max_row >= number]
        for merge in starting.get(number, ()):
            if merge.min_col <= len(row) and (value := row[merge.min_col - 1]) is not None:
                spanning.append((merge, value))
        for merge, value in spanning:
            beside = Unreadable(f"the cells {merge} are merged. Give each its own value.")
            row += [None] * (merge.max_col - len(row))
            row[merge.min_col - 1 : merge.max_col] = [
                value,
                *[beside] * (merge.max_col - merge.min_col),
            ]
        yield row
