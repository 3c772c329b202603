"""Buffers by call: a line's own timetable, and the plan that follows from such lines.

A buffer is the time between a ship's planned entry and its berth window. It is stored nowhere but
in the timetable.
"""

from collections.abc import Mapping, Sequence

from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.plans.booking import book, port_paths
from scenarios.plans.lines import Line, RideFlows, Stop
from scenarios.plans.plan import Plan, Solve
from scenarios.plans.prediction import predict
from scenarios.plans.timetable import timetable


def buffered(
    case: Case, constraints: Constraints, line: Line, flows: RideFlows, hours: Sequence[float]
) -> Line:
    """With these buffers, and the rest of its slack in a layover. It first leaves as it did."""
    rotation, phase = line.rotation(case, constraints), line.timetable[0].depart_hour
    return line.replace(timetable=timetable(rotation, line.ships, flows, phase, hours))


def turned(line: Line, hours: float, headway_hours: float) -> Line:
    """The same timetable, so many hours later."""
    if not hours % headway_hours:
        return line
    first = line.timetable[0].berth_hour
    stops = (
        Stop(
            port=stop.port,
            **{
                name: getattr(stop, name) - first + (first + hours) % headway_hours
                for name in ("berth_hour", "load_hour", "depart_hour")
            },
        )
        for stop in line.timetable
    )
    return line.replace(timetable=tuple(stops))


def rebooked(
    plan: Plan, lines: Mapping[Line, RideFlows], constraints: Constraints | None = None
) -> Plan:
    """The plan's cargo, through the same ports, on other lines that have their timetables.

    No bound of the optimiser's holds for it.
    """
    case, constraints, timed = plan.case, constraints or plan.constraints, tuple(lines)
    paths = port_paths(case, plan.lines, plan.itineraries)
    itineraries = tuple(book(case, constraints, timed, list(lines.values()), paths))
    return plan.replace(
        solve=Solve(status="edited"),
        predicted=predict(case, constraints, timed, itineraries),
        lines=timed,
        itineraries=itineraries,
        constraints=constraints,
    )
