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
_NO_SUM = re.compile(rf"{_MEAN}|min|max|count")
_WHOLE_LABEL = re.compile(rf"\W*(?:{_TOTAL}|{_NO_SUM.pattern}|all(?: \w+)?)\W*")
_IN_LABEL = re.compile(rf"(?<!\w)(?:{_TOTAL}|{_MEAN})(?!\w)")
_DASHES = ("-", "–", "—")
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
    verdicts: dict[object, bool] = {}
    suspects: dict[int, str] = {}
    for index, (number, cells) in enumerate(table.rows):
        texts = [cell for column, cell in cells.items() if column not in figures]
        for cell in (margins.get(number), *texts):
            if cell not in verdicts:
                verdicts[cell] = is_total_label(cell, layout)
            if verdicts[cell]:
                suspects.setdefault(index, fold(str(cell)))
        if not texts and index == len(table.rows) - 1:
            suspects.setdefault(index, "")
    records = [row for index, row in enumerate(table.rows) if index not in suspects]
    dropped: set[int] = set()
    start = 0
    for index, label in suspects.items():
        number, cells = table.rows[index]
        row = Row(number, {c: cell for c, cell in cells.items() if cell not in _DASHES})
        # It may be a subtotal, or the total of all, above them or below.
        if _is_summary(table, layout, row, label, [table.rows[start:index] or records, records]):
            dropped.add(index)
            start = index + 1
    table.rows = [row for index, row in enumerate(table.rows) if index not in dropped]


def _is_summary(
    table: Table, layout: Layout, row: Row, label: str, groups: list[list[Row]]
) -> bool:
    """Whether a labelled row is no record. A doubt either way goes into the table's notes."""
    texts = [fold(str(cell)) for column, cell in row.cells.items() if column not in layout.units]
    labels = [text for text in texts if _WHOLE_LABEL.fullmatch(text)]
    has_gap = any(c in table.columns and c not in row.cells for c in layout.required)
    if not (has_gap or labels or len(texts) <= 1):
        return False
    is_no_sum = bool(_NO_SUM.search(label))
    fits = {
        column: any(_sums_up(cell, column, group, is_no_sum) for group in groups)
        for column, cell in row.cells.items()
        if column in layout.units and figure_in(cell) != 0
    }
    # A record may share a figure with the one before it, or be the sum of two by chance.
    is_plain = bool(labels) and len(groups[1]) > 1 and not is_no_sum
    agrees = bool(fits) and (any if has_gap or is_plain else all)(fits.values())
    if not (agrees or (label and has_gap) or len(labels) > 1):
        if labels and re.search(f"total|{_MEAN}", label):
            table.notes.append(
                f"{table.place(row.number)}: this is read as a record, since it does not sum up "
                "the other rows. If it is meant to, delete it."
            )
        return False
    wrong = [c for c, fit in fits.items() if not fit and (c in layout.required or not agrees)]
    mark: Mark = "," if table.delimiter == ";" else "."
    wrong = [column for column in wrong if figure_in(row.cells[column], mark) is not None]
    if wrong and not is_no_sum:
        found = sum_of([other.cells.get(wrong[0]) for other in groups[0]], mark)
        table.notes.append(
            f"{table.place(row.number, wrong[0])}: the total is {row.cells[wrong[0]]}, but the "
            f"rows add up to {found:,.10g}. The total is ignored; check that no row is missing."
        )
    elif not (agrees or _WHOLE_LABEL.fullmatch(label)):
        table.notes.append(f"{table.place(row.number)}: this is taken for a total, and ignored.")
    return True


def _sums_up(cell: object, column: str, group: list[Row], as_mean: bool) -> bool:
    parts = [row.cells[column] for row in group if column in row.cells]
    if as_mean and len(parts) > 1:
        return math.isclose(figure_in(cell) or 0, sum_of(parts) / len(parts), rel_tol=0.02)
    return adds_up(cell, parts)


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
