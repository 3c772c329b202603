"""A ship or train as a SimPy process: sail, wait to enter, queue, discharge, load, leave.

A vessel works out its own times ahead of the simulation's clock, and waits for that clock only
where it meets others: at a berth, and before it takes a sailing or cargo from a yard.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, field
from struct import Struct

import simpy
from simpy.resources.resource import Request

from scenarios.errors import InputError
from scenarios.schema import WEEK_HOURS
from scenarios.tariffs import working_hours
from twin.cargo import Batch, Hold, take
from twin.clock import EPSILON
from twin.disruptions import WorkCalendar
from twin.loading import REROUTE_AFTER_HOURS, SpareSlots, leg_capacities, limited_allotments
from twin.network import PortCall, Service
from twin.policies import Policy, Situation
from twin.world import Terminal, World

# A ship that has longer than this to wait between discharge and loading gives up its berth.
LAY_BY_HOURS = 12.0
# Off a closed port, the policy is asked again this often.
RECONSIDER_HOURS = 24.0

# Shorter than this, a wait is only the rounding of the clock.
_INSTANT = 1e-9

# One row of a vessel's log, for each call.
LOG_COLUMNS = (
    "call",
    "slot_in",  # hours from the line's first timetable to the one kept on arrival
    "slot_out",  # and on departure
    "speed_knots",
    "arrived",
    "entered",
    "berthed",
    "discharged",
    "loading",
    "loaded",
    "departed",
    "omitted",
)

_LOG_ROW = Struct(f"{len(LOG_COLUMNS)}d")

Events = Generator[simpy.Event, None, None]


@dataclass(slots=True)
class Sailings:
    """A line's departures from its first call. The vessel that is ready takes the next one."""

    next_voyage: int
    blanked_hours: list[float] = field(default_factory=list)


class Vessel:
    def __init__(
        self, world: World, number: int, service: Service, sailings: Sailings, voyage: int
    ) -> None:
        self.world, self.service, self.sailings = world, service, sailings
        self.hold = Hold(len(service.stops))
        self.log = bytearray()
        self.calls_made = 0
        self.number = number
        run, speed = service.run, service.line.speed_knots
        won_hours = run.distance_nm / speed - run.distance_nm / service.top_speed_knots
        self._standing = (
            service.slack_hours + won_hours,
            service.cycle_hours,
            speed,
            service.top_speed_knots,
        )
        self._capacities = [run.vessel.capacity_teu] * len(service.stops)
        crossed = {canal for call in run.calls for canal in call.canals}
        self._limits = [limit for limit in world.payload_limits if limit.place in crossed]
        self._delays = [delay for delay in world.canal_delays if delay.place in crossed]
        self._has_fixed_stops = run.has_fixed_stops
        # A decision that the policy leaves as it is need not be asked for.
        self._may_reroute = type(world.policy).reroute is not Policy.reroute
        self._may_limit_extras = type(world.policy).extra_teu is not Policy.extra_teu
        world.env.process(self._voyages(voyage))

    def _voyages(self, voyage: int) -> Events:
        world, service, hold, log = self.world, self.service, self.hold, self.log
        env, land, vessel = world.env, world.yards.land, service.run.vessel
        standby, sailings = world.forwarding.standby, self.sailings
        by_sea, headway = vessel.mode == "sea", vessel.headway_hours
        stops, cycle_hours = service.stops, service.cycle_hours
        terminals = [world.terminals[stop.port, vessel.mode] for stop in stops]
        planned_speed, pack = service.line.speed_knots, _LOG_ROW.pack
        can_speed_up = service.top_speed_knots > planned_speed
        # Working time is linear in the cargo, so the formula is read off once.
        hours_per_teu = working_hours(vessel, 0.0, 1.0)
        fixed_hours = [working_hours(vessel, stop.call.stay_hours, 0.0) for stop in stops]

        # It starts empty, at the first call of its timetable that leaves within the warm-up.
        index, slot = 0, voyage * headway
        while slot + stops[index].depart_hour < world.horizon.start_hour - EPSILON:
            if (index := (index + 1) % len(stops)) == 0:
                slot += cycle_hours
        speed = planned_speed
        arrived = entered = slot + stops[index].berth_hour

        while True:
            stop, terminal = stops[index], terminals[index]
            berths, calendar = terminal.berths, terminal.calendar
            slot_in = slot

            # Wait for the berth window, then for a berth and for the port to be open.
            hour = window = slot + stop.berth_hour
            if entered > window:
                hour = entered
            berth: Request | None = None
            if berths:
                if (wait := hour - env.now) > 0.0:
                    yield env.timeout(wait)
                berth = Request(berths)
            omitted = False
            if calendar and calendar.opens(hour) > hour:
                hour, omitted = yield from self._lie_off(stop, calendar, hour, window)
            if berth and not omitted and not berth.triggered:
                yield berth
                hour = env.now
            if calendar and not omitted:
                hour = calendar.opens(hour)
            berthed = discharged = hour

            # Discharge.
            pace = terminal.handling_time(hour)
            if not omitted:
                work = pace * (fixed_hours[index] + hours_per_teu * hold.teu[index])
                discharged = hour = calendar.finishes(hour, work) if calendar else hour + work
                if stows := hold.stows[index]:
                    land(stows, stop.port, hour, self.number, self.calls_made)
                    stows.clear()
                    hold.teu[index] = 0.0

            # Take the line's next sailing, and wait until it is time to load.
            if index == 0:
                # A train need not ask before the next sailing is due, which saves it an event.
                due = hour if by_sea else sailings.next_voyage * headway + stop.load_hour
                if (wait := (due if due > hour else hour) - env.now) > 0.0:
                    yield env.timeout(wait)
                slot = self._next_slot(stop, hour, headway)
            if omitted:
                loading = loaded = departed = hour
            else:
                loading = slot + stop.load_hour
                if hour > loading:
                    loading = hour
                elif berth and loading > hour + LAY_BY_HOURS:
                    berth = yield from self._lay_by(berth, hour, loading)
                    loading = env.now
                if calendar:
                    loading = calendar.opens(loading)
                can_load = stop.allotments or stop.neighbours or stop.port in standby
                if can_load and (wait := loading - env.now) > _INSTANT:
                    yield env.timeout(wait)

                # Load, and leave no earlier than the timetable says.
                teu = self._load(stop, slot, loading) if can_load else 0.0
                work = pace * (fixed_hours[index] + hours_per_teu * teu)
                loaded = calendar.finishes(loading, work) if calendar else loading + work
                departed = slot + stop.depart_hour
                if loaded > departed:
                    departed = loaded
            if berth:
                if (wait := loaded - env.now) > 0.0:
                    yield env.timeout(wait)
                _leave(berth)
            log += pack(
                stop.number, slot_in, slot, speed, arrived, entered,
                berthed, discharged, loading, loaded, departed, omitted,
            )  # fmt: skip
            self.calls_made += 1
            if not world.is_running:
                return

            # Sail to the next call, faster if late and the policy says so, and enter.
            if (index := index + 1) == len(stops):
                index, slot = 0, slot + cycle_hours
            stop, terminal = stops[index], terminals[index]
            distance_nm, entry_hours = stop.inbound.distance_nm, stop.call.entry_hours
            speed = planned_speed
            if can_speed_up:
                late = departed + distance_nm / speed + entry_hours - slot - stop.berth_hour
                if late > EPSILON:
                    speed = self._speed(stop, terminal, departed, late)
            arrived = departed + distance_nm / speed * terminal.travel_time(departed)
            if terminal.longer_entries or self._delays:
                entry_hours = self._entry_hours(stop, terminal, departed, arrived)
            entered = arrived + entry_hours + (terminal.entry_wait(arrived) if by_sea else 0.0)

    def _situation(self, stop: PortCall, hour: float, late_hours: float) -> Situation:
        return Situation(
            hour,
            self.service.line.name,
            stop.port,
            late_hours,
            *self._standing,
            stop.inbound.distance_nm,
            self.service.run.cycle_hours_per_teu,
        )

    def _speed(self, stop: PortCall, terminal: Terminal, hour: float, late_hours: float) -> float:
        situation, planned = self._situation(stop, hour, late_hours), self.service.line.speed_knots
        if terminal.calendar:
            closed, left = terminal.calendar.outlook(hour, hour + situation.distance_nm / planned)
            situation = situation._replace(closed_hours=closed, reopens_in_hours=left)
        wanted = self._number("speed_knots", self.world.policy.speed_knots(situation))
        return min(max(wanted, planned), self.service.top_speed_knots)

    def _entry_hours(
        self, stop: PortCall, terminal: Terminal, left: float, arrived: float
    ) -> float:
        """The planned entry, as disruptions lengthen it. A canal's delay is counted here too."""
        rules = [e.rule for e in terminal.longer_entries if e.covers(arrived)]
        rules += [e.rule for e in self._delays if e.place in stop.inbound.canals and e.covers(left)]
        least = max([stop.call.entry_hours, *(rule.entry_hours or 0.0 for rule in rules)])
        return least + sum(rule.extra_hours or 0.0 for rule in rules)

    def _lie_off(
        self, stop: PortCall, calendar: WorkCalendar, hour: float, window: float
    ) -> Generator[simpy.Event, None, tuple[float, bool]]:
        """Wait off a closed port. Returns when that ended, and whether by omitting the call."""
        world, hold, stops = self.world, self.hold, self.service.stops
        landing, opens = stops[(stop.index + 1) % len(stops)], calendar.opens(hour)
        next_calendar = world.terminals[landing.port, self.service.run.vessel.mode].calendar
        # On a shuttle the next call is where the cargo came from, and a train cannot pass.
        can_pass = len(stops) > 2 and self.service.run.vessel.mode == "sea"
        while can_pass and hour < opens:
            yield world.env.timeout(max(0.0, hour - world.env.now))
            next_is_open = not next_calendar or next_calendar.outlook(hour, hour)[0] is None
            extra = world.forwarding.estimate(hold, stop, landing) if next_is_open else None
            if extra is not None:
                closed, left = calendar.outlook(hour, hour)
                situation = self._situation(stop, hour, hour - window)._replace(
                    closed_hours=closed,
                    reopens_in_hours=left,
                    aboard_teu=sum(hold.teu),
                    forward_teu=hold.teu[stop.index],
                    forward_hours=extra,
                )
                if world.policy.omit(situation):
                    world.forwarding.carry_past(hold, stop, landing)
                    return hour, True
            hour += RECONSIDER_HOURS
        return opens, False

    def _next_slot(self, stop: PortCall, hour: float, headway: float) -> float:
        sailings = self.sailings
        while (late := hour - sailings.next_voyage * headway - stop.load_hour) >= WEEK_HOURS:
            past_limit = hour > self.world.horizon.limit_hour
            if past_limit or not self.world.policy.slip(self._situation(stop, hour, late)):
                break
            for _ in range(self.service.run.vessel.departures_per_week):
                sailings.blanked_hours.append(sailings.next_voyage * headway + stop.depart_hour)
                sailings.next_voyage += 1
        sailings.next_voyage += 1
        return (sailings.next_voyage - 1) * headway

    def _lay_by(
        self, berth: Request, start: float, end: float
    ) -> Generator[simpy.Event, None, Request]:
        env = self.world.env
        yield env.timeout(max(0.0, start - env.now))
        _leave(berth)
        yield env.timeout(end - env.now)
        again = berth.resource.request()
        yield again
        return again

    def _load(self, stop: PortCall, slot: float, hour: float) -> float:
        """Fill the booked slots, then any spare ones. Returns the TEU loaded."""
        world, hold, row = self.world, self.hold, self.calls_made
        queues, ready_by = world.yards.queues, hour + EPSILON
        allotments, capacities = stop.allotments, self._capacities
        if self._limits:
            capacities = leg_capacities(stop, self._limits, hour)
            allotments = limited_allotments(stop, hold, capacities)

        # Cargo that is early for a later sailing may use its ride's slots, but no spare ones.
        due_by = math.inf if self._has_fixed_stops else max(hour, slot + stop.depart_hour) + EPSILON
        loaded, crowded = 0.0, []
        for number, leave, slots in allotments:
            queue = queues[number]
            if queue and queue[0][0] <= ready_by:
                batches: list[Batch] = []
                teu = take(queue, slots, ready_by, batches)
                if batches:
                    hold.stows[leave].append((row, batches))
                    hold.teu[leave] += teu
                    loaded += teu
                if queue and queue[0][0] <= ready_by and queue[0][1] <= due_by:
                    crowded.append((queue, leave))
        if sum(hold.teu) > capacities[0] - EPSILON:
            return loaded

        left_behind = []
        if self._may_reroute:
            overdue = hour - REROUTE_AFTER_HOURS
            for number in stop.neighbours:
                if (queue := queues[number]) and queue[0][1] <= overdue:
                    left_behind.append(number)
        late_hours = hour - slot - stop.load_hour
        reroutes = left_behind and world.policy.reroute(self._situation(stop, hour, late_hours))
        has_standby = stop.port in world.forwarding.standby
        if not (crowded or reroutes or has_standby):
            return loaded
        spare = SpareSlots(stop, hold, capacities, row, ready_by)
        if self._may_limit_extras:
            allowed = world.policy.extra_teu(self._situation(stop, hour, late_hours))
            spare.allowed_teu = self._number("extra_teu", allowed)
        if crowded:
            spare.fill(crowded, due_by)
        if has_standby:
            spare.fill_from_standby(world.yards, world.forwarding)
        if reroutes and spare.exist:
            spare.fill_from_neighbours(world.yards, left_behind, world.network.queue_calls, hour)
        return loaded + spare.loaded_teu

    def _number(self, decision: str, answer: float) -> float:
        """A NaN from a user's policy would corrupt the clock without a word."""
        if not isinstance(answer, int | float) or math.isnan(answer):
            name = self.world.policy.name
            raise InputError(f"Policy '{name}': {decision} gave {answer!r}. Return a number.")
        return float(answer)


def _leave(berth: Request) -> None:
    """Give up a berth, or the place in its queue."""
    if berth.triggered:
        berth.resource.release(berth)
    else:
        berth.cancel()
