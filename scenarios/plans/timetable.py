"""The rules that give a line its timetable, and reading times off one."""

from collections import Counter
from collections.abc import Sequence

from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.plans.lines import Line, RideFlows, Stop, leg_loads
from scenarios.plans.rotation import Call, Rotation


def working_windows(rotation: Rotation, flows: RideFlows) -> list[tuple[float, float]]:
    """For each call, the hours that one departure needs to discharge and to load."""
    off, on = [0.0] * len(rotation.calls), [0.0] * len(rotation.calls)
    for (board, leave), teu in flows.items():
        on[board] += teu
        off[leave] += teu

    def hours(call: Call, weekly_teu: float) -> float:
        if rotation.has_fixed_stops and weekly_teu > 0:
            return call.working_hours(rotation.vessel.capacity_teu)
        return call.working_hours(weekly_teu / rotation.departures_per_week)

    return [(hours(call, off[i]), hours(call, on[i])) for i, call in enumerate(rotation.calls)]


def slack_hours(rotation: Rotation, ships: int, flows: RideFlows) -> float:
    """A line's cycle less its round trip."""
    work = sum(off + on for off, on in working_windows(rotation, flows))
    return rotation.cycle_hours(ships) - sum(rotation.leg_hours) - work


def layover_call(rotation: Rotation, flows: RideFlows) -> int:
    """The call at which least cargo stays on board."""
    staying = leg_loads(rotation, flows)
    for (board, _), teu in flows.items():
        staying[board] -= teu
    return min(range(len(staying)), key=lambda call: round(staying[call], 6))


def timetable(
    rotation: Rotation,
    ships: int,
    flows: RideFlows,
    phase_hours: float,
    buffers: Sequence[float] | None = None,
) -> tuple[Stop, ...]:
    """A line's timetable, whose first departure is `phase_hours` into a week.

    `buffers` are the hours of slack before each call's berth window, and the rest is one layover.
    By default slack goes evenly before the windows, or all into the layover. A line with fixed
    stops takes the layover: its slack is mostly stopping time that its cargo does not need.
    """
    windows = working_windows(rotation, flows)
    slack = max(0.0, slack_hours(rotation, ships, flows))
    count = len(rotation.calls)
    if buffers is None and (
        rotation.has_fixed_stops or rotation.constraints.slack_placement == "layover"
    ):
        buffers = [0.0] * count
    layovers = [0.0] * count
    if buffers is None:
        buffers = [slack / count] * count
    else:
        layovers[layover_call(rotation, flows)] = max(0.0, slack - sum(buffers))

    hour = (phase_hours - sum(windows[0]) - layovers[0]) % rotation.headway_hours
    stops = []
    for call, (off, on) in enumerate(windows):
        load_hour = hour + off + layovers[call]
        stops.append(
            Stop(
                port=rotation.route.calls[call],
                berth_hour=hour,
                load_hour=load_hour,
                depart_hour=load_hour + on,
            )
        )
        hour = load_hour + on + rotation.leg_hours[call] + buffers[(call + 1) % count]
    return tuple(stops)


def buffer_hours(rotation: Rotation, line: Line) -> list[float]:
    """For each call, the time between a ship's planned entry and its berth window."""
    calls, cycle = len(line.timetable), rotation.cycle_hours(line.ships)
    legs = (timetabled_ride_hours(line, cycle, (call - 1) % calls, call) for call in range(calls))
    return [max(0.0, round(x - rotation.leg_hours[call - 1], 6)) for call, x in enumerate(legs)]


def with_timetables(
    case: Case,
    constraints: Constraints,
    lines: Sequence[Line],
    flows: Sequence[RideFlows],
    phases: Sequence[float] | None = None,
) -> list[Line]:
    """Timetable every line. By default the lines of a route leave evenly over the week."""
    on_route, placed = Counter(line.route for line in lines), Counter[str]()
    timed = []
    for index, (line, carried) in enumerate(zip(lines, flows, strict=True)):
        rotation = line.rotation(case, constraints)
        spread = rotation.headway_hours * placed[line.route] / on_route[line.route]
        placed[line.route] += 1
        phase = spread if phases is None else phases[index]
        timed.append(line.replace(timetable=timetable(rotation, line.ships, carried, phase)))
    return timed


def timetabled_ride_hours(line: Line, cycle_hours: float, board: int, leave: int) -> float:
    """From the departure at one call to the berth window at another."""
    wraps = cycle_hours if leave <= board else 0.0
    return line.timetable[leave].berth_hour + wraps - line.timetable[board].depart_hour
