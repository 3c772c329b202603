"""The voyage loop's one exit: what a vessel does when its next call cannot go as timetabled.

The loop works ahead of the clock. Here the vessel waits for the clock before every decision, so
that it sees the yards and the other vessels as they are at that hour.
"""

from collections.abc import Generator
from typing import NamedTuple

import simpy

from twin.engine.cargo import Hold
from twin.engine.decisions import Decisions
from twin.engine.world import Visit, World
from twin.setup.disruptions import WorkCalendar

# Off a closed port, the policy is asked again this often.
RECONSIDER_HOURS = 24.0


class Outcome(NamedTuple):
    """When the vessel takes up its voyage again, and whether without the call."""

    hour: float
    omitted: bool = False


class Deviations:
    def __init__(self, world: World, hold: Hold, decisions: Decisions) -> None:
        self._world, self._hold, self._decisions = world, hold, decisions

    def lie_off(
        self, visit: Visit, calendar: WorkCalendar, row: int, hour: float, window: float
    ) -> Generator[simpy.Event, None, Outcome]:
        """Wait off a port that is closed or has a queue. `row` is the call's place in the log."""
        env, pro_forma, opens = self._world.env, visit.stop.pro_forma, calendar.opens(hour)
        admitted = calendar.admits(hour)
        # On a shuttle the next call is where the cargo came from, and a train cannot pass.
        can_pass = len(pro_forma.stops) > 2 and pro_forma.rotation.vessel.mode == "sea"
        while can_pass and hour < opens:
            yield env.timeout(max(0.0, hour - env.now))
            if self._omits(visit, calendar, row, hour, hour - window):
                return Outcome(hour, omitted=True)
            hour += RECONSIDER_HOURS
        return Outcome(admitted)

    def _omits(
        self, visit: Visit, calendar: WorkCalendar, row: int, hour: float, late_hours: float
    ) -> bool:
        """If the policy agrees, keep the call's cargo on board for the next, and rebook it."""
        hold, rebooking, stop = self._hold, self._world.rebooking, visit.stop
        visits = self._world.visits[stop.pro_forma]
        following = visits[(stop.index + 1) % len(visits)]
        landing, next_calendar = following.stop.port, following.terminal.calendar
        if next_calendar and next_calendar.outlook(hour, hour)[0] is not None:
            return False
        extra = rebooking.extra_hours(hold.leaving_at(row), landing, stop.port)
        if extra is None:
            return False
        if not self._decisions.omits(stop, calendar, hour, late_hours, hold, extra):
            return False
        hold.carry_past(stop.index, row, lambda step: rebooking.rebook(step, landing, stop.port))
        return True
