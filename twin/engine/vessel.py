"""A ship or train as a SimPy process: sail, wait to enter, queue, discharge, load, leave.

A vessel works out its own times ahead of the simulation's clock, and waits for that clock only
where it meets others: before it asks for a berth, and before it takes a sailing or cargo.
Where it may meet trouble, or its policy may change its voyage, `Navigator` takes over.
"""

import math
from collections.abc import Generator

import simpy
from simpy.events import NORMAL
from simpy.resources.resource import Request

from twin.engine.berths import Berths
from twin.engine.cargo import Hold
from twin.engine.decisions import Decisions
from twin.engine.levers.navigator import Approach, Luck, Navigator, Steering
from twin.engine.loading import Loader
from twin.engine.logs import CALL, Rows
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

Events = Generator[simpy.Event, None, None]


class _Alarm(simpy.Timeout):
    """A timeout that can be set again once it has fired, which is quicker than making one."""

    def after(self, hours: float) -> simpy.Event:
        self.callbacks = []
        self.env.schedule(self, NORMAL, hours)
        return self


class Vessel:
    def __init__(
        self,
        world: World,
        sailings: Sailings,
        position: Position,
        ship: int,
        *,
        is_chartered: bool = False,
    ) -> None:
        """`ship` is its number in its line. A chartered one is hired as it enters the port."""
        self.world, self.sailings, self.is_chartered = world, sailings, is_chartered
        self.pro_forma = pro_forma = position.stop.pro_forma
        self.hired_hour = position.entered_hour if is_chartered else world.env.now
        self.released_hour = self.returned_hour = math.inf
        self.hold = Hold(len(pro_forma.stops), world.network.steps)
        self.log = bytearray()
        self.decisions = Decisions(world.policy, world.levers, pro_forma, ship, self.log)
        self.navigator = Navigator(world, sailings, self.hold, self.log, self.decisions)
        self.under_way: Steering | None = None  # if set before the run, the leg to its position
        sailings.logs += [] if is_chartered else [self.log]
        world.env.process((self._charter if is_chartered else self._voyages)(position))

    @property
    def calls_made(self) -> int:
        return CALL.count(self.log)

    @property
    def aboard(self) -> Rows:
        rides = self.hold.rides
        return rides[rides["leave"] >= self.calls_made]

    @property
    def _departed_hour(self) -> float:
        return float(CALL.rows(self.log[-CALL.size :])["departed"][0])

    def _charter(self, position: Position) -> Events:
        world = self.world
        yield world.until(self.hired_hour)
        end = self.hired_hour
        if world.is_running and self.released_hour > self.hired_hour:
            self.sailings.join(self.log)
            yield from self._voyages(position)
            if not self.navigator.is_retiring:
                return
            end = self._departed_hour
        self.returned_hour = max(end, self.hired_hour + 24 * world.charter.least_days)

    def _retires(self, hour: float) -> bool:
        """Once released: when the line can do without it, or a round trip later at the latest."""
        is_overdue = hour > self.released_hour + self.pro_forma.cycle_hours
        return is_overdue or self.sailings.can_spare(hour)

    def _voyages(self, position: Position) -> Events:
        # A year has tens of thousands of calls, so what they share is looked up here, once.
        world, pro_forma, hold, log = self.world, self.pro_forma, self.hold, self.log
        env, vessel, visits = world.env, pro_forma.rotation.vessel, world.visits[pro_forma]
        decisions, navigator = self.decisions, self.navigator
        loader, is_watched = Loader(world, pro_forma, hold, decisions), decisions.is_watched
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
        terminal, row, is_astray = visit.terminal, self.calls_made, False
        steering = self.under_way

        while True:
            if steering is not None:
                visit, offset, way, speed, arrived, entered = yield from steering
                stop, terminal, now, steering = visit.stop, visit.terminal, env.now, None
                index, row, is_astray = stop.index, self.calls_made, navigator.is_astray
            berths, calendar, offset_in = terminal.berths, terminal.calendar, offset

            # Wait for the berth window, then for the port and its queue, and for a berth.
            hour = offset + stop.berth_hour
            if entered > hour:
                hour = entered
            if berths is not None:
                if hour > now:
                    yield alarm.after(hour - now)
                    now += hour - now
                berth = berths.request(now)
            if calendar is not None and (admitted := calendar.admits(hour)) > hour:
                approach = Approach(visit, offset, way, speed, arrived, entered)
                if change := (yield from navigator.lie_off(approach, hour, admitted)):
                    if berths is not None:
                        berths.give_up(berth, env.now)
                    steering = navigator.leave(approach, *change)
                    continue
                hour, now = admitted, env.now
            if berths is not None and not berth.triggered:
                yield berth
                now = env.now
                hour = now if calendar is None else calendar.opens(max(now, hour))
            berthed = hour

            # Discharge.
            pace, hours_per_teu = terminal.handling_time(hour), stop.call.hours_per_teu
            work = pace * (stop.fixed_hours + hours_per_teu * aboard_teu[index])
            hour = hour + work if calendar is None else calendar.finishes(hour, work)
            aboard_teu[index] = 0.0
            if onward[index]:
                world.yards.transship(onward[index], stop.port, hour)

            # Take the line's next sailing, and wait until it is time to load.
            if visit.is_first:
                # A train need not ask before the next sailing is due, which saves it an event.
                due = hour if by_sea else sailings.next_sailing * headway + stop.load_hour
                if (wait := (due if due > hour else hour) - now) > 0.0:
                    yield alarm.after(wait)
                    now += wait
                if self.released_hour <= hour and not is_astray and self._retires(hour):
                    navigator.retire(visit, offset)
                    is_astray = True
                else:
                    offset = sailings.take(hour, decisions)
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
                if is_astray:
                    teu = navigator.load(loader, booked, loading, row)
                else:
                    teu = hold.load(booked, loading + EPSILON, row)
                    if (visit.watched and visit.leaves_cargo(loading)) or limits or standby:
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
                berthed, hour, loading, loaded, departed, 0,
            )  # fmt: skip
            row += 1
            if not world.is_running:
                return
            if is_astray:
                if navigator.is_retiring and not any(aboard_teu):
                    return
                steering = navigator.sail_on(visit, offset, departed)
                continue

            # Sail to the next call, faster if late and the policy says so, and enter.
            if (index := index + 1) == calls:
                index, offset = 0, offset + cycle_hours
            visit = visits[index]
            stop, terminal = visit.stop, visit.terminal
            way, inbound, entry_hours = stop.way, stop.inbound, stop.call.entry_hours
            speed, distance_nm = stop.speed_knots, inbound.distance_nm
            if top_speed > speed:
                late = departed + distance_nm / speed + entry_hours - offset - stop.berth_hour
                if (late := late + inbound.canal_hours) > EPSILON:
                    known = decisions.situation(stop, departed, late)
                    speed = decisions.speed_knots(known, terminal.calendar, distance_nm)
            slowness = terminal.travel_time(departed)
            arrived = departed + distance_nm / speed * slowness
            wait = terminal.entry_wait(arrived) if by_sea else 0.0
            if is_watched or (visit.alerts and visit.is_alert(departed, arrived)):
                steering = navigator.sail_to(visit, offset, departed, Luck(slowness, wait))
                continue
            if visit.delays:
                entry_hours = visit.entry_under(world.delays(visit, inbound, departed, arrived))
            entered = arrived + entry_hours + inbound.canal_hours + wait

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
