"""A line's departures from its first call. The vessel that is ready takes the next one."""

from collections import deque
from typing import NamedTuple

from scenarios.base.schema import WEEK_HOURS
from twin.engine.blanking import Blanking
from twin.engine.decisions import Decisions
from twin.engine.levers.passage import Passage
from twin.engine.world import World
from twin.setup.network import ProForma


class Retiming(NamedTuple):
    """One more headway on the leg to a call, for ships that set out on it from an hour on."""

    call: int
    from_hour: float


class Sailings:
    def __init__(self, world: World, pro_forma: ProForma, next_sailing: int) -> None:
        self.pro_forma, self.next_sailing = pro_forma, next_sailing
        self.blanked_hours: list[float] = []
        self.logs: list[bytearray] = []  # of the calls of each vessel in service
        self.retimings: list[Retiming] = []
        # For each call, the latest passages to it that the navigator has sailed.
        self.under_way: list[deque[Passage]] = [deque(maxlen=2) for _ in pro_forma.stops]
        self.grown_hours = 0.0  # what disruptions add to a round trip
        self._limit_hour, self._stop = world.horizon.limit_hour, pro_forma.stops[0]
        self._vessel, self._blanking = pro_forma.rotation.vessel, Blanking(world, pro_forma)
        self._headway, others = pro_forma.rotation.headway_hours, pro_forma.line.ships - 1
        earlier = range(next_sailing - others, next_sailing)
        self._others_left = deque(
            (n * self._headway + self._stop.load_hour for n in earlier), others
        )
        self._taken_early: set[int] = set()
        self.asked_from_hours = world.policy.slip_from_hours
        # A delay that one round trip makes up is no reason to think of blanking.
        if self.asked_from_hours < WEEK_HOURS:
            least = WEEK_HOURS if pro_forma.rotation.has_fixed_stops else self._blanking.gain_hours
            self.asked_from_hours = max(self.asked_from_hours, min(least, WEEK_HOURS))

    def added_hours(self, call: int, hour: float) -> float:
        """By which the leg to that call is retimed, for a ship that sets out at `hour`."""
        return self._headway * sum(x.call == call and x.from_hour <= hour for x in self.retimings)

    def join(self, log: bytearray) -> None:
        """For a ship that is chartered, with its log of calls."""
        self.logs.append(log)
        self._others_left = deque(self._others_left, len(self.logs) - 1)

    def leave(self, log: bytearray) -> None:
        self.logs = [each for each in self.logs if each is not log]
        self._others_left = deque(self._others_left, len(self.logs) - 1)

    def can_spare(self, hour: float) -> bool:
        """Whether a vessel that is ready at `hour` would leave its sailing to the one behind."""
        return self.next_sailing * self._headway + self._stop.load_hour - hour > self._headway / 2

    def take(self, hour: float, decisions: Decisions) -> float:
        """The offset of the sailing for a vessel that is ready at `hour`, after any blanked."""
        stop, headway, blanked = self._stop, self._headway, 0
        while True:
            offset = self.next_sailing * headway
            due, late = offset + stop.load_hour, hour - offset - stop.load_hour
            if late < self.asked_from_hours and (blanked or not decisions.is_watched):
                break
            if hour > self._limit_hour or not self._slips(hour, due, blanked, decisions):
                break
            for _ in range(self._vessel.departures_per_week):
                self.blanked_hours.append(self.next_sailing * headway + stop.depart_hour)
                self._move_on()
            blanked += 1
        self._move_on()
        self._others_left.append(hour if hour > due else due)
        return offset

    def take_in_passing(self, offset: float, hour: float) -> float:
        """A ship that leaves out the first call keeps its own sailing, not that of one ahead."""
        own = round(offset / self._headway)
        if own <= self.next_sailing or own in self._taken_early:
            offset = self.next_sailing * self._headway
            self._move_on()
        else:
            self._taken_early.add(own)
        self._others_left.append(max(hour, offset + self._stop.load_hour))
        return offset

    def _move_on(self) -> None:
        self.next_sailing += 1
        while self.next_sailing in self._taken_early:
            self.next_sailing += 1

    def _slips(self, hour: float, due: float, blanked: int, decisions: Decisions) -> bool:
        known = decisions.situation(self._stop, hour, hour - due)
        saving_usd = self._blanking.saving_usd(due, hour, self._others_left, self.grown_hours)
        unmet_hours = max(0.0, self.grown_hours - self._headway * len(self.retimings))
        return decisions.slips(
            known._replace(
                recoverable_hours=max(0.0, known.recoverable_hours - unmet_hours),
                slack_hours=max(0.0, self.pro_forma.slack_hours - unmet_hours),
                slip_saving_usd=saving_usd,
                blanked=blanked,
            )
        )
