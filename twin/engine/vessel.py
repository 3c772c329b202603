"""A ship or train as a SimPy process: sail, wait to enter, queue, discharge, load, leave.

A vessel works out its own times ahead of the simulation's clock, and waits for that clock only
where it meets others: before it asks for a berth, and before it takes a sailing or cargo.
"""

import math
from collections.abc import Generator
from itertools import count

import simpy
from simpy.events import NORMAL
from simpy.resources.resource import Request

from twin.engine.berths import Berths
from twin.engine.cargo import Hold
from twin.engine.decisions import Decisions
from twin.engine.deviations import Deviations
from twin.engine.loading import Loader
from twin.engine.logs import Layout, Rows
from twin.engine.sailings import Sailings
from twin.engine.world import World
from twin.setup.clock import EPSILON
from twin.setup.fleet_state import Position
from twin.setup.network import NO_WAY

# A ship that has longer than this to wait between discharge and loading gives up its berth.
# It keeps its place among other carriers' ships, which came after it.
LAY_BY_HOURS = 12.0

# Shorter than this, a wait is only the rounding of the clock.
_INSTANT = 1e-9

# One row of a vessel's log, for each call.
CALL = Layout(
    call="q",
    offset_in="d",  # hours from the line's first sailing to the one kept on arrival
    offset_out="d",  # and on departure
    way="q",  # by which it came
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


class _Alarm(simpy.Timeout):
    """A timeout that can be set again once it has fired, which is quicker than making one."""

    def after(self, hours: float) -> simpy.Event:
        self.callbacks = []
        self.env.schedule(self, NORMAL, hours)
        return self


class Vessel:
    def __init__(self, world: World, sailings: Sailings, position: Position) -> None:
        self.world, self.sailings = world, sailings
        self.pro_forma = pro_forma = position.stop.pro_forma
        self.hired_hour, self.returned_hour = world.env.now, math.inf
        self.hold = Hold(len(pro_forma.stops), world.network.steps)
        self.log = bytearray()
        self._decisions = Decisions(world.policy, pro_forma)
        world.env.process(self._voyages(position))

    @property
    def calls_made(self) -> int:
        return CALL.count(self.log)

    @property
    def aboard(self) -> Rows:
        rides = self.hold.rides
        return rides[rides["leave"] >= self.calls_made]

    def _voyages(self, position: Position) -> Events:
        # A year has tens of thousands of calls, so what they share is looked up here, once.
        world, pro_forma, hold, log = self.world, self.pro_forma, self.hold, self.log
        env, vessel, visits = world.env, pro_forma.rotation.vessel, world.visits[pro_forma]
        loader = Loader(world, pro_forma, hold, self._decisions)
        deviations = Deviations(world, hold, self._decisions)
        standby, limits, sailings = world.rebooking.standby, loader.limits, self.sailings
        by_sea, headway = vessel.mode == "sea", pro_forma.rotation.headway_hours
        calls, cycle_hours, pack = len(visits), pro_forma.cycle_hours, CALL.pack
        top_speed = pro_forma.top_speed_knots
        aboard_teu, onward = hold.teu, hold.onward
        now, alarm = env.now, _Alarm(env, 0)
        yield alarm

        stop, offset, entered = position
        index, arrived, way, speed = stop.index, entered, NO_WAY, stop.speed_knots
        visit = visits[index]
        terminal = visit.terminal

        for row in count():
            berths, calendar = terminal.berths, terminal.calendar
            offset_in, omitted = offset, False

            # Wait for the berth window, then for the port and its queue, and for a berth.
            hour = window = offset + stop.berth_hour
            if entered > window:
                hour = entered
            if berths is not None:
                if hour > now:
                    yield alarm.after(hour - now)
                    now += hour - now
                berth = berths.request(now)
            if calendar is not None and calendar.admits(hour) > hour:
                hour, omitted = yield from deviations.lie_off(visit, calendar, row, hour, window)
                now = env.now
            if berths is not None and not berth.triggered:
                if omitted:
                    berth.cancel()
                    berths = None
                else:
                    yield berth
                    now = env.now
                    hour = now if calendar is None else calendar.opens(max(now, hour))
            berthed = hour

            # Discharge.
            pace, hours_per_teu = terminal.handling_time(hour), stop.call.hours_per_teu
            if not omitted:
                work = pace * (stop.fixed_hours + hours_per_teu * aboard_teu[index])
                hour = hour + work if calendar is None else calendar.finishes(hour, work)
                aboard_teu[index] = 0.0
                if onward[index]:
                    world.yards.transship(onward[index], stop.port, hour)

            # Take the line's next sailing, and wait until it is time to load.
            if index == 0:
                # A train need not ask before the next sailing is due, which saves it an event.
                due = hour if by_sea else sailings.next_sailing * headway + stop.load_hour
                if (wait := (due if due > hour else hour) - now) > 0.0:
                    yield alarm.after(wait)
                    now += wait
                offset = sailings.take(hour, self._decisions)
            if omitted:
                loading = loaded = departed = hour
            else:
                loading = offset + stop.load_hour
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
                        teu += loader.top_up(visit, offset, loading, row)
                work = pace * (stop.fixed_hours + hours_per_teu * teu)
                loaded = loading + work if calendar is None else calendar.finishes(loading, work)
                departed = offset + stop.depart_hour
                if loaded > departed:
                    departed = loaded
            if berths is not None:
                berths.leave(berth, loaded)
            log += pack(
                stop.number, offset_in, offset, way, speed, arrived, entered,
                berthed, hour, loading, loaded, departed, omitted,
            )  # fmt: skip
            if not world.is_running:
                return

            # Sail to the next call, faster if late and the policy says so, and enter.
            if (index := index + 1) == calls:
                index, offset = 0, offset + cycle_hours
            visit = visits[index]
            stop, terminal = visit.stop, visit.terminal
            way, distance_nm, entry_hours = (
                stop.way,
                stop.inbound.distance_nm,
                stop.call.entry_hours,
            )
            speed, canal_hours = stop.speed_knots, stop.inbound.canal_hours
            if top_speed > speed:
                late = departed + distance_nm / speed + entry_hours - offset - stop.berth_hour
                late += canal_hours
                if late > EPSILON:
                    speed = self._decisions.speed_knots(stop, terminal.calendar, departed, late)
            arrived = departed + distance_nm / speed * terminal.travel_time(departed)
            if visit.delays:
                entry_hours = visit.entry_hours(departed, arrived)
            entered = arrived + entry_hours + canal_hours
            if by_sea:
                entered += terminal.entry_wait(arrived)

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
