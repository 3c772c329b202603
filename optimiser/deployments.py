"""Lines that are given: the services that a carrier runs today, or a plan to start from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optimiser.budget import Budget
from optimiser.goal import Goal
from optimiser.groups import Deployment, Group, Option, at_top_speed, slowest_speed
from optimiser.model import Problem
from optimiser.search import route_cargo
from scenarios.deployment_files import Service
from scenarios.errors import InfeasibleError
from scenarios.rotation import CannotRunError, Rotation
from scenarios.schema import WEEK_HOURS

# Tables hold speeds to a few decimals. One that falls this little short is taken as rounded.
_ROUNDING_KNOTS = 0.005


def deployment_of(problem: Problem, services: Sequence[Service], goal: Goal) -> Deployment:
    """The services as groups, each at its own speed or the slowest that closes its cycle."""
    counted = Counter[Service]()
    for service in services:
        counted[service.replace(lines=1)] += service.lines
    problems = [*_too_many(problem, services)]
    fastest: dict[Service, Group] = {}
    for service in counted:
        try:
            fastest[service] = _fastest(problem, service)
        except CannotRunError as error:
            problems.append(str(error))
    if problems:
        raise InfeasibleError("\n  - ".join(["The deployment cannot run:", *problems]))

    # Where handling takes time the speed depends on the cargo, so route that at top speed first.
    teu = dict.fromkeys(fastest.values(), 0.0)
    if any(
        service.speed_knots is None and group.run.cycle_hours_per_teu and _has_range(group.run)
        for service, group in fastest.items()
    ):
        lines = {group: counted[service] for service, group in fastest.items()}
        kept = dict(goal.limits)
        kept.pop("co2_tonnes", None)
        if not (trial := route_cargo(problem, lines, replace(goal, limits=kept), Budget()).best):
            return lines
        teu = {group: sum(flows.values()) for group, flows in trial.flows.items()}
    deployment = {}
    for service, group in fastest.items():
        if service.speed_knots is None:
            speed = slowest_speed(group.run, service.ships_per_line, teu[group])
            group = group._replace(option=Option(replace(group.run, speed_knots=speed)))
        deployment[group] = counted[service]
    return deployment


def _has_range(run: Rotation) -> bool:
    lowest, highest = run.constraints.planned_speeds_of(run.vessel)
    return lowest < highest


def _fastest(problem: Problem, service: Service) -> Group:
    case, constraints, ships = problem.case, problem.constraints, service.ships_per_line
    run = at_top_speed(case, constraints, case.route[service.route], case.vessel[service.vessel])
    place = f"'{service.vessel}' on route '{service.route}'"
    if (speed := service.speed_knots) is not None:
        lowest, highest = constraints.planned_speeds_of(run.vessel)
        if not lowest - _ROUNDING_KNOTS <= speed <= highest + _ROUNDING_KNOTS:
            allowed = f"{lowest:g} to {highest:g}" if lowest < highest else f"{lowest:g}"
            raise CannotRunError(f"{place} is given {speed:g} knots, but is planned at {allowed}.")
        needed = slowest_speed(run, ships, 0)
        speed = needed if speed < needed <= speed + _ROUNDING_KNOTS else min(speed, highest)
        run = replace(run, speed_knots=speed)
    option, weeks = Option(run), case.settings.max_round_trip_weeks
    if option.ships_for(0) > ships:
        raise CannotRunError(
            f"{place} needs {run.fixed_hours:,.1f} h for a round trip at {run.speed_knots:g} "
            f"knots, so at least {option.ships_for(0)} ships a line, not {ships}."
        )
    if run.cycle_hours(ships) > weeks * WEEK_HOURS + 1e-6:
        raise CannotRunError(
            f"{place} has {ships} ships a line, beyond the case's max_round_trip_weeks of {weeks}."
        )
    return Group(option, ships)


def _too_many(problem: Problem, services: Sequence[Service]) -> Iterator[str]:
    case = problem.case
    for route in case.routes:
        lines = sum(service.lines for service in services if service.route == route.route)
        if lines > route.max_lines:
            yield f"route '{route.route}' has {lines} lines, and max_lines is {route.max_lines}."
    for name, most in problem.constraints.fleet_limits(case).items():
        types = case.vessels_named[name]
        ships = sum(x.lines * x.ships_per_line for x in services if x.vessel in types)
        if ships > most:
            yield f"it uses {ships} vessels of '{name}', but {most} are available."


def within_limits(problem: Problem, deployment: Deployment) -> bool:
    """Whether the routes and the fleet have room for these lines."""
    services = [
        Service(route=route, vessel=vessel, ships_per_line=group.ships, lines=lines)
        for group, lines in deployment.items()
        for route, vessel, _ in [group.option.key]
    ]
    return not any(_too_many(problem, services))
