"""Loading beyond the booked slots, and under a canal's payload limit."""

import math
from collections.abc import Sequence
from operator import sub

from twin.cargo import DUE, READY, TEU, Batch, Hold, Yards, take
from twin.clock import EPSILON
from twin.disruptions import Episode
from twin.forwarding import Forwarding
from twin.network import Allotment, PortCall

# Cargo is offered to other lines once its own sailing is this much overdue.
REROUTE_AFTER_HOURS = 24.0
# How far into another line's queue a vessel looks for cargo that it can take.
_LOOK_AHEAD_BATCHES = 20


def leg_capacities(call: PortCall, limits: Sequence[Episode], hour: float) -> list[float]:
    """For each leg from here on, the slots that the payload limits known at `hour` leave."""
    run, capacities, at = call.service.run, [], hour
    for offset in range(len(run.calls)):
        leg = (call.index + offset) % len(run.calls)
        shares = (
            limit.rule.max_load_factor or 1.0
            for limit in limits
            if limit.place in run.calls[leg].canals and limit.is_expected(hour, at)
        )
        capacities.append(run.vessel.capacity_teu * min(shares, default=1.0))
        at += run.leg_hours[leg]
    return capacities


def free_slots(call: PortCall, hold: Hold, ceilings: Sequence[float]) -> list[float]:
    """For each leg from here on, the room under its ceiling with what is now on board."""
    count, aboard, free = len(ceilings), sum(hold.teu), []
    for offset, ceiling in enumerate(ceilings):
        free.append(ceiling - aboard)
        aboard -= hold.teu[(call.index + offset + 1) % count]
    return free


def limited_allotments(call: PortCall, hold: Hold, capacities: list[float]) -> list[Allotment]:
    """Under a payload limit, all rides over the leg give up the same share of their slots."""
    stops, count = call.service.stops, len(capacities)
    free, allotments = free_slots(call, hold, capacities), []
    planned = [stops[(call.index + offset) % count].planned_teu for offset in range(count)]
    for queue, leave, teu in call.allotments:
        legs = range((leave - call.index) % count)
        share = min(1.0, *(capacities[leg] / planned[leg] for leg in legs))
        slots = max(0.0, min(teu * share, *(free[leg] for leg in legs)))
        for leg in legs:
            free[leg] -= slots
        allotments.append((queue, leave, slots))
    return allotments


class SpareSlots:
    """One vessel's slots at one call that nobody has booked, here or further along the route."""

    __slots__ = ("_call", "_free", "_hold", "_ready_by", "_row", "allowed_teu", "loaded_teu")

    def __init__(
        self, call: PortCall, hold: Hold, capacities: list[float], row: int, ready_by: float
    ) -> None:
        self._call, self._hold, self._row, self._ready_by = call, hold, row, ready_by
        self._free = free_slots(call, hold, list(map(sub, capacities, call.kept_teu)))
        self.allowed_teu, self.loaded_teu = math.inf, 0.0

    @property
    def exist(self) -> bool:
        return self._free[0] > EPSILON

    def fill_from_standby(self, yards: Yards, forwarding: Forwarding) -> None:
        reach, waiting = self._call.reach, forwarding.standby[self._call.port]
        rides = [(yards.queues[q], reach[port][0]) for port, q in waiting.items() if port in reach]
        self.fill(rides, math.inf)

    def fill_from_neighbours(
        self, yards: Yards, queues: Sequence[int], queue_calls: Sequence[PortCall], hour: float
    ) -> None:
        """Cargo that other lines left behind, if this vessel gets it on sooner than waiting."""
        steps, reach = yards.steps, self._call.reach
        for number in sorted(queues, key=lambda number: yards.queues[number][0][DUE]):
            queue, own = yards.queues[number], queue_calls[number]
            next_sailing = (own.load_hour - hour) % own.service.run.vessel.headway_hours
            position = 0
            while position < min(len(queue), _LOOK_AHEAD_BATCHES) and self.exist:
                ready, due, start, teu, first, ashore = queue[position]
                if ready > self._ready_by or due > hour - REROUTE_AFTER_HOURS:
                    break
                # Cargo that has waited a long time is likely to wait as long again.
                best_hours, best, step = next_sailing + hour - due, None, first
                while step >= 0:
                    if ride := reach.get(steps[step].port):
                        booked = steps[step].ashore_hours - steps[first].depart_hours
                        if ride[1] - booked < best_hours and self._room(ride[0]) > EPSILON:
                            best_hours, best = ride[1] - booked, (step, ride[0])
                    step = steps[step].onward
                if best is None:
                    position += 1
                    continue
                rest: list[Batch] = [(ready, due, start, teu, best[0], ashore)]
                self._load(rest, best[1], teu)
                if rest:
                    queue[position] = (ready, due, start, rest[0][TEU], first, ashore)
                else:
                    del queue[position]

    def fill(self, rides: list[tuple[list[Batch], int]], due_by: float) -> None:
        """From queues, each with the call where its ride ends: the oldest cargo first."""
        rides = [ride for ride in rides if ride[0]]
        while rides:
            queue, leave = ride = rides[0] if len(rides) == 1 else min(rides, key=_first_ready)
            head, waiting = queue[0], len(queue)
            if head[READY] <= self._ready_by and head[DUE] <= due_by:
                self._load(queue, leave, head[TEU])
            if not 0 < len(queue) < waiting:
                rides = [other for other in rides if other is not ride]

    def _room(self, leave: int) -> float:
        room, free = self.allowed_teu - self.loaded_teu, self._free
        for leg in range((leave - self._call.index) % len(free)):
            if free[leg] < room:
                room = free[leg]
        return room

    def _load(self, queue: list[Batch], leave: int, most_teu: float) -> None:
        if (room := self._room(leave)) <= EPSILON:
            return
        batches: list[Batch] = []
        teu = take(queue, room if room < most_teu else most_teu, self._ready_by, batches)
        self._hold.stow(self._row, leave, batches, teu)
        self.loaded_teu += teu
        for leg in range((leave - self._call.index) % len(self._free)):
            self._free[leg] -= teu


def _first_ready(ride: tuple[list[Batch], int]) -> float:
    return ride[0][0][READY]
