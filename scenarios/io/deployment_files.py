"""A table of the services that a carrier runs today."""

from collections.abc import Container
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from scenarios.base.errors import InputError, suggest, warn_of
from scenarios.base.files import PathLike, read_toml
from scenarios.inputs.case import Case
from scenarios.inputs.service import Service, TimedService, Window
from scenarios.io import berth_windows
from scenarios.io.bundled import SETTINGS_FILE
from scenarios.io.case_writing import deployment_rows
from scenarios.plans.plan import Plan
from scenarios.sheets.exports import write_csv_rows, write_workbook_rows
from scenarios.sheets.numerals import Numerals, shown_mark
from scenarios.sheets.reading import read_table
from scenarios.sheets.records import Spellings, build_records, layout_of, number_cells, read_values
from scenarios.sheets.tables import Table, fold, header_key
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
    columns, aliases = [*layout.columns, *berth_windows.COLUMNS], dict(layout.aliases)
    layout = replace(layout, columns=columns, aliases=aliases | berth_windows.ALIASES)
    table = read_table(path, layout, _encoding_beside(path), "deployment")
    calls = berth_windows.take_calls(table, case)
    for (_, above), (number, cells) in pairwise(table.rows):
        # A line's later calls need not repeat what its first row says.
        if number in calls and fold(str(cells.get("route", ""))) in (
            "",
            fold(str(above.get("route"))),
        ):
            cells |= {x: above[x] for x in layout.required if x in above and x not in cells}
    numerals = Numerals(shown_mark(number_cells(table, Service)), table.delimiter)
    rows = read_values(table, Service, numerals)
    for column, names in (("route", case.route), ("vessel", case.vessels_named)):
        spellings = Spellings(names)
        for row in rows:
            if row.get(column):
                row[column] = spellings.spell(row[column])
    services = build_records(table, Service, rows)
    _check(table, services, case, calls)
    table.refuse_problems(path)
    numbered = [(row.number, x) for row, x in zip(table.rows, services, strict=True)]
    timed = [(calls[number], service) for number, service in numbered if number in calls]
    services = (
        *(service for number, service in numbered if number not in calls),
        *berth_windows.timed_services(table, timed, case),
    )
    table.refuse_problems(path)
    return services, list(dict.fromkeys(table.notes))


def write_pro_forma(plan: Plan, path: Path) -> None:
    """Write a plan's lines as a deployment with berth windows, to the minute: CSV or .xlsx."""
    services = [
        TimedService(
            route=line.route,
            vessel=line.vessel,
            ships_per_line=line.ships,
            windows=tuple(
                Window(**stop.model_dump(exclude={"port"}), speed_knots=knots)
                for stop, knots in zip(line.timetable, rotation.leg_knots, strict=True)
            ),
        )
        for line in plan.lines
        for rotation in [line.rotation(plan.case, plan.constraints)]
    ]
    if is_workbook(path):
        write_workbook_rows({"deployment": deployment_rows(plan.case, services)}, path)
    else:
        write_csv_rows(deployment_rows(plan.case, services), path)


def _encoding_beside(path: Path) -> str | None:
    """A table kept in a case's folder is written as that case's settings say."""
    with suppress(InputError):
        encoding = read_toml(path.parent / SETTINGS_FILE).get("encoding")
        return encoding if isinstance(encoding, str) else None
    return None


def _check(table: Table, services: tuple[Service, ...], case: Case, timed: Container[int]) -> None:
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
        if (
            route
            and vessel
            and number not in timed
            and (twin := first.setdefault(key, number)) != number
        ):
            found[""] = f"repeats row {twin}. Keep one, and count both in its column lines."
        for column, text in found.items():
            table.report(number, column, text)


def deployment_in(case_path: Path) -> Path | None:
    """The deployment that a case's folder or workbook keeps beside its tables, if it has one."""
    if case_path.is_dir():
        return case_path / DEPLOYMENT_FILE if (case_path / DEPLOYMENT_FILE).is_file() else None
    sheets = Workbook(case_path).sheets if is_workbook(case_path) else []
    return case_path if "deployment" in map(header_key, sheets) else None
