"""Loading beyond the booked slots, and under a canal's payload limit."""

import math
from collections.abc import Iterable, Sequence
from operator import sub

from twin.cargo import DUE, READY, REROUTE_AFTER_HOURS, TEU, Batch, Hold, Loading
from twin.clock import EPSILON
from twin.master import Master
from twin.network import PortCall, Service
from twin.world import Visit, World

# How far into another line's queue a vessel looks for cargo that it can take.
_LOOK_AHEAD_BATCHES = 20

# A queue, and the legs that its cargo would ride.
_Ride = tuple[list[Batch], int]


class Loader:
    """Decides what one vessel loads wherever its booked slots do not settle that."""

    def __init__(self, world: World, service: Service, hold: Hold, master: Master) -> None:
        self._world, self._hold, self._master = world, hold, master
        self._capacities = [service.run.vessel.capacity_teu] * len(service.stops)
        self._has_fixed_stops = service.run.has_fixed_stops
        crossed = {canal for call in service.run.calls for canal in call.canals}
        self.limits = [limit for limit in world.payload_limits if limit.place in crossed]

    def limited(self, visit: Visit, hour: float) -> list[Loading]:
        """Under a payload limit, all rides over the leg give up the same share of their slots."""
        stop, capacities = visit.stop, self._leg_capacities(visit.stop, hour)
        stops, free, limited = stop.service.stops, _free_slots(stop, self._hold, capacities), []
        planned = [ahead.planned_teu for ahead in stops[stop.index :] + stops[: stop.index]]
        for queue, legs, leave, teu in visit.booked:
            share = min(1.0, *(capacities[leg] / planned[leg] for leg in range(legs)))
            slots = max(0.0, min(teu * share, *free[:legs]))
            for leg in range(legs):
                free[leg] -= slots
            limited.append((queue, legs, leave, slots))
        return limited

    def top_up(self, visit: Visit, slot: float, hour: float, row: int) -> float:
        """Fill spare slots with cargo that the booked ones left behind. Returns the TEU loaded."""
        stop, world, ready_by = visit.stop, self._world, hour + EPSILON
        capacities = self._leg_capacities(stop, hour) if self.limits else self._capacities
        if sum(self._hold.teu) > capacities[0] - EPSILON:
            return 0.0

        # Cargo that is early for a later sailing may use its ride's slots, but no spare ones.
        due_by = math.inf if self._has_fixed_stops else max(hour, slot + stop.depart_hour) + EPSILON
        crowded = []
        for queue, legs, _, _ in visit.booked:
            if queue and queue[0][READY] <= ready_by and queue[0][DUE] <= due_by:
                crowded.append((queue, legs))
        standby = world.forwarding.standby.get(stop.port)
        if not (crowded or standby or visit.left_behind(hour, len(capacities))):
            return 0.0

        late_hours = hour - slot - stop.load_hour
        allowed_teu = self._master.extra_teu(stop, hour, late_hours)
        spare = _SpareSlots(stop, self._hold, capacities, allowed_teu, row, ready_by)
        spare.fill(crowded, due_by)
        if standby:
            queues, reach = world.yards.queues, stop.reach
            rides = [(queues[q], reach[port][0]) for port, q in standby.items() if port in reach]
            spare.fill([ride for ride in rides if ride[0]], math.inf)
        if visit.neighbours and (open_legs := spare.open_legs()):
            left_behind = visit.left_behind(hour, open_legs)
            if left_behind and self._master.reroutes(stop, hour, late_hours):
                for queue, own in sorted(left_behind, key=lambda each: each[0][0][DUE]):
                    self._reroute(spare, stop, queue, own, hour)
        return spare.loaded_teu

    def _reroute(
        self, spare: "_SpareSlots", stop: PortCall, queue: list[Batch], own: PortCall, hour: float
    ) -> None:
        """Take cargo that waits for the call `own`, if this vessel gets it on sooner."""
        steps, position = self._world.yards.steps, 0
        next_sailing = (own.load_hour - hour) % own.service.run.vessel.headway_hours
        while position < min(len(queue), _LOOK_AHEAD_BATCHES) and not spare.is_full():
            ready, due, start, teu, first, ashore = queue[position]
            if ready > hour + EPSILON or due > hour - REROUTE_AFTER_HOURS:
                break
            # Cargo that has waited a long time is likely to wait as long again.
            best_hours, best, step = next_sailing + hour - due, None, first
            while step >= 0:
                if ride := stop.reach.get(steps[step].port):
                    legs, hours = ride
                    hours -= steps[step].ashore_hours - steps[first].depart_hours
                    if hours < best_hours and (room := spare.room(legs)) > EPSILON:
                        best_hours, best = hours, (step, legs, min(teu, room))
                step = steps[step].onward
            if best is None:
                position += 1
                continue
            rest: list[Batch] = [(ready, due, start, teu, best[0], ashore)]
            spare.load(rest, *best[1:])
            if rest:
                queue[position] = (ready, due, start, rest[0][TEU], first, ashore)
            else:
                del queue[position]

    def _leg_capacities(self, call: PortCall, hour: float) -> list[float]:
        """For each leg from here on, the slots that the payload limits known at `hour` leave."""
        run, capacities, at = call.service.run, [], hour
        for offset in range(len(run.calls)):
            leg = (call.index + offset) % len(run.calls)
            shares = (
                limit.rule.max_load_factor or 1.0
                for limit in self.limits
                if limit.place in run.calls[leg].canals and limit.is_expected(hour, at)
            )
            capacities.append(run.vessel.capacity_teu * min(shares, default=1.0))
            at += run.leg_hours[leg]
        return capacities


def _free_slots(call: PortCall, hold: Hold, ceilings: Iterable[float]) -> list[float]:
    """For each leg from here on, the room under its ceiling with what is now on board."""
    leaving = hold.teu
    aboard, free = sum(leaving), []
    at = call.index - len(leaving)  # counted from the end, it never has to wrap round
    for ceiling in ceilings:
        free.append(ceiling - aboard)
        at += 1
        aboard -= leaving[at]
    return free


class _SpareSlots:
    """One vessel's slots at one call that nobody has booked, here or further along the route."""

    __slots__ = ("_allowed_teu", "_call", "_free", "_hold", "_ready_by", "_row", "loaded_teu")

    def __init__(
        self,
        call: PortCall,
        hold: Hold,
        capacities: Sequence[float],
        allowed_teu: float,
        row: int,
        ready_by: float,
    ) -> None:
        self._call, self._hold, self._row, self._ready_by = call, hold, row, ready_by
        self._free = _free_slots(call, hold, map(sub, capacities, call.kept_teu))
        self._allowed_teu, self.loaded_teu = allowed_teu, 0.0

    def is_full(self) -> bool:
        return self._free[0] <= EPSILON

    def room(self, legs: int) -> float:
        room = self._allowed_teu - self.loaded_teu
        for free in self._free[:legs]:
            if free < room:
                room = free
        return room

    def open_legs(self) -> int:
        """The longest ride that has any room."""
        for legs, free in enumerate(self._free):
            if free <= EPSILON:
                return legs
        return len(self._free)

    def fill(self, rides: list[_Ride], due_by: float) -> None:
        """From queues that hold cargo, the oldest first."""
        while rides and not self.is_full():
            queue, legs = ride = rides[0] if len(rides) == 1 else min(rides, key=_first_ready)
            teu, room, waiting = 0.0, self.room(legs), len(queue)
            for batch in queue:
                if batch[READY] > self._ready_by or batch[DUE] > due_by:
                    break
                teu += batch[TEU]
                if len(rides) > 1 or teu > room:  # only a queue with no rival is taken in one go
                    break
            if teu and room > EPSILON:
                self.load(queue, legs, teu if teu < room else room)
            if len(rides) == 1:
                return
            if not 0 < len(queue) < waiting:
                rides = [other for other in rides if other is not ride]

    def load(self, queue: list[Batch], legs: int, most_teu: float) -> None:
        loading = queue, legs, (self._call.index + legs) % len(self._free), most_teu
        teu = self._hold.load((loading,), self._ready_by, self._row)
        self.loaded_teu += teu
        for leg in range(legs):
            self._free[leg] -= teu


def _first_ready(ride: _Ride) -> float:
    return ride[0][0][READY]
