"""A plan, compiled once into the flat form that the simulation reads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.tariffs import working_hours
from scenarios.plans.lines import Itinerary, Line, RideFlows, leg_loads, ride_flows, rotations_of
from scenarios.plans.plan import Plan
from scenarios.plans.rotation import Call, Rotation
from scenarios.plans.timetable import timetabled_ride_hours, working_windows
from twin.setup.clock import EPSILON


class Allotment(NamedTuple):
    """The slots that every departure keeps for one ride."""

    queue: int
    legs: int
    leave: int  # the call where the ride ends
    teu: float


class Booking(NamedTuple):
    """An itinerary's weekly cargo."""

    step: int  # its first
    teu: float
    depart_hour: float  # of the week
    loading_hours: float


@dataclass(slots=True, eq=False)
class Service:
    """One line."""

    line: Line
    run: Rotation
    top_speed_knots: float
    cycle_hours: float
    slack_hours: float
    stops: list["PortCall"] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class PortCall:
    """One call of one line. Hours are those of its first departure."""

    number: int
    index: int
    service: Service
    port: str
    call: Call
    inbound: Call  # the call before, which describes the leg to here
    berth_hour: float
    load_hour: float
    depart_hour: float
    discharge_hours: float
    fixed_hours: float  # of discharge, and again of loading, whatever the cargo
    planned_teu: float  # of one departure, on the leg from here
    allotments: list[Allotment] = field(default_factory=list)
    # For each leg from here on: the slots kept for cargo that boards further along.
    kept_teu: list[float] = field(default_factory=list)
    # The rest of the capacity; and of that, what the cargo on board usually leaves spare.
    unkept_teu: list[float] = field(default_factory=list)
    spare_teu: list[float] = field(default_factory=list)
    # By port: the legs of a ride to it, and the hours from departure until ashore.
    reach: dict[str, tuple[int, float]] = field(default_factory=dict)
    # Other lines' queues at this port that hold cargo which this line could take onward, each
    # with the legs of the shortest ride that would be of use.
    neighbours: dict[int, int] = field(default_factory=dict)

    def has_room(self, legs: int, beside_teu: float = 0.0) -> bool:
        """Whether a ride from here could ever find spare slots."""
        return min(self.unkept_teu[:legs]) - beside_teu > EPSILON


@dataclass(slots=True, frozen=True)
class Step:
    """One ride of one itinerary. Hours count from the booked departure at the origin."""

    queue: int
    port: str  # where it ends
    onward: int  # the next step, or -1 at the destination
    pair: int
    depart_hours: float
    ashore_hours: float


class Network:
    def __init__(self, plan: Plan, dwell_hours: Mapping[str, float]) -> None:
        self.plan = plan
        self.services: list[Service] = []
        self.calls: list[PortCall] = []
        self.queue_calls: list[PortCall] = []
        self.steps: list[Step] = []
        self.bookings: list[Booking] = []
        self.pairs = list(dict.fromkeys((i.origin, i.destination) for i in plan.itineraries))
        flows = ride_flows(plan.itineraries)
        runs = rotations_of(plan.case, plan.constraints, plan.lines)
        for line, run in zip(plan.lines, runs, strict=True):
            self._add_service(line, run, flows[line.name])
        self._queues = {
            (call.service.line.name, call.index, leave): queue
            for call in self.calls
            for queue, _, leave, _ in call.allotments
        }
        self._fed_by_others = {
            self._queues[ride.line, ride.board, ride.leave]
            for itinerary in plan.itineraries
            for ride in itinerary.rides[1:]
        }
        numbers = {pair: number for number, pair in enumerate(self.pairs)}
        for itinerary in plan.itineraries:
            pair = numbers[itinerary.origin, itinerary.destination]
            self._add_itinerary(itinerary, pair, dwell_hours)
        self._find_neighbours()

    @property
    def longest_itinerary_weeks(self) -> int:
        return math.ceil(max((step.ashore_hours for step in self.steps), default=0) / WEEK_HOURS)

    def _add_service(self, line: Line, run: Rotation, flows: RideFlows) -> None:
        vessel, count = run.vessel, len(run.calls)
        windows, loads = working_windows(run, flows), leg_loads(run, flows)
        planned = [teu / vessel.departures_per_week for teu in loads]
        working = sum(off + on for off, on in windows)
        slack = run.cycle_hours(line.ships) - sum(run.leg_hours) - working
        top_speed = max(line.speed_knots, self.plan.constraints.top_speed_of(vessel))
        service = Service(line, run, top_speed, run.cycle_hours(line.ships), max(0.0, slack))
        self.services.append(service)
        for index, stop in enumerate(line.timetable):
            call = PortCall(
                number=len(self.calls),
                index=index,
                service=service,
                port=stop.port,
                call=run.calls[index],
                inbound=run.calls[index - 1],
                berth_hour=stop.berth_hour,
                load_hour=stop.load_hour,
                depart_hour=stop.depart_hour,
                discharge_hours=windows[index][0],
                fixed_hours=working_hours(vessel, run.calls[index].stay_hours, 0.0),
                planned_teu=planned[index],
                kept_teu=[0.0] * count,
                spare_teu=[vessel.capacity_teu - teu for teu in planned[index:] + planned[:index]],
            )
            self.calls.append(call)
            service.stops.append(call)

        for board, leave in run.rides():
            hours = timetabled_ride_hours(line, service.cycle_hours, board, leave)
            service.stops[board].reach[run.route.calls[leave]] = (
                (leave - board) % count,
                hours + windows[leave][0],
            )
        for (board, leave), weekly_teu in flows.items():
            legs = run.legs_of(board, leave)
            teu = planned_teu = weekly_teu / vessel.departures_per_week
            if run.has_fixed_stops:  # there is time to fill it, so its rides share all its slots
                teu *= vessel.weekly_capacity_teu / max(loads[leg] for leg in legs)
            service.stops[board].allotments.append(
                Allotment(len(self.queue_calls), len(legs), leave, teu)
            )
            self.queue_calls.append(service.stops[board])
            for earlier in service.stops:
                if ahead := (board - earlier.index) % count:
                    for offset in range(ahead, min(ahead + len(legs), count)):
                        earlier.kept_teu[offset] += teu
                        earlier.spare_teu[offset] -= teu - planned_teu
        for call in service.stops:
            call.unkept_teu = [vessel.capacity_teu - teu for teu in call.kept_teu]

    def _add_itinerary(
        self, itinerary: Itinerary, pair: int, dwell_hours: Mapping[str, float]
    ) -> None:
        """Follow the timetable, to learn which sailings the cargo is booked on."""
        start = ashore = 0.0
        for position, ride in enumerate(itinerary.rides):
            queue = self._queues[ride.line, ride.board, ride.leave]
            call = self.queue_calls[queue]
            service = call.service
            headway, loading = service.run.vessel.headway_hours, call.depart_hour - call.load_hour
            if position == 0:
                depart = start = call.depart_hour + itinerary.departure * headway
                in_week = (start + EPSILON) % WEEK_HOURS - EPSILON
                self.bookings.append(
                    Booking(len(self.steps), itinerary.teu_per_week, in_week, loading)
                )
            else:
                ready = ashore + dwell_hours[call.port] - EPSILON / 2
                depart = ready + (call.load_hour - ready) % headway + loading
            if service.run.has_fixed_stops and queue in self._fed_by_others:
                depart += WEEK_HOURS  # a shipload may take a week's departures to clear
            end = service.stops[ride.leave]
            hours = timetabled_ride_hours(service.line, service.cycle_hours, ride.board, ride.leave)
            ashore = depart + hours + end.discharge_hours
            onward = len(self.steps) + 1 if position + 1 < len(itinerary.rides) else -1
            self.steps.append(Step(queue, end.port, onward, pair, depart - start, ashore - start))

    def _find_neighbours(self) -> None:
        bound_for: list[set[str]] = [set() for _ in self.queue_calls]
        for first in self.steps:
            step: Step | None = first
            while step:
                bound_for[first.queue].add(step.port)
                step = self.steps[step.onward] if step.onward >= 0 else None
        at_port: dict[str, list[int]] = {}
        for queue, call in enumerate(self.queue_calls):
            at_port.setdefault(call.port, []).append(queue)
        for call in self.calls:
            for queue in at_port.get(call.port, []):
                if self.queue_calls[queue] is call:
                    continue
                for port, (legs, _) in call.reach.items():  # the nearest first
                    if port in bound_for[queue]:
                        call.neighbours[queue] = legs
                        break
