"""A table as it was read, and the layout by which it is looked for."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from scenarios.base.errors import refuse
from scenarios.sheets.units import Unit, unit_spelt

MAX_COLUMNS = 1_000
HEADER_WITHIN_ROWS = 50

# A row's number, as a spreadsheet shows it, and all its cells. A blank one is None.
Line = tuple[int, list[object]]


class Row(NamedTuple):
    """A row's number, as a spreadsheet shows it, and its cells that are not blank, by column."""

    number: int
    cells: dict[str, object]


@dataclass(frozen=True)
class Layout:
    """What to look for: columns, other headers that mean one of them, and the most rows.

    `units` has the unit wanted of each column of figures, or "" for a count. With `named_by_user`,
    a column's name does not vouch for its unit. The figures of the column `matrix` may instead
    stand in a grid of origins by destinations, whose labels are among the folded `names`.
    """

    columns: Sequence[str]
    most_rows: int
    aliases: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    required: Collection[str] = ()
    named_by_user: bool = False
    matrix: str = ""
    names: Collection[str] = ()
    keeps_others: bool = False


@dataclass
class Table:
    """The columns that were asked for and found, and the headers of the others.

    `units` has the columns whose figures are in another unit than the one wanted. `repeats` has
    the rows that equal an earlier one in every cell. `beside` has each row's cells in the other
    columns, if the layout keeps them. `clocks` has the durations in a form such as `dd:hh:mm`.
    """

    source: str
    delimiter: str = ""
    is_matrix: bool = False
    columns: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    misfits: set[int] = field(default_factory=set)
    units: dict[str, Unit] = field(default_factory=dict)
    clocks: dict[str, str] = field(default_factory=dict)
    repeats: set[int] = field(default_factory=set)
    beside: dict[int, dict[str, object]] = field(default_factory=dict)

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

    def take_unit(self, column: str, header: str, stated: str, wanted: str) -> None:
        """Have a column's figures converted, and say so; or say why they cannot be."""
        theirs, ours = unit_spelt(stated), unit_spelt(wanted)
        try:
            if not (theirs and ours):
                raise ValueError("it is not one unit that is known. Name one")
            factor = theirs.factor_to(ours)
        except ValueError as error:
            self.report(None, header, f"'{stated}' cannot be converted to {wanted}: {error}.")
            return
        if not math.isclose(factor, 1):
            self.units[column] = theirs
            self.notes.append(
                f"{self.place(column=header)}: the header's unit, {stated}, was used. Its figures "
                f"are multiplied by {factor:.6g} to give {wanted}."
            )


def fold(name: str) -> str:
    """What is left of a name without letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """`TEU per week`, `teuPerWeek` and `teu_per_week` are one header. `# teu` is a remark."""
    return re.sub(r"[^\w#]|_", "", fold(header)) or fold(header)


def text_of(cell: object) -> str:
    """A code that a spreadsheet stored as a number keeps its digits."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
