"""A line's departures from its first call. The vessel that is ready takes the next one."""

from scenarios.base.schema import WEEK_HOURS
from twin.engine.decisions import Decisions
from twin.engine.world import World
from twin.setup.network import TimetabledCall


class Sailings:
    def __init__(self, world: World, next_sailing: int) -> None:
        self._limit_hour = world.horizon.limit_hour
        self.next_sailing = next_sailing
        self.blanked_hours: list[float] = []

    def take(self, stop: TimetabledCall, hour: float, decisions: Decisions) -> float:
        """The offset of the sailing for a vessel that is ready at `hour`, after any blanked."""
        vessel = stop.pro_forma.rotation.vessel
        headway = vessel.headway_hours
        while (late := hour - self.next_sailing * headway - stop.load_hour) >= WEEK_HOURS:
            if hour > self._limit_hour or not decisions.slips(stop, hour, late):
                break
            for _ in range(vessel.departures_per_week):
                self.blanked_hours.append(self.next_sailing * headway + stop.depart_hour)
                self.next_sailing += 1
        self.next_sailing += 1
        return (self.next_sailing - 1) * headway
