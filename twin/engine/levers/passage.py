"""One leg, sailed against the clock: a ship meets each canal where it lies, and may go round."""

import math
from collections.abc import Generator
from typing import NamedTuple

import simpy

from twin.engine.decisions import Decisions
from twin.engine.levers.worth import Worth
from twin.engine.world import Visit, World
from twin.setup.clock import EPSILON
from twin.setup.disruptions import WorkCalendar
from twin.setup.network import Way

# Two ways that differ by less than this share from where a ship is have not yet parted.
_NOT_PARTED = 0.005


class CanalWait(NamedTuple):
    """`row` is the place, in the vessel's log, of the call that the leg leads to."""

    row: int
    canal: str
    start_hour: float
    end_hour: float


class Turn(NamedTuple):
    """A change of way at sea, `sailed_nm` after setting out by `canals`."""

    row: int
    hour: float
    sailed_nm: float
    canals: tuple[str, ...]


class Passage:
    """`way` is the one that the ship now follows, and `at_nm` where it counts as being on it."""

    def __init__(
        self, world: World, decisions: Decisions, worth: Worth, way: Way, hour: float
    ) -> None:
        self._world, self._decisions, self._worth = world, decisions, worth
        self.way, self.at_nm, self.hour = way, 0.0, hour
        self.waits: list[CanalWait] = []
        self.turns: list[Turn] = []
        self.left_hour, self._usual, self._passed, self._waits_at = hour, way, 0, ""
        self._sailed_nm, self._is_on_way = 0.0, True
        self._stretches: list[tuple[float, float]] = []  # hours and knots

    @property
    def to_go_nm(self) -> float:
        return self.way.distance_nm - self.at_nm

    @property
    def share_sailed(self) -> float:
        return self._sailed_nm / ((self._sailed_nm + self.to_go_nm) or 1.0)

    def place(self, hour: float, to_go_nm: float, knots: float) -> None:
        """Put the ship where it is known to be, however it got there."""
        self._stretches.append((max(0.0, hour - self.hour), knots))
        self.hour = max(hour, self.hour)
        self.at_nm = self._sailed_nm = max(0.0, self.way.distance_nm - to_go_nm)
        self._passed = sum(nm < self.at_nm for nm in self._world.seaways.canal_at_nm(self.way))

    def bound_for(self, way: Way, to_go_nm: float) -> None:
        """Make for another port, by the same canals if the ship has set out."""
        ahead = self._world.seaways.canal_at_nm(way)[self._passed :] if self._sailed_nm else ()
        self.way = self._usual = way
        self.at_nm, self._is_on_way = min([way.distance_nm - to_go_nm, *ahead]), not self._sailed_nm

    def as_sailed(self) -> Way:
        way = self.way._replace(is_diversion=self.way != self._usual)
        is_whole = abs(self._sailed_nm - way.distance_nm) <= EPSILON
        return way if is_whole else way._replace(distance_nm=self._sailed_nm)

    def mean_knots(self, power: float = 1.0) -> float:
        """With the fuel curve's power, the one speed that burns as much in the same time."""
        speeds = [knots for _, knots in self._stretches]
        hours = sum(hours for hours, _ in self._stretches)
        if min(speeds) == max(speeds) or not hours:
            return speeds[-1]
        effort = sum(hours * knots**power for hours, knots in self._stretches)
        return min(max(speeds), float((effort / hours) ** (1 / power)))

    def sail(
        self, visit: Visit, window: float, slowness: float, aboard_teu: float
    ) -> Generator[simpy.Event, None, None]:
        """Until it is off the port. `slowness` is the leg's time over that ordered."""
        world, reached = self._world, math.nan
        knots = None
        while True:
            yield world.until(self.hour)
            if self._may_turn() and self._turns(visit, window, aboard_teu, reached):
                knots, reached = None, self._stop_waiting(reached)
            news = math.inf
            if self._may_turn():
                news = min(
                    (each.next_news(self.hour) for each in world.canals.values()), default=news
                )

            if not math.isnan(reached):
                admitted = world.canals[self.way.canals[self._passed]].admits(reached)
                self.hour = min(admitted, news)
                if admitted <= news:
                    knots = None if admitted > reached else knots
                    reached = self._stop_waiting(reached)
                    self._passed += 1
                continue

            knots = knots or self._knots(visit, window)
            canal, mark_nm = self._next_mark()
            hours = max(0.0, mark_nm - self.at_nm) / knots * slowness
            if self.hour + hours > news:
                self._advance(news - self.hour, knots, (news - self.hour) * knots / slowness)
                continue
            self._advance(hours, knots, max(0.0, mark_nm - self.at_nm))
            if canal is None:
                return
            self._is_on_way = True
            if canal in world.canals:
                reached, self._waits_at = self.hour, canal
            else:
                self._passed += 1

    def _advance(self, hours: float, knots: float, nm: float) -> None:
        self._stretches.append((hours, knots))
        self.hour, self.at_nm, self._sailed_nm = (
            self.hour + hours,
            self.at_nm + nm,
            self._sailed_nm + nm,
        )

    def _stop_waiting(self, reached: float) -> float:
        if self.hour > reached:
            row = self._decisions.calls_made
            self.waits.append(CanalWait(row, self._waits_at, reached, self.hour))
        return math.nan

    def _next_mark(self) -> tuple[str | None, float]:
        """The next canal and its place; or the port, if no canal ahead matters.

        One that is never in trouble matters too, while news of another could turn the ship.
        """
        ahead, troubled = self.way.canals[self._passed :], self._world.canals.keys()
        if troubled.isdisjoint(ahead) and not (ahead and troubled and self._may_turn()):
            return None, self.way.distance_nm
        return ahead[0], self._world.seaways.canal_at_nm(self.way)[self._passed]

    def _knots(self, visit: Visit, window: float) -> float:
        stop, way, world = visit.stop, self.way, self._world
        late = self.hour + self.to_go_nm / stop.speed_knots + self._entry_hours(visit, way) - window
        if self.to_go_nm <= EPSILON or (late <= EPSILON and not self._decisions.is_watched):
            return stop.speed_knots
        calendar, ahead_nm = visit.terminal.calendar, self.to_go_nm
        canal, mark_nm = self._next_mark()
        if canal in world.canals:
            at = self.hour + (mark_nm - self.at_nm) / stop.speed_knots
            if world.canals[canal].outlook(self.hour, at)[0] is not None:
                calendar, ahead_nm = world.canals[canal], mark_nm - self.at_nm
        known = self._decisions.situation(stop, self.hour, late)._replace(distance_nm=self.to_go_nm)
        return self._decisions.speed_knots(known, calendar, ahead_nm)

    def _entry_hours(self, visit: Visit, way: Way) -> float:
        return visit.stop.call.entry_hours + way.canal_hours

    def _may_turn(self) -> bool:
        """Only before the first canal, and where the ship's place on a listed way is known."""
        return (
            "divert" in self._decisions.levers
            and bool(self._usual.canals)
            and self._is_on_way
            and not self._passed
            and self.hour <= self._world.horizon.limit_hour
        )

    def _turns(self, visit: Visit, window: float, aboard_teu: float, reached: float) -> bool:
        """Ask which of two ways to take from here, the usual or the way round, and take it."""
        world, usual, stop = self._world, self._usual, visit.stop
        known = {x: each.as_known(self.hour) for x, each in world.canals.items()}
        is_usual = self.way == usual
        other = self.way
        if is_usual:
            waits = self._waits(usual, self.to_go_nm, stop.speed_knots, known, reached)
            troubled = frozenset(canal for canal, hours in waits.items() if hours > EPSILON)
            if not troubled and not self._decisions.is_watched:
                return False
            vessel, avoiding = stop.pro_forma.rotation.vessel, troubled or frozenset(usual.canals)
            found = world.seaways.between(vessel, usual.origin, usual.destination, avoiding)
            if found is None:
                return False
            other = found
        turned = other if is_usual else usual
        rest_nm = world.seaways.rest_nm(self.way, self.at_nm, turned)
        to_go = {self.way: self.to_go_nm, turned: rest_nm}

        usd, late, waits_of = {}, {}, {}
        for way, nm in to_go.items():
            since = reached if way == self.way else math.nan
            waits_of[way] = self._waits(way, nm, stop.speed_knots, known, since)
            hours = nm / stop.speed_knots + sum(waits_of[way].values())
            late[way] = max(0.0, self.hour + hours + self._entry_hours(visit, way) - window)
            usd[way] = (
                self._worth.way_usd(way, nm, stop.speed_knots, aboard_teu)
                + self._worth.late_ship_usd(late[way])
                + self._worth.teu_hour_usd * aboard_teu * late[way]
            )
        saving_usd = usd[usual] - usd[other]
        if not is_usual and saving_usd >= 0:
            return False

        canal = max(usual.canals, key=waits_of[usual].__getitem__)
        closed, reopens = None, None
        if canal in world.canals:
            closed, reopens = world.canals[canal].outlook(self.hour, self.hour)
        situation = self._decisions.situation(stop, self.hour, late[usual])._replace(
            distance_nm=to_go[usual],
            closed_hours=closed,
            reopens_in_hours=reopens,
            aboard_teu=aboard_teu,
            canal=canal,
            wait_hours=sum(waits_of[usual].values()),
            extra_nm=to_go[other] - to_go[usual],
            saving_usd=saving_usd,
        )
        if self._decisions.agrees("divert", situation) != is_usual:
            return False
        if self._sailed_nm:
            row = self._decisions.calls_made
            self.turns.append(Turn(row, self.hour, self._sailed_nm, self.way.canals))
        self._is_on_way = self.at_nm + rest_nm <= (1 + _NOT_PARTED) * turned.distance_nm
        self.way, self.at_nm = turned, turned.distance_nm - rest_nm
        return True

    def _waits(
        self, way: Way, to_go_nm: float, knots: float, known: dict[str, WorkCalendar], since: float
    ) -> dict[str, float]:
        """The hours that each canal is expected to cost. The ship may be at the first `since`."""
        world = self._world
        waits = dict.fromkeys(way.canals, 0.0)
        for episode in world.canal_delays(way.canals, self.left_hour):
            waits[episode.place] += episode.rule.extra_hours or 0.0
        if known.keys().isdisjoint(way.canals):
            return waits
        hour, at_nm = self.hour, way.distance_nm - to_go_nm
        for canal, nm in zip(way.canals, world.seaways.canal_at_nm(way), strict=True):
            hour, at_nm = hour + (nm - at_nm) / knots, nm
            if canal in known:
                wait = max(0.0, known[canal].admits(hour if math.isnan(since) else since) - hour)
                waits[canal], hour = waits[canal] + wait, hour + wait
            since = math.nan
        return waits
