"""Rows of a text file whose cells have slipped out of their columns."""

import re
from collections.abc import Sequence
from itertools import pairwise

from scenarios.sheets.tables import Line, Table

_THOUSANDS = re.compile(r"\W?[1-9]\d{0,2},\d{3}(?:\.\d+)?|\d{3},\d{3}(?:\.\d+)?")
_DECIMALS = re.compile(r"\W?(?:\d+|\d{1,3}(?:[. ]\d{3})+),\d+")
_POINT = re.compile(r"-?\d+\.(?:\d\d?|\d{4,})")


def report_misfits(table: Table, header: Sequence[object], lines: Sequence[Line]) -> None:
    """Extra blank cells are harmless, unless an unquoted 5,200 may have pushed them there."""
    width, delimiter = len(header), table.delimiter
    named = max((index for index, cell in enumerate(header, 1) if cell), default=width)
    usual = max(width, min((len(row) for _, row in lines), default=0))
    has_points = may_end_blank = False
    if any(len(row) > usual for _, row in lines):
        has_points = any(_POINT.fullmatch(str(cell)) for _, row in lines for cell in row)
        may_end_blank = not all(any(row[named - 1 : named]) for _, row in lines)
    for number, row in lines:
        if _swallows(row, width, delimiter):
            text = "a quotation mark opens here and swallows the rows below. Close it."
            table.report_misfit(number, text)
            continue
        slipped, splits = any(row[width:]), []
        if delimiter == "," and len(row) > usual:
            splits = _splits(row, has_points)
            slipped |= len(splits) >= len(row) - usual or bool(splits and may_end_blank)
        if delimiter == "," and any(row[named : named + 1]):  # under a blank end of the header
            splits = _splits(row[named - 1 : named + 1], has_points=True)
            slipped |= bool(splits)
        if slipped:
            cause = f", and '{splits[0]}' may be one number" if splits else ""
            table.report_misfit(
                number,
                f"{len(row)} cells under a header of {named}{cause}. Remove the extra, or put "
                f"quotation marks round a value that holds {delimiter!r}.",
            )


def _splits(row: Sequence[object], has_points: bool) -> list[str]:
    """The numbers that neighbouring cells could be the halves of."""
    joined = (f"{left},{right}" for left, right in pairwise(row))
    patterns = [_THOUSANDS] if has_points else [_THOUSANDS, _DECIMALS]
    return [text for text in joined if any(pattern.fullmatch(text) for pattern in patterns)]


def _swallows(row: Sequence[object], width: int, delimiter: str) -> bool:
    return any(
        isinstance(cell, str) and cell.partition("\n")[2].count(delimiter) >= max(width - 1, 1)
        for cell in row
    )
