"""A planner's own berth windows: the speeds they take, the cargo they admit, their timetable."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scenarios.inputs.service import Window
from scenarios.plans.lines import RideFlows, Stop
from scenarios.plans.rotation import Rotation
from scenarios.plans.timetable import working_windows

# Tables hold times to the minute. A window that falls this little short is taken as rounded.
ROUNDING_HOURS = 1 / 60 + 1e-6


class WorkLimit(NamedTuple):
    """The most TEU a week that a call's window has time for, of the moves that it names."""

    call: int
    discharges: bool
    loads: bool
    teu: float

    def moves(self, board: int, leave: int) -> bool:
        return (self.discharges and leave == self.call) or (self.loads and board == self.call)


class Windows:
    """The windows of one line, whose vessels come round after `cycle_hours`."""

    def __init__(self, windows: Sequence[Window], cycle_hours: float) -> None:
        self._windows, self._cycle_hours = windows, cycle_hours
        berths = [window.berth_hour for window in windows]
        self._next_berths = [*berths[1:], berths[0] + cycle_hours]

    def at_slowest(self, fastest: Rotation, flows: RideFlows | None) -> Rotation:
        """Each leg whose speed is open at the slowest that makes its window with these flows.

        Without flows, that is known only where the departure is given.
        """
        lowest, _ = fastest.constraints.planned_speeds_of(fastest.vessel)
        slack = fastest.constraints.slack_hours_on(fastest.route) / len(fastest.calls)
        knots = list(fastest.leg_knots)
        for leg, hours in enumerate(self._hours_at_sea(fastest, flows or {})):
            window = self._windows[leg]
            is_known = flows is not None or window.depart_hour is not None
            if window.speed_knots is None and is_known and hours > slack:
                needed = fastest.calls[leg].distance_nm / (hours - slack)
                knots[leg] = min(knots[leg], max(lowest, needed))
        return fastest.at_leg_speeds(knots)

    @property
    def has_speeds_left_to_cargo(self) -> bool:
        return any(x.speed_knots is None and x.depart_hour is None for x in self._windows)

    def work_limits(self, rotation: Rotation) -> Iterator[WorkLimit]:
        for index, call in enumerate(rotation.calls):
            for discharges, loads, hours in self._spans(rotation, index):
                tasks = discharges + loads
                spare = max(0.0, hours + ROUNDING_HOURS - tasks * call.working_hours(0.0))
                teu = spare / call.hours_per_teu if call.hours_per_teu else math.inf
                if rotation.has_fixed_stops:  # its stops allow for a full exchange, or for none
                    teu = math.inf if teu >= tasks * rotation.vessel.capacity_teu else 0.0
                if teu < math.inf:
                    yield WorkLimit(index, discharges, loads, teu * rotation.departures_per_week)

    def problems(self, rotation: Rotation, flows: RideFlows) -> Iterator[str]:
        """Each window that is too short for these flows, and each leg that cannot be sailed."""
        work, at_sea = working_windows(rotation, flows), self._hours_at_sea(rotation, flows)
        for index, (here, there) in enumerate(rotation.route.hops):
            window, (off, on) = self._windows[index], work[index]
            spans = self._spans(rotation, index)
            for discharges, loads, hours in spans[: -1 if window.depart_hour is None else None]:
                if (needed := off * discharges + on * loads) > hours + ROUNDING_HOURS:
                    task = " and ".join(["discharge"] * discharges + ["load"] * loads)
                    yield (
                        f"the window at {here} allows {hours:,.1f} h to {task}, which takes "
                        f"{needed:,.1f} h. Lengthen it."
                    )
            distance_nm, knots = rotation.calls[index].distance_nm, rotation.leg_knots[index]
            if (short := distance_nm / knots - at_sea[index]) > ROUNDING_HOURS:
                yield (
                    f"the leg from {here} to {there} "
                    f"{_need(rotation, index, at_sea[index])}. Allow it {_up(short)} h more."
                )

    def timetable(self, rotation: Rotation, flows: RideFlows) -> tuple[Stop, ...]:
        """The windows as given. A time that was rounded down is put off as far as it must be."""
        work, hour = working_windows(rotation, flows), -math.inf
        for _ in range(2):  # the last call may put off the first
            times = []
            for window, (off, on), leg in zip(self._windows, work, rotation.leg_hours, strict=True):
                berth = max(hour, window.berth_hour)
                load = max(berth + off, window.load_hour or 0.0)
                times.append((berth, load, max(load + on, window.depart_hour or 0.0)))
                hour = times[-1][2] + leg
            hour -= self._cycle_hours
        start = times[0][0] - times[0][0] % rotation.route.period_hours
        return tuple(
            Stop(port=port, berth_hour=a - start, load_hour=b - start, depart_hour=c - start)
            for port, (a, b, c) in zip(rotation.route.calls, times, strict=True)
        )

    def _spans(self, rotation: Rotation, call: int) -> list[tuple[bool, bool, float]]:
        """A window's parts: whether each is for discharge and for loading, and its hours."""
        window = self._windows[call]
        end = window.depart_hour
        if end is None:
            end = self._next_berths[call] - rotation.leg_hours[call]
        if (load := window.load_hour) is None:
            return [(True, True, end - window.berth_hour)]
        return [(True, False, load - window.berth_hour), (False, True, end - load)]

    def _hours_at_sea(self, rotation: Rotation, flows: RideFlows) -> list[float]:
        hours = []
        for leg, (off, on) in enumerate(working_windows(rotation, flows)):
            window = self._windows[leg]
            left = window.depart_hour
            if left is None:
                left = max(window.berth_hour + off, window.load_hour or 0.0) + on
            hours.append(self._next_berths[leg] - left - rotation.passage_hours(leg))
        return hours


def _need(rotation: Rotation, leg: int, hours: float) -> str:
    distance_nm, knots = rotation.calls[leg].distance_nm, rotation.leg_knots[leg]
    if hours <= 0:
        return (
            f"would need an infinite speed: the stay, any canal and the entry leave no time for "
            f"its {distance_nm:,.0f} nm"
        )
    _, highest = rotation.constraints.planned_speeds_of(rotation.vessel)
    needed = distance_nm / hours
    limit = (
        f"the ship is planned at {highest:g} at most"
        if needed > highest
        else f"its speed_knots is {knots:g}, which you could raise or leave blank"
    )
    return (
        f"would need {_up(needed)} knots, for {distance_nm:,.0f} nm in {hours:,.1f} h, but {limit}"
    )


def _up(value: float) -> str:
    return f"{math.ceil(10 * value - 1e-9) / 10:,.1f}"
