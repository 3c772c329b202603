"""What blanking a sailing would save, by playing a line's next half-year with it and without.

The line stands alone in this estimate. Each sailing brings the same cargo, all of which has to pass
the fullest leg, and a vessel goes round as fast as it usually can.
"""

import math
from collections.abc import Sequence
from heapq import heapify, heapreplace

from scenarios.base.schema import WEEK_HOURS
from twin.engine.cargo import DUE, READY, TEU
from twin.engine.world import World
from twin.setup.clock import EPSILON
from twin.setup.network import ProForma

_WEEKS_AHEAD = 26


class Blanking:
    """Cargo is counted in sailings' worth, and hours from when the sailing in hand should load."""

    def __init__(self, world: World, pro_forma: ProForma) -> None:
        rotation, stops = pro_forma.rotation, pro_forma.stops
        vessel = rotation.vessel
        allotments = [allotment for stop in stops for allotment in stop.allotments]
        self._queues = [world.yards.queues[allotment.queue] for allotment in allotments]
        self._teu = max(pro_forma.booked_teu, 1.0)
        self._room = vessel.capacity_teu / max(1.0, *(stop.planned_teu for stop in stops))
        self._headway, self._a_week = rotation.headway_hours, rotation.departures_per_week
        self._at_once = vessel.departures_per_week
        waits = sum(world.usual_wait_hours(stop) for stop in stops)
        self.gain_hours = pro_forma.recoverable_hours - waits  # of a usual round trip
        self._round_hours = pro_forma.cycle_hours - self.gain_hours
        self._handling_hours = sum(
            rotation.ride_cycle_hours(stop.index, ride.leave) * ride.teu * self._a_week
            for stop in stops
            for ride in stop.allotments
        )
        self._voyage_usd = rotation.line_bill(ships=0).total_usd / self._a_week
        plan = world.network.plan
        day_usd = plan.case.settings.value_of_time_usd_per_teu_day
        self._hour_usd, self._market = self._teu * day_usd / 24, world.market
        self._lost_usd = self._teu * (
            plan.cost_per_teu + day_usd * plan.case.settings.rejected_days
        )

    def saving_usd(
        self, due_hour: float, hour: float, others_left: Sequence[float], grown_hours: float
    ) -> float:
        """For the sailing due at `due_hour`, given when the line's other vessels last set out."""
        if (self._room - 1) * _WEEKS_AHEAD < 1:
            return -math.inf
        round_hours = self._round_hours + grown_hours
        returns = (max(hour, left + round_hours) for left in others_left)
        ready = [each - due_hour for each in (hour, *returns)]
        backlog = self._overdue_teu(due_hour) / self._teu
        sailings = math.ceil((math.ceil(ready[0] / WEEK_HOURS) + _WEEKS_AHEAD) * self._a_week)
        kept, blanked = (
            self._usd(ready, round_hours, backlog, first, sailings) for first in (0, self._at_once)
        )
        return kept - blanked

    def _overdue_teu(self, hour: float) -> float:
        teu = 0.0
        for queue in self._queues:
            for consignment in queue:
                if consignment[READY] >= hour:
                    break
                if consignment[DUE] < hour:
                    teu += consignment[TEU]
        return teu

    def _usd(
        self, ready: Sequence[float], usual_hours: float, backlog: float, first: int, sailings: int
    ) -> float:
        """The voyages, time and spill that it takes to carry so many sailings' cargo."""
        vessels, headway, room = list(ready), self._headway, self._room
        heapify(vessels)
        carried, sailing, hours, lost = -backlog, first, 0.0, 0.0
        while carried < sailings - EPSILON:
            hour = max(vessels[0], sailing * headway)
            load = min(room, min(sailings, (hour + EPSILON) // headway + 1) - carried)
            if self._market:
                lost += load * self._market.share_lost(hour - (carried + (load - 1) / 2) * headway)
            carried, hours, sailing = carried + load, hours + load * hour, sailing + 1
            round_hours = usual_hours + self._handling_hours * (load - 1)
            heapreplace(vessels, hour + max(0.0, round_hours))
        return (sailing - first) * self._voyage_usd + hours * self._hour_usd + lost * self._lost_usd
