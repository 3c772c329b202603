"""Ways that the plan does not sail: round a closed canal, past a port, or from mid-ocean."""

import heapq
import math
from collections import defaultdict
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from scenarios.geography.places import Point, great_circle_nm, place_of
from scenarios.inputs.case import Leg, VesselType
from scenarios.plans.plan import Plan
from scenarios.plans.rotation import canal_fee, fits
from twin.setup.network import Way

if TYPE_CHECKING:
    from scenarios.geography.lanes import Lane

# A lane that differs from a leg's length by more than this share is not the way that it takes.
_SAME_WAY = 0.25


class Seaways:
    def __init__(self, plan: Plan) -> None:
        self._case, self._barred = plan.case, frozenset(plan.constraints.closed_canals)
        self._ways: dict[tuple[str, str, str, frozenset[str]], Way | None] = {}
        self._canal_at: dict[Way, tuple[float, ...]] = {}
        self._parts: dict[Way, list[Way]] = {}

    def between(
        self, vessel: VesselType, origin: str, to: str, avoiding: frozenset[str] = frozenset()
    ) -> Way | None:
        """The shortest listed leg that the vessel may use, or else the shortest chain of them."""
        key = vessel.vessel, origin, to, avoiding
        if key not in self._ways:
            barred = avoiding | self._barred
            self._ways[key] = (
                None
                if origin == to
                else self._listed(vessel, origin, to, barred)
                or self._chained(vessel, origin, to, barred)
            )
        return self._ways[key]

    def canal_at_nm(self, way: Way) -> tuple[float, ...]:
        """How far along the way each of its canals lies: as listed, by sea lane, or evenly."""
        if way.canals and way not in self._canal_at:
            self._canal_at[way] = tuple(self._place_canals(way))
        return self._canal_at.get(way, ())

    def lists_canals(self, way: Way) -> bool:
        legs = self._case.legs_between.get((way.origin, way.destination, "sea"), ())
        return any(leg.canal_at_nm for leg in legs if _is(leg, way))

    def rest_nm(self, way: Way, at_nm: float, other: Way) -> float:
        """What is left for a ship that turns from `way`, before any canal, to go as `other` does.

        With no map of both, it has to go back to where it set out.
        """
        if at_nm <= 0:
            return other.distance_nm
        rest_nm = at_nm + other.distance_nm
        if (lane := self._lane(way)) and (other_lane := self._lane(other)):
            marks = [0.0, *lane.canal_at_nm.values(), lane.distance_nm]
            along = np.interp(at_nm, [0.0, *self.canal_at_nm(way), way.distance_nm], marks)
            end, canals = _point(lane, -1), frozenset(other_lane.canal_at_nm)
            after = min(int(np.searchsorted(lane.along_nm, along)), len(lane.points) - 1)
            by_lane = min(
                abs(lane.along_nm[turn] - along) + _lane_nm(end, _point(lane, turn), canals)
                for turn in (max(0, after - 1), after)
                if lane.along_nm[turn] <= marks[1]
            )
            rest_nm = min(rest_nm, float(by_lane) * other.distance_nm / other_lane.distance_nm)
        return max(rest_nm, other.distance_nm - min([at_nm, *self.canal_at_nm(other)]))

    def overland_nm(self, vessel: VesselType, origin: str, to: str) -> float:
        """As the crow flies, or by sea if a port has no place."""
        start, end = (place_of(self._case.port[code]) for code in (origin, to))
        if start and end:
            return great_circle_nm(start.point, end.point)
        way = self.between(vessel, origin, to)
        return way.distance_nm if way else math.inf

    def _listed(
        self, vessel: VesselType, origin: str, to: str, barred: frozenset[str]
    ) -> Way | None:
        for leg in self._case.legs_between.get((origin, to, "sea"), ()):
            fees = [fee for x in leg.canals if (fee := canal_fee(self._case, x, vessel))]
            is_open = barred.isdisjoint(leg.canals) and len(fees) == len(leg.canals)
            if is_open and fits(vessel, leg.draft_m):
                return Way(
                    leg.distance_nm,
                    leg.canals,
                    sum(fee.transit_usd for fee in fees),
                    sum(fee.cargo_usd_per_teu for fee in fees),
                    sum(fee.transit_hours for fee in fees),
                    origin,
                    to,
                )
        return None

    def _chained(
        self, vessel: VesselType, origin: str, to: str, barred: frozenset[str]
    ) -> Way | None:
        frontier: list[tuple[float, str, list[Way]]] = [(0.0, origin, [])]
        nearest = {origin: 0.0}
        while frontier:
            nm, here, parts = heapq.heappop(frontier)
            if here == to:
                way = Way(
                    nm,
                    tuple(canal for part in parts for canal in part.canals),
                    sum(part.canal_usd for part in parts),
                    sum(part.canal_usd_per_teu for part in parts),
                    sum(part.canal_hours for part in parts),
                    origin,
                    to,
                )
                self._parts[way] = parts
                return way
            for there in self._neighbours[here] if nm <= nearest[here] else ():
                part = self._listed(vessel, here, there, barred)
                if part and nm + part.distance_nm < nearest.get(there, math.inf):
                    nearest[there] = nm + part.distance_nm
                    heapq.heappush(frontier, (nearest[there], there, [*parts, part]))
        return None

    @cached_property
    def _neighbours(self) -> defaultdict[str, list[str]]:
        neighbours = defaultdict(list)
        for origin, to, mode in self._case.legs_between:
            if mode == "sea":
                neighbours[origin].append(to)
        return neighbours

    def _place_canals(self, way: Way) -> list[float]:
        if parts := self._parts.get(way):
            starts = np.cumsum([0.0, *(part.distance_nm for part in parts)]).tolist()
            return [
                x + nm for x, p in zip(starts, parts, strict=False) for nm in self.canal_at_nm(p)
            ]
        for leg in self._case.legs_between.get((way.origin, way.destination, "sea"), ()):
            if _is(leg, way) and leg.canal_at_nm:
                return list(leg.canal_at_nm)
        if lane := self._lane(way):
            return [nm * way.distance_nm / lane.distance_nm for nm in lane.canal_at_nm.values()]
        count = len(way.canals)
        return [way.distance_nm * (number + 1) / (count + 1) for number in range(count)]

    def _lane(self, way: Way) -> "Lane | None":
        start, end = (place_of(self._case.port[code]) for code in (way.origin, way.destination))
        lane = _lane_through(start.point, end.point, way.canals) if start and end else None
        return lane if lane and abs(lane.distance_nm / way.distance_nm - 1) < _SAME_WAY else None


def _is(leg: Leg, way: Way) -> bool:
    return (leg.distance_nm, leg.canals) == (way.distance_nm, way.canals)


def _point(lane: "Lane", number: int) -> Point:
    east, north = lane.points[number].tolist()
    return east, north


@lru_cache(maxsize=1024)
def _lane_through(start: Point, end: Point, canals: tuple[str, ...]) -> "Lane | None":
    # The lanes take a second to load, which only a run that needs a map should pay.
    from scenarios.geography.lanes import canal_named, lane_between

    names = [canal_named(canal) for canal in canals]
    lane = lane_between(start, end, set(filter(None, names))) if all(names) else None
    return lane if lane and list(lane.canal_at_nm) == names else None


@lru_cache(maxsize=16_384)
def _lane_nm(start: Point, end: Point, canals: frozenset[str]) -> float:
    from scenarios.geography.lanes import lane_between

    lane = lane_between(start, end, canals)
    return lane.distance_nm if lane and lane.canal_at_nm.keys() == canals else math.inf
