"""A table of the services that a carrier runs today."""

import csv
from pathlib import Path
from typing import Annotated

from pydantic import Field

from scenarios.case import Case
from scenarios.constraints import unknown
from scenarios.errors import refuse
from scenarios.files import PathLike, read_text
from scenarios.schema import Count, Frozen, Name, Positive, about, parse


class Service(Frozen):
    """Identical weekly lines on one route. A route may have several rows."""

    route: Name = about("A route of the case")
    vessel: Name = about("A vessel type of the case")
    ships_per_line: Annotated[Count, Field(ge=1)] = about("Vessels on each line")
    lines: Annotated[Count, Field(ge=1)] = about("Weekly lines", default=1)
    speed_knots: Positive | None = about(
        "Timetabled speed; blank leaves it to the planner", "knots", default=None
    )


def read_deployment(path: PathLike, case: Case) -> tuple[Service, ...]:
    """Read the services in a CSV file or a workbook, with names spelt as the case spells them."""
    rows = csv.DictReader(read_text(Path(path)).splitlines())
    services = tuple(parse(Service, {k: v for k, v in row.items() if v}, path) for row in rows)
    refuse(path, unknown("route", (s.route for s in services), case.route, "route"))
    refuse(path, unknown("vessel", (s.vessel for s in services), case.vessel, "vessel type"))
    return services
