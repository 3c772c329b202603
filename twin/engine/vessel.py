"""A ship or train as a SimPy process: sail, wait to enter, queue, discharge, load, leave.

A vessel works out its own times ahead of the simulation's clock, and waits for that clock only
where it meets others: before it asks for a berth, and before it takes a sailing or cargo.
"""

from collections.abc import Generator
from dataclasses import dataclass, field
from itertools import count

import simpy
from simpy.events import NORMAL
from simpy.resources.resource import Request

from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.tariffs import working_hours
from twin.engine.berths import Berths
from twin.engine.cargo import Hold
from twin.engine.decisions import Master
from twin.engine.loading import Loader
from twin.engine.logs import Layout, Rows
from twin.engine.world import Visit, World
from twin.setup.clock import EPSILON
from twin.setup.disruptions import WorkCalendar
from twin.setup.network import PortCall, Service

# A ship that has longer than this to wait between discharge and loading gives up its berth.
LAY_BY_HOURS = 12.0
# Off a closed port, the policy is asked again this often.
RECONSIDER_HOURS = 24.0

# Shorter than this, a wait is only the rounding of the clock.
_INSTANT = 1e-9

# One row of a vessel's log, for each call.
CALL = Layout(
    call="q",
    slot_in="d",  # hours from the line's first timetable to the one kept on arrival
    slot_out="d",  # and on departure
    speed_knots="d",
    arrived="d",
    entered="d",
    berthed="d",
    discharged="d",
    loading="d",
    loaded="d",
    departed="d",
    omitted="q",
)

Events = Generator[simpy.Event, None, None]


@dataclass(slots=True)
class Sailings:
    """A line's departures from its first call. The vessel that is ready takes the next one."""

    next_voyage: int
    blanked_hours: list[float] = field(default_factory=list)


class _Alarm(simpy.Timeout):
    """A timeout that can be set again once it has fired, which is quicker than making one."""

    def after(self, hours: float) -> simpy.Event:
        self.callbacks = []
        self.env.schedule(self, NORMAL, hours)
        return self


class Vessel:
    def __init__(self, world: World, service: Service, sailings: Sailings, voyage: int) -> None:
        self.world, self.service, self.sailings = world, service, sailings
        self.hold = Hold(len(service.stops), world.yards.steps)
        self.log = bytearray()
        self._master = Master(world.policy, service)
        world.env.process(self._voyages(voyage))

    @property
    def calls_made(self) -> int:
        return CALL.count(self.log)

    @property
    def aboard(self) -> Rows:
        rides = self.hold.rides
        return rides[rides["leave"] >= self.calls_made]

    def _voyages(self, voyage: int) -> Events:
        # A year has tens of thousands of calls, so what they share is looked up here, once.
        world, service, hold, log = self.world, self.service, self.hold, self.log
        env, vessel, visits = world.env, service.run.vessel, world.visits[service]
        loader = Loader(world, service, hold, self._master)
        standby, limits, sailings = world.forwarding.standby, loader.limits, self.sailings
        by_sea, headway = vessel.mode == "sea", vessel.headway_hours
        calls, cycle_hours, pack = len(visits), service.cycle_hours, CALL.pack
        speed = planned_speed = service.line.speed_knots
        can_speed_up = service.top_speed_knots > planned_speed
        aboard_teu, onward = hold.teu, hold.onward
        # Working time is linear in the cargo, so the formula is read off once.
        hours_per_teu = working_hours(vessel, 0.0, 1.0)
        now, alarm = env.now, _Alarm(env, 0)
        yield alarm

        index, slot = self._first_call(voyage)
        visit = visits[index]
        stop, terminal = visit.stop, visit.terminal
        arrived = entered = slot + stop.berth_hour

        for row in count():
            berths, calendar = terminal.berths, terminal.calendar
            slot_in, omitted = slot, False

            # Wait for the berth window, then for a berth and for the port to be open.
            hour = window = slot + stop.berth_hour
            if entered > window:
                hour = entered
            if berths is not None:
                if hour > now:
                    yield alarm.after(hour - now)
                    now += hour - now
                berth = berths.request(now)
            if calendar is not None and calendar.opens(hour) > hour:
                hour, omitted = yield from self._lie_off(visit, calendar, hour, window)
                now = env.now
            if berths is not None and not berth.triggered:
                if omitted:
                    berth.cancel()
                    berths = None
                else:
                    yield berth
                    now = env.now
                    hour = now if calendar is None else calendar.opens(now)
            berthed = hour

            # Discharge.
            pace = terminal.handling_time(hour)
            if not omitted:
                work = pace * (stop.fixed_hours + hours_per_teu * aboard_teu[index])
                hour = hour + work if calendar is None else calendar.finishes(hour, work)
                aboard_teu[index] = 0.0
                if onward[index]:
                    world.yards.transship(onward[index], stop.port, hour)

            # Take the line's next sailing, and wait until it is time to load.
            if index == 0:
                # A train need not ask before the next sailing is due, which saves it an event.
                due = hour if by_sea else sailings.next_voyage * headway + stop.load_hour
                if (wait := (due if due > hour else hour) - now) > 0.0:
                    yield alarm.after(wait)
                    now += wait
                slot = self._next_slot(stop, hour, headway)
            if omitted:
                loading = loaded = departed = hour
            else:
                loading = slot + stop.load_hour
                if hour > loading:
                    loading = hour
                elif berths is not None and loading > hour + LAY_BY_HOURS:
                    berth = yield from self._lay_by(berths, berth, hour, loading)
                    loading = now = env.now
                if calendar is not None:
                    loading = calendar.opens(loading)

                # Fill the booked slots, then any spare ones, and leave no earlier than timetabled.
                teu = 0.0
                if visit.can_load or stop.port in standby:
                    if (wait := loading - now) > _INSTANT:
                        yield alarm.after(wait)
                        now += wait
                    booked = loader.limited(visit, loading) if limits else visit.booked
                    teu = hold.load(booked, loading + EPSILON, row)
                    if visit.leaves_cargo(loading) or limits or standby:
                        teu += loader.top_up(visit, slot, loading, row)
                work = pace * (stop.fixed_hours + hours_per_teu * teu)
                loaded = loading + work if calendar is None else calendar.finishes(loading, work)
                departed = slot + stop.depart_hour
                if loaded > departed:
                    departed = loaded
            if berths is not None:
                berths.leave(berth, loaded)
            log += pack(
                stop.number, slot_in, slot, speed, arrived, entered,
                berthed, hour, loading, loaded, departed, omitted,
            )  # fmt: skip
            if not world.is_running:
                return

            # Sail to the next call, faster if late and the policy says so, and enter.
            if (index := index + 1) == calls:
                index, slot = 0, slot + cycle_hours
            visit = visits[index]
            stop, terminal = visit.stop, visit.terminal
            distance_nm, entry_hours = stop.inbound.distance_nm, stop.call.entry_hours
            if can_speed_up:
                speed = planned_speed
                late = departed + distance_nm / speed + entry_hours - slot - stop.berth_hour
                if late > EPSILON:
                    speed = self._master.speed_knots(stop, terminal.calendar, departed, late)
            arrived = departed + distance_nm / speed * terminal.travel_time(departed)
            if visit.delays:
                entry_hours = visit.entry_hours(departed, arrived)
            entered = arrived + entry_hours
            if by_sea:
                entered += terminal.entry_wait(arrived)

    def _first_call(self, voyage: int) -> tuple[int, float]:
        """A vessel starts empty, at the first of its calls that leaves within the warm-up."""
        stops, start_hour = self.service.stops, self.world.horizon.start_hour
        index, slot = 0, voyage * self.service.run.vessel.headway_hours
        while slot + stops[index].depart_hour < start_hour - EPSILON:
            if (index := (index + 1) % len(stops)) == 0:
                slot += self.service.cycle_hours
        return index, slot

    def _lie_off(
        self, visit: Visit, calendar: WorkCalendar, hour: float, window: float
    ) -> Generator[simpy.Event, None, tuple[float, bool]]:
        """Wait off a closed port. Returns when that ended, and whether by omitting the call."""
        world, hold, visits = self.world, self.hold, self.world.visits[self.service]
        stop, row, opens = visit.stop, self.calls_made, calendar.opens(hour)
        following = visits[(stop.index + 1) % len(visits)]
        landing, next_calendar = following.stop, following.terminal.calendar
        # On a shuttle the next call is where the cargo came from, and a train cannot pass.
        can_pass = len(visits) > 2 and self.service.run.vessel.mode == "sea"
        while can_pass and hour < opens:
            yield world.env.timeout(max(0.0, hour - world.env.now))
            next_is_open = not next_calendar or next_calendar.outlook(hour, hour)[0] is None
            extra = world.forwarding.estimate(hold, row, stop, landing) if next_is_open else None
            late = hour - window
            if extra is not None and self._master.omits(stop, calendar, hour, late, hold, extra):
                world.forwarding.carry_past(hold, row, stop, landing)
                return hour, True
            hour += RECONSIDER_HOURS
        return opens, False

    def _next_slot(self, stop: PortCall, hour: float, headway: float) -> float:
        sailings = self.sailings
        while (late := hour - sailings.next_voyage * headway - stop.load_hour) >= WEEK_HOURS:
            if hour > self.world.horizon.limit_hour or not self._master.slips(stop, hour, late):
                break
            for _ in range(self.service.run.vessel.departures_per_week):
                sailings.blanked_hours.append(sailings.next_voyage * headway + stop.depart_hour)
                sailings.next_voyage += 1
        sailings.next_voyage += 1
        return (sailings.next_voyage - 1) * headway

    def _lay_by(
        self, berths: Berths, berth: Request, start: float, end: float
    ) -> Generator[simpy.Event, None, Request]:
        env = self.world.env
        berths.leave(berth, start)
        yield env.timeout(end - env.now)
        again = berths.request(env.now)
        if not again.triggered:
            yield again
        return again
