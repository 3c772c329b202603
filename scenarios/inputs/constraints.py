"""A constraint set: what the planner must respect or assume."""

from collections.abc import Iterable, Iterator
from typing import Literal

from scenarios.base.errors import suggest
from scenarios.base.schema import (
    Amount,
    Count,
    Extended,
    Frozen,
    Name,
    Number,
    Positive,
    Share,
    about,
)
from scenarios.inputs.carbon_rules import CarbonRules
from scenarios.inputs.case import Case, Port, Route, VesselType

SlackPlacement = Literal["even", "layover"]


class RouteBuffers(Frozen):
    """Buffers for one route, in place of the general ones."""

    slack_hours_per_call: Amount | None = about("Least slack for each call", "h", default=None)
    max_load_factor: Share | None = about("Highest planned load on a leg", "share", default=None)


class Expected(Frozen):
    """Time that the static model leaves out, as the twin measured it.

    It steers the optimiser's choices and counts in its objective. It is no part of a plan's
    `days_per_teu`, which keeps one meaning for all plans.
    """

    wait_hours: dict[Name, Amount] = about(
        "By port: wait of a ship before its berth", "h", default={}
    )
    connection_hours: dict[Name, Number] = about(
        "By port: time of a transshipment beyond the allowance", "h", default={}
    )
    discharged_share: dict[Name, tuple[Amount, ...]] = about(
        "By route, for each call: cargo discharged", "share of capacity", default={}
    )
    loaded_share: dict[Name, tuple[Amount, ...]] = about(
        "By route, for each call: cargo loaded", "share of capacity", default={}
    )


class Constraints(Extended):
    """What the planner must respect or assume. The default is no constraint at all."""

    added = ("carbon_rules",)

    name: Name = about("Name shown in results; a file's name by default", default="baseline")
    description: str = about("What it stands for", default="")
    co2_cap_tonnes: Amount | None = about("Most CO₂", "t/week", default=None)
    carbon_usd_per_tonne: Amount = about("Price on CO₂, counted as a cost", "USD/t", default=0.0)
    carbon_rules: CarbonRules | None = about("EU ETS, FuelEU Maritime and CII", default=None)
    max_days_per_teu: Positive | None = about(
        "Longest mean planned transit time; rejected cargo counts its rejected_days",
        "days",
        default=None,
    )
    min_carried_teu: Amount | None = about(
        "Least cargo carried, where some may be rejected", "TEU/week", default=None
    )
    entry_hours: dict[Name, Amount] = about(
        "By port or group: entry time, in place of the case's", "h", default={}
    )
    closed_ports: tuple[Name, ...] = about(
        "Ports or groups; a route that calls at one cannot run", default=()
    )
    closed_routes: tuple[Name, ...] = about("Routes that cannot run", default=())
    closed_canals: tuple[Name, ...] = about(
        "Canals that no ship may use; it takes the next shortest way", default=()
    )
    ships_available: dict[Name, Count] = about("By vessel type or class: most vessels", default={})
    top_speed_knots: Positive | None = about(
        "Speed limit for ships, which the twin keeps too", "knots", default=None
    )
    slack_hours_per_call: Amount = about(
        "Least slack of a shipping line for each of its calls", "h", default=0.0
    )
    max_load_factor: Share = about("Highest planned load on a leg", "share", default=1.0)
    routes: dict[Name, RouteBuffers] = about("By route: its own buffers", default={})
    slack_placement: SlackPlacement = about(
        "even: before every berth window alike; layover: all of it between discharge and "
        "loading at the call with the least cargo staying on board",
        default="even",
    )
    connection_margin_hours: Amount = about(
        "Time to spare that bookings aim for at a transshipment", "h", default=24.0
    )
    expected: Expected | None = about("Measured time terms; `harden` writes these", default=None)

    def entry_hours_at(self, port: Port) -> float:
        """A port's own entry overrides its groups', of which the longest holds."""
        if port.port in self.entry_hours:
            return self.entry_hours[port.port]
        by_group = (self.entry_hours[group] for group in port.groups if group in self.entry_hours)
        return max(by_group, default=port.entry_hours)

    def closes(self, port: Port) -> bool:
        return any(name in self.closed_ports for name in (port.port, *port.groups))

    def slack_hours_on(self, route: Route) -> float:
        """The least slack of one round trip."""
        own = self.routes.get(route.route)
        if own and own.slack_hours_per_call is not None:
            return own.slack_hours_per_call * len(route.calls)
        return self.slack_hours_per_call * len(route.calls) if route.mode == "sea" else 0.0

    def load_factor_on(self, route: Route) -> float:
        own = self.routes.get(route.route)
        return (own and own.max_load_factor) or self.max_load_factor

    def top_speed_of(self, vessel: VesselType) -> float:
        top = vessel.top_speed_knots or vessel.speed_knots
        return min(top, self.top_speed_knots or top) if vessel.mode == "sea" else top

    def planned_speeds_of(self, vessel: VesselType) -> tuple[float, float]:
        """The lowest and highest speed of a timetable. Lowest above highest means none."""
        top = self.top_speed_of(vessel)
        if vessel.min_speed_knots is None:
            return vessel.speed_knots, min(vessel.speed_knots, top)
        return vessel.min_speed_knots, top

    def fleet_limits(self, case: Case) -> dict[str, int]:
        """The most vessels by type or class name: the case's fleet, tightened by this set."""
        limits = {v.vessel: v.available for v in case.vessels if v.available is not None}
        for name, most in self.ships_available.items():
            limits[name] = min(most, limits.get(name, most))
        return limits

    def most_ships(self, case: Case, route: Route, vessel: VesselType) -> int:
        """The most vessels that one line can have: the longest cycle, within the fleet."""
        fleets = [
            most
            for name, most in self.fleet_limits(case).items()
            if vessel.vessel in case.vessels_named[name]
        ]
        longest = case.settings.max_round_trip_weeks * route.departures_per_week(vessel)
        return min([int(longest + 1e-9), *fleets])

    def problems(self, case: Case) -> Iterator[str]:
        """Whatever this set names that the case does not have."""
        expected = self.expected or Expected()
        yield from unknown("entry_hours", self.entry_hours, case.ports_named, "port or group")
        yield from unknown("closed_ports", self.closed_ports, case.ports_named, "port or group")
        yield from unknown("closed_routes", self.closed_routes, case.route, "route")
        canals = (canal for leg in case.legs for canal in leg.canals)
        yield from unknown("closed_canals", self.closed_canals, canals, "canal")
        yield from unknown("routes", self.routes, case.route, "route")
        yield from unknown("ships_available", self.ships_available, case.vessels_named, "vessel")
        if self.carbon_rules:
            yield from (f"carbon_rules: {problem}" for problem in self.carbon_rules.problems(case))
        ports = [*expected.wait_hours, *expected.connection_hours]
        yield from unknown("expected", ports, case.port, "port")
        for shares in (expected.discharged_share, expected.loaded_share):
            yield from unknown("expected", shares, case.route, "route")
            for name, by_call in shares.items():
                if name in case.route and len(by_call) != len(case.route[name].calls):
                    yield f"expected: give one share for each call of route '{name}'."


def unknown(place: str, names: Iterable[str], known: Iterable[str], noun: str) -> Iterator[str]:
    """A problem for each name that is not among the known ones."""
    valid = dict.fromkeys(known)
    for name in names:
        if name not in valid:
            yield f"{place}: the case has no {noun} '{name}'. {suggest(name, valid)}"
