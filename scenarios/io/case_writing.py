"""Writing a case as files that a person can edit, and that read back to the same case."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w
from pydantic.fields import FieldInfo

from scenarios.base.errors import InputError
from scenarios.base.files import check_free, check_free_folder, write_text
from scenarios.base.schema import Frozen, default_of, unit_of
from scenarios.inputs.case import Case
from scenarios.inputs.service import Service, TimedService, WindowColumns
from scenarios.io.bundled import SETTINGS_FILE
from scenarios.io.case_files import FORMAT_VERSION, TABLES, SettingsFile
from scenarios.sheets.exports import write_csv_rows, write_workbook_rows
from scenarios.sheets.records import join_list, split_list
from scenarios.sheets.tables import text_of
from scenarios.sheets.weekdays import written
from scenarios.sheets.workbooks import is_workbook

NOTES_SHEET = "notes"


def check_free_case(out: Path, overwrite: bool) -> None:
    """Refuse a folder or workbook that would be lost, or that could not be read back."""
    if is_workbook(out) and out.suffix.lower() != ".xlsx":
        raise InputError(f"{out}: workbooks are written as .xlsx. Change the name's ending.")
    (check_free if is_workbook(out) else check_free_folder)(out, overwrite)


def write_case(
    case: Case, out: Path, *, remarks: Sequence[str] = (), services: Sequence[Service] = ()
) -> list[Path]:
    """Write a folder, or a workbook if `out` ends in .xlsx. `remarks` are lines for the reader."""
    tables = {name: rows_of(model, getattr(case, name)) for name, model in TABLES.items()}
    if services:
        tables["deployment"] = deployment_rows(case, services)
    settings = case.settings.model_dump() | {"format_version": FORMAT_VERSION}
    if is_workbook(out):
        _write_workbook(settings, tables, remarks, out)
        return [out]
    for name, rows in tables.items():
        write_csv_rows(rows, out / f"{name}.csv")
    lines = [f"# {line}".rstrip() for remark in remarks for line in remark.splitlines() or [""]]
    for key, value in settings.items():
        comment = _meaning(SettingsFile.model_fields[key])
        lines += ["", f"# {comment}", tomli_w.dumps({key: _cell(key, value)}).rstrip("\n")]
    write_text(out / SETTINGS_FILE, "\n".join(lines).lstrip() + "\n")
    return [out / SETTINGS_FILE, *(out / f"{name}.csv" for name in tables)]


def _write_workbook(
    settings: Mapping[str, Any],
    tables: Mapping[str, list[list[Any]]],
    remarks: Sequence[str],
    out: Path,
) -> None:
    sheets = {
        "settings": [
            ["setting", "value", "meaning"],
            *([k, v, _meaning(SettingsFile.model_fields[k])] for k, v in settings.items()),
        ],
        **tables,
    }
    if remarks:
        sheets[NOTES_SHEET] = [[NOTES_SHEET], *([remark] for remark in remarks)]
    notes = {
        name: [f"{_meaning(f)}. Default: {default_of(f)}." for f in model.model_fields.values()]
        for name, model in (TABLES | {"deployment": Service}).items()
    }
    write_workbook_rows(sheets, out, notes)


def _meaning(field: FieldInfo) -> str:
    return f"{field.description} ({unit_of(field)})" if unit_of(field) else str(field.description)


def rows_of(model: type[Frozen], records: Sequence[Frozen]) -> list[list[Any]]:
    columns = list(model.model_fields)
    return [columns, *([_cell(c, getattr(record, c)) for c in columns] for record in records)]


def deployment_rows(case: Case, services: Sequence[Service]) -> list[list[Any]]:
    """A row for each service, or for each call of one that has berth windows."""
    header, *plain = rows_of(Service, services)
    if not any(isinstance(service, TimedService) for service in services):
        return [header, *plain]
    rows = [[*header, *WindowColumns.model_fields]]
    for service, row in zip(services, plain, strict=True):
        if not isinstance(service, TimedService):
            rows.append(row + [None] * len(WindowColumns.model_fields))
            continue
        for port, window in zip(case.route[service.route].calls, service.windows, strict=True):
            row[header.index("speed_knots")] = _cell("speed_knots", window.speed_knots)
            hours = window.berth_hour, window.load_hour, window.depart_hour
            rows.append([*row, port, *(None if x is None else written(x) for x in hours)])
    return rows


def _cell(column: str, value: object) -> object:
    if isinstance(value, tuple) and len(value) == 1 and isinstance(value[0], float):
        value = value[0]  # so that a spreadsheet has it as a number
    if isinstance(value, tuple):
        text = join_list(column, value)
        if split_list(column, text) != tuple(map(text_of, value)):
            raise InputError(
                f"{column}: a name in {list(value)} holds the sign that separates such a list, "
                "so it cannot be written. Rename it."
            )
        return text
    return int(value) if isinstance(value, float) and value.is_integer() else value
