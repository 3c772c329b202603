"""Cargo in consignments: booked at its origin, queued in yards, stowed on vessels."""

import math
from bisect import insort
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Final

import numpy as np

from scenarios.base.schema import WEEK_HOURS
from twin.engine.logs import Layout, Rows
from twin.setup.clock import EPSILON
from twin.setup.draws import Draw, Floats
from twin.setup.network import Booking, Network, Step

# A plain tuple, because a run makes a hundred thousand. Queues sort by its first field.
#   ready:  when it can be loaded
#   due:    the timetabled departure of the sailing that it is booked on from here
#   start:  the same at its origin, where its transit time starts
#   teu
#   step:   its place in its itinerary
#   ashore: when it was discharged here; at its origin, equal to `start`
Consignment = tuple[float, float, float, float, int, float]
READY: Final = 0
DUE: Final = 1
START: Final = 2
TEU: Final = 3

# Cargo is offered to other lines once its own sailing is this much overdue.
REROUTE_AFTER_HOURS = 24.0

# A queue to load from, the legs of its ride, the call where that ends, and the most TEU to take.
Loading = tuple[list[Consignment], int, int, float]
# Cargo on board that will transship: its start, its TEU and its next step.
Onward = tuple[float, float, int]

# A consignment's ride, as logged: the consignment without `ready`, and the rows of the vessel's
# log of calls where the ride starts and ends.
RIDE = Layout(due="d", start="d", teu="d", step="q", ashore="d", board="q", leave="q")
_pack_ride = RIDE.pack
# Cargo that left for another carrier, and when.
SPILL = Layout(due="d", start="d", teu="d", step="q", ashore="d", hour="d")


class Hold:
    """What one vessel carries, and has carried.

    A consignment is logged as it boards. Most need no further thought, so only the TEU are kept for
    each call ahead, and the consignments that will transship there.
    """

    __slots__ = ("_steps", "log", "onward", "teu")

    def __init__(self, calls: int, steps: list[Step]) -> None:
        self._steps = steps
        self.teu = [0.0] * calls
        self.onward: list[list[Onward]] = [[] for _ in range(calls)]
        self.log = bytearray()

    def load(self, loadings: Iterable[Loading], ready_by: float, row: int) -> float:
        """Take ready cargo off the front of each queue, splitting the last. Returns the TEU."""
        loaded, log, steps = 0.0, self.log, self._steps
        for queue, legs, leave, room in loadings:
            if not queue or queue[0][READY] > ready_by:
                continue
            left, end = room, row + legs
            while queue and left > EPSILON:
                ready, due, start, teu, step, ashore = queue[0]
                if ready > ready_by:
                    break
                if teu > left + EPSILON:
                    queue[0] = (ready, due, start, teu - left, step, ashore)
                    teu = left
                else:
                    del queue[0]
                left -= teu
                log += _pack_ride(due, start, teu, step, ashore, row, end)
                if (onward := steps[step].onward) >= 0:
                    self.onward[leave].append((start, teu, onward))
            self.teu[leave] += (teu := room - left)
            loaded += teu
        return loaded

    @property
    def rides(self) -> Rows:
        return RIDE.rows(self.log)

    def leaving_at(self, row: int) -> list[tuple[int, float]]:
        """The step and TEU of each consignment whose ride ends at that row of the log of calls."""
        rides = self.rides
        return list(rides[["step", "teu"]][rides["leave"] == row].tolist())

    def carry_past(self, index: int, landing: int, row: int, rebook: Callable[[int], int]) -> None:
        """Keep a call's cargo on board for the next row's, each consignment on a new step."""
        rides, teu_in_all = self.rides, self.teu[index]
        self.teu[index], self.onward[index] = 0.0, []
        self.teu[landing] += teu_in_all
        for at in np.flatnonzero(rides["leave"] == row).tolist():
            due, start, teu, old, ashore, board, _ = rides[at].item()
            step = rebook(old)
            RIDE.rewrite(self.log, at, due, start, teu, step, ashore, board, row + 1)
            if (onward := self._steps[step].onward) >= 0:
                self.onward[landing].append((start, teu, onward))

    def make_room(self, row: int) -> None:
        """For one more call in the log, at that row."""
        rides = self.rides.copy()
        rides["leave"] += rides["leave"] >= row
        self.log[:] = rides.tobytes()

    def swap(self, row: int) -> None:
        """The call at that row of the log changes places with the next."""
        rides = self.rides.copy()
        leave = rides["leave"]
        rides["leave"] = leave + (leave == row) - (leave == row + 1)
        self.log[:] = rides.tobytes()

    def rebook_onward(self, rebook: Callable[[int], int]) -> None:
        for cargo in self.onward:
            cargo[:] = [(start, teu, rebook(step)) for start, teu, step in cargo]


class Yards:
    """All cargo ashore, in one first-in, first-out queue for each ride."""

    def __init__(self, network: Network, dwell: Mapping[str, Draw]) -> None:
        self._dwell = dwell
        self.queues: list[list[Consignment]] = [[] for _ in network.queue_calls]
        self.ports = [call.port for call in network.queue_calls]  # of each queue
        self.spill_log = bytearray()
        self._steps = network.steps
        self.booked_teu: dict[int, float] = {}
        weekly = [x for x in network.bookings if x.period_hours == WEEK_HOURS]
        self._others = [x for x in network.bookings if x.period_hours != WEEK_HOURS]
        self._factors: dict[int, Floats] = {}
        self._first_steps = [booking.step for booking in weekly]
        firsts = [network.steps[step] for step in self._first_steps]
        self._first_queues = [self.queues[first.queue] for first in firsts]
        self._pairs = np.array([first.pair for first in firsts], dtype=np.intp)
        self._bookings = (
            np.array(
                [
                    (booking.teu, booking.depart_hour, booking.loading_hours, first.depart_hours)
                    for booking, first in zip(weekly, firsts, strict=True)
                ]
            )
            .reshape(-1, 4)
            .T
        )

    def book(self, week: int, factors: Floats) -> None:
        """Book a week's demand, scaled for each origin and destination."""
        planned_teu, depart_hour, loading_hours, due_hours = self._bookings
        hour = week * WEEK_HOURS + depart_hour
        columns = hour - loading_hours, hour + due_hours, hour, planned_teu * factors[self._pairs]
        ready, due, start, teu = (column.tolist() for column in columns)
        consignments = zip(ready, due, start, teu, self._first_steps, start, strict=True)
        for queue, consignment in zip(self._first_queues, consignments, strict=True):
            if consignment[3] > 0.0:
                insort(queue, consignment)
        self._factors[week] = factors
        self.booked_teu[week] = sum(teu) + sum(self._book_other(x, week) for x in self._others)

    def _book_other(self, booking: Booking, week: int) -> float:
        """On a line that is not weekly, a sailing takes the demand of its whole period."""
        first, period, booked = self._steps[booking.step], booking.period_hours, 0.0
        this, following = (
            math.ceil((x * WEEK_HOURS - EPSILON - booking.depart_hour) / period)
            for x in (week, week + 1)
        )
        weeks = range(week + 1 - math.ceil(period / WEEK_HOURS), week + 1)
        factors = [float(self._factors[x][first.pair]) for x in weeks if x in self._factors]
        if (teu := booking.teu * sum(factors) / len(factors)) > 0.0:
            for sailing in range(this, following):
                hour = booking.depart_hour + sailing * period
                ready, due = hour - booking.loading_hours, hour + first.depart_hours
                insort(self.queues[first.queue], (ready, due, hour, teu, booking.step, hour))
                booked += teu
        return booked

    def transship(self, cargo: list[Onward], port: str, hour: float) -> None:
        """Move cargo that came ashore at `hour` to the queues of its next rides."""
        steps, queues, dwell = self._steps, self.queues, self._dwell[port]
        for start, teu, step in cargo:
            to = steps[step]
            due = start + to.depart_hours
            ready = hour + dwell(hour) + to.after_haul_hours
            insort(queues[to.queue], (ready, due, start, teu, step, hour))
        cargo.clear()

    def consignments(self) -> Iterator[Consignment]:
        for queue in self.queues:
            yield from queue
