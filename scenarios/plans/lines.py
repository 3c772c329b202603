"""What a plan deploys and books: lines with their timetables, and itineraries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Annotated

from pydantic import Field

from scenarios.base.schema import Amount, Count, Extended, Frozen, Name, Positive
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.plans.rotation import Rotation, rotation_of

# Weekly TEU of one line by (board, leave).
RideFlows = dict[tuple[int, int], float]


class Stop(Frozen):
    """One call of a line's first departure, in hours from the start of a week."""

    port: Name
    berth_hour: Amount
    load_hour: Amount
    depart_hour: Amount


class Line(Extended):
    """One regular service on a route. `ships` counts its vessels, be they ships or trains.

    `leg_knots` has the speed of the leg from each call, where those differ. `speed_knots` is then
    their mean.
    """

    added = ("leg_knots",)

    name: Name
    route: Name
    vessel: Name
    ships: Annotated[Count, Field(ge=1)]
    speed_knots: Positive
    leg_knots: tuple[Positive, ...] = ()
    timetable: tuple[Stop, ...] = ()

    def rotation(self, case: Case, constraints: Constraints) -> Rotation:
        route, vessel = case.route[self.route], case.vessel[self.vessel]
        rotation = rotation_of(case, constraints, route, vessel, self.speed_knots)
        return rotation.at_leg_speeds(self.leg_knots) if self.leg_knots else rotation


def rotations_of(case: Case, constraints: Constraints, lines: Sequence[Line]) -> list[Rotation]:
    """Each line's rotation. Lines that are alike share one."""
    keys = [(line.route, line.vessel, line.speed_knots, line.leg_knots) for line in lines]
    alike = dict(zip(keys, lines, strict=True))
    rotations = {key: line.rotation(case, constraints) for key, line in alike.items()}
    return [rotations[key] for key in keys]


class Ride(Frozen):
    """Cargo boards at one call of a line and leaves at a later one. Calls count from 0."""

    line: Name
    board: Count
    leave: Count


class Itinerary(Frozen):
    """The rides that take some of a demand from its origin to its destination.

    `departure` says which of the week's departures of the first line it is booked on, from 0.
    """

    origin: Name
    destination: Name
    teu_per_week: Positive
    departure: Count = 0
    rides: tuple[Ride, ...] = Field(min_length=1)


def ride_flows(itineraries: Iterable[Itinerary]) -> defaultdict[str, RideFlows]:
    """Each line's weekly flows, by its name."""
    flows: defaultdict[str, RideFlows] = defaultdict(dict)
    for itinerary in itineraries:
        for ride in itinerary.rides:
            on_line, key = flows[ride.line], (ride.board, ride.leave)
            on_line[key] = on_line.get(key, 0.0) + itinerary.teu_per_week
    return flows


def leg_loads(rotation: Rotation, flows: RideFlows) -> list[float]:
    loads = [0.0] * len(rotation.calls)
    for ride, teu in flows.items():
        for leg in rotation.legs_of(*ride):
            loads[leg] += teu
    return loads
