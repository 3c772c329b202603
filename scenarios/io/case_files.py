"""Reading a case from a folder of tables or from a workbook."""

import re
import shlex
import typing
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, ValidationError, field_validator

from scenarios.base.errors import InputError, nearest, refuse, warn_of
from scenarios.base.files import PathLike, read_toml
from scenarios.base.formats import check_version
from scenarios.base.schema import Count, Frozen, Name, about, explain
from scenarios.inputs.case import Case, Settings
from scenarios.inputs.case_checks import ESTIMATE, MAX_ROWS, case_findings, case_problems
from scenarios.io.bundled import DEFAULT_CASE, SETTINGS_FILE, locate
from scenarios.io.case_rows import Values, drop_needless, keep, respell
from scenarios.io.case_warnings import likely_slips
from scenarios.sheets.numerals import Mark, Numerals, shown_mark
from scenarios.sheets.reading import missing_sheet, read_sheet, read_table
from scenarios.sheets.records import build_records, layout_of, number_cells, read_cell, read_values
from scenarios.sheets.tables import Layout, Table, fold, header_key, text_of
from scenarios.sheets.workbooks import Workbook, is_workbook

FORMAT_VERSION = 1
TABLES: dict[str, type[Frozen]] = {
    name: typing.get_args(Case.model_fields[name].annotation)[0] for name in MAX_ROWS
}
_SUFFIXES = (".csv", ".tsv", ".xlsx")
_ALIASES = {
    "vessel_type": "vessel",
    "max_speed_knots": "top_speed_knots",
    "draught_m": "draft_m",
    **dict.fromkeys(("dwt", "deadweight"), "deadweight_tonnes"),
    "country_code": "country",
    "rotation": "calls",
    "frequency_days": "headway_days",
    "nm": "distance_nm",
    **dict.fromkeys(("locode", "unlocode"), "port"),
    **dict.fromkeys(("from", "pol"), "origin"),
    **dict.fromkeys(("to", "pod"), "destination"),
    "lat": "latitude",
    **dict.fromkeys(("lon", "lng", "long"), "longitude"),
}
_MATRICES = {"legs": "distance_nm", "demand": "teu_per_week"}
_ADVICE = "set decimal_mark in the case's settings"


class SettingsFile(Settings):
    """What holds for the whole case, and how its files are written."""

    name: Name = about("Name of the case; by default its folder's or workbook's", default="")
    format_version: Annotated[Count, Field(ge=1)] = about(
        "Version of this format; a newer one is refused", default=FORMAT_VERSION
    )
    decimal_mark: Mark | None = about(
        "Decimal mark of every table; needed only where a number is ambiguous", default=None
    )
    encoding: str | None = about(
        "Code page, such as cp1250, of tables that are not Unicode; inferred if blank", default=None
    )

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "ascii")
        except LookupError:
            raise ValueError(f"'{name}' is not an encoding; name one such as cp1252") from None
        return name or None


@dataclass
class _Source:
    """A case's files as read. `settings` lacks those that are wrong."""

    needs_legs: bool
    settings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)  # tables that are there, but in a wrong form


class Draft(NamedTuple):
    """A case whose legs may be missing.

    `legs` is the table that they came from, with a row for each. `blanks` are the pairs of ports
    that it lists with no distance.
    """

    case: Case
    notes: list[str]
    legs: Table | None
    blanks: list[tuple[str, str]]
    decimal_mark: Mark | None


def load_case(source: Case | PathLike = DEFAULT_CASE) -> Case:
    """Read a case from a folder or a workbook, or by its bundled name, and check it.

    What is doubtful in its files is reported as a warning.
    """
    case, notes = read_case(source)
    if not isinstance(source, Case):
        warn_of(source, [*notes, *likely_slips(case)])
    return case


def locate_case(source: PathLike) -> Path:
    """A case's folder or workbook. Its settings file stands for the folder."""
    path = locate("cases", source)
    return path.parent if path.name.lower() == SETTINGS_FILE else path


def read_case(source: Case | PathLike) -> tuple[Case, list[str]]:
    """A case, with notes on what was ignored or inferred. All its problems are raised together."""
    draft = read_draft(source, needs_legs=True)
    return draft.case, draft.notes


def read_draft(source: Case | PathLike, needs_legs: bool = False) -> Draft:
    if isinstance(source, Case):
        refuse(f"case '{source.name}'", case_problems(source, needs_legs))
        return Draft(source, [], None, [], None)
    path = locate_case(source)
    if not (path.is_dir() or is_workbook(path)):
        raise InputError(f"{path}: a case is a folder or an .xlsx workbook. Name one of those.")
    found = _Source(needs_legs)
    (_read_folder if path.is_dir() else _read_workbook)(path, found)
    values = {
        name: read_values(table, TABLES[name], numerals)
        for name, table, numerals in _with_numerals(found)
    }
    respell(values)
    for name, rows in values.items():
        drop_needless(name, found.tables[name], rows)
    blanks = _take_blanks(found, values) if "legs" in values else []
    records: dict[str, Any] = dict.fromkeys(TABLES, ()) | {
        name: build_records(found.tables[name], TABLES[name], rows) for name, rows in values.items()
    }
    _cross_check(Case.model_construct(settings=Settings.model_construct(), **records), found)
    tables = found.tables.values()
    problems = [*found.problems, *(p for t in tables for p in sorted(t.problems, key=_row_of))]
    command = f"distances {shlex.quote(str(source))}"
    refuse(path, dict.fromkeys(p.replace("distances CASE", command) for p in problems))
    settings = {key: value for key, value in found.settings.items() if key in Settings.model_fields}
    case = Case(settings=Settings(**settings), **records)
    notes = [note for table in tables for note in table.notes]
    return Draft(case, notes, found.tables.get("legs"), blanks, found.settings.get("decimal_mark"))


def table_files(folder: Path, name: str) -> list[Path]:
    files = sorted(folder.iterdir())
    return [f for f in files if header_key(f.stem) == name and f.suffix.lower() in _SUFFIXES]


def _take_blanks(found: _Source, values: dict[str, list[Values]]) -> list[tuple[str, str]]:
    """Take out the sea legs that lack only their distance, if they are to be worked out."""
    table, rows = found.tables["legs"], values["legs"]
    ports = {row.get("port") for row in values.get("ports", [])} - {None}
    is_blank = [
        "distance_nm" in table.columns
        and "distance_nm" not in row
        and row.get("mode", "sea") == "sea"
        and {row.get("origin"), row.get("destination")} <= ports
        for row in rows
    ]
    if found.needs_legs:
        for (number, _), row in compress(zip(table.rows, rows, strict=True), is_blank):
            table.report(number, "distance_nm", f"this is blank. Fill it in, or {ESTIMATE}")
            row["distance_nm"] = None
        return []
    blanks = [(row["origin"], row["destination"]) for row in compress(rows, is_blank)]
    keep(table, rows, [not blank for blank in is_blank])
    return blanks


def _row_of(problem: str) -> int:
    number = re.search(r", row (\d+)", problem)
    return int(number[1]) if number else 0


def _read_folder(folder: Path, found: _Source) -> None:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}).") from None
    by_table = {name: table_files(folder, name) for name in TABLES}
    by_table["legs"] = [file for file in by_table["legs"] if file.stat().st_size]
    settings = next((file for file in files if file.name.lower() == SETTINGS_FILE), None)
    if not settings and not any(by_table.values()):
        raise InputError(
            f"{folder} is not a case: it has no {SETTINGS_FILE} and no tables. "
            "Name the case's own folder or workbook, or start one with: linertwin init DIR"
        )
    given = None
    try:
        given = read_toml(settings or folder / SETTINGS_FILE)
    except InputError as error:
        found.problems.append(str(error).replace(str(folder / SETTINGS_FILE), SETTINGS_FILE))
    if given is not None:
        _take_settings(found, {"name": folder.resolve().name} | given, folder, SETTINGS_FILE, {})
    spare = [f.name for f in files if f.suffix.lower() in _SUFFIXES]
    spare = [name for name in spare if header_key(Path(name).stem) not in (*TABLES, "deployment")]
    for name, paths in by_table.items():
        meant = nearest(name, (Path(file).stem for file in spare))
        missing = f"{name}.csv is missing." + (
            f" If '{meant}' is it, rename that." if meant else ""
        )
        if _is_there(found, name, [path.name for path in paths], missing):
            try:
                layout = _layout(name, found)
                table = read_table(paths[0], layout, found.settings.get("encoding"), name)
                table.source = paths[0].name
                found.tables[name] = table
            except InputError as error:
                found.problems.append(str(error).replace(str(paths[0]), paths[0].name))
                found.unread.add(name)


def _read_workbook(path: Path, found: _Source) -> None:
    book = Workbook(path)
    spare = [sheet for sheet in book.sheets if header_key(sheet) not in (*TABLES, "notes")]
    for name in ("settings", *TABLES):
        sheets = [sheet for sheet in book.sheets if header_key(sheet) == name]
        if not _is_there(found, name, sheets, missing_sheet(name, spare)):
            continue
        try:
            table = read_sheet(book, sheets[0], _layout(name, found))
        except InputError as error:
            found.problems.append(str(error))
            found.unread.add(name)
            continue
        if name == "settings":
            _take_settings_sheet(found, table, path)
        else:
            found.tables[name] = table


def _layout(name: str, found: _Source) -> Layout:
    if name == "settings":
        return Layout(("setting", "value"), 100)
    layout = layout_of(TABLES[name], MAX_ROWS[name], _ALIASES)
    ports = found.tables["ports"].cells(("port", "name")) if "ports" in found.tables else ()
    return replace(
        layout,
        matrix=_MATRICES.get(name, ""),
        names={fold(text_of(cell)) for cell in ports if cell is not None},
        keeps_others=name == "legs" and not found.needs_legs,
    )


def _is_there(found: _Source, name: str, candidates: list[str], missing: str) -> bool:
    if len(candidates) > 1:
        found.problems.append(f"{' and '.join(candidates)} are both the {name} table. Keep one.")
    elif not candidates and name == "legs":
        found.problems += [f"{missing} Add it, or {ESTIMATE}"] * found.needs_legs
    elif not candidates and Case.model_fields[name].is_required():
        found.problems.append(f"{missing} Add it; `linertwin init` writes an example.")
    return len(candidates) == 1


def _take_settings_sheet(found: _Source, table: Table, path: Path) -> None:
    names = {header_key(name): name for name in SettingsFile.model_fields}
    given: dict[str, Any] = {"name": path.stem}
    places: dict[str, str] = {}
    found.problems += table.problems
    # The decimal mark comes first, because the other settings are read with it.
    for number, cells in sorted(
        table.rows, key=lambda row: row.cells.get("value") not in (".", ",")
    ):
        label = text_of(cells.get("setting", ""))
        key = names.get(header_key(label), label)
        place = f"{table.place(number)}, {key}"
        if key in places:
            found.problems.append(f"{place}: this setting stands twice. Keep one.")
        places[key] = place
        if "value" in cells:
            mark = given.get("decimal_mark")
            numerals = Numerals(mark if mark in (".", ",") else None, advice=_ADVICE)
            given[key] = cells["value"]
            try:
                if key in SettingsFile.model_fields:
                    given[key] = read_cell(SettingsFile, key, cells["value"], numerals)
            except ValueError as error:
                found.problems.append(f"{place}: {error}")
                given[key] = None
    _take_settings(found, given, path, table.source, places)


def _take_settings(
    found: _Source, given: dict[str, Any], path: Path, source: str, places: dict[str, str]
) -> None:
    """A value of None has been reported already."""
    version = given.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        check_version(path, version, FORMAT_VERSION)
    found.settings = dict(given)
    try:
        SettingsFile.model_validate(given)
    except ValidationError as error:
        for detail in error.errors():
            key = str(detail["loc"][0])
            if found.settings.pop(key, "") is not None:
                place = places.get(key, f"{source}, {key}")
                found.problems.append(f"{place}: {explain(SettingsFile, detail)}")


def _with_numerals(found: _Source) -> Iterable[tuple[str, Table, Numerals]]:
    tables = found.tables
    marks = {name: shown_mark(number_cells(table, TABLES[name])) for name, table in tables.items()}
    for name, table in tables.items():
        alike = {m for n, m in marks.items() if m and tables[n].delimiter == table.delimiter}
        mark = found.settings.get("decimal_mark") or marks[name]
        beside = alike.pop() if len(alike) == 1 else None
        yield name, table, Numerals(mark, table.delimiter, beside, _ADVICE)


def _cross_check(draft: Case, found: _Source) -> None:
    for name, row, column, text, twin in case_findings(draft, found.needs_legs):
        # The legs' canals cannot be judged against a table that could not be read.
        if (table := found.tables.get(name)) and column not in found.unread & {"canals"}:
            number = None if row is None else table.rows[row].number
            repeats = "" if twin is None else f"repeats row {table.rows[twin].number}: "
            table.report(number, column, f"{repeats}{text}")
