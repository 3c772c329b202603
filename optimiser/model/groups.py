"""What the optimiser may deploy: each vessel type on each route, at each speed worth offering."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.plans.rotation import CannotRunError, Rotation, at_top_speed

# Where handling takes time, speeds are offered that leave room for these many shiploads a week.
_SHIPLOADS = (0.5, 1.0, 1.5, 2.0, 3.0)


class RideTerms(NamedTuple):
    """What one TEU on each ride of a rotation adds to each criterion."""

    usd: tuple[float, ...]
    co2_tonnes: tuple[float, ...]
    teu_hours: tuple[float, ...]
    planned_teu_hours: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Option:
    """A vessel type on a route at one speed, with its coefficients worked out once."""

    rotation: Rotation

    @property
    def key(self) -> tuple[str, str, float]:
        return self.rotation.route.route, self.rotation.vessel.vessel, self.rotation.speed_knots

    @cached_property
    def rides(self) -> tuple[tuple[int, int], ...]:
        return tuple(self.rotation.rides())

    @cached_property
    def terms(self) -> RideTerms:
        bills = [self.rotation.ride_bill(*ride) for ride in self.rides]
        planned = [self.rotation.ride_hours(*ride) for ride in self.rides]
        extra = [self.rotation.expected_extra_hours(*ride) for ride in self.rides]
        return RideTerms(
            usd=tuple(bill.total_usd for bill in bills),
            co2_tonnes=tuple(bill.total_co2_tonnes for bill in bills),
            teu_hours=tuple(a + b for a, b in zip(planned, extra, strict=True)),
            planned_teu_hours=tuple(planned),
        )

    @cached_property
    def ships_for_any_cargo(self) -> int:
        """Enough ships to exchange a full load at every call."""
        return self.rotation.ships_for(self.rotation.usable_teu * len(self.rotation.calls))


class Group(NamedTuple):
    """Lines that are alike: one option, and the ships that each of them has."""

    option: Option
    ships: int

    @property
    def rotation(self) -> Rotation:
        return self.option.rotation


Deployment = dict[Group, int]  # lines by group


def groups_for(
    case: Case,
    constraints: Constraints,
    *,
    time_counts: bool,
    also: Iterable[tuple[str, str, float]] = (),
) -> list[Group]:
    """Every group worth offering. `also` adds speeds, as (route, vessel, speed)."""
    extra, found = list(also), []
    for rotation in _rotations(case, constraints):
        limit = constraints.most_ships(case, rotation.vessel)
        lowest, highest = constraints.planned_speeds_of(rotation.vessel)
        speeds = set(_speeds(rotation, limit)) | ({highest} if time_counts else set())
        speeds |= {
            speed
            for route, vessel, speed in extra
            if (route, vessel) == (rotation.route.route, rotation.vessel.vessel)
            and lowest <= speed <= highest
        }
        for speed in sorted(speeds):
            option = Option(replace(rotation, speed_knots=speed))
            most = min(limit, option.ships_for_any_cargo)
            found += [
                Group(option, ships) for ships in range(option.rotation.ships_for(0), most + 1)
            ]
    return found


def _rotations(case: Case, constraints: Constraints) -> Iterator[Rotation]:
    for route in case.routes:
        for vessel in case.vessels if route.max_lines else ():
            with suppress(CannotRunError):
                yield at_top_speed(case, constraints, route, vessel)


def _speeds(fastest: Rotation, limit: int) -> Iterator[float]:
    calls = len(fastest.calls)
    shiploads = [*(share for share in _SHIPLOADS if share < calls), calls]
    for ships in range(fastest.ships_for(0), limit + 1):
        for share in shiploads:
            yield fastest.slowest_speed(ships, share * fastest.usable_teu)
