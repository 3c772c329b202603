"""A row of a deployment table: lines that a carrier runs today."""

from typing import Annotated

from pydantic import Field

from scenarios.base.schema import Amount, Count, Frozen, Name, Positive, about


class Service(Frozen):
    """Identical lines on one route. A route may have several rows."""

    route: Name = about("A route of the case")
    vessel: Name = about("A vessel type of the case")
    ships_per_line: Annotated[Count, Field(ge=1)] = about("Vessels on each line")
    lines: Annotated[Count, Field(ge=1)] = about("Lines", default=1)
    speed_knots: Positive | None = about(
        "Timetabled speed; blank leaves it to the planner. With berth windows, that of the leg "
        "from the row's call, and a blank takes the line's first row's",
        "knots",
        default=None,
    )


class Window(Frozen):
    """A call's berth window in hours from the start of a week, and the speed from there on."""

    berth_hour: Amount
    load_hour: Amount | None = None
    depart_hour: Amount | None = None
    speed_knots: Positive | None = None


class TimedService(Service):
    """One line with its own pro forma: a window for each of its route's calls."""

    windows: tuple[Window, ...]


class WindowColumns(Frozen):
    """With these, a line takes one row for each call, and the twin keeps its berth windows.

    A time is a weekday (`Mon 08:00`), a day of the voyage (`day 12 08:00`) or a date.
    """

    port: Name = about("The call's port")
    berth: Name = about("When the ship is due at the berth")
    load: str = about("When loading may start; blank is straight after discharge", default="")
    depart: str = about("When the ship leaves; blank is as soon as it is loaded", default="")
