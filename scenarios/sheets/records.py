"""Turning a table's rows into records of the schema, and finding every wrong cell on the way."""

import math
import re
import typing
from collections.abc import Iterable, Iterator, Mapping
from difflib import SequenceMatcher
from functools import cache, partial
from typing import Any, Literal

from pydantic import ValidationError

from scenarios.base.schema import Frozen, Model, explain, unit_of
from scenarios.sheets.numerals import Numerals
from scenarios.sheets.quantities import bare, read_quantity
from scenarios.sheets.tables import Layout, Table, fold, header_key, text_of
from scenarios.sheets.units import Unit, is_unit_word, unit_spelt, words_of
from scenarios.sheets.workbooks import Unreadable

Kind = Literal["number", "text", "choice", "list", "numbers"]

_ALIKE = 0.8
_DASHES, _NOT_APPLICABLE = ("-", "–", "—"), ("n/a", "na", "n.a.", "none")


@cache
def kinds(model: type[Frozen]) -> dict[str, Kind]:
    """What each column of a record holds."""

    def kind(annotation: Any) -> Kind:
        origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
        if origin is tuple:
            return "list" if kind(parts[0]) == "text" else "numbers"
        if origin is Literal:
            return "choice"
        if parts:
            return kind(parts[0])
        return "text" if annotation is str else "number"

    return {name: kind(field.annotation) for name, field in model.model_fields.items()}


def layout_of(model: type[Frozen], most_rows: int, aliases: Mapping[str, str]) -> Layout:
    """How to find a table of these records. An alias of a column that they lack is left out."""
    fields = model.model_fields
    return Layout(
        list(fields),
        most_rows,
        {alias: column for alias, column in aliases.items() if column in fields},
        {c: unit_of(field) for c, field in fields.items() if kinds(model)[c] == "number"},
        [column for column, field in fields.items() if field.is_required()],
    )


def number_cells(table: Table, model: type[Frozen]) -> Iterator[object]:
    return map(bare, table.cells(c for c in table.columns if kinds(model)[c] == "number"))


def join_list(column: str, items: Iterable[object]) -> str:
    return (" > " if column == "calls" else "|").join(map(text_of, items))


def split_list(column: str, text: str) -> tuple[str, ...]:
    parts = re.split(r"(?<=\s)>(?=\s)", text) if column == "calls" else text.split("|")
    return tuple(part.strip() for part in parts if part.strip())


class Spellings:
    """Names as their defining table first spells them. `others` also stand for one of them."""

    def __init__(self, names: Iterable[str], others: Mapping[str, str] | None = None) -> None:
        self._first = {fold(other): name for other, name in (others or {}).items()}
        self._first |= {fold(name): name for name in reversed(list(names))}

    def __contains__(self, name: str) -> bool:
        return fold(name) in self._first

    def spell(self, name: str) -> str:
        """Also a UN/LOCODE with its space, `DE HAM`, and both spellings, `Hamburg (DEHAM)`."""
        if (text := fold(name)) in self._first:
            return self._first[text]
        if both := re.fullmatch(r"([^()]+) \(([^()]+)\)", text):
            first, second = map(self.spell, both.groups())
            return first if first == second and first in self else name
        is_locode = re.fullmatch(r"[a-z]{2} [a-z2-9]{3}", text)
        return self._first.get(text.replace(" ", ""), name) if is_locode else name


def read_values(table: Table, model: type[Frozen], numerals: Numerals) -> list[dict[str, Any]]:
    """Each row's values by column. A cell that cannot be read is reported and stands as None."""
    _check_header(table, model)
    rows = []
    for number, cells in table.rows:
        values: dict[str, Any] = {}
        for column, cell in cells.items():
            if isinstance(cell, str) and _stands_for_blank(model, column, cell):
                continue
            try:
                values[column] = read_cell(model, column, cell, numerals, table.units.get(column))
            except ValueError as error:
                table.report(number, column, str(error))
                values[column] = None
        rows.append(values)
    return rows


def _stands_for_blank(model: type[Frozen], column: str, cell: str) -> bool:
    """A dash may also be an accountant's zero, so it is blank only where that is the same."""
    if cell not in _DASHES and cell.lower() not in _NOT_APPLICABLE:
        return False
    field = model.model_fields[column]
    if field.is_required() or kinds(model)[column] != "number":
        return False
    if cell in _DASHES:
        return field.default == 0 or (field.default is None and not _is_allowed(model, column, 0))
    return field.default is None


def read_cell(
    model: type[Frozen], column: str, cell: object, numerals: Numerals, stated: Unit | None = None
) -> object:
    """`stated` is the unit of the cell's column, where that is not the record's own."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.reason)
    kind = kinds(model)[column]
    if unit_of(model.model_fields[column]) == "share" and str(cell).endswith("%"):
        parts = split_list(column, str(cell))
        shares = tuple(numerals.read(part.removesuffix("%").strip()) / 100 for part in parts)
        if kind == "numbers" or len(shares) == 1:
            return shares if kind == "numbers" else shares[0]
    if kind == "number":
        wanted = unit_spelt(unit_of(model.model_fields[column]))
        number = read_quantity(cell, numerals, wanted, stated, partial(_is_allowed, model, column))
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    if kind == "numbers":
        cells = split_list(column, cell) if isinstance(cell, str) else (cell,)
        return tuple(map(numerals.read, cells))
    if kind == "list":
        return split_list(column, text_of(cell))
    return fold(text_of(cell)) if kind == "choice" else text_of(cell)


def _is_allowed(model: type[Frozen], column: str, number: float) -> bool:
    try:
        model.model_validate({column: number})
    except ValidationError as error:
        return all(detail["loc"] != (column,) for detail in error.errors())
    return True


def build_records(
    table: Table, model: type[Model], rows: list[dict[str, Any]]
) -> tuple[Model, ...]:
    """One record for each row. In a wrong row's, each wrong value is empty or NaN."""
    records = []
    for (number, _), values in zip(table.rows, rows, strict=True):
        wrong = {column for column, value in values.items() if value is None}
        try:
            record = model.model_validate(values)
        except ValidationError as error:
            for detail in error.errors():
                column = str(detail["loc"][0])
                if column in table.columns and column not in wrong:
                    text = _explain_cell(model, detail)
                    table.report(number, column, text)
                wrong.add(column)
        if wrong:
            blanks = {"number": math.nan, "list": (), "numbers": ()}
            stand_ins: dict[str, Any] = {
                column: blanks.get(kinds(model)[column], "") for column in wrong
            }
            record = typing.cast(Model, model.model_construct(**(values | stand_ins)))
        records.append(record)
    return tuple(records)


def _explain_cell(model: type[Frozen], detail: Any) -> str:
    if detail["type"] == "missing":
        return "this is blank, and is required. Fill it in."
    if detail["type"] == "too_short":
        return "a route needs two or more ports. Separate them with ' > ', as in A > B."
    if detail["type"] == "too_long":
        return f"more than the limit of {detail['ctx']['max_length']} calls. Split the route."
    if detail["type"] == "int_from_float":
        return f"should be a whole number, not {detail['input']}."
    return explain(model, detail)


def _check_header(table: Table, model: type[Frozen]) -> None:
    absent = [column for column in model.model_fields if column not in table.columns]
    for header in table.others:
        if meant := _meant(header, absent) or _shortened(header, absent, model):
            absent.remove(meant)
            table.problems.append(
                f"{table.place(column=header)}: no such column. Did you mean '{meant}'? Rename "
                "it and mind the unit; or, to have it ignored, put # before it."
            )
        elif not header.startswith("#"):
            table.notes.append(f"{table.place(column=header)}: no such column, so it is ignored.")
    for column in absent:
        if (field := model.model_fields[column]).is_required():
            table.problems.append(
                f"{table.source}: the column {column} is missing. Add it ({field.description})."
            )


def _meant(header: str, absent: list[str]) -> str | None:
    """The absent column that a header is a slip for, or names with other units or more words."""

    def stem(name: str) -> list[str]:
        return [word for word in words_of(name) if word == "min" or not is_unit_word(word)]

    def likeness(column: str) -> float:
        ours, theirs = stem(column), stem(header)
        pairs = [(header_key(header), header_key(column)), ("".join(theirs), "".join(ours))]
        has_unit = len(ours) < len(words_of(column))
        is_longer = has_unit and ours and set(ours) <= set(theirs)
        is_jumbled = any(a and sorted(a) == sorted(b) for a, b in pairs)
        ratios = (SequenceMatcher(None, a, b).ratio() for a, b in pairs if a and b)
        return max(_ALIKE if is_longer or is_jumbled else 0.0, *ratios)

    if header.startswith("#") or len(header) > 100 or not absent:
        return None
    nearest = max(absent, key=likeness)
    return nearest if likeness(nearest) >= _ALIKE else None


def _shortened(header: str, absent: list[str], model: type[Frozen]) -> str | None:
    """The absent required column that a header is the first word of, such as `ships`."""
    required = (column for column in absent if model.model_fields[column].is_required())
    return next((column for column in required if column.split("_")[0] == fold(header)), None)
