"""Loading beyond the booked slots, and under a canal's payload limit."""

import math
from collections.abc import Sequence

from twin.engine.cargo import DUE, READY, REROUTE_AFTER_HOURS, TEU, Consignment, Hold, Loading
from twin.engine.decisions import Decisions
from twin.engine.world import Visit, World
from twin.setup.clock import EPSILON
from twin.setup.network import ProForma, TimetabledCall

# How far into another line's queue a vessel looks for cargo that it can take.
_LOOK_AHEAD_CONSIGNMENTS = 20

# A queue, and the legs that its cargo would ride.
_Ride = tuple[list[Consignment], int]


class Loader:
    """Decides what one vessel loads wherever its booked slots do not settle that.

    Spare slots are those that nobody has booked, here or further along the route.
    """

    def __init__(self, world: World, pro_forma: ProForma, hold: Hold, decisions: Decisions) -> None:
        self._world, self._hold, self._decisions = world, hold, decisions
        self._capacity_teu = pro_forma.rotation.vessel.capacity_teu
        self._has_fixed_stops = pro_forma.rotation.has_fixed_stops
        crossed = {canal for call in pro_forma.rotation.calls for canal in call.canals}
        self.limits = [limit for limit in world.payload_limits if limit.place in crossed]
        # Of the call in hand: its spare slots on each leg from here on, and where to log cargo.
        self._spare: list[float] = []
        self._index = self._row = 0

    def limited(self, visit: Visit, hour: float) -> list[Loading]:
        """Under a payload limit, all rides over the leg give up the same share of their slots."""
        stop, capacities = visit.stop, self._leg_capacities(visit.stop, hour)
        stops, free, limited = stop.pro_forma.stops, self._free_slots(stop, capacities), []
        planned = [ahead.planned_teu for ahead in stops[stop.index :] + stops[: stop.index]]
        for queue, legs, leave, teu in visit.booked:
            share = min(1.0, *(capacities[leg] / planned[leg] for leg in range(legs)))
            slots = max(0.0, min(teu * share, *free[:legs]))
            for leg in range(legs):
                free[leg] -= slots
            limited.append((queue, legs, leave, slots))
        return limited

    def top_up(self, visit: Visit, offset: float, hour: float, row: int) -> float:
        """Fill spare slots with cargo that the booked ones left behind. Returns the TEU loaded."""
        if sum(self._hold.teu) > self._capacity_teu - EPSILON:
            return 0.0
        stop, world, ready_by = visit.stop, self._world, hour + EPSILON
        # Cargo that is early for a later sailing may use its ride's slots, but few spare ones.
        due_by = (
            math.inf if self._has_fixed_stops else max(hour, offset + stop.depart_hour) + EPSILON
        )
        crowded = []
        for queue, legs, _, _ in visit.booked:
            if queue and queue[0][READY] <= ready_by and queue[0][DUE] <= due_by:
                crowded.append((queue, legs))
        standby = world.rebooking.standby.get(stop.port)
        left_behind = None if crowded or standby or stop.early_teu else visit.left_behind(hour)
        if left_behind == []:
            return 0.0

        ceilings, late_hours = stop.unkept_teu, hour - offset - stop.load_hour
        if self.limits:
            capacities = zip(self._leg_capacities(stop, hour), stop.kept_teu, strict=True)
            ceilings = [capacity - kept for capacity, kept in capacities]
        self._spare, self._index, self._row = self._free_slots(stop, ceilings), stop.index, row
        spare, loaded = self._spare, 0.0
        if self._decisions.limits_extras:  # every ride uses the first leg
            spare[0] = min(spare[0], self._decisions.extra_teu(stop, hour, late_hours))
        if crowded:
            loaded += self._fill(crowded, ready_by, due_by)
        if stop.early_teu:
            early = [(queue, legs) for queue, legs, _, _ in visit.booked if queue]
            spare[0] -= (kept := max(0.0, spare[0] - stop.early_teu))
            loaded += self._fill(early, ready_by, math.inf)
            spare[0] += kept
        if standby:
            queues, reach = world.yards.queues, stop.reach
            rides = [(queues[q], reach[port][0]) for port, q in standby.items() if port in reach]
            loaded += self._fill([ride for ride in rides if ride[0]], ready_by, math.inf)
        if spare[0] > EPSILON and (left_behind := left_behind or visit.left_behind(hour)):
            open_legs = 1
            while open_legs < len(spare) and spare[open_legs] > EPSILON:
                open_legs += 1
            left_behind = [each for each in left_behind if each[1] <= open_legs]
            if left_behind and self._decisions.reroutes(stop, hour, late_hours):
                for queue, _, own in sorted(left_behind, key=lambda each: each[0][0][DUE]):
                    if spare[0] > EPSILON:
                        loaded += self._reroute(stop, queue, own, hour)
        return loaded

    def top_up_after(
        self, stop: TimetabledCall, loadings: Sequence[Loading], hour: float, row: int
    ) -> float:
        """At a call that was put off until after `stop`: fill the slots spare from there."""
        if self.limits or self._decisions.limits_extras:
            return 0.0
        self._spare, self._index, self._row = (
            self._free_slots(stop, stop.unkept_teu),
            stop.index,
            row,
        )
        rides = [(queue, legs) for queue, legs, _, _ in loadings if queue]
        return self._fill(rides, hour + EPSILON, math.inf)

    def _fill(self, rides: list[_Ride], ready_by: float, due_by: float) -> float:
        """From queues that hold cargo, the oldest first."""
        loaded, spare = 0.0, self._spare
        while rides and spare[0] > EPSILON:
            is_alone = len(rides) == 1
            queue, legs = ride = rides[0] if is_alone else min(rides, key=_first_ready)
            teu, room, waiting = 0.0, min(spare[:legs]), len(queue)
            for consignment in queue:
                if consignment[READY] > ready_by or consignment[DUE] > due_by:
                    break
                teu += consignment[TEU]
                if not is_alone or teu > room:  # only a queue with no rival is taken in one go
                    break
            if teu and room > EPSILON:
                loaded += self._load(queue, legs, teu if teu < room else room, ready_by)
            if is_alone:
                break
            if not 0 < len(queue) < waiting:
                rides = [other for other in rides if other is not ride]
        return loaded

    def _reroute(
        self, stop: TimetabledCall, queue: list[Consignment], own: TimetabledCall, hour: float
    ) -> float:
        """Take cargo that waits for the call `own`, if this vessel gets it on sooner."""
        steps, spare, position, loaded = self._world.network.steps, self._spare, 0, 0.0
        next_sailing = (own.load_hour - hour) % own.pro_forma.rotation.headway_hours
        while position < len(queue) and position < _LOOK_AHEAD_CONSIGNMENTS and spare[0] > EPSILON:
            ready, due, start, teu, first, ashore = queue[position]
            if ready > hour + EPSILON or due > hour - REROUTE_AFTER_HOURS:
                break
            # Cargo that has waited a long time is likely to wait as long again.
            best_hours, best, step = next_sailing + hour - due, None, first
            while step >= 0:
                if ride := stop.reach.get(steps[step].port):
                    legs, hours = ride
                    hours -= steps[step].ashore_hours - steps[first].depart_hours
                    if hours < best_hours and (room := min(spare[:legs])) > EPSILON:
                        best_hours, best = (
                            hours,
                            (steps[step].port, legs, teu if teu < room else room),
                        )
                step = steps[step].onward
            if best is None:
                position += 1
                continue
            port, legs, most_teu = best
            step = self._world.rebooking.rebook(first, port)
            rest: list[Consignment] = [(ready, due, start, teu, step, ashore)]
            loaded += self._load(rest, legs, most_teu, ready)
            if rest:
                queue[position] = (ready, due, start, rest[0][TEU], first, ashore)
            else:
                del queue[position]
        return loaded

    def _load(self, queue: list[Consignment], legs: int, most_teu: float, ready_by: float) -> float:
        spare = self._spare
        loading = queue, legs, (self._index + legs) % len(spare), most_teu
        teu = self._hold.load((loading,), ready_by, self._row)
        while legs:
            legs -= 1
            spare[legs] -= teu
        return teu

    def _free_slots(self, call: TimetabledCall, ceilings: Sequence[float]) -> list[float]:
        """For each leg from here on, the room under its ceiling with what is now on board."""
        leaving = self._hold.teu
        aboard, free = sum(leaving), []
        at = call.index - len(leaving)  # counted from the end, it never has to wrap round
        for ceiling in ceilings:
            free.append(ceiling - aboard)
            aboard -= leaving[at := at + 1]
        return free

    def _leg_capacities(self, call: TimetabledCall, hour: float) -> list[float]:
        """For each leg from here on, the slots that the payload limits known at `hour` leave."""
        rotation, capacities, at = call.pro_forma.rotation, [], hour
        for ahead in range(len(rotation.calls)):
            leg = (call.index + ahead) % len(rotation.calls)
            shares = (
                limit.rule.max_load_factor or 1.0
                for limit in self.limits
                if limit.place in rotation.calls[leg].canals and limit.is_expected(hour, at)
            )
            capacities.append(self._capacity_teu * min(shares, default=1.0))
            at += rotation.leg_hours[leg]
        return capacities


def _first_ready(ride: _Ride) -> float:
    return ride[0][0][READY]
