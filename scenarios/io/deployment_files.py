"""A table of the services that a carrier runs today."""

from contextlib import suppress
from pathlib import Path

from scenarios.base.errors import InputError, suggest, warn_of
from scenarios.base.files import PathLike, read_toml
from scenarios.inputs.case import Case
from scenarios.inputs.service import Service
from scenarios.io.bundled import SETTINGS_FILE
from scenarios.sheets.numerals import Numerals, shown_mark
from scenarios.sheets.reading import read_table
from scenarios.sheets.records import Spellings, build_records, layout_of, number_cells, read_values
from scenarios.sheets.tables import Table, header_key
from scenarios.sheets.workbooks import Workbook, is_workbook

DEPLOYMENT_FILE = "deployment.csv"
MAX_SERVICES = 10_000


def read_deployment(path: PathLike, case: Case) -> tuple[Service, ...]:
    """Read the services in a CSV file or a workbook, with names spelt as the case spells them."""
    services, notes = read_services(Path(path).expanduser(), case)
    warn_of(path, notes)
    return services


def read_services(path: Path, case: Case) -> tuple[tuple[Service, ...], list[str]]:
    """The services, with notes on what was ignored or inferred."""
    layout = layout_of(Service, MAX_SERVICES, {"vessel_type": "vessel"})
    table = read_table(path, layout, _encoding_beside(path), "deployment")
    numerals = Numerals(shown_mark(number_cells(table, Service)), table.delimiter)
    rows = read_values(table, Service, numerals)
    for column, names in (("route", case.route), ("vessel", case.vessels_named)):
        spellings = Spellings(names)
        for row in rows:
            if row.get(column):
                row[column] = spellings.spell(row[column])
    services = build_records(table, Service, rows)
    _check(table, services, case)
    table.refuse_problems(path)
    return services, table.notes


def _encoding_beside(path: Path) -> str | None:
    """A table kept in a case's folder is written as that case's settings say."""
    with suppress(InputError):
        encoding = read_toml(path.parent / SETTINGS_FILE).get("encoding")
        return encoding if isinstance(encoding, str) else None
    return None


def _check(table: Table, services: tuple[Service, ...], case: Case) -> None:
    if not services and not table.problems:
        table.problems.append("it lists no service. Add a row for each.")
    first: dict[tuple[object, ...], int] = {}
    for (number, _), service in zip(table.rows, services, strict=True):
        route, vessel = service.route, service.vessel
        found = {}
        if route and route not in case.route:
            found["route"] = f"the case has no route '{route}'. {suggest(route, case.route)}"
        if vessel and vessel not in case.vessel:
            types = case.vessels_named.get(vessel)
            found["vessel"] = (
                f"'{vessel}' is a class. Name one of its types: {', '.join(types)}."
                if types
                else f"the case has no vessel type '{vessel}'. {suggest(vessel, case.vessel)}"
            )
        key = (route, vessel, service.ships_per_line, service.speed_knots)
        if route and vessel and (twin := first.setdefault(key, number)) != number:
            found[""] = f"repeats row {twin}. Keep one, and count both in its column lines."
        for column, text in found.items():
            table.report(number, column, text)


def deployment_in(case_path: Path) -> Path | None:
    """The deployment that a case's folder or workbook keeps beside its tables, if it has one."""
    if case_path.is_dir():
        return case_path / DEPLOYMENT_FILE if (case_path / DEPLOYMENT_FILE).is_file() else None
    sheets = Workbook(case_path).sheets if is_workbook(case_path) else []
    return case_path if "deployment" in map(header_key, sheets) else None
