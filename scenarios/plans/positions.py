"""Where a plan's ships are on a given date, and how their timetables lie on the calendar."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from scenarios.plans.lines import Line, Stop
from scenarios.plans.plan import Plan
from scenarios.sheets.weekdays import FIRST_MONDAY

_HOUR = timedelta(hours=1)


class ShipPosition(NamedTuple):
    """A ship's next call, which is call number `call` of its line. Hours count from now.

    The ship is on round trip number `sailing`, which ends at the first call of a later one.
    """

    ship: str
    line: str
    sailing: int
    call: int
    due_hour: float
    eta_hour: float
    speed_knots: float | None = None

    @property
    def late_hours(self) -> float:
        return max(0.0, self.eta_hour - self.due_hour)


class Calendar:
    """A plan on the calendar. `plan` has its timetables moved, so that hour 0 is `now`."""

    def __init__(self, plan: Plan, now: datetime) -> None:
        self.now, self._since = now, (now - FIRST_MONDAY) / _HOUR
        self._periods_gone: dict[str, int] = {}
        self.plan = plan.replace(lines=[self._moved(plan, line) for line in plan.lines])
        self.lines = {line.name: line for line in self.plan.lines}
        self._rotations = {x.name: x.rotation(plan.case, plan.constraints) for x in plan.lines}

    @property
    def shipping_lines(self) -> list[Line]:
        return [x for x in self.plan.lines if self._rotations[x.name].route.mode == "sea"]

    def hour(self, moment: datetime) -> float:
        return (moment - self.now) / _HOUR

    def moment(self, hour: float) -> datetime:
        """To the minute."""
        exact = self.now + timedelta(hours=hour, seconds=30)
        return exact.replace(second=0, microsecond=0)

    def headway_hours(self, line: Line) -> float:
        return self._rotations[line.name].headway_hours

    def on_time(self, line: Line) -> list[ShipPosition]:
        """Each ship bound for its first berth window from now on, in the order of their names."""
        nearest: dict[int, ShipPosition] = {}
        for call in range(len(line.timetable)):
            first = self.call_after(line, call, -1e-6)
            for later in range(line.ships):
                found = self._position(line, call, first.sailing + later)
                own = nearest.setdefault(found.sailing % line.ships, found)
                if found.due_hour < own.due_hour:
                    nearest[found.sailing % line.ships] = found
        return sorted(nearest.values(), key=lambda x: self._number(line, x.sailing))

    def call_after(self, line: Line, call: int, hour: float) -> ShipPosition:
        """The ship, on time, whose window at this call is the first from `hour`."""
        since = hour - self._position(line, call, 0).due_hour
        return self._position(line, call, math.ceil(since / self.headway_hours(line)))

    def coming_calls(
        self, position: ShipPosition, until_hour: float
    ) -> Iterator[tuple[int, float]]:
        """The ship's next call and those due before `until_hour`, each with its window."""
        line, call, due = self.lines[position.line], position.call, position.due_hour
        stops, cycle = line.timetable, line.ships * self.headway_hours(line)
        while True:
            yield call, due
            following = (call + 1) % len(stops)
            due += stops[following].berth_hour - stops[call].berth_hour + cycle * (following == 0)
            if due >= until_hour:
                return
            call = following

    def _position(self, line: Line, call: int, sailing: int) -> ShipPosition:
        window = sailing + line.ships * (call == 0)
        due = line.timetable[call].berth_hour + window * self.headway_hours(line)
        name = f"{line.name}/{self._number(line, sailing)}"
        return ShipPosition(name, line.name, sailing, call, due, due)

    def _number(self, line: Line, sailing: int) -> int:
        """A ship keeps its number from one date to the next."""
        departures = self._rotations[line.name].vessel.departures_per_week
        return (sailing + self._periods_gone[line.name] * departures) % line.ships + 1

    def _moved(self, plan: Plan, line: Line) -> Line:
        period = plan.case.route[line.route].period_hours
        gone = math.ceil((self._since - line.timetable[0].berth_hour) / period)
        self._periods_gone[line.name], shift = gone, gone * period - self._since
        stops = [
            Stop(
                port=stop.port,
                berth_hour=max(0.0, stop.berth_hour + shift),
                load_hour=max(0.0, stop.load_hour + shift),
                depart_hour=max(0.0, stop.depart_hour + shift),
            )
            for stop in line.timetable
        ]
        return line.replace(timetable=stops)
