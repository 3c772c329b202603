"""A line's departures from its first call. The vessel that is ready takes the next one."""

from collections import deque

from scenarios.base.schema import WEEK_HOURS
from twin.engine.blanking import Blanking
from twin.engine.decisions import Decisions
from twin.engine.world import World
from twin.setup.network import ProForma


class Sailings:
    def __init__(self, world: World, pro_forma: ProForma, next_sailing: int) -> None:
        self.next_sailing = next_sailing
        self.blanked_hours: list[float] = []
        self._limit_hour, self._stop = world.horizon.limit_hour, pro_forma.stops[0]
        self._vessel, self._blanking = pro_forma.rotation.vessel, Blanking(world, pro_forma)
        self._headway, others = pro_forma.rotation.headway_hours, pro_forma.line.ships - 1
        earlier = range(next_sailing - others, next_sailing)
        self._others_left = deque(
            (n * self._headway + self._stop.load_hour for n in earlier), others
        )
        self._asked_from_hours = world.policy.slip_from_hours
        # A delay that one round trip makes up is no reason to think of blanking.
        if self._asked_from_hours < WEEK_HOURS:
            least = WEEK_HOURS if pro_forma.rotation.has_fixed_stops else self._blanking.gain_hours
            self._asked_from_hours = max(self._asked_from_hours, min(least, WEEK_HOURS))

    def take(self, hour: float, decisions: Decisions) -> float:
        """The offset of the sailing for a vessel that is ready at `hour`, after any blanked."""
        stop, headway = self._stop, self._headway
        while True:
            offset = self.next_sailing * headway
            due, late = offset + stop.load_hour, hour - offset - stop.load_hour
            if late < self._asked_from_hours or hour > self._limit_hour:
                break
            saving_usd = self._blanking.saving_usd(due, hour, self._others_left)
            if not decisions.slips(stop, hour, late, saving_usd):
                break
            for _ in range(self._vessel.departures_per_week):
                self.blanked_hours.append(self.next_sailing * headway + stop.depart_hour)
                self.next_sailing += 1
        self.next_sailing += 1
        self._others_left.append(hour if hour > due else due)
        return offset
