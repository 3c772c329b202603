"""The cells of an Excel workbook, as they were last calculated."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files import MAX_FILE_BYTES, read_bytes

_OTHER_FORMATS = (".xls", ".xlsb", ".ods", ".numbers")
_LAST_ROW = 1_048_576
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_CONTENT = re.compile(rb"[^>\s]\s*</(?:\w+:)?[vt]>")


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
        view: Any = self._values[sheet]
        try:
            with view._get_source() as source:
                return sum(1 for row in _ROW_END.split(source.read()) if _CONTENT.search(row))
        except Exception as error:
            raise self._damaged() from error

    def rows(self, sheet: str) -> Iterator[list[object]]:
        """Every row from the first, blank ones included."""
        views: list[Any] = [self._values[sheet], self._formulas[sheet]]
        for view in views:
            view.reset_dimensions()  # some programs record a wrong size
        try:
            for _, values, formulas in zip(
                range(_LAST_ROW), *(v.rows for v in views), strict=False
            ):
                yield [_value(*cells) for cells in zip(values, formulas, strict=True)]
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
    return cached.value
