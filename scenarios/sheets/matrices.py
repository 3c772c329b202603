"""A grid of figures, with a row for each origin and a column for each destination."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scenarios.sheets.tables import Layout, Line, Row, Table, fold, text_of
from scenarios.sheets.totals import adds_up, figure_in, is_total_label, sum_of
from scenarios.sheets.units import (
    other_measure,
    unit_mentioned,
    unit_remarked,
    unknown_period,
    words_of,
)

_NOTHING = {"-", "–", "—", "--", "x", "×", ".", "n/a", "na", "#n/a", "nan"}
_ORIGINS, _DESTINATIONS = {"from", "origin", "origins", "pol"}, {"to", "destination", "pod"}
_DESTINATIONS |= {"destinations", "dest"}
_ROWS_ARE_DESTINATIONS = re.compile(
    r"(?i)\brows?(?:\W| are | is )+(?:the )?(?:dest|pod\b|to\b)"
    r"|\b(?:destinations?|pod) +(?:(?:in|as|by) +(?:the )?rows?|down)\b"
)


class Grid(NamedTuple):
    """The number of the row that labels the columns, and the index of the rows' labels."""

    number: int
    margin: int


class Remarks(NamedTuple):
    """The text above a grid and below it, and the cells of the row right over its labels."""

    title: str
    footnotes: str
    over: Sequence[object]


def find_grid(layout: Layout, lines: Sequence[Line]) -> Grid | None:
    """Names across one row and down a column to their left, with no names in between."""
    named = [
        (number, {i for i, cell in enumerate(row) if _is_name(cell, layout)})
        for number, row in lines
    ]
    named = [(number, places) for number, places in named if places]
    for index, (number, across) in enumerate(named[:-1] if layout.matrix else ()):
        below = [places for _, places in named[index + 1 :]]
        margin = min(below[0])
        if margin < min(across) and 2 * sum(bool(places & across) for places in below) < len(below):
            return Grid(number, margin)
    return None


def read_grid(
    table: Table,
    layout: Layout,
    grid: Grid,
    header: list[object],
    body: Iterable[Line],
    remarks: Remarks,
) -> None:
    """Give the table a row for each figure above zero."""
    corner = " ".join(str(cell) for cell in header[: grid.margin + 1] if cell)
    ends = ["origin", "destination"]
    table.columns, table.is_matrix = [*ends, layout.matrix], True
    lines = [(n, [*row, *[None] * (len(header) - len(row))]) for n, row in body]
    side = " ".join(str(cell) for _, row in lines for cell in row[: grid.margin] if cell)
    # Rows with no port and no figure: a name for the rows' labels, or a remark.
    texts = [str(row[grid.margin] or row[0] or "") for _, row in lines if _is_text(row, layout)]
    title, below = remarks.title, "; ".join([remarks.footnotes, *texts])
    if (
        _sides(side) == [True]
        or _is_transposed(corner)
        or _names_only(texts[:1], _DESTINATIONS)
        or _names_only(remarks.over[grid.margin + 1 :], _ORIGINS)
        or _ROWS_ARE_DESTINATIONS.search(f"{title}; {below}")
    ):
        ends.reverse()
        table.notes.append(f"{table.source}: as labelled, the rows are destinations.")
    elif _sides(corner) == [True] and not _names_only(texts[:1], _ORIGINS):
        # it may head the labels beside it, or those below
        table.notes.append(f"{table.source}: the rows are read as origins. If not, transpose it.")
    wanted = layout.units[layout.matrix]
    stated = unit_mentioned(above := f"{title}; {corner}", wanted)
    table.take_unit(layout.matrix, "", stated, wanted)
    other = other_measure(above, wanted) or unknown_period(above)
    if other := other or (
        unit_remarked(below, wanted) if stated == unit_mentioned("", wanted) else ""
    ):
        table.notes.append(f"{table.source}: it speaks of {other}, but is read as {wanted}.")
    sums = [line for line in lines if _is_sum(line[1][: grid.margin + 1], layout)]
    lines = [line for line in lines if line not in sums]
    columns = range(grid.margin + 1, len(header))
    margins = [i for i in columns if _is_sum([header[i]], layout)]
    across = [
        i
        for i in columns
        if i not in margins and not str(header[i]).startswith("#")
        if _is_name(header[i], layout) or any(figure_in(row[i]) for _, row in lines)
    ]
    for number, row in lines:
        for i in across:
            if row[i] is None or fold(str(row[i])) in _NOTHING or figure_in(row[i]) == 0:
                continue
            cells = {ends[0]: row[grid.margin], ends[1]: header[i], layout.matrix: row[i]}
            table.rows.append(Row(number, {k: v for k, v in cells.items() if v is not None}))
    checks = [(n, "", row[i], [row[j] for j in across]) for n, row in lines for i in margins[-1:]]
    checks += [
        (n, text_of(header[i]), row[i], [other[i] for _, other in lines])
        for n, row in sums[-1:]
        for i in across
    ]
    table.notes += [
        f"{table.place(number, column)}: the total is {total}, but the figures add up to "
        f"{sum_of(parts):,.10g}. The total is ignored; check that none is missing."
        for number, column, total, parts in checks
        if figure_in(total) is not None and not adds_up(total, parts)
    ][:3]


def _is_name(cell: object, layout: Layout) -> bool:
    return cell is not None and fold(text_of(cell)) in layout.names


def _is_text(row: Sequence[object], layout: Layout) -> bool:
    cells = [cell for cell in row if cell is not None]
    return len(cells) == 1 and isinstance(cells[0], str) and not _is_name(cells[0], layout)


def _names_only(cells: Iterable[object], ends: set[str]) -> bool:
    """Whether the cells say `Origin` or `From port`, for example, and nothing else."""
    words = set(words_of(" ".join(str(cell) for cell in cells if cell))) - {"port", "ports"}
    return bool(words) and words <= ends


def _is_sum(labels: Sequence[object], layout: Layout) -> bool:
    return any(is_total_label(cell, layout) for cell in labels)


def _sides(text: str) -> list[bool]:
    """For each end of a voyage that the text names, in order, whether it is the destination."""
    words = (word for word in words_of(text) if word in _ORIGINS | _DESTINATIONS)
    return list(dict.fromkeys(word in _DESTINATIONS for word in words))


def _is_transposed(corner: str) -> bool:
    """In `to \\ from` the first word is for the rows."""
    says_otherwise = re.search(r"(?i)(?:from|origin)\W*(?:↓|rows?|down)", corner)
    return _sides(corner) == [True, False] and not says_otherwise
