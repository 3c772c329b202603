"""The model's choices: a vessel type on a route, and groups of lines that are alike."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from optimiser.model.charges import Charged, Exposure
from optimiser.model.speeds import Band
from scenarios.plans.rotation import Rotation
from scenarios.plans.windows import Windows


class RideTerms(NamedTuple):
    """What one TEU on each ride of a rotation adds to each criterion."""

    usd: tuple[float, ...]
    co2_tonnes: tuple[float, ...]
    teu_hours: tuple[float, ...]
    planned_teu_hours: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Option:
    """A vessel type on a route at one speed, with its coefficients worked out once.

    A given line may have `windows` of its own to keep.
    """

    rotation: Rotation
    windows: Windows | None = None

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
    def exposure(self) -> Exposure | None:
        """None where no rule charges for any of its fuel."""
        coverage = self.rotation.coverage
        is_covered = coverage and any(any(x.inbound) for x in coverage.shares.values())
        return Exposure(self.rotation, coverage) if coverage and is_covered else None

    @cached_property
    def ride_charges(self) -> dict[tuple[int, int], Charged]:
        return {ride: self.exposure.of_ride(ride) for ride in self.rides} if self.exposure else {}

    @property
    def kind(self) -> tuple[str, str]:
        return self.rotation.route.route, self.rotation.vessel.vessel

    @cached_property
    def ships_for_any_cargo(self) -> int:
        return self.rotation.ships_for(self.rotation.most_teu)

    @cached_property
    def distance_shares(self) -> dict[tuple[int, int], float]:
        """Each ride's share of the round trip's distance."""
        rotation = self.rotation
        return {
            ride: sum(rotation.calls[leg].distance_nm for leg in rotation.legs_of(*ride))
            / rotation.distance_nm
            for ride in self.rides
        }


class Group(NamedTuple):
    """Lines that are alike: one option, and the ships that each of them has.

    With a `band`, the model chooses their speed, and the option's only serves to count from.
    """

    option: Option
    ships: int
    band: Band | None = None

    @property
    def rotation(self) -> Rotation:
        return self.option.rotation

    @property
    def size(self) -> tuple[str, float]:
        """The route, and the TEU that a line offers on it."""
        return self.rotation.route.route, self.rotation.usable_teu


Deployment = dict[Group, int]  # lines by group
