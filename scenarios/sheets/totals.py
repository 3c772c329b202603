"""Rows that sum up the others, and so are no records themselves."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import time, timedelta

from scenarios.sheets.numerals import Mark, Numerals
from scenarios.sheets.quantities import bare, read_quantity
from scenarios.sheets.tables import Layout, Row, Table, fold
from scenarios.sheets.units import HOURS

_TOTAL = (
    r"(?:(?:grand|sub)[- ]?)?(?:total(?:s|e|es|t)?|totaal|sum|summe|summa|suma|somme|soma)|tot|ttl"
    r"|(?:gesamt|zwischen)(?:summe|ergebnis)|gesamt|insgesamt|i alt|razem|toplam|итого|всего"
    r"|[合总總小][计計]|합계|\u03c3|∑|overall"
)
_MEAN = r"average|avg|mean|median"
_WHOLE_LABEL = re.compile(rf"\W*(?:{_TOTAL}|{_MEAN}|all(?: \w+)?)\W*")
_IN_LABEL = re.compile(rf"(?<!\w)(?:{_TOTAL}|{_MEAN})(?!\w)")
_MARKS: tuple[Mark, ...] = (".", ",")


def is_total_label(cell: object, layout: Layout) -> bool:
    if not isinstance(cell, str) or cell[:1].isdigit():
        return False
    text = fold(cell)
    return text not in layout.names and bool(_IN_LABEL.search(text) or _WHOLE_LABEL.fullmatch(text))


def drop_totals(table: Table, layout: Layout, margins: dict[int, object]) -> None:
    """`margins` has each row's first cell, where that is in no column that is used.

    A label is not enough, as Total sells fuel: the row must also add up, or lack what a record has.
    """
    figures = [column for column in table.columns if column in layout.units]
    required = [column for column in layout.required if column in table.columns]
    verdicts: dict[object, bool] = {}
    suspects: dict[int, str] = {}
    for index, (number, cells) in enumerate(table.rows):
        texts = [cell for column, cell in cells.items() if column not in figures]
        for cell in (margins.get(number), *texts):
            if verdicts.get(cell) or verdicts.setdefault(cell, is_total_label(cell, layout)):
                suspects.setdefault(index, str(cell))
        if not texts and index == len(table.rows) - 1:
            suspects.setdefault(index, "")
    if not suspects:
        return
    records = [row for index, row in enumerate(table.rows) if index not in suspects]
    kinds = {column for column in table.columns if all(column in row.cells for row in records)}
    dropped: set[int] = set()
    start = 0
    for index, label in suspects.items():
        row = table.rows[index]
        texts = [cell for column, cell in row.cells.items() if column not in figures]
        labels = [cell for cell in texts if _WHOLE_LABEL.fullmatch(fold(str(cell)))]
        has_gap = any(column not in row.cells for column in required)
        if not (has_gap or labels or len(texts) <= 1):
            continue
        # It may be a subtotal, or the total of all, above them or below.
        groups = [table.rows[start:index], records]
        agrees = any(_agrees(row, group, figures, has_gap) for group in groups)
        is_bare = len(labels) == len(texts) and re.search("total", label, re.IGNORECASE)
        lacks = has_gap or len(labels) > 1 or (is_bare and records and not kinds <= {*row.cells})
        if agrees or (label and lacks):
            dropped.add(index)
            start = index + 1
            if not (agrees or re.search(_MEAN, label, re.IGNORECASE)):
                table.notes += _mismatch(table, row, groups[0] or records, figures)
    table.rows = [row for index, row in enumerate(table.rows) if index not in dropped]


def adds_up(total: object, parts: Sequence[object]) -> bool:
    """Whether they do under either decimal mark, to within the rounding of what is shown."""
    for mark in _MARKS:
        if (stated := figure_in(total, mark)) is not None:
            gap = abs(stated - sum_of(parts, mark))
            if gap <= min(0.5 * math.sqrt(len(parts)), 0.002 * abs(stated)):
                return True
    return False


def sum_of(cells: Sequence[object], mark: Mark = ".") -> float:
    return sum(figure_in(cell, mark) or 0 for cell in cells)


def figure_in(cell: object, mark: Mark = ".") -> float | None:
    is_duration = isinstance(cell, time | timedelta) or ":" in str(cell)
    with suppress(ValueError):
        return read_quantity(bare(cell), Numerals(mark), HOURS if is_duration else None)
    return None


def _agrees(row: Row, group: list[Row], figures: list[str], has_gap: bool) -> bool:
    sums = [
        adds_up(row.cells[column], [other.cells.get(column) for other in group])
        for column in figures
        if figure_in(row.cells.get(column)) != 0 and column in row.cells
    ]
    # A record may share a figure with the one before it, or be the sum of two by chance.
    return any(sums) if has_gap else bool(sums) and all(sums)


def _mismatch(table: Table, row: Row, group: list[Row], figures: list[str]) -> list[str]:
    mark: Mark = "," if table.delimiter == ";" else "."
    for column in figures:
        if figure_in(row.cells.get(column), mark) is not None:
            found = sum_of([other.cells.get(column) for other in group], mark)
            return [
                f"{table.place(row.number, column)}: the total is {row.cells[column]}, but the "
                f"rows add up to {found:,.10g}. The total is ignored; check that no row is missing."
            ]
    return []
