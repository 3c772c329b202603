"""Turning lines round the week, so that their connections meet."""

from collections.abc import Collection, Sequence

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from scenarios.plans.buffers import rebooked, turned
from scenarios.plans.lines import ride_flows
from scenarios.plans.plan import Plan
from scenarios.plans.timetable import timetabled_ride_hours, working_windows

_ROUNDS = 3


def phased(plan: Plan, margin_hours: float, by_line: bool, kept: Collection[str] = ()) -> Plan:
    """The same timetables, turned so that connections wait least beyond a margin.

    Moving whole routes keeps their lines spread over the week. Moving single lines finds closer
    connections, but may crowd berths. Only the twin can say which is better. The routes that are
    `kept` stay where they are.
    """
    keys = np.array([line.name if by_line else line.route for line in plan.lines])
    free = [str(key) for key, line in zip(keys, plan.lines, strict=True) if line.route not in kept]
    movers = [keys == key for key in dict.fromkeys(free)]
    headways = [line.rotation(plan.case, plan.constraints).headway_hours for line in plan.lines]
    flows = ride_flows(plan.itineraries)
    for _ in range(_ROUNDS):  # new phases call for new bookings, and those for new phases
        shifts = _best_shifts(plan, movers, margin_hours)
        if not shifts.any():
            break
        moves = zip(plan.lines, shifts.tolist(), headways, strict=True)
        plan = rebooked(plan, {turned(*move): flows[move[0].name] for move in moves})
    return plan


def _best_shifts(plan: Plan, movers: Sequence[np.ndarray], margin_hours: float) -> np.ndarray:
    """Give each mover in turn its best shift, until none gains."""
    shifts = np.zeros(len(plan.lines))
    if not (connections := _connections(plan)):
        return shifts
    arriving, leaving, teu, spare_hours, headway = map(np.array, zip(*connections, strict=True))
    spare_hours = spare_hours - margin_hours
    turns = np.arange(max(WEEK_HOURS, headway.max()))
    has_gained = True
    while has_gained:
        has_gained = False
        for moves in movers:
            sign = moves[leaving].astype(float) - moves[arriving]
            at = np.flatnonzero(sign)
            now = spare_hours[at] + shifts[leaving[at]] - shifts[arriving[at]]
            waiting = ((now + np.outer(turns, sign[at])) % headway[at]) @ teu[at]
            if waiting.min() < waiting[0] - 1e-3:
                shifts[moves] += turns[waiting.argmin()]
                has_gained = True
    return shifts


def _connections(plan: Plan) -> list[tuple[int, int, float, float, float]]:
    """For each transshipment: the two lines, the TEU, the hours to spare and the headway."""
    flows = ride_flows(plan.itineraries)
    number = {line.name: index for index, line in enumerate(plan.lines)}
    rotations = [line.rotation(plan.case, plan.constraints) for line in plan.lines]
    windows = [
        working_windows(rotation, flows[x.name])
        for rotation, x in zip(rotations, plan.lines, strict=True)
    ]
    connections = []
    for itinerary in plan.itineraries:
        departure = itinerary.departure
        for ride, onward in zip(itinerary.rides, itinerary.rides[1:], strict=False):
            first, second = number[ride.line], number[onward.line]
            line, rotation = plan.lines[first], rotations[first]
            ready = (
                line.timetable[ride.board].depart_hour
                + departure * rotation.headway_hours
                + timetabled_ride_hours(
                    line, rotation.cycle_hours(line.ships), ride.board, ride.leave
                )
                + windows[first][ride.leave][0]
                + rotation.calls[ride.leave].port.dwell_hours
            )
            spare = plan.lines[second].timetable[onward.board].load_hour - ready + 1e-7
            headway = rotations[second].headway_hours
            connections.append((first, second, itinerary.teu_per_week, spare, headway))
            departure = 0
    return connections
