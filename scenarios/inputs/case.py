"""A case: ports, vessel types, routes, demand and prices. Each input is declared here once."""

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

from scenarios.base.schema import (
    WEEK_HOURS,
    Amount,
    Count,
    Extended,
    Frozen,
    Name,
    Number,
    Positive,
    about,
)
from scenarios.carbon.makeup import Makeup
from scenarios.inputs.fuels import Fuel

Mode = Literal["sea", "rail"]


class Port(Extended):
    """A seaport or a rail ramp. Entry, stay, cranes, dues, draft and berths concern ships only."""

    added = ("crane_teu_per_hour", "country")

    port: Name = about("Code that the other tables use; a UN/LOCODE also gives its place")
    name: str = about("Full name, for reports", default="")
    groups: tuple[Name, ...] = about(
        "Groups that scenarios and constraint sets may name instead of the port. The first is its "
        "region, for CO₂ by trade",
        default=(),
    )
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = about(
        "For distances and the map", "degrees north", default=None
    )
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = about(
        "For distances and the map", "degrees east", default=None
    )
    entry_hours: Amount = about("Planned time to enter, pilotage included", "h", default=0.0)
    stay_hours: Amount = about("Fixed time at the berth, on top of handling", "h", default=0.0)
    transship_hours: Amount = about(
        "What the plan allows for a transshipment, dwell and connection together", "h", default=84.0
    )
    dwell_hours: Amount = about(
        "Mean time in the yard before transshipped cargo can leave again", "h", default=60.0
    )
    load_usd_per_teu: Amount = about("Charge for cargo that starts here", "USD/TEU", default=0.0)
    discharge_usd_per_teu: Amount = about("Charge for cargo that ends here", "USD/TEU", default=0.0)
    transship_usd_per_teu: Amount = about(
        "Charge for a transshipment, both moves together", "USD/TEU", default=0.0
    )
    call_usd: Amount = about("Fixed charge for a call", "USD", default=0.0)
    call_usd_per_slot: Amount = about(
        "Charge for a call by the ship's capacity", "USD/TEU", default=0.0
    )
    draft_m: Positive | None = about("Deepest ship admitted; blank is no limit", "m", default=None)
    berths: Annotated[Count, Field(ge=1)] | None = about(
        "Ships that can be worked at once; blank is no limit", default=None
    )
    crane_teu_per_hour: Positive | None = about(
        "What all the cranes on one ship move. A ship is worked at the slower of this and its "
        "type's own rate; blank leaves it to the type",
        "TEU/h",
        default=None,
    )
    country: Name | None = about("Two letters, as in ISO 3166; for carbon rules", default=None)


class VesselType(Extended):
    """A type of ship or train. Every figure is for one vessel."""

    added = ("other_fuels", "deadweight_tonnes")

    vessel: Name = about("Name of the type")
    vessel_class: Name | None = about(
        "Name shared by types that are one hull at different speeds", default=None
    )
    mode: Mode = about("sea or rail", default="sea")
    capacity_teu: Positive = about("Slots", "TEU")
    speed_knots: Positive = about(
        "Speed at which the fuel figure holds; also the planned speed, unless a lowest is given",
        "knots",
    )
    min_speed_knots: Positive | None = about(
        "If given, the planner picks a speed between this and the top speed", "knots", default=None
    )
    top_speed_knots: Positive | None = about(
        "Highest speed, also when late; blank is speed_knots", "knots", default=None
    )
    fuel: Name = about("A fuel from the fuels table")
    fuel_tonnes_per_hour: Amount = about("Burn under way at speed_knots", "t/h")
    fuel_exponent: Annotated[Number, Field(ge=1, le=6)] = about(
        "Hourly burn follows speed to this power", default=3.0
    )
    idle_tonnes_per_hour: Amount = about(
        "Burn while entering, at the berth and at anchor", "t/h", default=0.0
    )
    weekly_usd: Amount = about("Charter or operating cost", "USD/week", default=0.0)
    call_usd: Amount = about("Charge for a call, on top of the port's", "USD", default=0.0)
    berth_usd_per_hour: Amount = about("Charge while being worked", "USD/h", default=0.0)
    haulage_usd_per_nm: Amount = about("Cost by distance, fuel excluded", "USD/nm", default=0.0)
    handling_hours_per_teu: Amount = about("Time to load or discharge", "h/TEU", default=0.0)
    draft_m: Positive | None = about("Draft; blank fits everywhere", "m", default=None)
    departures_per_week: Annotated[Count, Field(ge=1, le=168)] = about(
        "Evenly spaced departures that make up a line, in a week or its route's headway",
        default=1,
    )
    available: Count | None = about("Vessels in the fleet; blank is no limit", default=None)
    deadweight_tonnes: Positive | None = about("For CII", "t", default=None)
    other_fuels: tuple[Name, ...] = about(
        "Fuels that a line may burn instead, for the same energy. It is then named TYPE+FUEL",
        default=(),
    )

    @property
    def hull(self) -> str:
        """The row of the vessels table that this is, on whichever fuel."""
        return self.vessel

    @property
    def headway_hours(self) -> float:
        return WEEK_HOURS / self.departures_per_week

    @property
    def weekly_capacity_teu(self) -> float:
        return self.capacity_teu * self.departures_per_week


class Refuelled(VesselType):
    """A type on one of its other fuels. It shares that type's fleet and its canal fees."""

    @classmethod
    def of(cls, own: VesselType, fuel: str, tonnes_for_one: float) -> "Refuelled":
        changes: dict[str, Any] = {
            "vessel": f"{own.vessel}+{fuel}",
            "fuel": fuel,
            "other_fuels": (),
            "fuel_tonnes_per_hour": own.fuel_tonnes_per_hour * tonnes_for_one,
            "idle_tonnes_per_hour": own.idle_tonnes_per_hour * tonnes_for_one,
        }
        return cls.model_construct(**(vars(own) | changes))

    @property
    def hull(self) -> str:
        return self.vessel.removesuffix(f"+{self.fuel}")


class Route(Extended):
    """A cyclic rotation of calls. After the last call it returns to the first."""

    added = ("headway_days",)

    route: Name = about("Name of the route")
    mode: Mode = about("sea or rail", default="sea")
    calls: tuple[Name, ...] = about(
        "Ports in order; a port may appear twice", min_length=2, max_length=60
    )
    max_lines: Count = about("Most lines on the route", default=20)
    max_capacity_teu: Positive | None = about(
        "Largest vessel admitted; blank is no limit", "TEU", default=None
    )
    headway_days: Annotated[Number, Field(ge=1, le=91)] = about(
        "From one sailing of a line to the next: 14 is fortnightly", "days", default=7.0
    )

    @property
    def period_hours(self) -> float:
        """After this long a line's timetable repeats."""
        return 24 * self.headway_days

    def departures_per_week(self, vessel: VesselType) -> float:
        return vessel.departures_per_week * (WEEK_HOURS / self.period_hours)

    @property
    def hops(self) -> list[tuple[str, str]]:
        """Each call's port with the next one's."""
        return list(zip(self.calls, self.calls[1:] + self.calls[:1], strict=True))


class Leg(Frozen):
    """A way from one port to another. A vessel takes the shortest one that it may use.

    A pair that is listed in one direction only is the same in the other.
    """

    origin: Name = about("Port left")
    destination: Name = about("Port reached")
    mode: Mode = about("sea or rail", default="sea")
    distance_nm: Positive = about("Length", "nautical miles")
    canals: tuple[Name, ...] = about("Canals on the way", default=())
    draft_m: Positive | None = about("Deepest ship admitted; blank is no limit", "m", default=None)
    canal_at_nm: tuple[Amount, ...] = about(
        "How far from the origin each of the canals lies", "nautical miles", default=()
    )
    estimated: Literal["distance", "canal_at"] | None = about(
        "What `linertwin distances` worked out: the whole leg, or only canal_at_nm", default=None
    )

    def in_reverse(self) -> "Leg":
        """The same way, sailed from its destination."""
        turned: dict[str, Any] = {
            "origin": self.destination,
            "destination": self.origin,
            "canals": self.canals[::-1],
            "canal_at_nm": tuple(self.distance_nm - nm for nm in self.canal_at_nm[::-1]),
        }
        # Not validated, as the reader also turns legs that have a wrong cell.
        return Leg.model_construct(**(vars(self) | turned))


class CanalFee(Extended):
    """What a vessel type or class pays for a canal. One with no row cannot use the canal."""

    added = ("transit_hours",)

    canal: Name = about("Name that legs use")
    vessel: Name = about("A vessel type or class")
    transit_usd: Amount = about("Fee for a transit", "USD")
    cargo_usd_per_teu: Amount = about("Fee for the cargo on board", "USD/TEU", default=0.0)
    transit_hours: Amount = about(
        "What a transit adds to sailing the leg: convoy, locks and slow passage", "h", default=0.0
    )


class Demand(Frozen):
    """Weekly cargo between two ports."""

    origin: Name = about("Port where it starts")
    destination: Name = about("Port where it ends")
    teu_per_week: Amount = about("Volume", "TEU/week")
    revenue_usd_per_teu: Amount | None = about("Earned if carried", "USD/TEU", default=None)
    rejection_usd_per_teu: Amount | None = about(
        "Penalty if rejected, on top of the lost revenue; blank means it must be carried",
        "USD/TEU",
        default=None,
    )
    promised_days: Positive | None = about(
        "Promised transit time; the twin reports the share delivered within it",
        "days",
        default=None,
    )


class Settings(Frozen):
    """What holds for the whole case."""

    name: Name = about("Name of the case")
    description: str = about("What it is and where its figures come from", default="")
    value_of_time_usd_per_teu_day: Amount = about(
        "What a day in transit costs the cargo's owner", "USD/TEU/day"
    )
    max_round_trip_weeks: Annotated[Count, Field(ge=1, le=52)] = about(
        "Longest cycle, which for a weekly line is its most ships", "weeks", default=15
    )
    rejected_days: Positive = about(
        "Transit time charged for rejected cargo, so that rejecting it never saves time",
        "days",
        default=90.0,
    )


class Case(Frozen):
    """Ports, vessel types, routes, demand and prices."""

    settings: Settings
    ports: tuple[Port, ...]
    fuels: tuple[Fuel, ...]
    vessels: tuple[VesselType, ...]
    routes: tuple[Route, ...]
    legs: tuple[Leg, ...]
    canals: tuple[CanalFee, ...] = ()
    demand: tuple[Demand, ...]

    def __repr__(self) -> str:
        return (
            f"<Case {self.name}: {len(self.ports)} ports, {len(self.routes)} routes, "
            f"{len(self.vessels)} vessel types, {self.demand_teu:,.0f} TEU a week>"
        )

    __str__ = __repr__

    @property
    def name(self) -> str:
        return self.settings.name

    @cached_property
    def demand_teu(self) -> float:
        return sum(demand.teu_per_week for demand in self.demand)

    @cached_property
    def port(self) -> dict[str, Port]:
        return {port.port: port for port in self.ports}

    @cached_property
    def fuel(self) -> dict[str, Fuel]:
        return {fuel.fuel: fuel for fuel in self.fuels}

    @cached_property
    def makeup(self) -> dict[str, Makeup]:
        return {fuel.fuel: fuel.makeup(self.fuel) for fuel in self.fuels}

    @cached_property
    def vessel(self) -> dict[str, VesselType]:
        """Every type, and after it the same on each of its other fuels."""
        types: list[VesselType] = []
        for own in self.vessels:
            types.append(own)
            for fuel in own.other_fuels:
                tonnes = self.makeup[own.fuel].mj / self.makeup[fuel].mj
                types.append(Refuelled.of(own, fuel, tonnes))
        return {vessel.vessel: vessel for vessel in types}

    @cached_property
    def route(self) -> dict[str, Route]:
        return {route.route: route for route in self.routes}

    @cached_property
    def ports_named(self) -> dict[str, tuple[str, ...]]:
        """The ports that each port code or group name stands for."""
        groups: dict[str, tuple[str, ...]] = {}
        for port in self.ports:
            for group in dict.fromkeys(port.groups):
                groups[group] = (*groups.get(group, ()), port.port)
        return groups | {code: (code,) for code in self.port}

    @cached_property
    def vessels_named(self) -> dict[str, tuple[str, ...]]:
        """The vessel types that each type or class name stands for."""
        named: dict[str, tuple[str, ...]] = {}
        hulls = {vessel.vessel for vessel in self.vessels}
        for vessel in self.vessel.values():
            of_class = None if vessel.vessel_class in hulls else vessel.vessel_class
            for name in dict.fromkeys(filter(None, (of_class, vessel.hull, vessel.vessel))):
                named[name] = (*named.get(name, ()), vessel.vessel)
        return named

    @cached_property
    def legs_between(self) -> dict[tuple[str, str, Mode], list[Leg]]:
        """The ways from one port to another by one mode, shortest first, each from that port."""
        listed: dict[tuple[str, str, Mode], list[Leg]] = {}
        for leg in sorted(self.legs, key=lambda leg: leg.distance_nm):
            listed.setdefault((leg.origin, leg.destination, leg.mode), []).append(leg)
        return listed | {
            (to, start, mode): [leg.in_reverse() for leg in legs]
            for (start, to, mode), legs in listed.items()
            if (to, start, mode) not in listed
        }
