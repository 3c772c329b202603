"""A plan, compiled once into the flat form that the simulation reads.

Each run has a copy of its own, which only grows. Logs name its calls, ways and steps by number, so
whatever changes is a new entry, and the rows logged before stay true.
"""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from scenarios.base.schema import WEEK_HOURS
from scenarios.plans.lines import Itinerary, Line, RideFlows, leg_loads, ride_flows, rotations_of
from scenarios.plans.plan import Plan
from scenarios.plans.rotation import Call, Rotation
from scenarios.plans.timetable import buffer_hours, timetabled_ride_hours, working_windows
from twin.setup.clock import EPSILON


class Way(NamedTuple):
    """How a vessel gets from one call to the next, with its tolls."""

    distance_nm: float
    canals: tuple[str, ...]
    canal_usd: float
    canal_usd_per_teu: float
    canal_hours: float = 0.0
    origin: str = ""
    destination: str = ""
    is_diversion: bool = False


# The way to a vessel's first call, and to one that it left out without sailing there.
NO_WAY = 0


class Allotment(NamedTuple):
    """The slots that every departure keeps for one ride."""

    queue: int
    legs: int
    leave: int  # the call where the ride ends
    teu: float


class Booking(NamedTuple):
    """An itinerary's cargo, which is booked once in each period of its first line."""

    step: int  # its first
    teu: float
    depart_hour: float  # of the period
    loading_hours: float
    period_hours: float


@dataclass(slots=True, eq=False)
class ProForma:
    """A line as it is timetabled."""

    line: Line
    rotation: Rotation
    top_speed_knots: float
    cycle_hours: float
    slack_hours: float
    booked_teu: float  # of one sailing, on all its rides
    stops: list["TimetabledCall"] = field(default_factory=list)

    @property
    def recoverable_hours(self) -> float:
        """What a round trip can make up: its slack, and sailing at top speed."""
        distance_nm = self.rotation.distance_nm
        won_hours = distance_nm / self.line.speed_knots - distance_nm / self.top_speed_knots
        return self.slack_hours + won_hours


@dataclass(slots=True, eq=False)
class TimetabledCall:
    """One call of one line. Hours are those of its first departure."""

    number: int
    index: int
    pro_forma: ProForma
    port: str
    call: Call
    inbound: Way  # the leg to here
    way: int  # and its number
    speed_knots: float  # and its planned speed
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
    early_teu: float = 0.0  # the spare slots that cargo may take before it is due
    # By port: the legs of a ride to it, and the hours from departure until ashore.
    reach: dict[str, tuple[int, float]] = field(default_factory=dict)
    # Other lines' queues at this port that hold cargo which this line could take onward, each
    # with the legs of the shortest ride that would be of use.
    neighbours: dict[int, int] = field(default_factory=dict)

    @property
    def is_timetabled(self) -> bool:
        """False for a call at a substitute port."""
        return self is self.pro_forma.stops[self.index]

    def windows_in(self, weeks: int) -> int:
        """How many of its berth windows open in the first so many weeks."""
        headway = self.pro_forma.rotation.headway_hours
        first, last = ((x * WEEK_HOURS - EPSILON - self.berth_hour) / headway for x in (0, weeks))
        return math.ceil(last) - math.ceil(first)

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
    # Where cargo comes ashore elsewhere and is hauled to `port`.
    haul_hours: float = 0.0
    haul_usd_per_teu: float = 0.0
    after_haul_hours: float = 0.0  # the same hours, on the step that follows


def _common_hours(a: float, b: float) -> float:
    """The longest time of which both are whole multiples, to the second."""
    return a if a == b else math.gcd(round(3600 * a), round(3600 * b)) / 3600


class Network:
    def __init__(self, plan: Plan, dwell_hours: Mapping[str, float]) -> None:
        self.plan, self.dwell_hours = plan, dwell_hours
        self.pro_formas: list[ProForma] = []
        self.calls: list[TimetabledCall] = []
        self.ways = [Way(0.0, (), 0.0, 0.0)]
        self.queue_calls: list[TimetabledCall] = []
        self.steps: list[Step] = []
        self.bookings: list[Booking] = []
        self.pairs = list(dict.fromkeys((i.origin, i.destination) for i in plan.itineraries))
        flows = ride_flows(plan.itineraries)
        rotations = rotations_of(plan.case, plan.constraints, plan.lines)
        for line, rotation in zip(plan.lines, rotations, strict=True):
            self._add_pro_forma(line, rotation, flows[line.name])
        self._queues = {
            (call.pro_forma.line.name, call.index, leave): queue
            for call in self.calls
            for queue, _, leave, _ in call.allotments
        }
        self._clearing_hours = self._find_clearing_hours()
        self._make_room_for_lots()
        numbers = {pair: number for number, pair in enumerate(self.pairs)}
        teu, teu_hours = [0.0] * len(self.pairs), [0.0] * len(self.pairs)
        for itinerary in plan.itineraries:
            pair = numbers[itinerary.origin, itinerary.destination]
            self._add_itinerary(itinerary, pair, dwell_hours)
            teu[pair] += itinerary.teu_per_week
            teu_hours[pair] += itinerary.teu_per_week * self.steps[-1].ashore_hours
        # The mean timetabled transit time of each pair.
        self.pair_hours = [hours / each for hours, each in zip(teu_hours, teu, strict=True)]
        self._find_neighbours()
        # Cargo is ready when its sailing starts to load, which may be weeks before it leaves.
        longest_loading = max(booking.loading_hours for booking in self.bookings)
        self.lead_weeks = 1 + math.ceil(longest_loading / WEEK_HOURS)

    def for_one_run(self) -> Self:
        """A copy that can grow. The entries are shared, so a run must change none."""
        own = copy.copy(self)
        vars(own).update({k: x.copy() for k, x in vars(self).items() if isinstance(x, list)})
        return own

    @property
    def longest_itinerary_weeks(self) -> int:
        return math.ceil(max((step.ashore_hours for step in self.steps), default=0) / WEEK_HOURS)

    @property
    def pattern_weeks(self) -> int:
        """After which all lines' sailings repeat together, or half a year if that is sooner."""
        seconds = (round(3600 * x.rotation.route.period_hours) for x in self.pro_formas)
        week = round(3600 * WEEK_HOURS)
        return min(26, math.lcm(week, *seconds) // week)

    def _add_pro_forma(self, line: Line, rotation: Rotation, flows: RideFlows) -> None:
        vessel, count = rotation.vessel, len(rotation.calls)
        windows, loads = working_windows(rotation, flows), leg_loads(rotation, flows)
        planned = [teu / rotation.departures_per_week for teu in loads]
        working = sum(off + on for off, on in windows)
        slack = rotation.cycle_hours(line.ships) - sum(rotation.leg_hours) - working
        top_speed = max(*rotation.leg_knots, self.plan.constraints.top_speed_of(vessel))
        booked_teu = sum(flows.values()) / rotation.departures_per_week
        cycle_hours = rotation.cycle_hours(line.ships)
        pro_forma = ProForma(line, rotation, top_speed, cycle_hours, max(0.0, slack), booked_teu)
        self.pro_formas.append(pro_forma)
        for index, stop in enumerate(line.timetable):
            leg = rotation.calls[index - 1]
            tolls = leg.canal_usd, leg.canal_usd_per_teu
            ends = leg.port.port, stop.port
            self.ways.append(Way(leg.distance_nm, leg.canals, *tolls, leg.canal_hours, *ends))
            call = TimetabledCall(
                number=len(self.calls),
                index=index,
                pro_forma=pro_forma,
                port=stop.port,
                call=rotation.calls[index],
                inbound=self.ways[-1],
                way=len(self.ways) - 1,
                speed_knots=rotation.leg_knots[index - 1],
                berth_hour=stop.berth_hour,
                load_hour=stop.load_hour,
                depart_hour=stop.depart_hour,
                discharge_hours=windows[index][0],
                fixed_hours=rotation.calls[index].working_hours(0.0),
                planned_teu=planned[index],
                kept_teu=[0.0] * count,
                spare_teu=[vessel.capacity_teu - teu for teu in planned[index:] + planned[:index]],
            )
            self.calls.append(call)
            pro_forma.stops.append(call)

        for board, leave in rotation.rides():
            hours = timetabled_ride_hours(line, pro_forma.cycle_hours, board, leave)
            pro_forma.stops[board].reach[rotation.route.calls[leave]] = (
                (leave - board) % count,
                hours + windows[leave][0],
            )
        for (board, leave), weekly_teu in flows.items():
            legs = rotation.legs_of(board, leave)
            teu = planned_teu = weekly_teu / rotation.departures_per_week
            if (
                rotation.has_fixed_stops
            ):  # there is time to fill it, so its rides share all its slots
                teu *= rotation.weekly_capacity_teu / max(loads[leg] for leg in legs)
            pro_forma.stops[board].allotments.append(
                Allotment(len(self.queue_calls), len(legs), leave, teu)
            )
            self.queue_calls.append(pro_forma.stops[board])
            for earlier in pro_forma.stops:
                if ahead := (board - earlier.index) % count:
                    for offset in range(ahead, min(ahead + len(legs), count)):
                        earlier.kept_teu[offset] += teu
                        earlier.spare_teu[offset] -= teu - planned_teu
        for call in pro_forma.stops:
            call.unkept_teu = [vessel.capacity_teu - teu for teu in call.kept_teu]

    def _find_clearing_hours(self) -> dict[int, float]:
        """By queue, how long its slots may take to clear cargo that arrives in larger lots."""
        clearing: dict[int, float] = {}
        for itinerary in self.plan.itineraries:
            queues = [self._queues[x.line, x.board, x.leave] for x in itinerary.rides]
            rotations = [self.queue_calls[queue].pro_forma.rotation for queue in queues]
            for position, queue in enumerate(queues[1:], start=1):
                own = rotations[position]
                periods = (earlier.route.period_hours for earlier in rotations[:position])
                lots = sum(x - _common_hours(x, own.route.period_hours) for x in periods)
                hours = math.ceil(lots / own.headway_hours - EPSILON) * own.headway_hours
                if own.has_fixed_stops:  # a shipload may take all of a period's departures
                    hours += own.route.period_hours
                clearing[queue] = max(hours, clearing.get(queue, 0.0))
        return clearing

    def _make_room_for_lots(self) -> None:
        """A ship takes as much more of a large lot as it can work and still make every window."""
        calls = [self.queue_calls[queue] for queue, hours in self._clearing_hours.items() if hours]
        for pro_forma in self.pro_formas:
            own = {call for call in calls if call.pro_forma is pro_forma}
            if own and not pro_forma.rotation.has_fixed_stops:
                hours = max(0.0, min(buffer_hours(pro_forma.rotation, pro_forma.line)))
                slowest = len(own) * max(stop.call.hours_per_teu for stop in pro_forma.stops)
                for call in own:
                    call.early_teu = hours / slowest if slowest else math.inf

    def _add_itinerary(
        self, itinerary: Itinerary, pair: int, dwell_hours: Mapping[str, float]
    ) -> None:
        """Follow the timetable, to learn which sailings the cargo is booked on.

        Between lines of different headways the wait varies, and cargo is due after the longest.
        """
        start = ashore = beat = 0.0
        for position, ride in enumerate(itinerary.rides):
            queue = self._queues[ride.line, ride.board, ride.leave]
            call = self.queue_calls[queue]
            pro_forma = call.pro_forma
            headway, period = (
                pro_forma.rotation.headway_hours,
                pro_forma.rotation.route.period_hours,
            )
            loading = call.depart_hour - call.load_hour
            if position == 0:
                depart = start = call.depart_hour + itinerary.departure * headway
                beat, in_period = period, (start + EPSILON) % period - EPSILON
                teu = itinerary.teu_per_week * (period / WEEK_HOURS)
                self.bookings.append(Booking(len(self.steps), teu, in_period, loading, period))
            else:
                ready = ashore + dwell_hours[call.port] - EPSILON / 2
                beat = _common_hours(beat, period)
                grid = headway if beat == period else _common_hours(beat, headway)
                depart = ready + (call.load_hour - ready) % grid + (headway - grid) + loading
            depart += self._clearing_hours.get(queue, 0.0)
            end = pro_forma.stops[ride.leave]
            hours = timetabled_ride_hours(
                pro_forma.line, pro_forma.cycle_hours, ride.board, ride.leave
            )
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
