"""Lines that are given: the services that a carrier runs today, or a plan to start from."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from optimiser.model.budget import Budget
from optimiser.model.goal import Goal
from optimiser.model.groups import Deployment, Group, Option
from optimiser.model.milp import Problem
from optimiser.model.solution import Solution
from optimiser.search.lines import route_cargo
from optimiser.search.shortages import broken_ratings
from optimiser.search.tuning import tuned
from scenarios.inputs.service import Service, TimedService
from scenarios.plans.lines import RideFlows
from scenarios.plans.plan import Plan
from scenarios.plans.rotation import CannotRunError, at_top_speed
from scenarios.plans.services import fastest_rotation, service_problems, window_problems, windows_of

_MENDING_GAP = 1e-4


def deployment_of(
    problem: Problem, services: Sequence[Service], goal: Goal
) -> tuple[Deployment, list[Group]]:
    """Services that have no `service_problems` as groups, and those whose speed was left open.

    Each of those has the slowest speed that closes its cycle. A line with berth windows is not
    among them: each of its legs has the slowest speed that makes the next window.
    """
    counted = Counter[Service]()
    for service in services:
        counted[service.replace(lines=1)] += service.lines
    groups = {service: _fastest_group(problem, service) for service in counted}
    free = [x for x in groups if _has_open_speed(x, groups[x])]

    # Where handling takes time the speed depends on the cargo, so route that at top speed first.
    flows: dict[Group, RideFlows] = {group: {} for group in groups.values()}
    if any(
        groups[service].rotation.cycle_hours_per_teu or groups[service].option.windows
        for service in free
    ):
        lines = {group: counted[service] for service, group in groups.items()}
        kept = dict(goal.limits)
        kept.pop("co2_tonnes", None)
        if not (trial := route_cargo(problem, lines, replace(goal, limits=kept), Budget()).best):
            return lines, []
        flows = trial.flows
    for service in free:
        group = groups[service]
        rotation, windows = group.rotation, group.option.windows
        if windows:
            rotation = windows.at_slowest(rotation, flows[group])
        else:
            speed = rotation.slowest_speed(group.ships, rotation.handled_teu(flows[group]))
            rotation = replace(rotation, speed_knots=speed)
        groups[service] = group._replace(option=Option(rotation, windows))
    untimed = [groups[x] for x in free if not groups[x].option.windows]
    return {groups[x]: count for x, count in counted.items()}, untimed


def _fastest_group(problem: Problem, service: Service) -> Group:
    rotation = fastest_rotation(problem.case, problem.constraints, service)
    if not isinstance(service, TimedService):
        return Group(Option(rotation), service.ships_per_line)
    windows = windows_of(service, rotation)
    return Group(Option(windows.at_slowest(rotation, None), windows), service.ships_per_line)


def _has_open_speed(service: Service, group: Group) -> bool:
    lowest, highest = group.rotation.constraints.planned_speeds_of(group.rotation.vessel)
    windows = group.option.windows
    is_open = windows.has_speeds_left_to_cargo if windows else service.speed_knots is None
    return is_open and lowest < highest


def missed_windows(problem: Problem, services: Sequence[Service], goal: Goal) -> list[str]:
    """The berth windows that the cargo would overrun, if it were routed with no regard to them."""
    if not any(isinstance(service, TimedService) for service in services):
        return []
    case, constraints = problem.case, problem.constraints
    options = [Option(fastest_rotation(case, constraints, service)) for service in services]
    groups = [
        Group(
            option, option.ships_for_any_cargo if isinstance(x, TimedService) else x.ships_per_line
        )
        for x, option in zip(services, options, strict=True)
    ]
    lines = {group: service.lines for service, group in zip(services, groups, strict=True)}
    if not (routed := route_cargo(problem, lines, goal.without_tie_break(), Budget()).best):
        return []
    return [
        text
        for service, group in zip(services, groups, strict=True)
        if isinstance(service, TimedService)
        for text in window_problems(service, group.rotation, routed.flows[group])
    ]


def within_limits(
    problem: Problem, lines: Deployment, free: Collection[Group], goal: Goal, budget: Budget
) -> Deployment | None:
    """The lines with other speeds for the `free` ones, if that meets limits which they break."""
    if not free or not goal.limits:
        return None
    near = route_cargo(problem, lines, Goal(goal.weights), budget.with_grace()).best
    kept = [group for group in lines if group not in free]
    mended = near and tuned(problem, near, goal, budget, gap=_MENDING_GAP, kept=kept)
    return mended.deployment if mended else None


def services_of(start: Plan, problem: Problem) -> list[Service]:
    """A plan's lines where they fit this problem, each as near to its own as is allowed."""
    case, constraints, services = problem.case, problem.constraints, []
    for line in start.lines:
        if line.route in case.route and line.vessel in case.vessel:
            with suppress(CannotRunError):
                vessel = case.vessel[line.vessel]
                fastest = at_top_speed(case, constraints, case.route[line.route], vessel)
                lowest, highest = constraints.planned_speeds_of(vessel)
                knots = min(max(line.speed_knots, lowest), highest)
                ships = max(line.ships, replace(fastest, speed_knots=knots).ships_for(0))
                services.append(
                    Service(
                        route=line.route,
                        vessel=line.vessel,
                        ships_per_line=ships,
                        speed_knots=knots,
                    )
                )
    return services


def started(problem: Problem, services: Sequence[Service], goal: Goal) -> Solution | None:
    """The best routing over the services, if they meet the demand and the constraints.

    A search makes its own timetables, so a line with berth windows starts at its mean speed.
    """
    if any(service_problems(problem.case, problem.constraints, services)):
        return None
    if any(isinstance(service, TimedService) for service in services):
        services = [
            Service(
                route=group.option.kind[0],
                vessel=group.option.kind[1],
                ships_per_line=group.ships,
                lines=count,
                speed_knots=group.rotation.speed_knots,
            )
            for group, count in deployment_of(problem, services, goal)[0].items()
        ]
    lines, free = deployment_of(problem, services, goal)
    if broken_ratings(lines):
        return None
    if found := route_cargo(problem, lines, goal, Budget()).best:
        return found
    mended = within_limits(problem, lines, free, goal, Budget())
    return route_cargo(problem, mended, goal, Budget()).best if mended else None
