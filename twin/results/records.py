"""What a run logged, as flat arrays: one row for each call, and one for each consignment's ride."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.engine.cargo import RIDE, SPILL
from twin.engine.fleet import Fleet
from twin.engine.levers.passage import CanalWait, Turn
from twin.engine.logs import CALL, PUT_OFF
from twin.engine.vessel import Vessel
from twin.engine.world import World
from twin.results.weeks import Weeks, week_of
from twin.setup.draws import Floats
from twin.setup.network import NO_WAY, ProForma

Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Calls:
    """Every call of every vessel, vessel by vessel. Times are cut off at the run's limit.

    In order, a vessel has `left` the call before, `arrived` off the port, `entered` it, is `ready`
    for a berth, has `berthed` and `discharged`, is `due` to load, is `loading`, has `loaded`, and
    has `departed`. A call that it left out is `omitted`, and has no leg unless it sailed there.
    """

    def __init__(self, world: World, fleet: Sequence[Vessel]) -> None:
        stops, limit = world.network.calls, world.horizon.limit_hour
        log = CALL.columns([vessel.log for vessel in fleet])
        counts = [vessel.calls_made for vessel in fleet]
        self.first_rows = np.cumsum([0, *counts])
        self.vessel = np.repeat(np.arange(len(fleet)), counts)
        self.stop = log["call"]
        self.line_numbers = {line.name: n for n, line in enumerate(world.network.plan.lines)}
        self.line: Ints = np.array([self.line_numbers[s.pro_forma.line.name] for s in stops])[
            self.stop
        ]
        self.omitted = log["omitted"] > 0
        self.is_put_off = log["omitted"] == PUT_OFF  # it has another row, for when it was made
        self.is_timetabled = self.of_stop(stop.is_timetabled for stop in stops) > 0
        # Where a leg had several speeds, the first burns its fuel and the second covers its miles.
        self.speed_knots, self.mean_knots = log["speed_knots"], log["speed_knots"].copy()
        self.way = log["way"]
        self.has_leg = self.way != NO_WAY
        self.distance_nm = self.of_way(way.distance_nm for way in world.network.ways)
        self.planned_entry_hours = self.of_stop(stop.call.entry_hours for stop in stops)
        self.planned_entry_hours += self.of_way(way.canal_hours for way in world.network.ways)
        self.window = log["offset_in"] + self.of_stop(stop.berth_hour for stop in stops)
        self.late_hours = log["berthed"] - self.window
        self.is_complete = log["departed"] <= limit
        self.has_arrived = log["arrived"] <= limit
        self.has_discharged = log["discharged"] <= limit

        load_hour = log["offset_out"] + self.of_stop(stop.load_hour for stop in stops)
        log["ready"] = np.minimum(np.maximum(log["entered"], self.window), log["berthed"])
        log["due"] = np.clip(load_hour, log["discharged"], log["loading"])
        log["left"] = np.where(self.has_leg, np.roll(log["departed"], 1), log["arrived"])
        self.hour: dict[str, Floats] = {mark: np.minimum(log[mark], limit) for mark in MARKS}

        self.canal_waits: list[CanalWait] = []
        self.turns: list[Turn] = []
        self.is_swapped = np.zeros(len(self.stop), dtype=bool)  # made before the call ahead of it
        for first, vessel in zip(self.first_rows.tolist(), fleet, strict=False):
            own = vessel.navigator
            self.canal_waits += (
                CanalWait(first + row, canal, min(start, limit), min(end, limit))
                for row, canal, start, end in own.canal_waits
            )
            self.turns += (turn._replace(row=first + turn.row) for turn in own.turns)
            for row, knots in own.mean_knots.items():
                self.mean_knots[first + row] = knots
            for row in own.swapped_rows:
                self.is_swapped[first + row] = True
        self.canal_wait_hours = np.zeros(len(self.stop))
        for wait in self.canal_waits:
            self.canal_wait_hours[wait.row] += wait.end_hour - wait.start_hour
        self.sailing_hours = self.hours("left", "arrived") - self.canal_wait_hours

        self._closed_until: dict[str, Floats] = {
            mark: np.zeros(len(self.stop)) for mark in MARKS[3:-1]
        }
        for (port, mode), terminal in world.terminals.items():
            if terminal.calendar:
                here = [s.port == port and s.pro_forma.rotation.route.mode == mode for s in stops]
                at = np.flatnonzero(np.array(here)[self.stop])
                for mark, closed in self._closed_until.items():
                    closed[at] = terminal.calendar.closed_hours_until(self.hour[mark][at])

    @property
    def at_canals(self) -> tuple[Ints, Floats, Floats]:
        """For each wait at a canal: the row of the call that it delayed, its start and its end."""
        waits = self.canal_waits
        rows = np.array([wait.row for wait in waits], dtype=np.intp)
        return rows, np.array([x.start_hour for x in waits]), np.array([x.end_hour for x in waits])

    def of_stop(self, values: Iterable[float]) -> Floats:
        """A figure given for each timetabled call, looked up for each logged one."""
        return np.asarray(np.fromiter(values, dtype=np.float64)[self.stop])

    def of_way(self, values: Iterable[float]) -> Floats:
        """A figure given for each way, looked up for the leg that led to each logged call."""
        return np.asarray(np.fromiter(values, dtype=np.float64)[self.way])

    def hours(self, start: str, end: str) -> Floats:
        return self.hour[end] - self.hour[start]

    def closed_hours(self, start: str, end: str) -> Floats:
        return self._closed_until[end] - self._closed_until[start]

    def open_hours(self, start: str, end: str) -> Floats:
        return self.hours(start, end) - self.closed_hours(start, end)


MARKS = (
    "left",
    "arrived",
    "entered",
    "ready",
    "berthed",
    "discharged",
    "due",
    "loading",
    "loaded",
    "departed",
)


class Cargo:
    """Consignments as columns."""

    def __init__(self, world: World, columns: Iterable[Floats]) -> None:
        self.due, self.start, self.teu, step, ashore = columns
        steps, horizon = world.network.steps, world.horizon
        self.step = step.astype(np.intp, copy=False)
        self.pair = np.array([step.pair for step in steps], dtype=np.intp)[self.step]
        self.is_last_ride = np.array([step.onward < 0 for step in steps], dtype=bool)[self.step]
        self.is_at_origin = ashore == self.start
        self.ashore = np.minimum(ashore, horizon.limit_hour)
        self.week = week_of(self.start)
        self.measured_teu = self.teu * ((self.week >= 0) & (self.week < horizon.weeks))


class Hire(NamedTuple):
    """One vessel's time in the fleet, and the line that it was hired for."""

    pro_forma: ProForma
    start_hour: float
    end_hour: float
    is_chartered: bool


class Records:
    def __init__(self, world: World, fleet: Fleet) -> None:
        self.network, self.horizon = world.network, world.horizon
        self.has_episodes = bool(world.episodes)
        self.measured_episodes = [
            e for e in world.episodes if e.end_hour > 0 and e.start_hour < world.horizon.end_hour
        ]
        self.weeks, self.everyday = Weeks(0, world.horizon.weeks), world.everyday
        self.booked_teu = world.yards.booked_teu
        self.hires = [
            Hire(v.pro_forma, v.hired_hour, v.returned_hour, v.is_chartered) for v in fleet.vessels
        ]
        self.hire_factor, self.seaways = world.charter.hire_factor, world.seaways
        # By place, and whether it is a canal: those where ships are ever held up.
        self.calendars = {(canal, True): each for canal, each in world.canals.items()} | {
            (port, False): terminal.calendar
            for (port, mode), terminal in world.terminals.items()
            if mode == "sea" and terminal.calendar
        }
        self.blanked_hours = {line: each.blanked_hours for line, each in fleet.sailings.items()}
        self.calls = Calls(world, fleet.vessels)

        logs = [vessel.hold.log for vessel in fleet.vessels]
        rides = RIDE.columns(logs)
        counts = [RIDE.count(log) for log in logs]
        first = np.repeat(self.calls.first_rows[:-1], counts)
        end = np.repeat(self.calls.first_rows[1:], counts)
        board, leave = first + rides.pop("board"), first + rides.pop("leave")
        self.rides = Cargo(world, rides.values())
        self.board: Ints = board
        self.is_ashore: Flags = leave < end
        # Whatever is still on board at the end counts as riding to the vessel's last call.
        self.leave: Ints = np.minimum(leave, end - 1)
        self.waiting = Cargo(world, np.array(list(world.yards.consignments())).reshape(-1, 6).T[1:])
        spills = SPILL.columns([world.yards.spill_log])
        self.spilled_hour: Floats = spills.pop("hour")
        self.spills = Cargo(world, spills.values())
        self._step_ports = [world.yards.ports[step.queue] for step in world.network.steps]

        landed = self.is_ashore & self.calls.has_discharged[self.leave]
        self.is_delivered: Flags = landed & self.rides.is_last_ride
        self.is_transshipped: Flags = landed & ~self.rides.is_last_ride
        self.discharged_hour = self.landed_hour = self.calls.hour["discharged"][self.leave]
        # Cargo that is hauled to its destination has landed only once it is there.
        self.hauled = np.zeros(0, dtype=np.intp)
        if any(step.haul_hours or step.haul_usd_per_teu for step in world.network.steps):
            hauls = np.array([(x.haul_hours, x.haul_usd_per_teu) for x in world.network.steps])
            self.hauled = np.flatnonzero((hauls.sum(axis=1) > 0)[self.rides.step] & landed)
            there = self.discharged_hour + hauls[self.rides.step, 0] * self.is_delivered
            self.is_delivered &= there <= world.horizon.limit_hour
            self.landed_hour = np.minimum(there, world.horizon.limit_hour)

    def stays(self, until: str = "loading") -> list[tuple[Cargo, Floats]]:
        """Every stay in a yard, and its end: at that mark of a call, by spilling, or the limit."""
        return [
            (self.rides, self.calls.hour[until][self.board]),
            (self.waiting, np.full(len(self.waiting.teu), self.horizon.limit_hour)),
            (self.spills, self.spilled_hour),
        ]

    def of_yard(self, cargo: Cargo, by_port: Mapping[str, float]) -> Floats:
        """A figure given for each port, looked up for the yard of each of these stays."""
        if cargo is self.rides:  # rerouted cargo boards elsewhere than its step says
            return self.calls.of_stop(by_port[stop.port] for stop in self.network.calls)[self.board]
        return np.array([by_port[port] for port in self._step_ports])[cargo.step]

    def by_call(self, rows: Ints, teu: Floats) -> Floats:
        return np.bincount(rows, teu, minlength=len(self.calls.stop)).astype(np.float64)

    def on_board(self, teu: Floats) -> tuple[Floats, Floats, Floats]:
        """For each call, how much of `teu` arrives on board, is discharged, and is loaded."""
        ended = self.by_call(self.leave, teu)
        loaded = self.by_call(self.board, teu)
        discharged = self.by_call(self.leave, teu * self.is_ashore)
        return np.cumsum(loaded - ended) - loaded + ended, discharged, loaded
