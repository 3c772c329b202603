"""The courses that a replay's ships steer, and the places where they stop."""

from typing import NamedTuple

import numpy as np

from scenarios.geography.lanes import Floats, Lane, canal_named, lane_between, lane_of
from scenarios.geography.places import Point, great_circle_nm, place_of
from scenarios.inputs.case import Case, Leg


class Course(NamedTuple):
    """`canals` has the share of its length at which each lies."""

    number: int
    lane: Lane
    distance_nm: float
    canals: dict[str, float]

    def at(self, share: float) -> Point:
        along = share * self.lane.distance_nm
        x, y = (np.interp(along, self.lane.along_nm, axis) for axis in unwrapped(self.lane).T)
        return (float(x) + 180) % 360 - 180, float(y)


class Place(NamedTuple):
    number: int
    name: str
    point: Point
    is_canal: bool


def unwrapped(lane: Lane) -> Floats:
    """Longitudes run on past 180°, so that no course jumps across the map."""
    return np.column_stack([np.unwrap(lane.points[:, 0], period=360), lane.points[:, 1]])


class Atlas:
    """Each course and place is worked out once, and numbered. What has no coordinates is None."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._courses: dict[object, Course | None] = {}
        self.courses: list[Course] = []
        self.places: dict[tuple[str, bool], Place] = {}

    def port(self, code: str) -> Place | None:
        port = self._case.port[code]
        if (code, False) not in self.places and (found := place_of(port)):
            self.places[code, False] = Place(
                len(self.places), port.name or code, found.point, False
            )
        return self.places.get((code, False))

    def canal(self, name: str) -> Place | None:
        legs = (leg for leg in self._case.legs if name in leg.canals)
        while (name, True) not in self.places and (leg := next(legs, None)):
            if course := self.course(leg.origin, leg.destination, leg.canals, leg.distance_nm):
                is_named = canal_named(name) == name
                title, point = f"{name.title()} Canal" if is_named else name, course.canals[name]
                self.places[name, True] = Place(len(self.places), title, course.at(point), True)
        return self.places.get((name, True))

    def course(
        self, origin: str, to: str, canals: tuple[str, ...], distance_nm: float
    ) -> Course | None:
        """A leg that the case lists has its own length. `distance_nm` is for one that it lacks."""
        if (key := (origin, to, canals)) not in self._courses:
            listed = self._case.legs_between.get((origin, to, "sea"), ())
            leg = next((x for x in listed if x.canals == canals), None) or Leg.model_construct(
                origin=origin, destination=to, canals=canals, distance_nm=distance_nm
            )
            ends = [place_of(self._case.port[code]) for code in (origin, to)]
            self._courses[key] = None
            if ends[0] and ends[1]:
                lane = lane_of(self._case, leg) or _straight(ends[0].point, ends[1].point)
                self._courses[key] = self._numbered(lane, leg)
        return self._courses[key]

    def onward(self, start: Point, instead: Course) -> Course:
        """From a point at sea to the end of a course, by its canals."""
        if (key := (start, instead.number)) not in self._courses:
            end = instead.at(1)
            lane = lane_between(start, end, instead.lane.canal_at_nm) or _straight(start, end)
            leg = Leg.model_construct(canals=tuple(instead.canals), distance_nm=lane.distance_nm)
            self._courses[key] = self._numbered(lane, leg)
        return self._courses[key] or instead

    def _numbered(self, lane: Lane, leg: Leg) -> Course:
        """A canal that the lanes do not know lies where the leg says, or else halfway."""
        shares = dict.fromkeys(leg.canals, 0.5)
        shares |= {
            x: nm / leg.distance_nm for x, nm in zip(leg.canals, leg.canal_at_nm, strict=False)
        }
        for name in leg.canals:
            if (known := canal_named(name)) in lane.canal_at_nm:
                shares[name] = lane.canal_at_nm[known] / lane.distance_nm
        self.courses.append(Course(len(self.courses), lane, leg.distance_nm, shares))
        return self.courses[-1]


def _straight(start: Point, end: Point) -> Lane:
    return Lane(np.array([start, end]), np.array([0.0, great_circle_nm(start, end)]), {})
