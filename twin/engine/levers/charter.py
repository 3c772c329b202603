"""The weekly review of a line whose round trip has grown: hire ships, retime it, hand them back.

Each ship that is hired lengthens one leg of the timetable by one headway. So every call keeps its
berth window of the week, and every connection still fits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from scenarios.base.schema import WEEK_HOURS
from twin.engine.decisions import Decisions
from twin.engine.levers.worth import Worth
from twin.engine.sailings import Retiming, Sailings
from twin.engine.world import Visit, World
from twin.setup.clock import EPSILON
from twin.setup.disruptions import YEAR_HOURS
from twin.setup.network import Way


class Hired(Protocol):
    released_hour: float


class _Leg(NamedTuple):
    """As it is now sailed, with the hours that disruptions add to its canals and entry."""

    way: Way
    delay_hours: float


class Chartering:
    def __init__(self, world: World, sailings: Sailings, hire: Callable[[float], Hired]) -> None:
        """`hire` brings a ship to the line's first call at an hour."""
        self._world, self._sailings, self._hire = world, sailings, hire
        self._pro_forma = pro_forma = sailings.pro_forma
        self._visits, self._headway = world.visits[pro_forma], pro_forma.rotation.headway_hours
        self._decisions = Decisions(world.policy, world.levers, pro_forma, 0, bytearray())
        self._worth = Worth(world, pro_forma)
        self._hire_usd = pro_forma.rotation.vessel.weekly_usd * world.charter.hire_factor
        self._ships: list[Hired] = []  # one for each of the line's retimings
        self._slack_hours = [
            self._sea_hours(visit, _Leg(stop.inbound, 0.0), 0.0)
            - stop.inbound.distance_nm / stop.speed_knots
            for visit, stop in zip(self._visits, pro_forma.stops, strict=True)
        ]
        self._costs: dict[tuple[_Leg, ...], list[float]] = {}

    @property
    def ships(self) -> int:
        return len(self._ships)

    def review(self, to_be_had: float) -> None:
        now, held = self._world.env.now, self.ships
        legs, _ = self._legs(0.0)
        growth = self._growth(legs)
        self._sailings.grown_hours = sum(growth)
        if "charter" not in self._world.levers or not (held or sum(growth) > EPSILON):
            return
        best, saving_usd = self._estimate(legs, held + to_be_had)
        known = self._decisions.situation(self._pro_forma.stops[0], now, sum(growth))._replace(
            chartered_ships=held, suggested_ships=best, saving_usd=saving_usd
        )
        wanted = min(self._decisions.charters(known), held + to_be_had)
        while self.ships > wanted:
            self._release(growth)
        while self.ships < wanted:
            self._fix(growth, self.ships - held)

    def _estimate(self, legs: tuple[_Leg, ...], most: float) -> tuple[int, float]:
        """The ships to have. One is kept while it pays, and hired if that will last long enough."""
        terms, held = self._world.charter, self.ships
        costs = self._weekly_costs(legs)
        kept = min(range(min(held + 1, len(costs))), key=lambda k: costs[k] + k * self._hire_usd)
        lasting, hours = self._legs(24 * terms.lead_days)
        costs = self._weekly_costs(lasting)
        weeks = (hours - 24 * terms.lead_days) / WEEK_HOURS
        paid_usd = self._hire_usd * max(weeks, terms.least_days / 7)
        savings = {
            ships: (costs[held] - costs[ships]) * weeks - (ships - held) * paid_usd
            for ships in range(held + 1, int(min(len(costs), most + 1)))
        }
        best = max(savings, key=savings.__getitem__, default=None)
        return (best, savings[best]) if best and savings[best] > 0 else (kept, 0.0)

    def _legs(self, least_hours: float) -> tuple[tuple[_Leg, ...], float]:
        """With the troubles that are expected to last longer than that, and for how long."""
        world, now = self._world, self._world.env.now
        legs, lasts = [], [YEAR_HOURS + least_hours]
        for visit, passages in zip(self._visits, self._sailings.under_way, strict=True):
            way = visit.stop.inbound
            if latest := next((x.way for x in reversed(passages) if x.way != way), None):
                calendars = (world.canals[x] for x in way.canals if x in world.canals)
                ends = [calendar.as_known(now).admits(now) for calendar in calendars]
                ends += [e.expected_end(now) for e in world.canal_delays(way.canals, now)]
                if (hours := max(ends, default=now) - now) > least_hours:
                    way, lasts = latest, [*lasts, hours]
            delays = world.delays(visit, way, now, now)
            delays = [e for e in delays if e.expected_end(now) - now > least_hours]
            lasts += (e.expected_end(now) - now for e in delays)
            legs.append(_Leg(way, visit.entry_under(delays) - visit.stop.call.entry_hours))
        return tuple(legs), min(lasts)

    def _growth(self, legs: tuple[_Leg, ...]) -> list[float]:
        """The hours that each leg has gained, at the planned speed."""
        return [
            (way.distance_nm - stop.inbound.distance_nm) / stop.speed_knots
            + (way.canal_hours - stop.inbound.canal_hours + delay_hours)
            for stop, (way, delay_hours) in zip(self._pro_forma.stops, legs, strict=True)
        ]

    def _weekly_costs(self, legs: tuple[_Leg, ...]) -> list[float]:
        """By the number of ships hired, and without their hire."""
        if legs not in self._costs:
            growth, added = self._growth(legs), [0.0] * len(legs)
            self._costs[legs] = costs = [self._weekly_usd(legs, added)]
            for _ in range(math.ceil(sum(growth) / self._headway - EPSILON)):
                added[_neediest(growth, added)] += self._headway
                costs.append(self._weekly_usd(legs, added))
        return self._costs[legs]

    def _weekly_usd(self, legs: tuple[_Leg, ...], added: list[float]) -> float:
        """Voyages, the sailings that are lost, and cargo's time in a timetable that is too loose.

        The time that a hired ship adds at the planned speed is not charged: the carrier chose it.
        """
        pro_forma, worth = self._pro_forma, self._worth
        stops, rotation = pro_forma.stops, pro_forma.rotation
        cycle_hours = pro_forma.cycle_hours + sum(added)
        at_sea = [self._sea_hours(*each) for each in zip(self._visits, legs, added, strict=True)]
        short_hours = sum(
            leg.way.distance_nm / worth.fastest_knots(stop) - hours
            for stop, leg, hours in zip(stops, legs, at_sea, strict=True)
        )
        late = math.inf if short_hours > 0 else 0.0
        for _ in range(2):  # the second round starts with the delay that the first carries over
            usd = 0.0
            for stop, (way, _), hours, more in zip(stops, legs, at_sea, added, strict=True):
                needed = way.distance_nm / (hours - late) if hours > late else math.inf
                knots = max(stop.speed_knots, min(needed, worth.fastest_knots(stop)))
                aboard_teu = stops[stop.index - 1].planned_teu
                late += way.distance_nm / knots - hours
                usd += worth.way_usd(way, way.distance_nm, knots, aboard_teu) + stop.call.call_usd
                idle_hours = min(more, max(0.0, -late - self._slack_hours[stop.index]))
                usd += idle_hours * aboard_teu * worth.teu_hour_usd
                late = max(0.0, late)
        sailed = cycle_hours / (cycle_hours + max(0.0, short_hours))
        room = rotation.vessel.capacity_teu / max(1.0, *(stop.planned_teu for stop in stops))
        lost = max(0.0, 1 - sailed * room)
        rolled_usd = (1 - sailed - lost) * worth.ashore_usd(self._headway)
        cargo_usd = pro_forma.booked_teu * (lost * worth.lost_teu_usd + rolled_usd)
        return rotation.departures_per_week * (sailed * usd + cargo_usd)

    def _sea_hours(self, visit: Visit, leg: _Leg, added: float) -> float:
        """What the timetable leaves for sailing a leg, any layover before it included."""
        stop = visit.stop
        before = stop.pro_forma.stops[stop.index - 1]
        layover = before.load_hour - before.berth_hour - before.discharge_hours
        hours = stop.berth_hour - before.depart_hour + layover + added
        hours += 0.0 if stop.index else stop.pro_forma.cycle_hours
        waits = leg.delay_hours + self._world.usual_wait_hours(stop)
        return hours - stop.call.entry_hours - leg.way.canal_hours - waits

    def _fix(self, growth: list[float], in_turn: int) -> None:
        """The leg is lengthened in time for the gap that it opens to meet the new ship."""
        now, stops = self._world.env.now, self._pro_forma.stops
        index = _neediest(growth, self._added())
        due = now + 24 * self._world.charter.lead_days + in_turn * self._headway
        to_first = stops[0].berth_hour + self._pro_forma.cycle_hours - stops[index - 1].depart_hour
        self._sailings.retimings.append(Retiming(index, max(now, due - to_first)))
        self._visits[index].alerts.append((now, math.inf))
        self._ships.append(self._hire(due))

    def _release(self, growth: list[float]) -> None:
        added, retimings = self._added(), self._sailings.retimings
        spare = [added[each.call] - growth[each.call] for each in retimings]
        at = max(range(len(spare)), key=lambda at: (spare[at], at))
        del retimings[at]
        self._ships.pop(at).released_hour = self._world.env.now

    def _added(self) -> list[float]:
        return [self._sailings.added_hours(at, math.inf) for at in range(len(self._visits))]


def _neediest(growth: list[float], added: list[float]) -> int:
    return max(range(len(growth)), key=lambda index: growth[index] - added[index])
