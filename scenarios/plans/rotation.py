"""A route as one vessel type runs it: its legs, hours and costs in the static model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from scenarios.base.errors import InputError
from scenarios.inputs.case import CanalFee, Case, Port, Route, VesselType
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.tariffs import Bill, Tariff, call_usd, handling_hours_per_teu, sailing_tonnes
from scenarios.plans.coverage import Coverage

# A speed that closes the week exactly must not cost a ship more through rounding.
_HOURS_TOLERANCE = 1e-7


class CannotRunError(InputError):
    """A vessel type cannot run a route. The message gives the reason."""


@dataclass(frozen=True)
class Call:
    """A call of a rotation, with the leg that leaves it."""

    port: Port
    entry_hours: float
    stay_hours: float
    call_usd: float
    distance_nm: float
    canals: tuple[str, ...]
    canal_usd: float
    canal_usd_per_teu: float
    canal_hours: float
    hours_per_teu: float  # to load one here, or to discharge one

    def working_hours(self, teu: float) -> float:
        """Time to discharge, or to load. Each of the two takes half of a port's fixed stay."""
        return self.stay_hours / 2 + self.hours_per_teu * teu


@dataclass(frozen=True)
class Rotation:
    """Calls are numbered from 0, and leg `i` leaves call `i`."""

    route: Route
    vessel: VesselType
    speed_knots: float
    calls: tuple[Call, ...]
    tariff: Tariff
    constraints: Constraints
    coverage: Coverage | None  # for a ship under carbon rules
    # Where legs have speeds of their own, `speed_knots` is their mean over the time under way.
    own_knots: tuple[float, ...] = ()

    def at_leg_speeds(self, knots: Sequence[float]) -> "Rotation":
        if len(set(knots)) == 1:
            return replace(self, speed_knots=knots[0], own_knots=())
        hours = sum(call.distance_nm / x for call, x in zip(self.calls, knots, strict=True))
        return replace(self, speed_knots=self.distance_nm / hours, own_knots=tuple(knots))

    @property
    def leg_knots(self) -> tuple[float, ...]:
        return self.own_knots or (self.speed_knots,) * len(self.calls)

    @property
    def headway_hours(self) -> float:
        return self.route.period_hours / self.vessel.departures_per_week

    @property
    def departures_per_week(self) -> float:
        return self.route.departures_per_week(self.vessel)

    @property
    def weekly_capacity_teu(self) -> float:
        return self.vessel.capacity_teu * self.departures_per_week

    @cached_property
    def distance_nm(self) -> float:
        return sum(call.distance_nm for call in self.calls)

    @property
    def sailing_hours(self) -> float:
        return self.distance_nm / self.speed_knots

    @property
    def sailing_tonnes(self) -> float:
        """The fuel of one round trip, under way."""
        if self.own_knots:
            return sum(self.leg_tonnes)
        return float(sailing_tonnes(self.vessel, self.speed_knots, self.sailing_hours))

    @property
    def leg_tonnes(self) -> list[float]:
        legs = zip(self.calls, self.leg_knots, strict=True)
        return [sailing_tonnes(self.vessel, knots, x.distance_nm / knots) for x, knots in legs]

    def passage_hours(self, leg: int) -> float:
        """What a leg takes at any speed: its canals, and the entry at its end."""
        return self.calls[leg].canal_hours + self.calls[(leg + 1) % len(self.calls)].entry_hours

    @cached_property
    def leg_hours(self) -> tuple[float, ...]:
        """For each leg, its sailing time, its canals and the entry at its end."""
        return tuple(
            self.calls[leg].distance_nm / knots + self.passage_hours(leg)
            for leg, knots in enumerate(self.leg_knots)
        )

    @property
    def has_fixed_stops(self) -> bool:
        """Whether every stop allows for a full exchange of cargo, whatever the planned flows.

        That is so for a line that leaves several times a week, because cargo reaches it by the
        shipload and its departures are not equally full.
        """
        return self.vessel.departures_per_week > 1

    @cached_property
    def fixed_hours(self) -> float:
        """The part of a round trip that does not depend on the cargo, least slack included."""
        teu = self.vessel.capacity_teu if self.has_fixed_stops else 0.0
        stops = sum(2 * call.working_hours(teu) for call in self.calls)
        return sum(self.leg_hours) + stops + self.constraints.slack_hours_on(self.route)

    def ride_cycle_hours(self, board: int, leave: int) -> float:
        """What each weekly TEU of a ride adds to the round trip: a load and a discharge."""
        hours = self.calls[board].hours_per_teu + self.calls[leave].hours_per_teu
        return 0.0 if self.has_fixed_stops else hours / self.departures_per_week

    @cached_property
    def cycle_hours_per_teu(self) -> float:
        """The same at the slowest cranes of the route, which no ride exceeds."""
        return max(self.ride_cycle_hours(call, call) for call in range(len(self.calls)))

    def handled_teu(self, flows: Mapping[tuple[int, int], float]) -> float:
        """The weekly TEU that would take as long at the slowest cranes as these rides take."""
        if not (slowest := self.cycle_hours_per_teu):
            return sum(flows.values())
        return sum(teu * (self.ride_cycle_hours(*ride) / slowest) for ride, teu in flows.items())

    @property
    def usable_teu(self) -> float:
        """The most that a plan may put on a leg of one line in a week."""
        return self.weekly_capacity_teu * self.constraints.load_factor_on(self.route)

    @property
    def most_teu(self) -> float:
        """The most that a line's rides can add up to: a full exchange at every call."""
        return self.usable_teu * len(self.calls)

    def cycle_hours(self, ships: int) -> float:
        return ships * self.headway_hours

    def ships_for(self, teu: float) -> int:
        """The fewest ships that close the cycle of a line with this `handled_teu`."""
        hours = self.fixed_hours + self.cycle_hours_per_teu * teu
        return max(1, math.ceil((hours - _HOURS_TOLERANCE) / self.headway_hours))

    def slowest_speed(self, ships: int, teu: float) -> float:
        """The slowest allowed speed that closes the cycle, or the top speed if none does."""
        lowest, highest = self.constraints.planned_speeds_of(self.vessel)
        in_port = self.fixed_hours - self.sailing_hours + self.cycle_hours_per_teu * teu
        at_sea = self.cycle_hours(ships) - in_port
        return min(highest, max(lowest, self.distance_nm / at_sea)) if at_sea > 0 else highest

    def rides(self) -> Iterator[tuple[int, int]]:
        """Every (board, leave) that does not pass its own first or last port on the way."""
        ports = self.route.calls
        for board, start in enumerate(ports):
            seen = set()
            for step in range(1, len(ports)):
                leave = (board + step) % len(ports)
                if ports[leave] == start:
                    break
                if ports[leave] not in seen:
                    yield board, leave
                seen.add(ports[leave])

    def legs_of(self, board: int, leave: int) -> list[int]:
        count = len(self.calls)
        return [(board + step) % count for step in range((leave - board) % count)]

    def ride_hours(self, board: int, leave: int) -> float:
        return sum(self.leg_hours[leg] for leg in self.legs_of(board, leave))

    def expected_extra_hours(self, board: int, leave: int) -> float:
        """What the constraint set's measured terms add to a ride: waits, stays and discharge."""
        expected = self.constraints.expected
        if expected is None:
            return 0.0

        def work(shares: dict[str, tuple[float, ...]], call: int) -> float:
            share = shares[self.route.route][call] if self.route.route in shares else 0.0
            teu = share * self.vessel.capacity_teu
            return self.calls[call].working_hours(teu)

        hours = 0.0
        for call in [*self.legs_of(board, leave)[1:], leave]:
            if self.vessel.mode == "sea":
                hours += expected.wait_hours.get(self.route.calls[call], 0.0)
            hours += work(expected.discharged_share, call)
            if call != leave:
                hours += work(expected.loaded_share, call)
        return hours

    def line_bill(self, ships: int, *, entry_fuel: bool = True) -> Bill:
        """A week of one line, before it carries anything."""
        voyage = Bill()
        self.tariff.sail(voyage, self.distance_nm, self.sailing_tonnes)
        self.tariff.work(voyage, sum(call.stay_hours for call in self.calls))
        if entry_fuel:
            hours = sum(call.entry_hours + call.canal_hours for call in self.calls)
            self.tariff.idle(voyage, "port_fuel", hours)
        voyage.charge("calls", sum(call.call_usd for call in self.calls))
        voyage.charge("canal_transits", sum(call.canal_usd for call in self.calls))
        week = Bill()
        week.add(voyage, self.departures_per_week)
        self.tariff.hire(week, ships)
        return week

    def fuel_bill(self, tonnes: float) -> Bill:
        """What it adds to a week of one line, to burn this much more under way in a round trip."""
        bill = Bill()
        self.tariff.sail(bill, 0.0, tonnes * self.departures_per_week)
        return bill

    def ride_bill(self, board: int, leave: int) -> Bill:
        """One TEU on a ride, apart from the ports' handling charges."""
        bill = Bill()
        self.tariff.work(bill, self.calls[board].hours_per_teu + self.calls[leave].hours_per_teu)
        legs = self.legs_of(board, leave)
        bill.charge("canal_cargo", sum(self.calls[leg].canal_usd_per_teu for leg in legs))
        return bill


def rotation_of(
    case: Case, constraints: Constraints, route: Route, vessel: VesselType, speed_knots: float
) -> Rotation:
    """Put a vessel type on a route, or raise `CannotRunError` with the reason."""
    if reason := _obstacle(case, constraints, route, vessel):
        raise _cannot_run(route, vessel, reason)
    following = route.calls[1:] + route.calls[:1]
    calls = tuple(
        _call(case, constraints, route, vessel, case.port[here], there)
        for here, there in zip(route.calls, following, strict=True)
    )
    tariff = Tariff(vessel, case.fuel[vessel.fuel], constraints.carbon_usd_per_tonne)
    rules = constraints.carbon_rules if route.mode == "sea" else None
    coverage = Coverage.of(case, rules, route, vessel) if rules else None
    return Rotation(route, vessel, speed_knots, calls, tariff, constraints, coverage)


def at_top_speed(
    case: Case, constraints: Constraints, route: Route, vessel: VesselType
) -> Rotation:
    return rotation_of(case, constraints, route, vessel, constraints.planned_speeds_of(vessel)[1])


def _cannot_run(route: Route, vessel: VesselType, reason: str) -> CannotRunError:
    return CannotRunError(f"'{vessel.vessel}' cannot run route '{route.route}': {reason}.")


def _obstacle(case: Case, constraints: Constraints, route: Route, vessel: VesselType) -> str | None:
    if route.route in constraints.closed_routes:
        return "the route is closed"
    if vessel.mode != route.mode:
        return f"it is a {vessel.mode} type and this is a {route.mode} route"
    if route.max_capacity_teu and vessel.capacity_teu > route.max_capacity_teu:
        return f"the route admits at most {route.max_capacity_teu:,.0f} TEU"
    lowest, highest = constraints.planned_speeds_of(vessel)
    if lowest > highest:
        return f"it sails at {lowest:g} knots or more, and the limit is {highest:g}"
    for port in (case.port[code] for code in route.calls):
        if constraints.closes(port):
            return f"{port.port} is closed"
        if not fits(vessel, port.draft_m):
            return f"it draws {vessel.draft_m:g} m and {port.port} admits {port.draft_m:g} m"
    return None


def fits(vessel: VesselType, draft_m: float | None) -> bool:
    return vessel.mode != "sea" or not (vessel.draft_m and draft_m) or vessel.draft_m <= draft_m


def canal_fee(case: Case, canal: str, vessel: VesselType) -> CanalFee | None:
    fees = {fee.vessel: fee for fee in case.canals if fee.canal == canal}
    return fees.get(vessel.hull) or fees.get(vessel.vessel_class or "")


def _call(
    case: Case, constraints: Constraints, route: Route, vessel: VesselType, port: Port, to: str
) -> Call:
    by_sea = route.mode == "sea"
    ways = case.legs_between.get((port.port, to, route.mode), [])
    open_ways = [leg for leg in ways if set(leg.canals).isdisjoint(constraints.closed_canals)]
    for leg in open_ways:
        fees = [fee for canal in leg.canals if (fee := canal_fee(case, canal, vessel))]
        if fits(vessel, leg.draft_m) and len(fees) == len(leg.canals):
            return Call(
                port=port,
                entry_hours=constraints.entry_hours_at(port) if by_sea else 0.0,
                stay_hours=port.stay_hours if by_sea else 0.0,
                call_usd=call_usd(port, vessel),
                distance_nm=leg.distance_nm,
                canals=leg.canals,
                canal_usd=sum(fee.transit_usd for fee in fees),
                canal_usd_per_teu=sum(fee.cargo_usd_per_teu for fee in fees),
                canal_hours=sum(fee.transit_hours for fee in fees),
                hours_per_teu=handling_hours_per_teu(port, vessel),
            )
    reason = f"no leg from {port.port} to {to} admits its draft and has canal fees for it"
    if shut := [x for x in constraints.closed_canals if any(x in leg.canals for leg in ways)]:
        other = "no other way is listed" if not open_ways else "no other way admits it"
        reason = (
            f"the leg from {port.port} to {to} needs {' or '.join(shut)}, which is closed, and "
            f"{other}; add the way round to the legs"
        )
    raise _cannot_run(route, vessel, reason)
