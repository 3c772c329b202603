"""Whether given services and routes can do their job, as far as that needs no solver."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from scenarios.base.errors import listed
from scenarios.base.schema import WEEK_HOURS
from scenarios.inputs.case import Case, Demand, Route
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.service import Service, TimedService
from scenarios.plans.carbon import top_knots
from scenarios.plans.lines import RideFlows
from scenarios.plans.rotation import CannotRunError, Rotation, at_top_speed
from scenarios.plans.windows import Windows

# Tables hold speeds to a few decimals. One that falls this little short is taken as rounded.
_ROUNDING_KNOTS = 0.005


def service_problems(
    case: Case, constraints: Constraints, services: Sequence[Service]
) -> Iterator[str]:
    """The obstacles, and the lines that could not close their cycle even with no cargo."""
    yield from obstacles(case, constraints, services)
    for service in services:
        with suppress(CannotRunError):
            rotation = fastest_rotation(case, constraints, service)
            if isinstance(service, TimedService):
                yield from window_problems(service, rotation, {})
            elif rotation.ships_for(0) > service.ships_per_line:
                yield (
                    f"'{service.vessel}' on route '{service.route}' needs more than "
                    f"{service.ships_per_line} ships a line: at {rotation.speed_knots:g} knots a "
                    f"round trip takes {rotation.fixed_hours:,.1f} h before any cargo is handled. "
                    "`linertwin plan --deployment` gives the number that works."
                )


def windows_of(service: TimedService, rotation: Rotation) -> Windows:
    return Windows(service.windows, rotation.cycle_hours(service.ships_per_line))


def window_problems(service: TimedService, rotation: Rotation, flows: RideFlows) -> Iterator[str]:
    place = f"'{service.vessel}' on route '{service.route}'"
    cargo = " with its cargo" if flows else ""
    for problem in windows_of(service, rotation).problems(rotation, flows):
        yield f"{place} cannot keep its berth windows{cargo}: {problem}"


def obstacles(case: Case, constraints: Constraints, services: Sequence[Service]) -> Iterator[str]:
    """What stands in the way, other than too few ships."""
    yield from _excesses(case, constraints, services)
    for service in services:
        try:
            fastest_rotation(case, constraints, service)
        except CannotRunError as error:
            yield str(error)


def _excesses(case: Case, constraints: Constraints, services: Sequence[Service]) -> Iterator[str]:
    """Where there are more lines than a route admits, or more vessels than the fleet has."""
    for route in case.routes:
        lines = sum(service.lines for service in services if service.route == route.route)
        if lines > route.max_lines:
            yield f"route '{route.route}' has {lines} lines, and max_lines is {route.max_lines}."
    for name, most in constraints.fleet_limits(case).items():
        types = case.vessels_named[name]
        ships = sum(x.lines * x.ships_per_line for x in services if x.vessel in types)
        if ships > most:
            yield f"it uses {ships} vessels of '{name}', but {most} are available."


def fastest_rotation(case: Case, constraints: Constraints, service: Service) -> Rotation:
    """The service at its own speed, or else the highest allowed. Raises `CannotRunError`."""
    ships, weeks = service.ships_per_line, case.settings.max_round_trip_weeks
    rotation = at_top_speed(
        case, constraints, case.route[service.route], case.vessel[service.vessel]
    )
    place = f"'{service.vessel}' on route '{service.route}'"
    lowest, highest = constraints.planned_speeds_of(rotation.vessel)
    windows = service.windows if isinstance(service, TimedService) else ()
    for speed in filter(None, [service.speed_knots, *(x.speed_knots for x in windows)]):
        if not lowest - _ROUNDING_KNOTS <= speed <= highest + _ROUNDING_KNOTS:
            allowed = f"{lowest:g} to {highest:g}" if lowest < highest else f"{lowest:g}"
            raise CannotRunError(f"{place} is given {speed:g} knots, but is planned at {allowed}.")
    if windows:
        knots = [min(max(x.speed_knots or highest, lowest), highest) for x in windows]
        rotation = rotation.at_leg_speeds(knots)
    elif service.speed_knots is not None:
        speed, needed = service.speed_knots, rotation.slowest_speed(ships, 0)
        speed = needed if speed < needed <= speed + _ROUNDING_KNOTS else min(speed, highest)
        rotation = replace(rotation, speed_knots=speed)
    elif (rated := top_knots(rotation, ships)) >= rotation.slowest_speed(ships, 0):
        rotation = replace(rotation, speed_knots=rated)
    if rotation.cycle_hours(ships) > weeks * WEEK_HOURS + 1e-6:
        raise CannotRunError(
            f"{place} has {ships} ships a line, beyond the case's max_round_trip_weeks of {weeks}."
        )
    return rotation


def why_idle(case: Case, constraints: Constraints, route: Route) -> str | None:
    """Why no vessel type can run a route, if none can."""
    if not route.max_lines:
        return "its max_lines is 0."
    reasons: defaultdict[str, list[str]] = defaultdict(list)
    for vessel in (vessel for vessel in case.vessel.values() if vessel.mode == route.mode):
        try:
            fastest = at_top_speed(case, constraints, route, vessel)
        except CannotRunError as error:
            reason = str(error).rpartition(f"route '{route.route}': ")[2]
        else:
            needed, most = fastest.ships_for(0), constraints.most_ships(case, route, vessel)
            counts = range(needed, most + 1)
            if any(fastest.slowest_speed(x, 0) <= top_knots(fastest, x) for x in counts):
                return None
            longest = case.settings.max_round_trip_weeks * route.departures_per_week(vessel)
            limit = "max_round_trip_weeks" if most + 1 > longest else "the fleet"
            reason = (
                f"no speed that closes its cycle within {limit} meets worst_cii."
                if counts
                else f"a line needs {needed} vessels, and can have {most} within {limit}."
            )
        reasons[reason].append(vessel.vessel)
    if len(reasons) == 1:
        return next(iter(reasons))
    told = [f"For {listed(types, 3)}, {why}" for why, types in list(reasons.items())[:3]]
    return " ".join(told) or f"the fleet has no {route.mode} vessel."


def stranded(case: Case, routes: Iterable[Route]) -> list[Demand]:
    """The demands that no chain of the routes connects."""
    # Routes are loops, so cargo can go both ways between any two ports that they link.
    network: dict[str, frozenset[str]] = {}
    for route in routes:
        linked = frozenset(route.calls).union(*(network.get(port, ()) for port in route.calls))
        network |= dict.fromkeys(linked, linked)
    return [
        demand
        for demand in case.demand
        if demand.teu_per_week and demand.destination not in network.get(demand.origin, ())
    ]
