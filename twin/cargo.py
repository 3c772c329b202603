"""Cargo in batches: booked at its origin, queued in yards, stowed on vessels."""

from bisect import insort
from collections.abc import Iterator, Mapping, Sequence
from struct import Struct
from typing import Final

from scenarios.schema import WEEK_HOURS
from twin.clock import EPSILON
from twin.draws import Draw
from twin.network import Network, Step

# A plain tuple, because a run makes a hundred thousand. Queues sort by its first field.
#   ready:  when it can be loaded
#   due:    the timetabled departure of the sailing that it is booked on from here
#   start:  the same at its origin, where its transit time starts
#   teu
#   step:   its place in its itinerary
#   ashore: when it was discharged here; at its origin, equal to `start`
Batch = tuple[float, float, float, float, int, float]
READY: Final = 0
DUE: Final = 1
START: Final = 2
TEU: Final = 3
STEP: Final = 4

# Batches loaded together: the row of that call in the vessel's log, and the batches.
Stow = tuple[int, list[Batch]]

# A batch's ride, as logged: the batch without `ready`, the vessel, and the rows of its log where
# the ride starts and ends. Packed at once, a run's cargo stays within the processor's cache.
RIDE = Struct("8d")


def take(queue: list[Batch], room: float, ready_by: float, into: list[Batch]) -> float:
    """Move ready cargo off the front of a queue, splitting the last batch. Returns the TEU."""
    left = room
    while queue and (batch := queue[0])[0] <= ready_by:
        teu = batch[3]
        if teu > left + EPSILON:
            if left <= EPSILON:
                break
            ready, due, start, _, step, ashore = batch
            into.append((ready, due, start, left, step, ashore))
            queue[0] = (ready, due, start, teu - left, step, ashore)
            return room
        into.append(batch)
        del queue[0]
        left -= teu
    return room - left


class Hold:
    """What one vessel carries, by the call where it will be discharged."""

    __slots__ = ("stows", "teu")

    def __init__(self, calls: int) -> None:
        self.stows: list[list[Stow]] = [[] for _ in range(calls)]
        self.teu = [0.0] * calls

    def stow(self, row: int, leave: int, batches: list[Batch], teu: float) -> None:
        self.stows[leave].append((row, batches))
        self.teu[leave] += teu

    def release(self, leave: int) -> list[Stow]:
        stows, self.stows[leave], self.teu[leave] = self.stows[leave], [], 0.0
        return stows

    def batches(self) -> Iterator[Batch]:
        for stows in self.stows:
            for _, batches in stows:
                yield from batches


class Yards:
    """All cargo ashore, in one first-in, first-out queue for each ride."""

    def __init__(self, network: Network, dwell: Mapping[str, Draw]) -> None:
        self._bookings = network.bookings
        self._dwell = dwell
        self.queues: list[list[Batch]] = [[] for _ in network.queue_calls]
        # Forwarding adds steps, so each run has its own list.
        self.steps: list[Step] = list(network.steps)
        self.rides = bytearray()
        self.booked_teu: dict[int, float] = {}

    def book(self, week: int, factors: Sequence[float]) -> None:
        """Book a week's demand, scaled for each origin and destination."""
        queues, steps, week_hour, total = self.queues, self.steps, week * WEEK_HOURS, 0.0
        for step, pair, planned_teu, depart_hour, loading_hours in self._bookings:
            if (teu := planned_teu * factors[pair]) > 0:
                start = week_hour + depart_hour
                first = steps[step]
                due = start + first.depart_hours
                insort(queues[first.queue], (start - loading_hours, due, start, teu, step, start))
                total += teu
        self.booked_teu[week] = total

    def land(self, stows: list[Stow], port: str, hour: float, vessel: int, row: int) -> None:
        """Log the rides, and queue whatever travels on from here. The rest is delivered."""
        steps, log, pack = self.steps, self.rides, RIDE.pack
        for board, batches in stows:
            for _, due, start, teu, step, ashore in batches:
                log += pack(due, start, teu, step, ashore, vessel, board, row)
                if (onward := steps[step].onward) >= 0:
                    to = steps[onward]
                    ready = hour + self._dwell[port](hour)
                    batch = (ready, start + to.depart_hours, start, teu, onward, hour)
                    insort(self.queues[to.queue], batch)

    def batches(self) -> Iterator[Batch]:
        for queue in self.queues:
            yield from queue
