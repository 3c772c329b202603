"""The voyage loop's one exit: it takes a ship to its next berth when that is not plain sailing.

The loop works ahead of the clock. Here the ship waits for the clock before every decision, so that
it sees the yards, the news and the other ships as they are at that hour.
"""

from collections.abc import Generator
from functools import cached_property, partial
from typing import NamedTuple

import simpy

from twin.engine.cargo import Hold, Loading
from twin.engine.decisions import Decisions
from twin.engine.levers.options import Berthing, Option, Options, Ship, WayTo
from twin.engine.levers.passage import CanalWait, Passage, Turn
from twin.engine.levers.worth import Worth
from twin.engine.loading import Loader
from twin.engine.logs import CALL, OMITTED, PUT_OFF
from twin.engine.sailings import Sailings
from twin.engine.world import Visit, World
from twin.setup.clock import EPSILON
from twin.setup.disruptions import RECONSIDER_HOURS
from twin.setup.network import NO_WAY, Way


class Approach(NamedTuple):
    """How a ship came to a call."""

    visit: Visit
    offset: float
    way: int
    speed_knots: float
    arrived: float
    entered: float


class Luck(NamedTuple):
    """A leg's time over that ordered, and the wait to enter at its end."""

    slowness: float
    entry_wait: float


Steering = Generator[simpy.Event, None, Approach]


class Navigator:
    def __init__(
        self,
        world: World,
        sailings: Sailings,
        hold: Hold,
        log: bytearray,
        decisions: Decisions,
    ) -> None:
        self._world, self._sailings, self._hold = world, sailings, hold
        self._log, self._decisions = log, decisions
        self._pro_forma = decisions.pro_forma
        self._vessel, self._visits = self._pro_forma.rotation.vessel, world.visits[self._pro_forma]
        self.canal_waits: list[CanalWait] = []
        self.turns: list[Turn] = []
        self.mean_knots: dict[int, float] = {}  # by row of the log
        self.swapped_rows: list[int] = []
        # Whether the call in hand is out of the rotation's order, or not in it. It then loads by
        # `load`, and `sail_on` finds the next.
        self.is_astray = False
        self.is_retiring = False
        # The furthest call of the rotation that is made or left out, and one put off until after.
        self._furthest = Berthing(self._visits[0], 0.0)
        self._put_off: Berthing | None = None

    @cached_property
    def _worth(self) -> Worth:
        return Worth(self._world, self._pro_forma)

    def sail_to(
        self,
        visit: Visit,
        offset: float,
        hour: float,
        luck: Luck | None = None,
        seen: tuple[float, float] | None = None,
    ) -> Steering:
        """Sail the timetabled leg that starts at `hour`, or whatever the policy prefers to it.

        `seen` is a later hour, and the miles then left, from which alone anything can be changed.
        """
        passage = self._passage(visit.stop.inbound, hour)
        if seen:
            passage.place(*seen, visit.stop.speed_knots)
        yield self._world.until(passage.hour)
        self._furthest = self._retimed(Berthing(visit, offset), hour)
        return (yield from self._steer(self._furthest, passage, luck))

    def sail_on(self, visit: Visit, offset: float, hour: float) -> Steering:
        """Leave a call at which the ship was astray."""
        yield self._world.until(hour)
        if visit.is_first:
            self._furthest = self._furthest._replace(offset=offset)
        call, self._put_off = self._put_off or self._advance(hour), None
        self.is_astray = self.is_retiring or call.visit is not self._furthest.visit
        return (yield from self._steer(call, self._passage(self._way(visit, call), hour)))

    def lie_off(
        self, approach: Approach, queued: float, admitted: float
    ) -> Generator[simpy.Event, None, tuple[Option, float] | None]:
        """Wait off a port that is closed or has a queue. Gives any option taken, and its hour."""
        call = Berthing(approach.visit, approach.offset)
        if not self.is_astray:
            self._furthest = call
        until, hour = min(admitted, self._world.horizon.limit_hour), queued
        while hour < until and self._levers(call):
            yield self._world.until(hour)
            here = Way(0.0, (), 0.0, 0.0, 0.0, call.port, call.port)
            if option := self._choose(call, self._passage(here, hour), queued):
                return option, hour
            hour += RECONSIDER_HOURS
        return None

    def leave(self, approach: Approach, option: Option, hour: float) -> Steering:
        """Give up waiting for a port, as `lie_off` chose."""
        call = self._take(option, Berthing(approach.visit, approach.offset), hour, approach)
        passage = self._passage(self._way(approach.visit, call), hour)
        return (yield from self._steer(call, passage))

    def load(self, loader: Loader, booked: list[Loading], hour: float, row: int) -> float:
        """At one of two swapped calls, a ship takes no cargo for the other."""
        if self.is_retiring or not booked:
            return 0.0
        hold, loaded = self._hold, 0.0
        other, shift = (self._put_off or self._furthest).visit.stop, 1 if self._put_off else -1
        rides = [(q, legs + shift, end, teu) for q, legs, end, teu in booked if end != other.index]
        for queue, legs, leave, teu in rides:
            room = min(teu, self._vessel.capacity_teu - sum(hold.teu))
            loaded += hold.load([(queue, legs, leave, room)], hour + EPSILON, row)
        return loaded + (0.0 if self._put_off else loader.top_up_after(other, rides, hour, row))

    def retire(self, visit: Visit, offset: float) -> None:
        """From this call on, the ship only lands what it has."""
        self.is_astray = self.is_retiring = True
        self._furthest = Berthing(visit, offset)
        self._sailings.leave(self._log)

    def _steer(self, call: Berthing, passage: Passage, luck: Luck | None = None) -> Steering:
        world, left = self._world, passage.left_hour
        luck = luck or self._luck(call, passage)
        while option := self._choose(call, passage, None):
            way_to = self._way_to(passage)
            call = self._take(option, call, left, None)
            found = way_to(call.port)
            assert found is not None
            passage.bound_for(*found)
            luck = self._luck(call, passage)

        visit, stop = call.visit, call.visit.stop
        if stop.is_timetabled and passage.way == stop.inbound:
            self._sailings.under_way[stop.index].append(passage)
        yield from passage.sail(visit, call.window, luck.slowness, sum(self._hold.teu))
        self.canal_waits += passage.waits
        self.turns += passage.turns
        way, knots = passage.as_sailed(), passage.mean_knots(self._vessel.fuel_exponent)
        self.mean_knots[self._decisions.calls_made] = passage.mean_knots()
        number = stop.way if way == stop.inbound else world.number_of(way)
        entering = visit.entry_under(world.delays(visit, way, left, passage.hour))
        entered = passage.hour + entering + way.canal_hours + luck.entry_wait
        return Approach(visit, call.offset, number, knots, passage.hour, entered)

    def _levers(self, call: Berthing) -> list[str]:
        """A ship changes one call at a time, but may yet give up one that it has put off."""
        if self._put_off or self.is_retiring or not call.visit.stop.is_timetabled:
            return []
        used = self._decisions.levers if self._vessel.mode == "sea" else frozenset()
        levers = ["skip"] * ("skip" in used or "omit" in used)
        levers += ["swap"] * ("swap" in used and not self.is_astray)
        return levers + ["substitute"] * ("substitute" in used)

    def _choose(self, call: Berthing, passage: Passage, queued: float | None) -> Option | None:
        """Put each option to the policy, the best first. `queued` is None until off the port."""
        world, decisions, stop, hour = self._world, self._decisions, call.visit.stop, passage.hour
        calendar, levers = call.visit.terminal.calendar, self._levers(call)
        if not levers or not (calendar or decisions.is_watched) or hour > world.horizon.limit_hour:
            return None
        due = queued
        if due is None:
            hours = passage.to_go_nm / stop.speed_knots + passage.way.canal_hours
            due = max(call.window, hour + hours + stop.call.entry_hours)
        ahead = [call, self._after(self._furthest, hour)]
        if len(self._visits) > 2:
            ahead.append(self._after(ahead[1], hour))
        behind = partial(self._next_ship, call, hour, max(hour, due))
        ship = Ship(self._hold, self._way_to(passage), hour, due, behind)
        options = Options(world, self._worth, ship, ahead)
        if options.wait_hours <= EPSILON and not decisions.is_watched:
            return None

        closed, reopens = calendar.outlook(hour, max(hour, due)) if calendar else (None, None)
        known = decisions.situation(stop, hour, max(hour, due) - call.window)._replace(
            distance_nm=passage.to_go_nm,
            closed_hours=closed,
            reopens_in_hours=reopens,
            aboard_teu=sum(self._hold.teu),
            forward_teu=self._hold.teu[stop.index],
            wait_hours=options.wait_hours,
        )
        for option in options.best_first(levers, decisions.calls_made):
            asked = known._replace(
                saving_usd=option.saving_usd,
                forward_hours=option.forward_hours,
                other_port=option.first.port,
            )
            may_omit = option.lever == "skip" and queued is not None and closed is not None
            if (may_omit and decisions.agrees("omit", asked)) or decisions.agrees(
                option.lever, asked
            ):
                return option
        return None

    def _next_ship(self, call: Berthing, now: float, own_hour: float) -> float:
        """When the line will next be off this port, if its ships keep the delays that they have."""
        stop, cycle_hours = call.visit.stop, self._pro_forma.cycle_hours
        hours = [own_hour + cycle_hours]
        for log in self._sailings.logs:
            # A log runs ahead of the clock, and what has not yet happened is not known.
            rows = CALL.rows(log[-CALL.size * len(self._visits) :])
            if log is self._log or not len(begun := rows[rows["berthed"] <= now]):
                continue
            last = begun[-1]
            at, left = self._world.network.calls[last["call"]], float(last["departed"])
            if left > now:
                calendar = self._world.terminals[at.port, "sea"].calendar
                left = calendar.as_known(now).opens(now) if calendar else now
            due = stop.berth_hour + cycle_hours * (stop.index <= at.index)
            hours.append(due + max(float(last["offset_out"]), left - at.depart_hour))
        return min(hours)

    def _take(self, option: Option, call: Berthing, hour: float, came: Approach | None) -> Berthing:
        """Change the voyage and rebook the cargo. Gives the call to make now."""
        hold, stop, row = self._hold, call.visit.stop, self._decisions.calls_made
        rebooking, first = self._world.rebooking, option.first
        if option.lever == "swap":
            if came:
                self._log_passed(call, call.offset, hour, came, PUT_OFF)
                hold.make_room(row)
                row += 1
            hold.swap(row)
            self.swapped_rows.append(row)
            self._put_off, self.is_astray = call, True
            return self._advance(hour)

        offset = call.offset
        if call.visit.is_first:
            offset = self._sailings.take_in_passing(call.offset, hour)
            self._furthest = self._furthest._replace(offset=offset)
        self._log_passed(call, offset, hour, came, OMITTED)
        call.visit.terminal.handling_time(hour)  # so that the ships behind meet the same luck
        rebook = partial(rebooking.rebook, landing=first.port, closed=call.port)
        if option.lever == "substitute":
            haul = partial(self._world.hinterland.haul, self._vessel, first.port)
            rebook = partial(rebooking.haul, landing=first.port, terms=haul)
        self.is_astray = not first.visit.stop.is_timetabled
        if self.is_astray:
            hold.make_room(row + 1)
        else:
            first = self._furthest = self._after(self._furthest, hour)
        hold.carry_past(stop.index, first.visit.stop.index, row, rebook)
        if not self.is_astray:
            self._postpone_cargo(first, hour)
        return first

    def _log_passed(
        self, call: Berthing, offset: float, hour: float, came: Approach | None, why: int
    ) -> None:
        stop = call.visit.stop
        leg = came[2:] if came else (NO_WAY, stop.speed_knots, hour, hour)
        self._log += CALL.pack(stop.number, call.offset, offset, *leg, *[hour] * 5, why)

    def _after(self, call: Berthing, hour: float) -> Berthing:
        index = (call.visit.stop.index + 1) % len(self._visits)
        offset = call.offset + (0.0 if index else self._pro_forma.cycle_hours)
        return Berthing(self._visits[index], offset + self._sailings.added_hours(index, hour))

    def _advance(self, hour: float) -> Berthing:
        self._furthest = self._after(self._furthest, hour)
        self._postpone_cargo(self._furthest, hour)
        return self._furthest

    def _retimed(self, call: Berthing, hour: float) -> Berthing:
        self._postpone_cargo(call, hour)
        added = self._sailings.added_hours(call.visit.stop.index, hour)
        return call._replace(offset=call.offset + added)

    def _postpone_cargo(self, call: Berthing, hour: float) -> None:
        """On a retimed leg, cargo is booked on connections that are as much later."""
        if added := self._sailings.added_hours(call.visit.stop.index, hour):
            self._hold.rebook_onward(partial(self._world.rebooking.postpone, hours=added))

    def _passage(self, way: Way, hour: float) -> Passage:
        return Passage(self._world, self._decisions, self._worth, way, hour)

    def _way(self, visit: Visit, call: Berthing) -> Way:
        here, inbound = visit.stop.port, call.visit.stop.inbound
        if (here, call.port) == (inbound.origin, inbound.destination):
            return inbound
        way = self._world.seaways.between(self._vessel, here, call.port)
        return way or Way(0.0, (), 0.0, 0.0, 0.0, here, call.port)

    def _way_to(self, passage: Passage) -> WayTo:
        """From mid-leg, the miles are between those from its two ends, which is never too few."""
        own, between = passage.way, partial(self._world.seaways.between, self._vessel)
        to_go_nm, sailed = passage.to_go_nm, passage.share_sailed

        def way_to(port: str) -> tuple[Way, float] | None:
            if port == own.destination:
                return own, to_go_nm
            way = between(own.origin, port)
            if way is None or not sailed:
                return way and (way, way.distance_nm)
            if not (on := between(own.destination, port)) or on.canals or way.canals != own.canals:
                return None
            return way, (1 - sailed) * way.distance_nm + sailed * on.distance_nm

        return way_to

    def _luck(self, call: Berthing, passage: Passage) -> Luck:
        terminal, hours = call.visit.terminal, passage.to_go_nm / call.visit.stop.speed_knots
        return Luck(terminal.travel_time(passage.hour), terminal.entry_wait(passage.hour + hours))
