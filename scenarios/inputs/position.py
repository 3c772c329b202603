"""A row of a table of positions: where a ship is bound, and when it will get there."""

from scenarios.base.schema import Frozen, Name, Positive, about


class PositionRow(Frozen):
    """One ship. A ship with no row is on time. Dates are in UTC unless they carry an offset."""

    ship: Name = about("The ship's name")
    line: str = about(
        "A line of the plan, or its route; needed where lines share a port", default=""
    )
    port: Name = about("Its next call, by code or name")
    due: str = about(
        "When the timetable has it at that berth; blank is the window last opened by a day "
        "after eta",
        default="",
    )
    eta: Name = about("When it is expected at that berth, as likely earlier as later")
    last_port: str = about("The call before, where its line calls at that port twice", default="")
    speed_knots: Positive | None = about(
        "The speed on which eta rests; blank is the timetabled one", "knots", default=None
    )
