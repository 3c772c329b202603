"""A row of a deployment table: lines that a carrier runs today."""

from typing import Annotated

from pydantic import Field

from scenarios.base.schema import Count, Frozen, Name, Positive, about


class Service(Frozen):
    """Identical weekly lines on one route. A route may have several rows."""

    route: Name = about("A route of the case")
    vessel: Name = about("A vessel type of the case")
    ships_per_line: Annotated[Count, Field(ge=1)] = about("Vessels on each line")
    lines: Annotated[Count, Field(ge=1)] = about("Weekly lines", default=1)
    speed_knots: Positive | None = about(
        "Timetabled speed; blank leaves it to the planner", "knots", default=None
    )
